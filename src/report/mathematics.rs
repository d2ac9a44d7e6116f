//! Formulas set as mathematics.

use super::escape::escape;
use crate::formula::{Expression, Formula, Function, Operator};
use crate::text::{exact, superscript, truncate};

/// Past this length a formula fits no page, and is cut.
const LONGEST: usize = 300;

/// The precedence of a part of a formula, which decides whether it needs parentheses.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Binding {
    Comparison,
    Sum,
    /// A product with a leading minus. It needs no parentheses as the first factor of another.
    SignedProduct,
    Product,
    Power,
    Atom,
}

/// LaTeX for math mode.
pub fn latex(formula: &Formula, variables: &[&str]) -> String {
    if formula.text().len() > LONGEST {
        return format!("\\mbox{{{}}}", escape(&truncate(formula.text(), 60)));
    }
    set(formula.expression(), variables).0
}

fn symbol(name: &str) -> String {
    match name {
        "omega" | "pi" | "hbar" => format!("\\{name} "),
        "kB" => "k_{\\mathrm{B}}".to_owned(),
        _ => name.to_owned(),
    }
}

fn product(text: String) -> (String, Binding) {
    let binding = if text.starts_with('-') { Binding::SignedProduct } else { Binding::Product };
    (text, binding)
}

fn set(expression: &Expression, variables: &[&str]) -> (String, Binding) {
    let within = |inner: &Expression, least: Binding| match set(inner, variables) {
        (text, binding) if binding < least => format!("({text})"),
        (text, _) => text,
    };
    let bare = |inner: &Expression| within(inner, Binding::Comparison);
    match expression {
        Expression::Number(value) => {
            let text = power_of_ten(&exact(*value));
            let binding = if *value < 0.0 {
                Binding::SignedProduct
            } else if text.contains('^') {
                Binding::Product
            } else {
                Binding::Atom
            };
            (text, binding)
        }
        Expression::Constant(index) => (symbol(Expression::constant_name(*index)), Binding::Atom),
        Expression::Variable(index) => (symbol(variables[*index]), Binding::Atom),
        Expression::Call(Function::Negate, inner) => {
            (format!("-{}", within(inner, Binding::Product)), Binding::SignedProduct)
        }
        Expression::Call(Function::Abs, inner) => (format!("|{}|", bare(inner)), Binding::Atom),
        Expression::Call(Function::Sqrt, inner) => (format!("\\sqrt{{{}}}", bare(inner)), Binding::Atom),
        Expression::Call(function, inner) => {
            (format!("\\mathop{{\\mathrm{{{}}}}}\\nolimits({})", function.name(), bare(inner)), Binding::Atom)
        }
        Expression::If(parts) => {
            (format!("\\mathrm{{if}}({})", parts.each_ref().map(bare).join(",\\,")), Binding::Atom)
        }
        Expression::Binary(operator, parts) => {
            let [a, b] = &**parts;
            let infix = |sign: &str, left: Binding, right: Binding, own: Binding| {
                (format!("{}{sign}{}", within(a, left), within(b, right)), own)
            };
            let comparison = |sign: &str| infix(sign, Binding::Sum, Binding::Sum, Binding::Comparison);
            match operator {
                Operator::Add => infix("+", Binding::Sum, Binding::Product, Binding::Sum),
                Operator::Subtract => infix("-", Binding::Sum, Binding::Product, Binding::Sum),
                Operator::Multiply => {
                    // (1/2)v keeps its parentheses, and 2·3 its dot.
                    let unsigned =
                        if let Expression::Call(Function::Negate, inner) = a { &**inner } else { a };
                    let is_quotient = matches!(unsigned, Expression::Binary(Operator::Divide, _));
                    let left = within(a, if is_quotient { Binding::Power } else { Binding::SignedProduct });
                    let right = within(b, Binding::Power);
                    let dot = if right.starts_with(|c: char| c.is_ascii_digit()) { "\\cdot " } else { "" };
                    product(format!("{left}{dot}{right}"))
                }
                Operator::Divide => {
                    product(format!("{}/{}", within(a, Binding::SignedProduct), within(b, Binding::Power)))
                }
                Operator::Power => match (within(a, Binding::Atom), bare(b)) {
                    (base, power) if power.len() == 1 => (format!("{base}^{power}"), Binding::Power),
                    (base, power) => (format!("{base}^{{{power}}}"), Binding::Power),
                },
                Operator::Min => (format!("\\min({},{})", bare(a), bare(b)), Binding::Atom),
                Operator::Max => (format!("\\max({},{})", bare(a), bare(b)), Binding::Atom),
                Operator::Less => comparison("<"),
                Operator::LessOrEqual => comparison("\\le "),
                Operator::Greater => comparison(">"),
                Operator::GreaterOrEqual => comparison("\\ge "),
            }
        }
    }
}

/// `1.5e-3` as `1.5\times10^{-3}`.
pub fn power_of_ten(number: &str) -> String {
    match number.split_once('e').map(|(digits, power)| (digits, power.parse::<i32>().unwrap_or(0))) {
        Some(("1", power)) => format!("10^{{{power}}}"),
        Some((digits, power)) => format!("{digits}\\times10^{{{power}}}"),
        None => number.to_owned(),
    }
}

/// `1.5e-3` as `1.5×10⁻³`, for figures.
pub fn times_ten(number: &str) -> String {
    match number.split_once('e').map(|(digits, power)| (digits, superscript(power.parse().unwrap_or(0)))) {
        Some(("1", power)) => format!("10{power}"),
        Some((digits, power)) => format!("{digits}×10{power}"),
        None => number.to_owned(),
    }
}

/// The typed text with ω, a true minus and raised whole powers, for figures.
pub fn unicode(text: &str) -> String {
    let text = text.replace("**", "^").replace("omega", "ω").replace('*', "·");
    let mut parts = text.split('^');
    let mut pretty = parts.next().unwrap_or_default().to_owned();
    // In 2^3^2, raising the 3 would change the meaning.
    let is_tower = parts.clone().rev().skip(1).any(|part| part.trim().chars().all(char::is_alphanumeric));
    for part in parts {
        let (digits, rest) = part.split_at(part.find(|c: char| !c.is_ascii_digit()).unwrap_or(part.len()));
        match digits.parse() {
            Ok(power) if !is_tower && !rest.starts_with(['.', 'e', 'E']) => {
                pretty += &(superscript(power) + rest)
            }
            _ => pretty += &format!("^{part}"),
        }
    }
    pretty.replace('-', "−")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn deeply_nested_products_are_set() {
        let horner = format!("{}v{}", "v*(1+".repeat(40), ")".repeat(40));
        assert_eq!(latex(&Formula::parse(&horner, &["v"]).unwrap(), &["v"]), horner.replace('*', ""));
    }

    #[test]
    fn formulas_keep_their_meaning_as_mathematics() {
        for (typed, expected) in [
            ("v^2", "v^2"),
            ("-v^2", "-v^2"),
            ("(-v)**12", "(-v)^{12}"),
            ("1-(v-1)", "1-(v-1)"),
            ("1/2*v", "(1/2)v"),
            ("1-(-2*v)", "1-(-2v)"),
            ("-v/3", "-v/3"),
            ("-2*v/3*v", "(-2v/3)v"),
            ("1-(-v/3)", "1-(-v/3)"),
            ("1/(2v)", "1/(2v)"),
            ("v*2", r"v\cdot 2"),
            ("(v^2)^3", "(v^2)^3"),
            ("sqrt(omega)/1e-9", r"\sqrt{\omega }/(10^{-9})"),
        ] {
            assert_eq!(latex(&Formula::parse(typed, &["v", "omega"]).unwrap(), &["v", "omega"]), expected);
        }
        assert_eq!(unicode("1-v^2+omega^0.5"), "1−v²+ω^0.5");
    }
}
