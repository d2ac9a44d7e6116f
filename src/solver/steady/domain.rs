//! The family of slabs for which one quadrature rule must be accurate.
//!
//! Slabs fall into fixed bands of thickness and absorption. A job's rule depends on its band, and never
//! on the other jobs of a study, so its numbers stay the same when a study grows.

use super::regime::Regime;
use crate::problem::{Groups, Source};
use crate::solver::quadrature::Resolution;

/// The ratio of the ends of a band.
const BAND_RATIO: f64 = 16.0;
/// Bands of thickness start at this times a power of their ratio.
const THICKNESS_OFFSET: f64 = 4.0;
/// The ratio of one sampled depth to the last.
pub const DEPTH_STEP: f64 = 1.5;
/// In a slab thicker than this many times the longest path, the two boundary layers do not reach each other.
const DECOUPLED: f64 = 200.0;
/// Trial points crowd at this many kinks of a source, and visit this many of its pieces.
const MOST_KINKS: usize = 6;
const MOST_PIECES: usize = 24;

/// A band of slabs, given by powers of `BAND_RATIO`: one that bounds the thickness Θ from below, and one that
/// bounds the absorption β from above.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Band {
    thickness: i32,
    absorption: Option<i32>,
}

impl Band {
    /// Slabs so thick that they stand for a half-space.
    pub fn half_space(groups: &Groups, tolerance: f64) -> Self {
        Self { thickness: i32::MAX, absorption: None }.without_source(groups, tolerance)
    }

    fn of(regime: Regime) -> Self {
        let power = |value: f64| value.log2() / BAND_RATIO.log2();
        let absorption = regime.absorption();
        Self {
            thickness: power(regime.thickness() / THICKNESS_OFFSET).floor() as i32,
            absorption: (absorption > 0.0).then(|| power(absorption).ceil().max(-1.0) as i32),
        }
    }

    /// The band whose rules serve a slab.
    pub fn serving(regime: Regime, groups: &Groups, tolerance: f64, source: Option<&Source>) -> Self {
        let band = Self::of(regime);
        if source.is_some() { band } else { band.without_source(groups, tolerance) }
    }

    /// Clamps the band of thickness. Without a source, all very thick slabs can share one rule, and so can
    /// all very thin ones.
    fn without_source(self, groups: &Groups, tolerance: f64) -> Self {
        let of = |thickness: f64| Self::of(Regime { kn: thickness.recip(), alpha0: 0.0 }).thickness;
        let (least, most) = (of(faint_depth(groups, tolerance)), of(DECOUPLED * groups.longest()) + 1);
        Self { thickness: self.thickness.clamp(least, most), ..self }
    }
}

/// A depth so small that the solution changes by less than the tolerance over it.
fn faint_depth(groups: &Groups, tolerance: f64) -> f64 {
    0.01 * tolerance.max(f64::EPSILON) * groups.shortest()
}

/// Which temperature a rule must get right.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Weighting {
    /// T, weighted by C/τ, with the flux and the coefficients.
    Coupling,
    /// All that `Coupling` covers, and the energy temperature too.
    Energy,
}

/// The slabs and depths that a rule has to serve.
#[derive(Clone, Copy, Debug)]
pub struct AccuracyDomain {
    thinnest: f64,
    absorption: f64,
    pub tolerance: f64,
    pub weighting: Weighting,
    pub resolution: Resolution,
}

/// A key that is equal exactly when two domains are equal.
pub type DomainKey = (Weighting, [u64; 5]);

impl AccuracyDomain {
    /// For output points at the walls, and at `margin` from them or more.
    pub fn new(
        groups: &Groups,
        band: Band,
        (tolerance, margin): (f64, f64),
        weighting: Weighting,
        source: Option<&Source>,
    ) -> Self {
        let thinnest = THICKNESS_OFFSET * BAND_RATIO.powi(band.thickness);
        let source_depth = source.map_or(f64::INFINITY, |source| thinnest * source.finest_width().max(1e-9));
        // An output point may lie at any distance from a kink.
        let margin = if source.is_some_and(|source| !source.kinks().is_empty()) { 0.0 } else { margin };
        let faint = faint_depth(groups, tolerance) * source_depth.min(1.0);
        let nearest = (margin * thinnest).min(0.25 * source_depth).max(faint).min(0.25 * thinnest);
        Self {
            thinnest,
            absorption: band.absorption.map_or(0.0, |power| BAND_RATIO.powi(power)),
            tolerance,
            weighting,
            resolution: Resolution {
                digits: 1.0 - tolerance.max(f64::EPSILON).log10(),
                nearest: nearest.min(DECOUPLED * groups.longest()),
                source_depth: if source_depth < 1.0 { source_depth } else { f64::INFINITY },
                energy: weighting == Weighting::Energy,
            },
        }
    }

    pub fn key(&self) -> DomainKey {
        // The digits follow from the tolerance, and `energy` from the weighting.
        let Self { thinnest, absorption, tolerance, weighting, resolution } = *self;
        let Resolution { nearest, source_depth, digits: _, energy: _ } = resolution;
        (weighting, [thinnest, absorption, tolerance, nearest, source_depth].map(f64::to_bits))
    }

    /// The thickness Θ and the absorption β of each slab on which a rule is tested.
    pub fn slabs(&self) -> Vec<(f64, f64)> {
        let mut slabs = vec![(self.thinnest, 0.0), (self.thinnest * BAND_RATIO, 0.0)];
        slabs.extend((self.absorption > 0.0).then_some((self.thinnest, self.absorption)));
        slabs
    }

    /// The points of a trial slab, each as x and 1 − x.
    pub fn points(&self, thickness: f64, source: Option<&Source>) -> Vec<[f64; 2]> {
        let graded = |step: f64| {
            let distances =
                std::iter::successors(Some(self.resolution.nearest / thickness), move |x| Some(x * step));
            distances.take_while(|x| *x < 0.5).chain([0.0])
        };
        let mut points = vec![[0.5; 2]];
        points.extend(graded(DEPTH_STEP).flat_map(|x| [[x, 1.0 - x], [1.0 - x, x]]));
        if let Some(source) = source {
            let some = |count: usize, most: usize| crate::text::spread(count, most).into_iter();
            let kinks = some(source.kinks().len(), MOST_KINKS).map(|index| source.kinks()[index]);
            let near_kinks = kinks.flat_map(|kink| graded(3.0).flat_map(move |x| [kink - x, kink + x]));
            let middles = some(source.pieces().len(), MOST_PIECES).map(|index| &source.pieces()[index]);
            let inner = near_kinks.chain(middles.map(|piece| piece.from + piece.half_width()));
            points.extend(inner.filter(|x| (0.0..1.0).contains(x)).map(|x| [x, 1.0 - x]));
        }
        points
    }
}
