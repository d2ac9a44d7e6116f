//! One value of an axis, and the identifier under which its jobs are stored.

use std::sync::Arc;

use sha2::{Digest, Sha256};

use crate::formula::{CONSTANTS, Expression, Formula, Operator};

#[derive(Clone, Debug)]
pub enum Value {
    /// The grid leaves out an axis that has no default.
    Missing,
    Name(Arc<str>),
    Number(f64),
    Formula(Arc<Formula>),
}

impl Value {
    /// A name, or a formula as it was typed.
    pub fn text(&self) -> Option<&str> {
        match self {
            Self::Name(name) => Some(name),
            Self::Formula(formula) => Some(formula.typed()),
            Self::Missing | Self::Number(_) => None,
        }
    }

    pub fn number(&self) -> Option<f64> {
        if let Self::Number(number) = self { Some(*number) } else { None }
    }

    pub fn formula(&self) -> Option<&Formula> {
        if let Self::Formula(formula) = self { Some(formula) } else { None }
    }

    /// The bits of a number, or a hash of a name or of a formula's tree. Stored work holds these,
    /// so the encoding must never change.
    pub fn id(&self) -> u64 {
        match self {
            Self::Missing => u64::MAX,
            Self::Number(number) => number.to_bits(),
            Self::Name(name) => hash(name.as_bytes()),
            Self::Formula(formula) => {
                let mut code = String::new();
                encode(formula.expression(), &mut code);
                hash(code.as_bytes())
            }
        }
    }
}

pub fn hash(bytes: &[u8]) -> u64 {
    Sha256::digest(bytes)[..8].iter().fold(0, |id, byte| id << 8 | u64::from(*byte))
}

/// Appends the tree in prefix order, with a space after each word.
fn encode(expression: &Expression, code: &mut String) {
    let (word, operands): (String, &[Expression]) = match expression {
        Expression::Number(number) => (format!("#{:016x}", number.to_bits()), &[]),
        Expression::Constant(index) => (CONSTANTS[*index].0.to_owned(), &[]),
        Expression::Variable(index) => (format!("${index}"), &[]),
        Expression::Call(function, operand) => (function.name().to_owned(), std::slice::from_ref(operand)),
        Expression::Binary(operator, operands) => (operator_name(*operator).to_owned(), &operands[..]),
        Expression::If(operands) => ("if".to_owned(), &operands[..]),
    };
    code.extend([&word, " "]);
    operands.iter().for_each(|operand| encode(operand, code));
}

/// The name of an operator in stored hashes.
pub fn operator_name(operator: Operator) -> &'static str {
    match operator {
        Operator::Add => "Add",
        Operator::Subtract => "Subtract",
        Operator::Multiply => "Multiply",
        Operator::Divide => "Divide",
        Operator::Power => "Power",
        Operator::Min => "Min",
        Operator::Max => "Max",
        Operator::Less => "Less",
        Operator::LessOrEqual => "LessOrEqual",
        Operator::Greater => "Greater",
        Operator::GreaterOrEqual => "GreaterOrEqual",
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// If this fails, the work that users have stored is no longer found.
    #[test]
    fn identifiers_are_stable() {
        // The start of the SHA-256 of `Add #3ff0000000000000 Multiply sin $0 pi `.
        for typed in ["1 + sin(v)*pi", "1.0+(sin(v) * pi)"] {
            assert_eq!(
                Value::Formula(Formula::parse(typed, &["v"]).unwrap().into()).id(),
                0x5a501025d3060f6e
            );
        }
        assert_eq!(Value::Number(0.5).id(), 0x3fe0_0000_0000_0000);
    }
}
