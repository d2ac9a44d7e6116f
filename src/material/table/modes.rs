//! Tables with a row for each mode, almaBTE's `.phononinfo` among them.

use std::path::Path;

use itertools::Itertools;

use super::columns::{Header, Quantity};
use super::numbers::parse_number;
use super::plausible;
use super::rows::TableRows;
use crate::error::{Error, Result};
use crate::material::collect::{Collector, Scattering, ScatteringKind};
use crate::material::crystal::normal::norm;
use crate::material::phonons::Material;
use crate::material::source::{MaterialSource, format};
use crate::material::temperature::implied_temperature;

/// The places of a row's values. The speed, or the velocity's three components, come third.
const HEAT_CAPACITY: usize = 0;
const SCATTERING: usize = 1;
const VELOCITY: usize = 2;

/// The columns that are used, in the order of a row's values.
struct UsedColumns {
    columns: Vec<usize>,
    scattering: ScatteringKind,
    has_components: bool,
    /// The places of the optional values.
    omega: Option<usize>,
    degeneracy: Option<usize>,
    weight: Option<usize>,
}

impl UsedColumns {
    fn new(header: &Header, has_normal: bool) -> Result<Self, String> {
        let heat_capacity =
            header.only(Quantity::HeatCapacity)?.ok_or_else(|| header.lacks("heat_capacity"))?;
        let components: Vec<Option<usize>> =
            (0..3).map(|axis| header.only(Quantity::Velocity(axis))).try_collect()?;
        let components: Option<Vec<usize>> = components.into_iter().collect();
        let speed = header.only(Quantity::Speed)?.map(|column| vec![column]);
        let velocity = if has_normal { components.or(speed) } else { speed.or(components) };
        let velocity = velocity.ok_or_else(|| header.lacks("group_velocity"))?;
        let kinds: [(Option<usize>, ScatteringKind); 3] = [
            (header.only(Quantity::Lifetime)?, Scattering::Lifetime),
            (header.only(Quantity::Rate)?, Scattering::Rate),
            (header.only(Quantity::Path)?, Scattering::Path),
        ];
        let (given, scattering) = kinds
            .into_iter()
            .find_map(|(column, kind)| Some((column?, kind)))
            .ok_or_else(|| header.lacks("relaxation_time, scattering_rate or mean_free_path"))?;
        let has_components = velocity.len() == 3;
        let mut columns = [vec![heat_capacity, given], velocity].concat();
        let omega = header.only(Quantity::Omega)?.or(header.only(Quantity::Frequency)?);
        let [omega, degeneracy, weight] =
            [omega, header.only(Quantity::Degeneracy)?, header.only(Quantity::Weight)?].map(|column| {
                columns.push(column?);
                Some(columns.len() - 1)
            });
        Ok(Self { columns, scattering, has_components, omega, degeneracy, weight })
    }
}

pub fn read(
    path: &Path,
    text: &str,
    mut header: Header,
    temperature: Option<f64>,
    mut source: MaterialSource,
) -> Result<Material> {
    let layout = UsedColumns::new(&header, source.normal.is_some())
        .map_err(|reason| Error::at_line(path, header.line, reason))?;
    if !layout.has_components {
        source.refuse_normal(path, "a table of speeds")?;
    }
    let is_almabte = header.is_almabte();
    source.format = if is_almabte { format::ALMABTE } else { format::TABLE };
    let rows = TableRows::read(path, text, &mut header, &layout.columns, temperature, &mut source)?;
    check_weights(path, &header, &layout, &rows, &mut source)?;
    check_unlabelled_total(path, &rows, &mut source)?;

    let mut collector = Collector::new(source);
    if layout.has_components {
        // Short numbers, such as 6000, are typed by hand and exact.
        let digits = rows.digits[VELOCITY..][..3].iter().fold(6, |most, digits| most.max(*digits));
        collector.precision.printed = 10_f64.powi(1 - digits.min(17) as i32);
    }
    for (line, row) in rows.iter() {
        let velocity = layout.has_components.then(|| [row[VELOCITY], row[VELOCITY + 1], row[VELOCITY + 2]]);
        let heat_capacity = row[HEAT_CAPACITY] * layout.degeneracy.map_or(1.0, |place| row[place]);
        let kind = if is_almabte { Scattering::lifetime_or_none } else { layout.scattering };
        let scattering = kind(row[SCATTERING]);
        let (omega, speed) = (layout.omega.map(|place| row[place]), velocity.map_or(row[VELOCITY], norm));
        let added = collector.add_star(omega, heat_capacity, speed, scattering, velocity.as_slice());
        added.map_err(|fault| Error::at_line(path, line, fault))?;
    }
    if collector.source.temperature.is_none() {
        let own = || temperature_in_name(path).or_else(|| implied_temperature(collector.modes()));
        let own = is_almabte.then(own).flatten();
        collector.source.keep_own_temperature(own, temperature);
    }
    if layout.has_components {
        collector.clear_round_off_speeds();
        collector.require_whole_mesh().map_err(|fault| Error::in_file(path, fault))?;
        // The tensor means nothing for a part of the zone.
        collector.source.tensor =
            (is_almabte || collector.mesh.is_balanced()).then_some(collector.mesh.tensor);
    }
    for place in [HEAT_CAPACITY, SCATTERING, VELOCITY].into_iter().chain(layout.omega) {
        let warning = plausible::check_column(collector.modes(), &header.columns[layout.columns[place]]);
        collector.source.warnings.extend(warning);
    }
    collector.finish_sorted().map_err(|fault| Error::in_file(path, fault))
}

/// almaBTE names its table as in `Si_24_24_24_300K.phononinfo`.
fn temperature_in_name(path: &Path) -> Option<f64> {
    let (_, kelvin) = path.file_name()?.to_str()?.strip_suffix("K.phononinfo")?.rsplit_once('_')?;
    parse_number(kelvin).filter(|kelvin| *kelvin > 0.0 && kelvin.is_finite())
}

/// Checks the columns of degeneracies and weights. A degeneracy multiplies the heat capacity. A weight is
/// ambiguous: it may multiply it, need normalising first, or be included in it already.
fn check_weights(
    path: &Path,
    header: &Header,
    layout: &UsedColumns,
    rows: &TableRows,
    source: &mut MaterialSource,
) -> Result<()> {
    let title = |place: usize| &header.columns[layout.columns[place]].title;
    let first_not_one = |place: Option<usize>| {
        place.and_then(|place| Some((place, rows.iter().find(|(_, row)| row[place] != 1.0)?.0)))
    };
    if let Some((place, line)) = first_not_one(layout.weight) {
        return Err(Error::at_line(
            path,
            line,
            format!(
                "column `{}` changes the result, but does not say how. If each heat capacity is to be multiplied by \
                 it as it stands, name it `degeneracy`; if the heat capacities include it, remove it",
                title(place)
            ),
        ));
    }
    if let Some((place, _)) = first_not_one(layout.degeneracy) {
        if let Some((line, row)) = rows.iter().find(|(_, row)| !(0.0..=f64::MAX).contains(&row[place])) {
            let message =
                format!("the degeneracy is {}; it must be a finite number, and not negative", row[place]);
            return Err(Error::at_line(path, line, message));
        }
        let wedge = ". A row's direction is taken for all the modes that it stands for, which is wrong if they are the \
                     star of an irreducible q-point";
        source.warnings.push(format!(
            "each heat capacity is multiplied by column `{}`; remove the column if they include it{}",
            title(place),
            if source.normal.is_some() { wedge } else { "" }
        ));
    }
    Ok(())
}

/// Finds a first or last row that is the sum of the others. Among few rows that may be chance.
fn check_unlabelled_total(path: &Path, rows: &TableRows, source: &mut MaterialSource) -> Result<()> {
    let sums = [HEAT_CAPACITY, SCATTERING, VELOCITY]
        .map(|place| rows.iter().map(|(_, row)| row[place]).sum::<f64>());
    let others = rows.iter().len().saturating_sub(1);
    for (line, row) in [rows.iter().next_back(), rows.iter().next()].into_iter().flatten() {
        let is_sum = |place: usize| row[place] > 0.0 && (sums[place] / row[place] - 2.0).abs() < 1e-3;
        match (is_sum(HEAT_CAPACITY), is_sum(SCATTERING) && is_sum(VELOCITY), others) {
            (true, true, 3..) => {
                let message = "this row is the sum of the others, and not a mode; remove it";
                return Err(Error::at_line(path, line, message));
            }
            (true, true, 2) | (true, false, 3..) => source.warnings.push(format!(
                "the heat capacity in line {line} is the sum of the other rows'. It is read as a mode; remove it if it \
                 is a total"
            )),
            _ => {}
        }
    }
    Ok(())
}
