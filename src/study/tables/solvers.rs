//! The solvers' own errors: how far each stage is from its default method, and at what order that falls.

use indexmap::IndexMap;
use itertools::Itertools;

use super::columns::Columns;
use super::rows::{Stretch, Tables, jobs};
use super::series::{Row, Series};
use crate::analysis::{Fit, Point, PredictedOrder, ROUND_OFF};
use crate::formula::{ParameterSet, Parameters};
use crate::solver::{DiffusionMethod, HalfSpaceMethod, KineticMethod, Methods};
use crate::study::Spec;
use crate::study::spec::axes::Axis;
use crate::study::spec::grid::{Label, Size};
use crate::study::spec::value::hash;
use crate::study::store::record::Field;

#[derive(Clone, Copy, PartialEq)]
pub enum SolverStage {
    Kinetic,
    HalfSpace,
    Diffusion,
}

impl SolverStage {
    /// The stages that are not on their default method.
    pub fn with_mesh(methods: Methods) -> impl Iterator<Item = Self> {
        [Self::Kinetic, Self::HalfSpace, Self::Diffusion]
            .into_iter()
            .filter(move |stage| stage.unknowns(methods).is_some())
    }

    /// Its key under `solvers`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Kinetic => "kinetic",
            Self::HalfSpace => "half_space",
            Self::Diffusion => "diffusion",
        }
    }

    /// A measure of how fine its mesh is. `None` for the default method, which has no mesh.
    fn unknowns(self, methods: Methods) -> Option<usize> {
        match (self, methods) {
            (Self::Kinetic, Methods { kinetic: KineticMethod::Upwind { nx, nv }, .. }) => Some(nx * nv),
            (Self::HalfSpace, Methods { half_space: HalfSpaceMethod::Spectral { order, .. }, .. }) => {
                Some(order)
            }
            (Self::Diffusion, Methods { diffusion: DiffusionMethod::FiniteDifference { nx }, .. }) => {
                Some(nx)
            }
            _ => None,
        }
    }

    /// The largest difference from the default method: in T, in the b's, or in ρ under any condition.
    ///
    /// `None` if the job failed, or was stored by a release that did not keep this.
    fn error(self, series: &Series, row: &Row) -> Option<f64> {
        let (record, settings) = (series.outcome(row).ok()?, &series.label.block.settings);
        match self {
            Self::Kinetic => Some(record.norms(Field::ReferenceError).largest),
            Self::HalfSpace => record.number(Field::HalfSpaceError),
            Self::Diffusion => {
                // With the modal b's, the whole error of ρ comes from the finite differences.
                let is_all = settings.solvers.half_space == HalfSpaceMethod::Modal;
                let mut of_conditions = (0..settings.conditions.len()).map(|position| match is_all {
                    true => Some(record.norms((Field::LimitError, position)).largest),
                    false => record.number((Field::DiffusionError, position)),
                });
                of_conditions.fold_options(0.0, f64::max)
            }
        }
    }

    /// The error of the default method itself, below which a difference from it says nothing.
    fn floor(self, series: &Series, row: &Row) -> f64 {
        let scale = series.outcome(row).ok().and_then(|record| record.number(Field::Scale)).unwrap_or(1.0);
        let tolerance = series.label.block.settings.solvers.kinetic.tolerance().max(ROUND_OFF);
        scale * if self == Self::Diffusion { ROUND_OFF } else { tolerance }
    }
}

/// The table `solver_errors`.
pub fn errors(tables: &Tables, stretches: &[Stretch]) -> Columns {
    let stages = SolverStage::with_mesh(tables.spec.settings.solvers).collect_vec();
    let jobs = jobs(stretches, |series, row| series.outcome(row).ok());
    let rows = || jobs.iter().cartesian_product(&stages);
    tables
        .job_columns(&jobs, |_| stages.len())
        .text("stage", rows().map(|(_, stage)| stage.name()))
        .optional("error", rows().map(|((series, row, _), stage)| stage.error(series, row)))
}

/// The own error of one stage in one job.
pub struct MeshError {
    /// The value of the parameter that `fit.against` names.
    pub value: f64,
    pub error: f64,
    pub floor: f64,
    unknowns: usize,
}

/// The own errors of one stage, by the rising value of the parameter.
pub struct StageErrors {
    pub stage: SolverStage,
    pub errors: Vec<MeshError>,
}

impl StageErrors {
    /// The errors against the width of the mesh, so that an order is positive whether the parameter counts cells or
    /// measures them. `None` if the parameter does not change this stage's mesh.
    pub fn points(&self) -> Option<Vec<Point>> {
        let (first, last) = (self.errors.first()?.unknowns, self.errors.last()?.unknowns);
        let point = |&MeshError { value, error, floor, .. }: &MeshError| Point {
            kn: if last > first { value.recip() } else { value },
            error,
            own_error: 0.0,
            floor,
        };
        (first != last).then(|| self.errors.iter().map(point).collect())
    }

    /// The fitted order of these errors. Its verdict is not used, as the rules of verdicts are made for Kn.
    pub fn fit(&self) -> Fit {
        Fit::new(self.points().unwrap_or_default(), PredictedOrder { order: 1.0, has_kink: false })
    }
}

/// The jobs that differ only in the parameter that `fit.against` names.
pub struct MeshRefinement<'a> {
    /// The label of the first of these jobs.
    pub label: Label<'a>,
    pub size: Size,
    pub stages: Vec<StageErrors>,
}

/// The refinements of a study, in the order of their first jobs.
#[derive(Default)]
pub struct MeshRefinements<'a>(IndexMap<([u64; Axis::COUNT], u64, Parameters), MeshRefinement<'a>>);

impl<'a> MeshRefinements<'a> {
    /// `against` is the index of the parameter.
    pub(super) fn add(&mut self, series: &Series<'a>, against: usize) {
        let (label, methods) = (series.label, series.label.block.settings.solvers);
        let Some(value) = label.parameter(against) else { return };
        let axes = Axis::ALL
            .map(|axis| label.value(axis).text().map_or(label.id(axis), |typed| hash(typed.as_bytes())));
        let others = label.parameters().without(ParameterSet::of(against));
        for row in &series.rows {
            let refinement =
                self.0.entry((axes, row.size.id(), others.clone())).or_insert_with(|| MeshRefinement {
                    label,
                    size: row.size,
                    stages: SolverStage::with_mesh(methods)
                        .map(|stage| StageErrors { stage, errors: Vec::new() })
                        .collect(),
                });
            for StageErrors { stage, errors } in &mut refinement.stages {
                if let Some((error, unknowns)) = stage.error(series, row).zip(stage.unknowns(methods)) {
                    let place = errors.partition_point(|known| known.value < value);
                    errors
                        .insert(place, MeshError { value, error, floor: stage.floor(series, row), unknowns });
                }
            }
        }
    }

    pub fn all(&self) -> impl ExactSizeIterator<Item = &MeshRefinement<'a>> + Clone {
        self.0.values()
    }

    /// The table `solver_slopes`.
    pub(super) fn slopes(&self, spec: &Spec, against: usize) -> Columns {
        let jobs = self.all().map(|refinement| (refinement.label, refinement.size, refinement.stages.len()));
        let stages = || self.all().flat_map(|refinement| &refinement.stages);
        let fits = stages().map(StageErrors::fit).collect_vec();
        Columns::of_jobs(spec, spec.has_thickness(), jobs)
            .without_parameter(against)
            .text("stage", stages().map(|errors| errors.stage.name()))
            .optional("slope", fits.iter().map(|fit| fit.slope))
            .optional("slope_error", fits.iter().map(|fit| fit.slope_error))
            .count("points", fits.iter().map(|fit| fit.points))
            .optional("last_order", fits.iter().map(|fit| fit.last_order))
    }
}
