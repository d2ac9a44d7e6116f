//! The rotations of a crystal, and how they act on a mesh of q-points.

use itertools::Itertools;
use moyo::MoyoDataset;
use moyo::base::{Cell, Lattice};

use super::normal::{Vector, dot, norm, volume};

/// One rotation, as it acts on a reduced q and on a Cartesian velocity.
#[derive(Clone, Copy)]
pub struct Rotation {
    reduced: [Vector; 3],
    pub cartesian: [Vector; 3],
}

const UNIT: [Vector; 3] = [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]];
pub const IDENTITY: Rotation = Rotation { reduced: UNIT, cartesian: UNIT };

impl Rotation {
    pub fn time_reversed(self) -> Self {
        let [reduced, cartesian] =
            [self.reduced, self.cartesian].map(|rows| rows.map(|row| row.map(|entry| -entry)));
        Self { reduced, cartesian }
    }

    fn image(&self, q: Vector) -> Vector {
        self.reduced.map(|row| dot(row, q))
    }

    /// Whether it takes `q` to a point of the mesh that `origin` lies on.
    pub fn lands_on(&self, mesh: Vector, q: Vector, origin: Vector) -> bool {
        let image = self.image(q);
        (0..3).all(|axis| is_whole((image[axis] - origin[axis]) * mesh[axis]))
    }

    pub fn fixes(&self, q: Vector) -> bool {
        self.lands_on([1.0; 3], q, q)
    }

    pub fn keeps(&self, mesh: Vector) -> bool {
        (0..3).all(|axis| self.lands_on(mesh, UNIT[axis].map(|part| part / mesh[axis]), [0.0; 3]))
    }
}

fn is_whole(value: f64) -> bool {
    (value - value.round()).abs() < 1e-4
}

/// The groups by which a code may have reduced its mesh, the most usual first: the point group with time reversal,
/// the point group alone, and time reversal alone.
pub fn reducing_groups(point_group: &[Rotation]) -> [Vec<Rotation>; 3] {
    let with_time_reversal = |group: &[Rotation]| {
        let all = group.iter().flat_map(|rotation| [*rotation, rotation.time_reversed()]);
        all.unique_by(|rotation| rotation.reduced.map(|row| row.map(|entry| entry as i32))).collect()
    };
    [with_time_reversal(point_group), point_group.to_vec(), with_time_reversal(&[IDENTITY])]
}

/// For each point of a mesh through Γ, with the last axis running fastest, which of the `irreducible` points it is an
/// image of. `None` unless the stars of those cover the mesh exactly once.
pub fn unfold(point_group: &[Rotation], mesh: [usize; 3], irreducible: &[Vector]) -> Option<Vec<usize>> {
    let index_of = |q: Vector| {
        q.into_iter().zip(mesh).try_fold(0, |index, (part, size)| {
            let position = part * size as f64;
            is_whole(position)
                .then(|| index * size + (position.round() as i64).rem_euclid(size as i64) as usize)
        })
    };
    reducing_groups(point_group).into_iter().chain([vec![IDENTITY]]).find_map(|group| {
        let mut origins = vec![None; mesh.iter().product()];
        for (point, q) in irreducible.iter().enumerate() {
            for image in group.iter().filter_map(|rotation| index_of(rotation.image(*q))) {
                if origins[image].replace(point).is_some_and(|other| other != point) {
                    return None;
                }
            }
        }
        origins.into_iter().collect()
    })
}

/// The rotations of a cell whose atoms have these reduced `positions`. Atoms with the same number in `species` are
/// alike, and `tolerance` is in the lattice's unit of length.
pub fn point_group(
    lattice: [Vector; 3],
    positions: &[Vector],
    species: Vec<i32>,
    tolerance: f64,
) -> Result<Vec<Rotation>, String> {
    let is_sound = lattice.iter().all(|edge| (0.1..1e4).contains(&norm(*edge)))
        && volume(lattice) > 1e-4 * lattice.map(norm).iter().product::<f64>()
        && (1..=10_000).contains(&positions.len())
        && positions.iter().all(|position| norm(*position) < 1e3);
    if !is_sound {
        return Err("has no atoms, no volume, or a number out of range".to_owned());
    }
    let basis = Lattice::from_basis(lattice);
    let cell =
        Cell::new(basis.clone(), positions.iter().map(|position| (*position).into()).collect(), species);
    let symmetry = MoyoDataset::with_default(&cell, tolerance)
        .map_err(|error| format!("has no symmetry that can be found: {error}"))?;
    // Where W acts on reduced positions, its transpose acts on reduced q, as the inverse of W's Cartesian rotation.
    let operations = symmetry.operations.iter().unique_by(|operation| operation.rotation_as_array());
    Ok(operations
        .map(|operation| {
            let cartesian = operation.cartesian_rotation(&basis);
            Rotation {
                reduced: [0, 1, 2]
                    .map(|row| [0, 1, 2].map(|column| f64::from(operation.rotation[(column, row)]))),
                cartesian: [0, 1, 2].map(|row| [0, 1, 2].map(|column| cartesian[(column, row)])),
            }
        })
        .collect())
}
