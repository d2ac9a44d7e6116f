//! Balanced parts of a study, for separate processes, and the check that all are there.

use std::fmt;
use std::path::Path;
use std::str::FromStr;

use itertools::Itertools;

use crate::error::{Error, Result};
use crate::study::Spec;
use crate::study::store::folder::Folder;
use crate::study::store::work::{self, Portion, Store};
use crate::study::store::{context, files, format1};
use crate::text::{runs, truncate};

pub const MAX_SHARDS: usize = 100_000;
const MARK_FORMAT: &str = "knudsen shard 1";

#[derive(Clone, Copy, Debug)]
pub struct Shard {
    pub index: usize,
    pub count: usize,
}

impl FromStr for Shard {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let numbers =
            text.split_once('/').and_then(|(i, n)| i.trim().parse().ok().zip(n.trim().parse().ok()));
        match numbers {
            Some((index, count)) if index < count && count <= MAX_SHARDS => Ok(Self { index, count }),
            _ => Err(format!("write I/N, with I from 0 to N − 1 and N at most {MAX_SHARDS}")),
        }
    }
}

impl fmt::Display for Shard {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "{}/{}", self.index, self.count)
    }
}

impl Shard {
    /// This shard's range of cases in every block. Each block is split, since blocks differ in cost. The
    /// shards take turns to receive the cases that do not divide evenly.
    pub fn portion(self, spec: &Spec) -> Portion<'_> {
        let (mut portion, mut turn) = (Vec::new(), 0);
        for block in &spec.blocks {
            let (each, extra) = (block.cases() / self.count, block.cases() % self.count);
            let start = |place: usize| place * each + place.min(extra);
            let place = (self.index + self.count - turn) % self.count;
            if start(place) < start(place + 1) {
                portion.push((block, start(place)..start(place + 1)));
            }
            turn = (turn + extra) % self.count;
        }
        portion
    }

    /// Records that this shard of this study was begun, so that a merge can name what it lacks.
    pub fn mark(self, spec: &Spec, work: &Path) -> Result<()> {
        files::replace(
            &work.join(format!("{}-of-{}.shard", self.index, self.count)),
            mark_text(&context::fingerprint(spec)).as_bytes(),
        )
    }
}

fn mark_text(fingerprint: &str) -> String {
    format!("{MARK_FORMAT} {fingerprint}\n")
}

type Marks = Vec<(String, Shard)>;

/// The shard marks in `work`: first those of this study, by its fingerprint in either chunk format, then
/// those of other studies.
fn marks(spec: &Spec, work: &Path) -> Result<(Marks, Marks)> {
    let shard = |name: &str| name.strip_suffix(".shard")?.replace("-of-", "/").parse().ok();
    let all: Marks =
        files::names(work)?.into_iter().filter_map(|name| shard(&name).map(|shard| (name, shard))).collect();
    if all.is_empty() {
        return Ok(Default::default());
    }
    let fingerprints = [Some(context::fingerprint(spec)), format1::fingerprint(spec)];
    let ours = fingerprints.iter().flatten().map(|fingerprint| mark_text(fingerprint)).collect_vec();
    Ok(all.into_iter().partition(|(name, _)| {
        std::fs::read_to_string(work.join(name)).is_ok_and(|text| ours.contains(&text))
    }))
}

/// Removes the marks of this study. Those of another stay for its own merge.
pub fn remove_marks(spec: &Spec, work: &Path) -> Result<()> {
    marks(spec, work)?.0.iter().try_for_each(|(name, _)| files::remove(&work.join(name)))
}

/// Removes the marks of other studies, once their work is gone.
pub fn remove_foreign_marks(spec: &Spec, work: &Path) -> Result<()> {
    marks(spec, work)?.1.iter().try_for_each(|(name, _)| files::remove(&work.join(name)))
}

/// The shards that have work left.
pub fn unfinished(spec: &Spec, store: &Store, count: usize) -> Vec<usize> {
    (0..count).filter(|&index| store.count_missing(&Shard { index, count }.portion(spec)) > 0).collect()
}

/// Refuses a merge that lacks any job.
pub fn check_complete(spec: &Spec, folder: &Folder, store: &Store) -> Result<()> {
    let lacking = store.count_missing(&work::whole(spec));
    if lacking == 0 {
        return Ok(());
    }
    let (ours, foreign) = marks(spec, &folder.work)?;
    let list = |indices: &[usize], count: usize| match indices.len() {
        0..=12 => indices.iter().map(|&index| Shard { index, count }).join(", "),
        _ => format!("{} of {count}", truncate(&runs(indices), 400)),
    };
    let mut reasons = vec![format!("cannot merge: {lacking} of {} jobs are missing", spec.jobs())];
    let counts = ours.iter().map(|(_, shard)| shard.count).counts();
    match counts.into_iter().max_by_key(|(count, marks)| (*marks, *count)) {
        Some((count, _)) => {
            reasons.push(format!("missing shards: {}", list(&unfinished(spec, store, count), count)))
        }
        None => reasons.push("no shard of this study has run here".to_owned()),
    }
    if !foreign.is_empty() {
        let shards = truncate(&foreign.iter().map(|(_, shard)| shard).join(", "), 200);
        reasons.push(format!("shards of another study, or of this one before it changed: {shards}"));
    }
    reasons.extend(store.explain_missing(spec, &work::whole(spec)));
    if !store.damaged.is_empty() {
        reasons.push(format!("damaged chunks: {}", truncate(&store.damaged.join(", "), 200)));
    }
    reasons.push("run what is missing, with the same --set, or submit again; then merge".to_owned());
    Err(Error::in_file(&folder.path, reasons.join("\n  ")))
}
