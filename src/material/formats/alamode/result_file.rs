//! ALAMODE's `PREFIX.result`, with `PREFIX.4ph.result`, `PREFIX.self_isotope` and `PREFIX.kl` beside it.

use std::path::Path;

use super::linewidths::{self, CoarseMesh};
use super::text_blocks::ResultFile;
use super::{Run, boundary_cause};
use crate::error::{Error, Result};
use crate::material::crystal::symmetry;
use crate::material::phonons::Material;
use crate::material::source::{MaterialSource, format};
use crate::material::table::numbers::{numeric_rows, parse_number};
use crate::material::temperature::ChosenTemperature;
use crate::text::shorten;

const FOUR_PHONON: &str = "4ph.result";
/// In bohr. The cell is printed to seven digits.
const SYMMETRY_TOLERANCE: f64 = 1e-3;

pub fn recognises(text: &str) -> bool {
    text.lines().take(20).any(|line| matches!(line.trim(), "## General information" | "#SYSTEM"))
}

/// What to give in place of another text file of ALAMODE's.
pub fn advice(path: &Path, text: &str) -> Option<String> {
    let named = text.lines().take(10).find_map(|line| line.strip_prefix("# Input file :"));
    if let Some(result) = named.map(str::trim).filter(|name| name.ends_with(".result")) {
        return Some(format!(
            "it is a table from ALAMODE's analysis of lifetimes, which has no heat capacities; give the run's own {}",
            shorten(result)
        ));
    }
    let is_part =
        ["kl", "kl3", "kl4", "kl_spec", "self_isotope"].map(Some).contains(&path.extension()?.to_str());
    is_part.then(|| {
        format!(
            "it is one file of an ALAMODE run; give {}, or its .kappa.h5",
            path.with_extension("result").display()
        )
    })
}

pub fn read(
    path: &Path,
    text: &str,
    temperature: Option<f64>,
    mut source: MaterialSource,
) -> Result<Material> {
    source.format = format::ALAMODE;
    if let Some(prefix) = path.to_string_lossy().strip_suffix(&format!(".{FOUR_PHONON}")) {
        let message =
            format!("it has the four-phonon linewidths only; give {prefix}.result, to which they are added");
        return Err(Error::in_file(path, message));
    }
    let file = ResultFile::parse(path, text)?;
    let chosen = source.choose_temperature(path, &file.temperatures, temperature)?;
    let isotopes = isotope_linewidths(&path.with_extension("self_isotope"), &file, &mut source)?;
    let four_phonon_path = path.with_extension(FOUR_PHONON);
    let four_phonon = FourPhonon::read(&four_phonon_path, &file, &mut source)?;
    let linewidths = chosen.interpolate(ChosenTemperature::rate, |index| {
        let mut sum = file.averaged_linewidths(path, index)?;
        if let Some(isotopes) = &isotopes {
            linewidths::add(&mut sum, isotopes);
        }
        if let Some(FourPhonon { file: own, coarse_mesh }) = &four_phonon {
            let listed = own.averaged_linewidths(&four_phonon_path, index)?;
            let spread =
                coarse_mesh.as_ref().map(|mesh| mesh.interpolate(&listed, file.bands, &file.qpoints));
            linewidths::add(&mut sum, &spread.unwrap_or(listed));
        }
        Ok(sum)
    })?;
    let added = AddedScattering { isotopes: isotopes.is_some(), four_phonon: four_phonon.is_some() };
    compare_with_kl(path, file.temperatures[chosen.above], added, &mut source);
    let ResultFile { is_classical, volume, bands, frequencies, stars, .. } = file;
    Run { kelvin: chosen.kelvin, is_classical, volume, bands, frequencies, linewidths, stars }
        .into_material(path, source)
}

fn is_same_frequency(a: f64, b: f64) -> bool {
    (a - b).abs() <= 1e-3 * b.abs() + 0.1
}

fn from_another_run(path: &Path, finding: &str) -> Error {
    Error::in_file(
        path,
        format!("{finding} the .result file beside it; move it away if it is from another run"),
    )
}

/// Each row of the file has a q-point, a band, the frequency and γ.
fn isotope_linewidths(
    path: &Path,
    run: &ResultFile,
    source: &mut MaterialSource,
) -> Result<Option<Vec<f64>>> {
    if !path.exists() {
        return Ok(None);
    }
    let rows = numeric_rows(path, &source.read_text(path)?, Some(4))?;
    if rows.len() != run.frequencies.len() {
        return Err(from_another_run(
            path,
            &format!("it has {} modes, and not the {} of", rows.len(), run.frequencies.len()),
        ));
    }
    if let Some(((line, _), _)) =
        rows.iter().zip(&run.frequencies).find(|((_, row), own)| !is_same_frequency(row[2], **own))
    {
        return Err(from_another_run(path, &format!("the frequency in line {line} is not that of")));
    }
    let listed: Vec<f64> = rows.iter().map(|(_, row)| row[3]).collect();
    linewidths::check(path, &run.frequencies, &listed, run.bands).map(|()| Some(listed))
}

struct FourPhonon {
    file: ResultFile,
    /// `None` where it has the q-points of the run.
    coarse_mesh: Option<CoarseMesh>,
}

impl FourPhonon {
    fn read(path: &Path, run: &ResultFile, source: &mut MaterialSource) -> Result<Option<Self>> {
        if !path.exists() {
            return Ok(None);
        }
        let file = ResultFile::parse(path, &source.read_text(path)?)?;
        if file.bands != run.bands || (file.volume / run.volume - 1.0).abs() > 1e-4 {
            return Err(from_another_run(path, "its cell is not that of"));
        }
        if file.temperatures != run.temperatures {
            return Err(from_another_run(path, "its temperatures are not those of"));
        }
        if file.mesh == run.mesh && file.frequencies.len() == run.frequencies.len() {
            if !file.frequencies.iter().zip(&run.frequencies).all(|(a, b)| is_same_frequency(*a, *b)) {
                return Err(from_another_run(path, "its frequencies are not those of"));
            }
            return Ok(Some(Self { file, coarse_mesh: None }));
        }
        // The file does not tell the elements apart. If that adds symmetry, the stars overlap and are refused.
        let point_group = file.cell.as_ref().and_then(|(lattice, positions)| {
            symmetry::point_group(*lattice, positions, vec![0; positions.len()], SYMMETRY_TOLERANCE).ok()
        });
        let irreducible = symmetry::unfold(&point_group.unwrap_or_default(), file.mesh, &file.qpoints)
            .filter(|_| !run.qpoints.is_empty())
            .ok_or_else(|| {
                let message = "its mesh is not that of the run, and its cell and q-points do not show the symmetry that \
                               is needed to interpolate. Give the run's .kappa.h5, or move this file away to do without \
                               four-phonon scattering";
                Error::in_file(path, message)
            })?;
        Ok(Some(Self { coarse_mesh: Some(CoarseMesh { size: file.mesh, irreducible }), file }))
    }
}

/// Which linewidths were found beside the `.result`.
#[derive(Clone, Copy)]
struct AddedScattering {
    isotopes: bool,
    four_phonon: bool,
}

/// Takes ALAMODE's own κ from the `.kl` file of the run, and says how its scattering differs from that of the modes.
fn compare_with_kl(result: &Path, kelvin: f64, added: AddedScattering, source: &mut MaterialSource) {
    // A run with four phonons writes its κ to .kl4, and that without them to .kl3.
    let extensions = if added.four_phonon { ["kl4", "kl"] } else { ["kl", "kl3"] };
    let read = |extension: &&str| MaterialSource::default().read_text(&result.with_extension(extension)).ok();
    let text = extensions.iter().find_map(read).unwrap_or_default();
    let mut rows = text
        .lines()
        .filter_map(|line| line.split_whitespace().map(parse_number).collect::<Option<Vec<f64>>>());
    if let Some(row) = rows.find(|row| row.len() == 10 && (row[0] - kelvin).abs() < 0.006) {
        source.set_own_tensor(&row[1..]);
    }
    let boundary = text
        .split_once("Size of boundary")
        .and_then(|(_, rest)| parse_number(rest.split_whitespace().next()?));
    source.own_kappa_causes.extend(boundary.map(boundary_cause));
    match (text.contains("Isotope effects are included"), added.isotopes) {
        (true, false) => {
            let missing =
                "isotope scattering, which ALAMODE writes to a .self_isotope file only with ISOTOPE = 2";
            source.own_kappa_causes.push(format!("the file's includes {missing}"));
            if source.interpolated_between.is_some() {
                source.warnings.push(format!("the run had {missing}; it is not included"));
            }
        }
        (false, true) => source
            .own_kappa_causes
            .push("the modes include the .self_isotope file, and the .kl file does not".to_owned()),
        _ => {}
    }
    match (result.with_extension("kl4").exists(), added.four_phonon) {
        (true, false) => source.warnings.push(format!(
            "the run had four-phonon scattering, but {} is missing, so κ is too high",
            result.with_extension(FOUR_PHONON).display()
        )),
        (false, true) => source
            .own_kappa_causes
            .push("the modes include the .4ph.result file, and the .kl file may not".to_owned()),
        _ => {}
    }
}
