//! One point of a convergence curve, and the order between two of them.

/// The error of one condition at one kn.
#[derive(Clone, Copy, Debug)]
pub struct Point {
    pub kn: f64,
    pub error: f64,
    /// How much of `error` the solvers themselves may have caused.
    pub own_error: f64,
    /// Errors up to this are round-off.
    pub floor: f64,
}

impl Point {
    pub fn is_above_floor(&self) -> bool {
        self.error > self.floor
    }

    /// Whether the solvers may have caused over half of the error.
    pub fn is_mostly_own(&self) -> bool {
        self.own_error > 0.5 * self.error
    }
}

/// Between two kn that are closer than this share, an order would be mostly round-off.
const LEAST_LOG_STEP: f64 = 1e-9;

/// The order between two points, unless one is at the floor.
pub fn order(a: &Point, b: &Point) -> Option<f64> {
    let step = (a.kn / b.kn).ln();
    (a.is_above_floor() && b.is_above_floor() && step.abs() > LEAST_LOG_STEP)
        .then(|| (a.error / b.error).ln() / step)
}
