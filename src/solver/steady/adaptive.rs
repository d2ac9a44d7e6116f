//! Builds ever finer quadrature rules, called levels, and chooses the first that meets the tolerance.
//!
//! A forcing is an inflow or a source. Forcings are tested together to share the work, but each gets the rule
//! that it would get alone.

use std::collections::HashMap;
use std::sync::{Arc, OnceLock};

use super::domain::{AccuracyDomain, DomainKey, Weighting};
use super::kinetic::{Incoming, Slab};
use super::level::RefinementLevel;
use super::shared::Entering;
use super::trials::{self, Projected, RuleError, TrialResults};
use super::wall::{Forcing, Means, ProjectedWall};
use crate::problem::{Inflow, NEAR, Transmissivity};
use crate::solver::cache::Cache;
use crate::solver::error::{Result, SolverError};
use crate::solver::quadrature::{Condensed, PanelLayout, Rule};

const LEVELS: usize = 14;
/// Each level has this many times the nodes of the one below.
const GROWTH: f64 = 1.2;
/// A level's error is estimated by comparing it with the level this far above it.
const LOOKAHEAD: usize = 2;
/// Round-off alone can cause a difference of this size, so no safety margin asks for a smaller one.
const NOISE: f64 = 2e-13;
/// All uniform reflecting walls share one set of trials, which uses a black wall and this strongly reflecting
/// one.
const TRIAL_MIRROR: Transmissivity = Transmissivity::Uniform(0.05);

type WallPair<'a> = [&'a Transmissivity; 2];

/// The level that a forcing gets, and its error there.
#[derive(Clone)]
struct ChosenLevel {
    level: usize,
    estimate: Arc<RuleError>,
    /// The error times its safety margins. This is what must be below the tolerance.
    score: f64,
}

/// A level with the means of each inflow on it, plain and weighted by energy.
struct Level {
    rules: Arc<RefinementLevel>,
    black: Arc<ProjectedWall>,
    trial_mirror: OnceLock<Arc<ProjectedWall>>,
    means: Vec<[OnceLock<Vec<f64>>; 2]>,
}

type Levels = [OnceLock<Result<Level>>; LEVELS];

/// What the rules for different sources share. A source that uses `L` has a new shape at each thickness.
pub(super) struct SourceTrials {
    /// The levels, keyed by the material, what enters it and the domain, which together fix the rules and the
    /// inflows.
    levels: Cache<(usize, Entering, DomainKey), Arc<Levels>>,
    slabs: Arc<TrialSlabs>,
}

/// Trial slabs, keyed by the addresses of the walls and the bits of Θ and β. Each entry keeps its walls
/// alive, so their addresses stay unique.
type TrialSlabs = Cache<([usize; 2], [u64; 2]), (Walls, Result<Arc<Slab>>)>;
type Walls = [Arc<ProjectedWall>; 2];

impl SourceTrials {
    /// Trial slabs on rules with more nodes than this take too much memory to be cached.
    const MOST_NODES: usize = 256;

    pub fn new() -> Self {
        Self { levels: Cache::new(16), slabs: Cache::new(48).into() }
    }

    /// Makes `quadrature` share its levels and trial slabs with the quadratures that differ from it only in
    /// their source.
    pub fn share(
        &self,
        quadrature: AdaptiveQuadrature,
        material: usize,
        entering: Entering,
    ) -> AdaptiveQuadrature {
        let levels = self.levels.get((material, entering, quadrature.domain.key()), Arc::default);
        AdaptiveQuadrature { levels, slabs: Some(self.slabs.clone()), ..quadrature }
    }
}

pub struct AdaptiveQuadrature {
    condensed: Arc<Condensed>,
    /// φ = 1, and then the caller's inflows, and last its source if it has one. No forcing gets a coarser rule than φ = 1, so most share one.
    forcings: Vec<Forcing>,
    domain: AccuracyDomain,
    layout: PanelLayout,
    levels: Arc<Levels>,
    slabs: Option<Arc<TrialSlabs>>,
    /// The cached choices for black walls, for a uniform mirror at x = 1, and for uniform walls with a mirror
    /// at x = 0.
    for_uniform_walls: [OnceLock<Result<Vec<ChosenLevel>>>; 3],
}

impl AdaptiveQuadrature {
    pub fn new(
        condensed: Arc<Condensed>,
        forcings: impl IntoIterator<Item = Forcing>,
        domain: AccuracyDomain,
    ) -> Self {
        Self {
            forcings: [Forcing::Inflow(Inflow::constant(1.0).into(), NEAR)]
                .into_iter()
                .chain(forcings)
                .collect(),
            layout: PanelLayout::new(&condensed, domain.resolution),
            condensed,
            domain,
            levels: Default::default(),
            slabs: None,
            for_uniform_walls: Default::default(),
        }
    }

    fn level(&self, level: usize) -> Result<&Level> {
        let build = || {
            let rule = Rule::new(self.condensed.clone(), &self.layout, GROWTH.powi(level as i32))?;
            let rules = Arc::new(RefinementLevel::new(rule)?);
            let black = Arc::new(ProjectedWall::new(rules.clone(), &Transmissivity::BLACK));
            let means = self.forcings.iter().map(|_| Default::default()).collect();
            Ok(Level { rules, black, trial_mirror: OnceLock::new(), means })
        };
        self.levels[level].get_or_init(build).as_ref().map_err(Clone::clone)
    }

    fn projected<'a>(&'a self, level: &'a Level, forcing: usize) -> Projected<'a> {
        let mean = |energy: bool| match &self.forcings[forcing] {
            Forcing::Inflow(inflow, _) if !energy || self.domain.weighting == Weighting::Energy => {
                let project = || level.black.inflow(inflow, energy).plain;
                Some(level.means[forcing][usize::from(energy)].get_or_init(project).as_slice())
            }
            _ => None,
        };
        Projected { forcing: &self.forcings[forcing], means: [false, true].map(mean) }
    }

    /// The rules for a slab between these walls.
    pub fn choose(self: &Arc<Self>, walls: [&Transmissivity; 2]) -> Result<RuleChoices> {
        const BLACK: &Transmissivity = &Transmissivity::BLACK;
        let shared = |kind: usize, trials: &[WallPair]| {
            self.for_uniform_walls[kind].get_or_init(|| self.refine(trials)).clone()
        };
        let choices = match walls {
            [BLACK, BLACK] => shared(0, &[walls]),
            [BLACK, Transmissivity::Uniform(_)] => shared(1, &[[BLACK; 2], [BLACK, &TRIAL_MIRROR]]),
            [Transmissivity::Uniform(_), Transmissivity::Uniform(_)] => {
                shared(2, &[[BLACK; 2], [&TRIAL_MIRROR; 2]])
            }
            // The walls are also tested swapped, which covers the flux that may enter by channel at the black
            // wall.
            [near, BLACK] => self.refine(&[walls, [BLACK, near]]),
            _ => self.refine(&[walls]),
        }?;
        Ok(RuleChoices {
            quadrature: self.clone(),
            transmissivities: walls.map(Transmissivity::clone),
            walls: Default::default(),
            rules: choices.iter().map(|_| OnceLock::new()).collect(),
            choices,
        })
    }

    /// The error times safety margins. The solution gets one because the trials are only samples, and the b's
    /// get a larger one because they set the floor of the Robin error.
    fn score(&self, estimate: &RuleError) -> f64 {
        let margin = |wanted: f64| (self.domain.tolerance / NOISE).clamp(1.0, wanted);
        (estimate.solution * margin(4.0)).max(estimate.coefficients * margin(300.0))
    }

    fn run_trials(&self, height: usize, walls: &[WallPair], forcings: &[usize]) -> Result<Vec<TrialResults>> {
        let level = self.level(height)?;
        let projected: Vec<Projected> =
            forcings.iter().map(|forcing| self.projected(level, *forcing)).collect();
        let walls = Vec::from_iter(walls.iter().map(|pair| pair.map(|wall| level.wall(wall))));
        let slab = |walls: &Walls, thickness: f64, absorption: f64| {
            let solve = || Slab::new(walls, level.rules.eigenmodes(absorption)?, thickness, absorption);
            let is_kept = walls.iter().all(|wall| wall.is_uniform())
                && level.rules.rule.len() <= SourceTrials::MOST_NODES;
            let Some(slabs) = self.slabs.as_ref().filter(|_| is_kept) else { return solve() };
            let addresses = walls.each_ref().map(|wall| Arc::as_ptr(wall).addr());
            slabs.get((addresses, [thickness, absorption].map(f64::to_bits)), || (walls.clone(), solve())).1
        };
        trials::run(&walls, &projected, &self.domain, &slab)
    }

    /// For each forcing, the lowest level that meets the tolerance, or else the best that was seen.
    fn refine(&self, walls: &[WallPair]) -> Result<Vec<ChosenLevel>> {
        let tolerance = self.domain.tolerance;
        // The trial results, keyed by forcing and level.
        let mut results: HashMap<(usize, usize), TrialResults> = HashMap::new();
        let mut best: Vec<Option<ChosenLevel>> = vec![None; self.forcings.len()];
        // The trials of φ = 1 serve every constant.
        let is_constant = |forcing: usize| matches!(&self.forcings[forcing], Forcing::Inflow(inflow, _) if inflow.is_constant());
        let mut open: Vec<usize> =
            (0..self.forcings.len()).filter(|forcing| *forcing == 0 || !is_constant(*forcing)).collect();
        for (judged, top) in (LOOKAHEAD..LEVELS).enumerate() {
            if judged > 0 && matches!(self.level(top), Err(SolverError::RuleTooLarge(_))) {
                break;
            }
            // A level is built only when a comparison needs it, so a good first guess builds just two.
            for height in [judged, top] {
                if !results.contains_key(&(0, height)) {
                    let tried = Vec::from_iter(
                        [0].into_iter().chain(open.iter().copied().filter(|forcing| *forcing > 0)),
                    );
                    let found = self.run_trials(height, walls, &tried)?;
                    results.extend(tried.iter().map(|forcing| (*forcing, height)).zip(found));
                }
            }
            let estimate =
                |forcing: usize| RuleError::new(&results[&(forcing, judged)], &results[&(forcing, top)]);
            let least_score = self.score(&estimate(0));
            open.retain(|&forcing| {
                let estimate = Arc::new(estimate(forcing));
                let choice =
                    ChosenLevel { level: judged, score: self.score(&estimate).max(least_score), estimate };
                let rank = |choice: &ChosenLevel| (choice.estimate.worst() > tolerance, choice.score);
                match &best[forcing] {
                    // The error is at round-off and finer rules have not lowered it, so the search ends.
                    Some(known) if known.score < 10.0 * NOISE && judged > known.level + 1 => return false,
                    Some(known) if rank(known) <= rank(&choice) => {}
                    _ => best[forcing] = Some(choice.clone()),
                }
                choice.score > tolerance
            });
            if open.is_empty() {
                break;
            }
        }
        Ok(best.iter().filter_map(|choice| choice.as_ref().or(best[0].as_ref()).cloned()).collect())
    }
}

impl Level {
    fn wall(&self, transmissivity: &Transmissivity) -> Arc<ProjectedWall> {
        let project = || Arc::new(ProjectedWall::new(self.rules.clone(), transmissivity));
        match *transmissivity {
            Transmissivity::BLACK => self.black.clone(),
            TRIAL_MIRROR => self.trial_mirror.get_or_init(project).clone(),
            _ => project(),
        }
    }
}

/// The rule that meets the tolerance for one φ, and for the source if there is one, with the means of that φ.
pub struct ChosenRule {
    /// The index of the rule's level of refinement.
    pub level: usize,
    pub walls: [Arc<ProjectedWall>; 2],
    pub estimate: Arc<RuleError>,
    pub source_estimate: Option<Arc<RuleError>>,
    forcing: Forcing,
    means: [Option<Means>; 2],
}

impl ChosenRule {
    /// The means of φ at the nodes, if it enters at `side`.
    pub fn inflow(&self, side: usize) -> Option<&[f64]> {
        self.incoming()[0][side].map(|means| means.plain.as_slice())
    }

    /// What enters, plain and then weighted by energy.
    pub fn incoming(&self) -> [Incoming<'_>; 2] {
        self.means.each_ref().map(|means| self.forcing.incoming(means.as_ref()))
    }
}

/// The rule of each forcing, for one pair of walls.
pub struct RuleChoices {
    quadrature: Arc<AdaptiveQuadrature>,
    transmissivities: [Transmissivity; 2],
    choices: Vec<ChosenLevel>,
    walls: [OnceLock<[Arc<ProjectedWall>; 2]>; LEVELS],
    rules: Vec<OnceLock<Result<ChosenRule>>>,
}

impl RuleChoices {
    /// The rule for the inflow of this index. It fails if no rule meets the tolerance for that inflow or for
    /// the source.
    pub fn serve(&self, inflow: usize) -> Result<&ChosenRule> {
        self.rules[inflow + 1].get_or_init(|| self.serve_with(inflow + 1, &[])).as_ref().map_err(Clone::clone)
    }

    /// The rule that meets the tolerance for all inflows, with the means of the first one.
    pub fn serve_all(&self) -> Result<ChosenRule> {
        self.serve_with(1, &self.choices)
    }

    fn serve_with(&self, index: usize, others: &[ChosenLevel]) -> Result<ChosenRule> {
        let source = self.quadrature.forcings.last().and_then(Forcing::source).and(self.choices.last());
        let choices = || others.iter().chain([&self.choices[index]]).chain(source);
        let height = choices().map(|choice| choice.level).max().unwrap_or(0);
        let (level, tolerance) = (self.quadrature.level(height)?, self.quadrature.domain.tolerance);
        let reached = choices().map(|choice| choice.estimate.worst()).fold(0.0, f64::max);
        if reached > tolerance {
            return Err(SolverError::ToleranceNotMet { tolerance, reached, nodes: level.rules.rule.len() });
        }
        let worst = others.iter().max_by(|a, b| a.estimate.solution.total_cmp(&b.estimate.solution));
        let walls = self.walls[height]
            .get_or_init(|| self.transmissivities.each_ref().map(|wall| level.wall(wall)))
            .clone();
        let projected = self.quadrature.projected(level, index);
        Ok(ChosenRule {
            level: height,
            estimate: worst.unwrap_or(&self.choices[index]).estimate.clone(),
            source_estimate: source.map(|choice| choice.estimate.clone()),
            forcing: projected.forcing.clone(),
            means: projected.at(&walls),
            walls,
        })
    }
}
