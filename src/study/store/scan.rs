//! Opens the chunks of a folder, and finds the jobs of a study in them.

use std::collections::HashMap;
use std::fs::{self, File};
use std::io::{self, BufReader, ErrorKind};
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use itertools::{Itertools, iproduct};

use super::chunk::{self, Chunk, Contents, Location};
use super::context::Context;
use super::format1;
use super::format2;
use super::job_keys::Match;
use super::record::{self, Field};
use super::segments::Segment;
use crate::error::{Error, Result};
use crate::study::Spec;
use crate::study::spec::grid::{Block, Dimension};

/// The jobs that a chunk shares with a block: each of these right sides with each of these cases.
pub struct Overlap {
    pub block: usize,
    sides: Vec<Match>,
    cases: Vec<Match>,
    cases_in_chunk: usize,
}

impl Overlap {
    /// The block's right sides, each with its segments. `chunk` is the index of the chunk that the segments
    /// point to.
    pub fn segments(&self, chunk: usize) -> impl Iterator<Item = (usize, Segment)> {
        let sides = self
            .sides
            .iter()
            .flat_map(|run| (0..run.length).map(|step| (run.in_block + step, run.in_chunk + step)));
        iproduct!(sides, &self.cases).map(move |((side, row), cases)| {
            let first_job = row * self.cases_in_chunk + cases.in_chunk;
            (side, Segment::new(cases.in_block..cases.in_block + cases.length, chunk, first_job))
        })
    }
}

/// One range of cases for each of some blocks, with all their right sides.
pub type Portion<'a> = Vec<(&'a Block, Range<usize>)>;

/// Some cases of a block that are looked for.
struct WantedBlock<'a> {
    block: &'a Block,
    cases: Range<usize>,
    side_dimensions: Vec<Dimension<'a>>,
    case_dimensions: Vec<Dimension<'a>>,
}

/// How much of a job a chunk must hold.
#[derive(Clone, Copy, PartialEq)]
pub enum Need {
    WholeResult,
    /// Only the kinetic temperature T, from which the rest can be computed.
    KineticSolution,
}

impl Need {
    fn is_met(self, contents: &Contents, wanted: &Context) -> bool {
        let stored = &contents.context;
        match self {
            Self::WholeResult => stored.differences(wanted).is_empty(),
            // Format 1 has no scale, which the errors of a condition need.
            Self::KineticSolution => {
                stored.solver_version.is_some()
                    && record::has_field(&contents.fields, Field::Temperature)
                    && stored.has_kinetic_solution_of(wanted)
            }
        }
    }
}

/// The cases that are looked for, in each context of the study.
pub struct Wanted<'a> {
    need: Need,
    contexts: Vec<(Context, Vec<WantedBlock<'a>>)>,
    /// The places in `contexts` by the material's fingerprint, and by the model's title.
    by_material: HashMap<String, Vec<usize>>,
    by_model: HashMap<String, Vec<usize>>,
}

impl<'a> Wanted<'a> {
    pub fn new(spec: &Spec, portion: &Portion<'a>, need: Need) -> Self {
        let identity = |block: &Block| {
            (block.model.index, Arc::as_ptr(&block.settings), block.experiments.as_ref().map(Arc::as_ptr))
        };
        let wanted = |(block, cases): &(&'a Block, Range<usize>)| {
            let (side_dimensions, case_dimensions) = (block.side_dimensions(), block.case_dimensions());
            let wanted = WantedBlock { block, cases: cases.clone(), side_dimensions, case_dimensions };
            (identity(block), wanted)
        };
        let mut blocks: HashMap<_, _> = portion.iter().map(wanted).into_group_map();
        let contexts = (spec.blocks.iter().unique_by(|block| identity(block)))
            .map(|block| (Context::new(block), blocks.remove(&identity(block)).unwrap_or_default()))
            .collect_vec();
        let index = |key: fn(&Context) -> &String| {
            contexts
                .iter()
                .enumerate()
                .map(|(place, (context, _))| (key(context).clone(), place))
                .into_group_map()
        };
        Self {
            need,
            by_material: index(|context| &context.material),
            by_model: index(|context| &context.model),
            contexts,
        }
    }

    /// The contexts that a chunk can serve.
    fn fitting(&self, contents: &Contents) -> Vec<&(Context, Vec<WantedBlock<'a>>)> {
        let places = self.by_material.get(&contents.context.material).into_iter().flatten();
        places
            .map(|place| &self.contexts[*place])
            .filter(|(wanted, _)| self.need.is_met(contents, wanted))
            .collect()
    }

    /// The wanted jobs that a chunk serves.
    pub fn served_by(&self, contents: &Contents) -> Vec<Overlap> {
        let stored = &contents.context;
        let mut served = self.fitting(contents);
        // Two models with the same material each use only their own chunks. The last bits of a job depend on
        // its grid, so they would otherwise depend on which model ran first.
        if stored.solver_version.is_some() && served.iter().any(|(wanted, _)| wanted.model == stored.model) {
            served.retain(|(wanted, _)| wanted.model == stored.model);
        }
        served.into_iter().flat_map(|(_, blocks)| overlaps(contents, blocks, self.need)).collect()
    }

    /// The wanted jobs that a chunk holds in another context, and how that context differs.
    pub fn outdated_in(&self, contents: &Contents) -> Vec<(Vec<String>, Overlap)> {
        let (stored, mut found) = (&contents.context, Vec::new());
        // Work for one value of a parameter is not outdated by the study having other values too.
        let is_used = |wanted: &Context| {
            [Need::WholeResult, Need::KineticSolution].iter().any(|need| need.is_met(contents, wanted))
        };
        if self
            .by_model
            .get(&stored.model)
            .into_iter()
            .flatten()
            .any(|place| is_used(&self.contexts[*place].0))
        {
            return found;
        }
        let related = [self.by_material.get(&stored.material), self.by_model.get(&stored.model)];
        for (wanted, blocks) in
            related.into_iter().flatten().flatten().unique().map(|place| &self.contexts[*place])
        {
            let differences = stored.differences(wanted);
            if !differences.is_empty() && !Need::KineticSolution.is_met(contents, wanted) {
                found.extend(
                    overlaps(contents, blocks, self.need).map(|overlap| (differences.clone(), overlap)),
                );
            }
        }
        found
    }
}

/// Release 0.2.0 never expanded `robin_3` and `robin_4`, so its results do not serve where the absorption is strong.
fn without_unconverged(block: &Block, runs: Vec<Match>) -> Vec<Match> {
    let serves = |one: &Match| {
        let beta = block.label(0, one.in_block).alpha0() * block.size(one.in_block).kn.powi(2);
        !block.model.groups.is_strongly_absorbing(beta)
    };
    let cases = runs.into_iter().flat_map(|run| {
        (0..run.length).map(move |step| Match {
            in_chunk: run.in_chunk + step,
            in_block: run.in_block + step,
            length: 1,
        })
    });
    let join = |a: Match, b: Match| match (a.in_chunk + a.length, a.in_block + a.length)
        == (b.in_chunk, b.in_block)
    {
        true => Ok(Match { length: a.length + 1, ..a }),
        false => Err((a, b)),
    };
    cases.filter(serves).coalesce(join).collect()
}

fn overlaps(contents: &Contents, blocks: &[WantedBlock], need: Need) -> impl Iterator<Item = Overlap> {
    let may_meet = |block: &&WantedBlock| {
        contents.cases.may_meet(&block.case_dimensions) && contents.sides.may_meet(&block.side_dimensions)
    };
    blocks.iter().filter(may_meet).filter_map(move |block| {
        let wanted = &block.cases;
        let clip = |run: Match| {
            let (start, end) = (run.in_block.max(wanted.start), wanted.end.min(run.in_block + run.length));
            (start < end).then(|| Match {
                in_chunk: run.in_chunk + (start - run.in_block),
                in_block: start,
                length: end - start,
            })
        };
        let sides = Some(contents.sides.find_in(&block.side_dimensions)).filter(|sides| !sides.is_empty())?;
        let mut cases =
            contents.cases.find_in(&block.case_dimensions).into_iter().filter_map(clip).collect_vec();
        if need == Need::WholeResult
            && block.block.settings.has_corrected_condition()
            && !record::has_field(&contents.fields, Field::IsExpanded)
        {
            cases = without_unconverged(block.block, cases);
        }
        (!cases.is_empty()).then(|| Overlap {
            block: block.block.index,
            sides,
            cases,
            cases_in_chunk: contents.cases.len(),
        })
    })
}

/// What a file turned out to be.
pub enum Found {
    /// A chunk, and the wanted jobs in it. Its checksum has been tested if it holds any wanted job.
    Chunk(Box<Chunk>, Vec<Overlap>),
    Damaged,
    /// A chunk of this many bytes whose jobs are not known: of format 1 and another study, or of a later format.
    Unidentified(usize),
    /// No chunk, or one that another process has just removed.
    Nothing,
}

pub fn open(folder: &Path, name: &str, blocks: &format1::Blocks, wanted: &Wanted) -> Result<Found> {
    let path = folder.join(name);
    match open_file(&path, name, blocks, wanted) {
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(Found::Nothing),
        found => found.map_err(Error::io("read", &path)),
    }
}

fn open_file(path: &Path, name: &str, blocks: &format1::Blocks, wanted: &Wanted) -> io::Result<Found> {
    let is_format1 = format1::parse_name(name).is_some();
    if !is_format1 && !format2::is_name(name) {
        return Ok(Found::Nothing);
    }
    let (file, location) = (File::open(path)?, Location::File(path.to_owned()));
    let size = file.metadata()?.len() as usize;
    let mut chunk = if is_format1 {
        let Some(chunk) = blocks.open(name, size, location) else { return Ok(Found::Unidentified(size)) };
        chunk
    } else {
        let header = format2::read_header(BufReader::new(file))?;
        match format2::open(name, &header, size, location) {
            Some(chunk) => chunk,
            None if format2::is_later_format(name, &header) => return Ok(Found::Unidentified(size)),
            None => return Ok(Found::Damaged),
        }
    };
    let overlaps = wanted.served_by(&chunk.contents);
    if !overlaps.is_empty() {
        let bytes = fs::read(path)?;
        let Some(content) = chunk::checked(&bytes) else { return Ok(Found::Damaged) };
        if is_format1 {
            let Some(failures) = format1::failures(&chunk, content) else { return Ok(Found::Damaged) };
            chunk.failures = failures;
        }
    }
    Ok(Found::Chunk(chunk.into(), overlaps))
}

/// For a chunk that this process has just encoded.
pub fn open_in_memory((name, bytes): format2::Encoded, wanted: &Wanted) -> Found {
    let header = format2::read_header(&bytes[..]).unwrap_or_default();
    format2::open(&name, &header, bytes.len(), Location::Memory(bytes)).map_or(Found::Damaged, |chunk| {
        let overlaps = wanted.served_by(&chunk.contents);
        Found::Chunk(chunk.into(), overlaps)
    })
}
