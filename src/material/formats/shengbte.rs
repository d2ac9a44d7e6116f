//! The output folder of ShengBTE.

use std::f64::consts::TAU;
use std::path::{Path, PathBuf};

use crate::error::{Error, Result};
use crate::material::collect::{Collector, Scattering};
use crate::material::crystal::mesh::Precision;
use crate::material::crystal::normal::{Tensor, Vector, norm};
use crate::material::phonons::Material;
use crate::material::source::{FORMATS_READ, Source, format};
use crate::material::table::numbers::{content_lines, numeric_rows, parse_number};
use crate::text::exact;
use crate::units::mode_heat_capacity;

type Rows = Vec<(usize, Vec<f64>)>;

pub fn is_part_of_a_run(path: &Path) -> bool {
    path.file_name().and_then(|name| name.to_str()).is_some_and(|name| name.starts_with("BTE."))
}

pub fn is_a_run(folder: &Path) -> bool {
    ["BTE.omega", "BTE.v", "BTE.qpoints"].iter().any(|name| folder.join(name).exists())
}

pub fn read(folder: &Path, temperature: Option<f64>, mut source: Source) -> Result<Material> {
    if !is_a_run(folder) {
        let message =
            format!("a folder is read as ShengBTE output, but this one has no BTE.omega. {FORMATS_READ}");
        return Err(Error::in_file(folder, message));
    }
    source.format = format::SHENGBTE;
    let (kelvin, subfolder) = choose_folder(folder, temperature, &mut source)?;
    let [omega_path, qpoint_path, velocity_path, cell_path] =
        ["BTE.omega", "BTE.qpoints", "BTE.v", "BTE.ReciprocalLatticeVectors"].map(|name| folder.join(name));
    // BTE.w_final is the result of the iteration, not a relaxation rate.
    let rate_path = subfolder.join("BTE.w");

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

    let whole_mesh =
        source.normal.map(|_| WholeMesh::read(folder, &qpoints, bands, &mut source)).transpose()?;

    let mut collector = Collector::new(source);
    collector.precision = Precision { printed: 1e-9, computed: 1e-10 };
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
        let (omega, speed) = (omega * 1e12, norm(vector(velocity)) * 1e3);
        let share = qpoints[mode % points].1[2] / (mesh * volume);
        let heat_capacity = mode_heat_capacity(omega, kelvin) * share;
        let (path, line) =
            if speed.is_finite() { (&rate_path, rate_line) } else { (&velocity_path, velocity_line) };
        let star =
            whole_mesh.as_ref().map(|mesh| mesh.star(mode % points, mode / points, speed)).transpose()?;
        let rate = Scattering::Rate(rate[1] * 1e12);
        let added = collector.add_star(Some(omega), heat_capacity, speed, rate, &star.unwrap_or_default());
        added.map_err(|fault| Error::at_line(path, *line, fault))?;
    }
    collector.clear_round_off_speeds();
    collector.finish_sorted().map_err(|fault| Error::in_file(folder, fault))
}

fn vector(row: &[f64]) -> Vector {
    [row[0], row[1], row[2]]
}

/// The velocities of every q-point.
struct WholeMesh {
    path: PathBuf,
    velocities: Rows,
    points: usize,
    /// The q-points that each irreducible one stands for.
    stars: Vec<Vec<usize>>,
}

impl WholeMesh {
    fn read(folder: &Path, irreducible: &Rows, bands: usize, source: &mut Source) -> Result<Self> {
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

    /// In m/s. Each member must have the `speed` of the irreducible mode.
    fn star(&self, point: usize, band: usize, speed: f64) -> Result<Vec<Vector>> {
        let member = |image: &usize| {
            let (line, row) = &self.velocities[band * self.points + image];
            let velocity = vector(row).map(|part| 1e3 * part);
            if (norm(velocity) - speed).abs() <= 1e-3 * speed + 1e-3 {
                return Ok(velocity);
            }
            let (found, speed) = (exact(norm(velocity)), exact(speed));
            let message =
                format!("the speed is {found} m/s, where BTE.v has {speed}; both must come from one run");
            Err(Error::at_line(&self.path, *line, message))
        };
        self.stars[point].iter().map(member).collect()
    }
}

/// The temperature and its folder, whose name has it rounded to a whole kelvin.
fn choose_folder(folder: &Path, wanted: Option<f64>, source: &mut Source) -> Result<(f64, PathBuf)> {
    let (named, mut subfolders): (Vec<f64>, Vec<PathBuf>) = temperature_folders(folder)?.into_iter().unzip();
    let listings = ["BTE.KappaTensorVsT_RTA", "BTE.cvVsT"].map(|name| summary_rows(&folder.join(name)));
    // Temperatures that round alike write to one folder, and the last one stays.
    let stated = |name: f64| {
        let in_listing = |rows: &Vec<Vec<f64>>| {
            let near = |kelvin: &f64| (name - 0.5..name + 0.5).contains(kelvin);
            let temperatures = || rows.iter().map(|row| row[0]);
            temperatures()
                .rfind(near)
                .or(temperatures().find(|kelvin| *kelvin == name + 0.5 && !named.contains(&(name + 1.0))))
        };
        listings.iter().find_map(in_listing).filter(|_| name.fract() == 0.0)
    };
    let offered: Vec<f64> = named.iter().map(|name| stated(*name).unwrap_or(*name)).collect();
    // A folder's name selects it too, and so does a temperature with more digits than the listings print.
    let target = wanted.or((named.len() > 1).then_some(300.0));
    let near = target.and_then(|target| {
        (0..named.len()).find(|index| named[*index] == target || (offered[*index] - target).abs() < 0.0501)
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
    if stated(named[chosen]).is_none() && named[chosen] < 100.0 && named[chosen].fract() == 0.0 {
        source.warnings.push(format!(
            "{} K is taken from a folder's name, which is rounded; BTE.KappaTensorVsT_RTA or BTE.cvVsT would give the \
             true temperature",
            named[chosen]
        ));
    }
    Ok((offered[chosen], subfolders.swap_remove(chosen)))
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

/// The rows of a file with one for each temperature, which a run need not have left.
fn summary_rows(path: &Path) -> Vec<Vec<f64>> {
    let text = Source::default().read_text(path).unwrap_or_default();
    let rows =
        content_lines(&text).filter_map(|(_, line)| line.split_whitespace().map(parse_number).collect());
    rows.filter(|row: &Vec<f64>| !row.is_empty()).collect()
}

fn own_tensor(folder: &Path, kelvin: f64) -> Option<Tensor> {
    let rows = summary_rows(&folder.join("BTE.KappaTensorVsT_RTA"));
    let row = rows.iter().rfind(|row| row.len() >= 10 && (row[0] - kelvin).abs() < 0.0501)?;
    Some([1, 5, 9, 6, 3, 2].map(|column| row[column]))
}
