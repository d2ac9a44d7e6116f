//! The Gauss rule of a discrete measure, which is a sum of atoms (point masses).

use ndarray::Array2;

use crate::solver::error::Result;
use crate::solver::linalg::{self, add_scaled, dot};

/// Atoms that differ by less than this, on a scale of 1, cannot be told apart.
const BREAKDOWN: f64 = 1e-13;

/// A weight at one value of σ, or of a group's ratio.
#[derive(Clone, Copy, Debug)]
pub struct Atom {
    pub ratio: f64,
    pub weight: f64,
}

/// A Gauss rule: a few atoms that replace many input atoms.
pub struct AtomRule {
    pub atoms: Vec<Atom>,
    /// The matrix that maps values at the input atoms to their means at the rule's atoms. It is `None` where
    /// all input atoms are kept.
    projector: Option<Array2<f64>>,
}

impl AtomRule {
    /// Builds a rule of at most `size` atoms, which has the same first 2·`size` moments in ln σ as `atoms`.
    /// These must be sorted by rising ratio.
    ///
    /// The Lanczos vectors are reorthogonalised, because the nodes converge to isolated atoms early.
    pub fn new(atoms: &[Atom], size: usize) -> Result<Self> {
        if atoms.len() <= size {
            return Ok(Self { atoms: atoms.to_vec(), projector: None });
        }
        let (low, mass) = (atoms[0].ratio, atoms.iter().map(|atom| atom.weight).sum::<f64>());
        let length = (atoms[atoms.len() - 1].ratio / low).ln();
        let positions: Vec<f64> = atoms.iter().map(|atom| (atom.ratio / low).ln() / length).collect();
        let mut vectors = vec![atoms.iter().map(|atom| (atom.weight / mass).sqrt()).collect::<Vec<f64>>()];
        let mut jacobi = linalg::square(size);
        for k in 0..size {
            let mut next: Vec<f64> = vectors[k].iter().zip(&positions).map(|(q, t)| q * t).collect();
            jacobi[[k, k]] = dot(&next, &vectors[k]);
            for vector in vectors[k.saturating_sub(1)..].iter().chain(&vectors) {
                let overlap = dot(&next, vector);
                add_scaled(&mut next, -overlap, vector);
            }
            let norm = dot(&next, &next).sqrt();
            if k + 1 == size || norm * length < BREAKDOWN {
                break;
            }
            jacobi[[k + 1, k]] = norm;
            next.iter_mut().for_each(|value| *value /= norm);
            vectors.push(next);
        }
        let size = vectors.len();
        let mut leading = linalg::square(size);
        leading.assign(&jacobi.slice(ndarray::s![..size, ..size]));
        let (nodes, eigenvectors) = linalg::symmetric_eigen(leading)?;
        let firsts = eigenvectors.row(0);
        let lanczos =
            Array2::from_shape_fn((size, atoms.len()), |(k, atom)| vectors[k][atom] * vectors[0][atom]);
        let scaled = &eigenvectors / &firsts;
        let node =
            |(t, first): (&f64, &f64)| Atom { ratio: low * (length * t).exp(), weight: mass * first * first };
        Ok(Self {
            atoms: nodes.iter().zip(firsts).map(node).collect(),
            projector: Some(linalg::product(scaled.t(), lanczos.view())?),
        })
    }

    /// The number of input atoms that the rule replaces.
    pub fn inputs(&self) -> usize {
        self.projector.as_ref().map_or(self.atoms.len(), Array2::ncols)
    }

    /// Maps `values` at the input atoms to their means at the rule's atoms.
    pub fn project(&self, values: &[f64]) -> Vec<f64> {
        self.projector.as_ref().map_or_else(|| values.to_vec(), |matrix| linalg::apply(matrix.view(), values))
    }

    /// Adds to `means` what `value` at one input contributes.
    pub fn add_one(&self, input: usize, value: f64, mut means: ndarray::ArrayViewMut1<f64>) {
        match &self.projector {
            Some(matrix) => means.scaled_add(value, &matrix.column(input)),
            None => means[input] += value,
        }
    }
}
