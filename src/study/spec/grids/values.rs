//! Reads the values along each axis of a grid, and its sizes.

use std::sync::Arc;

use indexmap::IndexSet;

use super::{Reader, TypedValues};
use crate::document::{Node, Spacing};
use crate::error::Result;
use crate::formula::Formula;
use crate::solver::limits;
use crate::study::spec::axes::{Axis, Kind};
use crate::study::spec::grid::{Model, Size};
use crate::study::spec::value::{self, Value};
use crate::study::spec::{checks, keys};
use crate::text::exact;

impl<'a> Reader<'a> {
    pub(super) fn value(&self, axis: Axis, id: u64) -> Value {
        match axis.definition().kind {
            _ if id == Value::Missing.id() => Value::Missing,
            Kind::Number(_) => Value::Number(f64::from_bits(id)),
            Kind::Name(_) | Kind::Formula(_) => self.texts[&(axis, id)].clone(),
        }
    }

    /// Two spellings of one formula are two series, so the later one gets an identifier of its own.
    fn identify(&mut self, axis: Axis, value: Value) -> (u64, Value) {
        let mut id = value.id();
        if let Some(typed) = value.text() {
            if self.texts.get(&(axis, id)).is_some_and(|known| known.text() != Some(typed)) {
                // Each value of a parameter in the formula needs its own identifier too.
                let filled = value.formula().map(Formula::text).filter(|filled| *filled != typed);
                let values = filled.map(|filled| format!(", which is {filled}")).unwrap_or_default();
                id = value::hash(format!("typed as {typed}{values}").as_bytes());
            }
            return (id, self.texts.entry((axis, id)).or_insert(value).clone());
        }
        (id, value)
    }

    pub(super) fn entries(
        &mut self,
        axis: Axis,
        grid: &Node<'a>,
        node: Option<&Node<'a>>,
    ) -> Result<Vec<TypedValues<'a>>> {
        let Some(node) = node else {
            return Ok(vec![(grid.clone(), vec![self.identify(axis, axis.default_value().clone())])]);
        };
        let kind = &axis.definition().kind;
        let items = if let Kind::Number(_) = kind { vec![node.clone()] } else { node.items()? };
        let (mut entries, mut count) = (Vec::new(), 0);
        for item in items {
            let formula = |text: &str, variables| {
                Ok(Value::Formula(
                    item.scope().formula(text, variables).map_err(|error| item.error(error))?.into(),
                ))
            };
            let values: Vec<Value> = match kind {
                Kind::Name(read) => vec![Value::Name(read(&item, &self.models.names())?.into())],
                Kind::Number(read) => {
                    item.axis(Spacing::Linear, read)?.into_iter().map(Value::Number).collect()
                }
                Kind::Formula(variables) if item.is_map() => {
                    let numbers = item.axis(Spacing::Linear, Node::number)?;
                    numbers
                        .into_iter()
                        .map(|number| formula(&exact(number), variables))
                        .collect::<Result<_>>()?
                }
                Kind::Formula(variables) => vec![formula(item.text()?, variables)?],
            };
            count += values.len();
            node.check_axis_length(count)?;
            entries.push((item, values.into_iter().map(|value| self.identify(axis, value)).collect()));
        }
        Ok(entries)
    }

    /// The key that gives the sizes, its node, and its numbers.
    pub(super) fn sizes(
        &mut self,
        node: &Node<'a>,
        grid: &keys::Grid<'a>,
    ) -> Result<(&'static str, Node<'a>, Vec<f64>)> {
        let (key, axis, sizes) = match (&grid.kn, &grid.thickness) {
            (Some(kn), None) => ("kn", kn, kn.axis(Spacing::Log, |node| node.number_in(limits::KN))?),
            (None, Some(axis)) => {
                ("thickness", axis, axis.axis(Spacing::Log, |node| node.length(1e-30..=1e30))?)
            }
            (Some(_), Some(thickness)) => return Err(thickness.error("give `kn` or `thickness`, not both")),
            (None, None) => ("thickness", node, Vec::new()),
        };
        let distinct = self.distinct(key, sizes.into_iter().map(f64::to_bits));
        Ok((key, axis.clone(), distinct.iter().copied().map(f64::from_bits).collect()))
    }

    /// `numbers` are the grid's values of kn or of the thickness, under `node`. It may have none.
    pub(super) fn sizes_of(
        &mut self,
        model: &Model,
        grid: &keys::Grid,
        numbers: &[f64],
        node: &Node,
    ) -> Result<Vec<Size>> {
        if let Some(stack) = model.stack.as_ref().filter(|stack| !stack.uses_thickness()) {
            if !numbers.is_empty() {
                self.warnings.insert(format!(
                    "no layer of `{}` uses `L`, so it is run once, at its own thickness",
                    model.title
                ));
            }
            let [total, _] =
                stack.total_thickness_and_conductivity(None).map_err(|error| node.error(error))?;
            return Ok(vec![checks::film(model, total, node)?]);
        }
        if numbers.is_empty() {
            let reason = if model.stack.is_some() {
                format!(": the layers of `{}` use `L`", model.title)
            } else {
                String::new()
            };
            return Err(node.error(format!("`kn` or `thickness` is missing{reason}")));
        }
        let size = |&number: &f64| match grid.thickness {
            Some(_) => checks::film(model, number, node),
            None if model.material.is_fourier() => {
                Err(node.error(format!("`{}` has no phonons, and so no kn: give `thickness`", model.title)))
            }
            None if model.stack.is_some() => Ok(Size {
                kn: number,
                ..checks::film(model, model.material.mean_free_path() / number, node)?
            }),
            None => Ok(Size { kn: number, thickness: None }),
        };
        numbers.iter().map(size).collect()
    }

    pub(super) fn distinct(&mut self, key: &str, ids: impl Iterator<Item = u64>) -> Arc<IndexSet<u64>> {
        let mut count = 0;
        let set: IndexSet<u64> = ids.inspect(|_| count += 1).collect();
        if set.len() < count {
            self.warnings.insert(format!("the axis `{key}` repeats a value, which is run once"));
        }
        Arc::new(set)
    }
}
