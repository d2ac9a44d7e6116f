//! The output folder of ShengBTE.

use std::f64::consts::TAU;
use std::path::{Path, PathBuf};

use super::collect::{Collector, Scattering, norm};
use super::rows::{content_lines, numeric_rows, parse_number};
use super::{Material, Source};
use crate::error::{Error, Result};
use crate::formula::Function;
use crate::text::exact;
use crate::units::{BOLTZMANN, HBAR};

type Rows = Vec<(usize, Vec<f64>)>;

pub fn read(folder: &Path, temperature: Option<f64>) -> Result<Material> {
    if !["BTE.omega", "BTE.v", "BTE.qpoints"].iter().any(|name| folder.join(name).exists()) {
        return Err(Error::in_file(
            folder,
            "a folder is read as ShengBTE output, but this one has no BTE.omega",
        ));
    }
    let mut source = Source::new("ShengBTE");
    let (temperatures, subfolders): (Vec<f64>, Vec<PathBuf>) =
        temperature_folders(folder)?.into_iter().unzip();
    let chosen = source.choose_temperature(folder, &temperatures, temperature)?;
    let kelvin = temperatures[chosen];
    let [omega_path, qpoint_path, velocity_path, cell_path] =
        ["BTE.omega", "BTE.qpoints", "BTE.v", "BTE.ReciprocalLatticeVectors"].map(|name| folder.join(name));
    // BTE.w_final is the result of the iteration, not a relaxation rate.
    let rate_path = subfolders[chosen].join("BTE.w");

    let omegas = rows(&mut source, &omega_path, None, None)?;
    let (points, bands) = (omegas.len(), omegas[0].1.len());
    let qpoints = rows(&mut source, &qpoint_path, Some(6), Some(points))?;
    let velocities = rows(&mut source, &velocity_path, Some(3), Some(points * bands))?;
    let rates = rows(&mut source, &rate_path, Some(2), Some(points * bands))?;
    let volume = cell_volume(&cell_path, &rows(&mut source, &cell_path, Some(3), Some(3))?)?;
    if let Some((line, row)) = qpoints.iter().find(|(_, row)| !(1.0..1e9).contains(&row[2])) {
        return Err(Error::at_line(&qpoint_path, *line, format!("the degeneracy is {}", exact(row[2]))));
    }
    let mesh: f64 = qpoints.iter().map(|(_, row)| row[2]).sum();
    if let Some(tensor) = own_tensor(folder, kelvin) {
        source.set_own_tensor(tensor);
    }

    let mut collector = Collector::new(source);
    // Modes are listed with the q-point running fastest.
    for (mode, ((velocity_line, velocity), (rate_line, rate))) in velocities.iter().zip(&rates).enumerate() {
        let (omega_line, row) = &omegas[mode % points];
        let omega = row[mode / points];
        if !omega.is_finite() {
            return Err(Error::at_line(&omega_path, *omega_line, format!("the frequency is {omega}")));
        }
        if (rate[0] - omega).abs() > 1e-4 * omega.abs() + 1e-6 {
            let message =
                format!("the frequency is {}, where BTE.omega has {}", exact(rate[0]), exact(omega));
            return Err(Error::at_line(&rate_path, *rate_line, message));
        }
        let (omega, speed) = (omega * 1e12, norm(velocity) * 1e3);
        let share = qpoints[mode % points].1[2] / (mesh * volume);
        let heat_capacity = BOLTZMANN * Function::Einstein.apply(HBAR * omega / (BOLTZMANN * kelvin)) * share;
        let (path, line) =
            if speed.is_finite() { (&rate_path, rate_line) } else { (&velocity_path, velocity_line) };
        let added = collector.add(Some(omega), heat_capacity, speed, Scattering::Rate(rate[1] * 1e12));
        added.map_err(|fault| Error::at_line(path, *line, fault))?;
    }
    collector.clear_round_off_speeds();
    collector.finish_sorted().map_err(|fault| Error::in_file(folder, fault))
}

fn rows(source: &mut Source, path: &Path, width: Option<usize>, count: Option<usize>) -> Result<Rows> {
    let rows = numeric_rows(path, &source.read_text(path)?, width)?;
    match count {
        Some(count) if rows.len() != count => Err(Error::in_file(
            path,
            format!("it has {} rows where {count} are needed; is it, or BTE.omega, cut short?", rows.len()),
        )),
        None if rows.is_empty() => Err(Error::in_file(path, "it is empty")),
        _ => Ok(rows),
    }
}

fn temperature_folders(folder: &Path) -> Result<Vec<(f64, PathBuf)>> {
    let entries =
        folder.read_dir().map_err(|error| Error::in_file(folder, format!("cannot read it: {error}")))?;
    let kelvin =
        |path: &Path| parse_number(path.file_name()?.to_str()?.strip_prefix('T')?.strip_suffix('K')?);
    let paths = entries.flatten().map(|entry| entry.path());
    let mut found: Vec<(f64, PathBuf)> = paths.filter_map(|path| Some((kelvin(&path)?, path))).collect();
    found.sort_by(|a, b| a.0.total_cmp(&b.0));
    if found.is_empty() {
        return Err(Error::in_file(
            folder,
            "it has no folder such as T300K, with the scattering rates in BTE.w",
        ));
    }
    Ok(found)
}

/// In m³, from reciprocal vectors in 1/nm that carry the 2π. The cell may be left-handed.
fn cell_volume(path: &Path, vectors: &Rows) -> Result<f64> {
    let entry = |row: usize, column: usize| vectors[row].1[column % 3];
    let term =
        |c: usize| entry(0, c) * (entry(1, c + 1) * entry(2, c + 2) - entry(1, c + 2) * entry(2, c + 1));
    let volume = 1e-27 * TAU.powi(3) / (0..3).map(term).sum::<f64>().abs();
    if volume.is_normal() {
        Ok(volume)
    } else {
        Err(Error::in_file(path, "the three vectors span no volume"))
    }
}

/// Only a check on the import, so the file may be absent.
fn own_tensor(folder: &Path, kelvin: f64) -> Option<[f64; 6]> {
    let text = Source::default().read_text(&folder.join("BTE.KappaTensorVsT_RTA")).ok()?;
    let mut rows = content_lines(&text)
        .filter_map(|(_, line)| line.split_whitespace().map(parse_number).collect::<Option<Vec<f64>>>());
    let row = rows.find(|row| row.len() >= 10 && (row[0] - kelvin).abs() < 0.5)?;
    Some([1, 5, 9, 6, 3, 2].map(|column| row[column]))
}
