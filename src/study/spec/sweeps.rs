//! Lets a parameter run with the axis that uses it, so that its jobs share work as that axis's other values do.
//!
//! Each combination of parameters starts as sweeps of its own. With `phi: a*v`, those differ in φ alone. Merged into
//! one sweep with a longer axis of φ, they share their rules and their factorisations.

use std::collections::HashMap;
use std::sync::Arc;

use indexmap::IndexSet;
use itertools::Itertools;

use super::axes::Axis;
use super::grid::{Sweep, Values};
use crate::formula::ParameterSet;

/// Merges the sweeps that differ only in their values of `axis` and in the parameters `used`, which that axis uses.
pub fn merge_along(sweeps: Vec<Sweep>, axis: Axis, used: ParameterSet) -> Vec<Sweep> {
    let mut groups: Vec<(IndexSet<u64>, Vec<Sweep>)> = Vec::new();
    let mut last_group = HashMap::new();
    for sweep in sweeps {
        let others =
            Axis::ALL.into_iter().filter(|other| *other != axis).map(|other| &sweep.axes[other as usize]);
        let shared = (
            sweep.model.index,
            Arc::as_ptr(&sweep.settings),
            sweep.parameters.without(used),
            others
                .map(|other| (other.ids.iter().copied().collect_vec(), other.parameters.clone()))
                .collect_vec(),
            sweep.sizes.iter().map(|size| size.id()).collect_vec(),
        );
        let ids = &sweep.axes[axis as usize].ids;
        let place = last_group.entry(shared).or_insert(groups.len());
        // An axis holds each value once, so one that does not change with the parameters starts a new group.
        if groups.get(*place).is_none_or(|(known, _)| !known.is_disjoint(ids)) {
            *place = groups.len();
            groups.push(Default::default());
        }
        groups[*place].0.extend(ids.iter());
        groups[*place].1.push(sweep);
    }
    let merge = |(ids, mut members): (IndexSet<u64>, Vec<Sweep>)| {
        let (values, parameters): (Vec<_>, Vec<_>) = (members.iter())
            .flat_map(|member| {
                let values = member.axes[axis as usize].values.iter();
                values.map(|value| (value.clone(), member.parameters.only(used)))
            })
            .unzip();
        let mut merged = members.swap_remove(0);
        if !members.is_empty() {
            merged.parameters = merged.parameters.without(used);
            merged.axes[axis as usize] =
                Values { ids: ids.into(), values: values.into(), parameters: parameters.into() };
        }
        merged
    };
    groups.into_iter().map(merge).collect()
}
