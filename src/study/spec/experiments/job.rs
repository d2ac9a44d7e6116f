//! A plan with its sample, checked before any job runs.

use std::sync::Arc;

use itertools::{Itertools, iproduct};

use super::plan::Plan;
use crate::analysis::estimate::theories;
use crate::document::Node;
use crate::error::{Error, Result};
use crate::formula::Formula;
use crate::problem::{ETA_VARIABLES, FAR, Problem, Reflection, Reflector, SizedLayer, Stack, Theory};
use crate::solver::periodic::{Back, Sample};
use crate::study::spec::axes::{Axis, Stage};
use crate::study::spec::grid::{Model, Size};
use crate::study::spec::keys::Grid;
use crate::text::{sha256, shorten, spread};

/// A sample is checked at this many thicknesses before the run, and at the others in their jobs.
const CHECKED_SIZES: usize = 8;

/// What the jobs of one block of experiments share. They differ only in the far face and in `L`.
pub struct ExperimentJob {
    pub plan: Arc<Plan>,
    pub theories: &'static [Theory],
    /// A hash of the model and the plan.
    pub fingerprint: String,
}

impl ExperimentJob {
    /// One for each plan. `node` is the study's `experiments`.
    pub fn all(
        model: &Model,
        backs: &[Back],
        sizes: &[Size],
        plans: &[Arc<Plan>],
        node: &Node,
    ) -> Result<Vec<Arc<Self>>> {
        let sizes = spread(sizes.len(), CHECKED_SIZES).into_iter().map(|place| sizes[place]);
        let samples = iproduct!(backs, sizes).map(|(back, size)| sample(model, *back, size));
        let samples: Vec<Sample> = samples
            .try_collect()
            .map_err(|error| node.error(format!("in the model `{}`, {error}", model.title)))?;
        let (theories, entries) = (theories(&samples[0]), node.entries()?);
        for setup in plans.iter().flat_map(|plan| &plan.setups) {
            let own = entries.iter().find(|(name, _)| name.trim() == setup.name).map_or(node, |(_, own)| own);
            let refuse = |reason: &dyn std::fmt::Display| {
                own.error(format!("with the model `{}`, {reason}", model.title))
            };
            for (sample, theory) in iproduct!(&samples, theories) {
                sample.check(&setup.experiment, *theory).map_err(|error| refuse(&error))?;
            }
            if setup.has_apparent && !theories.contains(&Theory::Kinetic) {
                return Err(refuse(&"`apparent` has nothing to read: the sample has no kinetic layer"));
            }
        }
        let job = |plan: &Arc<Plan>| {
            let fingerprint = sha256(format!("{} {}", model.fingerprint, plan.fingerprint).as_bytes());
            Arc::new(Self { plan: plan.clone(), theories, fingerprint })
        };
        Ok(plans.iter().map(job).collect())
    }
}

/// The far face of an experiment's sample, if `eta` gives one.
pub fn back(eta: &Formula) -> Option<Back> {
    match eta.constant_value()? {
        0.0 => Some(Back::Sink),
        1.0 => Some(Back::Insulating),
        _ => None,
    }
}

/// The far faces of a grid. It refuses the values of axes that experiments would not heed, and a varied parameter in
/// any axis, as a fit builds only the model and the experiments again.
pub fn backs(grid: &Grid, plans: &[Arc<Plan>]) -> Result<Vec<Back>> {
    let given = Axis::ALL.into_iter().filter_map(|axis| Some((axis, grid.axis(axis)?))).collect_vec();
    for values in given.iter().map(|(_, values)| *values).chain(&grid.thickness) {
        if let Some(name) = plans[0].varied.mentioned_in(values) {
            return Err(values.error(format!(
                "`{name}` is under `estimate` or `uncertainty`, so use it in the model instead"
            )));
        }
    }
    let mut backs = Vec::new();
    for (axis, values) in given.into_iter().filter(|(axis, _)| axis.stage() != Stage::Material) {
        for item in values.items()? {
            let reason = match axis {
                Axis::Eta => match item.formula(&ETA_VARIABLES).ok().as_ref().and_then(back) {
                    Some(back) => {
                        backs.push(back);
                        continue;
                    }
                    None => "in an experiment the far face is a sink (`eta: 0`) or insulating (`eta: 1`)",
                },
                Axis::Reflection if item.choice(&[(Reflection::Diffuse.name(), ())]).is_ok() => continue,
                Axis::Reflection => "in an experiment the far face is diffuse",
                _ if item.text().ok() == axis.definition().default
                    || item.number().is_ok_and(|number| is_default(axis, number)) =>
                {
                    continue;
                }
                _ => {
                    "this axis belongs to the steady job, and a study with `experiments` has none; remove it"
                }
            };
            return Err(item.error(reason));
        }
    }
    Ok(if backs.is_empty() { vec![Back::Sink] } else { backs })
}

fn is_default(axis: Axis, number: f64) -> bool {
    axis.definition().default.and_then(|text| text.parse().ok()) == Some(number)
}

/// The sizes of a model's jobs, from the grid's `thicknesses`.
pub fn sizes(model: &Model, grid: &Grid, thicknesses: &[f64], node: &Node) -> Result<Vec<Size>> {
    let uses_thickness = model.stack.as_ref().is_none_or(|stack| stack.uses_thickness());
    // A grid tells its sizes apart by their kn.
    let kn = |thickness: f64| model.groups.mean_free_path() / thickness;
    let size = |thickness: Option<f64>| Size { kn: thickness.map_or(0.0, kn), thickness };
    match thicknesses {
        _ if grid.kn.is_some() => {
            Err(node.error("an experiment is in SI units: give `thickness`, and not `kn`"))
        }
        _ if !uses_thickness => Ok(vec![size(None)]),
        [] if model.stack.is_some() => {
            Err(node.error(format!("`thickness` is missing: the layers of `{}` use `L`", model.title)))
        }
        [] => Err(node.error(format!(
            "`thickness` is missing for the film `{0}`. For a substrate without end, name a stack such as \
             {{layers: [{{model: {0}, thickness: inf}}]}}",
            shorten(&model.name)
        ))),
        _ => Ok(thicknesses.iter().copied().map(Some).map(size).collect()),
    }
}

/// What the periodic solver takes for a model.
pub fn sample(model: &Model, back: Back, size: Size) -> Result<Sample> {
    if model.stack.as_ref().is_some_and(|stack| stack.is_heated()) {
        return Err(Error::input("a layer has a `source`, and an experiment brings its own heat; remove it"));
    }
    sample_of(model.layered()?, back, size)
}

pub fn sample_of(stack: Arc<Stack>, back: Back, size: Size) -> Result<Sample> {
    let layers = match size.thickness {
        Some(thickness) if stack.is_film => {
            vec![SizedLayer { thickness, kn: size.kn, source: None }]
        }
        length => stack.sized(length)?,
    };
    let mut problem = Problem::new(stack, layers);
    let eta = Formula::constant(f64::from(back == Back::Insulating)).into();
    problem.walls[FAR].reflector = Reflector { eta, reflection: Reflection::Diffuse };
    Ok(Sample::of(&problem)?)
}
