//! A stack with what its walls reflect, ready for any size, φ and source.

use std::sync::{Arc, OnceLock};

use super::adaptive::RuleChoices;
use super::half_space::WallCoefficients;
use super::half_space::spectral::Spectral;
use super::layers::LayerRule;
use super::medium::Medium;
use super::methods::{HalfSpaceMethod, Methods};
use super::shared::{RuleKey, SharedWork, kept_rules};
use super::solution::Solution;
use crate::problem::{FAR, NEAR, Problem, Reflectance, Reflector, Stack, Transmissivity};
use crate::solver::cache::Cache;
use crate::solver::error::Result;

pub struct Prepared {
    pub(super) shared: Arc<SharedWork>,
    pub(super) reflectances: [Reflectance; 2],
    /// The prepared form of [`Stack::merged`], if some layers are joined with no interface.
    pub(super) merged: Option<Arc<Self>>,
    /// The rules of a single layer with no diffuse wall.
    pub(super) single_rules: Cache<RuleKey, Result<Arc<RuleChoices>>>,
    /// In all other problems, the rules of the layers that have a mirror. The key includes the mirror's side.
    pub(super) mirror_rules: Cache<(RuleKey, usize), Result<Arc<LayerRule>>>,
    /// The Robin coefficients of the outer walls in those problems, by the side and the index of φ.
    pub(super) outer_walls: Cache<(usize, usize), Result<WallCoefficients>>,
    spectral: [OnceLock<Result<Vec<WallCoefficients>>>; 2],
}

impl Prepared {
    /// Prepares for the problems of `shared` whose walls reflect as `walls` do.
    pub fn new(shared: Arc<SharedWork>, walls: [Reflector; 2]) -> Result<Arc<Self>> {
        let [near, far] = [NEAR, FAR].map(|side| Reflectance::new(&shared.stack, side, &walls[side]));
        let prepared = Self {
            reflectances: [near?, far?],
            merged: shared.merged.clone().map(|merged| Self::new(merged, walls)).transpose()?,
            single_rules: Cache::new(kept_rules(&shared.stack)),
            mirror_rules: Cache::new(kept_rules(&shared.stack)),
            outer_walls: Cache::new(shared.inflows.iter().map(Vec::len).sum()),
            spectral: Default::default(),
            shared,
        };
        if prepared.has_channels() {
            prepared.shared.methods.check_channels()?;
        }
        Ok(prepared.into())
    }

    /// Prepares for one problem, at any size and with any sources. A film caches its rules in its material.
    ///
    /// Output points lie at the faces of a layer, or at least the share `margin` of it from them.
    pub fn of(problem: &Problem, methods: Methods, margin: f64) -> Result<Arc<Self>> {
        let (stack, walls) = (&problem.stack, problem.walls.each_ref());
        let mut shared =
            SharedWork::new(stack.clone(), walls.map(|wall| vec![wall.inflow.clone()]), methods, margin);
        if stack.is_film {
            let key = (
                walls.map(|wall| wall.inflow.text().to_owned()),
                [shared.tolerance(), margin].map(f64::to_bits),
            );
            shared.quadratures =
                Medium::of(&stack.material(0).material)?.quadratures.get(key, || shared.quadratures);
        }
        Self::new(shared.into(), walls.map(|wall| wall.reflector.clone()))
    }

    /// The solution, which solves each stage when it is first asked for.
    pub fn solve(self: &Arc<Self>, problem: Problem) -> Solution {
        Solution::new(self.clone(), problem)
    }

    pub(super) fn stack(&self) -> &Stack {
        &self.shared.stack
    }

    /// Each wall's λ: the share of each group that it does not reflect specularly.
    pub(super) fn mirrors(&self) -> [&Transmissivity; 2] {
        self.reflectances.each_ref().map(|wall| &wall.specular)
    }

    /// Whether the problem must be solved as a chain of elements, because it has an interface, a diffuse wall
    /// or a Fourier layer.
    pub(super) fn has_channels(&self) -> bool {
        self.stack().interface_count() > 0
            || self.stack().is_fourier(0)
            || self.reflectances.iter().any(Reflectance::is_diffuse)
    }

    /// A wall's coefficients for the φ of index `phi`, where the spectral method is the chosen one.
    pub(super) fn spectral_wall(&self, side: usize, phi: usize) -> Result<Option<WallCoefficients>> {
        let (shared, wall) = (&self.shared, &self.reflectances[side].specular);
        let HalfSpaceMethod::Spectral { order, damping } = shared.methods.half_space else { return Ok(None) };
        let solve = || {
            let build = || Spectral::new(&self.stack().material(0).groups, order, damping);
            shared
                .spectral
                .get_or_init(build)
                .as_ref()
                .map_err(Clone::clone)?
                .wall(wall, &shared.inflows[side])
        };
        let known = if *wall == Transmissivity::BLACK { &shared.black_spectral } else { &self.spectral };
        Ok(Some(known[side].get_or_init(solve).as_ref().map_err(Clone::clone)?[phi]))
    }
}
