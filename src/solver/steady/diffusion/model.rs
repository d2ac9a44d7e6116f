//! The equation and the two wall conditions that each [`Condition`](crate::Condition) stands for.

use super::equation::Equation;
use super::problem::{BoundaryValueProblem, RobinData};
use crate::problem::{Groups, Source};
use crate::solver::steady::half_space::{Coefficients, WallMoments};
use crate::solver::steady::mesh::Nodes;
use crate::solver::steady::methods::DiffusionMethod;
use crate::solver::steady::regime::Regime;

/// All that a Fourier code needs for one [`Condition`](crate::Condition), with s the source:
///
/// ```text
/// ρ = u + source_offset · s
/// diffusivity · u″ − α₀u + source_factor · s = 0
/// b₁u − b₂u′ = b₀ + b₅s + b₆s′    at x = 0
/// b₃u + b₄u′ = −b₀ʳ + b₇s + b₈s′  at x = 1
/// ```
///
/// Up to second order, ρ is u, `source_factor` is 1, and b₅ to b₈ are 0.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct FourierModel {
    b: [f64; 9],
    b0_right: f64,
    diffusivity: f64,
    source_factor: f64,
    source_offset: f64,
    is_expanded: bool,
}

/// The terms of u, ∂u/∂n, s and ∂s/∂n in a wall's condition, with n pointing out of the slab.
fn wall_terms(moments: &WallMoments, order: u8, groups: &Groups, regime: Regime, offset: f64) -> [f64; 4] {
    let (kn, beta, diffusivity) = (regime.kn, regime.absorption(), groups.diffusivity());
    // The equation replaces ρ″ by (α₀ρ − s)/D.
    let [zeroth, first, second, third] = [0, 1, 2, 3]
        .map(|n| moments.powers[n] / (1.0 + beta).powi(n as i32 + 1) / if n < 2 { 1.0 } else { diffusivity });
    let value = zeroth + beta * second;
    let source = kn * kn * (moments.heating[0] - second) + offset * value;
    // At an insulating wall the condition has no term in u, so each of its terms counts one order lower.
    if order < 4 && moments.powers[0] != 0.0 {
        return [value, kn * first, source, 0.0];
    }
    let slope = kn * (first + beta * third);
    [value, slope, source, kn.powi(3) * (moments.heating[1] - third) + offset * slope]
}

impl FourierModel {
    /// The message for users when a model [is expanded](Self::is_expanded).
    pub(crate) const EXPANSION: &str = "the half-spaces of robin_3 and robin_4 do not converge with this much \
        absorption, so their coefficients are expanded to first order in β = alpha0·kn², with β taken as at most 1";
    /// How many numbers describe a model.
    pub(crate) const SIZE: usize = Self::NAMES.len();
    pub(crate) const NAMES: [&str; 12] = [
        "b0",
        "b1",
        "b2",
        "b3",
        "b4",
        "b5",
        "b6",
        "b7",
        "b8",
        "diffusivity",
        "source_factor",
        "source_offset",
    ];

    /// For a condition of first or second order.
    pub(crate) fn plain(diffusivity: f64, coefficients: &Coefficients) -> Self {
        let mut b = [0.0; 9];
        b[..5].copy_from_slice(&coefficients.0);
        Self {
            b,
            b0_right: coefficients.b0_right(),
            diffusivity,
            source_factor: 1.0,
            source_offset: 0.0,
            is_expanded: false,
        }
    }

    /// The model of `robin_3` or `robin_4`. `walls` holds each wall's moments, and the value of its
    /// half-space functional for φ.
    pub(crate) fn corrected(
        order: u8,
        groups: &Groups,
        regime: Regime,
        walls: [(WallMoments, f64); 2],
    ) -> Self {
        let (beta, diffusivity) = (regime.absorption(), groups.diffusivity());
        let spread = groups.fourth_moment() / diffusivity;
        let excess = (spread - groups.heated_diffusivity()) / diffusivity;
        let source_offset = regime.kn * regime.kn * excess;
        let [[b0, b1, b2, b5, b6], [b0_right, b3, b4, b7, b8]] = walls.map(|(moments, inflow)| {
            let [value, slope, source, source_slope] =
                wall_terms(&moments, order, groups, regime, source_offset);
            [inflow, value, slope, source, source_slope]
                .map(|term| term / if moments.powers[0] == 0.0 { slope } else { value })
        });
        Self {
            // Adding 0 turns −0 into 0.
            b: [b0, b1, b2, -b3, -b4, -b5, b6, b7, b8].map(|b| b + 0.0),
            b0_right: b0_right + 0.0,
            // The expansion is invalid for a large β, but the lower bound keeps the equation solvable.
            diffusivity: (diffusivity + beta * (spread - 2.0 * diffusivity)).max(0.5 * diffusivity),
            source_factor: 1.0 - beta * excess,
            source_offset,
            is_expanded: false,
        }
    }

    pub(crate) fn expanded(self, is_expanded: bool) -> Self {
        Self { is_expanded, ..self }
    }

    /// Whether the absorption is so strong that the half-spaces of `robin_3` and `robin_4` do not converge.
    /// Their conditions are then expanded to first order in β = α₀Kn², which is taken as at most 1.
    pub fn is_expanded(&self) -> bool {
        self.is_expanded
    }

    /// b₀ to b₈.
    pub fn b(&self) -> [f64; 9] {
        self.b
    }

    /// b₀ʳ, which is 0 without an inflow at x = 1.
    pub fn b0_right(&self) -> f64 {
        self.b0_right
    }

    /// The factor of u″.
    pub fn diffusivity(&self) -> f64 {
        self.diffusivity
    }

    /// The factor of s in the equation.
    pub fn source_factor(&self) -> f64 {
        self.source_factor
    }

    /// The factor of s in ρ − u.
    pub fn source_offset(&self) -> f64 {
        self.source_offset
    }

    /// The model's numbers, in the order of [`Self::NAMES`].
    pub(crate) fn numbers(&self) -> [f64; Self::SIZE] {
        let rest = [self.diffusivity, self.source_factor, self.source_offset];
        std::array::from_fn(|index| if index < 9 { self.b[index] } else { rest[index - 9] })
    }

    pub(crate) fn with_source(&self, source: Option<&Source>) -> BoundaryValueProblem {
        let (b, [near, far]) = (self.b, source.map(Source::at_walls).unwrap_or_default());
        let unit = if b[1] > 0.0 { b[1] } else { b[2] };
        BoundaryValueProblem {
            diffusivity: self.diffusivity,
            source_factor: self.source_factor,
            source_offset: self.source_offset,
            walls: [
                RobinData {
                    value: b[1] / unit,
                    slope: b[2] / unit,
                    given: (b[0] + b[5] * near[0] + b[6] * near[1]) / unit,
                },
                RobinData {
                    value: -b[3],
                    slope: -b[4],
                    given: self.b0_right - b[7] * far[0] - b[8] * far[1],
                },
            ],
        }
    }
}

/// −ρ′(0) under the Robin conditions without a source, to which Fourier's heat flux is proportional.
pub fn robin_wall_gradient(alpha0: f64, diffusivity: f64, b: &Coefficients) -> f64 {
    let problem = FourierModel::plain(diffusivity, b).with_source(None);
    Equation::new(alpha0, diffusivity, None, &Nodes::all(1)).descents(DiffusionMethod::Analytic, &problem)[0]
}
