//! The conditions of a slab's two walls, as a factorised system for the amplitudes.

use std::sync::Arc;

use itertools::Itertools;
use multiversion::multiversion;
use ndarray::{Array2, ArrayView1, ArrayView2, ShapeBuilder, s};

use super::basis::Basis;
use super::round_trips::{RoundTrips, WallFactors};
use super::slab::WallValues;
use crate::problem::{FAR, NEAR};
use crate::solver::error::Result;
use crate::solver::linalg::{self, Lu, column_mut, dot, product, square};
use crate::solver::steady::wall::ProjectedWall;

pub(super) enum System {
    /// Between black walls, the parts that are even and odd about the middle are solved apart.
    /// `across` is what the modes of one wall bring to the other's condition.
    Symmetric {
        even: Lu,
        odd: Lu,
        across: Array2<f64>,
    },
    OneMirror(Lu),
    /// Between two mirrors so little heat may escape that the conditions lose it to round-off. So the
    /// condition at `row` is replaced by the sum of all conditions with the flux `weights`. That sum is the
    /// heat balance, which is known exactly.
    UniformMirrors {
        system: Lu,
        row: usize,
        weights: Vec<f64>,
    },
    /// The conditions of [`RoundTrips`], with the factors of each wall.
    UnevenMirrors {
        system: Lu,
        factors: Box<[WallFactors; 2]>,
    },
}

/// Writes what a mode brings to the condition of a black wall at x = 0: W(g − σg′).
#[multiversion(targets("x86_64+avx512f", "x86_64+avx2"))]
fn black_rows(rows: &mut [f64], shape: &[f64], nodes: &[f64], [value, slope]: [f64; 2]) {
    for ((row, shape), node) in rows.iter_mut().zip(shape).zip(nodes) {
        *row = shape * (value - node * slope);
    }
}

/// Like `black_rows` for a reflecting wall, with the slope taken outwards: W(λg + (2 − λ)σg′).
#[multiversion(targets("x86_64+avx512f", "x86_64+avx2"))]
fn mirror_rows(rows: &mut [f64], shape: &[f64], nodes: &[f64], shares: &[f64], [value, slope]: [f64; 2]) {
    for (((row, shape), node), share) in rows.iter_mut().zip(shape).zip(nodes).zip(shares) {
        *row = shape * (share * value + (2.0 - share) * node * slope);
    }
}

impl System {
    /// `lost` is the flux that each function loses, through both walls and to absorption.
    pub fn new(
        walls: &[Arc<ProjectedWall>; 2],
        round_trips: Option<&RoundTrips>,
        basis: &Basis,
        at_walls: &[WallValues],
        lost: &[f64],
    ) -> Result<Self> {
        let (rule, size) = (&walls[NEAR].level.rule, basis.modes.len());
        let nodes = &rule.nodes;
        if walls.iter().all(|wall| wall.is_black()) {
            let [mut even, mut odd, mut across] = [(); 3].map(|()| square(size));
            for mode in 0..size {
                let (shape, [own, other]) =
                    (basis.modes.shape(mode), basis.slots(mode).map(|slot| at_walls[slot][0]));
                black_rows(column_mut(&mut even, mode), shape, nodes, [own[0] + other[0], own[1] + other[1]]);
                black_rows(column_mut(&mut odd, mode), shape, nodes, [own[0] - other[0], own[1] - other[1]]);
                black_rows(column_mut(&mut across, mode), shape, nodes, other);
            }
            return Ok(Self::Symmetric { even: Lu::new(even)?, odd: Lu::new(odd)?, across });
        }
        let uneven = round_trips.filter(|trips| !trips.is_uniform());
        let factors = uneven.map(|trips| [NEAR, FAR].map(|side| trips.factors(side, false)));
        let mut matrix = square(2 * size);
        for (mode, slot) in (0..size).flat_map(|mode| basis.slots(mode).map(|slot| (mode, slot))) {
            let ([near, far], shape) = (at_walls[slot], basis.modes.shape(mode));
            let outwards = [[near[0], -near[1]], far];
            for (side, rows) in column_mut(&mut matrix, slot).chunks_mut(size).enumerate() {
                let Some(factors) = &factors else {
                    // Most modes decay before they reach the other wall.
                    if outwards[side] != [0.0; 2] {
                        mirror_rows(rows, shape, nodes, &walls[side].mean, outwards[side]);
                    }
                    continue;
                };
                for ([of_net, of_arriving], [value, slope]) in factors[side].iter().zip(outwards) {
                    for (j, row) in rows.iter_mut().enumerate() {
                        *row += shape[j]
                            * (of_arriving[j] * value
                                + (2.0 * of_net[j] - of_arriving[j]) * nodes[j] * slope);
                    }
                }
            }
        }
        if let Some(factors) = factors {
            return Ok(Self::UnevenMirrors { system: Lu::new(matrix)?, factors: factors.into() });
        }
        if round_trips.is_none() {
            return Lu::new(matrix).map(Self::OneMirror);
        }
        let (weights, largest) =
            (rule.flux_weights(), lost.iter().fold(0.0, |most: f64, flux| most.max(flux.abs())));
        let row = weights.iter().position_max_by(|a, b| a.total_cmp(b)).unwrap_or(0);
        matrix.row_mut(row).assign(&(&ArrayView1::from(lost) / largest));
        let weights = weights.repeat(2).iter().map(|weight| weight / largest).collect();
        Ok(Self::UniformMirrors { system: Lu::new(matrix)?, row, weights })
    }

    /// Overwrites the data of the near wall's condition and the far wall's with the amplitudes.
    pub fn solve(&self, values: &mut [f64]) -> Result<()> {
        let (even, odd, across) = match self {
            Self::Symmetric { even, odd, across } => (even, odd, across),
            Self::OneMirror(system) | Self::UnevenMirrors { system, .. } => return system.solve(values),
            Self::UniformMirrors { system, row, weights } => {
                values[*row] = dot(weights, values);
                return system.solve(values);
            }
        };
        // The far amplitudes come from the far wall's data, so that they keep their digits when they are small.
        let size = values.len() / 2;
        let (near, far) = values.split_at_mut(size);
        linalg::add_scaled(near, -1.0, far);
        odd.solve(near)?;
        linalg::add_scaled(far, -1.0, &linalg::apply(across.view(), near));
        even.solve(far)?;
        linalg::add_scaled(near, 1.0, far);
        values[size - 1..2 * size - 1].rotate_left(1);
        Ok(())
    }

    /// The amplitudes for each column of data, in a slab with a black wall.
    pub fn solve_columns(&self, basis: &Basis, [near, far]: [ArrayView2<f64>; 2]) -> Result<Array2<f64>> {
        let mut columns = Array2::zeros((2 * near.nrows(), near.ncols()).f());
        let (even, odd, across) = match self {
            Self::Symmetric { even, odd, across } => (even, odd, across),
            Self::OneMirror(system) => {
                columns.slice_mut(s![..near.nrows(), ..]).assign(&near);
                columns.slice_mut(s![near.nrows().., ..]).assign(&far);
                return system.solve_columns(columns.view());
            }
            Self::UniformMirrors { .. } | Self::UnevenMirrors { .. } => {
                unreachable!("channels meet no mirror")
            }
        };
        let difference = odd.solve_columns((&near - &far).view())?;
        let far = even.solve_columns((&far - &product(across.view(), difference.view())?).view())?;
        for (mode, (difference, far)) in difference.rows().into_iter().zip(far.rows()).enumerate() {
            let slots = basis.slots(mode);
            columns.row_mut(slots[0]).assign(&(&difference + &far));
            columns.row_mut(slots[1]).assign(&far);
        }
        Ok(columns)
    }
}
