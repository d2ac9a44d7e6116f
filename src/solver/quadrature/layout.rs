//! The panels of a rule, and a first guess at the nodes that each needs.

use std::f64::consts::{LN_10, PI};

use super::atoms::Atom;
use super::condensed::{Condensed, GroupValues};
use super::panel::Span;

/// The largest allowed ratio between the two ends of a logarithmic panel.
const PANEL_RATIO: f64 = 30.0;

/// What a rule has to resolve. Depths are in units of the average mean free path.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Resolution {
    pub digits: f64,
    /// The least distance from a wall of any output point that is not on the wall itself.
    pub nearest: f64,
    /// The least depth over which a source changes. All paths longer than this matter as much as the longest.
    pub source_depth: f64,
    /// Whether the rule must also be accurate when the groups are weighted by their heat capacity.
    pub energy: bool,
}

pub struct PanelLayout(pub(super) Vec<(Span, f64)>);

impl PanelLayout {
    pub fn new(condensed: &Condensed, resolution: Resolution) -> Self {
        let Resolution { digits, nearest, source_depth, energy } = resolution;
        let spans = spans(condensed, resolution);
        let weightings = [condensed.factors(false, false), condensed.factors(energy, false)];
        let masses = weightings
            .map(|factors| Vec::from_iter(spans.iter().map(|span| mass(condensed, factors, *span))));
        let size = |(index, span): (usize, &Span)| {
            // A panel needs fewer digits where others outweigh it in every moment up to σ³.
            let rival = |(other, mass): (&Span, &f64)| {
                let heating = (span.high.max(source_depth) / other.high.max(source_depth)).min(1.0);
                mass * (other.high / span.high).min(1.0).powi(3)
                    * if source_depth < 1.0 { heating } else { 1.0 }
            };
            let share = |masses: &Vec<f64>| masses[index] / spans.iter().zip(masses).map(rival).sum::<f64>();
            let digits = (digits + masses.iter().map(share).fold(0.0, f64::max).log10()).max(0.0);
            if span.low == 0.0 {
                // This estimate is fitted to the grey slab. It is only the starting point of the refinement.
                let per_digit = (2.5 + 1.15 * (span.high / nearest).log10()).min(0.6 * digits).max(1.75);
                return (*span, (per_digit * (digits - 2.0)).max(3.0));
            }
            // At a depth ζ, e^(−ζ/σ) is bounded in the strip |Im ln σ| < π/2, which sets the rate of
            // convergence.
            let strip = PI / (span.high / span.low).ln();
            (*span, 1.0 + digits * LN_10 / (2.0 * strip.asinh()))
        };
        Self(spans.iter().enumerate().map(size).collect())
    }

    /// Adds `nodes` to the size of the last panel, which holds the longest paths.
    pub fn with_finer_top(mut self, nodes: f64) -> Self {
        self.0.last_mut().into_iter().for_each(|(_, guess)| *guess += nodes);
        self
    }
}

fn spans(condensed: &Condensed, resolution: Resolution) -> Vec<Span> {
    let (groups, atoms) = (&condensed.groups, &condensed.atoms);
    let logarithmic = |low: f64, high: f64, grading: i32| {
        let count = ((high / low).ln() / PANEL_RATIO.ln()).ceil().max(1.0) as usize;
        let edge = move |index: usize| {
            if index == count { high } else { low * (high / low).powf(index as f64 / count as f64) }
        };
        (0..count).map(move |index| Span { low: edge(index), high: edge(index + 1), grading })
    };
    let top = groups.longest().max(atoms[atoms.len() - 1].ratio);
    if groups.has_normal() {
        let spans = logarithmic(0.999 * atoms[0].ratio, top, 0);
        return spans.filter(|span| !span.select(atoms).is_empty()).collect();
    }
    // The bottom panel reaches as far as the density keeps a thirtieth of its value at 0.
    let dense_up_to = |factors: &GroupValues| {
        let density = |(index, atom): (usize, &Atom)| factors.of(index).abs() * atom.weight / atom.ratio;
        let (total, mut above) = (atoms.iter().enumerate().map(density).sum::<f64>(), 0.0);
        let dense = atoms.iter().enumerate().rev().find(|atom| {
            above += density(*atom);
            above * PANEL_RATIO >= total
        });
        dense.map_or(atoms[0].ratio, |(_, atom)| atom.ratio)
    };
    let edge = dense_up_to(condensed.factors(false, false))
        .min(dense_up_to(condensed.factors(resolution.energy, false)));
    let edge = edge.min(PANEL_RATIO * resolution.source_depth);
    let grading = (3.0 + (edge / resolution.nearest).log10() / 1.5).clamp(3.0, 6.0).round() as i32;
    if top <= 3.0 * edge {
        return vec![Span { low: 0.0, high: top, grading }];
    }
    [Span { low: 0.0, high: edge, grading }].into_iter().chain(logarithmic(edge, top, grading)).collect()
}

fn mass(condensed: &Condensed, factors: &GroupValues, span: Span) -> f64 {
    let inside = |atom: &Atom| match condensed.groups.has_normal() {
        true => f64::from(span.low < atom.ratio && atom.ratio <= span.high),
        false => (atom.ratio.min(span.high) - span.low).max(0.0) / atom.ratio,
    };
    condensed
        .atoms
        .iter()
        .enumerate()
        .map(|(index, atom)| factors.of(index).abs() * atom.weight * inside(atom))
        .sum()
}
