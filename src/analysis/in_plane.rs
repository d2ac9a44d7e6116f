//! The conductivity along a film, after Fuchs and Sondheimer.
//!
//! The share of its κ that a mode keeps is smooth in the logarithms of its path and of (1 − p)/p, where p is
//! the specularity of the faces. So the modes are moved once onto interpolation nodes in both, and a
//! thickness then costs the same for any number of modes.

use std::array;
use std::num::NonZeroUsize;
use std::sync::LazyLock;

use gauss_quad::GaussLegendre;
use indexmap::IndexMap;
use itertools::{Itertools, iproduct};

use crate::error::{Error, Result};
use crate::formula::{Formula, Variable};
use crate::material::{Material, PhononMode};
use crate::problem::{SPECULARITY_VARIABLES, Share};
use crate::solver::add_scaled;
use crate::solver::unit_panels::{NODES, interpolation, node};
use crate::text::{exact, rounded, shorten};
use crate::units::length;

/// Directions are integrated down to a cosine of e to the minus this.
const DIRECTION_PANELS: usize = 40;
/// Modes that never meet a face get a warning above this share of the result.
const NOTABLE_SHARE: f64 = 0.1;
const NAME: &str = "specularity";

/// The in-plane conductivity of a material's films: the mean over the directions in the plane.
///
/// With p the specularity of the faces, K = |v_g·n| τ/L and e = exp(−1/K),
///
/// κ = Σ C ½(|v_g|² − (v_g·n)²) τ [1 − (1 − p) K (1 − e)/(1 − p e)].
///
/// A material without a normal n is integrated over all directions of v.
///
/// ```
/// let grey = knudsen::Material::grey();
/// let share = knudsen::InPlane::new(&grey, "0")?.conductivity(1.0)? / grey.kappa_bulk();
/// assert!((share - 0.683_856_594_604).abs() < 1e-11);
/// # Ok::<(), knudsen::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct InPlane {
    kappa_bulk: f64,
    /// The κ of the modes that move parallel to the film, with v_g·n = 0.
    kappa_parallel: f64,
    /// The κ of the other modes that the faces reflect with the specularity 1.
    kappa_reflected: f64,
    panels: Vec<PathBin>,
    unit_warning: Option<String>,
}

/// The modes of one specularity whose ln(|v_g·n| τ) lies in one unit interval, moved onto that interval's
/// interpolation nodes.
#[derive(Clone, Debug)]
struct PathBin {
    /// (1 − p)/p.
    odds: f64,
    /// The path at the upper end of the interval.
    longest: f64,
    kappas: [f64; NODES],
    /// Σ κ and Σ κ · path.
    moments: [f64; 2],
}

impl PathBin {
    fn new(((odds, panel), kappas): ((u64, i32), [f64; NODES])) -> Self {
        let longest = f64::from(panel + 1).exp();
        let first = kappas.iter().zip(&*PATHS).map(|(kappa, path)| kappa * path * longest).sum();
        Self { odds: f64::from_bits(odds), longest, kappas, moments: [kappas.iter().sum(), first] }
    }

    fn conductivity(&self, thickness: f64) -> f64 {
        let delta = thickness / self.longest;
        // Here no mode crosses the film, and the share is linear in the path.
        if delta > 40.0 {
            return self.moments[0] - self.moments[1] / thickness / (1.0 + self.odds.recip());
        }
        self.kappas.iter().zip(&*PATHS).map(|(kappa, path)| kappa * kept_share(delta / path, self.odds)).sum()
    }
}

/// Conductivities at the nodes of ln(path), by the bits of (1 − p)/p and the whole part of that logarithm.
type PathBins = IndexMap<(u64, i32), [f64; NODES]>;

impl InPlane {
    /// `specularity` is the share of phonons that a face reflects like a mirror: a number, or a formula of `omega` and
    /// of the mode's `speed`.
    ///
    /// # Errors
    /// If the formula cannot be read, leaves [0, 1], or uses a variable that the material lacks.
    pub fn new(material: &Material, specularity: &str) -> Result<Self> {
        let refuse = |reason: String| Error::input(format!("{NAME} = `{}`: {reason}", shorten(specularity)));
        let formula =
            Formula::parse(specularity, &SPECULARITY_VARIABLES).map_err(|error| refuse(error.to_string()))?;
        Self::of(material, &Share::Formula(formula)).map_err(refuse)
    }

    /// With a specularity that is linear between its `values` at each `omega`, and constant beyond them.
    ///
    /// # Errors
    /// If the lengths differ, a value is outside [0, 1], an `omega` is repeated, or the material has no frequencies.
    pub fn from_table(material: &Material, omega: &[f64], values: &[f64]) -> Result<Self> {
        Self::of_numbers(material, Share::table(omega, values))
    }

    /// With a specularity for each of the material's groups.
    ///
    /// # Errors
    /// If there is not one value in [0, 1] for each.
    pub fn by_group(material: &Material, values: &[f64]) -> Result<Self> {
        Self::of_numbers(material, Share::list(values))
    }

    fn of_numbers(material: &Material, specularity: Result<Share, String>) -> Result<Self> {
        let made = specularity.and_then(|specularity| Self::of(material, &specularity));
        made.map_err(|reason| Error::input(format!("{NAME}: {reason}")))
    }

    pub(crate) fn of(material: &Material, specularity: &Share) -> Result<Self, String> {
        material.check_has_phonons().map_err(|error| error.to_string())?;
        if specularity.uses(Variable::Omega) && !material.has_frequencies() {
            return Err("it uses `omega`, but the material has no frequencies".to_owned());
        }
        if specularity.uses(Variable::Speed) && !material.has_heat_capacity() {
            return Err("it uses `speed`, which a table of cumulative κ does not give".to_owned());
        }
        specularity.check_length(material.groups(), "mode")?;
        let modes = material.modes().iter().enumerate();
        let odds: Vec<f64> = modes.map(|(index, mode)| odds(specularity, index, mode)).try_collect()?;
        let has_few_values = odds.iter().map(|odds| odds.to_bits()).unique().nth(NODES).is_none();
        let (mut kappa_bulk, mut kappa_parallel, mut kappa_reflected) = (0.0, 0.0, 0.0);
        let mut panels = PathBins::new();
        for (mode, odds) in material.modes().iter().zip(odds) {
            let (kappa, path) =
                (mode.in_plane_conductivity(), mode.normal_speed.unwrap_or(mode.speed) * mode.lifetime);
            kappa_bulk += kappa;
            if path == 0.0 {
                kappa_parallel += kappa;
            } else if odds == 0.0 {
                kappa_reflected += kappa;
            } else {
                let (panel, weights) = interpolation(path.ln());
                let mut add = |odds: f64, kappa: f64| {
                    add_scaled(
                        panels.entry((odds.to_bits(), panel)).or_insert([0.0; NODES]),
                        kappa,
                        &weights,
                    );
                };
                if has_few_values || odds.is_infinite() {
                    add(odds, kappa);
                } else {
                    let (first, shares) = interpolation(0.5 * odds.ln());
                    (0..NODES).for_each(|index| add((2.0 * node(first, index)).exp(), kappa * shares[index]));
                }
            }
        }
        let panels = if material.has_normal() { panels } else { over_directions(&panels) };
        let unit_warning = specularity.warning(NAME, material);
        Ok(Self {
            kappa_bulk,
            kappa_parallel,
            kappa_reflected,
            panels: panels.into_iter().map(PathBin::new).collect(),
            unit_warning,
        })
    }

    /// The in-plane conductivity of a film of infinite thickness.
    pub fn kappa_bulk(&self) -> f64 {
        self.kappa_bulk
    }

    /// The in-plane conductivity of a film, whose `thickness` has the unit of the material's mean free paths.
    ///
    /// # Errors
    /// If the thickness is not a positive number.
    pub fn conductivity(&self, thickness: f64) -> Result<f64> {
        match thickness > 0.0 && thickness.is_finite() {
            true => Ok(self.at(thickness)),
            false => Err(Error::input(format!(
                "the thickness is {}; it must be positive and finite",
                exact(thickness)
            ))),
        }
    }

    pub(crate) fn at(&self, thickness: f64) -> f64 {
        let kept = self.panels.iter().map(|panel| panel.conductivity(thickness));
        self.kappa_parallel + self.kappa_reflected + kept.sum::<f64>()
    }

    /// What to know before using the results for films down to the thickness `thinnest`.
    pub fn warnings(&self, thinnest: f64) -> Vec<String> {
        let share = self.conductivity(thinnest).map_or(0.0, |kappa| self.kappa_parallel / kappa);
        let parallel = (share > NOTABLE_SHARE).then(|| {
            format!(
                "modes that move along the film and never meet a face make {}% of the in-plane κ at {}. A coarse \
                 mesh has too many of them, so the in-plane κ of thin films is too high: check it on a finer mesh, or \
                 with a slightly slanted normal",
                rounded(100.0 * share, 2),
                length(thinnest, 3)
            )
        });
        self.unit_warning.iter().cloned().chain(parallel).collect()
    }
}

/// (1 − p)/p, which is infinite where p is too small to matter.
fn odds(specularity: &Share, index: usize, mode: &PhononMode) -> Result<f64, String> {
    match specularity.value(index, mode.omega, mode.speed) {
        // A mode at rest meets no face, and a formula may divide by its speed.
        _ if mode.speed == 0.0 => Ok(f64::INFINITY),
        -1e-14..=1e-14 => Ok(f64::INFINITY),
        p @ 0.0..=1.000_000_000_000_01 => Ok((1.0 - p).max(0.0) / p),
        p if specularity.uses(Variable::Speed) => Err(format!(
            "it is {} for the mode with speed = {}; it must lie between 0 and 1",
            exact(p),
            exact(mode.speed)
        )),
        p if specularity.uses(Variable::Omega) => {
            Err(format!("it is {} at omega = {}; it must lie between 0 and 1", exact(p), exact(mode.omega)))
        }
        _ => Err("it must lie between 0 and 1".to_owned()),
    }
}

/// The share of its κ that a mode keeps, 1 − (1 − p)(1 − e)/(δ (1 − p e)), where δ is the thickness over the
/// path and e = exp(−δ). It is computed as a ratio of positive sums, which does not cancel in thin films.
fn kept_share(delta: f64, odds: f64) -> f64 {
    let lost = -(-delta).exp_m1();
    let diffuse = match delta < 0.1 {
        true => 0.5 * delta * (3..=12).rev().fold(1.0, |sum, order| 1.0 - delta / f64::from(order) * sum),
        false => 1.0 - lost / delta,
    };
    (diffuse + lost / odds) / (1.0 + lost / odds)
}

/// Spreads each path Λ over Λμ, with the weight (3/2)(1 − μ²) of the cosine μ.
fn over_directions(panels: &PathBins) -> PathBins {
    let mut result = PathBins::new();
    for ((odds, panel), kappas) in panels {
        for (below, parts) in (0..).zip(&*SPREAD) {
            let sums = result.entry((*odds, panel - below)).or_default();
            kappas.iter().zip(parts).for_each(|(kappa, part)| add_scaled(sums, *kappa, part));
        }
    }
    result
}

/// Every panel spreads alike: `SPREAD[k][i]` is what its node i gives to the panel k below it.
static SPREAD: LazyLock<Vec<[[f64; NODES]; NODES]>> = LazyLock::new(|| {
    let mut spread = vec![[[0.0; NODES]; NODES]; DIRECTION_PANELS + 1];
    let rule = GaussLegendre::new(NonZeroUsize::MIN.saturating_add(NODES));
    for (whole, (point, weight), index) in
        iproduct!(0..DIRECTION_PANELS, rule.as_node_weight_pairs(), 0..NODES)
    {
        let (depth, weight) = (whole as f64 + 0.5 + 0.5 * point, 0.5 * weight);
        let (cosine, (panel, weights)) = ((-depth).exp(), interpolation(node(0, index) - depth));
        let share = 1.5 * (1.0 - cosine * cosine) * cosine * weight;
        add_scaled(&mut spread[panel.unsigned_abs() as usize][index], share, &weights);
    }
    // The directions beyond the last panel keep all of their κ, as its shortest path does.
    spread[DIRECTION_PANELS]
        .iter_mut()
        .for_each(|parts| parts[0] += 1.5 * (-(DIRECTION_PANELS as f64)).exp());
    spread
});

/// The paths at the nodes, over the longest of their panel.
static PATHS: LazyLock<[f64; NODES]> = LazyLock::new(|| array::from_fn(|index| node(-1, index).exp()));
