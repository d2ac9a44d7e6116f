//! Jobs and what runs them, and the solutions that a report shows beside the tables.

pub mod checks;
mod composite;
mod conditions;
mod energy_and_flux;
mod experiments;
pub mod illustrations;
mod job;
mod problems;
pub mod runner;
pub mod samples;
pub mod shard;
pub mod signal_channels;
pub mod slurm;
pub mod stacks;
pub mod threads;
