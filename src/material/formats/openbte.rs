//! OpenBTE's `rta.npz`. Despite its name it is no NumPy archive, but a pickled dict of arrays in SI units, in gzip.

use std::f64::consts::TAU;
use std::io::Read;
use std::path::Path;

use flate2::read::GzDecoder;

use super::pickle::{DoubleArray, Pickle};
use super::signature;
use crate::error::{Error, Result};
use crate::material::collect::{Collector, Scattering};
use crate::material::crystal::mesh::Precision;
use crate::material::crystal::normal::{Tensor, norm};
use crate::material::phonons::Material;
use crate::material::source::{MAX_MEGABYTES, MaterialSource, format};
use crate::material::table::columns::Quantity;
use crate::material::table::plausible;
use crate::material::temperature::implied_temperature;
use crate::text::{shorten, truncate};

/// The keys of each array: that of OpenBTE 2.7, and an earlier one.
const HEAT_CAPACITY: [&str; 2] = ["heat_capacity", "C"];
const LIFETIME: [&str; 2] = ["scattering_time", "tau"];
const VELOCITY: [&str; 2] = ["group_velocity", "v"];
const FREQUENCY: [&str; 2] = ["frequency", "f"];
const KAPPA: [&str; 2] = ["thermal_conductivity", "kappa"];

/// Whether the file is gzip, and starts as a pickle does.
pub fn recognises(path: &Path) -> bool {
    let mut start = [0; 2];
    signature::starts_with(path, signature::GZIP)
        && std::fs::File::open(path).and_then(|file| GzDecoder::new(file).read_exact(&mut start)).is_ok()
        && matches!(start, [0x80, 2..=5])
}

pub fn read(path: &Path, temperature: Option<f64>, mut source: MaterialSource) -> Result<Material> {
    source.format = format::OPENBTE;
    let bytes = decompress(path, &source.read_bytes(path)?)?;
    let pickle = Pickle::parse(&bytes).ok_or_else(|| {
        Error::in_file(path, "it is a Python pickle, but not one of plain arrays as OpenBTE writes")
    })?;
    let find = |keys: [&str; 2]| keys.into_iter().find_map(|key| pickle.array(key));
    let modes = find(LIFETIME).map_or(0, |array| array.values.len());
    let required = |keys: [&str; 2], shape: &[usize]| match find(keys) {
        Some(DoubleArray { shape: own, values }) if own == shape => Ok(values),
        Some(DoubleArray { shape: own, .. }) => Err(Error::in_file(
            path,
            format!("`{}` has the shape {own:?}, where {shape:?} is needed", keys[0]),
        )),
        None => Err(Error::in_file(
            path,
            format!(
                "it has no array of doubles `{}`; its keys are {}. Give OpenBTE's file of modes, such as rta.npz, and \
                 not one that it has sampled",
                keys[0],
                truncate(&Vec::from_iter(pickle.keys().iter().map(|key| shorten(key))).join(", "), 300)
            ),
        )),
    };
    let (lifetimes, capacities) = (required(LIFETIME, &[modes])?, required(HEAT_CAPACITY, &[modes])?);
    let velocities = required(VELOCITY, &[modes, 3])?;
    let frequencies = find(FREQUENCY).map(|_| required(FREQUENCY, &[modes])).transpose()?;
    if let Ok(matrix) = required(KAPPA, &[3, 3]) {
        source.set_own_tensor(&matrix);
    }

    let mut collector = Collector::new(source);
    // Most of these files are converted from almaBTE's tables of six digits.
    collector.precision = Precision { printed: 1e-5, computed: 1e-7 };
    for (mode, velocity) in velocities.as_chunks::<3>().0.iter().enumerate() {
        let omega = frequencies.as_ref().map(|hertz| TAU * hertz[mode]);
        let scattering = Scattering::lifetime_or_none(lifetimes[mode]);
        let added = collector.add_star(omega, capacities[mode], norm(*velocity), scattering, &[*velocity]);
        added.map_err(|fault| Error::in_file(path, format!("at mode {mode} (from 0): {fault}")))?;
    }
    collector.clear_round_off_speeds();
    if collector.source.tensor.is_some_and(|own| lacks_only_zz(&collector.mesh.tensor, &own)) {
        let cause = "the modes give its κxx and κyy, but less than its κzz. Some files of OpenBTE's leave out the modes \
                     that move along z, so give the `normal` x";
        collector.source.own_kappa_causes.push(cause.to_owned());
    }
    // OpenBTE's converter for phono3py keeps the irreducible points and drops their weights.
    let warning = collector.mesh.check_whole().map_err(|reason| Error::in_file(path, reason))?;
    collector.source.warnings.extend(warning);
    for (keys, quantity) in [
        (HEAT_CAPACITY, Quantity::HeatCapacity),
        (LIFETIME, Quantity::Lifetime),
        (FREQUENCY, Quantity::Frequency),
    ] {
        let finding = plausible::check(collector.modes(), keys[0], quantity, 1.0);
        collector.source.warnings.extend(finding);
    }
    let own_temperature = implied_temperature(collector.modes());
    collector.source.keep_own_temperature(own_temperature, temperature);
    collector.finish_sorted().map_err(|fault| Error::in_file(path, fault))
}

fn lacks_only_zz(found: &Tensor, own: &Tensor) -> bool {
    let [xx, yy, zz] = [0, 1, 2].map(|axis| found[axis] / own[axis] - 1.0);
    xx.abs().max(yy.abs()) < 1e-3 && zz < -1e-3
}

fn decompress(path: &Path, compressed: &[u8]) -> Result<Vec<u8>> {
    let (mut bytes, limit) = (Vec::new(), MAX_MEGABYTES << 20);
    match GzDecoder::new(compressed).take(limit + 1).read_to_end(&mut bytes) {
        Ok(length) if length as u64 <= limit => Ok(bytes),
        Ok(_) => {
            Err(Error::in_file(path, format!("it unpacks to more than the limit of {MAX_MEGABYTES} MB")))
        }
        Err(error) => {
            Err(Error::in_file(path, format!("cannot unpack it; it may be cut short or damaged ({error})")))
        }
    }
}
