//! Layers in contact, and walls that reflect diffusely.
//!
//! Interfaces and diffuse walls mix the phonons of each frequency channel. So a layer is a reflection and a
//! transmission matrix over the channels, and the stack is a chain of such elements. Φ is a channel's
//! conductance: the heat flux that it carries one way when f = 1.

mod chain;
mod conducting;
mod endless;
mod half_spaces;
mod joined;
mod layer;
mod rules;
mod solution;

pub(super) use rules::LayerRule;
pub(super) use solution::JoinedLayers;
