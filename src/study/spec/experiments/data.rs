//! Reads the key `data` of an experiment, and the files that it names.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use itertools::Itertools;

use super::keys;
use crate::document::Node;
use crate::error::Result;
use crate::measurement::{
    Abscissa, Choice, Compared, FileFormat, Lag, MeasuredCurve, PointSelection, Reading,
};
use crate::text::{read_bytes, sha256, shorten, suggestion};
use crate::units;

const MAX_MEGABYTES: u64 = 16;

/// A measured curve, and where it is from.
pub struct DataFile {
    /// As the study names it.
    pub name: String,
    pub sha256: String,
    pub abscissa: Abscissa,
    pub curve: MeasuredCurve,
    pub warnings: Vec<String>,
}

/// The key `data` of one experiment.
pub struct Data<'a> {
    pub file: Node<'a>,
    /// Its keys that hold numbers.
    pub numbers: Vec<Node<'a>>,
    format: FileFormat,
    selection: PointSelection,
    /// The files, as the study names them.
    pub names: Vec<String>,
    /// Whether they come from a pattern or a list, so that one that cannot be read fails only its job.
    pub is_batch: bool,
}

impl<'a> Data<'a> {
    pub fn read(
        node: &Node<'a>,
        keys: keys::Data<'a>,
        abscissa: Abscissa,
        compared: Compared,
        modulation: f64,
    ) -> Result<Self> {
        let file = keys.file.ok_or_else(|| node.missing("file"))?;
        let numbers = [&keys.from, &keys.to, &keys.weight, &keys.phase_offset];
        let numbers = numbers.into_iter().flatten().cloned().collect();
        let of_abscissa = match abscissa {
            Abscissa::Delay => units::TIME,
            Abscissa::Frequency => units::CYCLES,
        };
        let [from, to] =
            [keys.from, keys.to].map(|end| end.map(|node| node.quantity(of_abscissa)).transpose());
        let align = keys.align.as_ref().map_or(Ok(false), Node::flag)?;
        if let Some(node) = keys.align.filter(|_| align && abscissa != Abscissa::Delay) {
            return Err(node.error("only a scan of the delay can be aligned"));
        }
        let lags = [("negative", Lag::Negative), ("positive", Lag::Positive)];
        let selection = PointSelection {
            abscissa,
            compared,
            range: [from?, to?],
            align,
            modulation,
            lag: keys.lag.map(|node| node.choice(&lags)).transpose()?,
            phase_offset: keys.phase_offset.map(|node| node.number_in(-360.0..=360.0)).transpose()?,
            weight: keys.weight.map_or(Ok(1.0), |node| node.number_in(1e-30..=1e30))?,
        };
        let units = [
            (Reading::Delay, keys.delay_unit),
            (Reading::Frequency, keys.frequency_unit),
            (Reading::Phase, keys.phase_unit),
        ];
        let units =
            units.into_iter().filter_map(|(reading, node)| Some(unit(reading, &node?))).try_collect()?;
        let has_decimal_commas = keys.decimal.map_or(Ok(false), |node| node.choice(&[("comma", true)]))?;
        let format = FileFormat {
            columns: keys.columns.as_ref().map_or(Ok(Vec::new()), columns)?,
            units,
            has_decimal_commas,
        };
        let (mut names, mut is_batch) = (Vec::new(), file.is_list());
        for item in file.items()? {
            let typed = item.text()?;
            let is_pattern = typed.contains(['*', '?', '[']) && !folder(&item).join(typed).is_file();
            names.extend(if is_pattern { matches(&item)? } else { vec![typed.to_owned()] });
            is_batch |= is_pattern;
        }
        Ok(Self { file, numbers, format, selection, names: names.into_iter().unique().collect(), is_batch })
    }

    /// One of `names`. A file is read once, however many jobs have it.
    pub fn load(&self, name: &str) -> Result<Arc<DataFile>> {
        let Self { format, selection, .. } = self;
        self.file.document().read_once(format!("{name:?} {format:?} {selection:?}"), || {
            let path = folder(&self.file).join(name);
            let bytes = read_bytes(&path, MAX_MEGABYTES)?;
            let (curve, warnings) = format.read(&path, &bytes, selection)?;
            let (name, sha256) = (name.to_owned(), sha256(&bytes));
            Ok(Arc::new(DataFile { name, sha256, abscissa: selection.abscissa, curve, warnings }))
        })
    }
}

/// Where the paths of a study start.
fn folder<'a>(node: &Node<'a>) -> &'a Path {
    node.document().path().parent().unwrap_or(Path::new(""))
}

/// The files that match a pattern, in the order of their names.
fn matches(node: &Node) -> Result<Vec<String>> {
    // The `glob` crate drops a leading `./`, so the folder must not have one.
    let folder: PathBuf =
        folder(node).components().filter(|part| *part != std::path::Component::CurDir).collect();
    let pattern = Path::new(&glob::Pattern::escape(&folder.to_string_lossy())).join(node.text()?);
    let options = glob::MatchOptions { require_literal_leading_dot: true, ..glob::MatchOptions::new() };
    let paths =
        glob::glob_with(&pattern.to_string_lossy(), options).map_err(|error| node.error(error.msg))?;
    let paths: Vec<PathBuf> = paths.try_collect().map_err(|error| node.error(error))?;
    let is_absolute = Path::new(node.text()?).is_absolute();
    let name = |path: &PathBuf| {
        path.strip_prefix(&folder)
            .ok()
            .filter(|_| !is_absolute)
            .unwrap_or(path)
            .to_string_lossy()
            .into_owned()
    };
    let names = paths.iter().filter(|path| !path.is_dir()).map(name).sorted().collect_vec();
    if names.is_empty() {
        return Err(node.error("no file matches this pattern; it starts in the folder of the study"));
    }
    Ok(names)
}

fn unit(reading: Reading, node: &Node) -> Result<(Reading, f64)> {
    let typed = node.text()?;
    units::factor(reading.units(), typed).map(|factor| (reading, factor)).ok_or_else(|| {
        let known = reading.units().iter().map(|(name, _)| *name).collect_vec();
        node.error(format!("unknown unit `{}`; {}", shorten(typed), suggestion(typed, &known)))
    })
}

fn columns(node: &Node) -> Result<Vec<(Reading, Choice)>> {
    let keys::Columns { delay, frequency, in_phase, out_of_phase, amplitude, phase, ratio } =
        keys::Columns::read(node)?;
    let choice = |node: Node| match node.text()?.parse::<f64>() {
        Ok(0.0) => Err(node.error("columns count from 1")),
        Ok(_) => node.count(1..=1000).map(Choice::Number),
        Err(_) => Ok(Choice::Title(node.text()?.to_owned())),
    };
    let given =
        Reading::ALL.into_iter().zip([delay, frequency, in_phase, out_of_phase, amplitude, phase, ratio]);
    given.filter_map(|(reading, node)| Some(choice(node?).map(|choice| (reading, choice)))).collect()
}
