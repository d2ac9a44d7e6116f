//! One panel of the rule for groups that move in all directions: the Gauss rule of their merged
//! measure on an interval of σ.

use std::sync::OnceLock;

use multiversion::multiversion;
use ndarray::Array2;

use super::atoms::Atom;
use super::gauss::{gauss, points_for};
use crate::problem::Piece;
use crate::solver::error::Result;
use crate::solver::linalg::{self, Tridiagonal, dot};

/// The polynomial degree that is added to an integrand's, to allow for the map t → σ and its derivative.
const MAP_DEGREE: usize = 20;

/// An interval of σ, and its map from t in [0, 1]: a power if it starts at 0, else an exponential.
#[derive(Clone, Copy, Debug)]
pub struct Span {
    pub low: f64,
    pub high: f64,
    /// The exponent of the power map, which smooths the σ log σ singularity of the boundary layers.
    pub grading: i32,
}

impl Span {
    /// σ and dσ/dt.
    fn at(self, t: f64) -> (f64, f64) {
        if self.low == 0.0 {
            let slope = self.high * t.powi(self.grading - 1);
            return (slope * t, slope * f64::from(self.grading));
        }
        let length = (self.high / self.low).ln();
        let sigma = self.low * (length * t).exp();
        (sigma, sigma * length)
    }

    fn inverse(self, sigma: f64) -> f64 {
        match sigma {
            _ if sigma <= self.low => 0.0,
            _ if sigma >= self.high => 1.0,
            _ if self.low == 0.0 => (sigma / self.high).powf(1.0 / f64::from(self.grading)),
            _ => (sigma / self.low).ln() / (self.high / self.low).ln(),
        }
    }

    /// The range of indices of the `atoms` that lie in this interval. They must be sorted by rising ratio.
    pub fn select(self, atoms: &[Atom]) -> std::ops::Range<usize> {
        atoms.partition_point(|atom| atom.ratio <= self.low)
            ..atoms.partition_point(|atom| atom.ratio <= self.high)
    }

    /// Adds points that integrate a polynomial of `degree` over [from, to] in t, against `density` dσ.
    fn add_points(self, points: &mut Points, [from, to]: [f64; 2], degree: usize, density: f64) {
        for (t, weight) in gauss(points_for(degree + MAP_DEGREE, from, to), from, to) {
            points.push(t, weight * self.at(t).1 * density);
        }
    }

    /// Points that integrate polynomials of `degree` against the density Σ w/r over the groups with r > σ.
    fn discretise(self, groups: &[Atom], degree: usize) -> Points {
        let mut points = Points::default();
        let (mut density, mut to) = (0.0, groups.last().map_or(1.0, |top| self.inverse(top.ratio)));
        for (index, group) in groups.iter().enumerate().rev().take_while(|(_, group)| group.ratio > self.low)
        {
            density += group.weight / group.ratio;
            let from = index.checked_sub(1).map_or(0.0, |below| self.inverse(groups[below].ratio));
            if from < to {
                self.add_points(&mut points, [from, to], degree, density);
                to = from;
            }
        }
        points
    }
}

#[derive(Default)]
struct Points {
    positions: Vec<f64>,
    weights: Vec<f64>,
}

impl Points {
    fn push(&mut self, position: f64, weight: f64) {
        self.positions.push(position);
        self.weights.push(weight);
    }
}

/// Overwrites q_{k−1} with ((t − a)·q_k − b·q_{k−1}) · scale.
#[multiversion(targets("x86_64+avx512f", "x86_64+avx2"))]
fn recur(older: &mut [f64], newer: &[f64], positions: &[f64], a: f64, b: f64, scale: f64) {
    for ((older, newer), t) in older.iter_mut().zip(newer).zip(positions) {
        *older = ((t - a) * newer - b * *older) * scale;
    }
}

pub struct QuadraturePanel {
    span: Span,
    mass: f64,
    /// The a_k and b_{k+1} of the recurrence b_{k+1} p_{k+1} = (t − a_k) p_k − b_k p_{k−1}.
    jacobi: Tridiagonal,
    /// For each node j, its position t_j and √(m_j / mass), where m_j is the node's mass.
    spectrum: Vec<(f64, f64)>,
    /// Column j holds √(m_j / mass) · p_k(t_j). It is computed only for data that vary by group or direction.
    vectors: OnceLock<Array2<f64>>,
}

impl QuadraturePanel {
    /// Runs Lanczos' method on the discretised measure, then finds the nodes by the Golub–Welsch method.
    pub fn new(span: Span, size: usize, groups: &[Atom]) -> Result<Self> {
        let Points { positions, weights } = span.discretise(groups, 2 * size);
        let mass: f64 = weights.iter().sum();
        let mut newer: Vec<f64> = weights.iter().map(|weight| (weight / mass).sqrt()).collect();
        let mut older = vec![0.0; newer.len()];
        let (mut diagonal, mut beside, mut b) = (Vec::new(), Vec::new(), 0.0);
        for _ in 0..size {
            recur(&mut older, &newer, &positions, 0.0, b, 1.0);
            let a = dot(&older, &newer);
            linalg::add_scaled(&mut older, -a, &newer);
            b = dot(&older, &older).sqrt();
            older.iter_mut().for_each(|value| *value /= b);
            std::mem::swap(&mut older, &mut newer);
            diagonal.push(a);
            beside.push(b);
        }
        beside.pop();
        let jacobi = Tridiagonal { diagonal, beside };
        Ok(Self { span, mass, spectrum: jacobi.spectrum()?, jacobi, vectors: OnceLock::new() })
    }

    /// The nodes σ_j and their masses m_j.
    pub fn nodes(&self) -> impl Iterator<Item = (f64, f64)> {
        self.spectrum.iter().map(|(t, first)| (self.span.at(*t).0, self.mass * first * first))
    }

    /// The matrix that takes a value for each group to its means at the nodes.
    pub fn projector(&self, groups: &[Atom]) -> Array2<f64> {
        let size = self.spectrum.len();
        let (mut projector, mut moments) = (Array2::zeros((size, groups.len())), vec![0.0; size]);
        let (mut from, mut means) = (0.0, vec![0.0; size]);
        for (group, mut column) in groups.iter().zip(projector.columns_mut()) {
            let to = self.span.inverse(group.ratio);
            if from < to {
                let mut points = Points::default();
                self.span.add_points(&mut points, [from, to], size, 1.0);
                self.add_moments(&mut moments, points);
                (from, means) = (to, self.at_nodes(&moments));
            }
            column.scaled_add(group.weight / group.ratio, &ndarray::ArrayView1::from(&means));
        }
        projector
    }

    /// The means at the nodes of data that depend on the direction v = σ/r, and come in pieces for each group.
    pub fn project_directions<'a>(&self, groups: impl Iterator<Item = (Atom, &'a [Piece])>) -> Vec<f64> {
        let mut moments = vec![0.0; self.spectrum.len()];
        let mut points = Points::default();
        for (group, pieces) in groups.filter(|(group, _)| group.ratio > self.span.low) {
            let density = group.weight / group.ratio;
            for piece in pieces {
                let [from, to] = [piece.from, piece.to].map(|v| self.span.inverse(v * group.ratio));
                // The data are polynomials of low degree only within a piece, so each piece gets its own
                // points.
                let count = points_for(moments.len() + MAP_DEGREE, from, to) + 2 * piece.degree();
                for (t, weight) in gauss(count, from, to).take_while(|_| from < to) {
                    let (sigma, slope) = self.span.at(t);
                    let v = (sigma / group.ratio).clamp(piece.from, piece.to);
                    points.push(t, weight * slope * density * piece.value(v));
                }
            }
            if points.positions.len() > 1024 {
                self.add_moments(&mut moments, std::mem::take(&mut points));
            }
        }
        self.add_moments(&mut moments, points);
        self.at_nodes(&moments)
    }

    fn add_moments(&self, moments: &mut [f64], points: Points) {
        let mut newer = vec![1.0; points.positions.len()];
        let mut older = vec![0.0; newer.len()];
        moments[0] += dot(&newer, &points.weights);
        let mut b = 0.0;
        for ((moment, a), next_b) in
            moments[1..].iter_mut().zip(&self.jacobi.diagonal).zip(&self.jacobi.beside)
        {
            recur(&mut older, &newer, &points.positions, *a, b, 1.0 / next_b);
            b = *next_b;
            std::mem::swap(&mut older, &mut newer);
            *moment += dot(&newer, &points.weights);
        }
    }

    fn at_nodes(&self, moments: &[f64]) -> Vec<f64> {
        let series = |column: ndarray::ArrayView1<f64>| {
            column.iter().zip(moments).map(|(p, moment)| p * moment).sum::<f64>() / (column[0] * self.mass)
        };
        self.vectors.get_or_init(|| self.jacobi.eigenvectors()).columns().into_iter().map(series).collect()
    }
}
