//! The tables of errors, orders and slopes.

use itertools::{Itertools, izip};

use super::{columns, excerpt_note, solver_note};
use crate::analysis::{Fit, Norm};
use crate::report::names::{self, Names};
use crate::report::phrase::Phrase;
use crate::report::sentences;
use crate::report::table::{Align, Table, TableKind};
use crate::solver::KineticMethod;
use crate::study::spec::conditions::StudyCondition;
use crate::study::store::record::Field;
use crate::study::tables::findings::Findings;
use crate::study::tables::series::{Row, Series};
use crate::text::rounded;

/// A table of slopes has at most this many series, and this many rows, so that it fits a page.
const SERIES_PER_PAGE: usize = 12;
const ROWS_PER_PAGE: usize = 36;

pub fn slope(fit: &Fit) -> Phrase {
    let error = fit.slope_error.map(|error| Phrase::math(" ± ", "{}\\pm{}") + Phrase::fixed(Some(error), 3));
    Phrase::fixed(fit.slope, 3) + error.unwrap_or_default()
}

/// The solvers' own errors in one job, in the study's norm.
#[derive(Clone, Copy, Default)]
pub struct OwnErrors {
    /// That of the kinetic T.
    pub reference: f64,
    /// That of Fourier's ρ.
    pub limit: f64,
}

impl OwnErrors {
    pub fn of(series: &Series, row: &Row, condition: &StudyCondition, norm: Norm) -> Self {
        series.outcome(row).map_or_else(
            |_| Self::default(),
            |record| Self {
                reference: series.measure(record.norms(Field::ReferenceError), norm),
                limit: series.measure(record.norms(series.key(Field::LimitError, condition)), norm),
            },
        )
    }
}

/// One of the solvers' own errors through a series.
pub struct OwnErrorCurve {
    /// For each row, the largest over the conditions.
    pub errors: Vec<f64>,
    /// Whether it is large enough to be seen in some condition's error.
    pub matters: bool,
}

impl OwnErrorCurve {
    pub fn new(series: &Series, norm: Norm, part: fn(OwnErrors) -> f64) -> Self {
        let mut curve = Self { errors: vec![0.0; series.rows.len()], matters: false };
        for (largest, row) in curve.errors.iter_mut().zip(&series.rows) {
            for (condition, _) in &series.fits {
                let (own, point) =
                    (part(OwnErrors::of(series, row, condition, norm)), series.point(row, condition));
                *largest = largest.max(own);
                curve.matters |= point.is_some_and(|point| point.is_above_floor() && own > 0.1 * point.error);
            }
        }
        curve
    }
}

/// Whether its errors are divided by the largest |ρ| under Dirichlet's conditions.
pub fn is_relative(series: &Series) -> bool {
    series.label.is_heated() && series.label.block.has_thickness()
}

/// Names the norm, the window and the unit of the errors of some series.
fn norm_note(findings: &Findings, all: &[&Series]) -> Phrase {
    let mut measures = all.iter().map(|series| &series.label.block.settings.error).dedup();
    let error = measures.next().unwrap_or(&findings.spec.settings.error);
    let opening = Phrase::from(format!("The error is the {} of ", names::norm(error.norm)).as_str())
        + sentences::difference(error.of);
    if measures.next().is_some() {
        return opening + " inside each series' window.".into() + sentences::composite_note(error.of);
    }
    let [from, to] = error.window.map(|x| rounded(x, 6));
    let layers = if all.iter().any(|series| series.label.model.layers() > 1) { " in each layer" } else { "" };
    // A sum, unlike a mean, grows with the number of nodes.
    let nodes = if error.norm == Norm::Paper {
        format!(" on the nodes i/{} with ", error.nx)
    } else {
        " for ".to_owned()
    };
    let relative = ", relative to the largest Dirichlet temperature";
    let unit = match all.iter().filter(|series| is_relative(series)).count() {
        0 => String::new(),
        count if count == all.len() => relative.to_owned(),
        _ => format!("{relative} where a film with a thickness is heated"),
    };
    opening
        + nodes.as_str().into()
        + Phrase::math(&format!("{from} ≤ x ≤ {to}"), &format!("{from}\\le x\\le {to}"))
        + format!("{layers}{unit}.").as_str().into()
        + sentences::composite_note(error.of)
}

/// The errors of the shown series at `index`.
pub fn errors(findings: &Findings, names: &Names, index: usize) -> Table {
    let series = &findings.shown[index];
    let (kns, has_thickness) =
        (series.rows.iter().map(|row| row.size.kn), series.label.block.has_thickness());
    // The kn of a thickness is a fraction only by chance.
    let kns = if has_thickness {
        kns.map(|kn| Phrase::scientific(kn, 4)).collect()
    } else {
        Phrase::kn_column(kns)
    };
    let units = names::units(series.label.model);
    let thickness = |row: &Row| {
        row.size.thickness.map_or(Phrase::fixed(None, 0), |size| units.length(size, 4).as_str().into())
    };
    let keys = |(row, kn): (&Row, Phrase)| {
        has_thickness.then(|| thickness(row)).into_iter().chain([kn]).collect_vec()
    };
    let columns = columns(has_thickness.then(|| "L".into()).into_iter().chain(["Kn".into()]), []);
    let mut table = Table {
        kind: TableKind::Result,
        name: format!("convergence-{}", findings.number(index)),
        heading: names.heading(&series.label),
        short_heading: Some("Errors and orders".to_owned()),
        groups: vec![(Phrase::default(), columns.len())],
        columns,
        rows: series.rows.iter().zip(kns).map(keys).collect(),
        footer: vec![vec!["slope".into()], vec!["verdict".into()]],
        ends_with_verdicts: true,
        short_names: names.short_names([&series.label]),
        notes: Vec::from_iter(excerpt_note(series)),
    };
    let error = Phrase::from(if is_relative(series) { "rel. error" } else { "error" });
    for (condition, fit) in &series.fits {
        table.groups.push((names::condition(condition).into(), 2));
        table.columns.extend([(error.clone(), Align::Mantissa), ("order".into(), Align::Right)]);
        for (cells, row) in table.rows.iter_mut().zip(&series.rows) {
            let error = series.point(row, condition).map(|point| Phrase::error(point.error, point.floor));
            cells.extend([error.unwrap_or_default(), Phrase::fixed(series.order(row, condition), 2)]);
        }
        table.footer[0].push(slope(fit));
        table.footer[1].push(names::verdict(fit).into());
    }
    table.notes.push(norm_note(findings, &[series]));
    table
        .notes
        .extend(sentences::custom_conditions(&series.label.block.settings).map(|note| note.as_str().into()));
    table.notes.extend(
        fit_range(&[series]).map(|range| Phrase::from("Slopes are fitted over ") + range + ".".into()),
    );
    let norm = findings.spec.settings.error.norm;
    let is_upwind = matches!(findings.spec.settings.solvers.kinetic, KineticMethod::Upwind { .. });
    let reference =
        Some(OwnErrorCurve::new(series, norm, |own| own.reference)).filter(|own| own.matters || is_upwind);
    let limit = Some(OwnErrorCurve::new(series, norm, |own| own.limit)).filter(|own| own.matters);
    for (heading, curve, note) in [
        ("Reference", reference, "The reference error is the kinetic solver's own error in T."),
        (
            "Limit",
            limit,
            "The limit error is the half-space and diffusion solvers' own error in ρ, the largest over the conditions.",
        ),
    ] {
        let Some(curve) = curve else { continue };
        table.groups.push((heading.into(), 1));
        table.columns.push((error.clone(), Align::Mantissa));
        for (cells, row, own) in izip!(&mut table.rows, &series.rows, curve.errors) {
            cells.push(Phrase::error(own, row.floor));
        }
        table.footer.iter_mut().for_each(|cells| cells.push(Phrase::default()));
        table.notes.push(note.into());
    }
    table.notes.push(solver_note(&[series]));
    table
}

/// `Kn ≤ 1/32`, where the study limits the fits of these series.
pub fn fit_range(all: &[&Series]) -> Option<Phrase> {
    let ranges =
        all.iter().map(|series| &series.label.block.settings.fit).map(|fit| [fit.kn_min, fit.kn_max]);
    let [kn_min, kn_max] = match ranges.dedup().at_most_one() {
        Ok(range) => range?,
        Err(_) => return Some("each series' own range of Kn".into()),
    };
    let from = kn_min.map(|kn| Phrase::kn(kn) + " ≤ ".into());
    let to = kn_max.map(|kn| Phrase::from(" ≤ ") + Phrase::kn(kn));
    (from.is_some() || to.is_some()).then(|| from.unwrap_or_default() + "Kn".into() + to.unwrap_or_default())
}

pub fn slopes(findings: &Findings, names: &Names) -> Vec<Table> {
    let page = |(index, shown): (usize, &[&Series])| {
        let fits = shown.iter().flat_map(|series| series.fits.iter().map(move |fit| (*series, fit)));
        let row = |(series, (condition, fit)): (&Series, &(&StudyCondition, Fit))| {
            let numbers = [
                Phrase::fixed(fit.slope, 3),
                Phrase::fixed(fit.slope_error, 3),
                Phrase::fixed(Some(fit.points as f64), 0),
            ];
            [
                &names.cells(&series.label, |_| true)[..],
                &[names::condition(condition).into()],
                &numbers,
                &[names::verdict(fit).into()],
            ]
            .concat()
        };
        let mut columns = columns(
            names.symbols(|_| true).into_iter().chain(["condition".into()]),
            ["slope", "±", "points"].map(Phrase::from),
        );
        columns.push(("verdict".into(), Align::Left));
        let heading = if index == 0 { "Slopes" } else { "Slopes, continued" };
        Table {
            name: if index == 0 { "slopes".to_owned() } else { format!("slopes-{}", index + 1) },
            heading: Phrase::from(heading)
                + fit_range(shown).map(|range| Phrase::from(", over ") + range).unwrap_or_default(),
            columns,
            rows: fits.map(row).collect(),
            short_names: names.short_names(shown.iter().map(|series| &series.label)),
            notes: vec![norm_note(findings, shown), solver_note(shown)],
            ..Table::default()
        }
    };
    let shown = findings
        .shown
        .iter()
        .filter(|series| findings.tallied == 0 || findings.reports_slopes(series))
        .collect_vec();
    shown.chunks(SERIES_PER_PAGE.min(ROWS_PER_PAGE / findings.tallies.len())).enumerate().map(page).collect()
}

/// The verdicts of all series, where not all are shown.
pub fn overview(findings: &Findings) -> Option<Table> {
    let mut rows = Vec::new();
    for tally in &findings.tallies {
        for group in tally.groups() {
            let [least, most] = [0, 1].map(|end| Phrase::fixed(group.slopes.map(|range| range[end]), 3));
            rows.push(vec![
                names::condition(&tally.condition).into(),
                names::verdict_words(group.verdict).into(),
                Phrase::fixed(Some(group.count as f64), 0),
                least,
                most,
            ]);
        }
    }
    (findings.shown.len() < findings.spec.series() && findings.tallied > 0).then(|| Table {
        name: "overview".to_owned(),
        heading: format!("The verdicts of {} series", findings.tallied).as_str().into(),
        columns: columns(
            ["condition", "verdict"].map(Phrase::from),
            ["series", "least slope", "greatest slope"].map(Phrase::from),
        ),
        rows,
        notes: vec![
            norm_note(findings, &findings.shown.iter().collect_vec()),
            sentences::solvers(&findings.spec.blocks.iter().collect_vec()).as_str().into(),
        ],
        ..Table::default()
    })
}
