//! The readers of material files, and crystals with a direction.

pub mod faults;
pub mod files;
pub mod formats;
pub mod normals;
pub mod phono3py_file;
pub mod temperatures;
