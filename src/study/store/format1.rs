//! Format 1 of a chunk, which is read but no longer written.
//!
//! Its name is a block's key and a range of cases. It is a line with the format's version and that name,
//! the numbers, the failures as JSON, and the checksum. A failed job's summary is NaN, then the index of
//! its message. The key is a hash, so only the study that made a chunk tells which jobs it holds. Once
//! that is known, the `Contents` of the block are saved beside the chunks, as `KEY.block`.

use std::collections::{BTreeSet, HashMap};
use std::fs;
use std::ops::Range;
use std::path::Path;

use itertools::Itertools;
use serde_json::json;
use sha2::{Digest, Sha256};

use super::chunk::{Chunk, Contents, EXTENSION, Failures, Location};
use super::context::Context;
use super::files;
use super::job_keys::JobKeys;
use super::manifest;
use super::record::{FieldList, Part, has_exact_limit};
use crate::document::Document;
use crate::error::{Error, Result};
use crate::formula::{CONSTANTS, Expression, Function};
use crate::study::Spec;
use crate::study::spec::axes::{Axis, Stage};
use crate::study::spec::grid::Block;
use crate::study::spec::value::{Value, operator_name};
use crate::text::sha256;

const FORMAT: &str = "knudsen chunk 1";
const BLOCK_FORMAT: &str = "knudsen block 1\n";
pub const BLOCK_EXTENSION: &str = ".block";
const CONDITIONS: [&str; 3] = ["robin", "dirichlet_left", "dirichlet"];

/// The block's key and the cases, if this is the name of a chunk of this format.
pub fn parse_name(name: &str) -> Option<(&str, Range<usize>)> {
    let (key, cases) = name.strip_suffix(EXTENSION)?.split_once('-')?;
    let (start, end) = cases.split_once('-')?;
    (key.len() == 32).then_some((key, start.parse().ok()?..end.parse().ok()?))
}

/// A formula's tree as the keys spell it.
fn spell(expression: &Expression) -> String {
    let list = |operands: &[Expression]| operands.iter().map(spell).join(", ");
    match expression {
        // This is the shortest text that reads back, with `.0` after a whole number.
        Expression::Number(number) => format!("Number({number:?})"),
        Expression::Constant(index) => {
            let place = ["pi", "e", "hbar", "kB"].iter().position(|name| *name == CONSTANTS[*index].0);
            format!("Constant({})", place.unwrap_or(usize::MAX))
        }
        Expression::Variable(index) => format!("Variable({index})"),
        Expression::Call(Function::Negate, operand) => format!("Call(Negate, {})", spell(operand)),
        Expression::Call(function, operand) => {
            let (initial, rest) = function.name().split_at(1);
            format!("Call({}{rest}, {})", initial.to_uppercase(), spell(operand))
        }
        Expression::Binary(operator, operands) => {
            format!("Binary({}, [{}])", operator_name(*operator), list(&operands[..]))
        }
        Expression::If(operands) => format!("If([{}])", list(&operands[..])),
    }
}

/// `None` for a block with an axis or a setting that this format does not know.
fn key(block: &Block) -> Option<String> {
    let known = [Axis::Phi, Axis::Eta, Axis::Alpha0];
    let mut others =
        Axis::ALL.into_iter().filter(|axis| axis.stage() != Stage::Material && !known.contains(axis));
    if !block.settings.composite_keys().is_empty()
        || others.any(|axis| !block.axis(axis).ids.iter().eq([&axis.default_id()]))
    {
        return None;
    }
    let [phis, etas, alpha0s] = known.map(|axis| &block.axis(axis).values);
    let Context { material, solvers, nodes: [nx, start, end], profiles, .. } = Context::new(block);
    let shared = json!({
        "solver": 1,
        "material": material,
        "solvers": solvers,
        "nodes": {"nx": nx, "indices": {"start": start, "end": end}},
        "profiles": profiles,
        "lengths": [etas.len(), alpha0s.len(), block.sizes.len()],
    });
    let mut hash = Sha256::new_with_prefix(shared.to_string());
    let add = |hash: &mut Sha256, values: &[Value]| {
        values
            .iter()
            .filter_map(Value::formula)
            .for_each(|formula| hash.update(spell(formula.expression()) + ";"));
    };
    add(&mut hash, etas);
    let numbers = alpha0s.iter().filter_map(Value::number).chain(block.sizes.iter().map(|size| size.kn));
    hash.update(numbers.flat_map(f64::to_le_bytes).collect::<Vec<u8>>());
    add(&mut hash, phis);
    Some(format!("{:x}", hash.finalize())[..32].to_owned())
}

/// The fingerprint by which shard marks of this format name a study.
pub fn fingerprint(spec: &Spec) -> Option<String> {
    let keys: Option<String> = spec.blocks.iter().map(key).collect();
    keys.map(|keys| sha256(keys.as_bytes()))
}

fn contents(block: &Block) -> Contents {
    let settings = &block.settings;
    let each =
        |name: &str, length: usize| CONDITIONS.map(|condition| (format!("{name}.{condition}"), length));
    let first = [("coefficients", 5), ("flux", 1), ("reference_error", 2)];
    let mut summary: FieldList = first.map(|(name, length)| (name.to_owned(), length)).into();
    summary.extend(each("error", 2));
    if !has_exact_limit(settings) {
        summary.extend(each("limit_error", 2));
    }
    let (mut profiles, nodes) = (FieldList::new(), settings.error.nx + 1);
    if settings.output.profiles {
        profiles.extend([("temperature".to_owned(), nodes)].into_iter().chain(each("rho", nodes)));
    }
    let conditions = CONDITIONS.map(str::to_owned).into();
    Contents {
        context: Context { solver_version: None, conditions, ..Context::new(block) },
        fields: [summary, profiles],
        sides: JobKeys::all(&block.side_dimensions()),
        cases: JobKeys::all(&block.case_dimensions()),
    }
}

/// The blocks that the chunks of a folder belong to, by key.
#[derive(Default)]
pub struct Blocks {
    known: HashMap<String, Contents>,
    /// The keys that have no `KEY.block` yet.
    unsaved: Vec<String>,
}

impl Blocks {
    /// Identifies the block of each chunk among `names`, which are the files in `work`. It tries the saved
    /// descriptions, `spec`, `spec` without its overrides, and the study in the manifest.
    pub fn identify(work: &Path, names: &[String], spec: &Spec) -> Self {
        let mut unknown: BTreeSet<&str> = names.iter().filter_map(|name| Some(parse_name(name)?.0)).collect();
        let mut blocks = Self::default();
        let saved = |key: &str| {
            let text = fs::read_to_string(work.join(format!("{key}{BLOCK_EXTENSION}"))).ok()?;
            let (checksum, json) = text.strip_prefix(BLOCK_FORMAT)?.split_once('\n')?;
            serde_json::from_str(json).ok().filter(|_| sha256(json.as_bytes()) == checksum)
        };
        unknown.retain(|key| {
            saved(key).map(|contents| blocks.known.insert((*key).to_owned(), contents)).is_none()
        });
        if unknown.is_empty() {
            return blocks;
        }
        blocks.learn(spec, &mut unknown);
        let mut sources = Vec::new();
        if !spec.overrides.is_empty() {
            sources.push((spec.path.clone(), spec.text.clone(), Vec::new()));
        }
        if let Some(source) =
            manifest::read(&work.with_file_name(manifest::NAME)).map(|summary| summary.source)
        {
            // Material files are relative to the study, which may have been run from another folder.
            let paths = [spec.path.clone(), source.path.into()].into_iter().dedup();
            sources.extend(paths.map(|path| (path, source.text.clone(), source.set.clone())));
        }
        for (path, text, overrides) in sources {
            if !unknown.is_empty()
                && let Ok(earlier) =
                    Document::parse(&path, &text).and_then(|document| Spec::new(document, &overrides, &[]))
            {
                blocks.learn(&earlier, &mut unknown);
            }
        }
        blocks
    }

    fn learn(&mut self, spec: &Spec, unknown: &mut BTreeSet<&str>) {
        for block in &spec.blocks {
            if let Some(key) = key(block).filter(|key| unknown.remove(key.as_str())) {
                self.known.insert(key.clone(), contents(block));
                self.unsaved.push(key);
            }
        }
    }

    /// Saves the newly identified blocks, since the study and the manifest that identified them may change.
    pub fn save(&self, work: &Path) -> Result<()> {
        self.unsaved.iter().try_for_each(|key| {
            let json = serde_json::to_string(&self.known[key]).map_err(Error::system)?;
            let text = format!("{BLOCK_FORMAT}{}\n{json}", sha256(json.as_bytes()));
            files::replace(&work.join(format!("{key}{BLOCK_EXTENSION}")), text.as_bytes())
        })
    }

    /// The chunk without its failures, which `failures` reads. `None` if its block is not known.
    pub fn open(&self, name: &str, size: usize, location: Location) -> Option<Chunk> {
        let (key, cases) = parse_name(name)?;
        let block = self.known.get(key)?;
        let contents = Contents { cases: block.cases.with_run(cases), ..block.clone() };
        contents.size()?;
        let (offset, failures) = (first_line(name).len(), Failures::default());
        Some(Chunk { name: name.to_owned(), location, size, offset, contents, failures })
    }
}

fn first_line(name: &str) -> String {
    format!("{FORMAT} {name}\n")
}

/// `content` is the chunk without its checksum. `None` if it is not what its name says.
pub fn failures(chunk: &Chunk, content: &[u8]) -> Option<Failures> {
    #[derive(serde::Deserialize)]
    struct Trailer {
        messages: Vec<String>,
    }
    let body = content.strip_prefix(first_line(&chunk.name).as_bytes())?;
    let (numbers, trailer) = body.split_at_checked(chunk.contents.size()?)?;
    let rows = numbers.as_chunks().0.chunks(chunk.contents.width(Part::Summary)).take(chunk.contents.jobs());
    let failed = rows.enumerate().filter(|(_, row)| f64::from_le_bytes(row[0]).is_nan());
    let jobs = failed.map(|(job, row)| (job as u32, f64::from_le_bytes(row[1]) as u32)).collect();
    Some(Failures { jobs, messages: serde_json::from_slice::<Trailer>(trailer).ok()?.messages })
}
