//! `output.series`: which series get tables and figures.

use std::cell::Cell;

use itertools::Itertools;

use super::axes::{Axis, Kind};
use super::grid::{Block, Label};
use super::parameters::read_value;
use super::value::Value;
use crate::document::{Node, Spacing, canonical};
use crate::error::Result;
use crate::formula::Formula;

/// At most this many series can be chosen, since a larger report is slow to open in a browser.
const MOST: usize = 200;

/// The places of the chosen series in grid order, from 0 and rising.
pub fn read(node: &Node, blocks: &[Block]) -> Result<Vec<usize>> {
    let total: usize = blocks.iter().map(Block::series).sum();
    let mut chosen = Vec::new();
    for item in node.items()? {
        if item.is_map() {
            chosen.extend(matching(&item, blocks)?);
        } else if canonical(item.text()?) == "all" {
            chosen.extend(0..total);
        } else if item.number().is_ok() {
            chosen.push(item.count(1..=total)? - 1);
        } else {
            return Err(
                item.error("give the number of a series, `all`, or values of axes such as {eta: 0.5}")
            );
        }
    }
    let chosen = chosen.into_iter().sorted_unstable().dedup().collect_vec();
    match chosen.len() {
        0..=MOST => Ok(chosen),
        count => Err(node.error(format!("this chooses {count} series; the limit is {MOST}"))),
    }
}

/// The series that have one of the given values on each axis that `node` names.
fn matching(node: &Node, blocks: &[Block]) -> Result<Vec<usize>> {
    let models = blocks.iter().map(|block| block.model.name.as_str()).unique().collect_vec();
    let mut wanted = Vec::new();
    let parameters = node.scope().parameters().declared().iter().map(|parameter| parameter.name.as_str());
    let mut fields = node.fields(&Axis::ALL.map(Axis::key).into_iter().chain(parameters).collect_vec())?;
    let mut wanted_parameters = Vec::new();
    for (index, values) in fields.split_off(Axis::COUNT).into_iter().enumerate() {
        let Some(values) = values else { continue };
        let unit = Cell::new(node.scope().parameters().declared()[index].unit);
        wanted_parameters.push((index, values.axis(Spacing::Linear, |value| read_value(value, &unit))?));
    }
    for (axis, values) in Axis::ALL.into_iter().zip(fields) {
        let Some(values) = values else { continue };
        let read = |item: &Node| -> Result<Value> {
            Ok(match axis.definition().kind {
                Kind::Name(read) => Value::Name(read(item, &models)?.into()),
                Kind::Number(read) => Value::Number(read(item)?),
                Kind::Formula(variables) => Value::Formula(item.formula(variables)?.into()),
            })
        };
        wanted.push((axis, values.items()?.iter().map(read).collect::<Result<Vec<Value>>>()?));
    }
    let labels = blocks.iter().flat_map(|block| {
        let firsts = (0..block.cases()).step_by(block.sizes.len());
        (0..block.sides()).cartesian_product(firsts).map(move |(side, case)| block.label(side, case))
    });
    let is_wanted = |label: Label| {
        wanted.iter().all(|(axis, values)| values.iter().any(|value| agree(value, label.value(*axis))))
            && wanted_parameters.iter().all(|(index, values)| {
                label.parameter(*index).is_some_and(|own| values.iter().any(|value| are_close(*value, own)))
            })
    };
    match labels.positions(is_wanted).collect_vec() {
        found if found.is_empty() => Err(node.error("no series of the grid has these values")),
        found => Ok(found),
    }
}

/// The values of a range are rounded, so numbers need not agree to the last bit.
fn are_close(a: f64, b: f64) -> bool {
    (a - b).abs() <= 1e-9 * a.abs()
}

fn agree(a: &Value, b: &Value) -> bool {
    // A formula with parameters stands for all of its values.
    if a.formula().is_some_and(|formula| formula.typed() != formula.text()) {
        return a.text() == b.text();
    }
    let number = |value: &Value| value.number().or_else(|| value.formula().and_then(Formula::constant_value));
    match (number(a), number(b)) {
        (Some(a), Some(b)) => are_close(a, b),
        (None, None) => a.id() == b.id(),
        _ => false,
    }
}
