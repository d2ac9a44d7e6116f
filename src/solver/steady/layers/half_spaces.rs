//! The half-space stage over channels: a wall that reflects diffusely, and two half-spaces in contact.

use ndarray::{Array1, Array2, ArrayView1, s};

use super::layer::{column, conserve, inverses, main_channel};
use super::rules::{Factors, LayerRule};
use crate::problem::{FAR, InterfaceKind, NEAR};
use crate::solver::error::Result;
use crate::solver::linalg::{Lu, product};
use crate::solver::steady::domain::{Band, Weighting};
use crate::solver::steady::half_space::{Functional, OuterWall, WallMoments, layer_columns};
use crate::solver::steady::prepared::Prepared;
use crate::solver::steady::shared::{Entering, RuleRequest};
use crate::solver::steady::solution::Input;

impl Prepared {
    fn half_space_request(&self, material: usize, phis: [Option<usize>; 2]) -> RuleRequest<'static> {
        let band = Band::half_space(&self.stack().materials[material].groups, self.shared.tolerance());
        RuleRequest {
            material,
            band,
            weighting: Weighting::Coupling,
            entering: Entering::Channels(phis),
            source: None,
        }
    }

    /// The resistance of the stack's distinct interface `index`, in m² K/W. It is infinite where nothing
    /// passes.
    pub fn resistance(&self, index: usize) -> Result<f64> {
        let solve = || {
            let (stack, interface) = (self.stack(), &self.stack().interfaces[index]);
            stack.check_steady()?;
            if interface.is_closed() || interface.kind != InterfaceKind::Diffuse {
                return Ok(interface.conductance.recip());
            }
            let [left, right] = interface.materials.map(|material| {
                if stack.materials[material].material.is_fourier() {
                    return Ok(HalfSpace::conducting(&interface.conductances));
                }
                let rule = self.layer_rule(self.half_space_request(material, [None; 2]), None)?;
                HalfSpace::new(&rule, &stack.materials[material].conductances)
            });
            resistance([left?, right?], &interface.conductances)
        };
        self.shared.resistances[index].get_or_init(solve).clone()
    }
}

/// The half-space of an outer wall, with the absorption β: its functional, its moments and the means of its φ.
pub(super) fn outer_wall(
    input: &Input,
    side: usize,
    absorption: f64,
) -> Result<(Functional, WallMoments, Vec<f64>)> {
    let (prepared, stack) = (&input.prepared, input.prepared.stack());
    let material = stack.layer(stack.outer_layer(side)).material;
    let phis = [NEAR, FAR].map(|wall| input.varying_inflow(wall).filter(|_| wall == side));
    let rule = prepared.layer_rule(prepared.half_space_request(material, phis), Some(side))?;
    let modes = rule.wall().level.eigenmodes(absorption)?;
    let wall = OuterWall::new(rule.wall().clone(), prepared, side)?;
    let functional = Functional::new(rule.rule(), &modes, &wall.reflector())?;
    let moments = wall.moments(&functional);
    Ok((functional, moments, rule.inflow_means(&input.problem.walls[side].inflow, side, false).plain))
}

/// A half-space that is given f = u_b in each channel b, and conducts a heat flux q away from its face.
///
/// It sends back `reflected`·u − q·`limit`, and Fourier's temperature at its face is `limit`·u − q·`jump`.
struct HalfSpace<'a> {
    conductances: &'a [f64],
    reflected: Array2<f64>,
    limit: Array1<f64>,
    /// The jump length over the conductivity, in m² K/W.
    jump: f64,
}

impl<'a> HalfSpace<'a> {
    /// The half-space of a Fourier layer. `passing` holds the interface's conductance G_b in each channel b.
    /// The layer absorbs all that is transmitted, and sends back G_b T.
    fn conducting(passing: &'a [f64]) -> Self {
        let total: f64 = passing.iter().sum();
        let limit = &ArrayView1::from(passing) / total;
        Self {
            conductances: passing,
            reflected: column(passing.to_vec()) * &limit,
            limit,
            jump: total.recip(),
        }
    }

    fn new(layer: &LayerRule, conductances: &'a [f64]) -> Result<Self> {
        let (level, shares) = (&layer.wall().level, layer.channel_means(Factors::default())?);
        let (rule, groups) = (&level.rule, level.groups());
        let amplitudes =
            Lu::new(layer_columns(rule, &level.conservative, 1.0))?.solve_columns(shares.view())?;
        let leaving = product(layer_columns(rule, &level.conservative, -1.0).view(), amplitudes.view())?;
        let mut reflected =
            product(shares.t(), (leaving * column(rule.flux_weights()) * groups.flux_unit()).view())?;
        conserve(&mut reflected, &Array1::zeros(conductances.len()), conductances);
        Ok(Self {
            conductances,
            reflected,
            limit: amplitudes.row(rule.len() - 1).to_owned(),
            jump: level.jump_length() / (groups.diffusivity() * groups.flux_unit()),
        })
    }
}

/// The resistance R in ρ_left − ρ_right = R q. `passing` holds the interface's conductance G in each channel,
/// and must not be 0 in all of them.
fn resistance(sides: [HalfSpace; 2], passing: &[f64]) -> Result<f64> {
    let (count, passing) = (passing.len(), ArrayView1::from(passing));
    // The flux is set to ΣG, which keeps the temperatures near 1.
    let flux = passing.sum();
    let block = |side: usize| side * count..(side + 1) * count;
    // The mean f that arrives in each channel of each side, from u on both sides and then from the flux.
    let arriving = [0, 1].map(|side| {
        let (mut rows, half) = (Array2::zeros((count, 2 * count + 1)), &sides[side]);
        rows.slice_mut(s![.., block(side)]).assign(&half.reflected);
        rows.column_mut(2 * count).assign(&(&half.limit * if side == 0 { flux } else { -flux }));
        rows * column(inverses(half.conductances).to_vec())
    });
    let difference = &arriving[0] - &arriving[1];
    let mut system = Array2::zeros((2 * count, 2 * count + 1));
    for (side, sign) in [(0, -1.0), (1, 1.0)] {
        let share = column((&passing * &inverses(sides[side].conductances) * sign).to_vec());
        system.slice_mut(s![block(side), ..]).assign(&(&arriving[side] + &(&difference * &share)));
    }
    system.diag_mut().map_inplace(|entry| *entry -= 1.0);
    // One equation of each side follows from the others. The two are replaced by one that fixes the total
    // flux, and one that fixes the zero of temperature.
    let mut total = difference.t().dot(&passing) / flux;
    total[2 * count] -= 1.0;
    system.row_mut(main_channel(sides[0].conductances)).assign(&total);
    let mut zero = system.row_mut(count + main_channel(sides[1].conductances));
    zero.fill(0.0);
    zero.slice_mut(s![block(1)]).assign(&sides[1].limit);

    let mut leaving = (-&system.column(2 * count)).to_vec();
    Lu::new(system.slice(s![.., ..2 * count]).to_owned())?.solve(&mut leaving)?;
    Ok(sides[0].limit.dot(&ArrayView1::from(&leaving[block(0)])) / flux + sides[0].jump + sides[1].jump)
}
