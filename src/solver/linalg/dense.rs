//! Dense linear algebra: LAPACK through ndarray-linalg.

use ndarray::{Array1, Array2, ArrayView1, ArrayView2, ArrayViewMut1, OwnedRepr, ShapeBuilder};
use ndarray_linalg::error::LinalgError;
use ndarray_linalg::{EighInto, FactorizeInto, Inverse, LUFactorized, Solve, UPLO};

use super::small::{self, Elimination};
use super::vector::{add_scaled, dot};
use crate::solver::error::{Result, SolverError};
use crate::solver::lapack;

fn failure(size: usize) -> impl Fn(LinalgError) -> SolverError {
    move |error| SolverError::Lapack { size, reason: error.to_string() }
}

/// A zero matrix in the layout that LAPACK works in.
pub fn square(size: usize) -> Array2<f64> {
    Array2::zeros((size, size).f())
}

/// A factorised square matrix.
pub enum Lu {
    Small(Elimination),
    Large(LUFactorized<OwnedRepr<f64>>),
}

impl Lu {
    pub fn new(matrix: Array2<f64>) -> Result<Self> {
        let size = matrix.nrows();
        if size <= small::LARGEST {
            return Elimination::new(matrix.view()).map(Self::Small).ok_or(SolverError::Singular(size));
        }
        let _permit = lapack::enter()?;
        matrix.factorize_into().map(Self::Large).map_err(failure(size))
    }

    /// Overwrites the right-hand side with the solution.
    pub fn solve(&self, values: &mut [f64]) -> Result<()> {
        match self {
            Self::Small(elimination) => elimination.solve(values),
            Self::Large(factors) => {
                let (_permit, size) = (lapack::enter()?, values.len());
                factors.solve_inplace(&mut ArrayViewMut1::from(values)).map_err(failure(size))?;
            }
        }
        Ok(())
    }

    pub fn solve_transposed(&self, values: &mut [f64]) -> Result<()> {
        match self {
            Self::Small(elimination) => elimination.solve_transposed(values),
            Self::Large(factors) => {
                let (_permit, size) = (lapack::enter()?, values.len());
                factors.solve_t_inplace(&mut ArrayViewMut1::from(values)).map_err(failure(size))?;
            }
        }
        Ok(())
    }

    /// The solution for each column of right-hand sides.
    pub fn solve_columns(&self, columns: ArrayView2<f64>) -> Result<Array2<f64>> {
        let size = columns.nrows();
        // For many columns, the inverse and one product are faster than a solve for each.
        if let Self::Large(factors) = self
            && 8 * columns.ncols() > size
        {
            let inverse = lapack::enter().and_then(|_permit| factors.inv().map_err(failure(size)))?;
            return product(inverse.view(), columns);
        }
        let mut solutions = Array2::zeros(columns.dim().f());
        solutions.assign(&columns);
        (0..columns.ncols()).try_for_each(|column| self.solve(column_mut(&mut solutions, column)))?;
        Ok(solutions)
    }
}

/// Rising eigenvalues, and eigenvectors in columns, from the lower half of `matrix`.
pub fn symmetric_eigen(matrix: Array2<f64>) -> Result<(Array1<f64>, Array2<f64>)> {
    let _permit = lapack::enter()?;
    let size = matrix.nrows();
    matrix.eigh_into(UPLO::Lower).map_err(failure(size))
}

/// Solves the generalised eigenproblem A x = μ B x, with B positive definite. The result is as in
/// `symmetric_eigen`.
pub fn definite_eigen(a: Array2<f64>, b: Array2<f64>) -> Result<(Array1<f64>, Array2<f64>)> {
    let _permit = lapack::enter()?;
    let size = a.nrows();
    let (values, (vectors, _)) = (a, b).eigh_into(UPLO::Lower).map_err(failure(size))?;
    Ok((values, vectors))
}

/// The matrix product, by BLAS where the linked library has it.
pub fn product(a: ArrayView2<f64>, b: ArrayView2<f64>) -> Result<Array2<f64>> {
    let _permit = lapack::enter()?;
    Ok(lapack::multiply(a, b).unwrap_or_else(|| a.dot(&b)))
}

/// A matrix times a vector, in either layout of the matrix.
pub fn apply(matrix: ArrayView2<f64>, vector: &[f64]) -> Vec<f64> {
    assert_eq!(matrix.ncols(), vector.len());
    if matrix.t().is_standard_layout() {
        let mut sum = vec![0.0; matrix.nrows()];
        for (column, factor) in matrix.columns().into_iter().zip(vector) {
            add_scaled(&mut sum, *factor, column.as_slice().expect("this layout keeps a column together"));
        }
        return sum;
    }
    let by_row = |row: ArrayView1<f64>| match row.as_slice() {
        Some(row) => dot(row, vector),
        None => row.dot(&ArrayView1::from(vector)),
    };
    matrix.rows().into_iter().map(by_row).collect()
}

/// One column of a matrix that is stored column after column.
pub fn column_mut(matrix: &mut Array2<f64>, column: usize) -> &mut [f64] {
    matrix.column_mut(column).into_slice().expect("the matrix is stored column after column")
}
