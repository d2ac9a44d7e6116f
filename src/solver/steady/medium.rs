//! What the solvers keep with a material, so that a second problem does not repeat the work of the first.

use std::sync::{Arc, OnceLock};

use super::methods::Methods;
use super::slab::Family;
use crate::material::Material;
use crate::problem::{Groups, Inflow, ProblemError};
use crate::solver::cache::Cache;
use crate::solver::error::Result;
use crate::solver::quadrature::Condensed;

/// Each family holds the rules of a few bands of thickness, at some megabytes each.
const KEPT_FAMILIES: usize = 6;

pub struct Medium {
    pub groups: Arc<Groups>,
    condensed: OnceLock<Result<Arc<Condensed>>>,
    /// By the text of φ, and the bits of the tolerance and of the margin.
    families: Cache<(String, u64, u64), Arc<Family>>,
}

impl Medium {
    pub fn of(material: &Material) -> Result<Arc<Self>, ProblemError> {
        let make = || {
            let groups = Arc::new(Groups::of(material)?);
            Ok(Arc::new(Self { groups, condensed: OnceLock::new(), families: Cache::new(KEPT_FAMILIES) }))
        };
        material.derived(make).cloned().unwrap_or_else(make)
    }

    pub fn condensed(&self) -> Result<Arc<Condensed>> {
        self.condensed.get_or_init(|| Condensed::new(self.groups.clone()).map(Arc::new)).clone()
    }

    /// The family of one φ, whose index is 0. Output points lie at the walls, or at least `margin` from them.
    pub fn family(&self, inflow: &Arc<Inflow>, methods: Methods, margin: f64) -> Result<Arc<Family>> {
        let (condensed, tolerance) = (self.condensed()?, methods.kinetic.tolerance());
        let make = || Family::new(condensed, vec![inflow.clone()], methods, margin);
        if methods != Methods::modal(tolerance) {
            return Ok(make());
        }
        Ok(self.families.get((inflow.text().to_owned(), tolerance.to_bits(), margin.to_bits()), make))
    }
}
