//! Reads a measured file. Where a column or a unit is in doubt, the error names the key that settles it.

use std::borrow::Cow;
use std::f64::consts::PI;
use std::path::Path;

use itertools::Itertools;
use num_complex::Complex64;

use super::columns::{Choice, Reading, Title};
use super::curve::{Abscissa, Compared, MeasuredCurve, PointSelection, Readings};
use super::table::{MeasuredTable, SHORTEST_TABLE, is_number};
use crate::encoding::decode;
use crate::error::{Error, Result};
use crate::text::shorten;
use crate::units;

/// Delays up to this number are in seconds: in any smaller unit they would end within 10 ns, or 10 fs.
const LARGEST_IN_SECONDS: f64 = 1e-5;
/// Frequencies that reach this number are in hertz: in kilohertz they would pass 500 MHz.
const LEAST_IN_HERTZ: f64 = 5e5;
/// Phases past this number are in degrees: in radians they would be two whole turns.
const LEAST_IN_DEGREES: f64 = 4.0 * PI;

/// What a study says of a file, beyond its header.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct FileFormat {
    /// The columns that the study chooses. If there are any, no other column is read.
    pub columns: Vec<(Reading, Choice)>,
    /// The factors to seconds, hertz and radians.
    pub units: Vec<(Reading, f64)>,
    /// Whether a comma is decimal even where it could group thousands.
    pub has_decimal_commas: bool,
}

impl FileFormat {
    /// The curve in the `bytes` of a file, and what was noticed in reading it.
    pub fn read(
        &self,
        path: &Path,
        bytes: &[u8],
        selection: &PointSelection,
    ) -> Result<(MeasuredCurve, Vec<String>)> {
        let decoded = decode(path, bytes)?;
        let text = without_bars(&decoded.text);
        let table = MeasuredTable::new(path, &text)?;
        let abscissa = match selection.abscissa {
            Abscissa::Delay => Reading::Delay,
            Abscissa::Frequency => Reading::Frequency,
        };
        let used = self.used_columns(&table, abscissa, selection)?;
        if let [_, (Reading::InPhase, first), (_, second)] = used[..] {
            check_components([first, second].map(|column| table.title(column)))
                .map_err(|reason| table.error(reason))?;
        }
        let mut numbers =
            table.numbers(&used.iter().map(|(_, column)| *column).collect_vec(), self.has_decimal_commas)?;
        for ((reading, column), values) in used.iter().zip(&mut numbers) {
            let factor = self.factor(&table, *reading, *column, values)?;
            let scaled =
                |value: f64| if *reading == abscissa { units::scale(value, factor) } else { value * factor };
            values.iter_mut().for_each(|value| *value = scaled(*value));
        }
        let pairs = |join: fn(f64, f64) -> Complex64| {
            Readings::Signal(numbers[1].iter().zip(&numbers[2]).map(|(a, b)| join(*a, *b)).collect())
        };
        let readings = match (used[1].0, used.len()) {
            (Reading::InPhase, 3) => pairs(Complex64::new),
            (Reading::Amplitude, 3) => pairs(Complex64::from_polar),
            (Reading::Phase, _) if selection.compared == Compared::Phase => {
                Readings::Compared(numbers[1].iter().map(|phase| phase.to_degrees()).collect())
            }
            (Reading::Phase, _) => {
                Readings::Compared(numbers[1].iter().map(|phase| -phase.tan().recip()).collect())
            }
            _ => Readings::Compared(numbers[1].clone()),
        };
        let curve =
            MeasuredCurve::new(numbers.swap_remove(0), readings, selection).map_err(|fault| match fault {
                (Some(point), reason) => Error::at_line(path, table.lines()[point], reason),
                (None, reason) => table.error(reason),
            })?;
        let of_zero = curve.alignment.as_ref().and_then(|(found, _)| found.warning());
        let of_zero = of_zero.map(|warning| format!("{}: {warning}", path.display()));
        Ok((curve, decoded.warning.iter().chain(&table.warnings).cloned().chain(of_zero).collect()))
    }

    /// The abscissa's column, and then one or two that give what is compared.
    fn used_columns(
        &self,
        table: &MeasuredTable,
        abscissa: Reading,
        selection: &PointSelection,
    ) -> Result<Vec<(Reading, usize)>> {
        use Reading::{Amplitude, InPhase, OutOfPhase, Phase, Ratio};
        let (components, polar): (&[Reading], &[Reading]) = (&[InPhase, OutOfPhase], &[Amplitude, Phase]);
        let ways: &[&[Reading]] = match selection.compared {
            _ if selection.align => &[components, polar],
            Compared::Ratio => &[components, &[Ratio], polar, &[Phase]],
            Compared::Phase => &[components, &[Phase]],
            Compared::Amplitude => &[components, &[Amplitude]],
            Compared::InPhase => &[components, &[InPhase], polar],
        };
        let column = |reading: Reading| match self.columns.iter().find(|(known, _)| *known == reading) {
            Some((_, choice)) => table.chosen(reading, choice).map(Some),
            None if reading == abscissa || self.columns.iter().all(|(known, _)| *known == abscissa) => {
                table.find(reading)
            }
            None => Ok(None),
        };
        for way in ways {
            let readings = [abscissa].into_iter().chain(way.iter().copied());
            let found: Vec<_> = readings
                .map(|reading| Ok(column(reading)?.map(|at| (reading, at))))
                .collect::<Result<_>>()?;
            match found.into_iter().collect::<Option<Vec<_>>>() {
                Some(found) if found.iter().map(|(_, column)| column).all_unique() => return Ok(found),
                Some(_) => return Err(table.error("`columns` gives one column to two quantities")),
                None => {}
            }
        }
        let listed =
            ways.iter().map(|way| way.iter().map(|reading| reading.name()).join(" and ")).join(", or ");
        Err(table.error(format!(
            "columns are needed for the {name}, and for {listed}; {}. Give their numbers under `columns`, as in \
             {{{name}: 1, in_phase: 2, out_of_phase: 3}}",
            table.contents(),
            name = abscissa.name()
        )))
    }

    /// The factor to seconds, hertz or radians. The two components get the same unit, whichever it is.
    fn factor(&self, table: &MeasuredTable, reading: Reading, column: usize, values: &[f64]) -> Result<f64> {
        let title = table.title(column);
        let in_header = units::factor(reading.units(), &title.unit);
        let largest =
            values.iter().filter(|value| value.is_finite()).fold(0.0, |most, value| value.abs().max(most));
        let given = self.units.iter().find(|(known, _)| *known == reading).map(|(_, factor)| *factor);
        let refuse =
            |reason: &str| Err(table.error(format!("the column `{}` {reason}", shorten(&title.text))));
        let (only_possible, example) = match reading {
            Reading::Frequency
                if title.unit.contains("rad") || given.or(in_header).is_none() && title.is_angular() =>
            {
                return refuse("is an angular frequency; divide it by 2π, and title it `frequency (Hz)`");
            }
            Reading::Amplitude if title.unit.to_lowercase().starts_with("db") => {
                return refuse(
                    "is in decibels; save the amplitude itself, or use the phase with `compare: phase`",
                );
            }
            Reading::Delay => ((largest <= LARGEST_IN_SECONDS).then_some(1.0), "ps"),
            Reading::Frequency => ((largest >= LEAST_IN_HERTZ).then_some(1.0), "Hz"),
            Reading::Phase => ((largest > LEAST_IN_DEGREES).then_some(PI / 180.0), "deg"),
            Reading::InPhase | Reading::OutOfPhase => return Ok(in_header.unwrap_or(1.0)),
            Reading::Amplitude | Reading::Ratio => return Ok(1.0),
        };
        let (name, number) = (reading.name(), column + 1);
        let reason = match (given, in_header) {
            (Some(given), Some(own)) if given != own => {
                return Err(
                    table.error(format!("`{name}_unit` is not the unit of the column `{}`", title.text))
                );
            }
            (Some(factor), _) | (_, Some(factor)) => return Ok(factor),
            _ if !title.unit.is_empty() => format!("has the unknown unit `{}`", shorten(&title.unit)),
            _ => match only_possible {
                Some(factor) => return Ok(factor),
                None => "has no unit".to_owned(),
            },
        };
        Err(table.error(format!(
            "the {name} in column {number} {reason}; give one, as in `{name}_unit: {example}`"
        )))
    }
}

/// Replaces the bars that separate numbers by semicolons. A file whose only bars are elsewhere, as in the
/// title `|R|`, is left alone.
fn without_bars(text: &str) -> Cow<'_, str> {
    let has_barred_numbers = |line: &&str| {
        line.contains('|') && line.split('|').filter(|cell| is_number(cell.trim())).count() >= 2
    };
    if text.lines().filter(has_barred_numbers).count() >= SHORTEST_TABLE {
        text.replace('|', ";").into()
    } else {
        text.into()
    }
}

/// The two components may be in any unit, if it is the same or both are known.
fn check_components([first, second]: [&Title; 2]) -> Result<(), String> {
    let is_known = |title: &Title| units::factor(Reading::InPhase.units(), &title.unit).is_some();
    match units::normalise(&first.unit) == units::normalise(&second.unit)
        || is_known(first) && is_known(second)
    {
        true => Ok(()),
        false => Err(format!(
            "the columns `{}` and `{}` may differ in their units; give both the same unit in the header, or none",
            shorten(&first.text),
            shorten(&second.text)
        )),
    }
}
