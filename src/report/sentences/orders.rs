//! How fast the error of each condition falls, in words.

use itertools::Itertools;

use super::{listed, solvers};
use crate::analysis::Verdict;
use crate::problem::Condition;
use crate::report::names;
use crate::report::phrase::Phrase;
use crate::report::tabulate::convergence::is_relative;
use crate::solver::HalfSpaceMethod;
use crate::study::spec::grid::Block;
use crate::study::spec::settings::ErrorOf;
use crate::study::tables::findings::Findings;
use crate::study::tables::tally::{FitGroup, Tally};
use crate::text::{counted, shorten};

/// `2.00`, or `1.98 to 2.01`.
fn span(range: Option<[f64; 2]>) -> String {
    range.iter().flatten().map(|end| Phrase::fixed(Some(*end), 2).plain).dedup().join(" to ")
}

/// The best estimate of the group's order.
fn order(group: &FitGroup) -> String {
    span(if group.is_biased { group.last_orders } else { group.slopes })
}

/// The groups of every condition that pass `filter`, each with the name of its condition.
fn groups<'a>(findings: &'a Findings, filter: impl Fn(&FitGroup) -> bool) -> Vec<(&'a str, FitGroup)> {
    let all = findings.tallies.iter().flat_map(|tally| {
        tally.groups().into_iter().map(|group| (names::condition(&tally.condition), group))
    });
    all.filter(|(_, group)| filter(group)).collect()
}

/// Lists the groups, each with its `clause`, and says how many series they have.
fn enumerate(
    findings: &Findings,
    groups: &[(&str, FitGroup)],
    clause: impl Fn(usize, &FitGroup) -> String,
) -> String {
    let share = |group: &FitGroup| match (group.count, findings.tallied) {
        (_, 1) => String::new(),
        (2, 2) => " in both series".to_owned(),
        (count, total) if count == total => format!(" in all {total} series"),
        (count, total) => format!(" in {count} of {total} series"),
    };
    let is_common = groups.iter().all(|(_, group)| group.count == findings.tallied);
    let clauses = groups.iter().enumerate().map(|(place, (name, group))| {
        let is_counted = !is_common || place + 1 == groups.len();
        format!("{name}{}{}", clause(place, group), if is_counted { share(group) } else { String::new() })
    });
    listed(clauses)
}

/// One sentence on all the conditions that have `verdict` in some series.
fn judgement(findings: &Findings, verdict: Verdict) -> Option<String> {
    let groups = groups(findings, |group| group.verdict == verdict);
    groups.first()?;
    let plain = enumerate(findings, &groups, |_, _| String::new());
    let with_orders = enumerate(findings, &groups, |_, group| {
        format!(" ({} {})", if group.is_biased { "last order" } else { "slope" }, order(group))
    });
    Some(match verdict {
        Verdict::PowerLaw => {
            let clause = |place: usize, group: &FitGroup| {
                format!("{} at order {}", if place == 0 { " converges" } else { "" }, order(group))
            };
            enumerate(findings, &groups, clause) + "."
        }
        // The lead has one sentence for all errors that have stopped falling, settled or not.
        Verdict::NotConverging => return None,
        Verdict::KinkLimited => format!("A kink or a step in the source lowers the order of {with_orders}."),
        Verdict::PreAsymptotic => format!("The order has not yet settled for {with_orders}."),
        Verdict::FasterThanPower => {
            format!("The error falls faster than any power of Kn for {plain}, so there is no order to give.")
        }
        Verdict::ReferenceLimited => {
            format!(
                "The error is mostly the solvers' own for {plain}, so the slope there says nothing about the condition."
            )
        }
        Verdict::TooFewPoints if is_exact(findings) => {
            format!("Every error is at the round-off floor for {plain}.")
        }
        Verdict::TooFewPoints => {
            format!("Fewer than three errors can be fitted for {plain}, which is too few for an order.")
        }
    })
}

/// How many of a condition's series pass `filter`.
fn count(tally: &Tally, filter: impl Fn(&FitGroup) -> bool) -> usize {
    tally.groups().into_iter().filter(filter).map(|group| group.count).sum()
}

/// Whether all series with too few points have every error at the floor.
fn is_exact(findings: &Findings) -> bool {
    let too_few = |tally: &Tally| count(tally, |group| group.verdict == Verdict::TooFewPoints);
    findings.tallies.iter().all(|tally| tally.exact == too_few(tally))
}

/// The verdicts that occur, by condition and then from the commonest down.
fn verdicts(findings: &Findings) -> Vec<Verdict> {
    let of_condition = |tally: &Tally| {
        let groups = tally.groups().into_iter().sorted_by_key(|group| group.count);
        groups.rev().map(|group| group.verdict)
    };
    findings.tallies.iter().flat_map(of_condition).unique_by(|verdict| *verdict as usize).collect()
}

pub fn lead(findings: &Findings) -> Vec<String> {
    let stalled = findings.tallies.iter().filter_map(|tally| {
        let count = Some(count(tally, |group| group.is_stalled)).filter(|count| *count > 0)?;
        Some(format!("{} in {}", names::condition(&tally.condition), counted(count, "series")))
    });
    let stalled = Some(listed(stalled)).filter(|list| !list.is_empty());
    let judgements = verdicts(findings).into_iter().filter_map(|verdict| judgement(findings, verdict));
    let scope = (1..findings.spec.series()).contains(&findings.tallied).then(|| {
        format!(
            "The orders that follow are those of the {} given by Kn.",
            counted(findings.tallied, "series")
        )
    });
    let compared = findings.spec.settings.error.of;
    let compared = (findings.tallied > 0 && compared != ErrorOf::Interior).then(|| {
        format!(
            "The error is that of {}, where f^A is Fourier's solution with its boundary layers.",
            super::difference(compared).plain
        )
    });
    scope
        .into_iter()
        .chain(compared)
        .chain(judgements)
        .chain(stalled.map(|list| {
            format!("The error does not converge for {list}: at the smallest Kn it hardly falls, or grows.")
        }))
        .chain(hindrances(findings))
        .collect()
}

/// Says so where the lead quotes last orders in place of slopes.
fn bias(findings: &Findings) -> Option<String> {
    let is_quoted = |group: &FitGroup| {
        matches!(group.verdict, Verdict::PowerLaw | Verdict::PreAsymptotic | Verdict::KinkLimited)
    };
    let biased = groups(findings, |group| group.is_biased && is_quoted(group));
    (!biased.is_empty()).then(|| {
        format!(
            "For {}, the larger Kn bias the fitted slope, so the order quoted here is the last order: that between \
             the two smallest Kn of the fit.",
            listed(biased.iter().map(|(name, _)| (*name).to_owned()).unique())
        )
    })
}

/// What keeps the slopes of a study with thicknesses from being the conditions' orders.
fn hindrances(findings: &Findings) -> Vec<String> {
    let spec = findings.spec;
    if !spec.settings.asks_for_slopes() {
        return Vec::new();
    }
    let fixed =
        spec.models.iter().filter(|model| model.stack.as_ref().is_some_and(|stack| stack.has_fixed_layer()));
    let fixed = listed(fixed.map(|model| shorten(&model.name)).unique());
    let fixed = (!fixed.is_empty()).then(|| {
        format!(
            "A layer of {fixed} keeps its thickness as L grows, so its own Kn does not fall, and no condition need show \
             its order. For that, every layer must grow with L."
        )
    });
    let has_inflow =
        |block: &Block| block.inflows.iter().flatten().flatten().any(|inflow| inflow.largest() > 0.0);
    let is_mixed =
        spec.blocks.iter().any(|block| block.has_thickness() && block.is_heated() && has_inflow(block));
    let mixed = is_mixed.then(|| {
        "Where φ is not 0, a source gains on it as the film thickens, so a slope is no order until the source \
         rules the temperature. Set phi: 0 to see the orders."
            .to_owned()
    });
    fixed.into_iter().chain(mixed).collect()
}

/// The orders of each condition, and its commonest verdict where that gives none.
pub fn headline(findings: &Findings) -> String {
    let finding = |group: &FitGroup| {
        let words = match group.verdict {
            Verdict::PowerLaw => format!("order {}", order(group)),
            verdict => names::verdict_words(verdict).to_owned(),
        };
        match group.count {
            count if count < findings.tallied => format!("{words} in {count} of {} series", findings.tallied),
            _ => words,
        }
    };
    let clause = |tally: &Tally| {
        let groups = tally.groups();
        let commonest = groups.iter().position_max_by_key(|group| group.count)?;
        let is_named = |(place, group): &(usize, &FitGroup)| {
            *place == commonest || matches!(group.verdict, Verdict::PowerLaw | Verdict::NotConverging)
        };
        let named = groups.iter().enumerate().filter(is_named).map(|(_, group)| finding(group)).join(", ");
        Some(format!("{}: {named}.", names::condition(&tally.condition)))
    };
    findings.tallies.iter().filter_map(clause).join(" ")
}

/// What a verdict means for the next run.
fn advice(findings: &Findings, verdict: Verdict) -> Option<String> {
    // Absorption would change the physics of a real film.
    let (smaller, more, curving) = match findings.spec.has_thickness() {
        true => ("in thicker films", "thicknesses", "a source"),
        false => ("at smaller Kn", "values of Kn", "a source or absorption (alpha0)"),
    };
    Some(match verdict {
        Verdict::PowerLaw | Verdict::NotConverging => return None,
        Verdict::KinkLimited => {
            "A kink makes a boundary layer inside the film, which no condition at a wall can match.".to_owned()
        }
        Verdict::PreAsymptotic => format!(
            "A slope that has not settled is not yet an order. Leave the largest Kn out with fit.kn_max, and go on \
             {smaller} if the last orders still drift."
        ),
        Verdict::FasterThanPower => format!(
            "An error falls faster than a power while it is only the tail of the boundary layers. An order shows \
             {smaller}, and only if {curving} curves ρ more than the condition allows for."
        ),
        Verdict::ReferenceLimited => solvers::refinement(findings),
        Verdict::TooFewPoints if is_exact(findings) => {
            "There is no slope where Fourier's law is exact to round-off. Take larger Kn, or a problem in which T is \
             not constant or negligible."
                .to_owned()
        }
        Verdict::TooFewPoints => {
            format!("A slope needs three errors above the round-off floor in the fit's range: add {more}.")
        }
    })
}

/// What a φ means at a wall that reflects everything, and what it does to the orders.
fn imposed_flux(findings: &Findings) -> Option<String> {
    let mut imposed = findings.shown.iter().filter(|series| series.label.imposes_flux()).peekable();
    imposed.peek()?;
    let orders = match imposed.any(|series| findings.reports_slopes(series) && !is_relative(series)) {
        true => " That flux makes T grow like 1/Kn, and the errors with it, which lowers each order by 1.",
        false => "",
    };
    Some(format!(
        "At a wall with η = 1, φ is a heat flux and no temperature; a wall that only insulates needs φ = 0.{orders}"
    ))
}

pub fn notes(findings: &Findings) -> Vec<String> {
    let (spec, settings) = (findings.spec, &findings.spec.settings);
    let advice = verdicts(findings).into_iter().filter_map(|verdict| advice(findings, verdict));
    let mut notes = imposed_flux(findings).into_iter().chain(bias(findings)).chain(advice).collect_vec();
    if findings.tallied > 0
        && settings.error.of == ErrorOf::Interior
        && settings.error.nodes().margin() == 0.0
    {
        notes.push("The window reaches a wall, where the layer keeps T from ρ: to see the orders, narrow error.window, or set error.of: temperature.".to_owned());
    }
    if findings.tallied > 0 && spec.blocks.iter().any(|block| block.has_thickness() && block.is_heated()) {
        notes.push(
            "In a heated film or stack, errors are relative to the largest temperature under Dirichlet's \
             conditions, since a thicker film gets hotter."
                .to_owned(),
        );
    }
    if findings.tallied > 0
        && settings.conditions.contains(&Condition::Landauer.into())
        && spec.models.iter().any(|model| model.is_one_kinetic_layer())
    {
        notes.push("Without an interface, Landauer is the same condition as Robin.".to_owned());
    }
    if findings.tallied > 0 && settings.conditions.contains(&Condition::Marshak.into()) {
        notes.push(
            "Marshak's condition matches the flux that enters, and solves no half-space. It has order 1 for a constant φ \
             at a black wall. Otherwise its wall temperature is in general off, and then its error does not fall with Kn."
                .to_owned(),
        );
    }
    // A table of errors has its own formulas, which may differ with the parameters.
    if findings.tallied == 0 && spec.blocks.iter().map(|block| block.settings.stored_conditions()).all_equal()
    {
        notes.extend(super::custom_conditions(settings));
    }
    let corrected = settings.conditions.iter().filter(|condition| condition.is_corrected());
    let corrected = listed(corrected.map(|condition| names::condition(condition).to_owned()));
    if !corrected.is_empty() && spec.models.iter().any(|model| model.interfaces() > 0) {
        notes.push(format!(
            "In a stack, the order of {corrected} is only 2: the outer walls are corrected, but the resistance of an \
             interface is of second order."
        ));
    }
    if !corrected.is_empty() && settings.solvers.half_space != HalfSpaceMethod::Modal {
        notes.push(format!(
            "The coefficients of {corrected} come from the modal half-space solver, not the spectral one."
        ));
    }
    notes
}
