//! What series are called. A long formula gets a short name, such as η₁, and a note that defines it.

use itertools::Itertools;

use super::mathematics;
use super::phrase::Phrase;
use super::table::ShortName;
use crate::analysis::{Fit, Norm, Verdict};
use crate::formula::{Formula, Parameter, ParameterSet};
use crate::material::{Material, UnitSystem};
use crate::problem::Condition;
use crate::study::spec::axes::{Axis, Kind};
use crate::study::spec::conditions::StudyCondition;
use crate::study::spec::grid::{Label, Model};
use crate::study::spec::value::Value;
use crate::study::tables::films::Film;
use crate::study::tables::findings::Findings;
use crate::text::{exact, shorten, truncate};

pub const NO_CONDUCTIVITY: &str =
    "Heat flux times thickness is a conductivity only between black walls at 1 and 0, without absorption.";
const LONGEST_FORMULA: usize = 18;
const LONGEST_NAME: usize = 60;

pub struct Names {
    /// The axes that the study shows.
    pub axes: Vec<Axis>,
    parameters: Vec<Parameter>,
    /// For each axis, the formulas that have a short name, in the order of their numbers.
    long: [Vec<String>; Axis::COUNT],
}

/// The heading of an axis's column.
pub fn symbol(axis: Axis) -> Phrase {
    axis.definition().symbol.map_or_else(|| axis.key().into(), |(plain, latex)| Phrase::math(plain, latex))
}

pub fn parameter_symbol(parameter: &Parameter) -> Phrase {
    match parameter.name.as_bytes() {
        [_] => Phrase::math(&parameter.name, &parameter.name),
        _ => truncate(&parameter.name, LONGEST_NAME).as_str().into(),
    }
}

pub fn parameter_cell(parameter: &Parameter, value: Option<f64>) -> Phrase {
    match value {
        None => Phrase::fixed(None, 0),
        Some(value) if parameter.unit.is_empty() => Phrase::number(value, 6),
        Some(value) => parameter.spell(value).as_str().into(),
    }
}

fn in_full(axis: Axis, formula: &Formula) -> Phrase {
    let variables = if let Kind::Formula(variables) = axis.definition().kind { variables } else { &[] };
    Phrase::formula(formula, variables)
}

/// A formula is written in full unless it has an `alias`.
fn value_with_unit(label: &Label, axis: Axis, alias: Option<Phrase>) -> Phrase {
    let value = match label.value(axis) {
        Value::Missing => return Phrase::fixed(None, 0),
        Value::Name(name) if axis == Axis::Model => {
            (truncate(name, LONGEST_NAME) + &film_direction(label.model)).as_str().into()
        }
        Value::Name(name) => truncate(name, LONGEST_NAME).as_str().into(),
        Value::Number(number) => Phrase::number(*number, 6),
        Value::Formula(formula) => alias.unwrap_or_else(|| in_full(axis, formula)),
    };
    let is_in_watts =
        axis == Axis::Source && label.block.has_thickness() && label.id(axis) != axis.default_id();
    match if is_in_watts { units(label.model).only_si("W/m³") } else { axis.definition().unit } {
        "" => value,
        unit => value + " ".into() + unit.into(),
    }
}

impl Names {
    pub fn new(findings: &Findings) -> Self {
        let long = |axis: Axis| {
            let formulas = findings.shown.iter().filter_map(|series| series.label.value(axis).formula());
            let is_long =
                |text: &&str| text.chars().count() > LONGEST_FORMULA && text.parse::<f64>().is_err();
            formulas.map(Formula::text).filter(is_long).unique().map(str::to_owned).collect()
        };
        let parameters = findings.spec.parameters.declared().to_vec();
        Self { axes: findings.spec.axes.clone(), parameters, long: Axis::ALL.map(long) }
    }

    fn alias(&self, axis: Axis, formula: &Formula) -> Option<Phrase> {
        let number = self.long[axis as usize].iter().position(|text| text == formula.text())? + 1;
        let (plain, latex) = axis.definition().symbol?;
        let lowered = |digit: char| char::from_u32('₀' as u32 + digit.to_digit(10)?);
        let subscript: String = number.to_string().chars().filter_map(lowered).collect();
        Some(Phrase::math(&format!("{plain}{subscript}"), &format!("{latex}_{{{number}}}")))
    }

    /// The value of an axis in a series, with its unit.
    pub fn cell(&self, label: &Label, axis: Axis) -> Phrase {
        let alias = label.value(axis).formula().and_then(|formula| self.alias(axis, formula));
        value_with_unit(label, axis, alias)
    }

    /// The model, and `symbol = value` for each other axis but `omitted`, and for each parameter but `varied`.
    fn parts(&self, label: &Label, omitted: Option<Axis>, varied: ParameterSet) -> Vec<Phrase> {
        let has_value = |axis: &Axis| Some(*axis) != omitted && !matches!(label.value(*axis), Value::Missing);
        // A stack has no absorption, and its sources are in its layers. One without end has no walls.
        let is_of_wall = |axis: &Axis| [Axis::PHI, Axis::ETA, Axis::REFLECTION].as_flattened().contains(axis);
        let applies = |axis: &Axis| match &label.model.stack {
            Some(stack) if stack.is_endless && is_of_wall(axis) => false,
            Some(_) => ![Axis::Alpha0, Axis::Source].contains(axis),
            None => true,
        };
        let part = |axis: Axis| match axis {
            Axis::Model => self.cell(label, axis),
            _ => symbol(axis) + " = ".into() + self.cell(label, axis),
        };
        let parameters = label.parameters().without(varied);
        let of_parameters = (parameters.iter()).map(|(parameter, value)| {
            parameter_symbol(parameter) + " = ".into() + parameter_cell(parameter, Some(value))
        });
        self.axes.iter().copied().filter(has_value).filter(applies).map(part).chain(of_parameters).collect()
    }

    /// The headings of the columns that name a series: of those `axes` that the study shows, and of its parameters.
    pub fn symbols(&self, axes: impl Fn(Axis) -> bool) -> Vec<Phrase> {
        let of_axes = self.axes.iter().filter(|axis| axes(**axis)).map(|axis| symbol(*axis));
        of_axes.chain(self.parameters.iter().map(parameter_symbol)).collect()
    }

    /// The cells of a series under `symbols`.
    pub fn cells(&self, label: &Label, axes: impl Fn(Axis) -> bool) -> Vec<Phrase> {
        let of_axes = self.axes.iter().filter(|axis| axes(**axis)).map(|axis| self.cell(label, *axis));
        let parameters = self.parameters.iter().enumerate();
        of_axes
            .chain(parameters.map(|(index, parameter)| parameter_cell(parameter, label.parameter(index))))
            .collect()
    }

    /// `grey, φ = v, η = 0.5, α₀ = 0`.
    pub fn heading(&self, label: &Label) -> Phrase {
        self.heading_without(label, ParameterSet::default())
    }

    pub fn heading_without(&self, label: &Label, varied: ParameterSet) -> Phrase {
        let parts = self.parts(label, None, varied).into_iter();
        parts.reduce(|heading, part| heading + ", ".into() + part).unwrap_or_default()
    }

    /// `silicon (T = 300 K)`: the model, and the axes that are not at their defaults.
    pub fn brief(&self, label: &Label) -> String {
        // With a source or a φ on the right, even the default φ = 1 is named, since a reader would overlook
        // the kelvin that it adds.
        let has_other_heat = label.is_given_heat() || !label.is_zero(Axis::PhiRight);
        let is_default =
            |axis: Axis| label.id(axis) == axis.default_id() && !(axis == Axis::Phi && has_other_heat);
        let others = self.axes.iter().filter(|axis| **axis != Axis::Model && !is_default(**axis));
        // A sentence has no note that would define a short name.
        let value = |axis: Axis| truncate(&value_with_unit(label, axis, None).plain, LONGEST_NAME);
        let others = others.map(|axis| format!("{} = {}", symbol(*axis).plain, value(*axis)));
        let others = others.chain(parameters(label)).join(", ");
        let model = self.cell(label, Axis::Model).plain;
        let model = if label.model.stack.is_some() { format!("the stack {model}") } else { model };
        if others.is_empty() { model } else { format!("{model} ({others})") }
    }

    /// The heading for a figure, without the axis that its curves differ in.
    pub fn figure_heading(&self, label: &Label, omitted: Option<Axis>) -> String {
        self.figure_heading_without(label, omitted, ParameterSet::default())
    }

    pub fn figure_heading_without(
        &self,
        label: &Label,
        omitted: Option<Axis>,
        varied: ParameterSet,
    ) -> String {
        // The model's name is the user's text, and no formula.
        let spell = |(place, part): (usize, Phrase)| {
            if place == 0 { part.plain } else { mathematics::unicode(&part.plain) }
        };
        self.parts(label, omitted, varied).into_iter().enumerate().map(spell).join(", ")
    }

    /// The short names of these series' formulas.
    pub fn short_names<'a>(&self, labels: impl IntoIterator<Item = &'a Label<'a>>) -> Vec<ShortName> {
        let define = |label: &Label, axis: Axis| {
            let formula = label.value(axis).formula()?;
            Some(ShortName { name: self.alias(axis, formula)?, formula: in_full(axis, formula) })
        };
        let all = labels
            .into_iter()
            .flat_map(|label| self.axes.iter().filter_map(move |axis| define(label, *axis)));
        all.unique_by(|short| short.name.plain.clone()).collect()
    }
}

pub fn units(model: &Model) -> UnitSystem {
    model.units()
}

/// ` along z`, for a crystal with a normal.
pub fn along(material: &Material) -> String {
    material.source().normal.map(|normal| format!(" along {normal}")).unwrap_or_default()
}

/// The words for a film's normal. They are empty for a stack, whose layers each have their own.
fn film_direction(model: &Model) -> String {
    if model.stack.is_none() { along(&model.material) } else { String::new() }
}

/// `aln at 300 K along z`, with the temperature where the study has that axis.
pub fn model(model: &Model) -> String {
    model.title.clone() + &film_direction(model)
}

/// A series as it was typed, for messages. `axes` are those that the study shows.
pub fn typed(axes: &[Axis], label: &Label) -> String {
    let part = |axis: &Axis| {
        let value = label.value(*axis);
        let text = value.text().map(shorten).or_else(|| value.number().map(exact))?;
        Some(if *axis == Axis::Model { text } else { format!("{} = {text}", axis.key()) })
    };
    axes.iter().filter_map(part).chain(parameters(label)).join(", ")
}

/// `G = 1e8, N = 4`, if the series has parameters.
fn parameters(label: &Label) -> Option<String> {
    Some(label.parameters()).filter(|values| !values.is_empty()).map(|values| values.to_string())
}

pub fn condition(condition: &StudyCondition) -> &str {
    condition.custom().map_or(condition.form().title(), |custom| &custom.name)
}

/// What a condition puts at an interface.
pub fn contact(condition: &StudyCondition) -> &'static str {
    match condition.form() {
        Condition::Dirichlet => "perfect contact",
        Condition::Landauer => "Landauer's resistance",
        Condition::Robin
        | Condition::DirichletLeft
        | Condition::Robin3
        | Condition::Robin4
        | Condition::Marshak => "the resistance R",
    }
}

/// The verdict of a fit in words. Data files have its name.
pub fn verdict(fit: &Fit) -> &'static str {
    verdict_words(fit.verdict)
}

pub fn verdict_words(verdict: Verdict) -> &'static str {
    match verdict {
        Verdict::ReferenceLimited => "limited by solvers",
        Verdict::FasterThanPower => "faster than a power",
        Verdict::TooFewPoints => "too few points",
        Verdict::KinkLimited => "limited by a kink",
        Verdict::PreAsymptotic => "not yet settled",
        Verdict::NotConverging => "does not converge",
        Verdict::PowerLaw => "power law",
    }
}

pub fn norm(norm: Norm) -> &'static str {
    match norm {
        Norm::Rms => "root mean square",
        Norm::Max => "largest magnitude",
        Norm::Paper => "root of the sum of squares",
    }
}

/// `200 nm`, or `L = 200 nm` for a stack whose layers depend on L.
pub fn thickness(label: &Label, film: &Film) -> String {
    let units = units(label.model);
    match &label.model.stack {
        Some(stack) if stack.is_endless => format!("a period of {}", units.length(film.total_thickness, 4)),
        Some(stack) if stack.uses_thickness() => format!("L = {}", units.length(film.thickness, 4)),
        _ if units == UnitSystem::Si => units.length(film.total_thickness, 4),
        _ => format!("a thickness of {}", units.length(film.total_thickness, 4)),
    }
}

/// With its first letter as a capital.
pub fn capitalised(text: &str) -> String {
    text.chars().take(1).flat_map(char::to_uppercase).chain(text.chars().skip(1)).collect()
}
