//! What a column of a measured file holds, and in which unit.

use std::f64::consts::PI;

use crate::units::{self, Units};

/// The units of angle, with their factors to radians.
const ANGLE: Units = &[
    ("deg", PI / 180.0),
    ("degree", PI / 180.0),
    ("degrees", PI / 180.0),
    ("degs", PI / 180.0),
    ("°", PI / 180.0),
    ("º", PI / 180.0),
    ("rad", 1.0),
    ("rads", 1.0),
    ("radian", 1.0),
    ("radians", 1.0),
    ("mrad", 1e-3),
];
const CELSIUS: Units = &[("°c", 1.0), ("c", 1.0), ("degc", 1.0)];
const VOLTAGE: Units = &[("v", 1.0), ("volt", 1.0), ("volts", 1.0), ("mv", 1e-3), ("uv", 1e-6), ("nv", 1e-9)];

/// What a lock-in amplifier or its controller records.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reading {
    Delay,
    Frequency,
    InPhase,
    OutOfPhase,
    Amplitude,
    Phase,
    Ratio,
}

impl Reading {
    pub const ALL: [Self; 7] = [
        Self::Delay,
        Self::Frequency,
        Self::InPhase,
        Self::OutOfPhase,
        Self::Amplitude,
        Self::Phase,
        Self::Ratio,
    ];

    /// Its key under `columns`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Delay => "delay",
            Self::Frequency => "frequency",
            Self::InPhase => "in_phase",
            Self::OutOfPhase => "out_of_phase",
            Self::Amplitude => "amplitude",
            Self::Phase => "phase",
            Self::Ratio => "ratio",
        }
    }

    /// The titles that labs give it, as `squeezed` leaves them.
    fn titles(self) -> &'static [&'static str] {
        match self {
            Self::Delay => {
                &["delay", "delays", "timedelay", "delaytime", "time", "t", "td", "tdelay", "tau", "τ"]
            }
            Self::Frequency => &[
                "frequency",
                "frequencies",
                "freq",
                "f",
                "fm",
                "fmod",
                "modfreq",
                "modfrequency",
                "modulationfrequency",
            ],
            Self::InPhase => &["inphase", "vin", "x", "vx", "lockinx", "re", "real", "in"],
            Self::OutOfPhase => {
                &["outofphase", "outphase", "vout", "y", "vy", "lockiny", "im", "imag", "quadrature", "out"]
            }
            Self::Amplitude => &["amplitude", "amp", "ampl", "r", "magnitude", "mag"],
            Self::Phase => &["phase", "theta", "θ", "phi", "φ", "ϕ", "phaseangle", "phaselag", "phaseshift"],
            Self::Ratio => &["ratio", "vin/vout", "x/y"],
        }
    }

    pub fn units(self) -> Units {
        match self {
            Self::Delay => units::TIME,
            Self::Frequency => units::CYCLES,
            Self::InPhase | Self::OutOfPhase | Self::Amplitude => VOLTAGE,
            Self::Phase => ANGLE,
            Self::Ratio => units::NONE,
        }
    }
}

/// How the key `columns` points to a column.
#[derive(Clone, Debug, PartialEq)]
pub enum Choice {
    /// Counted from 1.
    Number(usize),
    Title(String),
}

fn squeezed(name: &str) -> String {
    name.to_lowercase().replace(['_', ' ', '-', '−', '.', ',', '(', ')'], "")
}

fn recognise(name: &str) -> Option<Reading> {
    let name = squeezed(name);
    let name = ["signal", "voltage"].iter().find_map(|word| name.strip_suffix(word)).unwrap_or(&name);
    Reading::ALL.into_iter().find(|reading| reading.titles().contains(&name))
}

/// The title of a column, taken apart.
#[derive(Clone, Default)]
pub struct Title {
    pub text: String,
    named: Option<Reading>,
    /// Empty where the title gives none.
    pub unit: String,
}

impl Title {
    /// From `delay`, `Delay (ps)`, `delay[ps]`, `delay_ps`, `delay, ps` or `delay / ps`. An unknown name may have a unit too.
    pub fn new(text: &str) -> Self {
        // The name may have brackets, as in `V(in) (uV)`, and so may the unit.
        let open = if text.ends_with("))") || text.ends_with(")]") {
            text.find(['(', '['])
        } else {
            text.rfind(['(', '['])
        };
        let bracketed = open.filter(|_| text.ends_with([')', ']']));
        let bracketed = bracketed.map(|open| (&text[..open], &text[open + 1..text.len() - 1]));
        let suffixed =
            text.rmatch_indices(['_', '/', ' ']).take(2).map(|(at, _)| (&text[..at], &text[at + 1..]));
        let is_unit =
            |unit: &str| Reading::ALL.iter().any(|known| units::factor(known.units(), unit).is_some());
        let mut suffixed = suffixed.filter(|(_, unit)| is_unit(unit));
        let whole = recognise(text).map(|_| (text, ""));
        let (name, unit) = whole.or(bracketed).or_else(|| suffixed.next()).unwrap_or((text, ""));
        Self { text: text.to_owned(), named: recognise(name), unit: unit.trim().to_owned() }
    }

    /// What the column holds, judged by its name and its unit. `T (K)` is not a delay, and a stage's `x (mm)`
    /// is not a signal.
    pub fn reading(&self) -> Option<Reading> {
        // `A` is the unit of a current too.
        let is_foreign = |units: Units| self.unit != "A" && units::factor(units, &self.unit).is_some();
        self.named.filter(|_| ![units::LENGTH, units::TEMPERATURE, CELSIUS].into_iter().any(is_foreign))
    }

    /// Whether its name is that of an angular frequency.
    pub fn is_angular(&self) -> bool {
        ["omega", "ω", "angular"].iter().any(|word| self.text.to_lowercase().contains(word))
    }

    pub fn is_named(&self, name: &str) -> bool {
        let without_unit = self.text.split(['(', '[']).next().unwrap_or_default();
        [&self.text, without_unit].iter().any(|own| squeezed(own) == squeezed(name))
    }
}

/// Joins the words of the longer titles, so that a header can be split at its spaces.
pub fn with_titles_joined(line: &str) -> String {
    let mut words: Vec<String> = Vec::new();
    for word in line.split_whitespace().take(1000) {
        words.push(word.to_owned());
        let is_title = |count: &usize| {
            let tail = &words[words.len() - count..];
            // `t d` and `f m` are two columns each.
            tail[0].len() > 1
                && !word.starts_with(['(', '['])
                && recognise(tail.concat().split(['(', '[']).next().unwrap_or_default()).is_some()
                && !tail[..count - 1].iter().any(|word| word.contains(['(', '[']))
        };
        if let Some(count) = (2..=words.len().min(3)).rev().find(is_title) {
            let joined = words.split_off(words.len() - count).join("_");
            words.push(joined);
        }
    }
    words.join(" ")
}
