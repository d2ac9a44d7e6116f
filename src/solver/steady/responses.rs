//! Solutions of y″ − λ²y = −s for one piecewise polynomial s and many rates λ.
//!
//! Each is exact at any λ. It has no pole where the source decays at the rate λ, and does not cancel for small λ.
//! The recurrences are limited by the latency of their divisions, so several rates are computed at once in
//! SIMD lanes.

use multiversion::multiversion;

use super::piecewise::{Piecewise, Tails};
use crate::problem::{Piece, Source};
use crate::solver::linalg::{LANES, Lanes, lanes};

/// A Chebyshev series in each lane.
type LaneSeries = Vec<Lanes>;
/// The value and the slope.
type End = [Lanes; 2];

/// The solutions for a few rates, which are either all above 1 or all at most 1. Spare lanes hold 0.
struct RateBatch {
    count: usize,
    /// One for each piece of the source.
    series: Vec<LaneSeries>,
    tails: Vec<Tails>,
}

/// A particular solution for each rate, chosen to be small so that the wall terms need not cancel it.
pub struct Responses {
    source: Source,
    batches: Vec<RateBatch>,
}

impl Responses {
    /// Solves for each of `rates`, with s equal to the `source` times the `factor` of that rate.
    pub fn new(source: &Source, rates: &[f64], factor: impl Fn(f64) -> f64) -> Self {
        let solve = |some: &[f64]| {
            let rates = lanes(|lane| some[lane.min(some.len() - 1)]);
            let strengths =
                lanes(|lane| some.get(lane).map_or(0.0, |rate| source.strength() * factor(*rate)));
            solve_batch(source.pieces(), &rates, &strengths, some.len())
        };
        let batches = rates.chunk_by(|a, b| (*a > 1.0) == (*b > 1.0)).flat_map(|run| run.chunks(LANES));
        Self { source: source.clone(), batches: batches.map(solve).collect() }
    }

    /// For each rate, the value and the slope at x = 0, then at x = 1.
    pub fn at_walls(&self) -> Vec<[[f64; 2]; 2]> {
        let of_batch = |batch: &RateBatch| {
            let walls = batch_at_walls(batch, self.source.pieces());
            (0..batch.count).map(move |lane| walls.map(|end| end.map(|part| part[lane])))
        };
        self.batches.iter().flat_map(of_batch).collect()
    }

    /// Adds each solution to `sum`, times the `weight` of its index.
    pub fn add_to(&self, sum: &mut Piecewise, weight: impl Fn(usize) -> f64) {
        let mut first = 0;
        for batch in &self.batches {
            let weights = lanes(|lane| if lane < batch.count { weight(first + lane) } else { 0.0 });
            first += batch.count;
            for (piece, series) in sum.pieces_like(self.source.pieces()).iter_mut().zip(&batch.series) {
                piece.series.resize(piece.series.len().max(series.len()), 0.0);
                for (sum, terms) in piece.series.iter_mut().zip(series) {
                    (0..LANES).for_each(|lane| *sum += weights[lane] * terms[lane]);
                }
            }
            sum.add_tails(batch.tails.iter().map(|tails| tails.scaled(&weights)));
        }
    }
}

#[multiversion(targets("x86_64+avx512f", "x86_64+avx2"))]
fn solve_batch(pieces: &[Piece], rates: &Lanes, strengths: &Lanes, count: usize) -> RateBatch {
    let mut batch = RateBatch { count, series: Vec::with_capacity(pieces.len()), tails: Vec::new() };
    for piece in pieces {
        let half = piece.half_width();
        let mut series = particular(&piece.series, &lanes(|lane| rates[lane] * half));
        for term in &mut series {
            *term = lanes(|lane| term[lane] * (strengths[lane] * (half * half)));
        }
        batch.series.push(series);
    }
    if rates[0] <= 1.0 {
        join_by_polynomials(&mut batch.series, pieces, rates);
        return batch;
    }
    // Solutions that decay from each joint make the value and the slope continuous.
    let mut before: Option<End> = None;
    for (piece, series) in pieces.iter().zip(&batch.series) {
        let [[next_value, next_slope], end] = ends(series, piece.half_width());
        let Some([value, slope]) = before.replace(end) else { continue };
        let jump = lanes(|lane| 0.5 * (next_value[lane] - value[lane]));
        let kink = lanes(|lane| 0.5 * (next_slope[lane] - slope[lane]) / rates[lane]);
        let sides = [lanes(|lane| kink[lane] + jump[lane]), lanes(|lane| kink[lane] - jump[lane])];
        batch.tails.extend(Tails::new(piece.from, *rates, sides));
    }
    batch
}

/// Makes value and slope continuous for rates at which tails would be all but constant. It works outwards from
/// the widest piece, so that a narrow source at a wall leaves the rest of the slab at 0.
#[multiversion(targets("x86_64+avx512f", "x86_64+avx2"))]
fn join_by_polynomials(series: &mut [LaneSeries], pieces: &[Piece], rates: &Lanes) {
    let widths = pieces.iter().map(Piece::half_width).enumerate();
    let widest = widths.max_by(|a, b| a.1.total_cmp(&b.1)).map_or(0, |(index, _)| index);
    let rightwards = (widest + 1..pieces.len()).map(|index| (index, index - 1, 0));
    for (index, joined, end) in rightwards.chain((0..widest).rev().map(|index| (index, index + 1, 1))) {
        let (wanted, half) =
            (ends(&series[joined], pieces[joined].half_width())[1 - end], pieces[index].half_width());
        let (found, z) = (ends(&series[index], half)[end], lanes(|lane| rates[lane] * half));
        let value = lanes(|lane| wanted[0][lane] - found[0][lane]);
        let slope = lanes(|lane| (wanted[1][lane] - found[1][lane]) * half);
        if [value, slope] == [[0.0; LANES]; 2] {
            continue;
        }
        let (even, odd) = (integrate_twice(&[], &z, [1.0, 0.0]), integrate_twice(&[], &z, [0.0, 1.0]));
        let ([e, de], [o, dodd]) = (ends(&even, 1.0)[end], ends(&odd, 1.0)[end]);
        let wronskian = lanes(|lane| e[lane] * dodd[lane] - de[lane] * o[lane]);
        let of_even = lanes(|lane| (value[lane] * dodd[lane] - slope[lane] * o[lane]) / wronskian[lane]);
        let of_odd = lanes(|lane| (slope[lane] * e[lane] - value[lane] * de[lane]) / wronskian[lane]);
        let sum = &mut series[index];
        for (factors, terms) in [(of_even, even), (of_odd, odd)] {
            sum.resize(sum.len().max(terms.len()), [0.0; LANES]);
            for (sum, term) in sum.iter_mut().zip(terms) {
                *sum = lanes(|lane| sum[lane] + factors[lane] * term[lane]);
            }
        }
    }
}

#[multiversion(targets("x86_64+avx512f", "x86_64+avx2"))]
fn batch_at_walls(batch: &RateBatch, pieces: &[Piece]) -> [End; 2] {
    let mut walls = [[[0.0; LANES]; 2]; 2];
    for (wall, piece) in [0, pieces.len() - 1].into_iter().enumerate() {
        let [mut value, mut slope] = ends(&batch.series[piece], pieces[piece].half_width())[wall];
        for tails in &batch.tails {
            if let Some([values, slopes]) = tails.at(wall as f64) {
                value = lanes(|lane| value[lane] + values[lane]);
                slope = lanes(|lane| slope[lane] + slopes[lane]);
            }
        }
        walls[wall] = [value, slope];
    }
    walls
}

/// [`Piece::ends`] in each lane.
#[inline(always)]
fn ends(series: &[Lanes], half_width: f64) -> [End; 2] {
    // The sums of the even terms and of the odd ones, smallest first.
    let [mut values, mut slopes] = [[[0.0; LANES]; 2]; 2];
    for (n, term) in series.iter().enumerate().rev() {
        let (value, slope, square) = (values[n % 2], slopes[n % 2], f64::from((n * n) as u32));
        values[n % 2] = lanes(|lane| value[lane] + term[lane]);
        slopes[n % 2] = lanes(|lane| slope[lane] + term[lane] * square);
    }
    let [[even, odd], [even_slope, odd_slope]] = [values, slopes];
    [
        [lanes(|i| even[i] - odd[i]), lanes(|i| (odd_slope[i] - even_slope[i]) / half_width)],
        [lanes(|i| even[i] + odd[i]), lanes(|i| (even_slope[i] + odd_slope[i]) / half_width)],
    ]
}

/// A Chebyshev series q with q″ − z²q = −p, to round-off.
#[inline(always)]
fn particular(p: &[f64], z: &Lanes) -> LaneSeries {
    if p == [0.0] {
        return vec![[0.0; LANES]];
    }
    if z.iter().all(|z| *z < 1.0) {
        return integrate_twice(p, z, [0.0; 2]);
    }
    // q = (p + q″)/z² has the degree of p, and is found from the top down.
    let (squares, mut q) = (lanes(|lane| z[lane].max(1.0).powi(2)), Vec::with_capacity(p.len()));
    let ([mut sums, mut other_sums], mut size) = ([[[0.0; LANES]; 2]; 2], [0.0; LANES]);
    for (n, load) in p.iter().enumerate().rev() {
        let ([first, third], m, share) = (sums, f64::from(n as u32), if n == 0 { 0.5 } else { 1.0 });
        let term = lanes(|lane| (load + (third[lane] - m * m * first[lane]) * share) / squares[lane]);
        sums = other_sums;
        other_sums = [lanes(|i| first[i] + m * term[i]), lanes(|i| third[i] + m * m * m * term[i])];
        size = lanes(|lane| size[lane] + term[lane].abs());
        q.push(term);
    }
    q.reverse();
    // Where p varies as fast as e^(zt), that q is huge, and the walls would have to cancel it.
    let most = 8.0 * p.iter().map(|term| term.abs()).sum::<f64>();
    let serves: [bool; LANES] =
        std::array::from_fn(|lane| z[lane] >= 1.0 && squares[lane] * size[lane] <= most);
    if serves == [true; LANES] {
        return q;
    }
    let mut mixed = integrate_twice(p, &lanes(|lane| if serves[lane] { 0.0 } else { z[lane] }), [0.0; 2]);
    mixed.resize(mixed.len().max(q.len()), [0.0; LANES]);
    for (n, term) in mixed.iter_mut().enumerate() {
        let known = q.get(n).unwrap_or(&[0.0; LANES]);
        *term = lanes(|lane| if serves[lane] { known[lane] } else { term[lane] });
    }
    mixed
}

/// The solution of q″ − z²q = −p whose first two terms are `start`.
///
/// Integrated twice, the equation couples every second term, in a diagonally dominant system.
#[multiversion(targets("x86_64+avx512f", "x86_64+avx2"))]
fn integrate_twice(p: &[f64], z: &Lanes, start: [f64; 2]) -> LaneSeries {
    let (steepest, squares) = (z.iter().copied().fold(0.0, f64::max), lanes(|lane| z[lane] * z[lane]));
    let length = (p.len() + 2).max((74.0 * steepest).sqrt() as usize) + if steepest == 0.0 { 0 } else { 14 };
    let load = |n: usize| p.get(n).copied().unwrap_or(0.0);
    // After the forward sweep, q[n] is what it holds plus ratios[n]·q[n + 2].
    let (mut q, mut ratios) = (Vec::with_capacity(length), Vec::with_capacity(length));
    q.extend(start.map(|term| [term; LANES]));
    ratios.extend([[0.0; LANES]; 2]);
    for n in 2..length {
        let m = f64::from(n as u32);
        let below = if n == 2 { 0.25 } else { 0.25 / (m * (m - 1.0)) };
        let (own, above) = (0.5 / (m * m - 1.0), 0.25 / (m * (m + 1.0)));
        let (term, ratio, loads) =
            (q[n - 2], ratios[n - 2], [load(n - 2), own * load(n), above * load(n + 2)]);
        let pivot = lanes(|lane| 1.0 + squares[lane] * (own - below * ratio[lane]));
        q.push(lanes(|i| (below * (squares[i] * term[i] - loads[0]) + loads[1] - loads[2]) / pivot[i]));
        ratios.push(lanes(|lane| squares[lane] * above / pivot[lane]));
    }
    for n in (2..length.saturating_sub(2)).rev() {
        let (term, ratio, later) = (q[n], ratios[n], q[n + 2]);
        q[n] = lanes(|lane| term[lane] + ratio[lane] * later[lane]);
    }
    let mut largest = [0.0; LANES];
    for term in &q {
        largest =
            lanes(|lane| if term[lane].abs() > largest[lane] { term[lane].abs() } else { largest[lane] });
    }
    // Subnormal numbers are slow, and add nothing.
    for term in &mut q[2..] {
        *term = lanes(|lane| if term[lane].abs() <= 1e-18 * largest[lane] { 0.0 } else { term[lane] });
    }
    q.truncate(q.iter().rposition(|term| *term != [0.0; LANES]).unwrap_or(0) + 1);
    q
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::formula::Formula;
    use crate::problem::SOURCE_VARIABLES;
    use crate::solver::Nodes;
    use crate::solver::quadrature::gauss;
    use crate::testing::assert_close;

    /// Green's identity: y(x) follows from y and y′ at the walls and an integral of s.
    #[test]
    fn responses_solve_their_equation() {
        for text in ["1", "x^2", "exp(-7x)", "step(x - 0.3)", "abs(x - 0.5)", "sin(40x)", "exp(-x/0.001)"] {
            let source =
                Source::new(&Formula::parse(text, &SOURCE_VARIABLES).unwrap(), None).unwrap().unwrap();
            let rates = [1000.0, 300.0, 90.0, 40.0, 14.0, 7.0, 3.0, 2.0, 1.5, 1.0, 0.5, 1e-9];
            let responses = Responses::new(&source, &rates, |_| 1.0);
            for (index, (rate, at_walls)) in rates.into_iter().zip(responses.at_walls()).enumerate() {
                let ([[y0, dy0], [y1, dy1]], nodes) = (at_walls, Nodes::all(10));
                let (mut y, mut on_nodes) = (Piecewise::default(), vec![0.0; 11]);
                responses.add_to(&mut y, |other| f64::from(other == index));
                y.add_on(&nodes, &mut on_nodes);
                for (x, found) in nodes.positions().zip(on_nodes) {
                    let green = |at: f64| (-rate * (x - at).abs()).exp();
                    let cells = (0..1000)
                        .flat_map(|cell| gauss(12, f64::from(cell) / 1e3, f64::from(cell + 1) / 1e3));
                    let inside: f64 = cells.map(|(at, weight)| weight * green(at) * source.value(at)).sum();
                    let walls = green(1.0) * (dy1 + rate * y1) - green(0.0) * (dy0 - rate * y0);
                    assert_close(2.0 * rate * found, inside + walls, 1e-13 / rate.max(1.0));
                    assert_close(found, y.value(x), 1e-14);
                    assert_close(found, Piecewise::response(&source, rate).value(x), 1e-14);
                }
            }
        }
    }
}
