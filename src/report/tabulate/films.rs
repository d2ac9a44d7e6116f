//! The tables of films, stacks and interfaces.

use itertools::Itertools;

use super::{columns, excerpt_note, solver_note};
use crate::analysis::ROUND_OFF;
use crate::analysis::interfaces;
use crate::formula::Parameter;
use crate::material::UnitSystem;
use crate::problem::{SPECULARITY_VARIABLES, Share};
use crate::report::names::{self, Names};
use crate::report::phrase::Phrase;
use crate::report::table::Table;
use crate::study::run::illustrations::Illustrations;
use crate::study::run::stacks;
use crate::study::tables::films::{Film, InterfaceResult};
use crate::study::tables::findings::Findings;
use crate::study::tables::series::Series;

/// A heading, and a cell for each film.
type FilmColumn = (String, Vec<Phrase>);

fn significant(value: Option<f64>, digits: usize) -> Phrase {
    value.map_or(Phrase::fixed(None, 0), |value| Phrase::significant(value + 0.0, digits))
}

fn numbers(films: &[Film], value: impl Fn(&Film) -> Option<f64>) -> Vec<Phrase> {
    // One notation serves a whole column.
    let is_plain =
        films.iter().filter_map(&value).all(|value| value == 0.0 || (1e-3..99_999.0).contains(&value.abs()));
    let cell = |film: &Film| match value(film) {
        Some(value) if !is_plain => Phrase::scientific(value + 0.0, 5),
        value => significant(value, 5),
    };
    films.iter().map(cell).collect()
}

fn size_heading(series: &Series) -> String {
    if series.label.model.is_endless() { "period" } else { "thickness" }.to_owned()
}

/// The columns of a heated film or stack, and the note that explains them.
fn heating(series: &Series, films: &[Film], units: UnitSystem) -> (Vec<FilmColumn>, Phrase) {
    let conditions = series.label.block.settings.conditions.iter().enumerate();
    let mut columns =
        vec![(units.heading("peak temperature", "K"), numbers(films, |film| film.peak_temperature))];
    columns.extend(conditions.map(|(position, condition)| {
        (format!("by {}", names::condition(condition)), numbers(films, |film| film.fourier_peaks[position]))
    }));
    let flux = if Film::are_insulated(films) {
        "The wall at x = 0 has η = 1."
    } else {
        columns.push((units.heading("heat flux out", "W/m²"), numbers(films, |film| Some(-film.heat_flux))));
        "The heat flux is what leaves through x = 0."
    };
    let note = format!(
        "The peak is the largest change of the energy temperature, which a thermometer reads. Beside it is that of \
         Fourier's law under each condition. {flux}"
    );
    (columns, note.as_str().into())
}

/// The same between walls that set the temperatures.
fn conduction(series: &Series, films: &[Film], units: UnitSystem) -> (Vec<FilmColumn>, Phrase) {
    // Behind an insulating wall, and between walls at one temperature, both are 0 or round-off.
    let deviation = |film: &Film| {
        Some(100.0 * (film.kappa_robin? / film.kappa_kinetic? - 1.0))
            .filter(|share| share.is_finite() && !film.has_no_flux)
    };
    let is_black = series.label.has_black_walls();
    let (flux, product) =
        if is_black { ("conductance", "cross-plane κ") } else { ("heat flux", "flux × thickness") };
    let opening = match (is_black, units) {
        (true, UnitSystem::Si) => "The conductance is in MW/(m² K), and κ in W/(m K).",
        (true, UnitSystem::Dimensionless) => "The model has no units.",
        (false, UnitSystem::Si) => {
            "The heat flux at x = 0 is in MW/m², flux × thickness in W/m, and κ in W/(m K)."
        }
        (false, UnitSystem::Dimensionless) => "The heat flux is that at x = 0. The model has no units.",
    };
    let meaning = if is_black { String::new() } else { format!(" {}", names::NO_CONDUCTIVITY) };
    let mut columns = vec![
        (flux.to_owned(), numbers(films, |film| Some(units.to_megawatts() * film.heat_flux))),
        (product.to_owned(), numbers(films, |film| film.kappa_kinetic)),
        ("by Robin".to_owned(), numbers(films, |film| film.kappa_robin)),
        ("error (%)".to_owned(), films.iter().map(|film| Phrase::fixed(deviation(film), 2)).collect()),
    ];
    // The conductance of one period is that of no sample.
    let opening = if series.label.model.is_endless() {
        columns.remove(0);
        if units == UnitSystem::Si { "κ is in W/(m K)." } else { opening }
    } else {
        opening
    };
    let robin = match series.label.model.interfaces() {
        _ if series.label.model.is_endless() => {
            " The error is that of Fourier's law with R. In series, the bulk layers have a cross-plane κ of "
        }
        0 => " The error is that of Fourier's law with Robin's conditions. The bulk cross-plane κ is ",
        _ => {
            " The error is that of Fourier's law with Robin's conditions and R. In series, the bulk layers have a cross-plane κ of "
        }
    };
    let (least, most) =
        films.iter().map(|film| film.kappa_bulk).position_minmax().into_option().unwrap_or_default();
    let bulk = [least.min(most), least.max(most)].map(|place| Phrase::number(films[place].kappa_bulk, 5));
    let bulk =
        bulk.into_iter().dedup().reduce(|first, last| first + " to ".into() + last).unwrap_or_default();
    (columns, Phrase::from(opening) + meaning.as_str().into() + robin.into() + bulk + ".".into())
}

/// The results of the shown series at `index`, if it has thicknesses.
pub fn film(findings: &Findings, names: &Names, index: usize) -> Option<Table> {
    let (series, label) = (&findings.shown[index], &findings.shown[index].label);
    let films = Some(Film::all_of(series)).filter(|films| !films.is_empty())?;
    let units = names::units(label.model);
    let lengths = |of: fn(&Film) -> f64| {
        films.iter().map(|film| units.length(of(film), 4).as_str().into()).collect_vec()
    };
    let mut all: Vec<FilmColumn> = vec![(size_heading(series), lengths(|film| film.total_thickness))];
    match &label.model.stack {
        Some(stack) if stack.uses_thickness() => {
            all.insert(0, ("L".to_owned(), lengths(|film| film.thickness)))
        }
        Some(_) => {}
        None => {
            let rows = series.rows.iter().filter(|row| row.size.thickness.is_some());
            all.push(("Kn".to_owned(), rows.map(|row| Phrase::scientific(row.size.kn, 3)).collect()));
        }
    }
    let (results, note) = if label.is_given_heat() {
        heating(series, &films, units)
    } else {
        conduction(series, &films, units)
    };
    all.extend(results);
    let in_plane =
        label.block.in_plane.as_ref().filter(|_| films[0].kappa_in_plane.is_some()).map(|in_plane| {
            all.push(("in-plane κ".to_owned(), numbers(&films, |film| film.kappa_in_plane)));
            Phrase::from("The bulk in-plane κ is ")
                + Phrase::number(in_plane.kappa_bulk(), 5)
                + units.only_si(" W/(m K)").into()
                + ", and the faces' specularity is ".into()
                + match &label.block.settings.in_plane.specularity {
                    Share::Formula(formula) => Phrase::formula(formula, &SPECULARITY_VARIABLES),
                    Share::Table(_) => "a table against ω".into(),
                    Share::List(_) => "given for each mode".into(),
                }
                + ".".into()
        });
    let kind = if label.model.stack.is_some() { "The stack " } else { "Films of " };
    Some(Table {
        name: format!("film-{}", findings.number(index)),
        heading: Phrase::from(kind) + names.heading(label),
        short_heading: Some(if label.is_given_heat() { "Heating" } else { "Conduction" }.to_owned()),
        columns: columns([], all.iter().map(|(heading, _)| heading.as_str().into())),
        rows: (0..films.len()).map(|row| all.iter().map(|(_, cells)| cells[row].clone()).collect()).collect(),
        short_names: names.short_names([label]),
        notes: [note]
            .into_iter()
            .chain(in_plane)
            .chain(excerpt_note(series))
            .chain([solver_note(&[series])])
            .collect(),
        ..Table::default()
    })
}

/// The columns and notes for `films`, which are the only jobs of `series` and differ in the parameters `varied`.
pub fn sweep(series: &[&Series], films: &[Film], varied: &[(usize, &Parameter)]) -> Table {
    let units = series[0].label.model.units();
    let (mut results, note) = match series[0].label.is_given_heat() {
        true => heating(series[0], films, units),
        false => conduction(series[0], films, units),
    };
    let thicknesses = films.iter().map(|film| units.length(film.total_thickness, 4).as_str().into());
    results.insert(0, (size_heading(series[0]), thicknesses.collect()));
    if films[0].kappa_in_plane.is_some() {
        results.push((units.heading("in-plane κ", "W/(m K)"), numbers(films, |film| film.kappa_in_plane)));
    }
    let varied = varied.iter().sorted_by_key(|(index, _)| *index).collect_vec();
    let row = |(row, series): (usize, &&Series)| {
        let values = varied
            .iter()
            .map(|(index, parameter)| names::parameter_cell(parameter, series.label.parameter(*index)));
        values.chain(results.iter().map(|(_, cells)| cells[row].clone())).collect()
    };
    Table {
        columns: columns(
            varied.iter().map(|(_, parameter)| names::parameter_symbol(parameter)),
            results.iter().map(|(heading, _)| heading.as_str().into()),
        ),
        rows: series.iter().enumerate().map(row).collect(),
        notes: vec![note, solver_note(series)],
        ..Table::default()
    }
}

/// Some interfaces of the shown series at `index`, if it is a stack that has any.
pub fn interfaces(
    findings: &Findings,
    names: &Names,
    illustrations: &Illustrations,
    index: usize,
) -> Option<Table> {
    let series = Some(&findings.shown[index]).filter(|series| !series.rows.is_empty())?;
    let stack =
        series.label.model.stack.as_ref().filter(|stack| !stacks::shown_interfaces(stack).is_empty())?;
    let (all, shown) = (InterfaceResult::all_of(series, series.middle()), stacks::shown_interfaces(stack));
    let units = names::units(series.label.model);
    let both_ways = |resistance: Option<f64>| match resistance {
        Some(0.0) => [Phrase::fixed(Some(0.0), 0), "∞".into()],
        Some(resistance) => {
            [Phrase::scientific(resistance, 4), Phrase::significant(units.to_megawatts() / resistance, 4)]
        }
        None => ["∞".into(), Phrase::fixed(Some(0.0), 0)],
    };
    let megawatts =
        |conductance: Option<f64>| significant(conductance.map(|own| units.to_megawatts() * own), 4);
    let row = |layer: &usize| {
        let interface = &all[layer - 1];
        let name = format!("{layer}: {}", interfaces::name(stack, *layer));
        let range = illustrations.range(series.label.model, *layer);
        let from =
            range.map_or(Phrase::fixed(None, 0), |range| units.length(range.applies_from, 2).as_str().into());
        let jump = |[left, right]: [f64; 2]| {
            Some(left - right).filter(|jump| jump.abs() > ROUND_OFF * left.abs()).unwrap_or(0.0)
        };
        let jump = significant(interface.temperatures.map(jump), 4);
        [
            &[name.as_str().into(), jump, megawatts(interface.conductance_kinetic)][..],
            &[if interface.conductance.is_some() { megawatts(interface.conductance) } else { "∞".into() }],
            &both_ways(interface.resistance),
            &[from],
            &both_ways(interface.resistance_landauer),
        ]
        .concat()
    };
    let count = (1..=all.len()).filter(|layer| !stack.input(*layer).interface.is_absent).count();
    let some = match shown.len() < count {
        true => format!(" {} of {count} interfaces are shown.", shown.len()),
        false => String::new(),
    };
    let note = format!(
        "{}The jump is that of the energy temperature, left minus right, at {}. G is the conductance at the \
         interface itself, which a measurement gives. R applies between layers thicker than “from”.{some}",
        units.only_si("R is in m² K/W; flux/jump, G and 1/R are in MW/(m² K). "),
        names::thickness(&series.label, &Film::of(series, series.middle())?),
    );
    Some(Table {
        name: format!("interfaces-{}", findings.number(index)),
        heading: Phrase::from("Interfaces of ") + names.heading(&series.label),
        short_heading: Some("Interfaces".to_owned()),
        groups: [("", 1), ("Kinetic", 2), ("", 1), ("Two half-spaces", 3), ("Landauer", 2)]
            .map(|(name, span)| (name.into(), span))
            .into(),
        columns: columns(
            ["interface".into()],
            [&units.heading("jump", "K"), "flux/jump", "G", "R", "1/R", "from", "R", "1/R"].map(Phrase::from),
        ),
        rows: shown.iter().map(row).collect(),
        short_names: names.short_names([&series.label]),
        notes: vec![note.as_str().into(), solver_note(&[series])],
        ..Table::default()
    })
}
