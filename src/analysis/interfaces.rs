//! When the resistance R of an interface may be trusted, from two equal layers between black walls.

use std::sync::Arc;

use itertools::Itertools;

use super::film::{AGREEMENT, LongestModes};
use super::threshold::threshold;
use crate::error::{Error, Result};
use crate::formula::Formula;
use crate::material::{Material, PhononMode, UnitSystem};
use crate::problem::{Condition, InterfaceKind, LayerInput, Problem, Stack, THICKNESS_VARIABLES};
use crate::solver::{Methods, Prepared, Solution};
use crate::text::rounded;

/// The tolerance is loose because every study of a stack runs this search. It bounds the error of T. Only the
/// flux and R are used here, and they are many times more accurate.
const TOLERANCE: f64 = 1e-2;
/// R applies where the heat flux is within `AGREEMENT`, and the resistance beyond the bulk's within this share.
const JUMP_AGREEMENT: f64 = 0.1;
const BISECTIONS: usize = 2;
/// At most this many distinct interfaces of a stack have their `ResistanceRange` computed.
pub const MOST_CHECKED: usize = 6;
/// The search goes no further down than this share of the mean free path.
const THINNEST: f64 = 0.01;

/// For each distinct interface that scatters phonons, the first layer that has it on its left. Interfaces
/// that pass nothing, or are the mirror image of an earlier one, are left out.
pub fn with_own_resistance(stack: &Stack) -> Vec<usize> {
    let is_open = |layer: &usize| {
        stack.interface(*layer).is_some_and(|own| own.kind == InterfaceKind::Diffuse && !own.is_closed())
    };
    stack.distinct_interfaces().into_iter().filter(is_open).unique_by(|layer| kind(stack, *layer)).collect()
}

/// A key that is equal for interfaces with the same R. Under diffuse mismatch, it does not matter which
/// material is on the left.
pub fn kind(stack: &Stack, layer: usize) -> impl Eq + std::hash::Hash {
    let mut materials = [layer - 1, layer].map(|layer| stack.layer(layer).material);
    let given = &stack.input(layer).interface;
    if given.transmissivity.is_none() {
        materials.sort_unstable();
    }
    (materials, given.key())
}

/// The name of the interface on the left of `layer`, such as `si | ge`.
pub fn name(stack: &Stack, layer: usize) -> String {
    format!("{} | {}", stack.input(layer - 1).name, stack.input(layer).name)
}

/// The two materials of an interface, as layers of one thickness.
struct Pair {
    problem: Problem,
    prepared: Arc<Prepared>,
    mean_free_path: f64,
}

impl Pair {
    fn new(stack: &Stack, layer: usize, [left, right]: [Material; 2]) -> Result<Self> {
        let thickness = Formula::parse("L", &THICKNESS_VARIABLES).expect("this is a variable");
        let mean_free_path = if left.is_fourier() { &right } else { &left }.mean_free_path();
        let behind = LayerInput {
            interface: stack.input(layer).interface.clone(),
            ..LayerInput::new("", &right, thickness.clone())
        };
        let inputs = vec![LayerInput::new("", &left, thickness), behind];
        let pair = Stack::new(inputs, 1, stack.channel_rule)?;
        let sizes = pair.sized(Some(mean_free_path))?;
        let problem = Problem::new(pair.into(), sizes);
        Ok(Self {
            prepared: Prepared::of(&problem, Methods::modal(TOLERANCE), 0.25)?,
            problem,
            mean_free_path,
        })
    }

    fn solve(&self, thickness: f64) -> Result<Solution> {
        Ok(self.prepared.solve(self.problem.with_length(thickness)?))
    }

    fn resistance(&self) -> Result<f64> {
        Ok(self.prepared.resistance(0)?)
    }

    /// Fourier's heat flux with R, in W/m² for each kelvin.
    fn conductance(&self, thickness: f64) -> Result<f64> {
        let mut solution = self.solve(thickness)?;
        let fourier = solution.exact_fourier(Condition::Robin)?;
        Ok(solution.fourier_flux(&fourier) * solution.problem().flux_unit())
    }

    fn threshold(&self, sides: &[Material; 2]) -> Result<f64> {
        let resistivity: f64 = sides.iter().map(|side| side.kappa_bulk().recip()).sum();
        let long_path = sides.iter().map(long_path).fold(0.0, f64::max);
        // What the interface and the two walls add to the resistance of the bulk, by Fourier's law.
        let jumps = self.conductance(self.mean_free_path)?.recip() - resistivity * self.mean_free_path;
        let fails = |thickness: f64| -> Result<bool> {
            let mut solution = self.solve(thickness)?;
            let (kinetic, fourier) = (
                (solution.flux()? * solution.problem().flux_unit()).recip(),
                resistivity * thickness + jumps,
            );
            // In thick layers the flux would agree with any R, so the jumps themselves must agree too.
            Ok((kinetic - fourier).abs() > (AGREEMENT * fourier).min(JUMP_AGREEMENT * jumps))
        };
        let start = (JUMP_AGREEMENT / AGREEMENT * jumps / resistivity).max(2.0 * long_path);
        threshold([THINNEST * self.mean_free_path, start], BISECTIONS, fails)
    }
}

/// The mean free path above which the modes make up a tenth of the jump length. The search for the threshold
/// starts near it.
fn long_path(material: &Material) -> f64 {
    let modes = material.modes().iter().sorted_by(|a, b| b.path().total_cmp(&a.path()));
    let pull = |mode: &PhononMode| mode.conductivity() * mode.path();
    let mut rest = JUMP_AGREEMENT * material.modes().iter().map(pull).sum::<f64>();
    let mut passed = modes.filter(|mode| {
        rest -= pull(mode);
        rest <= 0.0
    });
    passed.next().map_or(0.0, PhononMode::path)
}

/// The thicknesses for which Fourier's law with the resistance R is accurate at one interface.
#[derive(serde::Serialize, serde::Deserialize)]
pub struct ResistanceRange {
    /// From this thickness of both layers on, the heat flux is within 1% of the kinetic one, and the jumps within 10%.
    pub applies_from: f64,
    pub warning: Option<String>,
}

impl ResistanceRange {
    /// For the interface on the left of `layer`.
    pub fn of(stack: &Stack, layer: usize) -> Result<Self> {
        let materials = [layer - 1, layer].map(|layer| stack.material(layer).material.clone());
        let pair = Pair::new(stack, layer, materials.clone())?;
        let applies_from = pair.threshold(&materials)?;
        let warning = long_paths(stack, layer, &materials, pair.resistance()?)?.map(|finding| {
            format!(
                "R of the interface {} {finding}. It applies only between layers thicker than about {}; check \
                 that it holds on a finer mesh of modes",
                name(stack, layer),
                UnitSystem::of(&materials).length(applies_from, 2),
            )
        });
        Ok(Self { applies_from, warning })
    }
}

/// What to say where the range of the interface on the left of `layer` cannot be found.
pub fn unknown_range(stack: &Stack, layer: usize, error: &Error) -> String {
    format!("the range of R at {} is not known: {error}", name(stack, layer))
}

/// Whether a few long paths may decide R of the interface on the left of `layer`. This solves nothing.
pub fn has_long_paths(stack: &Stack, layer: usize) -> bool {
    [layer - 1, layer].into_iter().any(|layer| LongestModes::of(&stack.material(layer).material).is_some())
}

/// Says so if R falls by a quarter without the few longest paths of the two materials.
fn long_paths(stack: &Stack, layer: usize, sides: &[Material; 2], resistance: f64) -> Result<Option<String>> {
    let longest = sides.each_ref().map(LongestModes::of);
    if longest.iter().all(Option::is_none) {
        return Ok(None);
    }
    let others = [0, 1].map(|side| longest[side].as_ref().map_or(&sides[side], |few| &few.others).clone());
    // The other modes alone may be unable to carry a measured conductance.
    let Ok(without) = Pair::new(stack, layer, others) else { return Ok(None) };
    let share = without.resistance()? / resistance;
    let describe = |(side, few): (usize, &Option<LongestModes>)| {
        Some(format!("in {} {}", stack.input(layer - 1 + side).name, few.as_ref()?.description))
    };
    let modes = longest.iter().enumerate().filter_map(describe).unique().join(", and ");
    Ok((share < 0.75).then(|| {
        format!(
            "is decided by a few long paths: {modes}. Without them it is {}% as large",
            rounded(100.0 * share, 2)
        )
    }))
}
