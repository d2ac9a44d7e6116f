//! A film's normal, and the little vector algebra that it needs.

use crate::document::Node;
use crate::error::Result;
use crate::formula;
use crate::text::rounded;

pub type Vector = [f64; 3];
/// A symmetric tensor: xx, yy, zz, yz, xz, xy.
pub type Tensor = [f64; 6];

const FORMS: &str = "a normal is x, y, z or three Cartesian components such as [1, 0, 1], not Miller indices";

pub fn dot(a: Vector, b: Vector) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

pub fn norm(vector: Vector) -> f64 {
    dot(vector, vector).sqrt()
}

/// The volume of the cell with these edges, which may be left-handed.
pub fn volume([a, b, c]: [Vector; 3]) -> f64 {
    let term = |axis: usize| {
        let (next, last) = ((axis + 1) % 3, (axis + 2) % 3);
        a[axis] * (b[next] * c[last] - b[last] * c[next])
    };
    (0..3).map(term).sum::<f64>().abs()
}

/// v⊗v.
pub fn outer([x, y, z]: Vector) -> Tensor {
    [x * x, y * y, z * z, y * z, x * z, x * y]
}

pub fn trace(tensor: &[f64]) -> f64 {
    tensor[..3].iter().sum()
}

/// The largest difference between two tensors' entries.
pub fn distance(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| (a - b).abs()).fold(0.0, f64::max)
}

/// A unit vector, in the Cartesian axes of a material's velocities.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Normal(Vector);

impl Normal {
    pub fn new(vector: Vector) -> Result<Self, String> {
        let largest = vector.iter().map(|part| part.abs()).fold(0.0, f64::max);
        if largest == 0.0 || !vector.iter().all(|part| part.is_finite()) {
            return Err(format!("the normal {vector:?} has no direction; it must be finite, and not zero"));
        }
        let scaled = vector.map(|part| part / largest);
        Ok(Self(scaled.map(|part| part / norm(scaled))))
    }

    /// From `z`, `1,0,1`, `[1, 0, 1]` or `1 0 1`.
    pub fn parse(text: &str) -> Result<Self, String> {
        let text = text.trim();
        let axis = ["x", "y", "z"]
            .iter()
            .position(|axis| text.trim_start_matches(['+', '-']).eq_ignore_ascii_case(axis));
        if let Some(axis) = axis {
            return Ok(Self(std::array::from_fn(|index| f64::from(index == axis))));
        }
        let inner =
            text.strip_prefix(['[', '(']).and_then(|inner| inner.strip_suffix([']', ')'])).unwrap_or(text);
        let parts: Vec<&str> =
            if inner.contains(',') { inner.split(',').collect() } else { inner.split_whitespace().collect() };
        let [x, y, z] = <[&str; 3]>::try_from(parts)
            .map_err(|_| FORMS)?
            .map(|part| formula::number(part).map_err(|error| format!("{error}; {FORMS}")));
        Self::new([x?, y?, z?])
    }

    pub(in crate::material) fn read(node: &Node) -> Result<Self> {
        if !node.is_list() {
            return Self::parse(node.text()?).map_err(|reason| node.error(reason));
        }
        let parts = node.items()?.iter().map(Node::number).collect::<Result<Vec<f64>>>()?;
        Self::new(parts.try_into().map_err(|_| node.error(FORMS))?).map_err(|reason| node.error(reason))
    }

    pub fn vector(self) -> Vector {
        self.0
    }

    /// Whether both give the same film, but for rounding.
    #[cfg(feature = "python")]
    pub fn is_along(self, other: Self) -> bool {
        [other.0, other.0.map(|part| -part)].iter().any(|other| distance(&self.0, other) < 1e-12)
    }

    /// n·K·n.
    pub(in crate::material) fn project(self, tensor: &[f64]) -> f64 {
        let terms = outer(self.0).into_iter().zip(tensor).zip([1.0, 1.0, 1.0, 2.0, 2.0, 2.0]);
        terms.map(|((part, entry), count)| count * part * entry).sum()
    }
}

impl std::fmt::Display for Normal {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        match self.0.iter().position(|part| part.abs() == 1.0) {
            Some(axis) => formatter.write_str(["x", "y", "z"][axis]),
            None => write!(formatter, "[{}]", self.0.map(|part| rounded(part, 4)).join(", ")),
        }
    }
}
