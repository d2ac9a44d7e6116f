//! The output folder of ShengBTE.

use std::f64::consts::TAU;
use std::path::{Path, PathBuf};

use crate::error::{Error, Result};
use crate::material::collect::{Collector, ModeFault, Scattering};
use crate::material::crystal::mesh::Precision;
use crate::material::crystal::normal::{Vector, norm, volume};
use crate::material::phonons::Material;
use crate::material::source::{FORMATS_READ, MaterialSource, format};
use crate::material::table::numbers::{content_lines, numeric_rows, parse_number};
use crate::material::temperature::{ChosenTemperature, ROOM_TEMPERATURE};
use crate::text::exact;
use crate::units::mode_heat_capacity;

/// The listings print a temperature to a tenth of a kelvin.
const LISTED_WITHIN: f64 = 0.0501;

/// Each row of a file, with its line.
type NumberedRows = Vec<(usize, Vec<f64>)>;

pub fn is_part_of_a_run(path: &Path) -> bool {
    path.file_name().and_then(|name| name.to_str()).is_some_and(|name| name.starts_with("BTE."))
}

pub fn is_a_run(folder: &Path) -> bool {
    ["BTE.omega", "BTE.v", "BTE.qpoints"].iter().any(|name| folder.join(name).exists())
}

pub fn read(folder: &Path, temperature: Option<f64>, mut source: MaterialSource) -> Result<Material> {
    if !is_a_run(folder) {
        let message =
            format!("a folder is read as ShengBTE output, but this one has no BTE.omega. {FORMATS_READ}");
        return Err(Error::in_file(folder, message));
    }
    source.format = format::SHENGBTE;
    let (chosen, rate_folders) = choose_folders(folder, temperature, &mut source)?;
    let [omega_path, qpoint_path, velocity_path, cell_path] =
        ["BTE.omega", "BTE.qpoints", "BTE.v", "BTE.ReciprocalLatticeVectors"].map(|name| folder.join(name));

    let omegas = rows(&mut source, &omega_path, None, None)?;
    let (points, bands) = (omegas.len(), omegas[0].1.len());
    let qpoints = rows(&mut source, &qpoint_path, Some(6), Some(points))?;
    let velocities = rows(&mut source, &velocity_path, Some(3), Some(points * bands))?;
    if let Some((line, omega)) =
        omegas.iter().find_map(|(line, row)| Some((line, row.iter().find(|omega| !omega.is_finite())?)))
    {
        return Err(Error::at_line(&omega_path, *line, format!("the frequency is {omega}")));
    }
    let rates = chosen.interpolate(ChosenTemperature::rate, |index| {
        read_rates(&rate_folders[index].1, &omegas, &mut source)
    })?;
    let volume = cell_volume(&cell_path, &rows(&mut source, &cell_path, Some(3), Some(3))?)?;
    if let Some((line, row)) = qpoints.iter().find(|(_, row)| !(1.0..1e9).contains(&row[2])) {
        return Err(Error::at_line(&qpoint_path, *line, format!("the degeneracy is {}", exact(row[2]))));
    }
    let mesh: f64 = qpoints.iter().map(|(_, row)| row[2]).sum();
    if let Some(tensor) = own_kappa(folder, rate_folders[chosen.above].0) {
        source.set_own_tensor(&tensor);
    }

    let whole_mesh =
        source.normal.map(|_| WholeMesh::read(folder, &qpoints, bands, &mut source)).transpose()?;

    let mut collector = Collector::new(source);
    collector.precision = Precision { printed: 1e-9, computed: 1e-10 };
    // Modes are listed with the q-point running fastest.
    for (mode, ((line, velocity), rate)) in velocities.iter().zip(rates).enumerate() {
        let (point, band) = (mode % points, mode / points);
        let (omega, speed) = (omegas[point].1[band] * 1e12, norm(vector(velocity)) * 1e3);
        let heat_capacity =
            mode_heat_capacity(omega, chosen.kelvin) * (qpoints[point].1[2] / (mesh * volume));
        let star = whole_mesh.as_ref().map(|mesh| mesh.star(point, band, speed)).transpose()?;
        let rate = Scattering::Rate(rate * 1e12);
        let added = collector.add_star(Some(omega), heat_capacity, speed, rate, &star.unwrap_or_default());
        added.map_err(|fault| Error::at_line(&velocity_path, *line, fault))?;
    }
    collector.clear_round_off_speeds();
    collector.finish_sorted().map_err(|fault| Error::in_file(folder, fault))
}

/// The scattering rates from BTE.w in 1/ps, with the q-point running fastest. BTE.w_final is not used: it is
/// the result of the iteration, not a relaxation rate.
fn read_rates(folder: &Path, omegas: &NumberedRows, source: &mut MaterialSource) -> Result<Vec<f64>> {
    let (path, points) = (folder.join("BTE.w"), omegas.len());
    let listed = rows(source, &path, Some(2), Some(points * omegas[0].1.len()))?;
    let checked = listed.iter().enumerate().map(|(mode, (line, row))| {
        let omega = omegas[mode % points].1[mode / points];
        let message = if (row[0] - omega).abs() > 1e-4 * omega.abs() + 1e-6 {
            format!("the frequency is {}, where BTE.omega has {}", exact(row[0]), exact(omega))
        } else if omega >= 0.0 && !(0.0..=1e100).contains(&row[1]) {
            ModeFault::BadValue { quantity: "scattering rate", value: row[1] }.to_string()
        } else {
            return Ok(row[1]);
        };
        Err(Error::at_line(&path, *line, message))
    });
    checked.collect()
}

fn vector(row: &[f64]) -> Vector {
    [row[0], row[1], row[2]]
}

/// The velocities of every q-point.
struct WholeMesh {
    path: PathBuf,
    velocities: NumberedRows,
    points: usize,
    /// The q-points that each irreducible one stands for.
    stars: Vec<Vec<usize>>,
}

impl WholeMesh {
    fn read(
        folder: &Path,
        irreducible: &NumberedRows,
        bands: usize,
        source: &mut MaterialSource,
    ) -> Result<Self> {
        let [path, map_path] = ["BTE.v_full", "BTE.qpoints_full"].map(|name| folder.join(name));
        if let Some(missing) = [&path, &map_path].into_iter().find(|path| !path.exists()) {
            let message = "it is missing. A normal needs it, as BTE.v covers the irreducible wedge only; ShengBTE \
                           writes it beside BTE.v, also with onlyharmonic=.TRUE.";
            return Err(Error::in_file(missing, message));
        }
        let points = irreducible.iter().map(|(_, row)| row[2] as usize).sum();
        let mut stars = vec![Vec::new(); irreducible.len()];
        for (point, (line, row)) in rows(source, &map_path, Some(5), Some(points))?.iter().enumerate() {
            let index = (row[1] as usize).checked_sub(1).filter(|index| *index < stars.len());
            let message = || format!("BTE.qpoints has no irreducible point {}", exact(row[1]));
            stars[index.ok_or_else(|| Error::at_line(&map_path, *line, message()))?].push(point);
        }
        if let Some(index) =
            (0..stars.len()).find(|index| stars[*index].len() as f64 != irreducible[*index].1[2])
        {
            let (found, stated) = (stars[index].len(), irreducible[index].1[2]);
            let message =
                format!("it has {found} images of point {}, where BTE.qpoints has {stated}", index + 1);
            return Err(Error::in_file(&map_path, message));
        }
        Ok(Self { velocities: rows(source, &path, Some(3), Some(points * bands))?, path, points, stars })
    }

    /// In m/s. The irreducible mode itself, which has `speed`, must be among them. The others may be faster or slower,
    /// as ShengBTE picks the eigenvectors of degenerate bands anew at each q-point.
    fn star(&self, point: usize, band: usize, speed: f64) -> Result<Vec<Vector>> {
        let rows = || self.stars[point].iter().map(|image| &self.velocities[band * self.points + image]);
        let star: Vec<Vector> = rows().map(|(_, row)| vector(row).map(|part| 1e3 * part)).collect();
        if let Some((line, _)) = rows().find(|(_, row)| !norm(vector(row)).is_finite()) {
            return Err(Error::at_line(&self.path, *line, "the velocity is not finite"));
        }
        if !star.iter().any(|velocity| (norm(*velocity) - speed).abs() <= 1e-3 * speed + 1e-3) {
            let (found, speed) = (exact(norm(star[0])), exact(speed));
            let message =
                format!("the speed is {found} m/s, where BTE.v has {speed}; both must come from one run");
            return Err(Error::at_line(&self.path, rows().next().map_or(0, |(line, _)| *line), message));
        }
        Ok(star)
    }
}

/// Temperatures, each with the folder that holds its BTE.w.
type RateFolders = Vec<(f64, PathBuf)>;

/// A folder's name has its temperature rounded to a whole kelvin, so the run's listings give the true one.
fn choose_folders(
    folder: &Path,
    wanted: Option<f64>,
    source: &mut MaterialSource,
) -> Result<(ChosenTemperature, RateFolders)> {
    let (named, subfolders): (Vec<f64>, Vec<PathBuf>) = temperature_folders(folder)?.into_iter().unzip();
    let listings = ["BTE.KappaTensorVsT_RTA", "BTE.cvVsT"]
        .map(|name| Vec::from_iter(summary_rows(&folder.join(name)).iter().map(|row| row[0])));
    if named.is_empty() {
        let kelvin = flat_temperature(folder, wanted, &listings.concat(), source)?;
        return Ok((source.choose_temperature(folder, &[kelvin], None)?, vec![(kelvin, folder.to_owned())]));
    }
    // Temperatures that round alike write to one folder, and the last one stays.
    let stated = |name: f64| {
        let in_listing = |listed: &Vec<f64>| {
            let near = |kelvin: &f64| (name - 0.5..name + 0.5).contains(kelvin);
            let is_rounded_down = |kelvin: &f64| *kelvin == name + 0.5 && !named.contains(&(name + 1.0));
            listed.iter().copied().rfind(near).or(listed.iter().copied().find(is_rounded_down))
        };
        listings.iter().find_map(in_listing).filter(|_| name.fract() == 0.0)
    };
    let offered: Vec<f64> = named.iter().map(|name| stated(*name).unwrap_or(*name)).collect();
    // A folder's name selects it too, and so does a temperature with more digits than the listings print.
    let target = wanted.or((named.len() > 1).then_some(ROOM_TEMPERATURE));
    let near = target.and_then(|target| {
        (0..named.len())
            .find(|index| named[*index] == target || (offered[*index] - target).abs() < LISTED_WITHIN)
    });
    let near = near.map(|index| offered[index]).filter(|kelvin| Some(*kelvin) != target);
    let chosen = source.choose_temperature(folder, &offered, near.or(wanted))?;
    if let Some((kelvin, target)) = near.zip(target) {
        source.warnings.push(format!(
            "the run was at {} K, which is taken for {} K",
            exact(kelvin),
            exact(target)
        ));
    }
    let name = named[chosen.below];
    if stated(name).is_none() && name < 100.0 && name.fract() == 0.0 {
        source.warnings.push(format!(
            "{name} K is taken from a folder's name, which is rounded; BTE.KappaTensorVsT_RTA or BTE.cvVsT would give \
             the true temperature"
        ));
    }
    Ok((chosen, offered.into_iter().zip(subfolders).collect()))
}

/// The temperature of a run in the older layout, which has BTE.w beside BTE.omega and does not say what it is for.
fn flat_temperature(
    folder: &Path,
    wanted: Option<f64>,
    listed: &[f64],
    source: &mut MaterialSource,
) -> Result<f64> {
    const LAYOUT: &str = "it has ShengBTE's older layout, whose BTE.w does not state its temperature";
    let hint =
        listed.last().map(|kelvin| format!(". The run's last was {} K", exact(*kelvin))).unwrap_or_default();
    let message = match wanted {
        _ if !folder.join("BTE.w").exists() => {
            "it has no folder such as T300K, with the scattering rates in BTE.w".to_owned()
        }
        None => format!("{LAYOUT}; give that as the model's `temperature`, or with --temperature{hint}"),
        Some(kelvin) if listed.is_empty() => {
            source
                .warnings
                .push(format!("{LAYOUT}; the results are wrong unless that is {} K", exact(kelvin)));
            return Ok(kelvin);
        }
        Some(kelvin) if listed.iter().any(|own| (own - kelvin).abs() < LISTED_WITHIN) => return Ok(kelvin),
        Some(kelvin) => format!("it has no temperature {} K{hint}", exact(kelvin)),
    };
    Err(Error::in_file(folder, message))
}

fn rows(
    source: &mut MaterialSource,
    path: &Path,
    width: Option<usize>,
    count: Option<usize>,
) -> Result<NumberedRows> {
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

fn temperature_folders(folder: &Path) -> Result<RateFolders> {
    let entries =
        folder.read_dir().map_err(|error| Error::in_file(folder, format!("cannot read it: {error}")))?;
    let kelvin =
        |path: &Path| parse_number(path.file_name()?.to_str()?.strip_prefix('T')?.strip_suffix('K')?);
    let paths = entries.flatten().map(|entry| entry.path());
    let mut found: Vec<(f64, PathBuf)> = paths.filter_map(|path| Some((kelvin(&path)?, path))).collect();
    found.sort_by(|a, b| a.0.total_cmp(&b.0));
    Ok(found)
}

/// In m³, from reciprocal vectors in 1/nm that carry the 2π. The cell may be left-handed.
fn cell_volume(path: &Path, vectors: &NumberedRows) -> Result<f64> {
    let volume = 1e-27 * TAU.powi(3) / volume([0, 1, 2].map(|row| vector(&vectors[row].1)));
    if volume.is_normal() {
        Ok(volume)
    } else {
        Err(Error::in_file(path, "the three vectors span no volume"))
    }
}

/// The rows of a file with one for each temperature, which a run need not have left.
fn summary_rows(path: &Path) -> Vec<Vec<f64>> {
    let text = MaterialSource::default().read_text(path).unwrap_or_default();
    let rows =
        content_lines(&text).filter_map(|(_, line)| line.split_whitespace().map(parse_number).collect());
    rows.filter(|row: &Vec<f64>| !row.is_empty()).collect()
}

fn own_kappa(folder: &Path, kelvin: f64) -> Option<Vec<f64>> {
    let rows = summary_rows(&folder.join("BTE.KappaTensorVsT_RTA"));
    let row = rows.iter().rfind(|row| row.len() >= 10 && (row[0] - kelvin).abs() < LISTED_WITHIN)?;
    Some(row[1..10].to_vec())
}
