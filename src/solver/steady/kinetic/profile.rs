//! A quantity across the slab, such as a temperature or the flux, that can be read at any x.

use std::sync::Arc;

use itertools::Itertools;

use super::slab::Slab;
use crate::problem::LayerPart;
use crate::solver::linalg::dot;
use crate::solver::steady::mesh::{Nodes, interpolate};
use crate::solver::steady::piecewise::Piecewise;

/// The search for a peak starts from this many even steps, and takes this many golden sections.
const PEAK_SAMPLES: usize = 16;
const PEAK_SECTIONS: usize = 32;
/// The peak of a stack is sought in this many layers: those that are farthest from 0 at a few points.
const PEAK_LAYERS: usize = 4;

/// A sum of a slab's basis functions, or of their slopes, plus a remainder in closed form.
#[derive(Clone)]
pub struct SlabField {
    pub(super) slab: Arc<Slab>,
    pub(super) amplitudes: Vec<f64>,
    pub(super) is_slope: bool,
    pub(super) rest: Piecewise,
}

impl SlabField {
    pub fn value(&self, x: f64) -> f64 {
        match self.is_slope {
            _ if self.amplitudes.is_empty() => self.rest.value(x),
            true => self.slab.basis.slope(&self.amplitudes, x) + self.rest.value(x),
            false => self.value_from(&self.slab.basis.values(x, 1.0 - x), x),
        }
    }

    /// The value at `x`, where the slab's functions are known to be `functions`.
    pub fn value_from(&self, functions: &[f64], x: f64) -> f64 {
        dot(functions, &self.amplitudes) + self.rest.value(x)
    }

    fn add_on(&self, nodes: &Nodes, sum: &mut [f64]) {
        match self.is_slope {
            _ if self.amplitudes.is_empty() => {}
            true => self.slab.add_slope_on(&self.amplitudes, nodes, sum),
            false => self.slab.add_on(&self.amplitudes, nodes, sum),
        }
        self.rest.add_on(nodes, sum);
    }
}

#[derive(Clone)]
pub enum Profile {
    /// The sum of these fields.
    Modal(Vec<SlabField>),
    /// Values at the centres of equal cells. The profile is linear between them, and constant beyond the
    /// outer ones.
    Cells(Vec<f64>),
    /// Values at evenly spaced nodes, with the profile linear between them.
    Nodes(Vec<f64>),
    /// A straight line between these two values, plus a rest in closed form.
    Closed([f64; 2], Piecewise),
    /// The profile of a merged layer, restricted to one of its parts.
    Part(Box<Self>, LayerPart),
}

impl Profile {
    pub fn value(&self, x: f64) -> f64 {
        match self {
            Self::Modal(fields) => fields.iter().fold(0.0, |sum, field| sum + field.value(x)),
            Self::Cells(cells) => interpolate(cells, x * cells.len() as f64 - 0.5),
            Self::Nodes(values) => interpolate(values, x * (values.len() - 1) as f64),
            Self::Closed([near, far], rest) => near + x * (far - near) + rest.value(x),
            Self::Part(whole, part) => whole.value(part.place(x)),
        }
    }

    pub fn write(&self, nodes: &Nodes, values: &mut [f64]) {
        assert_eq!(nodes.len(), values.len());
        match self {
            Self::Modal(fields) => {
                values.fill(0.0);
                fields.iter().for_each(|field| field.add_on(nodes, values));
            }
            _ => values.iter_mut().zip(nodes.positions()).for_each(|(value, x)| *value = self.value(x)),
        }
    }

    pub fn on(&self, nodes: &Nodes) -> Vec<f64> {
        let mut values = vec![0.0; nodes.len()];
        self.write(nodes, &mut values);
        values
    }

    pub fn scaled(mut self, factor: f64) -> Self {
        match &mut self {
            _ if factor == 1.0 => {}
            Self::Cells(values) | Self::Nodes(values) => values.iter_mut().for_each(|value| *value *= factor),
            Self::Closed(ends, rest) => {
                *ends = ends.map(|end| end * factor);
                let unscaled = std::mem::take(rest);
                rest.add(factor, &unscaled);
            }
            Self::Part(whole, _) => **whole = whole.clone().scaled(factor),
            Self::Modal(fields) => {
                for field in fields {
                    let rest = std::mem::take(&mut field.rest);
                    field.rest.add(factor, &rest);
                    field.amplitudes.iter_mut().for_each(|amplitude| *amplitude *= factor);
                }
            }
        }
        self
    }

    /// The points at which a source changes its form.
    pub fn landmarks(&self) -> Vec<f64> {
        match self {
            Self::Modal(fields) => fields.iter().flat_map(|field| field.rest.landmarks()).collect(),
            Self::Closed(_, rest) => rest.landmarks().collect(),
            Self::Part(whole, LayerPart { ends: [from, to], .. }) => {
                let own = whole.landmarks().into_iter().map(|x| (x - from) / (to - from));
                own.filter(|x| (0.0..1.0).contains(x)).collect()
            }
            Self::Cells(_) | Self::Nodes(_) => Vec::new(),
        }
    }

    /// The value that is farthest from 0, anywhere in the slab.
    pub fn peak(&self) -> f64 {
        if let Self::Cells(values) | Self::Nodes(values) = self {
            return values.iter().copied().fold(0.0, extreme);
        }
        let near_walls = (2..8).map(|power| 0.1_f64.powi(power)).flat_map(|x| [x, 1.0 - x]);
        let points =
            Nodes::all(PEAK_SAMPLES).positions().chain(near_walls).chain(self.landmarks()).collect_vec();
        let samples =
            points.into_iter().sorted_by(f64::total_cmp).dedup().map(|x| [x, self.value(x)]).collect_vec();
        let best = samples.iter().map(|[_, value]| *value).fold(0.0, extreme);
        // The true peak may lie between samples near a lower local maximum, so the three highest maxima are
        // refined.
        let humps =
            samples.windows(3).filter(|three| three[1][1].abs() >= three[0][1].abs().max(three[2][1].abs()));
        let highest = humps.sorted_by(|a, b| b[1][1].abs().total_cmp(&a[1][1].abs())).take(3);
        highest.map(|three| self.peak_between(three[0][0], three[2][0])).fold(best, extreme)
    }

    fn peak_between(&self, mut from: f64, mut to: f64) -> f64 {
        const GOLDEN: f64 = 0.618_033_988_749_895;
        let mut inner = from + GOLDEN * (to - from);
        let mut peak = self.value(inner);
        for _ in 0..PEAK_SECTIONS {
            let other = to + GOLDEN * (from - to);
            match self.value(other) {
                value if value.abs() > peak.abs() => (to, inner, peak) = (inner, other, value),
                _ => (from, to) = (to, other),
            }
        }
        peak
    }
}

/// Whichever is farther from 0.
pub fn extreme(a: f64, b: f64) -> f64 {
    if b.abs() > a.abs() { b } else { a }
}

/// Finds the peak over the profiles of many layers, and keeps only a few of them.
#[derive(Default)]
pub struct PeakSearch {
    /// The profiles, by the falling size of their largest sample. That size is computed only once there are
    /// more than `PEAK_LAYERS` of them.
    candidates: Vec<(Option<f64>, Profile)>,
}

impl PeakSearch {
    pub fn add(&mut self, profile: Profile) {
        self.candidates.push((None, profile));
        if self.candidates.len() > PEAK_LAYERS {
            for (size, profile) in self.candidates.iter_mut().filter(|(size, _)| size.is_none()) {
                let points = profile.landmarks().into_iter().chain([0.0, 1.0]);
                *size = points.map(|x| profile.value(x).abs()).reduce(f64::max);
            }
            self.candidates.sort_by(|a, b| b.0.unwrap_or(0.0).total_cmp(&a.0.unwrap_or(0.0)));
            self.candidates.truncate(PEAK_LAYERS);
        }
    }

    pub fn peak(&self) -> f64 {
        self.candidates.iter().map(|(_, profile)| profile.peak()).fold(0.0, extreme)
    }
}
