//! A layer or an interface as an element of the chain.

use std::sync::Arc;

use itertools::Itertools;
use ndarray::{Array1, Array2, ArrayView2, Axis};

use super::chain::{Element, Scattering};
use super::rules::{Factors, LayerRule};
use crate::problem::{Inflow, Interface, Source, Stack};
use crate::solver::error::Result;
use crate::solver::linalg::product;
use crate::solver::steady::kinetic::{Faces, Incoming, ModalSolution, Slab};
use crate::solver::steady::regime::Regime;

/// The channel that carries most.
pub(super) fn main_channel(conductances: &[f64]) -> usize {
    conductances.iter().position_max_by(|a, b| a.total_cmp(b)).unwrap_or(0)
}

/// 1/Φ, and 0 for a channel that holds no mode.
pub(super) fn inverses(conductances: &[f64]) -> Array1<f64> {
    conductances
        .iter()
        .map(|conductance| if *conductance > 0.0 { conductance.recip() } else { 0.0 })
        .collect()
}

/// Sets the diagonal of `reflected` so that each column, with what is `lost`, adds up to its conductance.
/// Then heat is conserved exactly, and not just to the tolerance.
pub(super) fn conserve(reflected: &mut Array2<f64>, lost: &Array1<f64>, conductances: &[f64]) {
    let missing = Array1::from(conductances.to_vec()) - lost - reflected.sum_axis(Axis(0));
    reflected.diag_mut().scaled_add(1.0, &missing);
}

pub(super) fn column(values: Vec<f64>) -> Array2<f64> {
    Array1::from(values).insert_axis(Axis(1))
}

pub(super) fn interface(stack: &Stack, interface: &Interface) -> Element {
    let sides = interface.materials.map(|material| &stack.materials[material].conductances);
    let passed = sides.map(|side| {
        let share = |(passing, all): (&f64, &f64)| if *all > 0.0 { passing / all } else { 0.0 };
        interface.conductances.iter().zip(side).map(share).collect::<Array1<f64>>()
    });
    let scattering = Scattering {
        reflected: passed.each_ref().map(|passed| Array2::from_diag(&(1.0 - passed)).into()),
        transmitted: passed.each_ref().map(|passed| Array2::from_diag(passed).into()),
        lost: passed[1].clone(),
        main_channel: main_channel(sides[1]),
    };
    Element { scattering: scattering.into(), emitted: [(); 2].map(|()| Array1::zeros(stack.channels.len())) }
}

/// One layer at one thickness, on its rule. Fluxes are in W/m².
pub(super) struct SolvedLayer {
    pub rule: Arc<LayerRule>,
    pub slab: Arc<Slab>,
    /// The flux that f = 1 carries one way at each node, and the share that crosses uncollided, as columns.
    weights: Array2<f64>,
    uncollided: Array2<f64>,
}

impl SolvedLayer {
    pub fn new(rule: Arc<LayerRule>, regime: Regime) -> Result<Self> {
        let slab = Slab::of(&rule.chosen, regime)?;
        let weights = column(rule.rule().flux_weights()) * rule.wall().level.groups().flux_unit();
        Ok(Self { uncollided: column(slab.uncollided()), weights, slab, rule })
    }

    /// The mean share of each channel, and of what the far wall transmits of it.
    fn shares(&self, heating: bool) -> Result<[&Array2<f64>; 2]> {
        let means =
            |transmitted: bool| self.rule.channel_means(Factors { transmitted, heating, energy: false });
        Ok([means(false)?, means(true)?])
    }

    /// The flux by channel out of the near side and through the far wall, from phonons that have collided.
    /// `direct` is the part of the mean f that has not, on arriving at each wall.
    fn collided(&self, faces: Faces, direct: [ArrayView2<f64>; 2]) -> Result<[Array2<f64>; 2]> {
        let ([shares, transmitted], Faces { forward: [_, forward], backward: [backward, returned] }) =
            (self.shares(false)?, faces);
        let arriving = (forward - direct[1]) * &self.weights;
        let coming_back = (backward - direct[0] - returned * &self.uncollided) * &self.weights;
        let mut near = product(shares.t(), coming_back.view())?;
        if !self.rule.wall().is_black() {
            near += &product((shares - transmitted).t(), (&arriving * &self.uncollided).view())?;
        }
        Ok([near, product(transmitted.t(), arriving.view())?])
    }

    /// `conductances` is the material's Φ.
    pub fn scattering(&self, conductances: &[f64]) -> Result<Scattering> {
        let [shares, transmitted] = self.shares(false)?;
        let (faces, absorbed) = self.slab.respond(shares.view(), transmitted.view())?;
        let direct = [Array2::zeros(shares.dim()), shares * &self.uncollided];
        let [mut reflected, mut passed] = self.collided(faces, [direct[0].view(), direct[1].view()])?;
        passed
            .diag_mut()
            .scaled_add(1.0, &transmitted.t().dot(&(&self.weights * &self.uncollided).column(0)));
        let lost =
            passed.sum_axis(Axis(0)) + Array1::from(absorbed) * self.rule.wall().level.groups().flux_unit();
        conserve(&mut reflected, &lost, conductances);
        let inverses = inverses(conductances);
        // A black layer is the same from both sides, and nothing enters any other from the far side.
        let [reflected, passed] = [reflected, passed].map(|matrix| Arc::new(matrix * &inverses));
        Ok(Scattering {
            reflected: [reflected.clone(), reflected],
            transmitted: [passed.clone(), passed],
            lost: lost * inverses,
            main_channel: main_channel(conductances),
        })
    }

    /// What a source sends out of the near side, and through the far wall.
    pub fn emitted(&self, source: &Source) -> Result<[Array1<f64>; 2]> {
        let solution = ModalSolution::new(&self.slab, Incoming::default(), Some(source))?;
        let (emitted, heating) =
            (solution.emitted(), column(self.rule.wall().factors(false, true).plain.clone()));
        let carried = [0, 1].map(|wall| column(emitted.iter().map(|both| both[wall]).collect()));
        let direct = carried.each_ref().map(|carried| carried * &heating);
        let [mut near, mut far] = self.collided(solution.faces()?, [direct[0].view(), direct[1].view()])?;
        let ([shares, transmitted], [backward, forward]) =
            (self.shares(true)?, carried.map(|carried| carried * &self.weights));
        near += &product(shares.t(), backward.view())?;
        near += &product((shares - transmitted).t(), (&forward * &self.uncollided).view())?;
        far += &product(transmitted.t(), forward.view())?;
        Ok([near, far].map(|flux| flux.remove_axis(Axis(1))))
    }

    /// What φ sends through a black layer.
    pub fn passed(&self, inflow: &Inflow) -> Result<Array1<f64>> {
        let means = &self.rule.inflow_means(inflow, false);
        let solution = ModalSolution::new(&self.slab, Incoming { near: Some(means), far: None }, None)?;
        let direct = [Array2::zeros(self.weights.dim()), column(means.plain.clone()) * &self.uncollided];
        let [_, collided] = self.collided(solution.faces()?, [direct[0].view(), direct[1].view()])?;
        let weights = (&self.weights * &self.uncollided).into_iter().collect_vec();
        let uncollided = match inflow.is_constant() {
            true => self.shares(false)?[0].t().dot(&Array1::from(weights)) * inflow.of_group(0),
            false => self.rule.inflow_by_channel(inflow, &weights)?.into(),
        };
        Ok(collided.remove_axis(Axis(1)) + uncollided)
    }
}
