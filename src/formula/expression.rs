//! The tree of a formula.

use std::f64::consts::{E, PI};

use crate::units::{BOLTZMANN, HBAR, einstein};

#[derive(Clone, Debug, PartialEq)]
pub enum Expression {
    Number(f64),
    /// An index into [`CONSTANTS`].
    Constant(usize),
    Variable(usize),
    Call(Function, Box<Expression>),
    Binary(Operator, Box<[Expression; 2]>),
    /// Condition, then, else. Only the branch that is taken is evaluated.
    If(Box<[Expression; 3]>),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
    Power,
    Min,
    Max,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Function {
    Negate,
    Abs,
    Sign,
    Step,
    Sqrt,
    Exp,
    Expm1,
    Ln,
    Log10,
    Sin,
    Cos,
    Tan,
    Asin,
    Acos,
    Atan,
    Sinh,
    Cosh,
    Tanh,
    Einstein,
}

pub const CONSTANTS: &[(&str, f64)] = &[("pi", PI), ("e", E), ("hbar", HBAR), ("kB", BOLTZMANN)];

pub const FUNCTIONS: &[(&str, Function)] = &[
    ("abs", Function::Abs),
    ("sign", Function::Sign),
    ("step", Function::Step),
    ("heaviside", Function::Step),
    ("sqrt", Function::Sqrt),
    ("exp", Function::Exp),
    ("expm1", Function::Expm1),
    ("ln", Function::Ln),
    ("log", Function::Ln),
    ("log10", Function::Log10),
    ("sin", Function::Sin),
    ("cos", Function::Cos),
    ("tan", Function::Tan),
    ("asin", Function::Asin),
    ("acos", Function::Acos),
    ("atan", Function::Atan),
    ("sinh", Function::Sinh),
    ("cosh", Function::Cosh),
    ("tanh", Function::Tanh),
    ("einstein", Function::Einstein),
];

impl Function {
    pub fn name(self) -> &'static str {
        FUNCTIONS.iter().find(|pair| pair.1 == self).map_or("-", |pair| pair.0)
    }

    pub fn apply(self, x: f64) -> f64 {
        match self {
            _ if x.is_nan() => x,
            Self::Negate => -x,
            Self::Abs => x.abs(),
            Self::Sign if x == 0.0 => 0.0,
            Self::Sign => x.signum(),
            Self::Step => f64::from(x >= 0.0),
            Self::Sqrt => x.sqrt(),
            // The C library is slow to report an underflow.
            Self::Exp if x < -746.0 => 0.0,
            Self::Exp => x.exp(),
            Self::Expm1 => x.exp_m1(),
            Self::Ln => x.ln(),
            Self::Log10 => x.log10(),
            Self::Sin => x.sin(),
            Self::Cos => x.cos(),
            Self::Tan => x.tan(),
            Self::Asin => x.asin(),
            Self::Acos => x.acos(),
            Self::Atan => x.atan(),
            Self::Sinh => x.sinh(),
            Self::Cosh => x.cosh(),
            Self::Tanh => x.tanh(),
            Self::Einstein => einstein(x),
        }
    }
}

impl Operator {
    pub fn apply(self, a: f64, b: f64) -> f64 {
        match self {
            _ if a.is_nan() || b.is_nan() => f64::NAN,
            Self::Add => a + b,
            Self::Subtract => a - b,
            Self::Multiply => a * b,
            Self::Divide => a / b,
            Self::Power if b == 2.0 => a * a,
            Self::Power => a.powf(b),
            Self::Min => a.min(b),
            Self::Max => a.max(b),
            Self::Less => f64::from(a < b),
            Self::LessOrEqual => f64::from(a <= b),
            Self::Greater => f64::from(a > b),
            Self::GreaterOrEqual => f64::from(a >= b),
        }
    }
}

impl Expression {
    pub(super) fn binary(operator: Operator, left: Self, right: Self) -> Self {
        Self::Binary(operator, Box::new([left, right]))
    }

    pub(super) fn is_constant(&self) -> bool {
        matches!(self, Self::Number(_) | Self::Constant(_))
    }

    /// The name of a [`Expression::Constant`].
    pub fn constant_name(index: usize) -> &'static str {
        CONSTANTS[index].0
    }

    fn children(&self) -> &[Self] {
        match self {
            Self::Number(_) | Self::Constant(_) | Self::Variable(_) => &[],
            Self::Call(_, argument) => std::slice::from_ref(argument),
            Self::Binary(_, sides) => &sides[..],
            Self::If(parts) => &parts[..],
        }
    }

    pub fn uses(&self, variable: usize) -> bool {
        *self == Self::Variable(variable) || self.children().iter().any(|child| child.uses(variable))
    }

    pub(super) fn substitute(&mut self, variable: usize, value: &Self) {
        match self {
            Self::Variable(index) if *index == variable => *self = value.clone(),
            Self::Number(_) | Self::Constant(_) | Self::Variable(_) => {}
            Self::Call(_, argument) => argument.substitute(variable, value),
            Self::Binary(_, sides) => sides.iter_mut().for_each(|side| side.substitute(variable, value)),
            Self::If(parts) => parts.iter_mut().for_each(|part| part.substitute(variable, value)),
        }
    }

    /// The expressions at whose changes of sign the formula may kink or jump, innermost first.
    pub fn switches(&self) -> Vec<Self> {
        use Operator::{Greater, GreaterOrEqual, Less, LessOrEqual, Max, Min};
        let mut found: Vec<Self> = self.children().iter().flat_map(Self::switches).collect();
        match self {
            Self::Call(Function::Abs | Function::Sign | Function::Step, argument) => {
                found.push((**argument).clone());
            }
            Self::Binary(Min | Max | Less | LessOrEqual | Greater | GreaterOrEqual, sides) => {
                found.push(Self::Binary(Operator::Subtract, sides.clone()));
            }
            // A narrow peak is mostly written around the zero of a square.
            Self::Binary(Operator::Power, sides) => found.push(sides[0].clone()),
            _ => {}
        }
        found
    }
}
