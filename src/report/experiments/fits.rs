//! The chapter of one job with data: the curves, the fitted values, and how far they can be trusted.

use itertools::Itertools;

use super::curves::{self, MOST_COLOURS, MOST_POINTS};
use super::quantities::{
    CountingUnit, ShownUnit, abscissa_name, plus_or_minus, quantity_name, relative, value_cell, with_error,
};
use super::tags::{file_name, short_name};
use super::{Sources, Topic, setups};
use crate::analysis::estimate::Standing;
use crate::measurement::Compared;
use crate::problem::Theory;
use crate::report::chapters::Chapter;
use crate::report::names::{self, capitalised};
use crate::report::phrase::Phrase;
use crate::report::plots::Figure;
use crate::report::sentences::listed;
use crate::report::table::{Align, Table, TableKind};
use crate::report::tabulate::columns;
use crate::study::spec::experiments::Plan;
use crate::study::tables::experiments::{FinishedExperiments, FitDigest, JobDigest, Trace};
use crate::text::{rounded, spread};

/// One job with data, and what it is called.
pub struct ShownFit<'a> {
    pub sources: &'a Sources<'a>,
    pub job: &'a JobDigest<'a>,
    pub whole: &'a FinishedExperiments<'a>,
    pub title: String,
    /// The number in the names of its files.
    pub number: usize,
}

/// The root mean square of a fit's residuals: in degrees if all data are phases, and else in per cent.
pub fn rms(plan: &Plan, fit: &FitDigest) -> String {
    let mut compared = plan.setups.iter().filter(|setup| setup.data.is_some()).map(|setup| setup.compared);
    relative(
        if compared.all(|own| own == Compared::Phase) { Compared::Phase } else { Compared::Ratio },
        fit.rms,
        3,
    )
}

/// The theory that meets the data better. `None` if there is only one, or their χ² differ by less than 4.
pub fn better_theory(job: &JobDigest) -> Option<Theory> {
    let points: usize =
        job.plan.setups.iter().filter(|setup| setup.data.is_some()).map(|setup| setup.points()).sum();
    let (best, worst) = job.fits.iter().minmax_by(|a, b| a.rms.total_cmp(&b.rms)).into_option()?;
    (points as f64 * ((worst.rms / best.rms).powi(2) - 1.0) >= 4.0).then_some(best.theory)
}

/// What puts a fit in doubt, apart from the standing of its values.
pub fn faults(fit: &FitDigest) -> impl Iterator<Item = &'static str> {
    let faults = [(!fit.has_converged, "not converged"), (fit.has_trend, "residuals are not noise")];
    faults.into_iter().filter(|(holds, _)| *holds).map(|(_, words)| words)
}

impl Sources<'_> {
    /// The symbol of a varied parameter, and the unit that suits `value`. `place` counts the unknowns, and then the held.
    pub fn varied(&self, plan: &Plan, place: usize, value: f64) -> (Phrase, ShownUnit) {
        let index = plan.varied.indices[place];
        let symbol = names::parameter_symbol(&self.findings.spec.parameters.declared()[index]);
        (symbol, self.measures[index].unit_for(value))
    }
}

impl ShownFit<'_> {
    pub fn topic(&self) -> Topic {
        let kind = if self.unknowns() == 0 { "Data" } else { "Fit" };
        let heading = format!("{kind} {}: {}", self.number, self.title);
        let mut topic = Topic::new(Chapter::new(&format!("data-{}", self.number), &heading));
        let of_theories = self.job.fits.iter().map(|fit| self.finding(fit)).collect_vec();
        topic.headline = Some(of_theories.join(" "));
        topic.findings = of_theories.into_iter().chain(self.comparison()).chain(self.alignments()).collect();
        topic.chapter.text = self.setting();
        let shares = self.job.fits.iter().filter_map(|fit| self.shares(fit));
        topic.chapter.tables = self.values().into_iter().chain(shares).chain(self.correlations()).collect();
        topic.chapter.tables.extend(self.residuals());
        if self.sources.with_figures {
            topic.chapter.figures = self.figures();
        }
        topic
    }

    fn unknowns(&self) -> usize {
        self.job.plan.varied.unknowns.len()
    }

    /// The symbol and the unit of the unknown at `place`. Both theories share the unit.
    fn unknown(&self, place: usize) -> (Phrase, ShownUnit) {
        let least =
            self.job.fits.iter().map(|fit| fit.values[place].value.abs()).fold(f64::INFINITY, f64::min);
        self.sources.varied(self.job.plan, place, least)
    }

    fn table(&self, kind: &str, heading: &str) -> Table {
        Table {
            name: format!("{kind}-{}", self.number),
            heading: format!("{heading}: {}", self.title).as_str().into(),
            short_heading: Some(heading.to_owned()),
            ..Table::default()
        }
    }

    fn finding(&self, fit: &FitDigest) -> String {
        let (theory, rms) = (capitalised(fit.theory.word()), rms(self.job.plan, fit));
        if fit.values.is_empty() {
            return format!("{theory} theory, with nothing fitted, misses the data by an rms of {rms}.");
        }
        let values = fit.values.iter().enumerate().map(|(place, fitted)| {
            let (symbol, unit) = self.unknown(place);
            let value =
                plus_or_minus(fitted.value / unit.size, fitted.error_total().map(|error| error / unit.size));
            match fitted.standing {
                Standing::Fitted => format!("{} = {}", symbol.plain, unit.after(&value.plain)),
                Standing::OnBound | Standing::OnLimit => {
                    format!(
                        "{} is {} at {}",
                        symbol.plain,
                        fitted.standing.name(),
                        unit.spell(fitted.value, 4)
                    )
                }
                Standing::NotFixed | Standing::NotInModel => {
                    format!("{} is {}", symbol.plain, fitted.standing.name())
                }
            }
        });
        let quality = [format!("rms {rms}")].into_iter().chain(faults(fit).map(str::to_owned)).join("; ");
        format!("{theory} fit: {} ({quality}).", listed(values))
    }

    fn comparison(&self) -> Option<String> {
        let noun = if self.unknowns() == 0 { "curve" } else { "fit" };
        (self.job.fits.len() > 1).then(|| match better_theory(self.job) {
            Some(Theory::Kinetic) => format!("The kinetic {noun} is the better one."),
            Some(Theory::Fourier) => format!("The kinetic {noun} is the worse one."),
            None => "Neither theory meets the data clearly better than the other.".to_owned(),
        })
    }

    fn alignments(&self) -> Vec<String> {
        let files = self.job.plan.setups.iter().filter_map(|setup| setup.data.as_ref());
        let sentences = files.filter_map(|data| {
            let (found, _) = data.curve.alignment.as_ref()?;
            let [phase, error] = with_error(found.phase.to_degrees(), Some(found.phase_error.to_degrees()));
            Some(format!(
                "In {}, zero delay is at {} ps, and a phase of {}° ± {}° is taken from the signal.",
                file_name(&data.name),
                Phrase::fixed(Some(found.zero * 1e12), 2).plain,
                phase.plain,
                error.plain
            ))
        });
        sentences.collect()
    }

    fn setting(&self) -> Vec<String> {
        let plan = self.job.plan;
        let starts = plan.varied.unknowns.iter().enumerate().map(|(place, unknown)| {
            let (symbol, unit) = self.sources.varied(plan, place, unknown.start);
            format!("{} = {}", symbol.plain, unit.spell(unknown.start, 6))
        });
        let start = match self.unknowns() {
            0 => String::new(),
            _ => format!(
                "The fit starts from {}. The sample and the heating are given at that start. ",
                listed(starts)
            ),
        };
        let experiments = plan.setups.iter().filter_map(|setup| {
            let data = setup.data.as_ref()?;
            let (least, most) = data.curve.abscissae.iter().copied().minmax().into_option()?;
            let [from, to] = [least, most].map(|end| CountingUnit::along(data.abscissa).spell(end));
            Some(format!(
                "{}: {} The {} of {} is compared at {} {} from {from} to {to}.",
                short_name(&setup.name),
                setups::experiment(&setup.experiment),
                quantity_name(setup.compared),
                short_name(&data.name),
                setup.points(),
                abscissa_name(data.abscissa)[usize::from(setup.points() > 1)],
            ))
        });
        [start + &setups::sample(self.job)].into_iter().chain(experiments).collect()
    }

    fn values(&self) -> Option<Table> {
        let has_total = !self.job.plan.causes().is_empty();
        let rows = (0..self.unknowns()).cartesian_product(&self.job.fits).map(|(place, fit)| {
            let ((symbol, unit), fitted) = (self.unknown(place), &fit.values[place]);
            let [value, error] = match fitted.standing {
                Standing::NotInModel => [0; 2].map(|_| Phrase::fixed(None, 0)),
                _ => with_error(fitted.value / unit.size, fitted.error.map(|error| error / unit.size)),
            };
            let total = has_total.then(|| value_cell(fitted.error_total().map(|error| error / unit.size), 2));
            let standing = (fitted.standing != Standing::Fitted).then(|| fitted.standing.name());
            let status = standing.into_iter().chain(faults(fit)).join("; ");
            let status = if status.is_empty() { fitted.standing.name() } else { &status };
            let last = [rms(self.job.plan, fit).as_str().into(), status.into()];
            [unit.heading(symbol), fit.theory.word().into(), value, error]
                .into_iter()
                .chain(total)
                .chain(last)
                .collect()
        });
        let errors = ["value", "error"].into_iter().chain(has_total.then_some("total error")).chain(["rms"]);
        let mut headings = columns(["parameter", "theory"].map(Phrase::from), errors.map(Phrase::from));
        headings.push(("status".into(), Align::Left));
        let note = match has_total {
            true => {
                "The error is one standard error from the residuals. The total error adds the causes that are listed \
                 with their shares, and takes all else that is held as exact."
            }
            false => {
                "The error is one standard error from the residuals alone. It leaves out the uncertainty of all that is held."
            }
        };
        let compared = self.job.plan.setups.iter().filter(|setup| setup.data.is_some());
        let is_mixed = !compared.map(|setup| setup.compared == Compared::Phase).all_equal();
        let of_rms = is_mixed.then_some("The rms is over all curves, with 1% for 0.01 rad of a phase.");
        let (rows, notes) =
            (rows.collect_vec(), [note].into_iter().chain(of_rms).map(Phrase::from).collect());
        (!rows.is_empty()).then(|| Table {
            columns: headings,
            rows,
            notes,
            ..self.table("estimates", "Fitted values")
        })
    }

    /// The table of each cause's share in the variance of each fitted value.
    fn shares(&self, fit: &FitDigest) -> Option<Table> {
        let plan = self.job.plan;
        let held = plan.varied.held.iter().enumerate().map(|(place, held)| {
            let (symbol, unit) = self.sources.varied(plan, self.unknowns() + place, held.value);
            let value = format!(
                "{} ± {}",
                rounded(held.value / unit.size, 6),
                rounded(held.uncertainty / unit.size, 3)
            );
            symbol + format!(" = {}", unit.after(&value)).as_str().into()
        });
        let phases = plan
            .causes()
            .into_iter()
            .skip(plan.varied.held.len())
            .map(|cause| short_name(&cause).as_str().into());
        let causes: Vec<Phrase> = ["residuals".into()].into_iter().chain(held).chain(phases).collect();
        let row = |(cause, name): (usize, &Phrase)| {
            let cells = fit.values.iter().enumerate().flat_map(|(place, fitted)| {
                let shift = if cause == 0 { fitted.error } else { fitted.shifts.get(cause - 1).copied() };
                let share =
                    shift.zip(fitted.error_total()).map(|(shift, total)| 100.0 * (shift / total).powi(2));
                let shift = shift.map(|shift| shift / self.unknown(place).1.size);
                [value_cell(shift, 2), Phrase::fixed(share.filter(|share| share.is_finite()), 0)]
            });
            [name.clone()].into_iter().chain(cells).collect()
        };
        let groups = (0..self.unknowns())
            .map(|place| self.unknown(place))
            .map(|(symbol, unit)| (unit.heading(symbol), 2));
        let note = "A shift is the change of the fitted value when the cause rises by its uncertainty. A share is its part \
                    of the squared total error.";
        (self.unknowns() > 0 && causes.len() > 1).then(|| Table {
            groups: [(Phrase::default(), 1)].into_iter().chain(groups).collect(),
            columns: columns(
                ["cause".into()],
                (0..self.unknowns()).flat_map(|_| ["shift", "share (%)"].map(Phrase::from)),
            ),
            rows: causes.iter().enumerate().map(row).collect(),
            notes: vec![note.into()],
            ..self.table(
                &format!("shares-{}", fit.theory.name()),
                &format!("Errors of the {} fit", fit.theory.word()),
            )
        })
    }

    fn correlations(&self) -> Option<Table> {
        let rows = (0..self.unknowns()).array_combinations().map(|[first, second]| {
            let values =
                self.job.fits.iter().map(|fit| Phrase::fixed(fit.values[first].correlations[second], 3));
            [self.unknown(first).0 + " and ".into() + self.unknown(second).0]
                .into_iter()
                .chain(values)
                .collect()
        });
        let note = "From the residuals. Near ±1, each of the two can make up for the other.";
        (self.unknowns() > 1).then(|| Table {
            kind: TableKind::Detail,
            columns: columns(["parameters".into()], self.job.fits.iter().map(|fit| fit.theory.word().into())),
            rows: rows.collect(),
            notes: vec![note.into()],
            ..self.table("correlations", "Correlations")
        })
    }

    /// The table of each curve's residuals. It is left out if the table of values already shows them.
    fn residuals(&self) -> Option<Table> {
        let rows = self.whole.curves().into_iter().filter_map(|curve| {
            let (data, residuals) = (curve.setup.data.as_ref()?, curve.residuals.as_ref()?);
            let trend = self.whole.with_estimation(|fit| fit.trend(curve.estimate, curve.place));
            let cells: [&str; 7] = [
                &short_name(&curve.setup.name),
                &short_name(&data.name),
                curve.setup.compared.name(),
                curve.theory.word(),
                &residuals.values.len().to_string(),
                &relative(curve.setup.compared, residuals.rms(), 3),
                if trend.is_some() { "yes" } else { "no" },
            ];
            Some(cells.map(Phrase::from).to_vec())
        });
        let rows = rows.collect_vec();
        let left = ["experiment", "file", "compared", "theory"].map(Phrase::from);
        (self.unknowns() == 0 || rows.len() > self.job.fits.len()).then(|| Table {
            columns: columns(left, ["points", "rms", "trend"].map(Phrase::from)),
            rows,
            notes: vec!["Residuals have a trend if neighbours correlate more than noise would.".into()],
            ..self.table("residuals", "Residuals")
        })
    }

    fn figures(&self) -> Vec<Figure> {
        let setups = &self.job.plan.setups;
        let mut kinds = indexmap::IndexMap::<_, Vec<usize>>::new();
        for (place, data) in
            setups.iter().enumerate().filter_map(|(place, setup)| Some((place, setup.data.as_ref()?)))
        {
            kinds.entry((data.curve.compared.name(), abscissa_name(data.abscissa))).or_default().push(place);
        }
        let name = |kind: &str, index: usize| match index {
            0 => format!("{kind}-{}", self.number),
            _ => format!("{kind}-{}-{}", self.number, index + 1),
        };
        let pages = kinds.values().flat_map(|places| places.chunks(MOST_COLOURS)).enumerate();
        let with_data = pages.filter_map(|(index, places)| {
            let compared = setups[places[0]].compared;
            let caption = [
                Some(match self.unknowns() {
                    0 => "The data, and the curve of each theory with nothing fitted.".to_owned(),
                    _ => "The data, and the fitted curve of each theory.".to_owned(),
                }),
                compared
                    .has_scale()
                    .then(|| "A factor is fitted that scales each curve to its data.".to_owned()),
                Some(match compared {
                    Compared::Phase => "The residuals under them are in degrees.".to_owned(),
                    _ => "The residuals under them are in per cent of the data.".to_owned(),
                }),
                (places.iter().any(|place| setups[*place].points() > MOST_POINTS))
                    .then(|| format!("At most {MOST_POINTS} points of a file are drawn.")),
            ];
            let scene = curves::with_data(&self.title, self.whole, places)?;
            Some(Figure { name: name("fit", index), caption: caption.into_iter().flatten().join(" "), scene })
        });
        let places = kinds.values().flatten().filter(|_| !self.job.plan.varied.indices.is_empty());
        let traces = places.filter_map(|place| Trace::all(*place, &setups[*place]).into_iter().next());
        let traces = traces.filter(|trace| trace.count > 1).collect_vec();
        let sensitivities =
            spread(traces.len(), MOST_COLOURS).into_iter().enumerate().map(|(index, place)| {
                let trace = &traces[place];
                let heading = match (setups.len(), &setups[trace.place].data) {
                    (2.., Some(data)) => {
                        format!("{}: {}", short_name(&setups[trace.place].name), file_name(&data.name))
                    }
                    _ => self.title.clone(),
                };
                let (scene, caption) = curves::sensitivities(&heading, self.whole, trace);
                Figure { name: name("sensitivity", index), caption, scene }
            });
        with_data.chain(sensitivities).collect()
    }
}
