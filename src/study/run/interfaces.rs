//! The range of R at the interfaces of a study's stacks.

use crate::analysis::interfaces::ResistanceRange;
pub use crate::analysis::interfaces::{distinct, input, kind, name, with_own_resistance};
use crate::error::Result;
use crate::problem::Stack;
use crate::study::spec::grid::Model;

/// The [`ResistanceRange`] of one interface of a model.
pub struct InterfaceRange<'a> {
    pub model: &'a Model,
    /// The first layer that has this interface on its left.
    pub layer: usize,
    pub applies_from: f64,
    pub warning: Option<String>,
}

impl<'a> InterfaceRange<'a> {
    pub fn of(model: &'a Model, stack: &Stack, layer: usize) -> Result<Self> {
        let ResistanceRange { applies_from, warning } = ResistanceRange::of(stack, layer)?;
        Ok(Self {
            model,
            layer,
            applies_from,
            warning: warning.map(|warning| format!("{}: {warning}", model.title)),
        })
    }
}
