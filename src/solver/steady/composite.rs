//! The approximation up to the walls: f^A is an interior solution plus a boundary layer at each wall.

use super::diffusion::FourierProfile;
use super::fourier::Fourier;
use super::half_space::{BoundaryLayer, InteriorTerms};
use super::regime::Regime;
use super::solution::Solution;
use crate::problem::{Condition, FAR, Group, NEAR, Problem, ProblemError};
use crate::solver::error::Result;

/// The asymptotic series of f away from the walls, truncated at the order of one boundary condition.
struct Interior {
    profile: FourierProfile,
    order: u8,
    regime: Regime,
    diffusivity: f64,
}

impl Interior {
    /// The terms of the series at `x`, where σ is positive towards x = 1.
    fn at(&self, x: f64) -> InteriorTerms {
        let ([rho, source], kn) = (self.profile.at(x), self.regime.kn);
        if self.order <= 2 {
            return InteriorTerms { powers: [rho[0], -kn * rho[1], 0.0, 0.0], heating: [0.0; 2] };
        }
        let (beta, last) = (self.regime.absorption(), if self.order > 3 { -kn } else { 0.0 });
        let (alpha, heat) = (1.0 + beta, source.map(|s| kn * kn * s));
        // The diffusion equation replaces kn²ρ″ by (βρ − kn²s)/D, as it does in the walls' conditions.
        let [second, third] = [0, 1].map(|n| (beta / alpha * rho[n] - heat[n] / alpha) / self.diffusivity);
        InteriorTerms {
            powers: [
                rho[0] / alpha,
                -kn * rho[1] / alpha.powi(2),
                second / alpha.powi(2),
                last * third / alpha.powi(3),
            ],
            heating: [heat[0], last * heat[1]],
        }
    }
}

/// The approximation f^A of a film's distribution under one condition, which holds up to the walls.
///
/// Up to second order it is ρ − v Kn ρ′, plus a boundary layer at each wall.
pub struct Composite {
    pub(crate) problem: Problem,
    interior: Interior,
    layers: [BoundaryLayer; 2],
}

impl Composite {
    /// The depth of `x` from each wall, in mean paths.
    fn depths(&self, x: f64) -> [f64; 2] {
        [x, 1.0 - x].map(|distance| distance / self.interior.regime.kn)
    }

    /// ⟨f^A⟩.
    pub(crate) fn mean(&self, x: f64) -> f64 {
        let [near, far] = self.depths(x);
        self.interior.at(x).mean(self.interior.diffusivity)
            + self.layers[NEAR].mean(near)
            + self.layers[FAR].mean(far)
    }

    /// f^A of a group in the direction `v`, at each of `points`.
    pub(crate) fn along_ray(&self, group: &Group, v: f64, points: &[f64]) -> Result<Vec<f64>> {
        let Problem { stack, walls, .. } = &self.problem;
        let near = self.layers[NEAR].along_ray(stack, &walls[NEAR], group, v)?;
        let far = self.layers[FAR].along_ray(stack, &walls[FAR], group, -v)?;
        let value = |&x: &f64| {
            let depths = self.depths(x);
            self.interior.at(x).value(v * group.ratio, group.heating) + near(depths[NEAR]) + far(depths[FAR])
        };
        Ok(points.iter().map(value).collect())
    }
}

/// The bounded solutions f₀ to f₄ of a film's half-spaces, whose limits are b₀ to b₄.
///
/// The index 5 is the solution for the φ of the wall at x = 1.
pub struct LayerSolutions {
    pub(crate) problem: Problem,
    /// Each solution with the side of its wall, in the order of [`Self::NAMES`]. It is `None` at an
    /// insulating wall.
    solutions: Vec<(usize, Option<BoundaryLayer>)>,
}

impl LayerSolutions {
    pub(crate) const NAMES: [&str; 6] = ["f0", "f1", "f2", "f3", "f4", "f0_right"];

    /// ⟨f⟩ of the solution `index`, at `z` mean free paths from its wall.
    pub(crate) fn mean_at(&self, index: usize, z: f64) -> Option<f64> {
        self.solutions[index].1.as_ref().map(|layer| layer.limit + layer.mean(z))
    }

    /// The value f of the solution `index`, where `v` is positive away from its wall.
    pub(crate) fn value_at(&self, index: usize, z: f64, group: &Group, v: f64) -> Result<Option<f64>> {
        let (side, Some(layer)) = &self.solutions[index] else { return Ok(None) };
        Ok(Some(layer.limit + layer.along_ray(&self.problem.stack, &self.problem.walls[*side], group, v)?(z)))
    }
}

impl Solution {
    fn check_single_layer(&self) -> Result<()> {
        if self.problem().stack.is_film { Ok(()) } else { Err(ProblemError::NoComposite.into()) }
    }

    /// Builds f^A from `fourier`, which must be the solution under the same `condition`.
    pub fn composite(&mut self, condition: Condition, fourier: &Fourier) -> Result<Composite> {
        self.check_single_layer()?;
        let (problem, is_corrected) = (self.problem().clone(), condition.is_corrected());
        let interior = Interior {
            profile: self.fourier_profile(fourier, 0),
            order: condition.order(),
            regime: Regime::of(&problem, 0),
            diffusivity: problem.groups(0).diffusivity(),
        };
        let absorbing = if is_corrected { self.absorbing_walls()? } else { None };
        let [near, far] =
            [(NEAR, interior.at(0.0)), (FAR, interior.at(1.0).mirrored())].map(|(side, terms)| {
                if let Some(absorbing) = &absorbing {
                    let wall = &absorbing.walls[side];
                    let inflow = wall.projected.inflow(&problem.walls[side].inflow, false).plain;
                    return BoundaryLayer::new(wall, &absorbing.modes, Some(&inflow), terms);
                }
                let (wall, inflow) = self.outer_wall(side)?;
                let absorption = if is_corrected { interior.regime.absorption() } else { 0.0 };
                let modes = (wall.projected.level.eigenmodes(absorption)?, absorption);
                BoundaryLayer::new(&wall, &modes, Some(&inflow), terms)
            });
        Ok(Composite { layers: [near?, far?], problem, interior })
    }

    pub fn layer_solutions(&mut self) -> Result<LayerSolutions> {
        self.check_single_layer()?;
        let (problem, walls) = (self.problem().clone(), [self.outer_wall(NEAR)?, self.outer_wall(FAR)?]);
        let kn = problem.layer(0).kn;
        // A boundary layer cancels the interior solution at the wall. So f₁, which has the wall data of the
        // constant 1, is the boundary layer of the interior solution −1.
        let interiors = [
            (NEAR, None),
            (NEAR, Some([-1.0, 0.0])),
            (NEAR, Some([0.0, -kn])),
            (FAR, Some([1.0, 0.0])),
            (FAR, Some([0.0, kn])),
            (FAR, None),
        ];
        let solve = |(side, interior): (usize, Option<[f64; 2]>)| {
            let ((wall, inflow), [constant, slope]) = (&walls[side], interior.unwrap_or_default());
            let terms = InteriorTerms { powers: [constant, slope, 0.0, 0.0], heating: [0.0; 2] };
            let modes = (wall.projected.level.conservative.clone(), 0.0);
            let layer = || BoundaryLayer::new(wall, &modes, interior.is_none().then_some(inflow), terms);
            Ok((side, (wall.reflector().free_power() == 0).then(layer).transpose()?))
        };
        Ok(LayerSolutions { solutions: interiors.into_iter().map(solve).collect::<Result<_>>()?, problem })
    }
}
