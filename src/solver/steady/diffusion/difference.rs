//! Central differences, with half a cell at each wall so that the walls are also of second order.

use super::problem::RobinData;

/// u at the nodes, and −u′ at the two walls, for u″ − `rate`²·u + s = 0.
/// `heat` holds the integral of s over the cell of each node.
///
/// The elimination runs from the far wall. Without a source it adds positive terms only.
pub fn solve(rate: f64, [near, far]: [RobinData; 2], heat: &[f64]) -> (Vec<f64>, [f64; 2]) {
    let cells = heat.len() - 1;
    let step = 1.0 / cells as f64;
    let curvature = (rate * step).powi(2);
    // At node i: weight·(u[i − 1] − u[i]) = drop·u[i] − load.
    let (mut weight, mut drop) = (far.slope, far.value * step + 0.5 * curvature * far.slope);
    let mut load = step * (far.given + far.slope * heat[cells]);
    let (mut u, mut ratios) = (vec![0.0; cells + 1], vec![0.0; cells + 1]);
    for node in (1..=cells).rev() {
        let total = weight + drop;
        (ratios[node], u[node]) = (weight / total, load / total);
        (weight, drop, load) = (1.0, drop / total + curvature, load / total + step * heat[node - 1]);
    }
    let (drop, load) = ((drop - 0.5 * curvature) / step, load / step);
    u[0] = (near.given + near.slope * load) / (near.value + near.slope * drop);
    for node in 1..=cells {
        u[node] += ratios[node] * u[node - 1];
    }
    let far_descent = (u[cells - 1] - u[cells] - 0.5 * curvature * u[cells]) / step + heat[cells];
    let descents = [drop * u[0] - load, far_descent];
    (u, descents)
}
