//! The kinetic solution of layers that exchange heat by channel.

use super::half_spaces::outer_wall;
use std::sync::Arc;

use super::joined::{Chain, request};
use crate::problem::{FAR, NEAR, Problem};
use crate::solver::error::Result;
use crate::solver::steady::half_space::{WallCoefficients, WallMoments};
use crate::solver::steady::kinetic::Profile;
use crate::solver::steady::piecewise::Piecewise;
use crate::solver::steady::regime::Regime;
use crate::solver::steady::solution::{Input, LayerTerm, ModalSolver};
use crate::solver::steady::wall::ProjectedWall;
use crate::text::spread;

#[derive(Default)]
pub struct JoinedLayers {
    chain: Option<Chain>,
    /// The layer that was last asked for.
    layer: Option<(usize, LayerTerm)>,
    moments: [Option<(WallMoments, f64)>; 2],
}

impl JoinedLayers {
    fn chain(&mut self, input: &Input) -> Result<&Chain> {
        Ok(match &mut self.chain {
            Some(chain) => chain,
            empty => empty.insert(Chain::solve(input)?),
        })
    }
}

/// The condition at a wall, if its layer obeys Fourier's law. The temperature has no jump there.
fn fourier_wall(Input { prepared, problem, .. }: &Input, side: usize) -> Option<WallCoefficients> {
    problem.stack.is_fourier(problem.stack.outer_layer(side)).then(|| {
        match prepared.reflectances[side].is_insulating() {
            true => WallCoefficients { value: 0.0, length: 1.0, inflow: 0.0 },
            false => {
                WallCoefficients { value: 1.0, length: 0.0, inflow: problem.walls[side].inflow.of_group(0) }
            }
        }
    })
}

impl ModalSolver for JoinedLayers {
    fn forget_forcing(&mut self) {
        *self = Self::default();
    }

    fn wall_coefficients(&mut self, input: &Input, side: usize) -> Result<WallCoefficients> {
        if let Some(wall) = fourier_wall(input, side) {
            return Ok(wall);
        }
        input.prepared.outer_walls.get((side, input.phis[side]), || {
            outer_wall(input, side, 0.0).map(|(functional, _, inflow)| functional.coefficients(Some(&inflow)))
        })
    }

    fn wall_moments(&mut self, input: &Input, side: usize) -> Result<(WallMoments, f64)> {
        if let Some(WallCoefficients { value, length, inflow }) = fourier_wall(input, side) {
            return Ok((WallMoments { powers: [value, length, 0.0, 0.0], heating: [0.0; 2] }, inflow));
        }
        Ok(*match &mut self.moments[side] {
            Some(known) => known,
            empty => {
                let (functional, moments, inflow) =
                    outer_wall(input, side, Regime::of(&input.problem, 0).absorption())?;
                empty.insert((moments, functional.of(&inflow)))
            }
        })
    }

    fn projected_wall(&mut self, input: &Input, side: usize) -> Result<(Arc<ProjectedWall>, Vec<f64>)> {
        let Input { prepared, problem, .. } = input;
        let layer = problem.stack.outer_layer(side);
        let rule = prepared.layer_rule(request(input, layer), prepared.mirror_beside(layer))?;
        let wall = ProjectedWall::new(rule.wall().level.clone(), &prepared.reflectances[side].specular);
        let inflow = wall.inflow(&problem.walls[side].inflow, false).plain;
        Ok((wall.into(), inflow))
    }

    fn terms(&mut self, input: &Input, index: usize) -> Result<&[LayerTerm]> {
        let layer = match self.layer.take() {
            Some(known) if known.0 == index => known,
            _ => (index, self.chain(input)?.layer(&input.problem, index)?),
        };
        Ok(std::slice::from_ref(&self.layer.insert(layer).1))
    }

    fn fourier_layer(&mut self, input: &Input, layer: usize) -> Result<[Profile; 2]> {
        let (chain, problem) = (self.chain(input)?, &input.problem);
        let unit = problem.layer(layer).kn.powi(2) * problem.flux_unit_of(layer) / problem.flux_unit();
        let gained = problem.source(layer).map(|source| Piecewise::integral_of(&source.scaled(unit)));
        let flux =
            Profile::Closed([chain.heat_fluxes[layer] / problem.flux_unit(); 2], gained.unwrap_or_default());
        Ok([chain.temperature(problem, layer)?, flux])
    }

    fn energy_temperature(&mut self, input: &Input, index: usize) -> Result<Profile> {
        let (term, chain) = (self.terms(input, index)?[0].clone(), self.chain(input)?);
        let [plain, weighted] =
            [false, true].map(|energy| chain.entering(&input.problem, index, &term.by_channel, energy));
        let both = [plain?, weighted?];
        let [plain, weighted] = both.each_ref().map(|means| means.each_ref().map(Option::as_ref));
        Ok(Profile::Modal(vec![term.modal.energy_temperature(plain, weighted)?]))
    }

    fn flux_share(&self, problem: &Problem, layer: usize) -> f64 {
        let groups = problem.groups(layer);
        groups.flux_unit() * problem.layer(layer).thickness / groups.mean_free_path() / problem.flux_unit()
    }

    fn flux(&mut self, input: &Input) -> Result<f64> {
        let heat_flux = match self.chain(input)?.heat_fluxes.first() {
            Some(known) => *known,
            None => self.terms(input, 0)?[0].modal.flux * input.problem.flux_unit_of(0),
        };
        Ok(heat_flux / input.problem.flux_unit())
    }

    /// The error is the largest of any layer's rule, at any depth.
    fn scale_and_error(&mut self, input: &Input, _: f64) -> Result<[f64; 2]> {
        let (chain, problem) = (self.chain(input)?, &input.problem);
        let heated: Vec<usize> =
            (0..chain.layers.len()).filter(|layer| problem.source(*layer).is_some()).collect();
        let mut scale = problem.walls.iter().map(|wall| wall.inflow.largest()).fold(0.0, f64::max);
        // Heat that enters through a reflecting wall is partly trapped, so T there can exceed φ.
        let piles_up =
            |side: &usize| problem.walls[*side].has_inflow() && !problem.walls[*side].reflector.is_black();
        let beside_walls =
            [NEAR, FAR].into_iter().filter(piles_up).map(|side| problem.stack.outer_layer(side));
        for layer in spread(heated.len(), 8).into_iter().map(|place| heated[place]).chain(beside_walls) {
            scale = scale.max(match problem.stack.is_fourier(layer) {
                true => chain.temperature(problem, layer)?.peak().abs(),
                false => chain.layer(problem, layer)?.modal.size(),
            });
        }
        let scale = if scale > 1e-290 { scale } else { 1.0 };
        Ok([
            scale,
            scale
                * chain
                    .layers
                    .iter()
                    .flatten()
                    .map(|layer| layer.rule.chosen.estimate.solution)
                    .fold(0.0, f64::max),
        ])
    }

    fn spectrum(&mut self, input: &Input, layer: usize) -> Result<Vec<f64>> {
        self.chain(input)?.spectrum(&input.problem, layer)
    }
}
