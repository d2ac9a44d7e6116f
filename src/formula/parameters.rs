//! The named numbers of a study, which any of its numbers and formulas may use.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::ops::BitOr;
use std::sync::Arc;

use itertools::Itertools;

use crate::text::rounded;
use crate::units;

/// The limit is 64 because a [`ParameterSet`] has one bit for each parameter.
pub const MAX_PARAMETERS: usize = 64;

#[derive(Clone, Debug)]
pub struct Parameter {
    pub name: String,
    /// The SI unit of its values if they were typed with a unit, and else empty.
    pub unit: &'static str,
}

impl Parameter {
    /// A value with its unit, to six digits.
    pub fn spell(&self, value: f64) -> String {
        match self.unit {
            "" => rounded(value, 6),
            "m" if value > 0.0 => units::length(value, 6),
            unit => format!("{} {unit}", rounded(value, 6)),
        }
    }
}

/// Some of a study's parameters, by their indices.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct ParameterSet(pub(super) u64);

impl ParameterSet {
    pub const ALL: Self = Self(u64::MAX);

    pub fn of(index: usize) -> Self {
        Self(1 << index)
    }

    pub fn contains(self, index: usize) -> bool {
        self.0 >> index & 1 == 1
    }

    pub fn is_empty(self) -> bool {
        self.0 == 0
    }
}

impl BitOr for ParameterSet {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

/// A value for each parameter of a study, or for some of them. Clones are cheap.
#[derive(Clone, Debug, Default)]
pub struct Parameters {
    declared: Arc<[Parameter]>,
    values: Arc<[Option<f64>]>,
}

impl Parameters {
    /// These parameters, none of which has a value yet.
    pub fn new(declared: Vec<Parameter>) -> Self {
        Self { values: vec![None; declared.len()].into(), declared: declared.into() }
    }

    /// All parameters of the study, with or without a value here. A parameter's index is its place in this list.
    pub fn declared(&self) -> &[Parameter] {
        &self.declared
    }

    pub fn index_of(&self, name: &str) -> Option<usize> {
        self.declared.iter().position(|parameter| parameter.name == name)
    }

    pub fn value(&self, index: usize) -> Option<f64> {
        self.values[index]
    }

    /// Those that have a value.
    pub fn iter(&self) -> impl Iterator<Item = (&Parameter, f64)> {
        self.declared
            .iter()
            .zip(self.values.iter())
            .filter_map(|(parameter, value)| Some((parameter, (*value)?)))
    }

    /// Whether none has a value.
    pub fn is_empty(&self) -> bool {
        self.iter().next().is_none()
    }

    /// The same parameters, with the value that `value_of` gives for each index.
    pub fn map(&self, value_of: impl FnMut(usize) -> Option<f64>) -> Self {
        Self { declared: self.declared.clone(), values: (0..self.declared.len()).map(value_of).collect() }
    }

    /// A copy in which the parameter `index` has `value`.
    pub fn with(&self, index: usize, value: f64) -> Self {
        self.map(|other| if other == index { Some(value) } else { self.values[other] })
    }

    pub fn only(&self, set: ParameterSet) -> Self {
        self.map(|index| self.values[index].filter(|_| set.contains(index)))
    }

    pub fn without(&self, set: ParameterSet) -> Self {
        self.only(ParameterSet(!set.0))
    }

    fn bits(&self) -> impl Iterator<Item = Option<u64>> {
        self.values.iter().map(|value| value.map(f64::to_bits))
    }
}

impl PartialEq for Parameters {
    fn eq(&self, other: &Self) -> bool {
        self.bits().eq(other.bits())
    }
}

impl Eq for Parameters {}

impl Hash for Parameters {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.bits().for_each(|bits| bits.hash(state));
    }
}

/// `G = 1e8, d = 10 nm`.
impl fmt::Display for Parameters {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let parts =
            self.iter().map(|(parameter, value)| format!("{} = {}", parameter.name, parameter.spell(value)));
        write!(formatter, "{}", parts.format(", "))
    }
}
