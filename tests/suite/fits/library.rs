//! Fits through the library, and their statistics.

use knudsen::{Compared, Estimator, Measurement};

use super::*;
use crate::common::real_file;

const POSITIVE: std::ops::RangeInclusive<f64> = 0.0..=f64::INFINITY;

fn ratios(signal: &[Complex], noise: f64, random: &mut Noise) -> Measurement {
    let values =
        signal.iter().map(|value| -value.re / value.im * (1.0 + noise * random.normal())).collect_vec();
    Measurement::new(Compared::Ratio, &values).unwrap()
}

/// Each simulated sample has a thickness of its own, which the fit knows only within its uncertainty. The two curves
/// differ in their noise, which the fit is not told.
#[test]
fn intervals_cover_the_truth_as_often_as_they_claim() {
    const TRIALS: usize = 1000;
    let (frequencies, truth, mut random) = (geometric(1e5, 1e8, 30), [1e8, 35.0], Noise(1));
    let experiment = Experiment::new(Heating::Plane, &frequencies).unwrap();
    for (uncertainty, noises) in [(0.0, [0.2, 0.2]), (1e-9, [0.2, 0.2]), (0.0, [0.1, 0.5])] {
        let (mut inside, mut doubted) = ([[0; 2]; 2], 0);
        for _ in 0..TRIALS {
            let thickness = 80e-9 + uncertainty * random.normal();
            let data = noises.map(|noise| {
                let phase = |f: &f64| closed_form(*f, truth[0], truth[1], thickness).arg().to_degrees();
                let values = frequencies.iter().map(|f| phase(f) + noise * random.normal()).collect_vec();
                Measurement::new(Compared::Phase, &values).unwrap()
            });
            let estimator = Estimator::new(&data).with_unknown("G", 2e8, POSITIVE).unwrap();
            let estimator =
                estimator.with_unknown("k", 20.0, POSITIVE).unwrap().with_held("d", 80e-9, uncertainty);
            let model = |p: &[f64]| Ok(vec![(solid(p[0], p[1], p[2])?, experiment.clone()); 2]);
            let fit = estimator.unwrap().fit(model).unwrap().remove(0);
            for (place, counts) in inside.iter_mut().enumerate() {
                let off = (fit.values[place] - truth[place]).abs() / fit.total_errors[place].unwrap();
                *counts = [counts[0] + usize::from(off < 1.0), counts[1] + usize::from(off < 2.0)];
            }
            doubted += usize::from(!fit.warnings.is_empty());
        }
        println!("{uncertainty} {noises:?}: {inside:?} within one and two errors, {doubted} doubted");
        // These are three standard deviations of such counts about 68.3% and 95.4%.
        assert!(
            inside.iter().all(|[one, two]| (639..=727).contains(one) && (934..=974).contains(two)),
            "{inside:?}"
        );
        // With equal weights a noisy curve pulls the fit off a quiet one, whose residuals then do have a trend.
        assert!(doubted < TRIALS / 50 || noises[0] != noises[1]);
    }
}

#[test]
fn a_transmissivity_of_two_parameters_is_recovered_from_noisy_curves() {
    let omega = [1e13, 2e13, 4e13, 6e13];
    let lifetimes = omega.map(|omega: f64| 1e-9 * (1e13 / omega).powi(2));
    let crystal =
        Material::new(&omega, &[5e4, 2e5, 6e5, 8e5], &lifetimes, &[5000.0, 4000.0, 2000.0, 1000.0]).unwrap();
    let sample = |p: &[f64]| {
        let substrate = Layer::new(&crystal, f64::INFINITY)?;
        coated(substrate.with_transmissivity(&format!("{:e}*exp(-omega/{:e})", p[0], p[1]))?, 80e-9, 4)
    };
    let (truth, delays, mut random) = ([0.6, 3e13], geometric(2e-10, 4e-9, 40), Noise(2));
    let experiments = [(10e-6, 1e6), (10e-6, 1e7), (2e-6, 1e6), (2e-6, 1e7)]
        .map(|(radius, frequency)| pulsed(spot(radius), frequency, &delays).with_tolerance(1e-4).unwrap());
    let signal = |experiment| sample(&truth).unwrap().signal(experiment, Theory::Kinetic).unwrap();
    let data = experiments.each_ref().map(|experiment| ratios(&signal(experiment), 0.005, &mut random));
    let estimator = Estimator::new(&data).with_unknown("t0", 0.3, 0.0..=1.0).unwrap();
    let model =
        |p: &[f64]| sample(p).map(|stack| experiments.clone().map(|each| (stack.clone(), each)).to_vec());
    let [kinetic, fourier] = &estimator.with_unknown("w", 1e14, POSITIVE).unwrap().fit(model).unwrap()[..]
    else {
        panic!("there are two theories")
    };
    println!("{:?} ± {:?}", kinetic.values, kinetic.errors);
    assert_eq!(kinetic.statuses, ["fitted"; 2]);
    assert_within(kinetic.rms, 0.005, 0.15);
    for (value, error, truth) in itertools::izip!(&kinetic.values, &kinetic.errors, truth) {
        assert!((value - truth).abs() < 2.5 * error.unwrap() && error.unwrap() < 0.05 * truth);
    }
    // Fourier's law sees only the conductance that the two make.
    assert!(fourier.statuses.iter().all(|status| status.starts_with("not fixed")), "{:?}", fourier.statuses);
}

#[test]
fn an_amplitude_is_fitted_up_to_a_factor_and_two_samples_at_once() {
    let frequencies = geometric(1e5, 1e8, 12);
    let (experiment, thicknesses) = (Experiment::new(Heating::Plane, &frequencies).unwrap(), [50e-9, 120e-9]);
    let data = [(Compared::Amplitude, 50e-9), (Compared::InPhase, 120e-9)].map(|(compared, thickness)| {
        let signals = frequencies.iter().map(|f| closed_form(*f, 1e8, 35.0, thickness));
        let values = signals
            .map(|value| if compared == Compared::InPhase { -3e5 * value.re } else { 7.0 * value.norm() });
        Measurement::new(compared, &values.collect_vec()).unwrap()
    });
    let estimator = Estimator::new(&data)
        .with_unknown("G", 1e9, POSITIVE)
        .unwrap()
        .with_unknown("k", 3.5, POSITIVE)
        .unwrap();
    let model =
        |p: &[f64]| thicknesses.iter().map(|d| Ok((solid(p[0], p[1], *d)?, experiment.clone()))).collect();
    let fit = estimator.fit(model).unwrap().remove(0);
    assert_within(fit.values[0], 1e8, 1e-4);
    assert_within(fit.values[1], 35.0, 1e-4);

    let refusal = estimator.fit(|p| Ok(vec![(solid(p[0], p[1], 1e-7)?, experiment.clone())])).unwrap_err();
    assert_eq!(refusal.to_string(), "the model gives 1 experiment for 2 measurements");
}

#[test]
fn the_apparent_conductivity_tends_to_the_bulk_one_as_the_paths_shrink() {
    let apparent = |speed: f64| {
        let crystal = Material::new(&[1e13], &[1.6e6], &[1e-4 / speed.powi(2)], &[speed]).unwrap();
        let substrate = Layer::new(&crystal, f64::INFINITY).unwrap().with_conductance(1e8).unwrap();
        let experiment = Experiment::new(spot(2e-6), &geometric(1e5, 1e7, 6)).unwrap();
        coated(substrate, 80e-9, 1).unwrap().apparent(&experiment).unwrap().remove(0)
    };
    let (short, long) = (apparent(1e6), apparent(1e4));
    assert_within(short.kappa.unwrap(), 160.0 / 3.0, 1e-3);
    assert_within(short.conductance.unwrap(), 1e8, 1e-3);
    // The boundary layer makes it an effect of the first order in the path.
    assert_within(
        (long.kappa.unwrap() - long.kappa_bulk) / (short.kappa.unwrap() - short.kappa_bulk),
        100.0,
        0.1,
    );
}

/// The values are those of a separately written solver and fit.
#[test]
fn silicon_seems_to_conduct_less_under_a_small_or_fast_spot() {
    let Some(file) = real_file("giftbte/Si_15.dat") else { return };
    let substrate = Layer::new(&Material::read(file, None).unwrap(), f64::INFINITY).unwrap();
    let sample = coated(substrate.with_transmissivity("0.2").unwrap(), 80e-9, 1).unwrap();
    for (radius, frequency, expected) in
        [(15e-6, 1e6, 135.0), (15e-6, 1e7, 124.0), (3e-6, 1e7, 119.0), (1e-6, 1e7, 113.0)]
    {
        let experiment =
            pulsed(spot(radius), frequency, &geometric(1e-10, 4e-9, 30)).with_tolerance(1e-4).unwrap();
        let found = sample.apparent(&experiment).unwrap()[0].kappa.unwrap();
        println!("{radius} {frequency} {found}");
        assert_within(found, expected, 0.015);
    }
}

#[test]
fn a_start_that_is_ten_times_off_does_not_end_in_a_false_minimum() {
    // A flat curve at a low G crosses the true one, and is better than its neighbours.
    let experiment = pulsed(spot(7e-6), 9e6, &geometric(1e-10, 4e-9, 16));
    let signal = solid(2e8, 140.0, 67e-9).unwrap().signal(&experiment, Theory::Fourier).unwrap();
    let ratios = signal.iter().map(|value| -value.re / value.im).collect_vec();
    let estimator = Estimator::new(&[Measurement::new(Compared::Ratio, &ratios).unwrap()]);
    let estimator = estimator.with_unknown("G", 2e7, POSITIVE).unwrap();
    let fits =
        estimator.fit(|values| Ok(vec![(solid(values[0], 140.0, 67e-9)?, experiment.clone())])).unwrap();
    assert_within(fits[0].values[0], 2e8, 1e-4);
}
