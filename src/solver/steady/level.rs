//! A quadrature rule at one level of refinement, with the results that depend on neither the thickness nor
//! the walls.

use std::sync::Arc;

use super::eigenmodes::Eigenmodes;
use super::half_space::{Functional, NodeReflection};
use crate::problem::Groups;
use crate::solver::error::Result;
use crate::solver::quadrature::Rule;

pub struct RefinementLevel {
    pub rule: Rule,
    /// The eigenmodes for β = 0.
    pub conservative: Arc<Eigenmodes>,
    /// The functional that gives the half-space's limit θ∞ at a black wall, which reflects nothing.
    pub limit: Arc<Functional>,
}

impl RefinementLevel {
    pub fn new(rule: Rule) -> Result<Self> {
        let conservative = Arc::new(Eigenmodes::new(&rule, 0.0)?);
        let ones = vec![1.0; rule.len()];
        let limit = Functional::new(&rule, &conservative, &NodeReflection::Specular(&ones))?;
        Ok(Self { rule, conservative, limit: limit.into() })
    }

    pub fn groups(&self) -> &Groups {
        &self.rule.condensed.groups
    }

    pub fn eigenmodes(&self, absorption: f64) -> Result<Arc<Eigenmodes>> {
        if absorption > 0.0 {
            self.conservative.with_absorption(&self.rule, absorption).map(Arc::new)
        } else {
            Ok(self.conservative.clone())
        }
    }

    /// The jump length of a black wall in average mean free paths, b₂/⟨Kn⟩.
    pub fn jump_length(&self) -> f64 {
        self.limit.coefficients(None).length
    }
}
