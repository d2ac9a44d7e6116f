//! Names the right sides or the cases of a chunk by their values, so that any later grid can find them.

use std::ops::Range;
use std::sync::Arc;

use itertools::Itertools;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::study::spec::grid::Dimension;

/// The chunks of one block of format 1 share this list, which may be long.
type Axes = Arc<[(String, Vec<u64>)]>;

fn write_axes<S: Serializer>(axes: &Axes, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_seq(axes.iter())
}

fn read_axes<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Axes, D::Error> {
    Vec::deserialize(deserializer).map(Arc::from)
}

/// Some points of a product of axes.
#[derive(Clone, Serialize, Deserialize)]
pub struct JobKeys {
    /// The key of each axis and the identifiers of its values. An axis that is not listed is at its default.
    #[serde(serialize_with = "write_axes", deserialize_with = "read_axes")]
    axes: Axes,
    /// The points as indices into the product, with the last axis fastest.
    runs: Vec<Range<usize>>,
}

/// A run of `length` points that are consecutive both in a chunk and in a block, with its start in each.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Match {
    pub in_chunk: usize,
    pub in_block: usize,
    pub length: usize,
}

impl JobKeys {
    /// The points of a block that have these indices.
    pub fn new(dimensions: &[Dimension], indices: &[usize]) -> Self {
        let (mut axes, mut points) = (Vec::new(), vec![0; indices.len()]);
        for Dimension { key, ids, default_id, stride, .. } in dimensions {
            let positions = indices.iter().map(|index| index / stride % ids.len()).collect_vec();
            let used = positions.iter().copied().dedup().sorted_unstable().dedup().collect_vec();
            for (point, position) in points.iter_mut().zip(&positions) {
                *point = *point * used.len() + used.partition_point(|used| used < position);
            }
            let used = used.iter().map(|position| ids[*position]).collect_vec();
            if used != default_id.as_slice() {
                axes.push(((*key).to_owned(), used));
            }
        }
        Self { axes: axes.into(), runs: joined(points.into_iter().map(|point| point..point + 1)) }
    }

    /// Every point of a block.
    pub fn all(dimensions: &[Dimension]) -> Self {
        let axes = dimensions.iter().map(|axis| (axis.key.to_owned(), axis.ids.iter().copied().collect()));
        let points = 0..dimensions.iter().map(|axis| axis.ids.len()).product();
        Self { axes: axes.collect(), runs: vec![points] }
    }

    /// Other points of the same product.
    pub fn with_run(&self, run: Range<usize>) -> Self {
        Self { axes: self.axes.clone(), runs: vec![run] }
    }

    pub fn len(&self) -> usize {
        self.runs.iter().map(Range::len).sum()
    }

    /// Whether every point lies in the product.
    pub fn is_valid(&self) -> bool {
        let count = self.axes.iter().try_fold(1_usize, |count, (_, ids)| count.checked_mul(ids.len()));
        count.is_some_and(|count| self.runs.iter().all(|run| run.end <= count))
            && self.runs.is_sorted_by(|earlier, later| earlier.end <= later.start)
    }

    /// Whether a block has some value of each listed axis. It quickly rules out most blocks of a large study.
    pub fn may_meet(&self, dimensions: &[Dimension]) -> bool {
        self.axes.iter().all(|(key, ids)| {
            let axis = dimensions.iter().find(|axis| axis.key == key);
            axis.is_some_and(|axis| ids.iter().any(|id| axis.position(*id).is_some()))
        })
    }

    /// The runs of these points that also lie in the block with these `dimensions`.
    pub fn find_in(&self, dimensions: &[Dimension]) -> Vec<Match> {
        let Some((base, steps)) = self.steps(dimensions) else { return Vec::new() };
        let locate = |mut point: usize| {
            steps.iter().rev().try_fold(base, |index, steps| {
                let step = steps[point % steps.len()];
                point /= steps.len();
                Some(index + step?)
            })
        };
        let points = self.runs.iter().cloned().flatten().enumerate();
        let found = points
            .filter_map(|(in_chunk, point)| Some(Match { in_chunk, in_block: locate(point)?, length: 1 }));
        let join = |run: Match, next: Match| {
            let follows =
                (run.in_chunk + run.length, run.in_block + run.length) == (next.in_chunk, next.in_block);
            if follows { Ok(Match { length: run.length + 1, ..run }) } else { Err((run, next)) }
        };
        found.coalesce(join).collect()
    }

    /// The offset in the block's index that the unlisted axes contribute, and the offset of each value of
    /// each listed axis. It is `None` if no point can be in the block.
    fn steps(&self, dimensions: &[Dimension]) -> Option<(usize, Vec<Vec<Option<usize>>>)> {
        let step = |axis: &Dimension, id: &u64| axis.position(*id).map(|position| position * axis.stride);
        let unlisted = dimensions.iter().filter(|axis| self.axes.iter().all(|(key, _)| key != axis.key));
        let base = unlisted.map(|axis| step(axis, &axis.default_id?)).sum::<Option<usize>>()?;
        let listed = |(key, ids): &(String, Vec<u64>)| {
            let axis = dimensions.iter().find(|axis| axis.key == key)?;
            Some(ids.iter().map(|id| step(axis, id)).collect())
        };
        Some((base, self.axes.iter().map(listed).collect::<Option<_>>()?))
    }
}

/// Joins those of the rising `ranges` that touch.
pub fn joined(ranges: impl Iterator<Item = Range<usize>>) -> Vec<Range<usize>> {
    ranges
        .coalesce(|run, next| if run.end == next.start { Ok(run.start..next.end) } else { Err((run, next)) })
        .collect()
}

#[cfg(test)]
mod tests {
    use indexmap::IndexSet;
    use proptest::prelude::*;

    use super::*;
    use crate::testing::seeded;

    type AxisIds = [IndexSet<u64>; 3];

    fn product() -> impl Strategy<Value = AxisIds> {
        let axis = || {
            prop::sample::subsequence(vec![0, 1, 2, 3], 1..=4).prop_shuffle().prop_map(IndexSet::from_iter)
        };
        [axis(), axis(), axis()]
    }

    fn dimensions([a, b, c]: &AxisIds) -> [Dimension<'_>; 3] {
        [("a", a, b.len() * c.len()), ("b", b, c.len()), ("c", c, 1)].map(|(key, ids, stride)| Dimension {
            key,
            ids,
            default_id: Some(0),
            stride,
            sorted_ids: &[],
        })
    }

    fn points(product: &AxisIds) -> Vec<Vec<&u64>> {
        product.iter().multi_cartesian_product().collect()
    }

    proptest! {
        #![proptest_config(seeded(500))]

        #[test]
        fn stored_points_are_found_in_any_other_grid(old in product(), new in product(), kept in any::<u64>()) {
            let (old_points, new_points) = (points(&old), points(&new));
            let stored = (0..old_points.len()).filter(|index| kept >> index & 1 == 1).collect_vec();
            let keys = JobKeys::new(&dimensions(&old), &stored);
            prop_assert!(keys.is_valid() && keys.len() == stored.len());
            let pairs = |run: Match| (0..run.length).map(move |step| (run.in_chunk + step, run.in_block + step));
            let found = keys.find_in(&dimensions(&new)).into_iter().flat_map(pairs).collect_vec();
            let place = |index: &usize| new_points.iter().position(|point| *point == old_points[*index]);
            let expected = stored.iter().enumerate().filter_map(|(row, index)| Some((row, place(index)?)));
            prop_assert!(found.is_empty() || keys.may_meet(&dimensions(&new)));
            prop_assert_eq!(found, expected.collect_vec());
        }
    }
}
