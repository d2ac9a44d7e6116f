//! Stored work with a codec for each version of its format, and the folder of results.

pub mod checks;
pub mod chunk;
pub mod clean;
pub mod context;
pub mod experiments;
pub mod files;
pub mod folder;
pub mod format1;
pub mod format2;
mod job_keys;
pub mod manifest;
mod owner;
pub mod record;
mod scan;
mod segments;
pub mod work;
