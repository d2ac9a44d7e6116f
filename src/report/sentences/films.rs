//! The conductivity, the conductance and the temperature of films and stacks, in words.

use itertools::Itertools;

use super::{interfaces, listed};
use crate::material::UnitSystem;
use crate::problem::{LayerInput, Stack};
use crate::report::names::{self, Names};
use crate::study::run::illustrations::{FilmLimits, Illustrations};
use crate::study::spec::axes::Axis;
use crate::study::tables::films::Film;
use crate::study::tables::findings::Findings;
use crate::study::tables::series::Series;
use crate::text::{counted, exact, rounded, truncate};

/// The lead has a sentence for each series of a study that has no more than this many.
const MOST_IN_LEAD: usize = 3;
const MOST_LISTED_LAYERS: usize = 8;

/// `12 K at 10 nm and 140 K at 1 mm`, for the thinnest and the thickest film. `unit` starts with a space.
fn at_both_ends(series: &Series, unit: &str, value: impl Fn(&Film) -> Option<f64>) -> Option<String> {
    let (films, unit) = (Film::all_of(series), names::units(series.label.model).only_si(unit));
    let spell = |film: &Film| {
        Some(format!("{}{unit} at {}", rounded(value(film)? + 0.0, 4), names::thickness(&series.label, film)))
    };
    let ends = [spell(films.first()?)?, spell(films.last()?)?];
    Some(listed(ends.into_iter().dedup()))
}

/// Those under the study's first condition, as a sentence after a space.
fn fourier_peaks(series: &Series) -> Option<String> {
    let (films, model) = (Film::all_of(series), series.label.model);
    if model.material.is_fourier() {
        return None;
    }
    let spell =
        |film: &Film| Some(rounded(film.fourier_peaks[0]? + 0.0, 4) + names::units(model).only_si(" K"));
    let ends = [spell(films.first()?)?, spell(films.last()?)?];
    let condition = names::condition(&series.label.block.settings.conditions[0]);
    Some(format!(" Fourier's law ({condition}) gives {}.", listed(ends.into_iter().take(films.len()))))
}

/// What the φ of an insulating wall at x = 0 brings in, as a sentence after a space.
fn imposed_flux(series: &Series) -> Option<String> {
    let (films, units) = (Film::all_of(series), series.label.model.units());
    let film = films.first().filter(|_| Film::are_insulated(&films) && !series.label.is_zero(Axis::Phi))?;
    let flux = rounded(units.to_megawatts() * film.heat_flux + 0.0, 4) + units.only_si(" MW/m²");
    Some(format!(" Its φ brings in a heat flux of {flux} at x = 0."))
}

/// The main result of a series with thicknesses.
pub fn finding(series: &Series, names: &Names) -> Option<String> {
    let (label, name) = (&series.label, names.brief(&series.label));
    let scale = names::units(label.model).to_megawatts();
    let leaving = || at_both_ends(series, " W/m²", |film| Some(-film.heat_flux));
    if label.is_given_heat() {
        return Some(match at_both_ends(series, " K", |film| film.peak_temperature) {
            Some(peaks) => format!(
                "The peak temperature rise of {name} is {peaks}.{}{}",
                fourier_peaks(series).unwrap_or_default(),
                imposed_flux(series).unwrap_or_default()
            ),
            None => format!("The heat flux out of {name} through x = 0 is {}.", leaving()?),
        });
    }
    if !label.has_black_walls() {
        let fluxes = at_both_ends(series, " MW/m²", |film| Some(scale * film.heat_flux))?;
        return Some(format!("The heat flux into {name} at x = 0 is {fluxes}."));
    }
    Some(match label.model.stack {
        Some(_) if label.model.is_endless() => format!(
            "The cross-plane κ of {name}, repeated without end, is {}.",
            at_both_ends(series, " W/(m K)", |film| film.kappa_kinetic)?
        ),
        Some(_) => {
            let conductances = at_both_ends(series, " MW/(m² K)", |film| Some(scale * film.heat_flux))?;
            format!("The conductance of {name} is {conductances}.")
        }
        None => format!(
            "The cross-plane κ of {name} is {}; in bulk it is {}.",
            at_both_ends(series, " W/(m K)", |film| film.kappa_kinetic)?,
            rounded(label.model.material.kappa_bulk(), 4)
        ),
    })
}

/// What else a single series shows: the conductance of its first interface, or its in-plane κ.
fn second_finding(series: &Series) -> Option<String> {
    match &series.label.model.stack {
        Some(stack) => interfaces::conductance(series, stack),
        None if series.label.is_given_heat() => None,
        None => Some(format!(
            "The in-plane κ is {}.",
            at_both_ends(series, " W/(m K)", |film| film.kappa_in_plane)?
        )),
    }
}

pub fn lead(findings: &Findings, names: &Names) -> Vec<String> {
    let found =
        findings.shown.iter().filter_map(|series| Some((series, finding(series, names)?))).collect_vec();
    let Some((first, _)) = found.first() else { return Vec::new() };
    let taken = if found.len() > MOST_IN_LEAD { 1 } else { found.len() };
    let mut lead = found[..taken].iter().map(|(_, sentence)| sentence.clone()).collect_vec();
    if taken == 1 {
        lead.extend(second_finding(first));
    }
    if taken < found.len() {
        lead.push(format!("That is the first of {} in the report.", counted(found.len(), "such series")));
    }
    lead
}

/// Where Fourier's law with Robin's conditions serves each material.
pub fn notes(findings: &Findings, illustrations: &Illustrations) -> Vec<String> {
    let range = |(place, FilmLimits { model, boundary, .. }): (usize, &FilmLimits)| {
        let (name, units) = (names::model(model), names::units(model));
        let [jump, kappa] = [boundary.jump_length, boundary.robin_from].map(|size| units.length(size, 3));
        let resistance = rounded(boundary.resistance, 3) + units.only_si(" m² K/W");
        let temperature = boundary.temperature_from.map(|from| units.length(from, 3));
        // The first sentence explains what the others repeat.
        match place {
            0 => format!(
                "For Fourier's law with Robin's conditions, {name} has a jump length of {jump}: a resistance of \
                 {resistance} at each black wall. Between such walls, that gives the cross-plane κ within 1% \
                 above {kappa}; in thinner films it stops applying.{}",
                temperature
                    .map(|from| format!(
                        " Its temperature is within 1% of ΔT, up to the walls, above {from}."
                    ))
                    .unwrap_or_default(),
            ),
            _ => format!(
                "For {name}, these are {jump} and {resistance}, with κ above {kappa}{}.",
                temperature.map(|from| format!(" and the temperature above {from}")).unwrap_or_default(),
            ),
        }
    };
    let limits = &illustrations.limits;
    let is_heated = !limits.is_empty() && findings.shown.iter().any(|series| series.label.is_heated());
    let heated = is_heated.then(|| "These limits are for films without a source.".to_owned());
    limits.iter().enumerate().map(range).chain(heated).chain(dimensionless(findings)).collect()
}

/// Says which models are taken to have no units, since the study cannot state that.
fn dimensionless(findings: &Findings) -> Option<String> {
    let films = findings.shown.iter().filter(|series| series.label.block.has_thickness());
    let models = films.map(|series| series.label.model);
    let bare = models.filter(|model| names::units(model) == UnitSystem::Dimensionless);
    let list = Some(listed(bare.map(|model| model.name.clone()).unique())).filter(|list| !list.is_empty())?;
    Some(format!(
        "The results of {list} are given without units: no solid has such speeds and relaxation times in SI units."
    ))
}

pub fn definitions(findings: &Findings) -> Vec<String> {
    if !findings.spec.has_thickness() {
        return Vec::new();
    }
    let temperatures = "Temperatures are rises above the background, and a black wall is its φ above it. The \
        energy temperature weights the phonons by their heat capacity C: it is what a thermometer reads, and peaks \
        and jumps are given in it. T weights them by C/τ: it is what scattering relaxes them to. A black wall \
        absorbs every phonon that reaches it. The model is linear: it holds for rises that are small beside the \
        background temperature.";
    let lacking =
        findings.shown.iter().map(|series| series.label.model).filter(|model| !model.has_heat_capacity());
    let lacking =
        Some(listed(lacking.map(|model| model.name.clone()).unique())).filter(|list| !list.is_empty());
    let lacking = lacking.map(|list| {
        format!(
            "There is no energy temperature for {list}, as a table of cumulative κ gives no heat capacity."
        )
    });
    [temperatures.to_owned()].into_iter().chain(background(findings)).chain(lacking).collect()
}

/// The temperature of the materials, where no axis shows it.
fn background(findings: &Findings) -> Option<String> {
    let materials = findings.shown.iter().flat_map(|series| series.label.model.materials());
    let known = materials.filter_map(|(name, material)| {
        Some(format!("{} K for {name}", exact(material.source().temperature?)))
    });
    let list = listed(known.unique());
    (!list.is_empty() && !findings.spec.axes.contains(&Axis::Temperature))
        .then(|| format!("The background is {list}."))
}

/// What a stack is made of.
pub fn layers(stack: &Stack, units: UnitSystem) -> String {
    let layer = |input: &LayerInput| {
        let thickness = &input.thickness;
        let thickness = thickness
            .constant_value()
            .map_or_else(|| truncate(thickness.text(), 40), |size| units.length(size, 4));
        let thickness = if input.is_infinite() { "without end".to_owned() } else { thickness };
        let source = input.source.as_ref().filter(|source| source.constant_value() != Some(0.0));
        let source = source
            .map(|source| format!(", heated by {}{}", truncate(source.text(), 40), units.only_si(" W/m³")));
        let along = names::along(&input.material);
        let fourier = input.material.fourier_properties();
        let fourier =
            fourier.map(|own| format!(", Fourier's law with κ = {} W/(m K)", rounded(own.kappa, 4)));
        let joint = match input.interface.conductance {
            Some(given) => format!(
                ", behind G = {}{}",
                rounded(units.to_megawatts() * given, 4),
                units.only_si(" MW/(m² K)")
            ),
            None if input.interface.is_absent => ", behind no interface".to_owned(),
            None => String::new(),
        };
        format!(
            "{}{along} ({thickness}{}{joint}{})",
            input.name,
            fourier.unwrap_or_default(),
            source.unwrap_or_default()
        )
    };
    let more = stack.inputs.len().checked_sub(MOST_LISTED_LAYERS).filter(|more| *more > 0);
    let layers = stack
        .inputs
        .iter()
        .take(MOST_LISTED_LAYERS)
        .map(layer)
        .chain(more.map(|more| format!("{more} more")));
    let repeats = match stack.repeat {
        _ if stack.is_endless => ", repeated without end".to_owned(),
        1 => String::new(),
        repeat => format!(", {repeat} times over"),
    };
    format!("From x = 0, the layers are {}{repeats}.", listed(layers))
}
