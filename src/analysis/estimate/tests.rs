//! Fits of models whose answers are known in closed form. Each model gives a phase in degrees.

use proptest::prelude::*;

use super::*;
use crate::testing::{assert_close, seeded};

const FREE: [f64; 2] = [f64::NEG_INFINITY, f64::INFINITY];

/// The phase at x = 0, 1, …, for each of some curves.
struct Phases<F>(Vec<usize>, F);

impl<F: Fn(&[f64], f64) -> Option<f64>> SignalModel for Phases<F> {
    fn signals(&mut self, values: &[f64], _: Rules) -> Result<Vec<Vec<Complex64>>> {
        let at = |x: usize| Some(Complex64::cis(self.1(values, x as f64)?.to_radians()));
        let signals: Option<_> = self.0.iter().map(|points| (0..*points).map(at).collect()).collect();
        signals.ok_or_else(|| Error::input("refused"))
    }
}

fn curve(values: &[f64], weight: f64) -> MeasuredCurve {
    let abscissae = (0..values.len()).map(|x| x as f64).collect();
    MeasuredCurve { abscissae, values: values.to_vec(), compared: Compared::Phase, weight, alignment: None }
}

fn fit(
    curves: &[MeasuredCurve],
    unknowns: &[(f64, [f64; 2])],
    held: &[Held],
    model: impl Fn(&[f64], f64) -> Option<f64>,
) -> Estimate {
    let unknowns =
        unknowns.iter().map(|&(start, bounds)| Unknown { name: "p".into(), start, bounds }).collect_vec();
    let mut model = Phases(curves.iter().map(|curve| curve.values.len()).collect(), model);
    let curves = curves.iter().map(|curve| Comparison { compared: curve.compared, measured: Some(curve) });
    let estimation =
        Estimation { unknowns: &unknowns, held, curves: &curves.collect_vec(), resolution: 1e-9 };
    estimation.run(&mut model, None).unwrap()
}

/// The line through these is 1.2 + 0.9 x, with the residuals 0.2, −0.9, 1, −0.1 and −0.2, so that s² = 1.9/3.
fn points() -> [MeasuredCurve; 1] {
    [curve(&[1.0, 3.0, 2.0, 4.0, 5.0], 1.0)]
}

fn line(p: &[f64], x: f64) -> Option<f64> {
    Some(p[0] + p[1] * x)
}

fn standings(found: &Estimate) -> Vec<Standing> {
    found.values.iter().map(|value| value.standing).collect()
}

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn a_line_gets_the_errors_of_linear_regression_from_any_start(a in -4.0..2.5_f64, b in -4.0..2.5_f64) {
        let found = fit(&points(), &[(a.exp(), FREE), (b.exp(), FREE)], &[], line);
        let variance = 1.9_f64 / 3.0;
        prop_assert!(found.has_converged);
        assert_close(found.values[0].value, 1.2, 1e-3);
        assert_close(found.values[1].value, 0.9, 1e-3);
        assert_close(found.values[0].error.unwrap(), (0.6 * variance).sqrt(), 1e-5);
        assert_close(found.values[1].error.unwrap(), (0.1 * variance).sqrt(), 1e-5);
        assert_close(found.values[0].correlations[1].unwrap(), -2.0 / 6_f64.sqrt(), 1e-6);
    }
}

#[test]
fn a_held_parameter_moves_the_values_as_a_new_fit_would() {
    let held = [Held { name: "slope".into(), value: 0.9, uncertainty: 0.1 }];
    let found = fit(&points(), &[(5.0, FREE)], &held, line);
    // The intercept is the mean of y − slope · x, and the mean of x is 2.
    assert_close(found.values[0].shifts[0], -0.2, 1e-7);
    assert_close(found.values[0].error_total().unwrap(), (1.9_f64 / 4.0 / 5.0 + 0.04).sqrt(), 1e-6);
    assert_close(found.sensitivities[1][0][3], 2.7, 1e-7);
}

#[test]
fn a_bound_holds_one_value_and_the_other_makes_up_for_it() {
    let by_bound = fit(&points(), &[(1.0, FREE), (0.1, [0.0, 0.5])], &[], line);
    let by_model =
        fit(&points(), &[(1.0, FREE), (0.1, FREE)], &[], |p, x| line(p, x).filter(|_| p[1] <= 0.5));
    for (found, standing) in [(by_bound, Standing::OnBound), (by_model, Standing::OnLimit)] {
        assert!(found.has_converged);
        assert_eq!(standings(&found), [Standing::Fitted, standing]);
        assert_close(found.values[0].value, 2.0, 1e-3);
        assert_close(found.values[1].value, 0.5, 1e-4);
    }
}

#[test]
fn a_positive_start_may_end_below_zero_or_on_it() {
    let falling = [curve(&[5.0, 4.0, 2.0, 3.0, 1.0], 1.0)];
    assert_close(fit(&falling, &[(1.0, FREE), (1.0, FREE)], &[], line).values[1].value, -0.9, 1e-3);
    let found = fit(&falling, &[(1.0, FREE), (1.0, [0.0, 9.0])], &[], line);
    assert_eq!(found.values[1].standing, Standing::OnBound);
    assert_close(found.values[0].value, 3.0, 1e-3);
}

#[test]
fn what_the_data_do_not_fix_gets_no_error_and_spoils_no_other() {
    let found = fit(&points(), &[(1.0, FREE); 4], &[], |p, x| line(&[p[0] * p[1], p[2]], x));
    assert_eq!(
        standings(&found),
        [Standing::NotFixed, Standing::NotFixed, Standing::Fitted, Standing::NotInModel]
    );
    assert_eq!(found.values.iter().filter(|value| value.error.is_some()).count(), 1);
    assert_close(found.values[2].error.unwrap(), (0.19_f64 / 3.0).sqrt(), 1e-5);
}

#[test]
fn of_two_that_stand_in_for_each_other_a_bound_is_blamed_only_if_it_holds_the_fit_back() {
    let product = |bound: f64| {
        let unknowns = [(0.1, [0.0, 0.1]), (1.0, [0.0, bound])];
        standings(&fit(&points(), &unknowns, &[], |p, _| Some(p[0] * p[1])))
    };
    assert_eq!([product(100.0), product(10.0)], [[Standing::NotFixed; 2], [Standing::OnBound; 2]]);
}

#[test]
fn a_value_that_runs_off_is_not_fixed() {
    for start in [0.1, 1.0, 1e3] {
        let found = fit(&points(), &[(1.0, FREE), (start, FREE)], &[], |p, x| Some(p[0] - x / p[1]));
        assert_eq!((found.values[1].standing, found.values[1].error), (Standing::NotFixed, None));
        assert_close(found.values[0].value, 3.0, 1e-3);
        // The intercept keeps the error that it has beside a free slope, with s² = 10/3.
        assert_close(found.values[0].error.unwrap(), 2_f64.sqrt(), 1e-3);
    }
}

#[test]
fn a_start_that_is_too_far_off_does_not_pass_for_a_fit() {
    let found = fit(&[curve(&[10.0, 10.1, 9.9, 10.0].repeat(3), 1.0)], &[(1e-6, FREE)], &[], |p, _| {
        Some(p[0].ln_1p() + 8.0)
    });
    assert!(!found.has_converged);
}

#[test]
fn weights_multiply_the_squares_and_a_noisy_curve_keeps_its_own_scatter() {
    let around =
        |centre: f64, noise: f64| (0..40).map(|x| centre + noise * f64::from(1 - 2 * (x % 2))).collect_vec();
    let mean =
        |curves: &[MeasuredCurve]| fit(curves, &[(1.0, FREE)], &[], |p, _| Some(p[0])).values.remove(0);
    assert_close(mean(&[curve(&around(1.0, 1.0), 3.0), curve(&around(2.0, 1.0), 1.0)]).value, 1.25, 1e-4);
    // With the weights 9/10 and 1/10, the mean has the variance (0.81 · 0.01 + 0.01 · 4)/40.
    let error = mean(&[curve(&around(1.0, 0.1), 9.0), curve(&around(1.0, 2.0), 1.0)]).error.unwrap();
    assert_close(error / (0.0481_f64 / 40.0).sqrt(), 1.0, 0.01);
}
