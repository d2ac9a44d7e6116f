//! The wall conditions of one slab, factorised once for all that may drive it.

use std::sync::{Arc, OnceLock};

use multiversion::multiversion;
use ndarray::{Array2, ArrayView1, ArrayView2, Axis, ShapeBuilder, s};

use super::basis::Basis;
use super::tabulated::TabulatedBasis;
use crate::problem::FAR;
use crate::solver::error::Result;
use crate::solver::linalg::{self, Lu, column_mut, dot, product, square};
use crate::solver::quadrature::Rule;
use crate::solver::steady::adaptive::ChosenRule;
use crate::solver::steady::eigenmodes::Eigenmodes;
use crate::solver::steady::exponential::push_decay;
use crate::solver::steady::mesh::Nodes;
use crate::solver::steady::regime::Regime;
use crate::solver::steady::wall::ProjectedWall;

/// A function's value and its derivative in depth, at the near wall and then at the far wall.
pub(super) type WallValues = [[f64; 2]; 2];

enum System {
    /// Between black walls, the parts that are even and odd about the middle are solved apart.
    /// `across` is what the modes of one wall bring to the other's condition.
    Symmetric {
        even: Lu,
        odd: Lu,
        across: Array2<f64>,
    },
    General(Lu),
}

/// The mean f at the near and at the far wall, with a row for each node and a column for each solution.
pub struct Faces {
    /// Moving towards x = 1.
    pub forward: [Array2<f64>; 2],
    pub backward: [Array2<f64>; 2],
}

pub struct Slab {
    pub wall: Arc<ProjectedWall>,
    pub basis: Basis,
    system: System,
    /// Σ mσ²W: the flux of each mode for a unit of its descent.
    pub(super) conductivities: Vec<f64>,
    /// The functions at the walls, in the order of the amplitudes.
    at_walls: Vec<WallValues>,
    /// Ways from amplitudes to fluxes over kn: what each mode carries at x = 0, what leaves at x = 1,
    /// and what is absorbed.
    pub(super) carried: Vec<f64>,
    pub(super) escaped: Vec<f64>,
    pub(super) absorbed: Vec<f64>,
    table: OnceLock<TabulatedBasis>,
}

/// Writes what a mode brings to the condition at x = 0: W(g − σg′).
#[multiversion(targets("x86_64+avx512f", "x86_64+avx2"))]
fn near_rows(rows: &mut [f64], shape: &[f64], nodes: &[f64], [value, slope]: [f64; 2]) {
    for ((row, shape), node) in rows.iter_mut().zip(shape).zip(nodes) {
        *row = shape * (value - node * slope);
    }
}

/// The same at x = 1: W(λg + (2 − λ)σg′).
#[multiversion(targets("x86_64+avx512f", "x86_64+avx2"))]
fn far_rows(rows: &mut [f64], shape: &[f64], nodes: &[f64], shares: &[f64], [value, slope]: [f64; 2]) {
    for (((row, shape), node), share) in rows.iter_mut().zip(shape).zip(nodes).zip(shares) {
        *row = shape * (share * value + (2.0 - share) * node * slope);
    }
}

impl System {
    fn new(wall: &ProjectedWall, basis: &Basis, at_walls: &[WallValues]) -> Result<Self> {
        let (nodes, size) = (&wall.level.rule.nodes, basis.modes.len());
        if wall.is_black() {
            let [mut even, mut odd, mut across] = [(); 3].map(|()| square(size));
            for mode in 0..size {
                let (shape, [own, other]) =
                    (basis.modes.shape(mode), basis.slots(mode).map(|slot| at_walls[slot][0]));
                near_rows(column_mut(&mut even, mode), shape, nodes, [own[0] + other[0], own[1] + other[1]]);
                near_rows(column_mut(&mut odd, mode), shape, nodes, [own[0] - other[0], own[1] - other[1]]);
                near_rows(column_mut(&mut across, mode), shape, nodes, other);
            }
            return Ok(Self::Symmetric { even: Lu::new(even)?, odd: Lu::new(odd)?, across });
        }
        let mut matrix = square(2 * size);
        for (mode, slot) in (0..size).flat_map(|mode| basis.slots(mode).map(|slot| (mode, slot))) {
            let (near, far) = column_mut(&mut matrix, slot).split_at_mut(size);
            near_rows(near, basis.modes.shape(mode), nodes, at_walls[slot][0]);
            far_rows(far, basis.modes.shape(mode), nodes, &wall.mean, at_walls[slot][1]);
        }
        Lu::new(matrix).map(Self::General)
    }
}

impl Slab {
    pub fn of(rule: &ChosenRule, regime: Regime) -> Result<Arc<Self>> {
        let (wall, absorption) = (&rule.walls[FAR], regime.absorption());
        Self::new(wall.clone(), wall.level.eigenmodes(absorption)?, regime.thickness(), absorption)
    }

    /// For the thickness Θ and the absorption β, whose eigenmodes are `modes`.
    pub fn new(
        wall: Arc<ProjectedWall>,
        modes: Arc<Eigenmodes>,
        thickness: f64,
        absorption: f64,
    ) -> Result<Arc<Self>> {
        let rule = &wall.level.rule;
        let (basis, size) = (Basis::new(rule, modes, thickness, absorption), rule.len());
        let escape: Vec<f64> =
            rule.flux_weights().iter().zip(&wall.mean).map(|(flux, share)| flux * share).collect();
        let escape_slope: Vec<f64> =
            escape.iter().zip(&rule.nodes).map(|(escape, node)| escape * node).collect();
        let (mut at_walls, mut conductivities) =
            (vec![WallValues::default(); 2 * size], Vec::with_capacity(size));
        let [mut carried, mut escaped, mut absorbed] = [(); 3].map(|()| vec![0.0; 2 * size]);
        for mode in 0..size {
            let shape = basis.modes.shape(mode);
            // The secular equation gives the sum for a boundary-layer mode, whose terms would cancel.
            conductivities.push(match mode < basis.slow() {
                true => absorption / basis.modes.rates[mode].powi(2),
                false => (0..size).map(|j| rule.masses[j] * rule.nodes[j].powi(2) * shape[j]).sum(),
            });
            let integral = if absorption > 0.0 { basis.integral(mode) } else { 0.0 };
            let (by_value, by_slope) = (dot(&escape, shape), dot(&escape_slope, shape));
            for (slot, [near, far]) in basis.slots(mode).into_iter().zip(basis.at_walls(mode)) {
                at_walls[slot] = [near, far];
                carried[slot] = -conductivities[mode] * near[1];
                escaped[slot] = by_value * far[0] - by_slope * far[1];
                absorbed[slot] = absorption * integral;
            }
        }
        let system = System::new(&wall, &basis, &at_walls)?;
        let table = OnceLock::new();
        Ok(Arc::new(Self {
            wall,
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
        &self.wall.level.rule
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

    /// Overwrites the data of the near wall's condition and the far wall's with the amplitudes.
    pub(super) fn solve(&self, values: &mut [f64]) -> Result<()> {
        let (even, odd, across) = match &self.system {
            System::General(system) => return system.solve(values),
            System::Symmetric { even, odd, across } => (even, odd, across),
        };
        // The far amplitudes come from the far wall's data, so that they keep their digits when they are small.
        let (near, far) = values.split_at_mut(self.rule().len());
        linalg::add_scaled(near, -1.0, far);
        odd.solve(near)?;
        linalg::add_scaled(far, -1.0, &linalg::apply(across.view(), near));
        even.solve(far)?;
        linalg::add_scaled(near, 1.0, far);
        let end = values.len() - 1;
        values[self.basis.slow()..end].rotate_left(1);
        Ok(())
    }

    /// The amplitudes for each column of data.
    fn solve_columns(&self, near: ArrayView2<f64>, far: Array2<f64>) -> Result<Array2<f64>> {
        let mut columns = Array2::zeros((2 * near.nrows(), near.ncols()).f());
        let (even, odd, across) = match &self.system {
            System::Symmetric { even, odd, across } => (even, odd, across),
            System::General(system) => {
                columns.slice_mut(s![..near.nrows(), ..]).assign(&near);
                columns.slice_mut(s![near.nrows().., ..]).assign(&far);
                return system.solve_columns(columns.view());
            }
        };
        let difference = odd.solve_columns((&near - &far).view())?;
        let far = even.solve_columns((far - product(across.view(), difference.view())?).view())?;
        for (mode, (difference, far)) in difference.rows().into_iter().zip(far.rows()).enumerate() {
            let slots = self.basis.slots(mode);
            columns.row_mut(slots[0]).assign(&(&difference + &far));
            columns.row_mut(slots[1]).assign(&far);
        }
        Ok(columns)
    }

    /// For each column of inflows at x = 0: f at the walls, and the flux over kn that is absorbed.
    /// `transmitted` holds the means of λ times each inflow.
    pub fn respond(
        &self,
        inflows: ArrayView2<f64>,
        transmitted: ArrayView2<f64>,
    ) -> Result<(Faces, Vec<f64>)> {
        let uncollided = self.uncollided();
        let covariance =
            |(j, column): (usize, usize)| transmitted[[j, column]] - self.wall.mean[j] * inflows[[j, column]];
        let far = Array2::from_shape_fn(inflows.dim().f(), |index| -covariance(index) * uncollided[index.0]);
        let amplitudes = self.solve_columns(inflows, far)?;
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
        Ok(Faces {
            forward: [0, 1].map(|wall| &part(2 * wall) - &odd[wall]),
            backward: [0, 1].map(|wall| &part(2 * wall) + &odd[wall]),
        })
    }

    /// Adds the functions at `nodes`, each times its amplitude. The table of the first nodes is kept.
    pub(super) fn add_on(&self, amplitudes: &[f64], nodes: &Nodes, sum: &mut [f64]) {
        match self.table.get_or_init(|| TabulatedBasis::new(&self.basis, nodes)) {
            table if table.nodes == *nodes => table.add_to(&self.basis, amplitudes, sum),
            _ => TabulatedBasis::new(&self.basis, nodes).add_to(&self.basis, amplitudes, sum),
        }
    }

    /// Adds the derivative in depth of the same sum.
    ///
    /// A mode descends at its rate times its value. A ramp descends at e^(−rate·depth)/norm less that.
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
