//! Layers that obey Fourier's law, as elements of the chain.
//!
//! The chain carries one-way fluxes, which such a layer does not have. So its temperature T and its heat flux
//! q at a plane are encoded as two one-way fluxes in the first channel: ΦT + q/2 forwards, and ΦT − q/2
//! backwards. The conductance Φ is arbitrary.

use ndarray::{Array1, Array2, ArrayView1};

use super::chain::{ChannelResponse, Element, Plane};
use super::layer::{column, inverses, main_channel};
use crate::problem::{FAR, Interface, NEAR, Problem, Stack};
use crate::solver::steady::kinetic::Profile;
use crate::solver::steady::piecewise::Piecewise;

/// The Φ of all Fourier layers of a problem. Results do not depend on it.
#[derive(Clone, Copy)]
pub(super) struct Conducting {
    conductance: f64,
    channels: usize,
}

/// The resistance of a layer, in m² K/W.
fn resistance(problem: &Problem, layer: usize) -> f64 {
    problem.layer(layer).thickness / problem.stack.material(layer).material.kappa_bulk()
}

/// A particular solution for the layer's source, which need not meet any condition at the faces.
fn response(problem: &Problem, layer: usize) -> Piecewise {
    let source =
        problem.source(layer).map(|source| source.scaled(problem.groups(layer).diffusivity().recip()));
    source.map(|source| Piecewise::response(&source, 0.0)).unwrap_or_default()
}

impl Conducting {
    /// Chooses a Φ that no interface's conductance exceeds, so that the reflected shares stay positive.
    pub fn of(problem: &Problem) -> Self {
        let stack = &problem.stack;
        let kinetic = stack.materials.iter().filter(|part| !part.material.is_fourier());
        let largest = kinetic.map(|part| part.conductances.iter().sum()).reduce(f64::max);
        let in_series = || (0..stack.len()).map(|layer| resistance(problem, layer)).sum::<f64>().recip();
        Self { conductance: largest.unwrap_or_else(in_series), channels: stack.channels.len() }
    }

    fn in_first_channel(self, value: f64) -> Array1<f64> {
        Array1::from_shape_fn(self.channels, |channel| if channel == 0 { value } else { 0.0 })
    }

    /// The one-way flux in each channel of any layer, at the temperature 1.
    pub fn conductances(self, stack: &Stack, layer: usize) -> Array1<f64> {
        match stack.is_fourier(layer) {
            true => self.in_first_channel(self.conductance),
            false => stack.material(layer).conductances.clone().into(),
        }
    }

    /// The shares that a resistance reflects and passes.
    fn shares(self, resistance: f64) -> [f64; 2] {
        let ratio = resistance * self.conductance;
        [ratio.recip(), ratio].map(|ratio| (1.0 + ratio).recip())
    }

    fn element(self, [reflected, passed]: [f64; 2], emitted: [f64; 2]) -> Element {
        let both = |share: f64| [(); 2].map(|()| Array2::from_diag(&self.in_first_channel(share)).into());
        let scattering = ChannelResponse {
            reflected: both(reflected),
            transmitted: both(passed),
            lost: self.in_first_channel(passed),
            absorbed: Array1::zeros(self.channels),
            main_channel: 0,
        };
        Element { scattering: scattering.into(), emitted: emitted.map(|flux| self.in_first_channel(flux)) }
    }

    pub fn layer(self, problem: &Problem, layer: usize) -> Element {
        let (resistance, [near, far]) = (resistance(problem, layer), response(problem, layer).at_walls());
        // The heat of the source that would leave each face if both were held at 0.
        let leaving = [near[1] + near[0] - far[0], far[0] - near[0] - far[1]].map(|slope| slope / resistance);
        let shares @ [reflected, passed] = self.shares(resistance);
        self.element(
            shares,
            leaving.map(|own| reflected * own + passed * 0.5 * (leaving[NEAR] + leaving[FAR])),
        )
    }

    /// An outer wall beside a Fourier layer. A heat sink is at T = 0, so the two one-way fluxes there have
    /// opposite signs.
    pub fn wall(self, is_insulating: bool) -> Element {
        self.element(if is_insulating { [1.0, 0.0] } else { [-1.0, 2.0] }, [0.0; 2])
    }

    /// What the temperature of the wall at `side` sends out of each face of the layer beside it.
    pub fn driven(self, problem: &Problem, side: usize) -> [Array1<f64>; 2] {
        let mut shares = self.shares(resistance(problem, problem.stack.outer_layer(side)));
        shares.rotate_left(side);
        let entering = 2.0 * self.conductance * problem.walls[side].inflow.of_group(0);
        shares.map(|share| self.in_first_channel(share * entering))
    }

    /// An interface that has a Fourier layer on one side or both.
    ///
    /// The face of the Fourier layer absorbs the transmitted share of the flux that arrives in each channel
    /// b. It sends back G_b T, where G_b is the interface's conductance in that channel and T is the face's
    /// temperature.
    pub fn interface(self, stack: &Stack, interface: &Interface) -> Element {
        let sides = interface.materials.map(|material| &stack.materials[material]);
        let Some(kinetic) = sides.iter().position(|side| !side.material.is_fourier()) else {
            return self.element(self.shares(interface.conductance.recip()), [0.0; 2]);
        };
        let (passing, first) = (ArrayView1::from(&interface.conductances), self.in_first_channel(1.0));
        let taken = &passing * &inverses(&sides[kinetic].conductances);
        let (twice, total) = (2.0 * self.conductance, 2.0 * self.conductance + passing.sum());
        let outer = |out: ArrayView1<f64>, entering: &Array1<f64>, factor: f64| {
            column(out.to_vec()) * entering * (factor / total)
        };
        let mut reflected = [
            Array2::from_diag(&(1.0 - &taken)) + outer(passing, &taken, 1.0),
            outer(first.view(), &first, twice - passing.sum()),
        ];
        let mut transmitted = [outer(first.view(), &taken, twice), outer(passing, &first, 2.0)];
        reflected.rotate_left(kinetic);
        transmitted.rotate_left(kinetic);
        let nothing = Array1::zeros(self.channels);
        let scattering = ChannelResponse {
            lost: transmitted[FAR].sum_axis(ndarray::Axis(0)),
            reflected: reflected.map(Into::into),
            transmitted: transmitted.map(Into::into),
            absorbed: nothing.clone(),
            main_channel: if kinetic == FAR { main_channel(&sides[FAR].conductances) } else { 0 },
        };
        Element { scattering: scattering.into(), emitted: [nothing.clone(), nothing] }
    }

    /// The temperature in a layer between two `planes`.
    pub fn temperature(self, problem: &Problem, layer: usize, planes: [&Plane; 2]) -> Profile {
        let (stack, rest) = (&problem.stack, response(problem, layer));
        let ends = [NEAR, FAR].map(|side| {
            let wall = &problem.walls[side];
            let face =
                match layer == stack.outer_layer(side) && !stack.is_endless && wall.reflector.is_black() {
                    true => wall.inflow.of_group(0),
                    false => 0.5 * (planes[side].forward[0] + planes[side].backward[0]) / self.conductance,
                };
            face - rest.value(side as f64)
        });
        Profile::Closed(ends, rest)
    }
}
