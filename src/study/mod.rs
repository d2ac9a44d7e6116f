//! A study from its file to its tables: spec, grid, runner, store, shards and Slurm.

pub mod assemble;
mod axes;
mod chunk;
pub mod files;
pub mod findings;
pub mod folder;
pub mod grid;
mod job;
mod join;
mod keys;
pub mod manifest;
mod pages;
mod record;
pub mod runner;
pub mod samples;
pub mod series;
pub mod settings;
pub mod shard;
mod sink;
pub mod slurm;
mod spec;
pub mod store;
mod tables;
pub mod threads;

pub use keys::schema;
pub use spec::Spec;

/// What a run tells its caller on the way.
pub enum Event {
    /// Work begins on `total` jobs, of which `done` were finished before.
    Started {
        total: usize,
        done: usize,
    },
    /// This many more jobs are finished.
    Advanced(usize),
    /// All jobs are finished.
    Computed,
    Note(String),
    Warning(String),
}

pub type Observer<'a> = &'a (dyn Fn(Event) + Sync);
