//! The tables of results, as Polars data frames, and the summaries that reports are made of.

pub mod assemble;
mod columns;
mod composite;
pub mod experiments;
pub mod export;
pub mod films;
pub mod findings;
pub mod fork;
mod parquet;
mod profiles;
mod rows;
pub mod series;
pub mod solvers;
mod spectra;
pub mod tally;
