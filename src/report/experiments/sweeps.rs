//! Figures of one number of each job or curve, against a setting in which they differ.

use itertools::Itertools;

use super::curves::{MOST_COLOURS, dashed, key, solid, thinned};
use super::tags::TagTable;
use crate::report::figure::{Axis, Chart, Line, Panel, Style, Words};
use crate::report::plots::{Figure, KINETIC, coordinates};
use crate::text::{rounded, spread};

/// A line has markers up to this many points.
const MOST_MARKED: usize = 30;

/// A value and its reference for each row of a [`TagTable`].
pub struct SweptPanel {
    pub label: String,
    pub values: Vec<[Option<f64>; 2]>,
}

/// The name, the legend and the caption of a figure against one column of tags.
pub struct SweepWords<'a> {
    pub name: String,
    /// The legend's names for the values and for their references.
    pub legend: [&'a str; 2],
    /// A sentence without its full stop.
    pub caption: &'a str,
}

pub fn figure(tags: &TagTable, along: usize, panels: &[SweptPanel], words: SweepWords) -> Option<Figure> {
    let all = tags.lines_along(along);
    let shown = spread(all.len(), MOST_COLOURS).into_iter().map(|place| &all[place]).collect_vec();
    let tag = &tags.rows[*shown.first()?.1.first()?][along];
    let (symbol, (_, measure)) = (&tag.symbol.plain, tag.number?);
    let lines = |panel: &SweptPanel| {
        let is_one_reference = panel.values.iter().filter_map(|[_, reference]| *reference).all_equal();
        let pair = |(colour, (name, rows)): (usize, &&(String, Vec<usize>))| {
            let points = |side: usize| {
                let point = |row: &usize| Some([tags.rows[*row][along].number?.0, panel.values[*row][side]?]);
                let points =
                    rows.iter().filter_map(point).sorted_by(|a, b| a[0].total_cmp(&b[0])).collect_vec();
                thinned(&points)
            };
            let colour = (shown.len() > 1).then_some(colour);
            let marker = Style::nth(colour.unwrap_or(0)).marker.filter(|_| rows.len() <= MOST_MARKED);
            let is_shared = is_one_reference && colour.is_some();
            let reference =
                if is_shared { Style { colour: KINETIC.colour, ..dashed(None) } } else { dashed(colour) };
            [
                Line { name: Words::default(), style: reference, points: points(1) },
                Line {
                    name: Words::literal(name),
                    style: Style { marker, ..solid(colour) },
                    points: points(0),
                },
            ]
        };
        shown.iter().enumerate().flat_map(pair).collect_vec()
    };
    let drawn = panels.iter().map(|panel| (&panel.label, lines(panel)));
    let drawn = drawn.filter(|(_, lines)| lines.iter().any(|line| !line.points.is_empty())).collect_vec();
    let x = measure.axis(symbol, &drawn.iter().flat_map(|(_, lines)| coordinates(lines, 0)).collect_vec());
    let panel = |(label, lines): (&String, Vec<Line>)| Panel {
        title: None,
        x: x.clone(),
        y: ordinate(label, &lines),
        lines,
    };
    let chart = Chart { heading: tags.heading(), panels: drawn.into_iter().map(panel).collect() };
    let heights = vec![if chart.panels.len() > 1 { 100.0 } else { 150.0 }; chart.panels.len()];
    let share = match all.len() {
        count if count > shown.len() => format!(", for {} of {count} lines", shown.len()),
        _ => String::new(),
    };
    (!heights.is_empty()).then(|| Figure {
        name: words.name,
        caption: format!("{}, against {symbol}{share}.", words.caption),
        scene: chart.draw_stacked(&heights, key(words.legend, shown.len() == 1)),
    })
}

/// Logarithmic if the values are positive and span a decade.
pub fn ordinate(label: &str, lines: &[Line]) -> Axis {
    match coordinates(lines, 1).minmax().into_option() {
        Some((least, most)) if least > 0.01 && most > 10.0 * least && most < 1e4 => {
            Axis::logarithmic(label, [least, most]).with_ticks(|value| rounded(value, 3))
        }
        Some((least, most)) if least > 0.0 && most > 10.0 * least => Axis::logarithmic(label, [least, most]),
        _ => Axis::linear(label, coordinates(lines, 1), 0.06),
    }
}
