//! Reads a model that is a stack of layers.

use std::sync::Arc;

use itertools::Itertools;
use serde_json::json;

use super::value::Value;
use super::{keys, shares};
use crate::document::{Node, canonical};
use crate::error::{Error, Result};
use crate::formula::Formula;
use crate::material::Material;
use crate::problem::{
    CONDUCTANCES, ChannelRule, ETA_VARIABLES, InterfaceInput, LayerInput, MAX_LAYERS, ProblemError,
    SOURCE_VARIABLES, Share, Stack, THICKNESS_VARIABLES,
};
use crate::text::sha256;
use crate::units;

pub fn is_stack(node: &Node) -> bool {
    node.entries().is_ok_and(|entries| entries.iter().any(|(key, _)| canonical(key) == "layers"))
}

/// What a layer's `model` names.
pub enum StackPart {
    Material(String, Material),
    Stack(Arc<Stack>),
}

/// Builds the stack under `node`. `find` looks up the `model` of a layer.
pub fn read<'a>(node: &Node<'a>, mut find: impl FnMut(&Node<'a>) -> Result<StackPart>) -> Result<Stack> {
    let keys::Stack { layers, repeat, channels } = keys::Stack::read(node)?;
    let repeat = match repeat {
        Some(node) if is_infinite(&node) => None,
        node => Some(node.map_or(Ok(1), |node| node.count(1..=MAX_LAYERS))?),
    };
    let mut rule = channels.as_ref().map(channel_rule).transpose()?;
    let (mut inputs, mut places) = (Vec::new(), Vec::new());
    for item in layers.ok_or_else(|| node.missing("layers"))?.items()? {
        let keys::Layer { model, thickness, transmissivity, conductance, interface, source } =
            keys::Layer::read(&item)?;
        let model = model.ok_or_else(|| item.missing("model"))?;
        let given = transmissivity.as_ref().map(read_transmissivity).transpose()?.flatten();
        if let Some(node) =
            transmissivity.as_ref().filter(|_| given.is_some() && inputs.is_empty() && repeat == Some(1))
        {
            return Err(node.error("this is t of the interface on a layer's left, and the first layer has none; move it to the next"));
        }
        let interface = InterfaceInput {
            transmissivity: given,
            conductance: conductance
                .map(|node| node.within(node.quantity(units::CONDUCTANCE)?, CONDUCTANCES))
                .transpose()?,
            is_absent: interface
                .map_or(Ok(false), |node| node.choice(&[("diffuse", false), ("none", true)]))?,
        };
        let first = inputs.len();
        match find(&model)? {
            StackPart::Material(name, material) if material.source().is_built_in() => {
                return Err(model
                    .error(format!("the built-in model `{name}` has no units: name a model in SI units")));
            }
            StackPart::Material(name, material) => inputs.push(LayerInput {
                name,
                material,
                thickness: read_thickness(&thickness.ok_or_else(|| item.missing("thickness"))?)?,
                source: source.map(|node| node.formula(&SOURCE_VARIABLES)).transpose()?,
                interface: InterfaceInput::default(),
            }),
            StackPart::Stack(inner) if inner.is_endless => {
                return Err(
                    model.error("a superlattice without end cannot be a layer; give it a number as `repeat`")
                );
            }
            StackPart::Stack(inner) => {
                if let Some(stray) = thickness.or(source) {
                    return Err(stray.error(
                        "this layer is a stack, whose own layers have the thicknesses and the sources",
                    ));
                }
                if inner.has_given_channels && *rule.get_or_insert(inner.channel_rule) != inner.channel_rule {
                    return Err(
                        model.error("this stack has other `channels` than the one that it is part of")
                    );
                }
                inputs.extend(inner.inputs.iter().cycle().take(inner.len()).cloned());
            }
        }
        inputs[first].interface = interface;
        places.resize(inputs.len(), item.clone());
        if inputs.len() > MAX_LAYERS {
            return Err(item.error(format!("the stack is past the limit of {MAX_LAYERS} layers")));
        }
    }
    let place = |error: ProblemError| -> Error {
        match error {
            ProblemError::InLayer { layer, reason } => places[layer].error(reason),
            ProblemError::Channels(_) => channels.as_ref().unwrap_or(node).error(error),
            _ => node.error(error),
        }
    };
    let stack = Stack::repeated(inputs, repeat, rule.unwrap_or(ChannelRule::DEFAULT)).map_err(place)?;
    if !stack.uses_thickness() {
        stack.sized(None).map_err(place)?;
    }
    Ok(Stack { has_given_channels: rule.is_some(), ..stack })
}

fn channel_rule(node: &Node) -> Result<ChannelRule> {
    match canonical(node.text()?).as_str() {
        "rows" => Ok(ChannelRule::Rows),
        _ if node.number().is_err() => Err(node.error("give a number of channels, or `rows`")),
        _ => node.count(1..=ChannelRule::MOST).map(ChannelRule::Count),
    }
}

/// `None` is diffuse mismatch.
fn read_transmissivity(node: &Node) -> Result<Option<Share>> {
    let is_mismatch =
        node.text().is_ok_and(|text| ["dmm", "diffuse_mismatch"].contains(&canonical(text).as_str()));
    (!is_mismatch).then(|| shares::read(node, &ETA_VARIABLES)).transpose()
}

/// Whether it says `inf`, as YAML or as people write that.
fn is_infinite(node: &Node) -> bool {
    node.text().is_ok_and(|text| {
        ["inf", ".inf", "infinity", "infinite", "∞"].contains(&text.trim().to_lowercase().as_str())
    })
}

fn read_thickness(node: &Node) -> Result<Formula> {
    if is_infinite(node) {
        return Ok(Formula::constant(f64::INFINITY));
    }
    match node.scope().quantity(node.text()?, units::LENGTH) {
        Ok(metres) if metres > 0.0 => Ok(Formula::constant(metres)),
        Ok(_) => Err(node.error("a thickness must be positive")),
        Err(_) if node.text()?.contains('L') => node.formula(&THICKNESS_VARIABLES),
        Err(reason) => Err(node.error(reason)),
    }
}

/// A hash of all that results depend on. Stored work is keyed on it, so its encoding must never change.
pub fn fingerprint(stack: &Stack) -> String {
    let id = |formula: &Formula| Value::Formula(formula.clone().into()).id();
    let materials = stack.materials.iter().map(|part| part.material.fingerprint_with_rows()).collect_vec();
    let layers = stack.inputs.iter().zip(&stack.period).map(|(input, layer)| {
        let InterfaceInput { transmissivity, conductance, is_absent } = &input.interface;
        let mut parts = vec![
            json!(materials[layer.material]),
            json!(id(&input.thickness)),
            json!(input.source.as_ref().map(id)),
            json!(
                transmissivity
                    .as_ref()
                    .map(|t| t.formula().map_or_else(|| json!(t.text()), |t| json!(id(t))))
            ),
        ];
        // Keys that were added after release 0.2.0 enter the hash only where they are given, so older hashes
        // stay valid.
        parts.extend(conductance.map(|conductance| json!({"conductance": conductance})));
        parts.extend(is_absent.then(|| json!("no interface")));
        let fourier = input.material.fourier_properties();
        parts.extend(
            fourier.map(|own| json!({"fourier": [own.kappa, own.kappa_in_plane, own.heat_capacity]})),
        );
        parts
    });
    let channels = match stack.channel_rule {
        ChannelRule::Count(count) => json!(count),
        ChannelRule::Rows => json!("rows"),
    };
    let repeat = if stack.is_endless { json!("inf") } else { json!(stack.repeat) };
    sha256(
        json!({"layers": layers.collect_vec(), "repeat": repeat, "channels": channels})
            .to_string()
            .as_bytes(),
    )
}
