//! Formulas as they are written in mathematics: `-v^2`, `2v`, `1/2 + tanh(ω)/4`.

mod error;
mod expression;
mod lexer;
mod parameters;
mod parser;
mod scope;
mod value;
mod wide;

pub use error::FormulaError;
use error::MAX_LENGTH;
pub use expression::{CONSTANTS, Expression, Function, Operator};
pub use parameters::{MAX_PARAMETERS, Parameter, ParameterSet, Parameters};
pub use scope::Scope;

use crate::text::exact;
use crate::units;

/// The variables of walls and sources.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Variable {
    /// `v`, the cosine of a phonon's direction.
    Direction,
    Omega,
    /// `x`, from 0 to 1.
    Position,
    /// `L`, in metres.
    Thickness,
    /// |v_g| of a mode.
    Speed,
}

impl Variable {
    const ALL: [Self; 5] = [Self::Direction, Self::Omega, Self::Position, Self::Thickness, Self::Speed];

    pub const fn name(self) -> &'static str {
        match self {
            Self::Direction => "v",
            Self::Omega => "omega",
            Self::Position => "x",
            Self::Thickness => "L",
            Self::Speed => "speed",
        }
    }
}

/// A parsed formula, with its text.
#[derive(Clone, Debug)]
pub struct Formula {
    text: String,
    /// The text with the names of its parameters, if it was typed with any.
    typed: Option<String>,
    expression: Expression,
    /// For each of `Variable::ALL` that occurs in it, its place among the values.
    used: [Option<usize>; Variable::ALL.len()],
}

impl Formula {
    /// Parses `text`. [`Formula::value`] takes the values of `variables` in the same order.
    pub fn parse(text: &str, variables: &[&str]) -> Result<Self, FormulaError> {
        if text.chars().nth(MAX_LENGTH).is_some() {
            return Err(FormulaError::TooLong);
        }
        let expression = parser::parse(&lexer::tokens(text)?, variables)?;
        let text = text.trim().to_owned();
        let used = Variable::ALL.map(|variable| {
            variables.iter().position(|name| *name == variable.name()).filter(|index| expression.uses(*index))
        });
        Ok(Self { text, typed: None, expression, used })
    }

    pub fn constant(value: f64) -> Self {
        Self {
            text: exact(value),
            typed: None,
            expression: Expression::Number(value),
            used: Default::default(),
        }
    }

    /// The text with the values of its parameters filled in, so that it means the same anywhere.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// The text with the names of its parameters.
    pub fn typed(&self) -> &str {
        self.typed.as_deref().unwrap_or(&self.text)
    }

    pub fn expression(&self) -> &Expression {
        &self.expression
    }

    /// NaN or infinite where the formula has no finite value.
    pub fn value(&self, variables: &[f64]) -> f64 {
        self.expression.value(variables)
    }

    /// The value of a formula of [`Variable`]s alone, in whichever order it was given their names.
    pub fn value_by(&self, value_of: impl Fn(Variable) -> f64) -> f64 {
        let mut values = vec![f64::NAN; self.used.iter().flatten().max().map_or(0, |last| last + 1)];
        for (variable, place) in Variable::ALL.into_iter().zip(self.used) {
            if let Some(place) = place {
                values[place] = value_of(variable);
            }
        }
        self.value(&values)
    }

    pub fn uses(&self, variable: Variable) -> bool {
        self.used[variable as usize].is_some()
    }

    /// Its value, if it has no [`Variable`].
    pub fn constant_value(&self) -> Option<f64> {
        self.used.iter().all(Option::is_none).then(|| self.value(&[]))
    }
}

/// The value of a formula without variables, such as `1/16` or `2^-4`.
pub fn number(text: &str) -> Result<f64, FormulaError> {
    Scope::default().number(text)
}

/// Metres, from a number with or without a unit.
pub fn length(text: &str) -> Result<f64, String> {
    Scope::default().quantity(text, units::LENGTH)
}

/// What `name` already is in every formula, if anything.
pub fn meaning_of(name: &str) -> Option<&'static str> {
    let is_function = expression::FUNCTIONS.iter().any(|(known, _)| *known == name)
        || ["min", "max", "pow", "if"].contains(&name);
    if is_function {
        Some("a function of formulas")
    } else if CONSTANTS.iter().any(|(known, _)| *known == name) || name.parse::<f64>().is_ok() {
        Some("a constant of formulas")
    } else {
        None
    }
}

/// The name under which a formula knows `text`, if `text` is a single name.
pub fn variable_name(text: &str) -> Option<String> {
    match lexer::tokens(text).ok()?.as_slice() {
        [(lexer::Token::Name(name), _)] => Some(name.clone()),
        _ => None,
    }
}

#[cfg(test)]
mod tests;
