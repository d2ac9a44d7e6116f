//! The resistance of interfaces, and the limits of their model, in words.

use itertools::Itertools;

use super::listed;
use crate::analysis::interfaces;
use crate::material::UnitSystem;
use crate::problem::Stack;
use crate::report::names::{self, Names};
use crate::report::phrase::Phrase;
use crate::study::run::checks::InterfaceRange;
use crate::study::run::illustrations::Illustrations;
use crate::study::spec::grid::{Label, Size};
use crate::study::tables::films::{Film, InterfaceResult};
use crate::study::tables::findings::Findings;
use crate::study::tables::series::{Row, Series};
use crate::text::rounded;

/// R of the first interface that passes heat, beside Landauer's.
fn resistance(series: &Series, stack: &Stack, illustrations: &Illustrations) -> Option<String> {
    let layer = *interfaces::with_own_resistance(stack).first()?;
    let interface = InterfaceResult::all_of(series, series.rows.first()?).into_iter().nth(layer - 1)?;
    let spell = |resistance: f64| match names::units(series.label.model) {
        UnitSystem::Si => format!("{resistance:.2e} m² K/W, or {} MW/(m² K)", rounded(1e-6 / resistance, 3)),
        UnitSystem::Dimensionless => rounded(resistance, 3),
    };
    let [own, landauer] = [interface.resistance?, interface.resistance_landauer?].map(spell);
    let doubt = illustrations.range(series.label.model, layer).and_then(|range| range.warning.as_ref());
    let doubt = doubt.map_or("", |_| " A few long paths decide this R: see the warning.");
    Some(format!(
        "The interface {} has a resistance R of {own}; Landauer's formula gives {landauer}.{doubt}",
        interfaces::name(stack, layer)
    ))
}

/// The conductance of the first interface that has a resistance, in the thinnest and the thickest job.
pub fn conductance(series: &Series, stack: &Stack) -> Option<String> {
    let layer = *interfaces::with_own_resistance(stack).first()?;
    let units = names::units(series.label.model);
    let unit = units.only_si(" MW/(m² K)");
    let spell = |conductance: f64| rounded(units.to_megawatts() * conductance, 4) + unit;
    let at = |row: &Row| {
        let own = InterfaceResult::all_of(series, row)
            .into_iter()
            .nth(layer - 1)?
            .conductance_kinetic
            .filter(|own| *own > 0.0)?;
        Some(format!("{} at {}", spell(own), names::thickness(&series.label, &Film::of(series, row)?)))
    };
    let ends = [at(series.rows.first()?)?, at(series.rows.last()?)?];
    let own = match (stack.interface(layer)?.conductance, stack.input(layer).interface.conductance) {
        (f64::INFINITY, _) => String::new(),
        (own, Some(_)) => format!(" Its given conductance G is {}.", spell(own)),
        (own, None) => format!(" At the interface itself, its conductance G is {}.", spell(own)),
    };
    Some(format!(
        "Across the interface {}, the heat flux over the jump in temperature is {}.{own}",
        interfaces::name(stack, layer),
        listed(ends.into_iter().dedup())
    ))
}

/// A series, and one of its sizes.
pub fn job_name(label: &Label, size: Size, names: &Names) -> String {
    let place = match (size.thickness, &label.model.stack) {
        (_, Some(stack)) if !stack.uses_thickness() => String::new(),
        (Some(thickness), _) => format!(" at L = {}", names::units(label.model).length(thickness, 3)),
        (None, _) => format!(" at Kn = {}", Phrase::kn(size.kn).plain),
    };
    format!("{}{place}", names.brief(label))
}

pub fn notes(findings: &Findings, names: &Names, illustrations: &Illustrations) -> Vec<String> {
    let is_single = illustrations.interfaces.iter().map(|range| &range.model.short_title).all_equal();
    // The values of a parameter share one clause.
    let same = |a: &InterfaceRange, b: &InterfaceRange| {
        (&a.model.short_title, a.layer) == (&b.model.short_title, b.layer)
    };
    let range = |range: &InterfaceRange| {
        let name = interfaces::name(range.model.stack.as_ref()?, range.layer);
        let model = if is_single { String::new() } else { format!(" in {}", range.model.short_title) };
        let all = illustrations.interfaces.iter().filter(|other| same(range, other));
        let (least, most) = all.map(|other| other.applies_from).minmax().into_option()?;
        let ends = [least, most].map(|end| names::units(range.model).length(end, 2));
        Some(format!("{} for {name}{model}", ends.iter().dedup().join(" to ")))
    };
    let ranges = illustrations.interfaces.iter().unique_by(|range| (&range.model.short_title, range.layer));
    let ranges = listed(ranges.filter_map(range));
    let only = findings.shown.iter().exactly_one().ok();
    let mut notes = Vec::from_iter(
        only.and_then(|series| resistance(series, series.label.model.stack.as_ref()?, illustrations)),
    );
    notes.extend((!illustrations.interfaces.is_empty()).then(|| {
        format!(
            "R applies from a thickness of about {ranges}. For two such layers between black walls, Fourier's law with R \
             then gives the heat flux within 1%, and the sum of the jumps within 10%. The kinetic results are not \
             limited in this way."
        )
    }));
    // A check that is past its limit gives a warning, and no note. Of the values of a parameter, the worst is named.
    let steady = illustrations.channels.iter().filter(|check| !check.effect.is_past_limit()).collect_vec();
    let models = steady.iter().map(|check| &check.label.model.short_title).unique();
    let steady = models.filter_map(|model| {
        let checks = steady.iter().filter(|check| check.label.model.short_title == *model);
        checks.max_by(|a, b| a.effect.largest_change().total_cmp(&b.effect.largest_change()))
    });
    notes.extend(steady.map(|check| {
        names::capitalised(&check.effect.clause(&job_name(&check.label, check.size, names))) + "."
    }));
    if findings.spec.models.iter().any(|model| model.interfaces() > 0) {
        let conditions = findings.spec.settings.conditions.iter();
        let contacts = conditions
            .map(|condition| format!("{} has {}", names::condition(condition), names::contact(condition)));
        notes.extend(
            findings
                .spec
                .settings
                .asks_for_slopes()
                .then(|| format!("At an interface, {}.", listed(contacts.unique()))),
        );
        let layers = findings
            .spec
            .models
            .iter()
            .filter(|model| model.stack.is_some())
            .flat_map(|model| model.materials());
        notes.extend(match layers.map(|(_, material)| material.is_fourier()).all_equal_value() {
            Ok(true) => None,
            Ok(false) => Some("Heat carried by electrons, inelastic scattering at interfaces and wave interference are not in the model.".to_owned()),
            Err(_) => Some("A Fourier layer keeps its κ at any thickness. The other layers have no electrons, and wave interference is not in the model.".to_owned()),
        });
        let mut stacks = findings.spec.models.iter().filter_map(|model| model.stack.as_ref());
        if stacks.any(|stack| {
            stack.interface_count() > 0
                && stack.channels.len() == 1
                && stack.materials.iter().any(|part| part.material.groups() > 1)
        }) {
            notes.push("With one channel, though, an interface mixes all frequencies, which is the fully inelastic limit.".to_owned());
        }
    }
    notes
}
