//! The `kappa-*.hdf5` files of phono3py.

use std::f64::consts::{PI, TAU};
use std::path::Path;

use super::hdf5::Datasets;
use super::tdep;
use crate::error::{Error, Result};
use crate::material::collect::{Collector, Scattering};
use crate::material::crystal::mesh::Precision;
use crate::material::crystal::normal::{Vector, norm, trace};
use crate::material::crystal::stars::{Stars, Wedge};
use crate::material::phonons::Material;
use crate::material::source::{FORMATS_READ, MaterialSource, format};
use crate::material::temperature::ChosenTemperature;
use crate::text::{exact, rounded, shorten};
use crate::units::ELECTRON_VOLT;

/// phono3py's default cutoff, in THz. Below it lie the acoustic modes at Γ.
const CUTOFF: f64 = 1e-4;
/// phono3py's default `boundary_mfp`, in µm.
const NO_BOUNDARY: f64 = 1e6;
/// The datasets that may hold the κ of relaxation times alone, the surest first.
const OWN_KAPPA: [&str; 5] = ["kappa_P_RTA", "kappa_intra_RTA", "kappa_intra", "kappa_RTA", "kappa"];
/// Linewidths that are added, and those that are parts of `gamma`.
const KNOWN_LINEWIDTHS: [&str; 5] = ["gamma_isotope", "gamma_elph", "gamma_N", "gamma_U", "gamma_detail"];

/// The modes of one temperature, with the band running fastest.
struct Modes {
    /// The numbers of temperatures, q-points and bands.
    shape: [usize; 3],
    /// The place of the temperature in the file's list.
    temperature_index: usize,
    weights: Vec<f64>,
    /// In THz.
    frequencies: Vec<f64>,
    /// In J/(m³ K), for the whole star.
    heat_capacities: Vec<f64>,
    /// In 1/s.
    rates: Vec<f64>,
}

pub fn read(data: &Datasets, temperature: Option<f64>, mut source: MaterialSource) -> Result<Material> {
    source.format = format::PHONO3PY;
    let path = data.path;
    check_kind(data)?;
    let [temperatures] = data.shape("temperature")?;
    let chosen =
        source.choose_temperature(path, &data.read("temperature", &[temperatures], None)?, temperature)?;
    let mut modes = Modes::read(data, temperatures, chosen.above)?;
    let [_, points, bands] = modes.shape;
    source.warnings.extend(unknown_linewidths(data));
    read_own_kappa(data, &modes, &mut source);
    let mesh: Option<Vector> = data.positive("mesh", &[3]).ok().and_then(|mesh| mesh.try_into().ok());
    check_coverage(path, mesh, &modes.weights, &mut source)?;

    let velocities = match data.optional("group_velocity", &[points, bands, 3], None)? {
        Some(velocities) => velocities.as_chunks().0.to_vec(),
        None => modes.velocities_from_kappa(data, &mut source)?,
    };
    check_velocities(data, &modes, &velocities, &mut source)?;
    if !chosen.is_held() {
        modes.interpolate(&Modes::read(data, temperatures, chosen.below)?, &chosen);
    }
    let for_stars = |name, shape: &[usize]| source.normal.and_then(|_| data.read(name, shape, None).ok());
    let (qpoints, star_sums) =
        (for_stars("qpoint", &[points, 3]), for_stars("gv_by_gv", &[points, bands, 6]));
    let wedge = Wedge {
        weights: &modes.weights,
        qpoints: qpoints.as_ref().map(|values| values.as_chunks().0),
        mesh,
        velocities: &velocities,
        star_sums: star_sums.as_ref().map(|values| values.as_chunks().0),
    };
    let stars = source.normal.map(|normal| Stars::find(path, &wedge, normal, &mut source)).transpose()?;

    let mut collector = Collector::new(source);
    // Velocities are finite differences, which leave 1e-4 m/s where symmetry gives 0.
    collector.precision = Precision { printed: 0.0, computed: 5e-8 };
    let mut star = Vec::new();
    for (mode, velocity) in velocities.iter().enumerate() {
        star.clear();
        let members = stars.iter().flat_map(|stars| stars.velocities(&wedge, mode));
        star.extend(members.map(|member| member.map(|part| 100.0 * part)));
        let (omega, rate) = (TAU * 1e12 * modes.frequencies[mode], Scattering::Rate(modes.rates[mode]));
        let added = collector.add_star(
            Some(omega),
            modes.heat_capacities[mode],
            100.0 * norm(*velocity),
            rate,
            &star,
        );
        added.map_err(|fault| Error::in_file(path, format!("{}: {fault}", place(mode, bands))))?;
    }
    collector.clear_round_off_speeds();
    collector.finish_sorted().map_err(|fault| Error::in_file(path, fault))
}

fn unknown_linewidths<'a>(data: &'a Datasets) -> impl Iterator<Item = String> + 'a {
    let is_unknown =
        |name: &&String| name.starts_with("gamma_") && !KNOWN_LINEWIDTHS.contains(&name.as_str());
    data.names.iter().filter(is_unknown).map(|name| {
        format!(
            "the dataset `{}` is not known, and is not added to `gamma`. If it is a further linewidth, κ is too high",
            shorten(name)
        )
    })
}

/// The run's `boundary_mfp` in µm, if it had one.
fn boundary_path(data: &Datasets) -> Option<f64> {
    data.read("boundary_mfp", &[], None).ok().map(|path| path[0]).filter(|path| *path < NO_BOUNDARY)
}

fn read_own_kappa(data: &Datasets, modes: &Modes, source: &mut MaterialSource) {
    let read =
        |name| Some((name, data.read(name, &[modes.shape[0], 6], Some(modes.temperature_index)).ok()?));
    let Some((name, tensor)) = OWN_KAPPA.into_iter().find_map(read) else { return };
    source.set_own_tensor(&tensor);
    source.own_kappa_causes.extend(boundary_path(data).map(|microns| {
        format!(
            "the file's includes boundary scattering (boundary_mfp = {} µm), which is left out as the film has its own \
             walls",
            exact(microns)
        )
    }));
    if name == "kappa_intra" {
        let cause = "`kappa_intra` takes the diagonal of the velocity matrix as it is, whereas `group_velocity` is \
                     symmetrised at each q-point. They differ for degenerate bands, less so on a finer mesh";
        source.own_kappa_causes.push(cause.to_owned());
    }
}

fn place(mode: usize, bands: usize) -> String {
    format!("at q-point {}, band {} (from 0)", mode / bands, mode % bands)
}

fn bad_value(data: &Datasets, name: &str, value: f64, place: String) -> Error {
    Error::in_file(
        data.path,
        format!("`{name}` is {} {place}; it must be finite, and not negative", exact(value)),
    )
}

/// Refuses the HDF5 files of other codes, and those of phono3py that hold no whole relaxation-time run.
fn check_kind(data: &Datasets) -> Result<()> {
    let marks = ["frequency", "gamma", "kappa_unit_conversion", "heat_capacity", "weight"];
    let (frequency, gamma) = (data.axes("frequency"), data.axes("gamma"));
    let message = if marks.iter().filter(|name| data.has(name)).count() < 2 {
        tdep::advice(data.path).unwrap_or_else(|| format!(
            "it is HDF5, but not a kappa file of phono3py, ALAMODE or TDEP: its datasets are {}. {FORMATS_READ}",
            if data.names.is_empty() { "none".to_owned() } else { shorten(&data.names.join(", ")) }
        ))
    } else if data.has("frequency") && frequency.len() < 2 && !data.has("weight") {
        "it holds one grid point only, as phono3py writes with --write-gamma. Run phono3py with --br --read-gamma \
         to gather all points into one kappa file, and give that"
            .to_owned()
    } else if let ([all, _], [_, irreducible, _]) = (&frequency[..], &gamma[..])
        && all > irreducible
    {
        format!(
            "it has frequencies at {all} q-points but linewidths at {irreducible}, as phono3py writes with \
             --reducible-colmat. Run phono3py without that option, or with --br"
        )
    } else if !data.has("group_velocity") && !OWN_KAPPA.iter().any(|name| data.has(&format!("mode_{name}"))) {
        NO_VELOCITIES.to_owned()
    } else {
        return Ok(());
    };
    Err(Error::in_file(data.path, message))
}

const NO_VELOCITIES: &str = "the dataset `group_velocity` is missing. phono3py leaves it out with --wigner, and \
    writes it with --br alone; --read-gamma can reuse the linewidths";

/// A run on chosen grid points (--gp) lists a part of the zone only.
fn check_coverage(
    path: &Path,
    mesh: Option<Vector>,
    weights: &[f64],
    source: &mut MaterialSource,
) -> Result<()> {
    let listed: f64 = weights.iter().sum();
    let Some(all) = mesh.map(|mesh| mesh.iter().product::<f64>()).filter(|all| listed < *all) else {
        return Ok(());
    };
    let message = format!(
        "its q-points stand for {listed} of the {all} of its mesh, so they do not give the crystal's κ. Run phono3py \
         on all grid points"
    );
    if source.normal.is_some() {
        return Err(Error::in_file(path, message));
    }
    source.warnings.push(message);
    Ok(())
}

fn check_velocities(
    data: &Datasets,
    modes: &Modes,
    velocities: &[Vector],
    source: &mut MaterialSource,
) -> Result<()> {
    let speeds = || velocities.iter().map(|velocity| norm(*velocity));
    if let Some((mode, speed)) = speeds().enumerate().find(|(_, speed)| !speed.is_finite()) {
        return Err(bad_value(data, "group_velocity", speed, place(mode, modes.shape[2])));
    }
    // The gradient means nothing at Γ, where the rate is 0.
    let fastest = 0.1
        * speeds().zip(&modes.rates).filter(|(_, rate)| **rate > 0.0).map(|pair| pair.0).fold(0.0, f64::max);
    if fastest > 30.0 {
        source.warnings.push(format!(
            "speeds reach {} km/s, beyond any solid's. The file is read in THz and Å: check that the run had no \
             frequency factor for another unit, such as meV",
            rounded(fastest, 3)
        ));
    }
    Ok(())
}

impl Modes {
    fn read(data: &Datasets, temperatures: usize, temperature_index: usize) -> Result<Self> {
        let [points, bands] = data.shape("frequency")?;
        let frequencies = data.read("frequency", &[points, bands], None)?;
        let shape = [temperatures, points, bands];
        let gamma = data.read("gamma", &shape, Some(temperature_index))?;
        let capacity = data.read("heat_capacity", &shape, Some(temperature_index))?;
        let isotope = data
            .optional("gamma_isotope", &[points, bands], None)?
            .unwrap_or_else(|| vec![0.0; points * bands]);
        let electrons = electron_linewidths(data, shape, temperature_index)?;
        let weights = data.positive("weight", &[points])?;
        let volume = 1e-30 * ELECTRON_VOLT * 1e22 / TAU / data.positive("kappa_unit_conversion", &[])?[0];
        let per_volume = ELECTRON_VOLT / (weights.iter().sum::<f64>() * volume);
        check_frequencies(data, &frequencies, bands)?;

        let round_off = 1e-8 * gamma.iter().copied().fold(0.0, f64::max);
        let (mut heat_capacities, mut rates) = (Vec::new(), Vec::new());
        for (mode, frequency) in frequencies.iter().enumerate() {
            let is_real = *frequency >= CUTOFF;
            let checked = |name: &str, value: f64, round_off: f64| match value {
                0.0..=f64::MAX => Ok(value),
                _ if !is_real || (-round_off..0.0).contains(&value) => Ok(0.0),
                _ => Err(bad_value(data, name, value, place(mode, bands))),
            };
            let intrinsic = checked("gamma", gamma[mode], round_off)?
                + checked("gamma_elph", electrons[mode], round_off)?;
            let isotope = checked("gamma_isotope", isotope[mode], round_off)?;
            // γ is half the linewidth. A γ of 0 was not computed, and isotopes alone would give a huge lifetime.
            rates.push(4.0 * PI * 1e12 * if is_real && intrinsic > 0.0 { intrinsic + isotope } else { 0.0 });
            heat_capacities
                .push(checked("heat_capacity", capacity[mode], 0.0)? * weights[mode / bands] * per_volume);
        }
        Ok(Self { shape, temperature_index, weights, frequencies, heat_capacities, rates })
    }

    /// Interpolates these modes, which are at the upper temperature, to the chosen one. `below` has the modes
    /// at the lower temperature.
    fn interpolate(&mut self, below: &Self, chosen: &ChosenTemperature) {
        for (mode, frequency) in self.frequencies.iter().enumerate() {
            self.rates[mode] = chosen.rate([below.rates[mode], self.rates[mode]]);
            let capacities = [below.heat_capacities[mode], self.heat_capacities[mode]];
            self.heat_capacities[mode] = chosen.heat_capacity(TAU * 1e12 * frequency, capacities);
        }
    }

    /// A run with --wigner keeps each mode's κ = C v² τ / 3 but not its velocity. This gives the speeds, in THz Å, as
    /// the first components of vectors.
    fn velocities_from_kappa(&self, data: &Datasets, source: &mut MaterialSource) -> Result<Vec<Vector>> {
        let [temperatures, points, bands] = self.shape;
        let name = OWN_KAPPA.iter().map(|name| format!("mode_{name}")).find(|name| data.has(name));
        let is_derivable = source.normal.is_none() && boundary_path(data).is_none();
        let (Some(name), Some(own), true) = (name, source.own_kappa, is_derivable) else {
            return Err(Error::in_file(data.path, NO_VELOCITIES));
        };
        let tensors = data.read(&name, &[temperatures, points, bands, 6], Some(self.temperature_index))?;
        let traces: Vec<f64> = tensors.chunks(6).map(trace).collect();
        // Some versions divide a mode's κ by the number of q-points, and some do not.
        let scale = 3.0 * own / traces.iter().sum::<f64>();
        source.warnings.push(format!(
            "the file has no `group_velocity`, so speeds are derived from `{name}`, and its own κ is no check on \
             them. The coherences' part of κ is not included"
        ));
        let speed = |mode: usize| match self.heat_capacities[mode] {
            0.0 => 0.0,
            capacity => (scale * traces[mode].max(0.0) * self.rates[mode] / capacity).sqrt(),
        };
        Ok((0..traces.len()).map(|mode| [0.01 * speed(mode), 0.0, 0.0]).collect())
    }
}

/// `gamma_elph` at one temperature, summed over the electrons' spin where that is its first axis.
fn electron_linewidths(data: &Datasets, shape: [usize; 3], temperature_index: usize) -> Result<Vec<f64>> {
    const NAME: &str = "gamma_elph";
    let [temperatures, points, bands] = shape;
    let mut sum = vec![0.0; points * bands];
    let [spins @ (1 | 2), _, _, _] = data.axes(NAME)[..] else {
        return Ok(data.optional(NAME, &shape, Some(temperature_index))?.unwrap_or(sum));
    };
    let all = data.read(NAME, &[spins, temperatures, points, bands], None)?;
    for of_one_spin in all.chunks(points * bands).skip(temperature_index).step_by(temperatures) {
        sum.iter_mut().zip(of_one_spin).for_each(|(sum, linewidth)| *sum += linewidth);
    }
    Ok(sum)
}

fn check_frequencies(data: &Datasets, frequencies: &[f64], bands: usize) -> Result<()> {
    if let Some(mode) = frequencies.iter().position(|frequency| !frequency.is_finite()) {
        return Err(bad_value(data, "frequency", frequencies[mode], place(mode, bands)));
    }
    // The stretch of H₂, at 130 THz, is the highest vibration in any solid.
    let highest = frequencies.iter().copied().fold(0.0, f64::max);
    let likely = match highest {
        1e9.. => "Hz or rad/s",
        140.0.. => "1/cm or meV",
        CUTOFF..0.2 => "eV",
        _ => return Ok(()),
    };
    Err(Error::in_file(
        data.path,
        format!(
            "its highest `frequency` is {}, which no solid has in THz; it fits {likely}. phono3py's own lifetimes and \
             heat capacities need THz, so repeat the run with the default frequency factor",
            rounded(highest, 4)
        ),
    ))
}
