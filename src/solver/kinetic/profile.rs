//! The modes tabulated on evenly spaced nodes, so that each φ costs one weighted sum (§5).

use super::modal::{Basis, DEAD};
use crate::solver::Nodes;
use crate::solver::exponential::{push_decay, push_ramp};
use crate::solver::linear::add_scaled;

/// The modes of one wall, one row after another. A row ends where its mode is dead.
struct Rows {
    values: Vec<f64>,
    ends: Vec<usize>,
}

impl Rows {
    fn new(basis: &Basis, nodes: &Nodes) -> Self {
        let (rates, slow) = (&basis.modes.rates, basis.modes.slow_rate());
        let mut rows = Self {
            values: Vec::with_capacity(rates.len() * nodes.len()),
            ends: Vec::with_capacity(rates.len()),
        };
        for (mode, rate) in rates.iter().enumerate() {
            let last_alive = DEAD / ((rate - slow) * basis.thickness * nodes.step());
            let count = ((last_alive + 1.0) as usize).saturating_sub(nodes.indices.start).min(nodes.len());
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
                add_scaled(sum, amplitude(mode), &self.values[start..*end]);
            }
            start = *end;
        }
    }
}

pub struct Profile {
    near: Rows,
    /// `None` where the nodes lie symmetrically, so that the near wall's rows serve both.
    far: Option<Rows>,
}

impl Profile {
    pub fn new(basis: &Basis, nodes: &Nodes) -> Self {
        let mirrored = nodes.mirrored();
        let far = (mirrored != *nodes).then(|| Rows::new(basis, &mirrored));
        Self { near: Rows::new(basis, nodes), far }
    }

    /// Writes T at the nodes.
    pub fn temperature(&self, basis: &Basis, amplitudes: &[f64], temperature: &mut [f64]) {
        let amplitude =
            |mode: usize, wall: usize| (1.0 + basis.absorption) * amplitudes[basis.slots(mode)[wall]];
        temperature.fill(0.0);
        self.far.as_ref().unwrap_or(&self.near).add_to(temperature, |mode| amplitude(mode, 1));
        temperature.reverse();
        self.near.add_to(temperature, |mode| amplitude(mode, 0));
    }
}
