//! What is to be solved: groups, walls, sources, layers and conditions, checked but not yet discretised.

/// An enum whose `ALL` lists its variants, so that the list cannot miss one.
macro_rules! listed_enum {
    ($(#[$about:meta])* pub enum $name:ident { $($(#[$each:meta])* $variant:ident,)* }) => {
        $(#[$about])*
        pub enum $name { $($(#[$each])* $variant,)* }

        impl $name {
            pub(crate) const ALL: [Self; [$(stringify!($variant)),*].len()] = [$(Self::$variant),*];
        }
    };
}

mod channels;
pub mod chebyshev;
mod condition;
mod description;
mod error;
mod experiment;
mod groups;
mod inflow;
mod interface;
mod merged;
mod pieces;
mod share;
mod source;
mod stack;
mod steady_state;
mod wall;

pub use channels::ChannelRule;
pub use condition::Condition;
pub use description::Problem;
pub use error::ProblemError;
pub use experiment::{Delayed, Experiment, Heating, Pulses, ShapeKeys, Theory};
pub use groups::{Group, Groups, Resting, SAMPLED_GROUPS};
pub use inflow::Inflow;
pub use interface::{CONDUCTANCES, Interface, InterfaceInput, InterfaceKind};
pub use merged::LayerPart;
pub use pieces::Piece;
pub use share::Share;
pub use source::Source;
pub use stack::{LayerInput, MAX_LAYERS, SizedLayer, Stack, StackMaterial};
pub use wall::{ETA_NAMES, FAR, NEAR, PHI_NAMES, Reflectance, Reflection, Reflector, Transmissivity, Wall};

/// The variables of each kind of formula, in the order in which it takes their values.
pub const PHI_VARIABLES: [&str; 2] = ["v", "omega"];
pub const ETA_VARIABLES: [&str; 1] = ["omega"];
pub const SOURCE_VARIABLES: [&str; 2] = ["x", "L"];
pub const THICKNESS_VARIABLES: [&str; 1] = ["L"];
pub const SPECULARITY_VARIABLES: [&str; 2] = ["omega", "speed"];
