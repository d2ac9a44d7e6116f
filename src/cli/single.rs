//! `coefficients`, `material` and `reduce`, which need no study file.

use std::fmt::Display;
use std::ops::RangeInclusive;
use std::path::Path;

use serde_json::json;

use super::arguments::{self, HalfSpaceChoice, MaterialChoice};
use super::console;
use crate::analysis::ReducedModel;
use crate::analysis::film::Boundary;
use crate::api::{HalfSpaceSolver, Problem};
use crate::document::canonical;
use crate::error::{Error, ErrorKind, Result};
use crate::formula::{self, Formula, Variable};
use crate::material::{Material, Normal, UnitSystem, model};
use crate::problem::{Condition, ETA_VARIABLES, FAR, NEAR, Reflection, Transmissivity};
use crate::report::material::Description;
use crate::report::reduced;
use crate::solver::diffusion::FourierModel;
use crate::solver::{DEFAULT_TOLERANCE, HalfSpaceMethod, Medium, limits};
use crate::text::{exact, rounded, shorten, suggestion};

fn number(flag: &str, text: &str, range: RangeInclusive<f64>) -> Result<f64> {
    let refuse = |reason: String| Error::input(format!("{flag} {}: {reason}", shorten(text)));
    match formula::number(text).map_err(|error| refuse(error.to_string()))? {
        value if range.contains(&value) => Ok(value),
        _ => {
            Err(refuse(format!("it must lie between {} and {}", exact(*range.start()), exact(*range.end()))))
        }
    }
}

fn read(path: &Path, selection: &MaterialChoice) -> Result<Material> {
    let kelvin = |text: &String| number("--temperature", text.trim_end_matches('K'), 0.0..=1e6);
    let temperature = selection.temperature.as_ref().map(kelvin).transpose()?;
    let direction = |text: &String| {
        Normal::parse(text).map_err(|reason| Error::input(format!("--normal {}: {reason}", shorten(text))))
    };
    let normal = selection.normal.as_ref().map(direction).transpose()?;
    let material = model::read_file(
        path,
        model::Selection { temperature, name: selection.model.as_deref(), normal },
        0,
    )?;
    let Some(rate) = &selection.added_scattering else { return Ok(material) };
    material
        .add_scattering_text(rate)
        .map_err(|reason| Error::input(format!("--added-scattering {}: {reason}", shorten(rate))))
}

fn built_in(name: &str) -> Result<Material> {
    let (all, wanted) = (Material::built_in(), canonical(name));
    let hint = suggestion(name, &all.each_ref().map(|(known, _)| *known));
    all.into_iter().find(|(known, _)| *known == wanted).map(|(_, material)| material).ok_or_else(|| {
        Error::input(format!(
            "--model {}: without --material, it must be a built-in model; {hint}",
            shorten(name)
        ))
    })
}

fn half_space_method(choice: &HalfSpaceChoice) -> Result<HalfSpaceMethod> {
    let HalfSpaceChoice { method, order, damping } = choice;
    let damping = damping.as_ref().map(|text| number("--damping", text, limits::DAMPING)).transpose()?;
    match (method.as_str(), order, damping) {
        ("spectral", ..) => Ok(HalfSpaceMethod::Spectral {
            order: order.unwrap_or(HalfSpaceMethod::DEFAULT_ORDER),
            damping: damping.unwrap_or(HalfSpaceMethod::DEFAULT_DAMPING),
        }),
        (_, None, None) => Ok(HalfSpaceMethod::Modal),
        _ => Err(Error::input(
            "--order and --damping need --method spectral; the order of a boundary condition is chosen with --condition",
        )),
    }
}

pub fn coefficients(arguments: &arguments::CoefficientsArgs) -> Result<()> {
    let arguments::CoefficientsArgs {
        phi, eta, kn, alpha0, reflection, condition, material, selection, ..
    } = arguments;
    let arguments::CoefficientsArgs { phi_right, eta_left, reflection_left, solver, .. } = arguments;
    let chosen = Condition::ALL.into_iter().find(|known| Some(known.name()) == condition.as_deref());
    let corrected = chosen.filter(|condition| condition.is_corrected());
    let method = half_space_method(solver)?;
    if let Some(condition) =
        chosen.filter(|chosen| *chosen != Condition::Robin && method != HalfSpaceMethod::Modal)
    {
        return Err(Error::input(format!(
            "the spectral solver gives the coefficients of robin, and not those of {}; leave out --method spectral",
            condition.name()
        )));
    }
    let kn = match (kn, corrected) {
        (Some(text), _) => number("--kn", text, limits::KN)?,
        // Robin's b2 and b4 are proportional to kn, so those at 1 serve every kn.
        (None, None) => 1.0,
        (None, Some(condition)) => {
            console::warn(format!(
                "the coefficients of {} hold for one kn only, and these are for kn = 1/16; give yours with --kn",
                condition.name()
            ));
            1.0 / 16.0
        }
    };
    let material = match material {
        Some(path) => read(path, selection)?,
        None if [&selection.temperature, &selection.normal, &selection.added_scattering] == [&None; 3] => {
            built_in(selection.model.as_deref().unwrap_or("grey"))?
        }
        None => return Err(Error::input("--temperature, --normal and --added-scattering need --material")),
    };
    material.source().warnings.iter().for_each(console::warn);
    for (flag, text) in [("--phi", phi), ("--eta", eta), ("--phi-right", phi_right), ("--eta-left", eta_left)]
    {
        let formula = Formula::parse(text, &["v", "omega"]).ok();
        formula
            .and_then(|formula| material.frequency_unit_warning(flag, &formula))
            .iter()
            .for_each(console::warn);
    }
    let alpha0 = number("--alpha0", alpha0, limits::ALPHA0)?;
    let kind = |name: &str| Reflection::ALL.into_iter().find(|kind| kind.name() == name).unwrap_or_default();
    let problem = Problem::new(&material, kn)?
        .with_phi(phi)?
        .with_eta(eta)?
        .with_alpha0(alpha0)?
        .with_reflection(kind(reflection))?
        .with_phi_right(phi_right)?
        .with_eta_left(eta_left)?
        .with_reflection_left(kind(reflection_left))?;
    let model = |condition: Condition| HalfSpaceSolver::modal().fourier_model(&problem, condition);
    let b = HalfSpaceSolver(method).solve(&problem)?;
    let own_error = match method {
        HalfSpaceMethod::Modal => None,
        HalfSpaceMethod::Spectral { .. } => Some(b.distance(&HalfSpaceSolver::modal().solve(&problem)?)),
    };
    if (selection.json || corrected.is_some()) && model(Condition::Robin3)?.is_expanded() {
        console::warn(FourierModel::EXPANSION);
    }
    if selection.json {
        let [b0, b1, b2, b3, b4] = b.0;
        let mut all = json!({"format_version": 1, "phi": phi, "eta": eta, "kn": kn, "b0": b0, "b1": b1, "b2": b2, "b3": b3, "b4": b4,
            "alpha0": alpha0, "reflection": reflection, "diffusivity": model(Condition::Robin)?.diffusivity(),
            "phi_right": phi_right, "eta_left": eta_left, "reflection_left": reflection_left, "b0_right": b.b0_right()});
        for condition in Condition::ALL.into_iter().filter(|condition| condition.has_own_coefficients()) {
            let model = model(condition)?;
            let numbers =
                FourierModel::NAMES.into_iter().zip(model.numbers()).chain([("b0_right", model.b0_right())]);
            all[condition.name()] = numbers.map(|(name, value)| (name.to_owned(), json!(value))).collect();
        }
        if let Some(error) = own_error {
            all["half_space"] = json!(method);
            all["half_space"]["error"] = json!(error);
        }
        return console::print(format!("{all:#}\n"));
    }
    let has_right = b.b0_right() != 0.0;
    let lines = |numbers: &[f64], right: f64| -> String {
        FourierModel::NAMES
            .iter()
            .zip(numbers)
            .chain(has_right.then_some((&"b0_right", &right)))
            .map(|(name, value)| format!("{name} = {}\n", rounded(*value, 12)))
            .collect()
    };
    let [near, far] =
        [NEAR, FAR].map(|side| if b.is_insulating(side) { " (the wall is insulating)" } else { "" });
    let [right, right_and] = if has_right { ["−b0_right", "−b0_right + "] } else { ["0", ""] };
    let last_line = own_error
        .map_or("for orders 3 and 4, add --condition robin_3 or --condition robin_4".to_owned(), |error| {
            format!("these spectral coefficients differ from the modal ones by at most {error:.2e}")
        });
    console::print(match corrected {
        Some(condition) => format!(
            "{}{} at kn = {} and alpha0 = {}, with a source s:\n  ρ = u + source_offset s\n  \
             diffusivity u″ − alpha0 u + source_factor s = 0\n  b1 u − b2 u′ = b0 + b5 s + b6 s′ at x = 0{near}\n  \
             b3 u + b4 u′ = {right_and}b7 s + b8 s′ at x = 1{far}\n",
            model(condition).map(|model| lines(&model.numbers(), model.b0_right()))?,
            condition.name(),
            exact(kn),
            exact(alpha0)
        ),
        None => format!(
            "{}at kn = {}: b1 ρ − b2 ρ′ = b0 at x = 0{near}, and b3 ρ + b4 ρ′ = {right} at x = 1{far}\n\
             {last_line}\n",
            match chosen {
                Some(Condition::Marshak) =>
                    model(Condition::Marshak).map(|own| lines(&own.b()[..5], own.b0_right()))?,
                _ => lines(&b.0, b.b0_right()),
            },
            exact(kn)
        ),
    })
}

pub fn material(arguments: &arguments::MaterialArgs) -> Result<()> {
    let material = read(&arguments.path, &arguments.selection)?;
    let refuse = |reason: &dyn Display| Error::input(format!("--eta {}: {reason}", shorten(&arguments.eta)));
    let eta = Formula::parse(&arguments.eta, &ETA_VARIABLES).map_err(|error| refuse(&error))?;
    if eta.uses(Variable::Omega) && !material.has_frequencies() {
        return Err(refuse(&format!("it uses `omega`, but {} has no frequencies", arguments.path.display())));
    }
    let medium = Medium::of(&material).map_err(|error| Error::in_file(&arguments.path, error))?;
    Transmissivity::new(&eta, &medium.groups).map_err(|error| refuse(&error))?;
    let boundary =
        Boundary::of_wall(&material, &eta, DEFAULT_TOLERANCE).map_err(|error| match error.kind() {
            ErrorKind::Input => Error::in_file(&arguments.path, error),
            _ => error,
        })?;
    let description = Description::new(&material, &eta, boundary);
    console::print(if arguments.selection.json {
        format!("{:#}\n", json!(description))
    } else {
        description.text()
    })?;
    description.warnings.iter().for_each(console::warn);
    Ok(())
}

/// Returns whether the accuracy was met.
pub fn reduce(arguments: &arguments::Reduce) -> Result<bool> {
    let arguments::Reduce { path, from, to, accuracy, fluids, selection } = arguments;
    let material = read(path, selection)?;
    let thickness = |flag: &str, text: &str| {
        let refuse = |reason: String| Error::input(format!("{flag} {}: {reason}", shorten(text)));
        match formula::length(text).map_err(refuse)? {
            metres @ 1e-30..=1e30 => {
                if metres >= 1.0
                    && formula::number(text).is_ok()
                    && UnitSystem::of([&material]) == UnitSystem::Si
                {
                    console::warn(format!(
                        "{flag} is {} m; a number without a unit is in metres",
                        exact(metres)
                    ));
                }
                Ok(metres)
            }
            _ => Err(refuse("it must be a positive length, such as 10nm".to_owned())),
        }
    };
    let range = thickness("--from", from)?..=thickness("--to", to)?;
    if range.is_empty() {
        return Err(Error::input(format!("--from {} is above --to {}", shorten(from), shorten(to))));
    }
    let share = |text: &String| match text.strip_suffix('%') {
        Some(percent) => Ok(0.01 * number("--accuracy", percent, 1e-10..=99.0)?),
        None => number("--accuracy", text, 1e-12..=0.99),
    };
    let accuracy = accuracy.as_ref().map(share).transpose()?;
    material.source().warnings.iter().for_each(console::warn);
    let (model, accuracy) = match fluids {
        Some(count) => (ReducedModel::with_fluids(&material, range, *count)?, accuracy),
        None => {
            let accuracy = accuracy.unwrap_or(ReducedModel::DEFAULT_ACCURACY);
            (ReducedModel::fit(&material, range, accuracy)?, Some(accuracy))
        }
    };
    console::print(match selection.json {
        true => format!("{:#}\n", reduced::json(&material, &model, accuracy)),
        false => reduced::text(&model),
    })?;
    model.warning().iter().for_each(console::warn);
    let missed = accuracy.filter(|accuracy| model.errors().largest() > *accuracy);
    if let Some(accuracy) = missed {
        console::tell(format!(
            "error: the accuracy of {}% was not reached; the best is {}, with {}. Narrow the range of thicknesses, \
             or ask for less",
            rounded(100.0 * accuracy, 6),
            reduced::percent(model.errors().largest()),
            reduced::title(&model)
        ));
    }
    Ok(missed.is_none())
}
