//! The warnings about one problem, for the library and Python. A study makes the same checks over its grid.

use itertools::Itertools;

use super::channels::{ChannelEffect, CheckedResult};
use super::interfaces::{self, ResistanceRange};
use crate::error::Result;
use crate::formula::Formula;
use crate::problem::{ETA_NAMES, PHI_NAMES, Problem, Source, Stack};
use crate::text::shorten;

/// A film is seldom thicker than this many metres, so a source that was written for x in metres changes below it.
const THICKEST_FILM: f64 = 1e-4;
/// Only this many layers have their source checked, because each check integrates the source.
const MOST_LAYERS: usize = 2000;

/// All warnings about `problem`. `has_units` says whether a film has a thickness in metres.
pub fn all(problem: &Problem, has_units: bool) -> Vec<String> {
    let materials = problem.stack.materials.iter().map(|part| &part.material);
    let of_files = materials.clone().flat_map(|material| material.source().warnings.clone());
    let of_jump =
        materials.filter(|_| problem.stack.is_film && has_units).filter_map(super::film::long_path_warning);
    of_files.chain(of_input(problem)).chain(of_jump).chain(of_results(problem)).unique().collect()
}

/// The warnings that need no solution.
pub fn of_input(problem: &Problem) -> Vec<String> {
    let stack = &problem.stack;
    let of_walls = problem.walls.iter().enumerate().flat_map(|(side, wall)| {
        let formulas = [(PHI_NAMES[side], wall.inflow.formula()), (ETA_NAMES[side], &*wall.reflector.eta)];
        let beside = &stack.material(stack.outer_layer(side)).material;
        formulas.into_iter().filter_map(|(name, formula)| beside.frequency_unit_warning(name, formula))
    });
    of_walls.chain(of_layer_formulas(stack)).chain(stack.warnings()).collect()
}

/// Warnings about layers' formulas that seem written for another unit of ω or of x.
pub fn of_layer_formulas(stack: &Stack) -> Vec<String> {
    let sources = stack.inputs.iter().take(MOST_LAYERS).flat_map(|input| &input.source);
    stack.transmissivity_warnings().into_iter().chain(sources.filter_map(position_warning)).unique().collect()
}

/// Says so if a source seems written for x in metres.
pub fn position_warning(formula: &Formula) -> Option<String> {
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

/// Warns if a few long mean free paths decide an interface's resistance, or if the result depends on the
/// number of channels. Both checks need further solves, at a low accuracy.
pub fn of_results(problem: &Problem) -> Vec<String> {
    let stack = &problem.stack;
    if stack.check_steady().is_err() {
        return Vec::new();
    }
    let of_range = |layer: usize| match ResistanceRange::of(stack, layer) {
        Ok(range) => range.warning,
        Err(error) => Some(interfaces::unknown_range(stack, layer, &error)),
    };
    let suspects = interfaces::with_own_resistance(stack)
        .into_iter()
        .filter(|layer| interfaces::has_long_paths(stack, *layer));
    let of_channels = channel_warning(problem)
        .unwrap_or_else(|error| Some(format!("the effect of the channels is not known: {error}")));
    suspects.take(interfaces::MOST_CHECKED).filter_map(of_range).chain(of_channels).collect()
}

fn channel_warning(problem: &Problem) -> Result<Option<String>> {
    let Some(quantity) = CheckedResult::of(problem) else { return Ok(None) };
    let (effect, is_film) =
        (ChannelEffect::of(std::slice::from_ref(problem), quantity)?.remove(0), problem.stack.is_film);
    Ok(effect.and_then(|effect| effect.warning(if is_film { "the film" } else { "the stack" }, is_film)))
}
