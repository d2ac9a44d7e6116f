//! The conditions that a study compares: those that are built in, and those that it writes as formulas.

use std::sync::Arc;

use itertools::Itertools;
use serde::{Serialize, Serializer};

use super::keys;
use crate::document::{Node, canonical};
use crate::error::Result;
use crate::formula::{self, Formula};
use crate::problem::Condition;
use crate::text::{exact, shorten};

/// The variables of a custom condition's formulas. The b's stand for Robin's coefficients.
const VARIABLES: [&str; 8] = ["kn", "alpha0", "b0", "b1", "b2", "b3", "b4", "b0_right"];
/// As a condition's name, each would clash with a key of `expect` or with a column.
const TAKEN_NAMES: [&str; 3] = ["tolerance", "temperature", "kinetic"];
const LONGEST_NAME: usize = 32;

/// A coefficient that a study may give by a formula.
#[derive(Clone, Copy, PartialEq)]
pub enum Coefficient {
    B0,
    B2,
    B4,
    B0Right,
}

impl Coefficient {
    fn key(self) -> &'static str {
        match self {
            Self::B0 => "b0",
            Self::B2 => "b2",
            Self::B4 => "b4",
            Self::B0Right => "b0_right",
        }
    }

    /// Evaluates `formula` at the values of `VARIABLES`. A negative jump length is refused, since it can
    /// leave the equation without a solution.
    pub fn value(self, formula: &Formula, variables: &[f64; VARIABLES.len()]) -> Result<f64, String> {
        let value = formula.value(variables) + 0.0;
        let fault = match self {
            _ if !value.is_finite() => "it must be finite",
            Self::B2 if value < 0.0 => "it is the jump length at x = 0, and must not be negative",
            Self::B4 if value > 0.0 => "it is minus the jump length at x = 1, and must not be positive",
            _ => return Ok(value),
        };
        Err(format!("{} is {} at kn = {}; {fault}", self.key(), exact(value), exact(variables[0])))
    }

    fn read(self, node: &Node) -> Result<(Self, Formula)> {
        let formula = node.formula(&VARIABLES)?;
        // A formula of kn alone is refused here if no kn suits it. Any other fault shows in its job.
        if !(1..VARIABLES.len()).any(|index| formula.expression().uses(index)) {
            let at = |kn: f64| self.value(&formula, &[kn; VARIABLES.len()]);
            if let (Err(fault), true) = (at(1.0), (-60..=30).all(|power| at(2_f64.powi(power)).is_err())) {
                return Err(node.error(fault));
            }
        }
        Ok((self, formula))
    }
}

/// Robin's condition, with some of its coefficients replaced.
pub struct CustomCondition {
    pub name: String,
    /// Its place among the study's custom conditions.
    pub place: usize,
    pub formulas: Vec<(Coefficient, Formula)>,
}

impl CustomCondition {
    fn read(node: &Node, place: usize) -> Result<Self> {
        let keys::CustomCondition { name, b0, b2, b4, b0_right } = keys::CustomCondition::read(node)?;
        let name = name.ok_or_else(|| node.missing("name"))?;
        let text = name.text()?;
        if !text.is_ascii()
            || text.len() > LONGEST_NAME
            || formula::variable_name(text).as_deref() != Some(text)
        {
            return Err(name.error(format!(
                "a condition's name is a letter, and then letters, digits and `_`: {LONGEST_NAME} at most"
            )));
        }
        if Condition::ALL
            .map(Condition::name)
            .iter()
            .chain(&TAKEN_NAMES)
            .any(|taken| *taken == canonical(text))
        {
            return Err(name.error("this name is taken; give the condition another"));
        }
        let given = [
            (Coefficient::B0, b0),
            (Coefficient::B2, b2),
            (Coefficient::B4, b4),
            (Coefficient::B0Right, b0_right),
        ];
        let formulas = given.into_iter().filter_map(|(coefficient, node)| Some(coefficient.read(&node?)));
        Ok(Self { name: text.to_owned(), place, formulas: formulas.try_collect()? })
    }

    /// `b2 = 0.7*kn, b4 = 0`, with the values of parameters filled in.
    pub fn definition(&self) -> String {
        self.formulas
            .iter()
            .map(|(coefficient, formula)| format!("{} = {}", coefficient.key(), formula.text()))
            .join(", ")
    }
}

#[derive(Clone)]
pub enum StudyCondition {
    BuiltIn(Condition),
    Custom(Arc<CustomCondition>),
}

/// A study has one condition of each name, though its formulas may differ with the parameters.
impl PartialEq for StudyCondition {
    fn eq(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::BuiltIn(a), Self::BuiltIn(b)) => a == b,
            _ => self.name() == other.name(),
        }
    }
}

impl From<Condition> for StudyCondition {
    fn from(condition: Condition) -> Self {
        Self::BuiltIn(condition)
    }
}

impl From<&Self> for StudyCondition {
    fn from(condition: &Self) -> Self {
        condition.clone()
    }
}

impl Serialize for StudyCondition {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let Self::Custom(custom) = self else { return serializer.serialize_str(self.name()) };
        let formulas =
            custom.formulas.iter().map(|(coefficient, formula)| (coefficient.key(), formula.text()));
        serializer.collect_map([("name", self.name())].into_iter().chain(formulas))
    }
}

impl StudyCondition {
    pub fn read_all(node: &Node) -> Result<Vec<Self>> {
        let mut chosen: Vec<Self> = Vec::new();
        for item in node.items()? {
            let condition = if item.is_map() {
                let place = chosen.iter().filter(|known| known.custom().is_some()).count();
                Self::Custom(CustomCondition::read(&item, place)?.into())
            } else {
                item.choice(&Condition::ALL.map(|condition| (condition.name(), condition)))?.into()
            };
            if chosen.iter().any(|known| known.name().eq_ignore_ascii_case(condition.name())) {
                return Err(
                    item.error(format!("the condition `{}` is listed twice", shorten(condition.name())))
                );
            }
            chosen.push(condition);
        }
        Ok(chosen)
    }

    /// The name in study files and tables.
    pub fn name(&self) -> &str {
        match self {
            Self::BuiltIn(condition) => condition.name(),
            Self::Custom(custom) => &custom.name,
        }
    }

    /// The name under which its results are stored. It tells all that they depend on.
    pub fn stored_name(&self) -> String {
        self.custom().map_or_else(
            || self.name().to_owned(),
            |custom| format!("{}({})", custom.name, custom.definition()),
        )
    }

    pub fn custom(&self) -> Option<&CustomCondition> {
        match self {
            Self::BuiltIn(_) => None,
            Self::Custom(custom) => Some(custom),
        }
    }

    /// The built-in condition that this one is based on.
    pub fn form(&self) -> Condition {
        match self {
            Self::BuiltIn(condition) => *condition,
            Self::Custom(_) => Condition::Robin,
        }
    }

    pub fn is_corrected(&self) -> bool {
        self.form().is_corrected()
    }

    /// Whether the table `coefficients` has columns for it.
    pub fn has_own_coefficients(&self) -> bool {
        self.custom().is_some() || self.form().has_own_coefficients()
    }
}
