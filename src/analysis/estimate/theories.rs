//! Fits a sample under each theory, and finds the apparent properties that a Fourier fit reads from a kinetic
//! signal.

use itertools::Itertools;
use num_complex::Complex64;

use super::{Comparison, Estimate, Estimation, Rules, SignalModel, Standing, Unknown};
use crate::error::{Error, Result};
use crate::measurement::{Compared, MeasuredCurve};
use crate::problem::{Experiment, Theory};
use crate::solver::periodic::{Sample, SignalSolver};

/// Each experiment with its sample, at the values of the unknowns and then of the held parameters.
pub type Setting<'a> = &'a dyn Fn(&[f64]) -> Result<Vec<(Sample, Experiment)>>;

/// The signals of one theory. Each experiment keeps its solver, which solves no unchanged layer again.
struct SolvedSignals<'a> {
    setting: Setting<'a>,
    theory: Theory,
    tolerance: f64,
    solvers: Vec<SignalSolver>,
}

impl SignalModel for SolvedSignals<'_> {
    fn signals(&mut self, values: &[f64], rules: Rules) -> Result<Vec<Vec<Complex64>>> {
        let mut signals = Vec::new();
        for (place, (sample, experiment)) in (self.setting)(values)?.into_iter().enumerate() {
            match self.solvers.get_mut(place) {
                Some(solver) => solver.set_experiment(experiment)?,
                None => self.solvers.push(SignalSolver::new(experiment, self.theory, self.tolerance)?),
            }
            signals.push(match rules {
                Rules::Chosen => self.solvers[place].signal(&sample)?,
                Rules::Kept => self.solvers[place].signal_with_same_rules(&sample)?,
            });
        }
        Ok(signals)
    }
}

/// The theories that a sample has, in the order of the tables.
pub fn theories(sample: &Sample) -> &'static [Theory] {
    match sample.last_kinetic_layer() {
        Some(_) => &[Theory::Kinetic, Theory::Fourier],
        None => &[Theory::Fourier],
    }
}

impl Estimation<'_> {
    /// The fit under each of `theories`, with `resolution` as the solver's tolerance. Fourier's comes first,
    /// since it is cheap, and its values are a good start for the kinetic one.
    pub fn under(&self, theories: &[Theory], setting: Setting) -> Result<Vec<Estimate>> {
        let run = |theory: Theory, guess: Option<&[f64]>| {
            self.run(
                &mut SolvedSignals { setting, theory, tolerance: self.resolution, solvers: Vec::new() },
                guess,
            )
        };
        let fourier = theories.contains(&Theory::Fourier).then(|| run(Theory::Fourier, None)).transpose()?;
        let sound = fourier
            .iter()
            .flat_map(|fourier| &fourier.values)
            .filter(|value| value.standing == Standing::Fitted);
        let guess = Some(sound.map(|fitted| fitted.value).collect_vec());
        let guess = guess.filter(|guess| !guess.is_empty() && guess.len() == self.unknowns.len());
        let estimate = |theory: &Theory| match &fourier {
            Some(fourier) if *theory == Theory::Fourier => Ok(fourier.clone()),
            _ => run(*theory, guess.as_deref()),
        };
        theories.iter().map(estimate).collect()
    }
}

/// What a Fourier fit reads from a kinetic signal. A value that the fit does not fix is `None`.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Apparent {
    /// The fitted conductivity of the last kinetic layer, in W/(m K).
    pub kappa: Option<f64>,
    /// The fitted conductance of the interface above that layer, in W/(m² K).
    pub conductance: Option<f64>,
    /// The root mean square of the fit's residuals: in degrees for a phase, and else relative.
    pub rms: f64,
    /// The layer's κ in the Fourier twin, at which the fit starts.
    pub kappa_bulk: f64,
    /// The interface's conductance in the Fourier twin. `None` if the layer is the first.
    pub conductance_twin: Option<f64>,
}

impl Apparent {
    /// Splits an experiment into the curves that are fitted separately. With pulses, there is one curve of
    /// delays for each frequency.
    pub(crate) fn curves(experiment: &Experiment) -> Vec<Experiment> {
        match &experiment.pulses {
            Some(pulses) if pulses.delays.len() > 1 => {
                let at = |frequency: &f64| Experiment { frequencies: vec![*frequency], ..experiment.clone() };
                experiment.frequencies.iter().map(at).collect()
            }
            _ => vec![experiment.clone()],
        }
    }

    /// Refuses an experiment whose curves are too short for the fit.
    pub(crate) fn check(experiment: &Experiment, compared: Compared) -> Result<(), String> {
        let least = 3 + usize::from(compared.has_scale());
        match Self::curves(experiment).iter().all(|curve| curve.points().count() >= least) {
            true => Ok(()),
            false => {
                Err(format!("`apparent` fits κ and G to a curve: give {least} or more delays or frequencies"))
            }
        }
    }

    /// Fits the twin of `sample` to each of the `curves` of its kinetic `signal`.
    pub(crate) fn all(
        sample: &Sample,
        experiment: &Experiment,
        signal: &[Complex64],
        compared: Compared,
        tolerance: f64,
    ) -> Result<Vec<Self>> {
        let curves = Self::curves(experiment);
        let parts = curves.iter().zip(signal.chunks(signal.len() / curves.len()));
        parts.map(|(curve, signal)| Self::of(sample, curve, signal, compared, tolerance)).collect()
    }

    fn of(
        sample: &Sample,
        curve: &Experiment,
        signal: &[Complex64],
        compared: Compared,
        tolerance: f64,
    ) -> Result<Self> {
        let last =
            sample.last_kinetic_layer().ok_or_else(|| Error::input("the sample has no kinetic layer"))?;
        let (twin, back) = sample.twin();
        let (kappa_bulk, conductance_twin) = (twin[last].kappa, twin[last].conductance);
        let setting = |values: &[f64]| {
            let mut layers = twin.clone();
            layers[last].kappa_in_plane *= values[0] / kappa_bulk;
            (layers[last].kappa, layers[last].conductance) = (values[0], values.get(1).copied());
            Ok(vec![(Sample::fourier(&layers, back), curve.clone())])
        };
        let unknown = |(name, start): (&str, Option<f64>)| {
            Some(Unknown { name: name.to_owned(), start: start?, bounds: [0.0, f64::INFINITY] })
        };
        let unknowns = [("kappa", Some(kappa_bulk)), ("conductance", conductance_twin)];
        let measured = MeasuredCurve {
            abscissae: curve.points().map(|(frequency, delay)| delay.unwrap_or(frequency)).collect(),
            values: signal.iter().map(|value| compared.of(*value)).collect(),
            compared,
            weight: 1.0,
            alignment: None,
        };
        let estimation = Estimation {
            unknowns: &unknowns.into_iter().filter_map(unknown).collect_vec(),
            held: &[],
            curves: &[Comparison { compared, measured: Some(&measured) }],
            resolution: tolerance,
        };
        let mut model =
            SolvedSignals { setting: &setting, theory: Theory::Fourier, tolerance, solvers: Vec::new() };
        let of_twin = estimation.unknowns.iter().map(|unknown| unknown.start).collect_vec();
        let fit = estimation.run(&mut model, Some(&of_twin))?;
        let value = |place: usize| {
            let fitted = fit
                .values
                .get(place)
                .filter(|fitted| fitted.standing == Standing::Fitted && fit.has_converged);
            fitted.map(|fitted| fitted.value)
        };
        Ok(Self {
            kappa: value(0),
            conductance: value(1),
            rms: estimation.rms(&fit.signals),
            kappa_bulk,
            conductance_twin,
        })
    }
}
