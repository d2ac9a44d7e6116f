//! The results of ALAMODE's `anphon`: the text file `.result` with those beside it, or `.kappa.h5` from version 2.

pub mod kappa_file;
mod linewidths;
pub mod result_file;
mod text_blocks;

use std::f64::consts::TAU;
use std::path::Path;

use crate::error::{Error, Result};
use crate::material::collect::{Collector, Scattering};
use crate::material::crystal::mesh::Precision;
use crate::material::crystal::normal::{Vector, dot};
use crate::material::phonons::Material;
use crate::material::source::MaterialSource;
use crate::units::{BOHR, BOLTZMANN, LIGHT_SPEED, mode_heat_capacity};

/// From 1/cm to rad/s.
const WAVENUMBER: f64 = TAU * LIGHT_SPEED * 100.0;
/// In 1/cm. Below it lie the acoustic modes at Γ.
const CUTOFF: f64 = 1e-2;

/// The modes of the irreducible q-points at one temperature, with the band running fastest.
struct Run {
    kelvin: f64,
    is_classical: bool,
    /// Of the cell, in bohr³.
    volume: f64,
    bands: usize,
    /// In 1/cm.
    frequencies: Vec<f64>,
    /// γ, which is half the width of a line, in 1/cm.
    linewidths: Vec<f64>,
    /// The velocities in each mode's star, in m/s.
    stars: Vec<Vec<Vector>>,
}

impl Run {
    fn into_material(self, path: &Path, source: MaterialSource) -> Result<Material> {
        let mesh_points = (self.stars.iter().map(Vec::len).sum::<usize>() / self.bands) as f64;
        let volume = self.volume * BOHR.powi(3);
        let mut collector = Collector::new(source);
        collector.precision = Precision { printed: 1e-5, computed: 1e-6 };
        for (mode, star) in self.stars.iter().enumerate() {
            let (frequency, count) = (self.frequencies[mode], star.len() as f64);
            let speed = (star.iter().map(|velocity| dot(*velocity, *velocity)).sum::<f64>() / count).sqrt();
            let omega = frequency * WAVENUMBER;
            let capacity = if self.is_classical { BOLTZMANN } else { mode_heat_capacity(omega, self.kelvin) };
            let rate = if frequency < CUTOFF { 0.0 } else { 2.0 * WAVENUMBER * self.linewidths[mode] };
            let capacity = capacity * count / (mesh_points * volume);
            let added = collector.add_star(Some(omega), capacity, speed, Scattering::Rate(rate), star);
            added.map_err(|fault| Error::in_file(path, format!("{}: {fault}", place(mode, self.bands))))?;
        }
        collector.source.tensor.get_or_insert(collector.mesh.tensor);
        collector.clear_round_off_speeds();
        collector.finish_sorted().map_err(|fault| Error::in_file(path, fault))
    }
}

/// ALAMODE counts from 1.
fn place(mode: usize, bands: usize) -> String {
    format!("at q-point {}, band {}", mode / bands + 1, mode % bands + 1)
}

fn boundary_cause(nanometres: f64) -> String {
    format!(
        "the file's includes scattering at a boundary of {} nm, which is left out as the film has its own walls",
        crate::text::rounded(nanometres, 6)
    )
}
