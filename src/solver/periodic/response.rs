//! H(Ω, q): the layers are joined from the back of the sample to its heated face.

use std::collections::HashMap;
use std::sync::Arc;

use super::cache::{CACHE_BYTES, LayerKey, SolvedLayers, bytes};
use super::complex::{Complex, ONE, ZERO};
use super::fluids::Fluids;
use super::fourier::Outflow;
use super::kinetic::KineticLayer;
use super::matrix::Matrix;
use super::phonons::Phonons;
use super::refinement::Refinement;
use super::sample::{Conduction, Link, SampleLayer};
use crate::solver::error::Result;

/// A sample at one frequency.
pub struct Response<'a> {
    layers: &'a [SampleLayer],
    depth: Option<f64>,
    omega: f64,
    /// An upper bound on the lateral wavenumbers q that will be asked for.
    largest_q: f64,
    refinement: Refinement,
    cache: &'a SolvedLayers,
    fluids: HashMap<LayerKey, Fluids>,
    /// The layers at the present q, so that a repeated one is solved once even if the cache is full.
    present: HashMap<LayerKey, Arc<[Matrix]>>,
}

impl<'a> Response<'a> {
    pub fn new(
        layers: &'a [SampleLayer],
        depth: Option<f64>,
        omega: f64,
        largest_q: f64,
        refinement: Refinement,
        cache: &'a SolvedLayers,
    ) -> Self {
        Self {
            layers,
            depth,
            omega,
            largest_q,
            refinement,
            cache,
            fluids: HashMap::new(),
            present: HashMap::new(),
        }
    }

    /// H, in K m²/W.
    pub fn at(&mut self, q: f64) -> Result<Complex> {
        self.present.clear();
        // The impedance of all deeper layers, which maps the heat in each channel to what their face emits.
        // It is 0 for a sink.
        let mut behind: Arc<[Matrix]> = Arc::new([Matrix::scalar(ZERO)]);
        for (index, layer) in self.layers.iter().enumerate().rev() {
            let depth = self.depth.filter(|_| index == 0);
            let load = Load { links: &layer.exit.links, behind: &behind[0] };
            behind = match (&layer.conduction, LayerKey::of(layer, depth)) {
                (Conduction::Kinetic(phonons), Some(key)) => {
                    let matrices = self.kinetic(phonons, key, layer.thickness, depth, q)?;
                    match &*matrices {
                        [even, odd] => {
                            Arc::new([impedance(near_admittance([even, odd], phonons, &load), depth)])
                        }
                        _ => matrices,
                    }
                }
                _ => {
                    let reading = layer.conduction.bulk().reading(
                        self.omega,
                        q,
                        layer.thickness,
                        depth,
                        load.outflow(),
                    );
                    Arc::new([Matrix::scalar(reading)])
                }
            };
        }
        Ok(behind[0][[0, 0]])
    }

    /// The even and the odd admittance of a layer, or the impedance of a half-space.
    fn kinetic(
        &mut self,
        phonons: &Phonons,
        key: LayerKey,
        thickness: f64,
        depth: Option<f64>,
        q: f64,
    ) -> Result<Arc<[Matrix]>> {
        let point =
            ([self.omega, q, self.largest_q, self.refinement.wanted].map(f64::to_bits), self.refinement.step);
        if let Some(matrices) = self.cache.get(key, point).or_else(|| self.present.get(&key).cloned()) {
            return Ok(matrices);
        }
        let new_fluids =
            || Fluids::new(phonons, self.omega, thickness, depth, self.largest_q, self.refinement);
        let layer = KineticLayer::new(
            phonons,
            self.fluids.entry(key).or_insert_with(new_fluids),
            q,
            depth,
            self.refinement,
        );
        let matrices: Arc<[Matrix]> = match thickness.is_infinite() {
            true => Arc::new([impedance(layer.half_space(), depth)]),
            false => Arc::new(layer.slab(thickness)?),
        };
        if !self.cache.insert(key, point, &matrices) && self.present.len() * bytes(&matrices) < CACHE_BYTES {
            self.present.insert(key, matrices.clone());
        }
        Ok(matrices)
    }
}

/// What lies beyond the far face of a layer: the interface's links, and the impedance of the deeper layers.
struct Load<'a> {
    links: &'a [Link],
    behind: &'a Matrix,
}

impl Load<'_> {
    /// The impedance from the heat in one link to what the far face emits into another.
    fn impedance(&self, first: usize, second: usize) -> Complex {
        let own = if first == second { self.links[first].resistance } else { 0.0 };
        own + self.behind.mirrored(self.links[first].to, self.links[second].to)
    }

    /// The outflow from a face that has one temperature for all links.
    fn outflow(&self) -> Outflow {
        match self.links.len() {
            0 => Outflow { heat: ZERO, temperature: ONE },
            1 => Outflow { heat: ONE, temperature: self.impedance(0, 0) },
            count => {
                let entry = |row, column| match [row == count, column == count] {
                    [false, false] => self.impedance(row, column),
                    [true, true] => ZERO,
                    _ => ONE,
                };
                Outflow {
                    heat: -Matrix::symmetric(count + 1, entry).eliminate(count)[[0, 0]],
                    temperature: ONE,
                }
            }
        }
    }
}

/// The admittance of a layer's near face, with its `load` on the far one.
///
/// The heat in each link is an unknown of its own, since a link's resistance can be 0 or negative.
fn near_admittance([even, odd]: [&Matrix; 2], phonons: &Phonons, load: &Load) -> Matrix {
    let channels = phonons.channels.len();
    let near = channels + load.links.len();
    // The unknowns are the far face, the links, the near face, and in a heated layer the source and the probe.
    let mut matrix = Matrix::zeros(near + even.columns(), near + even.columns());
    for row in 0..channels {
        for column in 0..channels {
            let (even, odd) = (even.mirrored(row, column), odd.mirrored(row, column));
            matrix[[row, column]] = 0.5 * (even + odd);
            matrix[[near + row, near + column]] = 0.5 * (even + odd);
            matrix[[row, near + column]] = 0.5 * (even - odd);
        }
        for column in channels..even.columns() {
            matrix[[row, near + column]] = even[[row, column]] - odd[[row, column]];
            matrix[[near + row, near + column]] = even[[row, column]] + odd[[row, column]];
        }
    }
    if even.columns() > channels {
        let place = [channels, channels + 1];
        matrix[place.map(|index| near + index)] = 2.0 * (even[place] + odd[place]);
    }
    for (index, link) in load.links.iter().enumerate() {
        matrix[[link.from, channels + index]] = ONE;
        for other in index..load.links.len() {
            matrix[[channels + index, channels + other]] = -load.impedance(index, other);
        }
    }
    matrix.eliminate(near)
}

/// The inverse of a face's admittance. For the heated layer, whose front face passes no heat, it returns only
/// the reading.
fn impedance(admittance: Matrix, depth: Option<f64>) -> Matrix {
    let size = admittance.columns();
    match depth {
        None => admittance.inverse(),
        Some(_) => Matrix::scalar(-admittance.eliminate(size - 2)[[0, 1]]),
    }
}
