//! Functions on [0, 1] that are polynomial pieces plus exponential tails, and the response to a source.
//!
//! Such a function solves y″ − λ²y = −s exactly for a piecewise polynomial s, at any λ. It has no pole
//! where the source decays at the rate λ, and does not cancel for small λ.

use multiversion::multiversion;

use super::mesh::Nodes;
use crate::problem::{Piece, Source, chebyshev};
use crate::solver::linalg::add_scaled;

/// A tail counts as 0 where it has fallen by e to this power.
const DECAYED: f64 = 45.0;
/// Products replace exponentials for this many nodes, and a polynomial is evaluated at as many at once.
const BLOCK: usize = 32;

/// e^(−rate·|x − origin|), times `left` below the origin and `right` from it on.
#[derive(Clone, Copy, Debug)]
struct Tail {
    origin: f64,
    rate: f64,
    left: f64,
    right: f64,
}

impl Tail {
    /// The value and the slope.
    fn at(&self, x: f64) -> [f64; 2] {
        let exponent = self.rate * (x - self.origin).abs();
        let decay = if exponent < DECAYED { (-exponent).exp() } else { 0.0 };
        match x >= self.origin {
            true => [self.right * decay, -self.rate * self.right * decay],
            false => [self.left * decay, self.rate * self.left * decay],
        }
    }
}

/// The default is 0. All pieces that are added to one must have the same ends.
#[derive(Clone, Debug, Default)]
pub struct Piecewise {
    pieces: Vec<Piece>,
    tails: Vec<Tail>,
    pub constant: f64,
}

impl Piecewise {
    pub fn of(source: &Source) -> Self {
        let mut function = Self::default();
        function.add_pieces(source.strength(), source.pieces());
        function
    }

    /// ∫ s from 0 to x.
    pub fn integral_of(source: &Source) -> Self {
        let mut before = 0.0;
        let integrate = |piece: &Piece| {
            let mut series = chebyshev::antiderivative(&piece.series);
            series.iter_mut().for_each(|term| *term *= piece.half_width() * source.strength());
            series[0] += before;
            before = chebyshev::ends(&series)[1][0];
            Piece { series, ..*piece }
        };
        Self { pieces: source.pieces().iter().map(integrate).collect(), ..Self::default() }
    }

    /// One solution of y″ − `rate`²·y = −s that is no larger than it must be.
    pub fn response(source: &Source, rate: f64) -> Self {
        let solve = |piece: &Piece| {
            let scale = source.strength() * piece.half_width().powi(2);
            let mut series = particular(&piece.series, rate * piece.half_width());
            series.iter_mut().for_each(|term| *term *= scale);
            Piece { series, ..*piece }
        };
        let mut response = Self { pieces: source.pieces().iter().map(solve).collect(), ..Self::default() };
        if rate > 1.0 {
            response.join_by_tails(rate)
        } else {
            response.join_by_polynomials(rate)
        }
        response
    }

    /// Makes value and slope continuous with solutions that decay from each joint.
    fn join_by_tails(&mut self, rate: f64) {
        for pair in self.pieces.windows(2) {
            let ([value, slope], [next_value, next_slope]) = (pair[0].ends()[1], pair[1].ends()[0]);
            let (jump, kink) = (0.5 * (next_value - value), 0.5 * (next_slope - slope) / rate);
            self.tails.push(Tail { origin: pair[1].from, rate, left: kink + jump, right: kink - jump });
        }
    }

    /// The same for a rate at which tails would be all but constant. It works outwards from the widest
    /// piece, so that a narrow source at a wall leaves the rest of the slab at 0.
    fn join_by_polynomials(&mut self, rate: f64) {
        let widths = self.pieces.iter().map(Piece::half_width).enumerate();
        let widest = widths.max_by(|a, b| a.1.total_cmp(&b.1)).map_or(0, |(index, _)| index);
        let rightwards = (widest + 1..self.pieces.len()).map(|index| (index, index - 1, 0));
        for (index, joined, end) in rightwards.chain((0..widest).rev().map(|index| (index, index + 1, 1))) {
            let (wanted, piece) = (self.pieces[joined].ends()[1 - end], &mut self.pieces[index]);
            let (found, half) = (piece.ends()[end], piece.half_width());
            let (value, slope) = (wanted[0] - found[0], (wanted[1] - found[1]) * half);
            let [even, odd] = [[1.0, 0.0], [0.0, 1.0]].map(|start| integrate_twice(&[], rate * half, start));
            let ([e, de], [o, dodd]) = (chebyshev::ends(&even)[end], chebyshev::ends(&odd)[end]);
            let wronskian = e * dodd - de * o;
            add_series(&mut piece.series, (value * dodd - slope * o) / wronskian, &even);
            add_series(&mut piece.series, (slope * e - value * de) / wronskian, &odd);
        }
    }

    fn add_pieces(&mut self, factor: f64, pieces: &[Piece]) {
        if self.pieces.is_empty() {
            self.pieces = pieces.iter().map(|piece| Piece { series: Vec::new(), ..*piece }).collect();
        }
        for (own, other) in self.pieces.iter_mut().zip(pieces) {
            add_series(&mut own.series, factor, &other.series);
        }
    }

    /// Adds `factor` times `other`.
    pub fn add(&mut self, factor: f64, other: &Self) {
        if factor == 0.0 {
            return;
        }
        self.add_pieces(factor, &other.pieces);
        self.constant += factor * other.constant;
        let scaled = |tail: &Tail| Tail { left: factor * tail.left, right: factor * tail.right, ..*tail };
        self.tails.extend(other.tails.iter().map(scaled));
    }

    /// Adds `near`·e^(−rate·x) + `far`·e^(−rate·(1 − x)).
    pub fn add_wall_tails(&mut self, rate: f64, near: f64, far: f64) {
        let tails = [
            Tail { origin: 0.0, rate, left: near, right: near },
            Tail { origin: 1.0, rate, left: far, right: far },
        ];
        self.tails.extend(tails.into_iter().filter(|tail| tail.left != 0.0));
    }

    /// It must have no wall tails, whose slope at x = 1 would take the wrong sign.
    pub fn derivative(&self) -> Self {
        let of_piece = |piece: &Piece| {
            let series =
                chebyshev::derivative(&piece.series).iter().map(|term| term / piece.half_width()).collect();
            Piece { series, ..*piece }
        };
        let of_tail =
            |tail: &Tail| Tail { left: tail.rate * tail.left, right: -tail.rate * tail.right, ..*tail };
        Self {
            pieces: self.pieces.iter().map(of_piece).collect(),
            tails: self.tails.iter().map(of_tail).collect(),
            constant: 0.0,
        }
    }

    /// The start and the middle of each piece, between which no feature can hide.
    pub fn landmarks(&self) -> impl Iterator<Item = f64> {
        self.pieces.iter().flat_map(|piece| [piece.from, piece.from + piece.half_width()])
    }

    pub fn value(&self, x: f64) -> f64 {
        let piece = self.pieces[..self.pieces.partition_point(|piece| piece.from <= x)].last();
        let tails: f64 = self.tails.iter().map(|tail| tail.at(x)[0]).sum();
        self.constant + piece.map_or(0.0, |piece| piece.value(x)) + tails
    }

    /// The value and the slope at x = 0, then at x = 1. It must have no wall tails.
    pub fn at_walls(&self) -> [[f64; 2]; 2] {
        let pieces = [self.pieces.first(), self.pieces.last()];
        [0, 1].map(|wall| {
            let [value, slope] = pieces[wall].map_or([0.0; 2], |piece| piece.ends()[wall]);
            let tails = self.tails.iter().map(|tail| tail.at(wall as f64));
            tails.fold([value + self.constant, slope], |sum, tail| [sum[0] + tail[0], sum[1] + tail[1]])
        })
    }

    /// Adds its value at each node to `sum`.
    pub fn add_on(&self, nodes: &Nodes, sum: &mut [f64]) {
        if self.constant != 0.0 {
            sum.iter_mut().for_each(|value| *value += self.constant);
        }
        for piece in &self.pieces {
            let (start, end) = (
                nodes.count_below(piece.from),
                if piece.to < 1.0 { nodes.count_below(piece.to) } else { sum.len() },
            );
            add_polynomial(piece, nodes, start, &mut sum[start..end]);
        }
        for tail in &self.tails {
            let split = nodes.count_below(tail.origin);
            let (below, above) = sum.split_at_mut(split);
            let step = tail.rate * nodes.step();
            let exponent = |node: usize| tail.rate * (nodes.position(node) - tail.origin).abs();
            add_decay(above.iter_mut(), tail.right, step, |offset| exponent(split + offset));
            add_decay(below.iter_mut().rev(), tail.left, step, |offset| exponent(split - 1 - offset));
        }
    }
}

/// Adds amplitude·e^(−exponent), where the exponent grows by `step` from each value to the next.
fn add_decay<'a>(
    values: impl Iterator<Item = &'a mut f64>,
    amplitude: f64,
    step: f64,
    exponent: impl Fn(usize) -> f64,
) {
    let (factor, mut term) = ((-step).exp(), 0.0);
    for (offset, value) in values.enumerate() {
        if offset % BLOCK == 0 {
            if exponent(offset) > DECAYED {
                return;
            }
            term = amplitude * (-exponent(offset)).exp();
        }
        *value += term;
        // Subnormal numbers are slow.
        term = if term.abs() > 1e-280 { term * factor } else { 0.0 };
    }
}

/// Clenshaw's recurrence at many nodes at once, from node `first` on.
#[multiversion(targets("x86_64+avx512f", "x86_64+avx2"))]
fn add_polynomial(piece: &Piece, nodes: &Nodes, first: usize, sum: &mut [f64]) {
    for (block, sum) in sum.chunks_mut(BLOCK).enumerate() {
        let t: [f64; BLOCK] =
            std::array::from_fn(|lane| piece.local(nodes.position(first + block * BLOCK + lane)).min(1.0));
        let [mut last, mut before] = [[0.0; BLOCK]; 2];
        for term in piece.series.iter().rev() {
            for lane in 0..BLOCK {
                (last[lane], before[lane]) = (term + 2.0 * t[lane] * last[lane] - before[lane], last[lane]);
            }
        }
        for (lane, sum) in sum.iter_mut().enumerate() {
            *sum += last[lane] - t[lane] * before[lane];
        }
    }
}

fn add_series(sum: &mut Vec<f64>, factor: f64, terms: &[f64]) {
    sum.resize(sum.len().max(terms.len()), 0.0);
    add_scaled(&mut sum[..terms.len()], factor, terms);
}

/// A Chebyshev series q with q″ − z²q = −p, to round-off.
fn particular(p: &[f64], z: f64) -> Vec<f64> {
    let size = |series: &[f64]| series.iter().map(|term| term.abs()).sum::<f64>();
    if z >= 1.0 {
        // q = (p + q″)/z² has the degree of p, and is found from the top down.
        let (mut q, mut sums) = (vec![0.0; p.len()], [[0.0; 2]; 2]);
        for n in (0..p.len()).rev() {
            let ([first, third], m) = (&mut sums[n % 2], n as f64);
            q[n] = (p[n] + (*third - m * m * *first) * if n == 0 { 0.5 } else { 1.0 }) / (z * z);
            *first += m * q[n];
            *third += m * m * m * q[n];
        }
        // Where p varies as fast as e^(zt), that q is huge, and the walls would have to cancel it.
        if z * z * size(&q) <= 8.0 * size(p) {
            return q;
        }
    }
    integrate_twice(p, z, [0.0; 2])
}

/// The solution of q″ − z²q = −p whose first two terms are `start`.
///
/// Integrated twice, the equation couples every second term, in a diagonally dominant system.
fn integrate_twice(p: &[f64], z: f64, start: [f64; 2]) -> Vec<f64> {
    let spare = if z == 0.0 { 0 } else { 14 };
    let length = (p.len() + 2).max((74.0 * z).sqrt() as usize) + spare;
    let load = |n: usize| p.get(n).copied().unwrap_or(0.0);
    // After the forward sweep, q[n] is what it holds plus ratios[n]·q[n + 2].
    let (mut q, mut ratios) = (vec![0.0; length], vec![0.0; length]);
    q[..2].copy_from_slice(&start);
    for n in 2..length {
        let m = n as f64;
        let below = if n == 2 { 0.25 } else { 0.25 / (m * (m - 1.0)) };
        let (own, above) = (0.5 / (m * m - 1.0), 0.25 / (m * (m + 1.0)));
        let pivot = 1.0 + z * z * (own - below * ratios[n - 2]);
        q[n] = (below * (z * z * q[n - 2] - load(n - 2)) + own * load(n) - above * load(n + 2)) / pivot;
        ratios[n] = z * z * above / pivot;
    }
    for n in (2..length.saturating_sub(2)).rev() {
        q[n] += ratios[n] * q[n + 2];
    }
    let negligible = 1e-18 * q.iter().fold(0.0_f64, |largest, term| largest.max(term.abs()));
    q.truncate(q.iter().rposition(|term| term.abs() > negligible).unwrap_or(0) + 1);
    q
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::formula::Formula;
    use crate::problem::SOURCE_VARIABLES;
    use crate::solver::quadrature::gauss;
    use crate::testing::assert_close;

    /// Green's identity: y(x) follows from y and y′ at the walls and an integral of s.
    #[test]
    fn responses_solve_their_equation() {
        for text in ["1", "x^2", "exp(-7x)", "step(x - 0.3)", "abs(x - 0.5)", "sin(40x)", "exp(-x/0.001)"] {
            let source =
                Source::new(&Formula::parse(text, &SOURCE_VARIABLES).unwrap(), None).unwrap().unwrap();
            for rate in [1e-9, 0.5, 1.5, 7.0, 40.0, 1000.0] {
                let y = Piecewise::response(&source, rate);
                let ([[y0, dy0], [y1, dy1]], nodes) = (y.at_walls(), Nodes::all(10));
                let mut on_nodes = vec![0.0; 11];
                y.add_on(&nodes, &mut on_nodes);
                for (x, found) in nodes.positions().zip(on_nodes) {
                    let green = |at: f64| (-rate * (x - at).abs()).exp();
                    let cells = (0..1000)
                        .flat_map(|cell| gauss(12, f64::from(cell) / 1e3, f64::from(cell + 1) / 1e3));
                    let inside: f64 = cells.map(|(at, weight)| weight * green(at) * source.value(at)).sum();
                    let walls = green(1.0) * (dy1 + rate * y1) - green(0.0) * (dy0 - rate * y0);
                    assert_close(2.0 * rate * found, inside + walls, 1e-13 / rate.max(1.0));
                    assert_close(found, y.value(x), 1e-14);
                }
            }
        }
    }
}
