//! Fits parameters of stacks and experiments to measured curves.

use std::ops::RangeInclusive;

use itertools::Itertools;

use super::{Experiment, Stack, checked};
use crate::analysis::estimate::{Apparent, Comparison, Estimation, Held, Residuals, Unknown, theories};
use crate::error::{Error, Result};
use crate::measurement::{Abscissa, Compared, Lag, MeasuredCurve, PointSelection, Readings};
use crate::problem::{self, Heating, Theory};
use crate::solver::periodic::{Complex, Sample};
use crate::text::{counted, exact, shorten};

/// The values that were measured at the points of an [`Experiment`]. A lag is a negative phase.
#[derive(Clone, Debug)]
pub struct Measurement(pub(crate) MeasuredCurve);

impl Measurement {
    /// `values` are in the order of [`Stack::signal`].
    ///
    /// # Errors
    /// If a value is not finite, or is 0 and not a phase.
    pub fn new(compared: Compared, values: &[f64]) -> Result<Self> {
        if let Some((index, value)) = values.iter().find_position(|value| !compared.admits(**value)) {
            let (name, value) = (compared.name(), exact(*value));
            return Err(Error::input(format!(
                "{name}[{index}] is {value}, which cannot be compared; remove the point"
            )));
        }
        Ok(Self(MeasuredCurve {
            abscissae: Vec::new(),
            values: values.to_vec(),
            compared,
            weight: 1.0,
            alignment: None,
        }))
    }

    /// Sets the zero of time and the phase of a raw scan, and keeps the points whose delays are then in `range`.
    ///
    /// `modulation` is the frequency in hertz if the probe is delayed, and 0 if the pump is.
    ///
    /// # Errors
    /// If the scan has no rise, or `range` holds no point or one before the rise.
    pub fn aligned(
        compared: Compared,
        delays: &[f64],
        signal: &[Complex],
        range: RangeInclusive<f64>,
        modulation: f64,
    ) -> Result<Self> {
        if delays.len() != signal.len() {
            let [delays, values] = [counted(delays.len(), "delay"), counted(signal.len(), "value")];
            return Err(Error::input(format!("the scan has {delays} and {values}")));
        }
        checked("the earliest delay", *range.start(), 1e-14..=1e6)?;
        let selection = PointSelection {
            abscissa: Abscissa::Delay,
            compared,
            range: [Some(*range.start()), Some(*range.end())],
            align: true,
            modulation: checked("modulation", modulation, 0.0..=1e15)?,
            lag: Some(Lag::Negative),
            phase_offset: None,
            weight: 1.0,
        };
        let curve = MeasuredCurve::new(delays.to_vec(), Readings::Signal(signal.to_vec()), &selection);
        curve.map(Self).map_err(|(point, reason)| match point {
            Some(point) => Error::input(format!("point {point}: {reason}")),
            None => Error::input(reason),
        })
    }

    /// Sets the factor of its squared residuals in a fit. It is 1 by default.
    ///
    /// # Errors
    /// If `weight` is outside 1e-30 to 1e30.
    pub fn with_weight(self, weight: f64) -> Result<Self> {
        Ok(Self(MeasuredCurve { weight: checked("weight", weight, 1e-30..=1e30)?, ..self.0 }))
    }

    /// What is compared, at each point.
    pub fn values(&self) -> &[f64] {
        &self.0.values
    }

    /// Of an aligned scan: the delays that its experiment needs. Another has none.
    pub fn delays(&self) -> &[f64] {
        &self.0.abscissae
    }

    /// Of an aligned scan: what was taken from its delays in seconds, and from its phase in degrees.
    pub fn zero(&self) -> Option<(f64, f64)> {
        self.0.alignment.as_ref().map(|(found, _)| (found.zero, found.phase.to_degrees()))
    }

    fn at_points(&self, experiment: &problem::Experiment) -> Result<MeasuredCurve, String> {
        let (points, values) = (experiment.points().count(), self.0.values.len());
        if points != values {
            return Err(format!(
                "it has {} and its experiment {}",
                counted(values, "value"),
                counted(points, "point")
            ));
        }
        let abscissae = match &experiment.pulses {
            None => experiment.frequencies.clone(),
            Some(pulses) if experiment.frequencies.len() == 1 => pulses.delays.clone(),
            Some(_) => (0..points).map(|point| point as f64).collect(),
        };
        if self.0.alignment.is_some() && abscissae != self.0.abscissae {
            return Err("its experiment must have the delays of the aligned scan".to_owned());
        }
        let curve = MeasuredCurve { abscissae, ..self.0.clone() };
        // Away from the pump, the phase takes any value.
        let is_offset = matches!(experiment.heating, Heating::Spot { offset, .. } if offset > 0.0);
        match is_offset || curve.check_sign(Abscissa::Frequency).is_ok() {
            true => Ok(curve),
            false => Err("it does not lag behind the heat: a lag is a negative phase in degrees, and a positive ratio. \
                          Change the sign if your instrument counts the other way"
                .to_owned()),
        }
    }
}

/// Fits parameters to measured curves by least squares, and gives their errors.
///
/// ```
/// use knudsen::{Channels, Compared, Estimator, Experiment, Heating, Layer, Material, Measurement, Stack, Theory};
///
/// let spot = Heating::Spot { pump: 3e-6, probe: 3e-6, offset: 0.0 };
/// let experiment = Experiment::new(spot, &[1e5, 1e6, 1e7])?;
/// let solid = |kappa: f64| {
///     let material = Material::fourier(kappa, None, Some(1.6e6))?;
///     Stack::new(&[Layer::new(&material, f64::INFINITY)?], 1, Channels::Count(1))
/// };
/// let signal = solid(35.0)?.signal(&experiment, Theory::Fourier)?;
/// let phases: Vec<f64> = signal.iter().map(|value| value.arg().to_degrees()).collect();
///
/// let estimator = Estimator::new(&[Measurement::new(Compared::Phase, &phases)?]).with_unknown("kappa", 100.0, 1.0..=1e4)?;
/// let fits = estimator.fit(|values| Ok(vec![(solid(values[0])?, experiment.clone())]))?;
/// assert!((fits[0].values[0] - 35.0).abs() < 1e-3);
/// # Ok::<(), knudsen::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Estimator {
    measurements: Vec<Measurement>,
    unknowns: Vec<Unknown>,
    held: Vec<Held>,
}

/// A fit under one theory. Unknowns, held parameters and measurements are in the order in which they were given.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct FitResult {
    /// The law of the signals that were fitted.
    pub theory: Theory,
    /// Of each unknown.
    pub values: Vec<f64>,
    /// `fitted`, or each thing that puts the value in doubt.
    pub statuses: Vec<String>,
    /// The standard errors from the residuals. `None` where other unknowns can stand in for this one.
    pub errors: Vec<Option<f64>>,
    /// The same with all `shifts`, added in quadrature.
    pub total_errors: Vec<Option<f64>>,
    /// How far each unknown moves when a held parameter rises by its uncertainty, and then when the phase of an aligned
    /// scan rises by its error. Empty where there is no error.
    pub shifts: Vec<Vec<f64>>,
    /// Of each unknown with each, from the residuals.
    pub correlations: Vec<Vec<Option<f64>>>,
    /// Of all residuals, with their weights.
    pub rms: f64,
    /// The signal of each experiment at the fitted values.
    pub signals: Vec<Vec<Complex>>,
    /// Of each measurement: the model less the measured phase in degrees, or else that difference over the measured value.
    pub residuals: Vec<Vec<f64>>,
    /// For each unknown and then each held parameter p, and for each measurement: ∂ phase/∂ ln p in degrees, or
    /// ∂ ln/∂ ln p of what else is compared.
    pub sensitivities: Vec<Vec<Vec<f64>>>,
    /// A sentence for each thing that puts the fit in doubt.
    pub warnings: Vec<String>,
}

impl Estimator {
    /// All `measurements` are fitted at once.
    pub fn new(measurements: &[Measurement]) -> Self {
        Self { measurements: measurements.to_vec(), unknowns: Vec::new(), held: Vec::new() }
    }

    /// Adds a parameter to fit. An infinite bound is none.
    ///
    /// # Errors
    /// If `start` is outside `bounds`, or is 0 with an infinite bound.
    pub fn with_unknown(mut self, name: &str, start: f64, bounds: RangeInclusive<f64>) -> Result<Self> {
        let unknown = Unknown { name: shorten(name), start, bounds: bounds.into_inner().into() };
        unknown.check().map_err(Error::input)?;
        self.unknowns.push(unknown);
        Ok(self)
    }

    /// Adds a parameter that keeps its `value`, which is known within a standard `uncertainty` in the same unit.
    ///
    /// # Errors
    /// If either is not finite, or `uncertainty` is negative or more than the value.
    pub fn with_held(mut self, name: &str, value: f64, uncertainty: f64) -> Result<Self> {
        let name = shorten(name);
        let value = checked(&format!("`{name}`"), value, f64::MIN..=f64::MAX)?;
        let most = if value == 0.0 { f64::MAX } else { value.abs() };
        let uncertainty =
            checked(&format!("the uncertainty of `{name}`, in its unit,"), uncertainty, 0.0..=most)?;
        self.held.push(Held { name, value, uncertainty });
        Ok(self)
    }

    /// The kinetic fit if a stack has phonons, and then Fourier's.
    ///
    /// `model` takes the unknowns and then the held parameters, and gives the stack and the experiment of each
    /// measurement. An error from it marks values that the fit must keep out of. No kinetic layer is solved twice.
    ///
    /// # Errors
    /// If `model` fails at the start, its experiments do not match the measurements, there are too few points, or a
    /// [signal](Stack::signal) fails.
    pub fn fit(&self, model: impl Fn(&[f64]) -> Result<Vec<(Stack, Experiment)>>) -> Result<Vec<FitResult>> {
        if self.unknowns.is_empty() {
            return Err(Error::input("the fit has no parameter to estimate"));
        }
        let with_held =
            |unknowns: Vec<f64>| [unknowns, self.held.iter().map(|held| held.value).collect()].concat();
        let first = model(&with_held(self.unknowns.iter().map(|unknown| unknown.start).collect()))?;
        let names = (0..self.measurements.len()).map(|index| format!("measurement {index}")).collect_vec();
        if first.len() != names.len() {
            let [given, wanted] = [counted(first.len(), "experiment"), counted(names.len(), "measurement")];
            return Err(Error::input(format!("the model gives {given} for {wanted}")));
        }
        let curve = |(name, measurement, (_, experiment)): (&String, &Measurement, &(Stack, Experiment))| {
            measurement
                .at_points(&experiment.inner)
                .map_err(|reason| Error::input(format!("{name}: {reason}")))
        };
        let curves: Vec<_> = itertools::izip!(&names, &self.measurements, &first).map(curve).try_collect()?;
        let solvable = |pairs: &[(Stack, Experiment)]| {
            if !pairs
                .iter()
                .map(|(_, own)| own.inner.points().count())
                .eq(curves.iter().map(|curve| curve.values.len()))
            {
                return Err(Error::input("the model changes its number of experiments, or of their points"));
            }
            pairs
                .iter()
                .map(|(stack, experiment)| Ok((Sample::of(&stack.inner)?, experiment.inner.clone())))
                .collect()
        };
        let estimation = Estimation {
            unknowns: &self.unknowns,
            held: &self.held,
            curves: &curves
                .iter()
                .map(|curve| Comparison { compared: curve.compared, measured: Some(curve) })
                .collect_vec(),
            resolution: first.iter().map(|(_, experiment)| experiment.tolerance).fold(0.1, f64::min),
        };
        estimation.check()?;
        let samples: Vec<(Sample, _)> = solvable(&first)?;
        let theories = samples
            .iter()
            .map(|(sample, _)| theories(sample))
            .max_by_key(|all| all.len())
            .unwrap_or_default();
        let estimates = estimation.under(theories, &|values| solvable(&model(values)?))?;
        let mut results = Vec::new();
        for (theory, estimate) in theories.iter().zip(estimates) {
            let fitted = || estimate.values.iter();
            let values = fitted().map(|fitted| fitted.value).collect_vec();
            let of_stacks =
                model(&with_held(values.clone()))?.into_iter().flat_map(|(stack, _)| stack.warnings());
            let doubts = estimation.doubts(&estimate, &names.iter().map(String::as_str).collect_vec());
            let residuals = curves
                .iter()
                .zip(&estimate.signals)
                .map(|(curve, signal)| Residuals::new(curve, signal).values);
            results.push(FitResult {
                theory: *theory,
                statuses: (0..values.len()).map(|unknown| estimation.status(&estimate, unknown)).collect(),
                values,
                errors: fitted().map(|fitted| fitted.error).collect(),
                total_errors: fitted().map(|fitted| fitted.error_total()).collect(),
                shifts: fitted().map(|fitted| fitted.shifts.clone()).collect(),
                correlations: fitted().map(|fitted| fitted.correlations.clone()).collect(),
                rms: estimation.rms(&estimate.signals),
                residuals: residuals.collect(),
                warnings: doubts.into_iter().chain(of_stacks).unique().collect(),
                signals: estimate.signals,
                sensitivities: estimate.sensitivities,
            });
        }
        Ok(results)
    }
}

impl Stack {
    /// What a Fourier fit reads from the kinetic signal: from the ratio with pulses, and else from the phase.
    ///
    /// With several delays there is a result for each frequency, and else one for all.
    ///
    /// # Errors
    /// If the stack has no phonons, a curve has fewer than 3 points, or the [signal](Self::signal) fails.
    pub fn apparent(&self, experiment: &Experiment) -> Result<Vec<Apparent>> {
        let (inner, compared) = (&experiment.inner, Compared::usual(experiment.inner.pulses.is_some()));
        Apparent::check(inner, compared).map_err(Error::input)?;
        let signal = self.signal(experiment, Theory::Kinetic)?;
        Apparent::all(&Sample::of(&self.inner)?, inner, &signal, compared, experiment.tolerance)
    }
}
