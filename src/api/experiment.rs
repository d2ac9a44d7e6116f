//! The signal that a stack gives in an experiment.

use std::fmt;

use super::Stack;
use crate::error::Result;
use crate::problem::{self, Delayed, Heating, Pulses, Theory};
use crate::solver::periodic::{Complex, DEFAULT_SIGNAL_TOLERANCE, LayerCache, Sample, SignalSolver};

/// How the face x = 0 of a [`Stack`] is heated and read. All values are in SI units, and frequencies in hertz.
///
/// It keeps the kinetic layers that it has solved, in up to 400 MB. So in a loop over stacks that differ only in their
/// interfaces or their Fourier layers, make it once.
///
/// ```
/// use knudsen::{Channels, Experiment, Heating, Layer, Material, Stack, Theory};
///
/// // Heat is absorbed in the first 10 nm of a film on a sink. The phonons' path is as long as the film is thick.
/// let material = Material::new(&[1e13], &[1e6], &[2e-11], &[5000.0])?;
/// let stack = Stack::new(&[Layer::new(&material, 100e-9)?], 1, Channels::Count(1))?;
/// let spot = Heating::Spot { pump: 1e-6, probe: 1e-6, offset: 0.0 };
/// let experiment = Experiment::new(spot, &[0.0, 1e8])?.with_depth(10e-9)?;
///
/// let kinetic = stack.signal(&experiment, Theory::Kinetic)?;
/// let fourier = stack.signal(&experiment, Theory::Fourier)?;
/// assert!(kinetic[0].re > 1.5 * fourier[0].re && kinetic[1].arg() < 0.0);
/// # Ok::<(), knudsen::Error>(())
/// ```
#[derive(Clone)]
pub struct Experiment {
    pub(crate) inner: problem::Experiment,
    pub(crate) tolerance: f64,
    cache: LayerCache,
}

impl fmt::Debug for Experiment {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        self.inner.fmt(formatter)
    }
}

impl Experiment {
    /// Heating that is modulated at each of `frequencies` in turn. A frequency of 0 is steady.
    ///
    /// # Errors
    /// If there is no frequency, or a frequency or a length is negative or past its limits.
    pub fn new(heating: Heating, frequencies: &[f64]) -> Result<Self> {
        let inner =
            problem::Experiment { heating, depth: None, frequencies: frequencies.to_vec(), pulses: None };
        Self::of(inner, DEFAULT_SIGNAL_TOLERANCE)
    }

    fn of(inner: problem::Experiment, tolerance: f64) -> Result<Self> {
        inner.check()?;
        SignalSolver::check_tolerance(tolerance)?;
        Ok(Self { inner, tolerance, cache: LayerCache::default() })
    }

    /// Lets the first layer absorb all heat as e^(−x/`depth`). The probe reads with the same weight.
    ///
    /// # Errors
    /// If `depth` is outside 1e-12 to 1000 m.
    pub fn with_depth(self, depth: f64) -> Result<Self> {
        Self::of(problem::Experiment { depth: Some(depth), ..self.inner }, self.tolerance)
    }

    /// Heats with `repetition` pulses in a second, and reads at each of `delays` after a pulse.
    ///
    /// # Errors
    /// If there is no delay, or one lies outside the period of the pulses.
    pub fn with_pulses(self, repetition: f64, delayed: Delayed, delays: &[f64]) -> Result<Self> {
        let pulses = Some(Pulses { repetition, delayed, delays: delays.to_vec() });
        Self::of(problem::Experiment { pulses, ..self.inner }, self.tolerance)
    }

    /// Sets the error that each value of a signal may have, over its amplitude. It is 1e-6 by default.
    ///
    /// # Errors
    /// If `tolerance` is outside 1e-11 to 0.1.
    pub fn with_tolerance(self, tolerance: f64) -> Result<Self> {
        Self::of(self.inner, tolerance)
    }
}

impl Stack {
    /// The temperature that `experiment` reads for each unit of heating, in the unit of its [`Heating`].
    ///
    /// There is a value for each frequency, and with pulses for each delay of each frequency. A lag is a negative
    /// phase. The far face is a sink where η = 0 and insulating where η = 1, with diffuse reflection. φ and the
    /// sources play no part.
    ///
    /// # Errors
    /// If steady heat has no way out, a kinetic first layer has no depth, a material lacks its heat capacity, a crystal
    /// with a normal is not heated over the whole plane, the far face is of another kind, or the tolerance cannot be met.
    pub fn signal(&self, experiment: &Experiment, theory: Theory) -> Result<Vec<Complex>> {
        let sample = Sample::of(&self.inner)?.with_cache(&experiment.cache);
        Ok(SignalSolver::new(experiment.inner.clone(), theory, experiment.tolerance)?.signal(&sample)?)
    }
}
