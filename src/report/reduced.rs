//! What `knudsen reduce` and a film's report say of a reduced model.

use itertools::Itertools;
use serde_json::{Value, json};

use super::names;
use super::phrase::Phrase;
use super::table::{self, Align, Table, TableKind};
use crate::analysis::{Fluid, ReducedModel};
use crate::material::Material;
use crate::study::spec::grid::Model;
use crate::text::{counted, rounded, wrap};

const EQUATIONS: &str =
    "  ∇·(κ_j ∇u_j) = (κ_j/ℓ_j²)(u_j − ū) − p_j Q, where ū = Σ(κ_j/ℓ_j²) u_j / Σ(κ_j/ℓ_j²)
  u_j − ℓ_j ∂u_j/∂n = T_wall at a black wall, with n inwards
  temperature = Σ p_j u_j, and heat flux = −Σ κ_j ∇u_j
";
const LIMITS: &str = "These errors are for heat across a film. In two or three dimensions the model's error has not \
    been measured, and it knows nothing of scattering at faces that lie along the flow.";

/// Rounded up, so that an error never looks smaller than it is.
pub fn percent(error: f64) -> String {
    let step = 10_f64.powf((100.0 * error).max(1e-30).log10().floor() - 1.0);
    format!("{}%", rounded((100.0 * error / step).ceil() * step, 3))
}

/// Such as `5 fluids for films of 10 nm to 1 mm`.
pub fn title(model: &ReducedModel) -> String {
    let [from, to] =
        [*model.thicknesses().start(), *model.thicknesses().end()].map(|end| model.units.length(end, 3));
    let range = if from == to { from } else { format!("{from} to {to}") };
    format!("{} for films of {range}", counted(model.fluids().len(), "fluid"))
}

/// The caveat to print after an error that leaves out the walls. It is needed because the full warning may be
/// printed elsewhere.
pub fn wall_caveat(model: &ReducedModel) -> &'static str {
    if model.warning().is_some() { ", away from the walls" } else { "" }
}

/// Each error, with what it is the error of.
fn errors(model: &ReducedModel) -> [(&'static str, String); 3] {
    let errors = model.errors();
    let spelt = |error: Option<f64>, scale: &str| {
        error.map_or("not given by a table of cumulative κ".to_owned(), |error| percent(error) + scale)
    };
    [
        ("cross-plane κ", percent(errors.kappa)),
        ("temperature between two walls", spelt(errors.profile, " of their difference")),
        (
            "temperature of a heated film",
            spelt(errors.heated, &format!(" of its peak{}", wall_caveat(model))),
        ),
    ]
}

fn fluids(model: &ReducedModel, heading: Phrase) -> Table {
    let row = |(number, Fluid { kappa, length, share }): (usize, Fluid)| {
        let numbers = [Some(kappa), Some(length), share]
            .map(|value| value.map_or("–".into(), |value| Phrase::scientific(value, 6)));
        [number.to_string().as_str().into()].into_iter().chain(numbers).collect()
    };
    let titles = [
        "fluid".into(),
        Phrase::math("κ_j", "\\kappa_j") + model.units.only_si(" (W/(m K))").into(),
        Phrase::math("ℓ_j", "\\ell_j") + model.units.only_si(" (m)").into(),
        Phrase::math("p_j", "p_j"),
    ];
    Table {
        heading,
        columns: titles
            .into_iter()
            .zip([Align::Right, Align::Mantissa, Align::Mantissa, Align::Mantissa])
            .collect(),
        rows: (1..).zip(model.fluids()).map(row).collect(),
        ..Table::default()
    }
}

/// The table of a report.
pub fn table(number: usize, material: &Model, model: &ReducedModel) -> Table {
    let name = names::model(material);
    let errors = errors(model).map(|(subject, error)| format!("{subject}, {error}")).join("; ");
    let notes = [
        "Each fluid is a Fourier equation with a conductivity, a jump length and a share of the heat. The command \
         knudsen reduce prints the equations."
            .to_owned(),
        format!("The largest errors, where the model was not fitted: {errors}."),
    ];
    let caution = model.warning().map(|warning| format!("Caution: {warning}."));
    Table {
        kind: TableKind::ReducedModel,
        name: format!("reduced-{number}"),
        notes: notes.into_iter().chain(caution).map(|note| note.as_str().into()).collect(),
        ..fluids(model, format!("Reduced model of {name}: {}", title(model)).as_str().into())
    }
}

pub fn text(model: &ReducedModel) -> String {
    let errors = errors(model).iter().map(|(subject, error)| format!("  {subject:<31}{error}\n")).join("");
    format!(
        "{}\nFor each fluid j, with a source Q{}:\n{EQUATIONS}\nThe largest errors, at thicknesses and points that the fit did not use:\n{errors}\n{}\n",
        table::plain(&fluids(model, title(model).as_str().into())),
        model.units.only_si(" in W/m³"),
        wrap(LIMITS, "")
    )
}

/// In SI units. `accuracy` is the one that was asked for, if any.
pub fn json(material: &Material, model: &ReducedModel, accuracy: Option<f64>) -> Value {
    let source = material.source();
    json!({
        "format_version": 1,
        "files": source.files,
        "temperature": source.temperature,
        "normal": source.normal,
        "kappa_bulk": material.kappa_bulk(),
        "from": model.thicknesses().start(),
        "to": model.thicknesses().end(),
        "accuracy": accuracy,
        "fluids": model.fluids(),
        "errors": model.errors(),
        "warnings": source.warnings.iter().cloned().chain(model.warning()).collect_vec(),
    })
}
