//! A table, whatever it is then written as, and its plain form for a terminal.

use itertools::Itertools;

use super::phrase::Phrase;

#[derive(Clone, Copy, PartialEq)]
pub enum Align {
    Left,
    Right,
    /// Powers of ten: flush right as plain text, flush left in LaTeX, where exponents differ in width.
    Mantissa,
}

/// A cell, and how many columns it spans.
pub type Spanning = (Phrase, usize);

/// A name such as η₁, and the long formula that it stands for.
pub struct ShortName {
    pub name: Phrase,
    pub formula: Phrase,
}

/// The kind of a table, which decides the outputs that leave it out.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum TableKind {
    #[default]
    Result,
    /// A terminal does not show it.
    Detail,
    /// Fitted numbers, which differ between machines.
    ReducedModel,
}

#[derive(Default)]
pub struct Table {
    pub kind: TableKind,
    /// The stem of its LaTeX file.
    pub name: String,
    pub heading: Phrase,
    /// For a page that names the table's series above it.
    pub short_heading: Option<String>,
    /// Headings over several columns; may be empty.
    pub groups: Vec<Spanning>,
    pub columns: Vec<(Phrase, Align)>,
    pub rows: Vec<Vec<Phrase>>,
    /// Rows under the body, which span as `groups` do.
    pub footer: Vec<Vec<Phrase>>,
    /// Whether the last of them holds verdicts, which a bare LaTeX table leaves out.
    pub ends_with_verdicts: bool,
    /// The short names of the table's series. Those that appear in the table are defined in a note.
    pub short_names: Vec<ShortName>,
    pub notes: Vec<Phrase>,
}

impl Table {
    /// The definitions of the short names in its cells or in `title`, and then its other notes.
    pub fn notes_under(&self, title: Option<&Phrase>) -> Vec<Phrase> {
        let is_shown = |short: &&ShortName| {
            let mut words =
                self.rows.iter().flatten().chain(title).flat_map(|cell| cell.plain.split([' ', ',']));
            words.contains(&short.name.plain.as_str())
        };
        let define = |short: &ShortName| short.name.clone() + " = ".into() + short.formula.clone();
        self.short_names.iter().filter(is_shown).map(define).chain(self.notes.iter().cloned()).collect()
    }

    /// The notes of the table with its heading.
    pub fn all_notes(&self) -> Vec<Phrase> {
        self.notes_under(Some(&self.heading))
    }

    /// Cells that span as `groups` do, each with its first column and its span.
    pub fn spanning<'a>(
        &'a self,
        cells: impl IntoIterator<Item = &'a Phrase>,
    ) -> impl Iterator<Item = (&'a Phrase, usize, usize)> {
        cells.into_iter().zip(&self.groups).scan(0, |next, (cell, (_, span))| {
            *next += span;
            Some((cell, *next - span, *span))
        })
    }

    /// The columns under one of `groups`.
    pub fn columns_of(&self, group: usize) -> std::ops::Range<usize> {
        let first = self.groups[..group].iter().map(|(_, span)| span).sum();
        first..first + self.groups[group].1
    }

    pub fn group_headings(&self) -> impl Iterator<Item = &Phrase> {
        self.groups.iter().map(|(heading, _)| heading)
    }
}

pub fn pad(text: &str, width: usize, align: Align) -> String {
    if align == Align::Left { format!("{text:<width$}") } else { format!("{text:>width$}") }
}

pub fn plain(table: &Table) -> String {
    const GAP: &str = "  ";
    let length = |cell: &Phrase| cell.plain.chars().count();
    let headings = table.columns.iter().map(|(heading, _)| heading.clone()).collect_vec();
    let body = || [&headings].into_iter().chain(&table.rows);
    let mut widths = (0..headings.len())
        .map(|column| body().map(|row| length(&row[column])).max().unwrap_or(0))
        .collect_vec();
    let spanned = |widths: &[usize]| widths.iter().sum::<usize>() + GAP.len() * (widths.len() - 1);
    let groups = table.group_headings().cloned().collect_vec();
    for (cell, first, span) in [&groups].into_iter().chain(&table.footer).flat_map(|row| table.spanning(row))
    {
        widths[first] += length(cell).saturating_sub(spanned(&widths[first..first + span]));
    }
    let line = |row: &Vec<Phrase>| {
        row.iter()
            .zip(&widths)
            .zip(&table.columns)
            .map(|((cell, width), (_, align))| pad(&cell.plain, *width, *align))
            .join(GAP)
    };
    let wide_line = |row: &Vec<Phrase>| {
        let cell = |(cell, first, span): (&Phrase, usize, usize)| {
            pad(&cell.plain, spanned(&widths[first..first + span]), table.columns[first].1)
        };
        table.spanning(row).map(cell).join(GAP)
    };
    let rule = "─".repeat(spanned(&widths));
    let mut lines = vec![table.heading.plain.clone()];
    lines.extend((!groups.is_empty()).then(|| wide_line(&groups)));
    lines.extend([line(&headings), rule.clone()]);
    lines.extend(table.rows.iter().map(line));
    lines.extend((!table.footer.is_empty()).then_some(rule));
    lines.extend(table.footer.iter().map(wide_line));
    lines.extend(table.all_notes().iter().map(|note| crate::text::wrap(&note.plain, "")));
    lines.iter().map(|line| format!("{}\n", line.trim_end())).collect()
}
