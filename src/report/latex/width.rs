//! How wide LaTeX sets a table in its default font, in points. The estimates err on the wide side.

use std::ops::Range;

use crate::report::phrase::Phrase;
use crate::report::table::Table;

/// The width of the text in a default `article`, less a margin for the estimates.
pub const LINE: f64 = 340.0;

/// A size of font, and the room on each side of a column.
#[derive(Clone, Copy)]
pub struct Density {
    pub command: &'static str,
    scale: f64,
    pub padding: f64,
}

impl Density {
    /// A table that is too wide at this density is split into parts.
    pub const LEGIBLE: Self = Self { command: "\\footnotesize", scale: 0.85, padding: 2.5 };
    pub const TIGHTEST: Self = Self { command: "\\scriptsize", scale: 0.8, padding: 2.0 };

    /// All densities, the most spacious first. The columns move closer before the font gets smaller.
    pub fn all() -> impl Iterator<Item = Self> {
        let normal = Self { command: "", scale: 1.0, padding: 4.0 };
        let small = Self { command: "\\small", scale: 0.925, padding: 3.5 };
        [normal, small, Self::LEGIBLE, Self::TIGHTEST].into_iter().flat_map(|tightest| {
            let paddings = (0..).map(|step| 6.0 - 0.5 * f64::from(step));
            paddings
                .take_while(move |padding| *padding >= tightest.padding)
                .map(move |padding| Self { padding, ..tightest })
        })
    }

    /// The width of the given groups of columns. In a table without groups, each column is one.
    pub fn width(self, table: &Table, groups: &[usize]) -> f64 {
        let cell = |phrase: &Phrase| self.scale * text(phrase) + 2.0 * self.padding;
        let column = |index: usize| {
            table
                .rows
                .iter()
                .map(|row| &row[index])
                .chain([&table.columns[index].0])
                .map(cell)
                .fold(0.0, f64::max)
        };
        let columns = |range: Range<usize>| range.map(column).sum::<f64>();
        let group = |index: &usize| {
            let spanning = table.footer.iter().map(|row| &row[*index]).chain([&table.groups[*index].0]);
            spanning.map(cell).fold(columns(table.columns_of(*index)), f64::max)
        };
        groups.iter().map(|index| if table.groups.is_empty() { column(*index) } else { group(index) }).sum()
    }
}

/// The width of a phrase in Computer Modern at 10 points.
fn text(phrase: &Phrase) -> f64 {
    let letter = |letter: char| match letter {
        'i' | 'l' | '.' | ',' | '|' | '\'' => 2.8,
        ' ' | 'f' | 'j' | '-' | ':' => 3.4,
        'r' | 's' | 't' | '(' | ')' => 4.0,
        'c' | 'e' | 'z' | '₀'..='₉' | '²' | '³' => 4.5,
        '0'..='9' | 'a' | 'g' | 'o' | '/' | '–' => 5.0,
        'm' | 'w' | '%' => 8.4,
        'a'..='z' | 'I' | 'J' | 'S' => 5.6,
        'M' | 'W' => 10.3,
        _ => 7.8,
    };
    // On texts this short, `str::matches` spends most of its time in setting up.
    let count = |part: &str| {
        let places = phrase.latex.as_bytes().windows(part.len());
        places.filter(|place| place[0] == part.as_bytes()[0] && *place == part.as_bytes()).count() as f64
    };
    // `e-02` becomes a cross, a ten and an exponent, and mathematics has room around its signs.
    let mathematics = 16.0 * count("\\times10^{") + 5.0 * count("\\phantom") + 45.0 * count("U+");
    let long_exponents = phrase.latex.split("10^{").skip(1).filter(|rest| rest.find('}') > Some(2)).count();
    let signs = if phrase.latex.starts_with('$') {
        5.0 * (count("+") + count("-") - count("{-")) + 8.0 * count("$10^{")
    } else {
        0.0
    };
    phrase.plain.chars().map(letter).sum::<f64>() + mathematics + 4.0 * long_exponents as f64 + signs
}
