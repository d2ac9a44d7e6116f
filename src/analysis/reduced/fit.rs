//! Fits the fluids to kinetic results. Each number of fluids starts from the fit with one fewer.

use levenberg_marquardt::{LeastSquaresProblem, LevenbergMarquardt};
use nalgebra::storage::Owned;
use nalgebra::{DMatrix, DVector, Dyn};
use rayon::prelude::*;

use super::equations::{Equations, FluidEquation};
use super::kinetic::{KineticFilm, resting_excess};
use crate::material::{Material, PhononMode};

/// The logarithms of the ratios of two κ's, or of two shares, stay below this.
const LARGEST_LOG_RATIO: f64 = 50.0;
/// The step in a logarithm for the Jacobian. A thin film's solution cancels too much for a smaller one.
const STEP: f64 = 1e-6;
/// The solver's budget of evaluations for each unknown: for every starting point, for the best starting
/// point, and for each power of the errors.
const SHORT_SEARCH: usize = 1;
const LONG_SEARCH: usize = 3;
const POWER_SEARCH: usize = 2;

pub struct Fitter<'a> {
    /// The kinetic results to fit, by rising thickness.
    films: &'a [KineticFilm],
    kappa_bulk: f64,
    /// The least and the largest length of a fluid.
    lengths: [f64; 2],
    /// The length of a single fluid that has the material's ballistic conductance.
    typical_length: f64,
    /// What the modes that do not cross the film add to its temperature, for a source of 1.
    resting_excess: f64,
    /// False where the films have no temperatures, so that κ alone is fitted.
    has_shares: bool,
}

impl<'a> Fitter<'a> {
    pub fn new(material: &Material, films: &'a [KineticFilm]) -> Self {
        let ballistic: f64 = material.modes().iter().map(PhononMode::ballistic_conductance).sum();
        let typical_length = 0.5 * material.kappa_bulk() / ballistic;
        let longest = material.modes().iter().map(PhononMode::path).fold(typical_length, f64::max);
        Self {
            films,
            kappa_bulk: material.kappa_bulk(),
            // A far shorter length gains little accuracy, and would force a fine mesh on any code that solves
            // the equations.
            lengths: [1e-4 * typical_length.min(films[0].thickness), 10.0 * longest],
            typical_length,
            resting_excess: resting_excess(material),
            has_shares: material.has_heat_capacity(),
        }
    }

    /// The least-squares fit of one fluid, which is a Robin condition.
    pub fn first(&self) -> Equations {
        let start = FluidEquation { kappa: self.kappa_bulk, length: self.typical_length, share: 1.0 };
        self.minimise(&Equations::new(vec![start]), 1, 10 * LONG_SEARCH)
    }

    /// Whether this many fluids must miss `accuracy`. The largest error is at least the root mean square of the errors,
    /// which the least-squares fit has already made as small as it can be.
    pub fn cannot_reach(&self, least_squares: &Equations, accuracy: f64) -> bool {
        self.errors(least_squares)
            .is_none_or(|errors| errors.norm() > accuracy * (errors.len() as f64).sqrt())
    }

    /// The least-squares fit with one more fluid than `fewer`.
    pub fn next(&self, fewer: &Equations) -> Equations {
        let mut starts = starts(fewer.fluids());
        if self.has_shares && self.resting_excess > 0.0 {
            // A very short fluid represents the modes that do not cross the film. It adds (p ℓ)²/κ to the
            // temperature, where p is its share and ℓ its length.
            let (length, share) = (1.2 * self.lengths[0], 0.02);
            let resting =
                FluidEquation { kappa: (share * length).powi(2) / self.resting_excess, length, share };
            starts.push(Equations::new([&[resting], fewer.fluids()].concat()));
        }
        let tried: Vec<Equations> =
            starts.par_iter().map(|start| self.minimise(start, 1, SHORT_SEARCH)).collect();
        let squares = |equations: &Equations| {
            self.errors(equations).map_or(f64::INFINITY, |errors| errors.norm_squared())
        };
        let best = tried.iter().min_by(|a, b| squares(a).total_cmp(&squares(b)));
        self.minimise(best.unwrap_or(fewer), 1, LONG_SEARCH)
    }

    /// Lowers the largest error, through sums of ever higher powers of the errors.
    pub fn lower_largest_error(&self, fitted: &Equations) -> Equations {
        let (mut latest, mut best) = (fitted.clone(), fitted.clone());
        for power in [2, 4, 8, 16] {
            latest = self.minimise(&latest, power, POWER_SEARCH);
            if self.largest_error(&latest) < self.largest_error(&best) {
                best = latest.clone();
            }
        }
        best
    }

    fn largest_error(&self, equations: &Equations) -> f64 {
        self.errors(equations).map_or(f64::INFINITY, |errors| errors.amax())
    }

    fn errors(&self, equations: &Equations) -> Option<DVector<f64>> {
        let mut errors = Vec::new();
        for kinetic in self.films {
            let film = equations.film(kinetic.thickness)?;
            errors.push(kinetic.kappa_error(&film));
            errors.extend(kinetic.temperature_errors(&film).flatten());
        }
        errors.iter().all(|error| error.is_finite()).then(|| errors.into())
    }

    /// Minimises Σ |error|^(2·power).
    fn minimise(&self, start: &Equations, power: i32, patience: usize) -> Equations {
        let scale = self.largest_error(start).max(1e-14);
        let search = FluidSearch { fitter: self, unknowns: self.unknowns(start), power, scale };
        // The unknowns are logarithms, and so alike in scale.
        let method = LevenbergMarquardt::new().with_scale_diag(false).with_stepbound(0.02).with_ftol(1e-4);
        let (search, _) = method.with_patience(patience).minimize(search);
        let found = self.equations(&search.unknowns);
        if self.largest_error(&found).is_finite() { found } else { start.clone() }
    }

    /// ln ℓ of each fluid, then ln κ and ln p of the others over those of the first.
    fn unknowns(&self, equations: &Equations) -> DVector<f64> {
        let fluids = equations.fluids();
        let lengths = fluids.iter().map(|fluid| (fluid.length / self.lengths[0]).ln());
        let kappas = fluids[1..].iter().map(|fluid| (fluid.kappa / fluids[0].kappa).ln());
        let shares = fluids[1..].iter().map(|fluid| (fluid.share / fluids[0].share).ln());
        Vec::from_iter(lengths.chain(kappas).chain(shares.filter(|_| self.has_shares))).into()
    }

    fn equations(&self, unknowns: &DVector<f64>) -> Equations {
        let count = unknowns.len().div_ceil(if self.has_shares { 3 } else { 2 });
        let (lengths, ratios) = unknowns.as_slice().split_at(count);
        let (kappas, shares) = ratios.split_at(count - 1);
        let (kappas, shares) =
            (parts_of_one(kappas), parts_of_one(if self.has_shares { shares } else { kappas }));
        let fluid = |index: usize| FluidEquation {
            kappa: self.kappa_bulk * kappas[index],
            length: (self.lengths[0] * lengths[index].exp()).clamp(self.lengths[0], self.lengths[1]),
            share: shares[index],
        };
        Equations::new((0..count).map(fluid).collect())
    }
}

/// Positive numbers that sum to 1, from the logarithms of their ratios to the first.
fn parts_of_one(logarithms: &[f64]) -> Vec<f64> {
    let ratios = logarithms.iter().map(|value| value.clamp(-LARGEST_LOG_RATIO, LARGEST_LOG_RATIO).exp());
    let parts = Vec::from_iter([1.0].into_iter().chain(ratios));
    let sum: f64 = parts.iter().sum();
    parts.into_iter().map(|part| part / sum).collect()
}

/// The starting points for a fit with one more fluid: each fluid split in two, or a minor fluid added at
/// either end.
fn starts(fluids: &[FluidEquation]) -> Vec<Equations> {
    let scaled = |fluid: &FluidEquation, kappa: f64, length: f64, share: f64| FluidEquation {
        kappa: kappa * fluid.kappa,
        length: length * fluid.length,
        share: share * fluid.share,
    };
    let split = (0..fluids.len()).map(|index| {
        let halves = [scaled(&fluids[index], 0.5, 0.55, 0.7), scaled(&fluids[index], 0.5, 1.8, 0.3)];
        [&fluids[..index], &halves, &fluids[index + 1..]].concat()
    });
    let ends = [scaled(&fluids[0], 0.05, 0.1, 0.3), scaled(&fluids[fluids.len() - 1], 0.2, 6.0, 0.05)];
    split.chain(ends.map(|end| [fluids, &[end]].concat())).map(Equations::new).collect()
}

struct FluidSearch<'a> {
    fitter: &'a Fitter<'a>,
    unknowns: DVector<f64>,
    power: i32,
    /// The errors are divided by this, which keeps their powers near 1.
    scale: f64,
}

impl FluidSearch<'_> {
    fn errors(&self, unknowns: &DVector<f64>) -> Option<DVector<f64>> {
        Some(self.fitter.errors(&self.fitter.equations(unknowns))? / self.scale)
    }
}

impl LeastSquaresProblem<f64, Dyn, Dyn> for FluidSearch<'_> {
    type ResidualStorage = Owned<f64, Dyn>;
    type JacobianStorage = Owned<f64, Dyn, Dyn>;
    type ParameterStorage = Owned<f64, Dyn>;

    fn set_params(&mut self, unknowns: &DVector<f64>) {
        self.unknowns.copy_from(unknowns);
    }

    fn params(&self) -> DVector<f64> {
        self.unknowns.clone()
    }

    fn residuals(&self) -> Option<DVector<f64>> {
        Some(self.errors(&self.unknowns)?.map(|error| error * error.abs().min(1e6).powi(self.power - 1)))
    }

    fn jacobian(&self) -> Option<DMatrix<f64>> {
        let errors = self.errors(&self.unknowns)?;
        let slopes = errors.map(|error| f64::from(self.power) * error.abs().powi(self.power - 1) / STEP);
        let column = |index: usize| {
            let mut moved = self.unknowns.clone();
            moved[index] += STEP;
            Some((self.errors(&moved)? - &errors).component_mul(&slopes))
        };
        Some(DMatrix::from_columns(&(0..self.unknowns.len()).map(column).collect::<Option<Vec<_>>>()?))
    }
}
