//! A chunk: the finished jobs of some right sides × some cases, in either format.
//!
//! Both formats hold the summaries of the jobs, right side after right side, and then their profiles
//! likewise, as little-endian `f64`. Both end with a CRC-32 of all that comes before.

use std::borrow::Cow;
use std::fs::File;
use std::ops::Range;
use std::os::unix::fs::FileExt;
use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use super::context::Context;
use super::job_keys::JobKeys;
use super::record::{self, FieldList, Part};
use crate::error::{Error, Result};

pub const EXTENSION: &str = ".chunk";

/// Which jobs a chunk holds, and which fields.
#[derive(Clone, Serialize, Deserialize)]
pub struct Contents {
    pub context: Context,
    /// The fields of each `Part`.
    pub fields: [FieldList; 2],
    pub sides: JobKeys,
    pub cases: JobKeys,
}

impl Contents {
    pub fn jobs(&self) -> usize {
        self.sides.len() * self.cases.len()
    }

    pub fn width(&self, part: Part) -> usize {
        record::width(&self.fields[part as usize])
    }

    /// The size of all numbers in bytes. `None` if the description cannot be that of a file.
    pub fn size(&self) -> Option<usize> {
        let width =
            self.fields.iter().flatten().try_fold(0_usize, |sum, (_, length)| sum.checked_add(*length))?;
        let is_valid = self.sides.is_valid() && self.cases.is_valid();
        is_valid.then(|| {
            [self.sides.len(), self.cases.len(), width].into_iter().try_fold(8, usize::checked_mul)
        })?
    }
}

#[derive(Default, Serialize, Deserialize)]
pub struct Failures {
    /// The failed jobs in rising order, each with the index of its message.
    pub jobs: Vec<(u32, u32)>,
    pub messages: Vec<String>,
}

impl Failures {
    pub fn within(&self, jobs: Range<usize>) -> impl Iterator<Item = (usize, &str)> {
        let first = self.jobs.partition_point(|(job, _)| (*job as usize) < jobs.start);
        let inside = self.jobs[first..].iter().take_while(move |(job, _)| (*job as usize) < jobs.end);
        inside.filter_map(|(job, message)| {
            Some((*job as usize, self.messages.get(*message as usize)?.as_str()))
        })
    }
}

/// Where the bytes of a chunk are.
pub enum Location {
    File(PathBuf),
    Memory(Vec<u8>),
}

impl Location {
    fn read(&self, range: Range<usize>) -> Result<Cow<'_, [u8]>> {
        match self {
            Self::Memory(bytes) => Ok(bytes[range].into()),
            Self::File(path) => {
                let mut bytes = vec![0; range.len()];
                let read = |file: File| file.read_exact_at(&mut bytes, range.start as u64);
                File::open(path).and_then(read).map_err(Error::io("read", path))?;
                Ok(bytes.into())
            }
        }
    }
}

pub struct Chunk {
    pub name: String,
    pub location: Location,
    /// The size of the whole chunk, in bytes.
    pub size: usize,
    /// Where the numbers start.
    pub offset: usize,
    pub contents: Contents,
    pub failures: Failures,
}

impl Chunk {
    /// The bytes of one part of some consecutive jobs.
    pub fn read(&self, part: Part, jobs: Range<usize>) -> Result<Cow<'_, [u8]>> {
        let skipped = match part {
            Part::Summary => 0,
            Part::Profiles => self.contents.jobs() * self.contents.width(Part::Summary),
        };
        let start = |job: usize| self.offset + 8 * (skipped + job * self.contents.width(part));
        self.location.read(start(jobs.start)..start(jobs.end))
    }
}

/// The bytes before the checksum, if it matches.
pub fn checked(bytes: &[u8]) -> Option<&[u8]> {
    let (content, checksum) = bytes.split_last_chunk()?;
    (crc32fast::hash(content).to_le_bytes() == *checksum).then_some(content)
}
