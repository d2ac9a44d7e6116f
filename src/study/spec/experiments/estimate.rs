//! Reads the keys `estimate` and `uncertainty`.

use std::cell::Cell;

use itertools::Itertools;

use super::keys;
use crate::analysis::estimate::{Held, Unknown};
use crate::document::Node;
use crate::error::Result;
use crate::formula::{self, Parameters, Scope};
use crate::study::spec::parameters::read_value;
use crate::text::{exact, rounded, shorten, suggestion};

/// The parameters that a job varies.
#[derive(Default)]
pub struct Varied {
    pub unknowns: Vec<Unknown>,
    pub held: Vec<Held>,
    /// The index among the study's parameters of each unknown, and then of each held one.
    pub indices: Vec<usize>,
}

impl Varied {
    pub fn read(estimate: Option<&Node>, uncertainty: Option<&Node>) -> Result<Self> {
        let mut varied = Self::default();
        for item in estimate.map_or(Ok(Vec::new()), Node::items)? {
            match item.is_map() {
                true => item
                    .entries()?
                    .iter()
                    .try_for_each(|(name, node)| varied.add_unknown(name, node, true))?,
                false => varied.add_unknown(item.text()?, &item, false)?,
            }
        }
        for (name, node) in uncertainty.map_or(Ok(Vec::new()), Node::entries)? {
            varied.add_held(name, &node)?;
        }
        Ok(varied)
    }

    /// A copy of `parameters` in which the varied ones have these `values`.
    pub fn apply(&self, parameters: &Parameters, values: &[f64]) -> Parameters {
        self.indices
            .iter()
            .zip(values)
            .fold(parameters.clone(), |all, (index, value)| all.with(*index, *value))
    }

    /// The name of a varied parameter that occurs in `node`, if any does.
    pub fn mentioned_in(&self, node: &Node) -> Option<String> {
        let varied = self.indices.iter().map(|index| &node.scope().parameters().declared()[*index]);
        let is_mentioned = |parameter: &&formula::Parameter| {
            node.in_scope(&Scope::new(Parameters::new(vec![(*parameter).clone()]))).mentions_parameter()
        };
        varied.into_iter().find(is_mentioned).map(|parameter| parameter.name.clone())
    }

    /// The name of the parameter, its value in the grid, and its unit.
    fn add(&mut self, typed: &str, node: &Node) -> Result<(String, f64, &'static str)> {
        let parameters = node.scope().parameters();
        let index =
            formula::variable_name(typed).and_then(|name| parameters.index_of(&name)).ok_or_else(|| {
                let names =
                    parameters.declared().iter().map(|parameter| parameter.name.as_str()).collect_vec();
                let hint =
                    if names.is_empty() { "it has none".to_owned() } else { suggestion(typed, &names) };
                node.error(format!(
                    "`{}` is not in the model: it is not among `grid.parameters`; {hint}",
                    shorten(typed)
                ))
            })?;
        let parameter = &parameters.declared()[index];
        let name = &parameter.name;
        if self.indices.contains(&index) {
            return Err(node.error(format!(
                "`{name}` is under `estimate` already; a parameter is fitted once, or held"
            )));
        }
        let value = parameters
            .value(index)
            .ok_or_else(|| node.error(format!("one of the grids gives `{name}` no value")))?;
        self.indices.push(index);
        Ok((name.clone(), value, parameter.unit))
    }

    fn add_unknown(&mut self, typed: &str, node: &Node, has_bounds: bool) -> Result<()> {
        let (name, start, unit) = self.add(typed, node)?;
        let keys = if has_bounds { keys::Bounds::read(node)? } else { keys::Bounds::default() };
        let bound = |node: Option<Node>, none: f64| node.map_or(Ok(none), |node| amount(&node, start, unit));
        let bounds = [bound(keys.min, f64::NEG_INFINITY)?, bound(keys.max, f64::INFINITY)?];
        let unknown = Unknown { name, start, bounds };
        unknown.check().map_err(|reason| node.error(reason))?;
        self.unknowns.push(unknown);
        Ok(())
    }

    fn add_held(&mut self, typed: &str, node: &Node) -> Result<()> {
        let (name, value, unit) = self.add(typed, node)?;
        let uncertainty = match node.text()?.strip_suffix('%') {
            Some(share) => {
                value.abs() * node.scope().number(share).map_err(|error| node.error(error))? / 100.0
            }
            None => match amount(node, value, unit)? {
                amount if amount > value.abs() && value != 0.0 => {
                    let value = exact(value);
                    return Err(node.error(format!(
                        "it is more than `{name}` itself, {value}; write a share as in `3%`"
                    )));
                }
                // A tiny bare number, as in `G: 0.03`, was probably meant as a share. As an absolute
                // uncertainty it would have no effect.
                amount
                    if (1e-3..1.0_f64.min(1e-3 * value.abs())).contains(&amount)
                        && node.text()?.parse::<f64>().is_ok() =>
                {
                    let (value, percent) = (exact(value), rounded(100.0 * amount, 6));
                    return Err(node.error(format!(
                        "it is in the unit of `{name}`, which is {value}, and so is almost nothing; write a share as in `{percent}%`"
                    )));
                }
                amount => amount,
            },
        };
        self.held.push(Held { name, value, uncertainty: node.within(uncertainty, 0.0..=f64::MAX)? });
        Ok(())
    }
}

/// A number in the unit of a parameter whose value is `value`.
fn amount(node: &Node, value: f64, unit: &'static str) -> Result<f64> {
    let typed = Cell::new(unit);
    let amount = read_value(node, &typed)?;
    // A parameter without a unit may count nanometres, as in `thickness: d nm`.
    let is_comparable = amount == 0.0 || (amount / value).abs().log10().abs() < 4.0;
    match typed.get() == unit || is_comparable {
        true => Ok(amount),
        false => {
            Err(node.error("the parameter has no unit under `grid.parameters`; give both a unit, or neither"))
        }
    }
}
