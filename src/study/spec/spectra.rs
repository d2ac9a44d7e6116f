//! Where a study wants the spectrum of the heat flux, and in how many steps.

use itertools::Itertools;
use serde::Serialize;

use super::grid::Model;
use crate::document::Node;
use crate::document::shape::{Number, OneOrMany, section};
use crate::error::Result;

const MOST_POINTS: usize = 10_000;
/// The most depths times points in one job.
const MOST_VALUES: usize = 1_000_000;

section! {
    /// The bulk kappa and the heat flux, accumulated over the path and over the frequency.
    SpectraKeys {
        /// Places in each layer, from 0 to 1. Without `position`, the default is [0, 1/2, 1].
        x: "OneOrMany<Number>",
        /// Distances from the wall at x = 0, such as `10 nm`.
        position: "OneOrMany<Number>",
        /// The most rows for each depth, over the path and over the frequency. The default is 100.
        points: "Number",
    }
}

#[derive(schemars::JsonSchema)]
#[schemars(untagged)]
#[expect(dead_code, reason = "it only describes the schema")]
pub enum FlagOrSpectra {
    Flag(bool),
    Keys(Box<SpectraKeys<'static>>),
}

#[derive(Serialize)]
pub struct Spectra {
    x: Vec<f64>,
    position: Vec<f64>,
    pub points: usize,
}

/// A place in a film or a stack.
#[derive(Clone, Copy)]
pub struct Depth {
    pub layer: usize,
    pub x: f64,
    /// In metres from x = 0, where the job has a thickness.
    pub position: Option<f64>,
}

impl Spectra {
    pub fn read(node: &Node) -> Result<Option<Self>> {
        if !node.is_map() && !node.flag()? {
            return Ok(None);
        }
        let SpectraKeys { x, position, points } =
            if node.is_map() { SpectraKeys::read(node)? } else { SpectraKeys::default() };
        let list = |node: &Option<Node>, read: fn(&Node) -> Result<f64>| -> Result<Vec<f64>> {
            node.as_ref().map_or(Ok(Vec::new()), Node::items)?.iter().map(read).collect()
        };
        let is_default = x.is_none() && position.is_none();
        Ok(Some(Self {
            x: if is_default { vec![0.0, 0.5, 1.0] } else { list(&x, |x| x.number_in(0.0..=1.0))? },
            position: list(&position, |position| position.length(0.0..=1e30))?,
            points: points.map_or(Ok(100), |points| points.count(1..=MOST_POINTS))?,
        }))
    }

    /// How many numbers a job keeps: at each depth, `points` over the path and as many over ω.
    pub fn length(&self, model: &Model) -> usize {
        (model.layers() * self.x.len() + self.position.len()) * 2 * self.points
    }

    pub fn check(&self, model: &Model, has_thickness: bool) -> Result<(), String> {
        if self.length(model) > 2 * MOST_VALUES {
            return Err(format!("`output.spectra` is past the limit of {MOST_VALUES} for depths × points"));
        }
        match self.position.is_empty() || has_thickness {
            true => Ok(()),
            false => Err("`output.spectra.position` needs a `thickness`; with `kn`, give `x`".to_owned()),
        }
    }

    /// The depths of a job that lie in a layer with phonons. An interface belongs to the layer on its right.
    pub fn depths(&self, model: &Model, thickness: Option<f64>) -> Vec<Depth> {
        let edges = match &model.stack {
            Some(stack) => stack.edges(thickness),
            None => [0.0].into_iter().chain(thickness).collect_vec(),
        };
        let in_layer = |(layer, &x): (usize, &f64)| Depth {
            layer,
            x,
            position: edges.get(layer + 1).map(|end| edges[layer] + x * (end - edges[layer])),
        };
        let at_position = |&position: &f64| {
            // The sum of some thicknesses may miss a position by its rounding.
            let layer =
                edges.partition_point(|edge| *edge <= position * (1.0 + 1e-12)).min(model.layers()) - 1;
            let x = (position - edges[layer]) / (edges.get(layer + 1)? - edges[layer]);
            (x <= 1.0 + 1e-9).then(|| Depth { layer, x: x.clamp(0.0, 1.0), position: Some(position) })
        };
        let all = (0..model.layers())
            .cartesian_product(&self.x)
            .map(in_layer)
            .chain(self.position.iter().filter_map(at_position));
        all.filter(|depth| !model.material_of(depth.layer).is_fourier()).collect()
    }
}
