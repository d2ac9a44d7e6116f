//! One quadrature rule in σ = v·Kn_g/⟨Kn⟩ for all groups together, where v is the direction cosine, and r =
//! Kn_g/⟨Kn⟩ is called the ratio of group g. Many groups and directions have the same σ, so data that depend
//! on them enter as their weighted means at each node.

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
