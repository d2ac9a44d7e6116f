//! The half-spaces of `robin_3` and `robin_4`, where the absorption is strong.
//!
//! Their functional leaves out the slowest eigenmode, and has a pole where σ equals that mode's decay length.
//! As the absorption grows, this length nears the longest mean free path. The layer's own quadrature rule is
//! then too coarse, and in the end no rule converges. The finer rules here depend on the material alone, so
//! the outcome is the same for any tolerance, φ and source.

use std::sync::Arc;

use super::modal::{Functional, WallMoments};
use super::outer_wall::OuterWall;
use crate::problem::{FAR, Inflow, NEAR};
use crate::solver::error::Result;
use crate::solver::quadrature::{PanelLayout, Resolution, Rule};
use crate::solver::steady::eigenmodes::Eigenmodes;
use crate::solver::steady::level::RefinementLevel;
use crate::solver::steady::medium::Medium;
use crate::solver::steady::prepared::Prepared;
use crate::solver::steady::regime::Regime;
use crate::solver::steady::solution::Solution;
use crate::solver::steady::wall::ProjectedWall;

/// The fine rules have this many more nodes at the longest paths.
const TOP_NODES: f64 = 48.0;
/// The functional has converged if its moments on the two fine rules differ by no more than this share.
const SETTLED: f64 = 1e-10;
/// Above this β the functional converges for no material whose groups move in all directions, and its moments
/// would eventually overflow.
const MOST_ABSORPTION: f64 = 4.0;

/// Two rules whose results are compared to test convergence: the coarser, then the finer.
pub type FineRules = [Arc<RefinementLevel>; 2];

fn fine_rules(medium: &Medium) -> Result<FineRules> {
    let condensed = medium.condensed()?;
    let resolution = Resolution { digits: 14.0, nearest: 0.01, source_depth: f64::INFINITY, energy: false };
    let layout = PanelLayout::new(&condensed, resolution).with_finer_top(TOP_NODES);
    let [coarse, fine] =
        [1.0, 1.3].map(|refinement| RefinementLevel::new(Rule::new(condensed.clone(), &layout, refinement)?));
    Ok([coarse?.into(), fine?.into()])
}

pub struct AbsorbingWalls {
    pub walls: [OuterWall; 2],
    functionals: [Functional; 2],
    /// The eigenmodes of the boundary layers, and the absorption β for which they were computed.
    pub modes: (Arc<Eigenmodes>, f64),
    /// The kn and α₀ for which the coefficients are computed. Its α₀ may be capped so that β ≤ 1.
    pub regime: Regime,
    /// Whether the functionals are expanded to first order in β.
    pub is_expanded: bool,
}

impl AbsorbingWalls {
    fn on(
        level: &Arc<RefinementLevel>,
        prepared: &Prepared,
        regime: Regime,
        is_expanded: bool,
    ) -> Result<Self> {
        let [near, far] = [NEAR, FAR].map(|side| {
            let projected = ProjectedWall::new(level.clone(), &prepared.reflectances[side].specular);
            OuterWall::new(projected.into(), prepared, side)
        });
        let (walls, absorption) = ([near?, far?], if is_expanded { 0.0 } else { regime.absorption() });
        let modes = level.eigenmodes(absorption)?;
        let [near, far] = walls.each_ref().map(|wall| match is_expanded {
            true => Functional::expanded(&level.rule, &modes, &wall.reflector(), regime.absorption()),
            false => Functional::new(&level.rule, &modes, &wall.reflector()),
        });
        Ok(Self { functionals: [near?, far?], walls, modes: (modes, absorption), regime, is_expanded })
    }

    fn new(prepared: &Prepared, regime: Regime) -> Result<Self> {
        let medium = Medium::of(&prepared.stack().material(0).material)?;
        let [coarse, fine] = medium.fine_rules.get_or_init(|| fine_rules(&medium)).clone()?;
        if regime.absorption() <= MOST_ABSORPTION {
            let exact = Self::on(&fine, prepared, regime, false)?;
            if exact.agrees_with(&Self::on(&coarse, prepared, regime, false)?) {
                return Ok(exact);
            }
        }
        // The expansion is invalid above β = 1, where its terms would only grow, so β is capped there.
        let alpha0 = regime.alpha0.min(regime.kn.powi(-2));
        Self::on(&fine, prepared, Regime { alpha0, ..regime }, true)
    }

    fn agrees_with(&self, other: &Self) -> bool {
        [NEAR, FAR].into_iter().all(|side| {
            let [own, others] = [self, other].map(|both| both.walls[side].moments(&both.functionals[side]));
            let mut pairs =
                own.powers.iter().zip(others.powers).chain(own.heating.iter().zip(others.heating));
            pairs.all(|(a, b)| (a - b).abs() <= SETTLED * (a.abs() + own.powers[1].abs()))
        })
    }

    /// The moments of a wall, and the value of its functional for φ.
    pub fn moments(&self, side: usize, inflow: &Arc<Inflow>) -> (WallMoments, f64) {
        let (wall, functional) = (&self.walls[side], &self.functionals[side]);
        (wall.moments(functional), functional.of(&wall.projected.inflow(inflow, false).plain))
    }
}

impl Solution {
    /// The walls' half-spaces on the fine rules, or `None` if the absorption is weak enough for the layer's
    /// own rule.
    pub(in crate::solver::steady) fn absorbing_walls(&mut self) -> Result<Option<Arc<AbsorbingWalls>>> {
        let problem = &self.input.problem;
        if problem.alpha0 > 0.0 && self.absorbing_walls.is_none() {
            let regime = Regime::of(problem, 0);
            if problem.groups(0).is_strongly_absorbing(regime.absorption()) {
                self.absorbing_walls = Some(AbsorbingWalls::new(&self.input.prepared, regime)?.into());
            }
        }
        Ok(self.absorbing_walls.clone())
    }
}
