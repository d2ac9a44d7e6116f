//! The solution of one series, sampled for figures by the modal solvers.

use std::f64::consts::FRAC_PI_2;
use std::sync::Arc;

use itertools::Itertools;
use ndarray::Array2;

use super::problems::Problems;
use crate::analysis::ROUND_OFF;
use crate::error::Result;
use crate::problem::{FAR, Group, NEAR};
use crate::solver::{Fourier, Methods, Prepared, SharedWork, Solution};
use crate::study::spec::conditions::StudyCondition;
use crate::study::spec::grid::{Label, Size};

/// A figure cannot show a smaller error, and the study's own tolerance would cost much more.
const TOLERANCE: f64 = 1e-5;
const CURVE_POINTS: usize = 80;
/// Rows and columns of a field.
const PIXELS: (usize, usize) = (96, 160);
const MOST_FREQUENCIES: usize = 48;

/// T, and ρ for each condition, against x.
pub struct Curves {
    pub size: Size,
    pub x: Vec<f64>,
    pub temperature: Vec<f64>,
    /// For a film or a layer with a thickness, where it is known.
    pub energy_temperature: Option<Vec<f64>>,
    pub rho: Vec<(StudyCondition, Vec<f64>)>,
}

/// How far each condition's approximations are from T.
pub struct Differences {
    pub curves: Curves,
    /// ⟨f^A⟩, in the order of `Curves::rho`.
    pub composite: Vec<Vec<f64>>,
    /// The solvers resolve no smaller difference.
    pub floor: f64,
}

/// An image of f, with x along each row. The rows run from the top of `range` downwards.
pub struct DistributionMap {
    pub range: [f64; 2],
    pub values: Array2<f64>,
}

pub struct Sampler<'a> {
    label: Label<'a>,
    problems: Problems,
    prepared: Arc<Prepared>,
}

/// One job of the series.
pub struct SampledJob {
    pub size: Size,
    pub solution: Solution,
}

impl<'a> Sampler<'a> {
    pub fn new(label: Label<'a>) -> Result<Self> {
        Self::with_tolerance(label, TOLERANCE)
    }

    pub fn with_tolerance(label: Label<'a>, tolerance: f64) -> Result<Self> {
        let problems = Problems::new(label.block)?;
        let inflows = [label.inflow(NEAR).clone()?, label.inflow(FAR).clone()?].map(|inflow| vec![inflow]);
        let shared = SharedWork::new(problems.stack.clone(), inflows, Methods::modal(tolerance), 0.002);
        Ok(Self { label, prepared: Prepared::new(shared.into(), label.reflectors())?, problems })
    }

    pub fn sample(&self, size: Size) -> Result<SampledJob> {
        Ok(SampledJob {
            size,
            solution: self.prepared.solve(self.problems.of_job(self.label, size, &mut Vec::new())?),
        })
    }

    /// The groups that stand for the spectrum, by rising ω: all of them if they are few, and else the
    /// one that conducts most in each bin of ω. Without frequencies, that is one group.
    pub fn representatives(&self) -> Vec<Group> {
        let groups = self.label.model.groups.moving();
        let omegas = || groups.iter().map(|group| group.omega);
        let (least, most) = (omegas().fold(f64::NAN, f64::min), omegas().fold(f64::NAN, f64::max));
        let bins = if groups.len() > MOST_FREQUENCIES { MOST_FREQUENCIES as f64 - 1e-9 } else { 1e15 };
        let binned = groups
            .iter()
            .into_grouping_map_by(|group| ((group.omega - least) / (most - least) * bins) as u64);
        let conductivity = |group: &Group| group.weight * group.ratio * group.ratio;
        let strongest = binned.max_by(|_, a, b| conductivity(a).total_cmp(&conductivity(b)));
        strongest.into_iter().sorted_by_key(|(bin, _)| *bin).map(|(_, group)| *group).collect()
    }
}

impl SampledJob {
    fn fouriers(&mut self, conditions: &[StudyCondition]) -> Result<Vec<(StudyCondition, Fourier)>> {
        conditions
            .iter()
            .map(|condition| Ok((condition.clone(), condition.exact_fourier(&mut self.solution)?)))
            .collect()
    }

    /// Samples a layer from x = 0 to `end`, with points that crowd at both ends, where T is steep. If `end`
    /// is `None`, only the layer's middle is sampled.
    fn curves(
        &mut self,
        layer: usize,
        end: Option<f64>,
        fouriers: &[(StudyCondition, Fourier)],
    ) -> Result<Curves> {
        let (solution, angle) =
            (&mut self.solution, |index: usize| FRAC_PI_2 * index as f64 / CURVE_POINTS as f64);
        let temperature = solution.temperature(layer)?;
        let up_to = |end: f64| {
            let graded = (0..=CURVE_POINTS).map(|index| end * angle(index).sin().powi(2));
            let landmarks = temperature.landmarks().into_iter().filter(|x| *x < end);
            graded.chain(landmarks).sorted_by(f64::total_cmp).dedup().collect_vec()
        };
        let x = end.map_or_else(|| vec![0.5], up_to);
        let energy =
            if self.size.thickness.is_some() { solution.energy_temperature_if_known(layer)? } else { None };
        Ok(Curves {
            size: self.size,
            temperature: x.iter().map(|x| temperature.value(*x)).collect(),
            energy_temperature: energy.map(|energy| x.iter().map(|x| energy.value(*x)).collect()),
            rho: fouriers
                .iter()
                .map(|(condition, fourier)| (condition.clone(), solution.rho(fourier, layer, &x)))
                .collect(),
            x,
        })
    }

    /// Some layers of a stack, whole or at their middles.
    pub fn through_layers(
        &mut self,
        layers: &[usize],
        middles_only: bool,
        conditions: &[StudyCondition],
    ) -> Result<Vec<(usize, Curves)>> {
        let (fouriers, end) = (self.fouriers(conditions)?, (!middles_only).then_some(1.0));
        layers.iter().map(|layer| Ok((*layer, self.curves(*layer, end, &fouriers)?))).collect()
    }

    pub fn across_slab(&mut self, conditions: &[StudyCondition]) -> Result<Curves> {
        let fouriers = self.fouriers(conditions)?;
        self.curves(0, Some(1.0), &fouriers)
    }

    pub fn differences(&mut self, conditions: &[StudyCondition]) -> Result<Differences> {
        let fouriers = self.fouriers(conditions)?;
        let (curves, [scale, error]) =
            (self.curves(0, Some(1.0), &fouriers)?, self.solution.scale_and_error(0.0)?);
        let mean = |(condition, fourier): &(StudyCondition, Fourier)| {
            let composite = self.solution.composite(condition.form(), fourier)?;
            Ok(curves.x.iter().map(|x| composite.mean(*x)).collect())
        };
        Ok(Differences {
            composite: fouriers.iter().map(mean).collect::<Result<_>>()?,
            curves,
            floor: error.max(ROUND_OFF * scale),
        })
    }

    /// The curves across the boundary layer, from x = 0 to a few jump lengths.
    pub fn across_layer(&mut self, conditions: &[StudyCondition]) -> Result<Curves> {
        let (jump, fouriers) = (self.solution.modal_coefficients()?.b2(), self.fouriers(conditions)?);
        self.curves(0, Some((4.0 * jump).min(0.5)), &fouriers)
    }

    fn row(&mut self, group: &Group, v: f64) -> Result<Vec<f64>> {
        let x = (0..PIXELS.1).map(|column| (column as f64 + 0.5) / PIXELS.1 as f64).collect_vec();
        Ok(self.solution.distribution(0, group, v, &x)?)
    }

    /// f(x, v) of one group.
    pub fn over_directions(&mut self, group: &Group) -> Result<DistributionMap> {
        let range = [-1.0, 1.0];
        let rows: Vec<Vec<f64>> =
            (0..PIXELS.0).map(|row| self.row(group, height(range, row))).try_collect()?;
        Ok(DistributionMap {
            range,
            values: Array2::from_shape_fn(PIXELS, |(row, column)| rows[row][column]),
        })
    }

    /// f(x, ω) at v = −1. Each row shows the nearest of `groups`, which are by rising ω.
    pub fn over_frequencies(&mut self, groups: &[Group]) -> Result<Option<DistributionMap>> {
        let [first, .., last] = groups else { return Ok(None) };
        let margin = 0.5 * (last.omega - first.omega) / (groups.len() - 1) as f64;
        let range = [(first.omega - margin).max(first.omega.min(0.0)), last.omega + margin];
        let rows: Vec<Vec<f64>> = groups.iter().map(|group| self.row(group, -1.0)).try_collect()?;
        let nearest = |row: usize| {
            let distances = groups.iter().map(|group| (group.omega - height(range, row)).abs());
            &rows[distances.position_min_by(f64::total_cmp).unwrap_or(0)]
        };
        let shown = (0..PIXELS.0).map(nearest).collect_vec();
        Ok(Some(DistributionMap {
            range,
            values: Array2::from_shape_fn(PIXELS, |(row, column)| shown[row][column]),
        }))
    }
}

fn height([bottom, top]: [f64; 2], row: usize) -> f64 {
    top - (top - bottom) * (row as f64 + 0.5) / PIXELS.0 as f64
}
