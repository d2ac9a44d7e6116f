//! The readers of material files, and crystals with a direction.

pub mod added_scattering;
pub mod alamode;
pub mod between_temperatures;
pub mod faults;
pub mod files;
pub mod fixtures;
pub mod formats;
pub mod normals;
pub mod phono3py_file;
pub mod temperatures;
pub mod whole_meshes;
