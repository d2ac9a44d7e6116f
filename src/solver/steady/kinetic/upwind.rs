//! The paper's reference: first-order upwind on cells, with midpoint ordinates, solved directly.
//!
//! Along one ordinate f_i = q·f_{i−1} + (T_i + kn²h s_i)/(a + α), with a = v·Kn/Δx and q = a/(a + α).
//! Putting that into T = ⟨f⟩ leaves a Toeplitz-plus-Hankel system for T alone. Between two mirrors, each
//! reflection counts 1/(1 − η₀η₁q²ⁿˣ) times.

use super::profile::Profile;
use crate::problem::{FAR, Group, Groups, NEAR, Problem, Resting, Source, Transmissivity, Wall};
use crate::solver::error::{Result, SolverError};
use crate::solver::limits;
use crate::solver::linalg::{self, Lu, add_scaled};
use crate::solver::steady::mesh::Nodes;
use crate::solver::steady::regime::Regime;

/// Subnormal numbers are slow, and add nothing.
const NEGLIGIBLE: f64 = 1e-280;

/// The direction cosines. A material that is projected on a normal has only v = 1.
fn directions(groups: &Groups, nv: usize) -> Vec<f64> {
    if groups.has_normal() { vec![1.0] } else { (0..nv).map(|j| (j as f64 + 0.5) / nv as f64).collect() }
}

pub fn check_size(groups: &Groups, nv: usize) -> Result<()> {
    let (size, limit) = (groups.moving().len() * directions(groups, nv).len(), limits::UPWIND_DIRECTIONS);
    if size > limit {
        return Err(SolverError::TooLarge { what: "groups × nv", size, limit });
    }
    Ok(())
}

/// One direction of one group, and its mirror image.
struct Ordinate {
    v: f64,
    group: Group,
    /// The share of one direction in ⟨·⟩.
    weight: f64,
    /// v·Kn.
    speed: f64,
    reflectivity: [f64; 2],
    /// The sum over the round trips between two mirrors.
    round_trips: f64,
    /// 1/(a + α).
    gain: f64,
    /// q = a/(a + α), the share of f that crosses one cell without a collision.
    kept: f64,
}

pub struct UpwindSolution {
    pub temperature: Profile,
    pub energy_temperature: Profile,
    pub flux: Profile,
}

pub struct Upwind {
    nx: usize,
    regime: Regime,
    resting: Resting,
    ordinates: Vec<Ordinate>,
    system: Lu,
}

impl Upwind {
    pub fn new(problem: &Problem, walls: [&Transmissivity; 2], nx: usize, nv: usize) -> Result<Self> {
        let (groups, regime) = (problem.groups(0), Regime::of(problem, 0));
        check_size(groups, nv)?;
        let (beta, directions) = (regime.absorption(), directions(groups, nv));
        let mut direct = vec![0.0; nx];
        // These hold the kernels for reflection at the near wall, at the far wall, and at both in turn.
        let [mut near, mut far, mut twice] = [(); 3].map(|()| vec![0.0; 2 * nx]);
        // 1 − 2·direct[0], summed so that it does not cancel at small Kn.
        let mut diagonal = groups.resting().weight * beta / (1.0 + beta);
        let (mut ordinates, mut powers) = (Vec::new(), Vec::new());
        for ((index, &group), &v) in itertools::iproduct!(groups.moving().iter().enumerate(), &directions) {
            let (weight, speed) = (0.5 * group.weight / directions.len() as f64, v * group.ratio * regime.kn);
            let gain = 1.0 / (speed * nx as f64 + 1.0 + beta);
            let (kept, reflectivity) = (speed * nx as f64 * gain, walls.map(|wall| 1.0 - wall.of(index)));
            let next = |power: &f64| Some(if *power < NEGLIGIBLE { 0.0 } else { power * kept });
            powers.clear();
            powers.extend(std::iter::successors(Some(1.0), next).take(2 * nx));
            add_scaled(&mut direct, weight * gain, &powers[..nx]);
            let both = reflectivity[NEAR] * reflectivity[FAR] * powers[nx];
            let round_trips = (1.0 - both * powers[nx]).recip();
            for (sum, share) in
                [(&mut near, reflectivity[NEAR]), (&mut far, reflectivity[FAR]), (&mut twice, both)]
            {
                if share > 0.0 {
                    add_scaled(sum, weight * gain * share * round_trips, &powers);
                }
            }
            diagonal += 2.0 * weight * gain * (speed * nx as f64 + beta);
            ordinates.push(Ordinate { v, group, weight, speed, reflectivity, round_trips, gain, kept });
        }
        direct[0] = -diagonal;
        let toeplitz = Vec::from_iter((0..nx).map(|k| direct[k] + twice[nx + k] + twice[nx - k]));
        let hankel = Vec::from_iter((1..2 * nx).map(|k| far[2 * nx - k] + near[k]));
        let mut matrix = linalg::square(nx);
        for j in 0..nx {
            for (i, entry) in linalg::column_mut(&mut matrix, j).iter_mut().enumerate() {
                *entry = -toeplitz[i.abs_diff(j)] - hankel[i + j];
            }
        }
        Ok(Self { nx, regime, resting: groups.resting(), ordinates, system: Lu::new(matrix)? })
    }

    /// Follows each ordinate out and back. `visit` gets f at every cell face, going out and then coming back.
    fn sweep(
        &self,
        walls: &[Wall; 2],
        temperature: &[f64],
        heat: &[f64],
        mut visit: impl FnMut(&Ordinate, &[f64], &[f64]),
    ) {
        let [mut forward, mut backward] = [(); 2].map(|()| vec![0.0; self.nx + 1]);
        for ordinate in &self.ordinates {
            let cross = |f: f64, cell: usize| {
                let f = ordinate.kept * f
                    + ordinate.gain * (temperature[cell] + ordinate.group.heating * heat[cell]);
                if f.abs() < NEGLIGIBLE { 0.0 } else { f }
            };
            let inflows =
                walls.each_ref().map(|wall| wall.inflow.value_or_limit(ordinate.v, ordinate.group.omega));
            let mut out_and_back = |entering: f64| {
                let mut f = entering;
                forward[0] = f;
                for (cell, face) in forward[1..].iter_mut().enumerate() {
                    f = cross(f, cell);
                    *face = f;
                }
                f = ordinate.reflectivity[FAR] * f + inflows[FAR];
                backward[self.nx] = f;
                for (cell, face) in backward[..self.nx].iter_mut().enumerate().rev() {
                    f = cross(f, cell);
                    *face = f;
                }
                f
            };
            let reflected = ordinate.reflectivity[NEAR] * out_and_back(inflows[NEAR]);
            if reflected != 0.0 {
                out_and_back(inflows[NEAR] + reflected * ordinate.round_trips);
            }
            visit(ordinate, &forward, &backward);
        }
    }

    pub fn solve(&self, walls: &[Wall; 2], source: Option<&Source>) -> Result<UpwindSolution> {
        let (nx, resting, alpha) = (self.nx, self.resting, 1.0 + self.regime.absorption());
        let cell_means = |source: &Source| {
            source.scaled(self.regime.kn.powi(2) * nx as f64).integrals(Nodes::all(nx).positions())
        };
        let heat = source.map_or_else(|| vec![0.0; nx], cell_means);
        let add_cells = |sum: &mut [f64], weight: f64, forward: &[f64], backward: &[f64]| {
            add_scaled(sum, weight, &forward[1..]);
            add_scaled(sum, weight, &backward[..nx]);
        };
        let mut temperature: Vec<f64> = heat.iter().map(|heat| resting.heating * heat / alpha).collect();
        self.sweep(walls, &vec![0.0; nx], &heat, |ordinate, forward, backward| {
            add_cells(&mut temperature, ordinate.weight, forward, backward);
        });
        self.system.solve(&mut temperature)?;

        let at_rest = |(t, heat): (&f64, &f64)| (resting.energy * t + resting.heated_energy * heat) / alpha;
        let (mut energy, mut flux) =
            (temperature.iter().zip(&heat).map(at_rest).collect::<Vec<f64>>(), vec![0.0; nx + 1]);
        self.sweep(walls, &temperature, &heat, |ordinate, forward, backward| {
            add_cells(&mut energy, ordinate.weight * ordinate.group.energy, forward, backward);
            for (flux, (forward, backward)) in flux.iter_mut().zip(forward.iter().zip(backward)) {
                *flux += ordinate.weight * ordinate.speed * (forward - backward);
            }
        });
        Ok(UpwindSolution {
            temperature: Profile::Cells(temperature),
            energy_temperature: Profile::Cells(energy),
            flux: Profile::Nodes(flux),
        })
    }
}
