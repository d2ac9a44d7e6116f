//! Panels of lines, with one legend under them, where it can cover no data.

use itertools::Itertools;

use super::axis::{Axis, DEPTH, Side};
use super::scene::{Anchor, COLUMN, FONT_SIZE, PAGE, Position, Rectangle, Scene, Words};
use super::style::{Marker, Style};

const LEGEND_ROW: f64 = 11.0;
/// The room above a frame for the names of layers.
const LAYER_ROW: f64 = 10.0;
/// The length of a line's sample in the legend, and the gap after it.
const SAMPLE: f64 = 20.0;
const GAP: f64 = 4.0;

pub struct Line {
    pub name: Words,
    pub style: Style,
    pub points: Vec<Position>,
}

pub struct Panel {
    pub title: Option<Words>,
    pub x: Axis,
    pub y: Axis,
    pub lines: Vec<Line>,
}

/// The legend names each line that some panel shows, unless its name is empty.
pub struct Chart {
    pub heading: String,
    pub panels: Vec<Panel>,
}

impl Line {
    /// A line of no width is only its markers.
    fn is_stroked(&self) -> bool {
        self.points.len() > 1 && self.style.width > 0.0
    }
}

impl Panel {
    /// The lines that have a point in the frame, with those points as shares of the axes.
    fn visible(&self) -> impl Iterator<Item = Line> {
        self.lines.iter().filter_map(|line| {
            let shares = line.points.iter().map(|[x, y]| [self.x.share(*x), self.y.share(*y)]);
            let is_inside =
                |shares: &Position| shares.iter().all(|share| (-1e-9..=1.0 + 1e-9).contains(share));
            let points = shares.filter(is_inside).dedup().collect_vec();
            // A single point makes no line, so it needs a marker.
            let lone =
                if line.style.dashes.is_empty() { Marker::OpenCircle } else { Marker::InvertedTriangle };
            let marker = line.style.marker.or((points.len() == 1).then_some(lone));
            let style = Style { marker, ..line.style };
            (!points.is_empty()).then(|| Line { name: line.name.clone(), style, points })
        })
    }

    /// `area` holds the frame and the text above it.
    fn draw(&self, scene: &mut Scene, area: Rectangle) {
        let layer_row = if self.x.has_layers() { LAYER_ROW } else { 0.0 };
        let top = area.top + if self.title.is_some() { 14.0 } else { 2.0 };
        let frame = Rectangle { top: top + layer_row, ..area };
        self.x.draw_layers(scene, frame);
        for line in self.visible() {
            let points = line.points.iter().map(|[x, y]| [frame.x_at(*x), frame.y_at(*y)]).collect_vec();
            if line.is_stroked() {
                scene.stroke(points.clone(), line.style.pen());
            }
            points.into_iter().for_each(|point| line.style.mark(scene, point));
        }
        scene.outline(frame);
        self.x.draw(scene, frame, Side::Bottom);
        self.y.draw(scene, frame, Side::Left);
        if let Some(title) = &self.title {
            scene.write([0.5 * (frame.left + frame.right), top - 4.0], Anchor::Middle, title.clone());
        }
    }
}

impl Chart {
    fn legend(&self) -> Vec<Line> {
        let mut entries: Vec<Line> = Vec::new();
        for line in self.panels.iter().flat_map(Panel::visible) {
            let is_same = |entry: &Line| entry.name == line.name && entry.style.colour == line.style.colour;
            if line.name.width(1.0) > 0.0 && !entries.iter().any(is_same) {
                entries.push(line);
            }
        }
        entries
    }

    /// The panels in rows of two.
    pub fn draw(&self) -> Scene {
        let count = self.panels.len();
        let columns = count.clamp(1, 2);
        let (width, height) = if count == 1 { (COLUMN, 180.0) } else { (PAGE, 140.0) };
        let (cell, margin) = (width / columns as f64, self.margin());
        let area = |index: usize| {
            let (left, top) =
                (cell * (index % columns) as f64, Scene::HEADING + height * (index / columns) as f64);
            Rectangle { left: left + margin, top, right: left + cell - 10.0, bottom: top + height - DEPTH }
        };
        self.draw_in(width, &(0..count).map(area).collect_vec(), self.legend())
    }

    /// The panels one above the other, with the text of their x axis under the last. `key` ends the legend.
    pub fn draw_stacked(mut self, heights: &[f64], key: Vec<Line>) -> Scene {
        self.panels.iter_mut().rev().skip(1).for_each(|panel| panel.x = panel.x.without_text());
        let (margin, mut top) = (self.margin(), Scene::HEADING);
        let area = |height: &f64| {
            let area = Rectangle { left: margin, top, right: COLUMN - 10.0, bottom: top + height };
            top = area.bottom + 4.0;
            area
        };
        let areas = heights.iter().map(area).collect_vec();
        self.draw_in(COLUMN, &areas, self.legend().into_iter().chain(key).collect())
    }

    /// The room for the widest y axis.
    fn margin(&self) -> f64 {
        self.panels.iter().map(|panel| panel.y.breadth()).fold(0.0, f64::max)
    }

    fn draw_in(&self, width: f64, areas: &[Rectangle], entries: Vec<Line>) -> Scene {
        let legend_top = areas.last().map_or(Scene::HEADING, |area| area.bottom + DEPTH);
        let legend = legend_rows(&entries, width);
        let mut scene = Scene::new(width, legend_top + LEGEND_ROW * legend.len() as f64 + 4.0, &self.heading);
        self.panels.iter().zip(areas).for_each(|(panel, area)| panel.draw(&mut scene, *area));
        let widest = legend.iter().map(|row| row.iter().map(entry_width).sum::<f64>()).fold(0.0, f64::max);
        for (index, row) in legend.iter().enumerate() {
            let (mut x, y) = (0.5 * (width - widest) + GAP, legend_top + LEGEND_ROW * (index as f64 + 0.7));
            for line in *row {
                if line.is_stroked() {
                    scene.stroke(vec![[x, y], [x + SAMPLE, y]], line.style.pen());
                }
                line.style.mark(&mut scene, [x + 0.5 * SAMPLE, y]);
                scene.write([x + SAMPLE + GAP, y + 2.8], Anchor::Start, line.name.clone());
                x += entry_width(line);
            }
        }
        scene
    }
}

fn entry_width(line: &Line) -> f64 {
    SAMPLE + 3.0 * GAP + line.name.width(FONT_SIZE)
}

fn legend_rows(mut lines: &[Line], width: f64) -> Vec<&[Line]> {
    let mut rows = Vec::new();
    while !lines.is_empty() {
        // A long entry has its row to itself.
        let fits = |count: &usize| {
            let widths = lines[..*count].iter().map(entry_width);
            widths.clone().sum::<f64>() <= width - 2.0 * GAP
                && widths.into_iter().all(|entry| entry < 0.42 * width)
        };
        let (row, rest) = lines.split_at((1..=lines.len()).take_while(fits).last().unwrap_or(1));
        rows.push(row);
        lines = rest;
    }
    rows
}

#[cfg(test)]
mod tests {
    use super::*;

    fn chart(x: Axis, lines: &[(&str, &[Position])]) -> Chart {
        let line = |(name, points): &(&str, &[Position])| Line {
            name: Words::literal(name),
            style: Style { marker: None, ..Style::nth(0) },
            points: points.to_vec(),
        };
        let y = Axis::linear("y", [0.0, 1.0], 0.0);
        Chart {
            heading: String::new(),
            panels: vec![Panel { title: None, x, y, lines: lines.iter().map(line).collect() }],
        }
    }

    #[test]
    fn the_legend_names_only_what_is_drawn() {
        let lines: [(&str, &[Position]); 5] = [
            ("empty", &[]),
            ("outside", &[[2.0, 0.5], [0.5, f64::NAN]]),
            ("point", &[[0.5, 0.5], [0.5, 0.5]]),
            ("", &[[0.0, 1.0], [1.0, 0.0]]),
            ("line", &[[0.0, 0.0], [1.0, 1.0]]),
        ];
        let legend = chart(Axis::linear("x", [0.0, 1.0], 0.0), &lines).legend();
        let entries = legend.iter().map(|line| (line.name.0[0].1.as_str(), line.style.marker.is_some()));
        assert_eq!(entries.collect_vec(), [("point", true), ("line", false)]);
    }

    #[test]
    fn every_second_layer_is_shaded_and_wide_ones_are_named() {
        let layers = [("Si", [0.0, 0.5]), ("oxide", [0.5, 0.501]), ("熱", [0.501, 1.0])];
        let x = Axis::linear("x", [0.0, 1.0], 0.0)
            .with_layers(layers.map(|(name, ends)| (name.to_owned(), ends)));
        let scene = chart(x, &[]).draw();
        let svg = scene.svg("");
        assert_eq!(
            (svg.matches("fill=\"#e8e8e8\"").count(), svg.contains(">Si<"), svg.contains("oxide")),
            (1, true, false)
        );
        assert_eq!(Vec::from_iter(scene.missing_letters()), ['熱']);
    }
}
