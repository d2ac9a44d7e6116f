//! Why a formula is refused.

use crate::text::shorten;

pub const MAX_LENGTH: usize = 4096;
pub const MAX_DEPTH: usize = 100;

/// Why a formula was refused.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum FormulaError {
    #[error("the formula is empty")]
    Empty,
    #[error("the formula is longer than the limit of {MAX_LENGTH} characters")]
    TooLong,
    #[error("the formula is nested deeper than the limit of {MAX_DEPTH} levels")]
    TooDeep,
    #[error("the formula ends too soon")]
    EndsTooSoon,
    #[error("a `{0}` is never closed")]
    Unclosed(&'static str),
    #[error("`{}` is not expected at character {at}", shorten(found))]
    Unexpected { found: String, at: usize },
    #[error("the comma at character {0} is not a decimal point: write 0.5, and put a list in [brackets]")]
    Comma(usize),
    #[error("`{}` is not a number", shorten(.0))]
    BadNumber(String),
    #[error("unknown {kind} `{}`; {hint}", shorten(name))]
    Unknown { kind: &'static str, name: String, hint: String },
    #[error("`{name}` takes {count} in parentheses")]
    Arguments { name: &'static str, count: &'static str },
    #[error(
        "the product at character {0} is ambiguous: 1/2v may be (1/2)*v or 1/(2*v); add `*` or parentheses"
    )]
    AmbiguousProduct(usize),
    #[error("the bars can be paired in two ways; write abs(…), or `*` before an opening bar")]
    AmbiguousBars,
    #[error("write a fraction as \\frac{{a}}{{b}}, or as (a)/(b)")]
    Fraction,
    #[error("comparisons do not chain: write (a < v)*(v < b)")]
    ChainedComparison,
    #[error("`{0}` is a parameter, and here also the name of a variable; rename the parameter")]
    TakenName(String),
    #[error("`{0}` is a parameter of another grid; give it a value in this one too")]
    WithoutValue(String),
    #[error(
        "after a number, `{0}` may be the parameter or start an exponent; write `*{0}`, or the exponent with `e`"
    )]
    AmbiguousExponent(String),
    #[error("it is not a finite number")]
    NotFinite,
}
