//! One slab on one quadrature rule, factorised so that it can be solved for any inflow or source.

use std::sync::{Arc, OnceLock};

use ndarray::{Array2, ArrayView1, ArrayView2, Axis, ShapeBuilder, s};

use super::basis::Basis;
use super::round_trips::RoundTrips;
use super::system::System;
use super::tabulated::TabulatedBasis;
use crate::problem::{FAR, Groups, NEAR};
use crate::solver::error::Result;
use crate::solver::linalg::{self, dot, product};
use crate::solver::quadrature::Rule;
use crate::solver::steady::adaptive::ChosenRule;
use crate::solver::steady::eigenmodes::Eigenmodes;
use crate::solver::steady::exponential::push_decay;
use crate::solver::steady::mesh::Nodes;
use crate::solver::steady::regime::Regime;
use crate::solver::steady::wall::ProjectedWall;

/// A function's value and its derivative in depth, at the near wall and then at the far wall.
pub(super) type WallValues = [[f64; 2]; 2];

/// The mean f at the near and at the far wall, with a row for each node and a column for each solution.
pub struct Faces {
    /// Moving into the slab.
    pub entering: [Array2<f64>; 2],
    /// Moving towards the wall.
    pub arriving: [Array2<f64>; 2],
    /// The part of f that is odd in the direction, with the sign that it has for phonons moving towards x =
    /// 0.
    odd: [Array2<f64>; 2],
}

impl Faces {
    /// The f that enters minus the f that arrives, in the first solution. It is taken from the odd part,
    /// because the direct difference would cancel at a mirror of a thick slab.
    pub(super) fn net(&self, side: usize, node: usize) -> f64 {
        self.odd[side][[node, 0]] * if side == NEAR { -2.0 } else { 2.0 }
    }
}

pub struct Slab {
    pub walls: [Arc<ProjectedWall>; 2],
    pub(super) round_trips: Option<RoundTrips>,
    pub basis: Basis,
    pub(super) system: System,
    /// Σ mσ²W: the flux of each mode per unit of its negative slope.
    pub(super) conductivities: Vec<f64>,
    /// The functions at the walls, in the order of the amplitudes.
    at_walls: Vec<WallValues>,
    /// Weights that turn the amplitudes into fluxes over kn: `carried` gives the flux at x = 0, `escaped` the
    /// flux that leaves at x = 1, and `absorbed` the flux that is absorbed.
    pub(super) carried: Vec<f64>,
    pub(super) escaped: Vec<f64>,
    pub(super) absorbed: Vec<f64>,
    table: OnceLock<TabulatedBasis>,
}

/// The flux that escapes through a wall at each node, for f = 1 and for f = σ.
struct EscapeWeights([Vec<f64>; 2]);

impl EscapeWeights {
    fn new(wall: &ProjectedWall) -> Self {
        let rule = &wall.level.rule;
        let by_value: Vec<f64> =
            rule.flux_weights().iter().zip(&wall.mean).map(|(flux, share)| flux * share).collect();
        let by_slope = by_value.iter().zip(&rule.nodes).map(|(escape, node)| escape * node).collect();
        Self([by_value, by_slope])
    }

    /// The flux of a mode that escapes, per unit of the mode's value and per unit of its slope.
    fn of(&self, shape: &[f64]) -> [f64; 2] {
        self.0.each_ref().map(|weights| dot(weights, shape))
    }
}

impl Slab {
    pub fn of(rule: &ChosenRule, regime: Regime) -> Result<Arc<Self>> {
        let absorption = regime.absorption();
        Self::new(&rule.walls, rule.walls[NEAR].level.eigenmodes(absorption)?, regime.thickness(), absorption)
    }

    /// For the thickness Θ and the absorption β, whose eigenmodes are `modes`.
    pub fn new(
        walls: &[Arc<ProjectedWall>; 2],
        modes: Arc<Eigenmodes>,
        thickness: f64,
        absorption: f64,
    ) -> Result<Arc<Self>> {
        let rule = &walls[NEAR].level.rule;
        let (basis, size) = (Basis::new(rule, modes, thickness, absorption), rule.len());
        let round_trips = RoundTrips::new(walls, thickness);
        // Only the balance of heat between two mirrors needs what the near wall lets out.
        let near_escape = round_trips.as_ref().map(|_| EscapeWeights::new(&walls[NEAR]));
        let far_escape = EscapeWeights::new(&walls[FAR]);
        let (mut at_walls, mut conductivities) =
            (vec![WallValues::default(); 2 * size], Vec::with_capacity(size));
        let [mut carried, mut escaped, mut absorbed, mut lost] = [(); 4].map(|()| vec![0.0; 2 * size]);
        for mode in 0..size {
            let shape = basis.modes.shape(mode);
            // The secular equation gives the sum for a boundary-layer mode, whose terms would cancel.
            conductivities.push(match mode < basis.slow() {
                true => absorption / basis.modes.rates[mode].powi(2),
                false => (0..size).map(|j| rule.masses[j] * rule.nodes[j].powi(2) * shape[j]).sum(),
            });
            let integral = if absorption > 0.0 { basis.integral(mode) } else { 0.0 };
            let [by_value, by_slope] = far_escape.of(shape);
            let at_near = near_escape.as_ref().map_or([0.0; 2], |escape| escape.of(shape));
            for (slot, [near, far]) in basis.slots(mode).into_iter().zip(basis.at_walls(mode)) {
                at_walls[slot] = [near, far];
                carried[slot] = -conductivities[mode] * near[1];
                escaped[slot] = by_value * far[0] - by_slope * far[1];
                absorbed[slot] = absorption * integral;
                lost[slot] = at_near[0] * near[0] + at_near[1] * near[1] + escaped[slot] + absorbed[slot];
            }
        }
        let system = System::new(walls, round_trips.as_ref(), &basis, &at_walls, &lost)?;
        let table = OnceLock::new();
        Ok(Arc::new(Self {
            walls: walls.clone(),
            round_trips,
            basis,
            system,
            conductivities,
            at_walls,
            carried,
            escaped,
            absorbed,
            table,
        }))
    }

    pub fn rule(&self) -> &Rule {
        &self.walls[NEAR].level.rule
    }

    pub fn groups(&self) -> &Groups {
        self.walls[NEAR].level.groups()
    }

    pub fn modes(&self) -> &Arc<Eigenmodes> {
        &self.basis.modes
    }

    pub(super) fn kn(&self) -> f64 {
        self.basis.alpha() / self.basis.thickness
    }

    /// The share that crosses the slab without a collision, at each node.
    pub fn uncollided(&self) -> Vec<f64> {
        // Subnormal numbers are slow, and add nothing.
        let share = |depth: f64| if depth < 300.0 { (-depth).exp() } else { 0.0 };
        self.rule().nodes.iter().map(|node| share(self.basis.thickness / node)).collect()
    }

    /// For each column of inflows at the wall of `side`: f at the walls, and the flux over kn that is absorbed.
    /// That wall is black, and `transmitted` holds the means of the other's λ times each inflow.
    pub fn respond(
        &self,
        side: usize,
        inflows: ArrayView2<f64>,
        transmitted: ArrayView2<f64>,
    ) -> Result<(Faces, Vec<f64>)> {
        let (uncollided, other) = (self.uncollided(), &self.walls[1 - side]);
        let covariance =
            |(j, column): (usize, usize)| transmitted[[j, column]] - other.mean[j] * inflows[[j, column]];
        let across =
            Array2::from_shape_fn(inflows.dim().f(), |index| -covariance(index) * uncollided[index.0]);
        let mut data = [inflows.view(), across.view()];
        data.rotate_left(side);
        let amplitudes = self.system.solve_columns(&self.basis, data)?;
        let faces =
            self.faces(inflows.ncols(), |mode, column| self.mode_at_walls(mode, amplitudes.column(column)))?;
        Ok((faces, linalg::apply(amplitudes.t(), &self.absorbed)))
    }

    /// The sum of a mode's two functions at the walls.
    pub(super) fn mode_at_walls(&self, mode: usize, amplitudes: ArrayView1<f64>) -> WallValues {
        let [near, far] = self.basis.slots(mode);
        let sum = |wall: usize, order: usize| {
            amplitudes[near] * self.at_walls[near][wall][order]
                + amplitudes[far] * self.at_walls[far][wall][order]
        };
        [[sum(0, 0), sum(0, 1)], [sum(1, 0), sum(1, 1)]]
    }

    /// f at the walls in `count` solutions, from what each mode has there in each of them.
    pub(super) fn faces(&self, count: usize, at_walls: impl Fn(usize, usize) -> WallValues) -> Result<Faces> {
        let nodes = ArrayView1::from(&self.rule().nodes).insert_axis(Axis(1));
        let mut by_mode = Array2::zeros((nodes.len(), 4 * count).f());
        for (column, mode) in itertools::iproduct!(0..count, 0..nodes.len()) {
            for (part, value) in at_walls(mode, column).as_flattened().iter().enumerate() {
                by_mode[[mode, part * count + column]] = *value;
            }
        }
        let by_node = product(self.basis.modes.shapes.view(), by_mode.view())?;
        let part = |part: usize| by_node.slice(s![.., part * count..(part + 1) * count]);
        let odd = [0, 1].map(|wall| &part(2 * wall + 1) * &nodes);
        let (forward, backward) =
            (|wall: usize| &part(2 * wall) - &odd[wall], |wall: usize| &part(2 * wall) + &odd[wall]);
        let (entering, arriving) = ([forward(NEAR), backward(FAR)], [backward(NEAR), forward(FAR)]);
        Ok(Faces { entering, arriving, odd })
    }

    /// Adds the functions at `nodes`, each times its amplitude. The table for the first `nodes` that are
    /// asked for is cached.
    pub(super) fn add_on(&self, amplitudes: &[f64], nodes: &Nodes, sum: &mut [f64]) {
        match self.table.get_or_init(|| TabulatedBasis::new(&self.basis, nodes)) {
            table if table.nodes == *nodes => table.add_to(&self.basis, amplitudes, sum),
            _ => TabulatedBasis::new(&self.basis, nodes).add_to(&self.basis, amplitudes, sum),
        }
    }

    /// Adds the derivative in depth of the same sum.
    ///
    /// A mode's negative slope is its rate times its value. A ramp's is e^(−rate·depth)/norm minus that
    /// product.
    pub(super) fn add_slope_on(&self, amplitudes: &[f64], nodes: &Nodes, sum: &mut [f64]) {
        let (basis, mut by_rate, mut decays) = (&self.basis, amplitudes.to_vec(), Vec::new());
        for (mode, rate) in basis.modes.rates.iter().enumerate() {
            let [near, far] = basis.slots(mode);
            let descent = if basis.is_ramp(mode) { -rate } else { *rate };
            by_rate[near] *= -descent;
            by_rate[far] *= descent;
            if basis.is_ramp(mode) {
                for (amplitude, nodes) in [(-amplitudes[near], nodes), (amplitudes[far], &nodes.mirrored())] {
                    decays.clear();
                    push_decay(&mut decays, rate * basis.thickness, nodes, nodes.len());
                    linalg::add_scaled(sum, amplitude / basis.ramp_norm(mode), &decays);
                    sum.reverse();
                }
            }
        }
        self.add_on(&by_rate, nodes, sum);
    }
}
