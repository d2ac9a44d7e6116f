//! What all plots share: a figure, the series that it is about, and the styles of lines.

use crate::material::UnitSystem;
use crate::problem::Condition;
use crate::report::figure::{Axis, Colour, Line, Marker, Scene, Style, Words};
use crate::report::names::{self, Names};
use crate::study::spec::conditions::StudyCondition;
use crate::study::tables::findings::Findings;
use crate::study::tables::series::Series;

pub struct Figure {
    /// The stem of its files.
    pub name: String,
    pub caption: String,
    pub scene: Scene,
}

/// One series that is drawn.
pub struct Subject<'a> {
    /// The number in the names of its figures and its tables.
    pub number: usize,
    pub series: &'a Series<'a>,
    pub heading: String,
    pub units: UnitSystem,
}

pub const KINETIC: Style = Style { colour: [0; 3], width: 1.1, dashes: &[], marker: None };
pub const MARKED_KINETIC: Style = Style { marker: Some(Marker::Diamond), ..KINETIC };
pub const ENERGY: Style = Style { colour: [0x88, 0x22, 0x55], ..KINETIC };
const GREY: Colour = [110; 3];

pub fn guide(dashes: &'static [f32]) -> Style {
    Style { colour: GREY, width: 0.6, dashes, marker: None }
}

/// A condition looks the same in every figure.
pub fn style(condition: impl Into<StudyCondition>) -> Style {
    let condition = match condition.into() {
        StudyCondition::BuiltIn(condition) => condition,
        StudyCondition::Custom(custom) => return Style::nth(Condition::ALL.len() + custom.place),
    };
    Style::nth(match condition {
        Condition::Robin => 0,
        Condition::DirichletLeft => 1,
        Condition::Dirichlet => 2,
        Condition::Robin3 => 3,
        Condition::Robin4 => 4,
        Condition::Landauer => 5,
        Condition::Marshak => 6,
    })
}

pub fn line(name: &str, style: Style, points: impl IntoIterator<Item = [f64; 2]>) -> Line {
    Line { name: Words::marked(name), style, points: points.into_iter().collect() }
}

/// Logarithmic if every value is positive. `None` if there are no points.
pub fn y_axis(label: &str, lines: &[Line]) -> Option<Axis> {
    Some(match coordinates(lines, 1).reduce(f64::min)? > 0.0 {
        true => Axis::logarithmic(label, coordinates(lines, 1)),
        false => Axis::linear(label, coordinates(lines, 1).chain([0.0]), 0.04),
    })
}

/// The x or the y of every point.
pub fn coordinates(lines: &[Line], axis: usize) -> impl Iterator<Item = f64> {
    lines.iter().flat_map(move |line| line.points.iter().map(move |point| point[axis]))
}

impl<'a> Subject<'a> {
    /// `index` is among the shown series.
    pub fn new(findings: &'a Findings, names: &Names, index: usize) -> Self {
        let series = &findings.shown[index];
        Self {
            number: findings.number(index),
            series,
            heading: names.figure_heading(&series.label, None),
            units: names::units(series.label.model),
        }
    }

    pub fn figure(&self, kind: &str, caption: impl Into<String>, scene: Scene) -> Figure {
        Figure { name: format!("{kind}-{}", self.number), caption: caption.into(), scene }
    }

    /// Words for a caption, if the figure shows only `count` of the jobs.
    pub fn share_of_jobs(&self, count: usize) -> String {
        if count < self.series.jobs {
            format!(", for {count} of {} jobs", self.series.jobs)
        } else {
            String::new()
        }
    }
}
