//! A made-up run of phono3py, for tests to change and write.

use std::collections::BTreeMap;
use std::f64::consts::{PI, TAU};

use super::fixtures::write_hdf5;
use crate::sandbox::Sandbox;

/// Datasets by name, each with its shape.
pub struct Phono3py(pub BTreeMap<&'static str, (Vec<usize>, Vec<f64>)>);

/// Of the modes at (1, 0, 0)/3, (1, 1, 0)/3 and (1, 1, 1)/3: each component of v in THz Å, and γ in THz.
pub const COMPONENTS: [f64; 3] = [50.0, 30.0, 10.0];
pub const GAMMAS: [f64; 3] = [0.002, 0.01, 0.05];
/// Of each mode of the whole mesh, in J/(m³ K).
pub const CAPACITY: f64 = 8e-5 * 1.602_176_634e-19 / (27.0 * 27e-30);
pub const CUBIC_CELL: &str = "primitive_cell:
  lattice:
  - [3.0, 0.0, 0.0]
  - [0.0, 3.0, 0.0]
  - [0.0, 0.0, 3.0]
  points:
  - symbol: Po
    coordinates: [0.0, 0.0, 0.0]
";

pub fn lifetime(gamma: f64) -> f64 {
    1e-12 / (4.0 * PI * gamma)
}

impl Phono3py {
    /// The wedge of a simple cubic crystal on a 3 × 3 × 3 mesh, with one band.
    pub fn cubic() -> Self {
        let ([a, b, c], t) = (COMPONENTS, 1.0 / 3.0);
        Self(BTreeMap::new())
            .with("mesh", &[3], &[3.0; 3])
            .with("weight", &[4], &[1.0, 6.0, 12.0, 8.0])
            .with("qpoint", &[4, 3], &[0.0, 0.0, 0.0, t, 0.0, 0.0, t, t, 0.0, t, t, t])
            .with("frequency", &[4, 1], &[3e-7, 4.0, 6.0, 8.0])
            .with("temperature", &[1], &[300.0])
            .with("gamma", &[1, 4, 1], &[0.0, GAMMAS[0], GAMMAS[1], GAMMAS[2]])
            .with("heat_capacity", &[1, 4, 1], &[0.0, 8e-5, 8e-5, 8e-5])
            .with("group_velocity", &[4, 1, 3], &[0.0, 0.0, 0.0, a, 0.0, 0.0, b, b, 0.0, c, c, c])
            .with("kappa_unit_conversion", &[1], &[1602.176634 / TAU / 27.0])
            .with_kappa("kappa", [Self::kappa(); 3])
    }

    /// The part of κ of each star of `cubic`.
    pub fn parts() -> [f64; 3] {
        // This many members of a star have a component along x.
        [0, 1, 2].map(|star| {
            [2.0, 8.0, 8.0][star] * CAPACITY * (100.0 * COMPONENTS[star]).powi(2) * lifetime(GAMMAS[star])
        })
    }

    pub fn kappa() -> f64 {
        Self::parts().iter().sum()
    }

    pub fn with(mut self, name: &'static str, shape: &[usize], values: &[f64]) -> Self {
        self.0.insert(name, (shape.to_vec(), values.to_vec()));
        self
    }

    pub fn with_kappa(self, name: &'static str, diagonal: [f64; 3]) -> Self {
        self.with(name, &[1, 6], &[diagonal, [0.0; 3]].concat())
    }

    pub fn without(mut self, name: &str) -> Self {
        self.0.remove(name).unwrap();
        self
    }

    /// A new sandbox, with the file as `k.h5`.
    pub fn write(&self) -> Sandbox {
        let sandbox = Sandbox::new();
        let datasets = self.0.iter().map(|(name, (shape, values))| (*name, shape.clone(), values.clone()));
        write_hdf5(&sandbox.path("k.h5"), &Vec::from_iter(datasets), &[]);
        sandbox
    }
}
