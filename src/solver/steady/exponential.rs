//! Exponentials that neither cancel nor overflow, at a point and on evenly spaced nodes.

use multiversion::multiversion;

use super::mesh::Nodes;

/// A table calls `exp` once in this many nodes, and fills the nodes in between by multiplication.
const BLOCK: usize = 32;

const INVERSE_FACTORIALS: [f64; 14] = {
    let (mut terms, mut order) = ([1.0; 14], 1);
    while order < terms.len() {
        terms[order] = terms[order - 1] / order as f64;
        order += 1;
    }
    terms
};

/// (1 − e^(−rate·length)) / rate, which is `length` at rate 0.
pub fn rise(rate: f64, length: f64) -> f64 {
    match rate * length {
        exponent if exponent.abs() < 1e-17 => length,
        // The exponential is below round-off.
        exponent if exponent > 40.0 => rate.recip(),
        exponent => decay_and_loss(exponent)[1] / rate,
    }
}

/// e^(−exponent) and 1 minus that, each to round-off, for an exponent that is not negative.
///
/// It has no branch and calls nothing, so that a loop over it is vectorised. Past 700 it gives 1e-304.
#[inline(always)]
pub fn decay_and_loss(exponent: f64) -> [f64; 2] {
    // Adding this constant rounds to a whole number, which can be read from the last bits of the sum.
    const ROUNDER: f64 = 1.5 * (1_u64 << 52) as f64;
    // ln 2 in two parts, of which the first has trailing zeros.
    const LN_2: [f64; 2] = [0.693_147_180_369_123_8, 1.908_214_929_270_587_7e-10];
    let exponent = if exponent > 700.0 { -700.0 } else { -exponent };
    let rounded = exponent * std::f64::consts::LOG2_E + ROUNDER;
    let rest = exponent - (rounded - ROUNDER) * LN_2[0] - (rounded - ROUNDER) * LN_2[1];
    // The Taylor series of e^rest − 1 is split into independent groups, which the CPU can overlap.
    let (square, c) = (rest * rest, INVERSE_FACTORIALS);
    let four = |first: usize| c[first] + c[first + 1] * rest + (c[first + 2] + c[first + 3] * rest) * square;
    let fourth = square * square;
    let series = rest + square * (four(2) + fourth * (four(6) + fourth * four(10)));
    let power = f64::from_bits(rounded.to_bits().wrapping_add(1023) << 52);
    [power + power * series, (1.0 - power) - power * series]
}

/// Appends e^(−rate·x) at the first `count` of `nodes`.
#[multiversion(targets("x86_64+avx512f", "x86_64+avx2"))]
pub fn push_decay(table: &mut Vec<f64>, rate: f64, nodes: &Nodes, count: usize) {
    let exponent = rate * nodes.step();
    let mut powers = [1.0; BLOCK];
    let (mut filled, mut factor) = (1, (-exponent).exp());
    while filled < BLOCK {
        for index in 0..filled {
            powers[filled + index] = powers[index] * factor;
        }
        (filled, factor) = (2 * filled, factor * factor);
    }
    for start in (0..count).step_by(BLOCK) {
        let anchor = (-exponent * (nodes.indices.start + start) as f64).exp();
        table.extend(powers[..BLOCK.min(count - start)].iter().map(|power| anchor * power));
    }
}

/// Appends e^(−rate·x) · rise(2·rate, 1 + beyond − x) at `nodes`: the solution of y″ = rate²·y
/// that vanishes at `beyond` past the far wall. It is a straight line at rate 0.
#[multiversion(targets("x86_64+avx512f", "x86_64+avx2"))]
pub fn push_ramp(table: &mut Vec<f64>, rate: f64, beyond: f64, nodes: &Nodes) {
    let (first, step) = (table.len(), nodes.step());
    push_decay(table, rate, nodes, nodes.len());
    // rise(a + b) = rise(a) + e^(−2·rate·a)·rise(b), a sum of positive terms.
    let (one, factor) = (rise(2.0 * rate, step), (-2.0 * rate * step).exp());
    let mut rises = [0.0; BLOCK];
    for index in 1..BLOCK {
        rises[index] = one + factor * rises[index - 1];
    }
    let from_far_wall = nodes.mirrored().indices.step_by(BLOCK);
    for (block, index) in table[first..].rchunks_mut(BLOCK).zip(from_far_wall) {
        let anchor = rise(2.0 * rate, beyond + index as f64 * step);
        let factor = 1.0 - 2.0 * rate * anchor;
        for (value, rise) in block.iter_mut().rev().zip(&rises) {
            *value *= anchor + factor * rise;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::assert_close;

    #[test]
    fn the_vectorised_exponential_is_that_of_the_standard_library() {
        for exponent in (-3000..280).map(|step| 10_f64.powf(f64::from(step) / 100.0)) {
            let [decay, loss] = decay_and_loss(exponent);
            assert_close(decay / (-exponent).exp(), 1.0, 5e-16);
            assert_close(loss / -(-exponent).exp_m1(), 1.0, 5e-16);
        }
        assert_eq!(decay_and_loss(0.0), [1.0, 0.0]);
    }

    #[test]
    fn the_ramp_is_a_hyperbolic_sine() {
        let nodes = Nodes { nx: 500, indices: 37..480 };
        for rate in [1e-9, 0.3, 7.0, 200.0] {
            let mut table = Vec::new();
            push_ramp(&mut table, rate, 0.2, &nodes);
            for (value, x) in table.iter().zip(nodes.positions()) {
                assert_close(value / ((-1.2 * rate).exp() * (rate * (1.2 - x)).sinh() / rate), 1.0, 2e-13);
            }
        }
    }
}
