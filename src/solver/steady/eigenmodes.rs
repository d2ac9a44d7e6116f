//! The exponential solutions of the discrete equation, from the secular equation.
//!
//! A mode decays like e^(−kζ) in the depth ζ. For a rule with nodes σ and masses m, let y = 1/k², d = σ² and
//! c = mσ². Then the rates k solve Σ c_j / (y − d_j) = β, where β is the absorption. One root lies in each
//! gap between neighbouring d_j.

use multiversion::multiversion;
use ndarray::Array2;

use crate::solver::error::{Result, SolverError};
use crate::solver::linalg::{LANES, Lanes, column_mut, square};
use crate::solver::quadrature::Rule;

/// Convergence is quadratic, so a step this small leaves an error below round-off.
const LAST_STEP: f64 = 1e-9;
const MAX_STEPS: usize = 200;
/// A root that lies further into its gap than this would lose digits, and is sought from the other end.
const FURTHEST_SHARE: f64 = 0.75;

/// A root y = origin² + offset, stored as the pair (origin, offset). The origin is a node next to the root.
type Root = (f64, f64);

/// M modes for M nodes: M − 1 boundary-layer modes, fastest first, then the slow mode (k = 0 where β = 0).
#[derive(Clone)]
pub struct Eigenmodes {
    pub rates: Vec<f64>,
    /// Column i holds W_j = 1/(1 − k_i²σ_j²).
    pub shapes: Array2<f64>,
    /// The roots of the boundary-layer modes, in batches of `LANES`. They are kept as guesses for another
    /// absorption.
    roots: Vec<[Root; LANES]>,
}

impl Eigenmodes {
    pub fn new(rule: &Rule, absorption: f64) -> Result<Self> {
        Self::find(rule, absorption, &[])
    }

    /// The modes of the same rule for another absorption. The search starts from this set's roots, which are
    /// close if both absorptions are small.
    pub fn with_absorption(&self, rule: &Rule, absorption: f64) -> Result<Self> {
        Self::find(rule, absorption, &self.roots)
    }

    fn find(rule: &Rule, absorption: f64, guesses: &[[Root; LANES]]) -> Result<Self> {
        let (nodes, size) = (&rule.nodes, rule.len());
        let strengths: Vec<f64> = nodes.iter().zip(&rule.masses).map(|(s, m)| m * s * s).collect();
        let mut modes = Self {
            rates: Vec::with_capacity(size),
            shapes: square(size),
            roots: Vec::with_capacity(size / LANES + 1),
        };
        for first in (0..size - 1).step_by(LANES) {
            let search = |guess| roots_in_gaps(nodes, &strengths, absorption, first, guess);
            let roots =
                guesses.get(first / LANES).and_then(|guess| search(Some(guess))).or_else(|| search(None));
            let roots = roots.ok_or(SolverError::RootNotFound(nodes[first]))?;
            modes.roots.push(roots);
            for (origin, offset) in roots.into_iter().take(size - 1 - first) {
                modes.push(nodes, origin, offset);
            }
        }
        let (top, total) = (nodes[size - 1], strengths.iter().sum::<f64>());
        if absorption * top * top < 1e-18 * total {
            modes.rates.push(absorption.sqrt() / total.sqrt());
            column_mut(&mut modes.shapes, size - 1).fill(1.0);
        } else {
            modes.push(nodes, top, slow_root(nodes, &strengths, absorption, total)?);
        }
        Ok(modes)
    }

    /// Adds the root y = origin² + offset.
    fn push(&mut self, nodes: &[f64], origin: f64, offset: f64) {
        let y = origin * origin + offset;
        write_shape(column_mut(&mut self.shapes, self.rates.len()), nodes, origin, offset);
        self.rates.push(y.sqrt().recip());
    }

    pub fn shape(&self, mode: usize) -> &[f64] {
        self.shapes.column(mode).to_slice().unwrap_or_default()
    }

    pub fn len(&self) -> usize {
        self.rates.len()
    }

    pub fn slow_rate(&self) -> f64 {
        self.rates[self.rates.len() - 1]
    }
}

/// y − σ², to full relative accuracy even where y all but meets σ².
#[inline(always)]
fn distance(origin: f64, offset: f64, node: f64) -> f64 {
    offset + (origin - node) * (origin + node)
}

#[multiversion(targets("x86_64+avx512f", "x86_64+avx2"))]
fn write_shape(shape: &mut [f64], nodes: &[f64], origin: f64, offset: f64) {
    for (shape, node) in shape.iter_mut().zip(nodes) {
        *shape = (origin * origin + offset) / distance(origin, offset, *node);
    }
}

/// The secular sum, and minus its derivative over the poles below and above y, for several y.
#[multiversion(targets("x86_64+avx512f", "x86_64+avx2"))]
fn secular(nodes: &[f64], strengths: &[f64], origin: &Lanes, offset: &Lanes) -> [Lanes; 3] {
    let [mut sum, mut below, mut above] = [[0.0; LANES]; 3];
    for (node, strength) in nodes.iter().zip(strengths) {
        for lane in 0..LANES {
            let inverse = distance(origin[lane], offset[lane], *node).recip();
            let term = strength * inverse;
            sum[lane] += term;
            below[lane] += term * if inverse > 0.0 { inverse } else { 0.0 };
            above[lane] += term * if inverse < 0.0 { inverse } else { 0.0 };
        }
    }
    [sum, below, above]
}

/// The search for one root in each lane, as a share of its gap that lies between `low` and `high`.
struct Search {
    gap: Lanes,
    share: Lanes,
    low: Lanes,
    high: Lanes,
    /// 1 or 0, as wide as a float so that the loop over lanes is vectorised.
    done: [u64; LANES],
}

/// Fits a constant and the two poles of each gap to the secular sum, and solves that quadratic.
#[multiversion(targets("x86_64+avx512f", "x86_64+avx2"))]
fn improve(search: &mut Search, [sum, below, above]: &[Lanes; 3], absorption: f64) {
    let choose = |condition: bool, then: f64, otherwise: f64| {
        std::hint::select_unpredictable(condition, then, otherwise)
    };
    for lane in 0..LANES {
        let (x, gap, is_open) = (search.share[lane], search.gap[lane], search.done[lane] == 0);
        let (near, far) =
            (choose(gap > 0.0, below[lane], above[lane]), choose(gap > 0.0, above[lane], below[lane]));
        // In x, the residual falls from +∞ at 0, like constant + near/x − far/(1 − x).
        let residual = (sum[lane] - absorption) / gap;
        let (near, far) = (near * x * x, far * (1.0 - x) * (1.0 - x));
        let constant = residual - near / x + far / (1.0 - x);
        let linear = near + far - constant;
        let discriminant = linear * linear + 4.0 * constant * near;
        let root = choose(discriminant > 0.0, discriminant, 0.0).sqrt();
        let next = choose(linear > 0.0, 2.0 * near, root - linear)
            / choose(linear > 0.0, linear + root, 2.0 * constant);
        let (low, high) =
            (choose(residual > 0.0, x, search.low[lane]), choose(residual > 0.0, search.high[lane], x));
        let has_converged = (next - x).abs() <= LAST_STEP * x;
        let next = choose(has_converged | ((low < next) & (next < high)), next, 0.5 * (low + high));
        (search.low[lane], search.high[lane], search.share[lane]) = (low, high, choose(is_open, next, x));
        search.done[lane] |= u64::from(has_converged);
    }
}

/// The roots in the gaps from node `first` on, from a guess or else from the middle of each gap.
/// `None` if they are not found, or a root is too far from the origin of its guess.
fn roots_in_gaps(
    nodes: &[f64],
    strengths: &[f64],
    absorption: f64,
    first: usize,
    guess: Option<&[Root; LANES]>,
) -> Option<[Root; LANES]> {
    let lower = |lane: usize| (first + lane).min(nodes.len() - 2);
    let mut origin: Lanes = std::array::from_fn(|lane| nodes[lower(lane)]);
    // The offset of the gap's other end.
    let gap = std::array::from_fn(|lane| distance(nodes[lower(lane) + 1], 0.0, origin[lane]));
    let mut search =
        Search { gap, share: [0.5; LANES], low: [0.0; LANES], high: [0.5; LANES], done: [0; LANES] };
    for (lane, (node, offset)) in guess.into_iter().flatten().enumerate() {
        if *node != origin[lane] {
            (origin[lane], search.gap[lane]) = (*node, -search.gap[lane]);
        }
        (search.share[lane], search.high[lane]) = (offset / search.gap[lane], 1.0);
    }
    for step in 0..MAX_STEPS {
        if search.share.iter().any(|share| *share > FURTHEST_SHARE) {
            return None;
        }
        let offset = std::array::from_fn(|lane| search.share[lane] * search.gap[lane]);
        if search.done == [1; LANES] {
            return Some(std::array::from_fn(|lane| (origin[lane], offset[lane])));
        }
        let sums = secular(nodes, strengths, &origin, &offset);
        if step == 0 && guess.is_none() {
            for lane in (0..LANES).filter(|lane| sums[0][*lane] > absorption) {
                (origin[lane], search.gap[lane]) = (nodes[lower(lane) + 1], -search.gap[lane]);
            }
        }
        improve(&mut search, &sums, absorption);
    }
    None
}

/// The offset of the root above the top node. One over the sum is concave there, so Newton's
/// method on it rises to the root from a lower bound.
fn slow_root(nodes: &[f64], strengths: &[f64], absorption: f64, total: f64) -> Result<f64> {
    let top = nodes[nodes.len() - 1];
    let mut offset = (strengths[nodes.len() - 1] / absorption).max(total / absorption - top * top);
    for _ in 0..MAX_STEPS {
        let [sum, slope, _] = secular(nodes, strengths, &[top; LANES], &[offset; LANES]);
        let step = (sum[0] / absorption - 1.0) * (sum[0] / slope[0]);
        offset += step;
        if step <= LAST_STEP * offset {
            return Ok(offset);
        }
    }
    Err(SolverError::RootNotFound(top))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::solver::quadrature::rule_for_tests;
    use crate::testing::assert_close;

    #[test]
    fn every_mode_solves_the_secular_equation() {
        let rule = rule_for_tests(&[(0.5, 1e-6), (0.5 - 1e-7, 1.8), (1e-7, 1e6)], 12.0, 1e-9);
        let conservative = Eigenmodes::new(&rule, 0.0).unwrap();
        for (absorption, has_guess) in
            itertools::iproduct!([0.0, 1e-40, 1e-16, 1e-6, 1e-2, 1.0, 1e6, 1e90], [false, true])
        {
            let modes = if has_guess {
                conservative.with_absorption(&rule, absorption)
            } else {
                Eigenmodes::new(&rule, absorption)
            }
            .unwrap();
            assert!(modes.rates.is_sorted_by(|a, b| a > b));
            for (mode, rate) in modes.rates.iter().enumerate() {
                let nodes = rule.nodes.iter().zip(&rule.masses).zip(modes.shape(mode));
                let terms = nodes.map(|((s, m), shape)| m * (rate * s).powi(2) * shape);
                assert_close(terms.clone().sum(), absorption, 1e-14 * terms.map(f64::abs).sum::<f64>());
            }
        }
    }
}
