//! What the layers and the walls of a problem must be like, if it is to have one steady state.

use std::ops::Range;

use itertools::Itertools;

use super::description::Problem;
use super::error::{ProblemError, Result};
use super::interface::Interface;
use super::stack::{LayerInput, SizedLayer, Stack};
use super::wall::{FAR, NEAR, PHI_NAMES};
use crate::formula::Formula;

const NO_WALLS: &str = "a superlattice without end has no walls: leave this at its default";

impl Problem {
    /// Refuses a problem that has no steady state, where the walls are `insulating` or not.
    pub fn check_outlets(&self, insulating: [bool; 2]) -> Result<()> {
        if self.alpha0 > 0.0 {
            return Ok(());
        }
        for layers in self.stack.enclosed(insulating) {
            let touches = [layers.start == 0, layers.end == self.stack.len()];
            if touches == [true; 2] {
                return Err(ProblemError::TwoMirrors);
            }
            if let Some(side) =
                [NEAR, FAR].into_iter().find(|side| touches[*side] && self.walls[*side].has_inflow())
            {
                return Err(ProblemError::InflowShutIn(side));
            }
        }
        for side in [NEAR, FAR] {
            if insulating[side]
                && self.has_inflow(side)
                && self.stack.is_fourier(self.stack.outer_layer(side))
            {
                return Err(ProblemError::Stack(format!(
                    "a wall that insulates a Fourier layer can let nothing in: set `{}` to 0, and give the layer a `source`",
                    PHI_NAMES[side]
                )));
            }
        }
        self.stack.check_outlets(&self.layers, insulating)
    }
}

impl Stack {
    /// The ranges of layers that closed interfaces and `insulating` walls shut in.
    pub fn enclosed(&self, insulating: [bool; 2]) -> Vec<Range<usize>> {
        let is_closed = |layer: &usize| self.interface(*layer).is_some_and(Interface::is_closed);
        let [near, far] = [insulating[0].then_some(0), insulating[1].then_some(self.len())];
        let edges = near.into_iter().chain((1..self.len()).filter(is_closed)).chain(far);
        edges.tuple_windows().map(|(from, to)| from..to).collect()
    }

    /// Refuses what only an experiment can have.
    pub fn check_steady(&self) -> Result<()> {
        let layer = self.inputs.len() - 1;
        if self.inputs[layer].is_infinite() {
            let reason = "steady heat needs a wall behind the last layer, and this one has no end. Give it a \
                          thickness; `inf` is for `experiments`";
            return Err(ProblemError::InLayer { layer, reason: reason.to_owned() });
        }
        Ok(())
    }

    /// Refuses a stack that has no steady state, such as one with a source whose heat has no way out.
    pub fn check_outlets(&self, layers: &[SizedLayer], insulating: [bool; 2]) -> Result<()> {
        self.check_steady()?;
        let mut enclosed = self.enclosed(insulating).into_iter().flatten();
        match enclosed.find(|layer| layers[layer % layers.len()].source.is_some()) {
            None => Ok(()),
            Some(layer) => Err(ProblemError::InLayer {
                layer: layer % layers.len(),
                reason: "its heat has no way out, as an interface that passes nothing or an insulating wall lies on \
                         each side of it. There is no steady state"
                    .to_owned(),
            }),
        }
    }

    /// Refuses a φ that the wall of `side` cannot have.
    pub fn check_phi(&self, side: usize, phi: &Formula) -> Result<(), &'static str> {
        match phi.constant_value() {
            value if self.is_endless && value != Some([1.0, 0.0][side]) => Err(NO_WALLS),
            None if self.is_fourier(self.outer_layer(side)) => Err(
                "the layer at this wall obeys Fourier's law, so it must be a number: the wall's temperature",
            ),
            _ => Ok(()),
        }
    }

    /// Refuses an η that the wall of `side` cannot have.
    pub fn check_eta(&self, side: usize, eta: &Formula) -> Result<(), &'static str> {
        match eta.constant_value() {
            Some(0.0) => Ok(()),
            _ if self.is_endless => Err(NO_WALLS),
            value if value != Some(1.0) && self.is_fourier(self.outer_layer(side)) => Err(
                "the layer at this wall obeys Fourier's law and has no phonons to reflect, so it must be 0 (a heat \
                 sink) or 1 (insulating)",
            ),
            _ => Ok(()),
        }
    }
}

/// Refuses an interface before the first layer, a layer without end before another, and a source where heat has no
/// wall to reach. `repeats` is `None` for a superlattice without end.
pub(super) fn check_ends(inputs: &[LayerInput], repeats: Option<usize>) -> Result<()> {
    let refuse = |layer: usize, reason: &str| Err(ProblemError::InLayer { layer, reason: reason.to_owned() });
    let first = &inputs[0].interface;
    if repeats == Some(1) && (first.conductance.is_some() || first.is_absent) {
        return refuse(
            0,
            "a layer describes the interface on its left, and the first has none; move that to the next",
        );
    }
    if repeats.is_none() {
        if first.is_absent {
            return refuse(
                0,
                "the period of a superlattice without end must begin at an interface; start the list at another layer",
            );
        }
        if let Some(layer) = inputs.iter().position(LayerInput::is_heated) {
            return refuse(
                layer,
                "a superlattice without end has no wall that could take the heat of a source",
            );
        }
    }
    match inputs.iter().position(LayerInput::is_infinite) {
        Some(layer) if layer + 1 < inputs.len() || repeats != Some(1) => {
            refuse(layer, "only the last layer can be without end")
        }
        Some(layer) if inputs[layer].source.is_some() => {
            refuse(layer, "a layer without end cannot have a source")
        }
        _ => Ok(()),
    }
}
