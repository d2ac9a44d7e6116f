//! Study files, the commands that run them, and their stored work.

pub mod building;
mod checks;
pub mod cluster;
pub mod commands;
mod composite;
pub mod files;
pub mod frames;
pub mod manual;
pub mod parameters;
pub mod platform;
pub mod samples;
pub mod shipped;
pub mod slurm;
pub mod solver_orders;
pub mod stacks;
pub mod stored_work;
