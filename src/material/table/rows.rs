//! The rows of a table with a header: its units, its totals and its temperatures.

use std::path::Path;

use itertools::Itertools;

use super::columns::{Header, Quantity};
use super::numbers::{Numbers, content_lines, headerless_cells, parse_number};
use crate::error::{Error, Result};
use crate::material::source::Source;
use crate::text::shorten;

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
pub struct Rows {
    lines: Vec<usize>,
    /// The used columns of each row in turn.
    values: Vec<f64>,
    width: usize,
    /// For each used column, the most significant digits that a cell has.
    pub digits: Vec<usize>,
}

impl Rows {
    /// Reads the columns `used`, and warns of the others. A row of units is taken into `header`.
    pub fn read(
        path: &Path,
        text: &str,
        header: &mut Header,
        used: &[usize],
        temperature: Option<f64>,
        source: &mut Source,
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
        match temperature_column {
            Some(_) if !rows.lines.is_empty() => rows.keep_one_temperature(path, temperature, source)?,
            _ => source.ignore_temperature(temperature),
        }
        Ok(rows)
    }

    /// Each row, with its line.
    pub fn iter(&self) -> impl DoubleEndedIterator<Item = (usize, &[f64])> + ExactSizeIterator {
        self.lines.iter().copied().zip(self.values.chunks(self.width))
    }

    /// The temperature is the last value of each row.
    fn keep_one_temperature(&mut self, path: &Path, wanted: Option<f64>, source: &mut Source) -> Result<()> {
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
        let chosen = offered[source.choose_temperature(path, &offered, wanted)?];
        let (lines, rows): (Vec<usize>, Vec<&[f64]>) =
            self.iter().filter(|(_, row)| kelvin(row) == chosen).unzip();
        (self.lines, self.values) = (lines, rows.concat());
        Ok(())
    }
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
