//! The diffusion stage of a [`Solution`]: Fourier's law in each layer, under one condition.

use super::diffusion::{
    BoundaryValueProblem, Conductor, Equation, FourierModel, FourierProfile, RobinData, in_series,
    without_end,
};
use super::half_space::{Coefficients, Functional, OuterWall};
use super::kinetic::extreme;
use super::mesh::Nodes;
use super::methods::DiffusionMethod;
use super::regime::Regime;
use super::solution::Solution;
use crate::problem::{Condition, FAR, NEAR, Problem};
use crate::solver::error::Result;

/// How many equations a solution keeps tabulated.
const KEPT_EQUATIONS: usize = 16;

/// Fourier's solution under one condition.
pub struct Fourier {
    /// The model of the first layer.
    pub model: FourierModel,
    /// The boundary value problem of each layer, with its conditions at both faces already known.
    layers: Vec<BoundaryValueProblem>,
    method: DiffusionMethod,
    /// The heat flux at x = 0 in W/m², if it was found while the layers were joined.
    heat_flux: Option<f64>,
}

/// The equations that were last used, with their tables on `nodes`.
pub(super) struct TabulatedEquations {
    nodes: Nodes,
    known: Vec<Equation>,
}

impl Default for TabulatedEquations {
    fn default() -> Self {
        Self { nodes: Nodes::all(1), known: Vec::new() }
    }
}

impl Solution {
    /// The Fourier model of one layer. Its wall conditions are those of the stack's outer walls, so each
    /// holds only if the layer touches that wall.
    ///
    /// A condition of first or second order takes its walls from `b`. The others solve half-spaces of their own.
    pub fn fourier_model(
        &mut self,
        condition: Condition,
        b: &Coefficients,
        layer: usize,
    ) -> Result<FourierModel> {
        let problem = &self.input.problem;
        let diffusivity = problem.groups(layer).diffusivity();
        let plain = |b: Coefficients| Ok(FourierModel::plain(diffusivity, &b));
        match condition {
            Condition::Robin | Condition::Landauer => plain(*b),
            Condition::DirichletLeft => plain(b.without_jump(NEAR)),
            Condition::Dirichlet => plain(b.without_jump(NEAR).without_jump(FAR)),
            Condition::Marshak => plain(self.marshak_coefficients()?),
            Condition::Robin3 | Condition::Robin4 if problem.stack.is_fourier(layer) => plain(*b),
            Condition::Robin3 | Condition::Robin4 => {
                for side in [NEAR, FAR]
                    .into_iter()
                    .filter(|side| !problem.stack.is_fourier(problem.stack.outer_layer(*side)))
                {
                    problem
                        .source(problem.stack.outer_layer(side))
                        .map_or(Ok(()), |source| source.check_wall_slopes())?;
                }
                self.corrected_model(condition.order(), layer)
            }
        }
    }

    fn corrected_model(&mut self, order: u8, layer: usize) -> Result<FourierModel> {
        let absorbing = self.absorbing_walls()?;
        let problem = &self.input.problem;
        let groups = problem.groups(layer);
        let Some(absorbing) = absorbing else {
            let [near, far] = [NEAR, FAR].map(|side| self.modal.wall_moments(&self.input, side));
            return Ok(FourierModel::corrected(order, groups, Regime::of(problem, layer), [near?, far?]));
        };
        let walls = [NEAR, FAR].map(|side| absorbing.moments(side, &problem.walls[side].inflow));
        Ok(FourierModel::corrected(order, groups, absorbing.regime, walls).expanded(absorbing.is_expanded))
    }

    /// The coefficients b, with Marshak's approximation in place of the limit of each half-space.
    fn marshak_coefficients(&mut self) -> Result<Coefficients> {
        let [near, far] = [NEAR, FAR].map(|side| -> Result<_> {
            if self.problem().stack.is_fourier(self.problem().stack.outer_layer(side)) {
                return self.modal.wall_coefficients(&self.input, side);
            }
            let (wall, inflow) = self.outer_wall(side)?;
            Ok(Functional::marshak(wall.rule(), &wall.reflector()).coefficients(Some(&inflow)))
        });
        Ok(Coefficients::new([near?, far?], self.problem()))
    }

    /// The wall of `side`, projected on the quadrature rule of the layer beside it, and the means of its φ at
    /// the nodes.
    pub(super) fn outer_wall(&mut self, side: usize) -> Result<(OuterWall, Vec<f64>)> {
        let (wall, inflow) = self.modal.projected_wall(&self.input, side)?;
        Ok((OuterWall::new(wall, &self.input.prepared, side)?, inflow))
    }

    /// The resistance that a condition gives the interface on the left of `layer`.
    fn contact_resistance(&self, condition: Condition, layer: usize) -> Result<f64> {
        let stack = &self.problem().stack;
        let Some(interface) = stack.interface_before(layer) else { return Ok(0.0) };
        match condition {
            Condition::Dirichlet => Ok(0.0),
            Condition::Landauer => Ok(stack.interfaces[interface].landauer_resistance()),
            Condition::Robin
            | Condition::DirichletLeft
            | Condition::Robin3
            | Condition::Robin4
            | Condition::Marshak => self.resistance(layer),
        }
    }

    /// Solves the diffusion stage by the mesh-free methods, whichever methods were chosen.
    pub fn exact_fourier(&mut self, condition: Condition) -> Result<Fourier> {
        let b = self.modal_coefficients()?;
        self.fourier(condition, &b, DiffusionMethod::Analytic)
    }

    pub fn fourier(
        &mut self,
        condition: Condition,
        b: &Coefficients,
        method: DiffusionMethod,
    ) -> Result<Fourier> {
        self.input.check_outlets()?;
        let model = self.fourier_model(condition, b, 0)?;
        let mut layers = vec![model.with_source(self.problem().source(0))];
        for layer in 1..self.problem().layers.len() {
            layers.push(self.fourier_model(condition, b, layer)?.with_source(self.problem().source(layer)));
        }
        let Problem { stack, layers: sizes, alpha0, .. } = self.problem();
        if stack.interface_count() == 0 {
            return Ok(Fourier { model, layers, method, heat_flux: None });
        }
        let held = |layer: usize, faces: [f64; 2]| BoundaryValueProblem {
            walls: faces.map(RobinData::fixed),
            ..layers[layer % layers.len()]
        };
        let of_period = |layer: usize| {
            let (size, diffusivity) = (&sizes[layer], layers[layer].diffusivity);
            let equation = Equation::new(*alpha0, diffusivity, size.source.as_ref(), &Nodes::all(1));
            Conductor {
                conductance: stack.material(layer).groups.flux_unit() * size.kn * diffusivity,
                descents: equation.descents(method, &held(layer, [0.0; 2])),
                resistance: 0.0,
            }
        };
        let period: Vec<Conductor> = (0..layers.len()).map(of_period).collect();
        let joined = |layer: usize| {
            Ok(Conductor {
                resistance: self.contact_resistance(condition, layer)?,
                ..period[layer % period.len()]
            })
        };
        let conductors = (0..stack.len()).map(joined).collect::<Result<Vec<Conductor>>>()?;
        let (faces, heat_flux) = match stack.is_endless {
            true => without_end(
                &conductors,
                self.contact_resistance(condition, stack.len())?,
                stack.run_from(0).len(),
            ),
            false => in_series(&conductors, [layers[0].walls[NEAR], layers[layers.len() - 1].walls[FAR]]),
        };
        let layers = faces.into_iter().enumerate().map(|(layer, faces)| held(layer, faces)).collect();
        Ok(Fourier { model, layers, method, heat_flux: Some(heat_flux) })
    }

    fn equation(&mut self, fourier: &Fourier, layer: usize) -> &Equation {
        let (TabulatedEquations { nodes, known }, problem) = (&mut self.equations, &self.input.problem);
        let (boundary_values, source) = (&fourier.layers[layer], problem.source(layer));
        let index =
            known.iter().position(|known| known.serves(boundary_values, source)).unwrap_or_else(|| {
                known.truncate(KEPT_EQUATIONS);
                known.push(Equation::new(problem.alpha0, boundary_values.diffusivity, source, nodes));
                known.len() - 1
            });
        &known[index]
    }

    /// Writes ρ at `nodes`.
    pub fn write_rho(&mut self, fourier: &Fourier, layer: usize, nodes: &Nodes, rho: &mut [f64]) {
        if self.equations.nodes != *nodes {
            self.equations = TabulatedEquations { nodes: nodes.clone(), known: Vec::new() };
        }
        self.equation(fourier, layer).write(fourier.method, &fourier.layers[layer], rho);
    }

    /// ρ at any points, in closed form.
    pub fn rho(&mut self, fourier: &Fourier, layer: usize, points: &[f64]) -> Vec<f64> {
        self.equation(fourier, layer).values(&fourier.layers[layer], points)
    }

    pub(super) fn fourier_profile(&mut self, fourier: &Fourier, layer: usize) -> FourierProfile {
        self.equation(fourier, layer).profile(fourier.method, &fourier.layers[layer])
    }

    /// The ρ that is farthest from 0, in any layer.
    pub fn peak_rho(&mut self, fourier: &Fourier) -> f64 {
        let of_layer = |layer: usize| self.equation(fourier, layer).peak(&fourier.layers[layer]);
        (0..fourier.layers.len()).map(of_layer).fold(0.0, extreme)
    }

    /// Fourier's flux at x = 0.
    pub fn fourier_flux(&mut self, fourier: &Fourier) -> f64 {
        let problem = self.problem();
        if let Some(heat_flux) = fourier.heat_flux {
            return heat_flux / problem.flux_unit();
        }
        let (boundary_values, factor) = (&fourier.layers[0], problem.kn * problem.layer(0).kn);
        factor
            * boundary_values.diffusivity
            * self.equation(fourier, 0).descents(fourier.method, boundary_values)[0]
    }
}
