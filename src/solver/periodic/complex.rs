//! Complex functions that are faster than the library's, or keep their digits near 0.

/// The complex number of the crate `num-complex`. A signal's `re` is in phase, and its `im` out of phase.
pub type Complex = num_complex::Complex64;

pub const ZERO: Complex = Complex::ZERO;
pub const ONE: Complex = Complex::ONE;

/// |z|, without the cost of guarding against overflow.
pub fn modulus(z: Complex) -> f64 {
    z.norm_sqr().sqrt()
}

/// 1/z with one division, where the library's has two.
#[inline]
pub fn reciprocal(z: Complex) -> Complex {
    z.conj() * z.norm_sqr().recip()
}

/// The root whose real part is not negative.
pub fn sqrt(z: Complex) -> Complex {
    let larger = (0.5 * (modulus(z) + z.re.abs())).sqrt();
    if larger == 0.0 {
        return ZERO;
    }
    let smaller = 0.5 * z.im / larger;
    if z.re >= 0.0 {
        Complex::new(larger, smaller)
    } else {
        Complex::new(smaller.abs(), larger.copysign(z.im))
    }
}

/// e^z − 1.
pub fn exp_m1(z: Complex) -> Complex {
    if z.re < -40.0 {
        return -ONE;
    }
    let (growth, (sine, cosine)) = (z.re.exp_m1(), (0.5 * z.im).sin_cos());
    let scale = 2.0 * sine * (1.0 + growth);
    Complex::new(growth - scale * sine, scale * cosine)
}
