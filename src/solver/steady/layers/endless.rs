//! A superlattice without end. Its f falls by 1 over each period, and is periodic apart from that.

use ndarray::{Array1, Array2, Axis, concatenate, s};

use super::chain::Element;
use super::layer::main_channel;
use crate::problem::ProblemError;
use crate::solver::error::Result;
use crate::solver::linalg::{Lu, product};

/// A period that transmits less than this share of the incident flux is refused, as its result would have few
/// correct digits.
const LEAST_PASSED: f64 = 1e-10;

/// What some elements reflect and transmit together, for flux from the near side and from the far side.
struct JoinedElements {
    reflected: [Array2<f64>; 2],
    transmitted: [Array2<f64>; 2],
}

impl JoinedElements {
    /// Appends `element` on the far side of these elements.
    fn then(self, element: &Element) -> Result<Self> {
        let (next, times) =
            (&element.scattering, |a: &Array2<f64>, b: &Array2<f64>| product(a.view(), b.view()));
        let count = next.lost.len();
        let bouncing = Lu::new(Array2::eye(count) - times(&self.reflected[1], &next.reflected[0])?)?;
        // The forward and the backward flux between the two, for what enters at each end.
        let [from_near, from_far] =
            [self.transmitted[0].clone(), times(&self.reflected[1], &next.transmitted[1])?]
                .map(|driving| bouncing.solve_columns(driving.view()));
        let forward = [from_near?, from_far?];
        let backward = [
            times(&next.reflected[0], &forward[0])?,
            times(&next.reflected[0], &forward[1])? + &*next.transmitted[1],
        ];
        Ok(Self {
            reflected: [
                times(&self.transmitted[1], &backward[0])? + &self.reflected[0],
                times(&next.transmitted[0], &forward[1])? + &*next.reflected[1],
            ],
            transmitted: [
                times(&next.transmitted[0], &forward[0])?,
                times(&self.transmitted[1], &backward[1])?,
            ],
        })
    }
}

/// The flux by channel that enters a `period` at each end, and the heat flux. `conductances` is Φ at both ends.
pub(super) fn entering(period: &[Element], conductances: &Array1<f64>) -> Result<([Array1<f64>; 2], f64)> {
    let (first, count) = (&period[0].scattering, conductances.len());
    let [reflected, transmitted] =
        [&first.reflected, &first.transmitted].map(|pair| pair.each_ref().map(|matrix| (**matrix).clone()));
    let JoinedElements { reflected, transmitted } =
        period[1..].iter().try_fold(JoinedElements { reflected, transmitted }, JoinedElements::then)?;
    // With a entering at the near end and b at the far one, a − Φ leaves at the far end, and b + Φ at the near one.
    let mut system = Array2::eye(2 * count)
        - concatenate![
            Axis(0),
            concatenate![Axis(1), transmitted[0], reflected[1]],
            concatenate![Axis(1), reflected[0], transmitted[1]]
        ];
    let mut values =
        Vec::from_iter(conductances.iter().copied().chain(conductances.iter().map(|value| -value)));
    // One equation follows from the others, so it is replaced by one that fixes the zero of temperature.
    let spare = count + main_channel(&conductances.to_vec());
    system.slice_mut(s![spare, ..count]).fill(0.0);
    system.slice_mut(s![spare, count..]).fill(1.0);
    values[spare] = 0.0;
    Lu::new(system)?.solve(&mut values)?;
    let [near, far] = [&values[..count], &values[count..]].map(|part| Array1::from(part.to_vec()));
    let heat_flux = (transmitted[0].dot(&near) - transmitted[1].dot(&far)).sum();
    if heat_flux > LEAST_PASSED * conductances.sum() {
        return Ok(([near, far], heat_flux));
    }
    let reason = format!(
        "a period passes less than {LEAST_PASSED:e} of the heat that meets it, which is past the limit"
    );
    Err(ProblemError::Stack(reason).into())
}
