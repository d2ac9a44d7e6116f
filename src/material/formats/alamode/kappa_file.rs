//! ALAMODE's `PREFIX.kappa.h5`, in versions 1 and 2 of its schema `alamode:kappa_result`.
//!
//! In version 2 the phonons depend on the temperature, and their datasets have it as a first axis.

use super::linewidths::{self, CoarseMesh};
use super::{Run, boundary_cause};
use crate::error::{Error, Result};
use crate::material::crystal::normal::Vector;
use crate::material::formats::hdf5::Datasets;
use crate::material::phonons::Material;
use crate::material::source::{MaterialSource, format};
use crate::material::temperature::ChosenTemperature;
use crate::text::exact;

const TEMPERATURES: &str = "metadata/temperatures";
const ISOTOPES: &str = "scattering/isotope/gamma";
const LATEST_VERSION: f64 = 2.0;

pub fn recognises(data: &Datasets) -> bool {
    data.has(TEMPERATURES) && data.has("metadata/PrimitiveCell/volume")
}

pub fn read(data: &Datasets, temperature: Option<f64>, mut source: MaterialSource) -> Result<Material> {
    source.format = format::ALAMODE;
    if let Some(version) =
        data.number_attribute("", "format_version").filter(|version| *version > LATEST_VERSION)
    {
        let message = format!(
            "its format_version is {}, and only 1 and 2 are known; run anphon with FILE_FORMAT = text for a .result file",
            exact(version)
        );
        return Err(Error::in_file(data.path, message));
    }
    let [temperatures] = data.shape(TEMPERATURES)?;
    let chosen = source.choose_temperature(
        data.path,
        &data.read(TEMPERATURES, &[temperatures], None)?,
        temperature,
    )?;
    let three = Process::open(data, "scattering/3ph", temperatures)?;
    let four = data
        .has("scattering/4ph/gamma")
        .then(|| Process::open(data, "scattering/4ph", temperatures))
        .transpose()?;
    if four.as_ref().is_some_and(|four| four.bands != three.bands) {
        return Err(Error::in_file(
            data.path,
            "its four-phonon linewidths have other bands than its three-phonon ones",
        ));
    }
    // The flags say whether the run came to its end, where it writes κ and the isotopes' linewidths.
    let flags = data.shape::<1>("kappa/valid").and_then(|shape| data.read("kappa/valid", &shape, None));
    let flags = flags.unwrap_or_default();
    let is_finished = |index: usize| flags.get(index).or(flags.first()).is_some_and(|flag| *flag != 0.0);

    let linewidths = chosen.interpolate(ChosenTemperature::rate, |index| {
        let mut sum = three.averaged_linewidths(index)?;
        if data.has(ISOTOPES) {
            if !is_finished(index) {
                let message = "its isotope linewidths are not written yet; run anphon again to finish it";
                return Err(Error::in_file(data.path, message));
            }
            let isotopes = three.at_temperature(ISOTOPES, &[three.points, three.bands], index)?;
            linewidths::check(data.path, &three.frequencies(index)?, &isotopes, three.bands)?;
            linewidths::add(&mut sum, &isotopes);
        }
        if let Some(four) = &four {
            let qpoints = data.read(&three.name("xk_irred"), &[three.points, 3], None)?;
            let listed = four.averaged_linewidths(index)?;
            linewidths::add(&mut sum, &four.mesh()?.interpolate(&listed, three.bands, qpoints.as_chunks().0));
        }
        // The versions that write this file also average the total linewidth over degenerate bands. Those
        // that write `.result` files may not.
        linewidths::averaged(data.path, &three.frequencies(index)?, sum, three.bands)
    })?;
    let own = data.read("kappa/kappa_peierls", &[temperatures, 3, 3], Some(chosen.above));
    if let Some(matrix) = own.ok().filter(|_| is_finished(chosen.above)) {
        source.set_own_tensor(&matrix);
    }
    let boundary = data.number_attribute("kappa", "boundary_length").filter(|metres| *metres > 0.0);
    source.own_kappa_causes.extend(boundary.map(|metres| boundary_cause(1e9 * metres)));
    if data.has(&three.name("velocity_diad")) {
        let cause =
            "the file's takes the whole velocity matrix of degenerate bands, and the modes have its diagonal";
        source.own_kappa_causes.push(cause.to_owned());
    }
    let run = Run {
        kelvin: chosen.kelvin,
        is_classical: data.optional("metadata/classical", &[], None)?.is_some_and(|flag| flag[0] != 0.0),
        volume: data.positive("metadata/PrimitiveCell/volume", &[])?[0],
        bands: three.bands,
        frequencies: chosen.interpolate(ChosenTemperature::linear, |index| three.frequencies(index))?,
        linewidths,
        stars: three.stars(&chosen)?,
    };
    run.into_material(data.path, source)
}

/// The group of three-phonon or of four-phonon scattering. Each has its own mesh.
struct Process<'a> {
    data: &'a Datasets<'a>,
    group: &'static str,
    temperatures: usize,
    /// The number of irreducible q-points.
    points: usize,
    bands: usize,
    /// Where each star starts in the lists of the whole mesh, and then their length.
    offsets: Vec<usize>,
}

impl<'a> Process<'a> {
    fn open(data: &'a Datasets, group: &'static str, temperatures: usize) -> Result<Self> {
        let name = |dataset: &str| format!("{group}/{dataset}");
        let [points, bands] = match data.shape::<3>(&name("frequencies")) {
            Ok([_, points, bands]) => [points, bands],
            Err(_) => data.shape(&name("frequencies"))?,
        };
        let offsets = data.read(&name("equiv_offsets"), &[points + 1], None)?;
        let offsets: Vec<usize> = offsets.into_iter().map(|offset| offset as usize).collect();
        let [members] = data.shape(&name("equiv_knum"))?;
        if offsets[0] != 0 || offsets[points] != members || !offsets.is_sorted_by(|a, b| a < b) {
            return Err(Error::in_file(
                data.path,
                format!("`{}` must rise from 0 to {members}", name("equiv_offsets")),
            ));
        }
        Ok(Self { data, group, temperatures, points, bands, offsets })
    }

    fn name(&self, dataset: &str) -> String {
        format!("{}/{dataset}", self.group)
    }

    /// A dataset of `shape`, which may have the temperature as a further, first axis.
    fn at_temperature(&self, name: &str, shape: &[usize], index: usize) -> Result<Vec<f64>> {
        if self.data.axes(name).len() > shape.len() {
            self.data.read(name, &[&[self.temperatures], shape].concat(), Some(index))
        } else {
            self.data.read(name, shape, None)
        }
    }

    fn frequencies(&self, index: usize) -> Result<Vec<f64>> {
        let name = self.name("frequencies");
        let frequencies = self.at_temperature(&name, &[self.points, self.bands], index)?;
        // Early builds of version 2 wrote them transposed.
        match frequencies.chunks(self.bands).position(|row| !row.is_sorted_by(|a, b| *a <= b + 1e-3)) {
            None => Ok(frequencies),
            Some(point) => Err(Error::in_file(
                self.data.path,
                format!(
                    "`{name}` does not rise with the band at q-point {}; write the file with a later anphon",
                    point + 1
                ),
            )),
        }
    }

    fn averaged_linewidths(&self, index: usize) -> Result<Vec<f64>> {
        let modes = self.points * self.bands;
        let column = |name: &str| -> Result<Vec<f64>> {
            let all = self.data.read(name, &[modes, self.temperatures], None)?;
            Ok(all.into_iter().skip(index).step_by(self.temperatures).collect())
        };
        let flags = self.name("gamma_computed");
        let flags = if self.data.axes(&flags).len() == 2 {
            column(&flags)?
        } else {
            self.data.read(&flags, &[modes], None)?
        };
        let done = flags.iter().filter(|flag| **flag != 0.0).count();
        if done < modes {
            let message = format!(
                "`{}` has linewidths for {done} of its {modes} modes; run anphon again to finish it",
                self.group
            );
            return Err(Error::in_file(self.data.path, message));
        }
        linewidths::averaged(
            self.data.path,
            &self.frequencies(index)?,
            column(&self.name("gamma"))?,
            self.bands,
        )
    }

    fn stars(&self, chosen: &ChosenTemperature) -> Result<Vec<Vec<Vector>>> {
        let (name, shape) = (self.name("velocities"), [self.offsets[self.points], self.bands, 3]);
        let velocities = chosen
            .interpolate(ChosenTemperature::linear, |index| self.at_temperature(&name, &shape, index))?;
        let velocities: &[Vector] = velocities.as_chunks().0;
        let star = |mode: usize| {
            let members = self.offsets[mode / self.bands]..self.offsets[mode / self.bands + 1];
            members.map(|member| velocities[member * self.bands + mode % self.bands]).collect()
        };
        Ok((0..self.points * self.bands).map(star).collect())
    }

    fn mesh(&self) -> Result<CoarseMesh> {
        let members = self.data.read(&self.name("equiv_knum"), &[self.offsets[self.points]], None)?;
        let mut irreducible = vec![None; members.len()];
        for (point, star) in self.offsets.windows(2).enumerate() {
            for member in &members[star[0]..star[1]] {
                if let Some(place) = irreducible.get_mut(*member as usize) {
                    *place = Some(point);
                }
            }
        }
        let size = self.data.attribute(self.group, "kmesh").and_then(|size| <[f64; 3]>::try_from(size).ok());
        let size = size.map(|size| size.map(|count| count as usize));
        let size = size
            .filter(|size| size.iter().map(|count| *count as f64).product::<f64>() == members.len() as f64);
        let (size, irreducible) = size.zip(irreducible.into_iter().collect()).ok_or_else(|| {
            Error::in_file(
                self.data.path,
                format!("`{}` does not list each point of the group's `kmesh`", self.name("equiv_knum")),
            )
        })?;
        Ok(CoarseMesh { size, irreducible })
    }
}
