//! What the solvers keep with a material, so that a second problem does not repeat the work of the first.

use std::sync::{Arc, OnceLock};

use super::half_space::FineRules;
use super::shared::Quadratures;
use crate::material::Material;
use crate::problem::{Groups, Problem, ProblemError, SizedLayer, Stack};
use crate::solver::cache::Cache;
use crate::solver::error::Result;
use crate::solver::quadrature::Condensed;

/// Each entry holds the rules of a few bands of thickness, at some megabytes each.
const KEPT_QUADRATURES: usize = 6;

pub struct Medium {
    pub groups: Arc<Groups>,
    condensed: OnceLock<Result<Arc<Condensed>>>,
    pub(super) fine_rules: OnceLock<Result<FineRules>>,
    /// The quadrature rules of this material's films. The key is the text of each wall's φ, and the bits of
    /// the tolerance and of the margin.
    pub(super) quadratures: Cache<([String; 2], [u64; 2]), Arc<Quadratures>>,
}

impl Medium {
    pub fn of(material: &Material) -> Result<Arc<Self>, ProblemError> {
        let groups = Groups::shared(material)?;
        let make = || {
            Arc::new(Self {
                groups: groups.clone(),
                condensed: OnceLock::new(),
                fine_rules: OnceLock::new(),
                quadratures: Cache::new(KEPT_QUADRATURES),
            })
        };
        Ok(material.derived(make).cloned().unwrap_or_else(make))
    }

    /// A film of `material` between black walls at 1 and 0.
    pub fn film(material: &Material, kn: f64) -> Result<Problem, ProblemError> {
        material.check_has_phonons().map_err(|error| ProblemError::Stack(error.to_string()))?;
        let groups = Self::of(material)?.groups.clone();
        let layer = SizedLayer::new(&groups, kn, None);
        Ok(Problem::new(Stack::film("the material", material, groups)?.into(), vec![layer]))
    }

    pub fn condensed(&self) -> Result<Arc<Condensed>> {
        self.condensed.get_or_init(|| Condensed::new(self.groups.clone()).map(Arc::new)).clone()
    }
}
