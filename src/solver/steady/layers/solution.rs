//! The kinetic solution of layers that exchange heat by channel.

use std::collections::hash_map::{Entry, HashMap};
use std::sync::Arc;

use ndarray::{Array1, ArrayView1};

use super::chain::{self, Element, Plane};
use super::half_spaces::outer_wall;
use super::layer::{self, SolvedLayer, inverses};
use super::rules::Factors;
use crate::problem::{FAR, NEAR, Problem};
use crate::solver::error::Result;
use crate::solver::linalg::apply;
use crate::solver::steady::domain::{Band, Weighting};
use crate::solver::steady::half_space::{WallCoefficients, WallMoments};
use crate::solver::steady::kinetic::{Incoming, ModalSolution, Profile};
use crate::solver::steady::regime::Regime;
use crate::solver::steady::shared::{Entering, RuleRequest};
use crate::solver::steady::solution::{Input, ModalSolver, Term};
use crate::solver::steady::wall::Means;
use crate::text::spread;

/// The flux in each channel between all layers.
struct Chain {
    layers: Vec<Arc<SolvedLayer>>,
    /// Behind each layer and each interface, in turn.
    planes: Vec<Plane>,
    /// In W/m², at the near face of each layer. It is empty where the first layer's own modes must give it.
    heat_fluxes: Vec<f64>,
}

/// What the rule of a layer has to serve.
fn request(input: &Input, index: usize) -> RuleRequest<'_> {
    let (problem, tolerance) = (&input.problem, input.prepared.shared.tolerance());
    let (groups, source) = (problem.groups(index), problem.source(index));
    RuleRequest {
        material: problem.stack.layer(index).material,
        band: Band::serving(Regime::of(problem, index), groups, tolerance, source),
        weighting: if groups.has_one_lifetime() { Weighting::Coupling } else { Weighting::Energy },
        entering: Entering::Channels([input.varying_inflow(NEAR).filter(|_| index == 0), None]),
        source,
    }
}

impl Chain {
    fn solve(input: &Input) -> Result<Self> {
        input.check_outlets()?;
        let Input { prepared, problem, .. } = input;
        let (stack, far) = (&problem.stack, &prepared.reflectances[FAR]);
        let interfaces: Vec<Element> =
            stack.interfaces.iter().map(|interface| layer::interface(stack, interface)).collect();
        let (mut known, mut layers, mut elements) = (HashMap::new(), Vec::new(), Vec::new());
        for index in 0..stack.len() {
            let (request, regime) = (request(input, index), Regime::of(problem, index));
            let mirror = prepared.mirror_beside(index);
            let strength = request.source.map(|source| source.strength().to_bits());
            let (element, solved) = match known.entry((request.key(), mirror, regime.kn.to_bits(), strength))
            {
                Entry::Occupied(entry) => entry.into_mut(),
                Entry::Vacant(entry) => {
                    let solved = Arc::new(SolvedLayer::new(prepared.layer_rule(request, mirror)?, regime)?);
                    let nothing = || Ok([(); 2].map(|()| Array1::zeros(stack.channels.len())));
                    let emitted = request.source.map_or_else(nothing, |source| solved.emitted(source))?;
                    let scattering = solved.scattering(&stack.material(index).conductances)?.into();
                    entry.insert((Element { scattering, emitted }, solved))
                }
            };
            elements.extend(stack.interface_before(index).map(|interface| interfaces[interface].clone()));
            elements.push(element.clone());
            layers.push(solved.clone());
        }
        elements[0].emitted[FAR] += &layers[0].passed(&problem.walls[NEAR].inflow)?;
        let planes = chain::solve(&elements, far)?;
        // What escapes is a sum of positive terms, where the net flux at any other plane would cancel.
        let escaping = planes[planes.len() - 1].forward.dot(&ArrayView1::from(&far.escaping));
        let heat_fluxes = if problem.alpha0 == 0.0 { heat_fluxes(problem, escaping) } else { Vec::new() };
        Ok(Self { layers, planes, heat_fluxes })
    }

    /// The means of what enters a layer at each face, times the groups' `energy` if that is asked for.
    fn entering(
        &self,
        problem: &Problem,
        index: usize,
        by_channel: &[Vec<f64>; 2],
        energy: bool,
    ) -> Result<(Means, Vec<f64>)> {
        let rule = &self.layers[index].rule;
        let mean = |side: usize, transmitted: bool| -> Result<Vec<f64>> {
            Ok(apply(
                rule.channel_means(Factors { transmitted, energy, heating: false })?.view(),
                &by_channel[side],
            ))
        };
        let near = match index {
            0 => rule.inflow_means(&problem.walls[NEAR].inflow, energy),
            _ => Means { plain: mean(NEAR, false)?, transmitted: mean(NEAR, true)? },
        };
        Ok((near, mean(FAR, false)?))
    }

    fn layer(&self, problem: &Problem, index: usize) -> Result<Term> {
        let inverses = inverses(&problem.stack.material(index).conductances);
        let near = (index > 0).then(|| (&self.planes[2 * index - 1].forward * &inverses).to_vec());
        let by_channel = [near.unwrap_or_default(), (&self.planes[2 * index].backward * &inverses).to_vec()];
        let (near, far) = self.entering(problem, index, &by_channel, false)?;
        let has_far = by_channel[FAR].iter().any(|value| *value != 0.0);
        let incoming = Incoming { near: Some(&near), far: has_far.then_some(&far) };
        let mut modal = ModalSolution::new(&self.layers[index].slab, incoming, problem.source(index))?;
        if let Some(flux) = self.heat_fluxes.get(index) {
            modal.flux = flux / problem.flux_unit_of(index);
        }
        Ok(Term { modal: modal.into(), has_inflow: [index == 0, false], by_channel })
    }
}

/// The heat flux at the near face of each layer, from what leaves the last.
fn heat_fluxes(problem: &Problem, mut flux: f64) -> Vec<f64> {
    let stack = &problem.stack;
    let at_near_face = |index: usize| {
        let kn = problem.layer(index).kn;
        flux -= problem
            .source(index)
            .map_or(0.0, |source| source.total() * kn.powi(2) * problem.flux_unit_of(index));
        // Nothing crosses a closed interface, whatever the round-off.
        if stack.interface_before(index).is_some_and(|interface| stack.interfaces[interface].is_closed()) {
            flux = 0.0;
        }
        flux
    };
    let mut fluxes: Vec<f64> = (0..stack.len()).rev().map(at_near_face).collect();
    fluxes.reverse();
    fluxes
}

#[derive(Default)]
pub struct JoinedLayers {
    chain: Option<Chain>,
    /// The layer that was last asked for.
    layer: Option<(usize, Term)>,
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

impl ModalSolver for JoinedLayers {
    fn forget_forcing(&mut self) {
        *self = Self::default();
    }

    fn wall_coefficients(&mut self, input: &Input, side: usize) -> Result<WallCoefficients> {
        input.prepared.outer_walls.get((side, input.phis[side]), || {
            outer_wall(input, side, 0.0).map(|(functional, _, inflow)| functional.coefficients(Some(&inflow)))
        })
    }

    fn wall_moments(&mut self, input: &Input, side: usize) -> Result<(WallMoments, f64)> {
        Ok(*match &mut self.moments[side] {
            Some(known) => known,
            empty => {
                let (functional, moments, inflow) =
                    outer_wall(input, side, Regime::of(&input.problem, 0).absorption())?;
                empty.insert((moments, functional.of(&inflow)))
            }
        })
    }

    fn terms(&mut self, input: &Input, index: usize) -> Result<&[Term]> {
        let layer = match self.layer.take() {
            Some(known) if known.0 == index => known,
            _ => (index, self.chain(input)?.layer(&input.problem, index)?),
        };
        Ok(std::slice::from_ref(&self.layer.insert(layer).1))
    }

    fn energy_temperature(&mut self, input: &Input, index: usize) -> Result<Profile> {
        let Term { modal, by_channel, .. } = self.terms(input, index)?[0].clone();
        let chain = self.chain(input)?;
        let [plain, weighted] =
            [false, true].map(|energy| chain.entering(&input.problem, index, &by_channel, energy));
        let both = [plain?, weighted?];
        let [plain, weighted] =
            both.each_ref().map(|(near, far)| Incoming { near: Some(near), far: Some(far) });
        Ok(Profile::Modal(vec![modal.energy_temperature(plain, weighted)?]))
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
        let mut scale = problem.walls[NEAR].inflow.largest();
        for index in spread(heated.len(), 8) {
            scale = scale.max(chain.layer(problem, heated[index])?.modal.size());
        }
        let scale = if scale > 1e-290 { scale } else { 1.0 };
        Ok([
            scale,
            scale * chain.layers.iter().map(|layer| layer.rule.chosen.estimate.solution).fold(0.0, f64::max),
        ])
    }

    fn spectrum(&mut self, input: &Input, layer: usize) -> Result<Vec<f64>> {
        let plane = &self.chain(input)?.planes[2 * layer - 1];
        Ok((&plane.forward - &plane.backward).to_vec())
    }
}
