//! The bulk κ and the heat flux of a material's modes, accumulated over their path or their frequency.

use itertools::Itertools;

use crate::material::{Material, PhononMode};

/// What modes are ordered by.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Over {
    /// The mean free path, which is the speed times the relaxation time.
    Path,
    /// The angular frequency.
    Omega,
}

/// The κ and the flux of all modes up to some paths or frequencies.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Accumulation {
    /// Each different path or frequency of the modes that move, in rising order.
    pub up_to: Vec<f64>,
    /// The cross-plane κ that these modes have in bulk.
    pub kappa_bulk: Vec<f64>,
    /// The flux that they carry at one depth: in W/m², or ⟨v Kn f⟩ for a problem that has no thickness.
    pub flux: Vec<f64>,
}

impl Over {
    pub(crate) const ALL: [Self; 2] = [Self::Path, Self::Omega];

    /// The name in tables.
    pub fn name(self) -> &'static str {
        match self {
            Self::Path => "path",
            Self::Omega => "omega",
        }
    }

    fn of(self, mode: &PhononMode) -> f64 {
        match self {
            Self::Path => mode.path(),
            Self::Omega => mode.omega,
        }
    }

    /// The rising values at which the sums are given. They are the material's own distinct values, or `most`
    /// evenly spaced ones if it has more. Paths are spaced evenly in their logarithm. The list is empty for
    /// frequencies if the material has none.
    pub(crate) fn steps(self, material: &Material, most: usize) -> Vec<f64> {
        let moving = material.modes().iter().filter(|mode| mode.path() > 0.0);
        let values = moving.map(|mode| self.of(mode)).filter(|value| !value.is_nan());
        let values = values.sorted_by(f64::total_cmp).dedup().collect_vec();
        if values.len() <= most {
            return values;
        }
        let (least, largest) = (values[0], values[values.len() - 1]);
        let step = |index: usize| match (self, index as f64 / most as f64) {
            (Self::Path, share) => least * (largest / least).powf(share),
            (Self::Omega, share) => largest * share,
        };
        (1..most).map(step).chain([largest]).collect()
    }

    /// For each of `steps`, the sum of `values` over the modes up to that step. There is one value for each
    /// mode.
    pub(crate) fn sums(
        self,
        material: &Material,
        steps: &[f64],
        values: impl Iterator<Item = f64>,
    ) -> Vec<f64> {
        let mut sums = vec![0.0; steps.len() + 1];
        for (mode, value) in material.modes().iter().zip(values) {
            sums[steps.partition_point(|step| *step < self.of(mode))] += value;
        }
        sums.pop();
        (1..steps.len()).for_each(|index| sums[index] += sums[index - 1]);
        sums
    }

    pub(crate) fn conductivities(self, material: &Material, steps: &[f64]) -> Vec<f64> {
        self.sums(material, steps, material.modes().iter().map(PhononMode::conductivity))
    }
}
