//! The work that all problems of one stack share, whatever their walls reflect.

use std::sync::{Arc, OnceLock};

use super::adaptive::{AdaptiveQuadrature, SourceTrials};
use super::domain::{AccuracyDomain, Band, Weighting};
use super::half_space::WallCoefficients;
use super::half_space::spectral::Spectral;
use super::layers::LayerRule;
use super::medium::Medium;
use super::methods::Methods;
use super::wall::Forcing;
use crate::problem::{FAR, Group, Inflow, NEAR, Source, Stack};
use crate::solver::cache::Cache;
use crate::solver::error::Result;

/// What enters a layer at its faces, which its rule must integrate.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Entering {
    /// Each φ of the shared work. Each gets a rule of its own.
    EachInflow,
    /// Any values by channel, and at each face the φ of this index, if it has one that is not a constant.
    Channels([Option<usize>; 2]),
}

/// The requirements that a layer's quadrature rule must meet.
#[derive(Clone, Copy)]
pub(super) struct RuleRequest<'a> {
    pub material: usize,
    pub band: Band,
    pub weighting: Weighting,
    pub entering: Entering,
    pub source: Option<&'a Source>,
}

/// A [`RuleRequest`], with the shape of its source in place of the source.
pub(super) type RuleKey = (usize, Band, Weighting, Entering, Option<u64>);

pub(super) struct Quadratures {
    known: Cache<RuleKey, Result<Arc<AdaptiveQuadrature>>>,
    sources: SourceTrials,
}

impl RuleRequest<'_> {
    pub fn key(&self) -> RuleKey {
        (self.material, self.band, self.weighting, self.entering, self.source.map(Source::shape_id))
    }
}

/// How many sets of rules are kept, at some megabytes each.
pub(super) fn kept_rules(stack: &Stack) -> usize {
    if stack.len() == 1 { 32 } else { 64 }
}

pub struct SharedWork {
    pub(super) stack: Arc<Stack>,
    /// For each wall, every φ that a problem may have there.
    pub(super) inflows: [Vec<Arc<Inflow>>; 2],
    pub(super) methods: Methods,
    margin: f64,
    /// The shared work of [`Stack::merged`], if some layers are joined with no interface.
    pub(super) merged: Option<Arc<Self>>,
    pub(super) quadratures: Arc<Quadratures>,
    /// The rules of layers that have no mirror.
    pub(super) black_rules: Arc<Cache<RuleKey, Result<Arc<LayerRule>>>>,
    /// The resistance of each distinct interface.
    pub(super) resistances: Vec<OnceLock<Result<f64>>>,
    pub(super) spectral: OnceLock<Result<Spectral>>,
    /// The spectral coefficients of each wall where it is black, for each of its φ.
    pub(super) black_spectral: [OnceLock<Result<Vec<WallCoefficients>>>; 2],
}

/// The work of the last few stacks, whose rules may serve the next.
#[derive(Default)]
pub struct RecentWork(Vec<Arc<SharedWork>>);

impl RecentWork {
    const KEPT: usize = 8;

    /// Returns `work`, sharing the rules of a recent stack if that one needs the same rules.
    pub fn share(&mut self, mut work: SharedWork) -> Arc<SharedWork> {
        if let Some(place) = self.0.iter().position(|known| known.has_rules_of(&work)) {
            let known = self.0.remove(place);
            (work.quadratures, work.black_rules) = (known.quadratures.clone(), known.black_rules.clone());
        }
        self.0.truncate(Self::KEPT - 1);
        self.0.insert(0, work.into());
        self.0[0].clone()
    }
}

impl SharedWork {
    /// Output points lie at the faces of a layer, or at least the share `margin` of it from them.
    pub fn new(stack: Arc<Stack>, inflows: [Vec<Arc<Inflow>>; 2], methods: Methods, margin: f64) -> Self {
        // An output point of a thin part may lie at any distance from the faces of a merged layer.
        Self {
            merged: stack
                .merged()
                .map(|merged| Self::new(merged.into(), inflows.clone(), methods, 0.0).into()),
            quadratures: Quadratures { known: Cache::new(kept_rules(&stack)), sources: SourceTrials::new() }
                .into(),
            black_rules: Cache::new(kept_rules(&stack)).into(),
            resistances: stack.interfaces.iter().map(|_| OnceLock::new()).collect(),
            spectral: OnceLock::new(),
            black_spectral: Default::default(),
            stack,
            inflows,
            methods,
            margin,
        }
    }

    /// Whether both need the same rules. Stacks do if they differ only in a thickness, an interface or their
    /// repeats.
    fn has_rules_of(&self, other: &Self) -> bool {
        let [own, others] = [self, other].map(|work| {
            let stack = &work.stack;
            (
                stack.materials.iter().map(|part| Arc::as_ptr(&part.groups)).collect::<Vec<_>>(),
                [0, stack.len() - 1].map(|layer| stack.layer(layer).material),
                (stack.channel_rule, work.tolerance(), work.margin),
                work.inflows.each_ref().map(|all| all.iter().map(|phi| phi.text()).collect::<Vec<_>>()),
            )
        });
        own == others
    }

    pub(super) fn tolerance(&self) -> f64 {
        self.methods.kinetic.tolerance()
    }

    /// The adaptive quadrature for `request`. Its inflows are those of the near wall, then those of the far
    /// wall, and last any values by channel.
    pub(super) fn quadrature(&self, request: RuleRequest) -> Result<Arc<AdaptiveQuadrature>> {
        self.quadratures.known.get(request.key(), || {
            let material = &self.stack.materials[request.material];
            let inflows = match request.entering {
                Entering::EachInflow => [NEAR, FAR]
                    .into_iter()
                    .flat_map(|side| {
                        self.inflows[side].iter().map(move |inflow| Forcing::Inflow(inflow.clone(), side))
                    })
                    .collect(),
                Entering::Channels(varying) => {
                    let of_wall = |side: usize| {
                        varying[side].map_or_else(
                            || Inflow::constant(1.0).into(),
                            |phi| self.inflows[side][phi].clone(),
                        )
                    };
                    let irregular = material.groups.moving().iter().map(|group| self.irregular_value(group));
                    let inflows = [
                        (of_wall(NEAR), NEAR),
                        (of_wall(FAR), FAR),
                        (Inflow::by_group(irregular).into(), NEAR),
                    ];
                    Vec::from(inflows.map(|(inflow, side)| Forcing::Inflow(inflow, side)))
                }
            };
            let source = request.source.map(|source| Forcing::Source(source.normalised()));
            let accuracy = (self.tolerance(), self.margin);
            let quadrature = AdaptiveQuadrature::new(
                Medium::of(&material.material)?.condensed()?,
                inflows.into_iter().chain(source),
                AccuracyDomain::new(
                    &material.groups,
                    request.band,
                    accuracy,
                    request.weighting,
                    request.source,
                ),
            );
            Ok(Arc::new(match request.source {
                Some(_) => self.quadratures.sources.share(quadrature, request.material, request.entering),
                None => quadrature,
            }))
        })
    }

    /// A test inflow that jumps irregularly from channel to channel. It represents whatever a layer's
    /// neighbours may send.
    fn irregular_value(&self, group: &Group) -> f64 {
        let of_channel = |channel: usize| 2.0 * (channel as f64 * 0.618_033_988_749_895).fract() - 1.0;
        self.stack.channels.shares(group).iter().map(|(channel, share)| share * of_channel(*channel)).sum()
    }
}
