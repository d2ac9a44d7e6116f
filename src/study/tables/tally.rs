//! Summaries of the fits of one condition over all series, by Polars group-bys on batches of them.

use std::collections::BTreeMap;

use itertools::izip;
use polars::prelude::*;

use super::fork;
use crate::analysis::{Fit, Verdict};
use crate::study::spec::conditions::StudyCondition;
use crate::study::spec::settings::{ExpectedSlopes, Target};

pub struct Tally {
    pub condition: StudyCondition,
    /// The groups of fits, keyed by the verdict's place in `Verdict::ALL`, and then by the bin of the last
    /// order.
    bins: BTreeMap<(usize, i32), FitGroup>,
    /// How many slopes round to each multiple of `Tally::BIN`.
    pub histogram: BTreeMap<i32, usize>,
    /// The series whose every point in the fit's range is round-off.
    pub exact: usize,
    /// The series that meet an expected order with a slope that their verdict does not back.
    pub doubtful: usize,
}

/// Fits that share a verdict, and whose orders are close enough to be quoted as one range.
#[derive(Clone, Copy)]
pub struct FitGroup {
    pub verdict: Verdict,
    /// Whether their errors have stopped falling.
    pub is_stalled: bool,
    pub count: usize,
    /// The least and the greatest slope.
    pub slopes: Option<[f64; 2]>,
    pub last_orders: Option<[f64; 2]>,
    /// Whether some slope is biased by large kn, so that the last orders are the better estimate.
    pub is_biased: bool,
}

impl FitGroup {
    fn merged(self, other: Self) -> Self {
        let join = |a: Option<[f64; 2]>, b: Option<[f64; 2]>| {
            a.into_iter().chain(b).reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])])
        };
        Self {
            count: self.count + other.count,
            slopes: join(self.slopes, other.slopes),
            last_orders: join(self.last_orders, other.last_orders),
            is_biased: self.is_biased || other.is_biased,
            ..self
        }
    }
}

// The aggregations are deprecated in favour of Polars' lazy engine, which would lengthen the build by minutes.
#[expect(deprecated)]
impl Tally {
    pub const BIN: f64 = 0.1;
    /// Slopes outside this range are clamped to it.
    pub const RANGE: [f64; 2] = [-1.0, 6.0];
    /// More bins than that range has, so that one integer can hold a verdict and a bin.
    const BINS_PER_VERDICT: i32 = 100;

    pub fn new(condition: StudyCondition) -> Self {
        Self { condition, bins: BTreeMap::new(), histogram: BTreeMap::new(), exact: 0, doubtful: 0 }
    }

    /// In the order of `Verdict::ALL`, and then by rising order. Where a verdict gives an order, an empty bin
    /// parts two groups, so that no range joins the orders 1 and 2.
    pub fn groups(&self) -> Vec<FitGroup> {
        let (mut groups, mut last_bin) = (Vec::<FitGroup>::new(), 0);
        for (&(_, bin), &next) in &self.bins {
            let gives_order = matches!(next.verdict, Verdict::PowerLaw | Verdict::KinkLimited);
            let is_apart = gives_order && bin > last_bin + 1;
            match groups.last_mut() {
                Some(group)
                    if (group.verdict, group.is_stalled) == (next.verdict, next.is_stalled) && !is_apart =>
                {
                    *group = group.merged(next);
                }
                _ => groups.push(next),
            }
            last_bin = bin;
        }
        groups
    }

    /// Takes the fits of some more series.
    pub fn add(&mut self, fits: &[&Fit], expect: &ExpectedSlopes) -> PolarsResult<()> {
        let count = |holds: &dyn Fn(&Fit) -> bool| fits.iter().filter(|fit| holds(fit)).count();
        self.exact += count(&|fit| fit.points == 0 && fit.at_floor > 0);
        if let Some(Target::Order(_)) = expect.targets.get(self.condition.name()) {
            self.doubtful +=
                count(&|fit| fit.verdict != Verdict::PowerLaw && !expect.is_missed(&self.condition, fit));
        }
        fork::safely(|| self.add_groups(fits).and_then(|()| self.add_histogram(fits)))
    }

    fn add_groups(&mut self, fits: &[&Fit]) -> PolarsResult<()> {
        // Bin 0 holds the stalled fits, and no others.
        let bin = |fit: &Fit| match fit.is_stalled() {
            true => 0,
            false => 1 + (fit.last_order.unwrap_or(0.0).clamp(0.0, Self::RANGE[1]) / Self::BIN) as i32,
        };
        let key = |fit: &&Fit| Self::BINS_PER_VERDICT * fit.verdict as i32 + bin(fit);
        let numbers = |name: &str, of: fn(&Fit) -> Option<f64>| {
            Float64Chunked::from_iter_options(name.into(), fits.iter().map(|fit| of(fit))).into_column()
        };
        let frame = DataFrame::new_infer_height(vec![
            Int32Chunked::from_vec("key".into(), fits.iter().map(key).collect()).into_column(),
            numbers("slope", |fit| fit.slope),
            numbers("order", |fit| fit.last_order),
            numbers("biased", |fit| Some(fit.is_biased().into())),
        ])?;
        let groups = frame.group_by(["key"])?.select(["slope", "order", "biased"]);
        let (counts, least, most) = (groups.count()?, groups.min()?, groups.max()?);
        let range = |column: &str, row: usize| -> PolarsResult<Option<[f64; 2]>> {
            let (least, most) =
                (least.column(&format!("{column}_min"))?, most.column(&format!("{column}_max"))?);
            Ok(least.f64()?.get(row).zip(most.f64()?.get(row)).map(Into::into))
        };
        let (keys, counts) = (counts.column("key")?.i32()?, counts.column("slope_count")?.idx()?);
        for (row, key, count) in izip!(0.., keys.into_no_null_iter(), counts.into_no_null_iter()) {
            let (verdict, bin) = ((key / Self::BINS_PER_VERDICT) as usize, key % Self::BINS_PER_VERDICT);
            let group = FitGroup {
                verdict: Verdict::ALL[verdict],
                is_stalled: bin == 0,
                count: count as usize,
                slopes: range("slope", row)?,
                last_orders: range("order", row)?,
                is_biased: range("biased", row)?.is_some_and(|[_, any]| any > 0.0),
            };
            self.bins.entry((verdict, bin)).and_modify(|known| *known = known.merged(group)).or_insert(group);
        }
        Ok(())
    }

    fn add_histogram(&mut self, fits: &[&Fit]) -> PolarsResult<()> {
        let slopes: Vec<f64> = fits.iter().filter_map(|fit| fit.slope).collect();
        let bin = |slope: &f64| (slope.clamp(Self::RANGE[0], Self::RANGE[1]) / Self::BIN).round() as i32;
        let frame = DataFrame::new_infer_height(vec![
            Int32Chunked::from_vec("bin".into(), slopes.iter().map(bin).collect()).into_column(),
            Float64Chunked::from_vec("slope".into(), slopes).into_column(),
        ])?;
        let counts = frame.group_by(["bin"])?.count()?;
        let (bins, counts) = (counts.column("bin")?.i32()?, counts.column("slope_count")?.idx()?);
        for (bin, count) in bins.into_no_null_iter().zip(counts.into_no_null_iter()) {
            *self.histogram.entry(bin).or_default() += count as usize;
        }
        Ok(())
    }
}
