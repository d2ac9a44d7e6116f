//! What single modes carry in a [`Solution`]: their distribution f, and their heat flux.

use std::collections::HashMap;

use itertools::Itertools;

use super::kinetic::{Ray, round_trips};
use super::regime::Regime;
use super::solution::{LayerTerm, MergedSolution, Solution};
use crate::problem::{FAR, Group, NEAR, Problem, Transmissivity};
use crate::solver::error::{Result, SolverError};
use crate::solver::linalg::add_scaled;
use crate::solver::quadrature::gauss;
use crate::solver::quadrature::unit_panels::{NODES, interpolation, node};

/// Directions are integrated on this many panels, each this wide in ln v, and with this many points.
const DIRECTION_PANELS: i32 = 9;
const PANEL_WIDTH: f64 = 1.5;
const PANEL_POINTS: usize = 8;
/// The modes' fluxes must add up to the total flux within this share of their magnitudes, or within the
/// solver's tolerance.
const AGREEMENT: f64 = 1e-5;

/// The share of a group that each face of a layer reflects like a mirror.
fn reflectivity(Problem { stack, walls, .. }: &Problem, layer: usize, group: &Group) -> Result<[f64; 2]> {
    let mut reflectivity = [0.0; 2];
    for side in [NEAR, FAR] {
        if layer == stack.outer_layer(side) && !walls[side].reflector.is_diffuse() {
            reflectivity[side] = 1.0 - Transmissivity::at(&walls[side].reflector.eta, group.omega)?;
        }
    }
    Ok(reflectivity)
}

impl LayerTerm {
    /// What enters at each face in the direction `v` of a group, beside what a mirror reflects.
    fn entering(&self, Problem { stack, walls, .. }: &Problem, group: &Group, v: f64) -> [f64; 2] {
        [NEAR, FAR].map(|side| {
            let inflow =
                self.has_inflow[side].then(|| walls[side].inflow.value_or_limit(v.abs(), group.omega));
            let shares = stack.channels.shares(group).into_iter();
            let mixed =
                shares.filter_map(|(channel, share)| Some(share * self.by_channel[side].get(channel)?));
            mixed.chain(inflow).sum()
        })
    }
}

/// The f that a ray gains from collisions and sources when nothing enters at the faces. The values are the f
/// that arrives at each face, followed by the forward f minus the backward f at each point. They are smooth
/// in ln σ, so they are interpolated, and their cost does not grow with the number of modes.
struct Gathered<'a> {
    terms: &'a [LayerTerm],
    /// The two faces, and then the points.
    places: Vec<f64>,
    /// For each panel of ln σ and each of its nodes, the values for h = 0 and what h = 1 adds.
    panels: HashMap<i32, [[Vec<f64>; 2]; NODES]>,
    is_heated: bool,
}

impl Gathered<'_> {
    fn exactly(&self, sigma: f64, heating: f64) -> Vec<f64> {
        let mut values = vec![0.0; self.places.len()];
        for term in self.terms {
            let [mut forward, mut backward] = [sigma, -sigma].map(|sigma| {
                let ray = Ray { sigma, entering: [0.0; 2], reflectivity: [0.0; 2], heating };
                term.modal.distribution(ray, &self.places)
            });
            (forward[NEAR], backward[NEAR], backward[FAR]) = (backward[NEAR], 0.0, 0.0);
            add_scaled(&mut values, 1.0, &forward);
            add_scaled(&mut values, -1.0, &backward);
        }
        values
    }

    fn write(&mut self, sigma: f64, heating: f64, values: &mut [f64]) {
        let (panel, weights) = interpolation(sigma.ln());
        if !self.panels.contains_key(&panel) {
            let at_node = |index: usize| {
                let sigma = node(panel, index).exp();
                let plain = self.exactly(sigma, 0.0);
                let heated = if self.is_heated { self.exactly(sigma, 1.0) } else { plain.clone() };
                let added = heated.iter().zip(&plain).map(|(heated, plain)| heated - plain).collect();
                [plain, added]
            };
            let nodes = std::array::from_fn(at_node);
            self.panels.insert(panel, nodes);
        }
        values.fill(0.0);
        for ([plain, added], weight) in self.panels[&panel].iter().zip(weights) {
            for ((value, plain), added) in values.iter_mut().zip(plain).zip(added) {
                *value += weight * (plain + heating * added);
            }
        }
    }
}

/// Cosines v, each with its weight in 2∫v dv. The panels end where a φ changes its form.
fn directions(problem: &Problem, layer: usize) -> Vec<(f64, f64)> {
    if problem.groups(layer).has_normal() {
        return vec![(1.0, 1.0)];
    }
    let edges = (0..=DIRECTION_PANELS).map(|panel| -PANEL_WIDTH * f64::from(panel));
    let pieces = problem.walls.iter().flat_map(|wall| wall.inflow.pieces(0)).collect_vec();
    let joints = pieces
        .iter()
        .map(|piece| piece.from.ln())
        .filter(|joint| *joint > -PANEL_WIDTH * f64::from(DIRECTION_PANELS));
    let points = PANEL_POINTS + pieces.iter().map(|piece| piece.degree()).max().unwrap_or(0);
    let panels = edges.chain(joints).sorted_by(f64::total_cmp).dedup().tuple_windows();
    let nodes = panels.flat_map(|(from, to)| gauss(points, from, to));
    nodes.map(|(logarithm, weight)| (logarithm.exp(), 2.0 * weight * (2.0 * logarithm).exp())).collect()
}

impl Solution {
    /// f of one of a layer's groups, in the direction `v`, at each of `points`.
    pub fn distribution(&mut self, layer: usize, group: &Group, v: f64, points: &[f64]) -> Result<Vec<f64>> {
        if let Some(MergedSolution { solution, parts }) = self.merged()? {
            let points = points.iter().map(|x| parts[layer].place(*x)).collect_vec();
            return solution.distribution(parts[layer].layer, group, v, &points);
        }
        if self.problem().stack.is_fourier(layer) {
            let temperature = self.temperature(layer)?;
            return Ok(points.iter().map(|x| temperature.value(*x)).collect());
        }
        let (problem, mut sum) = (&self.input.problem, vec![0.0; points.len()]);
        let reflectivity = reflectivity(problem, layer, group)?;
        for term in self.modal.terms(&self.input, layer)? {
            let entering = term.entering(problem, group, v);
            let ray = Ray { sigma: v * group.ratio, entering, reflectivity, heating: group.heating };
            add_scaled(&mut sum, 1.0, &term.modal.distribution(ray, points));
        }
        Ok(sum)
    }

    /// At each of `points` of a layer that has phonons, the flux of each mode of its material.
    pub fn mode_fluxes(&mut self, layer: usize, points: &[f64]) -> Result<Vec<Vec<f64>>> {
        if let Some(MergedSolution { solution, parts }) = self.merged()? {
            let points = points.iter().map(|x| parts[layer].place(*x)).collect_vec();
            return solution.mode_fluxes(parts[layer].layer, &points);
        }
        let (whole, [scale, _]) = (self.flux_profile(layer)?, self.scale_and_error(0.0)?);
        let (problem, terms) = (&self.input.problem, self.modal.terms(&self.input, layer)?);
        let (groups, modes) = (problem.groups(layer), problem.stack.material(layer).material.modes());
        let (thickness, directions) = (Regime::of(problem, layer).thickness(), directions(problem, layer));
        let (places, is_heated) = ([&[0.0, 1.0], points].concat(), problem.source(layer).is_some());
        let mut values = vec![0.0; places.len()];
        let mut gathered = Gathered { terms, places, panels: HashMap::new(), is_heated };
        let (mut fluxes, mut ballistic) = (vec![vec![0.0; modes.len()]; points.len()], 0.0);
        let all = modes.iter().map(|mode| groups.group(mode)).enumerate();
        for (mode, group) in
            all.filter(|(_, group)| (groups.shortest()..=groups.longest()).contains(&group.ratio))
        {
            let (eta, unit) = (
                reflectivity(problem, layer, &group)?,
                groups.ballistic_conductance(&group) / problem.flux_unit(),
            );
            ballistic += unit;
            for (v, weight) in &directions {
                let depth = thickness / (v * group.ratio);
                gathered.write(v * group.ratio, group.heating, &mut values);
                let once = terms
                    .iter()
                    .map(|term| term.entering(problem, &group, *v))
                    .fold([eta[NEAR] * values[NEAR], eta[FAR] * values[FAR]], |sum, entering| {
                        [sum[NEAR] + entering[NEAR], sum[FAR] + entering[FAR]]
                    });
                let (across, trips) = ((-depth).exp(), round_trips(eta.map(|eta| 1.0 - eta), depth));
                let [near, far] =
                    [NEAR, FAR].map(|side| (once[side] + eta[side] * across * once[1 - side]) * trips);
                for ((fluxes, x), net) in fluxes.iter_mut().zip(points).zip(&values[2..]) {
                    fluxes[mode] +=
                        unit * weight * (net + near * (-depth * x).exp() - far * (-depth * (1.0 - x)).exp());
                }
            }
        }
        let tolerance = self.input.prepared.shared.tolerance();
        let agrees = |(fluxes, x): (&Vec<f64>, &f64)| {
            let sizes: f64 = fluxes.iter().map(|flux| flux.abs()).sum();
            let allowed = AGREEMENT * sizes + 10.0 * tolerance.max(1e-13) * scale * ballistic;
            (fluxes.iter().sum::<f64>() - whole.value(*x)).abs() <= allowed
        };
        if fluxes.iter().zip(points).all(agrees) { Ok(fluxes) } else { Err(SolverError::SpectrumUnresolved) }
    }
}
