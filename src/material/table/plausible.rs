//! Finds columns whose values no solid has, and the units in which they would be usual.

use std::f64::consts::TAU;
use std::ops::Range;

use itertools::Itertools;

use super::columns::{Column, Quantity};
use crate::material::phonons::PhononMode;
use crate::text::rounded;
use crate::units::{self, BOLTZMANN, ELECTRON_VOLT, Units};

/// What solids have of one quantity, in SI units.
struct Expectation {
    /// Names the statistic that is judged.
    subject: &'static str,
    unit: &'static str,
    possible: Range<f64>,
    usual: Range<f64>,
    units: Units,
    /// The units that are commonly left unsaid.
    candidates: &'static [&'static str],
}

fn median(values: impl Iterator<Item = f64>) -> f64 {
    let mut values: Vec<f64> = values.filter(|value| *value > 0.0).collect();
    match values.len() {
        0 => 0.0,
        count => *values.select_nth_unstable_by(count / 2, f64::total_cmp).1,
    }
}

fn judge(modes: &[PhononMode], quantity: Quantity) -> Option<(f64, Expectation)> {
    let all = |value: fn(&PhononMode) -> f64| modes.iter().map(value);
    let expect = |subject, unit, possible, usual, units, candidates| Expectation {
        subject,
        unit,
        possible,
        usual,
        units,
        candidates,
    };
    Some(match quantity {
        Quantity::HeatCapacity => (
            all(|mode| mode.heat_capacity).sum(),
            expect(
                "the total heat capacity",
                "J/(m³ K)",
                10.0..2e7,
                1e5..5e6,
                units::HEAT_CAPACITY,
                &["J/cm³K", "kJ/m³K", "J/m³K"],
            ),
        ),
        Quantity::Speed | Quantity::Velocity(_) => (
            all(|mode| mode.speed).fold(0.0, f64::max),
            expect(
                "the highest speed",
                "m/s",
                250.0..5e4,
                1e3..2.5e4,
                units::SPEED,
                &["km/s", "Å/ps", "cm/s", "m/s"],
            ),
        ),
        Quantity::Lifetime => (
            median(all(|mode| mode.lifetime)),
            expect(
                "the median relaxation time",
                "s",
                1e-15..1e-4,
                1e-13..1e-8,
                units::TIME,
                &["ps", "ns", "fs", "s"],
            ),
        ),
        Quantity::Rate => (
            median(all(|mode| mode.lifetime.recip())),
            expect("the median rate", "1/s", 1e4..1e15, 1e8..1e13, units::RATE, &["1/ps", "1/ns", "1/s"]),
        ),
        Quantity::Path => (
            median(all(PhononMode::path)),
            expect(
                "the median mean free path",
                "m",
                1e-12..1e-3,
                1e-10..1e-4,
                units::LENGTH,
                &["µm", "nm", "Å", "m"],
            ),
        ),
        Quantity::Omega | Quantity::Frequency => (
            all(|mode| mode.omega).fold(0.0, f64::max),
            expect(
                "the highest ω",
                "rad/s",
                6e10..TAU * 1.4e14,
                6e12..4e14,
                units::FREQUENCY,
                &["THz", "rad/ps", "meV", "1/cm", "eV", "Hz", "rad/s"],
            ),
        ),
        _ => return None,
    })
}

/// Says what is wrong with the column `title`, whose numbers were multiplied by `factor`.
pub fn check(modes: &[PhononMode], title: &str, quantity: Quantity, factor: f64) -> Option<String> {
    let (value, expected) = judge(modes, quantity)
        .filter(|(value, expected)| *value > 0.0 && !expected.possible.contains(value))?;
    let is_usual = |unit: &&&str| {
        units::factor(expected.units, unit)
            .is_some_and(|other| expected.usual.contains(&(value / factor * other)))
    };
    let likely = expected.candidates.iter().filter(is_usual).join(" or ");
    let mut hint =
        if likely.is_empty() { likely } else { format!("; its numbers would be usual in {likely}") };
    if quantity == Quantity::HeatCapacity {
        let largest = modes.iter().map(|mode| mode.heat_capacity).fold(0.0, f64::max);
        let per_mode = [("J/K", BOLTZMANN), ("eV/K", BOLTZMANN / ELECTRON_VOLT)];
        if let Some((unit, _)) = per_mode.iter().find(|(_, limit)| (0.01..100.0).contains(&(largest / limit)))
        {
            hint = format!(
                "; its numbers would be usual in {unit} for one mode, which must be divided by the crystal's volume"
            );
        } else if (1e-3..10.0).contains(&value) {
            hint = format!(" above a few kelvin{hint}");
        }
    }
    Some(format!(
        "column `{title}`: {} is {} {}, unlike a solid's{hint}",
        expected.subject,
        rounded(value, 3),
        expected.unit
    ))
}

pub fn check_column(modes: &[PhononMode], column: &Column) -> Option<String> {
    let finding = check(modes, &column.title, column.quantity?.0, column.factor().ok()?)?;
    Some(match column.unit.as_str() {
        "" => format!("{finding}. A column is read as SI unless its title gives a unit, as in `tau (ps)`"),
        _ => finding,
    })
}
