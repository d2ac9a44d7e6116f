//! The value of a formula.

use std::array::from_fn;

use super::expression::{CONSTANTS, Expression, Function, Operator};
use super::wide;

impl Expression {
    /// Evaluates the formula. If a part overflows, it is evaluated again with a wider exponent, so that the
    /// overflow does not turn into a false 0.
    pub fn value(&self, variables: &[f64]) -> f64 {
        let value = self.value_without_overflow(variables);
        if value.is_nan() { wide::value(self, variables) } else { value }
    }

    /// The same at `N` points, with one walk through the tree. Each variable has a value at each point.
    pub fn values<const N: usize>(&self, variables: &[[f64; N]]) -> [f64; N] {
        let mut values = self.values_without_overflow(variables);
        for (point, value) in values.iter_mut().enumerate().filter(|(_, value)| value.is_nan()) {
            *value = wide::value(self, &Vec::from_iter(variables.iter().map(|values| values[point])));
        }
        values
    }

    fn values_without_overflow<const N: usize>(&self, variables: &[[f64; N]]) -> [f64; N] {
        let of = |part: &Self| part.values_without_overflow(variables);
        let values = match self {
            Self::Number(_) | Self::Constant(_) => return [self.value_without_overflow(&[]); N],
            Self::Variable(index) => variables[*index],
            Self::Call(Function::Negate, argument) => of(argument).map(|value| -value),
            Self::Call(Function::Exp, argument) => of(argument).map(|value| Function::Exp.apply(value)),
            Self::Call(function, argument) => of(argument).map(|value| function.apply(value)),
            Self::Binary(..) => {
                // A sum of thousands of terms nests equally deep on the left. A loop follows it, because
                // recursion would overflow the stack.
                let (mut first, mut steps) = (self, Vec::new());
                while let Self::Binary(operator, sides) = first {
                    steps.push((*operator, &sides[1]));
                    first = &sides[0];
                }
                return steps.into_iter().rfold(of(first), |a, (operator, b)| combine(operator, &a, &of(b)));
            }
            Self::If(parts) => {
                let [condition, then, otherwise] = parts.each_ref().map(of);
                from_fn(|i| match condition[i] {
                    condition if condition.is_nan() => condition,
                    0.0 => otherwise[i],
                    _ => then[i],
                })
            }
        };
        values.map(finite_or_nan)
    }

    fn value_without_overflow(&self, variables: &[f64]) -> f64 {
        let of = |part: &Self| part.value_without_overflow(variables);
        let value = match self {
            Self::Number(value) => *value,
            Self::Constant(index) => CONSTANTS[*index].1,
            Self::Variable(index) => variables[*index],
            Self::Call(function, argument) => function.apply(of(argument)),
            Self::Binary(operator, sides) => operator.apply(of(&sides[0]), of(&sides[1])),
            Self::If(parts) => match of(&parts[0]) {
                condition if condition.is_nan() => condition,
                condition => of(&parts[if condition != 0.0 { 1 } else { 2 }]),
            },
        };
        finite_or_nan(value)
    }
}

fn finite_or_nan(value: f64) -> f64 {
    if value.is_finite() { value } else { f64::NAN }
}

/// Arithmetic gets loops of its own, which are vectorised.
fn combine<const N: usize>(operator: Operator, a: &[f64; N], b: &[f64; N]) -> [f64; N] {
    let values: [f64; N] = match operator {
        Operator::Add => from_fn(|i| a[i] + b[i]),
        Operator::Subtract => from_fn(|i| a[i] - b[i]),
        Operator::Multiply => from_fn(|i| a[i] * b[i]),
        Operator::Divide => from_fn(|i| a[i] / b[i]),
        _ => from_fn(|i| operator.apply(a[i], b[i])),
    };
    values.map(finite_or_nan)
}

#[cfg(test)]
mod tests {
    use crate::formula::Formula;

    #[test]
    fn many_points_get_the_bits_that_each_gets_alone() {
        let points = [-800.0, -1.0, 0.0, 0.3, 1.0, 800.0, f64::INFINITY, f64::NAN];
        for text in
            ["-(1 - x)*L/pi + x^2", "1/(1 + exp(x))", "exp(x)/exp(x - L)", "if(x, ln(x), L)", "min(1/x, L)"]
        {
            let formula = Formula::parse(text, &["x", "L"]).unwrap();
            for (x, value) in points.into_iter().zip(formula.expression().values(&[points, [2.0; 8]])) {
                let alone = formula.value(&[x, 2.0]);
                assert!(value == alone || value.is_nan() && alone.is_nan(), "{text} at {x}");
            }
        }
    }
}
