//! The table `profiles`: a row for each node of each layer.

use std::iter::repeat_n;

use itertools::Itertools;

use super::columns::Columns;
use super::rows::Tables;
use crate::analysis::film;
use crate::solver::Nodes;
use crate::study::Spec;
use crate::study::spec::grid::{Label, Size};
use crate::study::spec::settings::ErrorOf;
use crate::study::store::record::{Field, Key, Record};

/// The distance of each node of a job from x = 0, in metres.
fn positions(label: &Label, size: Size, nodes: &Nodes) -> Vec<Option<f64>> {
    let period = match &label.model.stack {
        Some(stack) => stack.thicknesses(size.thickness).ok(),
        None => size.thickness.map(|thickness| vec![thickness]),
    };
    let Some(period) = period else { return vec![None; nodes.len()] };
    let layers = period.iter().cycle().take(label.model.layers());
    let spans =
        layers.scan(0.0, |start, thickness| Some((std::mem::replace(start, *start + thickness), thickness)));
    spans.flat_map(|(start, thickness)| nodes.positions().map(move |x| Some(start + x * thickness))).collect()
}

pub fn rows(tables: &Tables, jobs: &[(Label, Size, Record)]) -> Columns {
    let Spec { settings, models, .. } = tables.spec;
    let nodes = |label: &Label| Nodes::all(label.block.settings.error.nx);
    let count = |label: &Label| label.model.layers() * nodes(label).len();
    // `unit` gives each job's factor, or `None` for empty cells.
    let scaled = |key: Key, unit: fn(&Label, Size) -> Option<f64>| {
        jobs.iter().map(move |(label, size, record)| (record.get(key).zip(unit(label, *size)), count(label)))
    };
    let column = |key: Key| scaled(key, |_, _| Some(1.0));
    let layers = (jobs.iter())
        .flat_map(|(label, ..)| (1..=label.model.layers()).map(move |layer| (layer, nodes(label))))
        .collect_vec();
    let mut columns = Columns::of_jobs(
        tables.spec,
        tables.has_thickness,
        jobs.iter().map(|(label, size, _)| (*label, *size, count(label))),
    )
    .number("x", layers.iter().flat_map(|(_, nodes)| nodes.positions()))
    .scaled("temperature", column(Field::Temperature.into()));
    for (position, condition) in settings.conditions.iter().enumerate() {
        columns = columns.scaled(&format!("rho_{}", condition.name()), column((Field::Rho, position).into()));
    }
    columns = columns.scaled("energy_temperature", column(Field::EnergyTemperature.into())).scaled(
        "flux",
        scaled(Field::FluxProfile.into(), |label, _| (!label.model.material.is_fourier()).then_some(1.0)),
    );
    if tables.has_thickness {
        let in_watts =
            |label: &Label, size: Size| Some(film::heat_flux(&label.model.material, size.thickness?, 1.0));
        columns = columns
            .optional(
                "position",
                jobs.iter().flat_map(|(label, size, _)| positions(label, *size, &nodes(label))),
            )
            .scaled("heat_flux", scaled(Field::FluxProfile.into(), in_watts));
    }
    if models.iter().any(|model| model.stack.is_some()) {
        columns =
            columns.count("layer", layers.iter().flat_map(|(layer, nodes)| repeat_n(*layer, nodes.len())));
    }
    if settings.error.of != ErrorOf::Interior {
        for (position, condition) in settings.conditions.iter().enumerate() {
            let cells = column((Field::CompositeMean, position).into());
            columns = columns.scaled(&format!("composite_{}", condition.name()), cells);
        }
    }
    columns
}
