//! Functions on [0, 1] that are polynomial pieces plus exponential tails.

use multiversion::multiversion;

use super::exponential::decay_and_loss;
use super::mesh::Nodes;
use super::responses::Responses;
use crate::problem::{Piece, Source, chebyshev};
use crate::solver::linalg::{LANES, Lanes, add_scaled, lanes};

/// A tail e^(−a) is taken as 0 once a exceeds this.
const DECAYED: f64 = 45.0;
/// The number of nodes in a block. `exp` is called once for each block, and a polynomial is evaluated at a
/// whole block at once.
const BLOCK: usize = 32;

/// One exponential e^(−rate·|x − origin|) in each SIMD lane, with one amplitude for x < origin and another
/// for x ≥ origin.
#[derive(Clone, Copy, Debug)]
pub(super) struct Tails {
    origin: f64,
    rates: Lanes,
    slowest: f64,
    amplitudes: [Lanes; 2],
}

impl Tails {
    /// Returns `None` if all amplitudes are 0.
    pub fn new(origin: f64, rates: Lanes, amplitudes: [Lanes; 2]) -> Option<Self> {
        let slowest = rates.into_iter().fold(f64::INFINITY, f64::min);
        (amplitudes != [[0.0; LANES]; 2]).then_some(Self { origin, rates, slowest, amplitudes })
    }

    pub fn scaled(&self, factors: &Lanes) -> Self {
        Self { amplitudes: self.amplitudes.map(|side| lanes(|lane| factors[lane] * side[lane])), ..*self }
    }

    /// The values and the slopes, unless all have decayed.
    #[inline(always)]
    pub fn at(&self, x: f64) -> Option<[Lanes; 2]> {
        let (distance, is_past) = ((x - self.origin).abs(), x >= self.origin);
        if self.slowest * distance >= DECAYED {
            return None;
        }
        let (mut values, sign) = (self.amplitudes[usize::from(is_past)], if is_past { -1.0 } else { 1.0 });
        for (value, rate) in values.iter_mut().zip(&self.rates) {
            let decay = decay_and_loss(rate * distance)[0];
            *value *= std::hint::select_unpredictable(rate * distance < DECAYED, decay, 0.0);
        }
        Some([values, lanes(|lane| sign * self.rates[lane] * values[lane])])
    }
}

#[multiversion(targets("x86_64+avx512f", "x86_64+avx2"))]
fn sum_of_tails(all: &[Tails], x: f64) -> f64 {
    let mut sums = [0.0; LANES];
    for tails in all {
        if let Some([values, _]) = tails.at(x) {
            sums = lanes(|lane| sums[lane] + values[lane]);
        }
    }
    sums.iter().sum()
}

/// A function made of polynomial pieces, exponential tails and a constant. The default is 0. Functions that
/// are added together must have the same ends of their pieces.
#[derive(Clone, Debug, Default)]
pub struct Piecewise {
    pieces: Vec<Piece>,
    tails: Vec<Tails>,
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

    /// A particular solution of y″ − `rate`²·y = −s, chosen to be small so that the wall terms need not
    /// cancel it.
    pub fn response(source: &Source, rate: f64) -> Self {
        let mut response = Self::default();
        Responses::new(source, &[rate], |_| 1.0).add_to(&mut response, |_| 1.0);
        response
    }

    /// The function's pieces. If it has none yet, empty ones are made on the intervals of `pieces`.
    pub(super) fn pieces_like(&mut self, pieces: &[Piece]) -> &mut [Piece] {
        if self.pieces.is_empty() {
            self.pieces = pieces.iter().map(|piece| Piece { series: Vec::new(), ..*piece }).collect();
        }
        &mut self.pieces
    }

    fn add_pieces(&mut self, factor: f64, pieces: &[Piece]) {
        for (own, other) in self.pieces_like(pieces).iter_mut().zip(pieces) {
            own.series.resize(own.series.len().max(other.series.len()), 0.0);
            add_scaled(&mut own.series[..other.series.len()], factor, &other.series);
        }
    }

    pub(super) fn add_tails(&mut self, tails: impl Iterator<Item = Tails>) {
        self.tails.extend(tails.filter(|tails| tails.amplitudes != [[0.0; LANES]; 2]));
    }

    /// Adds `factor` times `other`.
    pub fn add(&mut self, factor: f64, other: &Self) {
        if factor == 0.0 {
            return;
        }
        self.add_pieces(factor, &other.pieces);
        self.constant += factor * other.constant;
        self.add_tails(other.tails.iter().map(|tails| tails.scaled(&[factor; LANES])));
    }

    /// Adds e^(−rate·|x − `wall`|) for each of `rates`, times the `amplitude` of its index.
    pub fn add_wall_tails(&mut self, wall: f64, rates: &[f64], amplitude: impl Fn(usize) -> f64) {
        for (batch, some) in rates.chunks(LANES).enumerate() {
            let amplitudes =
                lanes(|lane| if lane < some.len() { amplitude(batch * LANES + lane) } else { 0.0 });
            self.tails.extend(Tails::new(
                wall,
                lanes(|lane| some[lane.min(some.len() - 1)]),
                [amplitudes; 2],
            ));
        }
    }

    /// The derivative. The function must have no wall tails, whose slope at x = 1 would take the wrong sign.
    pub fn derivative(&self) -> Self {
        let of_piece = |piece: &Piece| {
            let series =
                chebyshev::derivative(&piece.series).iter().map(|term| term / piece.half_width()).collect();
            Piece { series, ..*piece }
        };
        let of_tail = |tails: &Tails| {
            let [left, right] = tails.scaled(&tails.rates).amplitudes;
            Tails { amplitudes: [left, right.map(|slope| -slope)], ..*tails }
        };
        Self {
            pieces: self.pieces.iter().map(of_piece).collect(),
            tails: self.tails.iter().map(of_tail).collect(),
            constant: 0.0,
        }
    }

    /// The start and the middle of each piece. The pieces resolve the function, so a search from these points
    /// misses no narrow feature.
    pub fn landmarks(&self) -> impl Iterator<Item = f64> {
        self.pieces.iter().flat_map(|piece| [piece.from, piece.from + piece.half_width()])
    }

    pub fn value(&self, x: f64) -> f64 {
        let piece = self.pieces[..self.pieces.partition_point(|piece| piece.from <= x)].last();
        let tails = if self.tails.is_empty() { 0.0 } else { sum_of_tails(&self.tails, x) };
        self.constant + piece.map_or(0.0, |piece| piece.value(x)) + tails
    }

    /// The value and the slope at x = 0, then at x = 1. It must have no wall tails.
    pub fn at_walls(&self) -> [[f64; 2]; 2] {
        let pieces = [self.pieces.first(), self.pieces.last()];
        [0, 1].map(|wall| {
            let [value, slope] = pieces[wall].map_or([0.0; 2], |piece| piece.ends()[wall]);
            let tails = self.tails.iter().filter_map(|tails| tails.at(wall as f64));
            tails.fold([value + self.constant, slope], |sum, tails| {
                [0, 1].map(|order| sum[order] + tails[order].iter().sum::<f64>())
            })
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
        for Tails { origin, rates, amplitudes: [left, right], .. } in &self.tails {
            let split = nodes.count_below(*origin);
            let (below, above) = sum.split_at_mut(split);
            for (lane, rate) in rates.iter().enumerate() {
                let step = rate * nodes.step();
                let exponent = |node: usize| rate * (nodes.position(node) - origin).abs();
                add_decay(above.iter_mut(), right[lane], step, |offset| exponent(split + offset));
                add_decay(below.iter_mut().rev(), left[lane], step, |offset| exponent(split - 1 - offset));
            }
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
    let (mut factor, mut term) = (0.0, 0.0);
    for (offset, value) in values.enumerate() {
        if offset % BLOCK == 0 {
            if amplitude == 0.0 || exponent(offset) > DECAYED {
                return;
            }
            if offset == 0 {
                factor = (-step).exp();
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
