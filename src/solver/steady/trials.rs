//! Trial slabs that represent a whole band of jobs. Two quadrature rules are compared on them.

use std::sync::Arc;

use super::domain::{AccuracyDomain, DEPTH_STEP, Weighting};
use super::kinetic::{ModalSolution, Slab, SlabField};
use super::wall::{Forcing, Means, ProjectedWall};
use crate::problem::NEAR;
use crate::solver::error::Result;

/// T itself is rounded at about this level, relative to its scale.
const ROUND_OFF: f64 = 1e-15;

/// What one rule gives for one forcing, each number over its natural scale.
///
/// A positive quantity is kept as its logarithm, which turns a difference into a relative one.
#[derive(Default)]
pub struct TrialResults {
    /// Depth from the nearer wall, and a temperature.
    temperatures: Vec<(f64, f64)>,
    fluxes: Vec<f64>,
    coefficients: Vec<f64>,
}

/// A forcing on one rule. An inflow comes with its means, plain and then weighted by energy where that counts.
pub struct Projected<'a> {
    pub forcing: &'a Forcing,
    pub means: [Option<&'a [f64]>; 2],
}

impl Projected<'_> {
    pub fn at(&self, walls: &[Arc<ProjectedWall>; 2]) -> [Option<Means>; 2] {
        let Forcing::Inflow(inflow, side) = self.forcing else { return [None, None] };
        [false, true].map(|energy| {
            self.means[usize::from(energy)]
                .map(|plain| walls[1 - side].inflow_from(inflow, energy, plain.to_vec()))
        })
    }
}

/// Gives the slab between two walls, for a Θ and a β.
pub type SlabMaker<'a> = &'a dyn Fn(&[Arc<ProjectedWall>; 2], f64, f64) -> Result<Arc<Slab>>;

/// Solves the trial slabs for each forcing, of which the first is φ = 1. The first pair of walls is tested on
/// every trial slab, and any other pair only on the thinnest.
pub fn run(
    pairs: &[[Arc<ProjectedWall>; 2]],
    forcings: &[Projected],
    domain: &AccuracyDomain,
    make_slab: SlabMaker,
) -> Result<Vec<TrialResults>> {
    let level = &pairs[0][NEAR].level;
    let mut results: Vec<TrialResults> = forcings.iter().map(|_| TrialResults::default()).collect();
    let source = forcings.iter().find_map(|projected| projected.forcing.source());
    // The solution for the source in the thinnest slab, between the last pair of walls.
    let mut heated: Option<ModalSolution> = None;
    for (index, walls) in pairs.iter().enumerate() {
        let means: Vec<[Option<Means>; 2]> = forcings.iter().map(|projected| projected.at(walls)).collect();
        let slabs = domain.slabs().into_iter().take(if index == 0 { usize::MAX } else { 1 });
        for (place, (thickness, absorption)) in slabs.enumerate() {
            let slab = make_slab(walls, thickness, absorption)?;
            let points = domain.points(thickness, source);
            let functions = slab.basis.values_at(&points);
            // Between mirrors φ = 1 may drive no flux at all, so Fourier's flux between black walls is the unit.
            let black_flux =
                (1.0 + absorption) / thickness * level.rule.moment(2) / (thickness + level.rule.mean_flight);
            let mut unit_flux = (!walls[NEAR].is_black()).then_some(black_flux);
            for ((Projected { forcing, .. }, means), results) in forcings.iter().zip(&means).zip(&mut results)
            {
                let [plain, weighted] = means.each_ref().map(|means| forcing.incoming(means.as_ref()));
                let is_shared = place == 0 && forcing.source().is_some();
                let solution = match heated.take_if(|_| is_shared) {
                    Some(heated) => heated.with_walls_of(&slab)?,
                    None => ModalSolution::new(&slab, plain, forcing.source())?,
                };
                let mut record = |field: SlabField| {
                    let values = points
                        .iter()
                        .zip(&functions)
                        .map(|([x, _], functions)| field.value_from(functions, *x));
                    let values: Vec<f64> = values.collect();
                    let largest = values.iter().fold(f64::MIN_POSITIVE, |most, value| most.max(value.abs()));
                    let scale = match forcing {
                        Forcing::Inflow(inflow, side) if walls[*side].is_black() => inflow.scale(),
                        Forcing::Inflow(inflow, _) => inflow.scale().max(largest),
                        Forcing::Source(_) => largest,
                    };
                    let depths = points.iter().map(|[x, rest]| x.min(*rest) * thickness);
                    results.temperatures.extend(depths.zip(values.iter().map(|value| value / scale)));
                    results.fluxes.push(scale.ln());
                    scale
                };
                let scale = record(solution.temperature());
                if domain.weighting == Weighting::Energy {
                    record(solution.energy_temperature(plain, weighted)?);
                }
                let unit = *unit_flux.get_or_insert(solution.flux);
                let is_bounded = matches!(forcing, Forcing::Inflow(_, NEAR)) && walls[NEAR].is_black();
                let heat = if is_bounded { 0.0 } else { solution.flux.abs() };
                results.fluxes.extend([solution.flux / (unit * scale + heat), unit.ln()]);
                if is_shared {
                    heated = Some(solution);
                }
            }
        }
    }
    let mut lengths = vec![level.jump_length(), level.rule.moment(2)];
    for wall in pairs.iter().flatten().filter(|wall| !wall.transmissivity.is_insulating()) {
        lengths.push(wall.limit()?.coefficients(None).length);
    }
    for (results, projected) in results.iter_mut().zip(forcings) {
        results.coefficients = lengths.iter().map(|length| length.ln()).collect();
        if let (Forcing::Inflow(inflow, side), Some(means)) = (projected.forcing, projected.means[0]) {
            let (wall, ones) = (&pairs[0][*side], vec![1.0; means.len()]);
            // At a reflecting wall, φ = 1 gives a half-space limit above 1, which is then the unit.
            let unit = if wall.is_black() { 1.0 } else { wall.limit()?.of(&ones) };
            results.coefficients.push(wall.limit()?.of(means) / unit / inflow.scale());
        }
    }
    Ok(results)
}

/// How far a rule is from a much finer one, for one forcing, relative to the scale of its solution.
#[derive(Clone, Debug)]
pub struct RuleError {
    /// By rising depth, the largest error of T at that depth or beyond.
    envelope: Vec<(f64, f64)>,
    /// The largest error of T and of the flux.
    pub solution: f64,
    pub coefficients: f64,
}

impl RuleError {
    pub fn new(coarse: &TrialResults, fine: &TrialResults) -> Self {
        let distance =
            |a: f64, b: f64| if (a - b).is_nan() { f64::INFINITY } else { (a - b).abs().max(ROUND_OFF) };
        let largest =
            |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| distance(*a, *b)).fold(0.0, f64::max);
        let pairs = coarse.temperatures.iter().zip(&fine.temperatures);
        let mut envelope: Vec<(f64, f64)> =
            pairs.map(|((depth, a), (_, b))| (*depth, distance(*a, *b))).collect();
        envelope.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut worst = 0.0_f64;
        for (_, error) in envelope.iter_mut().rev() {
            worst = worst.max(*error);
            *error = worst;
        }
        let solution = worst.max(largest(&coarse.fluxes, &fine.fluxes));
        Self { envelope, solution, coefficients: largest(&coarse.coefficients, &fine.coefficients) }
    }

    pub fn worst(&self) -> f64 {
        self.solution.max(self.coefficients)
    }

    /// The error of T at `depth` from the walls and beyond.
    pub fn beyond(&self, depth: f64) -> f64 {
        let deepest = self.envelope[self.envelope.len() - 1].0;
        let depth = depth.min(0.5 * deepest) / DEPTH_STEP;
        self.envelope[self.envelope.partition_point(|(sampled, _)| *sampled < depth)].1
    }
}
