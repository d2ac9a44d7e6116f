//! The jobs of a study, held as products of axes and never listed.

mod label;

use std::ops::Range;
use std::sync::Arc;

use indexmap::IndexSet;
use itertools::Itertools;

use super::axes::{Axis, Stage};
use super::experiments::ExperimentJob;
use super::settings::Settings;
use super::value::Value;
use crate::analysis::InPlane;
use crate::formula::{ParameterSet, Parameters};
use crate::material::{Material, UnitSystem};
use crate::problem::{Groups, Inflow, ProblemError, Stack};
use crate::solver::KineticMethod;

pub use label::Label;

/// A named material or stack, at one temperature and one value of each parameter that it uses.
pub struct Model {
    /// Its place among the models that were built for the study.
    pub index: usize,
    pub name: String,
    /// The name, with the temperature where the study has that axis, and with the parameters that it uses.
    pub title: String,
    /// The title without the parameters.
    pub short_title: String,
    /// In kelvin, where it is known.
    pub temperature: Option<f64>,
    /// The film's material. In a stack, it is that of the leading layer, which sets kn.
    pub material: Material,
    pub groups: Arc<Groups>,
    pub stack: Option<Arc<Stack>>,
    /// A hash of all in the material that results depend on.
    pub fingerprint: String,
    /// The parameters that its definition uses, with those of its layers' models.
    pub parameters: ParameterSet,
    /// The `temperature` of the grid that it was built for.
    pub(super) grid_temperature: Option<f64>,
}

impl Model {
    pub fn layers(&self) -> usize {
        self.stack.as_ref().map_or(1, |stack| stack.len())
    }

    pub fn interfaces(&self) -> usize {
        self.stack.as_ref().map_or(0, |stack| stack.interface_count())
    }

    /// Whether the model is a single layer with phonons. Only then do the b's describe the whole problem.
    pub fn is_one_kinetic_layer(&self) -> bool {
        self.interfaces() == 0 && !self.material.is_fourier()
    }

    /// Whether it is a superlattice without end.
    pub fn is_endless(&self) -> bool {
        self.stack.as_ref().is_some_and(|stack| stack.is_endless)
    }

    pub fn material_of(&self, layer: usize) -> &Material {
        self.stack.as_ref().map_or(&self.material, |stack| &stack.material(layer).material)
    }

    /// Whether all its materials have heat capacities, which the energy temperature needs.
    pub fn has_heat_capacity(&self) -> bool {
        self.materials().iter().all(|(_, material)| material.has_heat_capacity())
    }

    /// The material at whose frequencies a formula of this axis is evaluated, and its groups.
    pub fn material_at(&self, axis: Axis) -> (&Material, &Groups) {
        let beside = self.stack.as_ref().map(|stack| stack.material(stack.outer_layer(axis.side())));
        beside.map_or((&self.material, &self.groups), |beside| (&beside.material, &beside.groups))
    }

    /// Its different materials, each with the name that messages use.
    pub fn materials(&self) -> Vec<(&str, &Material)> {
        match &self.stack {
            Some(stack) => stack.materials.iter().map(|part| (part.name.as_str(), &part.material)).collect(),
            None => vec![(&self.title, &self.material)],
        }
    }

    pub fn units(&self) -> UnitSystem {
        UnitSystem::of(self.materials().into_iter().map(|(_, material)| material))
    }
}

/// One value of the axis that a series runs along.
#[derive(Clone, Copy, Debug)]
pub struct Size {
    pub kn: f64,
    /// In metres, where the study gave it. A stack always has one: its `L`, or else its whole thickness.
    pub thickness: Option<f64>,
}

impl Size {
    /// The key of this axis in stored work.
    pub const KEY: &str = "size";

    /// The bits of kn, or of minus the thickness: a film has results that its kn alone does not give.
    pub fn id(self) -> u64 {
        self.thickness.map_or(self.kn, |thickness| -thickness).to_bits()
    }
}

/// The values of one axis, each with its identifier.
#[derive(Clone)]
pub struct Values {
    pub ids: Arc<IndexSet<u64>>,
    pub values: Arc<[Value]>,
    /// For each value, the parameters that run with this axis. Empty if none does.
    pub parameters: Arc<[Parameters]>,
}

impl Values {
    fn slice(&self, range: Range<usize>) -> Self {
        if range.len() == self.values.len() {
            return self.clone();
        }
        Self {
            ids: Arc::new(self.ids[range.clone()].iter().copied().collect()),
            parameters: self.parameters.get(range.clone()).unwrap_or_default().into(),
            values: self.values[range].into(),
        }
    }
}

/// φ on the groups of a model. An error here fails the jobs of this φ, and no others.
pub type CheckedInflow = Result<Arc<Inflow>, ProblemError>;

/// A product of axes for one model, before it is cut into blocks.
#[derive(Clone)]
pub struct Sweep {
    pub model: Arc<Model>,
    pub settings: Arc<Settings>,
    /// The parameters that are the same in all of its jobs.
    pub parameters: Parameters,
    pub axes: [Values; Axis::COUNT],
    pub sizes: Arc<[Size]>,
    pub experiments: Option<Arc<ExperimentJob>>,
}

/// One model × some right sides × some cases.
///
/// A *right side* is one value of each axis of `Stage::RightSide`. A *case* is one value of each later
/// axis and one size, which runs fastest. The right sides of a case share its factorisation.
pub struct Block {
    /// Its place among the blocks of the study.
    pub index: usize,
    pub model: Arc<Model>,
    /// The study's settings, at the parameters of this block.
    pub settings: Arc<Settings>,
    /// Set for a film that a grid gives a thickness.
    pub in_plane: Option<Arc<InPlane>>,
    /// Whether its jobs store T on the window even without `output.profiles`.
    pub keeps_temperature: bool,
    pub sizes: Arc<[Size]>,
    /// The experiments that each job runs instead of the steady problem.
    pub experiments: Option<Arc<ExperimentJob>>,
    /// At each wall, one for each value of its φ. Experiments have none.
    pub inflows: [Vec<CheckedInflow>; 2],
    /// The parameters that are the same in all of its jobs.
    parameters: Parameters,
    axes: [Values; Axis::COUNT],
    size_ids: Arc<IndexSet<u64>>,
    sorted_size_ids: Arc<[u64]>,
    /// How far the index of a right side or a case moves for one step along each axis.
    strides: [usize; Axis::COUNT],
}

/// An axis as a digit of the index of a right side or a case.
pub struct Dimension<'a> {
    pub key: &'static str,
    pub ids: &'a IndexSet<u64>,
    pub default_id: Option<u64>,
    pub stride: usize,
    /// `ids` in rising order, for an axis on which values that differ only by rounding count as equal. It is
    /// empty for any other axis.
    pub sorted_ids: &'a [u64],
}

impl Dimension<'_> {
    /// The place of a stored value. A range that is extended gives its old sizes again, but not to the last bit.
    pub fn position(&self, id: u64) -> Option<usize> {
        // This allowance for rounding is far smaller than the distance between two sizes of a series.
        const ULPS: u64 = 64;
        let first = self.sorted_ids.partition_point(|known| *known < id.saturating_sub(ULPS));
        let near = self.sorted_ids.get(first).filter(|known| known.abs_diff(id) <= ULPS);
        self.ids.get_index_of(near.unwrap_or(&id))
    }
}

impl Block {
    /// More right sides would share more work, but would make the least unit of work too large.
    const MOST_SIDES: usize = 64;

    /// Appends the blocks of a sweep. `inflow` gives the φ of a wall and an identifier.
    pub fn append(blocks: &mut Vec<Self>, sweep: &Sweep, inflow: impl Fn(usize, u64) -> CheckedInflow) {
        let Sweep { model, settings, parameters, axes, sizes, experiments } = sweep;
        let (mut lengths, mut room) = (axes.each_ref().map(|axis| axis.values.len()), Self::MOST_SIDES);
        for axis in Axis::ALL.into_iter().rev().filter(|axis| axis.stage() == Stage::RightSide) {
            let length = &mut lengths[axis as usize];
            (*length, room) = (room.min(*length), (room / *length).max(1));
        }
        let size_ids: Arc<IndexSet<u64>> = Arc::new(sizes.iter().map(|size| size.id()).collect());
        let sorted_size_ids: Arc<[u64]> = size_ids.iter().copied().sorted_unstable().collect();
        let cut = |(axis, length): (&Values, usize)| pieces(0..axis.values.len(), length).collect_vec();
        for ranges in axes.iter().zip(lengths).map(cut).multi_cartesian_product() {
            let axes: [Values; Axis::COUNT] =
                std::array::from_fn(|axis| axes[axis].slice(ranges[axis].clone()));
            let stride = |axis: Axis| {
                let is_side = axis.stage() == Stage::RightSide;
                let later = Axis::ALL[axis as usize + 1..].iter();
                let faster = later.filter(|later| (later.stage() == Stage::RightSide) == is_side);
                let count: usize = faster.map(|faster| axes[*faster as usize].values.len()).product();
                if is_side { count } else { count * sizes.len() }
            };
            blocks.push(Self {
                index: blocks.len(),
                model: model.clone(),
                settings: settings.clone(),
                in_plane: None,
                keeps_temperature: false,
                parameters: parameters.clone(),
                sizes: sizes.clone(),
                experiments: experiments.clone(),
                inflows: Axis::PHI.map(|axis| {
                    let ids = axes[axis as usize].ids.iter().filter(|_| experiments.is_none());
                    ids.map(|id| inflow(axis.side(), *id)).collect()
                }),
                size_ids: size_ids.clone(),
                sorted_size_ids: sorted_size_ids.clone(),
                strides: Axis::ALL.map(stride),
                axes,
            });
        }
    }

    /// Decides which blocks store T on the window. That is over ten times the rest of a job's result, so only
    /// studies up to some size keep it. Solving a film by the modal method takes about as long as storing its
    /// T, so such blocks get less room than those that are slow to solve.
    pub fn choose_kept_temperatures(blocks: &mut [Self]) {
        let is_slow = |block: &Self| {
            block.model.layers() > 1 || matches!(block.settings.solvers.kinetic, KineticMethod::Upwind { .. })
        };
        for (slow, most_bytes) in [(false, 32e6), (true, 256e6)] {
            let numbers = |block: &Self| {
                let profiles = block.model.layers() + block.sampled_rays();
                block.jobs() as f64 * (profiles * block.settings.error.nodes().len()) as f64
            };
            let all: f64 = blocks.iter().filter(|block| is_slow(block) == slow).map(numbers).sum();
            for block in blocks.iter_mut().filter(|block| is_slow(block) == slow) {
                block.keeps_temperature = 8.0 * all <= most_bytes;
            }
        }
    }

    /// Along how many rays its jobs sample f.
    pub fn sampled_rays(&self) -> usize {
        if self.settings.needs_distribution() { self.model.groups.sampled_rays().len() } else { 0 }
    }

    /// Whether its jobs store T, so that a job with other conditions, or other half-space or diffusion
    /// solvers, can reuse it.
    pub fn stores_temperature(&self) -> bool {
        self.experiments.is_none() && (self.keeps_temperature || self.settings.output.profiles)
    }

    pub fn axis(&self, axis: Axis) -> &Values {
        &self.axes[axis as usize]
    }

    /// Whether the study has any parameters.
    pub fn has_parameters(&self) -> bool {
        !self.parameters.declared().is_empty()
    }

    /// The values that a parameter has in this block, with repeats.
    pub fn parameter_values(&self, index: usize) -> impl Iterator<Item = f64> {
        let of_axes = self.axes.iter().flat_map(|axis| axis.parameters.iter());
        of_axes.chain([&self.parameters]).filter_map(move |parameters| parameters.value(index))
    }

    fn count(&self, stage: Stage) -> usize {
        let axes = Axis::ALL.into_iter().filter(|axis| axis.stage() == stage);
        axes.map(|axis| self.axis(axis).values.len()).product()
    }

    pub fn sides(&self) -> usize {
        self.count(Stage::RightSide)
    }

    pub fn cases(&self) -> usize {
        self.count(Stage::Wall) * self.cases_per_wall()
    }

    /// This many consecutive cases agree in every axis of `Stage::Wall`.
    pub fn cases_per_wall(&self) -> usize {
        self.count(Stage::Case) * self.sizes.len()
    }

    pub fn is_heated(&self) -> bool {
        (0..self.sides()).any(|side| self.label(side, 0).is_heated())
    }

    pub fn has_inflow_right(&self) -> bool {
        (0..self.sides()).any(|side| !self.label(side, 0).is_zero(Axis::PhiRight))
    }

    pub fn has_thickness(&self) -> bool {
        self.sizes.iter().any(|size| size.thickness.is_some())
    }

    pub fn jobs(&self) -> usize {
        self.sides() * self.cases()
    }

    pub fn series(&self) -> usize {
        self.jobs() / self.sizes.len()
    }

    /// The series that holds the job of `side` and `case`.
    pub fn label(&self, side: usize, case: usize) -> Label<'_> {
        Label { model: &self.model, block: self, side, first_case: case - case % self.sizes.len() }
    }

    pub fn size(&self, case: usize) -> Size {
        self.sizes[case % self.sizes.len()]
    }

    fn dimensions(&self, stages: &[Stage]) -> Vec<Dimension<'_>> {
        let dimension = |axis: Axis| Dimension {
            key: axis.key(),
            ids: &self.axis(axis).ids,
            default_id: Some(axis.default_id()),
            stride: self.strides[axis as usize],
            sorted_ids: &[],
        };
        Axis::ALL.into_iter().filter(|axis| stages.contains(&axis.stage())).map(dimension).collect()
    }

    pub fn side_dimensions(&self) -> Vec<Dimension<'_>> {
        self.dimensions(&[Stage::RightSide])
    }

    pub fn case_dimensions(&self) -> Vec<Dimension<'_>> {
        let mut dimensions = self.dimensions(&[Stage::Wall, Stage::Case]);
        dimensions.push(Dimension {
            key: Size::KEY,
            ids: &self.size_ids,
            default_id: None,
            stride: 1,
            sorted_ids: &self.sorted_size_ids,
        });
        dimensions
    }
}

/// `range` in consecutive pieces of at most `length`.
pub fn pieces(range: Range<usize>, length: usize) -> impl Iterator<Item = Range<usize>> {
    let (end, length) = (range.end, length.max(1));
    range.step_by(length).map(move |start| start..end.min(start + length))
}
