//! What a user should know about a stack before trusting its results.

use itertools::Itertools;

use super::interface::InterfaceKind;
use super::stack::Stack;
use crate::text::{exact, rounded};

impl Stack {
    /// What is odd about its materials and its interfaces.
    pub fn warnings(&self) -> Vec<String> {
        let of_interfaces =
            self.distinct_interfaces().into_iter().filter_map(|layer| self.interface_warning(layer));
        self.temperature_warning().into_iter().chain(of_interfaces).collect()
    }

    /// For the interface on the left of `layer`.
    fn interface_warning(&self, layer: usize) -> Option<String> {
        let (interface, input) = (self.interface(layer)?, &self.input(layer).interface);
        let [left, right] = interface.materials.map(|material| &self.materials[material].name);
        let place =
            format!("the interface between layers {layer} and {} (`{left}` and `{right}`)", layer + 1);
        if input.conductance == Some(0.0) {
            Some(format!("{place} passes nothing: its conductance is 0"))
        } else if interface.is_closed() {
            Some(format!(
                "{place} passes nothing: in no channel are there modes on both sides and a t above 0. Fewer `channels` let more modes meet"
            ))
        } else if interface.cut > 1e-9 {
            let effect = match input.conductance {
                Some(_) => "which changes the frequencies that carry the given conductance".to_owned(),
                None => format!("so {}% less passes", rounded(100.0 * interface.cut, 2)),
            };
            Some(format!(
                "at {place}, detailed balance cuts the given t: `{right}` cannot take that much in some channels, {effect}"
            ))
        } else if interface.kind == InterfaceKind::Diffuse
            && interface.materials.iter().all_equal()
            && input.is_default()
        {
            Some(format!(
                "layers {layer} and {} are of one material, and the split adds an interface that sends half of the \
                 phonons back. To split without one, give layer {0} `interface: none`; if it is meant, give it \
                 `transmissivity: 1/2`",
                layer + 1
            ))
        } else {
            None
        }
    }

    fn temperature_warning(&self) -> Option<String> {
        let known =
            self.materials.iter().filter_map(|part| Some((&part.name, part.material.source().temperature?)));
        let (first, other) = known.tuple_windows().find(|(a, b)| a.1 != b.1)?;
        let [first, other] =
            [first, other].map(|(name, kelvin)| format!("`{name}` is at {} K", exact(kelvin)));
        Some(format!(
            "{first} and {other}. The model has one background temperature, and takes their heat capacities and \
             lifetimes as they are: give all layers the same `temperature`"
        ))
    }
}
