//! A stack as the periodic solver sees it, under each theory.

use std::sync::Arc;

use itertools::Itertools;

use super::cache::LayerCache;
use super::fourier::Bulk;
use super::phonons::{Carrier, Phonons};
use crate::problem::{
    Experiment, FAR, Heating, Interface, Problem, ProblemError, Reflection, Reflector, Stack, Theory,
};
use crate::text::shorten;

#[derive(Clone, Debug)]
pub enum Conduction {
    Fourier(Bulk),
    Kinetic(Arc<Phonons>),
}

impl Conduction {
    pub fn bulk(&self) -> Bulk {
        match self {
            Self::Fourier(bulk) => *bulk,
            Self::Kinetic(phonons) => Bulk {
                across: phonons.conductivity,
                along: phonons.conductivity,
                heat_capacity: phonons.heat_capacity,
            },
        }
    }

    /// The ballistic conductance Φ of the modes, or 0 for a Fourier layer.
    pub fn ballistic_conductance(&self) -> f64 {
        match self {
            Self::Fourier(_) => 0.0,
            Self::Kinetic(phonons) => phonons.ballistic_conductance,
        }
    }

    /// The least |1 + iΩτ|/Λ of its modes.
    pub fn slowest_decay(&self, omega: f64) -> f64 {
        let Self::Kinetic(phonons) = self else { return f64::INFINITY };
        let square = |mode: &Carrier| (mode.lifetime.powi(-2) + omega * omega) / (mode.speed * mode.speed);
        phonons.moving.iter().map(square).fold(f64::INFINITY, f64::min).sqrt()
    }

    /// This material's own index for one of the stack's channels. A Fourier face has one temperature, so all
    /// channels map to 0.
    pub fn channel(&self, channel: usize) -> Option<usize> {
        match self {
            Self::Fourier(_) => Some(0),
            Self::Kinetic(phonons) => phonons.channels.binary_search(&channel).ok(),
        }
    }
}

/// One channel of an interface.
#[derive(Clone, Copy, Debug)]
pub struct Link {
    /// The channel's index in the layer on the left, and in that on the right.
    pub from: usize,
    pub to: usize,
    /// The resistance between what the two faces emit: 1/G − 1/Φ − 1/Φ′, where G is the channel's conductance
    /// and Φ and Φ′ are the two sides' ballistic ones. It can be 0 or negative.
    pub resistance: f64,
}

/// What lies behind a layer: the next one, or a sink.
#[derive(Clone, Debug, Default)]
pub struct Exit {
    /// The channels through which heat leaves. An insulating face has none.
    pub links: Arc<[Link]>,
    /// 1/G of the whole interface.
    pub resistance: f64,
}

impl Exit {
    /// The exit between two faces that have one temperature each.
    fn of_conductance(conductance: f64) -> Self {
        let resistance = conductance.recip();
        match resistance.is_finite() {
            true => Self { links: Arc::new([Link { from: 0, to: 0, resistance }]), resistance },
            false => Self::default(),
        }
    }

    fn of_interface(interface: &Interface, stack: &Stack, conductions: &[Conduction]) -> Self {
        if interface.conductances.is_empty() {
            return Self::of_conductance(interface.conductance);
        }
        let [left, right] = interface.materials;
        let link = |(channel, passing): (usize, &f64)| {
            let ballistic = |side: usize| stack.materials[side].conductances[channel].recip();
            let resistance = passing.recip() - ballistic(left) - ballistic(right);
            let [from, to] = [conductions[left].channel(channel)?, conductions[right].channel(channel)?];
            // The square of a resistance must not overflow, and a larger one passes nothing anyway.
            (resistance < 1e100).then_some(Link { from, to, resistance })
        };
        let links = interface.conductances.iter().enumerate().filter_map(link).collect();
        Self { links, resistance: interface.conductance.recip() }
    }

    fn to_sink(conduction: &Conduction) -> Self {
        let count = match conduction {
            Conduction::Fourier(_) => 1,
            Conduction::Kinetic(phonons) => phonons.channels.len(),
        };
        Self {
            links: (0..count).map(|from| Link { from, to: 0, resistance: 0.0 }).collect(),
            resistance: 0.0,
        }
    }

    pub fn is_closed(&self) -> bool {
        self.links.is_empty()
    }
}

/// One layer, or several that are joined with no interface.
#[derive(Clone, Debug)]
pub struct SampleLayer {
    pub conduction: Conduction,
    /// Infinite for a substrate.
    pub thickness: f64,
    pub exit: Exit,
    /// The index of its last part in the stack.
    index: usize,
}

#[derive(Clone, Debug)]
pub struct Sample {
    kinetic: Vec<SampleLayer>,
    fourier: Vec<SampleLayer>,
    /// The stack, which is kept for the names and kinds of its materials in messages.
    stack: Option<Arc<Stack>>,
    pub(super) cache: Option<LayerCache>,
}

/// A layer of the sample's Fourier twin: the same stack with Fourier's law in every layer. A fit may vary its
/// values.
#[derive(Clone, Copy, Debug)]
pub struct FourierLayer {
    pub kappa: f64,
    pub kappa_in_plane: f64,
    pub heat_capacity: f64,
    pub thickness: f64,
    /// The conductance of the interface on its left.
    pub conductance: Option<f64>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Back {
    Sink,
    Insulating,
}

impl Back {
    fn of(problem: &Problem) -> Result<Self, ProblemError> {
        let (Reflector { eta, reflection }, last) = (&problem.walls[FAR].reflector, problem.stack.len() - 1);
        match eta.constant_value() {
            _ if problem.layer(last).thickness.is_infinite() => Ok(Self::Insulating),
            Some(0.0) => Ok(Self::Sink),
            Some(1.0) if *reflection != Reflection::Diffuse && !problem.stack.is_fourier(last) => {
                Err(ProblemError::Experiment(
                    "the far face is a mirror, but in an experiment it scatters phonons: set `reflection` to `diffuse`"
                        .to_owned(),
                ))
            }
            Some(1.0) => Ok(Self::Insulating),
            _ => Err(ProblemError::Experiment(format!(
                "`eta` is `{}`, but the far face of an experiment is a sink (`eta: 0`) or insulating (`eta: 1`). For a \
                 face that loses heat slowly, put a layer with a `conductance` behind it",
                shorten(eta.text())
            ))),
        }
    }

    fn exit(self, conduction: &Conduction, thickness: f64) -> Exit {
        if self == Self::Sink && thickness.is_finite() { Exit::to_sink(conduction) } else { Exit::default() }
    }
}

/// The layers of `problem`, given how each of its different materials conducts and each interface passes heat.
fn layers_of(problem: &Problem, conductions: &[Conduction], exits: &[Exit], back: Back) -> Vec<SampleLayer> {
    let (stack, mut layers, mut thickness) = (&problem.stack, Vec::new(), 0.0);
    for index in 0..stack.len() {
        thickness += problem.layer(index).thickness;
        let conduction = &conductions[stack.layer(index).material];
        let exit = match stack.interface_before(index + 1).filter(|_| index + 1 < stack.len()) {
            Some(_) if stack.input(index + 1).interface.is_absent => continue,
            Some(interface) => exits[interface].clone(),
            None => back.exit(conduction, thickness),
        };
        layers.push(SampleLayer { conduction: conduction.clone(), thickness, exit, index });
        thickness = 0.0;
    }
    layers
}

impl Sample {
    /// Builds the sample of `problem`. Its inflows, sources and near wall are ignored.
    pub fn of(problem: &Problem) -> Result<Self, ProblemError> {
        let (stack, back) = (&problem.stack, Back::of(problem)?);
        stack.check_diffuse_wall()?;
        if stack.is_endless {
            let reason = "a superlattice without end has no face to heat; give it a number as `repeat`";
            return Err(ProblemError::Experiment(reason.to_owned()));
        }
        let conduction = |material: usize| match stack.materials[material].material.fourier_properties() {
            Some(known) => Conduction::Fourier(Bulk {
                across: known.kappa,
                along: known.kappa_in_plane,
                heat_capacity: known.heat_capacity.unwrap_or(f64::NAN),
            }),
            None => Conduction::Kinetic(Arc::new(Phonons::of(stack, material))),
        };
        let conductions = (0..stack.materials.len()).map(conduction).collect_vec();
        let exits =
            stack.interfaces.iter().map(|each| Exit::of_interface(each, stack, &conductions)).collect_vec();
        let bulk = conductions.iter().map(|conduction| Conduction::Fourier(conduction.bulk())).collect_vec();
        let contacts =
            stack.interfaces.iter().map(|each| Exit::of_conductance(each.conductance)).collect_vec();
        Ok(Self {
            kinetic: layers_of(problem, &conductions, &exits, back),
            fourier: layers_of(problem, &bulk, &contacts, back),
            stack: Some(stack.clone()),
            cache: None,
        })
    }

    /// Makes the sample share its solved layers with others through `cache`, whichever solver is used on it.
    pub fn with_cache(self, cache: &LayerCache) -> Self {
        Self { cache: Some(cache.clone()), ..self }
    }

    /// Builds a sample of Fourier layers, such as those of a [twin](Self::twin) with changed values.
    pub fn fourier(layers: &[FourierLayer], back: Back) -> Self {
        let layer = |(index, layer): (usize, &FourierLayer)| {
            let FourierLayer { kappa: across, kappa_in_plane: along, heat_capacity, thickness, .. } = *layer;
            let conduction = Conduction::Fourier(Bulk { across, along, heat_capacity });
            let exit = match layers.get(index + 1) {
                Some(next) => Exit::of_conductance(next.conductance.unwrap_or(f64::INFINITY)),
                None => back.exit(&conduction, thickness),
            };
            SampleLayer { conduction, thickness, exit, index }
        };
        let layers = layers.iter().enumerate().map(layer).collect_vec();
        Self { kinetic: layers.clone(), fourier: layers, stack: None, cache: None }
    }

    /// The layers of its Fourier twin, and what lies behind them.
    pub fn twin(&self) -> (Vec<FourierLayer>, Back) {
        let conductance = |layer: &SampleLayer| match layer.exit.links.first() {
            None => Some(0.0),
            Some(link) => (link.resistance > 0.0).then(|| link.resistance.recip()),
        };
        let conductances = std::iter::once(None).chain(self.fourier.iter().map(conductance));
        let layer = |(layer, conductance): (&SampleLayer, Option<f64>)| {
            let Bulk { across: kappa, along: kappa_in_plane, heat_capacity } = layer.conduction.bulk();
            FourierLayer { kappa, kappa_in_plane, heat_capacity, thickness: layer.thickness, conductance }
        };
        let is_open = self.fourier.last().is_some_and(|last| !last.exit.is_closed());
        (
            self.fourier.iter().zip(conductances).map(layer).collect(),
            if is_open { Back::Sink } else { Back::Insulating },
        )
    }

    /// The last layer that has phonons, as an index into the layers of [`Self::twin`].
    pub fn last_kinetic_layer(&self) -> Option<usize> {
        self.kinetic.iter().rposition(|layer| matches!(layer.conduction, Conduction::Kinetic(_)))
    }

    /// The layers that heat reaches, which end at the first closed interface.
    pub(super) fn layers(&self, theory: Theory) -> &[SampleLayer] {
        let layers = match theory {
            Theory::Kinetic => &self.kinetic,
            Theory::Fourier => &self.fourier,
        };
        layers.split_inclusive(|layer| layer.exit.is_closed()).next().unwrap_or_default()
    }

    /// Refuses an experiment that has no signal on this sample, or one that the method does not cover.
    pub fn check(&self, experiment: &Experiment, theory: Theory) -> Result<(), ProblemError> {
        let refuse = |reason: String| Err(ProblemError::Experiment(reason));
        let (layers, heating) = (self.layers(theory), experiment.heating);
        if let Some(stack) = &self.stack {
            check_materials(stack, experiment, theory)?;
        }
        let [first, last] = [&layers[0], &layers[layers.len() - 1]];
        if matches!(first.conduction, Conduction::Kinetic(_)) && experiment.depth.is_none() {
            return refuse(
                "the first layer is kinetic, so the heat must be absorbed over a depth: give `depth`, such as \
                 `depth: 10 nm`, or put a metal with `kappa` and `heat_capacity` in front of it"
                    .to_owned(),
            );
        }
        if !experiment.has_steady_part() || !last.exit.is_closed() {
            return Ok(());
        }
        match (last.thickness.is_infinite(), heating) {
            (_, Heating::Grating { .. }) | (true, Heating::Spot { .. }) => Ok(()),
            (true, _) => refuse(format!(
                "heating {} has no steady state on a substrate without end: its temperature rises for ever. Give \
                 a `frequency` above 0, or give the last layer a thickness and a sink behind it (`eta: 0`)",
                heating.name()
            )),
            (false, _) => refuse(format!(
                "heating {} has no steady state, as no heat passes the far face of layer {}. Give a `frequency` \
                 above 0, a `grating`, or a way to a sink (`eta: 0`)",
                heating.name(),
                last.index + 1
            )),
        }
    }
}

fn check_materials(stack: &Stack, experiment: &Experiment, theory: Theory) -> Result<(), ProblemError> {
    for (layer, input) in stack.inputs.iter().enumerate() {
        let (name, material) = (&input.name, &input.material);
        let refuse = |reason: String| Err(ProblemError::InLayer { layer, reason });
        // A kinetic first layer shares out the heat by the capacities of its modes, even if it is steady.
        let is_heated = layer == 0 && theory == Theory::Kinetic;
        match material.fourier_properties() {
            Some(known) if known.heat_capacity.is_none() && !experiment.is_steady() => {
                return refuse(format!(
                    "heating that varies in time needs the `heat_capacity` of `{name}`, in J/(m³ K)"
                ));
            }
            None if !material.has_heat_capacity() && (is_heated || !experiment.is_steady()) => {
                return refuse(format!(
                    "this experiment needs the heat capacity of each mode of `{name}`, which a table of cumulative κ does \
                     not give. Take a file of modes, or give its `kappa` and `heat_capacity` for Fourier's law"
                ));
            }
            None if material.has_normal() && experiment.heating != Heating::Plane => {
                return refuse(format!(
                    "`{name}` is a crystal with a `normal`, for which the method covers the whole plane, but not {}. Leave \
                     out `normal` to average over directions, or give its `kappa` and `kappa_in_plane` for Fourier's law",
                    experiment.heating.name()
                ));
            }
            _ => {}
        }
    }
    Ok(())
}
