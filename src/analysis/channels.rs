//! How much a result depends on the number of frequency channels.

use std::sync::Arc;

use itertools::Itertools;

use crate::error::Result;
use crate::problem::{ChannelRule, FAR, NEAR, Problem, Reflectance, Stack, Wall};
use crate::solver::{Methods, Prepared, Solution};
use crate::text::{counted, rounded, spread};

/// A result that moves by more than this share gets a warning.
const LIMIT: f64 = 0.02;
const TOLERANCE: f64 = 1e-4;
/// A superlattice is cut to about this many layers, since twice the channels cost eight times as much.
const MOST_LAYERS: usize = 100;
/// The temperature rise is sought in this many heated layers, with this many cells in each.
const HEATED_LAYERS: usize = 5;
const CELLS: u32 = 16;

#[derive(Clone, Copy, PartialEq, serde::Serialize, serde::Deserialize)]
pub enum CheckedResult {
    HeatFlux,
    /// The rise that the source alone causes. A heated model checks this, because its source may fix the heat
    /// flux, or cancel the flux of φ.
    TemperatureRise,
}

/// How one problem's result moves with half and with twice the channels.
#[derive(serde::Serialize, serde::Deserialize)]
pub struct ChannelEffect {
    quantity: CheckedResult,
    channels: usize,
    /// How many periods were solved, where that is not all of them.
    periods: Option<usize>,
    /// Half and twice the channels, each with the relative change, unless it cannot be solved.
    changes: [(usize, Option<f64>); 2],
}

impl ChannelEffect {
    /// The effect on each of `problems`, which differ only in their size. It is `None` where the result is 0.
    pub fn of(problems: &[Problem], quantity: CheckedResult) -> Result<Vec<Option<Self>>> {
        let (stack, mut walls) = (&problems[0].stack, problems[0].walls.clone());
        // The temperature rise is checked with no φ, and the heat flux with one wall's φ, as the fluxes of
        // two may cancel.
        let kept = [NEAR, FAR]
            .into_iter()
            .find(|side| quantity == CheckedResult::HeatFlux && walls[*side].has_inflow());
        for side in [NEAR, FAR].into_iter().filter(|side| kept != Some(*side)) {
            walls[side].inflow = Wall::black(0.0).inflow;
        }
        let repeat = stack.repeat.min(MOST_LAYERS.div_ceil(stack.period.len()).max(2));
        let with = |rule: ChannelRule| -> Result<Vec<f64>> {
            let stack =
                Arc::new(Stack::repeated(stack.inputs.clone(), (!stack.is_endless).then_some(repeat), rule)?);
            let changed =
                |problem: &Problem| Problem { stack: stack.clone(), walls: walls.clone(), ..problem.clone() };
            let prepared = Prepared::of(&changed(&problems[0]), Methods::modal(TOLERANCE), 0.25)?;
            problems.iter().map(|problem| quantity.measure(prepared.solve(changed(problem)))).collect()
        };
        let (channels, periods) = (stack.channels.len(), (repeat < stack.repeat).then_some(repeat));
        let own = with(stack.channel_rule)?;
        let others = [channels / 2, 2 * channels].map(|count| (count, with(ChannelRule::Count(count)).ok()));
        let effect = |(place, own): (usize, f64)| {
            let change =
                |values: &Vec<f64>| Some(values[place] / own - 1.0).filter(|change| change.is_finite());
            let changes = others.each_ref().map(|(count, values)| (*count, values.as_ref().and_then(change)));
            (own != 0.0).then_some(Self { quantity, channels, periods, changes })
        };
        Ok(own.into_iter().enumerate().map(effect).collect())
    }

    pub fn largest_change(&self) -> f64 {
        self.changes.iter().filter_map(|(_, change)| *change).map(f64::abs).fold(0.0, f64::max)
    }

    pub fn is_past_limit(&self) -> bool {
        self.largest_change() > LIMIT
    }

    /// How the channels move the result of the problem that `subject` names, with no full stop.
    pub fn clause(&self, subject: &str) -> String {
        let quantity = match self.quantity {
            CheckedResult::HeatFlux => "heat flux",
            CheckedResult::TemperatureRise => "temperature rise",
        };
        let [half, twice] = self.changes.map(|(count, change)| match change.map(|change| 100.0 * change) {
            // The check is solved to 1e-4.
            Some(percent) if percent.abs() < 0.05 => format!("by less than 0.05% with {count}"),
            Some(percent) => {
                format!(
                    "by {}{}% with {count}",
                    if percent > 0.0 { "+" } else { "−" },
                    rounded(percent.abs(), 2)
                )
            }
            None => format!("by an unknown amount with {count}, which cannot be solved"),
        });
        let part =
            self.periods.map(|periods| format!("{} of ", counted(periods, "period"))).unwrap_or_default();
        let channels = counted(self.channels, "frequency channel");
        format!("the {quantity} of {part}{subject}, found with {channels}, moves {half} and {twice}")
    }

    /// The text of `clause` followed by a remedy, if the effect exceeds `LIMIT`. The remedy differs for a
    /// bare film, which has no key `channels`.
    pub fn warning(&self, subject: &str, is_film: bool) -> Option<String> {
        let remedy = if is_film { "Make the film a stack of one layer to try other" } else { "Try other" };
        self.is_past_limit().then(|| {
            format!(
                "{}. That is past 2%, so the result depends on the channels. {remedy} `channels`; if it does not \
                 settle, the mesh of modes is too coarse",
                self.clause(subject)
            )
        })
    }
}

impl CheckedResult {
    /// The result to check in `problem`. It is `None` if no heat flows, or if no result depends on the number
    /// of channels.
    pub fn of(problem: &Problem) -> Option<Self> {
        let Problem { stack, walls, alpha0, .. } = problem;
        if !stack.channels.are_binned()
            || (stack.interface_count() == 0 && !walls.iter().any(|wall| wall.reflector.is_diffuse()))
        {
            return None;
        }
        if problem.is_heated() {
            return Some(Self::TemperatureRise);
        }
        let is_insulating = |side: usize| {
            Reflectance::new(stack, side, &walls[side].reflector).is_ok_and(|wall| wall.is_insulating())
        };
        let is_sealed = is_insulating(NEAR)
            || is_insulating(FAR)
            || stack.interfaces.iter().any(|interface| interface.is_closed());
        (walls.iter().any(Wall::has_inflow) && (!is_sealed || *alpha0 > 0.0)).then_some(Self::HeatFlux)
    }

    fn measure(self, mut solution: Solution) -> Result<f64> {
        if self == Self::HeatFlux {
            return Ok(solution.flux()?);
        }
        let problem = solution.problem();
        let heated = (0..problem.stack.len()).filter(|layer| problem.source(*layer).is_some()).collect_vec();
        let mut rise = 0.0_f64;
        for layer in spread(heated.len(), HEATED_LAYERS).into_iter().map(|place| heated[place]) {
            let profile = solution
                .energy_temperature_if_known(layer)?
                .map_or_else(|| solution.temperature(layer), Ok)?;
            let points =
                (0..=CELLS).map(|node| f64::from(node) / f64::from(CELLS)).chain(profile.landmarks());
            rise = points.map(|x| profile.value(x).abs()).fold(rise, f64::max);
        }
        Ok(rise)
    }
}
