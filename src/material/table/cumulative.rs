//! Tables of cumulative κ against mean free path.
//!
//! A step Δκ at a path Λ is a group with C v = 3Δκ/Λ. The table does not separate C from v, so every group gets the speed
//! 1 m/s, and [`Material::has_heat_capacity`] is false.

use std::path::Path;

use itertools::Itertools;

use super::columns::{Header, Quantity};
use super::plausible;
use super::rows::TableRows;
use crate::error::{Error, Result};
use crate::material::collect::{Collector, Scattering};
use crate::material::left_out::reason;
use crate::material::phonons::Material;
use crate::material::source::{MaterialSource, format};
use crate::text::{exact, rounded};

pub fn read(
    path: &Path,
    text: &str,
    mut header: Header,
    temperature: Option<f64>,
    mut source: MaterialSource,
) -> Result<Material> {
    source.format = format::CUMULATIVE;
    source.refuse_normal(path, "a table of cumulative κ")?;
    let in_header = |reason: String| Error::at_line(path, header.line, reason);
    let columns = [Quantity::Path, Quantity::Conductivity].into_iter().map(|quantity| header.only(quantity));
    let used: Vec<usize> = columns.flatten_ok().try_collect().map_err(in_header)?;
    if header.columns[used[1]].unit.contains('%') {
        return Err(in_header(
            "κ is given as a share; multiply it by the bulk κ, to have it in W/(m K)".to_owned(),
        ));
    }
    let rows = TableRows::read(path, text, &mut header, &used, temperature, &mut source)?;
    if source.temperature.is_none() {
        source.keep_own_temperature(None, temperature);
    }
    let mut points: Vec<(f64, f64, usize)> = rows.iter().map(|(line, row)| (row[0], row[1], line)).collect();
    for (length, kappa, line) in &points {
        if let Some((name, value)) = [("mean free path", length), ("cumulative κ", kappa)]
            .into_iter()
            .find(|(_, value)| !(0.0..=f64::MAX).contains(*value))
        {
            let message =
                format!("the {name} is {}; it must be a finite number, and not negative", exact(*value));
            return Err(Error::at_line(path, *line, message));
        }
    }
    points.sort_by(|a, b| a.0.total_cmp(&b.0).then(a.1.total_cmp(&b.1)));

    let mut collector = Collector::new(source);
    let (mut reached, mut previous_line) = (0.0, 0);
    for (length, kappa, line) in points {
        let step = kappa - reached;
        if step < -1e-12 * reached {
            let message = format!(
                "κ is {}, but {} at the shorter path in line {previous_line}. A cumulative κ cannot fall: mend the \
                 point, or if these are the modes' own κ, sum them up",
                exact(kappa),
                exact(reached)
            );
            return Err(Error::at_line(path, line, message));
        } else if step <= 0.0 {
            collector.skip_row(reason::NO_STEP);
        } else if length == 0.0 {
            let message = format!(
                "κ is {} at a mean free path of 0, where it must be 0; are the paths rounded?",
                exact(kappa)
            );
            return Err(Error::at_line(path, line, message));
        } else {
            let added = collector.add(None, 3.0 * step / length, 1.0, Scattering::Lifetime(length));
            added.map_err(|fault| Error::at_line(path, line, fault))?;
            (reached, previous_line) = (kappa, line);
        }
    }
    if reached == 0.0 {
        return Err(Error::in_file(path, "it has no row with a cumulative κ above 0"));
    }
    let (paths, kappas) = (&header.columns[used[0]], &header.columns[used[1]]);
    let warning = plausible::check_column(collector.modes(), paths);
    collector.source.warnings.extend(warning);
    let is_share =
        kappas.unit.is_empty() && [1.0, 100.0].iter().any(|whole| (reached / whole - 1.0).abs() < 0.005);
    if is_share || !(1e-3..1e6).contains(&reached) {
        collector.source.warnings.push(format!(
            "column `{}` ends at {}, which is read as the bulk κ in W/(m K). If it is a share or has another unit, \
             every κ and conductance is off by that factor; state the unit, as in `kappa (W/m/K)`",
            kappas.title,
            rounded(reached, 4)
        ));
    }
    collector.finish().map_err(|fault| Error::in_file(path, fault))
}
