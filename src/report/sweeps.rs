//! Films and stacks against parameters: one table and one figure for the series that differ only in them.

use indexmap::IndexMap;
use itertools::Itertools;

use super::chapters::Chapter;
use super::figure::{Axis, Chart, Panel, Style};
use super::names::Names;
use super::plots::{Figure, coordinates, line};
use super::table::Table;
use super::tabulate;
use crate::formula::{Parameter, ParameterSet, Parameters};
use crate::material::UnitSystem;
use crate::study::spec::grid::Label;
use crate::study::tables::films::Film;
use crate::study::tables::findings::Findings;
use crate::study::tables::series::Series;
use crate::text::spread;

const MOST_CURVES: usize = 8;
/// An axis whose ends are this far apart is logarithmic.
const WIDE_RANGE: f64 = 20.0;

/// Series of one job each, which differ only in parameters.
struct ParameterSweep<'a> {
    series: Vec<&'a Series<'a>>,
    films: Vec<Film>,
    /// The parameters that differ, with their indices. The one with the most values is first.
    varied: Vec<(usize, &'a Parameter)>,
}

/// `None` if the shown series have no such sweep.
pub fn chapter(findings: &Findings, names: &Names, with_figures: bool) -> Option<Chapter> {
    let film = |series: &Series| Film::of(series, series.rows.first().filter(|_| series.jobs == 1)?);
    let kind = |label: &Label| {
        let heading = names.heading_without(label, ParameterSet::ALL).plain;
        (label.model.name.clone(), heading, label.is_given_heat(), label.has_black_walls())
    };
    let mut groups = IndexMap::<_, (Vec<&Series>, Vec<Film>)>::new();
    for (series, film) in findings.shown.iter().filter_map(|series| Some((series, film(series)?))) {
        let group = groups.entry(kind(&series.label)).or_default();
        group.0.push(series);
        group.1.push(film);
    }
    let mut chapter = Chapter::new("parameters", "Against the parameters");
    for (series, films) in groups.into_values() {
        let count = |index: usize| {
            series.iter().map(|series| series.label.parameter(index).map(f64::to_bits)).unique().count()
        };
        let all = findings.spec.parameters.declared().iter().enumerate();
        let varied = all.filter(|(index, _)| count(*index) > 1);
        let varied = varied.sorted_by_key(|(index, _)| std::cmp::Reverse(count(*index))).collect_vec();
        if !varied.is_empty() {
            let sweep = ParameterSweep { series, films, varied };
            let name = format!("parameters-{}", chapter.tables.len() + 1);
            chapter.figures.extend(with_figures.then(|| sweep.figure(names, &name)).flatten());
            chapter.tables.push(sweep.table(findings, names, name));
        }
    }
    (!chapter.tables.is_empty()).then_some(chapter)
}

impl ParameterSweep<'_> {
    fn set(&self) -> ParameterSet {
        self.varied.iter().fold(ParameterSet::default(), |set, (index, _)| set | ParameterSet::of(*index))
    }

    fn table(&self, findings: &Findings, names: &Names, name: String) -> Table {
        let label = &self.series[0].label;
        let mut table = tabulate::sweep(&self.series, &self.films, &self.varied);
        if findings.shown.len() < findings.spec.series() {
            table
                .notes
                .push("These are the series that the report shows. The data table films has all.".into());
        }
        let (heading, short_names) = (names.heading_without(label, self.set()), names.short_names([label]));
        Table { name, heading, short_names, ..table }
    }

    /// The first result that the parameters change: its name, its unit, and its value in each series.
    fn result(&self) -> Option<(&'static str, &'static str, Vec<f64>)> {
        let label = &self.series[0].label;
        let across: (_, _, fn(&Film) -> Option<f64>) = match (label.is_given_heat(), label.has_black_walls())
        {
            (true, _) => ("peak temperature rise", "K", |film| film.peak_temperature),
            (false, true) => ("cross-plane *κ*", "W m⁻¹ K⁻¹", |film| film.kappa_kinetic),
            (false, false) => ("heat flux at *x* = 0", "W m⁻²", |film| Some(film.heat_flux)),
        };
        let along: (_, _, fn(&Film) -> Option<f64>) =
            ("in-plane *κ*", "W m⁻¹ K⁻¹", |film| film.kappa_in_plane);
        [across, along].into_iter().find_map(|(name, unit, value)| {
            let values: Vec<f64> = self.films.iter().map(value).collect::<Option<_>>()?;
            (!values.iter().all_equal()).then_some((name, unit, values))
        })
    }

    /// Against the first parameter, with a curve for each combination of the others.
    fn figure(&self, names: &Names, name: &str) -> Option<Figure> {
        let ((index, parameter), (quantity, unit, values)) = (self.varied[0], self.result()?);
        let mut curves = IndexMap::<Parameters, Vec<[f64; 2]>>::new();
        for (Series { label, .. }, value) in self.series.iter().copied().zip(values) {
            let others = label.parameters().only(self.set()).without(ParameterSet::of(index));
            curves.entry(others).or_default().push([label.parameter(index)?, value]);
        }
        let mut lines = Vec::new();
        for place in spread(curves.len(), MOST_CURVES) {
            let (others, points) = curves.get_index_mut(place)?;
            points.sort_by(|a, b| a[0].total_cmp(&b[0]));
            // Grids that differ in their thickness give one value of the parameter several results.
            if points.windows(2).any(|pair| pair[0][0] == pair[1][0]) {
                return None;
            }
            lines.push(line(&others.to_string(), Style::nth(lines.len()), points.iter().copied()));
        }
        let axis =
            |label: &str, coordinate: usize| match coordinates(&lines, coordinate).minmax().into_option() {
                Some((least, most)) if least > 0.0 && most > WIDE_RANGE * least => {
                    Axis::logarithmic(label, coordinates(&lines, coordinate))
                }
                _ => Axis::linear(label, coordinates(&lines, coordinate), 0.04),
            };
        let (label, symbol) = (&self.series[0].label, format!("*{}*", parameter.name));
        let x = match parameter.unit {
            "" => axis(&symbol, 0),
            "m" => axis(&symbol, 0).of_lengths(UnitSystem::Si),
            unit => axis(&format!("{symbol} ({unit})"), 0),
        };
        let y = axis(&label.model.units().heading(quantity, unit), 1);
        let some = match lines.len() < curves.len() {
            true => format!(", for {} of {} combinations of the other parameters", lines.len(), curves.len()),
            false => String::new(),
        };
        let heading = names.figure_heading_without(label, None, self.set());
        Some(Figure {
            name: name.to_owned(),
            caption: format!("The kinetic {} against {}{some}.", quantity.replace('*', ""), parameter.name),
            scene: Chart { heading, panels: vec![Panel { title: None, x, y, lines }] }.draw(),
        })
    }
}
