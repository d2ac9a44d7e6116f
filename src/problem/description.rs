//! The one description of what is solved.

use std::sync::Arc;

use super::error::Result;
use super::groups::Groups;
use super::source::Source;
use super::stack::{SizedLayer, Stack};
use super::wall::Wall;

/// Layers between two walls. In each layer, with x from 0 to 1,
///
/// ```text
/// v Kn ∂ₓf = T − (1 + α₀⟨Kn⟩²) f + ⟨Kn⟩² h s(x)
/// ```
///
/// A film is the case of one layer. Clones share all that is large.
#[derive(Clone, Debug)]
pub struct Problem {
    /// The materials, their order and their interfaces, which are the same at every size.
    pub stack: Arc<Stack>,
    /// The thickness and the source of each layer of one period.
    pub layers: Arc<[SizedLayer]>,
    /// At [`NEAR`](super::NEAR) and [`FAR`](super::FAR).
    pub walls: [Wall; 2],
    /// The absorption. Only a single layer may have one.
    pub alpha0: f64,
    /// The mean free path of the [leading](Stack::leading_layer) layer, divided by the unit of length. It
    /// sets the unit of a flux.
    pub kn: f64,
}

impl Problem {
    /// Between black walls at 1 and 0, with no absorption. The unit of length is the leading layer's thickness.
    pub fn new(stack: Arc<Stack>, layers: Vec<SizedLayer>) -> Self {
        Self {
            kn: layers[stack.leading_layer()].kn,
            stack,
            layers: layers.into(),
            walls: [1.0, 0.0].map(Wall::black),
            alpha0: 0.0,
        }
    }

    /// The same single layer, with another kn and source.
    pub fn with_layer(&self, kn: f64, source: Option<Source>) -> Self {
        Self { kn, layers: [SizedLayer::new(self.groups(0), kn, source)].into(), ..self.clone() }
    }

    /// The same stack and walls, with the variable `L` of its formulas set to `length`.
    pub fn with_length(&self, length: f64) -> Result<Self> {
        let layers = self.stack.sized(Some(length))?.into();
        Ok(Self {
            kn: self.groups(self.stack.leading_layer()).mean_free_path() / length,
            layers,
            ..self.clone()
        })
    }

    /// The layer at `index`, which counts through all repeats of the period.
    pub fn layer(&self, index: usize) -> &SizedLayer {
        &self.layers[index % self.layers.len()]
    }

    pub fn groups(&self, layer: usize) -> &Groups {
        &self.stack.material(layer).groups
    }

    pub fn source(&self, layer: usize) -> Option<&Source> {
        self.layer(layer).source.as_ref()
    }

    pub fn is_heated(&self) -> bool {
        self.layers.iter().any(|layer| layer.source.is_some())
    }

    /// Whether a φ enters at a wall. A superlattice without end has no walls.
    pub fn has_inflow(&self, side: usize) -> bool {
        !self.stack.is_endless && self.walls[side].has_inflow()
    }

    /// The factor that converts a flux to W/m². In every layer, a flux is given as ⟨v Kn f⟩ of the leading
    /// layer's material at the problem's `kn`.
    pub fn flux_unit(&self) -> f64 {
        self.groups(self.stack.leading_layer()).flux_unit() / self.kn
    }

    /// What turns a layer's own ⟨v Kn f⟩ into W/m².
    pub fn flux_unit_of(&self, layer: usize) -> f64 {
        self.groups(layer).flux_unit() / self.layer(layer).kn
    }
}
