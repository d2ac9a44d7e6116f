//! Checks the modes of every source: each is kept, left out or refused.

use super::crystal::mesh::{MeshSums, Precision};
use super::crystal::normal::{Normal, Vector, norm};
use super::left_out::{self, DroppedMode, Kept, reason};
use super::phonons::{Material, PhononMode};
use super::source::MaterialSource;
use crate::text::exact;

pub const MAX_GROUPS: usize = 4_000_000;

#[derive(Clone, Copy)]
pub enum Scattering {
    Lifetime(f64),
    Rate(f64),
    Path(f64),
}

impl Scattering {
    /// For the codes that write a lifetime of 0 where a mode has no scattering rate.
    pub fn lifetime_or_none(lifetime: f64) -> Self {
        if lifetime == 0.0 { Self::Rate(0.0) } else { Self::Lifetime(lifetime) }
    }
}

/// One of the three ways to give the scattering.
pub type ScatteringKind = fn(f64) -> Scattering;

#[derive(Debug, thiserror::Error)]
pub enum ModeFault {
    #[error("the {quantity} is {}; it must be a finite number, and not negative", exact(*value))]
    BadValue { quantity: &'static str, value: f64 },
    #[error("there are more groups than the limit of {MAX_GROUPS}")]
    TooManyGroups,
    #[error("it lists no modes")]
    NoModes,
    #[error("no mode carries heat: none has a positive heat capacity, speed and relaxation time")]
    NothingMoves,
    #[error(
        "no mode moves along the normal {0}, so no heat crosses the film; a two-dimensional crystal needs a normal in its plane"
    )]
    NothingCrosses(Normal),
    #[error("the sums over its modes overflow or vanish; check the units")]
    OutOfRange,
    #[error("{0}")]
    NotTheWholeMesh(String),
}

pub struct Collector {
    pub source: MaterialSource,
    pub precision: Precision,
    /// Sums over the velocities that [`Collector::add_star`] was given.
    pub mesh: MeshSums,
    modes: Vec<PhononMode>,
    dropped: Vec<DroppedMode>,
    /// A buffer that [`Collector::add_star`] reuses for each star.
    members: Vec<StarMember>,
}

/// One mode of a star, in a film with a normal n.
struct StarMember {
    speed: f64,
    /// |v·n|, and the size of its round-off.
    normal_speed: f64,
    round_off: f64,
}

impl Collector {
    pub fn new(source: MaterialSource) -> Self {
        let (precision, mesh) = (Precision::DOUBLE, MeshSums::default());
        Self { source, precision, mesh, modes: Vec::new(), dropped: Vec::new(), members: Vec::new() }
    }

    pub fn modes(&self) -> &[PhononMode] {
        &self.modes
    }

    /// Counts a row that holds no mode.
    pub fn skip_row(&mut self, reason: &'static str) {
        self.source.rows += 1;
        self.dropped.push(DroppedMode { reason, omega: f64::NAN, heat_capacity: 0.0, speed: 0.0 });
    }

    /// Adds a row whose direction is not known.
    pub fn add(
        &mut self,
        omega: Option<f64>,
        heat_capacity: f64,
        speed: f64,
        scattering: Scattering,
    ) -> Result<(), ModeFault> {
        self.add_star(omega, heat_capacity, speed, scattering, &[])
    }

    /// Adds a row whose heat capacity is shared equally by modes with the velocities `star`.
    ///
    /// Along a normal it becomes one group for each |v·n| among them, and else one group.
    pub fn add_star(
        &mut self,
        omega: Option<f64>,
        heat_capacity: f64,
        speed: f64,
        scattering: Scattering,
        star: &[Vector],
    ) -> Result<(), ModeFault> {
        let Some(mode) = self.check(omega, heat_capacity, speed, scattering)? else { return Ok(()) };
        let share = heat_capacity / star.len() as f64;
        star.iter().for_each(|velocity| self.mesh.add(share, mode.lifetime, *velocity));
        if let Some(normal) = self.source.normal {
            assert!(!star.is_empty(), "a reader without directions must refuse a normal");
            self.members.clear();
            self.members.extend(star.iter().map(|velocity| {
                let (normal_speed, round_off) = self.precision.normal_speed(*velocity, normal);
                StarMember { speed: norm(*velocity), normal_speed, round_off }
            }));
            self.members.sort_by(|a, b| a.normal_speed.total_cmp(&b.normal_speed));
            for alike in
                self.members.chunk_by(|a, b| b.normal_speed - a.normal_speed <= a.round_off.min(b.round_off))
            {
                let count = alike.len() as f64;
                let across = alike.iter().map(|member| member.normal_speed).sum::<f64>() / count;
                // The members of a degenerate mode's star may differ in speed.
                let speed =
                    (alike.iter().map(|member| member.speed * member.speed).sum::<f64>() / count).sqrt();
                self.modes.push(PhononMode {
                    heat_capacity: share * count,
                    speed,
                    normal_speed: Some(across.min(speed)),
                    ..mode
                });
            }
        } else {
            self.modes.push(mode);
        }
        if self.modes.len() > MAX_GROUPS { Err(ModeFault::TooManyGroups) } else { Ok(()) }
    }

    /// The mode of the next row, unless it is left out.
    fn check(
        &mut self,
        omega: Option<f64>,
        heat_capacity: f64,
        speed: f64,
        scattering: Scattering,
    ) -> Result<Option<PhononMode>, ModeFault> {
        let row = self.source.rows as u32;
        self.source.rows += 1;
        // Codes write an imaginary frequency as a negative one, and the mode's other values are then
        // meaningless.
        if let Some(omega) = omega.filter(|omega| *omega < 0.0 && omega.is_finite()) {
            self.dropped.push(DroppedMode {
                reason: reason::IMAGINARY,
                omega,
                heat_capacity: 0.0,
                speed: 0.0,
            });
            return Ok(None);
        }
        // An infinite lifetime or path stands for a zero rate.
        let capped = |value: f64| value.clamp(f64::NEG_INFINITY, f64::MAX);
        let (quantity, given, lifetime) = match scattering {
            Scattering::Lifetime(lifetime) => ("relaxation time", capped(lifetime), lifetime),
            Scattering::Rate(rate) => ("scattering rate", rate, rate.abs().recip()),
            Scattering::Path(path) => ("mean free path", capped(path), path / speed.abs()),
        };
        let values = [
            ("frequency", omega.unwrap_or(0.0)),
            ("heat capacity", heat_capacity),
            ("group velocity", speed),
            (quantity, given),
        ];
        if let Some((quantity, value)) =
            values.into_iter().find(|(_, value)| !(0.0..=f64::MAX).contains(value))
        {
            return Err(ModeFault::BadValue { quantity, value });
        }
        let omega = omega.unwrap_or(f64::NAN);
        let reason = match lifetime {
            f64::INFINITY => reason::ZERO_RATE,
            0.0 => reason::ZERO_LIFETIME,
            _ if lifetime.is_nan() => reason::NO_LIFETIME,
            _ if heat_capacity == 0.0 => reason::NO_HEAT_CAPACITY,
            _ => {
                return Ok(Some(PhononMode {
                    heat_capacity,
                    speed,
                    lifetime,
                    omega,
                    normal_speed: None,
                    heated: 1.0,
                    row,
                }));
            }
        };
        self.dropped.push(DroppedMode { reason, omega, heat_capacity, speed });
        Ok(None)
    }

    /// Sets to 0 the speeds that vanish by symmetry, where a code's numerical gradient has left round-off.
    pub fn clear_round_off_speeds(&mut self) {
        let fastest = self.modes.iter().map(|mode| mode.speed).fold(0.0, f64::max);
        let cleared = |speed: f64, share: f64| if speed < share * fastest { 0.0 } else { speed };
        for mode in &mut self.modes {
            mode.speed = cleared(mode.speed, 1e-10);
            mode.normal_speed =
                mode.normal_speed.map(|speed| cleared(speed, self.precision.computed.max(1e-10)));
        }
    }

    /// Along a normal, checks that the velocities of a source that may list any modes cover the whole mesh.
    pub fn require_whole_mesh(&mut self) -> Result<(), ModeFault> {
        if self.source.normal.is_some() && self.modes.iter().any(|mode| mode.speed > 0.0) {
            self.source.warnings.extend(self.mesh.check_whole().map_err(ModeFault::NotTheWholeMesh)?);
        }
        Ok(())
    }

    /// Sorts the modes first, so that the material is the same to the last bit for any order of a file's rows.
    pub fn finish_sorted(mut self) -> Result<Material, ModeFault> {
        self.modes.sort_unstable_by_key(|mode| {
            let across = mode.normal_speed.unwrap_or(0.0);
            ([mode.omega, mode.lifetime, mode.speed, mode.heat_capacity, across].map(f64::to_bits), mode.row)
        });
        self.finish()
    }

    pub fn finish(self) -> Result<Material, ModeFault> {
        let Self { mut source, modes, mesh, dropped, .. } = self;
        if source.rows == 0 {
            return Err(ModeFault::NoModes);
        }
        if modes.iter().all(|mode| mode.speed == 0.0) {
            return Err(ModeFault::NothingMoves);
        }
        if let Some(normal) = source.normal {
            if modes.iter().all(|mode| mode.normal_speed == Some(0.0)) {
                return Err(ModeFault::NothingCrosses(normal));
            }
            source.check_tensor(&mesh.tensor).map_err(ModeFault::NotTheWholeMesh)?;
        }
        let kept = Kept {
            heat_capacity: modes.iter().map(|mode| mode.heat_capacity).sum(),
            flux: modes.iter().map(|mode| mode.heat_capacity * mode.speed).sum(),
            highest_omega: modes.iter().map(|mode| mode.omega).fold(0.0, f64::max),
            rows: source.rows,
        };
        let (counts, warnings) = left_out::summarise(dropped, &kept);
        source.left_out = counts;
        source.warnings.extend(warnings);
        source.compare(modes.iter().map(PhononMode::conductivity).sum());
        let material = Material::of(modes, source);
        if material.has_sums_in_range() { Ok(material) } else { Err(ModeFault::OutOfRange) }
    }
}
