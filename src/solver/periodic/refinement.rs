//! How fine one of the solver's rules is.

/// Each step makes a rule larger by this factor at least.
const GROWTH: f64 = 1.2;
/// A rule never aims below e to the minus this power, because round-off is larger than that.
const LARGEST_EXPONENT: f64 = 32.0;

#[derive(Clone, Copy, Debug)]
pub struct Refinement {
    /// ln(1/tolerance), of the whole signal.
    pub wanted: f64,
    /// The first rule, which should just meet the tolerance, is step 0.
    pub step: usize,
}

impl Refinement {
    /// ln(1/ε), for the error ε at which this step aims.
    pub fn aim(self) -> f64 {
        self.wanted * GROWTH.powi(self.step as i32)
    }

    /// As [`Self::aim`], for what a rule leaves out altogether.
    pub fn cut_off(self) -> f64 {
        self.aim().min(LARGEST_EXPONENT)
    }

    /// The size of a rule whose error falls by e^(−rate) with each node.
    ///
    /// It grows with every step, or else two steps could agree by being the same.
    pub fn nodes(self, rate: f64) -> usize {
        let first = (self.wanted / rate).ceil().max(1.0);
        (first as usize + self.step).max((self.aim() / rate).ceil() as usize)
    }
}

/// The rate at which polynomials approach a function on an interval of this `length`, if it is analytic within
/// `distance` of it. Gauss rules converge twice as fast.
pub fn interpolation_rate(length: f64, distance: f64) -> f64 {
    (2.0 * distance / length).asinh()
}
