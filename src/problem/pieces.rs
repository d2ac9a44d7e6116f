//! Cuts a formula on [0, 1] into pieces, on each of which it is a polynomial to round-off.

use std::array::from_fn;

use super::chebyshev::{self, SAMPLES};
use super::error::{Place, ProblemError, Result};
use crate::formula::Formula;

const MAX_PIECES: usize = 4096;
/// A piece may leave out this much, relative to the formula's largest value.
const NEGLIGIBLE: f64 = 1e-15;

/// An interval, and the Chebyshev series of a function on it.
#[derive(Clone, Debug)]
pub struct Piece {
    pub from: f64,
    pub to: f64,
    pub series: Vec<f64>,
}

impl Piece {
    pub fn degree(&self) -> usize {
        self.series.len() - 1
    }

    pub fn half_width(&self) -> f64 {
        0.5 * (self.to - self.from)
    }

    /// The series' own variable at `x`.
    pub fn local(&self, x: f64) -> f64 {
        (x - self.from) / self.half_width() - 1.0
    }

    pub fn value(&self, x: f64) -> f64 {
        chebyshev::value(&self.series, self.local(x))
    }

    /// The value and the slope in x at `from`, then at `to`.
    pub fn ends(&self) -> [[f64; 2]; 2] {
        chebyshev::ends(&self.series).map(|[value, slope]| [value, slope / self.half_width()])
    }
}

/// What must be right to round-off.
#[derive(Clone, Copy, PartialEq)]
pub enum Accuracy {
    /// Integrals only, so a narrow piece may be rough.
    Integrals,
    /// The values too, as far as the rounding of the variable allows.
    Values,
}

/// A formula of two variables, as a function of the first.
pub struct UserFunction<'a> {
    pub formula: &'a Formula,
    /// What messages call the formula, and its variables.
    pub name: &'static str,
    pub variables: [&'static str; 2],
    /// The value of the second variable.
    pub parameter: f64,
}

impl UserFunction<'_> {
    /// The pieces, and the largest magnitude that was seen.
    ///
    /// Every interval is halved `halvings` times before its samples are trusted.
    pub fn cut(&self, accuracy: Accuracy, halvings: u32) -> Result<(Vec<Piece>, f64)> {
        let mut cutter =
            Cutter { function: self, accuracy, halvings, scale: 0.0, largest: 0.0, pieces: Vec::new() };
        let at_end = cutter.value(1.0)?;
        if !self.formula.expression().uses(0) {
            return Ok((vec![Piece { from: 0.0, to: 1.0, series: vec![at_end] }], cutter.largest));
        }
        let scan = 16 << halvings;
        let breaks = self.breaks(scan);
        let middles = breaks.windows(2).map(|ends| 0.5 * (ends[0] + ends[1]));
        let points: Vec<f64> = (1..scan).map(|i| i as f64 / scan as f64).chain(middles).collect();
        for some in points.chunks(SAMPLES) {
            // A lone 0/0, as in sin(v − ½)/(v − ½), does no harm; a pole is caught below.
            let _ =
                cutter.admit(some, &self.values::<SAMPLES>(from_fn(|index| some[index.min(some.len() - 1)])));
        }
        // A narrow peak sits at a break, where the scan may miss it.
        breaks.iter().for_each(|x| _ = cutter.value_if_bounded(*x));
        cutter.scale = cutter.largest;
        for ends in breaks.windows(2) {
            cutter.resolve(ends[0], ends[1], 0, f64::INFINITY)?;
        }
        Ok((cutter.pieces, cutter.largest))
    }

    fn values<const N: usize>(&self, points: [f64; N]) -> [f64; N] {
        self.formula.expression().values(&[points, [self.parameter; N]])
    }

    fn place(&self, value: f64) -> Place {
        Place { variable: self.variables[0], value, parameter: (self.variables[1], self.parameter) }
    }

    /// 0, 1, and every point at which an `abs`, a `step`, a `min` or a comparison switches, or a power's base is 0.
    fn breaks(&self, scan: usize) -> Vec<f64> {
        let mut breaks = vec![0.0, 1.0];
        for switch in self.formula.expression().switches().iter().filter(|switch| switch.uses(0)) {
            let side = |x: f64| switch.value(&[x, self.parameter]) >= 0.0;
            let mut grid: Vec<f64> =
                (1..scan).map(|i| i as f64 / scan as f64).chain(breaks.clone()).collect();
            grid.sort_by(f64::total_cmp);
            for ends in grid.windows(2).filter(|ends| side(ends[0]) != side(ends[1])) {
                let (mut low, mut high) = (ends[0], ends[1]);
                for _ in 0..56 {
                    let middle = 0.5 * (low + high);
                    if side(middle) == side(low) { low = middle } else { high = middle }
                }
                if breaks.len() <= MAX_PIECES && breaks.iter().all(|known| (known - high).abs() > 1e-14) {
                    breaks.push(high);
                }
            }
        }
        breaks.sort_by(f64::total_cmp);
        breaks
    }
}

/// What the samples on one interval show.
struct PolynomialFit {
    piece: Piece,
    /// Whether the last quarter of the series vanishes, and the ends agree with it.
    is_resolved: bool,
    integral: f64,
    largest: f64,
}

struct Cutter<'a> {
    function: &'a UserFunction<'a>,
    accuracy: Accuracy,
    halvings: u32,
    /// The largest magnitude on a coarse scan. Unlike `largest`, it does not grow as the samples approach a
    /// pole.
    scale: f64,
    largest: f64,
    pieces: Vec<Piece>,
}

impl Cutter<'_> {
    fn value(&mut self, x: f64) -> Result<f64> {
        let value = self.function.formula.value(&[x, self.function.parameter]);
        self.admit(&[x], &[value]).map(|()| value)
    }

    /// Takes note of the values at `points`, and fails for the first that is not finite.
    fn admit(&mut self, points: &[f64], values: &[f64]) -> Result<()> {
        let (mut largest, mut first_fault) = (self.largest, None);
        for (x, value) in points.iter().zip(values) {
            match value.abs() {
                size if size <= largest => {}
                size if size <= 1e100 => largest = size,
                _ => first_fault = first_fault.or(Some((*x, *value))),
            }
        }
        self.largest = largest;
        let Some((x, value)) = first_fault else { return Ok(()) };
        Err(ProblemError::NotFinite { name: self.function.name, value, place: self.function.place(x) })
    }

    /// Samples `x`, unless the value there is far above its neighbour's, as at a pole.
    fn value_if_bounded(&mut self, x: f64) -> Option<f64> {
        let at = |x: f64| self.function.formula.value(&[x, self.function.parameter]).abs();
        let is_bounded = at(x) <= 1.1 * at(x + if x < 0.5 { 1e-11 } else { -1e-11 });
        is_bounded.then(|| self.value(x).ok())?
    }

    /// Appends the pieces of [from, to], and returns the integral over it.
    fn resolve(&mut self, from: f64, to: f64, depth: u32, mut bound: f64) -> Result<f64> {
        let (name, middle) = (self.function.name, 0.5 * (from + to));
        let fit = self.fit(from, to)?;
        if depth == 18 {
            bound = 1.2 * fit.largest.max(self.scale);
        }
        if depth >= 36 && fit.largest > bound {
            return Err(ProblemError::Unbounded {
                name,
                place: self.function.place((middle * 1e9).round() / 1e9),
            });
        }
        if self.pieces.len() > MAX_PIECES {
            return Err(ProblemError::Unresolved { name, place: self.function.place(middle) });
        }
        if (fit.is_resolved && depth >= self.halvings) || to - from < 1e-12 * to.max(1e-3) {
            self.pieces.push(fit.piece);
            return Ok(fit.integral);
        }
        let first = self.pieces.len();
        let integral =
            self.resolve(from, middle, depth + 1, bound)? + self.resolve(middle, to, depth + 1, bound)?;
        let halves_agree = (integral - fit.integral).abs() <= 4.0 * NEGLIGIBLE * self.scale;
        if fit.is_resolved && self.pieces.len() == first + 2 && halves_agree {
            self.pieces.truncate(first);
            self.pieces.push(fit.piece);
        }
        Ok(integral)
    }

    fn fit(&mut self, from: f64, to: f64) -> Result<PolynomialFit> {
        let (width, samples) = (to - from, chebyshev::sample_points());
        // A thin spike at an end, as in exp(−x/1e-7), lies outside all the samples. Two more points look for it.
        let inset = (1e-9 * width).max(2e-14 * to).min(0.25 * width);
        let points: [f64; SAMPLES + 2] = from_fn(|index| match samples.get(index) {
            Some(t) => from + 0.5 * width * (1.0 + t),
            None => [from + inset, to - inset][index - SAMPLES],
        });
        let [values @ .., first, last] = self.function.values(points);
        self.admit(&points, &values)?;
        let largest = values.iter().fold(0.0_f64, |largest, value| largest.max(value.abs()));
        let series = chebyshev::interpolate(&values);
        let negligible = NEGLIGIBLE * self.scale.max(largest) + f64::MIN_POSITIVE;
        let threshold = match self.accuracy {
            Accuracy::Integrals => negligible / width,
            Accuracy::Values => {
                let variation: f64 = values.windows(2).map(|pair| (pair[1] - pair[0]).abs()).sum();
                negligible / width.powf(0.25) + f64::EPSILON * variation * to / width
            }
        };
        let degree = series.iter().rposition(|term| term.abs() > threshold).unwrap_or(0);
        let piece = Piece { from, to, series: series[..=degree].to_vec() };
        let is_missed = |x: f64, value: f64| (value - piece.value(x)).abs() > 1e3 * threshold;
        Ok(PolynomialFit {
            is_resolved: 4 * degree < 3 * SAMPLES
                && !is_missed(from + inset, first)
                && !is_missed(to - inset, last),
            piece,
            integral: 0.5 * width * chebyshev::integral(&series),
            largest,
        })
    }
}
