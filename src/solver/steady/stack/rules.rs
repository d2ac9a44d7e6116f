//! The rule of each layer, with the channels as means at its nodes.

use std::sync::{Arc, OnceLock};

use ndarray::Array2;

use crate::problem::{Group, Inflow, Source, Stack, Transmissivity};
use crate::solver::cache::Cache;
use crate::solver::error::Result;
use crate::solver::linalg::{apply, dot};
use crate::solver::quadrature::Rule;
use crate::solver::steady::adaptive::{AdaptiveQuadrature, Served};
use crate::solver::steady::domain::{AccuracyDomain, Band, Weighting};
use crate::solver::steady::medium::Medium;
use crate::solver::steady::wall::{Forcing, ProjectedWall};

pub(super) const KEPT_RULES: usize = 64;

/// What a layer's rule has to serve.
#[derive(Clone, Copy)]
pub(super) struct Demand<'a> {
    pub material: usize,
    pub band: Band,
    pub weighting: Weighting,
    /// The φ that enters it, unless that is a constant.
    pub phi: Option<usize>,
    pub source: Option<&'a Source>,
}

/// The rule holds the source, so no other can take its number.
pub(super) type RuleKey = (usize, Band, Weighting, Option<usize>, Option<usize>);

impl Demand<'_> {
    pub fn key(&self) -> RuleKey {
        (self.material, self.band, self.weighting, self.phi, self.source.map(Source::shape_id))
    }
}

/// One stack with several φ.
pub struct StackFamily {
    pub stack: Arc<Stack>,
    pub(super) inflows: Vec<Arc<Inflow>>,
    pub(super) tolerance: f64,
    /// Output points lie at the faces of a layer, or at least this share of it from them.
    margin: f64,
    quadratures: Cache<RuleKey, Result<Arc<AdaptiveQuadrature>>>,
    /// For layers whose far side reflects nothing like a mirror.
    black: Cache<RuleKey, Result<Arc<LayerRule>>>,
    /// R of each different interface.
    pub(super) resistances: Vec<OnceLock<Result<f64>>>,
}

impl StackFamily {
    pub fn new(stack: Arc<Stack>, inflows: Vec<Arc<Inflow>>, tolerance: f64, margin: f64) -> Arc<Self> {
        Arc::new(Self {
            resistances: stack.interfaces.iter().map(|_| OnceLock::new()).collect(),
            quadratures: Cache::new(KEPT_RULES),
            black: Cache::new(KEPT_RULES),
            stack,
            inflows,
            tolerance,
            margin,
        })
    }

    pub fn inflow(&self, phi: usize) -> &Inflow {
        &self.inflows[phi]
    }

    fn quadrature(&self, demand: Demand) -> Result<Arc<AdaptiveQuadrature>> {
        self.quadratures.get(demand.key(), || {
            let groups = &self.stack.materials[demand.material].groups;
            let condensed = Medium::of(&self.stack.materials[demand.material].material)?.condensed()?;
            // Values that jump from channel to channel stand for any that the neighbours may send.
            let irregular = |channel: usize| 2.0 * (channel as f64 * 0.618_033_988_749_895).fract() - 1.0;
            let mix = |group: &Group| {
                self.stack
                    .channels
                    .shares(group)
                    .iter()
                    .map(|(channel, share)| share * irregular(*channel))
                    .sum()
            };
            let inflows = [
                demand.phi.map_or_else(|| Inflow::constant(1.0).into(), |phi| self.inflows[phi].clone()),
                Inflow::by_group(groups.moving().iter().map(mix)).into(),
            ];
            let source = demand.source.map(|source| Forcing::Source(source.normalised()));
            let domain = AccuracyDomain::new(
                groups,
                demand.band,
                (self.tolerance, self.margin),
                demand.weighting,
                demand.source,
            );
            Ok(Arc::new(AdaptiveQuadrature::new(
                condensed,
                inflows.map(Forcing::Inflow).into_iter().chain(source),
                domain,
            )))
        })
    }

    pub(super) fn new_rule(&self, demand: Demand, wall: &Transmissivity) -> Result<Arc<LayerRule>> {
        let served = self.quadrature(demand)?.choose(wall)?.serve_all()?;
        Ok(Arc::new(LayerRule { served, stack: self.stack.clone(), means: Default::default() }))
    }

    pub(super) fn black_rule(&self, demand: Demand) -> Result<Arc<LayerRule>> {
        self.black.get(demand.key(), || self.new_rule(demand, &Transmissivity::BLACK))
    }
}

/// The factors of the groups that a mean is weighted by, beside their shares of a channel.
#[derive(Clone, Copy, Default)]
pub(super) struct Factors {
    /// λ of the layer's far wall.
    pub transmitted: bool,
    pub energy: bool,
    pub heating: bool,
}

pub(super) struct LayerRule {
    /// With the means of the demand's φ, or of φ = 1.
    pub served: Served,
    stack: Arc<Stack>,
    means: [OnceLock<Result<Array2<f64>>>; 8],
}

impl LayerRule {
    pub fn wall(&self) -> &Arc<ProjectedWall> {
        &self.served.wall
    }

    pub fn rule(&self) -> &Rule {
        &self.served.wall.level.rule
    }

    /// The mean share of each channel at each node, times some `factors`.
    pub fn channel_means(&self, factors: Factors) -> Result<&Array2<f64>> {
        let Factors { energy, heating, .. } = factors;
        let transmitted = factors.transmitted && !self.wall().is_black();
        let project = || {
            self.rule().mean_columns(self.stack.channels.len(), |index, group| {
                let all = [
                    (transmitted, self.wall().transmissivity.of(index)),
                    (energy, group.energy),
                    (heating, group.heating),
                ];
                let factor: f64 =
                    all.iter().filter(|(wanted, _)| *wanted).map(|(_, factor)| factor).product();
                self.stack.channels.shares(group).map(|(channel, share)| (channel, share * factor))
            })
        };
        let index = usize::from(transmitted) + 2 * usize::from(energy) + 4 * usize::from(heating);
        self.means[index].get_or_init(project).as_ref().map_err(Clone::clone)
    }

    /// Σ over the nodes of `weights` times the mean of φ times a channel's share, for each channel.
    pub fn inflow_by_channel(&self, inflow: &Inflow, weights: &[f64]) -> Result<Vec<f64>> {
        let (rule, channels) = (self.rule(), &self.stack.channels);
        if !inflow.depends_on_direction() {
            let entries = |index: usize, group: &Group| {
                channels.shares(group).map(|(channel, share)| (channel, share * inflow.of_group(index)))
            };
            return Ok(apply(rule.mean_columns(channels.len(), entries)?.t(), weights));
        }
        let of_channel = |wanted: usize| {
            let share = |_: usize, group: &Group| {
                channels
                    .shares(group)
                    .iter()
                    .filter(|(channel, _)| *channel == wanted)
                    .map(|(_, share)| share)
                    .sum()
            };
            dot(&rule.mean_inflow(inflow, share, &rule.condensed.values(share)), weights)
        };
        Ok((0..channels.len()).map(of_channel).collect())
    }
}
