//! One panel of the rule: the Gauss rule of the merged measure on an interval of σ (§3).

use multiversion::multiversion;
use ndarray::Array2;

use super::linear::{self, dot};
use super::quadrature::{gauss, points_for};
use super::{Group, Inflow, Result};

/// The degree of polynomial that the map t → σ, and its derivative, amount to.
const MAP_DEGREE: usize = 20;

/// An interval of σ, and its map from t in [0, 1]: a power if it starts at 0, else an exponential.
#[derive(Clone, Copy, Debug)]
pub struct Span {
    pub low: f64,
    pub high: f64,
    /// The power, which tames the σ log σ of the layers.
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

    /// Points that integrate polynomials of `degree` against the density Σ value·w/r over r > σ.
    fn discretise(self, groups: &[Group], degree: usize, value: impl Fn(usize) -> f64) -> Points {
        let mut points = Points::default();
        let (mut density, mut to) = (0.0, 1.0);
        for (index, group) in groups.iter().enumerate().rev().take_while(|(_, group)| group.ratio > self.low)
        {
            density += value(index) * group.weight / group.ratio;
            let from = index.checked_sub(1).map_or(0.0, |below| self.inverse(groups[below].ratio));
            if from < to {
                for (t, weight) in gauss(points_for(degree + MAP_DEGREE, from, to), from, to) {
                    points.push(t, weight * self.at(t).1 * density);
                }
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

pub struct Panel {
    span: Span,
    mass: f64,
    /// The recurrence b_{k+1} p_{k+1} = (t − a_k) p_k − b_k p_{k−1}, as pairs (a_k, b_k).
    recurrence: Vec<(f64, f64)>,
    positions: Vec<f64>,
    /// Column j holds √(m_j / mass) · p_k(t_j).
    vectors: Array2<f64>,
}

impl Panel {
    /// Lanczos on the discretised measure, then Golub–Welsch.
    pub fn new(span: Span, size: usize, groups: &[Group]) -> Result<Self> {
        let Points { positions, weights } = span.discretise(groups, 2 * size, |_| 1.0);
        let mass: f64 = weights.iter().sum();
        let mut newer: Vec<f64> = weights.iter().map(|weight| (weight / mass).sqrt()).collect();
        let mut older = vec![0.0; newer.len()];
        let (mut recurrence, mut jacobi, mut b) = (Vec::new(), linear::square(size), 0.0);
        for k in 0..size {
            recur(&mut older, &newer, &positions, 0.0, b, 1.0);
            let a = dot(&older, &newer);
            recurrence.push((a, b));
            jacobi[[k, k.saturating_sub(1)]] = b;
            jacobi[[k, k]] = a;
            linear::add_scaled(&mut older, -a, &newer);
            b = dot(&older, &older).sqrt();
            older.iter_mut().for_each(|value| *value /= b);
            std::mem::swap(&mut older, &mut newer);
        }
        let (positions, vectors) = linear::symmetric_eigen(jacobi)?;
        Ok(Self { span, mass, recurrence, positions: positions.to_vec(), vectors })
    }

    /// The nodes σ_j and their masses m_j.
    pub fn nodes(&self) -> impl Iterator<Item = (f64, f64)> {
        let pairs = self.positions.iter().zip(self.vectors.row(0));
        pairs.map(|(t, first)| (self.span.at(*t).0, self.mass * first * first))
    }

    /// The means at the nodes of a quantity with one value for each group.
    pub fn project(&self, groups: &[Group], value: impl Fn(usize) -> f64) -> Vec<f64> {
        let mut moments = vec![0.0; self.recurrence.len()];
        self.add_moments(&mut moments, self.span.discretise(groups, self.recurrence.len(), value));
        self.at_nodes(&moments)
    }

    /// The means at the nodes of φ(σ/r, ω), times a factor for each group.
    pub fn project_inflow(
        &self,
        groups: &[Group],
        inflow: &Inflow,
        factor: impl Fn(usize) -> f64,
    ) -> Vec<f64> {
        let mut moments = vec![0.0; self.recurrence.len()];
        let mut points = Points::default();
        for (index, group) in groups.iter().enumerate().filter(|(_, group)| group.ratio > self.span.low) {
            let density = factor(index) * group.weight / group.ratio;
            for piece in inflow.pieces(index) {
                let [from, to] = [piece.from, piece.to].map(|v| self.span.inverse(v * group.ratio));
                // φ is of low degree on its own piece only, so it gets points of its own.
                let count = points_for(moments.len() + MAP_DEGREE, from, to) + 2 * piece.degree;
                for (t, weight) in gauss(count, from, to).take_while(|_| from < to) {
                    let (sigma, slope) = self.span.at(t);
                    points.push(t, weight * slope * density * inflow.value(sigma / group.ratio, group.omega));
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
        for (moment, steps) in moments[1..].iter_mut().zip(self.recurrence.windows(2)) {
            recur(&mut older, &newer, &points.positions, steps[0].0, steps[0].1, 1.0 / steps[1].1);
            std::mem::swap(&mut older, &mut newer);
            *moment += dot(&newer, &points.weights);
        }
    }

    fn at_nodes(&self, moments: &[f64]) -> Vec<f64> {
        let series = |column: ndarray::ArrayView1<f64>| {
            column.iter().zip(moments).map(|(p, moment)| p * moment).sum::<f64>() / (column[0] * self.mass)
        };
        self.vectors.columns().into_iter().map(series).collect()
    }
}
