//! The fast path for one layer with no diffuse wall.
//!
//! Nothing mixes its groups, so it needs no channels. Its solution is the sum of one for each φ and one for the
//! source, and problems of one size share their factorisations.

use std::sync::Arc;

use super::adaptive::{ChosenRule, RuleChoices};
use super::domain::{Band, Weighting};
use super::half_space::{Functional, WallCoefficients, WallMoments};
use super::kinetic::{ModalSolution, Profile, Slab};
use super::regime::Regime;
use super::shared::{Entering, RuleRequest};
use super::solution::{Input, LayerTerm, ModalSolver};
use super::wall::ProjectedWall;
use crate::problem::{FAR, NEAR, Problem, Source};
use crate::solver::error::Result;

/// The solution for a source alone.
struct Heated {
    strength: f64,
    modal: Arc<ModalSolution>,
    /// An estimate of the solution's largest |T|.
    size: f64,
}

/// What has been solved on one rule.
#[derive(Default)]
struct Factorised {
    slab: Option<Arc<Slab>>,
    heated: Vec<Heated>,
    /// The half-space of each wall, with the layer's absorption.
    half_spaces: [Option<(Functional, WallMoments)>; 2],
}

impl Factorised {
    fn slab(&mut self, rule: &ChosenRule, input: &Input) -> Result<&Arc<Slab>> {
        Ok(match &mut self.slab {
            Some(slab) => slab,
            empty => empty.insert(Slab::of(rule, Regime::of(&input.problem, 0))?),
        })
    }

    fn heated(&mut self, rule: &ChosenRule, input: &Input) -> Result<Option<&Heated>> {
        let Some(source) = input.problem.source(0) else { return Ok(None) };
        if self.heated.iter().all(|known| known.strength != source.strength()) {
            let modal = ModalSolution::new(self.slab(rule, input)?, Default::default(), Some(source))?;
            self.heated.push(Heated { strength: source.strength(), size: modal.size(), modal: modal.into() });
        }
        Ok(self.heated.iter().find(|known| known.strength == source.strength()))
    }
}

/// The rules for one weighting and one shape of source, and what has been solved on each level of them.
struct RuleSet {
    key: (Weighting, Option<u64>),
    choices: Arc<RuleChoices>,
    levels: Vec<Factorised>,
}

#[derive(Default)]
pub(super) struct SingleLayer {
    sets: Vec<RuleSet>,
    terms: Option<Vec<LayerTerm>>,
}

impl SingleLayer {
    /// The rule that resolves the source and the φ of the wall at `side`. A far wall with no inflow uses the
    /// near wall's rule.
    fn rule(
        &mut self,
        input: &Input,
        weighting: Weighting,
        side: usize,
    ) -> Result<(&ChosenRule, &mut Factorised)> {
        let Input { prepared, problem, phis, is_half_space } = input;
        let source = problem.source(0).filter(|_| !is_half_space);
        let key = (weighting, source.map(Source::shape_id));
        let index = self.sets.iter().position(|set| set.key == key).unwrap_or(self.sets.len());
        if index == self.sets.len() {
            let (groups, tolerance) = (problem.groups(0), prepared.shared.tolerance());
            let band = match is_half_space {
                true => Band::half_space(groups, tolerance),
                false => Band::serving(Regime::of(problem, 0), groups, tolerance, source),
            };
            let request =
                RuleRequest { material: 0, band, weighting, entering: Entering::EachInflow, source };
            let choose = || prepared.shared.quadrature(request)?.choose(prepared.mirrors()).map(Arc::new);
            self.sets.push(RuleSet {
                key,
                choices: prepared.single_rules.get(request.key(), choose)?,
                levels: Vec::new(),
            });
        }
        let RuleSet { choices, levels, .. } = &mut self.sets[index];
        let is_far = side == FAR && problem.walls[FAR].has_inflow();
        let rule = choices.serve(if is_far {
            prepared.shared.inflows[NEAR].len() + phis[FAR]
        } else {
            phis[NEAR]
        })?;
        levels.resize_with(levels.len().max(rule.level + 1), Factorised::default);
        Ok((rule, &mut levels[rule.level]))
    }

    /// The solution for each φ that is not 0, and the one for the source.
    fn solve(&mut self, input: &Input, weighting: Weighting) -> Result<Vec<LayerTerm>> {
        input.check_outlets()?;
        let term = |modal, has_inflow| LayerTerm { modal, has_inflow, by_channel: Default::default() };
        let mut terms = Vec::new();
        for side in [NEAR, FAR].into_iter().filter(|side| input.problem.walls[*side].has_inflow()) {
            let (rule, known) = self.rule(input, weighting, side)?;
            let modal = ModalSolution::new(known.slab(rule, input)?, rule.incoming()[0], None)?;
            terms.push(term(modal.into(), [side == NEAR, side == FAR]));
        }
        let (rule, known) = self.rule(input, weighting, NEAR)?;
        terms.extend(known.heated(rule, input)?.map(|heated| term(heated.modal.clone(), [false; 2])));
        Ok(terms)
    }
}

impl ModalSolver for SingleLayer {
    fn forget_forcing(&mut self) {
        self.terms = None;
    }

    fn wall_coefficients(&mut self, input: &Input, side: usize) -> Result<WallCoefficients> {
        let (rule, _) = self.rule(input, Weighting::Coupling, side)?;
        Ok(rule.walls[side].limit()?.coefficients(rule.inflow(side)))
    }

    fn wall_moments(&mut self, input: &Input, side: usize) -> Result<(WallMoments, f64)> {
        let (rule, known) = self.rule(input, Weighting::Coupling, side)?;
        // Two black walls have the same half-space, so it is solved only once.
        let (wall, place) =
            (&rule.walls[side], if rule.walls.iter().all(|wall| wall.is_black()) { NEAR } else { side });
        let (functional, moments) = match &mut known.half_spaces[place] {
            Some(solved) => solved,
            empty => {
                let solve = || wall.level.eigenmodes(Regime::of(&input.problem, 0).absorption());
                let modes = known.slab.as_ref().map_or_else(solve, |slab| Ok(slab.modes().clone()))?;
                empty.insert(wall.moments(&modes)?)
            }
        };
        Ok((*moments, functional.coefficients(rule.inflow(side)).inflow))
    }

    fn projected_wall(&mut self, input: &Input, side: usize) -> Result<(Arc<ProjectedWall>, Vec<f64>)> {
        let (rule, _) = self.rule(input, Weighting::Coupling, side)?;
        let wall = rule.walls[side].clone();
        let inflow = wall.inflow(&input.problem.walls[side].inflow, false).plain;
        Ok((wall, inflow))
    }

    fn terms(&mut self, input: &Input, _: usize) -> Result<&[LayerTerm]> {
        let terms = self.terms.take().map_or_else(|| self.solve(input, Weighting::Coupling), Ok)?;
        Ok(self.terms.insert(terms))
    }

    /// The energy temperature has its own rules, because other groups may dominate it than dominate T.
    fn energy_temperature(&mut self, input: &Input, _: usize) -> Result<Profile> {
        let terms = self.solve(input, Weighting::Energy)?;
        let field = |term: &LayerTerm| {
            let [plain, weighted] = match term.has_inflow.iter().position(|enters| *enters) {
                Some(side) => self.rule(input, Weighting::Energy, side)?.0.incoming(),
                None => Default::default(),
            };
            term.modal.energy_temperature(plain, weighted)
        };
        terms.iter().map(field).collect::<Result<_>>().map(Profile::Modal)
    }

    fn fourier_layer(&mut self, _: &Input, _: usize) -> Result<[Profile; 2]> {
        unreachable!("a Fourier layer is solved in a chain")
    }

    fn flux_share(&self, problem: &Problem, _: usize) -> f64 {
        problem.kn / problem.layer(0).kn
    }

    fn flux(&mut self, input: &Input) -> Result<f64> {
        let own = self.terms(input, 0)?.iter().fold(0.0, |sum, term| sum + term.modal.flux);
        Ok(own * self.flux_share(&input.problem, 0))
    }

    fn scale_and_error(&mut self, input: &Input, margin: f64) -> Result<[f64; 2]> {
        let (problem, mut scale, mut error) = (&input.problem, 0.0_f64, 0.0);
        let depth = margin * Regime::of(problem, 0).thickness();
        input.check_outlets()?;
        for side in [NEAR, FAR].into_iter().filter(|side| problem.walls[*side].has_inflow()) {
            let mut size = problem.walls[side].inflow.scale();
            // Heat that enters through a mirror is partly trapped, so T can exceed φ.
            if !problem.walls[side].reflector.is_black() {
                let terms = self.terms(input, 0)?.iter().filter(|term| term.has_inflow[side]);
                size = terms.map(|term| term.modal.size()).fold(size, f64::max);
            }
            error += size * self.rule(input, Weighting::Coupling, side)?.0.estimate.beyond(depth);
            scale = scale.max(size);
        }
        let (rule, known) = self.rule(input, Weighting::Coupling, NEAR)?;
        Ok(match known.heated(rule, input)?.zip(rule.source_estimate.as_ref()) {
            Some((heated, estimate)) => {
                [scale.max(heated.size), error + heated.size * estimate.beyond(depth)]
            }
            None if scale == 0.0 => [1.0, rule.estimate.beyond(depth)],
            None => [scale, error],
        })
    }

    fn spectrum(&mut self, _: &Input, _: usize) -> Result<Vec<f64>> {
        Ok(Vec::new())
    }
}
