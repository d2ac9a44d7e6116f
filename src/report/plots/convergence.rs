//! Error against kn, and the slopes of a large study.

use itertools::Itertools;

use super::subject::{Figure, Subject, coordinates, guide, line, style};
use crate::analysis::{Fit, Point, Verdict};
use crate::report::figure::{Axis, Bars, Chart, Line, Marker, Panel, Style, Words, histograms};
use crate::report::names;
use crate::report::tabulate::convergence::{self as tabulate, OwnErrorCurve};
use crate::study::spec::settings::ErrorOf;
use crate::study::tables::findings::Findings;
use crate::study::tables::tally::Tally;

/// The slope for a legend, and the last order where that is the better estimate.
pub fn orders(fit: &Fit) -> Option<String> {
    let last = fit.last_order.filter(|_| fit.is_biased()).map(|last| format!(", last order {last:.2}"));
    Some(format!("slope {:.2}{}", fit.slope?, last.unwrap_or_default()))
}

/// What the legend says of a fit.
fn finding(fit: &Fit) -> String {
    let words = names::verdict(fit);
    match (fit.slope, fit.verdict) {
        (None, _) | (_, Verdict::FasterThanPower | Verdict::NotConverging) => words.to_owned(),
        (_, Verdict::PowerLaw) => orders(fit).unwrap_or_default(),
        (Some(slope), _) => format!("slope {slope:.2} ({words})"),
    }
}

pub fn convergence(subject: &Subject, findings: &Findings) -> Figure {
    let series = subject.series;
    let floor = series.rows.iter().map(|row| row.floor).fold(f64::INFINITY, f64::min);
    let (mut lines, mut touches_floor) = (Vec::new(), false);
    for (condition, fit) in &series.fits {
        let points = series.rows.iter().filter_map(|row| series.point(row, condition));
        let (above, lost): (Vec<_>, Vec<_>) = points.partition(Point::is_above_floor);
        touches_floor |= !lost.is_empty();
        let name = format!("{}: {}", names::condition(condition), finding(fit).replace('-', "−"));
        lines.push(line(
            &name,
            Style { width: 0.8, ..style(*condition) },
            above.iter().map(|point| [point.kn, point.error]),
        ));
    }
    let kns = series.rows.iter().map(|row| row.size.kn).collect_vec();
    let ends = [kns[0], kns[kns.len() - 1]];
    let orders = series.fits.iter().map(|(condition, _)| series.label.order(condition)).collect_vec();
    let guides = match orders.iter().any(|order| *order > 2) {
        true => guides_beside_lines(&lines, &orders),
        false => guides(&lines, ends[1], floor),
    };
    let norm = findings.spec.settings.error.norm;
    for (name, marker, curve) in [
        ("the reference's own error", Marker::Diamond, OwnErrorCurve::new(series, norm, |own| own.reference)),
        ("the limit's own error", Marker::OpenCircle, OwnErrorCurve::new(series, norm, |own| own.limit)),
    ] {
        let own = kns.iter().zip(curve.errors).map(|(kn, error)| [*kn, error]);
        let style = Style { colour: [0; 3], width: 0.6, dashes: &[], marker: Some(marker) };
        lines.extend(curve.matters.then(|| line(name, style, own.filter(|[_, error]| *error > floor))));
    }
    lines.extend(guides);
    if touches_floor {
        let style = Style { colour: [190; 3], width: 2.0, dashes: &[], marker: None };
        lines.push(line("round-off floor", style, series.rows.iter().map(|row| [row.size.kn, row.floor])));
    }
    let (relative, unit) = match tabulate::is_relative(series) {
        true => ("relative ", ", relative to the largest Dirichlet temperature,"),
        false => ("", ""),
    };
    let (symbol, approximation) = match findings.spec.settings.error.of {
        ErrorOf::Interior => ("*ρ*", "Fourier's law"),
        ErrorOf::Temperature => ("⟨*f* ᴬ⟩", "the mean of the approximation f^A"),
        ErrorOf::Distribution => ("*f* ᴬ", "the approximation f^A"),
    };
    let y = Axis::logarithmic(
        &format!("{relative}error of {symbol} ({} norm)", findings.spec.settings.error.norm.name()),
        coordinates(&lines, 1),
    );
    let panel = Panel { title: None, x: Axis::logarithmic("Kn", kns), y, lines };
    let fitted =
        tabulate::fit_range(&[series]).map(|range| format!(" Slopes are fitted over {}.", range.plain));
    let lost = if touches_floor { " Errors under the floor are not drawn." } else { "" };
    let caption = format!(
        "The error of {approximation} with each condition{unit} against Kn.{}{lost}",
        fitted.unwrap_or_default()
    );
    subject.figure(
        "convergence",
        caption,
        Chart { heading: subject.heading.clone(), panels: vec![panel] }.draw(),
    )
}

/// Order 1 from above the largest error, and order 2 from below the smallest, at the largest kn.
fn guides(lines: &[Line], least_kn: f64, floor: f64) -> Vec<Line> {
    let starts = lines.iter().filter_map(|line| line.points.first()).minmax_by(|a, b| a[1].total_cmp(&b[1]));
    let Some((low, high)) = starts.into_option().filter(|(low, _)| low[0] > least_kn) else {
        return Vec::new();
    };
    let from = |kn: f64, error: f64, order: f64, style: Style| {
        let end = least_kn.max(kn * (floor / error).min(1.0).powf(order.recip()));
        line(&format!("order {order}"), style, [[kn, error], [end, error * (end / kn).powf(order)]])
    };
    vec![from(high[0], 2.5 * high[1], 1.0, guide(&[])), from(low[0], 0.4 * low[1], 2.0, guide(&[2.5, 2.0]))]
}

/// Each order as a short line under the last points of the first condition that has it.
fn guides_beside_lines(lines: &[Line], orders: &[u8]) -> Vec<Line> {
    const DASHES: [&[f32]; 4] = [&[], &[2.5, 2.0], &[0.8, 1.5], &[6.0, 2.0]];
    let guide = |(beside, order): (&Line, &u8)| {
        let [[first, _], .., [kn, error]] = beside.points[..] else { return None };
        let at = |x: f64| [x, 0.4 * error * (x / kn).powi((*order).into())];
        Some(line(
            &format!("order {order}"),
            guide(DASHES[usize::from(*order) - 1]),
            [at((first * kn).sqrt()), at(kn)],
        ))
    };
    let distinct = lines.iter().zip(orders).unique_by(|(_, order)| **order);
    distinct.sorted_by_key(|(_, order)| **order).filter_map(guide).collect()
}

/// How the slopes of all series are distributed, where not all are shown.
pub fn overview(findings: &Findings) -> Option<Figure> {
    let bars = |tally: &Tally| Bars {
        name: Words::marked(names::condition(&tally.condition)),
        colour: style(&tally.condition).colour,
        bins: tally
            .histogram
            .iter()
            .map(|(bin, count)| [f64::from(*bin) * Tally::BIN, *count as f64])
            .collect(),
    };
    let panels = findings.tallies.iter().map(bars).filter(|bars| !bars.bins.is_empty()).collect_vec();
    let total = findings.tallied;
    (findings.shown.len() < findings.spec.series() && !panels.is_empty()).then(|| {
        let ([least, most], heading) = (Tally::RANGE, format!("All {total} series"));
        Figure {
            name: "overview".to_owned(),
            caption: format!("The fitted slopes, whatever their verdicts. Those outside {least} to {most} count at the ends."),
            scene: histograms(&heading, ["fitted slope", "series"], Tally::BIN, &panels),
        }
    })
}
