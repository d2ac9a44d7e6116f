//! Finds the formulas of a study that seem written for another unit of ω, or of x, than their model's.

use itertools::{Itertools, iproduct};

use super::axes::Axis;
use super::grid::Block;
use crate::analysis::checks::{of_layer_formulas, position_warning};
use crate::formula::Variable;
use crate::material::UnitSystem;
use crate::problem::Stack;
use crate::text::exact;

/// Further warnings would only repeat the same point.
const MOST_WARNINGS: usize = 10;
/// At most this many formulas are checked, because each check sorts a model's frequencies.
const MOST_CHECKS: usize = 2000;

pub fn warnings(blocks: &[Block]) -> Vec<String> {
    let films = blocks.iter().filter(|block| block.has_thickness());
    let sources =
        films.flat_map(|block| block.axis(Axis::Source).values.iter().filter_map(|value| value.formula()));
    let of_sources =
        sources.unique_by(|formula| formula.text()).take(MOST_CHECKS).filter_map(position_warning);
    let models = blocks.iter().map(|block| &*block.model).unique_by(|model| model.index);
    let of_stacks = models.flat_map(|model| {
        model
            .stack
            .iter()
            .flat_map(|stack| of_layers(stack))
            .map(|warning| format!("{}: {warning}", model.title))
    });
    of_axes(blocks).into_iter().chain(of_sources).chain(of_stacks).take(MOST_WARNINGS).collect()
}

fn of_layers(stack: &Stack) -> Vec<String> {
    let thicknesses = stack
        .inputs
        .iter()
        .filter(|input| UnitSystem::of([&input.material]) == UnitSystem::Si)
        .filter_map(|input| input.thickness.constant_value());
    let thick = thicknesses.filter(|metres| (1.0..f64::INFINITY).contains(metres));
    let thick = thick
        .map(|metres| format!("a layer is {} m thick; a number without a unit is in metres", exact(metres)));
    of_layer_formulas(stack).into_iter().chain(thick).unique().collect()
}

fn of_axes(blocks: &[Block]) -> Vec<String> {
    let formulas = iproduct!(blocks, Axis::ALL).flat_map(|(block, axis)| {
        let formulas = block.axis(axis).values.iter().filter_map(|value| value.formula());
        formulas
            .filter(|formula| formula.uses(Variable::Omega))
            .map(move |formula| (&*block.model, axis, formula))
    });
    formulas
        .unique_by(|(model, axis, formula)| (model.index, *axis, formula.text()))
        .take(MOST_CHECKS)
        .filter_map(|(model, axis, formula)| {
            Some(format!(
                "{}: {}",
                model.title,
                model.material_at(axis).0.frequency_unit_warning(axis.key(), formula)?
            ))
        })
        .take(MOST_WARNINGS)
        .collect()
}
