//! The points at which profiles are compared.

use std::ops::Range;

/// The nodes i/nx for i in a range.
#[derive(Clone, Debug, PartialEq, serde::Serialize)]
pub struct Nodes {
    pub nx: usize,
    pub indices: Range<usize>,
}

impl Nodes {
    pub fn all(nx: usize) -> Self {
        Self { nx, indices: 0..nx + 1 }
    }

    /// The nodes inside `[from, to]`. A node that equals an end up to rounding is included.
    pub fn within(nx: usize, [from, to]: [f64; 2]) -> Self {
        let first = (from * nx as f64 - 1e-9).ceil() as usize;
        let last = (to * nx as f64 + 1e-9).floor() as usize;
        Self { nx, indices: first..last + 1 }
    }

    pub fn len(&self) -> usize {
        self.indices.len()
    }

    pub fn step(&self) -> f64 {
        1.0 / self.nx as f64
    }

    pub fn positions(&self) -> impl Iterator<Item = f64> {
        self.indices.clone().map(|index| index as f64 / self.nx as f64)
    }

    /// The position of the node that is `offset` after the first.
    #[inline]
    pub fn position(&self, offset: usize) -> f64 {
        (self.indices.start + offset) as u32 as f64 / self.nx as f64
    }

    /// How many of the nodes lie below `x`.
    pub fn count_below(&self, x: f64) -> usize {
        let guess = ((x * self.nx as f64) as usize).saturating_sub(self.indices.start + 1).min(self.len());
        guess + (guess..self.len()).take_while(|offset| self.position(*offset) < x).count()
    }

    /// The same nodes, counted from the other wall.
    pub fn mirrored(&self) -> Self {
        Self { nx: self.nx, indices: self.nx + 1 - self.indices.end..self.nx + 1 - self.indices.start }
    }

    /// The least distance of a node from a wall.
    pub fn margin(&self) -> f64 {
        self.indices.start.min(self.mirrored().indices.start) as f64 * self.step()
    }
}

/// Linear interpolation in evenly spaced `values`, constant beyond their ends.
pub fn interpolate(values: &[f64], position: f64) -> f64 {
    let last = values.len() - 1;
    let position = position.clamp(0.0, last as f64);
    let below = position as usize;
    let share = position - below as f64;
    values[below] * (1.0 - share) + values[(below + 1).min(last)] * share
}
