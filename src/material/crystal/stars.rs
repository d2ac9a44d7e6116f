//! Rebuilds the star of each irreducible q-point of a phono3py run from the crystal's rotations.

use std::path::{Path, PathBuf};

use itertools::Itertools;
use serde::Deserialize;

use super::normal::{Normal, Vector, distance, dot, norm, outer, trace};
use super::symmetry::{self, IDENTITY, Rotation};
use crate::error::{Error, Result};
use crate::material::source::MaterialSource;
use crate::text::truncate;

const CELL_FILES: [&str; 3] = ["phono3py.yaml", "phono3py_params.yaml", "phono3py_disp.yaml"];
/// phono3py's default, in the cell's unit of length.
const SYMMETRY_TOLERANCE: f64 = 1e-5;

/// What a kappa file says of its irreducible wedge.
pub struct Wedge<'a> {
    pub weights: &'a [f64],
    /// In reduced coordinates.
    pub qpoints: Option<&'a [Vector]>,
    pub mesh: Option<Vector>,
    /// The band runs fastest.
    pub velocities: &'a [Vector],
    /// `gv_by_gv`: v⊗v summed over each mode's star.
    pub star_sums: Option<&'a [[f64; 6]]>,
}

/// The rotations that take each irreducible point to the members of its star, each member equally often.
pub struct Stars {
    rotations: Vec<Rotation>,
    /// Set where only the images that lie on this mesh count.
    on_mesh: Option<Vector>,
}

impl Stars {
    /// # Errors
    /// If there is no cell beside `path` and the file alone does not give |v·n|, or if the cell does not fit the file.
    pub fn find(path: &Path, wedge: &Wedge, normal: Normal, source: &mut MaterialSource) -> Result<Self> {
        let unrotated = Self { rotations: vec![IDENTITY], on_mesh: None };
        if wedge.weights.iter().all(|weight| *weight == 1.0) {
            return Ok(unrotated);
        }
        let Some(cell_path) = cell_file(path) else {
            if wedge.has_one_normal_speed_per_star(normal) {
                // Only the normal components of these velocities hold for the whole star, so their κ tensor
                // cannot be compared with the file's.
                source.tensor = None;
                return Ok(unrotated);
            }
            return Err(Error::in_file(
                path,
                format!(
                    "it covers the irreducible wedge only, so the normal {normal} needs the crystal's cell, but {} is \
                     missing. Put the run's own beside it, or leave the normal out",
                    path.with_file_name(CELL_FILES[0]).display()
                ),
            ));
        };
        let point_group = point_group(&cell_path, &source.read_text(&cell_path)?)?;
        let mut sized =
            candidates(&point_group, wedge.mesh).filter(|stars| stars.match_weights(wedge)).peekable();
        let fault = match sized.peek() {
            Some(_) => "give the `gv_by_gv`",
            None => "give stars with the `weight`",
        };
        sized.find(|stars| stars.match_star_sums(wedge)).ok_or_else(|| {
            let message = format!(
                "the {} rotations of its primitive_cell do not {fault} of {}; both files must come from one run",
                point_group.len(),
                path.display()
            );
            Error::in_file(&cell_path, message)
        })
    }

    fn of(&self, q: Option<Vector>) -> impl Iterator<Item = &Rotation> {
        let mesh = self.on_mesh.zip(q);
        self.rotations
            .iter()
            .filter(move |rotation| mesh.is_none_or(|(mesh, q)| rotation.lands_on(mesh, q, q)))
    }

    /// The velocities in the star of a mode, counted with the band running fastest.
    pub fn velocities(&self, wedge: &Wedge, mode: usize) -> impl Iterator<Item = Vector> {
        let (q, velocity) =
            (wedge.qpoints.map(|qpoints| qpoints[wedge.point_of(mode)]), wedge.velocities[mode]);
        self.of(q).map(move |rotation| rotation.cartesian.map(|row| dot(row, velocity)))
    }

    /// Whether the stars have the sizes that the file states. A star's size is the number of rotations
    /// divided by the number of those that fix q.
    fn match_weights(&self, wedge: &Wedge) -> bool {
        wedge.weights.iter().enumerate().all(|(point, weight)| {
            match wedge.qpoints.map(|qpoints| qpoints[point]) {
                Some(q) => {
                    let fixing = self.rotations.iter().filter(|rotation| rotation.fixes(q)).count();
                    self.of(Some(q)).count() as f64 == weight * fixing as f64
                }
                None => self.rotations.len() as f64 % weight == 0.0,
            }
        })
    }

    /// Whether the stars give the `gv_by_gv` that the file states.
    fn match_star_sums(&self, wedge: &Wedge) -> bool {
        wedge.usable_star_sums().all(|(mode, stated, tolerance)| {
            let (mut sum, mut count) = ([0.0; 6], 0.0);
            for velocity in self.velocities(wedge, mode) {
                sum.iter_mut().zip(outer(velocity)).for_each(|(sum, part)| *sum += part);
                count += 1.0;
            }
            distance(&sum.map(|entry| entry / count), &stated) <= 1e3 * tolerance
        })
    }
}

/// The ways in which a run may have reduced its mesh, the most usual first. On a mesh that breaks some of the
/// symmetry, it took either every image that lies on the mesh, or the rotations that keep the whole mesh.
fn candidates(point_group: &[Rotation], mesh: Option<Vector>) -> impl Iterator<Item = Stars> {
    symmetry::reducing_groups(point_group).into_iter().flat_map(move |rotations| {
        let keeping = rotations
            .iter()
            .filter(|rotation| mesh.is_none_or(|mesh| rotation.keeps(mesh)))
            .copied()
            .collect();
        [(rotations.clone(), None), (keeping, None), (rotations, mesh)]
            .map(|(rotations, on_mesh)| Stars { rotations, on_mesh })
    })
}

impl Wedge<'_> {
    fn point_of(&self, mode: usize) -> usize {
        mode / (self.velocities.len() / self.weights.len())
    }

    /// Each mode with the mean of v⊗v over its star, and that mean's round-off. A sum over another number of members
    /// than the weight is passed over: phono3py writes those on a mesh that breaks the symmetry.
    fn usable_star_sums(&self) -> impl Iterator<Item = (usize, [f64; 6], f64)> {
        let fastest = self.velocities.iter().map(|velocity| norm(*velocity)).fold(0.0, f64::max);
        self.star_sums.unwrap_or_default().iter().enumerate().filter_map(move |(mode, sum)| {
            let mean = sum.map(|entry| entry / self.weights[self.point_of(mode)]);
            let square = dot(self.velocities[mode], self.velocities[mode]);
            let tolerance = 1e-7 * square + 1e-12 * fastest * fastest;
            ((trace(&mean) - square).abs() <= 1e3 * tolerance).then_some((mode, mean, tolerance))
        })
    }

    /// Whether each star is just q and −q, or has the (v·n)² of its listed member as its mean.
    fn has_one_normal_speed_per_star(&self, normal: Normal) -> bool {
        let agrees = |(mode, mean, tolerance): &(usize, [f64; 6], f64)| {
            (normal.project(mean) - dot(self.velocities[*mode], normal.vector()).powi(2)).abs() <= *tolerance
        };
        let opposites = Stars { rotations: vec![IDENTITY, IDENTITY.time_reversed()], on_mesh: None };
        self.usable_star_sums().filter(agrees).count() == self.velocities.len()
            || self.qpoints.is_some() && opposites.match_weights(self)
    }
}

fn cell_file(beside: &Path) -> Option<PathBuf> {
    CELL_FILES.iter().map(|name| beside.with_file_name(name)).find(|path| path.is_file())
}

#[derive(Deserialize)]
struct CellFile {
    primitive_cell: PrimitiveCell,
}

#[derive(Deserialize)]
struct PrimitiveCell {
    lattice: [Vector; 3],
    points: Vec<BasisAtom>,
}

#[derive(Deserialize)]
struct BasisAtom {
    symbol: String,
    coordinates: Vector,
    magnetic_moment: Option<serde_yaml::Value>,
}

fn point_group(path: &Path, text: &str) -> Result<Vec<Rotation>> {
    let refuse = |reason: String| Error::in_file(path, truncate(&reason, 300));
    // The file may hold a hundred megabytes of forces, so only the cell's block is parsed.
    let mut lines = text.lines().skip_while(|line| !line.starts_with("primitive_cell:"));
    let first =
        lines.next().ok_or_else(|| refuse("it has no `primitive_cell`, which a normal needs".to_owned()))?;
    let block =
        [first].into_iter().chain(lines.take_while(|line| !line.starts_with(char::is_alphabetic))).join("\n");
    let CellFile { primitive_cell: PrimitiveCell { lattice, points } } = serde_yaml::from_str(&block)
        .map_err(|error| refuse(format!("its `primitive_cell` cannot be read: {error}")))?;
    let stated =
        text.lines().find_map(|line| line.trim().strip_prefix("symmetry_tolerance:")?.trim().parse().ok());
    let tolerance = stated.filter(|tolerance| (1e-12..1.0).contains(tolerance)).unwrap_or(SYMMETRY_TOLERANCE);

    let species = |atom: &BasisAtom| {
        let is_alike =
            |other: &BasisAtom| other.symbol == atom.symbol && other.magnetic_moment == atom.magnetic_moment;
        points.iter().position(is_alike).unwrap_or(0) as i32
    };
    let positions: Vec<Vector> = points.iter().map(|atom| atom.coordinates).collect();
    symmetry::point_group(lattice, &positions, points.iter().take(10_001).map(species).collect(), tolerance)
        .map_err(|reason| refuse(format!("its `primitive_cell` {reason}")))
}
