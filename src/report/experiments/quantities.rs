//! The numbers of experiments and fits, in the units that experimenters use.

use itertools::Itertools;
use serde_json::Value;

use crate::document::canonical;
use crate::measurement::{Abscissa, Compared};
use crate::report::figure::Axis;
use crate::report::phrase::{Phrase, exponent};
use crate::study::Spec;
use crate::text::rounded;
use crate::units::{self, Units};

pub const CONDUCTIVITY: &str = "W/(m K)";
pub const CONDUCTANCE: &str = "W/(m² K)";
const HEAT_CAPACITY: &str = "J/(m³ K)";

/// Each SI unit, its spellings, and the keys of a study that are in it.
const KEYS: [(&str, Units, &[&str]); 8] = [
    (
        "m",
        units::LENGTH,
        &["thickness", "pump", "probe", "offset", "line", "grating", "depth", "mean_free_path"],
    ),
    ("s", units::TIME, &["relaxation_time"]),
    ("Hz", units::CYCLES, &["frequency", "repetition"]),
    ("K", units::TEMPERATURE, &["temperature"]),
    ("m/s", units::SPEED, &["group_velocity"]),
    (CONDUCTIVITY, units::CONDUCTIVITY, &["kappa", "kappa_in_plane"]),
    (CONDUCTANCE, units::CONDUCTANCE, &["conductance"]),
    (HEAT_CAPACITY, units::HEAT_CAPACITY, &["heat_capacity"]),
];

/// A unit in which numbers are shown. Its name is empty for a bare number.
#[derive(Clone, Copy)]
pub struct ShownUnit {
    pub name: &'static str,
    pub size: f64,
}

/// What a number is counted in: `factor` times the unit `si`.
#[derive(Clone, Copy, PartialEq)]
pub struct CountingUnit {
    pub si: &'static str,
    pub factor: f64,
}

impl ShownUnit {
    /// `number` is in this unit already.
    pub fn after(self, number: &str) -> String {
        if self.name.is_empty() { number.to_owned() } else { format!("{number} {}", self.name) }
    }

    pub fn spell(self, value: f64, digits: usize) -> String {
        self.after(&rounded(value / self.size, digits))
    }

    /// `κ (W/(m K))`.
    pub fn heading(self, quantity: Phrase) -> Phrase {
        if self.name.is_empty() { quantity } else { quantity + format!(" ({})", self.name).as_str().into() }
    }

    /// `1.2 to 3.4 nm`, or one value if both ends read the same.
    pub fn range(self, values: impl Iterator<Item = f64>, digits: usize) -> Option<String> {
        let ends: [f64; 2] = values.minmax().into_option()?.into();
        Some(self.after(&ends.iter().map(|end| rounded(end / self.size, digits)).dedup().join(" to ")))
    }
}

impl CountingUnit {
    pub const fn of(si: &'static str) -> Self {
        Self { si, factor: 1.0 }
    }

    pub const fn along(abscissa: Abscissa) -> Self {
        Self::of(match abscissa {
            Abscissa::Delay => "s",
            Abscissa::Frequency => "Hz",
        })
    }

    /// A parameter has the unit that it was typed with, or else that of the keys which it is the value of.
    pub fn of_parameter(spec: &Spec, index: usize) -> Self {
        let parameter = &spec.parameters.declared()[index];
        if !parameter.unit.is_empty() {
            return Self::of(parameter.unit);
        }
        let mut found = Vec::new();
        for part in ["models", "experiments"] {
            uses(&spec.resolved[part], "", &parameter.name, &mut found);
        }
        found.into_iter().all_equal_value().unwrap_or(Self::of(""))
    }

    /// The multiple of its unit that suits a value of this size.
    pub fn unit_for(self, value: f64) -> ShownUnit {
        let multiples: Units = match self.si {
            "m" => units::SHOWN_LENGTHS,
            "s" => &[("s", 1.0), ("ms", 1e-3), ("µs", 1e-6), ("ns", 1e-9), ("ps", 1e-12)],
            "Hz" => &[("THz", 1e12), ("GHz", 1e9), ("MHz", 1e6), ("kHz", 1e3), ("Hz", 1.0)],
            CONDUCTANCE => &[("MW/(m² K)", 1e6)],
            HEAT_CAPACITY => &[("MJ/(m³ K)", 1e6)],
            _ => &[],
        };
        let fitting = multiples.iter().find(|(_, size)| (value * self.factor).abs() >= size * (1.0 - 1e-9));
        let (name, size) = fitting.or(multiples.last()).copied().unwrap_or((self.si, 1.0));
        ShownUnit { name, size: size / self.factor }
    }

    /// To at most four digits.
    pub fn spell(self, value: f64) -> String {
        self.unit_for(value).spell(value, 4)
    }

    /// Logarithmic if the values are positive and span a factor of 3.
    pub fn axis(self, label: &str, values: &[f64]) -> Axis {
        let (least, most) = values.iter().copied().minmax().into_option().unwrap_or_default();
        if least > 0.0 && most >= 3.0 * least {
            return Axis::logarithmic(label, [least, most]).with_ticks(|value| self.spell(value));
        }
        let unit = self.unit_for(most.abs().max(least.abs()));
        let label = unit.heading(label.into()).plain;
        Axis::linear(&label, [least, most].map(|end| end / unit.size), 0.05).scaled(unit.size)
    }
}

/// Collects the measure of each key under `value` that is given as `name`, or as `name` and a unit.
fn uses(value: &Value, key: &str, name: &str, found: &mut Vec<CountingUnit>) {
    match value {
        // The keys under these are not quantities.
        Value::Object(_) if ["columns", "units", "define", "data"].contains(&key) => {}
        Value::Object(entries) => {
            entries.iter().for_each(|(key, own)| uses(own, &canonical(key), name, found))
        }
        Value::Array(items) => items.iter().for_each(|item| uses(item, key, name, found)),
        Value::String(text) => {
            let (first, unit) = text.trim().split_once(' ').unwrap_or((text.trim(), ""));
            if let Some(&(si, spellings, _)) =
                KEYS.iter().find(|(.., keys)| first == name && keys.contains(&key))
            {
                let factor = if unit.is_empty() { Some(1.0) } else { units::factor(spellings, unit) };
                found.extend(factor.map(|factor| CountingUnit { si, factor }));
            }
        }
        _ => {}
    }
}

/// To exactly `digits` digits, or a dash if there is no number.
pub fn cell(value: Option<f64>, digits: usize) -> Phrase {
    let value = value.filter(|value| value.is_finite());
    value.map_or_else(|| Phrase::fixed(None, 0), |value| Phrase::significant(value, digits))
}

/// A value down to the second digit of its error, and that error. Without an error it has four digits.
pub fn with_error(value: f64, error: Option<f64>) -> [Phrase; 2] {
    let digits = error.map_or(4, |error| match error > 0.0 {
        true => (exponent(value, 7) - exponent(error, 2) + 2).clamp(2, 7) as usize,
        false => 7,
    });
    [value_cell(Some(value), digits), value_cell(error, 2)]
}

/// As [`cell`], but 1234 to two digits is 1200.
pub fn value_cell(value: Option<f64>, digits: usize) -> Phrase {
    match value {
        Some(value) if (10_f64.powi(digits as i32) - 0.5..1e5).contains(&value.abs()) => {
            Phrase::number(value, digits)
        }
        _ => cell(value, digits),
    }
}

/// `189.4 ± 1.0`.
pub fn plus_or_minus(value: f64, error: Option<f64>) -> Phrase {
    let [value, spelt] = with_error(value, error);
    if error.is_some() { value + " ± ".into() + spelt } else { value }
}

/// The unit of a gap or a residual: degrees of a phase, and else per cent.
pub fn relative_unit(compared: Compared) -> ShownUnit {
    match compared {
        Compared::Phase => ShownUnit { name: "°", size: 1.0 },
        _ => ShownUnit { name: "%", size: 0.01 },
    }
}

/// `1.2%` or `0.16°`.
pub fn relative(compared: Compared, value: f64, digits: usize) -> String {
    let unit = relative_unit(compared);
    value_cell(Some(value / unit.size), digits).plain + unit.name
}

pub fn quantity_name(compared: Compared) -> &'static str {
    match compared {
        Compared::InPhase => "in-phase signal",
        _ => compared.name(),
    }
}

/// Its name, for one and for several.
pub fn abscissa_name(along: Abscissa) -> [&'static str; 2] {
    match along {
        Abscissa::Delay => ["delay", "delays"],
        Abscissa::Frequency => ["frequency", "frequencies"],
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_value_ends_at_the_second_digit_of_its_error() {
        for (value, error, expected) in [
            (189.384, 1.012, "189.4 ± 1.0"),
            (5.9512, 0.0731, "5.951 ± 0.073"),
            (5.9512, 0.0998, "5.95 ± 0.10"),
            (1834.0, 234.0, "1830 ± 230"),
            (1.3249e-45, 5.1e-47, "1.325e-45 ± 5.1e-47"),
            (2.0, 1e-13, "2.000000 ± 1.0e-13"),
        ] {
            assert_eq!(plus_or_minus(value, Some(error)).plain, expected);
        }
    }
}
