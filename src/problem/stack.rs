//! Layers of materials, and the interfaces between them.

use std::sync::Arc;

use indexmap::IndexMap;
use itertools::Itertools;

use super::channels::{ChannelRule, Channels};
use super::error::{ProblemError, Result};
use super::groups::Groups;
use super::source::Source;
use crate::formula::{Formula, Variable};
use crate::material::Material;
use crate::text::{exact, rounded};

pub const MAX_LAYERS: usize = 10_000;
/// The solver keeps two matrices over the channels for each layer.
const MAX_LAYERS_TIMES_CHANNELS_SQUARED: usize = 50_000_000;
/// The limits of a layer's own kn. Outside them round-off would show in the coupling of the layers.
const LAYER_KN: std::ops::RangeInclusive<f64> = 1e-15..=1e6;

/// A layer as a user gives it.
#[derive(Clone, Debug)]
pub struct LayerInput {
    /// What messages call the material.
    pub name: String,
    pub material: Material,
    /// In metres: a formula of `L`.
    pub thickness: Formula,
    /// In W/m³: a formula of `x` and `L`.
    pub source: Option<Formula>,
    /// t(ω) of the interface on its left, from that side. `None` is diffuse mismatch.
    pub transmissivity: Option<Formula>,
}

/// What an interface passes, channel by channel.
#[derive(Clone, Debug)]
pub struct Interface {
    /// The materials on its left and its right.
    pub materials: [usize; 2],
    /// G, in W/(m² K).
    pub conductances: Vec<f64>,
    /// The share of a given t's conductance that detailed balance takes away.
    pub cut: f64,
}

impl Interface {
    fn new(materials: [usize; 2], [left, right]: [&[f64]; 2], given: Option<Vec<f64>>) -> Self {
        let Some(given) = given else {
            let mismatch = |(a, b): (&f64, &f64)| if a * b > 0.0 { a * b / (a + b) } else { 0.0 };
            return Self {
                materials,
                conductances: left.iter().zip(right).map(mismatch).collect(),
                cut: 0.0,
            };
        };
        let wanted = given.iter().zip(left).map(|(t, a)| t * a).collect_vec();
        let conductances = wanted.iter().zip(right).map(|(wanted, b)| wanted.min(*b)).collect_vec();
        let (asked, passed) = (wanted.iter().sum::<f64>(), conductances.iter().sum::<f64>());
        Self { materials, conductances, cut: if asked > passed { 1.0 - passed / asked } else { 0.0 } }
    }

    /// 1/ΣG, which is infinite where nothing passes.
    pub fn landauer_resistance(&self) -> f64 {
        self.conductances.iter().sum::<f64>().recip()
    }

    pub fn is_closed(&self) -> bool {
        self.conductances.iter().all(|conductance| *conductance == 0.0)
    }
}

/// One of the layers that are written out, before they are repeated.
#[derive(Clone, Debug)]
pub struct Layer {
    /// An index into [`Stack::materials`].
    pub material: usize,
    /// The interface on its left, as an index into [`Stack::interfaces`]. The first layer has one only if it recurs.
    pub interface: Option<usize>,
    /// Its source, where that does not depend on `L`.
    fixed_source: Option<Source>,
}

/// A layer at one value of `L`.
#[derive(Clone, Debug)]
pub struct SizedLayer {
    /// In metres.
    pub thickness: f64,
    pub kn: f64,
    /// s(x), without units.
    pub source: Option<Source>,
}

impl SizedLayer {
    pub fn new(groups: &Groups, kn: f64, source: Option<Source>) -> Self {
        Self { thickness: groups.mean_free_path() / kn, kn, source }
    }
}

/// One of the different materials of a stack.
#[derive(Debug)]
pub struct StackMaterial {
    pub name: String,
    pub material: Material,
    pub groups: Arc<Groups>,
    /// Φ in each channel, in W/(m² K).
    pub conductances: Vec<f64>,
}

/// Layers from x = 0 on: one period, and how often it is repeated.
#[derive(Debug)]
pub struct Stack {
    pub inputs: Vec<LayerInput>,
    pub period: Vec<Layer>,
    pub repeat: usize,
    pub materials: Vec<StackMaterial>,
    /// The different interfaces.
    pub interfaces: Vec<Interface>,
    pub channel_rule: ChannelRule,
    /// Whether a study named the rule, so that a stack which holds this one must share it.
    pub has_given_channels: bool,
    pub channels: Channels,
    /// Whether it is a bare material, whose thickness and source come with each problem.
    pub is_film: bool,
}

impl Stack {
    pub fn new(inputs: Vec<LayerInput>, repeat: usize, channel_rule: ChannelRule) -> Result<Self> {
        let count = inputs.len().saturating_mul(repeat);
        if !(1..=MAX_LAYERS).contains(&count) {
            return Err(ProblemError::Stack(format!(
                "it has {count} layers; the limits are 1 to {MAX_LAYERS}"
            )));
        }
        let mut distinct: Vec<(&str, &Material)> = Vec::new();
        let indices = inputs.iter().map(|input| {
            distinct
                .iter()
                .position(|(_, known)| std::ptr::eq(known.modes(), input.material.modes()))
                .unwrap_or_else(|| {
                    distinct.push((&input.name, &input.material));
                    distinct.len() - 1
                })
        });
        let indices = indices.collect_vec();
        let channels = Channels::new(channel_rule, &distinct)?;
        if count * channels.len().pow(2) > MAX_LAYERS_TIMES_CHANNELS_SQUARED {
            return Err(ProblemError::Stack(format!(
                "{count} layers times the square of {} channels are past the limit of {MAX_LAYERS_TIMES_CHANNELS_SQUARED}",
                channels.len()
            )));
        }
        let material = |(name, material): &(&str, &Material)| {
            let groups = Arc::new(Groups::of(material)?);
            let conductances = channels.conductances(&groups);
            Ok(StackMaterial {
                name: (*name).to_owned(),
                material: (*material).clone(),
                groups,
                conductances,
            })
        };
        let materials: Vec<StackMaterial> = distinct.iter().map(material).collect::<Result<_>>()?;
        let (mut interfaces, mut period) = (IndexMap::new(), Vec::new());
        for (layer, input) in inputs.iter().enumerate() {
            let in_layer = |error: ProblemError| ProblemError::InLayer { layer, reason: error.to_string() };
            let sides = [indices[(layer + inputs.len() - 1) % inputs.len()], indices[layer]];
            let key = (sides, input.transmissivity.as_ref().map(Formula::text));
            let has_interface = layer > 0 || repeat > 1;
            if has_interface && !interfaces.contains_key(&key) {
                let conductances = sides.map(|side| materials[side].conductances.as_slice());
                let evaluate = |t: &Formula| channels.evaluate("the transmissivity", t, conductances[0]);
                let given = input.transmissivity.as_ref().map(evaluate).transpose().map_err(in_layer)?;
                interfaces.insert(key, Interface::new(sides, conductances, given));
            }
            let fixed = input.source.as_ref().filter(|source| !source.uses(Variable::Thickness));
            period.push(Layer {
                material: indices[layer],
                interface: interfaces.get_index_of(&key).filter(|_| has_interface),
                fixed_source: fixed.map_or(Ok(None), |source| Source::new(source, None)).map_err(in_layer)?,
            });
        }
        let interfaces = interfaces.into_values().collect();
        Ok(Self {
            inputs,
            period,
            repeat,
            materials,
            interfaces,
            channel_rule,
            has_given_channels: false,
            channels,
            is_film: false,
        })
    }

    /// A bare material, whose `groups` are known.
    pub fn film(name: &str, material: &Material, groups: Arc<Groups>) -> Result<Self> {
        let channel_rule =
            if material.has_frequencies() { ChannelRule::DEFAULT } else { ChannelRule::Count(1) };
        let channels = Channels::new(channel_rule, &[(name, material)])?;
        let (name, material, thickness) = (name.to_owned(), material.clone(), Formula::constant(1.0));
        let conductances = channels.conductances(&groups);
        Ok(Self {
            materials: vec![StackMaterial {
                name: name.clone(),
                material: material.clone(),
                groups,
                conductances,
            }],
            inputs: vec![LayerInput { name, material, thickness, source: None, transmissivity: None }],
            period: vec![Layer { material: 0, interface: None, fixed_source: None }],
            repeat: 1,
            interfaces: Vec::new(),
            channel_rule,
            has_given_channels: false,
            channels,
            is_film: true,
        })
    }

    /// Refuses a film whose modes have no frequencies to be sorted into channels by.
    pub fn check_diffuse_wall(&self) -> Result<()> {
        let StackMaterial { name, material, .. } = &self.materials[0];
        if self.is_film && !material.has_frequencies() && material.rows() > 1 {
            return Err(ProblemError::Channels(format!(
                "a diffuse wall mixes the modes of each frequency, and `{name}` has no frequencies. Make it a stack \
                 of one layer, with `channels: rows` or `channels: 1`"
            )));
        }
        Ok(())
    }

    /// The index of the layer beside a wall.
    pub fn outer_layer(&self, side: usize) -> usize {
        side * (self.len() - 1)
    }

    /// The number of layers, with the repeats.
    pub fn len(&self) -> usize {
        self.period.len() * self.repeat
    }

    pub fn layer(&self, index: usize) -> &Layer {
        &self.period[index % self.period.len()]
    }

    pub fn material(&self, layer: usize) -> &StackMaterial {
        &self.materials[self.layer(layer).material]
    }

    /// The interface on the left of a layer, as an index into [`Stack::interfaces`].
    pub fn interface_before(&self, layer: usize) -> Option<usize> {
        self.layer(layer).interface.filter(|_| layer > 0)
    }

    pub fn is_heated(&self) -> bool {
        self.inputs.iter().flat_map(|input| &input.source).any(|source| source.constant_value() != Some(0.0))
    }

    /// Whether a thickness or a source is a formula of `L`.
    pub fn uses_thickness(&self) -> bool {
        let formulas = self.inputs.iter().flat_map(|input| input.source.iter().chain([&input.thickness]));
        formulas.into_iter().any(|formula| formula.uses(Variable::Thickness))
    }

    /// The thickness of each layer of the period, in metres.
    pub fn thicknesses(&self, length: Option<f64>) -> Result<Vec<f64>> {
        let thickness = |(layer, input): (usize, &LayerInput)| {
            let refuse = |reason: String| Err(ProblemError::InLayer { layer, reason });
            let at = match length {
                _ if !input.thickness.uses(Variable::Thickness) => String::new(),
                Some(length) => format!(" at L = {} m", exact(length)),
                None => return refuse(ProblemError::NoThickness.to_string()),
            };
            let metres = input.thickness.value(&[length.unwrap_or(f64::NAN)]);
            match input.material.mean_free_path() / metres {
                _ if !(metres > 0.0 && metres.is_finite()) => {
                    refuse(format!("its thickness is {} m{at}; it must be positive", exact(metres)))
                }
                kn if !LAYER_KN.contains(&kn) => refuse(format!(
                    "a thickness of {} m{at} is kn = {}, outside a layer's limits of {:e} to {:e}",
                    exact(metres),
                    rounded(kn, 3),
                    LAYER_KN.start(),
                    LAYER_KN.end()
                )),
                _ => Ok(metres),
            }
        };
        self.inputs.iter().enumerate().map(thickness).collect()
    }

    /// In metres, and the κ of its layers in series.
    pub fn total_thickness_and_conductivity(&self, length: Option<f64>) -> Result<[f64; 2]> {
        let thicknesses = self.thicknesses(length)?;
        let resistance: f64 = thicknesses
            .iter()
            .zip(&self.inputs)
            .map(|(metres, input)| metres / input.material.kappa_bulk())
            .sum();
        let period: f64 = thicknesses.iter().sum();
        Ok([period * self.repeat as f64, period / resistance])
    }

    /// The layers of the period, where `L` is `length`.
    pub fn sized(&self, length: Option<f64>) -> Result<Vec<SizedLayer>> {
        let size = |(layer, thickness): (usize, f64)| {
            let groups = &self.material(layer).groups;
            let source = match &self.inputs[layer].source {
                Some(formula) if formula.uses(Variable::Thickness) => Source::new(formula, length)
                    .map_err(|error| ProblemError::InLayer { layer, reason: error.to_string() })?,
                _ => self.period[layer].fixed_source.clone(),
            };
            let source = source.map(|source| source.in_film(groups, Some(thickness))).transpose();
            let source =
                source.map_err(|error| ProblemError::InLayer { layer, reason: error.to_string() })?;
            Ok(SizedLayer { thickness, kn: groups.mean_free_path() / thickness, source })
        };
        self.thicknesses(length)?.into_iter().enumerate().map(size).collect()
    }

    /// The ranges of layers that closed interfaces cut off from x = 0, and from x = 1 unless heat leaves there.
    pub fn enclosed(&self, far_wall_is_insulating: bool) -> Vec<std::ops::Range<usize>> {
        let is_closed =
            |layer: &usize| self.interface_before(*layer).is_some_and(|i| self.interfaces[i].is_closed());
        let edges = (1..self.len()).filter(is_closed).chain(far_wall_is_insulating.then_some(self.len()));
        edges.tuple_windows().map(|(from, to)| from..to).collect()
    }

    /// What is odd about its interfaces.
    pub fn warnings(&self) -> Vec<String> {
        let mut warnings = Vec::from_iter(self.temperature_warning());
        let layers = (1..self.len().min(self.period.len() + 1))
            .filter_map(|layer| Some((layer, self.interface_before(layer)?)));
        for (layer, interface) in layers.unique_by(|(_, interface)| *interface) {
            let interface = &self.interfaces[interface];
            let [left, right] = interface.materials.map(|material| &self.materials[material].name);
            let place =
                format!("the interface between layers {layer} and {} (`{left}` and `{right}`)", layer + 1);
            if interface.is_closed() {
                warnings.push(format!(
                    "{place} passes nothing: in no channel are there modes on both sides and a t above 0. Fewer `channels` let more modes meet"
                ));
            } else if interface.cut > 1e-9 {
                warnings.push(format!(
                    "at {place}, detailed balance cuts the given t: `{right}` cannot take that much in some channels, so \
                     {}% less passes",
                    rounded(100.0 * interface.cut, 2)
                ));
            }
        }
        warnings
    }

    fn temperature_warning(&self) -> Option<String> {
        let known =
            self.materials.iter().filter_map(|part| Some((&part.name, part.material.source().temperature?)));
        let (first, other) = known.tuple_windows().find(|(a, b)| a.1 != b.1)?;
        let [first, other] =
            [first, other].map(|(name, kelvin)| format!("`{name}` is at {} K", exact(kelvin)));
        Some(format!(
            "{first} and {other}. The model has one background temperature, and takes their heat capacities and \
             lifetimes as they are: give all layers the same `temperature`"
        ))
    }

    /// Whether some layers grow with `L` and others do not, so that the kn of those stays.
    pub fn has_fixed_layer(&self) -> bool {
        !self.inputs.iter().map(|input| input.thickness.uses(Variable::Thickness)).all_equal()
    }

    /// Refuses a source whose heat has no way out.
    pub fn check_outlets(&self, layers: &[SizedLayer], far_wall_is_insulating: bool) -> Result<()> {
        let mut enclosed = self.enclosed(far_wall_is_insulating).into_iter().flatten();
        match enclosed.find(|layer| layers[layer % layers.len()].source.is_some()) {
            None => Ok(()),
            Some(layer) => Err(ProblemError::InLayer {
                layer: layer % layers.len(),
                reason: "its heat has no way out, as an interface that passes nothing lies on its left, and \
                         another or an insulating wall on its right. There is no steady state"
                    .to_owned(),
            }),
        }
    }
}
