//! A material, and the groups of phonons that it consists of.

use std::any::Any;
use std::panic::AssertUnwindSafe;
use std::sync::{Arc, OnceLock};

use super::source::{MaterialSource, format};

/// One group: a frequency bin or a phonon mode.
#[derive(Clone, Copy, Debug)]
pub struct PhononMode {
    pub heat_capacity: f64,
    pub speed: f64,
    pub lifetime: f64,
    /// NaN where the source has no frequencies.
    pub omega: f64,
    /// |v_g·n| along the film's normal. `None` stands for all directions alike.
    pub normal_speed: Option<f64>,
    /// The mode takes a share of a source's heat that is proportional to this times its heat capacity.
    pub heated: f64,
    /// The mode's row in its table or list, from 0, with the rows that were left out counted.
    pub row: u32,
}

impl PhononMode {
    pub fn path(&self) -> f64 {
        self.speed * self.lifetime
    }

    /// C/τ, to which the weight w is proportional.
    pub fn coupling(&self) -> f64 {
        self.heat_capacity / self.lifetime
    }

    /// Across the film: C |v_g|² τ / 3, or C (v_g·n)² τ along a normal.
    pub fn conductivity(&self) -> f64 {
        match self.normal_speed {
            None => self.heat_capacity * self.speed * self.path() / 3.0,
            Some(speed) => self.heat_capacity * speed * speed * self.lifetime,
        }
    }

    /// Along a thick film: C |v_g|² τ / 3, or C ½(|v_g|² − (v_g·n)²) τ with a normal.
    pub fn in_plane_conductivity(&self) -> f64 {
        match self.normal_speed {
            None => self.conductivity(),
            Some(across) => {
                0.5 * self.heat_capacity * (self.speed - across) * (self.speed + across) * self.lifetime
            }
        }
    }

    /// C |v_g| / 4, or C |v_g·n| / 2 along a normal.
    pub fn ballistic_conductance(&self) -> f64 {
        self.heat_capacity * self.normal_speed.map_or(0.25 * self.speed, |speed| 0.5 * speed)
    }
}

type CacheSlot = OnceLock<Box<dyn Any + Send + Sync>>;

/// Groups of phonons, each with a heat capacity, a speed and a relaxation time. Clones are cheap.
#[derive(Clone, Debug)]
pub struct Material {
    modes: Arc<[PhononMode]>,
    source: Arc<MaterialSource>,
    coupling: f64,
    mean_free_path: f64,
    kappa_bulk: f64,
    derived: Arc<AssertUnwindSafe<[CacheSlot; 2]>>,
}

impl Material {
    /// One group, at ω = 1.
    pub fn grey() -> Self {
        let mode = PhononMode {
            heat_capacity: 1.0,
            speed: 1.0,
            lifetime: 1.0,
            omega: 1.0,
            normal_speed: None,
            heated: 1.0,
            row: 0,
        };
        // All callers share one grey material, and with it the rules that the solvers cache.
        static GREY: OnceLock<Material> = OnceLock::new();
        GREY.get_or_init(|| {
            Self::of(vec![mode], MaterialSource { rows: 1, ..MaterialSource::new(format::BUILT_IN) })
        })
        .clone()
    }

    pub(super) fn of(modes: Vec<PhononMode>, source: MaterialSource) -> Self {
        let sum = |term: fn(&PhononMode) -> f64| modes.iter().map(term).sum::<f64>();
        let coupling = sum(PhononMode::coupling);
        let mean_free_path = sum(|mode| mode.heat_capacity * mode.speed) / coupling;
        let kappa_bulk = sum(PhononMode::conductivity);
        Self {
            modes: modes.into(),
            source: Arc::new(source),
            coupling,
            mean_free_path,
            kappa_bulk,
            derived: Arc::default(),
        }
    }

    /// The number of groups.
    pub fn groups(&self) -> usize {
        self.modes.len()
    }

    /// Σ C |v_g|² τ / 3, or Σ C (v_g·n)² τ along a normal n.
    pub fn kappa_bulk(&self) -> f64 {
        self.kappa_bulk
    }

    /// The mean of vτ with weights C/τ. A film of thickness L has kn = this / L.
    pub fn mean_free_path(&self) -> f64 {
        self.mean_free_path
    }

    /// The share of the bulk κ that is carried at the frequencies which are `counted`.
    pub(crate) fn kappa_share(&self, counted: impl Fn(f64) -> bool) -> f64 {
        let modes = self.modes.iter().filter(|mode| counted(mode.omega));
        modes.map(PhononMode::conductivity).sum::<f64>() / self.kappa_bulk
    }

    pub(crate) fn modes(&self) -> &[PhononMode] {
        &self.modes
    }

    /// A cache for what the solvers compute from the modes, which all clones share. The value must not hold the
    /// material, or neither is ever freed. `make` must not call this. `None` if two other types were kept first.
    pub(crate) fn derived<T: Any + Send + Sync>(&self, make: impl Fn() -> T) -> Option<&T> {
        self.derived.iter().find_map(|slot| slot.get_or_init(|| Box::new(make())).downcast_ref())
    }

    pub(crate) fn source(&self) -> &MaterialSource {
        &self.source
    }

    /// Σ C/τ.
    pub(crate) fn coupling(&self) -> f64 {
        self.coupling
    }

    /// False where a sum over the modes has overflowed or vanished.
    pub(super) fn has_sums_in_range(&self) -> bool {
        [self.coupling, self.mean_free_path, self.kappa_bulk].iter().all(|sum| sum.is_normal())
    }

    pub(crate) fn has_frequencies(&self) -> bool {
        !self.modes[0].omega.is_nan()
    }

    /// Whether each mode has one direction, along a normal, in place of all directions alike.
    pub(crate) fn has_normal(&self) -> bool {
        self.modes[0].normal_speed.is_some()
    }

    /// The rows of its table or list, with those that were left out.
    pub(crate) fn rows(&self) -> usize {
        self.source.rows
    }

    /// The same material with some of its modes only.
    pub(crate) fn with_modes(&self, modes: Vec<PhononMode>) -> Self {
        Self::of(modes, (*self.source).clone())
    }

    /// The same modes, with something added to what is known of their source.
    pub(super) fn with_source(mut self, change: impl FnOnce(&mut MaterialSource)) -> Self {
        change(Arc::make_mut(&mut self.source));
        self
    }

    /// False for a table of cumulative κ. It gives the products C v and vτ of its moving modes only, so its heat
    /// capacity, speeds, lifetimes, energy temperature and shares of a source's heat are unknown.
    pub(crate) fn has_heat_capacity(&self) -> bool {
        self.source.format != format::CUMULATIVE
    }

    /// A hash of all that one layer's results depend on. Stored work is keyed on it, so a normal and `heated`
    /// enter only where they are given.
    pub(crate) fn fingerprint(&self) -> String {
        let numbers =
            self.modes.iter().flat_map(|mode| [mode.heat_capacity, mode.speed, mode.lifetime, mode.omega]);
        let mut bytes: Vec<u8> = numbers.flat_map(f64::to_le_bytes).collect();
        bytes.extend(self.source.files.iter().flat_map(|file| file.sha256.bytes()));
        if self.has_normal() {
            bytes.extend(b"normal");
            bytes.extend(self.modes.iter().filter_map(|mode| mode.normal_speed).flat_map(f64::to_le_bytes));
        }
        if self.modes.iter().any(|mode| mode.heated != 1.0) {
            bytes.extend(b"heated");
            bytes.extend(self.modes.iter().flat_map(|mode| mode.heated.to_le_bytes()));
        }
        crate::text::sha256(&bytes)
    }

    /// The fingerprint with each mode's row, for a stack whose channels are rows.
    pub(crate) fn fingerprint_with_rows(&self) -> String {
        let mut bytes = self.fingerprint().into_bytes();
        bytes.extend((self.rows() as u64).to_le_bytes());
        bytes.extend(self.modes.iter().flat_map(|mode| mode.row.to_le_bytes()));
        crate::text::sha256(&bytes)
    }
}
