//! The solvers' own errors against a parameter: their tables, their figures and what they show.

use itertools::Itertools;

use super::chapters::Chapter;
use super::figure::{Axis, Chart, Panel, Style};
use super::names::{self, Names};
use super::phrase::Phrase;
use super::plots::{Figure, coordinates, line, orders};
use super::sentences::listed;
use super::table::{Align, Table};
use super::tabulate::convergence::slope;
use crate::analysis::{Fit, order};
use crate::formula::{Parameter, ParameterSet};
use crate::study::tables::findings::Findings;
use crate::study::tables::solvers::{MeshRefinement, SolverStage, StageErrors};
use crate::text::{rounded, spread};

const MOST_SHOWN: usize = 8;
const MOST_ROWS: usize = 36;

/// The method that has a mesh, and the result that is compared.
fn words(stage: SolverStage) -> [&'static str; 2] {
    match stage {
        SolverStage::Kinetic => ["upwind", "T"],
        SolverStage::HalfSpace => ["spectral", "b₀ to b₄"],
        SolverStage::Diffusion => ["finite differences", "ρ"],
    }
}

fn parameter<'a>(findings: &'a Findings) -> Option<(usize, &'a Parameter)> {
    findings.spec.against().map(|index| (index, &findings.spec.parameters.declared()[index]))
}

/// One sentence with the orders that were found.
pub fn finding(findings: &Findings) -> Option<String> {
    let (_, parameter) = parameter(findings)?;
    let of_stage = |stage: SolverStage| {
        let all = findings.refinements.all().flat_map(|refinement| &refinement.stages);
        let fits = all.filter(|errors| errors.stage == stage).map(StageErrors::fit).collect_vec();
        // As for the conditions, coarse meshes that bias a slope leave the last order as the one to quote.
        let is_biased = fits.iter().any(Fit::is_biased);
        let orders = fits.iter().filter_map(|fit| if is_biased { fit.last_order } else { fit.slope });
        let (least, most) = orders.minmax().into_option()?;
        let range = [least, most].map(|order| format!("{order:.2}")).iter().dedup().join(" to ");
        Some(format!(
            "{range} for {}{}",
            words(stage)[0],
            if is_biased { " (between its two finest meshes)" } else { "" }
        ))
    };
    let found = SolverStage::with_mesh(findings.spec.settings.solvers).filter_map(of_stage).collect_vec();
    Some(match found.is_empty() {
        true => format!(
            "No solver has an error above round-off at two values of {}, so none has an order.",
            parameter.name
        ),
        false => {
            format!("Against {}, the solvers' own errors have the orders {}.", parameter.name, listed(found))
        }
    })
}

/// `None` for a study without `fit.against`.
pub fn chapter(findings: &Findings, names: &Names, with_figures: bool) -> Option<Chapter> {
    let (against, parameter) = parameter(findings)?;
    let all = findings.refinements.all().collect_vec();
    let mut chapter = Chapter::new("solvers", "The solvers' own errors");
    if all.len() > MOST_SHOWN {
        chapter
            .text
            .push(format!("{MOST_SHOWN} of {} cases are shown. The table solver_slopes has all.", all.len()));
    }
    for (number, place) in (1..).zip(spread(all.len(), MOST_SHOWN)) {
        let MeshRefinement { label, size, .. } = all[place];
        let size = match size.thickness {
            Some(thickness) => {
                Phrase::from(", L = ") + names::units(label.model).length(thickness, 4).as_str().into()
            }
            None => Phrase::from(", Kn = ") + Phrase::kn(size.kn),
        };
        let name = format!("solvers-{number}");
        if with_figures {
            let heading = names.figure_heading_without(label, None, ParameterSet::of(against)) + &size.plain;
            chapter.figures.extend(figure(all[place], parameter, heading, &name));
        }
        chapter.tables.push(Table {
            name,
            heading: names.heading_without(label, ParameterSet::of(against)) + size,
            short_names: names.short_names([label]),
            ..table(all[place], parameter)
        });
    }
    Some(chapter)
}

fn table(refinement: &MeshRefinement, parameter: &Parameter) -> Table {
    let all_values = refinement.stages.iter().flat_map(|stage| &stage.errors).map(|error| error.value);
    let values = all_values.sorted_by(f64::total_cmp).dedup().collect_vec();
    let values = spread(values.len(), MOST_ROWS).into_iter().map(|place| values[place]).collect_vec();
    let mut table = Table {
        groups: vec![(Phrase::default(), 1)],
        columns: vec![(names::parameter_symbol(parameter), Align::Left)],
        rows: values.iter().map(|value| vec![names::parameter_cell(parameter, Some(*value))]).collect(),
        footer: vec![vec!["slope".into()]],
        ..Table::default()
    };
    for stage in &refinement.stages {
        table.groups.push((names::capitalised(words(stage.stage)[0]).as_str().into(), 2));
        table.columns.extend([("error".into(), Align::Mantissa), ("order".into(), Align::Right)]);
        let points = stage.points();
        for (cells, value) in table.rows.iter_mut().zip(&values) {
            let place = stage.errors.iter().position(|error| error.value == *value);
            let error =
                place.map(|place| Phrase::error(stage.errors[place].error, stage.errors[place].floor));
            let order = place
                .zip(points.as_ref())
                .and_then(|(place, points)| order(&points[place.checked_sub(1)?], &points[place]));
            cells.extend([error.unwrap_or_default(), Phrase::fixed(order, 2)]);
        }
        table.footer[0].push(slope(&stage.fit()));
    }
    let results = refinement
        .stages
        .iter()
        .map(|stage| words(stage.stage))
        .map(|[method, result]| format!("in {result} for {method}"));
    let relative = match refinement.label.is_heated() && refinement.size.thickness.is_some() {
        true => " Temperatures are relative to the largest Dirichlet temperature.",
        false => "",
    };
    let note = format!(
        "An error is the largest difference from the default method, which has no mesh: {}. Profiles are compared \
         inside the window.{relative}",
        listed(results)
    );
    table.notes.push(note.as_str().into());
    table
}

fn figure(refinement: &MeshRefinement, parameter: &Parameter, heading: String, name: &str) -> Option<Figure> {
    let curve = |stage: &StageErrors| {
        let order = orders(&stage.fit()).map(|orders| format!(": {orders}")).unwrap_or_default();
        let points = stage
            .errors
            .iter()
            .filter(|error| error.error > error.floor)
            .map(|error| [error.value, error.error]);
        line(&format!("{}{order}", words(stage.stage)[0]), Style::nth(stage.stage as usize), points)
    };
    let lines = refinement.stages.iter().map(curve).filter(|line| line.points.len() > 1).collect_vec();
    if lines.is_empty() {
        return None;
    }
    let x = Axis::logarithmic(&format!("*{}*", parameter.name), coordinates(&lines, 0))
        .with_ticks(|value| rounded(value, 6));
    let y = Axis::logarithmic("the solver's own error", coordinates(&lines, 1));
    Some(Figure {
        name: name.to_owned(),
        caption: format!(
            "The largest difference of each solver from its default method, against {}.",
            parameter.name
        ),
        scene: Chart { heading, panels: vec![Panel { title: None, x, y, lines }] }.draw(),
    })
}
