//! The report of a study of experiments: predicted signals, fits to data, and what a Fourier fit would read.

mod apparent;
mod batch;
mod curves;
mod fits;
mod predictions;
mod quantities;
mod setups;
mod sweeps;
mod tags;

use itertools::Itertools;

use super::chapters::Chapter;
use super::description;
use super::names::Names;
use super::sentences::{self, ReportText};
use super::table::TableKind;
use crate::problem::Theory;
use crate::study::run::signal_channels::is_crossed;
use crate::study::tables::experiments::{ExperimentSet, JobDigest};
use crate::study::tables::findings::Findings;
use crate::text::{counted, exact, spread};
use batch::FitBatch;
use fits::ShownFit;
use quantities::CountingUnit;
use tags::TagTable;

/// A table lists this many jobs or curves.
const MOST_ROWS: usize = 200;
/// The page opens with the findings of this many chapters, and with that on apparent values.
const MOST_LEADING: usize = 4;
/// With this many jobs with data or more, the page opens with one summary of them instead of each job's
/// findings.
const SMALLEST_BATCH: usize = 3;

const ELECTRONS: &str = "Electrons are left out: a metal's heat is in its lattice at once. That matters in the first \
    picoseconds after a pulse, and in gold, whose electrons carry heat far before they give it up.";
/// Without this note, a kinetic fit could seem to match the usual Fourier analysis, which has one more free
/// parameter.
const SAME_UNKNOWNS: &str = "Both fits vary the same parameters. Unless one of them sets κ, the Fourier fit keeps the \
    bulk κ of the phonons, and the usual Fourier fit, with κ free, may meet the data better than either.";
const TWIN: &str = "Kinetic means the phonon transport equation in each layer that has phonons. Fourier means Fourier's \
    law in every layer, with the bulk κ and heat capacity of each material and the conductance of each interface. A \
    gap is kinetic less Fourier: in degrees for a phase, and else in per cent of Fourier's value.";

/// What the chapters are made from.
struct Sources<'a> {
    findings: &'a Findings<'a>,
    names: &'a Names,
    /// The unit of each parameter of the study.
    measures: Vec<CountingUnit>,
    with_figures: bool,
}

/// A chapter, and what it found.
struct Topic {
    chapter: Chapter,
    findings: Vec<String>,
    headline: Option<String>,
    /// Whether another chapter sums it up, so that neither the opening nor the terminal shows it.
    is_detail: bool,
}

impl Topic {
    fn new(chapter: Chapter) -> Self {
        Self { chapter, findings: Vec::new(), headline: None, is_detail: false }
    }
}

fn spread_rows(count: usize) -> Vec<usize> {
    spread(count, MOST_ROWS)
}

/// Says so if a table leaves out some of the Parquet table `source`.
fn share_note(shown: usize, count: usize, things: &str, source: &str) -> Option<String> {
    (shown < count).then(|| format!("{shown} of {count} {things} are shown; the table {source} has all."))
}

impl Sources<'_> {
    /// The chapters of a set that has data. `numbers` counts those of single jobs, and those of batches.
    fn with_data(&self, set: &ExperimentSet, numbers: &mut [usize; 2]) -> Vec<Topic> {
        let tags = TagTable::new(set.digests.iter().map(|job| self.job_tags(job, None)).collect());
        let is_batch = set.digests.len() >= SMALLEST_BATCH;
        let mut topics = Vec::new();
        for (row, job) in set.digests.iter().enumerate() {
            let Some(whole) = &job.whole else { continue };
            numbers[0] += 1;
            let mut topic =
                ShownFit { sources: self, job, whole, title: tags.title(row), number: numbers[0] }.topic();
            topic.is_detail = is_batch;
            if !is_batch && self.findings.spec.jobs() > 1 {
                let which = if set.digests.len() > 1 { tags.words(row) } else { tags.heading() };
                topic.findings = vec![format!("For {which}: {}", topic.findings.join(" "))];
                topic.headline = topic.headline.map(|headline| format!("For {which}: {headline}"));
            }
            topics.push(topic);
        }
        if set.digests.len() > 1 {
            numbers[1] += 1;
            let mut all =
                FitBatch::new(self, &set.digests, &tags).topic(numbers[1], self.with_figures && is_batch);
            if is_batch || topics.is_empty() {
                topics.insert(0, all);
            } else {
                topics[0].headline = all.headline.take();
                topics.push(Topic { is_detail: true, ..all });
            }
        }
        topics
    }

    fn topics(&self) -> Vec<Topic> {
        let (mut topics, mut numbers) = (Vec::new(), [0; 2]);
        for set in &self.findings.experiments {
            let Some(first) = set.solved().first().copied() else { continue };
            if !first.fits.is_empty() {
                topics.extend(self.with_data(set, &mut numbers));
            }
            for place in first.plan.setups.iter().positions(|setup| setup.data.is_none()) {
                numbers[0] += 1;
                topics.push(self.prediction(set, place, numbers[0]));
            }
        }
        topics
    }

    fn has_kinetic(&self) -> bool {
        let mut jobs = self.findings.spec.blocks.iter().filter_map(|block| block.experiments.as_ref());
        jobs.any(|job| job.theories.contains(&Theory::Kinetic))
    }

    fn method(&self) -> Vec<String> {
        let Findings { spec, experiments: sets, .. } = self.findings;
        let jobs = || sets.iter().flat_map(|set| &set.digests);
        let tolerances = jobs().map(|job| exact(job.plan.tolerance)).unique().take(3).join(" or ");
        let setups = || jobs().flat_map(|job| &job.plan.setups);
        let has_channels = |job: &JobDigest| {
            let stack = job.label.model.stack.as_ref();
            stack.is_some_and(|stack| {
                stack.interfaces.iter().any(|interface| !interface.conductances.is_empty())
            })
        };
        let (digested, drawn) = (jobs().count(), jobs().filter(|job| job.whole.is_some()).count());
        let sentences = [
            Some(format!(
                "The study has {}. Each signal is solved to {tolerances} of its amplitude.",
                counted(spec.jobs(), "job")
            )),
            Some(if self.has_kinetic() { TWIN } else { "No layer has phonons, so there is only Fourier's law." }.to_owned()),
            jobs().any(has_channels).then(|| {
                let is_checked = jobs().any(|job| job.label.model.stack.as_deref().is_some_and(is_crossed));
                let how = match is_checked {
                    true => ". Where phonons cross an interface, a few jobs were solved again with twice as many, and a \
                             change past 1% or 0.2° gets a warning.",
                    false => ", which this report does not vary. Run it again with twice as many channels to see by how much.",
                };
                format!("The kinetic signal depends on the stack's frequency channels{how}")
            }),
            setups().any(|setup| setup.experiment.pulses.is_some()).then(|| {
                "The ratio is minus the in-phase signal over the out-of-phase one.".to_owned()
            }),
            jobs().any(|job| !job.plan.varied.unknowns.is_empty()).then(|| {
                "Each theory is fitted on its own, by least squares. A value is given ± one standard error, which is the \
                 total one where the study names an uncertainty or aligns a scan. It takes the model to be right."
                    .to_owned()
            }),
            (digested < spec.jobs()).then(|| {
                format!("The report reads {digested} of the jobs, evenly spread. The Parquet tables have all of them.")
            }),
            (drawn + self.findings.failures.count < spec.jobs()).then(|| {
                format!("Curves are drawn for {}; output.series chooses which.", counted(drawn, "job"))
            }),
        ];
        sentences.into_iter().flatten().collect()
    }
}

/// The chapters in the order of the page, and the words that open it.
pub fn report(findings: &Findings, names: &Names, with_figures: bool) -> (Vec<Chapter>, ReportText) {
    let spec = findings.spec;
    let measures = (0..spec.parameters.declared().len()).map(|index| CountingUnit::of_parameter(spec, index));
    let sources = Sources { findings, names, measures: measures.collect(), with_figures };
    let (mut topics, apparent) = (sources.topics(), sources.apparent());
    let main = topics.iter().positions(|topic| !topic.is_detail).collect_vec();
    let leading =
        main.iter().copied().take(MOST_LEADING).chain(apparent.as_ref().map(|_| topics.len())).collect_vec();
    let headlines = topics.first().into_iter().chain(&apparent).filter_map(|topic| topic.headline.clone());
    let headline = headlines.chain(topics.is_empty().then(|| "No job has a result.".to_owned())).join(" ");
    topics.extend(apparent);
    let (mut lead, mut chapters) = (Vec::new(), Vec::new());
    for (place, Topic { mut chapter, findings, .. }) in topics.into_iter().enumerate() {
        if leading.contains(&place) {
            lead.extend(findings);
        } else {
            chapter.text.splice(0..0, findings);
            chapter.tables.iter_mut().for_each(|table| table.kind = TableKind::Detail);
        }
        chapters.push(chapter);
    }
    lead.extend(
        (main.len() > MOST_LEADING).then(|| format!("The report has {} more.", main.len() - MOST_LEADING)),
    );
    lead.extend(sentences::failures(findings));
    let mut jobs = findings.experiments.iter().flat_map(|set| &set.digests);
    let has_two_fits = jobs.any(|job| job.fits.len() > 1 && !job.plan.varied.unknowns.is_empty());
    let text = ReportText {
        description: description::paragraphs(&spec.description),
        lead,
        notes: has_two_fits
            .then_some(SAME_UNKNOWNS)
            .into_iter()
            .chain([ELECTRONS])
            .map(str::to_owned)
            .collect(),
        method: sources.method(),
        headline,
    };
    (chapters, text)
}
