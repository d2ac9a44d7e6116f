//! Fourier's law through layers in series, with a resistance at each interface.

use crate::solver::steady::diffusion::RobinData;

pub(super) struct Conductor {
    /// κ over the thickness.
    pub conductance: f64,
    /// −u′ at its two faces, when both are held at 0.
    pub descents: [f64; 2],
    /// That of the interface on its left. It may be infinite.
    pub resistance: f64,
}

/// What all that lies beyond a plane demands there: `weight`·q = `drop`·u − `load`.
#[derive(Clone, Copy)]
struct Demand {
    weight: f64,
    drop: f64,
    load: f64,
}

/// u at the two faces of each layer, and the heat flux at x = 0.
pub(super) fn solve(layers: &[Conductor], [near, far]: [RobinData; 2]) -> (Vec<[f64; 2]>, f64) {
    let last = &layers[layers.len() - 1];
    let mut demand = Demand { weight: far.slope / last.conductance, drop: far.value, load: far.given };
    let mut demands = vec![demand; layers.len()];
    for (layer, at_near_face) in layers.iter().zip(&mut demands).rev() {
        let ([entering, leaving], Demand { weight, drop, load }) = (layer.descents, demand);
        let load = load - drop * entering + weight * layer.conductance * (leaving - entering);
        *at_near_face = Demand { weight: weight + drop / layer.conductance, drop, load };
        demand = match layer.resistance.is_finite() {
            true => Demand { weight: at_near_face.weight + drop * layer.resistance, ..*at_near_face },
            false => Demand { weight: 1.0, drop: 0.0, load: 0.0 },
        };
    }
    let (Demand { weight, drop, load }, wall) = (demands[0], near.slope / layers[0].conductance);
    let first_flux = (drop * near.given - near.value * load) / (near.value * weight + wall * drop);
    let (mut flux, mut value) = (first_flux, (near.given - wall * first_flux) / near.value);
    let cross = |(layer, demand): (&Conductor, &Demand)| {
        let entering = match layer.resistance.is_finite() {
            true => value - layer.resistance * flux,
            false if demand.drop > 0.0 => demand.load / demand.drop,
            // No heat can enter or leave, and the temperature there is taken as 0.
            false => 0.0,
        };
        value = entering + layer.descents[0] - flux / layer.conductance;
        flux += layer.conductance * (layer.descents[1] - layer.descents[0]);
        [entering, value]
    };
    (layers.iter().zip(&demands).map(cross).collect(), first_flux)
}
