//! The modes tabulated on evenly spaced nodes, so that each φ costs one weighted sum.

use super::basis::{Basis, DECAYED};
use crate::solver::linalg::add_scaled;
use crate::solver::steady::exponential::{push_decay, push_ramp};
use crate::solver::steady::mesh::Nodes;

/// The modes of one wall, one row after another. A row ends where its mode has decayed.
struct ModeRows {
    values: Vec<f64>,
    ends: Vec<usize>,
}

impl ModeRows {
    fn new(basis: &Basis, nodes: &Nodes) -> Self {
        let (rates, slow) = (&basis.modes.rates, basis.modes.slow_rate());
        let mut rows = Self {
            values: Vec::with_capacity(rates.len() * nodes.len()),
            ends: Vec::with_capacity(rates.len()),
        };
        for (mode, rate) in rates.iter().enumerate() {
            let last_needed = DECAYED / ((rate - slow) * basis.thickness * nodes.step());
            let count = ((last_needed + 1.0) as usize).saturating_sub(nodes.indices.start).min(nodes.len());
            if basis.is_ramp(mode) {
                let (start, scale) = (rows.values.len(), basis.thickness / basis.ramp_norm(mode));
                push_ramp(&mut rows.values, rate * basis.thickness, basis.overhang / basis.thickness, nodes);
                rows.values[start..].iter_mut().for_each(|value| *value *= scale);
            } else if count > 0 {
                push_decay(&mut rows.values, rate * basis.thickness, nodes, count);
            }
            rows.ends.push(rows.values.len());
        }
        rows
    }

    fn add_to(&self, sum: &mut [f64], amplitude: impl Fn(usize) -> f64) {
        let mut start = 0;
        for (mode, end) in self.ends.iter().enumerate() {
            if start < *end {
                add_scaled(&mut sum[..end - start], amplitude(mode), &self.values[start..*end]);
            }
            start = *end;
        }
    }
}

pub struct TabulatedBasis {
    pub nodes: Nodes,
    near: ModeRows,
    /// `None` where the nodes lie symmetrically, so that the near wall's rows serve both.
    far: Option<ModeRows>,
}

impl TabulatedBasis {
    pub fn new(basis: &Basis, nodes: &Nodes) -> Self {
        let mirrored = nodes.mirrored();
        let far = (mirrored != *nodes).then(|| ModeRows::new(basis, &mirrored));
        Self { nodes: nodes.clone(), near: ModeRows::new(basis, nodes), far }
    }

    /// Adds to `sum` the tabulated basis functions, each times its amplitude.
    pub fn add_to(&self, basis: &Basis, amplitudes: &[f64], sum: &mut [f64]) {
        let amplitude = |mode: usize, wall: usize| amplitudes[basis.slots(mode)[wall]];
        sum.reverse();
        self.far.as_ref().unwrap_or(&self.near).add_to(sum, |mode| amplitude(mode, 1));
        sum.reverse();
        self.near.add_to(sum, |mode| amplitude(mode, 0));
    }
}
