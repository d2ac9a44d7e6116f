//! The solution of a problem: its half-space and kinetic stages. `fourier.rs` adds the diffusion stage.

use std::sync::Arc;

use super::fourier::TabulatedEquations;
use super::half_space::{AbsorbingWalls, Coefficients, WallCoefficients, WallMoments};
use super::kinetic::{ModalSolution, Profile, upwind};
use super::layers::JoinedLayers;
use super::methods::KineticMethod;
use super::prepared::Prepared;
use super::single_layer::SingleLayer;
use super::wall::ProjectedWall;
use crate::problem::{FAR, InterfaceKind, LayerPart, NEAR, Problem, ProblemError, Reflectance};
use crate::solver::error::{Result, SolverError};

/// A problem, with the work that it shares with others.
pub(super) struct Input {
    pub prepared: Arc<Prepared>,
    pub problem: Problem,
    /// The index of each wall's φ in the shared work.
    pub phis: [usize; 2],
    /// Whether only the walls' conditions are wanted, so that the rules need not resolve a thin layer.
    pub is_half_space: bool,
}

impl Input {
    fn new(prepared: Arc<Prepared>, problem: Problem) -> Self {
        let phis = [NEAR, FAR].map(|side| {
            let mut known = prepared.shared.inflows[side].iter();
            let index = known.position(|inflow| inflow.text() == problem.walls[side].inflow.text());
            index.expect("the shared work was given every φ of its problems")
        });
        Self { prepared, problem, phis, is_half_space: false }
    }

    /// Refuses a problem that has no steady state.
    pub fn check_outlets(&self) -> Result<()> {
        Ok(self
            .problem
            .check_outlets(self.prepared.reflectances.each_ref().map(Reflectance::is_insulating))?)
    }
}

/// One of the solutions whose sum is that of a layer.
#[derive(Clone)]
pub(super) struct LayerTerm {
    pub modal: Arc<ModalSolution>,
    /// Whether each outer wall's φ enters it.
    pub has_inflow: [bool; 2],
    /// f in each channel, as it enters at each face. It is empty where nothing enters by channel.
    pub by_channel: [Vec<f64>; 2],
}

/// A method of finding the modal solution: [`JoinedLayers`] in general, or the faster [`SingleLayer`] for one
/// layer with no diffuse wall.
pub(super) trait ModalSolver: Send {
    /// Forgets what depends on φ or on a source, and keeps what depends on the sizes alone.
    fn forget_forcing(&mut self);

    fn wall_coefficients(&mut self, input: &Input, side: usize) -> Result<WallCoefficients>;

    /// The moments of a wall's half-space with the problem's absorption, and the value of its functional for
    /// φ.
    fn wall_moments(&mut self, input: &Input, side: usize) -> Result<(WallMoments, f64)>;

    /// The wall of `side`, projected on the quadrature rule of the layer beside it, and the means of its φ at
    /// the nodes.
    fn projected_wall(&mut self, input: &Input, side: usize) -> Result<(Arc<ProjectedWall>, Vec<f64>)>;

    fn terms(&mut self, input: &Input, layer: usize) -> Result<&[LayerTerm]>;

    /// The temperature and the flux in a layer that obeys Fourier's law. It has no `terms`.
    fn fourier_layer(&mut self, input: &Input, layer: usize) -> Result<[Profile; 2]>;

    /// The temperature weighted by heat capacity. It is called only for a material with more than one
    /// lifetime.
    fn energy_temperature(&mut self, input: &Input, layer: usize) -> Result<Profile>;

    /// The factor that converts a layer's own ⟨v Kn f⟩ to the problem's unit of flux.
    fn flux_share(&self, problem: &Problem, layer: usize) -> f64;

    /// See [`Solution::flux`].
    fn flux(&mut self, input: &Input) -> Result<f64>;

    /// See [`Solution::scale_and_error`].
    fn scale_and_error(&mut self, input: &Input, margin: f64) -> Result<[f64; 2]>;

    /// See [`Solution::spectrum`].
    fn spectrum(&mut self, input: &Input, layer: usize) -> Result<Vec<f64>>;
}

/// The solution of one problem. It solves each stage when first asked and caches its factorisations, so only
/// one thread can use it.
///
/// Its fluxes are in units of [`Problem::flux_unit`].
pub struct Solution {
    pub(super) input: Input,
    pub(super) modal: Box<dyn ModalSolver>,
    pub(super) equations: TabulatedEquations,
    /// The walls' half-spaces on finer rules, if the absorption is too strong for the layer's own rule.
    pub(super) absorbing_walls: Option<Arc<AbsorbingWalls>>,
    upwind: Option<upwind::Upwind>,
    merged: Option<Box<MergedSolution>>,
}

/// The kinetic stage of a problem in which some layers are joined with no interface.
pub(super) struct MergedSolution {
    pub solution: Solution,
    /// Where each original layer lies in the merged stack.
    pub parts: Vec<LayerPart>,
}

impl Solution {
    pub(super) fn new(prepared: Arc<Prepared>, problem: Problem) -> Self {
        let modal: Box<dyn ModalSolver> = if prepared.has_channels() {
            Box::<JoinedLayers>::default()
        } else {
            Box::<SingleLayer>::default()
        };
        Self {
            input: Input::new(prepared, problem),
            modal,
            equations: TabulatedEquations::default(),
            absorbing_walls: None,
            upwind: None,
            merged: None,
        }
    }

    /// The solution of another problem of the same [`Prepared`]. Where the two differ only in φ and in their
    /// sources, it takes over the factorisations.
    pub fn solve_next(mut self, problem: Problem) -> Self {
        let Input { prepared, problem: last, .. } = self.input;
        let has_same_sizes =
            last.layers.iter().map(|layer| layer.kn).eq(problem.layers.iter().map(|layer| layer.kn));
        if !has_same_sizes || last.alpha0 != problem.alpha0 {
            return Self::new(prepared, problem);
        }
        self.modal.forget_forcing();
        let merged = self.merged.filter(|_| Arc::ptr_eq(&last.layers, &problem.layers)).map(|known| {
            let next = Problem { walls: problem.walls.clone(), ..known.solution.problem().clone() };
            Box::new(MergedSolution { solution: known.solution.solve_next(next), parts: known.parts })
        });
        Self { input: Input::new(prepared, problem), merged, ..self }
    }

    /// The solution of the merged stack, or `None` if all neighbouring layers have an interface between them.
    pub(super) fn merged(&mut self) -> Result<Option<&mut MergedSolution>> {
        if let (Some(prepared), None) = (&self.input.prepared.merged, &self.merged) {
            self.input.check_outlets()?;
            let (problem, parts) = self.input.problem.merged(prepared.shared.stack.clone())?;
            self.merged = Some(Box::new(MergedSolution { solution: prepared.solve(problem), parts }));
        }
        Ok(self.merged.as_deref_mut())
    }

    /// Evaluates `profile` on the merged stack, and returns the part within `layer`. It is `None` if no
    /// layers are merged.
    fn part(
        &mut self,
        layer: usize,
        profile: fn(&mut Self, usize) -> Result<Profile>,
    ) -> Result<Option<Profile>> {
        let Some(MergedSolution { solution, parts }) = self.merged()? else { return Ok(None) };
        let (whole, part) = (profile(solution, parts[layer].layer)?, parts[layer]);
        Ok(Some(if part.ends == [0.0, 1.0] { whole } else { Profile::Part(whole.into(), part) }))
    }

    /// Marks the solution as needed for the half-space and diffusion stages only.
    pub fn for_half_spaces(mut self) -> Self {
        self.input.is_half_space = true;
        self
    }

    pub fn problem(&self) -> &Problem {
        &self.input.problem
    }

    /// The Robin coefficients by the chosen method. Those of each wall are in units of the thickness of the
    /// layer beside it.
    pub fn coefficients(&mut self) -> Result<Coefficients> {
        let [near, far] =
            [NEAR, FAR].map(|side| self.input.prepared.spectral_wall(side, self.input.phis[side]));
        match near?.zip(far?) {
            Some(walls) => Ok(Coefficients::new(walls.into(), self.problem())),
            None => self.modal_coefficients(),
        }
    }

    /// The Robin coefficients by the modal method, whichever method was chosen.
    pub fn modal_coefficients(&mut self) -> Result<Coefficients> {
        let [near, far] = [NEAR, FAR].map(|side| self.modal.wall_coefficients(&self.input, side));
        Ok(Coefficients::new([near?, far?], self.problem()))
    }

    /// The resistance of the interface on the left of `layer`, in m² K/W. It is infinite where nothing
    /// passes.
    pub fn resistance(&self, layer: usize) -> Result<f64> {
        let interface = self.problem().stack.interface_before(layer);
        interface.map_or(Ok(0.0), |interface| self.input.prepared.resistance(interface))
    }

    /// The modal flux at x = 0.
    pub fn flux(&mut self) -> Result<f64> {
        match self.merged()? {
            Some(merged) => merged.solution.flux(),
            None => self.modal.flux(&self.input),
        }
    }

    pub fn temperature(&mut self, layer: usize) -> Result<Profile> {
        if let Some(part) = self.part(layer, Self::temperature)? {
            return Ok(part);
        }
        if self.problem().stack.is_fourier(layer) {
            return self.modal.fourier_layer(&self.input, layer).map(|[temperature, _]| temperature);
        }
        let terms = self.modal.terms(&self.input, layer)?;
        Ok(Profile::Modal(terms.iter().map(|term| term.modal.temperature()).collect()))
    }

    pub fn energy_temperature(&mut self, layer: usize) -> Result<Profile> {
        if let Some(part) = self.part(layer, Self::energy_temperature)? {
            return Ok(part);
        }
        let groups = self.problem().groups(layer);
        groups.check_heat_capacity("the energy temperature")?;
        if groups.has_one_lifetime() {
            self.temperature(layer)
        } else {
            self.modal.energy_temperature(&self.input, layer)
        }
    }

    /// The energy temperature, or `None` if the material does not define it or the tolerance cannot be met.
    pub fn energy_temperature_if_known(&mut self, layer: usize) -> Result<Option<Profile>> {
        match self.energy_temperature(layer) {
            Err(
                SolverError::ToleranceNotMet { .. } | SolverError::RuleTooLarge(_) | SolverError::Problem(_),
            ) => Ok(None),
            energy => energy.map(Some),
        }
    }

    pub fn flux_profile(&mut self, layer: usize) -> Result<Profile> {
        if let Some(part) = self.part(layer, Self::flux_profile)? {
            return Ok(part);
        }
        if self.problem().stack.is_fourier(layer) {
            return self.modal.fourier_layer(&self.input, layer).map(|[_, flux]| flux);
        }
        let share = self.modal.flux_share(&self.input.problem, layer);
        let terms = self.modal.terms(&self.input, layer)?;
        Ok(Profile::Modal(terms.iter().map(|term| term.modal.flux_field()).collect()).scaled(share))
    }

    /// The net heat flux in each channel at the interface on the left of `layer`, in W/m².
    pub fn spectrum(&mut self, layer: usize) -> Result<Vec<f64>> {
        if self.problem().stack.interface(layer).is_some_and(|own| own.kind != InterfaceKind::Diffuse) {
            return Err(ProblemError::Channels(
                "no phonons scatter at this interface, so it has no channels".into(),
            )
            .into());
        }
        match self.merged()? {
            // The interface that ends a period has an index past the last layer, so `parts` has no entry for
            // it.
            Some(MergedSolution { solution, parts }) => {
                solution.spectrum(parts.get(layer).map_or(solution.problem().stack.len(), |part| part.layer))
            }
            None => self.modal.spectrum(&self.input, layer),
        }
    }

    /// The size of the modal T, to which the tolerance is relative, and its estimated error at `margin`
    /// from the walls and beyond.
    pub fn scale_and_error(&mut self, margin: f64) -> Result<[f64; 2]> {
        match self.merged()? {
            Some(merged) => merged.solution.scale_and_error(0.0),
            None => self.modal.scale_and_error(&self.input, margin),
        }
    }

    /// The upwind solution, where that is the chosen method.
    pub fn upwind(&mut self) -> Result<Option<upwind::UpwindSolution>> {
        let Input { prepared, problem, .. } = &self.input;
        let KineticMethod::Upwind { nx, nv } = prepared.shared.methods.kinetic else { return Ok(None) };
        self.input.check_outlets()?;
        let upwind = match &mut self.upwind {
            Some(upwind) => upwind,
            empty => empty.insert(upwind::Upwind::new(problem, prepared.mirrors(), nx, nv)?),
        };
        upwind.solve(&problem.walls, problem.source(0)).map(Some)
    }
}
