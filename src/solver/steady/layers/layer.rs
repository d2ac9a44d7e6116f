//! A layer, an interface or a diffuse wall as an element of the chain.

use std::sync::Arc;

use itertools::Itertools;
use ndarray::{Array1, Array2, Axis};

use super::chain::{ChannelResponse, Element};
use super::rules::{Factors, LayerRule};
use crate::problem::{FAR, Inflow, Interface, NEAR, Reflectance, Source, Stack};
use crate::solver::error::Result;
use crate::solver::linalg::product;
use crate::solver::steady::kinetic::{Faces, Incoming, ModalSolution, Slab};
use crate::solver::steady::regime::Regime;

/// In a heated layer, f at a face is about kn times the peak temperature, but has the round-off error of the
/// peak. Below this kn that error would be visible, so the heat that leaves each face is rescaled to the flux
/// of the eigenmodes.
const THICK_KN: f64 = 1e-4;

/// The channel with the largest conductance.
pub(super) fn main_channel(conductances: &[f64]) -> usize {
    conductances.iter().position_max_by(|a, b| a.total_cmp(b)).unwrap_or(0)
}

/// 1/Φ for each channel's conductance Φ, and 0 for a channel that holds no mode.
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
    let reflected = passed.each_ref().map(|passed| 1.0 - passed);
    surface(reflected, passed, sides[1])
}

/// The element of a diffuse wall. `conductances` is Φ of the layer beside it.
pub(super) fn diffuse_wall(wall: &Reflectance, conductances: &[f64]) -> Element {
    let both = |shares: &[f64]| [(); 2].map(|()| Array1::from(shares.to_vec()));
    surface(both(&wall.diffuse), both(&wall.escaping), conductances)
}

/// An end of a period, which reflects nothing and sends the flux `emitted` into the period.
pub(super) fn open_end(side: usize, emitted: Array1<f64>, conductances: &[f64]) -> Element {
    let shares = |share: f64| [(); 2].map(|()| Array1::from_elem(emitted.len(), share));
    let mut element = surface(shares(0.0), shares(1.0), conductances);
    element.emitted[1 - side] = emitted;
    element
}

/// An element that does not mix channels. `conductances` is Φ on its far side.
fn surface(reflected: [Array1<f64>; 2], passed: [Array1<f64>; 2], conductances: &[f64]) -> Element {
    let nothing = Array1::zeros(conductances.len());
    let scattering = ChannelResponse {
        reflected: reflected.each_ref().map(|shares| Array2::from_diag(shares).into()),
        transmitted: passed.each_ref().map(|shares| Array2::from_diag(shares).into()),
        lost: passed[FAR].clone(),
        absorbed: nothing.clone(),
        main_channel: main_channel(conductances),
    };
    Element { scattering: scattering.into(), emitted: [nothing.clone(), nothing] }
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

    /// A side at which the layer has no mirror.
    fn open_side(&self) -> usize {
        if self.rule.mirror == Some(NEAR) { FAR } else { NEAR }
    }

    /// The mean share of each channel in what passes the face at `side`.
    fn passing(&self, side: usize, heating: bool) -> Result<&Array2<f64>> {
        self.rule.channel_means(Factors {
            transmitted: self.rule.mirror == Some(side),
            heating,
            energy: false,
        })
    }

    /// Adds to `leaving` the flux by channel that leaves each face. `arrives` is the flux that reaches each
    /// face at each node. All groups of a node have the same f in it, or an f in proportion to their
    /// `heating` if that flag is set. What a mirror reflects may cross back uncollided and leave by the other
    /// face.
    fn add_leaving(
        &self,
        leaving: &mut [Array2<f64>; 2],
        arrives: &[Array2<f64>; 2],
        heating: bool,
    ) -> Result<()> {
        for side in [NEAR, FAR] {
            let (own, other) = (self.passing(side, heating)?, 1 - side);
            leaving[side] += &product(own.t(), arrives[side].view())?;
            if self.rule.mirror == Some(other) {
                let reflected = own - self.passing(other, heating)?;
                leaving[side] += &product(reflected.t(), (&arrives[other] * &self.uncollided).view())?;
            }
        }
        Ok(())
    }

    /// The flux by channel that leaves each face, from phonons that have collided.
    ///
    /// `direct` is the part of the mean f that arrives at each face straight from a source, or from the `front` face.
    fn collided(&self, faces: &Faces, front: usize, direct: [Array2<f64>; 2]) -> Result<[Array2<f64>; 2]> {
        let mut arrives = [NEAR, FAR].map(|side| &faces.arriving[side] - &direct[side]);
        arrives[front] -= &(&faces.entering[1 - front] * &self.uncollided);
        let mut leaving = [(); 2].map(|()| Array2::zeros((self.rule.channels(), direct[NEAR].ncols())));
        self.add_leaving(&mut leaving, &arrives.map(|collided| collided * &self.weights), false)?;
        Ok(leaving)
    }

    /// Like `collided`, for a layer that is driven only by the mean f that `enters` at the `front` face.
    fn collided_from(&self, faces: &Faces, front: usize, enters: &Array2<f64>) -> Result<[Array2<f64>; 2]> {
        let direct =
            |side: usize| if side == front { Array2::zeros(enters.dim()) } else { enters * &self.uncollided };
        self.collided(faces, front, [NEAR, FAR].map(direct))
    }

    /// The layer's reflection and transmission matrices. `conductances` is the material's Φ.
    pub fn scattering(&self, conductances: &[f64]) -> Result<ChannelResponse> {
        let front = self.open_side();
        let (shares, transmitted) = (self.passing(front, false)?, self.passing(1 - front, false)?);
        let (faces, absorbed) = self.slab.respond(front, shares.view(), transmitted.view())?;
        let mut leaving = self.collided_from(&faces, front, shares)?;
        leaving.rotate_left(front);
        let [mut reflected, mut passed] = leaving;
        passed
            .diag_mut()
            .scaled_add(1.0, &transmitted.t().dot(&(&self.weights * &self.uncollided).column(0)));
        let absorbed = Array1::from(absorbed) * self.slab.groups().flux_unit();
        let lost = passed.sum_axis(Axis(0)) + &absorbed;
        conserve(&mut reflected, &lost, conductances);
        let inverses = inverses(conductances);
        // One pair of matrices serves both sides. A layer without a mirror is symmetric, and in a layer with
        // one, no channel's flux enters through the mirror.
        let [reflected, passed] = [reflected, passed].map(|matrix| Arc::new(matrix * &inverses));
        Ok(ChannelResponse {
            reflected: [reflected.clone(), reflected],
            transmitted: [passed.clone(), passed],
            lost: lost * &inverses,
            absorbed: absorbed * inverses,
            main_channel: main_channel(conductances),
        })
    }

    /// What a source sends out of each face.
    pub fn emitted(&self, source: &Source, regime: Regime) -> Result<[Array1<f64>; 2]> {
        let solution = ModalSolution::new(&self.slab, Incoming::default(), Some(source))?;
        let (emitted, heating) =
            (solution.emitted(), column(self.rule.wall().factors(false, true).plain.clone()));
        let carried = [NEAR, FAR].map(|wall| column(emitted.iter().map(|both| both[wall]).collect()));
        let direct = carried.each_ref().map(|carried| carried * &heating);
        let mut leaving = self.collided(&solution.faces()?, self.open_side(), direct)?;
        self.add_leaving(&mut leaving, &carried.map(|carried| carried * &self.weights), true)?;
        let mut leaving = leaving.map(|flux| flux.remove_axis(Axis(1)));
        if regime.alpha0 == 0.0 && regime.kn < THICK_KN {
            let totals = [-solution.flux, solution.flux + source.total() * regime.kn.powi(2)];
            for (flux, total) in leaving.iter_mut().zip(totals) {
                let (sizes, missing) =
                    (flux.mapv(f64::abs), total * self.slab.groups().flux_unit() / regime.kn - flux.sum());
                if sizes.sum() > 0.0 {
                    flux.scaled_add(missing / sizes.sum(), &sizes);
                }
            }
        }
        Ok(leaving)
    }

    /// What a φ that enters at `front` sends out of each face.
    pub fn driven(&self, inflow: &Arc<Inflow>, front: usize) -> Result<[Array1<f64>; 2]> {
        let (means, back) = (self.rule.inflow_means(inflow, front, false), 1 - front);
        let incoming = [NEAR, FAR].map(|side| (side == front).then_some(&means));
        let faces = ModalSolution::new(&self.slab, incoming, None)?.faces()?;
        let enters =
            if self.rule.mirror == Some(front) { faces.entering[front].clone() } else { column(means.plain) };
        let mut leaving = self.collided_from(&faces, front, &enters)?.map(|flux| flux.remove_axis(Axis(1)));
        let (once, is_reflected) = (&self.weights * &self.uncollided, self.rule.mirror == Some(back));
        let by_channel = |transmitted: bool, weights: &Array2<f64>| {
            self.rule.inflow_by_channel(inflow, transmitted, &weights.column(0).to_vec())
        };
        leaving[back] += &by_channel(is_reflected, &once)?;
        if is_reflected {
            let twice = once * &self.uncollided;
            leaving[front] += &(by_channel(false, &twice)? - by_channel(true, &twice)?);
        }
        Ok(leaving)
    }
}
