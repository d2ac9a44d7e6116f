//! Reads a transmissivity or a specularity: a formula, a list, or a table against ω.

use std::path::Path;

use itertools::Itertools;

use crate::document::Node;
use crate::document::shape::{Number, section};
use crate::encoding::decode;
use crate::error::{Error, Result};
use crate::material::table::columns::{Header, Quantity};
use crate::material::table::numbers::{Numbers, content_lines, headerless_cells, parse_number};
use crate::problem::Share;
use crate::text::read_bytes;
use crate::units;

const MAX_MEGABYTES: u64 = 16;

section! {
    /// Values against the frequency. They are joined by straight lines, and kept beyond the ends.
    ShareTable {
        /// In rad/s, or each with a unit such as `2 THz`.
        omega: "Vec<Number>",
        /// One for each `omega`, within [0, 1].
        values: "Vec<Number>",
        /// In place of both: a text file with these two columns.
        file: "String",
    }
}

#[derive(schemars::JsonSchema)]
#[schemars(untagged)]
#[expect(dead_code, reason = "it only describes the schema")]
pub enum FormulaOrTable {
    Formula(Number),
    List(Vec<Number>),
    Table(Box<ShareTable<'static>>),
}

pub fn read(node: &Node, variables: &[&str]) -> Result<Share> {
    let shares =
        |list: &Node| list.items()?.iter().map(|item| item.number_in(0.0..=1.0)).collect::<Result<Vec<_>>>();
    if node.is_list() {
        return Share::list(&shares(node)?).map_err(|reason| node.error(reason));
    }
    if !node.is_map() {
        return node.formula(variables).map(Share::Formula);
    }
    match ShareTable::read(node)? {
        ShareTable { omega: Some(omega), values: Some(values), file: None } => {
            let omega: Vec<f64> =
                omega.items()?.iter().map(|item| item.quantity(units::FREQUENCY)).try_collect()?;
            Share::table(&omega, &shares(&values)?).map_err(|reason| node.error(reason))
        }
        ShareTable { omega: None, values: None, file: Some(file) } => {
            let folder = node.document().path().parent().unwrap_or(Path::new(""));
            read_file(&folder.join(file.text()?)).map_err(|error| file.error(error))
        }
        _ => Err(node.error("a table needs `omega` and `values`, or else a `file`")),
    }
}

/// Without a header, the first of its two columns is ω in rad/s.
fn read_file(path: &Path) -> Result<Share> {
    let text = decode(path, &read_bytes(path, MAX_MEGABYTES)?)?.text;
    let is_row = |(_, line): &(usize, &str)| {
        headerless_cells(line).first().is_some_and(|cell| parse_number(&cell.replace(',', ".")).is_some())
    };
    let rows = content_lines(&text).skip_while(|line| !is_row(line)).collect_vec();
    let (first_row, _) = rows.first().ok_or_else(|| Error::in_file(path, "it has no rows of numbers"))?;
    let find = |(number, line): (usize, &str)| {
        let header = Some(Header::new(number, line)).filter(|header| header.columns.len() == 2)?;
        let column = header.find(Quantity::Omega).or(header.find(Quantity::Frequency))?;
        Some(
            header.columns[column]
                .factor()
                .map(|factor| (column, factor))
                .map_err(|reason| Error::at_line(path, number, reason)),
        )
    };
    let named = (1..*first_row).zip(text.lines()).filter_map(find).last().transpose()?;
    if let Some((line, _)) = content_lines(&text).next().filter(|line| named.is_none() && !is_row(line)) {
        let wanted =
            "the header must name two columns, one of them such as `omega (rad/s)` or `frequency (THz)`";
        return Err(Error::at_line(path, line, wanted));
    }
    let ((column, factor), mut numbers) = (named.unwrap_or((0, 1.0)), Numbers::new(path));
    let (mut omega, mut values) = (Vec::new(), Vec::new());
    for (line, row) in rows {
        let cells = headerless_cells(row);
        if cells.len() != 2 {
            return Err(Error::at_line(path, line, "each row must have two cells: a frequency and a value"));
        }
        omega.push(factor * numbers.read(line, column + 1, &cells[column])?);
        values.push(numbers.read(line, 2 - column, &cells[1 - column])?);
    }
    numbers.finish()?;
    Share::table(&omega, &values).map_err(|reason| Error::in_file(path, reason))
}
