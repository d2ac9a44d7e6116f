//! Merges neighbouring layers that have no interface between them, so that splitting a layer changes no
//! result.

use std::collections::HashMap;
use std::ops::Range;
use std::sync::Arc;

use itertools::Itertools;

use super::description::Problem;
use super::error::{ProblemError, Result};
use super::interface::InterfaceKind;
use super::source::Source;
use super::stack::{SizedLayer, Stack};

/// A layer with a smaller share of the merged one would lose the digits of its thickness.
const THINNEST: f64 = 1e-9;

/// Where a layer lies in a merged problem.
#[derive(Clone, Copy)]
pub struct LayerPart {
    pub layer: usize,
    /// The x of its faces in that layer.
    pub ends: [f64; 2],
}

impl LayerPart {
    /// Converts an `x` in the original layer to the x in the merged layer.
    pub fn place(&self, x: f64) -> f64 {
        (1.0 - x) * self.ends[0] + x * self.ends[1]
    }
}

impl Stack {
    /// The layers from `first` up to the next interface.
    pub fn run_from(&self, first: usize) -> Range<usize> {
        let is_joined =
            |layer: &usize| self.interface(*layer).is_some_and(|own| own.kind == InterfaceKind::Absent);
        first..first + 1 + (first + 1..self.len()).take_while(is_joined).count()
    }

    fn runs(&self) -> impl Iterator<Item = Range<usize>> {
        std::iter::successors(Some(self.run_from(0)), |run| {
            (run.end < self.len()).then(|| self.run_from(run.end))
        })
    }

    /// The stack of [`Problem::merged`], if any layers are joined. Each run of joined layers is represented
    /// by its first layer, so that layer's thickness and source do not describe the whole run.
    pub fn merged(&self) -> Option<Self> {
        self.runs().any(|run| run.len() > 1).then(|| Self {
            inputs: self.runs().map(|run| self.input(run.start).clone()).collect(),
            period: self.runs().map(|run| self.layer(run.start).clone()).collect(),
            repeat: 1,
            materials: self.materials.clone(),
            interfaces: self.interfaces.clone(),
            channels: self.channels.clone(),
            ..*self
        })
    }
}

impl Problem {
    /// The same problem on `stack`, which is [`Stack::merged`], and the place of each layer in it.
    pub fn merged(&self, stack: Arc<Stack>) -> Result<(Self, Vec<LayerPart>)> {
        let (mut layers, mut parts, mut known) = (Vec::new(), Vec::new(), HashMap::new());
        for (merged, run) in self.stack.runs().enumerate() {
            let sums = run.clone().scan(0.0, |sum, layer| {
                *sum += self.layer(layer).thickness;
                Some(*sum)
            });
            let edges = [0.0].into_iter().chain(sums).collect_vec();
            let thickness = edges[run.len()];
            let ends = edges.windows(2).map(|pair| [pair[0] / thickness, pair[1] / thickness]).collect_vec();
            if let Some(thin) = ends.iter().position(|[from, to]| to - from < THINNEST) {
                let reason =
                    format!("it must be at least {THINNEST:e} of the layers that no interface parts it from");
                return Err(ProblemError::InLayer { layer: (run.start + thin) % self.layers.len(), reason });
            }
            let join = || {
                // The s of a source in W/m³ grows with the square of the thickness.
                let of_layer = |layer: usize| {
                    Some(self.source(layer)?.scaled((thickness / self.layer(layer).thickness).powi(2)))
                };
                let source =
                    Source::side_by_side(&ends.iter().copied().zip(run.clone().map(of_layer)).collect_vec());
                SizedLayer { thickness, kn: self.groups(run.start).mean_free_path() / thickness, source }
            };
            // The repeats of a run share one source, so that they also share their quadrature rules.
            layers.push(match run.len() {
                1 => self.layer(run.start).clone(),
                count => known.entry((run.start % self.layers.len(), count)).or_insert_with(join).clone(),
            });
            parts.extend(ends.into_iter().map(|ends| LayerPart { layer: merged, ends }));
        }
        Ok((Self { stack, layers: layers.into(), ..self.clone() }, parts))
    }
}
