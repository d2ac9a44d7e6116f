//! When the resistance R of an interface may be trusted, from two equal layers between black walls.

use std::sync::Arc;

use itertools::Itertools;

use super::walls::prepare_stack;
use crate::analysis::film::{AGREEMENT, LongestModes};
use crate::error::Result;
use crate::formula::Formula;
use crate::material::{Material, PhononMode, UnitSystem};
use crate::problem::{Condition, Inflow, LayerInput, Reflection, Stack, THICKNESS_VARIABLES};
use crate::solver::stages::{Case, Prepared};
use crate::solver::{DiffusionMethod, Nodes, Regime};
use crate::study::spec::grid::Model;
use crate::text::rounded;

/// Every study of a stack pays for this search. The tolerance bounds T; the flux and R, which alone are used here,
/// come out many times closer.
const TOLERANCE: f64 = 1e-2;
/// R applies where the heat flux is within `AGREEMENT`, and the resistance beyond the bulk's within this share.
const JUMP_AGREEMENT: f64 = 0.1;
/// The search changes the thickness by this factor until it has passed the threshold, and then bisects.
const STEP: f64 = 2.0;
const BISECTIONS: usize = 2;
/// It goes no further down than this share of the mean free path.
const THINNEST: f64 = 0.01;

/// Where Fourier's law with R serves one interface of a stack.
pub struct InterfaceRange<'a> {
    pub model: &'a Model,
    /// The first layer that has this interface on its left.
    pub layer: usize,
    /// From this thickness of both layers on, the heat flux is within 1% of the kinetic one, and the jumps within 10%.
    pub applies_from: f64,
    pub warning: Option<String>,
}

/// The first layer behind each different interface.
pub fn distinct(stack: &Stack) -> Vec<usize> {
    (1..stack.len().min(stack.period.len() + 1)).unique_by(|layer| stack.interface_before(*layer)).collect()
}

/// The same, without those that pass nothing or are an earlier one turned round.
pub fn with_own_resistance(stack: &Stack) -> Vec<usize> {
    let is_open =
        |layer: &usize| stack.interface_before(*layer).is_some_and(|i| !stack.interfaces[i].is_closed());
    distinct(stack).into_iter().filter(is_open).unique_by(|layer| kind(stack, *layer)).collect()
}

/// Interfaces of one kind have one R. Under diffuse mismatch, it does not matter which side is the left.
pub fn kind(stack: &Stack, layer: usize) -> ([usize; 2], Option<&str>) {
    let mut materials = [layer - 1, layer].map(|layer| stack.layer(layer).material);
    let given = input(stack, layer).transmissivity.as_ref().map(Formula::text);
    if given.is_none() {
        materials.sort_unstable();
    }
    (materials, given)
}

/// `si | ge`, for the interface on the left of `layer`.
pub fn name(stack: &Stack, layer: usize) -> String {
    format!("{} | {}", input(stack, layer - 1).name, input(stack, layer).name)
}

pub fn input(stack: &Stack, layer: usize) -> &LayerInput {
    &stack.inputs[layer % stack.inputs.len()]
}

/// The two materials of an interface, as layers of one thickness.
struct Pair {
    prepared: Prepared,
    mean_free_path: f64,
}

impl Pair {
    fn new(stack: &Stack, layer: usize, [left, right]: [Material; 2]) -> Result<Self> {
        let thickness = Formula::parse("L", &THICKNESS_VARIABLES).expect("this is a variable");
        let mean_free_path = left.mean_free_path();
        let part = |material, transmissivity| LayerInput {
            name: String::new(),
            material,
            thickness: thickness.clone(),
            source: None,
            transmissivity,
        };
        let inputs = vec![part(left, None), part(right, input(stack, layer).transmissivity.clone())];
        let pair = Arc::new(Stack::new(inputs, 1, stack.channel_rule)?);
        let black = (&Formula::constant(0.0), Reflection::Specular);
        let prepared = Prepared::Stack(prepare_stack(pair, Inflow::constant(1.0).into(), black, TOLERANCE)?);
        Ok(Self { prepared, mean_free_path })
    }

    fn case(&self, thickness: f64) -> Result<Case> {
        let regime = Regime { kn: self.mean_free_path / thickness, alpha0: 0.0 };
        Ok(self.prepared.case(regime, Some(thickness), &Nodes::all(1))?)
    }

    fn resistance(&self) -> Result<f64> {
        Ok(self.case(self.mean_free_path)?.resistance(1)?)
    }

    /// Fourier's heat flux with R, in W/m² for each kelvin.
    fn conductance(&self, thickness: f64) -> Result<f64> {
        let mut case = self.case(thickness)?;
        let b = case.coefficients(true)?;
        let fourier = case.fourier(Condition::Robin, &b, DiffusionMethod::Analytic)?;
        Ok(case.fourier_flux(&fourier) * case.flux_unit())
    }

    fn threshold(&self, sides: &[Material; 2]) -> Result<f64> {
        let resistivity: f64 = sides.iter().map(|side| side.kappa_bulk().recip()).sum();
        let long_path = sides.iter().map(long_path).fold(0.0, f64::max);
        // What the interface and the two walls add to the resistance of the bulk, by Fourier's law.
        let jumps = self.conductance(self.mean_free_path)?.recip() - resistivity * self.mean_free_path;
        let fails = |thickness: f64| -> Result<bool> {
            let mut case = self.case(thickness)?;
            let (kinetic, fourier) =
                ((case.flux()? * case.flux_unit()).recip(), resistivity * thickness + jumps);
            // In thick layers the flux would agree with any R, so the jumps themselves must agree too.
            Ok((kinetic - fourier).abs() > (AGREEMENT * fourier).min(JUMP_AGREEMENT * jumps))
        };
        let mut good = (JUMP_AGREEMENT / AGREEMENT * jumps / resistivity).max(STEP * long_path);
        let mut is_bracketed = false;
        while fails(good)? {
            // The limit on a layer's kn ends this with an error, if nothing else does.
            (good, is_bracketed) = (good * STEP, true);
        }
        while !is_bracketed && good / STEP > THINNEST * self.mean_free_path && !fails(good / STEP)? {
            good /= STEP;
        }
        let mut factor = STEP;
        for _ in 0..BISECTIONS {
            factor = factor.sqrt();
            if !fails(good / factor)? {
                good /= factor;
            }
        }
        Ok(good)
    }
}

/// The path from which on the modes make up a tenth of the jump length. The search for the threshold starts near it.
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

impl<'a> InterfaceRange<'a> {
    pub fn of(model: &'a Model, stack: &Stack, layer: usize) -> Result<Self> {
        let materials = [layer - 1, layer].map(|layer| stack.material(layer).material.clone());
        let pair = Pair::new(stack, layer, materials.clone())?;
        let applies_from = pair.threshold(&materials)?;
        let warning = long_paths(stack, layer, &materials, pair.resistance()?)?.map(|finding| {
            format!(
                "{}: R of the interface {} {finding}. It applies only between layers thicker than about {}; check \
                 that it holds on a finer mesh of modes",
                model.title,
                name(stack, layer),
                UnitSystem::of(&materials).length(applies_from, 2),
            )
        });
        Ok(Self { model, layer, applies_from, warning })
    }
}

/// Says so if R falls by a quarter without the few longest paths of the two materials.
fn long_paths(stack: &Stack, layer: usize, sides: &[Material; 2], resistance: f64) -> Result<Option<String>> {
    let longest = sides.each_ref().map(LongestModes::of);
    if longest.iter().all(Option::is_none) {
        return Ok(None);
    }
    let others = [0, 1].map(|side| longest[side].as_ref().map_or(&sides[side], |few| &few.others).clone());
    let share = Pair::new(stack, layer, others)?.resistance()? / resistance;
    let describe = |(side, few): (usize, &Option<LongestModes>)| {
        Some(format!("in {} {}", input(stack, layer - 1 + side).name, few.as_ref()?.description))
    };
    let modes = longest.iter().enumerate().filter_map(describe).unique().join(", and ");
    Ok((share < 0.75).then(|| {
        format!(
            "is decided by a few long paths: {modes}. Without them it is {}% as large",
            rounded(100.0 * share, 2)
        )
    }))
}
