//! Physical constants (exact in the SI) and the units that inputs may carry.

use std::f64::consts::TAU;

use crate::text::rounded;

pub const BOLTZMANN: f64 = 1.380_649e-23;
pub const PLANCK: f64 = 6.626_070_15e-34;
pub const HBAR: f64 = PLANCK / TAU;
pub const ELECTRON_VOLT: f64 = 1.602_176_634e-19;
pub const LIGHT_SPEED: f64 = 299_792_458.0;
/// In metres (CODATA 2018).
pub const BOHR: f64 = 5.291_772_109_03e-11;

/// x² eˣ/(eˣ − 1)², in a form that holds at 0 and for large x.
pub fn einstein(x: f64) -> f64 {
    if x.abs() < 1e-9 { 1.0 } else { (0.5 * x / (0.5 * x).sinh()).powi(2) }
}

/// Of one phonon mode, in J/K.
pub fn mode_heat_capacity(omega: f64, kelvin: f64) -> f64 {
    BOLTZMANN * einstein(HBAR * omega / (BOLTZMANN * kelvin))
}

/// Unit names, spelt as [`normalise`] leaves them but for their case, with the factor that leads to SI.
pub type Units = &'static [(&'static str, f64)];

pub const LENGTH: Units = &[
    ("m", 1.0),
    ("cm", 1e-2),
    ("mm", 1e-3),
    ("um", 1e-6),
    ("micron", 1e-6),
    ("microns", 1e-6),
    ("nm", 1e-9),
    ("a", 1e-10),
    ("ang", 1e-10),
    ("angstrom", 1e-10),
    ("pm", 1e-12),
];
pub const TIME: Units =
    &[("s", 1.0), ("sec", 1.0), ("ms", 1e-3), ("us", 1e-6), ("ns", 1e-9), ("ps", 1e-12), ("fs", 1e-15)];
pub const RATE: Units = &[
    ("1/s", 1.0),
    ("1/ms", 1e3),
    ("1/us", 1e6),
    ("1/ns", 1e9),
    ("1/ps", 1e12),
    ("1/fs", 1e15),
    ("hz", 1.0),
    ("ghz", 1e9),
    ("thz", 1e12),
];
pub const SPEED: Units = &[
    ("m/s", 1.0),
    ("km/s", 1e3),
    ("cm/s", 1e-2),
    ("nm/ps", 1e3),
    ("a/ps", 1e2),
    ("thza", 1e2),
    ("athz", 1e2),
    ("um/ns", 1e3),
];
pub const HEAT_CAPACITY: Units =
    &[("j/m3k", 1.0), ("j/km3", 1.0), ("kj/m3k", 1e3), ("mj/m3k", 1e6), ("j/cm3k", 1e6), ("j/kcm3", 1e6)];
pub const CONDUCTIVITY: Units = &[("w/mk", 1.0), ("w/km", 1.0), ("w/cmk", 1e2), ("w/kcm", 1e2)];
pub const CONDUCTANCE: Units =
    &[("W/m2K", 1.0), ("kW/m2K", 1e3), ("MW/m2K", 1e6), ("GW/m2K", 1e9), ("W/Km2", 1.0), ("MW/Km2", 1e6)];
/// To Hz.
pub const CYCLES: Units = &[("Hz", 1.0), ("kHz", 1e3), ("MHz", 1e6), ("GHz", 1e9), ("THz", 1e12)];
pub const TEMPERATURE: Units = &[("k", 1.0), ("kelvin", 1.0)];
pub const NONE: Units = &[("1", 1.0)];
/// To rad/s. Hertz count cycles, whatever the column is called.
pub const FREQUENCY: Units = &[
    ("rad/s", 1.0),
    ("rad/ns", 1e9),
    ("rad/ps", 1e12),
    ("trad/s", 1e12),
    ("hz", TAU),
    ("ghz", TAU * 1e9),
    ("thz", TAU * 1e12),
    ("1/cm", TAU * LIGHT_SPEED * 100.0),
    ("mev", 1e-3 * ELECTRON_VOLT / HBAR),
    ("ev", ELECTRON_VOLT / HBAR),
];

/// One spelling for the many that a unit has: `J/(m³·K)`, `J/m^3-K` and `J m^-3 K^-1` are `j/m3k`.
pub fn normalise(unit: &str) -> String {
    let mut plain = String::new();
    for c in unit.to_lowercase().chars() {
        match c {
            'µ' | 'μ' => plain.push('u'),
            'å' => plain.push('a'),
            '⁻' | '−' => plain.push('-'),
            '¹' => plain.push('1'),
            '²' => plain.push('2'),
            '³' => plain.push('3'),
            '^' | '(' | ')' | '{' | '}' => {}
            '*' | '·' | '.' | '_' => plain.push(' '),
            _ => plain.push(c),
        }
    }
    let (upper, lower) = plain.split_once('/').unwrap_or((&plain, ""));
    let (mut above, mut below) = (String::new(), String::new());
    for factor in upper.split_whitespace() {
        match factor.split_once('-') {
            Some((name, "1")) => below += name,
            Some((name, power @ ("2" | "3"))) => below += &format!("{name}{power}"),
            _ => above += factor,
        }
    }
    below.extend(lower.chars().filter(|c| !matches!(c, ' ' | '/' | '-')));
    match (above.is_empty(), below.is_empty()) {
        (_, true) => above,
        (true, false) => format!("1/{below}"),
        (false, false) => format!("{above}/{below}"),
    }
}

/// The factor from `unit` to SI.
pub fn factor(units: Units, unit: &str) -> Option<f64> {
    // Letter case is free, except where it tells milli from mega.
    if ["mJ", "mW", "mHz"].iter().any(|milli| unit.trim_start().starts_with(milli)) {
        return None;
    }
    let unit = normalise(unit);
    units.iter().find(|(name, _)| name.eq_ignore_ascii_case(&unit)).map(|(_, factor)| *factor)
}

/// `value` times `factor`. With a power of ten it is rounded once, so that `10 nm` is the same number as `1e-8`.
pub fn scale(value: f64, factor: f64) -> f64 {
    if !format!("{factor:e}").starts_with("1e") {
        return value * factor;
    }
    let text = format!("{value:e}");
    let shifted = text.split_once('e').and_then(|(digits, exponent)| {
        let exponent = exponent.parse::<i32>().ok()? + factor.log10().round() as i32;
        format!("{digits}e{exponent}").parse().ok()
    });
    shifted.unwrap_or(value * factor)
}

/// The units in which lengths are printed, from the largest down.
pub const SHOWN_LENGTHS: Units = &[("m", 1.0), ("mm", 1e-3), ("µm", 1e-6), ("nm", 1e-9)];

/// The name and the size of the unit that suits a length.
pub fn length_unit(metres: f64) -> (&'static str, f64) {
    let fits = |(_, size): &(&str, f64)| metres >= size * (1.0 - 1e-9);
    SHOWN_LENGTHS.iter().copied().find(fits).unwrap_or(SHOWN_LENGTHS[3])
}

/// A length in the unit that suits it: `740 nm`.
pub fn length(metres: f64, digits: usize) -> String {
    let (name, size) = length_unit(metres);
    format!("{} {name}", rounded(metres / size, digits))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn spellings_of_a_unit_agree() {
        for unit in ["J/(m³·K)", "J/m^3-K", "J m^-3 K^-1", "J/m3/K", "J m⁻³ K⁻¹", "J/(m**3*K)"] {
            assert_eq!(factor(HEAT_CAPACITY, unit), Some(1.0), "{unit}");
        }
        assert_eq!(factor(RATE, "ps^-1"), Some(1e12));
        assert_eq!(factor(SPEED, "km s-1"), Some(1e3));
        assert_eq!(factor(LENGTH, "Å"), Some(1e-10));
        assert_eq!(factor(HEAT_CAPACITY, "mJ/m3K"), None);
        assert_eq!(scale(100.0, 1e-9), 1e-7);
    }
}
