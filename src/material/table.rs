//! Tables with a header, almaBTE's `.phononinfo` among them.

use std::path::Path;

use super::collect::{Collector, Scattering, ScatteringKind, norm};
use super::columns::{Column, Header, Quantity};
use super::rows::{Numbers, content_lines, headerless_cells, parse_number};
use super::{Material, Source};
use crate::error::{Error, Result};

/// The header is looked for in this many lines.
const PREAMBLE: usize = 1000;

/// Whether a line is a row of data: mostly numbers.
pub fn is_data(line: &str) -> bool {
    let cells = headerless_cells(line);
    let numbers = cells.iter().filter(|cell| parse_number(&cell.replace(',', ".")).is_some()).count();
    numbers >= 3 && 2 * numbers >= cells.len()
}

/// The header and its line: the one above the data that names the most columns.
pub fn find_header(text: &str) -> Option<(usize, Header)> {
    let mut candidates = Vec::new();
    for (number, line) in (1..).zip(text.lines()).take(PREAMBLE) {
        // A title may be mostly numbers, but does not start with one.
        let is_title = candidates.is_empty() && line.trim_start().starts_with(char::is_alphabetic);
        if !line.starts_with('#') && !is_title && is_data(line) {
            break;
        }
        let header =
            (line.len() < 10_000).then(|| Header::new(line)).filter(|header| header.recognised() >= 2);
        candidates.extend(header.map(|header| (number, line.trim_start().starts_with('#'), header)));
    }
    let best = candidates
        .into_iter()
        .max_by_key(|(_, is_comment, header)| (header.recognised().min(3), !is_comment));
    best.map(|(number, _, header)| (number, header))
}

/// The columns that are used.
struct Layout {
    heat_capacity: usize,
    /// The speed, or the three components of the velocity.
    velocity: Vec<usize>,
    scattering: (usize, ScatteringKind),
    omega: Option<usize>,
}

impl Layout {
    fn new(header: &Header) -> Result<Self, String> {
        for (index, column) in header.columns.iter().enumerate() {
            if let Some(first) =
                column.quantity.and_then(|(quantity, _)| header.find(quantity)).filter(|first| *first < index)
            {
                return Err(format!(
                    "`{}` and `{}` name the same quantity; keep one",
                    header.columns[first].title, column.title
                ));
            }
        }
        let components = || (0..3).map(|axis| header.find(Quantity::Velocity(axis))).collect();
        let velocity = header.find(Quantity::Speed).map(|column| vec![column]).or_else(components);
        let kinds: [(Quantity, ScatteringKind); 3] = [
            (Quantity::Lifetime, Scattering::Lifetime),
            (Quantity::Rate, Scattering::Rate),
            (Quantity::Path, Scattering::Path),
        ];
        let scattering = kinds.into_iter().find_map(|(quantity, kind)| Some((header.find(quantity)?, kind)));
        Ok(Self {
            heat_capacity: header
                .find(Quantity::HeatCapacity)
                .ok_or_else(|| header.lacks("heat_capacity"))?,
            velocity: velocity.ok_or_else(|| header.lacks("group_velocity"))?,
            scattering: scattering
                .ok_or_else(|| header.lacks("relaxation_time, scattering_rate or mean_free_path"))?,
            omega: header.find(Quantity::Omega).or(header.find(Quantity::Frequency)),
        })
    }

    fn columns(&self) -> Vec<usize> {
        [self.heat_capacity, self.scattering.0]
            .into_iter()
            .chain(self.velocity.iter().copied())
            .chain(self.omega)
            .collect()
    }
}

pub fn read(
    path: &Path,
    text: &str,
    (header_line, header): (usize, Header),
    mut source: Source,
) -> Result<Material> {
    let in_header = |reason: String| Error::at_line(path, header_line, reason);
    let layout = Layout::new(&header).map_err(in_header)?;
    let used = layout.columns();
    let factors = used.iter().map(|column| header.columns[*column].factor());
    let factors = factors.collect::<Result<Vec<f64>, String>>().map_err(in_header)?;
    let is_almabte = header.is_almabte();
    source.format = if is_almabte { "almaBTE" } else { "table" };
    source.warnings.extend(used.iter().filter_map(|column| header.columns[*column].doubt()));
    let unused = header
        .columns
        .iter()
        .enumerate()
        .filter(|(index, column)| !used.contains(index) && !column.title.is_empty());
    let unused: Vec<String> = unused.map(|(_, Column { title, .. })| format!("`{title}`")).take(20).collect();
    if !unused.is_empty() && !is_almabte {
        source.warnings.push(format!("these columns are not used: {}", unused.join(", ")));
    }

    let (mut collector, mut numbers) = (Collector::new(source), Numbers::new(path));
    let (mut row, mut tensor) = (vec![0.0; header.columns.len()], [0.0; 6]);
    for (line, content) in content_lines(text).filter(|(line, _)| *line > header_line) {
        let cells = header.cells(content).map_err(|reason| Error::at_line(path, line, reason))?;
        for (column, factor) in used.iter().zip(&factors) {
            let cell = cells.get(*column).map_or("", |cell| cell);
            row[*column] = factor * numbers.read(line, &header.columns[*column].title, cell)?;
        }
        let (heat_capacity, given) = (row[layout.heat_capacity], row[layout.scattering.0]);
        let speed = match layout.velocity[..] {
            [x, y, z] => norm(&[row[x], row[y], row[z]]),
            _ => row[layout.velocity[0]],
        };
        let scattering =
            if is_almabte && given == 0.0 { Scattering::Rate(0.0) } else { layout.scattering.1(given) };
        let omega = layout.omega.map(|column| row[column]);
        collector
            .add(omega, heat_capacity, speed, scattering)
            .map_err(|fault| Error::at_line(path, line, fault))?;
        if is_almabte
            && omega.is_none_or(|omega| omega >= 0.0)
            && let [x, y, z] = layout.velocity[..]
        {
            for (entry, (a, b)) in tensor.iter_mut().zip([(x, x), (y, y), (z, z), (y, z), (x, z), (x, y)]) {
                *entry += heat_capacity * given * row[a] * row[b];
            }
        }
    }
    numbers.finish()?;
    // Only almaBTE is known to list the whole zone, which the tensor needs.
    collector.source.tensor = is_almabte.then_some(tensor);
    if layout.velocity.len() == 3 {
        collector.clear_round_off_speeds();
    }
    if !is_almabte {
        collector.doubt_units();
    }
    collector.finish_sorted().map_err(|fault| Error::in_file(path, fault))
}
