//! The fast path for one layer with no diffuse wall.
//!
//! Nothing mixes its groups, so it needs no channels. Its solution is the sum of one for φ and one for the
//! source, and problems of one size share their factorisations.

use std::sync::Arc;

use super::adaptive::{ChosenRule, RuleChoices};
use super::domain::{Band, Weighting};
use super::half_space::{Functional, WallCoefficients, WallMoments};
use super::kinetic::{ModalSolution, Profile, Slab};
use super::regime::Regime;
use super::shared::{Entering, RuleRequest};
use super::solution::{Input, ModalSolver, Term};
use crate::problem::{FAR, NEAR, Problem, Source};
use crate::solver::error::Result;

/// The solution for a source alone.
struct Heated {
    strength: f64,
    modal: Arc<ModalSolution>,
    /// About its largest |T|.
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
    terms: Option<Vec<Term>>,
}

impl SingleLayer {
    /// The rule that serves φ and the source.
    fn rule(&mut self, input: &Input, weighting: Weighting) -> Result<(&ChosenRule, &mut Factorised)> {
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
            let choose = || {
                prepared
                    .shared
                    .quadrature(request)?
                    .choose(&prepared.reflectances[FAR].specular)
                    .map(Arc::new)
            };
            self.sets.push(RuleSet {
                key,
                choices: prepared.single_rules.get(request.key(), choose)?,
                levels: Vec::new(),
            });
        }
        let RuleSet { choices, levels, .. } = &mut self.sets[index];
        let rule = choices.serve(phis[NEAR])?;
        levels.resize_with(levels.len().max(rule.level + 1), Factorised::default);
        Ok((rule, &mut levels[rule.level]))
    }

    /// The solution for φ unless that is 0, and the one for the source.
    fn solve(&mut self, input: &Input, weighting: Weighting) -> Result<(&ChosenRule, Vec<Term>)> {
        let (rule, known) = self.rule(input, weighting)?;
        let term = |modal, has_inflow| Term { modal, has_inflow, by_channel: Default::default() };
        let mut terms = Vec::new();
        if input.problem.walls[NEAR].has_inflow() {
            let modal = ModalSolution::new(known.slab(rule, input)?, rule.incoming()[0], None)?;
            terms.push(term(modal.into(), [true, false]));
        }
        terms.extend(known.heated(rule, input)?.map(|heated| term(heated.modal.clone(), [false; 2])));
        Ok((rule, terms))
    }
}

impl ModalSolver for SingleLayer {
    fn forget_forcing(&mut self) {
        self.terms = None;
    }

    fn wall_coefficients(&mut self, input: &Input, side: usize) -> Result<WallCoefficients> {
        let (rule, _) = self.rule(input, Weighting::Coupling)?;
        Ok(rule.walls[side].limit()?.coefficients(rule.inflow().filter(|_| side == NEAR)))
    }

    fn wall_moments(&mut self, input: &Input, side: usize) -> Result<(WallMoments, f64)> {
        let (rule, known) = self.rule(input, Weighting::Coupling)?;
        // Two black walls have one half-space.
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
        Ok((*moments, functional.coefficients(rule.inflow().filter(|_| side == NEAR)).inflow))
    }

    fn terms(&mut self, input: &Input, _: usize) -> Result<&[Term]> {
        let terms = self
            .terms
            .take()
            .map_or_else(|| self.solve(input, Weighting::Coupling).map(|(_, terms)| terms), Ok)?;
        Ok(self.terms.insert(terms))
    }

    /// It has rules of its own, as other groups may decide it.
    fn energy_temperature(&mut self, input: &Input, _: usize) -> Result<Profile> {
        let (rule, terms) = self.solve(input, Weighting::Energy)?;
        let field = |term: &Term| {
            let [plain, weighted] = if term.has_inflow[NEAR] { rule.incoming() } else { Default::default() };
            term.modal.energy_temperature(plain, weighted)
        };
        terms.iter().map(field).collect::<Result<_>>().map(Profile::Modal)
    }

    fn flux_share(&self, problem: &Problem, _: usize) -> f64 {
        problem.kn / problem.layer(0).kn
    }

    fn flux(&mut self, input: &Input) -> Result<f64> {
        let own = self.terms(input, 0)?.iter().fold(0.0, |sum, term| sum + term.modal.flux);
        Ok(own * self.flux_share(&input.problem, 0))
    }

    fn scale_and_error(&mut self, input: &Input, margin: f64) -> Result<[f64; 2]> {
        let (rule, known) = self.rule(input, Weighting::Coupling)?;
        let (wall, depth) = (&input.problem.walls[NEAR], margin * Regime::of(&input.problem, 0).thickness());
        let inflow = if wall.has_inflow() || !input.problem.is_heated() { wall.inflow.scale() } else { 0.0 };
        let error = inflow * rule.estimate.beyond(depth);
        let Some(estimate) = &rule.source_estimate else { return Ok([inflow, error]) };
        let size = known.heated(rule, input)?.map_or(0.0, |heated| heated.size);
        Ok([inflow.max(size), error + size * estimate.beyond(depth)])
    }

    fn spectrum(&mut self, _: &Input, _: usize) -> Result<Vec<f64>> {
        Ok(Vec::new())
    }
}
