//! What a job measures and fits, whichever sample it has.

use std::sync::Arc;

use itertools::Itertools;
use serde_json::json;

use super::data::{Data, DataFile};
use super::definition::Definition;
use super::estimate::Varied;
use super::keys;
use super::study_keys::periodic_solver;
use crate::analysis::estimate::{Apparent, Comparison, Estimation};
use crate::document::Node;
use crate::error::Result;
use crate::measurement::Compared;
use crate::problem::Experiment;
use crate::solver::periodic::{DEFAULT_SIGNAL_TOLERANCE, SignalSolver};
use crate::study::spec::keys::Study;
use crate::text::{sha256, shorten};

/// The columns of the tables of experiments, of those that vary parameters, and of `apparent`.
const COLUMNS: [&str; 3] = [
    "experiment theory frequency delay in_phase out_of_phase amplitude phase ratio measured residual modelled compare \
     file rms residual_correlation zero_delay zero_phase zero_phase_error",
    "parameter value error_total status sensitivity other correlation cause shift share",
    "kappa conductance_twin",
];

/// One experiment of a job.
pub struct Setup {
    pub name: String,
    pub experiment: Experiment,
    pub compared: Compared,
    pub data: Option<Arc<DataFile>>,
    pub has_apparent: bool,
}

impl Setup {
    pub fn points(&self) -> usize {
        self.experiment.points().count()
    }

    /// The curves that each get an apparent κ.
    pub fn apparent_curves(&self) -> Vec<Experiment> {
        if self.has_apparent { Apparent::curves(&self.experiment) } else { Vec::new() }
    }
}

pub struct Plan {
    /// The names of its experiments.
    pub names: Vec<String>,
    /// Its file from a pattern or a list.
    pub batch_file: Option<String>,
    /// The experiments. The list is empty if `batch_file` cannot be read.
    pub setups: Vec<Setup>,
    /// Why `batch_file` cannot be read, if it cannot.
    pub failure: Option<String>,
    pub varied: Arc<Varied>,
    pub tolerance: f64,
    /// A hash of all of this, and of how the study depends on the varied parameters.
    pub(super) fingerprint: String,
}

/// What the plans at one combination of parameters share.
struct Shared<'a> {
    study: &'a Study<'a>,
    varied: Arc<Varied>,
    tolerance: f64,
}

type Entry<'a> = (Definition<'a>, Option<Data<'a>>);

impl Plan {
    /// The plans of a study, at the parameters of its scope. `node` is its `experiments`.
    pub fn all(node: &Node, study: &Study) -> Result<Vec<Arc<Self>>> {
        let varied = Arc::new(Varied::read(study.estimate.as_ref(), study.uncertainty.as_ref())?);
        let tolerance = periodic_solver(study)?
            .as_ref()
            .map(keys::Periodic::read)
            .transpose()?
            .and_then(|keys| keys.tolerance);
        let tolerance = tolerance.map_or(Ok(DEFAULT_SIGNAL_TOLERANCE), |node| {
            let tolerance = node.number()?;
            SignalSolver::check_tolerance(tolerance).map(|()| tolerance).map_err(|error| node.error(error))
        })?;
        let with_data = |definition| Definition::data(&definition).map(|data| (definition, data));
        let entries: Vec<Entry> = Definition::all(node)?.into_iter().map(with_data).try_collect()?;
        for keys in entries.iter().filter_map(|(_, data)| data.as_ref()).flat_map(|data| &data.numbers) {
            if let Some(name) = varied.mentioned_in(keys) {
                return Err(keys.error(format!(
                    "`{name}` is under `estimate` or `uncertainty`, and a fit does not vary the keys of `data`"
                )));
            }
        }
        let shared = Shared { study, varied, tolerance };
        let groups = match &study.estimate {
            Some(estimate) if entries.iter().all(|(_, data)| data.is_none()) => {
                return Err(estimate.error("there is nothing to fit to: give an experiment `data`. For sensitivities alone, list the parameters under `uncertainty`"));
            }
            Some(_) => vec![&entries[..]],
            None => entries.chunks(1).collect(),
        };
        let mut plans = Vec::new();
        for entries in groups {
            let mut batches =
                entries.iter().filter_map(|(_, data)| data.as_ref()).filter(|data| data.is_batch);
            let files = batches.next().map_or(vec![None], |data| data.names.iter().map(Some).collect());
            if let Some(second) = batches.next() {
                return Err(second.file.error(
                    "with `estimate`, all experiments are fitted at once, so only one of them may have a pattern or a list",
                ));
            }
            for file in files {
                plans.push(Arc::new(Self::new(entries, file, &shared)?));
            }
        }
        check_names(node, &plans)?;
        Ok(plans)
    }

    fn new(entries: &[Entry], batch_file: Option<&String>, shared: &Shared) -> Result<Self> {
        let setups = |batch: Option<Arc<DataFile>>| -> Result<Vec<Setup>> {
            let setup = |(definition, data): &Entry| match data {
                Some(data) if data.is_batch => setup(definition, batch.clone()),
                Some(data) => setup(definition, Some(data.load(&data.names[0])?)),
                None => setup(definition, None),
            };
            entries.iter().map(setup).collect()
        };
        let batch = entries.iter().filter_map(|(_, data)| data.as_ref()).find(|data| data.is_batch);
        let found = match batch.zip(batch_file) {
            // The keys are first checked without the file, because a fault in them must fail the whole study
            // and not only this job.
            Some((data, name)) => {
                setups(None).map(|_| data.load(name).and_then(|file| setups(Some(file))))?
            }
            None => Ok(setups(None)?),
        };
        let mut plan = Self {
            names: entries.iter().map(|(definition, _)| definition.name.to_owned()).collect(),
            batch_file: batch_file.cloned(),
            failure: found.as_ref().err().map(ToString::to_string),
            setups: found.unwrap_or_default(),
            varied: shared.varied.clone(),
            tolerance: shared.tolerance,
            fingerprint: String::new(),
        };
        if let Err(error) = plan.estimation(&plan.comparisons()).check()
            && plan.failure.is_none()
        {
            match (batch_file, &shared.study.estimate) {
                (None, Some(estimate)) => return Err(estimate.error(error)),
                _ => (plan.setups, plan.failure) = (Vec::new(), Some(error.to_string())),
            }
        }
        plan.fingerprint = plan.hash(entries, shared.study);
        Ok(plan)
    }

    /// Stored work is keyed on this encoding, so it must never change.
    fn hash(&self, entries: &[Entry], study: &Study) -> String {
        let setups = self.setups.iter().map(|setup| {
            let data = setup.data.as_ref().map(|data| {
                let turned = data.curve.alignment.as_ref().map(|(_, turned)| turned);
                json!([data.curve.values, data.curve.weight, turned])
            });
            json!([encode(&setup.experiment), setup.compared.name(), setup.has_apparent, data])
        });
        let Varied { unknowns, held, indices } = &*self.varied;
        let formulas = (!indices.is_empty()).then(|| {
            let without_data = |(definition, _): &Entry| {
                let mut keys = definition.node.to_json();
                keys.as_object_mut().map(|keys| keys.shift_remove("data"));
                keys
            };
            let values = entries[0].0.node.scope().parameters().iter().map(|(known, value)| json!([known.name, value]));
            json!({
                "models": study.models.as_ref().map(Node::to_json),
                "experiments": entries.iter().map(without_data).collect_vec(),
                "parameters": values.collect_vec(),
                "unknowns": unknowns.iter().map(|unknown| json!([unknown.name, unknown.bounds])).collect_vec(),
                "held": held.iter().map(|held| json!([held.name, held.uncertainty])).collect_vec(),
            })
        });
        // The message of a failure has the file's path, which depends on where the command was started.
        let failure = self.failure.as_ref().map(|_| &self.batch_file);
        sha256(json!([setups.collect_vec(), failure, formulas]).to_string().as_bytes())
    }

    /// Its experiments, and its file if it is one of a batch.
    pub fn title(&self) -> String {
        let file = self.batch_file.as_ref().map(|file| format!(", {}", shorten(file))).unwrap_or_default();
        shorten(&self.names.join(" + ")) + &file
    }

    /// The file of a batch, or else all of its files.
    pub fn files(&self) -> String {
        let all =
            || self.setups.iter().filter_map(|setup| Some(&setup.data.as_ref()?.name)).unique().join(", ");
        self.batch_file.clone().unwrap_or_else(all)
    }

    pub fn comparisons(&self) -> Vec<Comparison<'_>> {
        let comparisons = self.setups.iter();
        comparisons
            .map(|setup| Comparison {
                compared: setup.compared,
                measured: setup.data.as_ref().map(|data| &data.curve),
            })
            .collect()
    }

    /// The fit of this plan. `curves` must be the result of `comparisons`.
    pub fn estimation<'a>(&'a self, curves: &'a [Comparison<'a>]) -> Estimation<'a> {
        Estimation {
            unknowns: &self.varied.unknowns,
            held: &self.varied.held,
            curves,
            resolution: self.tolerance,
        }
    }

    /// What moves a fitted value beside the noise: each held parameter, and the phase of each aligned scan.
    pub fn causes(&self) -> Vec<String> {
        let is_aligned =
            |setup: &&Setup| setup.data.as_ref().is_some_and(|data| data.curve.alignment.is_some());
        let phases = self.setups.iter().filter(is_aligned).map(|setup| format!("phase of {}", setup.name));
        self.varied.held.iter().map(|held| held.name.clone()).chain(phases).collect()
    }

    /// Its experiments in `study`, which is read at other values of the parameters.
    pub fn experiments_in(&self, study: &Study) -> Result<Vec<Experiment>> {
        let definitions = study.experiments.as_ref().map_or(Ok(Vec::new()), Definition::all)?;
        let again = |setup: &Setup| match definitions.iter().find(|definition| definition.name == setup.name)
        {
            Some(definition) if definition.node.mentions_parameter() => {
                definition.experiment(setup.data.as_deref())
            }
            _ => Ok(setup.experiment.clone()),
        };
        self.setups.iter().map(again).collect()
    }
}

/// An experiment whose file is left out has no points, and only its keys are checked.
fn setup(definition: &Definition, data: Option<Arc<DataFile>>) -> Result<Setup> {
    let (node, experiment) = (&definition.node, definition.experiment(data.as_deref())?);
    let is_steady = definition.keys.data.is_none() && experiment.is_steady();
    let usual = if is_steady { Compared::Amplitude } else { Compared::usual(experiment.pulses.is_some()) };
    let setup = Setup {
        name: definition.name.to_owned(),
        compared: definition.compared()?.unwrap_or(usual),
        has_apparent: definition.keys.apparent.as_ref().map_or(Ok(false), Node::flag)?,
        experiment,
        data,
    };
    if setup.data.is_none() && definition.keys.data.is_some() {
        return Ok(setup);
    }
    setup.experiment.check().map_err(|error| match &setup.data {
        Some(data) => node.error(format!("with the points of {}, {error}", shorten(&data.name))),
        None => node.error(error),
    })?;
    if setup.has_apparent {
        Apparent::check(&setup.experiment, setup.compared).map_err(|reason| node.error(reason))?;
    }
    Ok(setup)
}

fn encode(experiment: &Experiment) -> serde_json::Value {
    use crate::problem::{Delayed, Heating};
    let heating = match experiment.heating {
        Heating::Plane => json!("plane"),
        Heating::Grating { period } => json!(["grating", period]),
        Heating::Spot { pump, probe, offset } => json!(["spot", pump, probe, offset]),
        Heating::Line { width } => json!(["line", width]),
    };
    let pulses = experiment.pulses.as_ref();
    let pulses =
        pulses.map(|pulses| json!([pulses.repetition, pulses.delayed == Delayed::Pump, pulses.delays]));
    json!([heating, experiment.depth, experiment.frequencies, pulses])
}

/// A parameter is a column of every table, so it cannot have the name of another.
fn check_names(node: &Node, plans: &[Arc<Plan>]) -> Result<()> {
    let has_apparent = plans.iter().flat_map(|plan| &plan.setups).any(|setup| setup.has_apparent);
    let exist = [true, plans.iter().any(|plan| !plan.varied.indices.is_empty()), has_apparent];
    let mut columns = COLUMNS
        .iter()
        .zip(exist)
        .filter(|(_, exists)| *exists)
        .flat_map(|(names, _)| names.split_whitespace());
    match columns.find(|column| node.scope().parameters().index_of(column).is_some()) {
        Some(name) => Err(node.error(format!(
            "the name `{name}` is taken: it is a column of the tables of experiments. Give the parameter another name"
        ))),
        None => Ok(()),
    }
}
