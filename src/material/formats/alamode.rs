//! The `.result` files of ALAMODE's `anphon`.

use std::collections::HashMap;
use std::f64::consts::TAU;
use std::path::Path;

use crate::error::{Error, Result};
use crate::material::collect::{Collector, MAX_GROUPS, Scattering};
use crate::material::crystal::mesh::Precision;
use crate::material::crystal::normal::{Vector, dot};
use crate::material::phonons::Material;
use crate::material::source::{Source, format};
use crate::material::table::numbers::parse_number;
use crate::text::shorten;
use crate::units::{BOHR, BOLTZMANN, LIGHT_SPEED, mode_heat_capacity};

/// From 1/cm to rad/s.
const WAVENUMBER: f64 = TAU * LIGHT_SPEED * 100.0;
/// In 1/cm. Below it lie the acoustic modes at Γ.
const CUTOFF: f64 = 1e-2;

pub fn recognises(text: &str) -> bool {
    text.lines().take(20).any(|line| matches!(line.trim(), "## General information" | "#SYSTEM"))
}

/// The numbers from a line such as `#SYSTEM` to its `#END`.
struct Block<'a> {
    name: &'a str,
    line: usize,
    numbers: Vec<f64>,
}

/// The blocks of numbers. One that lacks its end is an error.
fn blocks<'a>(path: &Path, text: &'a str) -> Result<Vec<Block<'a>>> {
    const NAMES: [&str; 6] =
        ["SYSTEM", "KPOINT", "CLASSICAL", "TEMPERATURE", "Phonon Frequency", "GAMMA_EACH"];
    let (mut found, mut open) = (Vec::new(), None::<Block>);
    for (line, content) in (1..).zip(text.lines().map(str::trim)) {
        if content.starts_with('#') {
            let name = content.trim_start_matches('#');
            if name.starts_with("END") {
                found.extend(open.take());
            } else if NAMES.contains(&name) && open.is_some() {
                break;
            } else if NAMES.contains(&name) {
                open = Some(Block { name, line, numbers: Vec::new() });
            }
        } else if let Some(block) = &mut open {
            for word in content.split_whitespace() {
                let number = parse_number(word.trim_end_matches(':')).filter(|number| number.is_finite());
                let message = || format!("`{}` is not a finite number", shorten(word));
                block.numbers.push(number.ok_or_else(|| Error::at_line(path, line, message()))?);
            }
        }
    }
    match open {
        Some(block) => Err(Error::at_line(
            path,
            block.line,
            format!("#{} has no end: the file is cut short here", block.name),
        )),
        None => Ok(found),
    }
}

/// What precedes the linewidths.
struct Preamble {
    /// Of the cell, in m³.
    volume: f64,
    mesh_points: f64,
    bands: f64,
    temperatures: Vec<f64>,
    is_classical: bool,
    /// In 1/cm, by irreducible q-point and band.
    frequencies: HashMap<[u64; 2], f64>,
}

impl Preamble {
    fn read(path: &Path, blocks: &[Block]) -> Result<Self> {
        let block = |name: &str| {
            let missing =
                || Error::in_file(path, format!("it has no #{name}, which ALAMODE writes with MODE = RTA"));
            blocks.iter().find(|block| block.name == name).ok_or_else(missing)
        };
        let malformed = |block: &Block, content: &str| {
            Error::at_line(path, block.line, format!("#{} must hold {content}", block.name))
        };
        let (system, mesh, range, listed) =
            (block("SYSTEM")?, block("KPOINT")?, block("TEMPERATURE")?, block("Phonon Frequency")?);
        let [atoms @ (1.0..), _, volume @ (1e-9..)] = system.numbers[..] else {
            return Err(malformed(system, "the numbers of atoms and of elements, and the volume"));
        };
        let [a @ (1.0..), b @ (1.0..), c @ (1.0..), ..] = mesh.numbers[..] else {
            return Err(malformed(mesh, "the mesh"));
        };
        let [first @ (0.0..), last, step @ (1e-9..)] = range.numbers[..] else {
            return Err(malformed(range, "the lowest and the highest temperature, and the step"));
        };
        let steps = (((last - first) / step + 1e-9) as usize).min(MAX_GROUPS);
        let (rows, []) = listed.numbers.as_chunks() else {
            return Err(malformed(listed, "rows of a q-point, a band and a frequency"));
        };
        Ok(Self {
            volume: volume * BOHR.powi(3),
            mesh_points: a * b * c,
            bands: 3.0 * atoms,
            temperatures: (0..=steps).map(|index| first + step * index as f64).collect(),
            is_classical: block("CLASSICAL").is_ok_and(|block| block.numbers == [1.0]),
            frequencies: rows
                .iter()
                .map(|[point, band, frequency]| ([*point as u64, *band as u64], *frequency))
                .collect(),
        })
    }
}

pub fn read(path: &Path, text: &str, temperature: Option<f64>, mut source: Source) -> Result<Material> {
    source.format = format::ALAMODE;
    let blocks = blocks(path, text)?;
    let Preamble { volume, mesh_points, bands, temperatures, is_classical, mut frequencies } =
        Preamble::read(path, &blocks)?;
    let layer = source.choose_temperature(path, &temperatures, temperature)?;
    let (kelvin, listed) = (temperatures[layer], frequencies.len());
    compare_with_kl(path, kelvin, &mut source);

    let mut collector = Collector::new(source);
    collector.precision = Precision { printed: 1e-5, computed: 1e-6 };
    let mut members = 0.0;
    for block in blocks.iter().filter(|block| block.name == "GAMMA_EACH") {
        let refuse = |reason: String| Error::at_line(path, block.line, reason);
        let (point, band, count, rest) = match &block.numbers[..] {
            [point, band, count @ (1.0..), rest @ ..]
                if rest.len() as f64 == 3.0 * count + temperatures.len() as f64 && count.fract() == 0.0 =>
            {
                (*point, *band, *count, rest)
            }
            _ => {
                return Err(refuse(format!(
                    "#GAMMA_EACH must hold a q-point, a band, a multiplicity, that many velocities, and {} linewidths",
                    temperatures.len()
                )));
            }
        };
        let frequency = frequencies.remove(&[point as u64, band as u64]);
        let frequency = frequency.ok_or_else(|| {
            refuse(format!("q-point {point}, band {band} is repeated, or has no frequency"))
        })?;
        let (velocities, linewidths) = rest.split_at(3 * count as usize);
        let star: &[Vector] = velocities.as_chunks().0;
        let speed = (star.iter().map(|velocity| dot(*velocity, *velocity)).sum::<f64>() / count).sqrt();
        let omega = frequency * WAVENUMBER;
        let capacity = if is_classical { BOLTZMANN } else { mode_heat_capacity(omega, kelvin) };
        // γ is half the linewidth.
        let rate =
            Scattering::Rate(if frequency < CUTOFF { 0.0 } else { 2.0 * WAVENUMBER * linewidths[layer] });
        let added =
            collector.add_star(Some(omega), capacity * count / (mesh_points * volume), speed, rate, star);
        added.map_err(|fault| refuse(fault.to_string()))?;
        members += count;
    }
    if !frequencies.is_empty() {
        let done = listed - frequencies.len();
        let message =
            format!("it has linewidths for {done} of its {listed} modes; run anphon again to finish it");
        return Err(Error::in_file(path, message));
    }
    if members != mesh_points * bands {
        let message =
            format!("its multiplicities add up to {members} modes, but its mesh has {}", mesh_points * bands);
        return Err(Error::in_file(path, message));
    }
    collector.source.tensor.get_or_insert(collector.mesh.tensor);
    collector.clear_round_off_speeds();
    collector.finish_sorted().map_err(|fault| Error::in_file(path, fault))
}

/// Takes ALAMODE's own κ from the `.kl` file of the run, and says what scattering the `.result` lacks.
fn compare_with_kl(result: &Path, kelvin: f64, source: &mut Source) {
    let text = Source::default().read_text(&result.with_extension("kl")).unwrap_or_default();
    let mut rows = text
        .lines()
        .filter_map(|line| line.split_whitespace().map(parse_number).collect::<Option<Vec<f64>>>());
    if let Some(row) = rows.find(|row| row.len() == 10 && (row[0] - kelvin).abs() < 0.006) {
        source.set_own_tensor([1, 5, 9, 6, 3, 2].map(|column| row[column]));
    }
    let isotopes = "isotope scattering, which ALAMODE does not write to the .result file";
    if text.contains("Isotope effects are included") && source.own_kappa.is_some() {
        source.own_kappa_includes = Some(isotopes.to_owned());
    } else if result.with_extension("self_isotope").exists() {
        source.warnings.push(format!("the run has {isotopes}; it is not included"));
    }
}
