//! Fourier's solution under one of a study's conditions.

use crate::problem::{FAR, NEAR, Problem, ProblemError};
use crate::solver::half_space::Coefficients;
use crate::solver::{DiffusionMethod, Fourier, Solution, SolverError};
use crate::study::spec::conditions::{Coefficient, CustomCondition, StudyCondition};

impl CustomCondition {
    /// Applies this condition's formulas to Robin's coefficients. They are skipped at an insulating wall,
    /// which has no jump length, and at a Fourier layer, which has no Kn.
    fn coefficients(&self, robin: &Coefficients, problem: &Problem) -> Result<Coefficients, ProblemError> {
        let ([b0, b1, b2, b3, b4], mut own) = (robin.0, *robin);
        for (coefficient, formula) in &self.formulas {
            let (side, place) = match coefficient {
                Coefficient::B0 => (NEAR, &mut own.0[0]),
                Coefficient::B2 => (NEAR, &mut own.0[2]),
                Coefficient::B4 => (FAR, &mut own.0[4]),
                Coefficient::B0Right => (FAR, &mut own.1),
            };
            let layer = problem.stack.outer_layer(side);
            if [b1, b3][side] != 0.0 && !problem.stack.is_fourier(layer) {
                let kn = problem.layer(layer).kn;
                *place = coefficient
                    .value(formula, &[kn, problem.alpha0, b0, b1, b2, b3, b4, robin.b0_right()])
                    .map_err(|fault| ProblemError::CustomCoefficient {
                        condition: self.name.clone(),
                        fault,
                    })?;
            }
        }
        Ok(own)
    }
}

impl StudyCondition {
    pub fn fourier(
        &self,
        solution: &mut Solution,
        robin: &Coefficients,
        method: DiffusionMethod,
    ) -> Result<Fourier, SolverError> {
        let b = self.custom().map_or(Ok(*robin), |custom| custom.coefficients(robin, solution.problem()))?;
        solution.fourier(self.form(), &b, method)
    }

    /// Fourier's solution by the mesh-free methods, whichever methods the study chose.
    pub fn exact_fourier(&self, solution: &mut Solution) -> Result<Fourier, SolverError> {
        let robin = solution.modal_coefficients()?;
        self.fourier(solution, &robin, DiffusionMethod::Analytic)
    }
}
