//! One quadrature rule in σ = v·Kn_g/⟨Kn⟩ for all groups together.

mod atoms;
mod condensed;
mod gauss;
mod layout;
mod panel;
mod rule;
pub mod unit_panels;

pub use atoms::{Atom, AtomRule};
pub use condensed::{Condensed, GroupValues};
pub use gauss::gauss;
pub use layout::{PanelLayout, Resolution};
pub use rule::Rule;
#[cfg(test)]
pub use rule::rule_for_tests;
