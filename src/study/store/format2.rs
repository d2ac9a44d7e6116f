//! Format 2 of a chunk, which describes itself.
//!
//! It is a line with the format's version, a line of JSON with the `Contents` and the `Failures`, the
//! numbers, and the checksum. The file's name is a hash of the two lines.

use std::io::{self, BufRead};

use indexmap::IndexSet;
use itertools::iproduct;
use serde::{Deserialize, Serialize};

use super::chunk::{Chunk, Contents, EXTENSION, Failures, Location};
use super::context::Context;
use super::job_keys::JobKeys;
use super::record::{Layouts, Part};
use crate::error::{Error, Result};
use crate::study::spec::grid::Block;
use crate::text::sha256;

const FORMAT: &str = "knudsen chunk 2\n";
const NAME_LENGTH: usize = 32;

#[derive(Serialize, Deserialize)]
struct ChunkHeader {
    contents: Contents,
    failures: Failures,
}

/// Some finished jobs of a block: each of `sides` with each of `cases`.
pub struct Finished<'a> {
    pub block: &'a Block,
    pub context: Context,
    pub layouts: &'a Layouts,
    pub sides: &'a [usize],
    pub cases: &'a [usize],
    /// The places in `sides` and `cases` of each failed job, and its reason.
    pub failures: Vec<(usize, usize, String)>,
}

/// A chunk's name and its bytes.
pub type Encoded = (String, Vec<u8>);

fn name(header: &[u8]) -> String {
    sha256(header)[..NAME_LENGTH].to_owned() + EXTENSION
}

pub fn is_name(name: &str) -> bool {
    name.strip_suffix(EXTENSION)
        .is_some_and(|stem| stem.len() == NAME_LENGTH && stem.bytes().all(|byte| byte.is_ascii_hexdigit()))
}

/// `row` gives one part of the job at a place in `sides` and a place in `cases`.
pub fn encode<'a>(finished: Finished, row: impl Fn(Part, usize, usize) -> &'a [f64]) -> Result<Encoded> {
    let Finished { block, context, layouts, sides, cases, mut failures } = finished;
    let contents = Contents {
        context,
        fields: layouts.each_ref().map(|layout| layout.fields.clone()),
        sides: JobKeys::new(&block.side_dimensions(), sides),
        cases: JobKeys::new(&block.case_dimensions(), cases),
    };
    failures.sort();
    let mut messages = IndexSet::new();
    let failed = |(side, case, message): (usize, usize, String)| {
        ((side * cases.len() + case) as u32, messages.insert_full(message).0 as u32)
    };
    let jobs = failures.into_iter().map(failed).collect();
    let failures = Failures { jobs, messages: messages.into_iter().collect() };
    let (size, mut bytes) = (contents.size().unwrap_or(0), FORMAT.as_bytes().to_vec());
    serde_json::to_writer(&mut bytes, &ChunkHeader { contents, failures }).map_err(Error::system)?;
    bytes.push(b'\n');
    let (name, start) = (name(&bytes), bytes.len());
    bytes.reserve_exact(size + 4);
    bytes.resize(start + size, 0);
    let mut free = bytes[start..].as_chunks_mut().0.iter_mut();
    for (part, side) in iproduct!([Part::Summary, Part::Profiles], 0..sides.len()) {
        for case in 0..cases.len() {
            row(part, side, case)
                .iter()
                .zip(&mut free)
                .for_each(|(value, bytes)| *bytes = value.to_le_bytes());
        }
    }
    bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
    Ok((name, bytes))
}

/// The first two lines of a chunk.
pub fn read_header(mut reader: impl BufRead) -> io::Result<Vec<u8>> {
    let mut header = Vec::new();
    reader.read_until(b'\n', &mut header)?;
    reader.read_until(b'\n', &mut header)?;
    Ok(header)
}

/// Whether an intact header is that of a later format, which is kept for the release that wrote it.
pub fn is_later_format(file_name: &str, header: &[u8]) -> bool {
    name(header) == file_name && !header.starts_with(FORMAT.as_bytes())
}

/// `None` if the header is damaged, or the chunk has another size than the header says.
pub fn open(file_name: &str, header: &[u8], size: usize, location: Location) -> Option<Chunk> {
    let json = header.strip_prefix(FORMAT.as_bytes()).filter(|_| name(header) == file_name)?;
    let ChunkHeader { contents, failures } = serde_json::from_slice(json).ok()?;
    let is_whole = size.checked_sub(header.len() + 4)? == contents.size()?;
    is_whole.then(|| Chunk {
        name: file_name.to_owned(),
        location,
        size,
        offset: header.len(),
        contents,
        failures,
    })
}
