//! The axis values that tell one series from the others.

use super::{Block, CheckedInflow, Model};
use crate::formula::{Formula, Parameters};
use crate::problem::{Condition, Reflection, Reflector};
use crate::study::spec::axes::{Axis, Stage};
use crate::study::spec::conditions::StudyCondition;
use crate::study::spec::value::Value;

/// The value of every axis in one series.
#[derive(Clone, Copy)]
pub struct Label<'a> {
    pub model: &'a Model,
    pub block: &'a Block,
    pub(super) side: usize,
    pub(super) first_case: usize,
}

impl PartialEq for Label<'_> {
    fn eq(&self, other: &Self) -> bool {
        (self.block.index, self.side, self.first_case) == (other.block.index, other.side, other.first_case)
    }
}

impl<'a> Label<'a> {
    /// The place of its value among those of the block.
    pub fn position(&self, axis: Axis) -> usize {
        let index = if axis.stage() == Stage::RightSide { self.side } else { self.first_case };
        index / self.block.strides[axis as usize] % self.block.axis(axis).values.len()
    }

    pub fn value(&self, axis: Axis) -> &'a Value {
        &self.block.axis(axis).values[self.position(axis)]
    }

    pub fn id(&self, axis: Axis) -> u64 {
        self.block.axis(axis).ids[self.position(axis)]
    }

    /// `None` for a parameter that the grid of this series does not have.
    pub fn parameter(&self, index: usize) -> Option<f64> {
        let of_axis = |axis: Axis| self.block.axis(axis).parameters.get(self.position(axis))?.value(index);
        self.block.parameters.value(index).or_else(|| Axis::ALL.into_iter().find_map(of_axis))
    }

    pub fn parameters(&self) -> Parameters {
        self.block.parameters.map(|index| self.parameter(index))
    }

    /// For an axis of formulas.
    pub fn formula(&self, axis: Axis) -> &'a Formula {
        self.value(axis).formula().expect("this axis holds formulas")
    }

    pub fn alpha0(&self) -> f64 {
        self.value(Axis::Alpha0).number().expect("this axis holds numbers")
    }

    /// For an axis of formulas.
    pub fn is_zero(&self, axis: Axis) -> bool {
        self.formula(axis).constant_value() == Some(0.0)
    }

    pub fn inflow(&self, side: usize) -> &'a CheckedInflow {
        &self.block.inflows[side][self.position(Axis::PHI[side])]
    }

    /// The order that the theory gives a condition. An interface's R is of second order.
    pub fn order(&self, condition: &StudyCondition) -> u8 {
        // A custom condition is taken as first order, since coefficients other than Robin's lose an order.
        let StudyCondition::BuiltIn(condition) = *condition else { return 1 };
        match self.model.interfaces() {
            0 if condition == Condition::Landauer => Condition::Robin.order(),
            0 => condition.order(),
            _ => condition.order().min(2),
        }
    }

    /// How each wall reflects.
    pub fn reflectors(&self) -> [Reflector; 2] {
        std::array::from_fn(|side| {
            let Value::Formula(eta) = self.value(Axis::ETA[side]) else {
                unreachable!("this axis holds formulas")
            };
            let name = self.value(Axis::REFLECTION[side]).text();
            let reflection = Reflection::ALL.into_iter().find(|kind| Some(kind.name()) == name);
            Reflector { eta: eta.clone(), reflection: reflection.expect("this axis holds their names") }
        })
    }

    pub fn has_diffuse_wall(&self) -> bool {
        self.reflectors().iter().any(Reflector::is_diffuse)
    }

    pub fn is_heated(&self) -> bool {
        !self.is_zero(Axis::Source) || self.model.stack.as_ref().is_some_and(|stack| stack.is_heated())
    }

    /// Whether a wall reflects everything and has a φ. That φ is then a heat flux, and no temperature.
    pub fn imposes_flux(&self) -> bool {
        let is_mirror = |eta: Axis| self.formula(eta).constant_value() == Some(1.0);
        Axis::ETA.into_iter().zip(Axis::PHI).any(|(eta, phi)| is_mirror(eta) && !self.is_zero(phi))
    }

    /// Whether the heat is given, by a source or at a wall, so that the temperature is the result.
    pub fn is_given_heat(&self) -> bool {
        self.is_heated() || self.imposes_flux()
    }

    /// Black walls at 1 and 0, with no absorption and no source. Only then is heat flux times thickness a conductivity.
    pub fn has_black_walls(&self) -> bool {
        Axis::ALL.into_iter().all(|axis| match axis {
            Axis::Phi => self.formula(axis).constant_value() == Some(1.0),
            Axis::PhiRight | Axis::Eta | Axis::EtaLeft => self.is_zero(axis),
            Axis::Alpha0 => self.alpha0() == 0.0,
            Axis::Source => !self.is_heated(),
            // A wall that reflects nothing is the same with either kind of reflection.
            Axis::Model | Axis::Temperature | Axis::Reflection | Axis::ReflectionLeft => true,
        })
    }
}
