//! Which rows and columns each table of experiments has.

use itertools::Itertools;

use super::finished::{FinishedExperiments, SignalCurve};
use crate::analysis::estimate::{Estimate, FittedValue, Standing};
use crate::measurement::{Alignment, Compared};
use crate::problem::Theory;
use crate::study::Spec;
use crate::study::spec::experiments::Plan;
use crate::study::tables::columns::Columns;

pub struct ExperimentTable {
    pub name: &'static str,
    pub exists: fn(&ExperimentTables) -> bool,
    pub rows: fn(&ExperimentTables, &[FinishedExperiments]) -> Columns,
}

pub const TABLES: &[ExperimentTable] = &[
    ExperimentTable { name: "signals", exists: |_| true, rows: signals },
    ExperimentTable { name: "curves", exists: |tables| tables.has_data, rows: curves },
    ExperimentTable { name: "estimates", exists: |tables| tables.has_fit(), rows: estimates },
    ExperimentTable { name: "error_shares", exists: |tables| tables.has_fit(), rows: error_shares },
    ExperimentTable { name: "correlations", exists: |tables| tables.has_fit(), rows: correlations },
    ExperimentTable {
        name: "sensitivities",
        exists: |tables| tables.any(|plan| !plan.varied.indices.is_empty()),
        rows: sensitivities,
    },
    ExperimentTable {
        name: "apparent",
        exists: |tables| tables.any(|plan| plan.setups.iter().any(|setup| setup.has_apparent)),
        rows: apparent,
    },
    ExperimentTable { name: "failures", exists: |tables| tables.has_failures, rows: failures },
];

/// What decides the tables of a study of experiments, and their columns.
pub struct ExperimentTables<'a> {
    spec: &'a Spec,
    has_thickness: bool,
    has_data: bool,
    has_failures: bool,
}

/// The rows of a table, each with its job.
struct Rows<'a, T>(Vec<(&'a FinishedExperiments<'a>, T)>);

impl<'a, T> Rows<'a, T> {
    fn of<I: IntoIterator<Item = T>>(
        jobs: &'a [FinishedExperiments],
        rows: impl Fn(&'a FinishedExperiments) -> I,
    ) -> Self {
        Self(jobs.iter().flat_map(|job| rows(job).into_iter().map(move |row| (job, row))).collect())
    }

    fn cells<'b, C>(&'b self, cell: impl Fn(&'b T) -> C) -> impl Iterator<Item = C> {
        self.0.iter().map(move |(_, row)| cell(row))
    }
}

impl<'a> ExperimentTables<'a> {
    pub fn new(spec: &'a Spec, has_failures: bool) -> Self {
        let tables = Self { spec, has_thickness: spec.has_thickness(), has_data: false, has_failures };
        Self { has_data: tables.any(|plan| !plan.files().is_empty()), ..tables }
    }

    fn any(&self, holds: impl Fn(&Plan) -> bool) -> bool {
        self.spec.blocks.iter().filter_map(|block| block.experiments.as_ref()).any(|job| holds(&job.plan))
    }

    fn has_fit(&self) -> bool {
        self.any(|plan| !plan.varied.unknowns.is_empty())
    }

    /// The columns that name the job of each row.
    fn job_columns<T>(&self, rows: &Rows<T>) -> Columns {
        let mut columns = Columns::of_series(self.spec, rows.0.iter().map(|(job, _)| (job.label, 1)));
        if self.has_thickness {
            columns = columns.optional("thickness", rows.0.iter().map(|(job, _)| job.size.thickness));
        }
        columns
    }

    /// Adds the column `file`. In a batch it is the job's file. Otherwise it is the file of the row's `own`
    /// curve, or all the job's files if the row has no curve.
    fn with_file<T>(
        &self,
        columns: Columns,
        rows: &Rows<T>,
        own: impl Fn(&T) -> Option<&SignalCurve>,
    ) -> Columns {
        if !self.has_data {
            return columns;
        }
        let file = |(job, row): &(&FinishedExperiments, T)| match own(row)
            .filter(|_| job.plan().batch_file.is_none())
        {
            Some(curve) => curve.setup.data.as_ref().map(|data| data.name.clone()).unwrap_or_default(),
            None => job.plan().files(),
        };
        columns.text("file", rows.0.iter().map(file).collect_vec().iter().map(String::as_str))
    }
}

fn finite(value: f64) -> Option<f64> {
    // Adding zero turns −0 into 0.
    value.is_finite().then_some(value + 0.0)
}

/// One point of a curve.
struct SignalPoint<'a> {
    curve: &'a SignalCurve<'a>,
    index: usize,
    frequency: f64,
    delay: Option<f64>,
}

fn points<'a>(curve: &'a SignalCurve<'a>) -> impl Iterator<Item = SignalPoint<'a>> {
    let points = curve.setup.experiment.points().enumerate();
    points.map(move |(index, (frequency, delay))| SignalPoint { curve, index, frequency, delay })
}

fn signals(tables: &ExperimentTables, jobs: &[FinishedExperiments]) -> Columns {
    let curves = Rows::of(jobs, |job| job.curves());
    let rows =
        Rows(curves.0.iter().flat_map(|(job, curve)| points(curve).map(|point| (*job, point))).collect());
    let signal = |point: &SignalPoint| point.curve.signal[point.index];
    let mut columns = tables
        .job_columns(&rows)
        .text("experiment", rows.cells(|point| point.curve.setup.name.as_str()))
        .text("theory", rows.cells(|point| point.curve.theory.name()))
        .number("frequency", rows.cells(|point| point.frequency))
        .optional("delay", rows.cells(|point| point.delay))
        .number("in_phase", rows.cells(|point| signal(point).re))
        .number("out_of_phase", rows.cells(|point| signal(point).im + 0.0));
    for compared in [Compared::Amplitude, Compared::Phase, Compared::Ratio] {
        columns = columns.optional(compared.name(), rows.cells(|point| finite(compared.of(signal(point)))));
    }
    if tables.has_data {
        columns = columns
            .optional(
                "measured",
                rows.cells(|point| Some(point.curve.setup.data.as_ref()?.curve.values[point.index])),
            )
            .optional(
                "residual",
                rows.cells(|point| Some(point.curve.residuals.as_ref()?.values[point.index])),
            )
            .optional(
                "modelled",
                rows.cells(|point| Some(point.curve.residuals.as_ref()?.modelled[point.index])),
            )
            .text("compare", rows.cells(|point| point.curve.setup.compared.name()));
    }
    tables.with_file(columns, &rows, |point| Some(point.curve))
}

fn curves(tables: &ExperimentTables, jobs: &[FinishedExperiments]) -> Columns {
    let rows = Rows::of(jobs, |job| job.curves().into_iter().filter(|curve| curve.residuals.is_some()));
    let trends =
        rows.0.iter().map(|(job, curve)| job.with_estimation(|fit| fit.trend(curve.estimate, curve.place)));
    let aligned = |read: fn(&Alignment) -> f64| {
        rows.cells(move |curve| Some(read(&curve.setup.data.as_ref()?.curve.alignment.as_ref()?.0)))
    };
    let columns = tables
        .job_columns(&rows)
        .text("experiment", rows.cells(|curve| curve.setup.name.as_str()))
        .text("theory", rows.cells(|curve| curve.theory.name()))
        .text("compare", rows.cells(|curve| curve.setup.compared.name()))
        .count("points", rows.cells(|curve| curve.signal.len()))
        .optional("rms", rows.cells(|curve| Some(curve.residuals.as_ref()?.rms())))
        .optional("residual_correlation", trends)
        .optional("zero_delay", aligned(|found| found.zero))
        .optional("zero_phase", aligned(|found| found.phase.to_degrees()))
        .optional("zero_phase_error", aligned(|found| found.phase_error.to_degrees()));
    tables.with_file(columns, &rows, |curve| Some(curve))
}

/// One unknown under one theory.
#[derive(Clone, Copy)]
struct Fitted<'a> {
    theory: Theory,
    estimate: &'a Estimate,
    place: usize,
    name: &'a str,
    value: &'a FittedValue,
}

fn fitted<'a>(job: &'a FinishedExperiments) -> impl Iterator<Item = Fitted<'a>> {
    job.estimates().flat_map(move |(theory, estimate)| {
        let values = job.plan().varied.unknowns.iter().zip(&estimate.values).enumerate();
        values.map(move |(place, (unknown, value))| Fitted {
            theory,
            estimate,
            place,
            name: &unknown.name,
            value,
        })
    })
}

/// The columns that the tables of fitted values start with.
fn fit_columns<T>(tables: &ExperimentTables, rows: &Rows<(Fitted, T)>) -> Columns {
    tables
        .job_columns(rows)
        .text("theory", rows.cells(|(fitted, _)| fitted.theory.name()))
        .text("parameter", rows.cells(|(fitted, _)| fitted.name))
}

fn estimates(tables: &ExperimentTables, jobs: &[FinishedExperiments]) -> Columns {
    let rows = Rows::of(jobs, |job| {
        fitted(job).map(|row| {
            (
                row,
                job.with_estimation(|fit| {
                    (fit.rms(&row.estimate.signals), fit.status(row.estimate, row.place))
                }),
            )
        })
    });
    let value = |fitted: &FittedValue| (fitted.standing != Standing::NotInModel).then_some(fitted.value);
    let columns = fit_columns(tables, &rows)
        .optional("value", rows.cells(|(fitted, _)| value(fitted.value)))
        .optional("error", rows.cells(|(fitted, _)| fitted.value.error))
        .optional("error_total", rows.cells(|(fitted, _)| fitted.value.error_total()))
        .number("rms", rows.cells(|(_, (rms, _))| *rms))
        .text("status", rows.cells(|(_, (_, status))| status.as_str()));
    tables.with_file(columns, &rows, |_| None)
}

fn error_shares(tables: &ExperimentTables, jobs: &[FinishedExperiments]) -> Columns {
    let rows = Rows::of(jobs, |job| {
        fitted(job).flat_map(|row| {
            let of_noise = row.value.error.map(|error| ("residuals".to_owned(), error));
            let others = job.plan().causes().into_iter().zip(row.value.shifts.iter().copied());
            of_noise.into_iter().chain(others).map(move |cause| (row, cause))
        })
    });
    let share = |fitted: &Fitted, shift: f64| finite((shift / fitted.value.error_total()?).powi(2));
    let columns = fit_columns(tables, &rows)
        .text("cause", rows.cells(|(_, (cause, _))| cause.as_str()))
        .number("shift", rows.cells(|(_, (_, shift))| *shift))
        .optional("share", rows.cells(|(fitted, (_, shift))| share(fitted, *shift)));
    tables.with_file(columns, &rows, |_| None)
}

fn correlations(tables: &ExperimentTables, jobs: &[FinishedExperiments]) -> Columns {
    let rows = Rows::of(jobs, |job| {
        fitted(job).flat_map(|row| {
            let others = job.plan().varied.unknowns.iter().zip(&row.value.correlations).skip(row.place + 1);
            others.map(move |other| (row, other))
        })
    });
    let columns = fit_columns(tables, &rows)
        .text("other", rows.cells(|(_, (other, _))| other.name.as_str()))
        .optional("correlation", rows.cells(|(_, (_, correlation))| **correlation));
    tables.with_file(columns, &rows, |_| None)
}

fn sensitivities(tables: &ExperimentTables, jobs: &[FinishedExperiments]) -> Columns {
    let (curves, mut rows) = (Rows::of(jobs, |job| job.curves()), Rows(Vec::new()));
    for (job, curve) in &curves.0 {
        let varied = &job.plan().varied;
        let names = varied
            .unknowns
            .iter()
            .map(|unknown| &unknown.name)
            .chain(varied.held.iter().map(|held| &held.name));
        for (name, all) in names.zip(&curve.estimate.sensitivities) {
            rows.0.extend(
                points(curve).zip(&all[curve.place]).map(|(point, value)| (*job, (point, name, *value))),
            );
        }
    }
    let columns = tables
        .job_columns(&rows)
        .text("theory", rows.cells(|(point, ..)| point.curve.theory.name()))
        .text("parameter", rows.cells(|(_, name, _)| name.as_str()))
        .number("frequency", rows.cells(|(point, ..)| point.frequency))
        .optional("delay", rows.cells(|(point, ..)| point.delay))
        .optional("sensitivity", rows.cells(|(.., value)| finite(*value)))
        .text("experiment", rows.cells(|(point, ..)| point.curve.setup.name.as_str()))
        .text("compare", rows.cells(|(point, ..)| point.curve.setup.compared.name()));
    tables.with_file(columns, &rows, |(point, ..)| Some(point.curve))
}

fn apparent(tables: &ExperimentTables, jobs: &[FinishedExperiments]) -> Columns {
    let rows = Rows::of(jobs, |job| {
        let curves = job.plan().setups.iter().flat_map(|setup| {
            setup
                .apparent_curves()
                .into_iter()
                .map(move |curve| (setup, curve.frequencies.into_iter().exactly_one().ok()))
        });
        curves.zip(job.results.iter().flat_map(|results| &results.apparent))
    });
    let columns = tables
        .job_columns(&rows)
        .text("experiment", rows.cells(|((setup, _), _)| setup.name.as_str()))
        .optional("kappa", rows.cells(|(_, found)| found.kappa))
        .optional("conductance", rows.cells(|(_, found)| found.conductance))
        .number("rms", rows.cells(|(_, found)| found.rms))
        .optional("frequency", rows.cells(|((_, frequency), _)| *frequency))
        .number("kappa_bulk", rows.cells(|(_, found)| found.kappa_bulk))
        .optional("conductance_twin", rows.cells(|(_, found)| found.conductance_twin));
    tables.with_file(columns, &rows, |_| None)
}

fn failures(tables: &ExperimentTables, jobs: &[FinishedExperiments]) -> Columns {
    let rows = Rows::of(jobs, |job| {
        job.results.as_ref().err().map(|message| (job.plan().names.join(" + "), message))
    });
    let columns = tables
        .job_columns(&rows)
        .text("experiment", rows.cells(|(names, _)| names.as_str()))
        .text("message", rows.cells(|(_, message)| message.as_str()));
    tables.with_file(columns, &rows, |_| None)
}
