//! The coefficients of the boundary conditions, for use in another Fourier code.

use itertools::Itertools;

use super::columns;
use crate::problem::{FAR, NEAR};
use crate::report::names::{self, Names};
use crate::report::phrase::Phrase;
use crate::report::sentences;
use crate::report::table::{Table, TableKind};
use crate::solver::HalfSpaceMethod;
use crate::study::spec::axes::{Axis, Stage};
use crate::study::store::record::Field;
use crate::study::tables::findings::Findings;
use crate::study::tables::series::Series;

/// The numbers of a `FourierModel` that follow its b's.
const EQUATION: [(&str, &str); 3] = [
    ("diffusivity D*", "\\mbox{diffusivity }D^*"),
    ("source factor F", "\\mbox{source factor }F"),
    ("source offset G", "\\mbox{source offset }G"),
];

const INFLOW_RIGHT: (&str, &str) = ("b₀ʳ", "b_0^r");

fn solver_note(method: &str) -> Phrase {
    format!("The half-space solver is {method}.").as_str().into()
}

/// Defines the symbols of `EQUATION`.
fn symbols_note() -> Phrase {
    Phrase::math("D*", "D^*")
        + " is the diffusivity ".into()
        + Phrase::math("⟨Kn²⟩/(3⟨Kn⟩²)", r"\langle\mathrm{Kn}^2\rangle/(3\langle\mathrm{Kn}\rangle^2)")
        + " corrected for absorption, ".into()
        + Phrase::math("F", "F")
        + " scales the source for the same reason, and ".into()
        + Phrase::math("Gs", "Gs")
        + " is the part of the temperature ".into()
        + Phrase::math("ρ", r"\rho")
        + " that follows the source locally. Without absorption, ".into()
        + Phrase::math("F = 1", "F=1")
        + ".".into()
}

/// The Robin coefficients of the shown series. Those of a stack's walls are for two different layers, and are left out.
pub fn coefficients(findings: &Findings, names: &Names) -> Option<Table> {
    // The half-space problems do not depend on the source, or on the axes of a case.
    let axes = |axis: Axis| axis.stage() != Stage::Case && axis != Axis::Source;
    let has_inflow_right = findings.shown.iter().any(|series| !series.label.is_zero(Axis::PhiRight));
    let row = |series: &Series| {
        let solvers = series.label.block.settings.solvers;
        // The table shows no more decimals than the method gets right.
        let accuracy = match solvers.half_space {
            HalfSpaceMethod::Modal => solvers.kinetic.tolerance(),
            HalfSpaceMethod::Spectral { order, .. } => 0.5 / (order as f64).powi(4),
        };
        let decimals = (-accuracy.log10()).clamp(1.0, 8.0) as usize;
        let (row, record) = series.records().next()?;
        let (b, kn) = (record.coefficients()?, row.size.kn);
        let number = |value: f64| {
            if value == 0.0 || value.abs() > 0.01 {
                Phrase::fixed(Some(value), decimals)
            } else {
                Phrase::significant(value, decimals.min(6))
            }
        };
        let [b2, b4] = [(NEAR, b.b2()), (FAR, b.b4())].map(|(side, length)| {
            if b.is_insulating(side) { "insulating".into() } else { number(length / kn) }
        });
        // At an insulating wall b₀ is a slope, which grows like 1/Kn.
        let inflow = |side: usize, value: f64| match b.is_insulating(side) && value != 0.0 {
            true => number(value * kn) + "/Kn".into(),
            false => number(value),
        };
        let right = has_inflow_right.then(|| inflow(FAR, b.b0_right()));
        let [b1, b3] = [b.b1(), b.b3()].map(|value| Phrase::number(value, decimals));
        let cells = names.cells(&series.label, axes).into_iter();
        Some(cells.chain([inflow(NEAR, b.b0()), b1, b2, b3, b4]).chain(right).collect_vec())
    };
    let headings = [
        ("b₀", "b_0"),
        ("b₁", "b_1"),
        ("b₂/Kn", "b_2/\\mathrm{Kn}"),
        ("b₃", "b_3"),
        ("b₄/Kn", "b_4/\\mathrm{Kn}"),
    ];
    let shown =
        findings.shown.iter().filter(|series| series.label.model.is_one_kinetic_layer()).collect_vec();
    let blocks = shown.iter().map(|series| series.label.block).collect_vec();
    let rows = shown.iter().copied().filter_map(row);
    let conditions = Phrase::math("b₁ρ − b₂ρ′ = b₀", "b_1\\rho-b_2\\rho'=b_0")
        + " at x = 0, and ".into()
        + match has_inflow_right {
            true => Phrase::math("b₃ρ + b₄ρ′ = −b₀ʳ", "b_3\\rho+b_4\\rho'=-b_0^r"),
            false => Phrase::math("b₃ρ + b₄ρ′ = 0", "b_3\\rho+b_4\\rho'=0"),
        }
        + " at x = 1.".into();
    (!shown.is_empty()).then(|| Table {
        kind: TableKind::Detail,
        name: "coefficients".to_owned(),
        heading: "Robin coefficients".into(),
        columns: columns(
            names.symbols(axes),
            headings
                .into_iter()
                .chain(has_inflow_right.then_some(INFLOW_RIGHT))
                .map(|(plain, latex)| Phrase::math(plain, latex)),
        ),
        rows: rows.unique_by(|row| row.iter().map(|cell| cell.plain.clone()).collect_vec()).collect(),
        short_names: names.short_names(shown.iter().map(|series| &series.label)),
        notes: vec![conditions, solver_note(&sentences::half_space_solver(&blocks))],
        ..Table::default()
    })
}

/// All that `robin_3` and `robin_4` need, at the smallest kn of the shown series at `index`.
pub fn corrections(findings: &Findings, names: &Names, index: usize) -> Option<Table> {
    let series = Some(&findings.shown[index]).filter(|series| series.label.model.is_one_kinetic_layer())?;
    let (row, record) = series.records().last()?;
    let models = series.fits.iter().filter(|(condition, _)| condition.is_corrected());
    let models = models
        .filter_map(|&(condition, _)| {
            let right = record.number(series.key(Field::FourierInflowRight, condition));
            Some((
                condition,
                record
                    .get(series.key(Field::FourierModel, condition))?
                    .iter()
                    .copied()
                    .chain(right)
                    .collect_vec(),
            ))
        })
        .collect_vec();
    let digits = (-series.label.block.settings.solvers.kinetic.tolerance().log10()).clamp(2.0, 8.0) as usize;
    let b = ('₀'..='₈')
        .zip(0..)
        .map(|(lowered, digit)| Phrase::math(&format!("b{lowered}"), &format!("b_{digit}")));
    let right = (!series.label.is_zero(Axis::PhiRight)).then_some(INFLOW_RIGHT);
    let symbols = b.chain(EQUATION.into_iter().chain(right).map(|(plain, latex)| Phrase::math(plain, latex)));
    let cells = |(place, symbol): (usize, Phrase)| {
        [symbol]
            .into_iter()
            .chain(models.iter().map(|(_, numbers)| Phrase::number(numbers[place], digits)))
            .collect()
    };
    let equations = Phrase::from("With the source s, ")
        + Phrase::math("ρ = u + Gs", "\\rho=u+Gs")
        + " and ".into()
        + Phrase::math("D*u″ − α₀u + Fs = 0", "D^*u''-\\alpha_0u+Fs=0")
        + ". At x = 0, ".into()
        + Phrase::math("b₁u − b₂u′ = b₀ + b₅s + b₆s′", "b_1u-b_2u'=b_0+b_5s+b_6s'")
        + "; at x = 1, ".into()
        + match right {
            Some(_) => Phrase::math("b₃u + b₄u′ = −b₀ʳ + b₇s + b₈s′", "b_3u+b_4u'=-b_0^r+b_7s+b_8s'"),
            None => Phrase::math("b₃u + b₄u′ = b₇s + b₈s′", "b_3u+b_4u'=b_7s+b_8s'"),
        }
        + ". All is without units, and depends on Kn: the data table coefficients has every job.".into();
    let expansion = (record.number(Field::IsExpanded) == Some(1.0))
        .then(|| "The absorption is too strong for these half-spaces to converge, so they are expanded to first order in it.".into());
    (!models.is_empty()).then(|| Table {
        kind: TableKind::Detail,
        name: format!("coefficients-{}", findings.number(index)),
        heading: Phrase::from("Coefficients at Kn = ")
            + Phrase::kn(row.size.kn)
            + " for ".into()
            + names.heading(&series.label),
        short_heading: Some(format!("Coefficients at Kn = {}", Phrase::kn(row.size.kn).plain)),
        columns: columns(
            ["coefficient".into()],
            models.iter().map(|(condition, _)| names::condition(condition).into()),
        ),
        rows: symbols.enumerate().map(cells).collect(),
        short_names: names.short_names([&series.label]),
        notes: [equations, symbols_note(), solver_note("modal")].into_iter().chain(expansion).collect(),
        ..Table::default()
    })
}
