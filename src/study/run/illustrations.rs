//! What a report shows beside the tables. It is solved here, so that a report only reads.

use itertools::Itertools;
use rayon::prelude::*;

use super::checks::{self, ChannelCheck, CheckedModel, InterfaceRange};
use super::samples::{Curves, Differences, DistributionMap, Sampler};
use super::signal_channels;
use super::stacks::StackSamples;
use crate::analysis::ReducedModel;
use crate::analysis::film::Boundary;
use crate::analysis::interfaces;
use crate::error::Result;
use crate::study::spec::grid::{Model, Size};
use crate::study::store::checks::StoredChecks;
use crate::study::tables::findings::Findings;
use crate::study::tables::series::Series;
use crate::text::spread;

const MOST_MODELS: usize = 8;
/// At most this many reduced models are fitted, as each takes about a second.
const MOST_REDUCED: usize = 4;

/// A report quotes three digits of a film's limits.
const TOLERANCE: f64 = 1e-6;
const MOST_PANELS: usize = 6;
/// The paper shows f at this kn.
const FIELD_KN: f64 = 1.0 / 16.0;
/// The figures of differences need this tighter tolerance, or solver error would hide the errors of the
/// better conditions.
const DIFFERENCE_TOLERANCE: f64 = 1e-8;

pub struct Illustrations<'a> {
    pub limits: Vec<FilmLimits<'a>>,
    pub interfaces: Vec<InterfaceRange<'a>>,
    pub channels: Vec<ChannelCheck<'a>>,
    /// The series whose solutions are drawn, by their index among the shown ones.
    pub solutions: Vec<(usize, Result<Samples>)>,
    /// Warnings about jump lengths, and about checks that could not be made.
    pub warnings: Vec<String>,
}

pub enum Samples {
    Slab(SlabSamples),
    Stack(StackSamples),
}

/// The boundary condition of a material that the study gave thicknesses for.
pub struct FilmLimits<'a> {
    pub model: &'a Model,
    pub boundary: Boundary,
    /// The reduced model for the study's thicknesses. Only the first few models of a report with figures get
    /// one.
    pub reduced: Option<Result<ReducedModel>>,
}

/// T, ρ and f of one series.
pub struct SlabSamples {
    pub across_slab: Vec<Curves>,
    pub across_layer: Vec<Curves>,
    /// The differences from T in the job whose f is shown, if the report is about errors.
    pub differences: Option<Result<Box<Differences>>>,
    /// The job whose f is shown.
    pub size: Size,
    /// f(x, v) of one group, whose frequency is `omega`. Along a normal a mode has one direction, so there is none.
    pub directions: Option<DistributionMap>,
    pub omega: f64,
    /// f(x, ω), where there are several frequencies.
    pub spectrum: Option<DistributionMap>,
    /// How many groups move, and how many of them the spectrum shows.
    pub groups: usize,
    pub shown_groups: usize,
}

impl<'a> Illustrations<'a> {
    pub fn new(findings: &Findings<'a>, with_figures: bool, stored: &StoredChecks) -> Self {
        let drawn = if with_figures { findings.drawn() } else { Vec::new() };
        let solve = |index: usize| {
            let series = &findings.shown[index];
            let samples = match &series.label.model.stack {
                Some(stack) => StackSamples::of(series, stack).map(Samples::Stack),
                None => SlabSamples::of(series, findings.reports_slopes(series)).map(Samples::Slab),
            };
            (index, samples)
        };
        let models = CheckedModel::all(findings);
        let ((limits, (interfaces, channels)), solutions) = rayon::join(
            || {
                (
                    film_limits(findings, with_figures, stored),
                    rayon::join(
                        || checks::interface_ranges(&models, stored),
                        || checks::channels(&models, stored),
                    ),
                )
            },
            || drawn.into_par_iter().map(solve).collect(),
        );
        let of_signals = signal_channels::warnings(findings, stored);
        let warnings =
            [checks::long_paths(findings), limits.1, interfaces.1, channels.1, of_signals].concat();
        Self { limits: limits.0, interfaces: interfaces.0, channels: channels.0, solutions, warnings }
    }

    /// The range of R for the interface on the left of `layer`, if it was found.
    pub fn range(&self, model: &Model, layer: usize) -> Option<&InterfaceRange<'a>> {
        let kind = |layer: usize| model.stack.as_ref().map(|stack| interfaces::kind(stack, layer));
        self.interfaces
            .iter()
            .find(|range| range.model.index == model.index && kind(range.layer) == kind(layer))
    }
}

/// The limits that were found, and a warning for each model whose limits were not.
fn film_limits<'a>(
    findings: &Findings<'a>,
    with_figures: bool,
    stored: &StoredChecks,
) -> (Vec<FilmLimits<'a>>, Vec<String>) {
    let films =
        findings.shown.iter().filter(|series| series.rows.iter().any(|row| row.size.thickness.is_some()));
    let models = films
        .map(|series| series.label.model)
        .filter(|model| model.stack.is_none())
        .unique_by(|model| model.index)
        .take(MOST_MODELS)
        .collect_vec();
    let reduced =
        |place: usize, model: &Model| (with_figures && place < MOST_REDUCED).then(|| reduce(findings, model));
    let boundary = |model: &Model| {
        stored.get(serde_json::json!(["boundary", model.fingerprint]), || {
            Boundary::of(&model.material, TOLERANCE)
        })
    };
    let find = |(place, model): (usize, &'a Model)| match boundary(model) {
        Ok(boundary) => Ok(FilmLimits { model, boundary, reduced: reduced(place, model) }),
        Err(error) => Err(format!("{}: Robin's range is not known: {error}", model.title)),
    };
    models.into_par_iter().enumerate().map(find).collect::<Vec<_>>().into_iter().partition_result()
}

/// The fit covers the model's thicknesses, and at least a decade, so that its figure has a curve.
fn reduce(findings: &Findings, model: &Model) -> Result<ReducedModel> {
    let series = findings.shown.iter().filter(|series| series.label.model.index == model.index);
    let thicknesses = series.flat_map(|series| &series.rows).filter_map(|row| row.size.thickness);
    let (from, to) = thicknesses.minmax().into_option().unwrap_or_default();
    let widening = (10.0 * from / to).sqrt().max(1.0);
    ReducedModel::fit(&model.material, from / widening..=to * widening, ReducedModel::DEFAULT_ACCURACY)
}

impl SlabSamples {
    /// `series` is an excerpt with at least one job.
    fn of(series: &Series, with_differences: bool) -> Result<Self> {
        let (rows, conditions) = (&series.rows, &series.label.block.settings.conditions);
        let sampler = Sampler::new(series.label)?;
        let curves = |index: usize| {
            let mut sample = sampler.sample(rows[index].size)?;
            Ok((sample.across_slab(conditions)?, sample.across_layer(conditions)?))
        };
        let (across_slab, across_layer) =
            spread(rows.len(), MOST_PANELS).into_par_iter().map(curves).collect::<Result<_>>()?;
        let remoteness = rows.iter().map(|row| (row.size.kn / FIELD_KN).ln().abs());
        let mut sample =
            sampler.sample(rows[remoteness.position_min_by(f64::total_cmp).unwrap_or(0)].size)?;
        let groups = sampler.representatives();
        let group = &groups[(groups.len() - 1) / 2];
        let differences = with_differences.then(|| {
            let tolerance = series.label.block.settings.solvers.kinetic.tolerance().max(DIFFERENCE_TOLERANCE);
            Sampler::with_tolerance(series.label, tolerance)?
                .sample(sample.size)?
                .differences(conditions)
                .map(Box::new)
        });
        Ok(Self {
            differences,
            across_slab,
            across_layer,
            size: sample.size,
            directions: (!series.label.model.groups.has_normal())
                .then(|| sample.over_directions(group))
                .transpose()?,
            omega: group.omega,
            spectrum: sample.over_frequencies(&groups)?,
            groups: series.label.model.groups.moving().len(),
            shown_groups: groups.len(),
        })
    }
}
