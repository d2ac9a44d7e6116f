//! The commands and their flags.

use std::path::PathBuf;

use clap::{Args, Parser, Subcommand};
use itertools::Itertools;

use crate::analysis::ReducedModel;
use crate::solver::limits;
use crate::study::run::shard::{MAX_SHARDS, Shard};
use crate::study::run::threads::MAX_THREADS;
use crate::study::shipped;

const EXAMPLES: &str = "\
Examples:
  knudsen init && knudsen run paper.yaml       the paper's tables, in results/paper/
  knudsen coefficients --phi v --eta 0.5       the Robin coefficients of one case
  knudsen material kappa-m111111.hdf5          a material's jump length
  knudsen submit sweep.yaml --shards 16        a study on Slurm

Exit status: 0 done; 1 a job failed, an `expect` or an accuracy was missed, or the system failed; 2 bad input.";

/// Convergence studies of the diffusion limit of the phonon transport equation.
#[derive(Parser)]
#[command(name = "knudsen", version, after_help = EXAMPLES)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Run studies, or go on with them, and write their tables, figures and reports
    #[command(after_help = "Examples:\n  knudsen run paper.yaml\n  \
        knudsen run paper.yaml --set solvers.kinetic.nx=2048 --out finer\n  knudsen run sweep.yaml --shard 0/4")]
    Run(RunArgs),
    /// Check a study, and print its axes and how much is done; write nothing
    #[command(after_help = "Example:\n  knudsen plan paper.yaml --set 'grid.kn=[1/4, 1/8]'")]
    Plan(OneStudy),
    /// Join the shards of a study into what a single run writes
    #[command(after_help = "Example:\n  knudsen merge sweep.yaml --out results")]
    Merge(OneStudy),
    /// Free the stored work that a study, as it is written now, does not use
    #[command(after_help = "Example:\n  knudsen clean sweep.yaml --out results")]
    Clean(OneStudy),
    /// Submit the unfinished shards of a study to Slurm, and a merge after them
    #[command(
        after_help = "Example:\n  knudsen submit sweep.yaml --shards 16 -- --time=1:00:00 --cpus-per-task=8"
    )]
    Submit(Submit),
    /// Print the Robin coefficients of one case
    #[command(after_help = "Examples:\n  knudsen coefficients --phi v^2 --eta 1/2 --kn 1/16 --json\n  \
        knudsen coefficients --phi v --method spectral --order 16")]
    Coefficients(CoefficientsArgs),
    /// Read a material, and print its jump length and where Robin applies
    #[command(after_help = "Example:\n  knudsen material kappa-m111111.hdf5 --temperature 300")]
    Material(MaterialArgs),
    /// Fit a few coupled Fourier equations that hold in thin films
    #[command(after_help = "Example:\n  knudsen reduce kappa-m111111.hdf5 --from 50nm --to 10um --json")]
    Reduce(Reduce),
    /// Write a shipped study into the current folder
    #[command(after_help = "Example:\n  knudsen init second-order")]
    Init {
        #[arg(default_value = "paper", help = format!("One of {}", shipped::names().join(", ")))]
        name: String,
    },
    /// Print the JSON Schema of a study file, for editors
    Schema,
    /// Print completions for a shell
    #[command(after_help = "Example:\n  source <(knudsen completions bash)")]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

#[derive(Args)]
pub struct Common {
    /// Results go to DIR/NAME/, where NAME is the study's file stem
    #[arg(long, value_name = "DIR", default_value = "results")]
    pub out: PathBuf,
    /// Replace a value of the study; may be repeated
    #[arg(long, value_name = "KEY.PATH=VALUE")]
    pub set: Vec<String>,
}

#[derive(Args)]
pub struct Threads {
    /// The default follows the CPU affinity, the cgroup and SLURM_CPUS_PER_TASK
    #[arg(long = "threads", value_name = "N", value_parser = count_up_to(MAX_THREADS))]
    pub count: Option<usize>,
}

fn count_up_to(most: usize) -> clap::builder::RangedU64ValueParser<usize> {
    (1..=most as u64).into()
}

#[derive(Args)]
pub struct RunArgs {
    /// Study files
    #[arg(required = true, value_name = "STUDY")]
    pub studies: Vec<PathBuf>,
    #[command(flatten)]
    pub common: Common,
    #[command(flatten)]
    pub threads: Threads,
    /// Do part I of N, counted from 0, and leave the tables to `merge`
    #[arg(long, value_name = "I/N")]
    pub shard: Option<Shard>,
    /// Discard all stored work in the study's folder, and start over; a shard redoes only its own jobs
    #[arg(long)]
    pub fresh: bool,
    /// Stop at the first job that fails
    #[arg(long)]
    pub fail_fast: bool,
}

#[derive(Args)]
pub struct OneStudy {
    /// A study file
    pub study: PathBuf,
    #[command(flatten)]
    pub common: Common,
    #[command(flatten)]
    pub threads: Threads,
}

#[derive(Args)]
pub struct Submit {
    /// A study file
    pub study: PathBuf,
    /// How many parts
    #[arg(long, value_name = "N", value_parser = count_up_to(MAX_SHARDS))]
    pub shards: usize,
    /// Run at most this many shards at once
    #[arg(long, value_name = "N", value_parser = count_up_to(MAX_SHARDS))]
    pub throttle: Option<usize>,
    #[command(flatten)]
    pub common: Common,
    /// Print the scripts and the sbatch commands; write and submit nothing
    #[arg(long)]
    pub dry_run: bool,
    /// Options for sbatch
    #[arg(last = true, value_name = "SBATCH_ARGS")]
    pub sbatch: Vec<String>,
}

#[derive(Args)]
pub struct MaterialChoice {
    /// In kelvin, also between two of the file's. The default is its only temperature, or else 300
    #[arg(long, value_name = "K", allow_hyphen_values = true)]
    pub temperature: Option<String>,
    /// The film's normal: x, y, z or Cartesian, as in 1,0,1. The default is the average over directions
    #[arg(long, value_name = "N", allow_hyphen_values = true)]
    pub normal: Option<String>,
    /// A rate in 1/s to add to 1/τ of each mode: a formula of omega, T and speed, as in speed/1e-6
    #[arg(long, value_name = "F", allow_hyphen_values = true)]
    pub added_scattering: Option<String>,
    /// Which model to take from a study that has several. `coefficients` also takes the built-in grey and six_bins
    #[arg(long, value_name = "NAME")]
    pub model: Option<String>,
    /// Print JSON
    #[arg(long)]
    pub json: bool,
}

#[derive(Args)]
pub struct CoefficientsArgs {
    /// What enters at x = 0: a formula of v and omega
    #[arg(long, value_name = "F", default_value = "1", allow_hyphen_values = true)]
    pub phi: String,
    /// The share reflected at x = 1: a formula of omega
    #[arg(long, value_name = "F", default_value = "0", allow_hyphen_values = true)]
    pub eta: String,
    /// The mean Knudsen number, to which b2 and b4 are proportional. The default is 1, and 1/16 for robin_3 and robin_4
    #[arg(long, value_name = "K", allow_hyphen_values = true)]
    pub kn: Option<String>,
    /// The absorption, on which only robin_3 and robin_4 depend
    #[arg(long, value_name = "A", default_value = "0", allow_hyphen_values = true)]
    pub alpha0: String,
    /// How the wall at x = 1 reflects its share eta
    #[arg(long, value_parser = ["specular", "diffuse"], default_value = "specular")]
    pub reflection: String,
    /// What enters at x = 1: a formula of omega and of v, which is |v| there
    #[arg(long, value_name = "F", default_value = "0", allow_hyphen_values = true)]
    pub phi_right: String,
    /// The share reflected at x = 0: a formula of omega
    #[arg(long, value_name = "F", default_value = "0", allow_hyphen_values = true)]
    pub eta_left: String,
    /// How the wall at x = 0 reflects its share
    #[arg(long, value_parser = ["specular", "diffuse"], default_value = "specular")]
    pub reflection_left: String,
    /// Print the model of this condition in place of Robin's. The JSON always has them all
    #[arg(long, value_parser = ["robin", "robin_3", "robin_4", "marshak"])]
    pub condition: Option<String>,
    /// A material file or folder. The default is grey
    #[arg(long, value_name = "PATH")]
    pub material: Option<PathBuf>,
    #[command(flatten)]
    pub selection: MaterialChoice,
    #[command(flatten)]
    pub solver: HalfSpaceChoice,
}

#[derive(Args)]
pub struct HalfSpaceChoice {
    /// The half-space solver. The spectral one is the paper's
    #[arg(long, value_parser = ["modal", "spectral"], default_value = "modal")]
    pub method: String,
    /// The order of the spectral solver. The default is 32
    #[arg(long, value_name = "N", value_parser = count_up_to(*limits::SPECTRAL_ORDER.end()))]
    pub order: Option<usize>,
    /// The damping of the spectral solver. The default is 0.01
    #[arg(long, value_name = "D", allow_hyphen_values = true)]
    pub damping: Option<String>,
}

#[derive(Args)]
pub struct MaterialArgs {
    /// Output of phono3py, ShengBTE, almaBTE, Phoebe, ALAMODE, TDEP, OpenBTE or GiftBTE, a table, or a YAML model or study
    pub path: PathBuf,
    /// The share that the wall reflects like a mirror: a formula of omega, in rad/s
    #[arg(long, value_name = "F", default_value = "0", allow_hyphen_values = true)]
    pub eta: String,
    #[command(flatten)]
    pub selection: MaterialChoice,
}

#[derive(Args)]
pub struct Reduce {
    /// A material, as for `knudsen material`
    pub path: PathBuf,
    /// The thinnest film
    #[arg(long, value_name = "LENGTH", default_value = "10nm", allow_hyphen_values = true)]
    pub from: String,
    /// The thickest film
    #[arg(long, value_name = "LENGTH", default_value = "1mm", allow_hyphen_values = true)]
    pub to: String,
    /// The largest error of κ and of the temperatures. Without --fluids, the default is 0.01
    #[arg(long, value_name = "SHARE", allow_hyphen_values = true)]
    pub accuracy: Option<String>,
    /// Fit this many equations, in place of the fewest that meet the accuracy
    #[arg(long, value_name = "N", value_parser = count_up_to(ReducedModel::MAX_FLUIDS))]
    pub fluids: Option<usize>,
    #[command(flatten)]
    pub selection: MaterialChoice,
}
