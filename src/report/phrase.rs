//! A piece of a table, spelt both as plain text and as LaTeX.

use std::ops::Add;

use super::escape::escape;
use super::mathematics::{self, power_of_ten};
use crate::formula::Formula;
use crate::text::{rounded, truncate};

/// The largest denominator with which a kn is shown as a fraction.
const MOST_DENOMINATOR: f64 = 1_048_576.0;

#[derive(Clone, Default, PartialEq)]
pub struct Phrase {
    pub plain: String,
    pub latex: String,
}

impl Add for Phrase {
    type Output = Self;

    fn add(self, next: Self) -> Self {
        Self { plain: self.plain + &next.plain, latex: self.latex + &next.latex }
    }
}

/// Any text, which stays text.
impl From<&str> for Phrase {
    fn from(text: &str) -> Self {
        let plain = truncate(text, 2000);
        Self { latex: escape(&plain), plain }
    }
}

/// The power of ten of `value`, once it is rounded to `digits` significant digits.
pub fn exponent(value: f64, digits: usize) -> i32 {
    scientific(value, digits).split_once('e').and_then(|(_, power)| power.parse().ok()).unwrap_or(0)
}

/// `value` to `digits` significant digits, with an exponent of two digits so that columns align.
fn scientific(value: f64, digits: usize) -> String {
    let text = format!("{value:.*e}", digits - 1);
    let (mantissa, power) = text.split_once('e').unwrap_or((&text, "0"));
    format!("{mantissa}e{:+03}", power.parse::<i32>().unwrap_or(0))
}

impl Phrase {
    pub fn math(plain: &str, latex: &str) -> Self {
        Self { plain: plain.to_owned(), latex: format!("${latex}$") }
    }

    pub fn formula(formula: &Formula, variables: &[&str]) -> Self {
        Self::math(&truncate(formula.text(), 400), &mathematics::latex(formula, variables))
    }

    /// To at most `digits` significant digits.
    pub fn number(value: f64, digits: usize) -> Self {
        let text = rounded(value, digits);
        Self::math(&text, &power_of_ten(&text))
    }

    /// Writes 1/3 and 1/4 as fractions, but 0.1 as a decimal.
    pub fn kn(kn: f64) -> Self {
        let is_short = rounded(kn, 3).parse() == Ok(kn);
        let fraction = |numerator: f64| {
            let denominator = (numerator / kn).round();
            let is_exact = (2.0..=MOST_DENOMINATOR).contains(&denominator) && numerator / denominator == kn;
            let is_natural = !is_short || (numerator == 1.0 && denominator.log2().fract() == 0.0);
            (is_exact && is_natural).then(|| format!("{numerator}/{denominator}"))
        };
        match (1..10).map(f64::from).find_map(fraction) {
            Some(text) => Self::math(&text, &text),
            None => Self::number(kn, 5),
        }
    }

    /// A column of kn: fractions and short decimals if all are such, and else powers of ten throughout.
    pub fn kn_column(values: impl Iterator<Item = f64> + Clone) -> Vec<Self> {
        let is_neat = |kn: f64| Self::kn(kn).plain.contains('/') || rounded(kn, 3).parse() == Ok(kn);
        let all_neat = values.clone().all(is_neat);
        values.map(|kn| if all_neat { Self::kn(kn) } else { Self::scientific(kn, 4) }).collect()
    }

    pub fn scientific(value: f64, digits: usize) -> Self {
        let text = scientific(value, digits);
        Self::math(&text, &power_of_ten(&text))
    }

    /// A number with a fixed count of decimals, or a dash if there is none.
    pub fn fixed(value: Option<f64>, decimals: usize) -> Self {
        let text = match value {
            None => return Self { plain: "–".to_owned(), latex: "--".to_owned() },
            Some(value) if value.abs() >= 1e6 => scientific(value, decimals + 1),
            Some(value) => format!("{value:.decimals$}"),
        };
        let text = if text.parse() == Ok(0.0) { text.trim_start_matches('-') } else { &text };
        Self::math(text, &power_of_ten(text))
    }

    /// An error to three digits, or two near the round-off floor. One under the floor is written as a bound.
    pub fn error(value: f64, floor: f64) -> Self {
        let digits = if value > 100.0 * floor { 3 } else { 2 };
        // A bound is rounded up.
        let unit = 10_f64.powf((floor * (1.0 + 1e-9)).log10().floor() - 1.0);
        let shown = if value > floor { value } else { (floor / unit - 1e-6).ceil() * unit };
        let text = scientific(shown, digits);
        let padded = if digits == 2 { text.replace('e', "\\phantom{0}e") } else { text.clone() };
        match value > floor {
            true => Self::math(&text, &power_of_ten(&padded)),
            false => Self::math(&format!("< {text}"), &format!("\\llap{{$<$\\,}}{}", power_of_ten(&padded))),
        }
    }

    /// A number to exactly `digits` significant digits, with its trailing zeros.
    pub fn significant(value: f64, digits: usize) -> Self {
        let power = exponent(value, digits);
        match usize::try_from(digits as i32 - 1 - power) {
            Ok(decimals) if power >= -3 => Self::fixed(Some(value), decimals),
            _ => Self::scientific(value, digits),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn kn_is_a_fraction_where_it_is_one() {
        let spelt = [0.25, 1.0 / 1024.0, 1.0 / 3.0, 2.0 / 3.0, 0.1, 1e-6, 2.0, 0.123456789]
            .map(|kn| Phrase::kn(kn).plain);
        assert_eq!(spelt, ["1/4", "1/1024", "1/3", "2/3", "0.1", "1e-6", "2", "0.12346"]);
    }

    #[test]
    fn an_error_at_the_floor_is_a_true_bound() {
        assert_eq!(Phrase::error(0.0, 1e-12).plain, "< 1.0e-12");
        assert_eq!(Phrase::error(1.602e-11, 1.603e-11).plain, "< 1.7e-11");
        assert_eq!(Phrase::error(0.07166, 1e-12).latex, r"$7.17\times10^{-2}$");
    }
}
