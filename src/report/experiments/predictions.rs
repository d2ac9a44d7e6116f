//! The chapter of an experiment without data: its signal under each theory, and where they part.

use itertools::Itertools;

use super::curves::{self, MOST_COLOURS};
use super::quantities::{CountingUnit, abscissa_name, cell, quantity_name, relative, relative_unit};
use super::sweeps::{self, SweepWords, SweptPanel};
use super::tags::{TagTable, short_name};
use super::{Sources, Topic, setups, share_note, spread_rows};
use crate::measurement::Compared;
use crate::report::chapters::Chapter;
use crate::report::names::capitalised;
use crate::report::phrase::Phrase;
use crate::report::plots::Figure;
use crate::report::table::Table;
use crate::report::tabulate::columns;
use crate::study::tables::experiments::{Apart, ExperimentSet, Gap, JobDigest, Parting, Trace};
use crate::text::{counted, rounded, spread};

/// The rows of the table of one curve.
const SHOWN_POINTS: usize = 9;
const AT_FITTED_VALUES: &str = "Each theory is at its own fitted values.";

/// The traces of one experiment that show the same quantities along the same axis, over all jobs.
struct Family<'a> {
    members: Vec<(&'a JobDigest<'a>, &'a Trace, &'a [Parting])>,
    tags: TagTable,
}

impl Sources<'_> {
    /// The chapter of the experiment at `place` in the jobs of a set. `number` goes into the names of its
    /// files.
    pub fn prediction(&self, set: &ExperimentSet, place: usize, number: usize) -> Topic {
        let (jobs, name) = (set.solved(), short_name(&set.names[place]));
        let mut topic = Topic::new(Chapter::new(&format!("experiment-{number}"), &name));
        let traces = jobs.iter().flat_map(|job| {
            let own = job.traces.iter().filter(|(trace, _)| trace.place == place);
            own.map(|(trace, partings)| (*job, trace, partings.as_slice()))
        });
        let mut kinds = indexmap::IndexMap::<_, Vec<_>>::new();
        for member @ (_, trace, _) in traces {
            let kind =
                (trace.quantities[0].name(), trace.is_steady, abscissa_name(trace.along), trace.count == 1);
            kinds.entry(kind).or_default().push(member);
        }
        let descriptions = jobs.iter().map(|job| {
            format!("{} {}", setups::sample(job), setups::experiment(&job.plan.setups[place].experiment))
        });
        let which = match descriptions.clone().all_equal() {
            _ if !jobs[0].plan.varied.unknowns.is_empty() => {
                "The sample and the heating are given at the start of the fit. "
            }
            true => "",
            false => "The sample and the heating are given for the first job. ",
        };
        topic.chapter.text.extend(descriptions.take(1).map(|text| format!("{which}{text}")));
        for (index, members) in kinds.into_values().enumerate() {
            let rows = members.iter().map(|(job, trace, _)| self.curve_tags(job, place, trace.frequency));
            let family = Family { tags: TagTable::new(rows.collect()), members };
            let suffix = if index == 0 { number.to_string() } else { format!("{number}-{}", index + 1) };
            topic
                .findings
                .extend((0..family.trace().quantities.len()).map(|column| family.finding(&name, column)));
            topic.headline = topic.headline.or_else(|| family.headline(&name));
            topic.chapter.tables.push(family.table(&suffix));
            if self.with_figures {
                topic.chapter.figures.extend(family.figures(&suffix));
            }
        }
        topic
    }
}

impl Family<'_> {
    fn trace(&self) -> &Trace {
        self.members[0].1
    }

    fn has_kinetic(&self) -> bool {
        self.members.iter().any(|(.., partings)| partings[0].widest.kinetic.is_some())
    }

    fn is_fitted(&self) -> bool {
        !self.members[0].0.plan.varied.unknowns.is_empty()
    }

    fn name(&self, compared: Compared) -> &'static str {
        if self.trace().is_steady { "steady rise" } else { quantity_name(compared) }
    }

    fn unit(&self, compared: Compared) -> &'static str {
        match compared {
            Compared::Ratio => "",
            Compared::Phase => "°",
            Compared::Amplitude | Compared::InPhase => {
                self.members[0].0.plan.setups[self.trace().place].experiment.heating.unit()
            }
        }
    }

    fn label(&self, compared: Compared) -> String {
        match self.unit(compared) {
            "" => self.name(compared).to_owned(),
            unit => format!("{} ({unit})", self.name(compared)),
        }
    }

    fn spell(&self, compared: Compared, value: f64) -> String {
        let gap = if matches!(compared, Compared::Ratio | Compared::Phase) { "" } else { " " };
        format!("{}{gap}{}", rounded(value, 4), self.unit(compared))
    }

    /// The member in which the theories are farthest apart in one quantity, or else the first.
    fn widest(&self, column: usize) -> (usize, &Parting) {
        let partings = self.members.iter().map(|(.., partings)| &partings[column]).enumerate().rev();
        let widest = partings.max_by(|(_, a), (_, b)| a.widest.width().total_cmp(&b.widest.width()));
        widest.expect("a family has a member")
    }

    fn headline(&self, name: &str) -> Option<String> {
        let (_, Parting { compared, widest, .. }) = self.widest(0);
        let is_one_number = self.members.len() == 1 && self.trace().count == 1;
        Some(match widest.difference {
            Some(_) if !is_one_number => format!(
                "In {name}, the kinetic {} differs from Fourier's by up to {}.",
                self.name(*compared),
                relative(*compared, widest.width(), 2)
            ),
            _ => self.finding(name, 0),
        })
    }

    fn finding(&self, name: &str, column: usize) -> String {
        let (row, parting) = self.widest(column);
        let (Parting { compared, ends, widest, .. }, trace) = (parting, self.members[row].1);
        let (quantity, value) = (self.name(*compared), |value: f64| self.spell(*compared, value));
        let at = |gap: &Gap| CountingUnit::along(trace.along).spell(gap.at);
        let which = match (self.members.len(), widest.difference) {
            (1, _) => String::new(),
            (count, found) => format!(
                " ({}; of {count}, the {})",
                self.tags.words(row),
                if found.is_some() { "one with the widest gap" } else { "first" }
            ),
        };
        let only = if trace.is_steady { String::new() } else { format!(" at {}", at(widest)) };
        let fitted = if self.is_fitted() { ", at the fitted values" } else { "" };
        let finding = match (widest.kinetic.zip(widest.difference), trace.count) {
            (None, 1) => format!("Fourier's {quantity}{only} is {}", value(widest.fourier)),
            (None, _) => {
                let [first, last] = ends.map(|end| format!("{} at {}", value(end.fourier), at(&end)));
                format!("Fourier's {quantity} goes from {first} to {last}")
            }
            (Some((kinetic, difference)), count) => {
                let of_size = if parting.passes_zero { " of Fourier's largest size" } else { "" };
                let gap = relative(*compared, difference.abs(), 2) + of_size;
                let side = if difference < 0.0 { "below" } else { "above" };
                let values = format!("{}, {gap} {side} Fourier's {}", value(kinetic), value(widest.fourier));
                match &parting.apart {
                    _ if count == 1 => format!("the kinetic {quantity}{only} is {values}"),
                    None => format!(
                        "the kinetic {quantity} stays within {} of Fourier's. The gap is widest at {}: {gap}",
                        relative(*compared, Parting::threshold(*compared), 1),
                        at(widest)
                    ),
                    Some(apart) => format!(
                        "the kinetic {quantity} parts from Fourier's by over {} {}. The gap is widest at {}, where the \
                         {quantity} is {values}",
                        relative(*compared, Parting::threshold(*compared), 1),
                        where_apart(apart, trace, ends),
                        at(widest)
                    ),
                }
            }
        };
        format!("In {name}{which}{fitted}, {finding}.")
    }

    /// Some points of a single curve, or else the widest gap of each curve.
    fn table(&self, suffix: &str) -> Table {
        let (job, trace, _) = self.members[0];
        let (has_kinetic, setup) = (self.has_kinetic(), &job.plan.setups[trace.place]);
        let (along, measure) = (abscissa_name(trace.along)[0], CountingUnit::along(trace.along));
        let only_curve = job.whole.as_ref().filter(|_| self.members.len() == 1 && trace.count > 1);
        let has_place = only_curve.is_none() && trace.count > 1;
        let cells = |compared: Compared, gap: &Gap| {
            let difference = gap.difference.map(|difference| difference / relative_unit(compared).size);
            let cells = [
                has_place.then(|| measure.spell(gap.at).as_str().into()),
                has_kinetic.then(|| cell(gap.kinetic, 4)),
                Some(cell(Some(gap.fourier), 4)),
                has_kinetic.then(|| Phrase::fixed(difference, 2)),
            ];
            cells.into_iter().flatten()
        };
        let mut notes = Vec::new();
        let (left, rows): (Vec<Phrase>, Vec<Vec<Phrase>>) = match only_curve {
            Some(whole) => {
                let all = trace
                    .quantities
                    .iter()
                    .map(|compared| (*compared, trace.gaps(whole, *compared)))
                    .collect_vec();
                let row = |point: usize| {
                    let values = all.iter().flat_map(|(compared, gaps)| cells(*compared, &gaps[point]));
                    [measure.spell(all[0].1[point].at).as_str().into()].into_iter().chain(values).collect()
                };
                let shown = spread(trace.count, SHOWN_POINTS);
                notes.extend(share_note(shown.len(), trace.count, "points", "signals"));
                notes.push(setups::experiment(&setup.experiment));
                (vec![along.into()], shown.into_iter().map(row).collect())
            }
            None => {
                let row = |row: usize| {
                    let values = self.members[row].2.iter().flat_map(|own| cells(own.compared, &own.widest));
                    self.tags.cells(row).into_iter().chain(values).collect()
                };
                let shown = spread_rows(self.members.len());
                notes.extend(has_place.then(|| match has_kinetic {
                    true => format!("Each curve is given at the {along} where its gap is widest."),
                    false => format!("Each curve is given at its last {along}."),
                }));
                notes.extend(share_note(shown.len(), self.members.len(), "rows", "signals"));
                (self.tags.symbols(), shown.into_iter().map(row).collect())
            }
        };
        let headings = |compared: &Compared| {
            let gap = relative_unit(*compared).heading("gap".into());
            let headings = [
                has_place.then(|| "at".into()),
                has_kinetic.then(|| "kinetic".into()),
                Some("Fourier".into()),
                has_kinetic.then_some(gap),
            ];
            headings.into_iter().flatten().collect_vec()
        };
        let groups =
            trace.quantities.iter().map(|own| (self.label(*own).as_str().into(), headings(own).len()));
        if trace.quantities.iter().any(|compared| compared.has_scale()) {
            notes.push(setups::reading(setup.experiment.heating));
        }
        if self.members.iter().any(|(.., partings)| partings[0].passes_zero) && has_kinetic {
            notes.push(
                "Where Fourier's curve passes zero, the gap is a share of its largest size.".to_owned(),
            );
        }
        notes.extend(self.is_fitted().then(|| AT_FITTED_VALUES.to_owned()));
        Table {
            name: format!("signal-{suffix}"),
            heading: format!("Signal of {}", self.tags.heading()).as_str().into(),
            groups: [(Phrase::default(), left.len())]
                .into_iter()
                .filter(|(_, span)| *span > 0)
                .chain(groups)
                .collect(),
            columns: columns(left, trace.quantities.iter().flat_map(headings)),
            rows,
            notes: notes.iter().map(|note| note.as_str().into()).collect(),
            ..Table::default()
        }
    }

    fn figures(&self, suffix: &str) -> Vec<Figure> {
        let trace = self.trace();
        let labels = trace.quantities.iter().map(|compared| self.label(*compared)).collect_vec();
        let quantities =
            capitalised(&trace.quantities.iter().map(|compared| self.name(*compared)).join(" and "));
        if trace.count == 1 {
            let pair = |Gap { kinetic, fourier, .. }| match self.has_kinetic() {
                true => [kinetic, Some(fourier)],
                false => [Some(fourier), None],
            };
            let panel = |(column, label): (usize, String)| SweptPanel {
                label,
                values: self.members.iter().map(|(.., partings)| pair(partings[column].widest)).collect(),
            };
            let legend = curves::theory_legend(self.has_kinetic());
            let words = SweepWords { name: format!("signal-{suffix}"), legend, caption: &quantities };
            let (along, panels) =
                (self.tags.abscissae(), labels.into_iter().enumerate().map(panel).collect_vec());
            return Vec::from_iter(
                along.first().and_then(|along| sweeps::figure(&self.tags, *along, &panels, words)),
            );
        }
        let drawn = self.members.iter().enumerate();
        let drawn =
            drawn.filter_map(|(row, (job, trace, _))| Some((row, job.whole.as_ref()?, *trace))).collect_vec();
        // Each job that the study chose is drawn, and of a job with many curves only some.
        let jobs = drawn.iter().dedup_by(|a, b| std::ptr::eq(a.1, b.1)).count();
        let shown =
            spread(drawn.len(), jobs.max(MOST_COLOURS)).into_iter().map(|place| drawn[place]).collect_vec();
        let share = match self.members.len() {
            count if count > shown.len() => format!(", for {} of {}", shown.len(), counted(count, "curve")),
            _ => String::new(),
        };
        let fitted = if self.is_fitted() { format!(" {AT_FITTED_VALUES}") } else { String::new() };
        let figure = |(page, traces): (usize, &[(usize, _, _)])| Figure {
            name: if page == 0 {
                format!("signal-{suffix}")
            } else {
                format!("signal-{suffix}-page-{}", page + 1)
            },
            caption: format!("{quantities} against {}{share}.{fitted}", abscissa_name(trace.along)[0]),
            scene: curves::signals(
                &self.tags.heading(),
                &labels,
                &traces.iter().map(|(row, job, trace)| (self.tags.words(*row), *job, *trace)).collect_vec(),
            ),
        };
        let of_first = shown.first().filter(|(_, job, _)| {
            let plan = job.plan();
            !plan.varied.indices.is_empty() && trace.quantities.contains(&plan.setups[trace.place].compared)
        });
        let sensitivity = of_first.map(|(row, job, trace)| {
            let (scene, caption) = curves::sensitivities(&self.tags.title(*row), job, trace);
            Figure { name: format!("sensitivity-{suffix}"), caption, scene }
        });
        shown.chunks(MOST_COLOURS).enumerate().map(figure).chain(sensitivity).collect()
    }
}

fn where_apart(apart: &Apart, trace: &Trace, [first, last]: &[Gap; 2]) -> String {
    let [one, many] = abscissa_name(trace.along);
    let [from, to] = [apart.from, apart.to].map(|at| CountingUnit::along(trace.along).spell(at));
    match (apart.from == first.at, apart.to == last.at) {
        _ if apart.count == 1 => format!("only at {from}"),
        _ if !apart.is_unbroken => {
            format!("at {} of the {} {many}, between {from} and {to}", apart.count, trace.count)
        }
        (true, true) => format!("at every {one}"),
        (true, false) => format!("up to {to}"),
        (false, true) => format!("from {from} on"),
        (false, false) => format!("from {from} to {to}"),
    }
}
