//! The three stages of any job, whether it is a film with a specular wall or goes by channels.

use std::sync::Arc;

use super::diffusion::{BoundaryValueProblem, Equation, FourierModel};
use super::half_space::Coefficients;
use super::kinetic::{Profile, Ray, upwind};
use super::mesh::Nodes;
use super::methods::DiffusionMethod;
use super::regime::Regime;
use super::slab::{self, PreparedSlab};
use super::stack::{LayerSolution, PreparedStack, StackSolution};
use crate::problem::{Condition, Group, Groups, SizedLayer, Source};
use crate::solver::error::Result;

/// How many equations a case keeps tabulated.
const KEPT_EQUATIONS: usize = 16;

/// Materials and a far wall, ready for any size.
#[derive(Clone)]
pub enum Prepared {
    Slab(Arc<PreparedSlab>),
    /// One layer, which takes its size and its source from the job as a slab does.
    DiffuseFilm(Arc<PreparedStack>),
    Stack(Arc<PreparedStack>),
}

impl Prepared {
    /// `length` is a stack's `L`. Profiles of ρ are written on `nodes`.
    pub fn case(&self, regime: Regime, length: Option<f64>, nodes: &Nodes) -> Result<Case> {
        let by_channels = |prepared: &Arc<PreparedStack>, sizes, is_film| {
            Solver::Channels(Box::new(ByChannels {
                prepared: prepared.clone(),
                sizes,
                is_film,
                solution: None,
                layer: None,
            }))
        };
        let solver = match self {
            Self::Slab(prepared) => Solver::Slab(Box::new(prepared.case(regime)), None),
            Self::DiffuseFilm(prepared) => {
                let thickness = prepared.stack().material(0).groups.mean_free_path() / regime.kn;
                by_channels(prepared, vec![SizedLayer { thickness, kn: regime.kn, source: None }], true)
            }
            Self::Stack(prepared) => by_channels(prepared, prepared.stack().sized(length)?, false),
        };
        Ok(Case { solver, regime, nodes: nodes.clone(), phi: 0, source: None, equations: Vec::new() })
    }
}

struct ByChannels {
    prepared: Arc<PreparedStack>,
    sizes: Vec<SizedLayer>,
    is_film: bool,
    solution: Option<StackSolution>,
    /// The layer that was last asked for.
    layer: Option<(usize, LayerSolution)>,
}

impl ByChannels {
    fn solution(&mut self, phi: usize, regime: Regime) -> Result<&StackSolution> {
        Ok(match &mut self.solution {
            Some(solution) => solution,
            empty => empty.insert(self.prepared.solve(phi, &self.sizes, regime.alpha0)?),
        })
    }

    fn layer(&mut self, index: usize, phi: usize, regime: Regime) -> Result<&LayerSolution> {
        let layer = match self.layer.take() {
            Some(known) if known.0 == index => known,
            _ => (index, self.solution(phi, regime)?.layer(index)?),
        };
        Ok(&self.layer.insert(layer).1)
    }
}

enum Solver {
    Slab(Box<slab::Case>, Option<slab::Solution>),
    Channels(Box<ByChannels>),
}

/// Fourier's solution under one condition.
pub struct Fourier {
    /// That of the first layer.
    pub model: FourierModel,
    /// What is left to solve in each layer.
    pub layers: Vec<BoundaryValueProblem>,
    method: DiffusionMethod,
    /// At x = 0, in W/m², where solving has found it.
    heat_flux: Option<f64>,
}

/// One size and one α₀, with the φ and the source that were last posed. It solves each stage when first asked.
///
/// A flux is ⟨v Kn f⟩ of the first layer's material at the case's kn, so that one factor gives W/m² in every layer.
pub struct Case {
    solver: Solver,
    regime: Regime,
    nodes: Nodes,
    phi: usize,
    source: Option<Source>,
    equations: Vec<Equation>,
}

impl Case {
    /// A stack has its sources in its layers, and takes none here.
    pub fn pose(&mut self, phi: usize, source: Option<Source>) {
        match &mut self.solver {
            Solver::Slab(case, solution) => {
                case.pose(phi, source.clone());
                *solution = None;
            }
            Solver::Channels(channels) => {
                (channels.solution, channels.layer) = (None, None);
                if channels.is_film {
                    channels.sizes[0].source = source.clone();
                }
            }
        }
        (self.phi, self.source) = (phi, source);
    }

    /// For a caller that wants the b's alone, so that no rule need serve a thin slab.
    pub fn for_half_spaces(mut self) -> Self {
        if let Solver::Slab(case, _) = &mut self.solver {
            case.is_half_space = true;
        }
        self
    }

    pub fn layers(&self) -> usize {
        match &self.solver {
            Solver::Slab(..) => 1,
            Solver::Channels(channels) => channels.prepared.stack().len(),
        }
    }

    pub fn groups(&self, layer: usize) -> &Groups {
        match &self.solver {
            Solver::Slab(case, _) => case.family().groups(),
            Solver::Channels(channels) => &channels.prepared.stack().material(layer).groups,
        }
    }

    /// In the unit of the materials' paths.
    pub fn thickness(&self, layer: usize) -> f64 {
        match &self.solver {
            Solver::Slab(..) => self.groups(0).mean_free_path() / self.regime.kn,
            Solver::Channels(channels) => channels.sizes[layer % channels.sizes.len()].thickness,
        }
    }

    pub fn source(&self, layer: usize) -> Option<&Source> {
        match &self.solver {
            Solver::Slab(..) => self.source.as_ref(),
            Solver::Channels(channels) => channels.sizes[layer % channels.sizes.len()].source.as_ref(),
        }
    }

    pub fn is_heated(&self) -> bool {
        (0..self.layers()).any(|layer| self.source(layer).is_some())
    }

    /// What turns a flux into W/m².
    pub fn flux_unit(&self) -> f64 {
        self.groups(0).flux_unit() / self.regime.kn
    }

    /// Reads the modal solution, with one function for each kind.
    fn read<T>(
        &mut self,
        layer: usize,
        of_slab: impl FnOnce(&slab::Solution) -> T,
        of_layer: impl FnOnce(&LayerSolution) -> T,
    ) -> Result<T> {
        Ok(match &mut self.solver {
            Solver::Slab(_, Some(solution)) => of_slab(solution),
            Solver::Slab(case, empty) => of_slab(empty.insert(case.solve()?)),
            Solver::Channels(channels) => of_layer(channels.layer(layer, self.phi, self.regime)?),
        })
    }

    /// The modal flux at x = 0.
    pub fn flux(&mut self) -> Result<f64> {
        let unit = self.flux_unit();
        match &mut self.solver {
            Solver::Slab(..) => self.read(0, slab::Solution::flux, |layer| layer.modal.flux),
            Solver::Channels(channels) => Ok(channels.solution(self.phi, self.regime)?.heat_flux()? / unit),
        }
    }

    pub fn temperature(&mut self, layer: usize) -> Result<Profile> {
        self.read(layer, slab::Solution::temperature, LayerSolution::temperature)
    }

    pub fn energy_temperature(&mut self, layer: usize) -> Result<Profile> {
        self.groups(layer).check_heat_capacity("the energy temperature")?;
        match &mut self.solver {
            Solver::Slab(case, _) if !case.family().groups().has_one_lifetime() => case.energy_temperature(),
            Solver::Slab(..) => self.temperature(layer),
            Solver::Channels(channels) => channels.layer(layer, self.phi, self.regime)?.energy_temperature(),
        }
    }

    pub fn flux_profile(&mut self, layer: usize) -> Result<Profile> {
        let share = self.groups(layer).flux_unit() * self.thickness(layer)
            / self.groups(layer).mean_free_path()
            / self.flux_unit();
        self.read(layer, slab::Solution::flux_profile, |layer| layer.flux_profile().scaled(share))
    }

    /// The net heat flux in each channel at the interface on the left of `layer`, in W/m².
    pub fn spectrum(&mut self, layer: usize) -> Result<Vec<f64>> {
        match &mut self.solver {
            Solver::Slab(..) => Ok(Vec::new()),
            Solver::Channels(channels) => Ok(channels.solution(self.phi, self.regime)?.spectrum(layer)),
        }
    }

    /// R of the interface on the left of `layer`, in m² K/W. It is infinite where nothing passes.
    pub fn resistance(&self, layer: usize) -> Result<f64> {
        let Solver::Channels(channels) = &self.solver else { return Ok(0.0) };
        channels
            .prepared
            .stack()
            .interface_before(layer)
            .map_or(Ok(0.0), |interface| channels.prepared.resistance(interface))
    }

    /// f of a group in a single film, at each of `points`. `eta` is that of the group.
    pub fn distribution(&mut self, group: &Group, v: f64, eta: f64, points: &[f64]) -> Result<Vec<f64>> {
        let ray = Ray {
            sigma: v * group.ratio,
            inflow: 0.0,
            reflectivity: eta,
            returned: 0.0,
            heating: group.heating,
        };
        match &mut self.solver {
            Solver::Slab(case, _) => {
                let inflow = case.family().inflow(self.phi).value_or_limit(v.abs(), group.omega);
                self.read(0, |solution| solution.distribution(Ray { inflow, ..ray }, points), |_| Vec::new())
            }
            Solver::Channels(channels) => {
                let prepared = channels.prepared.clone();
                let inflow = prepared.family.inflow(self.phi).value_or_limit(v.abs(), group.omega);
                let layer = channels.layer(0, self.phi, self.regime)?;
                let returned = layer.returned(prepared.stack(), group);
                Ok(layer.modal.distribution(Ray { inflow, returned, reflectivity: 0.0, ..ray }, points))
            }
        }
    }

    /// The size of the modal T, to which the tolerance is relative, and its estimated error at `margin`
    /// from the walls and beyond.
    pub fn scale_and_error(&mut self, margin: f64) -> Result<[f64; 2]> {
        match &mut self.solver {
            Solver::Slab(case, _) => case.scale_and_error(margin),
            Solver::Channels(channels) => channels.solution(self.phi, self.regime)?.scale_and_error(),
        }
    }

    /// The upwind solution, where that is the chosen method.
    pub fn upwind(&mut self) -> Result<Option<upwind::Solution>> {
        match &mut self.solver {
            Solver::Slab(case, _) => case.upwind(),
            Solver::Channels(_) => Ok(None),
        }
    }

    /// The b's by the chosen method, or by the modal one if they are to be `exact`.
    pub fn coefficients(&mut self, exact: bool) -> Result<Coefficients> {
        match &mut self.solver {
            Solver::Slab(case, _) if exact => case.modal_coefficients(),
            Solver::Slab(case, _) => case.coefficients(),
            Solver::Channels(channels) => channels.prepared.coefficients(self.phi, &channels.sizes),
        }
    }

    /// The diffusion stage. A condition of first or second order takes its walls from `b`.
    pub fn fourier(
        &mut self,
        condition: Condition,
        b: &Coefficients,
        method: DiffusionMethod,
    ) -> Result<Fourier> {
        if condition.is_corrected() {
            [0, self.layers() - 1]
                .into_iter()
                .filter_map(|layer| self.source(layer))
                .try_for_each(Source::check_wall_slopes)?;
        }
        match &mut self.solver {
            Solver::Slab(case, _) => {
                let model = case.fourier_model(condition, b)?;
                Ok(Fourier {
                    layers: vec![model.with_source(self.source.as_ref())],
                    model,
                    method,
                    heat_flux: None,
                })
            }
            Solver::Channels(channels) => {
                let (prepared, sizes, alpha0) = (&channels.prepared, &channels.sizes, self.regime.alpha0);
                let models = prepared.fourier_models(condition, (self.phi, b), sizes, alpha0)?;
                let solved = prepared.fourier(condition, &models, sizes, alpha0, method)?;
                Ok(Fourier {
                    model: models[0],
                    layers: solved.layers,
                    method,
                    heat_flux: Some(solved.heat_flux),
                })
            }
        }
    }

    fn equation(&mut self, problem: &BoundaryValueProblem, layer: usize) -> &Equation {
        if let Some(known) = self.equations.iter().position(|known| known.serves(problem, self.source(layer)))
        {
            return &self.equations[known];
        }
        self.equations.truncate(KEPT_EQUATIONS);
        self.equations.push(Equation::new(
            self.regime.alpha0,
            problem.diffusivity,
            self.source(layer),
            &self.nodes,
        ));
        &self.equations[self.equations.len() - 1]
    }

    /// Writes ρ at the case's nodes.
    pub fn write_rho(&mut self, fourier: &Fourier, layer: usize, rho: &mut [f64]) {
        self.equation(&fourier.layers[layer], layer).write(fourier.method, &fourier.layers[layer], rho);
    }

    /// ρ at any points, in closed form.
    pub fn rho(&mut self, fourier: &Fourier, layer: usize, points: &[f64]) -> Vec<f64> {
        self.equation(&fourier.layers[layer], layer).values(&fourier.layers[layer], points)
    }

    /// The largest |ρ| in any layer.
    pub fn largest_rho(&mut self, fourier: &Fourier) -> f64 {
        let of_layer =
            |(layer, problem): (usize, &BoundaryValueProblem)| self.equation(problem, layer).largest(problem);
        fourier.layers.iter().enumerate().map(of_layer).fold(0.0, f64::max)
    }

    /// Fourier's flux at x = 0.
    pub fn fourier_flux(&mut self, fourier: &Fourier) -> f64 {
        if let Some(heat_flux) = fourier.heat_flux {
            return heat_flux / self.flux_unit();
        }
        let (problem, kn) = (&fourier.layers[0], self.regime.kn);
        kn * kn * problem.diffusivity * self.equation(problem, 0).descents(fourier.method, problem)[0]
    }
}
