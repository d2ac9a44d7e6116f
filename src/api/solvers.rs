//! The three stages, each with its choice of method.

use super::{KineticSolution, Problem, checked};
use crate::error::Result;
use crate::problem::Condition;
use crate::solver::diffusion::FourierModel;
use crate::solver::half_space::Coefficients;

use crate::solver::{DiffusionMethod, HalfSpaceMethod, KineticMethod, Methods, Nodes, Solution, limits};

/// A solution for the half-space and diffusion stages alone.
pub(super) fn half_spaces(problem: &Problem, half_space: HalfSpaceMethod) -> Result<Solution> {
    Ok(problem.solve(Methods { half_space, ..Methods::default() }, 0.25)?.for_half_spaces())
}

/// Finds the Robin coefficients from the half-space problems.
#[derive(Clone, Copy, Debug)]
pub struct HalfSpaceSolver(pub(crate) HalfSpaceMethod);

impl HalfSpaceSolver {
    /// Exact in depth, with about twelve correct digits.
    pub fn modal() -> Self {
        Self(HalfSpaceMethod::Modal)
    }

    /// The paper's even–odd method. Its error falls like `order`⁻⁴, whatever the damping.
    ///
    /// # Errors
    /// If `order` is outside 1 to 1024, or `damping` outside 1e-8 to 1e8.
    pub fn spectral(order: usize, damping: f64) -> Result<Self> {
        let (order, damping) =
            (checked("order", order, limits::SPECTRAL_ORDER)?, checked("damping", damping, limits::DAMPING)?);
        Ok(Self(HalfSpaceMethod::Spectral { order, damping }))
    }

    /// The coefficients. They depend on neither α₀ nor the source.
    ///
    /// # Errors
    /// The spectral method refuses a diffuse wall, a material with a normal, and too many groups.
    pub fn solve(&self, problem: &Problem) -> Result<Coefficients> {
        Ok(half_spaces(problem, self.0)?.coefficients()?)
    }

    /// The equation and the wall conditions of `condition`, for a Fourier code of one's own.
    ///
    /// Those of `robin_3` and `robin_4` depend on α₀, and always come from the modal method.
    ///
    /// # Errors
    /// As [`HalfSpaceSolver::solve`].
    pub fn fourier_model(&self, problem: &Problem, condition: Condition) -> Result<FourierModel> {
        let mut solution = half_spaces(problem, self.0)?;
        let b = solution.coefficients()?;
        Ok(solution.fourier_model(condition, &b, 0)?)
    }
}

/// Solves D ρ″ − α₀ρ + s = 0.
#[derive(Clone, Copy, Debug)]
pub struct DiffusionSolver(pub(super) DiffusionMethod);

impl DiffusionSolver {
    /// The closed form.
    pub fn analytic() -> Self {
        Self(DiffusionMethod::Analytic)
    }

    /// Second-order differences on `nx` cells.
    ///
    /// # Errors
    /// If `nx` is outside 1 to 2²⁰.
    pub fn finite_difference(nx: usize) -> Result<Self> {
        Ok(Self(DiffusionMethod::FiniteDifference { nx: checked("nx", nx, limits::DIFFERENCE_CELLS)? }))
    }

    /// ρ at x = i/`nx`, for i from 0 to `nx`.
    ///
    /// `robin_3` and `robin_4` do not use `coefficients`, but [their own](HalfSpaceSolver::fourier_model).
    ///
    /// # Errors
    /// If `nx` is outside 1 to 65,536, or one of those two meets a source whose slope at a wall is infinite.
    pub fn solve(
        &self,
        problem: &Problem,
        coefficients: &Coefficients,
        condition: Condition,
        nx: usize,
    ) -> Result<Vec<f64>> {
        let nodes = Nodes::all(checked("nx", nx, limits::NODES)?);
        let (mut solution, mut rho) = (half_spaces(problem, HalfSpaceMethod::Modal)?, vec![0.0; nodes.len()]);
        let fourier = solution.fourier(condition, coefficients, self.0)?;
        solution.write_rho(&fourier, 0, &nodes, &mut rho);
        Ok(rho)
    }
}

/// Solves the kinetic equation.
#[derive(Clone, Copy, Debug)]
pub struct KineticSolver(pub(super) KineticMethod);

impl KineticSolver {
    /// No mesh in x. At every x, T is within `tolerance` times the scale of the solution, or solving fails.
    /// That scale is max |φ|, or the largest temperature that the source causes.
    ///
    /// # Errors
    /// If `tolerance` is outside 1e-30 to 0.1.
    pub fn modal(tolerance: f64) -> Result<Self> {
        Ok(Self(KineticMethod::Modal { tolerance: checked("tolerance", tolerance, limits::TOLERANCE)? }))
    }

    /// The paper's first-order reference, on `nx` cells and `nv` ordinates a direction.
    ///
    /// # Errors
    /// If `nx` is outside 2 to 8192, or `nv` outside 1 to 65,536.
    pub fn upwind(nx: usize, nv: usize) -> Result<Self> {
        let (nx, nv) =
            (checked("nx", nx, limits::UPWIND_CELLS)?, checked("nv", nv, limits::UPWIND_ORDINATES)?);
        Ok(Self(KineticMethod::Upwind { nx, nv }))
    }

    pub(super) fn methods(&self) -> Methods {
        Methods { kinetic: self.0, ..Methods::default() }
    }

    /// The solution, which can be read at any x.
    ///
    /// # Errors
    /// If the tolerance cannot be met. The upwind method refuses a diffuse wall, and too many groups.
    pub fn solve(&self, problem: &Problem) -> Result<KineticSolution> {
        KineticSolution::new(problem.solve(self.methods(), 0.0)?, problem.thickness)
    }

    /// T at x = i/`nx`, for i from 0 to `nx`. This is faster than [`KineticSolver::solve`], whose rule must also
    /// serve the points next to a wall.
    ///
    /// # Errors
    /// As [`KineticSolver::solve`]; also if `nx` is outside 1 to 65,536.
    pub fn temperatures(&self, problem: &Problem, nx: usize) -> Result<Vec<f64>> {
        let nodes = Nodes::all(checked("nx", nx, limits::NODES)?);
        let mut solution = problem.solve(self.methods(), nodes.step().min(0.25))?;
        let temperature =
            solution.upwind()?.map_or_else(|| solution.temperature(0), |upwind| Ok(upwind.temperature))?;
        Ok(temperature.on(&nodes))
    }
}
