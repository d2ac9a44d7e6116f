//! Builds a data frame column by column.
//!
//! Polars is built without optimisation, so the loops over values are here, and it gets finished arrays.

use std::iter::repeat_n;
use std::ops::Range;

use itertools::Itertools;
use polars::prelude::*;
use polars_arrow::array::MutableBinaryViewArray;

use crate::error::{Error, Result};
use crate::study::Spec;
use crate::study::spec::axes::Kind;
use crate::study::spec::grid::{Label, Size};

#[derive(Default)]
pub struct Columns {
    leading: Vec<Column>,
    /// The axes that only some studies have come last, so that they move no other column.
    trailing: Vec<Column>,
    parameters: Vec<Column>,
}

fn texts<'a>(name: &str, runs: impl Iterator<Item = (&'a str, usize)>) -> Column {
    let mut cells = MutableBinaryViewArray::<str>::with_capacity(runs.size_hint().0);
    for (text, count) in runs {
        match count {
            0 => {}
            1 => cells.push_value_ignore_validity(text),
            _ => cells.extend_constant(count, Some(text)),
        }
    }
    StringChunked::with_chunk(name.into(), cells.freeze()).into_column()
}

/// Each value is repeated `count` times.
fn numbers(name: &str, runs: impl Iterator<Item = (Option<f64>, usize)>) -> Column {
    let (mut values, mut gaps) = (Vec::with_capacity(runs.size_hint().0), Vec::new());
    for (value, count) in runs {
        if value.is_none() {
            gaps.push(values.len()..values.len() + count);
        }
        values.extend(repeat_n(value.unwrap_or(0.0), count));
    }
    with_gaps(name, values, gaps)
}

/// The rows of `gaps` are empty.
fn with_gaps(name: &str, values: Vec<f64>, gaps: Vec<Range<usize>>) -> Column {
    let validity = (!gaps.is_empty()).then(|| {
        let mut valid = polars_arrow::bitmap::MutableBitmap::from_len_set(values.len());
        gaps.into_iter().flatten().for_each(|row| valid.set(row, false));
        valid.freeze()
    });
    Float64Chunked::from_vec_validity(name.into(), values, validity).into_column()
}

impl Columns {
    /// The columns that name a series. Each label comes with its number of rows.
    pub fn of_series<'a>(spec: &Spec, labels: impl Iterator<Item = (Label<'a>, usize)>) -> Self {
        let runs =
            labels.coalesce(|a, b| if a.0 == b.0 { Ok((a.0, a.1 + b.1)) } else { Err((a, b)) }).collect_vec();
        let mut columns = Self::default();
        for axis in &spec.axes {
            let (definition, values) =
                (axis.definition(), runs.iter().map(|(label, rows)| (label.value(*axis), *rows)));
            let column = match definition.kind {
                Kind::Number(_) => {
                    numbers(definition.column, values.map(|(value, rows)| (value.number(), rows)))
                }
                _ => texts(
                    definition.column,
                    values.map(|(value, rows)| (value.text().unwrap_or_default(), rows)),
                ),
            };
            if definition.always_shown { &mut columns.leading } else { &mut columns.trailing }.push(column);
        }
        for (index, parameter) in spec.parameters.declared().iter().enumerate() {
            let values = runs.iter().map(|(label, rows)| (label.parameter(index), *rows));
            columns.parameters.push(numbers(&parameter.name, values));
        }
        columns
    }

    /// The columns that name a job. Each job comes with its number of rows.
    pub fn of_jobs<'a>(
        spec: &Spec,
        has_thickness: bool,
        jobs: impl Iterator<Item = (Label<'a>, Size, usize)> + Clone,
    ) -> Self {
        let mut columns = Self::of_series(spec, jobs.clone().map(|(label, _, rows)| (label, rows)));
        // A stack of Fourier layers has no mean free path, and so no kn.
        let kn = |(label, size, rows): (Label, Size, usize)| {
            ((!label.model.material.is_fourier()).then_some(size.kn), rows)
        };
        columns.leading.push(numbers("kn", jobs.clone().map(kn)));
        if has_thickness {
            columns.leading.push(numbers("thickness", jobs.map(|(_, size, rows)| (size.thickness, rows))));
        }
        columns
    }

    pub fn without_parameter(mut self, index: usize) -> Self {
        self.parameters.remove(index);
        self
    }

    fn with(mut self, column: impl IntoColumn) -> Self {
        self.leading.push(column.into_column());
        self
    }

    /// Places the optional axes' columns here. Columns that are added later follow them, so a new column
    /// moves no existing one.
    pub fn after_axes(mut self) -> Self {
        self.leading.append(&mut self.trailing);
        self
    }

    pub fn text<'a>(self, name: &str, cells: impl Iterator<Item = &'a str>) -> Self {
        self.with(texts(name, cells.map(|text| (text, 1))))
    }

    pub fn number(self, name: &str, cells: impl Iterator<Item = f64>) -> Self {
        // `collect` would step through nested iterators one cell at a time.
        let mut values = Vec::with_capacity(cells.size_hint().0);
        cells.for_each(|cell| values.push(cell));
        self.with(Float64Chunked::from_vec(name.into(), values))
    }

    /// `None` gives an empty cell.
    pub fn optional(self, name: &str, cells: impl Iterator<Item = Option<f64>>) -> Self {
        self.with(numbers(name, cells.map(|cell| (cell, 1))))
    }

    /// Each run is some numbers with their factor, or else `None`, and its number of rows.
    pub fn scaled<'a>(
        self,
        name: &str,
        runs: impl Iterator<Item = (Option<(&'a [f64], f64)>, usize)> + Clone,
    ) -> Self {
        let (mut values, mut gaps) =
            (Vec::with_capacity(runs.clone().map(|(_, rows)| rows).sum()), Vec::new());
        for (run, rows) in runs {
            let end = values.len() + rows;
            match run {
                Some((numbers, factor)) => {
                    values.extend(numbers[..rows].iter().map(|number| number * factor))
                }
                None => gaps.push(values.len()..end),
            }
            values.resize(end, 0.0);
        }
        self.with(with_gaps(name, values, gaps))
    }

    pub fn count(self, name: &str, cells: impl Iterator<Item = usize>) -> Self {
        self.with(Int64Chunked::from_vec(name.into(), cells.map(|count| count as i64).collect()))
    }

    pub fn frame(mut self) -> Result<DataFrame> {
        self.leading.append(&mut self.trailing);
        let is_taken =
            |parameter: &&Column| self.leading.iter().any(|column| column.name() == parameter.name());
        if let Some(name) = self.parameters.iter().find(is_taken).map(Column::name) {
            return Err(Error::input(format!(
                "the name `{name}` is taken: it is a column of the tables. Give the parameter another name"
            )));
        }
        self.leading.append(&mut self.parameters);
        Ok(DataFrame::new_infer_height(self.leading)?)
    }
}
