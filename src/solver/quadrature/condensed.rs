//! Replaces a material's groups by a few condensed groups, which give the same solution to round-off.
//!
//! A solution is analytic in the logarithm of a group's ratio. So the groups of each narrow cell of ratios
//! can be replaced by their Gauss rule, and the cost of later work does not grow with the number of groups.

use std::sync::{Arc, OnceLock};

use ndarray::{Array2, s};

use super::atoms::{Atom, AtomRule};
use crate::problem::{Group, Groups};
use crate::solver::error::Result;

/// The ratios in a cell span at most this factor, and are replaced by `CELL_ATOMS` atoms. Then even a
/// projection, which has half the rule's order, is exact to round-off.
const CELL_RATIO: f64 = 1.3;
const CELL_ATOMS: usize = 12;
/// Ratios this close differ by rounding only.
const SAME_RATIO: f64 = 1e-14;

/// A value for each condensed group.
#[derive(Clone, Debug)]
pub enum GroupValues {
    Uniform(f64),
    Varying(Arc<[f64]>),
}

pub struct Condensed {
    pub groups: Arc<Groups>,
    /// The condensed groups, by rising ratio.
    pub(super) atoms: Vec<Atom>,
    /// For each moving group: the index of its ratio among the distinct ones, and its share of that ratio's weight.
    places: Vec<(usize, f64)>,
    cells: Vec<AtomRule>,
    /// The cached results of `factors`, indexed by its two flags.
    factors: [[OnceLock<GroupValues>; 2]; 2],
}

impl Condensed {
    pub fn new(groups: Arc<Groups>) -> Result<Self> {
        let (mut distinct, mut places) = (Vec::<Atom>::new(), Vec::with_capacity(groups.moving().len()));
        for group in groups.moving() {
            match distinct.last_mut() {
                Some(last) if group.ratio <= last.ratio * (1.0 + SAME_RATIO) => last.weight += group.weight,
                _ => distinct.push(Atom { ratio: group.ratio, weight: group.weight }),
            }
            places.push((distinct.len() - 1, group.weight));
        }
        places.iter_mut().for_each(|(index, weight)| *weight /= distinct[*index].weight);
        let (mut cells, mut rest) = (Vec::new(), distinct.as_slice());
        while let Some(first) = rest.first() {
            let (cell, later) =
                rest.split_at(rest.partition_point(|atom| atom.ratio < CELL_RATIO * first.ratio));
            cells.push(AtomRule::new(cell, CELL_ATOMS)?);
            rest = later;
        }
        let atoms = cells.iter().flat_map(|cell| cell.atoms.iter().copied()).collect();
        Ok(Self { groups, atoms, places, cells, factors: Default::default() })
    }

    /// The means of a value that is given for each moving group, by its index.
    pub fn values(&self, value: impl Fn(usize, &Group) -> f64) -> GroupValues {
        let mut merged = vec![0.0; self.places[self.places.len() - 1].0 + 1];
        for (index, (group, (place, share))) in self.groups.moving().iter().zip(&self.places).enumerate() {
            merged[*place] += share * value(index, group);
        }
        let mut rest = merged.as_slice();
        let of_cell = |cell: &AtomRule| cell.project(rest.split_off(..cell.inputs()).unwrap_or_default());
        let values: Arc<[f64]> = self.cells.iter().flat_map(of_cell).collect();
        if values.len() == 1 { GroupValues::Uniform(values[0]) } else { GroupValues::Varying(values) }
    }

    /// The means of the groups' `energy`, `heating`, both or neither, multiplied together.
    pub fn factors(&self, energy: bool, heating: bool) -> &GroupValues {
        self.factors[usize::from(energy)][usize::from(heating)].get_or_init(|| match energy || heating {
            true => self
                .values(|_, g| if energy { g.energy } else { 1.0 } * if heating { g.heating } else { 1.0 }),
            false => GroupValues::Uniform(1.0),
        })
    }

    /// Like [`values`](Self::values), for `count` columns at once. Each group is nonzero in at most two
    /// columns, and `entries` gives their indices and values.
    pub(super) fn columns(
        &self,
        count: usize,
        entries: impl Fn(usize, &Group) -> [(usize, f64); 2],
    ) -> Array2<f64> {
        let mut means = Array2::zeros((self.atoms.len(), count));
        let (mut cell, mut first_input, mut first_atom) = (0, 0, 0);
        for (index, (group, (place, share))) in self.groups.moving().iter().zip(&self.places).enumerate() {
            if *place == first_input + self.cells[cell].inputs() {
                (first_input, first_atom) = (*place, first_atom + self.cells[cell].atoms.len());
                cell += 1;
            }
            let rule = &self.cells[cell];
            for (column, value) in entries(index, group) {
                let means = means.slice_mut(s![first_atom..first_atom + rule.atoms.len(), column]);
                rule.add_one(place - first_input, share * value, means);
            }
        }
        means
    }
}

impl GroupValues {
    pub fn of(&self, atom: usize) -> f64 {
        match self {
            Self::Uniform(value) => *value,
            Self::Varying(values) => values[atom],
        }
    }

    pub fn scaled(&self, factor: f64) -> Self {
        match self {
            Self::Uniform(value) => Self::Uniform(value * factor),
            Self::Varying(values) => Self::Varying(values.iter().map(|value| value * factor).collect()),
        }
    }
}
