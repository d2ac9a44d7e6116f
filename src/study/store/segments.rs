//! Which chunk holds each case of one right side of a block.

use std::ops::Range;

/// Consecutive cases that are consecutive jobs of a chunk. It uses 32-bit numbers, as a study may have
/// millions of segments.
#[derive(Clone, Copy)]
pub struct Segment {
    start: u32,
    end: u32,
    chunk: u32,
    first_job: u32,
}

impl Segment {
    pub fn new(cases: Range<usize>, chunk: usize, first_job: usize) -> Self {
        Self {
            start: cases.start as u32,
            end: cases.end as u32,
            chunk: chunk as u32,
            first_job: first_job as u32,
        }
    }

    pub fn cases(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }

    pub fn chunk(self) -> usize {
        self.chunk as usize
    }

    /// Its jobs in the chunk.
    pub fn jobs(self) -> Range<usize> {
        self.first_job as usize..self.first_job as usize + self.cases().len()
    }

    /// The part that lies in `cases`, if any does.
    pub fn within(self, cases: &Range<usize>) -> Option<Self> {
        let (start, end) = (self.start.max(cases.start as u32), self.end.min(cases.end as u32));
        (start < end).then(|| Self { start, end, first_job: self.first_job + (start - self.start), ..self })
    }
}

/// Segments in rising order that do not overlap.
#[derive(Clone, Default)]
pub struct Segments(Vec<Segment>);

impl Segments {
    /// Adds what `candidates` hold of the cases that are still missing. They may overlap.
    pub fn fill(&mut self, mut candidates: Vec<Segment>) {
        candidates.sort_unstable_by_key(|segment| (segment.start, u32::MAX - segment.end, segment.chunk));
        let (mut added, mut end) = (Vec::new(), 0);
        for candidate in candidates {
            let cases = candidate.cases();
            added.extend(self.gaps(cases.start.max(end)..cases.end).filter_map(|gap| candidate.within(&gap)));
            end = end.max(cases.end);
        }
        self.0.append(&mut added);
        self.0.sort_by_key(|segment| segment.start);
    }

    pub fn all(&self) -> &[Segment] {
        &self.0
    }

    /// The stored parts of `cases`.
    pub fn within(&self, cases: Range<usize>) -> impl Iterator<Item = Segment> {
        let first = self.0.partition_point(|segment| segment.cases().end <= cases.start);
        self.0[first..].iter().map_while(move |segment| segment.within(&cases))
    }

    /// The parts of `cases` that are not stored.
    pub fn gaps(&self, cases: Range<usize>) -> impl Iterator<Item = Range<usize>> {
        let (mut start, end) = (cases.start, cases.end);
        let stored = self.within(cases).map(Segment::cases).chain(std::iter::once(end..end));
        stored
            .map(move |held| std::mem::replace(&mut start, held.end)..held.start)
            .filter(|gap| !gap.is_empty())
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::testing::seeded;

    proptest! {
        #![proptest_config(seeded(300))]

        #[test]
        fn each_case_comes_once_and_from_the_first_filling_that_has_it(
            fillings in prop::array::uniform2(prop::collection::vec((0_usize..30, 1_usize..10), 0..5)),
        ) {
            let mut segments = Segments::default();
            for (chunk, ranges) in fillings.iter().enumerate() {
                // A job has the number of its case, which shows a wrong offset.
                segments.fill(ranges.iter().map(|&(start, length)| Segment::new(start..start + length, chunk, start)).collect());
            }
            prop_assert!(segments.all().iter().all(|segment| segment.jobs() == segment.cases()));
            for case in 0..40 {
                let holds = |ranges: &Vec<(usize, usize)>| ranges.iter().any(|(start, length)| (*start..start + length).contains(&case));
                let expected = Vec::from_iter(fillings.iter().position(holds));
                let holders = segments.all().iter().filter(|segment| segment.cases().contains(&case));
                prop_assert_eq!(&Vec::from_iter(holders.map(|segment| segment.chunk())), &expected);
                prop_assert_eq!(segments.gaps(0..40).any(|gap| gap.contains(&case)), expected.is_empty());
            }
        }
    }
}
