//! Where a material came from, and what was noticed on the way.

use std::path::{Path, PathBuf};

use super::crystal::normal::{Normal, Tensor, distance, trace};
use super::formats::signature;
use super::left_out::LeftOut;
use crate::encoding::{Decoded, decode};
use crate::error::{Error, Result};
use crate::text::{self, rounded};

pub mod format {
    pub const BUILT_IN: &str = "built in";
    pub const LISTS: &str = "lists";
    pub const FORMULAS: &str = "formulas";
    pub const TABLE: &str = "table";
    pub const CUMULATIVE: &str = "cumulative κ";
    pub const PHONO3PY: &str = "phono3py";
    pub const SHENGBTE: &str = "ShengBTE";
    pub const ALMABTE: &str = "almaBTE";
    pub const GIFTBTE: &str = "GiftBTE";
    pub const PHOEBE: &str = "Phoebe";
    pub const ALAMODE: &str = "ALAMODE";
    pub const TDEP: &str = "TDEP";
    pub const OPENBTE: &str = "OpenBTE";
    #[cfg(any(feature = "python", test))]
    pub const ALL: [&str; 13] = [
        BUILT_IN, LISTS, FORMULAS, TABLE, CUMULATIVE, PHONO3PY, SHENGBTE, ALMABTE, GIFTBTE, PHOEBE, ALAMODE,
        TDEP, OPENBTE,
    ];
}

pub const FORMATS_READ: &str = "The formats are phono3py's kappa-*.hdf5, the whole folder of a ShengBTE run, almaBTE's \
    .phononinfo, Phoebe's rta_ph_relaxation_times.json, ALAMODE's .result or .kappa.h5, TDEP's \
    outfile.thermal_conductivity_grid.hdf5, OpenBTE's rta.npz, a GiftBTE band table, a table of modes or of cumulative \
    κ, and a YAML model";
/// The largest size of a file that is read whole.
pub const MAX_MEGABYTES: u64 = 256;

#[derive(Clone, Debug, serde::Serialize, serde::Deserialize)]
pub struct SourceFile {
    #[serde(serialize_with = "lossy")]
    pub path: PathBuf,
    pub sha256: String,
}

fn lossy<S: serde::Serializer>(path: &Path, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_str(&path.display())
}

#[derive(Clone, Debug, Default)]
pub struct MaterialSource {
    pub format: &'static str,
    pub temperature: Option<f64>,
    /// The file's two temperatures around `temperature`, where it does not hold that itself.
    pub interpolated_between: Option<[f64; 2]>,
    /// What the user gave for a table of one temperature. It is `T` in formulas where the table's own is unknown.
    pub assumed_temperature: Option<f64>,
    pub normal: Option<Normal>,
    /// The formula of each rate that was added to the source's own.
    pub added_scattering: Vec<String>,
    pub files: Vec<SourceFile>,
    /// The rows of its table or list, with those that were left out.
    pub rows: usize,
    pub left_out: Vec<LeftOut>,
    /// The crystal's conductivity, where it is known.
    pub tensor: Option<Tensor>,
    /// The source's own κ, if it states one: a third of the tensor's trace, or its component along the
    /// normal.
    pub own_kappa: Option<f64>,
    /// Known reasons for which the source's own conductivity may not be that of its modes. They are kept until the two
    /// are compared.
    pub own_kappa_causes: Vec<String>,
    pub warnings: Vec<String>,
    /// Set for a material that obeys Fourier's law.
    pub fourier: Option<super::fourier::FourierProperties>,
}

impl MaterialSource {
    pub(super) fn new(format: &'static str) -> Self {
        Self { format, ..Self::default() }
    }

    pub fn is_built_in(&self) -> bool {
        self.format == format::BUILT_IN
    }

    /// Reads a file, and records its hash.
    pub(super) fn read_bytes(&mut self, path: &Path) -> Result<Vec<u8>> {
        let bytes = text::read_bytes(path, MAX_MEGABYTES)?;
        self.files.push(SourceFile { path: path.to_owned(), sha256: text::sha256(&bytes) });
        Ok(bytes)
    }

    /// As [`MaterialSource::read_bytes`], for text in any usual encoding.
    pub(super) fn read_text(&mut self, path: &Path) -> Result<String> {
        let bytes = self.read_bytes(path)?;
        if let Some(refusal) = signature::refusal(&bytes) {
            return Err(Error::in_file(path, refusal));
        }
        let Decoded { text, warning } = decode(path, &bytes)?;
        self.warnings.extend(warning);
        Ok(text)
    }

    /// For a source without directions, which `kind` names.
    pub(super) fn refuse_normal(&self, path: &Path, kind: &str) -> Result<()> {
        let message = format!(
            "a normal needs each mode's direction, which {kind} does not give; leave the normal out, or list vx, vy \
             and vz for the whole mesh"
        );
        self.normal.map_or(Ok(()), |_| Err(Error::in_file(path, message)))
    }

    /// Takes the source's own κ: the six entries of a [`Tensor`], or the nine of a matrix. Between two temperatures it
    /// is that of the upper one.
    pub(super) fn set_own_tensor(&mut self, entries: &[f64]) {
        let tensor: Tensor =
            entries.try_into().unwrap_or_else(|_| [0, 4, 8, 5, 2, 1].map(|entry| entries[entry]));
        if tensor.iter().all(|entry| entry.is_finite()) {
            self.tensor = Some(tensor);
            self.own_kappa = Some(self.normal.map_or(trace(&tensor) / 3.0, |normal| normal.project(&tensor)));
        }
    }

    /// Refuses velocities whose κ tensor has the trace of the source's own tensor, but other components. If
    /// the traces differ too, the directions are not the cause, and [`MaterialSource::compare`] warns instead.
    pub(super) fn check_tensor(&self, found: &Tensor) -> Result<(), String> {
        let (Some(own), None) = (self.tensor, self.interpolated_between) else { return Ok(()) };
        let mean = trace(&own) / 3.0;
        if (trace(found) / trace(&own) - 1.0).abs() < 0.005 && distance(found, &own) > 0.02 * mean {
            let [found, own] = [*found, own].map(|tensor| {
                tensor.map(|entry| rounded(if entry.abs() < 1e-6 * mean { 0.0 } else { entry }, 4)).join(", ")
            });
            return Err(format!(
                "the modes' directions give κ (xx, yy, zz, yz, xz, xy) = {found} W/(m K), but the file's own is {own}: \
                 they are not those of its whole mesh. Check that all its files come from one run"
            ));
        }
        Ok(())
    }

    /// Warns where the crystal is not an isotropic solid, or its own conductivity is not ours.
    pub(super) fn compare(&mut self, kappa_bulk: f64) {
        let causes = std::mem::take(&mut self.own_kappa_causes);
        // The file has no κ between its temperatures. Its tensor still shows the crystal's anisotropy.
        if let Some(own) = self.own_kappa.take_if(|_| self.interpolated_between.is_some()) {
            self.tensor = self.tensor.map(|tensor| tensor.map(|entry| entry * kappa_bulk / own));
        }
        self.warnings.extend(self.tensor.and_then(|tensor| self.shape_warning(tensor)));
        if let Some(own) = self.own_kappa.filter(|own| (own / kappa_bulk - 1.0).abs() > 0.005) {
            let cause = if causes.is_empty() {
                "the file does not show why. Only the relaxation times of the modes that are kept are used"
                    .to_owned()
            } else {
                causes.join("; ")
            };
            self.warnings.push(format!(
                "the file's own κ is {} W/(m K) and that of its modes is {}: {cause}",
                rounded(own, 5),
                rounded(kappa_bulk, 5)
            ));
        }
    }

    fn shape_warning(&self, tensor: Tensor) -> Option<String> {
        let (mean, normal) = (trace(&tensor) / 3.0, self.normal);
        let sign = if self.interpolated_between.is_some() { '≈' } else { '=' };
        let [xx, yy, zz, ..] = tensor.map(|entry| rounded(entry, 4));
        let diagonal = format!("κxx, κyy, κzz {sign} {xx}, {yy}, {zz} W/(m K)");
        let (kind, share, scale) = match tensor[..3].iter().filter(|entry| entry.abs() < 1e-5 * mean).count()
        {
            1 => ("two", "two thirds of the κ in its plane", "the cell's height over the layer's thickness"),
            2 => ("one", "a third of the κ along its axis", "the cell's cross-section over the wire's"),
            _ if normal.is_none() && distance(&tensor, &[mean, mean, mean, 0.0, 0.0, 0.0]) > 0.02 * mean => {
                return Some(format!(
                    "the crystal is anisotropic ({diagonal}), and results are for the average over directions. For one \
                 film orientation, give the model's key `normal`, or --normal"
                ));
            }
            _ => return None,
        };
        let averaged = format!(
            ". Results are averaged over three dimensions, which gives {share}; for a strip between two contacts, give \
         its direction as `normal`, or --normal"
        );
        Some(format!(
            "the crystal is {kind}-dimensional ({diagonal}). Its κ, heat capacity and conductances are per volume of the \
         cell, vacuum included: multiply them by {scale}{}",
            if normal.is_none() { &averaged } else { "" }
        ))
    }
}
