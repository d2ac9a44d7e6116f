//! Whether a slope is to be believed.

use super::point::{Point, order};

/// A term of the expansion in kn may vanish, so an order may exceed a condition's own by this much.
const SPARE_ORDERS: f64 = 2.0;
/// A kink in the source is blamed once the last order is this far below the condition's own.
const LOST_ORDER: f64 = 0.25;
/// Orders agree when they are this close. Below the order 1 the allowance shrinks in proportion, down to
/// `LEAST_ORDER`.
const AGREEMENT: f64 = 0.1;
const LEAST_ORDER: f64 = 0.2;
/// An order grows when it gains this share for each halving of kn.
const GROWTH: f64 = 0.1;
/// Points closer than this factor in kn would turn round-off into noisy orders.
const LEAST_STEP: f64 = 1.2;
/// Under this last order an error is not said to converge.
pub const CONVERGING_ORDER: f64 = 0.1;

/// What a series shows. The first that applies is given.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, schemars::JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Verdict {
    /// A fitted point's error is mostly the solvers' own.
    ReferenceLimited,
    /// The error falls faster than any power of kn.
    FasterThanPower,
    /// Fewer than three points were fitted.
    TooFewPoints,
    /// A source has a kink or a step, and the order is below that of the condition.
    KinkLimited,
    /// The pairwise orders have not settled.
    PreAsymptotic,
    /// The pairwise orders have settled under 0.1: the error hardly falls, or grows.
    NotConverging,
    /// The pairwise orders have settled on the slope.
    PowerLaw,
}

impl Verdict {
    pub const ALL: [Self; 7] = [
        Self::ReferenceLimited,
        Self::FasterThanPower,
        Self::TooFewPoints,
        Self::KinkLimited,
        Self::PreAsymptotic,
        Self::NotConverging,
        Self::PowerLaw,
    ];

    pub fn name(self) -> &'static str {
        match self {
            Self::ReferenceLimited => "reference_limited",
            Self::FasterThanPower => "faster_than_power",
            Self::TooFewPoints => "too_few_points",
            Self::KinkLimited => "kink_limited",
            Self::PreAsymptotic => "pre_asymptotic",
            Self::NotConverging => "not_converging",
            Self::PowerLaw => "power_law",
        }
    }
}

/// What the theory says of a series.
#[derive(Clone, Copy)]
pub struct PredictedOrder {
    /// The order of its condition, for smooth data.
    pub order: f64,
    pub has_kink: bool,
}

/// The order between two points, and their midpoint measured in halvings of kn.
struct PairwiseOrder {
    order: f64,
    octave: f64,
}

/// The verdict on a series. `fitted` is sorted by falling kn. `lost` is the point at the next smaller kn, if
/// its error is at the round-off floor.
pub fn judge(fitted: &[Point], slope: Option<f64>, lost: Option<&Point>, theory: PredictedOrder) -> Verdict {
    let plausible = theory.order.max(2.0) + SPARE_ORDERS;
    let steps = steps(fitted);
    let settled = slope.filter(|slope| has_settled(&steps, *slope));
    let unsettled =
        steps.last().map_or(plausible, |last| (last.order + 1.0).clamp(plausible - 1.0, plausible));
    let power = settled.map_or(unsettled, |slope| slope + 1.0);
    // Once the orders have come down again, a faster fall at larger kn says nothing of the limit.
    let slowed = steps.last_chunk().is_some_and(|[before, last]| last.order < before.order);
    let starts = if slowed { &fitted[fitted.len() - 1..] } else { fitted };
    let too_soon =
        |lost: &Point| starts.iter().any(|p| p.error * (lost.kn / p.kn).powf(power) > 10.0 * lost.floor);
    if fitted.iter().any(Point::is_mostly_own) {
        Verdict::ReferenceLimited
    } else if keeps_growing(&steps, plausible) || lost.is_some_and(too_soon) {
        Verdict::FasterThanPower
    } else if fitted.len() < 3 {
        Verdict::TooFewPoints
    } else if theory.has_kink && steps.last().is_some_and(|last| last.order < theory.order - LOST_ORDER) {
        Verdict::KinkLimited
    } else if settled.is_none() {
        Verdict::PreAsymptotic
    } else if last_order(fitted).is_some_and(|order| order < CONVERGING_ORDER) {
        Verdict::NotConverging
    } else {
        Verdict::PowerLaw
    }
}

/// The order between the two smallest kn. `fitted` is by falling kn.
pub fn last_order(fitted: &[Point]) -> Option<f64> {
    fitted.last_chunk().and_then(|[a, b]| order(a, b))
}

fn steps(fitted: &[Point]) -> Vec<PairwiseOrder> {
    let mut kept: Vec<&Point> = Vec::new();
    for point in fitted.iter().rev() {
        if kept.last().is_none_or(|last| point.kn >= LEAST_STEP * last.kn) {
            kept.push(point);
        }
    }
    if kept.len() < 3 && fitted.len() >= 3 {
        kept = vec![&fitted[fitted.len() - 1], &fitted[fitted.len() / 2], &fitted[0]];
    }
    let step = |pair: &[&Point]| {
        let octave = -0.5 * (pair[0].kn.log2() + pair[1].kn.log2());
        Some(PairwiseOrder { order: order(pair[0], pair[1])?, octave })
    };
    kept.windows(2).rev().filter_map(step).collect()
}

/// Whether the orders in the half of the series with the smaller kn agree with each other, and the last one
/// with the slope.
fn has_settled(steps: &[PairwiseOrder], slope: f64) -> bool {
    let tail = &steps[(steps.len() / 2).min(steps.len().saturating_sub(2))..];
    let [first, .., last] = tail else { return false };
    // Over less than one halving of kn the orders of any curve differ little, so less drift is allowed.
    let agreement = AGREEMENT * last.order.abs().clamp(LEAST_ORDER, 1.0);
    let allowed = agreement * (last.octave - first.octave).min(1.0);
    tail.iter().all(|step| (step.order - last.order).abs() <= allowed)
        && (slope - last.order).abs() <= agreement
}

fn keeps_growing(steps: &[PairwiseOrder], plausible: f64) -> bool {
    let tail = &steps[steps.len().saturating_sub(3)..];
    let [_, .., last] = tail else { return false };
    let grows = |pair: &[PairwiseOrder]| {
        pair[1].order - pair[0].order
            > GROWTH * pair[0].order.abs() * (pair[1].octave - pair[0].octave).min(1.0)
    };
    last.order > plausible && tail.windows(2).all(grows)
}
