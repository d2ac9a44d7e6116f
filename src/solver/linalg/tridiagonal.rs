//! The eigenproblem of a symmetric tridiagonal matrix, by the implicit QL method.
//!
//! Every Gauss rule needs one. LAPACK's driver for full matrices does the same rotations three times as slowly.

use multiversion::multiversion;
use ndarray::{Array2, ShapeBuilder};

use crate::solver::error::{Result, SolverError};

const MOST_SWEEPS: usize = 60;

/// A symmetric tridiagonal matrix. Its entries must not be far above 1, as they are squared without scaling.
pub struct Tridiagonal {
    pub diagonal: Vec<f64>,
    /// Entry i couples rows i and i + 1.
    pub beside: Vec<f64>,
}

impl Tridiagonal {
    /// The rising eigenvalues, each with the first entry of its eigenvector. That is all that a Gauss rule needs.
    pub fn spectrum(&self) -> Result<Vec<(f64, f64)>> {
        let (values, firsts, converged) = self.decompose(1);
        if !converged {
            return Err(SolverError::NotFinite("a node of the rule"));
        }
        Ok(values.into_iter().zip(firsts).collect())
    }

    /// The eigenvectors, in columns. This takes the same steps as [`Self::spectrum`], so it converges where
    /// that did.
    pub fn eigenvectors(&self) -> Array2<f64> {
        self.decompose(self.diagonal.len()).1
    }

    /// The rising eigenvalues, the first `rows` entries of their eigenvectors, and whether they converged.
    fn decompose(&self, rows: usize) -> (Vec<f64>, Array2<f64>, bool) {
        let (mut diagonal, mut beside, size) =
            (self.diagonal.clone(), self.beside.clone(), self.diagonal.len());
        let mut columns = vec![0.0; rows * size];
        (0..rows).for_each(|row| columns[row * rows + row] = 1.0);
        beside.resize(size, 0.0);
        let converged = diagonalise(&mut diagonal, &mut beside, &mut columns);
        let mut order: Vec<usize> = (0..size).collect();
        order.sort_by(|a, b| diagonal[*a].total_cmp(&diagonal[*b]));
        let vectors =
            Array2::from_shape_fn((rows, size).f(), |(row, place)| columns[order[place] * rows + row]);
        (order.iter().map(|index| diagonal[*index]).collect(), vectors, converged)
    }
}

/// False if it does not converge.
#[multiversion(targets("x86_64+avx512f", "x86_64+avx2"))]
fn diagonalise(diagonal: &mut [f64], beside: &mut [f64], columns: &mut [f64]) -> bool {
    let size = diagonal.len();
    let height = columns.len() / size;
    for first in 0..size {
        for sweep in 0.. {
            let is_split = |row: &usize| {
                beside[*row].abs() <= 0.5 * f64::EPSILON * (diagonal[*row].abs() + diagonal[row + 1].abs())
            };
            let last = (first..size - 1).find(is_split).unwrap_or(size - 1);
            if last == first {
                break;
            }
            if sweep == MOST_SWEEPS {
                return false;
            }
            // Wilkinson's shift: the eigenvalue of the leading two rows that is nearer to the first entry.
            let spread = (diagonal[first + 1] - diagonal[first]) / (2.0 * beside[first]);
            let shift =
                diagonal[first] - beside[first] / (spread + (spread * spread + 1.0).sqrt().copysign(spread));
            let (mut sine, mut cosine, mut change, mut bulge) = (1.0, 1.0, 0.0, diagonal[last] - shift);
            for row in (first..last).rev() {
                let (across, along) = (sine * beside[row], cosine * beside[row]);
                let radius = (across * across + bulge * bulge).sqrt();
                (sine, cosine) = if radius > 0.0 { (across / radius, bulge / radius) } else { (0.0, 1.0) };
                beside[row + 1] = radius;
                let lower = diagonal[row + 1] - change;
                let mixed = (diagonal[row] - lower) * sine + 2.0 * cosine * along;
                change = sine * mixed;
                (diagonal[row + 1], bulge) = (lower + change, cosine * mixed - along);
                let (left, right) = columns[row * height..(row + 2) * height].split_at_mut(height);
                for (left, right) in left.iter_mut().zip(right) {
                    (*left, *right) = (cosine * *left - sine * *right, sine * *left + cosine * *right);
                }
            }
            diagonal[first] -= change;
            (beside[first], beside[last]) = (bulge, 0.0);
        }
    }
    true
}

#[cfg(test)]
mod tests {
    use std::f64::consts::PI;

    use super::*;
    use crate::testing::assert_close;

    /// The second difference has sines as its eigenvectors.
    #[test]
    fn a_string_has_its_known_modes() {
        for size in [1, 2, 7, 120] {
            let matrix = Tridiagonal { diagonal: vec![0.5; size], beside: vec![-0.25; size - 1] };
            let (spectrum, vectors) = (matrix.spectrum().unwrap(), matrix.eigenvectors());
            let angle = |index: usize| PI * (index + 1) as f64 / (size + 1) as f64;
            for ((row, mode), entry) in vectors.indexed_iter() {
                assert_eq!(spectrum[mode].1, vectors[[0, mode]]);
                assert_close(spectrum[mode].0, 0.5 - 0.5 * angle(mode).cos(), 4e-15);
                let exact = (2.0 / (size + 1) as f64).sqrt() * (angle(mode) * (row + 1) as f64).sin();
                assert_close(entry * vectors[[0, mode]].signum(), exact, 1e-12);
            }
        }
    }
}
