//! `plan`.

use std::sync::Arc;

use itertools::Itertools;

use super::arguments::OneStudy;
use super::{console, run};
use crate::error::Result;
use crate::study::Spec;
use crate::study::run::threads;
use crate::study::spec::axes::Axis;
use crate::study::spec::grid::Model;
use crate::study::spec::value::Value;
use crate::study::store::clean;
use crate::study::store::folder::Folder;
use crate::study::store::work::{self, Store};
use crate::text::{counted, rounded, shorten, truncate};

/// A longer axis is shown by its ends.
const LISTED: usize = 9;

fn axis<T>(name: &str, values: impl Iterator<Item = T>, spell: impl Fn(&T) -> String) -> String {
    let values = values.collect_vec();
    let listed = match values.as_slice() {
        [] => return String::new(),
        [first, second, .., last] if values.len() > LISTED => {
            format!("{}, {}, …, {}", spell(first), spell(second), spell(last))
        }
        _ => values.iter().map(spell).join(", "),
    };
    format!("  {name:<11}{:>6}  {listed}\n", values.len())
}

/// A line for each axis, with its distinct values over all grids.
fn axes(spec: &Spec) -> String {
    let spell = |value: &&Value| {
        value
            .number()
            .map_or_else(|| truncate(value.text().unwrap_or_default(), 60), |number| rounded(number, 6))
    };
    let line = |&series_axis: &Axis| {
        if series_axis == Axis::Model {
            let describe = |model: &&Arc<Model>| {
                let size = match &model.stack {
                    Some(stack) => counted(stack.len(), "layer"),
                    None => counted(model.material.groups(), "group"),
                };
                format!("{} ({size})", shorten(&model.name))
            };
            return axis(series_axis.key(), spec.models.iter().unique_by(|model| &model.name), describe);
        }
        // The blocks of one grid share their long axes.
        let lists =
            spec.blocks.iter().map(|block| block.axis(series_axis)).unique_by(|list| Arc::as_ptr(&list.ids));
        let values = lists.flat_map(|list| list.ids.iter().zip(list.values.iter())).unique_by(|(id, _)| **id);
        axis(
            series_axis.key(),
            values.map(|(_, value)| value).filter(|value| !matches!(value, Value::Missing)),
            spell,
        )
    };
    let sizes =
        || spec.blocks.iter().unique_by(|block| block.sizes.as_ptr()).flat_map(|block| block.sizes.iter());
    let plans = spec.blocks.iter().filter_map(|block| Some(&block.experiments.as_ref()?.plan));
    let experiments =
        axis("experiment", plans.clone().flat_map(|plan| &plan.names).unique(), |name| shorten(name))
            + &axis("file", plans.filter_map(|plan| plan.batch_file.as_ref()).unique(), |name| shorten(name));
    let kns = sizes().filter(|_| !spec.has_experiments()).map(|size| size.kn).unique_by(|kn| kn.to_bits());
    let films = spec.blocks.iter().filter(|block| block.has_thickness());
    let films = films.unique_by(|block| (block.sizes.as_ptr(), &block.model.name)).flat_map(|block| {
        let units = block.model.units();
        block.sizes.iter().filter_map(move |size| Some((size.thickness?, units)))
    });
    let thicknesses = films.unique_by(|(thickness, units)| (thickness.to_bits(), *units as u8));
    let parameters = spec.parameters.declared().iter().enumerate().map(|(index, parameter)| {
        let values = spec.blocks.iter().flat_map(|block| block.parameter_values(index));
        axis(&parameter.name, values.unique_by(|value| value.to_bits()), |value| parameter.spell(*value))
    });
    spec.axes.iter().map(line).chain(parameters).join("")
        + &axis("kn", kns, |kn| rounded(*kn, 6))
        + &axis("thickness", thicknesses, |(thickness, units)| units.length(*thickness, 4))
        + &experiments
}

pub fn plan(arguments: &OneStudy) -> Result<()> {
    let spec = run::read(&arguments.study, &arguments.common)?;
    let (folder, whole) = (Folder::of(&spec, &arguments.common.out), work::whole(&spec));
    let store =
        threads::pool(arguments.threads.count)?.install(|| Store::scan(&folder.work, &spec, &whole))?;
    let left = store.count_missing(&whole);
    let unused =
        clean::unused(&store).map(|amount| format!("also stored, but not used by this study: {amount}"));
    let notes = store.explain_missing(&spec, &whole).into_iter().chain(unused);
    console::print(format!(
        "{}\n{}{} in {}: {} done, {left} to do, in {}\n{}",
        spec.title,
        axes(&spec),
        counted(spec.jobs(), "job"),
        counted(spec.series(), "series"),
        spec.jobs() - left,
        folder.path.display(),
        notes.map(|note| note + "\n").join(""),
    ))
}
