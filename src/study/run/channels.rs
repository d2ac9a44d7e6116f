//! The jobs of a study on which the effect of the channels is tried.

use itertools::Itertools;

use super::problems::Problems;
use crate::analysis::channels::{ChannelEffect, Quantity};
use crate::error::Result;
use crate::study::spec::grid::{Label, Model, Size};
use crate::study::tables::series::Series;
use crate::text::spread;

/// Of one model, this many series are tried, each at this many sizes.
const MOST_SERIES: usize = 3;
const MOST_SIZES: usize = 3;
/// A stack of more layers is tried at its least size alone, where the interfaces matter most.
const FEW_LAYERS: usize = 20;

/// The job of a model that moved most, among those that were tried.
pub struct ChannelCheck<'a> {
    pub label: Label<'a>,
    pub size: Size,
    pub effect: ChannelEffect,
}

impl<'a> ChannelCheck<'a> {
    /// `None` where no result of the model among `shown` depends on the number of channels.
    pub fn of(model: &Model, shown: &[Series<'a>]) -> Result<Option<Self>> {
        let of_model = shown.iter().filter(|series| std::ptr::eq(series.label.model, model));
        let by_channels = of_model.filter(|series| model.interfaces() > 0 || series.label.has_diffuse_wall());
        let quantity = |series: &Series| {
            Quantity::of(&Problems::of_series(series.label, [series.rows.first()?.size]).ok()?[0])
        };
        let tried = by_channels.filter_map(|series| Some((series, quantity(series)?))).collect_vec();
        let most_sizes = if model.layers() > FEW_LAYERS { 1 } else { MOST_SIZES };
        let mut checks = Vec::new();
        for (Series { label, rows, .. }, quantity) in
            spread(tried.len(), MOST_SERIES).into_iter().map(|place| tried[place])
        {
            let sizes = spread(rows.len(), most_sizes).into_iter().map(|row| rows[row].size).collect_vec();
            let effects = ChannelEffect::of(&Problems::of_series(*label, sizes.clone())?, quantity)?;
            let check =
                |(size, effect): (Size, Option<_>)| Some(Self { label: *label, size, effect: effect? });
            checks.extend(sizes.into_iter().zip(effects).filter_map(check));
        }
        Ok(checks.into_iter().max_by(|a, b| a.effect.largest_change().total_cmp(&b.effect.largest_change())))
    }
}
