//! Evaluation with an unbounded exponent, for formulas such as eˣ/(eˣ − 1)² at x = 400,
//! whose value is an ordinary number although their parts overflow.

use std::f64::consts::{LN_2, LN_10};

use super::expression::{CONSTANTS, Expression, Function, Operator};

/// `digits · 2^exponent`
#[derive(Clone, Copy)]
struct Wide {
    digits: f64,
    exponent: f64,
}

pub fn value(expression: &Expression, variables: &[f64]) -> f64 {
    evaluate(expression, variables).narrow()
}

/// `x · 2^power`, in two steps so that the factor itself stays finite.
fn shift(x: f64, power: f64) -> f64 {
    let power = power.clamp(-2000.0, 2000.0);
    let half = (power / 2.0).floor();
    x * half.exp2() * (power - half).exp2()
}

impl Wide {
    fn new(digits: f64, exponent: f64) -> Self {
        if digits == 0.0 {
            return Self { digits, exponent: -1e300 };
        }
        // Beyond 2^(2^20) the rounding of the exponent itself would cost digits.
        if !digits.is_finite() || exponent.is_nan() || exponent > 1e6 {
            return Self { digits: f64::NAN, exponent: 0.0 };
        }
        let excess = digits.abs().log2().floor();
        Self { digits: shift(digits, -excess), exponent: exponent + excess }
    }

    fn of(value: f64) -> Self {
        Self::new(value, 0.0)
    }

    fn narrow(self) -> f64 {
        shift(self.digits, self.exponent)
    }

    fn exp(x: f64) -> Self {
        let exponent = (x / LN_2).floor();
        if x < -1e6 { Self::of(0.0) } else { Self::new((x - exponent * LN_2).exp(), exponent) }
    }

    fn ln_abs(self) -> f64 {
        self.digits.abs().ln() + self.exponent * LN_2
    }

    fn times(self, factor: f64) -> Self {
        Self::new(self.digits * factor, self.exponent)
    }

    fn plus(self, other: Self) -> Self {
        let exponent = self.exponent.max(other.exponent);
        let aligned = |term: Self| shift(term.digits, term.exponent - exponent);
        Self::new(aligned(self) + aligned(other), exponent)
    }
}

fn evaluate(expression: &Expression, variables: &[f64]) -> Wide {
    let of = |part: &Expression| evaluate(part, variables);
    match expression {
        Expression::Number(value) => Wide::of(*value),
        Expression::Constant(index) => Wide::of(CONSTANTS[*index].1),
        Expression::Variable(index) => Wide::of(variables[*index]),
        Expression::Call(function, argument) => call(*function, of(argument)),
        Expression::Binary(operator, sides) => combine(*operator, of(&sides[0]), of(&sides[1])),
        Expression::If(parts) => match of(&parts[0]) {
            condition if condition.digits.is_nan() => condition,
            condition => of(&parts[if condition.digits != 0.0 { 1 } else { 2 }]),
        },
    }
}

fn call(function: Function, argument: Wide) -> Wide {
    let x = argument.narrow();
    match function {
        Function::Negate => argument.times(-1.0),
        Function::Abs => argument.times(x.signum()),
        Function::Exp if x.abs() > 700.0 => Wide::exp(x),
        Function::Expm1 if x > 700.0 => Wide::exp(x),
        Function::Cosh if x.abs() > 700.0 => Wide::exp(x.abs()).times(0.5),
        Function::Sinh if x.abs() > 700.0 => Wide::exp(x.abs()).times(0.5 * x.signum()),
        Function::Sqrt => combine(Operator::Power, argument, Wide::of(0.5)),
        Function::Ln if argument.digits > 0.0 => Wide::of(argument.ln_abs()),
        Function::Log10 if argument.digits > 0.0 => Wide::of(argument.ln_abs() / LN_10),
        _ => Wide::of(function.apply(x)),
    }
}

fn combine(operator: Operator, a: Wide, b: Wide) -> Wide {
    let difference = a.plus(b.times(-1.0));
    match operator {
        _ if difference.digits.is_nan() => difference,
        Operator::Add => a.plus(b),
        Operator::Subtract => difference,
        Operator::Multiply => Wide::new(a.digits * b.digits, a.exponent + b.exponent),
        Operator::Divide => Wide::new(a.digits / b.digits, a.exponent - b.exponent),
        Operator::Power => match a.narrow().powf(b.narrow()) {
            plain if a.digits == 0.0 || plain.is_normal() => Wide::of(plain),
            _ => Wide::exp(a.ln_abs() * b.narrow()).times(a.digits.signum().powf(b.narrow())),
        },
        Operator::Min | Operator::Max => {
            if (difference.digits < 0.0) == (operator == Operator::Min) {
                a
            } else {
                b
            }
        }
        _ => Wide::of(operator.apply(difference.digits, 0.0)),
    }
}
