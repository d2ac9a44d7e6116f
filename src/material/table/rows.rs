//! The rows of a table with a header: its units, its totals and its temperatures.

use std::path::Path;

use itertools::Itertools;

use super::columns::{Header, Quantity};
use super::numbers::{Numbers, content_lines, headerless_cells, parse_number};
use crate::error::{Error, Result};
use crate::material::source::MaterialSource;
use crate::material::temperature::ChosenTemperature;
use crate::text::{exact, shorten};

/// The header is looked for in this many lines.
const PREAMBLE: usize = 1000;

/// Whether a line is a row of data: mostly numbers.
pub fn is_data(line: &str) -> bool {
    let cells = headerless_cells(line);
    let numbers = cells.iter().filter(|cell| parse_number(&cell.replace(',', ".")).is_some()).count();
    numbers >= 3 && 2 * numbers >= cells.len()
}

/// The header: the line above the data that names the most columns.
pub fn find_header(text: &str) -> Option<Header> {
    let mut candidates = Vec::new();
    for (number, line) in (1..).zip(text.lines()).take(PREAMBLE) {
        // A title may be mostly numbers, but does not start with one.
        let is_title = candidates.is_empty() && line.trim_start().starts_with(char::is_alphabetic);
        if !line.starts_with('#') && !is_title && is_data(line) {
            break;
        }
        let header = (line.len() < 10_000)
            .then(|| Header::new(number, line))
            .filter(|header| header.recognised() >= 2);
        candidates.extend(header.map(|header| (line.trim_start().starts_with('#'), header)));
    }
    let best =
        candidates.into_iter().max_by_key(|(is_comment, header)| (header.recognised().min(3), !is_comment));
    best.map(|(_, header)| header)
}

/// The rows of one temperature, in SI units.
pub struct TableRows {
    lines: Vec<usize>,
    /// The used columns of each row in turn.
    values: Vec<f64>,
    width: usize,
    /// For each used column, the most significant digits that a cell has.
    pub digits: Vec<usize>,
}

impl TableRows {
    /// Reads the columns `used`, and warns of the others. A row of units is taken into `header`. A column of
    /// temperatures sets that of `source`.
    pub fn read(
        path: &Path,
        text: &str,
        header: &mut Header,
        used: &[usize],
        temperature: Option<f64>,
        source: &mut MaterialSource,
    ) -> Result<Self> {
        let mut last_heading = header.line;
        let in_heading = |line: usize| move |reason: String| Error::at_line(path, line, reason);
        let temperature_column = header.only(Quantity::Temperature).map_err(in_heading(last_heading))?;
        let read: Vec<usize> = used.iter().copied().chain(temperature_column).collect();
        let below = (1..).zip(text.lines()).skip(header.line).find(|(_, line)| !line.trim().is_empty());
        if let Some((line, row)) = below
            && header.take_units(row, &read).map_err(in_heading(line))?
        {
            last_heading = line;
        }
        let factors: Vec<f64> = read
            .iter()
            .map(|column| header.columns[*column].factor())
            .try_collect()
            .map_err(in_heading(last_heading))?;
        source.warnings.extend(column_warnings(header, &read));

        let body = || content_lines(text).filter(|(line, _)| *line > last_heading);
        // A table may give one row of totals or means as its only mode.
        let has_plain_rows = body().any(|(_, row)| summary_label(row).is_none());
        let mut numbers = Numbers::new(path);
        let mut rows =
            Self { lines: Vec::new(), values: Vec::new(), width: read.len(), digits: vec![0; read.len()] };
        let mut summaries = Vec::new();
        for (line, content) in body() {
            if let Some(label) = summary_label(content).filter(|_| has_plain_rows) {
                summaries.push(format!("line {line} (`{}`)", shorten(label)));
                continue;
            }
            let cells = header.cells(content).map_err(|reason| Error::at_line(path, line, reason))?;
            for ((column, factor), digits) in read.iter().zip(&factors).zip(&mut rows.digits) {
                let cell = cells.get(*column).map_or("", |cell| cell);
                rows.values.push(factor * numbers.read(line, &header.columns[*column].title, cell)?);
                if cell.len() > *digits {
                    *digits = significant_digits(cell).max(*digits);
                }
            }
            rows.lines.push(line);
        }
        numbers.finish()?;
        if !summaries.is_empty() {
            let listed = summaries.iter().take(5).join(", ");
            source
                .warnings
                .push(format!("rows that sum up others are not modes, and are left out: {listed}"));
        }
        if temperature_column.is_some() && !rows.lines.is_empty() {
            let quantities =
                read.iter().filter_map(|column| Some(header.columns[*column].quantity?.0)).collect_vec();
            rows.keep_one_temperature(path, &quantities, temperature, source)?;
        }
        Ok(rows)
    }

    /// Each row, with its line.
    pub fn iter(&self) -> impl DoubleEndedIterator<Item = (usize, &[f64])> + ExactSizeIterator {
        self.lines.iter().copied().zip(self.values.chunks(self.width))
    }

    /// The temperature is the last value of each row.
    fn keep_one_temperature(
        &mut self,
        path: &Path,
        quantities: &[Quantity],
        wanted: Option<f64>,
        source: &mut MaterialSource,
    ) -> Result<()> {
        let kelvin = |row: &[f64]| row[row.len() - 1];
        if let Some((line, row)) = self.iter().find(|(_, row)| !(0.0..=1e6).contains(&kelvin(row))) {
            return Err(Error::at_line(
                path,
                line,
                format!("the temperature is {}; it must be in kelvin", kelvin(row)),
            ));
        }
        let offered: Vec<f64> =
            self.iter().map(|(_, row)| kelvin(row)).sorted_by(f64::total_cmp).dedup().collect();
        let chosen = source.choose_temperature(path, &offered, wanted)?;
        let [low, high] = [chosen.below, chosen.above].map(|index| offered[index]);
        let [below, above] =
            [low, high].map(|end| self.iter().filter(|(_, row)| kelvin(row) == end).collect_vec());
        let kept = if chosen.is_held() {
            above.into_iter().map(|(line, row)| (line, row.to_vec())).collect()
        } else {
            let [kelvin, low, high] = [chosen.kelvin, low, high].map(exact);
            check_pairs(&below, &above, quantities).map_err(|reason| {
                Error::in_file(
                    path,
                    format!("it has {low} and {high} K, but {kelvin} K cannot be interpolated: {reason}"),
                )
            })?;
            if !quantities.iter().any(|quantity| quantity.is_frequency()) {
                source.warnings.push(format!(
                    "the table has no frequencies, so its heat capacities are taken as linear in T from {low} to {high} K"
                ));
            }
            below
                .into_iter()
                .zip(above)
                .map(|ends| interpolate(&chosen, ends.into(), quantities))
                .collect_vec()
        };
        let (lines, rows): (Vec<usize>, Vec<Vec<f64>>) = kept.into_iter().unzip();
        (self.lines, self.values) = (lines, rows.concat());
        Ok(())
    }
}

type NumberedRow<'a> = (usize, &'a [f64]);

/// Whether the rows of two temperatures are the same modes in the same order. Their ω and v may shift a little.
fn check_pairs(below: &[NumberedRow], above: &[NumberedRow], quantities: &[Quantity]) -> Result<(), String> {
    const RULE: &str = "each temperature must list the same modes in the same order";
    if quantities.contains(&Quantity::Conductivity) {
        return Err(
            "the steps of a cumulative κ are not modes that can be followed from one to the other".to_owned()
        );
    }
    if below.len() != above.len() {
        return Err(format!("they have {} and {} rows, and {RULE}", below.len(), above.len()));
    }
    let is_harmonic = |quantity: Quantity| {
        quantity.is_frequency() || matches!(quantity, Quantity::Speed | Quantity::Velocity(_))
    };
    for place in quantities.iter().positions(|quantity| is_harmonic(*quantity)) {
        let largest = above.iter().map(|(_, row)| row[place].abs()).fold(0.0, f64::max);
        let differ = |((_, a), (_, b)): &(&NumberedRow, &NumberedRow)| {
            (a[place] - b[place]).abs() > 0.1 * b[place].abs() + 0.01 * largest
        };
        if let Some(((first, _), (second, _))) = below.iter().zip(above).find(differ) {
            return Err(format!("lines {first} and {second} differ in frequency or velocity, and {RULE}"));
        }
    }
    Ok(())
}

fn interpolate(
    chosen: &ChosenTemperature,
    ends: [NumberedRow; 2],
    quantities: &[Quantity],
) -> (usize, Vec<f64>) {
    // A row with a bad value is kept as it is, so that it is refused at its own line.
    let is_bad = |(value, quantity): (&f64, &Quantity)| {
        value.is_nan() || *value < 0.0 && !matches!(quantity, Quantity::Velocity(_))
    };
    if let Some((line, row)) = ends.iter().find(|(_, row)| row.iter().zip(quantities).any(is_bad)) {
        return (*line, row.to_vec());
    }
    let pair = |place: usize| ends.map(|(_, row)| row[place]);
    let omega = quantities
        .iter()
        .position(|quantity| quantity.is_frequency())
        .map(|place| chosen.linear(pair(place)));
    let values = quantities.iter().enumerate().map(|(place, quantity)| match (quantity, omega) {
        (Quantity::HeatCapacity, Some(omega)) => chosen.heat_capacity(omega, pair(place)),
        (Quantity::Rate, _) => chosen.rate(pair(place)),
        (Quantity::Lifetime | Quantity::Path, _) => chosen.lifetime(pair(place)),
        _ => chosen.linear(pair(place)),
    });
    (ends[1].0, values.collect())
}

fn significant_digits(cell: &str) -> usize {
    let mantissa = cell.bytes().take_while(|byte| !byte.is_ascii_alphabetic());
    mantissa.filter(u8::is_ascii_digit).skip_while(|digit| *digit == b'0').count()
}

/// The word that marks a row as a total or a mean of others. It stands before the row's numbers, or alone after them.
fn summary_label(row: &str) -> Option<&str> {
    const LABELS: [&str; 16] = [
        "total", "totals", "subtotal", "sum", "sums", "σ", "∑", "all", "overall", "mean", "average", "avg",
        "summe", "gesamt", "合计", "总计",
    ];
    let before = &row[..row.find(|c: char| c.is_ascii_digit())?];
    let after = &row[row.rfind(|c: char| c.is_ascii_digit())? + 1..];
    fn words(text: &str) -> impl Iterator<Item = &str> {
        text.split(|c: char| !c.is_alphabetic() && c != '∑').filter(|word| !word.is_empty())
    }
    words(before)
        .chain(words(after).exactly_one().ok())
        .find(|word| LABELS.contains(&word.to_lowercase().as_str()))
}

fn column_warnings(header: &Header, used: &[usize]) -> Vec<String> {
    let mut warnings: Vec<String> =
        used.iter().filter_map(|column| header.columns[*column].ambiguous_hertz()).collect();
    let unused = header
        .columns
        .iter()
        .enumerate()
        .filter(|(index, column)| !used.contains(index) && !column.title.is_empty());
    let (scattering, others): (Vec<_>, Vec<_>) =
        unused.map(|(_, column)| column).partition(|column| column.may_be_scattering());
    let [scattering, others] = [scattering, others]
        .map(|columns| columns.iter().take(20).map(|column| format!("`{}`", column.title)).join(", "));
    if !scattering.is_empty() {
        warnings.push(format!(
            "these columns are not used, though they may hold more scattering: {scattering}. If the column that is \
             used lacks it, κ is too high: give the sum of all rates in one column"
        ));
    }
    if !others.is_empty() && !header.is_almabte() {
        warnings.push(format!("these columns are not used: {others}"));
    }
    warnings
}
