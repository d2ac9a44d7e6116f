//! Small complex matrices, and the one loop in which the solver spends its time.

use std::ops::{Index, IndexMut};

use multiversion::multiversion;

use super::complex::{Complex, ONE, ZERO};

/// Rows are padded to a multiple of this, so that the vector loop has no remainder.
const BLOCK: usize = 4;

/// A factor, and the row that it multiplies.
pub type Term = (Complex, usize);

/// Stored by rows. Of a symmetric matrix, only the upper triangle means anything.
#[derive(Clone, Debug)]
pub struct Matrix {
    columns: usize,
    stride: usize,
    entries: Vec<Complex>,
}

impl Matrix {
    pub fn zeros(rows: usize, columns: usize) -> Self {
        let stride = columns.next_multiple_of(BLOCK);
        Self { columns, stride, entries: vec![ZERO; rows * stride] }
    }

    pub fn scalar(value: Complex) -> Self {
        Self::symmetric(1, |_, _| value)
    }

    /// Builds a symmetric matrix. `entry` is called only for the upper triangle.
    pub fn symmetric(size: usize, entry: impl Fn(usize, usize) -> Complex) -> Self {
        let mut matrix = Self::zeros(size, size);
        for row in 0..size {
            for (column, value) in matrix.row_mut(row).iter_mut().enumerate().skip(row) {
                *value = entry(row, column);
            }
        }
        matrix
    }

    pub fn columns(&self) -> usize {
        self.columns
    }

    pub fn bytes(&self) -> usize {
        size_of::<Self>() + size_of_val(self.entries.as_slice())
    }

    pub fn row(&self, row: usize) -> &[Complex] {
        &self.entries[row * self.stride..][..self.columns]
    }

    pub fn row_mut(&mut self, row: usize) -> &mut [Complex] {
        &mut self.entries[row * self.stride..][..self.columns]
    }

    /// An entry of a symmetric matrix, on either side of the diagonal.
    pub fn mirrored(&self, row: usize, column: usize) -> Complex {
        self[[row.min(column), row.max(column)]]
    }

    /// Adds a combination of the rows of `other` to a row, in the columns from `first` on and perhaps a few before.
    pub fn add_rows(&mut self, row: usize, first: usize, other: &Self, terms: &[Term]) {
        assert_eq!(self.columns, other.columns);
        combine(&mut self.entries[row * self.stride..][..self.stride], first, &other.entries, terms);
    }

    /// The Schur complement that is left of a symmetric matrix when its first `count` unknowns are eliminated.
    ///
    /// No pivoting is needed: each block that is eliminated here is dissipative, so its real part is
    /// definite.
    pub fn eliminate(mut self, count: usize) -> Self {
        let (mut pivots, mut terms) = (Vec::with_capacity(count), Vec::with_capacity(count));
        for row in 0..self.columns {
            let (above, rest) = self.entries.split_at_mut(row * self.stride);
            terms.clear();
            for (index, (pivot, earlier)) in pivots.iter().zip(above.chunks_exact(self.stride)).enumerate() {
                if earlier[row] != ZERO {
                    terms.push((earlier[row] * pivot, index));
                }
            }
            combine(&mut rest[..self.stride], row, above, &terms);
            if row < count {
                pivots.push(-rest[row].inv());
            }
        }
        Self::symmetric(self.columns - count, |row, column| self[[count + row, count + column]])
    }

    /// The inverse of a symmetric matrix.
    pub fn inverse(&self) -> Self {
        let size = self.columns;
        let bordered = Self::symmetric(2 * size, |row, column| match column.checked_sub(size) {
            None => -self[[row, column]],
            Some(border) if border == row => ONE,
            Some(_) => ZERO,
        });
        bordered.eliminate(size)
    }
}

impl Index<[usize; 2]> for Matrix {
    type Output = Complex;

    fn index(&self, [row, column]: [usize; 2]) -> &Complex {
        &self.entries[row * self.stride + column]
    }
}

impl IndexMut<[usize; 2]> for Matrix {
    fn index_mut(&mut self, [row, column]: [usize; 2]) -> &mut Complex {
        &mut self.entries[row * self.stride + column]
    }
}

/// The real and the imaginary parts of the factors are summed apart, so that the inner loop swaps no lanes.
#[multiversion(targets("x86_64+avx512f", "x86_64+avx2"))]
fn combine(sum: &mut [Complex], first: usize, rows: &[Complex], terms: &[Term]) {
    let (sums, rows) = (sum.as_chunks_mut::<BLOCK>().0, rows.as_chunks::<BLOCK>().0);
    let blocks = sums.len();
    for (block, sum) in sums.iter_mut().enumerate().skip(first / BLOCK) {
        let (mut by_real, mut by_imaginary) = ([ZERO; BLOCK], [ZERO; BLOCK]);
        for (factor, row) in terms {
            let values = &rows[row * blocks + block];
            for lane in 0..BLOCK {
                by_real[lane] += values[lane] * factor.re;
                by_imaginary[lane] += values[lane] * factor.im;
            }
        }
        add_parts(sum, &by_real, &by_imaginary);
    }
}

/// This is not inlined, because the compiler would otherwise move its lane swaps into the loop of
/// [`combine`].
#[inline(never)]
fn add_parts(sum: &mut [Complex; BLOCK], by_real: &[Complex; BLOCK], by_imaginary: &[Complex; BLOCK]) {
    for lane in 0..BLOCK {
        sum[lane] += by_real[lane] + Complex::new(-by_imaginary[lane].im, by_imaginary[lane].re);
    }
}
