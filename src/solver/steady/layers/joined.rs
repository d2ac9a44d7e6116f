//! A problem's walls, layers and interfaces as one chain, and the flux in each channel between them.

use std::collections::hash_map::{Entry, HashMap};
use std::sync::Arc;

use ndarray::Array1;

use super::chain::{self, Element, Plane};
use super::conducting::Conducting;
use super::endless;
use super::layer::{self, SolvedLayer, inverses};
use super::rules::Factors;
use crate::problem::{FAR, Interface, NEAR, Problem};
use crate::solver::error::Result;
use crate::solver::linalg::{add_scaled, apply};
use crate::solver::steady::domain::{Band, Weighting};
use crate::solver::steady::kinetic::{ModalSolution, Profile};
use crate::solver::steady::regime::Regime;
use crate::solver::steady::shared::{Entering, RuleRequest};
use crate::solver::steady::solution::{Input, LayerTerm};
use crate::solver::steady::wall::Means;

/// Where the flux that goes one way is this many times the net flux, their difference loses too many digits.
const CANCELLING: f64 = 1e4;

pub(super) struct Chain {
    /// The kinetic slab of each layer, or `None` for a Fourier layer.
    pub layers: Vec<Option<Arc<SolvedLayer>>>,
    conducting: Conducting,
    /// The layers, the interfaces and those walls that need an element, from left to right. Each includes the
    /// flux that its source emits.
    elements: Vec<Element>,
    /// The index of the first layer in `elements`.
    first: usize,
    /// What each wall's φ sends out of the two faces of the layer beside it.
    driven: [Option<[Array1<f64>; 2]>; 2],
    /// The fluxes on the far side of each element.
    planes: Vec<Plane>,
    /// The heat flux at the near face of each layer, in W/m². It is empty where the flux must be taken from
    /// the first layer's eigenmodes instead.
    pub heat_fluxes: Vec<f64>,
}

/// The requirements that the quadrature rule of layer `index` must meet.
pub(super) fn request(input: &Input, index: usize) -> RuleRequest<'_> {
    let (problem, tolerance) = (&input.problem, input.prepared.shared.tolerance());
    let (groups, source) = (problem.groups(index), problem.source(index));
    let phi = |side: usize| input.varying_inflow(side).filter(|_| index == problem.stack.outer_layer(side));
    RuleRequest {
        material: problem.stack.layer(index).material,
        band: Band::serving(Regime::of(problem, index), groups, tolerance, source),
        weighting: if groups.has_one_lifetime() { Weighting::Coupling } else { Weighting::Energy },
        entering: Entering::Channels([NEAR, FAR].map(phi)),
        source,
    }
}

impl Chain {
    /// Builds the elements of the chain, without solving for the fluxes.
    fn new(input: &Input) -> Result<Self> {
        let Input { prepared, problem, .. } = input;
        let (stack, conducting) = (&problem.stack, Conducting::of(problem));
        let [near, far] = [NEAR, FAR].map(|side| {
            let (wall, beside) = (&prepared.reflectances[side], stack.material(stack.outer_layer(side)));
            match beside.material.is_fourier() {
                _ if stack.is_endless => None,
                true => Some(conducting.wall(wall.is_insulating())),
                false => wall.is_diffuse().then(|| layer::diffuse_wall(wall, &beside.conductances)),
            }
        });
        let interface = |interface: &Interface| match interface
            .materials
            .iter()
            .any(|side| stack.materials[*side].material.is_fourier())
        {
            true => conducting.interface(stack, interface),
            false => layer::interface(stack, interface),
        };
        let interfaces: Vec<Element> = stack.interfaces.iter().map(interface).collect();
        let before =
            |index: usize| stack.interface_before(index).map(|interface| interfaces[interface].clone());
        let (mut known, mut layers, mut elements) = (HashMap::new(), Vec::new(), Vec::from_iter(near));
        let first = elements.len();
        for index in 0..stack.len() {
            let (request, regime) = (request(input, index), Regime::of(problem, index));
            let mirror = prepared.mirror_beside(index);
            let strength = request.source.map(|source| source.strength().to_bits());
            let (element, solved) = match known.entry((request.key(), mirror, regime.kn.to_bits(), strength))
            {
                Entry::Occupied(entry) => entry.into_mut(),
                Entry::Vacant(entry) if stack.is_fourier(index) => {
                    entry.insert((conducting.layer(problem, index), None))
                }
                Entry::Vacant(entry) => {
                    let solved = Arc::new(SolvedLayer::new(prepared.layer_rule(request, mirror)?, regime)?);
                    let nothing = || Ok([(); 2].map(|()| Array1::zeros(stack.channels.len())));
                    let emitted =
                        request.source.map_or_else(nothing, |source| solved.emitted(source, regime))?;
                    let scattering = solved.scattering(&stack.material(index).conductances)?.into();
                    entry.insert((Element { scattering, emitted }, Some(solved)))
                }
            };
            elements.extend(before(index));
            elements.push(element.clone());
            layers.push(solved.clone());
        }
        elements.extend(if stack.is_endless { before(stack.len()) } else { far });
        let driven = |side: usize| match &layers[stack.outer_layer(side)] {
            Some(solved) => solved.driven(&problem.walls[side].inflow, side),
            None => Ok(conducting.driven(problem, side)),
        };
        let [near, far] = [NEAR, FAR].map(|side| problem.has_inflow(side).then(|| driven(side)).transpose());
        Ok(Self {
            layers,
            conducting,
            elements,
            first,
            driven: [near?, far?],
            planes: Vec::new(),
            heat_fluxes: Vec::new(),
        })
    }

    /// Solves one period of an endless superlattice, driven by the fluxes from the neighbouring periods. T is
    /// 0 in the middle of its first layer.
    fn without_end(mut self, problem: &Problem) -> Result<Self> {
        let (stack, conducting) = (&problem.stack, self.conducting);
        let at_ends = conducting.conductances(stack, 0);
        let ([near, far], heat_flux) = endless::entering(&self.elements, &at_ends)?;
        self.elements.insert(0, layer::open_end(NEAR, near, &at_ends.to_vec()));
        self.elements.push(layer::open_end(FAR, far, &at_ends.to_vec()));
        (self.first, self.planes) = (1, chain::solve(&self.elements)?);
        self.heat_fluxes = vec![heat_flux; stack.len()];
        let middle = self.temperature(problem, 0)?.value(0.5);
        for (place, plane) in self.planes.iter_mut().enumerate() {
            let uniform = conducting.conductances(stack, place / 2) * middle;
            plane.forward -= &uniform;
            plane.backward -= &uniform;
        }
        Ok(self)
    }

    /// The kinetic slab of `layer`, which must not be a Fourier layer.
    fn solved(&self, layer: usize) -> &SolvedLayer {
        self.layers[layer].as_ref().expect("a Fourier layer is not asked for its phonons")
    }

    pub fn temperature(&self, problem: &Problem, layer: usize) -> Result<Profile> {
        if self.layers[layer].is_some() {
            return Ok(Profile::Modal(vec![self.layer(problem, layer)?.modal.temperature()]));
        }
        let planes = [self.place(layer) - 1, self.place(layer)].map(|place| &self.planes[place]);
        Ok(self.conducting.temperature(problem, layer, planes))
    }

    /// The index of a layer among the elements.
    fn place(&self, layer: usize) -> usize {
        self.first + 2 * layer
    }

    /// Adds the flux that a wall's φ drives to the emission of the layer beside that wall.
    fn add_inflow(&self, elements: &mut [Element], side: usize) {
        let emitted = &mut elements[self.place(side * (self.layers.len() - 1))].emitted;
        emitted.iter_mut().zip(self.driven[side].iter().flatten()).for_each(|(sum, driven)| *sum += driven);
    }

    /// Solves the chain. The difference of the one-way fluxes at a plane would lose digits, so the heat flux
    /// is taken from what escapes at the end opposite to an inflow, which is a sum of positive terms. The far
    /// wall's φ is therefore solved for separately.
    pub fn solve(input: &Input) -> Result<Self> {
        input.check_outlets()?;
        let (mut chain, problem) = (Self::new(input)?, &input.problem);
        if problem.stack.is_endless {
            return chain.without_end(problem);
        }
        let mut elements = chain.elements.clone();
        chain.add_inflow(&mut elements, NEAR);
        chain.planes = chain::solve(&elements)?;
        let mut fluxes = heat_fluxes(problem, chain.planes[elements.len() - 1].forward.sum());
        if chain.driven[FAR].is_some() {
            elements
                .iter_mut()
                .flat_map(|element| &mut element.emitted)
                .for_each(|emitted| emitted.fill(0.0));
            chain.add_inflow(&mut elements, FAR);
            let planes = chain::solve(&elements)?;
            let Element { scattering, emitted } = &elements[0];
            let escaping = (scattering.transmitted[FAR].dot(&planes[0].backward) + &emitted[NEAR]).sum();
            fluxes.iter_mut().for_each(|flux| *flux -= escaping);
            for (sum, plane) in chain.planes.iter_mut().zip(planes) {
                sum.forward += &plane.forward;
                sum.backward += &plane.backward;
            }
        }
        if input.prepared.reflectances[NEAR].is_insulating() && chain.driven[NEAR].is_none() {
            fluxes[0] = 0.0;
        }
        Ok(Self { heat_fluxes: if problem.alpha0 == 0.0 { fluxes } else { Vec::new() }, ..chain })
    }

    /// The net heat flux in each channel, on the left of `layer`, where one side at least has phonons.
    ///
    /// Where the one-way fluxes nearly cancel, the chain is solved again with temperatures measured from that
    /// of this plane.
    pub fn spectrum(&self, problem: &Problem, layer: usize) -> Result<Vec<f64>> {
        let beside = if problem.stack.is_fourier(layer) { layer - 1 } else { layer };
        let place = self.place(layer) - 1 - (layer - beside);
        let net = |planes: &[Plane]| &planes[place].forward - &planes[place].backward;
        let (plain, one_way) = (net(&self.planes), self.planes[place].forward.sum());
        let is_shut_off = problem.stack.interfaces.iter().any(|interface| interface.is_closed());
        if is_shut_off || problem.stack.is_endless || one_way.abs() <= CANCELLING * plain.mapv(f64::abs).sum()
        {
            return Ok(plain.to_vec());
        }
        let conductances = |layer: usize| self.conducting.conductances(&problem.stack, layer);
        let (zero, mut elements) = (one_way / conductances(beside).sum(), self.elements.clone());
        for (side, end) in [(NEAR, 0), (FAR, elements.len() - 1)] {
            let wall = &problem.walls[side];
            let is_thermal = wall.reflector.is_black() && wall.inflow.is_constant();
            if !is_thermal {
                self.add_inflow(&mut elements, side);
            }
            // At one temperature, each end emits into the stack what it takes out of it.
            let balancing = &elements[end].scattering.lost * &conductances(problem.stack.outer_layer(side));
            let temperature = if is_thermal { wall.inflow.of_group(0) } else { 0.0 };
            elements[end].emitted[1 - side].scaled_add(temperature - zero, &balancing);
        }
        Ok(net(&chain::solve(&elements)?).to_vec())
    }

    /// The means of what enters a layer at each face, times the groups' `energy` if that is asked for.
    pub fn entering(
        &self,
        problem: &Problem,
        index: usize,
        by_channel: &[Vec<f64>; 2],
        energy: bool,
    ) -> Result<[Option<Means>; 2]> {
        let rule = &self.solved(index).rule;
        let [near, far] = [NEAR, FAR].map(|side| -> Result<Option<Means>> {
            let (wall, is_outer) = (&problem.walls[side], index == problem.stack.outer_layer(side));
            let given =
                (is_outer && problem.has_inflow(side)).then(|| rule.inflow_means(&wall.inflow, side, energy));
            if by_channel[side].iter().all(|value| *value == 0.0) {
                return Ok(given);
            }
            let [plain, transmitted] = [false, rule.mirror == Some(1 - side)].map(|transmitted| {
                let shares = rule.channel_means(Factors { transmitted, energy, heating: false });
                shares.map(|shares| apply(shares.view(), &by_channel[side]))
            });
            let mut means = Means { plain: plain?, transmitted: transmitted?, inflow: None };
            if let Some(given) = given {
                add_scaled(&mut means.plain, 1.0, &given.plain);
                add_scaled(&mut means.transmitted, 1.0, &given.transmitted);
            }
            Ok(Some(means))
        });
        Ok([near?, far?])
    }

    pub fn layer(&self, problem: &Problem, index: usize) -> Result<LayerTerm> {
        let (inverses, place) = (inverses(&problem.stack.material(index).conductances), self.place(index));
        let near = place.checked_sub(1).map(|before| (&self.planes[before].forward * &inverses).to_vec());
        let by_channel = [near.unwrap_or_default(), (&self.planes[place].backward * &inverses).to_vec()];
        let means = self.entering(problem, index, &by_channel, false)?;
        let incoming = means.each_ref().map(Option::as_ref);
        let mut modal = ModalSolution::new(&self.solved(index).slab, incoming, problem.source(index))?;
        if let Some(flux) = self.heat_fluxes.get(index) {
            modal.flux = flux / problem.flux_unit_of(index);
        }
        let has_inflow =
            [NEAR, FAR].map(|side| index == problem.stack.outer_layer(side) && problem.has_inflow(side));
        Ok(LayerTerm { modal: modal.into(), has_inflow, by_channel })
    }
}

/// The heat flux at the near face of each layer, given the `flux` that leaves the last layer.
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
