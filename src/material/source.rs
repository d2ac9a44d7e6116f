//! Where a material came from, and what was noticed on the way.

use std::path::{Path, PathBuf};

use crate::error::{Error, Result};
use crate::text::{self, exact, rounded};

pub const GREY: &str = "built in";
const MAX_TEXT_MEGABYTES: u64 = 256;
const ROOM_TEMPERATURE: f64 = 300.0;

#[derive(Clone, Debug, serde::Serialize)]
pub struct SourceFile {
    #[serde(serialize_with = "lossy")]
    pub path: PathBuf,
    pub sha256: String,
}

fn lossy<S: serde::Serializer>(path: &Path, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_str(&path.display())
}

#[derive(Clone, Debug, serde::Serialize)]
pub struct LeftOut {
    pub reason: &'static str,
    pub count: usize,
}

#[derive(Clone, Debug, Default)]
pub struct Source {
    pub format: &'static str,
    pub temperature: Option<f64>,
    pub files: Vec<SourceFile>,
    pub left_out: Vec<LeftOut>,
    /// The source's own conductivity: xx, yy, zz, yz, xz, xy.
    pub tensor: Option<[f64; 6]>,
    /// A third of its trace, if the source states it.
    pub own_kappa: Option<f64>,
    pub warnings: Vec<String>,
}

impl Source {
    pub(super) fn new(format: &'static str) -> Self {
        Self { format, ..Self::default() }
    }

    pub fn is_built_in(&self) -> bool {
        self.format == GREY
    }

    /// Reads a text file, and records its hash.
    pub(super) fn read_text(&mut self, path: &Path) -> Result<String> {
        let bytes = text::read_bytes(path, MAX_TEXT_MEGABYTES)?;
        self.files.push(SourceFile { path: path.to_owned(), sha256: text::sha256(&bytes) });
        text::decode(path, &bytes)
    }

    /// The index of the wanted temperature among those that the file has.
    pub(super) fn choose_temperature(
        &mut self,
        path: &Path,
        offered: &[f64],
        wanted: Option<f64>,
    ) -> Result<usize> {
        let target = match (wanted, offered) {
            (Some(wanted), _) => wanted,
            (None, [only]) => *only,
            (None, _) => ROOM_TEMPERATURE,
        };
        let Some(index) = offered.iter().position(|offered| (offered - target).abs() <= 1e-6 * target) else {
            let list: Vec<String> = offered.iter().map(|kelvin| exact(*kelvin)).collect();
            let list = text::truncate(&list.join(", "), 1000);
            return Err(Error::in_file(
                path,
                format!("it has no temperature {} K; it has {list} K", exact(target)),
            ));
        };
        if wanted.is_none() && offered.len() > 1 {
            self.warnings.push(format!(
                "no temperature was given, so 300 K is taken of the {} offered",
                offered.len()
            ));
        }
        self.temperature = Some(offered[index]);
        Ok(index)
    }

    pub(super) fn set_own_tensor(&mut self, tensor: [f64; 6]) {
        if tensor.iter().all(|entry| entry.is_finite()) {
            self.tensor = Some(tensor);
            self.own_kappa = Some(tensor[..3].iter().sum::<f64>() / 3.0);
        }
    }

    /// Warns where the source's own conductivity is anisotropic, or is not ours.
    pub(super) fn compare(&mut self, kappa_bulk: f64) {
        if let Some(tensor) = self.tensor {
            let mean = tensor[..3].iter().sum::<f64>() / 3.0;
            let departures =
                tensor.iter().enumerate().map(|(index, entry)| entry - if index < 3 { mean } else { 0.0 });
            if departures.map(f64::abs).any(|departure| departure > 0.02 * mean) {
                let [xx, yy, zz, ..] = tensor.map(|entry| rounded(entry, 4));
                self.warnings.push(format!(
                    "the crystal is anisotropic (κxx, κyy, κzz = {xx}, {yy}, {zz} W/(m K)), but the model is \
                     isotropic: results are for the average over directions, not for one film orientation"
                ));
            }
        }
        if let Some(own) = self.own_kappa.filter(|own| (own / kappa_bulk - 1.0).abs() > 0.005) {
            // Every crystal has three modes at Γ that are left out.
            let cause = match self.left_out.iter().map(|part| part.count).sum::<usize>() {
                0..=3 => "",
                _ => "modes were left out, or ",
            };
            self.warnings.push(format!(
                "the file's own κ is {} W/(m K) and that of its modes is {}: {cause}the file holds more than \
                 relaxation times give, such as boundary scattering or a full solution",
                rounded(own, 5),
                rounded(kappa_bulk, 5)
            ));
        }
    }
}
