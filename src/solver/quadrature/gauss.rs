//! Gauss–Legendre rules on [0, 1], each computed once.

use std::num::NonZeroUsize;
use std::sync::OnceLock;

use gauss_quad::GaussLegendre;

const MAX_POINTS: usize = 2048;

/// The nodes and weights of `count` points on [from, to].
pub fn gauss(count: usize, from: f64, to: f64) -> impl Iterator<Item = (f64, f64)> {
    static RULES: [OnceLock<Vec<(f64, f64)>>; MAX_POINTS] = [const { OnceLock::new() }; MAX_POINTS];
    let index = count.clamp(1, MAX_POINTS) - 1;
    let rule = RULES[index].get_or_init(|| {
        let rule = GaussLegendre::new(NonZeroUsize::MIN.saturating_add(index));
        let pairs = rule.as_node_weight_pairs().iter();
        pairs.map(|(node, weight)| (0.5 + 0.5 * node, 0.5 * weight)).collect()
    });
    let width = to - from;
    rule.iter().map(move |(node, weight)| (from + width * node, width * weight))
}

/// Enough points to integrate, over [from, to], a polynomial of `degree` that is bounded on [0, 1].
///
/// Such a polynomial is a cosine series in the Chebyshev angle, so a short interval needs few points.
pub fn points_for(degree: usize, from: f64, to: f64) -> usize {
    let exact = degree / 2 + 1;
    let angle = |t: f64| 2.0 * t.clamp(0.0, 1.0).sqrt().asin();
    let phase = degree as f64 * (angle(to) - angle(from)) / 3.0;
    let mut remainder = 1.0;
    let enough = (1..exact).find(|count| {
        remainder *= phase * phase / (2 * count * (2 * count - 1)) as f64;
        remainder < 1e-17
    });
    enough.unwrap_or(exact)
}
