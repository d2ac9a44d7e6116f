//! The coupled Fourier equations across a film, solved in closed form.

use nalgebra::{DMatrix, DVector};

/// One of the coupled equations.
#[derive(Clone, Copy, Debug)]
pub struct FluidEquation {
    pub kappa: f64,
    pub length: f64,
    pub share: f64,
}

/// A solution u_j = shape_j · exp(−x/depth) without a source. It carries no heat.
#[derive(Clone, Debug)]
struct WallLayer {
    depth: f64,
    shape: Vec<f64>,
    /// Its amplitude in the energy temperature, Σ p_j shape_j, where p_j is the `share` of fluid j.
    energy: f64,
}

#[derive(Clone, Debug)]
pub struct Equations {
    fluids: Vec<FluidEquation>,
    kappa: f64,
    layers: Vec<WallLayer>,
}

impl Equations {
    pub fn new(mut fluids: Vec<FluidEquation>) -> Self {
        fluids.sort_by(|a, b| a.length.total_cmp(&b.length));
        // A wall layer's depth lies strictly between two fluids' lengths, so equal lengths are moved apart.
        for index in 1..fluids.len() {
            fluids[index].length = fluids[index].length.max(fluids[index - 1].length * (1.0 + 1e-6));
        }
        let layers = (1..fluids.len()).map(|above| layer(&fluids, above)).collect();
        Self { kappa: fluids.iter().map(|fluid| fluid.kappa).sum(), fluids, layers }
    }

    /// The fluids, by rising length.
    pub fn fluids(&self) -> &[FluidEquation] {
        &self.fluids
    }

    /// Solves a film between walls at 1 and 0, and the same film with a source. It is `None` if a matrix is
    /// singular.
    pub fn film(&self, thickness: f64) -> Option<ReducedFilm<'_>> {
        let (count, half) = (self.fluids.len(), 0.5 * thickness);
        let tanh: Vec<f64> = self.layers.iter().map(|layer| (half / layer.depth).tanh()).collect();
        // A row is u_j − ℓ_j u_j′ at x = 0. Column 0 is the straight line or the constant, and the others are layers.
        let solve = |is_odd: bool, given: &dyn Fn(&FluidEquation) -> f64| {
            let matrix = DMatrix::from_fn(count, count, |row, column| {
                let length = self.fluids[row].length;
                let Some(index) = column.checked_sub(1) else {
                    return if is_odd { half + length } else { 1.0 };
                };
                let WallLayer { depth, shape, .. } = &self.layers[index];
                shape[row]
                    * if is_odd { tanh[index] + length / depth } else { 1.0 + length / depth * tanh[index] }
            });
            matrix.lu().solve(&DVector::from_iterator(count, self.fluids.iter().map(given)))
        };
        let odd = solve(true, &|_| 0.5)?;
        let even = solve(false, &|fluid| fluid.length * half / self.kappa - self.excess(fluid))?;
        let excess: f64 = self.fluids.iter().map(|fluid| fluid.share * self.excess(fluid)).sum();
        Some(ReducedFilm { equations: self, thickness, level: even[0] + excess, odd, even, tanh })
    }

    /// u_j − ū far from the walls, for a source of 1.
    fn excess(&self, fluid: &FluidEquation) -> f64 {
        (fluid.share / fluid.kappa - 1.0 / self.kappa) * fluid.length * fluid.length
    }
}

/// The root of Σ κ_j/(depth² − ℓ_j²) between the lengths `above` − 1 and `above`.
///
/// It is held as an offset from the nearer of the two, which keeps its digits where a κ_j is tiny.
fn layer(fluids: &[FluidEquation], above: usize) -> WallLayer {
    let gap = |from: f64, fluid: &FluidEquation| (from - fluid.length) * (from + fluid.length);
    let secular = |from: f64, offset: f64| {
        fluids.iter().map(|fluid| fluid.kappa / (gap(from, fluid) + offset)).sum::<f64>()
    };
    let (short, long) = (fluids[above - 1].length, fluids[above].length);
    let half = 0.5 * gap(long, &fluids[above - 1]);
    let (from, sign) = if secular(short, half) < 0.0 { (short, 1.0) } else { (long, -1.0) };
    // Positive doubles are ordered as their bits, so this bisection gives full relative precision.
    let (mut near, mut far) = ((1e-60 * half).to_bits(), half.to_bits());
    while far - near > 1 {
        let middle = near.midpoint(far);
        let is_short_of_root = sign * secular(from, sign * f64::from_bits(middle)) > 0.0;
        (near, far) = if is_short_of_root { (middle, far) } else { (near, middle) };
    }
    let offset = sign * f64::from_bits(far);
    let shape: Vec<f64> = fluids.iter().map(|fluid| offset / (gap(from, fluid) + offset)).collect();
    let energy = fluids.iter().zip(&shape).map(|(fluid, part)| fluid.share * part).sum();
    WallLayer { depth: (from * from + offset).sqrt(), shape, energy }
}

/// A film between walls at 1 and 0, and the same film with a source of 1 between walls at 0.
pub struct ReducedFilm<'a> {
    equations: &'a Equations,
    thickness: f64,
    /// The amplitudes between walls at 1 and 0: the gradient, then the layers.
    odd: DVector<f64>,
    /// The amplitudes in the heated film: the constant, then the layers.
    even: DVector<f64>,
    /// The constant in the heated film's energy temperature.
    level: f64,
    /// tanh(thickness/(2 depth)) of each layer.
    tanh: Vec<f64>,
}

impl ReducedFilm<'_> {
    pub fn conductivity(&self) -> f64 {
        self.equations.kappa * self.odd[0] * self.thickness
    }

    /// The energy temperature at x in [0, 1]: between walls at 1 and 0, and in the heated film.
    pub fn temperatures(&self, x: f64) -> [f64; 2] {
        let (near, far) = (x * self.thickness, (1.0 - x) * self.thickness);
        let mut profile = 0.5 + self.odd[0] * 0.5 * (far - near);
        let mut heated = self.level + 0.5 * near * far / self.equations.kappa;
        let decay = |exponent: f64| if exponent < 40.0 { (-exponent).exp() } else { 0.0 };
        for (index, layer) in self.equations.layers.iter().enumerate() {
            let (left, right) = (decay(near / layer.depth), decay(far / layer.depth));
            let scale = layer.energy * 0.5 * (1.0 + self.tanh[index]);
            profile += self.odd[index + 1] * scale * (left - right);
            heated += self.even[index + 1] * scale * (left + right);
        }
        [profile, heated]
    }
}
