//! The three stages for one film with a specular far wall, arranged by what jobs can share.
//!
//! A [`Family`] is one material with several φ. A [`PreparedSlab`] has an η too, and a [`Case`] has kn and
//! α₀ as well, so that only a right-hand side is left to each φ. Each source has rules of its own, which
//! serve the φ too, and its solution is added to that of φ.

use std::sync::{Arc, OnceLock};

use super::adaptive::{AdaptiveQuadrature, ChosenRules, Served};
use super::diffusion::{CorrectedWalls, FourierModel};
use super::domain::{AccuracyDomain, Band, Weighting};
use super::half_space::spectral::Spectral;
use super::half_space::{Coefficients, FarWall, Functional, NearWall, WallMoments};
use super::kinetic::upwind::{self, Upwind};
use super::kinetic::{ModalSolution, Profile, Ray, Slab};
use super::methods::{HalfSpaceMethod, KineticMethod, Methods};
use super::regime::Regime;
use super::wall::Forcing;
use crate::problem::{Condition, Groups, Inflow, Source, Transmissivity};
use crate::solver::cache::Cache;
use crate::solver::error::Result;
use crate::solver::linalg::add_scaled;
use crate::solver::quadrature::Condensed;

/// How many sets of rules are kept.
const KEPT_RULES: usize = 32;

/// What a set of rules depends on, within a family.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct RuleKey {
    band: Band,
    weighting: Weighting,
    /// The source's shape, or `None` without one. The rules hold the source, so no other can take its number.
    source: Option<usize>,
}

pub struct Family {
    condensed: Arc<Condensed>,
    inflows: Vec<Arc<Inflow>>,
    methods: Methods,
    /// Output points lie at the walls, or at least this far from them.
    margin: f64,
    quadratures: Cache<RuleKey, Arc<AdaptiveQuadrature>>,
    spectral: OnceLock<Result<(Spectral, Vec<NearWall>)>>,
}

impl Family {
    pub fn new(
        condensed: Arc<Condensed>,
        inflows: Vec<Arc<Inflow>>,
        methods: Methods,
        margin: f64,
    ) -> Arc<Self> {
        Arc::new(Self {
            condensed,
            inflows,
            methods,
            margin,
            quadratures: Cache::new(KEPT_RULES),
            spectral: OnceLock::new(),
        })
    }

    pub fn groups(&self) -> &Groups {
        &self.condensed.groups
    }

    pub fn inflow(&self, phi: usize) -> &Inflow {
        &self.inflows[phi]
    }

    fn quadrature(&self, key: RuleKey, source: Option<&Source>) -> Arc<AdaptiveQuadrature> {
        self.quadratures.get(key, || {
            let accuracy = (self.methods.kinetic.tolerance(), self.margin);
            let domain = AccuracyDomain::new(self.groups(), key.band, accuracy, key.weighting, source);
            let inflows = self.inflows.iter().cloned().map(Forcing::Inflow);
            let forcings = inflows.chain(source.map(|source| Forcing::Source(source.normalised())));
            Arc::new(AdaptiveQuadrature::new(self.condensed.clone(), forcings, domain))
        })
    }

    pub fn with_wall(self: &Arc<Self>, transmissivity: Transmissivity) -> Arc<PreparedSlab> {
        let (rules, spectral) = (Cache::new(KEPT_RULES), OnceLock::new());
        Arc::new(PreparedSlab { family: self.clone(), transmissivity, rules, spectral })
    }
}

pub struct PreparedSlab {
    pub family: Arc<Family>,
    transmissivity: Transmissivity,
    rules: Cache<RuleKey, Result<Arc<ChosenRules>>>,
    spectral: OnceLock<Result<Option<FarWall>>>,
}

impl PreparedSlab {
    fn rules(&self, band: Band, weighting: Weighting, source: Option<&Source>) -> Result<Arc<ChosenRules>> {
        let key = RuleKey { band, weighting, source: source.map(Source::shape_id) };
        self.rules.get(key, || self.family.quadrature(key, source).choose(&self.transmissivity).map(Arc::new))
    }

    /// The b's of the spectral method, where that is the chosen one.
    fn spectral_coefficients(&self, phi: usize, kn: f64) -> Result<Option<Coefficients>> {
        let Family { methods, inflows, spectral, .. } = &*self.family;
        let HalfSpaceMethod::Spectral { order, damping } = methods.half_space else { return Ok(None) };
        let build = || {
            let spectral = Spectral::new(self.family.groups(), order, damping)?;
            spectral.near_walls(inflows.iter().map(Arc::as_ref)).map(|near| (spectral, near))
        };
        let (spectral, near) = spectral.get_or_init(build).as_ref().map_err(Clone::clone)?;
        let far = || {
            (!self.transmissivity.is_insulating())
                .then(|| spectral.far_wall(&self.transmissivity))
                .transpose()
        };
        Ok(Some(Coefficients::new(near[phi], self.spectral.get_or_init(far).clone()?, kn)))
    }

    pub fn case(self: &Arc<Self>, regime: Regime) -> Case {
        let (rules, slabs, heated, corrected, upwind) = Default::default();
        Case {
            prepared: self.clone(),
            regime,
            phi: 0,
            source: None,
            is_half_space: false,
            rules,
            slabs,
            heated,
            corrected,
            upwind,
        }
    }
}

/// The modal solution for one φ and one source.
pub struct Solution {
    /// That of φ unless it is 0, and that of the source.
    parts: [Option<Arc<ModalSolution>>; 2],
}

impl Solution {
    fn parts(&self) -> impl Iterator<Item = &Arc<ModalSolution>> {
        self.parts.iter().flatten()
    }

    /// At x = 0.
    pub fn flux(&self) -> f64 {
        self.parts().fold(0.0, |sum, part| sum + part.flux)
    }

    pub fn temperature(&self) -> Profile {
        Profile::Modal(self.parts().map(|part| part.temperature()).collect())
    }

    pub fn flux_profile(&self) -> Profile {
        Profile::Modal(self.parts().map(|part| part.flux_field()).collect())
    }

    /// f along a ray, at each of `points`.
    pub fn distribution(&self, ray: Ray, points: &[f64]) -> Vec<f64> {
        let mut sum = vec![0.0; points.len()];
        for (part, inflow) in self.parts.iter().zip([ray.inflow, 0.0]) {
            part.as_ref()
                .inspect(|part| add_scaled(&mut sum, 1.0, &part.distribution(Ray { inflow, ..ray }, points)));
        }
        sum
    }
}

/// Each job clones this. The outer count is the case's own, where all threads would contend for the inner one.
type LocalRules = Arc<Arc<ChosenRules>>;

/// The solution for a source alone, on one rule.
struct Heated {
    /// The source's shape and its strength.
    source: (usize, f64),
    solution: Arc<ModalSolution>,
    /// About its largest |T|.
    size: f64,
}

/// One kn and α₀, with the φ and the source that were last posed. It keeps what its jobs have factorised, and
/// so belongs to one thread.
pub struct Case {
    prepared: Arc<PreparedSlab>,
    regime: Regime,
    phi: usize,
    source: Option<Source>,
    /// Whether only the b's are wanted, so that the rule need serve no slab.
    pub is_half_space: bool,
    /// By the weighting and the source's shape.
    rules: Vec<((Weighting, Option<usize>), LocalRules)>,
    slabs: Vec<Arc<Slab>>,
    heated: Vec<Heated>,
    /// By the address of a rule: the near wall's functional, and both walls' moments.
    corrected: Vec<(usize, Functional, [WallMoments; 2])>,
    upwind: Option<Upwind>,
}

impl Case {
    pub fn family(&self) -> &Family {
        &self.prepared.family
    }

    pub fn pose(&mut self, phi: usize, source: Option<Source>) {
        (self.phi, self.source) = (phi, source);
    }

    /// The rules that serve the source with each φ.
    fn rules(&mut self, weighting: Weighting) -> Result<LocalRules> {
        let source = self.source.as_ref().filter(|_| !self.is_half_space);
        let key = (weighting, source.map(Source::shape_id));
        if let Some((_, rules)) = self.rules.iter().find(|(known, _)| *known == key) {
            return Ok(rules.clone());
        }
        let (groups, tolerance) = (self.family().groups(), self.family().methods.kinetic.tolerance());
        let band = match self.is_half_space {
            true => Band::half_space(groups, tolerance),
            false => Band::serving(self.regime, groups, tolerance, source),
        };
        let rules = Arc::new(self.prepared.rules(band, weighting, source)?);
        self.rules.push((key, rules.clone()));
        Ok(rules)
    }

    fn slab(&mut self, served: &Served) -> Result<Arc<Slab>> {
        if let Some(slab) = self.slabs.iter().find(|slab| Arc::ptr_eq(&slab.wall, &served.wall)) {
            return Ok(slab.clone());
        }
        let absorption = self.regime.absorption();
        let slab = Slab::new(
            served.wall.clone(),
            served.wall.level.eigenmodes(absorption)?,
            self.regime.thickness(),
            absorption,
        )?;
        self.slabs.push(slab.clone());
        Ok(slab)
    }

    fn heated(&mut self, slab: &Arc<Slab>) -> Result<Option<&Heated>> {
        let Some(source) = &self.source else { return Ok(None) };
        let key = (source.shape_id(), source.strength());
        let is_known = |known: &Heated| known.source == key && Arc::ptr_eq(&known.solution.slab, slab);
        let index = self.heated.iter().position(is_known).unwrap_or(self.heated.len());
        if index == self.heated.len() {
            let solution = ModalSolution::new(slab, Default::default(), Some(source))?;
            self.heated.push(Heated { source: key, size: solution.size(), solution: solution.into() });
        }
        Ok(self.heated.get(index))
    }

    fn has_inflow(&self) -> bool {
        self.family().inflow(self.phi).largest() > 0.0
    }

    fn solve_on(&mut self, served: &Served) -> Result<Solution> {
        let slab = self.slab(served)?;
        let driven =
            self.has_inflow().then(|| ModalSolution::new(&slab, served.incoming()[0], None).map(Arc::new));
        Ok(Solution {
            parts: [driven.transpose()?, self.heated(&slab)?.map(|heated| heated.solution.clone())],
        })
    }

    /// The modal solution, whatever the chosen method.
    pub fn solve(&mut self) -> Result<Solution> {
        let rules = self.rules(Weighting::Coupling)?;
        let served = rules.serve(self.phi)?;
        self.solve_on(served)
    }

    /// The modal energy temperature. It has rules of its own, as other groups may decide it.
    pub fn energy_temperature(&mut self) -> Result<Profile> {
        let rules = self.rules(Weighting::Energy)?;
        let served = rules.serve(self.phi)?;
        let parts = self.solve_on(served)?.parts.into_iter().zip([served.incoming(), Default::default()]);
        let fields =
            parts.filter_map(|(part, [plain, weighted])| Some(part?.energy_temperature(plain, weighted)));
        fields.collect::<Result<_>>().map(Profile::Modal)
    }

    /// The size of the modal T, to which the tolerance is relative, and its estimated error at `margin`
    /// from the walls and beyond.
    pub fn scale_and_error(&mut self, margin: f64) -> Result<[f64; 2]> {
        let rules = self.rules(Weighting::Coupling)?;
        let (served, depth) = (rules.serve(self.phi)?, margin * self.regime.thickness());
        let inflow = if self.has_inflow() || self.source.is_none() {
            self.family().inflow(self.phi).scale()
        } else {
            0.0
        };
        let mut error = inflow * served.estimate.beyond(depth);
        let Some(estimate) = &served.source_estimate else { return Ok([inflow, error]) };
        let slab = self.slab(served)?;
        let size = self.heated(&slab)?.map_or(0.0, |heated| heated.size);
        error += size * estimate.beyond(depth);
        Ok([inflow.max(size), error])
    }

    /// The upwind solution, where that is the chosen method.
    pub fn upwind(&mut self) -> Result<Option<upwind::Solution>> {
        let PreparedSlab { family, transmissivity, .. } = &*self.prepared;
        let KineticMethod::Upwind { nx, nv } = family.methods.kinetic else { return Ok(None) };
        let upwind = match &mut self.upwind {
            Some(upwind) => upwind,
            empty => empty.insert(Upwind::new(family.groups(), transmissivity, self.regime, nx, nv)?),
        };
        upwind.solve(family.inflow(self.phi), self.source.as_ref()).map(Some)
    }

    /// The b's by the chosen method.
    pub fn coefficients(&mut self) -> Result<Coefficients> {
        self.prepared
            .spectral_coefficients(self.phi, self.regime.kn)?
            .map_or_else(|| self.modal_coefficients(), Ok)
    }

    pub fn modal_coefficients(&mut self) -> Result<Coefficients> {
        let rules = self.rules(Weighting::Coupling)?;
        let served = rules.serve(self.phi)?;
        Ok(Coefficients::new(served.near_wall, served.wall.far()?, self.regime.kn))
    }

    /// The model of a condition. Those of order 3 and 4 do not use `b`: their half-spaces are always modal.
    pub fn fourier_model(&mut self, condition: Condition, b: &Coefficients) -> Result<FourierModel> {
        if !condition.is_corrected() {
            return Ok(FourierModel::plain(condition, self.family().groups().diffusivity(), b));
        }
        let rules = self.rules(Weighting::Coupling)?;
        let served = rules.serve(self.phi)?;
        let address = Arc::as_ptr(&served.wall).addr();
        let index =
            self.corrected.iter().position(|(known, ..)| *known == address).unwrap_or(self.corrected.len());
        if index == self.corrected.len() {
            let known = self.slabs.iter().find(|slab| Arc::ptr_eq(&slab.wall, &served.wall));
            let modes = known.map_or_else(
                || served.wall.level.eigenmodes(self.regime.absorption()),
                |slab| Ok(slab.modes().clone()),
            )?;
            let (functional, near) = served.black.moments(&modes)?;
            let far = if served.wall.is_black() { near } else { served.wall.moments(&modes)?.1 };
            self.corrected.push((address, functional, [near, far]));
        }
        let (_, functional, [near, far]) = &self.corrected[index];
        let inflow = served.incoming()[0].near.map_or(0.0, |means| functional.of(&means.plain));
        let walls = CorrectedWalls { inflow, near: *near, far: *far };
        Ok(FourierModel::corrected(condition, self.family().groups(), self.regime, &walls))
    }
}
