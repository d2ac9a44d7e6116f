//! Sums the linewidths of three phonons, isotopes and four phonons as ALAMODE does.

use std::path::Path;

use itertools::Itertools;

use super::{CUTOFF, place};
use crate::error::{Error, Result};
use crate::material::crystal::normal::Vector;
use crate::text::exact;

/// Bands within this of each other are degenerate. It is 1e-7 Ry, in 1/cm.
const DEGENERATE: f64 = 0.010_973_731_568;
/// ALAMODE raises a linewidth to this before it takes the logarithm. It is 2⁻⁵² Ry, in 1/cm.
const LEAST_LINEWIDTH: f64 = 2.436_660e-11;

/// Refuses a negative linewidth, which a sum or a mean would hide. Those of imaginary modes mean nothing.
pub fn check(path: &Path, frequencies: &[f64], linewidths: &[f64], bands: usize) -> Result<()> {
    let is_bad =
        |mode: &usize| frequencies[*mode] >= CUTOFF && !(0.0..=f64::MAX).contains(&linewidths[*mode]);
    (0..frequencies.len()).find(is_bad).map_or(Ok(()), |mode| {
        let (place, value) = (place(mode, bands), exact(linewidths[mode]));
        Err(Error::in_file(
            path,
            format!("{place}, the linewidth is {value}; it must be finite, and not negative"),
        ))
    })
}

/// Gives the degenerate bands at each q-point their mean linewidth. The files hold those of an arbitrary choice of
/// eigenvectors, of which only the sum has a meaning.
pub fn averaged(
    path: &Path,
    frequencies: &[f64],
    mut linewidths: Vec<f64>,
    bands: usize,
) -> Result<Vec<f64>> {
    check(path, frequencies, &linewidths, bands)?;
    for (frequencies, linewidths) in frequencies.chunks(bands).zip(linewidths.chunks_mut(bands)) {
        let mut first = 0;
        while first < bands {
            let is_alike = |frequency: &&f64| (*frequency - frequencies[first]).abs() < DEGENERATE;
            let count = 1 + frequencies[first + 1..].iter().take_while(is_alike).count();
            let alike = &mut linewidths[first..first + count];
            alike.fill(alike.iter().sum::<f64>() / count as f64);
            first += count;
        }
    }
    Ok(linewidths)
}

pub fn add(sum: &mut [f64], linewidths: &[f64]) {
    sum.iter_mut().zip_eq(linewidths).for_each(|(sum, linewidth)| *sum += linewidth);
}

/// The mesh of the four-phonon linewidths, which is usually coarser than that of the run.
pub struct CoarseMesh {
    pub size: [usize; 3],
    /// The irreducible point of each of its points, with the last axis running fastest.
    pub irreducible: Vec<usize>,
}

impl CoarseMesh {
    /// The linewidths at the reduced `qpoints`, by ALAMODE's default method: trilinear in their logarithms.
    pub fn interpolate(&self, linewidths: &[f64], bands: usize, qpoints: &[Vector]) -> Vec<f64> {
        let mut logarithms = vec![0.0; qpoints.len() * bands];
        for (q, logarithms) in qpoints.iter().zip(logarithms.chunks_mut(bands)) {
            for (point, weight) in self.corners(*q) {
                for (sum, linewidth) in logarithms.iter_mut().zip(&linewidths[point * bands..]) {
                    *sum += weight * linewidth.max(LEAST_LINEWIDTH).ln();
                }
            }
        }
        logarithms.into_iter().map(f64::exp).collect()
    }

    /// The irreducible point and the weight of each corner of the cell around `q`.
    fn corners(&self, q: Vector) -> impl Iterator<Item = (usize, f64)> {
        (0..8).map(move |corner| {
            let (mut index, mut weight) = (0, 1.0);
            for (axis, (part, size)) in q.into_iter().zip(self.size).enumerate() {
                let position = part.rem_euclid(1.0) * size as f64;
                let is_upper = corner >> axis & 1 == 1;
                index = index * size + (position as usize + usize::from(is_upper)) % size;
                weight *= if is_upper { position.fract() } else { 1.0 - position.fract() };
            }
            (self.irreducible[index], weight)
        })
    }
}
