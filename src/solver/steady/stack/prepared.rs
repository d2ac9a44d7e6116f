//! A stack with its far wall, ready for any φ and thickness.

use std::collections::hash_map::{Entry, HashMap};
use std::sync::{Arc, OnceLock};

use ndarray::Array1;

use super::chain::{self, Element};
use super::fourier::{self, Conductor};
use super::half_spaces;
use super::layer::{self, SolvedLayer};
use super::rules::{Demand, KEPT_RULES, LayerRule, RuleKey, StackFamily};
use super::solution::StackSolution;
use crate::formula::Formula;
use crate::problem::{Condition, ProblemError, Reflection, SizedLayer, Stack, Transmissivity};
use crate::solver::cache::Cache;
use crate::solver::error::Result;
use crate::solver::steady::diffusion::{
    BoundaryValueProblem, CorrectedWalls, Equation, FourierModel, RobinData,
};
use crate::solver::steady::domain::{Band, Weighting};
use crate::solver::steady::half_space::{Coefficients, FarWall, WallMoments};
use crate::solver::steady::mesh::Nodes;
use crate::solver::steady::methods::DiffusionMethod;
use crate::solver::steady::regime::Regime;
use crate::solver::steady::wall::Means;

/// The wall at x = 1 of a stack.
#[derive(Clone, Debug)]
pub struct FarBoundary {
    /// What it does not reflect like a mirror, for the groups of the last layer.
    specular: Transmissivity,
    /// What it sends back diffusely in each channel, and what it lets go.
    diffuse: Array1<f64>,
    escaping: Array1<f64>,
}

impl FarBoundary {
    pub fn new(stack: &Stack, eta: &Formula, reflection: Reflection) -> Result<Self, ProblemError> {
        let last = stack.material(stack.len() - 1);
        let (specular, diffuse): (_, Array1<f64>) = match reflection {
            Reflection::Specular => {
                (Transmissivity::new(eta, &last.groups)?, Array1::zeros(stack.channels.len()))
            }
            Reflection::Diffuse => {
                (Transmissivity::BLACK, stack.channels.evaluate("eta", eta, &last.conductances)?.into())
            }
        };
        let escaping =
            diffuse.iter().zip(&last.conductances).map(|(eta, all)| if *all > 0.0 { 1.0 - eta } else { 0.0 });
        Ok(Self { specular, escaping: escaping.collect(), diffuse })
    }

    pub fn is_insulating(&self) -> bool {
        self.specular.is_insulating() || self.escaping.iter().all(|share| *share == 0.0)
    }

    fn is_diffuse(&self) -> bool {
        self.diffuse.iter().any(|eta| *eta > 0.0)
    }
}

/// Fourier's solution of a stack.
pub struct FourierStack {
    /// What is left to solve in each layer.
    pub layers: Vec<BoundaryValueProblem>,
    /// At x = 0, in W/m².
    pub heat_flux: f64,
}

pub struct PreparedStack {
    pub family: Arc<StackFamily>,
    pub far: FarBoundary,
    /// The rules of the last layer, where its wall reflects like a mirror.
    mirrored: Cache<RuleKey, Result<Arc<LayerRule>>>,
    far_wall: OnceLock<Result<Option<FarWall>>>,
}

impl PreparedStack {
    pub fn new(family: Arc<StackFamily>, far: FarBoundary) -> Self {
        Self { family, far, mirrored: Cache::new(KEPT_RULES), far_wall: OnceLock::new() }
    }

    pub fn stack(&self) -> &Stack {
        &self.family.stack
    }

    fn rule(&self, demand: Demand, is_last: bool) -> Result<Arc<LayerRule>> {
        match is_last && self.far.specular != Transmissivity::BLACK {
            true => self.mirrored.get(demand.key(), || self.family.new_rule(demand, &self.far.specular)),
            false => self.family.black_rule(demand),
        }
    }

    /// A constant φ needs no rule of its own.
    fn varying(&self, phi: usize) -> Option<usize> {
        (!self.family.inflows[phi].is_constant()).then_some(phi)
    }

    /// The means of φ on a rule that was made for it, plain and weighted by energy.
    fn inflow_means(&self, phi: usize, rule: &LayerRule) -> [Means; 2] {
        let inflow = &self.family.inflows[phi];
        let [plain, weighted] =
            rule.served.incoming().map(|incoming| incoming.near.filter(|_| !inflow.is_constant()).cloned());
        [(plain, false), (weighted, true)]
            .map(|(known, energy)| known.unwrap_or_else(|| rule.wall().inflow(inflow, energy)))
    }

    /// The kinetic stage. `sizes` are the layers of one period. Only a single layer may have an `alpha0`.
    pub fn solve(&self, phi: usize, sizes: &[SizedLayer], alpha0: f64) -> Result<StackSolution> {
        let (stack, count) = (self.stack(), self.stack().len());
        if alpha0 == 0.0 {
            stack.check_outlets(sizes, self.far.is_insulating())?;
        }
        // A single layer before a mirror exchanges nothing by channel.
        let has_chain = count > 1 || self.far.is_diffuse();
        let interfaces: Vec<Element> =
            stack.interfaces.iter().map(|interface| layer::interface(stack, interface)).collect();
        let (mut known, mut layers, mut elements) = (HashMap::new(), Vec::with_capacity(count), Vec::new());
        for index in 0..count {
            let (size, material) = (&sizes[index % sizes.len()], stack.material(index));
            let (regime, source) = (Regime { kn: size.kn, alpha0 }, size.source.as_ref());
            let demand = Demand {
                material: stack.layer(index).material,
                band: Band::serving(regime, &material.groups, self.family.tolerance, source),
                weighting: if material.groups.has_one_lifetime() {
                    Weighting::Coupling
                } else {
                    Weighting::Energy
                },
                phi: self.varying(phi).filter(|_| index == 0),
                source,
            };
            let rule = self.rule(demand, index + 1 == count)?;
            let key = (
                Arc::as_ptr(&rule).addr(),
                size.kn.to_bits(),
                source.map(|source| source.strength().to_bits()),
            );
            if let Entry::Vacant(entry) = known.entry(key) {
                let solved = Arc::new(SolvedLayer::new(rule, regime)?);
                let element = || -> Result<Element> {
                    let nothing = || Ok([(); 2].map(|()| Array1::zeros(stack.channels.len())));
                    let emitted = source.map_or_else(nothing, |source| solved.emitted(source))?;
                    Ok(Element { scattering: solved.scattering(&material.conductances)?.into(), emitted })
                };
                entry.insert((has_chain.then(element).transpose()?, solved));
            }
            let (element, solved) = known[&key].clone();
            elements.extend(stack.interface_before(index).map(|interface| interfaces[interface].clone()));
            elements.extend(element);
            layers.push(solved);
        }
        let inflow = self.inflow_means(phi, &layers[0].rule);
        if let Some(first) = elements.first_mut() {
            first.emitted[1] += &layers[0].passed(&self.family.inflows[phi], &inflow[0])?;
        }
        let planes = chain::solve(&elements, &self.far.diffuse, &self.far.escaping)?;

        let mut solution = StackSolution {
            stack: self.family.stack.clone(),
            sizes: sizes.to_vec(),
            layers,
            inflow,
            largest_inflow: self.family.inflows[phi].largest(),
            planes,
            heat_fluxes: Vec::new(),
        };
        if let Some(last) = solution.planes.last().filter(|_| alpha0 == 0.0) {
            // What escapes is a sum of positive terms, where the net flux at any other plane would cancel.
            let mut flux = last.forward.dot(&self.far.escaping);
            let at_near_face = |index: usize| {
                let size = solution.size(index);
                flux -= size
                    .source
                    .as_ref()
                    .map_or(0.0, |source| source.total() * size.kn.powi(2) * solution.flux_unit(index));
                // Nothing crosses a closed interface, whatever the round-off.
                if stack
                    .interface_before(index)
                    .is_some_and(|interface| stack.interfaces[interface].is_closed())
                {
                    flux = 0.0;
                }
                flux
            };
            let mut heat_fluxes: Vec<f64> = (0..count).rev().map(at_near_face).collect();
            heat_fluxes.reverse();
            solution.heat_fluxes = heat_fluxes;
        }
        Ok(solution)
    }

    fn half_space(&self, material: usize, phi: Option<usize>, is_last: bool) -> Result<Arc<LayerRule>> {
        let band = Band::half_space(&self.stack().materials[material].groups, self.family.tolerance);
        self.rule(Demand { material, band, weighting: Weighting::Coupling, phi, source: None }, is_last)
    }

    /// R of one of the stack's different interfaces, in m² K/W. It is infinite where nothing passes.
    pub fn resistance(&self, interface: usize) -> Result<f64> {
        let solve = || {
            let (stack, interface) = (self.stack(), &self.stack().interfaces[interface]);
            if interface.is_closed() {
                return Ok(f64::INFINITY);
            }
            let [left, right] = interface.materials.map(|material| self.half_space(material, None, false));
            let [left_all, right_all] =
                interface.materials.map(|material| stack.materials[material].conductances.as_slice());
            half_spaces::resistance([(&*left?, left_all), (&*right?, right_all)], &interface.conductances)
        };
        self.family.resistances[interface].get_or_init(solve).clone()
    }

    fn far_moments(&self, absorption: f64) -> Result<WallMoments> {
        let last = self.stack().len() - 1;
        let rule = self.half_space(self.stack().layer(last).material, None, true)?;
        let modes = rule.wall().level.eigenmodes(absorption)?;
        if !self.far.is_diffuse() {
            return Ok(rule.wall().moments(&modes)?.1);
        }
        half_spaces::diffuse_moments(
            &rule,
            &modes,
            &(1.0 - &self.far.escaping),
            &self.stack().material(last).conductances,
        )
    }

    /// The b's of the two outer walls, each in units of the thickness of its own layer.
    pub fn coefficients(&self, phi: usize, sizes: &[SizedLayer]) -> Result<Coefficients> {
        let far = || match self.far.is_insulating() {
            true => Ok(None),
            false => self
                .far_moments(0.0)
                .map(|moments| Some(FarWall { b3: -moments.powers[0], b4: -moments.powers[1] })),
        };
        let rule = self.half_space(self.stack().layer(0).material, self.varying(phi), false)?;
        let near = rule.wall().level.near_wall(Some(&self.inflow_means(phi, &rule)[0].plain));
        let (first, last) = (sizes[0].kn, sizes[sizes.len() - 1].kn);
        let far =
            self.far_wall.get_or_init(far).clone()?.map(|far| FarWall { b4: far.b4 * (last / first), ..far });
        Ok(Coefficients::new(near, far, first))
    }

    /// The model of each layer of a period. The first one's near wall and the last one's far wall are the stack's.
    pub fn fourier_models(
        &self,
        condition: Condition,
        (phi, b): (usize, &Coefficients),
        sizes: &[SizedLayer],
        alpha0: f64,
    ) -> Result<Vec<FourierModel>> {
        let groups = |layer: usize| &self.stack().material(layer).groups;
        if !condition.is_corrected() {
            return Ok((0..sizes.len())
                .map(|layer| FourierModel::plain(condition, groups(layer).diffusivity(), b))
                .collect());
        }
        let regime = |layer: usize| Regime { kn: sizes[layer].kn, alpha0 };
        let (rule, absorption) = (
            self.half_space(self.stack().layer(0).material, self.varying(phi), false)?,
            regime(0).absorption(),
        );
        let (functional, near) = rule.wall().moments(&*rule.wall().level.eigenmodes(absorption)?)?;
        let walls = CorrectedWalls {
            inflow: functional.of(&self.inflow_means(phi, &rule)[0].plain),
            near,
            far: self.far_moments(absorption)?,
        };
        Ok((0..sizes.len())
            .map(|layer| FourierModel::corrected(condition, groups(layer), regime(layer), &walls))
            .collect())
    }

    /// The diffusion stage, from the `models` of `condition`.
    pub fn fourier(
        &self,
        condition: Condition,
        models: &[FourierModel],
        sizes: &[SizedLayer],
        alpha0: f64,
        method: DiffusionMethod,
    ) -> Result<FourierStack> {
        let stack = self.stack();
        let problems: Vec<BoundaryValueProblem> =
            models.iter().zip(sizes).map(|(model, size)| model.with_source(size.source.as_ref())).collect();
        let conductance = |layer: usize| {
            stack.material(layer).groups.flux_unit() * sizes[layer].kn * problems[layer].diffusivity
        };
        let descents = |layer: usize, problem: &BoundaryValueProblem| {
            Equation::new(alpha0, problem.diffusivity, sizes[layer].source.as_ref(), &Nodes::all(1))
                .descents(method, problem)
        };
        if stack.len() == 1 {
            return Ok(FourierStack {
                heat_flux: conductance(0) * descents(0, &problems[0])[0],
                layers: problems,
            });
        }
        let held = |layer: usize, faces: [f64; 2]| BoundaryValueProblem {
            walls: faces.map(RobinData::fixed),
            ..problems[layer % sizes.len()]
        };
        let at_zero: Vec<[f64; 2]> =
            (0..sizes.len()).map(|layer| descents(layer, &held(layer, [0.0; 2]))).collect();
        let conductor = |layer: usize| {
            let resistance = match (stack.interface_before(layer), condition) {
                (None, _) | (_, Condition::Dirichlet) => 0.0,
                (Some(interface), Condition::Landauer) => stack.interfaces[interface].landauer_resistance(),
                (Some(interface), _) => self.resistance(interface)?,
            };
            Ok(Conductor {
                conductance: conductance(layer % sizes.len()),
                descents: at_zero[layer % sizes.len()],
                resistance,
            })
        };
        let conductors = (0..stack.len()).map(conductor).collect::<Result<Vec<Conductor>>>()?;
        let (faces, heat_flux) =
            fourier::solve(&conductors, [problems[0].walls[0], problems[sizes.len() - 1].walls[1]]);
        Ok(FourierStack {
            layers: faces.into_iter().enumerate().map(|(layer, faces)| held(layer, faces)).collect(),
            heat_flux,
        })
    }
}
