//! A chain of elements that reflect and transmit heat flux by channel, solved by adding them from the far end.
//!
//! Between thick layers nearly all flux is reflected, so the equations are nearly singular. One of them is
//! therefore replaced by their sum, which is computed from the small shares that escape. Those shares are
//! stored separately, so they keep their full accuracy.

use std::sync::Arc;

use ndarray::{Array1, Array2, Axis};

use crate::solver::error::Result;
use crate::solver::linalg::{Lu, product};

/// Column b of each matrix says where a unit of flux that enters in channel b goes. Index 0 is for
/// flux that enters from the near side, and 1 from the far side.
pub struct ChannelResponse {
    pub reflected: [Arc<Array2<f64>>; 2],
    pub transmitted: [Arc<Array2<f64>>; 2],
    /// The share of what enters from the far side that does not come back.
    pub lost: Array1<f64>,
    /// The part of `lost` that is absorbed. It is the same from the near side.
    pub absorbed: Array1<f64>,
    /// The channel with the largest conductance on the far side.
    pub main_channel: usize,
}

#[derive(Clone)]
pub struct Element {
    pub scattering: Arc<ChannelResponse>,
    /// The flux by channel that the element sends out of its near side and its far side when nothing enters.
    pub emitted: [Array1<f64>; 2],
}

/// The flux in each channel on the far side of an element.
pub struct Plane {
    pub forward: Array1<f64>,
    pub backward: Array1<f64>,
}

/// The combined reflection and emission of all elements to the right of a plane.
struct ReflectionBeyond {
    reflected: Array2<f64>,
    /// The share of each channel that does not come back.
    lost: Array1<f64>,
    emitted: Array1<f64>,
}

impl ReflectionBeyond {
    /// The forward flux on the far side of `element`, as a matrix that acts on the flux entering its near
    /// side, plus a vector that is due to emission.
    fn forward_flux(&self, element: &Element) -> Result<(Array2<f64>, Array1<f64>)> {
        let (scattering, count) = (&element.scattering, self.lost.len());
        let mut driving = Array2::zeros((count, count + 1));
        driving.slice_axis_mut(Axis(1), (..count).into()).assign(&scattering.transmitted[0]);
        driving.column_mut(count).assign(&(scattering.reflected[1].dot(&self.emitted) + &element.emitted[1]));
        if self.reflected.iter().any(|entry| *entry != 0.0) {
            let mut system =
                Array2::eye(count) - product(scattering.reflected[1].view(), self.reflected.view())?;
            let leaving = &self.lost + &self.reflected.t().dot(&scattering.lost);
            let largest = leaving.fold(0.0, |largest: f64, share| largest.max(share.abs()));
            if largest == 0.0 {
                // No heat can enter or leave, and the temperature there is taken as 0.
                return Ok((Array2::zeros((count, count)), Array1::zeros(count)));
            }
            let total = driving.sum_axis(Axis(0));
            system.row_mut(scattering.main_channel).assign(&(leaving / largest));
            driving.row_mut(scattering.main_channel).assign(&(total / largest));
            driving = Lu::new(system)?.solve_columns(driving.view())?;
        }
        Ok((driving.slice_axis(Axis(1), (..count).into()).to_owned(), driving.column(count).to_owned()))
    }

    /// The reflection beyond the plane on the near side of `element`, given the result of `forward_flux`.
    fn with_element(&self, element: &Element, (passed, driven): &(Array2<f64>, Array1<f64>)) -> Result<Self> {
        let scattering = &element.scattering;
        let returning = product(self.reflected.view(), passed.view())?;
        Ok(Self {
            reflected: product(scattering.transmitted[1].view(), returning.view())?
                + &*scattering.reflected[0],
            lost: passed.t().dot(&self.lost) + returning.t().dot(&scattering.absorbed) + &scattering.absorbed,
            emitted: scattering.transmitted[1].dot(&(self.reflected.dot(driven) + &self.emitted))
                + &element.emitted[0],
        })
    }
}

/// Finds the fluxes on the far side of each element. Nothing enters at either end of the chain, because an
/// inflow counts as an element's emission.
pub fn solve(elements: &[Element]) -> Result<Vec<Plane>> {
    let count = elements[0].scattering.lost.len();
    let nothing = Array1::zeros(count);
    let mut beyond = ReflectionBeyond {
        reflected: Array2::zeros((count, count)),
        lost: Array1::ones(count),
        emitted: nothing.clone(),
    };
    let mut forward_fluxes = Vec::with_capacity(elements.len());
    for (index, element) in elements.iter().enumerate().rev() {
        let forward_flux = beyond.forward_flux(element)?;
        if index > 0 {
            beyond = beyond.with_element(element, &forward_flux)?;
        }
        forward_fluxes.push(forward_flux);
    }
    let mut planes: Vec<Plane> = Vec::with_capacity(elements.len());
    for (passed, driven) in forward_fluxes.into_iter().rev() {
        let forward = passed.dot(planes.last().map_or(&nothing, |plane| &plane.forward)) + driven;
        planes.push(Plane { backward: nothing.clone(), forward });
    }
    for (index, Element { scattering, emitted }) in elements.iter().enumerate().skip(1).rev() {
        let reflected = scattering.reflected[0].dot(&planes[index - 1].forward);
        planes[index - 1].backward =
            reflected + scattering.transmitted[1].dot(&planes[index].backward) + &emitted[0];
    }
    Ok(planes)
}
