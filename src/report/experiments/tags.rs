//! What tells the rows of a table, or the curves of a figure, from each other.

use std::path::Path;

use itertools::Itertools;

use super::Sources;
use super::quantities::CountingUnit;
use crate::problem::{Experiment, Heating};
use crate::report::names;
use crate::report::phrase::Phrase;
use crate::study::spec::axes::Axis;
use crate::study::tables::experiments::JobDigest;
use crate::text::truncate;

const LONGEST_NAME: usize = 44;
const EXPERIMENT: &str = "experiment";

/// One setting of a job or of a curve, such as its model or its frequency.
#[derive(Clone)]
pub struct Tag {
    pub symbol: Phrase,
    /// `None` where the row lacks this setting.
    text: Option<String>,
    pub number: Option<(f64, CountingUnit)>,
    /// A name needs no symbol before it.
    is_name: bool,
    /// Whether it is a size or the frequency of an experiment, which a parameter may set.
    is_of_experiment: bool,
}

/// Rows that have the same tags, in the same order.
pub struct TagTable {
    pub rows: Vec<Vec<Tag>>,
    /// The columns in which they differ.
    pub varied: Vec<usize>,
}

/// A long name keeps its end, where files differ.
pub fn short_name(name: &str) -> String {
    truncate(&name.chars().rev().collect::<String>(), LONGEST_NAME).chars().rev().collect()
}

/// A file's name without its folders, shortened to fit a label.
pub fn file_name(path: &str) -> String {
    short_name(&Path::new(path).file_name().map_or(path.into(), |name| name.to_string_lossy()))
}

impl Tag {
    fn name(symbol: &str, text: Option<&str>) -> Self {
        let text = text.map(str::to_owned);
        Self { symbol: symbol.into(), text, number: None, is_name: true, is_of_experiment: false }
    }

    fn number(symbol: Phrase, value: Option<f64>, measure: CountingUnit) -> Self {
        let text = value.map(|value| measure.unit_for(value).spell(value, 6));
        Self {
            symbol,
            text,
            number: value.map(|value| (value, measure)),
            is_name: false,
            is_of_experiment: false,
        }
    }

    fn words(&self) -> Option<String> {
        let text = self.text.as_ref()?;
        Some(if self.is_name { short_name(text) } else { format!("{} = {text}", self.symbol.plain) })
    }
}

impl Sources<'_> {
    /// `experiment` is its place in the job, where a row has only one.
    pub fn job_tags(&self, job: &JobDigest, experiment: Option<usize>) -> Vec<Tag> {
        let (label, plan) = (&job.label, job.plan);
        let unknowns = &plan.varied.indices[..plan.varied.unknowns.len()];
        let of_parameters =
            self.findings.spec.parameters.declared().iter().enumerate().map(|(index, parameter)| {
                let start = if unknowns.contains(&index) { "start of " } else { "" };
                let symbol = Phrase::from(start) + names::parameter_symbol(parameter);
                Tag::number(symbol, label.parameter(index), self.measures[index])
            });
        let (name, file) = match experiment {
            Some(place) => (plan.names[place].clone(), plan.batch_file.clone()),
            None if plan.names.len() == 1 => {
                (plan.names[0].clone(), plan.batch_file.clone().or(Some(file_name(&plan.files()))))
            }
            None if plan.names.len() <= 3 => (plan.names.join(" + "), plan.batch_file.clone()),
            None => (format!("{} experiments", plan.names.len()), plan.batch_file.clone()),
        };
        let first = [
            Tag::name("model", Some(&self.names.cell(label, Axis::Model).plain)),
            Tag::name(EXPERIMENT, Some(&name)),
            Tag::name("file", file.as_deref()),
            Tag::number("temperature".into(), label.model.temperature, CountingUnit::of("K")),
            Tag::number(
                names::symbol(Axis::Eta),
                label.formula(Axis::Eta).constant_value(),
                CountingUnit::of(""),
            ),
            Tag::number(Phrase::math("L", "L"), job.size.thickness, CountingUnit::of("m")),
        ];
        first.into_iter().chain(of_parameters).collect()
    }

    /// Of one curve of an experiment. `frequency` is given where the curve has only one.
    pub fn curve_tags(&self, job: &JobDigest, place: usize, frequency: Option<f64>) -> Vec<Tag> {
        let mut sizes = sizes(&job.plan.setups[place].experiment);
        // A fit may have changed the sizes, so they are not shown.
        if !job.plan.varied.unknowns.is_empty() {
            sizes.iter_mut().for_each(|(_, size)| *size = None);
        }
        let sizes = sizes.map(|(symbol, size)| Tag::number(symbol.into(), size, CountingUnit::of("m")));
        let frequency = Tag::number("frequency".into(), frequency, CountingUnit::of("Hz"));
        let own = sizes.into_iter().chain([frequency]).map(|tag| Tag { is_of_experiment: true, ..tag });
        own.chain(self.job_tags(job, Some(place))).collect()
    }
}

fn sizes(experiment: &Experiment) -> [(&'static str, Option<f64>); 5] {
    let [pump, probe, offset, width, period] = match experiment.heating {
        Heating::Plane => [None; 5],
        Heating::Spot { pump, probe, offset } => [Some(pump), Some(probe), Some(offset), None, None],
        Heating::Line { width } => [None, None, None, Some(width), None],
        Heating::Grating { period } => [None, None, None, None, Some(period)],
    };
    // Equal radii are one setting.
    [
        (if pump == probe { "radius" } else { "pump radius" }, pump),
        ("probe radius", probe),
        ("offset", offset),
        ("width", width),
        ("period", period),
    ]
}

impl TagTable {
    pub fn new(mut rows: Vec<Vec<Tag>>) -> Self {
        let count = rows.first().map_or(0, Vec::len);
        // One row with unequal radii makes the whole column that of the pump.
        for column in 0..count {
            let longest = rows.iter().map(|row| &row[column].symbol).max_by_key(|symbol| symbol.plain.len());
            let symbol = longest.cloned().unwrap_or_default();
            rows.iter_mut().for_each(|row| row[column].symbol = symbol.clone());
        }
        let texts = |column: usize| rows.iter().map(move |row| &row[column].text);
        // A column that repeats an experiment's setting, such as a parameter that is the radius, is left out.
        let repeats = |earlier: usize, column: usize| {
            rows[0][earlier].is_of_experiment && texts(earlier).eq(texts(column))
        };
        let mut varied: Vec<usize> = Vec::new();
        for column in (0..count).filter(|column| !texts(*column).all_equal()) {
            let is_new = !varied.iter().any(|earlier| repeats(*earlier, column));
            varied.extend(is_new.then_some(column));
        }
        Self { rows, varied }
    }

    /// The names that all rows share, such as the model and the experiment, and then their frequency.
    pub fn heading(&self) -> String {
        let first = self.rows.first().into_iter().flatten().enumerate();
        let shared = first.filter(|(column, tag)| self.rows.iter().all(|row| row[*column].text == tag.text));
        let is_frequency = |tag: &Tag| {
            tag.is_of_experiment && tag.number.is_some_and(|(value, unit)| unit.si == "Hz" && value > 0.0)
        };
        let shown = shared.map(|(_, tag)| tag).filter(|tag| tag.is_name || is_frequency(tag));
        shown
            .sorted_by_key(|tag| !tag.is_name)
            .filter_map(|tag| tag.text.as_deref().map(short_name))
            .join(", ")
    }

    pub fn symbols(&self) -> Vec<Phrase> {
        self.varied.iter().map(|column| self.rows[0][*column].symbol.clone()).collect()
    }

    pub fn cells(&self, row: usize) -> Vec<Phrase> {
        let cell = |column: &usize| match &self.rows[row][*column].text {
            Some(text) => short_name(text).as_str().into(),
            None => Phrase::fixed(None, 0),
        };
        self.varied.iter().map(cell).collect()
    }

    fn words_of(&self, row: usize, columns: impl Iterator<Item = usize>) -> String {
        columns.filter_map(|column| self.rows[row][column].words()).join(", ")
    }

    /// What tells a row from the others. It is empty for a single row.
    pub fn words(&self, row: usize) -> String {
        self.words_of(row, self.varied.iter().copied())
    }

    /// The heading with the words of one row.
    pub fn title(&self, row: usize) -> String {
        [self.heading(), self.words(row)].iter().filter(|part| !part.is_empty()).join(", ")
    }

    /// The columns that a figure can run along, those with the most values first.
    pub fn abscissae(&self) -> Vec<usize> {
        let count = |column: usize| {
            self.rows.iter().filter_map(|row| Some(row[column].number?.0.to_bits())).unique().count()
        };
        let columns = self.varied.iter().copied().filter(|column| count(*column) > 1);
        columns.sorted_by_cached_key(|column| std::cmp::Reverse(count(*column))).collect()
    }

    /// The rows of each line along a column, with its name. Experiments that differ in that column alone are one line.
    pub fn lines_along(&self, along: usize) -> Vec<(String, Vec<usize>)> {
        let unnamed =
            || self.varied.iter().copied().filter(|column| self.rows[0][*column].symbol.plain != EXPERIMENT);
        let needs_names = !(0..self.rows.len()).map(|row| self.words_of(row, unnamed())).all_unique();
        let columns = if needs_names { self.varied.clone() } else { unnamed().collect() };
        // A parameter and the size that it sets, as in `pump: 2*w` or an offset of either sign, are one setting.
        let follows = |column: &usize| {
            let [own, other] = [*column, along].map(|column| &self.rows[0][column]);
            let pairs = self.rows.iter().map(|row| (&row[along].text, &row[*column].text));
            let is_tied = !own.is_name && own.is_of_experiment != other.is_of_experiment;
            is_tied && pairs.unique().map(|(text, _)| text).all_unique()
        };
        let columns = columns.into_iter().filter(|column| *column != along && !follows(column)).collect_vec();
        let mut lines = indexmap::IndexMap::<String, Vec<usize>>::new();
        for row in (0..self.rows.len()).filter(|row| self.rows[*row][along].number.is_some()) {
            let name = self.words_of(row, columns.iter().copied());
            lines.entry(name).or_default().push(row);
        }
        lines.into_iter().collect()
    }
}
