//! Tells the format of a text file or a folder by its content.

use std::path::{Path, PathBuf};

use super::formats::{alamode, giftbte, phoebe, shengbte, tdep};
use super::source::FORMATS_READ;
use super::table;
use super::table::columns::Header;
use super::table::numbers::{content_lines, headerless_cells};
use crate::document::canonical;

/// The file that stands for the folder of a run of Phoebe or TDEP.
pub fn main_file_in(folder: &Path) -> Option<PathBuf> {
    phoebe::main_file_in(folder).or_else(|| tdep::main_file_in(folder))
}

/// Why a text file of no known format is refused.
pub fn refusal(path: &Path) -> String {
    if shengbte::is_part_of_a_run(path) {
        return "it is one file of a ShengBTE run; give the folder that holds BTE.omega".to_owned();
    }
    tdep::advice(path).unwrap_or_else(|| {
        format!(
            "its format is not recognised. A table needs a header that names heat_capacity, group_velocity, and one of \
             relaxation_time, scattering_rate and mean_free_path; or else mean_free_path and cumulative_kappa. \
             {FORMATS_READ}"
        )
    })
}

/// What a text file holds.
pub enum TextFormat {
    Phoebe,
    Alamode,
    Yaml,
    Table(Header),
    GiftBte,
}

pub fn text_format(text: &str) -> Option<TextFormat> {
    if phoebe::recognises(text) {
        return Some(TextFormat::Phoebe);
    }
    if alamode::result_file::recognises(text) {
        return Some(TextFormat::Alamode);
    }
    if is_yaml(text) {
        return Some(TextFormat::Yaml);
    }
    let first_row = content_lines(text).next().filter(|(_, line)| table::rows::is_data(line));
    let is_band_table = first_row.is_some_and(|(_, line)| headerless_cells(line).len() == giftbte::COLUMNS);
    table::rows::find_header(text).map(TextFormat::Table).or(is_band_table.then_some(TextFormat::GiftBte))
}

/// A table's title may hold a colon too, so only the keys that a model cannot lack count.
fn is_yaml(text: &str) -> bool {
    let keys = content_lines(text).take(1000).flat_map(|(_, line)| line.split([',', '{']));
    let mut keys = keys
        .filter_map(|entry| entry.split_once(':'))
        .map(|(key, _)| canonical(key.trim().trim_matches('"')));
    let has_key =
        keys.any(|key| ["models", "grid", "branches", "heat_capacity", "file"].contains(&key.as_str()));
    let header_over_data = table::rows::find_header(text).is_some_and(|header| {
        content_lines(text)
            .find(|(line, _)| *line > header.line)
            .is_some_and(|(_, row)| table::rows::is_data(row) && !row.contains(':'))
    });
    has_key && !header_over_data
}
