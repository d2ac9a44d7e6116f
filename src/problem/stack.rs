//! Layers of materials, and the interfaces between them.

use std::sync::Arc;

use indexmap::IndexMap;
use itertools::Itertools;

use super::channels::{ChannelRule, ChannelSet};
use super::error::{ProblemError, Result};
use super::groups::Groups;
use super::interface::{Interface, InterfaceInput};
use super::source::Source;
use super::steady_state::check_ends;
use crate::formula::{Expression, Formula, Variable};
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
    /// In metres: a formula of `L`. It is infinite for a substrate without end.
    pub thickness: Formula,
    /// In W/m³: a formula of `x` and `L`.
    pub source: Option<Formula>,
    /// The interface on its left.
    pub interface: InterfaceInput,
}

impl LayerInput {
    /// A layer with no source, and the default interface.
    pub fn new(name: &str, material: &Material, thickness: Formula) -> Self {
        let (name, material) = (name.to_owned(), material.clone());
        Self { name, material, thickness, source: None, interface: InterfaceInput::default() }
    }

    pub fn is_heated(&self) -> bool {
        self.source.as_ref().is_some_and(|source| source.constant_value() != Some(0.0))
    }

    /// Whether it is a substrate without end.
    pub fn is_infinite(&self) -> bool {
        matches!(self.thickness.expression(), Expression::Number(f64::INFINITY))
    }
}

/// One of the layers that are written out, before they are repeated.
#[derive(Clone, Debug)]
pub struct PeriodLayer {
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
#[derive(Clone, Debug)]
pub struct StackMaterial {
    pub name: String,
    pub material: Material,
    pub groups: Arc<Groups>,
    /// Φ in each channel, in W/(m² K). It is infinite for a Fourier material.
    pub conductances: Vec<f64>,
}

/// Layers from x = 0 on: one period, and how often it is repeated.
#[derive(Debug)]
pub struct Stack {
    pub inputs: Vec<LayerInput>,
    pub period: Vec<PeriodLayer>,
    pub repeat: usize,
    /// Whether the period goes on for ever both ways. Then `repeat` is 1, and the first layer's interface follows the last.
    pub is_endless: bool,
    pub materials: Vec<StackMaterial>,
    /// The different interfaces.
    pub interfaces: Vec<Interface>,
    pub channel_rule: ChannelRule,
    /// Whether a study set `channel_rule` explicitly. A stack that contains this one must then use the same
    /// rule.
    pub has_given_channels: bool,
    pub channels: ChannelSet,
    /// Whether it is a bare material, whose thickness and source come with each problem.
    pub is_film: bool,
}

impl Stack {
    pub fn new(inputs: Vec<LayerInput>, repeat: usize, channel_rule: ChannelRule) -> Result<Self> {
        Self::repeated(inputs, Some(repeat), channel_rule)
    }

    /// Builds a stack of `repeats` periods, or a superlattice without end if that is `None`.
    pub fn repeated(
        inputs: Vec<LayerInput>,
        repeats: Option<usize>,
        channel_rule: ChannelRule,
    ) -> Result<Self> {
        let (repeat, is_endless) = (repeats.unwrap_or(1), repeats.is_none());
        let count = inputs.len().saturating_mul(repeat);
        if !(1..=MAX_LAYERS).contains(&count) {
            return Err(ProblemError::Stack(format!(
                "it has {count} layers; the limits are 1 to {MAX_LAYERS}"
            )));
        }
        check_ends(&inputs, repeats)?;
        let (distinct, indices) = distinct_materials(&inputs);
        let kinetic = distinct.iter().filter(|(_, material)| !material.is_fourier()).copied().collect_vec();
        let channels = ChannelSet::new(channel_rule, &kinetic)?;
        if count * channels.len().pow(2) > MAX_LAYERS_TIMES_CHANNELS_SQUARED {
            return Err(ProblemError::Stack(format!(
                "{count} layers times the square of {} channels are past the limit of {MAX_LAYERS_TIMES_CHANNELS_SQUARED}",
                channels.len()
            )));
        }
        let material = |(name, material): &(&str, &Material)| {
            let groups = Groups::shared(material)?;
            let conductances = match material.is_fourier() {
                true => vec![f64::INFINITY; channels.len()],
                false => channels.conductances(&groups),
            };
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
            let key = (sides, input.interface.key());
            let has_interface = layer > 0 || repeats != Some(1);
            if has_interface && !interfaces.contains_key(&key) {
                let interface = Interface::new(&input.interface, sides, &materials, &channels);
                let interface = interface.map_err(in_layer)?;
                if is_endless && interface.is_closed() {
                    let reason = "its interface passes nothing, so the superlattice has κ = 0".to_owned();
                    return Err(ProblemError::InLayer { layer, reason });
                }
                interfaces.insert(key.clone(), interface);
            }
            let fixed = input.source.as_ref().filter(|source| !source.uses(Variable::Thickness));
            period.push(PeriodLayer {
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
            is_endless,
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
        let channels = ChannelSet::new(channel_rule, &[(name, material)])?;
        let conductances = channels.conductances(&groups);
        Ok(Self {
            materials: vec![StackMaterial {
                name: name.to_owned(),
                material: material.clone(),
                groups,
                conductances,
            }],
            inputs: vec![LayerInput::new(name, material, Formula::constant(1.0))],
            period: vec![PeriodLayer { material: 0, interface: None, fixed_source: None }],
            repeat: 1,
            is_endless: false,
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

    /// Interface i, from 1, lies on the left of layer i. A superlattice without end has one behind its last layer too.
    pub fn interface_count(&self) -> usize {
        self.len() - 1 + usize::from(self.is_endless)
    }

    pub fn layer(&self, index: usize) -> &PeriodLayer {
        &self.period[index % self.period.len()]
    }

    pub fn input(&self, layer: usize) -> &LayerInput {
        &self.inputs[layer % self.inputs.len()]
    }

    pub fn is_fourier(&self, layer: usize) -> bool {
        self.material(layer).material.is_fourier()
    }

    /// The layer whose material sets kn and the unit of flux: the first that has phonons, if any has.
    pub fn leading_layer(&self) -> usize {
        (0..self.period.len()).find(|layer| !self.is_fourier(*layer)).unwrap_or(0)
    }

    pub fn material(&self, layer: usize) -> &StackMaterial {
        &self.materials[self.layer(layer).material]
    }

    /// The interface on the left of a layer, as an index into [`Stack::interfaces`].
    pub fn interface_before(&self, layer: usize) -> Option<usize> {
        self.layer(layer).interface.filter(|_| layer > 0)
    }

    /// The interface on the left of a layer.
    pub fn interface(&self, layer: usize) -> Option<&Interface> {
        self.interface_before(layer).map(|index| &self.interfaces[index])
    }

    /// For each distinct interface, the first layer that has it on its left.
    pub fn distinct_interfaces(&self) -> Vec<usize> {
        (1..=self.interface_count().min(self.period.len()))
            .unique_by(|layer| self.interface_before(*layer))
            .collect()
    }

    pub fn is_heated(&self) -> bool {
        self.inputs.iter().any(LayerInput::is_heated)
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
                _ if input.is_infinite() => Ok(f64::INFINITY),
                _ if !(metres > 0.0 && metres.is_finite()) => {
                    refuse(format!("its thickness is {} m{at}; it must be positive", exact(metres)))
                }
                kn if !LAYER_KN.contains(&kn) && !input.material.is_fourier() => refuse(format!(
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

    /// Where each layer begins, and the last one ends, in metres. Only the first if `length` is refused.
    pub fn edges(&self, length: Option<f64>) -> Vec<f64> {
        let period = self.thicknesses(length).unwrap_or_default();
        let ends = period.iter().cycle().take(self.len()).scan(0.0, |end, thickness| {
            *end += thickness;
            Some(*end)
        });
        [0.0].into_iter().chain(ends).collect()
    }

    /// The total thickness in metres, and the conductivity of the bulk layers in series.
    pub fn total_thickness_and_conductivity(&self, length: Option<f64>) -> Result<[f64; 2]> {
        self.check_steady()?;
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

    /// Whether some layers' thicknesses depend on `L` and others do not, so that the latter keep their kn as
    /// `L` changes.
    pub fn has_fixed_layer(&self) -> bool {
        !self.inputs.iter().map(|input| input.thickness.uses(Variable::Thickness)).all_equal()
    }
}

/// The different materials with their names, and the index of each layer's.
fn distinct_materials(inputs: &[LayerInput]) -> (Vec<(&str, &Material)>, Vec<usize>) {
    let has_joint = inputs.iter().any(|input| input.interface.is_absent);
    // Layers that are joined with no interface may come from two readings of one file, so their contents are
    // compared.
    let is_same = |a: &Material, b: &Material| {
        std::ptr::eq(a.modes(), b.modes())
            || (has_joint
                && (a.kappa_bulk(), a.fourier_properties()) == (b.kappa_bulk(), b.fourier_properties())
                && a.fingerprint_with_rows() == b.fingerprint_with_rows())
    };
    let mut distinct: Vec<(&str, &Material)> = Vec::new();
    let indices = inputs.iter().map(|input| {
        distinct.iter().position(|(_, known)| is_same(known, &input.material)).unwrap_or_else(|| {
            distinct.push((&input.name, &input.material));
            distinct.len() - 1
        })
    });
    let indices = indices.collect();
    (distinct, indices)
}
