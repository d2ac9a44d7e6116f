//! A material as bytes that give it back exactly: a line that names the format, a line of JSON, and the modes.

use serde::{Deserialize, Serialize};

use super::crystal::normal::{Normal, Tensor};
use super::left_out::{LeftOut, reason};
use super::phonons::{Material, PhononMode};
use super::source::{MaterialSource, SourceFile, format};
use crate::error::{Error, Result};

const FIRST_LINE: &[u8] = b"knudsen material 1\n";
/// A mode is this many little-endian doubles.
const FIELDS: usize = 7;

/// Release 0.2.0 wrote fewer fields, so a new one needs a default.
#[derive(Serialize, Deserialize)]
struct StoredSource {
    modes: usize,
    format: String,
    temperature: Option<f64>,
    interpolated_between: Option<[f64; 2]>,
    assumed_temperature: Option<f64>,
    normal: Option<Normal>,
    #[serde(default)]
    added_scattering: Vec<String>,
    files: Vec<SourceFile>,
    rows: usize,
    left_out: Vec<(String, usize, Option<f64>)>,
    tensor: Option<Tensor>,
    own_kappa: Option<f64>,
    warnings: Vec<String>,
    fourier: Option<super::fourier::FourierProperties>,
}

impl Material {
    pub(crate) fn to_bytes(&self) -> Vec<u8> {
        let source = self.source().clone();
        let left_out =
            source.left_out.iter().map(|part| (part.reason.to_owned(), part.count, part.heat_capacity_share));
        let stored = StoredSource {
            modes: self.groups(),
            format: source.format.to_owned(),
            temperature: source.temperature,
            interpolated_between: source.interpolated_between,
            assumed_temperature: source.assumed_temperature,
            normal: source.normal,
            added_scattering: source.added_scattering,
            files: source.files,
            rows: source.rows,
            left_out: left_out.collect(),
            tensor: source.tensor.filter(|tensor| tensor.iter().all(|entry| entry.is_finite())),
            own_kappa: source.own_kappa,
            warnings: source.warnings,
            fourier: source.fourier,
        };
        let mut bytes = [FIRST_LINE, format!("{}\n", serde_json::json!(stored)).as_bytes()].concat();
        for mode in self.modes() {
            let PhononMode { heat_capacity, speed, lifetime, omega, normal_speed, heated, row } = *mode;
            let fields: [f64; FIELDS] =
                [heat_capacity, speed, lifetime, omega, normal_speed.unwrap_or(0.0), heated, row.into()];
            bytes.extend(fields.into_iter().flat_map(f64::to_le_bytes));
        }
        bytes
    }

    /// # Errors
    /// If the bytes are damaged, or come from a later release.
    pub(crate) fn from_bytes(bytes: &[u8]) -> Result<Self> {
        decode(bytes).ok_or_else(|| {
            Error::input("the stored material is damaged, or comes from a later release of knudsen")
        })
    }
}

fn decode(bytes: &[u8]) -> Option<Material> {
    let rest = bytes.strip_prefix(FIRST_LINE)?;
    let (json, numbers) = rest.split_at(rest.iter().position(|byte| *byte == b'\n')? + 1);
    let stored: StoredSource = serde_json::from_slice(json).ok()?;
    let (records, []) = numbers.as_chunks::<{ 8 * FIELDS }>() else { return None };
    let mode = |record: &[u8; 8 * FIELDS]| {
        let fields: [f64; FIELDS] =
            std::array::from_fn(|index| f64::from_le_bytes(record.as_chunks().0[index]));
        let [heat_capacity, speed, lifetime, omega, across, heated, row] = fields;
        let is_sound = [heat_capacity, speed, lifetime, across, heated]
            .iter()
            .all(|value| (0.0..=f64::MAX).contains(value));
        let normal_speed = stored.normal.map(|_| across);
        (is_sound && (0.0..stored.rows as f64).contains(&row)).then_some(PhononMode {
            heat_capacity,
            speed,
            lifetime,
            omega,
            normal_speed,
            heated,
            row: row as u32,
        })
    };
    let modes: Vec<PhononMode> = records.iter().map(mode).collect::<Option<_>>()?;
    let known = |names: &[&'static str], name: &str| names.iter().copied().find(|known| *known == name);
    let left_out = stored.left_out.iter().map(|(name, count, share)| {
        Some(LeftOut { reason: known(&reason::ALL, name)?, count: *count, heat_capacity_share: *share })
    });
    let source = MaterialSource {
        format: known(&format::ALL, &stored.format).or(stored.fourier.map(|_| super::fourier::FORMAT))?,
        temperature: stored.temperature,
        interpolated_between: stored.interpolated_between,
        assumed_temperature: stored.assumed_temperature,
        normal: stored.normal,
        added_scattering: stored.added_scattering,
        files: stored.files,
        rows: stored.rows,
        left_out: left_out.collect::<Option<_>>()?,
        tensor: stored.tensor,
        own_kappa: stored.own_kappa,
        own_kappa_causes: Vec::new(),
        warnings: stored.warnings,
        fourier: stored.fourier,
    };
    let material = Material::of(modes, source);
    (material.groups() == stored.modes && material.kappa_bulk().is_normal()).then_some(material)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_material_comes_back_exactly() {
        let velocities = [[0.1, 0.2, 0.3], [0.0; 3], [1.0 / 3.0, 0.0, -0.7]];
        let crystal = Material::from_velocities(
            Some(&[1.0, 2.0, 3.0]),
            &[0.3; 3],
            &[0.1, 0.0, 7.0],
            &velocities,
            [1.0, 0.0, 3.0],
        );
        let crystal =
            crystal.unwrap().with_heated("omega/7").unwrap().with_added_scattering("speed").unwrap();
        assert_eq!((crystal.rows(), crystal.modes()[1].row, crystal.source().warnings.len()), (3, 2, 2));
        for material in
            [Material::grey(), Material::from_speeds(None, &[0.1], &[0.2], &[0.3]).unwrap(), crystal]
        {
            let bytes = material.to_bytes();
            let copy = Material::from_bytes(&bytes).unwrap();
            assert_eq!(format!("{copy:?}"), format!("{material:?}"));
            assert_eq!(copy.fingerprint_with_rows(), material.fingerprint_with_rows());
            assert!((0..bytes.len()).all(|length| Material::from_bytes(&bytes[..length]).is_err()));
        }
    }
}
