//! The tables of results: which rows and columns each one has.

use std::ops::Range;

use itertools::Itertools;

use super::columns::Columns;
use super::films::{Film, InterfaceResult};
use super::series::{Row, Series};
use super::solvers::{self, SolverStage};
use crate::analysis::Norm;
use crate::solver::diffusion::FourierModel;
use crate::study::Spec;
use crate::study::store::record::{Field, Key};

/// Some consecutive jobs of a series.
pub type Stretch<'a> = (&'a Series<'a>, Range<usize>);

/// A table that is made from the summaries of jobs.
pub struct TableDefinition {
    pub name: &'static str,
    pub exists: fn(&Tables) -> bool,
    pub rows: fn(&Tables, &[Stretch]) -> Columns,
}

pub const TABLES: &[TableDefinition] = &[
    TableDefinition { name: "errors", exists: |_| true, rows: errors },
    TableDefinition { name: "coefficients", exists: |_| true, rows: coefficients },
    TableDefinition { name: "slopes", exists: |_| true, rows: slopes },
    TableDefinition { name: "films", exists: |tables| tables.has_thickness, rows: films },
    TableDefinition {
        name: "interfaces",
        exists: |tables| tables.spec.models.iter().any(|model| model.stack.is_some()),
        rows: interfaces,
    },
    TableDefinition {
        name: "solver_errors",
        exists: |tables| SolverStage::with_mesh(tables.spec.settings.solvers).next().is_some(),
        rows: solvers::errors,
    },
    TableDefinition { name: "failures", exists: |tables| tables.has_failures, rows: failures },
];

/// What decides the tables of a study, and their columns.
pub struct Tables<'a> {
    pub(super) spec: &'a Spec,
    pub(super) has_thickness: bool,
    has_failures: bool,
}

impl<'a> Tables<'a> {
    pub fn new(spec: &'a Spec, has_failures: bool) -> Self {
        Self { spec, has_thickness: spec.has_thickness(), has_failures }
    }

    /// The columns that name each of `jobs`, in `rows` rows each.
    pub(super) fn job_columns<T>(
        &self,
        jobs: &[(&Series, &Row, T)],
        rows: impl Fn(&T) -> usize + Copy,
    ) -> Columns {
        let jobs = jobs.iter().map(move |(series, row, item)| (series.label, row.size, rows(item)));
        Columns::of_jobs(self.spec, self.has_thickness, jobs)
    }
}

/// The jobs for which `item` gives something.
pub(super) fn jobs<'a, T>(
    stretches: &[Stretch<'a>],
    item: impl Fn(&'a Series<'a>, &'a Row) -> Option<T>,
) -> Vec<(&'a Series<'a>, &'a Row, T)> {
    let mut jobs = Vec::with_capacity(stretches.iter().map(|(_, range)| range.len()).sum());
    for (series, range) in stretches {
        jobs.extend(
            series.rows[range.clone()].iter().filter_map(|row| Some((*series, row, item(series, row)?))),
        );
    }
    jobs
}

fn errors(tables: &Tables, stretches: &[Stretch]) -> Columns {
    let settings = &tables.spec.settings;
    let (conditions, norm) = (&settings.conditions, settings.error.norm);
    let jobs = jobs(stretches, |series, row| series.outcome(row).ok());
    let mut rows = Vec::with_capacity(jobs.len() * conditions.len());
    for (series, row, record) in &jobs {
        rows.extend((0..conditions.len()).map(|position| (*series, *row, record, position)));
    }
    let errors = |norm: Norm, key: fn(usize) -> Key| {
        rows.iter()
            .map(move |(series, _, record, position)| series.measure(record.norms(key(*position)), norm))
    };
    let error = |position| (Field::Error, position).into();
    tables
        .job_columns(&jobs, |_| conditions.len())
        .text("condition", rows.iter().map(|(.., position)| conditions[*position].name()))
        .number("error", errors(norm, error))
        .number("error_rms", errors(Norm::Rms, error))
        .number("error_max", errors(Norm::Max, error))
        .number("error_paper", errors(Norm::Paper, error))
        .optional(
            "eoc",
            rows.iter().map(|(series, row, _, position)| series.order(row, &conditions[*position])),
        )
        .number("reference_error", errors(norm, |_| Field::ReferenceError.into()))
        .number("limit_error", errors(norm, |position| (Field::LimitError, position).into()))
}

fn coefficients(tables: &Tables, stretches: &[Stretch]) -> Columns {
    let jobs = jobs(stretches, |series, row| series.outcome(row).ok());
    let column = |key: Key, index: usize| jobs.iter().map(move |(.., record)| Some(record.get(key)?[index]));
    let mut columns = tables.job_columns(&jobs, |_| 1);
    for (index, name) in ["b0", "b1", "b2", "b3", "b4"].into_iter().enumerate() {
        columns = columns.optional(name, column(Field::Coefficients.into(), index));
    }
    // The unit of flux comes from a material's phonons, so a Fourier material gets an empty cell.
    let fluxes = jobs.iter().map(|(series, _, record)| {
        record.number(Field::Flux).filter(|_| !series.label.model.material.is_fourier())
    });
    columns = columns.optional("flux", fluxes);
    let conditions = tables.spec.settings.conditions.iter().enumerate();
    for (position, condition) in conditions.clone().filter(|(_, condition)| condition.is_corrected()) {
        for (index, name) in FourierModel::NAMES.into_iter().enumerate() {
            let cells = column((Field::FourierModel, position).into(), index);
            columns = columns.optional(&format!("{}_{name}", condition.name()), cells);
        }
    }
    let or_zero = |key: Key| column(key, 0).map(|cell| cell.unwrap_or(0.0));
    columns = columns.after_axes().number("b0_right", or_zero(Field::InflowRight.into()));
    for (position, condition) in conditions.filter(|(_, condition)| condition.has_own_coefficients()) {
        let names = FourierModel::NAMES.into_iter().take(if condition.is_corrected() { 0 } else { 5 });
        for (index, name) in names.enumerate() {
            let cells = column((Field::FourierModel, position).into(), index);
            columns = columns.optional(&format!("{}_{name}", condition.name()), cells);
        }
        let right = or_zero((Field::FourierInflowRight, position).into());
        columns = columns.number(&format!("{}_b0_right", condition.name()), right);
    }
    if tables.spec.settings.has_corrected_condition() {
        columns = columns.optional("is_expanded", column(Field::IsExpanded.into(), 0));
    }
    columns
}

/// A series is listed with its first stretch.
fn slopes(tables: &Tables, stretches: &[Stretch]) -> Columns {
    let firsts = || stretches.iter().filter(|(_, range)| range.start == 0).map(|(series, _)| *series);
    let fits = firsts().flat_map(|series| &series.fits).collect_vec();
    Columns::of_series(tables.spec, firsts().map(|series| (series.label, series.fits.len())))
        .text("condition", fits.iter().map(|(condition, _)| condition.name()))
        .optional("slope", fits.iter().map(|(_, fit)| fit.slope))
        .optional("slope_error", fits.iter().map(|(_, fit)| fit.slope_error))
        .count("points", fits.iter().map(|(_, fit)| fit.points))
        .text("verdict", fits.iter().map(|(_, fit)| fit.verdict.name()))
}

fn films(tables: &Tables, stretches: &[Stretch]) -> Columns {
    let jobs = jobs(stretches, Film::of);
    let column = |value: fn(&Film) -> f64| jobs.iter().map(move |(.., film)| value(film));
    let optional = |value: fn(&Film) -> Option<f64>| jobs.iter().map(move |(.., film)| value(film));
    let columns = tables
        .job_columns(&jobs, |_| 1)
        .number("heat_flux", column(|film| film.heat_flux))
        .number("kappa_bulk", column(|film| film.kappa_bulk))
        .optional("kappa_kinetic", optional(|film| film.kappa_kinetic))
        .optional("kappa_robin", optional(|film| film.kappa_robin))
        .optional("jump_length", optional(|film| film.jump_length))
        .optional("kappa_in_plane", optional(|film| film.kappa_in_plane))
        .optional("peak_temperature", optional(|film| film.peak_temperature))
        .number("total_thickness", column(|film| film.total_thickness))
        .after_axes();
    tables.spec.settings.conditions.iter().enumerate().fold(columns, |columns, (position, condition)| {
        let peaks = jobs.iter().map(|(.., film)| film.fourier_peaks[position]);
        columns.optional(&format!("peak_{}", condition.name()), peaks)
    })
}

fn interfaces(tables: &Tables, stretches: &[Stretch]) -> Columns {
    let jobs = jobs(stretches, |series, row| {
        Some(InterfaceResult::all_of(series, row)).filter(|all| !all.is_empty())
    });
    let rows = || jobs.iter().flat_map(|(.., interfaces)| interfaces);
    tables
        .job_columns(&jobs, Vec::len)
        .count("interface", rows().map(|interface| interface.number))
        .optional("resistance", rows().map(|interface| interface.resistance))
        .optional("resistance_landauer", rows().map(|interface| interface.resistance_landauer))
        .optional("temperature_left", rows().map(|interface| Some(interface.temperatures?[0])))
        .optional("temperature_right", rows().map(|interface| Some(interface.temperatures?[1])))
        .after_axes()
        .optional("conductance", rows().map(|interface| interface.conductance))
        .optional("conductance_kinetic", rows().map(|interface| interface.conductance_kinetic))
}

fn failures(tables: &Tables, stretches: &[Stretch]) -> Columns {
    let jobs = jobs(stretches, |series, row| series.outcome(row).err());
    tables.job_columns(&jobs, |_| 1).text("message", jobs.iter().map(|(.., message)| *message))
}
