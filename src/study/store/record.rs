//! The result of a job, as named fields of numbers.
//!
//! A chunk lists the names and lengths of its fields. A field that it lacks reads as absent.

use std::ops::Range;
use std::sync::Arc;

use super::experiments;
use crate::analysis::ErrorNorms;
use crate::solver::DiffusionMethod;
use crate::solver::HalfSpaceMethod;
use crate::solver::diffusion::FourierModel;
use crate::solver::half_space::Coefficients;
use crate::study::spec::grid::Block;
use crate::study::spec::settings::{ErrorOf, Settings};

/// The two parts of a result are stored apart, so that the tables of jobs never read the long one.
#[derive(Clone, Copy, PartialEq)]
pub enum Part {
    Summary,
    Profiles,
}

/// How often a field occurs in a result.
#[derive(PartialEq)]
enum Per {
    Job,
    /// Once in each job of experiments. Such a job has no fields of the other kinds.
    ExperimentJob,
    Condition,
    /// Each condition whose coefficients cannot be read from Robin's.
    ConditionWithCoefficients,
}

/// How many numbers a field has in the jobs of a block. 0 leaves the field out.
type Length = fn(&Block, &Settings) -> usize;

macro_rules! fields {
    ($($(#[$about:meta])* $field:ident: $name:literal, $part:ident, $per:ident, $length:expr;)*) => {
        #[derive(Clone, Copy)]
        pub enum Field { $($(#[$about])* $field,)* }

        const FIELDS: &[(Field, &str, Part, Per, Length)] = &[$((Field::$field, $name, Part::$part, Per::$per, $length)),*];
    };
}

// Stored work holds these names, so a name keeps its meaning for ever.
fields! {
    /// b₀ to b₄.
    Coefficients: "coefficients", Summary, Job, |_, _| 5;
    /// The kinetic flux at x = 0.
    Flux: "flux", Summary, Job, |_, _| 1;
    /// The size of the solution, to which round-off is proportional.
    Scale: "scale", Summary, Job, |_, _| 1;
    /// The norms of the kinetic solution's own error.
    ReferenceError: "reference_error", Summary, Job, |_, _| 2;
    /// `Scale` and `ReferenceError` of a heated film, before they are divided by its Dirichlet temperature.
    InKelvin: "in_kelvin", Summary, Job, |block, _| {
        if block.stores_temperature() && block.has_thickness() && block.is_heated() { 3 } else { 0 }
    };
    /// The norms of what `error.of` compares.
    Error: "error", Summary, Condition, |_, _| 2;
    /// The norms of the numerical error in ρ that the spectral and finite-difference solvers cause.
    LimitError: "limit_error", Summary, Condition, |_, settings| if has_exact_limit(settings) { 0 } else { 2 };
    /// The largest difference of b₀ to b₄ from those of the modal method.
    HalfSpaceError: "half_space_error", Summary, Job, |_, settings| usize::from(settings.solvers.half_space != HalfSpaceMethod::Modal);
    /// The largest difference of ρ from the closed form with the same b's. It is stored only where
    /// `LimitError` mixes the errors of both solvers.
    DiffusionError: "diffusion_error", Summary, Condition, |_, settings| {
        usize::from(settings.solvers.half_space != HalfSpaceMethod::Modal && settings.solvers.diffusion != DiffusionMethod::Analytic)
    };
    /// The numbers of a `FourierModel`.
    FourierModel: "fourier_model", Summary, ConditionWithCoefficients, |_, _| FourierModel::SIZE;
    /// b₀ʳ. It is 0 where this field is absent.
    InflowRight: "b0_right", Summary, Job, |block, _| usize::from(block.has_inflow_right());
    /// The b₀ʳ of a `FourierModel`.
    FourierInflowRight: "fourier_b0_right", Summary, ConditionWithCoefficients, |block, _| usize::from(block.has_inflow_right());
    /// 1 if the coefficients of `robin_3` and `robin_4` are expanded in the absorption, and else 0.
    IsExpanded: "is_expanded", Summary, Job, |_, settings| usize::from(settings.has_corrected_condition());
    /// How many kinks the sources have.
    Kinks: "kinks", Summary, Job, |block, _| usize::from(block.is_heated());
    /// The energy temperature that is farthest from 0.
    PeakTemperature: "peak_temperature", Summary, Job, |block, _| usize::from(block.has_thickness());
    /// The ρ that is farthest from 0.
    FourierPeak: "fourier_peak", Summary, Condition, |block, _| usize::from(block.has_thickness());
    /// The flux at x = 0 of a stack, with Robin's conditions and R.
    RobinFlux: "robin_flux", Summary, Job, |block, _| usize::from(block.model.stack.is_some());
    /// 1/R of each interface. Perfect contact is stored as the largest finite number.
    InterfaceConductance: "interface_conductance", Summary, Job, |block, _| block.model.interfaces();
    /// The energy temperature on the left and on the right of each interface.
    InterfaceTemperatures: "interface_temperatures", Summary, Job, |block, _| 2 * block.model.interfaces();
    /// The kinetic flux through each interface.
    InterfaceFluxes: "interface_fluxes", Summary, Job, |block, _| block.model.interfaces();
    /// The signals of experiments. `store::experiments` lays out this field and the next three.
    Signals: "signals", Summary, ExperimentJob, |block, _| experiments::length(block, Field::Signals);
    /// Their derivatives by the logarithm of each varied parameter.
    Sensitivities: "sensitivities", Summary, ExperimentJob, |block, _| experiments::length(block, Field::Sensitivities);
    /// The fitted values, with their errors.
    Estimates: "estimates", Summary, ExperimentJob, |block, _| experiments::length(block, Field::Estimates);
    /// What a Fourier fit reads from the kinetic signals.
    Apparent: "apparent", Summary, ExperimentJob, |block, _| experiments::length(block, Field::Apparent);
    /// The energy temperature at every node of every layer.
    EnergyTemperature: "energy_temperature", Profiles, Job, profile_length;
    /// The flux at every node.
    FluxProfile: "flux_profile", Profiles, Job, profile_length;
    /// T at `Settings::nodes`.
    Temperature: "temperature", Profiles, Job, temperature_length;
    /// At each of `Spectra::depths`, the flux accumulated over the path and then over ω. Each is padded with 0.
    Spectra: "spectra", Profiles, Job, |block, settings| settings.output.spectra.as_ref().map_or(0, |spectra| spectra.length(&block.model));
    /// ρ at every node.
    Rho: "rho", Profiles, Condition, profile_length;
    /// ⟨f^A⟩ at every node.
    CompositeMean: "composite_mean", Profiles, Condition, |block, settings| {
        if settings.error.of == ErrorOf::Interior { 0 } else { profile_length(block, settings) }
    };
    /// f at the nodes of T, ray after ray.
    Distribution: "distribution", Profiles, Job, |block, settings| block.sampled_rays() * temperature_length(block, settings);
    /// f^A at the same places.
    CompositeDistribution: "composite_distribution", Profiles, Condition, |block, settings| {
        if settings.output.distribution { block.sampled_rays() * settings.nodes().len() } else { 0 }
    };
    /// ⟨f₀⟩, ⟨f₁⟩ and ⟨f₂⟩ at the sampled depths, one after the other.
    NearLayers: "near_layers", Profiles, Job, layers_length;
    /// The means of f₃, f₄ and the solution for the φ at x = 1, laid out like `NearLayers`.
    FarLayers: "far_layers", Profiles, Job, layers_length;
}

pub fn has_exact_limit(settings: &Settings) -> bool {
    settings.solvers.half_space == HalfSpaceMethod::Modal
        && settings.solvers.diffusion == DiffusionMethod::Analytic
}

fn profile_length(block: &Block, settings: &Settings) -> usize {
    if settings.output.profiles { block.model.layers() * (settings.error.nx + 1) } else { 0 }
}

fn temperature_length(block: &Block, settings: &Settings) -> usize {
    let is_kept = settings.output.profiles || settings.output.distribution || block.keeps_temperature;
    if is_kept { block.model.layers() * settings.nodes().len() } else { 0 }
}

fn layers_length(block: &Block, settings: &Settings) -> usize {
    if settings.output.layers { 3 * block.model.groups.sampled_depths().len() } else { 0 }
}

/// Whether results with these fields hold `field`, which must be a field of the whole job, not of a
/// condition.
pub fn has_field(fields: &[FieldList; 2], field: Field) -> bool {
    let (_, name, part, ..) = FIELDS[field as usize];
    fields[part as usize].iter().any(|(stored, _)| stored == name)
}

/// The index of a `Field`. For a field that each condition has, it also encodes the condition's position in
/// `Settings::conditions`.
#[derive(Clone, Copy)]
pub struct Key(usize);

impl From<Field> for Key {
    fn from(field: Field) -> Self {
        Self(field as usize)
    }
}

impl From<(Field, usize)> for Key {
    fn from((field, position): (Field, usize)) -> Self {
        Self((1 + position) * FIELDS.len() + field as usize)
    }
}

/// The names and lengths of the fields of one part, in the order of their numbers.
pub type FieldList = Vec<(String, usize)>;

/// Where each field of one part lies in a row of numbers.
pub struct Layout {
    pub fields: FieldList,
    pub width: usize,
    /// The place of each field in a row, indexed by `Key`. An absent field has an empty range.
    places: Vec<Range<usize>>,
}

/// A layout for each `Part`.
pub type Layouts = [Arc<Layout>; 2];

impl Layout {
    pub fn of(block: &Block, settings: &Settings) -> Layouts {
        let stored_names = settings.stored_conditions();
        [Part::Summary, Part::Profiles].map(|wanted| {
            let mut layout = Self {
                fields: Vec::new(),
                width: 0,
                places: vec![0..0; FIELDS.len() * (1 + stored_names.len())],
            };
            for (field, name, _, per, length) in FIELDS.iter().filter(|(_, _, part, ..)| *part == wanted) {
                if (*per == Per::ExperimentJob) != block.experiments.is_some() {
                    continue;
                }
                let length = length(block, settings);
                if matches!(per, Per::Job | Per::ExperimentJob) {
                    layout.push((*field).into(), (*name).to_owned(), length);
                    continue;
                }
                for (position, condition) in settings.conditions.iter().enumerate() {
                    if *per == Per::Condition || condition.has_own_coefficients() {
                        layout.push(
                            (*field, position).into(),
                            format!("{name}.{}", stored_names[position]),
                            length,
                        );
                    }
                }
            }
            Arc::new(layout)
        })
    }

    fn push(&mut self, key: Key, name: String, length: usize) {
        if length > 0 {
            self.places[key.0] = self.width..self.width + length;
            self.width += length;
            self.fields.push((name, length));
        }
    }

    /// For each field that `stored` has too: its place in a stored row, and its start in one of ours.
    pub fn shared_with(&self, stored: &FieldList) -> Vec<(Range<usize>, usize)> {
        let start = |fields: &FieldList, index: usize| width(&fields[..index]);
        let shared = |(index, field): (usize, &(String, usize))| {
            let from = start(stored, stored.iter().position(|known| known == field)?);
            Some((from..from + field.1, start(&self.fields, index)))
        };
        self.fields.iter().enumerate().filter_map(shared).collect()
    }
}

pub fn width(fields: &[(String, usize)]) -> usize {
    fields.iter().map(|(_, length)| length).sum()
}

fn if_set(values: &[f64]) -> Option<&[f64]> {
    values.first().is_some_and(|first| !first.is_nan()).then_some(values)
}

/// One part of the result of a job. NaN marks a field that was not set, as no result may be NaN.
#[derive(Clone, Copy)]
pub struct Record<'a> {
    layout: &'a Layout,
    row: &'a [f64],
}

impl<'a> Record<'a> {
    pub fn get(self, key: impl Into<Key>) -> Option<&'a [f64]> {
        if_set(&self.row[self.layout.places[key.into().0].clone()])
    }

    pub fn number(self, key: impl Into<Key>) -> Option<f64> {
        self.get(key).map(|values| values[0])
    }

    /// An error that is absent is zero.
    pub fn norms(self, key: impl Into<Key>) -> ErrorNorms {
        match self.get(key) {
            Some(&[root_sum, largest]) => ErrorNorms { root_sum, largest },
            _ => ErrorNorms::default(),
        }
    }

    pub fn coefficients(self) -> Option<Coefficients> {
        self.get(Field::Coefficients)?
            .try_into()
            .ok()
            .map(|b| Coefficients(b, self.number(Field::InflowRight).unwrap_or(0.0)))
    }
}

/// Fills in the result of a job.
pub struct RecordWriter<'a> {
    layouts: &'a Layouts,
    /// Both parts, one after the other.
    row: &'a mut [f64],
    is_finite: bool,
}

impl<'a> RecordWriter<'a> {
    /// `row` must be NaN, except for the fields that were copied from an earlier run.
    pub fn new(layouts: &'a Layouts, row: &'a mut [f64]) -> Self {
        Self { layouts, row, is_finite: true }
    }

    fn place(&self, key: Key) -> Range<usize> {
        let [summary, profiles] = self.layouts;
        match &profiles.places[key.0] {
            place if place.is_empty() => summary.places[key.0].clone(),
            place => summary.width + place.start..summary.width + place.end,
        }
    }

    /// Whether the study keeps this field.
    pub fn wants(&self, key: impl Into<Key>) -> bool {
        !self.place(key.into()).is_empty()
    }

    /// A field that has been set, here or by an earlier run.
    pub fn get(&self, key: impl Into<Key>) -> Option<&[f64]> {
        if_set(&self.row[self.place(key.into())])
    }

    /// Does nothing for a field that the study does not keep.
    pub fn set(&mut self, key: impl Into<Key>, values: &[f64]) {
        let place = self.place(key.into());
        if !place.is_empty() {
            self.is_finite &= values.iter().all(|value| value.is_finite());
            self.row[place].copy_from_slice(values);
        }
    }

    pub fn set_norms(&mut self, key: impl Into<Key>, norms: ErrorNorms) {
        self.set(key, &[norms.root_sum, norms.largest]);
    }

    /// Whether every number that was set is finite.
    pub fn is_finite(&self) -> bool {
        self.is_finite
    }
}

/// One part of the results of some jobs.
pub struct Records {
    pub layout: Arc<Layout>,
    /// A row for each job.
    pub numbers: Vec<f64>,
    /// The jobs that failed, in rising order, each with its reason.
    pub failures: Vec<(usize, String)>,
}

impl Records {
    pub fn row(&self, job: usize) -> &[f64] {
        &self.numbers[job * self.layout.width..][..self.layout.width]
    }

    /// The record of a job, or why the job failed.
    pub fn get(&self, job: usize) -> Result<Record<'_>, &str> {
        match self.failures.binary_search_by_key(&job, |(failed, _)| *failed) {
            Ok(index) => Err(&self.failures[index].1),
            Err(_) => Ok(Record { layout: &self.layout, row: self.row(job) }),
        }
    }

    /// A copy of some jobs, none of which failed.
    pub fn select(&self, jobs: impl Iterator<Item = usize>) -> Self {
        let numbers = jobs.flat_map(|job| self.row(job)).copied().collect();
        Self { layout: self.layout.clone(), numbers, failures: Vec::new() }
    }
}
