//! One table as a booktabs fragment that fits the line of a default `article`.

use itertools::Itertools;

use super::width::{Density, LINE};
use crate::report::phrase::Phrase;
use crate::report::table::{Align, Table};

/// The title and the notes of a narrow table are wrapped to this many points.
const LEAST_TEXT_WIDTH: f64 = 220.0;
/// A longer table is cut into boxes that each fit a page.
const MOST_ROWS: usize = 40;

/// The groups of columns in each part of the table. Every part repeats the first group, which names the rows.
///
/// In a table without groups each column is one. It is split only if it holds nothing but numbers, and cannot fit whole.
fn parts(table: &Table) -> Vec<Vec<usize>> {
    let count = if table.groups.is_empty() { table.columns.len() } else { table.groups.len() };
    let (whole, others) = ((0..count).collect_vec(), (1..count).collect_vec());
    let has_words = table.columns.iter().any(|(_, align)| *align == Align::Left);
    if table.groups.is_empty() && (has_words || Density::TIGHTEST.width(table, &whole) <= LINE) {
        return vec![whole];
    }
    let split = |count: usize| {
        let chunks = others.chunks(others.len().div_ceil(count));
        chunks.map(|chunk| [&[0], chunk].concat()).collect_vec()
    };
    let fits = |parts: &Vec<Vec<usize>>| parts.iter().all(|part| Density::LEGIBLE.width(table, part) <= LINE);
    (1..=others.len()).map(split).find(fits).unwrap_or_else(|| vec![whole])
}

/// The `tabular` of some groups of columns, or of some columns if the table has no groups.
fn tabular(table: &Table, groups: &[usize], body: &[Vec<Phrase>], footer: &[Vec<Phrase>]) -> String {
    let (columns, groups) = match table.groups.is_empty() {
        true => (groups.to_vec(), &[][..]),
        false => (groups.iter().flat_map(|group| table.columns_of(*group)).collect_vec(), groups),
    };
    let row = |cells: &mut dyn Iterator<Item = String>| cells.collect_vec().join(" & ") + " \\\\";
    let across = |span: usize, side: char, cell: &Phrase| {
        format!("\\multicolumn{{{span}}}{{{side}}}{{{}}}", cell.latex)
    };
    let spanning = |cells: &[Phrase]| {
        row(&mut groups.iter().map(|group| match (*group, table.groups[*group].1) {
            (0, 1) => cells[0].latex.clone(),
            (0, span) => across(span, 'l', &cells[0]),
            (group, span) => across(span, 'c', &cells[group]),
        }))
    };
    let alignments = columns
        .iter()
        .map(|column| if table.columns[*column].1 == Align::Right { "r" } else { "l" })
        .join("");
    let mut lines = vec![format!("\\begin{{tabular}}{{{alignments}}}"), "\\toprule".to_owned()];
    if !groups.is_empty() {
        let (mut rules, mut last) = (String::new(), 0);
        for (heading, span) in groups.iter().map(|group| &table.groups[*group]) {
            last += span;
            if !heading.plain.is_empty() {
                rules += &format!("\\cmidrule(lr){{{}-{last}}}", last + 1 - span);
            }
        }
        lines.extend([spanning(&table.group_headings().cloned().collect_vec()), rules]);
    }
    let heading = |column: &usize| match &table.columns[*column] {
        (heading, Align::Mantissa) => across(1, 'c', heading),
        (heading, _) => heading.latex.clone(),
    };
    lines.extend([row(&mut columns.iter().map(heading)), "\\midrule".to_owned()]);
    lines
        .extend(body.iter().map(|cells| row(&mut columns.iter().map(|column| cells[*column].latex.clone()))));
    lines.extend((!footer.is_empty()).then(|| "\\midrule".to_owned()));
    lines.extend(footer.iter().map(|cells| spanning(cells)));
    lines.join("\n") + "\n\\bottomrule\n\\end{tabular}"
}

/// The table as a plain box, to which the author adds a float and a caption. A bare table has no title and no row of verdicts.
pub fn fragment(table: &Table, is_bare: bool) -> String {
    match table.rows.len() {
        0..=MOST_ROWS => one_box(table, &table.rows, is_bare),
        _ => table.rows.chunks(MOST_ROWS).map(|body| one_box(table, body, is_bare)).join("\\par\\bigskip\n"),
    }
}

fn one_box(table: &Table, body: &[Vec<Phrase>], is_bare: bool) -> String {
    let parts = parts(table);
    let width = |density: &Density| parts.iter().map(|part| density.width(table, part)).fold(0.0, f64::max);
    let fitting = Density::all().find(|density| width(density) <= LINE);
    let density = fitting.unwrap_or(Density::TIGHTEST);
    let text_width = width(&density).clamp(LEAST_TEXT_WIDTH, LINE);
    let paragraph =
        |style: &str, text: &str| format!("\\parbox[t]{{{text_width:.0}pt}}{{{style} {text}\\strut}}");
    let footer = &table.footer[..table.footer.len() - usize::from(is_bare && table.ends_with_verdicts)];

    let heading = (!is_bare).then_some(&table.heading);
    let title = heading.map(|heading| paragraph("\\centering", &heading.latex));
    let notes = table.notes_under(heading).iter().map(|note| &note.latex).join("\\par\n");
    let notes = (!notes.is_empty()).then(|| paragraph("\\footnotesize\\raggedright", &notes));
    let rows =
        title.into_iter().chain(parts.iter().map(|part| tabular(table, part, body, footer))).chain(notes);
    let body = format!(
        "\\begin{{tabular}}{{@{{}}c@{{}}}}\n{}\n\\end{{tabular}}",
        rows.collect_vec().join(" \\\\ \\addlinespace\n")
    );
    let (needs, body) = match fitting {
        Some(_) => ("", body),
        None => (
            ", and graphicx to fit the line",
            format!("\\providecommand{{\\resizebox}}[3]{{#3}}\\resizebox{{\\linewidth}}{{!}}{{%\n{body}}}"),
        ),
    };
    format!(
        "% Needs \\usepackage{{booktabs}}{needs}.\n\\noindent{{{}\\setlength{{\\tabcolsep}}{{{}pt}}%\n{body}}}%\n",
        density.command, density.padding
    )
}
