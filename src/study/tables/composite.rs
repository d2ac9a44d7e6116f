//! The tables `distribution` and `layers`.

use itertools::Itertools;

use super::columns::Columns;
use super::rows::Tables;
use crate::solver::LayerSolutions;
use crate::study::spec::grid::{Label, Size};
use crate::study::store::record::{Field, Key, Record};

type JobRecord<'a> = (Label<'a>, Size, Record<'a>);

/// The columns that name the jobs, each of which has a row for each of its `places`.
fn job_columns<T>(tables: &Tables, jobs: &[JobRecord], places: &[Vec<T>]) -> Columns {
    let jobs = jobs.iter().zip(places).map(|((label, size, _), places)| (*label, *size, places.len()));
    Columns::of_jobs(tables.spec, tables.has_thickness, jobs)
}

/// One of the columns that a field holds one after the other.
fn cells<T>(
    jobs: &[JobRecord],
    places: &[Vec<T>],
    key: Key,
    column: usize,
) -> impl Iterator<Item = Option<f64>> {
    jobs.iter().zip(places).flat_map(move |((.., record), places)| {
        let (values, rows) = (record.get(key), places.len());
        (0..rows).map(move |row| Some(values?[column * rows + row]))
    })
}

pub fn distribution(tables: &Tables, jobs: &[JobRecord]) -> Columns {
    let places = |(label, ..): &JobRecord| {
        let nodes = label.block.settings.nodes().positions().collect_vec();
        let rays =
            label.model.groups.sampled_rays().into_iter().map(|(group, v)| [v, group.omega, group.ratio]);
        rays.cartesian_product(nodes).collect_vec()
    };
    let places = jobs.iter().map(places).collect_vec();
    let of_ray = |index: usize| places.iter().flatten().map(move |(ray, _)| ray[index]);
    let mut columns = job_columns(tables, jobs, &places)
        .number("x", places.iter().flatten().map(|(_, x)| *x))
        .number("v", of_ray(0))
        .optional("omega", of_ray(1).map(|omega| (!omega.is_nan()).then_some(omega)))
        .number("kn_ratio", of_ray(2))
        .optional("f", cells(jobs, &places, Field::Distribution.into(), 0));
    for (position, condition) in tables.spec.settings.conditions.iter().enumerate() {
        let key = (Field::CompositeDistribution, position).into();
        columns = columns.optional(&format!("f_{}", condition.name()), cells(jobs, &places, key, 0));
    }
    columns
}

pub fn layers(tables: &Tables, jobs: &[JobRecord]) -> Columns {
    let depths = jobs.iter().map(|(label, ..)| label.model.groups.sampled_depths()).collect_vec();
    let mut columns = job_columns(tables, jobs, &depths).number("z", depths.iter().flatten().copied());
    let fields = [Field::NearLayers, Field::FarLayers].into_iter().cartesian_product(0..3);
    for (name, (field, column)) in LayerSolutions::NAMES.into_iter().zip(fields) {
        columns = columns.optional(name, cells(jobs, &depths, field.into(), column));
    }
    columns
}
