//! A specular wall, and the data that drive a slab, as means at the nodes of a rule.
//!
//! Groups that share a node differ only in their data: their inflow, reflectivity η and heating. So the
//! solution needs only the means of a few products of those data. Here λ = 1 − η, and a bar marks the mean at
//! a node.

use std::sync::{Arc, OnceLock};

use super::eigenmodes::Eigenmodes;
use super::half_space::{Functional, NodeReflection, WallMoments};
use super::kinetic::Incoming;
use super::level::RefinementLevel;
use crate::problem::{FAR, Group, Inflow, NEAR, Source, Transmissivity};
use crate::solver::error::Result;
use crate::solver::quadrature::GroupValues;

/// What drives a slab. A problem's solution is the sum of those for its inflow and for its source.
#[derive(Clone, Debug)]
pub enum Forcing {
    /// An inflow φ, with the side at which it enters.
    Inflow(Arc<Inflow>, usize),
    Source(Source),
}

impl Forcing {
    /// The `means` of an inflow, at the wall where it enters.
    pub fn incoming<'a>(&self, means: Option<&'a Means>) -> Incoming<'a> {
        [NEAR, FAR].map(|wall| means.filter(|_| matches!(self, Self::Inflow(_, side) if *side == wall)))
    }

    pub fn source(&self) -> Option<&Source> {
        match self {
            Self::Inflow(..) => None,
            Self::Source(source) => Some(source),
        }
    }
}

/// The means of some data d, and of λd. For data that enter at a wall, λ is that of the opposite wall.
#[derive(Clone, Debug)]
pub struct Means {
    pub plain: Vec<f64>,
    pub transmitted: Vec<f64>,
    /// The inflow φ, if these are the means of one.
    pub inflow: Option<Arc<Inflow>>,
}

impl Means {
    /// The mean of ηd at one node.
    pub fn reflected(&self, node: usize) -> f64 {
        self.plain[node] - self.transmitted[node]
    }
}

pub struct ProjectedWall {
    pub level: Arc<RefinementLevel>,
    pub transmissivity: Transmissivity,
    /// The mean transmissivity λ̄ at each node.
    pub mean: Vec<f64>,
    limit: OnceLock<Result<Arc<Functional>>>,
    /// The cached results of `factors`, indexed by its two flags.
    factors: [[OnceLock<Means>; 2]; 2],
}

impl ProjectedWall {
    pub fn new(level: Arc<RefinementLevel>, transmissivity: &Transmissivity) -> Self {
        let mean = level.rule.mean(&transmitted(&level, transmissivity, false, false));
        Self {
            level,
            transmissivity: transmissivity.clone(),
            mean,
            limit: OnceLock::new(),
            factors: Default::default(),
        }
    }

    pub fn is_black(&self) -> bool {
        self.transmissivity == Transmissivity::BLACK
    }

    /// This wall's functional in a half-space without absorption.
    pub fn limit(&self) -> Result<&Functional> {
        let RefinementLevel { rule, conservative, limit } = &*self.level;
        let solve = || match self.is_black() {
            true => Ok(limit.clone()),
            false => Functional::new(rule, conservative, &NodeReflection::Specular(&self.mean)).map(Arc::new),
        };
        self.limit.get_or_init(solve).as_deref().map_err(Clone::clone)
    }

    /// This wall's functional in a half-space with these `modes`, and its moments.
    pub fn moments(&self, modes: &Eigenmodes) -> Result<(Functional, WallMoments)> {
        let (rule, reflector, heating) =
            (&self.level.rule, NodeReflection::Specular(&self.mean), self.factors(false, true));
        let functional = Functional::new(rule, modes, &reflector)?;
        let odd =
            rule.nodes.iter().enumerate().map(|(j, node)| node * (heating.plain[j] + heating.reflected(j)));
        let moments = functional.moments(rule, &reflector, [heating.transmitted.clone(), odd.collect()]);
        Ok((functional, moments))
    }

    /// The means of the groups' `energy`, their `heating`, both or neither.
    pub fn factors(&self, energy: bool, heating: bool) -> &Means {
        self.factors[usize::from(energy)][usize::from(heating)].get_or_init(|| Means {
            inflow: None,
            plain: self.level.rule.mean(self.level.rule.condensed.factors(energy, heating)),
            transmitted: self.level.rule.mean(&transmitted(
                &self.level,
                &self.transmissivity,
                energy,
                heating,
            )),
        })
    }

    /// The means of φ, times the groups' `energy` if that is asked for.
    pub fn inflow(&self, inflow: &Arc<Inflow>, energy: bool) -> Means {
        let rule = &self.level.rule;
        let weight = |group: &Group| if energy { group.energy } else { 1.0 };
        self.inflow_from(
            inflow,
            energy,
            rule.mean_inflow(inflow, |_, g| weight(g), rule.condensed.factors(energy, false)),
        )
    }

    /// Like `inflow`, but reuses the `plain` means that were computed for another wall.
    pub fn inflow_from(&self, inflow: &Arc<Inflow>, energy: bool, plain: Vec<f64>) -> Means {
        let transmitted = match &self.transmissivity {
            Transmissivity::Uniform(share) => plain.iter().map(|mean| share * mean).collect(),
            by_group => self.level.rule.mean_inflow(
                inflow,
                |index, group| by_group.of(index) * if energy { group.energy } else { 1.0 },
                &transmitted(&self.level, by_group, energy, false),
            ),
        };
        Means { plain, transmitted, inflow: Some(inflow.clone()) }
    }

    pub fn is_uniform(&self) -> bool {
        matches!(self.transmissivity, Transmissivity::Uniform(_))
    }

    /// The covariance mean(λd) − λ̄d̄ at each node. It is `None` if λ is the same for all groups, which makes
    /// it 0.
    pub fn covariance<'a>(&'a self, data: &'a Means) -> Option<impl Iterator<Item = f64> + 'a> {
        let nodes = data.transmitted.iter().zip(&data.plain).zip(&self.mean);
        (!self.is_uniform()).then(|| nodes.map(|((product, data), wall)| product - wall * data))
    }
}

/// The condensed values of λ, times the groups' `energy` and `heating` where those flags are set.
fn transmitted(
    level: &RefinementLevel,
    transmissivity: &Transmissivity,
    energy: bool,
    heating: bool,
) -> GroupValues {
    let condensed = &level.rule.condensed;
    match transmissivity {
        Transmissivity::Uniform(share) => condensed.factors(energy, heating).scaled(*share),
        Transmissivity::ByGroup(shares) => condensed.values(|index, group| {
            shares[index]
                * if energy { group.energy } else { 1.0 }
                * if heating { group.heating } else { 1.0 }
        }),
    }
}
