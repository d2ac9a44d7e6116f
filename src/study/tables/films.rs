//! The results of a job with a thickness, in SI units.

use super::series::{Row, Series};
use crate::analysis::film;
use crate::problem::{InterfaceKind, NEAR};
use crate::solver::diffusion::robin_wall_gradient;
use crate::study::spec::axes::Axis;
use crate::study::store::record::{Field, Key};

/// A jump below this share of the peak has too few digits to divide by.
const JUMP_ROUND_OFF: f64 = 1e-10;

/// A film or a stack. The heat flux and the cross-plane κ's grow with φ, which is in kelvin.
pub struct Film {
    /// In a stack this is `L`.
    pub thickness: f64,
    pub total_thickness: f64,
    /// The heat flux at x = 0, positive towards x = 1.
    pub heat_flux: f64,
    /// Whether the fluxes that the two walls drive cancel, down to the error of the solver.
    pub has_no_flux: bool,
    /// The bulk conductivity. For a stack, it is that of its layers in series.
    pub kappa_bulk: f64,
    /// Heat flux times total thickness. It is `None` with a source, where that product is not a conductivity.
    pub kappa_kinetic: Option<f64>,
    pub kappa_robin: Option<f64>,
    /// The jump length at x = 0. An insulating wall has none.
    pub jump_length: Option<f64>,
    /// The other κ's are cross-plane. This one does not depend on φ, η, α₀ or a source, and a stack has none.
    pub kappa_in_plane: Option<f64>,
    /// The energy temperature that is farthest from 0. A superlattice without end has none.
    pub peak_temperature: Option<f64>,
    /// The ρ that is farthest from 0, under each of the study's conditions.
    pub fourier_peaks: Vec<Option<f64>>,
}

impl Film {
    /// Those of an excerpt, which come by rising thickness.
    pub fn all_of(series: &Series) -> Vec<Self> {
        series.rows.iter().filter_map(|row| Self::of(series, row)).collect()
    }

    /// Whether all have an insulating wall at x = 0. The heat flux there is then an input, not a result.
    pub fn are_insulated(films: &[Self]) -> bool {
        films.iter().all(|film| film.jump_length.is_none())
    }

    /// `None` for a job that failed, or was given by its kn.
    pub fn of(series: &Series, row: &Row) -> Option<Self> {
        let (thickness, record, model) = (row.size.thickness?, series.outcome(row).ok()?, series.label.model);
        let in_watts =
            |field: Field| Some(film::heat_flux(&model.material, thickness, record.number(field)?));
        let (heat_flux, b) = (in_watts(Field::Flux)?, record.coefficients()?);
        let ([total_thickness, kappa_bulk], first_layer, kappa_robin) = match &model.stack {
            Some(stack) => {
                let whole = stack.total_thickness_and_conductivity(Some(thickness)).ok()?;
                (whole, stack.thicknesses(Some(thickness)).ok()?[0], in_watts(Field::RobinFlux)? * whole[0])
            }
            None => {
                let (bulk, descent) = (
                    model.material.kappa_bulk(),
                    robin_wall_gradient(series.label.alpha0(), model.groups.diffusivity(), &b),
                );
                ([thickness, bulk], thickness, bulk * descent)
            }
        };
        // An upper bound on the heat flux: the smaller of the ballistic flux and the bulk one.
        let most = record.number(Field::Scale).unwrap_or(1.0)
            * (kappa_bulk / total_thickness).min(model.groups.flux_unit());
        let tolerance = series.label.block.settings.solvers.kinetic.tolerance();
        let has_no_flux = !series.label.is_zero(Axis::PhiRight) && heat_flux.abs() <= tolerance * most;
        let is_unheated = !series.label.is_heated();
        let peak = |key: Key| record.number(key).filter(|_| !model.is_endless());
        let conditions = 0..series.label.block.settings.conditions.len();
        Some(Self {
            thickness,
            total_thickness,
            heat_flux,
            has_no_flux,
            kappa_bulk,
            kappa_in_plane: series.label.block.in_plane.as_ref().map(|in_plane| in_plane.at(thickness)),
            kappa_kinetic: is_unheated.then_some(heat_flux * total_thickness),
            kappa_robin: is_unheated.then_some(kappa_robin),
            jump_length: (!b.is_insulating(NEAR) && !model.is_endless()).then(|| b.b2() * first_layer),
            peak_temperature: peak(Field::PeakTemperature.into()),
            fourier_peaks: conditions.map(|position| peak((Field::FourierPeak, position).into())).collect(),
        })
    }
}

/// One interface in one job.
pub struct InterfaceResult {
    /// The interface's number, counted from 1.
    pub number: usize,
    /// The resistance R in m² K/W. Like Landauer's, it is `None` where nothing passes.
    pub resistance: Option<f64>,
    pub resistance_landauer: Option<f64>,
    /// The energy temperatures on its left and its right.
    pub temperatures: Option<[f64; 2]>,
    /// G at the interface itself, in W/(m² K). Perfect contact has none.
    pub conductance: Option<f64>,
    /// This job's heat flux over the jump of its energy temperature, where that is more than round-off.
    pub conductance_kinetic: Option<f64>,
}

impl InterfaceResult {
    /// The results at every interface. The list is empty for a single film, or a job that failed.
    pub fn all_of(series: &Series, row: &Row) -> Vec<Self> {
        let (Some(stack), Ok(record)) = (&series.label.model.stack, series.outcome(row)) else {
            return Vec::new();
        };
        let (conductances, temperatures) =
            (record.get(Field::InterfaceConductance), record.get(Field::InterfaceTemperatures));
        let fluxes = record.get(Field::InterfaceFluxes);
        let round_off = JUMP_ROUND_OFF * record.number(Field::PeakTemperature).map_or(0.0, f64::abs);
        let finite = |value: f64| value.is_finite().then_some(value);
        let interface = |number: usize| {
            let own = stack.interface(number)?;
            let temperatures = temperatures.map(|all| [all[2 * number - 2], all[2 * number - 1]]);
            let jump = temperatures.map(|[left, right]| left - right).filter(|jump| jump.abs() > round_off);
            let heat_flux = fluxes.zip(row.size.thickness).map(|(fluxes, thickness)| {
                film::heat_flux(&series.label.model.material, thickness, fluxes[number - 1])
            });
            Some(Self {
                number,
                resistance: match own.kind {
                    InterfaceKind::Diffuse => finite(conductances?[number - 1].recip()),
                    InterfaceKind::Fourier | InterfaceKind::Absent => finite(own.conductance.recip()),
                },
                resistance_landauer: finite(own.landauer_resistance()),
                temperatures,
                conductance: finite(own.conductance),
                conductance_kinetic: heat_flux.zip(jump).map(|(heat_flux, jump)| heat_flux / jump + 0.0),
            })
        };
        (1..=stack.interface_count()).filter_map(interface).collect()
    }
}
