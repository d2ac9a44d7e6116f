//! Finds the formulas of a study that seem written for another unit of ω, or of x, than their model's.

use itertools::{Itertools, iproduct};

use super::axes::Axis;
use super::grid::Block;
use crate::formula::{Formula, Variable};
use crate::material::UnitSystem;
use crate::problem::{Source, Stack};
use crate::text::{exact, shorten};

/// More would only repeat the lesson.
const MOST_WARNINGS: usize = 10;
/// Each check sorts a model's frequencies, which a sweep over many formulas need not wait for.
const MOST_CHECKS: usize = 2000;

/// A film is seldom thicker than this many metres, so a source that was written for x in metres changes below it.
const THICKEST_FILM: f64 = 1e-4;

pub fn warnings(blocks: &[Block]) -> Vec<String> {
    let films = blocks.iter().filter(|block| block.has_thickness());
    let sources =
        films.flat_map(|block| block.axis(Axis::Source).values.iter().filter_map(|value| value.formula()));
    let of_sources =
        sources.unique_by(|formula| formula.text()).take(MOST_CHECKS).filter_map(position_warning);
    let models = blocks.iter().map(|block| &*block.model).unique_by(|model| &raw const **model);
    let of_stacks = models.flat_map(|model| {
        model
            .stack
            .iter()
            .flat_map(|stack| of_layers(stack))
            .map(|warning| format!("{}: {warning}", model.title))
    });
    of_axes(blocks).into_iter().chain(of_sources).chain(of_stacks).take(MOST_WARNINGS).collect()
}

fn position_warning(formula: &Formula) -> Option<String> {
    let source = Source::new(formula, None).ok()??;
    let near_wall = source
        .pieces()
        .iter()
        .flat_map(|piece| [piece.from, piece.from + piece.half_width()])
        .take_while(|x| *x < THICKEST_FILM);
    let change = near_wall.map(|x| (source.value(x) - source.value(THICKEST_FILM)).abs()).fold(0.0, f64::max);
    (change > 0.3 * source.strength()).then(|| {
        format!(
            "source = `{}` changes within x < {THICKEST_FILM:e}; x runs from 0 to 1, so write x*L for metres",
            shorten(formula.text())
        )
    })
}

fn of_layers(stack: &Stack) -> Vec<String> {
    let mut warnings = stack.transmissivity_warnings();
    for input in stack.inputs.iter().take(MOST_CHECKS) {
        warnings.extend(input.source.iter().filter_map(position_warning));
        let thick = input.thickness.constant_value().filter(|metres| (1.0..f64::INFINITY).contains(metres));
        if let Some(metres) = thick.filter(|_| UnitSystem::of([&input.material]) == UnitSystem::Si) {
            warnings
                .push(format!("a layer is {} m thick; a number without a unit is in metres", exact(metres)));
        }
    }
    warnings.into_iter().unique().collect()
}

fn of_axes(blocks: &[Block]) -> Vec<String> {
    let formulas = iproduct!(blocks, Axis::ALL).flat_map(|(block, axis)| {
        let formulas = block.axis(axis).values.iter().filter_map(|value| value.formula());
        formulas
            .filter(|formula| formula.uses(Variable::Omega))
            .map(move |formula| (&*block.model, axis, formula))
    });
    formulas
        .unique_by(|(model, axis, formula)| (&raw const **model, *axis, formula.text()))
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
