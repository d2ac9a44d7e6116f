//! Splits a formula into tokens, giving typographic and LaTeX forms their plain meaning.

use super::error::FormulaError;

#[derive(Clone, Debug, PartialEq)]
pub enum Token {
    Number(f64),
    Name(String),
    Symbol(&'static str),
}

/// Longer spellings come first.
const SYMBOLS: &[(&str, &str)] = &[
    ("**", "^"),
    ("<=", "<="),
    (">=", ">="),
    ("≤", "<="),
    ("≥", ">="),
    ("<", "<"),
    (">", ">"),
    ("+", "+"),
    ("-", "-"),
    ("−", "-"),
    ("–", "-"),
    ("*", "*"),
    ("×", "*"),
    ("·", "*"),
    ("⋅", "*"),
    ("/", "/"),
    ("÷", "/"),
    ("^", "^"),
    ("(", "("),
    (")", ")"),
    (",", ","),
    ("{", "{"),
    ("}", "}"),
    ("|", "|"),
];
/// LaTeX commands that are symbols. Any other is the name that follows its backslash.
const COMMANDS: &[(&str, &str)] = &[
    ("cdot", "*"),
    ("times", "*"),
    ("le", "<="),
    ("leq", "<="),
    ("ge", ">="),
    ("geq", ">="),
    ("vert", "|"),
    ("lvert", "|"),
    ("rvert", "|"),
    ("frac", "\\frac"),
    ("tfrac", "\\frac"),
    ("dfrac", "\\frac"),
];
/// LaTeX commands that change only the look.
const LAYOUT: &[&str] = &["left", "right", "big", "bigl", "bigr", "Big", "Bigl", "Bigr", "quad", "mathrm"];
const LETTERS: &[(char, &str)] = &[('ω', "omega"), ('π', "pi"), ('ħ', "hbar"), ('ℏ', "hbar"), ('√', "sqrt")];
const SUPERSCRIPTS: &str = "⁰¹²³⁴⁵⁶⁷⁸⁹⁻";

/// Each token, with the position of its first character, counted from 1.
pub fn tokens(text: &str) -> Result<Vec<(Token, usize)>, FormulaError> {
    let mut found = Vec::new();
    let mut rest = skip_layout(text);
    while let Some(first) = rest.chars().next() {
        let at = text[..text.len() - rest.len()].chars().count() + 1;
        let (token, length) = if first.is_ascii_digit() || first == '.' {
            number(rest)?
        } else if SUPERSCRIPTS.contains(first) {
            found.push((Token::Symbol("^"), at));
            superscript(rest)?
        } else if let Some((typed, symbol)) = SYMBOLS.iter().find(|(typed, _)| rest.starts_with(typed)) {
            (Token::Symbol(symbol), typed.len())
        } else if let Some(spelt) = spelt_out(first) {
            // A Greek letter is a whole name, as in `2πω`, but for an index, as in `ω0`.
            let after = &rest[first.len_utf8()..];
            let indexed = after.starts_with(|c: char| c.is_ascii_digit() || c == '_');
            let index = if indexed { span(after, continues_name) } else { 0 };
            (Token::Name(format!("{spelt}{}", &after[..index])), first.len_utf8() + index)
        } else if let Some(name) = command(rest) {
            match COMMANDS.iter().find(|(known, _)| *known == name) {
                Some((_, symbol)) => (Token::Symbol(symbol), 1 + name.len()),
                None => {
                    let length = 1 + span(&rest[1..], continues_name);
                    (Token::Name(rest[1..length].to_owned()), length)
                }
            }
        } else if first.is_alphabetic() {
            let length = span(rest, continues_name);
            (Token::Name(rest[..length].to_owned()), length)
        } else {
            return Err(FormulaError::Unexpected { found: first.to_string(), at });
        };
        found.push((token, at));
        rest = skip_layout(&rest[length..]);
    }
    Ok(found)
}

/// The letters of the LaTeX command that `text` starts with.
fn command(text: &str) -> Option<&str> {
    let rest = text.strip_prefix('\\')?;
    Some(&rest[..span(rest, |c| c.is_ascii_alphabetic())]).filter(|name| !name.is_empty())
}

fn skip_layout(mut text: &str) -> &str {
    loop {
        text = text.trim_start();
        let space = ["$", "\\,", "\\;", "\\:", "\\!", "\\ "].into_iter().find(|sign| text.starts_with(sign));
        let look = command(text).filter(|name| LAYOUT.contains(name));
        match space.map(str::len).or(look.map(|name| 1 + name.len())) {
            Some(length) => text = &text[length..],
            None => return text,
        }
    }
}

fn spelt_out(letter: char) -> Option<&'static str> {
    LETTERS.iter().find(|(c, _)| *c == letter).map(|(_, name)| *name)
}

fn continues_name(c: char) -> bool {
    c.is_ascii_digit() || c == '_' || (c.is_alphabetic() && spelt_out(c).is_none())
}

fn span(text: &str, belongs: impl Fn(char) -> bool) -> usize {
    text.find(|c| !belongs(c)).unwrap_or(text.len())
}

/// The length of the exponent that `text` starts with, such as `e-9`, or 0.
pub fn exponent_length(text: &str) -> usize {
    let Some(signed) = text.strip_prefix(['e', 'E', 'd', 'D']) else { return 0 };
    let digits = signed.strip_prefix(['+', '-', '−', '–']).unwrap_or(signed);
    match span(digits, |c| c.is_ascii_digit()) {
        0 => 0,
        count => text.len() - digits.len() + count,
    }
}

fn number(text: &str) -> Result<(Token, usize), FormulaError> {
    let mantissa = span(text, |c| c.is_ascii_digit() || c == '.');
    let length = mantissa + exponent_length(&text[mantissa..]);
    let typed = &text[..length];
    match typed.replace(['d', 'D'], "e").replace(['−', '–'], "-").parse::<f64>() {
        Ok(value) if value.is_finite() => Ok((Token::Number(value), length)),
        _ => Err(FormulaError::BadNumber(typed.to_owned())),
    }
}

fn superscript(text: &str) -> Result<(Token, usize), FormulaError> {
    let typed = &text[..span(text, |c| SUPERSCRIPTS.contains(c))];
    let lowered = |c| SUPERSCRIPTS.chars().zip("0123456789-".chars()).find(|pair| pair.0 == c);
    let plain: String = typed.chars().filter_map(lowered).map(|pair| pair.1).collect();
    match plain.parse::<i32>() {
        Ok(power) => Ok((Token::Number(power.into()), typed.len())),
        Err(_) => Err(FormulaError::BadNumber(typed.to_owned())),
    }
}
