//! Gauss–Jordan elimination for small systems, on which LAPACK spends more time in set-up than in arithmetic.
//!
//! Columns are padded to whole vectors and rows are never swapped, so each step is one short loop.

use std::ops::Range;

use multiversion::multiversion;
use ndarray::ArrayView2;

use super::vector::LANES;

/// LAPACK is faster from about this size on.
pub const LARGEST: usize = 8 * LANES;

/// Aligned, so that no load or store crosses a cache line.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
struct AlignedLanes([f64; LANES]);

pub struct Elimination {
    /// Step k takes column k times entry `pivots[k]` from a vector, and leaves that entry itself as it is.
    columns: Vec<AlignedLanes>,
    /// The row of each step, and one over its pivot.
    pivots: Vec<(usize, f64)>,
}

/// Calls `function` with the number of blocks in a column as its constant.
macro_rules! with_height {
    ($size:expr, $function:ident($($argument:expr),*)) => {
        match $size.div_ceil(LANES) {
            0 | 1 => $function::<1>($($argument),*),
            2 => $function::<2>($($argument),*),
            3 => $function::<3>($($argument),*),
            4 => $function::<4>($($argument),*),
            5 => $function::<5>($($argument),*),
            6 => $function::<6>($($argument),*),
            7 => $function::<7>($($argument),*),
            _ => $function::<8>($($argument),*),
        }
    };
}

#[inline(always)]
fn entry<const HEIGHT: usize>(column: &mut [AlignedLanes; HEIGHT], row: usize) -> &mut f64 {
    &mut column[row / LANES].0[row % LANES]
}

#[inline(always)]
fn subtract(column: &mut [AlignedLanes], factor: f64, step: &[AlignedLanes]) {
    for (block, step) in column.iter_mut().zip(step) {
        block.0 = std::array::from_fn(|lane| block.0[lane] - factor * step.0[lane]);
    }
}

#[inline(always)]
fn is_zero(blocks: &[AlignedLanes]) -> bool {
    let bits = blocks
        .iter()
        .fold([0; LANES], |bits, block| std::array::from_fn(|lane| bits[lane] | block.0[lane].to_bits()));
    // The shift drops the sign.
    bits.iter().fold(0, |all, bits| all | bits) << 1 == 0
}

/// Applies a step that is 0 outside `blocks`.
#[inline(always)]
fn subtract_from_all<const HEIGHT: usize>(
    columns: &mut [[AlignedLanes; HEIGHT]],
    step: &[AlignedLanes; HEIGHT],
    row: usize,
    blocks: Range<usize>,
) {
    for column in columns {
        let factor = *entry(column, row);
        if factor != 0.0 {
            subtract(&mut column[blocks.clone()], factor, &step[blocks.clone()]);
        }
    }
}

/// `None` for a singular matrix.
#[multiversion(targets("x86_64+avx512f", "x86_64+avx2"))]
fn eliminate<const HEIGHT: usize>(columns: &mut [AlignedLanes]) -> Option<Vec<(usize, f64)>> {
    let mut columns = columns.as_chunks_mut::<HEIGHT>().0;
    let mut pivots = Vec::with_capacity(columns.len());
    // A bit mask for each row. If the row can still be a pivot, it keeps all bits but the sign and the last
    // six. Otherwise it is 0.
    let mut free = [[(u64::MAX >> 1) - 63; LANES]; HEIGHT];
    while let Some((own, later)) = columns.split_first_mut() {
        // Magnitudes are compared as integers, with the row's index stored in the last six bits.
        let mut largest = 0;
        for (block, (entries, free)) in own.iter().zip(&free).enumerate() {
            for (lane, (entry, free)) in entries.0.iter().zip(free).enumerate() {
                largest = largest.max(entry.to_bits() & free | (block * LANES + lane) as u64);
            }
        }
        let row = (largest & 63) as usize;
        let inverse = entry(own, row).recip();
        if largest < 64 || !inverse.is_finite() {
            return None;
        }
        free[row / LANES][row % LANES] = 0;
        // A mode that decays before it reaches the other wall has zeros in that wall's half of the rows.
        let (upper, lower) = (HEIGHT.div_ceil(2), (HEIGHT - 1) / 2);
        let halves = (is_zero(&own[upper..]), is_zero(&own[..lower]));
        own.iter_mut().for_each(|block| block.0 = block.0.map(|entry| entry * inverse));
        *entry(own, row) = 0.0;
        match halves {
            (true, _) => subtract_from_all(later, own, row, 0..upper),
            (_, true) => subtract_from_all(later, own, row, lower..HEIGHT),
            _ => subtract_from_all(later, own, row, 0..HEIGHT),
        }
        pivots.push((row, inverse));
        columns = later;
    }
    Some(pivots)
}

#[multiversion(targets("x86_64+avx512f", "x86_64+avx2"))]
fn solve<const HEIGHT: usize>(elimination: &Elimination, values: &mut [f64]) {
    let mut column = [AlignedLanes::default(); HEIGHT];
    values.iter().enumerate().for_each(|(row, value)| *entry(&mut column, row) = *value);
    for (step, (row, _)) in elimination.columns.as_chunks::<HEIGHT>().0.iter().zip(&elimination.pivots) {
        let factor = *entry(&mut column, *row);
        subtract(&mut column, factor, step);
    }
    for (value, (row, inverse)) in values.iter_mut().zip(&elimination.pivots) {
        *value = *entry(&mut column, *row) * inverse;
    }
}

#[multiversion(targets("x86_64+avx512f", "x86_64+avx2"))]
fn solve_transposed<const HEIGHT: usize>(elimination: &Elimination, values: &mut [f64]) {
    let mut column = [AlignedLanes::default(); HEIGHT];
    for (value, (row, inverse)) in values.iter().zip(&elimination.pivots) {
        *entry(&mut column, *row) = value * inverse;
    }
    for (step, (row, _)) in elimination.columns.as_chunks::<HEIGHT>().0.iter().zip(&elimination.pivots).rev()
    {
        let sums: [f64; LANES] = std::array::from_fn(|lane| {
            (0..HEIGHT).map(|block| step[block].0[lane] * column[block].0[lane]).sum()
        });
        *entry(&mut column, *row) -= sums.iter().sum::<f64>();
    }
    values.iter_mut().enumerate().for_each(|(row, value)| *value = *entry(&mut column, row));
}

impl Elimination {
    /// With partial pivoting, for a square matrix of at most [`LARGEST`] rows. `None` if it is singular.
    pub fn new(matrix: ArrayView2<f64>) -> Option<Self> {
        let (size, height) = (matrix.nrows(), matrix.nrows().div_ceil(LANES));
        assert!(matrix.is_square() && (1..=LARGEST).contains(&size));
        let by_columns = matrix.t();
        let (entries, mut columns) = (by_columns.as_standard_layout(), Vec::with_capacity(size * height));
        for column in entries.as_slice()?.chunks(size) {
            let (whole, rest) = column.as_chunks::<LANES>();
            columns.extend(whole.iter().copied().map(AlignedLanes));
            if !rest.is_empty() {
                columns
                    .push(AlignedLanes(std::array::from_fn(|lane| rest.get(lane).copied().unwrap_or(0.0))));
            }
        }
        Some(Self { pivots: with_height!(size, eliminate(&mut columns))?, columns })
    }

    /// Overwrites the right-hand side with the solution.
    pub fn solve(&self, values: &mut [f64]) {
        assert_eq!(values.len(), self.pivots.len());
        with_height!(values.len(), solve(self, values));
    }

    pub fn solve_transposed(&self, values: &mut [f64]) {
        assert_eq!(values.len(), self.pivots.len());
        with_height!(values.len(), solve_transposed(self, values));
    }
}

#[cfg(test)]
mod tests {
    use ndarray::{Array1, Array2};
    use ndarray_linalg::{Inverse, Solve};
    use proptest::prelude::*;

    use super::*;
    use crate::testing::{assert_close, seeded};

    proptest! {
        #![proptest_config(seeded(100))]

        /// A dominant diagonal that is moved down by `shift` rows makes every pivot matter.
        #[test]
        fn a_product_is_solved_back(size in 1..=LARGEST, shift in 0..LARGEST, entries in prop::collection::vec(-1.0..1.0, LARGEST * LARGEST)) {
            let entry = |(i, j): (usize, usize)| if i == (j + shift) % size { 100.0 } else if i == j { 0.0 } else { entries[i * size + j] };
            let (matrix, exact) = (Array2::from_shape_fn((size, size), entry), Array1::from(entries[..size].to_vec()));
            let (mut plain, mut transposed) = (matrix.dot(&exact).to_vec(), matrix.t().dot(&exact).to_vec());
            let elimination = Elimination::new(matrix.view()).unwrap();
            elimination.solve(&mut plain);
            elimination.solve_transposed(&mut transposed);
            for index in 0..size {
                assert_close(plain[index], exact[index], 1e-14);
                assert_close(transposed[index], exact[index], 1e-14);
            }
        }
    }

    /// Both have errors of about the condition number times round-off.
    #[test]
    fn it_agrees_with_lapack_at_every_size() {
        let _permit = crate::solver::lapack::enter().unwrap();
        for size in 1..=LARGEST {
            // The entries are irregular and the diagonal is not dominant. The columns span twelve decades, as modes do.
            let scale = |j: usize| 10_f64.powi((j % 13) as i32 - 6);
            let entry =
                |i: usize, j: usize| (1.0 + (size + 71 * i * i + 13 * j * j * j + 29 * i * j) as f64).sin();
            let plain = Array2::from_shape_fn((size, size), |(i, j)| entry(i, j));
            let matrix = Array2::from_shape_fn((size, size), |(i, j)| entry(i, j) * scale(j));
            let (scales, data) =
                (Array1::from_shape_fn(size, scale), Array1::from_shape_fn(size, |i| entry(i + size, 1)));
            let norm = |values: &Array1<f64>| values.iter().map(|value| value.abs()).sum::<f64>();
            let largest = |matrix: &Array2<f64>| {
                matrix.mapv(f64::abs).sum_axis(ndarray::Axis(0)).fold(0.0, |a: f64, b| a.max(*b))
            };
            let allowed = 100.0 * f64::EPSILON * largest(&plain) * largest(&plain.inv().unwrap());
            assert!(allowed < 1e-7, "the matrix of size {size} is nearly singular");
            let elimination = Elimination::new(matrix.view()).unwrap();
            let (mut ours, theirs) = (data.to_vec(), matrix.solve(&data).unwrap());
            elimination.solve(&mut ours);
            assert!(
                norm(&((Array1::from(ours) - &theirs) * &scales)) <= allowed * norm(&(&theirs * &scales)),
                "{size}"
            );
            let (mut ours, theirs) =
                ((&data * &scales).to_vec(), matrix.solve_t(&(&data * &scales)).unwrap());
            elimination.solve_transposed(&mut ours);
            assert!(norm(&(Array1::from(ours) - &theirs)) <= allowed * norm(&theirs), "{size}, transposed");
        }
    }

    /// The two halves are coupled by the last columns alone, as in a thick slab.
    #[test]
    fn blocks_of_zeros_are_skipped_safely() {
        for half in 1..=LARGEST / 2 {
            let entry = |(i, j): (usize, usize)| match (i < half) == (j < half) || j + 2 >= 2 * half {
                true => ((3 * i + 7 * j) as f64).sin() + if i == j { 100.0 } else { 0.0 },
                false => 0.0,
            };
            let (matrix, exact) =
                (Array2::from_shape_fn((2 * half, 2 * half), entry), Array1::linspace(-1.0, 1.0, 2 * half));
            let mut values = matrix.dot(&exact).to_vec();
            Elimination::new(matrix.view()).unwrap().solve(&mut values);
            values.iter().zip(exact).for_each(|(value, exact)| assert_close(*value, exact, 1e-14));
        }
    }

    #[test]
    fn a_singular_matrix_is_refused() {
        assert!(Elimination::new(Array2::ones((3, 3)).view()).is_none());
    }
}
