//! The quadrature rule of each layer, and the mean share of each channel at its nodes.

use std::sync::{Arc, OnceLock};

use ndarray::{Array1, Array2, ArrayView1};

use crate::problem::{FAR, Group, Inflow, NEAR, Stack, Transmissivity};
use crate::solver::error::Result;
use crate::solver::linalg::{apply, dot};
use crate::solver::quadrature::Rule;
use crate::solver::steady::adaptive::ChosenRule;
use crate::solver::steady::prepared::Prepared;
use crate::solver::steady::shared::RuleRequest;
use crate::solver::steady::solution::Input;
use crate::solver::steady::wall::{Means, ProjectedWall};

impl Prepared {
    /// The side of the wall that reflects like a mirror into a layer, if one does.
    pub(super) fn mirror_beside(&self, layer: usize) -> Option<usize> {
        let is_mirror = |side: &usize| self.reflectances[*side].specular != Transmissivity::BLACK;
        [NEAR, FAR].into_iter().filter(is_mirror).find(|side| self.stack().outer_layer(*side) == layer)
    }

    /// The quadrature rule of a layer. `side` is the outer wall that the layer touches, if any. At its other
    /// faces it exchanges heat by channel.
    pub(super) fn layer_rule(&self, request: RuleRequest, side: Option<usize>) -> Result<Arc<LayerRule>> {
        let mirror = side.filter(|side| self.reflectances[*side].specular != Transmissivity::BLACK);
        let choose = || {
            let walls = [NEAR, FAR]
                .map(|side| if mirror == Some(side) { self.mirrors()[side] } else { &Transmissivity::BLACK });
            let chosen = self.shared.quadrature(request)?.choose(walls)?.serve_all()?;
            Ok(Arc::new(LayerRule {
                chosen,
                mirror,
                stack: self.shared.stack.clone(),
                means: Default::default(),
            }))
        };
        match mirror {
            Some(side) => self.mirror_rules.get((request.key(), side), choose),
            None => self.shared.black_rules.get(request.key(), choose),
        }
    }
}

impl Input {
    /// The index of a wall's φ, unless that is a constant, which needs no rule of its own.
    pub(super) fn varying_inflow(&self, side: usize) -> Option<usize> {
        (!self.problem.walls[side].inflow.is_constant()).then_some(self.phis[side])
    }
}

/// The factors of the groups that a mean is weighted by, beside their shares of a channel.
#[derive(Clone, Copy, Default)]
pub(super) struct Factors {
    /// Whether to multiply by λ = 1 − η of the layer's mirror.
    pub transmitted: bool,
    pub energy: bool,
    pub heating: bool,
}

pub struct LayerRule {
    /// The rule, with the means at its nodes of the requested φ, or of φ = 1.
    pub chosen: ChosenRule,
    /// The side at which the layer has a mirror, if it has one.
    pub mirror: Option<usize>,
    stack: Arc<Stack>,
    means: [OnceLock<Result<Array2<f64>>>; 8],
}

impl LayerRule {
    /// The layer's mirror, or a black wall if it has none.
    pub fn wall(&self) -> &Arc<ProjectedWall> {
        &self.chosen.walls[self.mirror.unwrap_or(FAR)]
    }

    pub fn channels(&self) -> usize {
        self.stack.channels.len()
    }

    pub fn rule(&self) -> &Rule {
        &self.wall().level.rule
    }

    /// The means of a φ that the rule was made for, times the groups' `energy` if that is asked for.
    pub fn inflow_means(&self, inflow: &Arc<Inflow>, side: usize, energy: bool) -> Means {
        let known = self.chosen.incoming()[usize::from(energy)][side].filter(|_| !inflow.is_constant());
        known.cloned().unwrap_or_else(|| self.chosen.walls[1 - side].inflow(inflow, energy))
    }

    /// The mean share of each channel at each node, times some `factors`.
    pub(super) fn channel_means(&self, factors: Factors) -> Result<&Array2<f64>> {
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
    /// Where it is to be `transmitted`, φ is multiplied by λ of the layer's mirror.
    pub fn inflow_by_channel(
        &self,
        inflow: &Inflow,
        transmitted: bool,
        weights: &[f64],
    ) -> Result<Array1<f64>> {
        let (rule, channels) = (self.rule(), &self.stack.channels);
        if inflow.is_constant() {
            let shares = self.channel_means(Factors { transmitted, ..Factors::default() })?;
            return Ok(shares.t().dot(&ArrayView1::from(weights)) * inflow.of_group(0));
        }
        let shares = |index: usize, group: &Group| {
            let passing = if transmitted { self.wall().transmissivity.of(index) } else { 1.0 };
            channels.shares(group).map(|(channel, share)| (channel, share * passing))
        };
        if !inflow.depends_on_direction() {
            let entries = |index: usize, group: &Group| {
                shares(index, group).map(|(channel, share)| (channel, share * inflow.of_group(index)))
            };
            return Ok(apply(rule.mean_columns(channels.len(), entries)?.t(), weights).into());
        }
        let of_channel = |wanted: usize| {
            let share = |index: usize, group: &Group| {
                shares(index, group)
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
