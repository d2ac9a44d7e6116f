//! The checks of a study's materials and stacks: which models and jobs they are made on.

use itertools::Itertools;
use rayon::prelude::*;
use serde_json::json;

use super::problems::Problems;
use crate::analysis::channels::{ChannelEffect, CheckedResult};
use crate::analysis::film;
use crate::analysis::interfaces::{self, MOST_CHECKED, ResistanceRange};
use crate::error::Result;
use crate::study::spec::axes::Axis;
use crate::study::spec::grid::{Block, Label, Model, Size};
use crate::study::store::checks::StoredChecks;
use crate::study::tables::findings::Findings;
use crate::text::{counted, spread};

/// Of one model, the channels are tried on this many series, each at this many sizes.
const MOST_SERIES: usize = 3;
const MOST_SIZES: usize = 3;
/// A stack with more layers than this is checked only at its smallest size, where the interfaces matter most.
const FEW_LAYERS: usize = 20;

/// Among the checked jobs of a model, the one whose result depends most on the number of channels.
pub struct ChannelCheck<'a> {
    pub label: Label<'a>,
    pub size: Size,
    pub effect: ChannelEffect,
}

/// The [`ResistanceRange`] of one interface of a model.
pub struct InterfaceRange<'a> {
    pub model: &'a Model,
    /// The first layer that has this interface on its left.
    pub layer: usize,
    pub applies_from: f64,
    pub warning: Option<String>,
}

/// A model with the series on which it is checked, each with its sizes by falling kn.
pub struct CheckedModel<'a> {
    model: &'a Model,
    series: Vec<(Label<'a>, Vec<Size>)>,
    /// Whether the report shows this model. It mentions other models only in warnings.
    is_shown: bool,
}

fn steady_blocks<'a>(findings: &Findings<'a>) -> impl Iterator<Item = &'a Block> + use<'a> {
    findings.spec.blocks.iter().filter(|block| block.experiments.is_none())
}

impl<'a> CheckedModel<'a> {
    /// Each model of the shown series, and then one for each other name and temperature.
    pub fn all(findings: &Findings<'a>) -> Vec<Self> {
        let solved = || findings.shown.iter().filter(|series| !series.rows.is_empty());
        let of_shown = |model: &'a Model| {
            let own = solved().filter(|series| series.label.model.index == model.index);
            let series = own.map(|series| (series.label, series.rows.iter().map(|row| row.size).collect()));
            Self { model, series: series.collect(), is_shown: true }
        };
        let of_block = |block: &'a Block| {
            let sizes = block.sizes.iter().copied().sorted_by(|a, b| b.kn.total_cmp(&a.kn)).collect_vec();
            // The last job is checked as well as the first, because its walls seldom have their default
            // values.
            let labels =
                [block.label(0, 0), block.label(block.sides() - 1, block.cases() - 1)].into_iter().dedup();
            Self {
                model: &block.model,
                series: labels.map(|label| (label, sizes.clone())).collect(),
                is_shown: false,
            }
        };
        let kind = |model: &'a Model| (&model.name, model.temperature.map(f64::to_bits));
        let shown = findings.shown.iter().map(|series| kind(series.label.model)).collect_vec();
        let others = steady_blocks(findings).filter(|block| !shown.contains(&kind(&block.model)));
        let others = others
            .map(|block| (kind(&block.model), block))
            .unique_by(|(kind, _)| *kind)
            .map(|(_, block)| of_block(block));
        solved()
            .map(|series| series.label.model)
            .unique_by(|model| model.index)
            .map(of_shown)
            .chain(others)
            .collect()
    }

    /// `None` where no result of the model depends on the number of channels.
    fn channels(&self, stored: &StoredChecks) -> Result<Option<ChannelCheck<'a>>> {
        let model = self.model;
        let by_channels =
            self.series.iter().filter(|(label, _)| model.interfaces() > 0 || label.has_diffuse_wall());
        let quantity =
            |label: Label, size: Size| CheckedResult::of(&Problems::of_series(label, [size]).ok()?[0]);
        let tried = by_channels
            .filter_map(|(label, sizes)| Some((*label, sizes, quantity(*label, sizes[0])?)))
            .collect_vec();
        let most_sizes = if model.layers() > FEW_LAYERS { 1 } else { MOST_SIZES };
        let mut checks = Vec::new();
        for (label, sizes, quantity) in spread(tried.len(), MOST_SERIES).into_iter().map(|place| tried[place])
        {
            let sizes = spread(sizes.len(), most_sizes).into_iter().map(|place| sizes[place]).collect_vec();
            let job =
                (Axis::ALL.map(|axis| label.id(axis)), sizes.iter().map(|size| size.id()).collect_vec());
            let effects = stored.get(json!(["channels", model.fingerprint, job]), || {
                ChannelEffect::of(&Problems::of_series(label, sizes.clone())?, quantity)
            })?;
            let check =
                |(size, effect): (Size, Option<_>)| Some(ChannelCheck { label, size, effect: effect? });
            checks.extend(sizes.into_iter().zip(effects).filter_map(check));
        }
        let largest =
            checks.into_iter().max_by(|a, b| a.effect.largest_change().total_cmp(&b.effect.largest_change()));
        Ok(largest.filter(|check| self.is_shown || check.effect.is_past_limit()))
    }
}

/// The checks that were made, and a warning for each that could not be.
pub fn channels<'a>(
    models: &[CheckedModel<'a>],
    stored: &StoredChecks,
) -> (Vec<ChannelCheck<'a>>, Vec<String>) {
    let check = |checked: &CheckedModel<'a>| {
        let unknown =
            |error| format!("{}: the effect of the channels is not known: {error}", checked.model.title);
        checked.channels(stored).map_err(unknown).transpose()
    };
    models.par_iter().filter_map(check).collect::<Vec<_>>().into_iter().partition_result()
}

/// The ranges that were found, and a warning for each that was not.
pub fn interface_ranges<'a>(
    models: &[CheckedModel<'a>],
    stored: &StoredChecks,
) -> (Vec<InterfaceRange<'a>>, Vec<String>) {
    let (mut wanted, mut warnings) = (Vec::new(), Vec::new());
    for &CheckedModel { model, is_shown, .. } in models {
        let Some(stack) = model.stack.as_deref() else { continue };
        let mut layers = interfaces::with_own_resistance(stack);
        warnings.extend((is_shown && layers.len() > MOST_CHECKED).then(|| {
            let (title, count) = (&model.title, layers.len());
            format!("{title}: the range of R was found for only {MOST_CHECKED} of its {count} different interfaces")
        }));
        // Interfaces with long mean free paths may need a warning, so they come first.
        if !is_shown || layers.len() > MOST_CHECKED {
            let (suspects, others): (Vec<_>, Vec<_>) =
                layers.iter().partition(|layer| interfaces::has_long_paths(stack, **layer));
            layers = if is_shown { [suspects, others].concat() } else { suspects };
        }
        wanted.extend(layers.into_iter().take(MOST_CHECKED).map(|layer| (model, stack, layer)));
    }
    let find = |(model, stack, layer): (&'a Model, _, usize)| {
        let (inputs, title) =
            (json!(["range", model.fingerprint, layer, interfaces::name(stack, layer)]), &model.title);
        match stored.get(inputs, || ResistanceRange::of(stack, layer)) {
            Ok(ResistanceRange { applies_from, warning }) => Ok(InterfaceRange {
                model,
                layer,
                applies_from,
                warning: warning.map(|text| format!("{title}: {text}")),
            }),
            Err(error) => Err(format!("{title}: {}", interfaces::unknown_range(stack, layer, &error))),
        }
    };
    let (found, unknown): (_, Vec<String>) =
        wanted.into_par_iter().map(find).collect::<Vec<_>>().into_iter().partition_result();
    (found, [warnings, unknown].concat())
}

/// A warning for each film's material whose jump length is decided by a few long mean free paths. It covers
/// all models of the study.
pub fn long_paths(findings: &Findings) -> Vec<String> {
    let films = steady_blocks(findings).filter(|block| block.model.stack.is_none() && block.has_thickness());
    let models = films.map(|block| &*block.model).unique_by(|model| model.index).collect_vec();
    let found: Vec<(&Model, String)> = models
        .into_par_iter()
        .filter_map(|model| Some((model, film::long_path_warning(&model.material)?)))
        .collect();
    let counts = found.iter().counts_by(|(model, _)| &model.name);
    let say = |(model, warning): &(&Model, String)| {
        let what = if model.parameters.is_empty() { "other temperature" } else { "other variant" };
        match counts[&model.name] - 1 {
            0 => format!("{}: {warning}", model.title),
            others => format!("{}: {warning}. The same holds for {}", model.title, counted(others, what)),
        }
    };
    found.iter().unique_by(|(model, _)| &model.name).map(say).collect()
}
