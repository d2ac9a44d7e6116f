//! Interpolation of a smooth function on the panels between whole numbers.

use std::array;
use std::f64::consts::PI;
use std::sync::LazyLock;

/// Chebyshev nodes in each panel. They interpolate exp(−eˣ) and its like to about 1e-13.
pub const NODES: usize = 16;

/// The Chebyshev nodes in (0, 1), each with its barycentric weight.
static CHEBYSHEV: LazyLock<[(f64, f64); NODES]> = LazyLock::new(|| {
    array::from_fn(|index| {
        let angle = PI * (index as f64 + 0.5) / NODES as f64;
        (0.5 - 0.5 * angle.cos(), if index % 2 == 0 { angle.sin() } else { -angle.sin() })
    })
});

pub fn node(panel: i32, index: usize) -> f64 {
    f64::from(panel) + CHEBYSHEV[index].0
}

/// The panel that holds `x`, and the weights of its nodes in the value at `x`.
pub fn interpolation(x: f64) -> (i32, [f64; NODES]) {
    let offset = x - x.floor();
    let terms = CHEBYSHEV.map(|(node, weight)| weight / if offset == node { 1e-100 } else { offset - node });
    let scale = terms.iter().sum::<f64>().recip();
    (x.floor() as i32, terms.map(|term| term * scale))
}
