//! The admittance of a kinetic layer: the heat that enters in each channel, for what its faces emit.
//!
//! The temperature is a sum of cosines. Their equations and those of the channels form one symmetric matrix,
//! and the admittance Y is what is left when the cosines are eliminated. A heated layer has two more rows,
//! for the source and the probe: `[[Y, −h], [−hᵀ, −θ]]`. With F the emission of the faces, the heat that
//! enters is Y F − h and the reading is hᵀF + θ.

use itertools::{Itertools, izip};

use super::bundles::Coupling::{Channel, Probe, Source, Temperature};
use super::complex::{Complex, ONE, ZERO, exp_m1, modulus, reciprocal, sqrt};
use super::cosines::{self, Cosine, Parity, Scales};
use super::fluids::Fluids;
use super::matrix::{Matrix, Term};
use super::phonons::Phonons;
use super::refinement::Refinement;
use crate::solver::error::Result;

/// A layer at one frequency and wavenumber.
pub struct KineticLayer<'a> {
    fluids: &'a Fluids,
    /// The square of the lateral wavenumber q.
    lateral: f64,
    /// k = √(1/s² + q²) of each fluid.
    decays: Vec<Complex>,
    /// α = 1/depth, if the layer is heated.
    absorption: Option<f64>,
    range: [f64; 2],
    refinement: Refinement,
}

/// The data that differ between the even part of a layer, its odd part and a half-space.
struct Expansion {
    cosines: Vec<Cosine>,
    /// kγ of each fluid, with γ = (1 ∓ e^(−kL))/2.
    escapes: Vec<Complex>,
    /// The heat that enters in each channel while T = 0.
    ballistic: Vec<Complex>,
    /// The source's amplitudes are this times n α²/(α² + ξ²).
    source: f64,
}

impl<'a> KineticLayer<'a> {
    pub fn new(
        phonons: &Phonons,
        fluids: &'a Fluids,
        q: f64,
        depth: Option<f64>,
        refinement: Refinement,
    ) -> Self {
        let (lateral, absorption) = (q * q, depth.map(f64::recip));
        let decays = fluids.rates.iter().map(|rate| sqrt(rate * rate + lateral)).collect();
        let diffusion = modulus(lateral + fluids.sums.storage / phonons.conductivity).sqrt();
        let collisions: f64 =
            fluids.rates.iter().zip(&fluids.flux_shares).map(|(w, s)| modulus(*w) * s).sum();
        let range = [
            absorption.map_or(diffusion, |alpha| alpha.min(diffusion)),
            absorption.unwrap_or(0.0).max(diffusion).max(collisions),
        ];
        Self { fluids, lateral, decays, absorption, range, refinement }
    }

    fn scales(&self) -> Scales<'_> {
        let (flux_shares, is_steady) = (&self.fluids.flux_shares, self.fluids.sums.storage == ZERO);
        Scales { decays: &self.decays, flux_shares, range: self.range, is_steady }
    }

    /// Σ flux × value over the fluids, in each channel.
    fn in_channels(&self, values: &[Complex]) -> Vec<Complex> {
        let sum = |channel| dot(self.fluids.weights([Channel(channel); 2]), values);
        (0..self.fluids.channels).map(sum).collect()
    }

    pub fn half_space(&self) -> Matrix {
        self.admittance(&Expansion {
            cosines: cosines::of_half_space(&self.scales(), self.refinement),
            escapes: self.decays.iter().map(|k| 0.5 * k).collect(),
            ballistic: self.in_channels(&vec![0.5 * ONE; self.decays.len()]),
            source: 1.0,
        })
    }

    /// The admittances of a finite layer for even and for odd solutions.
    pub fn slab(&self, thickness: f64) -> Result<[Matrix; 2]> {
        let absorbed = |rates: &[Complex]| rates.iter().map(|k| -0.5 * exp_m1(-k * thickness)).collect_vec();
        let (even, even_at_rest) = (absorbed(&self.decays), absorbed(&self.fluids.rates));
        let sideways = self.crossing_change(thickness);
        let part = |parity: Parity| -> Result<Matrix> {
            let (sign, source) = match parity {
                Parity::Even => (1.0, 0.5),
                Parity::Odd => {
                    (-1.0, self.absorption.map_or(0.0, |alpha| 0.5 / (0.5 * alpha * thickness).tanh()))
                }
            };
            let gamma = |even: &Complex| if parity == Parity::Even { *even } else { ONE - even };
            let ballistic = self.in_channels(&even_at_rest.iter().map(gamma).collect_vec());
            Ok(self.admittance(&Expansion {
                cosines: cosines::of_layer(&self.scales(), thickness, parity, self.refinement)?,
                escapes: self.decays.iter().zip(&even).map(|(k, even)| k * gamma(even)).collect(),
                ballistic: ballistic
                    .iter()
                    .zip(&sideways)
                    .map(|(heat, change)| heat - sign * change)
                    .collect(),
                source,
            }))
        };
        Ok([part(Parity::Even)?, part(Parity::Odd)?])
    }

    /// How q changes the heat that crosses uncollided in each channel: ¼ C v ∫ (1 − μ²) (L/s) (e^(−kL) − e^(−L/s)) dμ/μ.
    ///
    /// Grazing directions weigh more here than in any other sum, so this sum uses the directions from before
    /// they are condensed.
    fn crossing_change(&self, thickness: f64) -> Vec<Complex> {
        if self.lateral == 0.0 {
            return vec![ZERO; self.fluids.channels];
        }
        let of_group = |directions: &Vec<super::fluids::Direction>| -> Complex {
            let crossing = directions.iter().filter(|direction| direction.rate.re * thickness < 40.0);
            let terms = crossing.map(|direction| {
                let (rate, depth) = (direction.rate, direction.rate * thickness);
                let excess = self.lateral * thickness / (sqrt(rate * rate + self.lateral) + rate);
                0.25 * direction.sideways * depth * (-depth).exp() * exp_m1(-excess)
            });
            terms.sum()
        };
        let changes = self.fluids.directions.iter().map(of_group).collect_vec();
        (0..self.fluids.channels).map(|channel| dot(self.fluids.group_fluxes(channel), &changes)).collect()
    }

    /// Each cosine's unknown is its amplitude in T, so that no root of a weight is needed.
    fn admittance(&self, part: &Expansion) -> Matrix {
        let (fluids, count) = (self.fluids, part.cosines.len());
        let size = count + fluids.channels + if fluids.is_heated { 2 } else { 0 };
        let collisions = fluids.weights([Temperature; 2]);
        // Row j of `overlaps` holds 1/(k² + ξ²), and that of `couplings` what fluid j brings to each unknown.
        let mut overlaps = Matrix::zeros(self.decays.len(), count);
        let mut couplings = Matrix::zeros(self.decays.len(), size);
        let faces = izip!(&fluids.rates, &part.escapes).map(|(rate, escape)| rate * escape).collect_vec();
        for (fluid, (rate, face)) in fluids.rates.iter().zip(&faces).enumerate() {
            let (square, factor) = (rate * rate + self.lateral, collisions[fluid] * rate * rate * face);
            for (overlap, coupling, cosine) in
                izip!(overlaps.row_mut(fluid), couplings.row_mut(fluid), &part.cosines)
            {
                *overlap = reciprocal(square + cosine.square);
                *coupling = factor * *overlap;
            }
        }
        let mut matrix = Matrix::zeros(size, size);
        for (channel, ballistic) in part.ballistic.iter().enumerate() {
            matrix[[count + channel; 2]] = *ballistic;
            for (fluid, (weight, face)) in
                fluids.weights([Channel(channel), Temperature]).iter().zip(&faces).enumerate()
            {
                couplings[[fluid, count + channel]] = -weight * face;
            }
        }
        let spreading = self.sum_overlaps(&overlaps, collisions, 1);
        for (index, (cosine, spreading)) in part.cosines.iter().zip(spreading).enumerate() {
            matrix[[index; 2]] =
                (fluids.sums.storage + spreading * (self.lateral + cosine.square)) / cosine.weight;
        }
        if let Some(alpha) = self.absorption {
            self.add_heating(part, alpha, &overlaps, &mut couplings, &mut matrix);
        }
        let mut terms: Vec<Term> = Vec::with_capacity(self.decays.len());
        for index in 0..count {
            terms.clear();
            terms.extend((0..self.decays.len()).map(|fluid| (overlaps[[fluid, index]], fluid)));
            matrix.add_rows(index, index, &couplings, &terms);
        }
        matrix.eliminate(count)
    }

    /// Σ weight/(s^power (k² + ξ²)) over the fluids, for each cosine.
    fn sum_overlaps(&self, overlaps: &Matrix, weights: &[Complex], power: i32) -> Vec<Complex> {
        let factors = weights.iter().zip(&self.fluids.rates).map(|(weight, rate)| weight * rate.powi(power));
        let mut sums = Matrix::zeros(1, overlaps.columns());
        sums.add_rows(0, 0, overlaps, &factors.zip(0..).collect_vec());
        sums.row(0).to_vec()
    }

    /// Fills the last two columns, which are those of the source and the probe.
    fn add_heating(
        &self,
        part: &Expansion,
        alpha: f64,
        overlaps: &Matrix,
        couplings: &mut Matrix,
        matrix: &mut Matrix,
    ) {
        let (fluids, count, first) = (self.fluids, part.cosines.len(), matrix.columns() - 2);
        let shape = part
            .cosines
            .iter()
            .map(|c| part.source * alpha * alpha / (alpha * alpha + c.square))
            .collect_vec();
        let weighted = part.cosines.iter().zip(&shape).map(|(cosine, q)| cosine.weight * q).collect_vec();
        // σ is the part of the heating that a fluid takes to the face.
        let sigmas = (0..self.decays.len()).map(|fluid| dot(overlaps.row(fluid), &weighted)).collect_vec();
        let leaving =
            izip!(&fluids.rates, &part.escapes, &sigmas).map(|(w, e, sigma)| w * e * sigma).collect_vec();
        for (side, coupling) in [Source, Probe].into_iter().enumerate() {
            let weights = fluids.weights([Temperature, coupling]);
            for (index, local) in self.sum_overlaps(overlaps, weights, 3).into_iter().enumerate() {
                matrix[[index, first + side]] = -(local + fluids.sums.resting[side]) * shape[index];
            }
            for (fluid, (weight, rate, leaving)) in izip!(weights, &fluids.rates, &leaving).enumerate() {
                couplings[[fluid, first + side]] = weight * rate * rate * leaving;
            }
            for channel in 0..fluids.channels {
                matrix[[count + channel, first + side]] =
                    -dot(fluids.weights([Channel(channel), coupling]), &leaving);
            }
        }
        let weights = fluids.weights([Source, Probe]);
        let local = izip!(self.sum_overlaps(overlaps, weights, 3), &shape, &weighted)
            .map(|(local, shape, weighted)| (local + fluids.sums.resting_direct) * shape * weighted);
        let lost = izip!(weights, &fluids.rates, &leaving, &sigmas)
            .map(|(m, w, leaving, sigma)| m * w * w * leaving * sigma);
        matrix[[first, first + 1]] = lost.sum::<Complex>() - local.sum::<Complex>();
    }
}

fn dot(a: &[Complex], b: &[Complex]) -> Complex {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}
