//! The least-squares slope of a series.

use super::point::Point;
use super::verdict::{self, CONVERGING_ORDER, PredictedOrder, Verdict};

/// A slope that is further than this from the last order is not quoted as the order.
const MOST_BIAS: f64 = 0.03;

#[derive(Clone, Copy, Debug)]
pub struct Fit {
    /// `None` with fewer than two points.
    pub slope: Option<f64>,
    /// The standard error of the slope; `None` with fewer than three points.
    pub slope_error: Option<f64>,
    /// The order between the two smallest kn that were fitted.
    pub last_order: Option<f64>,
    pub points: usize,
    /// The points that were left out as round-off.
    pub at_floor: usize,
    pub verdict: Verdict,
}

impl Fit {
    /// Fits the points above their floor. They may come in any order.
    pub fn new(mut points: Vec<Point>, theory: PredictedOrder) -> Self {
        points.sort_by(|a, b| b.kn.total_cmp(&a.kn));
        let fitted: Vec<Point> = points.iter().copied().filter(Point::is_above_floor).collect();
        let logs: Vec<[f64; 2]> = fitted.iter().map(|point| [point.kn.ln(), point.error.ln()]).collect();
        let count = logs.len() as f64;
        let sum = |term: &dyn Fn(&[f64; 2]) -> f64| logs.iter().map(term).sum::<f64>();
        let (mean_x, mean_y) = (sum(&|[x, _]| *x) / count, sum(&|[_, y]| *y) / count);
        let spread = sum(&|[x, _]| (x - mean_x).powi(2));
        let slope = (spread > 0.0).then(|| sum(&|[x, y]| (x - mean_x) * (y - mean_y)) / spread);
        let slope_error = slope.filter(|_| logs.len() > 2).map(|slope| {
            let residual = sum(&|[x, y]| (y - mean_y - slope * (x - mean_x)).powi(2));
            (residual / (count - 2.0) / spread).sqrt()
        });
        let first_lost = fitted.last().and_then(|last| points.iter().find(|point| point.kn < last.kn));
        Self {
            slope,
            slope_error,
            last_order: verdict::last_order(&fitted),
            points: fitted.len(),
            at_floor: points.len() - fitted.len(),
            verdict: verdict::judge(&fitted, slope, first_lost, theory),
        }
    }

    /// Whether the error hardly falls at the smallest kn, or grows, through no fault of the solvers.
    pub fn is_stalled(&self) -> bool {
        !matches!(self.verdict, Verdict::ReferenceLimited | Verdict::FasterThanPower)
            && self.last_order.is_some_and(|order| order < CONVERGING_ORDER)
    }

    /// Whether the points at large kn pull the slope away from the last order.
    pub fn is_biased(&self) -> bool {
        self.slope.zip(self.last_order).is_some_and(|(slope, last)| (slope - last).abs() > MOST_BIAS)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::analysis::order;
    use crate::testing::{assert_close, seeded};

    const FLOOR: f64 = 1e-12;
    const SECOND_ORDER: PredictedOrder = PredictedOrder { order: 2.0, has_kink: false };

    fn fit(kns: &[f64], error: impl Fn(f64) -> f64) -> Fit {
        Fit::new(
            kns.iter().map(|&kn| Point { kn, error: error(kn), own_error: 0.0, floor: FLOOR }).collect(),
            SECOND_ORDER,
        )
    }

    fn halvings(from: i32, to: i32) -> Vec<f64> {
        (from..=to).map(|power| 0.5_f64.powi(power)).collect()
    }

    #[test]
    fn slope_and_standard_error_match_a_worked_example() {
        // ln error = 0, 1, 3 at ln kn = 0, 1, 2: the residuals are 1/6, −1/3, 1/6.
        let fit = fit(&[0.0, 1.0, 2.0].map(f64::exp), |kn| (kn.ln() * (kn.ln() + 1.0) / 2.0).exp());
        assert_close(fit.slope.unwrap(), 1.5, 1e-14);
        assert_close(fit.slope_error.unwrap(), (1.0_f64 / 12.0).sqrt(), 1e-14);
    }

    #[test]
    fn made_up_curves_get_their_verdicts() {
        let dense: Vec<f64> = (0..2000).map(|i| 0.25 * 0.998_f64.powi(i)).collect();
        let exponential = |kn: f64| (-0.3 / kn).exp();
        for (found, verdict) in [
            (fit(&halvings(5, 10), |kn| kn * kn * (1.0 + kn)), Verdict::PowerLaw),
            (fit(&halvings(2, 30), |kn| (kn * kn).max(1e-16)), Verdict::PowerLaw),
            (fit(&halvings(2, 12), |kn| kn.powi(6)), Verdict::PowerLaw),
            (fit(&dense, |kn| kn * kn * (1.0 + 1e-3 * (1e6 * kn).sin())), Verdict::PowerLaw),
            (fit(&halvings(5, 10), |kn| 0.1 + 0.01 * kn), Verdict::NotConverging),
            (fit(&halvings(5, 10), |kn| kn.recip()), Verdict::NotConverging),
            (fit(&halvings(2, 6), exponential), Verdict::FasterThanPower),
            (fit(&halvings(2, 12), exponential), Verdict::FasterThanPower),
            (fit(&dense, exponential), Verdict::FasterThanPower),
            (fit(&[0.1, 0.001], exponential), Verdict::FasterThanPower),
            (fit(&halvings(5, 8), exponential), Verdict::FasterThanPower),
            (fit(&halvings(2, 8), |kn| if kn > 0.02 { kn } else { 0.0 }), Verdict::FasterThanPower),
            (fit(&halvings(2, 3), |kn| kn), Verdict::TooFewPoints),
            (fit(&halvings(2, 9), |_| 0.0), Verdict::TooFewPoints),
            (fit(&[], |kn| kn), Verdict::TooFewPoints),
            (fit(&halvings(-1, 3), |kn| kn / (1.0 + 2.0 * kn)), Verdict::PreAsymptotic),
            (fit(&halvings(2, 9), |kn| kn * kn + 0.01 * kn), Verdict::PreAsymptotic),
            (fit(&halvings(2, 12), |kn| exponential(kn) + 1e-6 * kn * kn), Verdict::PreAsymptotic),
            (fit(&halvings(-6, 12), |kn| kn / (1.0 + kn)), Verdict::PreAsymptotic),
            // Any smooth curve looks straight over a short enough range.
            (fit(&[0.25, 0.245, 0.24], exponential), Verdict::PreAsymptotic),
        ] {
            assert_eq!(found.verdict, verdict, "{found:?}");
        }
    }

    /// kn/(1 + kn) is of first order, but its orders are 0.03, 0.04, 0.06, 0.08 and 0.11 at these large kn.
    #[test]
    fn small_orders_that_keep_rising_have_not_settled() {
        let kns = Vec::from_iter((0..6).map(|step| 40.0 * 0.5_f64.sqrt().powi(step)));
        assert_eq!(fit(&kns, |kn| kn / (1.0 + kn)).verdict, Verdict::PreAsymptotic);
    }

    #[test]
    fn the_reference_comes_before_every_other_verdict() {
        let points = |own_error| {
            halvings(2, 6).into_iter().map(move |kn| Point { kn, error: kn, own_error, floor: FLOOR })
        };
        assert_eq!(Fit::new(points(0.01).collect(), SECOND_ORDER).verdict, Verdict::ReferenceLimited);
        assert_eq!(Fit::new(points(0.001).collect(), SECOND_ORDER).verdict, Verdict::PowerLaw);
    }

    #[test]
    fn the_floor_gives_no_order() {
        let point = |kn, error| Point { kn, error, own_error: 0.0, floor: FLOOR };
        assert_eq!(order(&point(0.5, 0.0), &point(0.25, 0.0)), None);
        assert_eq!(order(&point(0.5, 1.0), &point(0.25, 1e-13)), None);
        assert_eq!(order(&point(0.5, 1.0), &point(0.25, 0.25)), Some(2.0));
    }

    proptest! {
        #![proptest_config(seeded(200))]

        #[test]
        fn a_power_law_is_found_on_any_unsorted_kn(
            logs in prop::collection::btree_set(1..600, 3..20).prop_map(Vec::from_iter).prop_shuffle(),
            power in 0.2..4.0,
        ) {
            let kns: Vec<f64> = logs.iter().map(|log| (-0.01 * f64::from(*log)).exp()).collect();
            let fit = fit(&kns, |kn| 3.0 * kn.powf(power));
            assert_close(fit.slope.unwrap(), power, 1e-10);
            prop_assert_eq!((fit.points, fit.verdict), (kns.len(), Verdict::PowerLaw));
        }
    }
}
