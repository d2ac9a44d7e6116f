//! A heat source s(x), as polynomial pieces.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use super::SOURCE_VARIABLES;
use super::chebyshev;
use super::error::{ProblemError, Result};
use super::groups::Groups;
use super::pieces::{Accuracy, Piece, UserFunction};
use crate::formula::{Formula, Variable};

/// The search for narrow spikes halves the slab this many times.
const HALVINGS: u32 = 7;
/// A jump below this share, in the value or in a derivative, is taken for round-off.
const LEAST_JUMP: f64 = 1e-6;

/// A source whose largest magnitude is 1.
#[derive(Debug)]
struct Shape {
    id: u64,
    pieces: Vec<Piece>,
    kinks: Vec<f64>,
}

/// A shape times a strength. Clones and multiples of a source share one shape.
#[derive(Clone, Debug)]
pub struct Source {
    shape: Arc<Shape>,
    strength: f64,
}

impl Source {
    /// `None` for a source that is 0 everywhere. `thickness` is the formula's `L`.
    pub fn new(formula: &Formula, thickness: Option<f64>) -> Result<Option<Self>> {
        let parameter = match formula.uses(Variable::Thickness) {
            true => thickness.ok_or(ProblemError::NoThickness)?,
            false => f64::NAN,
        };
        let function = UserFunction { formula, name: "the source", variables: SOURCE_VARIABLES, parameter };
        let (pieces, strength) = function.cut(Accuracy::Values, HALVINGS)?;
        Ok(Self::of(pieces, strength))
    }

    /// Joins sources into one, each compressed into its own interval of x. The intervals must cover 0 to 1.
    pub fn side_by_side(parts: &[([f64; 2], Option<Self>)]) -> Option<Self> {
        let mut pieces = Vec::new();
        for ([from, to], source) in parts {
            let Some(source) = source else {
                pieces.push(Piece { from: *from, to: *to, series: vec![0.0] });
                continue;
            };
            let place = |x: f64| (1.0 - x) * from + x * to;
            let squeezed = source.pieces().iter().map(|piece| Piece {
                from: place(piece.from),
                to: place(piece.to),
                series: piece.series.iter().map(|term| term * source.strength).collect(),
            });
            pieces.extend(squeezed.filter(|piece| piece.to > piece.from));
        }
        let strengths = parts.iter().flat_map(|(_, source)| source).map(|source| source.strength.abs());
        Self::of(pieces, strengths.fold(0.0, f64::max))
    }

    /// `strength` is the largest magnitude of the `pieces`.
    fn of(mut pieces: Vec<Piece>, strength: f64) -> Option<Self> {
        if strength < 1e-290 {
            return None;
        }
        pieces.iter_mut().flat_map(|piece| &mut piece.series).for_each(|term| *term /= strength);
        let kinks =
            pieces.windows(2).filter(|pair| is_kink(&pair[0], &pair[1])).map(|pair| pair[1].from).collect();
        static NEXT_ID: AtomicU64 = AtomicU64::new(0);
        let id = NEXT_ID.fetch_add(1, Ordering::Relaxed);
        Some(Self { shape: Arc::new(Shape { id, pieces, kinks }), strength })
    }

    /// The source of a film. With a `thickness` in metres the formula is in W/m³.
    pub fn in_film(&self, groups: &Groups, thickness: Option<f64>) -> Result<Self> {
        groups.check_heat_capacity("a source")?;
        Ok(self.scaled(thickness.map_or(1.0, |metres| groups.source_unit(metres))))
    }

    pub fn scaled(&self, factor: f64) -> Self {
        Self { shape: self.shape.clone(), strength: self.strength * factor }
    }

    /// The multiple whose largest magnitude is 1.
    pub fn normalised(&self) -> Self {
        Self { shape: self.shape.clone(), strength: 1.0 }
    }

    /// An id that clones and multiples of this source share, and that no other source has.
    pub fn shape_id(&self) -> u64 {
        self.shape.id
    }

    /// What the [`pieces`](Self::pieces) are multiplied by.
    pub fn strength(&self) -> f64 {
        self.strength
    }

    pub fn pieces(&self) -> &[Piece] {
        &self.shape.pieces
    }

    /// The points inside the slab at which s, s′ or s″ jumps.
    pub fn kinks(&self) -> &[f64] {
        &self.shape.kinks
    }

    /// The width of the narrowest piece.
    pub fn finest_width(&self) -> f64 {
        self.pieces().iter().map(|piece| piece.to - piece.from).fold(1.0, f64::min)
    }

    pub fn value(&self, x: f64) -> f64 {
        let pieces = self.pieces();
        self.strength * pieces[pieces.partition_point(|piece| piece.from <= x).max(1) - 1].value(x)
    }

    /// s and s′ at x = 0, then at x = 1.
    pub fn at_walls(&self) -> [[f64; 2]; 2] {
        let pieces = self.pieces();
        [pieces[0].ends()[0], pieces[pieces.len() - 1].ends()[1]].map(|end| end.map(|x| x * self.strength))
    }

    /// Refuses a source such as √x, whose pieces shrink to nothing at a wall and are steep there.
    pub fn check_wall_slopes(&self) -> Result<()> {
        let pieces = self.pieces();
        for (wall, piece) in [&pieces[0], &pieces[pieces.len() - 1]].into_iter().enumerate() {
            if piece.half_width() < 1e-9 && piece.ends()[wall][1].abs() > 10.0 {
                return Err(ProblemError::SourceSlopeUnbounded(wall as f64));
            }
        }
        Ok(())
    }

    /// ∫ s over the slab.
    pub fn total(&self) -> f64 {
        let integrals =
            self.pieces().iter().map(|piece| piece.half_width() * chebyshev::integral(&piece.series));
        self.strength * integrals.sum::<f64>()
    }

    /// The integral of s between each two of some rising points.
    pub fn integrals(&self, edges: impl Iterator<Item = f64>) -> Vec<f64> {
        let antiderivatives: Vec<Vec<f64>> =
            self.pieces().iter().map(|piece| chebyshev::antiderivative(&piece.series)).collect();
        let (mut first, edges) = (0, edges.collect::<Vec<f64>>());
        let between = |ends: &[f64]| {
            first += self.pieces()[first..].iter().take_while(|piece| piece.to <= ends[0]).count();
            let pieces = self.pieces().iter().zip(&antiderivatives).skip(first);
            let part = |(piece, series): (&Piece, &Vec<f64>)| {
                let at = |x: f64| chebyshev::value(series, piece.local(x.clamp(piece.from, piece.to)));
                piece.half_width() * (at(ends[1]) - at(ends[0]))
            };
            self.strength * pieces.take_while(|(piece, _)| piece.from < ends[1]).map(part).sum::<f64>()
        };
        edges.windows(2).map(between).collect()
    }
}

/// Each derivative is compared on the scale of the narrower piece, where its round-off is known.
fn is_kink(left: &Piece, right: &Piece) -> bool {
    let width = left.half_width().min(right.half_width());
    let derivatives = |piece: &Piece, end: usize| {
        let [value, slope] = chebyshev::ends(&piece.series)[end];
        let curvature = chebyshev::ends(&chebyshev::derivative(&piece.series))[end][1];
        let share = width / piece.half_width();
        [value, slope * share, 0.01 * curvature * share * share]
    };
    derivatives(left, 1).iter().zip(derivatives(right, 0)).any(|(a, b)| (a - b).abs() > LEAST_JUMP)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::assert_close;

    fn source(text: &str) -> Result<Source> {
        Source::new(&Formula::parse(text, &SOURCE_VARIABLES).unwrap(), Some(2.0)).map(Option::unwrap)
    }

    #[test]
    fn pieces_hold_the_heat_and_the_kinks() {
        let root_pi = std::f64::consts::PI.sqrt();
        for (text, total, kinks) in [
            ("L*x^2", 2.0 / 3.0, vec![]),
            ("(x - 1/2)^2", 1.0 / 12.0, vec![]),
            ("exp(-x/0.001)", 0.001, vec![]),
            ("exp(-x/1e-7)", 1e-7, vec![]),
            ("sin(200x)", (1.0 - 200_f64.cos()) / 200.0, vec![]),
            ("1 - tanh(50*(x - 1/2))", 1.0, vec![]),
            ("exp(-((x - 0.37)/1e-5)^2)", 1e-5 * root_pi, vec![]),
            ("step(x - 1/4)", 0.75, vec![0.25]),
            ("abs(x - 1/2)", 0.25, vec![0.5]),
        ] {
            let source = source(text).unwrap();
            assert_close(source.total() / total, 1.0, 2e-11);
            assert_close(
                source.integrals([0.0, 0.3, 0.31, 1.0].into_iter()).iter().sum::<f64>() / total,
                1.0,
                2e-11,
            );
            assert_eq!(source.kinks(), kinks, "{text}");
            assert!(source.check_wall_slopes().is_ok(), "{text}");
        }
    }

    #[test]
    fn what_is_not_finite_is_refused_with_its_place() {
        for (text, place) in
            [("1/(x - 0.3)", "x = 0.3"), ("ln(x)", "x = 0"), ("1/(L - 2)", "L = 2"), ("1/sqrt(x)", "x = 0")]
        {
            let message = source(text).unwrap_err().to_string();
            assert!(message.contains(place) && message.contains("finite"), "{text}: {message}");
        }
        assert!(source("sqrt(x)").unwrap().check_wall_slopes().is_err());
        assert!(source("x^1.5").unwrap().check_wall_slopes().is_ok());
    }
}
