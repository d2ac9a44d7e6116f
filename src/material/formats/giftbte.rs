//! GiftBTE band tables. They have no header: v, τ, C, the share of C/τ and the share of C.

use std::path::Path;

use crate::error::{Error, Result};
use crate::material::collect::{Collector, Scattering};
use crate::material::left_out::reason;
use crate::material::phonons::Material;
use crate::material::source::{MaterialSource, format};
use crate::material::table::columns::Quantity;
use crate::material::table::numbers::numeric_rows;
use crate::material::table::plausible;
use crate::text::{exact, rounded};

pub const COLUMNS: usize = 5;

pub fn read(
    path: &Path,
    text: &str,
    temperature: Option<f64>,
    mut source: MaterialSource,
) -> Result<Material> {
    source.format = format::GIFTBTE;
    source.refuse_normal(path, "a GiftBTE band table")?;
    source.keep_own_temperature(None, temperature);
    let mut collector = Collector::new(source);
    let mut total_share = 0.0;
    for (line, row) in numeric_rows(path, text, Some(COLUMNS))? {
        if let Some(share) = row[3..].iter().find(|share| !(0.0..=1.0 + 1e-6).contains(*share)) {
            let message = format!(
                "with no header, five columns are read as a GiftBTE band table, but {} is not a share \
                 between 0 and 1; add a header that names the columns",
                exact(*share)
            );
            return Err(Error::at_line(path, line, message));
        }
        total_share += row[4];
        if row[3..] == [0.0, 0.0] {
            collector.skip_row(reason::PADDING);
        } else {
            let added = collector.add(None, row[2], row[0], Scattering::Lifetime(row[1]));
            added.map_err(|fault| Error::at_line(path, line, fault))?;
        }
    }
    // Published tables are up to 0.4% off.
    if (total_share - 1.0).abs() > 0.01 {
        collector.source.warnings.push(format!(
            "the shares in column 5 sum to {}, not 1: the file may be cut short, or not be a GiftBTE band table",
            rounded(total_share, 4)
        ));
    }
    for (title, quantity) in
        [("1", Quantity::Speed), ("2", Quantity::Lifetime), ("3", Quantity::HeatCapacity)]
    {
        let finding = plausible::check(collector.modes(), title, quantity, 1.0);
        collector
            .source
            .warnings
            .extend(finding.map(|finding| format!("{finding}. A band table is in SI units")));
    }
    collector.finish_sorted().map_err(|fault| Error::in_file(path, fault))
}
