//! Recursive descent, from the loosest binding to the tightest:
//! comparison, sum, product, sign, power (to the right), atom.

use itertools::Itertools;

use super::error::{FormulaError, MAX_DEPTH};
use super::expression::{CONSTANTS, Expression, FUNCTIONS, Function, Operator};
use super::lexer::Token;
use crate::text::{exact, suggestion};
use crate::units;

type Parsed = Result<Expression, FormulaError>;

const BRACKETS: &[[&str; 2]] = &[["(", ")"], ["{", "}"]];
const COMPARISONS: &[(&str, Operator)] = &[
    ("<", Operator::Less),
    ("<=", Operator::LessOrEqual),
    (">", Operator::Greater),
    (">=", Operator::GreaterOrEqual),
];

/// Keys of a study that people mistake for variables. They must not be reported as a misspelt constant.
const STUDY_KEYS: &[&str] = &["kn", "phi", "eta", "alpha0", "thickness", "temperature"];

pub fn parse(tokens: &[(Token, usize)], variables: &[&str]) -> Parsed {
    if tokens.is_empty() {
        return Err(FormulaError::Empty);
    }
    let mut parser = Parser { tokens, variables, depth: 0, has_bars: false, in_bars: false };
    let expression = parser.comparison()?;
    if parser.tokens.is_empty() { Ok(expression) } else { Err(parser.unexpected()) }
}

struct Parser<'a> {
    tokens: &'a [(Token, usize)],
    variables: &'a [&'a str],
    depth: usize,
    /// Whether a `|` has been read.
    has_bars: bool,
    /// Whether the innermost bracket is a `|`.
    in_bars: bool,
}

impl Parser<'_> {
    fn take(&mut self, symbol: &str) -> bool {
        let found = matches!(self.tokens.first(), Some((Token::Symbol(next), _)) if *next == symbol);
        if found {
            self.tokens = &self.tokens[1..];
        }
        found
    }

    fn take_operator(&mut self, operators: &[(&str, Operator)]) -> Option<Operator> {
        operators.iter().find(|(symbol, _)| self.take(symbol)).map(|(_, operator)| *operator)
    }

    fn unexpected(&self) -> FormulaError {
        let Some((token, at)) = self.tokens.first() else {
            return FormulaError::EndsTooSoon;
        };
        let found = match token {
            Token::Symbol(",") => return FormulaError::Comma(*at),
            Token::Symbol(symbol) => (*symbol).to_owned(),
            Token::Name(name) => name.clone(),
            Token::Number(value) => exact(*value),
        };
        FormulaError::Unexpected { found, at: *at }
    }

    /// What stands between one of `pairs` of brackets, split at commas, if one opens here.
    fn bracketed(
        &mut self,
        pairs: &[[&'static str; 2]],
        has_commas: bool,
    ) -> Result<Option<Vec<Expression>>, FormulaError> {
        let Some([open, close]) = pairs.iter().find(|[open, _]| self.take(open)) else { return Ok(None) };
        let outer = std::mem::replace(&mut self.in_bars, *open == "|");
        self.has_bars |= self.in_bars;
        let mut parts = vec![self.comparison()?];
        while has_commas && self.take(",") {
            parts.push(self.comparison()?);
        }
        self.in_bars = outer;
        match self.take(close) {
            true => Ok(Some(parts)),
            false if self.tokens.is_empty() => Err(FormulaError::Unclosed(open)),
            false => Err(self.unexpected()),
        }
    }

    fn group(&mut self, pairs: &[[&'static str; 2]]) -> Result<Option<Expression>, FormulaError> {
        Ok(self.bracketed(pairs, false)?.and_then(|mut parts| parts.pop()))
    }

    fn comparison(&mut self) -> Parsed {
        let left = self.sum()?;
        let Some(operator) = self.take_operator(COMPARISONS) else {
            return Ok(left);
        };
        let right = self.sum()?;
        match self.take_operator(COMPARISONS) {
            Some(_) => Err(FormulaError::ChainedComparison),
            None => Ok(Expression::binary(operator, left, right)),
        }
    }

    fn sum(&mut self) -> Parsed {
        let mut left = self.product()?;
        while let Some(operator) = self.take_operator(&[("+", Operator::Add), ("-", Operator::Subtract)]) {
            left = Expression::binary(operator, left, self.product()?);
        }
        Ok(left)
    }

    fn product(&mut self) -> Parsed {
        let mut left = self.signed()?;
        let mut previous = Operator::Multiply;
        loop {
            let written = self.take_operator(&[("*", Operator::Multiply), ("/", Operator::Divide)]);
            previous = match (written, self.tokens.first()) {
                (Some(operator), _) => operator,
                (None, Some((Token::Symbol("|"), _))) if self.in_bars => return Ok(left),
                // `|2|v|-1|` is ambiguous, so a bar cannot start an implicit product after another bar.
                // `2|v|` is allowed.
                (None, Some((Token::Symbol("|"), _))) if self.has_bars => {
                    return Err(FormulaError::AmbiguousBars);
                }
                (None, Some((Token::Name(_) | Token::Symbol("(" | "{" | "|" | "\\frac"), at))) => {
                    match previous {
                        Operator::Divide => return Err(FormulaError::AmbiguousProduct(*at)),
                        _ => Operator::Multiply,
                    }
                }
                (None, _) => return Ok(left),
            };
            left = Expression::binary(previous, left, self.signed()?);
        }
    }

    /// Every cycle of the grammar passes through here, so the depth is counted here.
    fn signed(&mut self) -> Parsed {
        self.depth += 1;
        if self.depth > MAX_DEPTH {
            return Err(FormulaError::TooDeep);
        }
        let expression = if self.take("-") {
            Expression::Call(Function::Negate, Box::new(self.signed()?))
        } else if self.take("+") {
            self.signed()?
        } else {
            self.power()?
        };
        self.depth -= 1;
        Ok(expression)
    }

    fn power(&mut self) -> Parsed {
        let base = self.atom()?;
        if !self.take("^") {
            return Ok(base);
        }
        let is_bracketed = matches!(self.tokens.first(), Some((Token::Symbol("(" | "{"), _)));
        let exponent = self.signed()?;
        // `e^-2v` is ambiguous and is refused, but `v^2 (1 - v)` is allowed.
        if let (true, Some((Token::Name(_), at))) = (base.is_constant() && !is_bracketed, self.tokens.first())
            && !matches!(base, Expression::Number(_))
        {
            return Err(FormulaError::AmbiguousProduct(*at));
        }
        Ok(Expression::binary(Operator::Power, base, exponent))
    }

    fn atom(&mut self) -> Parsed {
        if let Some(inner) = self.group(BRACKETS)? {
            return Ok(inner);
        }
        if let Some(inner) = self.group(&[["|", "|"]])? {
            return Ok(Expression::Call(Function::Abs, Box::new(inner)));
        }
        if self.take("\\frac") {
            let wrong = || FormulaError::Fraction;
            let above = self.group(&BRACKETS[1..])?.ok_or_else(wrong)?;
            let below = self.group(&BRACKETS[1..])?.ok_or_else(wrong)?;
            return Ok(Expression::binary(Operator::Divide, above, below));
        }
        let tokens = self.tokens;
        match tokens.split_first() {
            Some(((Token::Number(value), _), rest)) => {
                self.tokens = rest;
                Ok(Expression::Number(*value))
            }
            Some(((Token::Name(name), _), rest)) => {
                self.tokens = rest;
                self.name(name)
            }
            _ => Err(self.unexpected()),
        }
    }

    fn name(&mut self, typed: &str) -> Parsed {
        let lower = typed.to_lowercase();
        // Users' own names keep their case: `a` and `A` may both be defined.
        let free_case = matches!(lower.as_str(), "v" | "omega");
        let variable = self.variables.iter().rposition(|name| *name == typed);
        let variable =
            variable.or_else(|| self.variables.iter().position(|name| free_case && *name == lower));
        if let Some(index) = variable {
            return Ok(Expression::Variable(index));
        }
        let is_constant = |name: &str| name == typed || (name.len() > 1 && name.eq_ignore_ascii_case(typed));
        if let Some(index) = CONSTANTS.iter().position(|(name, _)| is_constant(name)) {
            return Ok(Expression::Constant(index));
        }
        if let Some((name, function)) = FUNCTIONS.iter().find(|(name, _)| *name == lower) {
            let [argument] = self.arguments(name, "one argument")?;
            return Ok(Expression::Call(*function, Box::new(argument)));
        }
        let pairs = [("min", Operator::Min), ("max", Operator::Max), ("pow", Operator::Power)];
        if let Some((name, operator)) = pairs.iter().find(|(name, _)| *name == lower) {
            let [left, right] = self.arguments(name, "two arguments")?;
            return Ok(Expression::binary(*operator, left, right));
        }
        if lower == "if" {
            return Ok(Expression::If(Box::new(self.arguments("if", "three arguments")?)));
        }
        let (kind, known): (_, Vec<&str>) = if self.take("(") {
            let others = pairs.iter().map(|pair| pair.0).chain(["if"]);
            ("function", FUNCTIONS.iter().map(|pair| pair.0).chain(others).collect())
        } else {
            let constants = CONSTANTS.iter().map(|pair| pair.0);
            ("variable", self.variables.iter().copied().chain(constants).collect())
        };
        let hint = match self.variables.iter().take(40).filter(|name| !name.is_empty()).join(", ") {
            _ if typed.len() > 1
                && self.variables.contains(&"L")
                && units::factor(units::LENGTH, typed).is_some() =>
            {
                "inside a formula, write a length in metres, as 100e-9".to_owned()
            }
            _ if !STUDY_KEYS.contains(&lower.as_str()) => suggestion(typed, &known),
            usable if usable.is_empty() => {
                "it is a key of a study, and only a number can stand here".to_owned()
            }
            usable => format!("it is a key of a study, and this formula can use only: {usable}"),
        };
        Err(FormulaError::Unknown { kind, name: typed.to_owned(), hint })
    }

    fn arguments<const N: usize>(
        &mut self,
        name: &'static str,
        count: &'static str,
    ) -> Result<[Expression; N], FormulaError> {
        let arguments = self.bracketed(BRACKETS, true)?.unwrap_or_default();
        arguments.try_into().map_err(|_| FormulaError::Arguments { name, count })
    }
}
