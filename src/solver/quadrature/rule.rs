//! The nodes and masses of a rule, and the means of the groups' data at its nodes.

use std::sync::{Arc, OnceLock};

use ndarray::{Array2, Axis, s};

use super::atoms::{Atom, AtomRule};
use super::condensed::{Condensed, GroupValues};
use super::layout::PanelLayout;
use super::panel::{QuadraturePanel, Span};
use crate::problem::{Group, Inflow};
use crate::solver::error::{Result, SolverError};
use crate::solver::linalg;

const MAX_NODES: usize = 1600;

enum Panels {
    /// Groups move in all directions, so each one covers all σ from 0 up to its ratio.
    AllDirections(Vec<QuadraturePanel>),
    /// Velocities are projected on the film's normal, so each group is one atom, at σ equal to its ratio.
    AlongNormal(Vec<AtomRule>),
}

pub struct Rule {
    /// The nodes σ_j, in rising order.
    pub nodes: Vec<f64>,
    /// The quadrature weight m_j of each node.
    pub masses: Vec<f64>,
    /// Σ mσ² / Σ mσ: the mean σ of the phonons that cross a plane.
    pub mean_flight: f64,
    pub condensed: Arc<Condensed>,
    panels: Panels,
    /// The matrix that maps values of the condensed groups to their means at the nodes.
    projector: OnceLock<Array2<f64>>,
}

impl Rule {
    /// Builds a rule that has, in every panel, `refinement` times the number of nodes that `layout` guesses.
    pub fn new(condensed: Arc<Condensed>, layout: &PanelLayout, refinement: f64) -> Result<Self> {
        let (atoms, has_normal) = (&condensed.atoms, condensed.groups.has_normal());
        let size = |(span, guess): &(Span, f64)| {
            let most = if has_normal { span.select(atoms).len() } else { usize::MAX };
            ((guess * refinement).ceil() as usize).min(most)
        };
        let total = layout.0.iter().map(size).sum();
        if total > MAX_NODES {
            return Err(SolverError::RuleTooLarge(total));
        }
        let (panels, (nodes, masses)) = if has_normal {
            let rules =
                layout.0.iter().map(|panel| AtomRule::new(&atoms[panel.0.select(atoms)], size(panel)));
            let rules = rules.collect::<Result<Vec<AtomRule>>>()?;
            let nodes =
                rules.iter().flat_map(|rule| &rule.atoms).map(|atom| (atom.ratio, atom.weight)).unzip();
            (Panels::AlongNormal(rules), nodes)
        } else {
            let panels = layout.0.iter().map(|panel| QuadraturePanel::new(panel.0, size(panel), atoms));
            let panels = panels.collect::<Result<Vec<QuadraturePanel>>>()?;
            let nodes = panels.iter().flat_map(QuadraturePanel::nodes).unzip();
            (Panels::AllDirections(panels), nodes)
        };
        let rule = Self { nodes, masses, mean_flight: 0.0, condensed, panels, projector: OnceLock::new() };
        Ok(Self { mean_flight: rule.moment(2) / rule.moment(1), ..rule })
    }

    pub fn len(&self) -> usize {
        self.nodes.len()
    }

    /// Σ m σᵏ.
    pub fn moment(&self, k: i32) -> f64 {
        self.nodes.iter().zip(&self.masses).map(|(node, mass)| mass * node.powi(k)).sum()
    }

    /// ½ m σ: the flux that f = 1 carries one way at each node.
    pub fn flux_weights(&self) -> Vec<f64> {
        self.nodes.iter().zip(&self.masses).map(|(node, mass)| 0.5 * mass * node).collect()
    }

    fn projector(&self) -> &Array2<f64> {
        self.projector.get_or_init(|| {
            let atoms = &self.condensed.atoms;
            let mut projector = Array2::zeros((self.len(), atoms.len()));
            let mut rest = projector.view_mut();
            match &self.panels {
                Panels::AllDirections(panels) => {
                    for block in panels.iter().map(|panel| panel.projector(atoms)) {
                        let (mut rows, later) = rest.split_at(Axis(0), block.nrows());
                        rows.assign(&block);
                        rest = later;
                    }
                }
                Panels::AlongNormal(rules) => {
                    for rule in rules {
                        let size = rule.atoms.len();
                        (0..rule.inputs())
                            .for_each(|atom| rule.add_one(atom, 1.0, rest.slice_mut(s![..size, atom])));
                        rest = rest.slice_move(s![size.., rule.inputs()..]);
                    }
                }
            }
            projector
        })
    }

    /// The means at the nodes.
    pub fn mean(&self, values: &GroupValues) -> Vec<f64> {
        match values {
            GroupValues::Uniform(value) => vec![*value; self.len()],
            GroupValues::Varying(values) => linalg::apply(self.projector().view(), values),
        }
    }

    /// The means of `count` columns of values. Each moving group gives its entries in two columns.
    pub fn mean_columns(
        &self,
        count: usize,
        entries: impl Fn(usize, &Group) -> [(usize, f64); 2],
    ) -> Result<Array2<f64>> {
        linalg::product(self.projector().view(), self.condensed.columns(count, entries).view())
    }

    /// The means at the nodes of φ times a factor. `factor` gives that factor for each moving group, and
    /// `condensed` gives it for the condensed groups.
    pub fn mean_inflow(
        &self,
        inflow: &Inflow,
        factor: impl Fn(usize, &Group) -> f64,
        condensed: &GroupValues,
    ) -> Vec<f64> {
        let panels = match &self.panels {
            Panels::AllDirections(panels) if inflow.depends_on_direction() => panels,
            _ if inflow.depends_on_group() => {
                return self.mean(
                    &self.condensed.values(|index, group| factor(index, group) * inflow.of_group(index)),
                );
            }
            _ => return self.mean(&condensed.scaled(inflow.of_group(0))),
        };
        let project = |panel: &QuadraturePanel| {
            if inflow.depends_on_group() {
                return panel.project_directions(self.condensed.groups.moving().iter().enumerate().map(
                    |(index, group)| {
                        (
                            Atom { ratio: group.ratio, weight: group.weight * factor(index, group) },
                            inflow.pieces(index),
                        )
                    },
                ));
            }
            let atoms = self.condensed.atoms.iter().enumerate();
            panel.project_directions(atoms.map(|(index, atom)| {
                (Atom { weight: atom.weight * condensed.of(index), ..*atom }, inflow.pieces(0))
            }))
        };
        panels.iter().flat_map(project).collect()
    }
}

/// Builds a rule for groups with these weights and mean free paths.
#[cfg(test)]
pub fn rule_for_tests(weights_and_paths: &[(f64, f64)], digits: f64, nearest: f64) -> Rule {
    let (weights, paths): (Vec<f64>, Vec<f64>) = weights_and_paths.iter().copied().unzip();
    let ones = vec![1.0; weights.len()];
    let material = crate::material::Material::new(&ones, &weights, &ones, &paths).unwrap();
    let condensed = Arc::new(Condensed::new(crate::problem::Groups::of(&material).unwrap().into()).unwrap());
    let resolution =
        super::layout::Resolution { digits, nearest, source_depth: f64::INFINITY, energy: false };
    Rule::new(condensed.clone(), &PanelLayout::new(&condensed, resolution), 1.5).unwrap()
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::testing::{assert_close, seeded};

    fn assert_moments(groups: &[(f64, f64)]) {
        let total: f64 = groups.iter().map(|(w, _)| w).sum();
        let mean: f64 = groups.iter().map(|(w, r)| w * r / total).sum();
        let rule = rule_for_tests(groups, 14.0, 1.0);
        assert!(rule.nodes.is_sorted_by(|a, b| a < b) && rule.masses.iter().all(|m| *m > 0.0));
        for k in 0..4 {
            let exact =
                groups.iter().map(|(w, r)| w / total * (r / mean).powi(k)).sum::<f64>() / f64::from(k + 1);
            assert_close(rule.moment(k) / exact, 1.0, 1e-12);
        }
    }

    proptest! {
        #![proptest_config(seeded(200))]

        /// ∫σᵏ dμ = Σ w rᵏ / (k + 1), for weights over 25 decades and paths over 12.
        #[test]
        fn moments_are_those_of_the_groups(exponents in prop::collection::vec((-25.0..0.0_f64, -6.0..6.0_f64), 1..30)) {
            assert_moments(&Vec::from_iter(exponents.iter().map(|(w, r)| (10_f64.powf(*w), 10_f64.powf(*r)))));
        }

        #[test]
        fn condensing_keeps_the_moments(exponents in prop::collection::vec((-6.0..0.0_f64, -0.2..0.2_f64), 50..300)) {
            assert_moments(&Vec::from_iter(exponents.iter().map(|(w, r)| (10_f64.powf(*w), 10_f64.powf(*r)))));
        }
    }
}
