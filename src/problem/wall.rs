//! The outer walls: what enters through them, and how they reflect.

use std::sync::Arc;

use super::error::{ProblemError, Result};
use super::groups::Groups;
use super::inflow::Inflow;
use super::share::Share;
use super::stack::Stack;
use crate::formula::{Formula, Variable};

/// The index of the wall at x = 0, in every pair of walls.
pub const NEAR: usize = 0;
/// The index of the wall at x = 1.
pub const FAR: usize = 1;
/// What users call φ and η at each wall.
pub const PHI_NAMES: [&str; 2] = ["phi", "phi_right"];
pub const ETA_NAMES: [&str; 2] = ["eta_left", "eta"];

/// What leaves a wall is φ, plus the share η of what arrives.
#[derive(Clone, Debug)]
pub struct Wall {
    /// φ.
    pub inflow: Arc<Inflow>,
    pub reflector: Reflector,
}

impl Wall {
    /// A wall that reflects nothing, and emits at one temperature.
    pub fn black(temperature: f64) -> Self {
        let reflector = Reflector { eta: Formula::constant(0.0).into(), reflection: Reflection::Specular };
        Self { inflow: Inflow::constant(temperature).into(), reflector }
    }

    pub fn has_inflow(&self) -> bool {
        self.inflow.largest() > 0.0
    }
}

/// How much a wall reflects, and in which way.
#[derive(Clone, Debug)]
pub struct Reflector {
    /// A formula of `omega`.
    pub eta: Arc<Formula>,
    pub reflection: Reflection,
}

impl Reflector {
    pub fn is_black(&self) -> bool {
        self.eta.constant_value() == Some(0.0)
    }

    /// A wall that reflects nothing is the same with either `reflection`.
    pub fn is_diffuse(&self) -> bool {
        self.reflection == Reflection::Diffuse && !self.is_black()
    }
}

/// A [`Reflector`], evaluated on the groups and channels of the layer beside it.
#[derive(Clone, Debug)]
pub struct Reflectance {
    /// The share of each group that the wall does not reflect specularly.
    pub specular: Transmissivity,
    /// The share of each channel that comes back diffusely.
    pub diffuse: Vec<f64>,
    /// The share of each channel that does not come back diffusely. It is 0 in a channel without modes.
    pub escaping: Vec<f64>,
}

impl Reflectance {
    pub fn new(stack: &Stack, side: usize, wall: &Reflector) -> Result<Self> {
        let material = stack.material(stack.outer_layer(side));
        let (specular, diffuse) = if wall.is_diffuse() {
            stack.check_diffuse_wall()?;
            let eta = Share::Formula((*wall.eta).clone());
            (Transmissivity::BLACK, stack.channels.evaluate(ETA_NAMES[side], &eta, &material.conductances)?)
        } else {
            (
                Transmissivity::named(ETA_NAMES[side], &wall.eta, &material.groups)?,
                vec![0.0; stack.channels.len()],
            )
        };
        let escaping = diffuse
            .iter()
            .zip(&material.conductances)
            .map(|(eta, all)| if *all > 0.0 { 1.0 - eta } else { 0.0 });
        Ok(Self { specular, escaping: escaping.collect(), diffuse })
    }

    pub fn is_insulating(&self) -> bool {
        self.specular.is_insulating() || self.escaping.iter().all(|share| *share == 0.0)
    }

    pub fn is_diffuse(&self) -> bool {
        self.diffuse.iter().any(|eta| *eta > 0.0)
    }
}

listed_enum! {
    /// How a wall sends back its share η.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, serde::Serialize, schemars::JsonSchema)]
    #[serde(rename_all = "snake_case")]
    #[non_exhaustive]
    pub enum Reflection {
        /// Like a mirror: each phonon keeps its mode and its angle.
        #[default]
        Specular,
        /// Evenly over the directions and modes of each frequency channel.
        Diffuse,
    }
}

impl Reflection {
    /// The name in study files and tables.
    pub fn name(self) -> &'static str {
        match self {
            Self::Specular => "specular",
            Self::Diffuse => "diffuse",
        }
    }
}

/// The value of a formula of ω that must lie in [0, 1].
fn share(name: &'static str, formula: &Formula, omega: f64) -> Result<f64> {
    let omega = if formula.uses(Variable::Omega) { omega } else { f64::NAN };
    match formula.value(&[omega]) {
        value @ 0.0..=1.0 => Ok(value),
        value => Err(ProblemError::ShareOutOfRange { name, value, omega }),
    }
}

/// λ = 1 − η. The wall conditions are written in λ, so that nothing cancels as η tends to 1.
#[derive(Clone, Debug, PartialEq)]
pub enum Transmissivity {
    Uniform(f64),
    /// One value for each moving group, and not all the same.
    ByGroup(Arc<[f64]>),
}

impl Transmissivity {
    /// A wall that reflects nothing.
    pub const BLACK: Self = Self::Uniform(1.0);

    pub fn new(eta: &Formula, groups: &Groups) -> Result<Self> {
        Self::named("eta", eta, groups)
    }

    /// `name` is what messages call η.
    fn named(name: &'static str, eta: &Formula, groups: &Groups) -> Result<Self> {
        let at = |omega: f64| share(name, eta, omega).map(|eta| 1.0 - eta);
        if !eta.uses(Variable::Omega) {
            return at(f64::NAN).map(Self::Uniform);
        }
        let values = groups.moving().iter().map(|g| at(g.omega));
        let values = values.collect::<Result<Vec<f64>>>()?;
        let uniform = values.iter().all(|value| *value == values[0]);
        Ok(if uniform { Self::Uniform(values[0]) } else { Self::ByGroup(values.into()) })
    }

    /// λ at one frequency.
    pub fn at(eta: &Formula, omega: f64) -> Result<f64> {
        share("eta", eta, omega).map(|eta| 1.0 - eta)
    }

    pub fn of(&self, group: usize) -> f64 {
        match self {
            Self::Uniform(value) => *value,
            Self::ByGroup(values) => values[group],
        }
    }

    pub fn is_insulating(&self) -> bool {
        *self == Self::Uniform(0.0)
    }
}
