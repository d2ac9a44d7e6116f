//! Rows of numbers in text: separators, decimal commas, Fortran exponents.

use std::borrow::Cow;
use std::fmt::Display;
use std::path::Path;

use crate::error::{Error, Result};
use crate::text::shorten;

#[derive(Clone, Copy, PartialEq)]
pub enum Separator {
    Character(char),
    Tabs,
    Spaces,
}

impl Separator {
    pub fn of(header: &str) -> Self {
        match [';', '\t', ','].into_iter().find(|mark| header.trim().contains(*mark)) {
            Some('\t') => Self::Tabs,
            Some(mark) => Self::Character(mark),
            None => Self::Spaces,
        }
    }

    pub fn split(self, line: &str) -> Vec<Cow<'_, str>> {
        let unquoted = |cell| Cow::Borrowed(str::trim(cell).trim_matches('"'));
        let mut cells: Vec<Cow<str>> = match self {
            Self::Character(mark) if line.contains('"') => {
                let mut reader = csv::ReaderBuilder::new()
                    .has_headers(false)
                    .delimiter(mark as u8)
                    .from_reader(line.as_bytes());
                let record = reader.records().next().and_then(Result::ok).unwrap_or_default();
                record.iter().map(|cell| cell.trim().trim_matches('"').to_owned().into()).collect()
            }
            Self::Character(mark) => line.split(mark).map(unquoted).collect(),
            Self::Tabs if line.contains('\t') => {
                line.split('\t').map(unquoted).filter(|cell| !cell.is_empty()).collect()
            }
            Self::Tabs | Self::Spaces => line.split_whitespace().map(unquoted).collect(),
        };
        while cells.last().is_some_and(|cell| cell.is_empty()) {
            cells.pop();
        }
        cells
    }
}

/// Removes a `#` comment from a line. A spreadsheet's `#N/A` or `#DIV/0!` is kept as a cell, or its row would
/// be hidden.
fn without_comment(line: &str) -> &str {
    let Some((content, comment)) = line.split_once('#') else { return line };
    let word = comment.split([',', ';', '\t', ' ', '"']).next().unwrap_or_default();
    let is_shouted = word.len() > 1 && word.ends_with(['!', '?']) && !word.contains(char::is_lowercase);
    if is_shouted || ["N/A", "N/D", "NV"].contains(&word) { line } else { content }
}

/// Each line that holds something, with its number and without its comment.
pub fn content_lines(text: &str) -> impl Iterator<Item = (usize, &str)> {
    let lines = text.lines().map(without_comment);
    let filled = |line: &str| line.contains(|c: char| !c.is_whitespace() && !",;\"\u{1a}".contains(c));
    (1..).zip(lines).filter(move |(_, line)| filled(line))
}

/// A number with a decimal point, also as Fortran writes it: `1.0D-12`, `0.1-100`.
pub fn parse_number(cell: &str) -> Option<f64> {
    cell.parse().ok().or_else(|| {
        let plain = cell.replace(['d', 'D'], "e").replace('−', "-");
        let bare_exponent = || {
            let (digits, exponent) = plain.split_at(plain.rfind(['+', '-'])?);
            (exponent.len() == 4 && digits.contains('.'))
                .then(|| format!("{digits}e{exponent}").parse().ok())?
        };
        plain.parse().ok().or_else(bare_exponent)
    })
}

/// Reads the numbers of one file, and checks that its commas can be read in one way only.
pub struct Numbers<'a> {
    path: &'a Path,
    first_point: Option<(usize, String)>,
    first_comma: Option<(usize, String)>,
    commas_may_group_thousands: bool,
}

impl<'a> Numbers<'a> {
    pub fn new(path: &'a Path) -> Self {
        Self { path, first_point: None, first_comma: None, commas_may_group_thousands: true }
    }

    pub fn read(&mut self, line: usize, column: impl Display, cell: &str) -> Result<f64> {
        if self.first_point.is_none() && cell.contains('.') {
            self.first_point = Some((line, shorten(cell)));
        }
        if let Ok(value) = cell.parse() {
            return Ok(value);
        }
        let value = match cell.split_once(',') {
            None => parse_number(cell),
            Some((whole, fraction)) => {
                self.first_comma.get_or_insert_with(|| (line, shorten(cell)));
                let digits = |part: &str| part.bytes().all(|byte| byte.is_ascii_digit());
                self.commas_may_group_thousands &=
                    whole.len() <= 3 && !whole.starts_with('0') && fraction.len() == 3 && digits(fraction);
                parse_number(&format!("{whole}.{fraction}"))
            }
        };
        value.ok_or_else(|| {
            let reason = match cell {
                "" => "the cell is empty".to_owned(),
                _ if cell.contains(',') => {
                    format!("`{}` is ambiguous or not a number; write no thousands separators", shorten(cell))
                }
                _ => format!("`{}` is not a number", shorten(cell)),
            };
            Error::at_line(self.path, line, format!("column {column}: {reason}"))
        })
    }

    pub fn finish(self) -> Result<()> {
        let Some((line, comma)) = self.first_comma else { return Ok(()) };
        let reason = match self.first_point {
            Some((other, point)) => {
                format!("line {other} has `{point}`, so a comma or a point may group thousands")
            }
            None if self.commas_may_group_thousands => {
                "its comma may be decimal or may group thousands".to_owned()
            }
            None => return Ok(()),
        };
        Err(Error::at_line(
            self.path,
            line,
            format!("`{comma}` is ambiguous: {reason}; write decimal points only"),
        ))
    }
}

/// A headerless table of numbers, `width` in a row where that is known, each row with its line.
pub fn numeric_rows(path: &Path, text: &str, mut width: Option<usize>) -> Result<Vec<(usize, Vec<f64>)>> {
    let mut numbers = Numbers::new(path);
    let mut rows = Vec::new();
    for (line, content) in content_lines(text) {
        let cells = headerless_cells(content);
        let width = *width.get_or_insert(cells.len());
        if cells.len() != width {
            let message = format!("the row has {} numbers, not {width}; is the file cut short?", cells.len());
            return Err(Error::at_line(path, line, message));
        }
        let row = cells.iter().zip(1..).map(|(cell, column): (_, usize)| numbers.read(line, column, cell));
        rows.push((line, row.collect::<Result<_>>()?));
    }
    numbers.finish().map(|()| rows)
}

/// With no header to go by, a comma separates only where nothing else does.
pub fn headerless_cells(line: &str) -> Vec<Cow<'_, str>> {
    let spaced = Separator::Spaces.split(line);
    let by_spaces = !line.contains(';') && spaced.len() > 1 && !line.contains(", ");
    if by_spaces { spaced } else { Separator::of(line).split(line) }
}
