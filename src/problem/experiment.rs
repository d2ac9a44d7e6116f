//! An experiment: how the face x = 0 of a sample is heated, and when its temperature is read.

use super::error::{ProblemError, Result};
use crate::text::{exact, rounded};

/// The limits of a radius, a period, a width and a depth, in metres.
const LENGTHS: [f64; 2] = [1e-12, 1e3];
/// The limits of a frequency that is not 0, and of the rate of pulses, in hertz.
const FREQUENCIES: [f64; 2] = [1e-6, 1e15];
/// The least time between a pulse and a reading, in seconds.
const SHORTEST_DELAY: f64 = 1e-14;
/// The largest offset of the probe, in units of the larger radius.
const LARGEST_OFFSET: f64 = 1000.0;
const MOST_POINTS: usize = 1_000_000;

/// The shape of the heating, which also sets the unit of the signal. Lengths are in metres.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Heating {
    /// The whole plane. The signal is in K m²/W.
    Plane,
    /// A sine along the plane. The signal is in K m²/W.
    Grating {
        /// The distance between two crests.
        period: f64,
    },
    /// A Gaussian beam, read by another. The signal is in K/W.
    Spot {
        /// The 1/e² radius of the heating beam.
        pump: f64,
        /// The 1/e² radius of the reading beam.
        probe: f64,
        /// The distance between their centres.
        offset: f64,
    },
    /// A strip without end, read as its mean. The signal is in K m/W.
    Line {
        /// The strip's whole width.
        width: f64,
    },
}

/// The sizes by which a study or a Python call gives the shape of the heating.
#[derive(Clone, Copy, Debug)]
pub struct ShapeKeys {
    pub pump: Option<f64>,
    pub probe: Option<f64>,
    pub offset: Option<f64>,
    pub line: Option<f64>,
    pub grating: Option<f64>,
}

impl Heating {
    /// With no size, it is the whole plane. `probe` is `pump` unless given.
    pub(crate) fn from_keys(ShapeKeys { pump, probe, offset, line, grating }: ShapeKeys) -> Result<Self> {
        let refuse = |reason: &str| Err(ProblemError::Experiment(reason.to_owned()));
        match (pump, line, grating) {
            (None, ..) if probe.or(offset).is_some() => {
                refuse("`probe` and `offset` belong to a spot, whose radius `pump` is missing")
            }
            (None, None, None) => Ok(Self::Plane),
            (Some(pump), None, None) => {
                Ok(Self::Spot { pump, probe: probe.unwrap_or(pump), offset: offset.map_or(0.0, f64::abs) })
            }
            (None, Some(width), None) => Ok(Self::Line { width }),
            (None, None, Some(period)) => Ok(Self::Grating { period }),
            _ => refuse("the heat has one shape: give `pump`, `line` or `grating`"),
        }
    }

    /// The unit of the signal.
    pub fn unit(&self) -> &'static str {
        match self {
            Self::Plane | Self::Grating { .. } => "K m²/W",
            Self::Spot { .. } => "K/W",
            Self::Line { .. } => "K m/W",
        }
    }

    /// What messages call it.
    pub(crate) fn name(&self) -> &'static str {
        match self {
            Self::Plane => "the whole plane",
            Self::Grating { .. } => "a grating",
            Self::Spot { .. } => "a spot",
            Self::Line { .. } => "a strip",
        }
    }

    fn check(&self) -> Result<()> {
        match *self {
            Self::Plane => Ok(()),
            Self::Grating { period } => check_length("grating", period),
            Self::Line { width } => check_length("line", width),
            Self::Spot { pump, probe, offset } => {
                check_length("pump", pump)?;
                check_length("probe", probe)?;
                require((0.0..=LARGEST_OFFSET * pump.max(probe)).contains(&offset), || {
                    format!(
                        "`offset` is {} m; it must lie between 0 and {LARGEST_OFFSET} times the larger radius",
                        exact(offset)
                    )
                })
            }
        }
    }
}

/// The beam that passes the delay stage.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Delayed {
    /// The heating beam, after its modulator. The signal then has the factor e^(2πi f t).
    Pump,
    /// The reading beam.
    Probe,
}

impl Delayed {
    /// As in a study file.
    pub fn name(self) -> &'static str {
        match self {
            Self::Pump => "pump",
            Self::Probe => "probe",
        }
    }
}

/// Heating and reading by trains of pulses that have no duration.
#[derive(Clone, Debug, PartialEq)]
pub struct Pulses {
    /// Pulses in a second.
    pub repetition: f64,
    pub delayed: Delayed,
    /// The times from a heating pulse to a reading one, in seconds.
    pub delays: Vec<f64>,
}

impl Pulses {
    fn check(&self) -> Result<()> {
        let [low, high] = FREQUENCIES;
        require((low..=high).contains(&self.repetition), || {
            format!("`repetition` is {} Hz; the limits are {low:e} to {high:e}", exact(self.repetition))
        })?;
        require(!self.delays.is_empty(), || "pulses need at least one `delay`".to_owned())?;
        let period = self.repetition.recip();
        let turn = match self.delayed {
            Delayed::Pump => {
                ", and take 360° × `frequency`/`repetition` from the phase, as the pump is delayed"
            }
            Delayed::Probe => "",
        };
        self.delays.iter().try_for_each(|&delay| {
            require(delay > 0.0 && delay < period, || {
                format!(
                    "a delay of {} s is outside the period of the pulses: it must lie between 0 and {} s. Give its \
                     unit, as in `100 ps`, or shorten it, or lower `repetition`. For a time before a pulse, add the period{turn}",
                    exact(delay),
                    rounded(period, 6)
                )
            })?;
            require(delay.min(period - delay) >= SHORTEST_DELAY, || {
                format!("a delay of {} s is within {SHORTEST_DELAY:e} s of a pulse; leave it out", exact(delay))
            })
        })
    }
}

/// The law by which heat flows in a sample.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Theory {
    /// The phonon transport equation, in each layer whose material has modes.
    Kinetic,
    /// Fourier's law in every layer, with bulk κ and C, and each interface's conductance.
    Fourier,
}

impl Theory {
    /// As in the column `theory`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Kinetic => "kinetic",
            Self::Fourier => "fourier",
        }
    }

    /// As inside a sentence.
    pub(crate) fn word(self) -> &'static str {
        match self {
            Self::Kinetic => "kinetic",
            Self::Fourier => "Fourier",
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Experiment {
    pub heating: Heating,
    /// The length over which the first layer absorbs, in metres. `None` heats its face.
    pub depth: Option<f64>,
    /// Of the modulation, in hertz. 0 is steady.
    pub frequencies: Vec<f64>,
    pub pulses: Option<Pulses>,
}

impl Experiment {
    /// Refuses numbers that are wrong for any sample.
    pub fn check(&self) -> Result<()> {
        self.heating.check()?;
        self.depth.map_or(Ok(()), |depth| check_length("depth", depth))?;
        require(!self.frequencies.is_empty(), || {
            "it needs at least one `frequency`; 0 is steady".to_owned()
        })?;
        let [low, high] = FREQUENCIES;
        for &frequency in &self.frequencies {
            require(frequency == 0.0 || (low..=high).contains(&frequency), || {
                format!("a frequency is {} Hz; it must be 0, or {low:e} to {high:e}", exact(frequency))
            })?;
        }
        self.pulses.as_ref().map_or(Ok(()), Pulses::check)?;
        let count = self.frequencies.len().saturating_mul(self.pulses.as_ref().map_or(1, |p| p.delays.len()));
        require(count <= MOST_POINTS, || format!("it has {count} points, past the limit of {MOST_POINTS}"))
    }

    /// The frequency and the delay of each value of a signal. The delay changes fastest.
    pub fn points(&self) -> impl Iterator<Item = (f64, Option<f64>)> + '_ {
        let delays = self.pulses.as_ref().map(|pulses| pulses.delays.as_slice());
        self.frequencies.iter().flat_map(move |&frequency| {
            (0..delays.map_or(1, <[f64]>::len)).map(move |index| (frequency, delays.map(|all| all[index])))
        })
    }

    /// The frequency nearest to 0 in the heating that is modulated at `frequency`. With pulses it may be negative.
    pub fn slowest_harmonic(&self, frequency: f64) -> f64 {
        let Some(Pulses { repetition, .. }) = self.pulses else { return frequency };
        frequency - (frequency / repetition).round() * repetition
    }

    /// Whether some of the heating is constant in time.
    pub fn has_steady_part(&self) -> bool {
        self.frequencies.iter().any(|frequency| self.slowest_harmonic(*frequency) == 0.0)
    }

    /// Whether all of the heating is constant in time.
    pub fn is_steady(&self) -> bool {
        self.pulses.is_none() && self.frequencies.iter().all(|frequency| *frequency == 0.0)
    }
}

fn require(holds: bool, reason: impl FnOnce() -> String) -> Result<()> {
    if holds { Ok(()) } else { Err(ProblemError::Experiment(reason())) }
}

fn check_length(key: &str, metres: f64) -> Result<()> {
    let [low, high] = LENGTHS;
    require((low..=high).contains(&metres), || {
        format!("`{key}` is {} m; the limits are {low:e} to {high:e}", exact(metres))
    })
}
