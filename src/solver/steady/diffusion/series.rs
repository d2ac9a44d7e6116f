//! Fourier's law through layers in series, with a resistance at each interface.

use super::problem::RobinData;

#[derive(Clone, Copy)]
pub struct Conductor {
    /// κ over the thickness.
    pub conductance: f64,
    /// The −u′ that the layer's source causes at its two faces, when both are held at u = 0.
    pub descents: [f64; 2],
    /// The resistance of the interface on the layer's left. It may be infinite.
    pub resistance: f64,
}

/// The condition that the layers to the right impose at a plane, on the heat flux q: `weight`·q = `drop`·u − `load`.
#[derive(Clone, Copy)]
struct PlaneCondition {
    weight: f64,
    drop: f64,
    load: f64,
}

/// u at the two faces of each layer, and the heat flux at x = 0.
pub fn in_series(layers: &[Conductor], [near, far]: [RobinData; 2]) -> (Vec<[f64; 2]>, f64) {
    let last = &layers[layers.len() - 1];
    let mut condition =
        PlaneCondition { weight: far.slope / last.conductance, drop: far.value, load: far.given };
    let mut conditions = vec![condition; layers.len()];
    for (layer, at_near_face) in layers.iter().zip(&mut conditions).rev() {
        let ([entering, leaving], PlaneCondition { weight, drop, load }) = (layer.descents, condition);
        let load = load - drop * entering + weight * layer.conductance * (leaving - entering);
        *at_near_face = PlaneCondition { weight: weight + drop / layer.conductance, drop, load };
        condition = match layer.resistance.is_finite() {
            true => PlaneCondition { weight: at_near_face.weight + drop * layer.resistance, ..*at_near_face },
            false => PlaneCondition { weight: 1.0, drop: 0.0, load: 0.0 },
        };
    }
    let (PlaneCondition { weight, drop, load }, wall) = (conditions[0], near.slope / layers[0].conductance);
    let first_flux = match near.value {
        0.0 => near.given / wall,
        _ => (drop * near.given - near.value * load) / (near.value * weight + wall * drop),
    };
    // At a wall that reflects nearly everything, the wall's own condition would give the temperature by
    // cancellation. So the condition of the layers to its right is used.
    let mut value = if wall * drop > 1e3 * near.value * weight {
        (weight * first_flux + load) / drop
    } else if near.value != 0.0 {
        (near.given - wall * first_flux) / near.value
    } else {
        // No heat can enter or leave, and the temperature there is taken as 0.
        0.0
    };
    let mut flux = first_flux;
    let cross = |(layer, condition): (&Conductor, &PlaneCondition)| {
        let entering = match layer.resistance.is_finite() {
            true => value - layer.resistance * flux,
            false if condition.drop > 0.0 => condition.load / condition.drop,
            // No heat can enter or leave, and the temperature there is taken as 0.
            false => 0.0,
        };
        value = entering + layer.descents[0] - flux / layer.conductance;
        flux += layer.conductance * (layer.descents[1] - layer.descents[0]);
        [entering, value]
    };
    (layers.iter().zip(&conditions).map(cross).collect(), first_flux)
}

/// Like `in_series`, for a period that is repeated without end, with u falling by 1 over each period.
/// `closing` is the resistance after the period's last layer. The zero of u is in the middle of the `first`
/// few layers, which are one material with no interface.
pub fn without_end(period: &[Conductor], closing: f64, first: usize) -> (Vec<[f64; 2]>, f64) {
    let behind = RobinData { slope: closing * period[period.len() - 1].conductance, ..RobinData::fixed(0.0) };
    let (faces, heat_flux) = in_series(period, [RobinData::fixed(1.0), behind]);
    let middle = 0.5 * (faces[0][0] + faces[first - 1][1]);
    (faces.iter().map(|pair| pair.map(|value| value - middle)).collect(), heat_flux)
}
