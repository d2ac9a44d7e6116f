//! `tables.md`.

use itertools::Itertools;

use super::description::{self, Passage};
use super::page::link_to;
use super::phrase::Phrase;
use super::table::{Align, Table, pad};
use crate::study::store::folder::STAMP;

/// Escapes only what Markdown would act on, so that the file reads well as it is.
fn escape(text: &str) -> String {
    let letters = text.chars().collect_vec();
    let mut escaped = String::new();
    for (index, &letter) in letters.iter().enumerate() {
        let (before, after) =
            (index.checked_sub(1).map(|index| letters[index]), letters.get(index + 1).copied());
        let in_word = [before, after].iter().all(|side| side.is_some_and(char::is_alphanumeric));
        match letter {
            '<' if after != Some(' ') => escaped += "&lt;",
            '>' => escaped += "&gt;",
            '&' => escaped += "&amp;",
            '_' if in_word => escaped.push(letter),
            '\\' | '`' | '*' | '_' | '[' | ']' | '|' | '#' | '~' | '$' => escaped.extend(['\\', letter]),
            _ => escaped.push(letter),
        }
    }
    escaped
}

fn table(table: &Table) -> String {
    let mut headings = table.columns.iter().map(|(heading, _)| escape(&heading.plain)).collect_vec();
    for (group, first, _) in
        table.spanning(table.group_headings()).filter(|(group, ..)| !group.plain.is_empty())
    {
        headings[first] = format!("{} {}", escape(&group.plain), headings[first]);
    }
    let footer = table.footer.iter().map(|row| {
        let mut cells = vec![String::new(); headings.len()];
        table.spanning(row).for_each(|(cell, first, _)| cells[first] = escape(&cell.plain));
        cells
    });
    let body = table.rows.iter().map(|row| row.iter().map(|cell| escape(&cell.plain)).collect());
    let mut rows: Vec<Vec<String>> = [headings.clone()].into_iter().chain(body).chain(footer).collect();
    let width = |column: usize| rows.iter().map(|row| row[column].chars().count()).fold(3, usize::max);
    let layout =
        table.columns.iter().enumerate().map(|(column, (_, align))| (width(column), *align)).collect_vec();
    let rule = |&(width, align): &(usize, Align)| {
        "-".repeat(width - 1) + if align == Align::Left { "-" } else { ":" }
    };
    rows.insert(1, layout.iter().map(rule).collect());
    let line = |row: &Vec<String>| {
        format!(
            "| {} |\n",
            row.iter().zip(&layout).map(|(cell, (width, align))| pad(cell, *width, *align)).join(" | ")
        )
    };
    let note = |note: &Phrase| format!("\n{}\n", escape(&note.plain));
    let (lines, notes) = (rows.iter().map(line).join(""), table.all_notes().iter().map(note).join(""));
    format!("\n## {}\n\n{lines}{notes}", escape(&table.heading.plain))
}

/// A paragraph of the description.
fn with_links(paragraph: &str) -> String {
    let spell = |Passage { text, study }| match study {
        Some(study) => format!("[{}](../{})", escape(text), link_to(study, "tables.md")),
        None => escape(text),
    };
    description::passages(paragraph).into_iter().map(spell).collect()
}

pub fn document<'a>(
    title: &str,
    description: &[String],
    summary: &[String],
    tables: impl Iterator<Item = &'a Table>,
) -> String {
    let summary = summary.iter().map(|sentence| format!("- {}\n", escape(sentence))).join("");
    let description = description.iter().map(|text| with_links(text) + "\n\n").join("");
    format!("# {}\n\n{description}{summary}{}\n{STAMP}\n", escape(title), tables.map(table).join(""))
}
