//! Reads numbers and formulas that may use parameters, and notes which ones they use.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use super::lexer::{self, Token};
use super::{Expression, Formula, FormulaError, Function, ParameterSet, Parameters};
use crate::text::{exact, shorten, suggestion};
use crate::units::{self, Units};

/// No unit is spelt with more characters.
const LONGEST_UNIT: usize = 40;

/// The names that stand for numbers in some part of a document. Clones share one record of the parameters
/// that were used.
#[derive(Clone, Default)]
pub struct Scope {
    parameters: Parameters,
    /// Further names, such as a material's `T`. A formula's own variables hide them.
    constants: Vec<(&'static str, f64)>,
    used: Arc<AtomicU64>,
}

impl Scope {
    pub fn new(parameters: Parameters) -> Self {
        Self { parameters, ..Self::default() }
    }

    pub fn parameters(&self) -> &Parameters {
        &self.parameters
    }

    pub fn with_constant(&self, name: &'static str, value: f64) -> Self {
        Self { constants: [&self.constants[..], &[(name, value)]].concat(), ..self.clone() }
    }

    /// The parameters that have been read through this scope.
    pub fn used(&self) -> ParameterSet {
        ParameterSet(self.used.load(Ordering::Relaxed))
    }

    /// Marks parameters as used, when a cached result that depends on them is reused.
    pub fn mark_used(&self, set: ParameterSet) {
        self.used.fetch_or(set.0, Ordering::Relaxed);
    }

    /// The result of `read`, and the parameters that it used.
    pub fn track<T>(&self, read: impl FnOnce(&Self) -> T) -> (T, ParameterSet) {
        let inner = Self { used: Arc::default(), ..self.clone() };
        let result = read(&inner);
        self.mark_used(inner.used());
        (result, inner.used())
    }

    /// Whether a name in `text` is that of a parameter.
    pub fn is_mentioned_in(&self, text: &str) -> bool {
        let is_parameter =
            |token: &Token| matches!(token, Token::Name(name) if self.parameters.index_of(name).is_some());
        !self.parameters.declared().is_empty()
            && lexer::tokens(text).is_ok_and(|tokens| tokens.iter().any(|(token, _)| is_parameter(token)))
    }

    /// Parses a formula of `variables`. It comes back as if the value of each parameter had been typed in its place.
    pub fn formula(&self, text: &str, variables: &[&str]) -> Result<Formula, FormulaError> {
        let declared = self.parameters.declared();
        if declared.is_empty() && self.constants.is_empty() {
            return Formula::parse(text, variables);
        }
        if let Some(taken) = declared.iter().find(|parameter| variables.contains(&parameter.name.as_str())) {
            return Err(FormulaError::TakenName(taken.name.clone()));
        }
        let constants = self.constants.iter().filter(|(name, _)| !variables.contains(name));
        let known: Vec<(&str, Option<f64>)> = (declared.iter().enumerate())
            .map(|(index, parameter)| (parameter.name.as_str(), self.parameters.value(index)))
            .chain(constants.map(|(name, value)| (*name, Some(*value))))
            .collect();
        let names: Vec<&str> = variables.iter().copied().chain(known.iter().map(|(name, _)| *name)).collect();
        let mut formula = Formula::parse(text, &names)?;
        self.check_exponents(text)?;
        let mut values = Vec::new();
        for (index, (name, value)) in known.into_iter().enumerate() {
            if formula.expression.uses(variables.len() + index) {
                let value = value.ok_or_else(|| FormulaError::WithoutValue(name.to_owned()))?;
                formula.expression.substitute(variables.len() + index, &literal(value));
                values.push((name, value));
                if index < declared.len() {
                    self.mark_used(ParameterSet::of(index));
                }
            }
        }
        if !values.is_empty() {
            let filled = fill_in(&formula.text, &values)?;
            formula.typed = Some(std::mem::replace(&mut formula.text, filled));
        }
        Ok(formula)
    }

    /// `2d-1` is 0.2 as Fortran writes it, which is not what is meant where `d` is a parameter.
    fn check_exponents(&self, text: &str) -> Result<(), FormulaError> {
        for (_, at) in lexer::tokens(text)?.iter().filter(|(token, _)| matches!(token, Token::Number(_))) {
            let rest = text.chars().skip(at - 1).skip_while(|c| c.is_ascii_digit() || *c == '.');
            let rest: String = rest.take(LONGEST_UNIT).collect();
            let name = rest.split(|c: char| !c.is_ascii_alphanumeric()).next().unwrap_or_default();
            if rest.starts_with(['d', 'D'])
                && lexer::exponent_length(&rest) > 0
                && self.parameters.index_of(name).is_some()
            {
                return Err(FormulaError::AmbiguousExponent(name.to_owned()));
            }
        }
        Ok(())
    }

    /// The value of a formula without variables, such as `1/16` or `2^-N`.
    pub fn number(&self, text: &str) -> Result<f64, FormulaError> {
        let value = match text.trim().parse::<f64>() {
            Ok(value) => value,
            Err(_) => self.formula(text, &[])?.value(&[]),
        };
        // Adding zero turns −0 into 0.
        value.is_finite().then_some(value + 0.0).ok_or(FormulaError::NotFinite)
    }

    /// A number in SI units, from one that may be followed by one of `units`.
    pub fn quantity(&self, text: &str, units: Units) -> Result<f64, String> {
        let text = text.trim();
        let without_unit = self.number(text);
        let with_unit = splits(text).find_map(|(amount, unit)| {
            let factor = units::factor(units, unit)?;
            let (amount, used) = self.track(|scope| scope.number(amount));
            Some((amount, used, unit, factor))
        });
        match (without_unit, with_unit) {
            (Ok(_), Some((Ok(_), _, unit, _))) => Err(format!(
                "`{}` is both a unit and a parameter; write `*` before the parameter, or leave the unit out",
                shorten(unit)
            )),
            (Ok(value), _) => Ok(value),
            (Err(_), Some((Ok(amount), used, unit, factor))) => {
                match self.parameters.only(used).iter().find(|(parameter, _)| !parameter.unit.is_empty()) {
                    Some((parameter, _)) => Err(format!(
                        "`{}` has its unit already, and is in {}; leave `{}` out",
                        parameter.name,
                        parameter.unit,
                        shorten(unit)
                    )),
                    None => Ok(units::scale(amount, factor)),
                }
            }
            (Err(_), Some((Err(error), ..))) => Err(error.to_string()),
            (Err(error), None) => match splits(text).find(|(amount, _)| self.number(amount).is_ok()) {
                Some((_, unit)) => {
                    let known: Vec<&str> = units.iter().map(|(name, _)| *name).collect();
                    Err(format!("unknown unit `{}`; {}", shorten(unit), suggestion(unit, &known)))
                }
                None => Err(error.to_string()),
            },
        }
    }
}

/// The ways to cut `text` before a word into an amount and a unit, with the longest unit first.
fn splits(text: &str) -> impl Iterator<Item = (&str, &str)> {
    let cuts = text.char_indices().skip(text.chars().count().saturating_sub(LONGEST_UNIT).max(1));
    cuts.map(|(cut, _)| text.split_at(cut)).filter(|(amount, unit)| {
        unit.starts_with(char::is_alphabetic) && !amount.ends_with(|c: char| c.is_alphabetic() || c == '_')
    })
}

/// The tree that `value` has when it is typed, so that a job has one stored key either way.
fn literal(value: f64) -> Expression {
    if value < 0.0 {
        Expression::Call(Function::Negate, Expression::Number(-value).into())
    } else {
        Expression::Number(value)
    }
}

/// `text` with each of these names replaced by its value, in parentheses where it needs them.
fn fill_in(text: &str, values: &[(&str, f64)]) -> Result<String, FormulaError> {
    let (tokens, letters): (_, Vec<char>) = (lexer::tokens(text)?, text.chars().collect());
    let (mut filled, mut copied) = (String::new(), 0);
    for (index, (token, at)) in tokens.iter().enumerate() {
        let Token::Name(name) = token else { continue };
        let Some((_, value)) = values.iter().find(|(known, _)| known == name) else { continue };
        let (before, after) = (index.checked_sub(1).map(|before| &tokens[before].0), tokens.get(index + 1));
        let follows_operator =
            before.is_none_or(|token| matches!(token, Token::Symbol(sign) if !")}|".contains(sign)));
        let digits = exact(*value);
        let is_plain = match after {
            None => true,
            Some((Token::Symbol(sign), _)) => *sign != "^" || !digits.contains('e'),
            Some(_) => false,
        };
        let needs_none = tokens.len() == 1 || (follows_operator && is_plain && *value >= 0.0);
        filled.extend(&letters[copied..at - 1]);
        filled += &if needs_none { digits } else { format!("({digits})") };
        let until_next = &letters[at - 1..after.map_or(letters.len(), |(_, next)| next - 1)];
        copied = at - 1 + until_next.iter().rposition(|c| !c.is_whitespace()).map_or(0, |last| last + 1);
    }
    filled.extend(&letters[copied..]);
    Ok(filled)
}
