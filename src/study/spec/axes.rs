//! The table of axes. Reading, the schema, joining, stored keys, columns, labels and `plan` all follow it.
//!
//! These axes tell series apart. A series runs along `kn` or `thickness`, which is its `Size`.

use std::sync::LazyLock;

use itertools::Itertools;

use super::value::Value;
use crate::document::{Node, canonical};
use crate::error::Result;
use crate::formula::Formula;
use crate::problem::{ETA_VARIABLES, FAR, NEAR, PHI_VARIABLES, Reflection, SOURCE_VARIABLES};
use crate::solver::limits;
use crate::text::suggestion;

pub struct AxisDefinition {
    /// The key in a grid, and in stored work.
    pub key: &'static str,
    /// The column in the tables.
    pub column: &'static str,
    /// The description in the schema.
    pub about: &'static str,
    pub kind: Kind,
    /// The default value. Only an axis of `Stage::Material` may lack one.
    pub default: Option<&'static str>,
    pub stage: Stage,
    /// Whether a study that leaves the axis out still gets its column and its label.
    pub always_shown: bool,
    /// The label in reports, as plain text and as LaTeX mathematics. Without it the key serves.
    pub symbol: Option<(&'static str, &'static str)>,
    /// The unit that follows a value in reports.
    pub unit: &'static str,
}

pub enum Kind {
    /// A word. The function gets the names of the study's models, and returns the word's usual spelling.
    Name(fn(&Node, &[&str]) -> Result<String>),
    Number(fn(&Node) -> Result<f64>),
    /// A formula of these variables. A range stands for constants.
    Formula(&'static [&'static str]),
}

/// What must be computed again when the value of an axis changes. Jobs share the work of the stages in which
/// they agree.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Stage {
    /// Everything. Stored work knows these axes only through the material's fingerprint.
    Material,
    /// The right-hand side of a factorised system.
    RightSide,
    /// The half-space problems of the walls, and all that `Case` does.
    Wall,
    /// The eigenmodes and the factorisation.
    Case,
}

macro_rules! axes {
    ($($axis:ident $fields:tt)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum Axis { $($axis,)* }

        impl Axis {
            pub const COUNT: usize = [$(Self::$axis),*].len();
            /// From the slowest to the fastest in the order of jobs.
            pub const ALL: [Self; Self::COUNT] = [$(Self::$axis),*];
        }

        static DEFINITIONS: [AxisDefinition; Axis::COUNT] = [$(AxisDefinition $fields),*];
    };
}

// The rows are sorted by stage.
axes! {
    Model {
        key: "model",
        column: "model",
        about: "Names from `models`. The default is `grey`.",
        kind: Kind::Name(model_name),
        default: Some("grey"),
        stage: Stage::Material,
        always_shown: true,
        symbol: None,
        unit: "",
    }
    Temperature {
        key: "temperature",
        column: "material_temperature",
        about: "In kelvin. It replaces the `temperature` of each model.",
        kind: Kind::Number(|node| node.temperature()),
        default: None,
        stage: Stage::Material,
        always_shown: false,
        symbol: Some(("T", "T")),
        unit: "K",
    }
    Phi {
        key: "phi",
        column: "phi",
        about: "What enters at x = 0: a formula of `v` and `omega`. The default is 1.",
        kind: Kind::Formula(&PHI_VARIABLES),
        default: Some("1"),
        stage: Stage::RightSide,
        always_shown: true,
        symbol: Some(("φ", "\\varphi")),
        unit: "",
    }
    Source {
        key: "source",
        column: "source",
        about: "The heat source: a formula of `x`. With `thickness` it is in W/m³, and may use `L`. The default is 0.",
        kind: Kind::Formula(&SOURCE_VARIABLES),
        default: Some("0"),
        stage: Stage::RightSide,
        always_shown: false,
        symbol: Some(("source", "\\mathrm{source}")),
        unit: "",
    }
    PhiRight {
        key: "phi_right",
        column: "phi_right",
        about: "What enters at x = 1: a formula of `omega` and of `v`, which is |v| here. The default is 0.",
        kind: Kind::Formula(&PHI_VARIABLES),
        default: Some("0"),
        stage: Stage::RightSide,
        always_shown: false,
        symbol: Some(("right φ", "\\mbox{right }\\varphi")),
        unit: "",
    }
    Eta {
        key: "eta",
        column: "eta",
        about: "The share reflected at x = 1: a formula of `omega` within [0, 1]. The default is 0.",
        kind: Kind::Formula(&ETA_VARIABLES),
        default: Some("0"),
        stage: Stage::Wall,
        always_shown: true,
        symbol: Some(("η", "\\eta")),
        unit: "",
    }
    Reflection {
        key: "reflection",
        column: "reflection",
        about: "How the wall at x = 1 reflects its share eta: `specular`, the default, or `diffuse`.",
        kind: Kind::Name(reflection_name),
        default: Some("specular"),
        stage: Stage::Wall,
        always_shown: false,
        symbol: None,
        unit: "",
    }
    EtaLeft {
        key: "eta_left",
        column: "eta_left",
        about: "The share reflected at x = 0: a formula of `omega` within [0, 1]. The default is 0.",
        kind: Kind::Formula(&ETA_VARIABLES),
        default: Some("0"),
        stage: Stage::Wall,
        always_shown: false,
        symbol: Some(("left η", "\\mbox{left }\\eta")),
        unit: "",
    }
    ReflectionLeft {
        key: "reflection_left",
        column: "reflection_left",
        about: "How the wall at x = 0 reflects its share eta_left: `specular`, the default, or `diffuse`.",
        kind: Kind::Name(reflection_name),
        default: Some("specular"),
        stage: Stage::Wall,
        always_shown: false,
        symbol: None,
        unit: "",
    }
    Alpha0 {
        key: "alpha0",
        column: "alpha0",
        about: "The absorption. The default is 0.",
        kind: Kind::Number(|node| node.number_in(limits::ALPHA0)),
        default: Some("0"),
        stage: Stage::Case,
        always_shown: true,
        symbol: Some(("α₀", "\\alpha_0")),
        unit: "",
    }
}

static DEFAULTS: LazyLock<[(u64, Value); Axis::COUNT]> = LazyLock::new(|| {
    DEFINITIONS.each_ref().map(|AxisDefinition { kind, default, .. }| {
        let parse = |text: &str| match kind {
            Kind::Name(_) => Some(Value::Name(text.into())),
            Kind::Number(_) => text.parse().ok().map(Value::Number),
            Kind::Formula(variables) => Some(Value::Formula(Formula::parse(text, variables).ok()?.into())),
        };
        let value = default.and_then(parse).unwrap_or(Value::Missing);
        (value.id(), value)
    })
});

impl Axis {
    /// The axes of the wall at x = 0, and of that at x = 1.
    pub const PHI: [Self; 2] = [Self::Phi, Self::PhiRight];
    pub const ETA: [Self; 2] = [Self::EtaLeft, Self::Eta];
    pub const REFLECTION: [Self; 2] = [Self::ReflectionLeft, Self::Reflection];

    /// The wall beside which a formula of this axis is evaluated.
    pub fn side(self) -> usize {
        if [Self::PhiRight, Self::Eta].contains(&self) { FAR } else { NEAR }
    }

    pub fn definition(self) -> &'static AxisDefinition {
        &DEFINITIONS[self as usize]
    }

    pub fn key(self) -> &'static str {
        self.definition().key
    }

    pub fn stage(self) -> Stage {
        self.definition().stage
    }

    pub fn default_value(self) -> &'static Value {
        &DEFAULTS[self as usize].1
    }

    pub fn default_id(self) -> u64 {
        DEFAULTS[self as usize].0
    }
}

fn reflection_name(node: &Node, _: &[&str]) -> Result<String> {
    node.choice(&Reflection::ALL.map(|kind| (kind.name(), kind.name()))).map(str::to_owned)
}

/// The model of this name, or else the only one that differs from it in spelling alone.
fn find_model<'a>(name: &str, models: &[&'a str]) -> Option<&'a str> {
    let loosely = || models.iter().filter(|known| canonical(known) == canonical(name)).exactly_one().ok();
    models.iter().find(|known| **known == name).or_else(loosely).copied()
}

pub(super) fn model_name(node: &Node, models: &[&str]) -> Result<String> {
    let name = node.text()?;
    let unknown = || node.error(format!("unknown model; {}", suggestion(name, models)));
    find_model(name, models).map(str::to_owned).ok_or_else(unknown)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn axes_are_sorted_by_stage_and_stored_ones_have_defaults() {
        assert!(Axis::ALL.is_sorted_by_key(|axis| axis.stage()));
        for axis in Axis::ALL.into_iter().filter(|axis| axis.stage() != Stage::Material) {
            assert!(!matches!(axis.default_value(), Value::Missing), "{axis:?}");
        }
    }
}
