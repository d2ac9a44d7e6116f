//! The solution of a stack, sampled for figures.

use itertools::Itertools;
use rayon::prelude::*;

use super::samples::{Curves, Sampler};
use crate::error::Result;
use crate::problem::{InterfaceKind, Stack};
use crate::study::spec::grid::Size;
use crate::study::tables::series::Series;
use crate::text::spread;

const MOST_PANELS: usize = 6;
/// Up to this many layers are drawn in full. A longer stack is drawn by the middles of at most `MIDDLES`
/// layers.
const WHOLE_LAYERS: usize = 24;
const MIDDLES: usize = 60;
/// How many layers the close view has.
const CLOSE_LAYERS: usize = 6;
const MOST_INTERFACES: usize = 6;

/// The curves of some layers in one job, each with the index of its layer.
pub struct StackProfile {
    pub size: Size,
    pub layers: Vec<(usize, Curves)>,
}

pub struct StackSamples {
    /// The whole stack, at some of its sizes.
    pub profiles: Vec<StackProfile>,
    /// Whether `profiles` have only the middles of some layers.
    pub is_coarse: bool,
    /// The first layers, at the middle size.
    pub close: StackProfile,
    /// At that size, the heat flux in each channel on the left of some layers, in W/m².
    pub spectra: Vec<(usize, Vec<f64>)>,
}

/// The interfaces that a report shows, each given by the layer on its right. Distinct interfaces are chosen
/// first, then others that are evenly spread.
pub fn shown_interfaces(stack: &Stack) -> Vec<usize> {
    let distinct = stack.distinct_interfaces();
    let first = spread(distinct.len(), MOST_INTERFACES).into_iter().map(|place| distinct[place]);
    let others = spread(stack.interface_count(), MOST_INTERFACES).into_iter().rev().map(|place| place + 1);
    let is_present =
        |layer: &usize| stack.interface(*layer).is_some_and(|own| own.kind != InterfaceKind::Absent);
    first.chain(others).filter(is_present).unique().take(MOST_INTERFACES).sorted().collect()
}

impl StackSamples {
    /// `series` is an excerpt with at least one job.
    pub fn of(series: &Series, stack: &Stack) -> Result<Self> {
        let (rows, conditions) = (&series.rows, &series.label.block.settings.conditions);
        let (sampler, is_coarse) = (Sampler::new(series.label)?, stack.len() > WHOLE_LAYERS);
        let profile = |row: usize| {
            let mut sample = sampler.sample(rows[row].size)?;
            let layers = sample.through_layers(&spread(stack.len(), MIDDLES), is_coarse, conditions)?;
            Ok(StackProfile { size: sample.size, layers })
        };
        let profiles = spread(rows.len(), MOST_PANELS).into_par_iter().map(profile).collect::<Result<_>>()?;
        let mut sample = sampler.sample(series.middle().size)?;
        let first = (0..stack.len().min(CLOSE_LAYERS)).collect_vec();
        let close =
            StackProfile { size: sample.size, layers: sample.through_layers(&first, false, conditions)? };
        let spectrum = |layer: usize| Ok((layer, sample.solution.spectrum(layer)?));
        let has_channels =
            |layer: &usize| stack.interface(*layer).is_some_and(|own| own.kind == InterfaceKind::Diffuse);
        let spectra =
            shown_interfaces(stack).into_iter().filter(has_channels).map(spectrum).collect::<Result<_>>()?;
        Ok(Self { profiles, is_coarse, close, spectra })
    }
}
