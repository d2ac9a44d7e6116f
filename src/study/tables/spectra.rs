//! The table of κ and of the heat flux, accumulated over the path and over the frequency.

use std::collections::HashMap;

use itertools::{Itertools, izip};

use super::columns::Columns;
use super::rows::Tables;
use crate::analysis::{Over, film};
use crate::study::spec::grid::{Label, Size};
use crate::study::spec::spectra::Depth;
use crate::study::store::record::{Field, Record};

struct SpectrumRow {
    depth: Depth,
    over: Over,
    up_to: f64,
    kappa_bulk: f64,
    flux: f64,
    heat_flux: Option<f64>,
}

pub fn rows(tables: &Tables, jobs: &[(Label, Size, Record)]) -> Columns {
    let mut known = HashMap::new();
    let of_job = |(label, size, record): &(Label, Size, Record)| {
        let (model, mut rows) = (label.model, Vec::new());
        let (Some(spectra), Some(numbers)) =
            (&label.block.settings.output.spectra, record.get(Field::Spectra))
        else {
            return rows;
        };
        let curves = spectra.depths(model, size.thickness).into_iter().cartesian_product(Over::ALL);
        for ((depth, over), fluxes) in curves.zip(numbers.chunks(spectra.points)) {
            let material = model.material_of(depth.layer);
            let index = model.stack.as_ref().map_or(0, |stack| stack.layer(depth.layer).material);
            let (steps, kappas) = known.entry((label.block.index, index, over)).or_insert_with(|| {
                let steps = over.steps(material, spectra.points);
                let kappas = over.conductivities(material, &steps);
                (steps, kappas)
            });
            rows.extend(izip!(&*steps, &*kappas, fluxes).map(|(&up_to, &kappa_bulk, &flux)| {
                let heat_flux =
                    size.thickness.map(|thickness| film::heat_flux(&model.material, thickness, flux));
                SpectrumRow { depth, over, up_to, kappa_bulk, flux, heat_flux }
            }));
        }
        rows
    };
    let steps = jobs.iter().map(of_job).collect_vec();
    let all = || steps.iter().flatten();
    let up_to = |over: Over| all().map(move |step| (step.over == over).then_some(step.up_to));
    let counts = jobs.iter().zip(&steps).map(|((label, size, _), steps)| (*label, *size, steps.len()));
    Columns::of_jobs(tables.spec, tables.has_thickness, counts)
        .count("layer", all().map(|step| step.depth.layer + 1))
        .number("x", all().map(|step| step.depth.x))
        .optional("position", all().map(|step| step.depth.position))
        .text("over", all().map(|step| step.over.name()))
        .optional("path", up_to(Over::Path))
        .optional("omega", up_to(Over::Omega))
        .number("kappa_bulk", all().map(|step| step.kappa_bulk))
        .number("flux", all().map(|step| step.flux))
        .optional("heat_flux", all().map(|step| step.heat_flux))
}
