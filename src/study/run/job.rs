//! Runs the half-space, diffusion and kinetic stages for one case, and for each right side (the walls' φ and
//! the source) that shares it.

use std::ops::Range;
use std::sync::Arc;

use super::composite::{SampledDistribution, record_layers};
use super::energy_and_flux::EnergyAndFlux;
use super::problems::Problems;
use crate::analysis::{ErrorNorms, Over};
use crate::error::Result;
use crate::problem::Condition;
use crate::solver::{
    Composite, DiffusionMethod, Fourier, Nodes, Prepared, RecentWork, SharedWork, Solution, SolverError,
};
use crate::study::spec::grid::{Block, Size};
use crate::study::spec::settings::{ErrorOf, Settings};
use crate::study::spec::spectra::Spectra;
use crate::study::store::record::{Field, Layout, Layouts, RecordWriter};

/// What all jobs of a block share.
pub struct Jobs<'a> {
    pub block: &'a Block,
    pub layouts: Layouts,
    settings: &'a Settings,
    problems: Problems,
    shared: Arc<SharedWork>,
    /// Where T and ρ are evaluated in each layer, and the part of it that is the window.
    nodes: Nodes,
    window: Range<usize>,
    window_margin: f64,
}

/// What the cases that agree in every axis of `Stage::Wall` share.
pub type PreparedWalls = Result<Arc<Prepared>, SolverError>;

/// Buffers that one thread keeps from job to job.
#[derive(Default)]
pub struct Scratch([Vec<f64>; 3]);

impl<'a> Jobs<'a> {
    /// A block with parameters reuses the quadrature rules in `recent`, if the parameters do not affect them.
    pub fn new(block: &'a Block, settings: &'a Settings, recent: &mut RecentWork) -> Result<Self> {
        let window = settings.error.nodes();
        let nodes = settings.nodes();
        // Only the boundary layers need the tolerance at the walls themselves.
        let margin = if settings.composite_keys().is_empty() {
            nodes.margin().max(nodes.step().min(0.25))
        } else {
            0.0
        };
        let problems = Problems::new(block)?;
        let mut share = |work| if block.has_parameters() { recent.share(work) } else { Arc::new(work) };
        Ok(Self {
            block,
            layouts: Layout::of(block, settings),
            settings,
            shared: share(SharedWork::new(
                problems.stack.clone(),
                block.inflows.each_ref().map(|inflows| inflows.iter().flatten().cloned().collect()),
                settings.solvers,
                margin,
            )),
            problems,
            window: window.indices.start - nodes.indices.start..window.indices.end - nodes.indices.start,
            window_margin: window.margin(),
            nodes,
        })
    }

    /// How many numbers the result of a job has.
    pub fn width(&self) -> usize {
        self.layouts.iter().map(|layout| layout.width).sum()
    }

    pub fn prepare(&self, case: usize) -> PreparedWalls {
        Prepared::new(self.shared.clone(), self.block.label(0, case).reflectors())
    }

    /// Fills a row for each of `sides`, and returns the places of those that failed.
    pub fn run(
        &self,
        prepared: &PreparedWalls,
        index: usize,
        sides: &[usize],
        rows: &mut [f64],
        scratch: &mut Scratch,
    ) -> Vec<(usize, SolverError)> {
        let size = self.block.size(index);
        let (mut layers, mut last) = (Vec::new(), None::<Solution>);
        let failure = |(place, row): (usize, &mut [f64])| {
            let mut record = RecordWriter::new(&self.layouts, row);
            let outcome = match (
                self.problems.of_job(self.block.label(sides[place], index), size, &mut layers),
                prepared,
            ) {
                (Err(error), _) => Err(error.into()),
                (_, Err(error)) => Err(error.clone()),
                (Ok(problem), Ok(prepared)) => {
                    let solution = match last.take() {
                        Some(last) => last.solve_next(problem),
                        None => prepared.solve(problem),
                    };
                    self.job(last.insert(solution), size, &mut record, scratch)
                }
            };
            let not_finite = || (!record.is_finite()).then_some(SolverError::NotFinite("a result"));
            outcome.err().or_else(not_finite).map(|error| (place, error))
        };
        rows.chunks_mut(self.width()).enumerate().filter_map(failure).collect()
    }

    /// The distance between two profiles over the windows of all layers.
    fn distance(&self, a: &[f64], b: &[f64], scale: f64) -> ErrorNorms {
        let layers = a.chunks(self.nodes.len()).zip(b.chunks(self.nodes.len()));
        layers
            .map(|(a, b)| ErrorNorms::between(&a[self.window.clone()], &b[self.window.clone()], scale))
            .sum()
    }

    fn write_rho(&self, solution: &mut Solution, fourier: &Fourier, rho: &mut [f64]) {
        rho.chunks_mut(self.nodes.len())
            .enumerate()
            .for_each(|(layer, rho)| solution.write_rho(fourier, layer, &self.nodes, rho));
    }

    /// Fills in the fields that `record` lacks. The kinetic problem is not solved again if an earlier run
    /// stored its solution.
    fn job(
        &self,
        solution: &mut Solution,
        size: Size,
        record: &mut RecordWriter,
        scratch: &mut Scratch,
    ) -> Result<(), SolverError> {
        let layers = self.problems.stack.len();
        scratch.0.iter_mut().for_each(|profile| profile.resize(layers * self.nodes.len(), 0.0));
        let [temperature, rho, exact] = &mut scratch.0;
        let (b, method) = (solution.coefficients()?, self.settings.solvers.diffusion);
        // A source in W/m³ heats a thicker film more, which would hide the order of the error.
        let unit = match size.thickness.is_some() && solution.problem().is_heated() {
            true => {
                let dirichlet = solution.fourier(Condition::Dirichlet, &b, DiffusionMethod::Analytic)?;
                solution.peak_rho(&dirichlet).abs().recip()
            }
            false => 1.0,
        };
        let scale = match record.get(Field::Temperature).zip(record.get(Field::Scale).map(|scale| scale[0])) {
            Some((stored, scale)) => {
                temperature.copy_from_slice(stored);
                // `unit` depends on the half-space solver, so the stored scale is converted again from its
                // value in kelvin.
                match record.get(Field::InKelvin) {
                    Some(&[scale, root_sum, largest]) => {
                        set_scale(record, scale, ErrorNorms { root_sum, largest }, unit);
                        scale
                    }
                    _ => scale / unit,
                }
            }
            None => self.kinetic(solution, unit, record, [temperature, exact])?,
        };
        if let Some(spectra) =
            self.settings.output.spectra.as_ref().filter(|_| record.get(Field::Spectra).is_none())
        {
            record.set(Field::Spectra, &self.spectra(spectra, solution, size)?);
        }
        record.set(Field::Coefficients, &b.0);
        record.set(Field::InflowRight, &[b.b0_right()]);
        if record.wants(Field::HalfSpaceError) {
            record.set(Field::HalfSpaceError, &[b.distance(&solution.modal_coefficients()?)]);
        }

        let distribution = SampledDistribution::new(solution, self.settings, &self.nodes, record)?;
        if self.settings.output.layers {
            record_layers(solution, record)?;
        }

        for (position, condition) in self.settings.conditions.iter().enumerate() {
            let fourier = condition.fourier(solution, &b, method)?;
            self.write_rho(solution, &fourier, rho);
            let mut error = self.distance(temperature, rho, scale);
            if self.settings.error.of != ErrorOf::Interior || distribution.is_some() {
                let composite = solution.composite(condition.form(), &fourier)?;
                let exact = (&temperature[..], distribution.as_ref());
                error = self.composite_error(&composite, exact, scale, position, record)?.unwrap_or(error);
            }
            record.set_norms((Field::Error, position), error.scaled(unit));
            if condition.is_corrected() {
                record.set(Field::IsExpanded, &[fourier.model.is_expanded().into()]);
            }
            record.set((Field::Rho, position), rho);
            if record.wants((Field::FourierPeak, position)) {
                record.set((Field::FourierPeak, position), &[solution.peak_rho(&fourier)]);
            }
            record.set((Field::FourierModel, position), &fourier.model.numbers());
            record.set((Field::FourierInflowRight, position), &[fourier.model.b0_right()]);
            if record.wants((Field::LimitError, position)) {
                let fourier = condition.exact_fourier(solution)?;
                self.write_rho(solution, &fourier, exact);
                record
                    .set_norms((Field::LimitError, position), self.distance(rho, exact, scale).scaled(unit));
            }
            if record.wants((Field::DiffusionError, position)) {
                let fourier = condition.fourier(solution, &b, DiffusionMethod::Analytic)?;
                self.write_rho(solution, &fourier, exact);
                record.set(
                    (Field::DiffusionError, position),
                    &[self.distance(rho, exact, scale).largest * unit],
                );
            }
        }
        if record.wants(Field::RobinFlux) {
            let robin = solution.fourier(Condition::Robin, &b, DiffusionMethod::Analytic)?;
            record.set(Field::RobinFlux, &[solution.fourier_flux(&robin)]);
            let conductances = (1..=self.problems.stack.interface_count())
                .map(|layer| solution.resistance(layer).map(|own| own.recip().min(f64::MAX)));
            record.set(Field::InterfaceConductance, &conductances.collect::<Result<Vec<f64>, _>>()?);
        }
        Ok(())
    }

    /// Records the f^A of the condition at `position`, and returns its error if the study compares it.
    fn composite_error(
        &self,
        composite: &Composite,
        (temperature, distribution): (&[f64], Option<&SampledDistribution>),
        scale: f64,
        position: usize,
        record: &mut RecordWriter,
    ) -> Result<Option<ErrorNorms>, SolverError> {
        let mean: Vec<f64> = self.nodes.positions().map(|x| composite.mean(x)).collect();
        record.set((Field::CompositeMean, position), &mean);
        let mut differences = Vec::new();
        if let Some(distribution) = distribution {
            let approximate = distribution.of_composite(composite)?;
            record.set((Field::CompositeDistribution, position), &approximate);
            differences = distribution.largest_differences(&approximate)?;
        }
        Ok(match self.settings.error.of {
            ErrorOf::Interior => None,
            ErrorOf::Temperature => Some(self.distance(temperature, &mean, scale)),
            ErrorOf::Distribution => Some(self.distance(&differences, &vec![0.0; mean.len()], scale)),
        })
    }

    /// The numbers of [`Field::Spectra`].
    fn spectra(
        &self,
        spectra: &Spectra,
        solution: &mut Solution,
        size: Size,
    ) -> Result<Vec<f64>, SolverError> {
        let (model, mut numbers) = (&*self.block.model, Vec::new());
        for depths in spectra.depths(model, size.thickness).chunk_by(|a, b| a.layer == b.layer) {
            let material = model.material_of(depths[0].layer);
            let steps = Over::ALL.map(|over| (over, over.steps(material, spectra.points)));
            for fluxes in
                solution.mode_fluxes(depths[0].layer, &Vec::from_iter(depths.iter().map(|depth| depth.x)))?
            {
                for (over, steps) in &steps {
                    numbers.extend(over.sums(material, steps, fluxes.iter().copied()));
                    numbers.extend(std::iter::repeat_n(0.0, spectra.points - steps.len()));
                }
            }
        }
        numbers.resize(spectra.length(model), 0.0);
        Ok(numbers)
    }

    /// Solves the kinetic problem into `temperature`, and returns the size of the solution. Errors are stored times `unit`.
    fn kinetic(
        &self,
        solution: &mut Solution,
        unit: f64,
        record: &mut RecordWriter,
        [temperature, exact]: [&mut [f64]; 2],
    ) -> Result<f64, SolverError> {
        let layers = self.problems.stack.len();
        let [scale, modal_error] = solution.scale_and_error(self.window_margin)?;
        let mut details = EnergyAndFlux::new(self.problems.stack.interface_count(), record);
        let mut reference = ErrorNorms::uniform(modal_error, layers * self.window.len());
        let upwind = solution.upwind()?;
        for (layer, values) in temperature.chunks_mut(self.nodes.len()).enumerate() {
            solution.temperature(layer)?.write(&self.nodes, values);
            if upwind.is_none() && details.are_wanted {
                details.add(
                    &self.nodes,
                    solution.energy_temperature_if_known(layer)?,
                    solution.flux_profile(layer)?,
                );
            }
        }
        let flux = upwind.as_ref().map_or_else(|| solution.flux(), |upwind| Ok(upwind.flux.value(0.0)))?;
        if let Some(upwind) = upwind {
            exact.copy_from_slice(temperature);
            upwind.temperature.write(&self.nodes, temperature);
            reference = self.distance(temperature, exact, scale);
            let energy =
                solution.problem().groups(0).check_heat_capacity("").ok().map(|()| upwind.energy_temperature);
            details.add(&self.nodes, energy, upwind.flux);
        }
        record.set(Field::Flux, &[flux]);
        set_scale(record, scale, reference, unit);
        record.set(Field::Temperature, temperature);
        let kinks = (0..layers)
            .filter_map(|layer| solution.problem().source(layer))
            .map(|source| source.kinks().len());
        record.set(Field::Kinks, &[kinks.sum::<usize>() as f64]);
        details.record(record);
        Ok(scale)
    }
}

/// Records the size of the kinetic solution and its own error, times `unit`.
fn set_scale(record: &mut RecordWriter, scale: f64, reference: ErrorNorms, unit: f64) {
    record.set(Field::InKelvin, &[scale, reference.root_sum, reference.largest]);
    record.set(Field::Scale, &[scale * unit]);
    record.set_norms(Field::ReferenceError, reference.scaled(unit));
}
