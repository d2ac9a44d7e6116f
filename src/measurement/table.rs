//! Finds the rows of numbers in a measured file, and the header above them.

use std::borrow::Cow;
use std::path::Path;

use itertools::Itertools;

use super::columns::{Choice, Reading, Title, with_titles_joined};
use crate::error::{Error, Result};
use crate::material::table::columns::Header;
use crate::material::table::numbers::{Numbers, content_lines, headerless_cells, parse_number};
use crate::text::{counted, shorten};
use crate::units;

/// The header and its row of units are looked for in this many lines above the numbers.
const HEADING_LINES: usize = 4;
/// This many consecutive rows of numbers make a table. Fewer may be instrument settings above it.
pub const SHORTEST_TABLE: usize = 3;

type NumberedLine<'a> = (usize, &'a str);

pub fn is_number(cell: &str) -> bool {
    parse_number(&cell.replace(',', ".")).is_some()
}

fn starts_with_number(line: &str) -> bool {
    line.split([' ', '\t', ';', ',', '"']).find(|cell| !cell.is_empty()).is_some_and(is_number)
}

/// A row may have a date or a label among its numbers.
fn is_row(line: &str) -> bool {
    let cells = headerless_cells(line);
    let numbers = cells.iter().filter(|cell| is_number(cell)).count();
    numbers >= 2 && 2 * numbers >= cells.len() && !line.trim_start().starts_with(['%', '!'])
}

pub struct MeasuredTable<'a> {
    path: &'a Path,
    /// One for each column. Their texts are empty in a file without a header.
    titles: Vec<Title>,
    rows: Vec<(usize, Vec<Cow<'a, str>>)>,
    pub warnings: Vec<String>,
}

impl<'a> MeasuredTable<'a> {
    pub fn new(path: &'a Path, text: &'a str) -> Result<Self> {
        let lines = content_lines(text).collect_vec();
        let (start, end) = body(&lines).ok_or_else(|| {
            Error::in_file(path, "it holds no table: rows of two or more numbers are needed")
        })?;
        let (first_line, first_row) = lines[start];
        let mut above =
            (1..first_line).zip(text.lines()).filter(|(_, line)| line.contains(char::is_alphanumeric));
        let above = above.by_ref().tail(HEADING_LINES).collect_vec();
        let heading = heading(path, &above, first_row)?;
        // A row between the header and the table is a damaged part of it.
        let is_below = |line: usize| heading.as_ref().is_some_and(|(header, _)| line > header.line);
        let start = (0..start)
            .find(|place| is_below(lines[*place].0) && starts_with_number(lines[*place].1))
            .unwrap_or(start);
        let width =
            heading.as_ref().map_or_else(|| headerless_cells(first_row).len(), |(_, titles)| titles.len());
        let cells = |&(line, row): &NumberedLine<'a>| {
            let cells = match &heading {
                Some((header, _)) => header.cells(row),
                None => match headerless_cells(row) {
                    cells if cells.len() == width => Ok(cells),
                    cells => Err(format!(
                        "the row has {} and line {first_line} has {width}; is a cell empty, or the file cut short?",
                        counted(cells.len(), "cell")
                    )),
                },
            };
            cells.map(|cells| (line, cells)).map_err(|reason| Error::at_line(path, line, reason))
        };
        let rows = lines[start..end].iter().map(cells).collect::<Result<_>>()?;
        let outside = lines[..start].iter().filter(|(_, line)| starts_with_number(line)).chain(&lines[end..]);
        let outside = outside.map(|(line, _)| *line).collect_vec();
        let (plural, verb) = if outside.len() == 1 { ("", "is") } else { ("s", "are") };
        let warning = (!outside.is_empty()).then(|| {
            format!(
                "{}: the table is in lines {first_line} to {}; line{plural} {} {verb} not read as data",
                path.display(),
                lines[end - 1].0,
                shorten(&crate::text::runs(&outside))
            )
        });
        let titles = heading.map_or_else(|| vec![Title::default(); width], |(_, titles)| titles);
        Ok(Self { path, titles, rows, warnings: warning.into_iter().collect() })
    }

    pub fn error(&self, message: impl std::fmt::Display) -> Error {
        Error::in_file(self.path, message)
    }

    pub fn title(&self, column: usize) -> &Title {
        &self.titles[column]
    }

    /// The line of each row.
    pub fn lines(&self) -> Vec<usize> {
        self.rows.iter().map(|(line, _)| *line).collect()
    }

    /// What the file has, for a message that asks for `columns`.
    pub fn contents(&self) -> String {
        match self.titles.iter().all(|title| title.text.is_empty()) {
            true => format!("it has {} and no header that fits them", counted(self.titles.len(), "column")),
            false => {
                let listed = (1..)
                    .zip(&self.titles)
                    .take(20)
                    .map(|(number, title)| format!("{number} `{}`", title.text));
                format!("its columns are {}", listed.collect_vec().join(", "))
            }
        }
    }

    /// The column that the header gives to `reading`.
    pub fn find(&self, reading: Reading) -> Result<Option<usize>> {
        self.titles.iter().positions(|title| title.reading() == Some(reading)).at_most_one().map_err(|_| {
            let name = reading.name();
            self.error(format!(
                "more than one column may be the {name}: {}. Choose under `columns`, as in {{{name}: 2}}",
                self.contents()
            ))
        })
    }

    /// The column that the key `columns` gives to `reading`.
    pub fn chosen(&self, reading: Reading, choice: &Choice) -> Result<usize> {
        let (found, typed) = match choice {
            Choice::Number(number) => {
                (number.checked_sub(1).filter(|column| *column < self.titles.len()), number.to_string())
            }
            Choice::Title(name) => {
                (self.titles.iter().positions(|title| title.is_named(name)).exactly_one().ok(), shorten(name))
            }
        };
        found.ok_or_else(|| {
            self.error(format!(
                "`columns` has {}: {typed}, which is no one column; {}",
                reading.name(),
                self.contents()
            ))
        })
    }

    /// The numbers of each of `columns`, as they stand in the file.
    pub fn numbers(&self, columns: &[usize], has_decimal_commas: bool) -> Result<Vec<Vec<f64>>> {
        let mut numbers = Numbers::new(self.path);
        let mut values = vec![Vec::with_capacity(self.rows.len()); columns.len()];
        for (line, cells) in &self.rows {
            for (column, values) in columns.iter().zip(&mut values) {
                let cell = cells.get(*column).map_or("", |cell| cell);
                if has_decimal_commas && cell.contains('.') {
                    let reason = format!("`{}` has a point, and `decimal` is `comma`", shorten(cell));
                    return Err(Error::at_line(self.path, *line, reason));
                }
                values.push(numbers.read(*line, column + 1, cell)?);
            }
        }
        match numbers.finish() {
            Err(error) if !has_decimal_commas => Err(Error::input(format!(
                "{error}. If the file has decimal commas and no points, give `decimal: comma`"
            ))),
            _ => Ok(values),
        }
    }
}

/// The places in `lines` of the table's first row, and past its last.
fn body(lines: &[NumberedLine]) -> Option<(usize, usize)> {
    let rows = lines.iter().map(|(_, line)| is_row(line)).collect_vec();
    let width = |place: usize| headerless_cells(lines[place].1).len();
    let is_table = |first: &usize| {
        let places = *first..lines.len().min(first + SHORTEST_TABLE);
        places.clone().all(|place| rows[place]) && places.map(width).all_equal()
    };
    let found = (0..lines.len()).find(is_table)?;
    // A damaged row near the top or at the end is an error, and does not move the table's ends.
    let starts_with_number = |place: &usize| starts_with_number(lines[*place].1);
    let attached = (0..found).rev().take_while(starts_with_number);
    let start =
        attached.filter(|place| rows[*place] && width(*place) == width(found)).last().unwrap_or(found);
    let is_labelled = !starts_with_number(&found);
    let last =
        (found..lines.len()).rfind(|place| starts_with_number(place) || is_labelled && rows[*place])?;
    Some((start, last + 1))
}

/// The header: of the lines `above` the numbers that have a title for each cell of `row`, the one with the
/// most recognised titles.
fn heading(path: &Path, above: &[NumberedLine], row: &str) -> Result<Option<(Header, Vec<Title>)>> {
    let read = |&(number, line): &NumberedLine| {
        let is_spaced = !line.trim().contains([';', '\t', ',']);
        let header = Header::new(number, &if is_spaced { with_titles_joined(line) } else { line.to_owned() });
        let titles = header.columns.iter().map(|column| Title::new(&column.title)).collect_vec();
        let fits =
            !is_row(line) && header.cells(row).is_ok_and(|cells| cells.iter().any(|cell| is_number(cell)));
        fits.then_some((header, titles))
    };
    let known = |titles: &[Title]| titles.iter().filter(|title| title.reading().is_some()).count();
    let candidates = above.iter().filter(|(_, line)| line.len() < 10_000).filter_map(read).collect_vec();
    let Some(best) = candidates.iter().position_max_by_key(|(_, titles)| known(titles)) else {
        return Ok(None);
    };
    let mut candidates = candidates.into_iter().skip(best);
    let (Some((header, mut titles)), below) = (candidates.next(), candidates.next()) else { return Ok(None) };
    let Some((unit_row, cells)) = below else { return Ok(Some((header, titles))) };
    for (title, cell) in titles.iter_mut().zip(cells) {
        let unit = cell.text.trim_matches(['(', ')', '[', ']']);
        let factor = |unit: &str| {
            Reading::ALL
                .iter()
                .map(|reading| reading.units())
                .chain([units::LENGTH, units::TEMPERATURE])
                .find_map(|known| units::factor(known, unit))
        };
        match (factor(&title.unit), factor(unit)) {
            (Some(first), Some(second)) if first != second => {
                let message = format!("column `{}` has a second unit, `{unit}`; keep one", title.text);
                return Err(Error::at_line(path, unit_row.line, message));
            }
            (_, Some(_)) => title.unit = unit.to_owned(),
            (_, None) => {}
        }
    }
    Ok(Some((header, titles)))
}
