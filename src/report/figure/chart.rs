//! Panels of lines, with one legend under them, where it can cover no data.

use std::f64::consts::TAU;

use itertools::Itertools;

use super::axis::{Axis, DEPTH, Side};
use super::scene::{Anchor, COLUMN, Colour, FONT_SIZE, PAGE, Pen, Point, Rectangle, Scene, Shape, Words};

const LEGEND_ROW: f64 = 11.0;
/// The length of a line's sample in the legend, and the gap after it.
const SAMPLE: f64 = 20.0;
const GAP: f64 = 4.0;

#[derive(Clone, Copy)]
pub enum Marker {
    Circle,
    Square,
    Triangle,
    Diamond,
}

#[derive(Clone, Copy)]
pub struct Style {
    pub colour: Colour,
    pub width: f64,
    pub dashes: &'static [f32],
    pub marker: Option<Marker>,
}

pub struct Line {
    pub name: Words,
    pub style: Style,
    pub points: Vec<Point>,
}

pub struct Panel {
    pub title: Option<Words>,
    pub x: Axis,
    pub y: Axis,
    pub lines: Vec<Line>,
}

/// The legend names the lines of the first panel.
pub struct Chart {
    pub heading: String,
    pub panels: Vec<Panel>,
}

impl Style {
    fn pen(self) -> Pen {
        Pen { colour: self.colour, width: self.width, dashes: self.dashes }
    }

    fn mark(self, scene: &mut Scene, [x, y]: Point) {
        // Open shapes of different sizes stay visible where they coincide.
        let (corners, radius, turn, fill) = match self.marker {
            None => return,
            Some(Marker::Circle) => (16, 2.1, 0.0, self.colour),
            Some(Marker::Square) => (4, 2.9, 0.125, [255; 3]),
            Some(Marker::Triangle) => (3, 2.6, 0.75, self.colour),
            Some(Marker::Diamond) => (4, 2.6, 0.0, [255; 3]),
        };
        let angles = (0..corners).map(|corner| TAU * (turn + f64::from(corner) / f64::from(corners)));
        let points = angles.map(|angle| [x + radius * angle.cos(), y + radius * angle.sin()]).collect();
        scene.shapes.push(Shape::Path {
            points,
            pen: Pen { width: 0.7, dashes: &[], ..self.pen() },
            fill: Some(fill),
        });
    }
}

impl Panel {
    fn draw(&self, scene: &mut Scene, frame: Rectangle) {
        let Rectangle { left, top, right, bottom } = frame;
        for line in &self.lines {
            let shares = line.points.iter().map(|[x, y]| [self.x.share(*x), self.y.share(*y)]);
            let inside =
                shares.filter(|shares| shares.iter().all(|share| (-1e-9..=1.0 + 1e-9).contains(share)));
            let points =
                inside.map(|[x, y]| [left + x * (right - left), bottom - y * (bottom - top)]).collect_vec();
            if points.len() > 1 {
                scene.stroke(points.clone(), line.style.pen());
            }
            points.into_iter().for_each(|point| line.style.mark(scene, point));
        }
        scene.outline(frame);
        self.x.draw(scene, frame, Side::Bottom);
        self.y.draw(scene, frame, Side::Left);
        if let Some(title) = &self.title {
            scene.write([0.5 * (left + right), top - 4.0], Anchor::Middle, title.clone());
        }
    }
}

impl Chart {
    pub fn draw(&self) -> Scene {
        let count = self.panels.len();
        let columns = if count == 4 { 2 } else { count.clamp(1, 3) };
        let (width, panel_height) = if count == 1 { (COLUMN, 180.0) } else { (PAGE, 140.0) };
        let legend_top = Scene::HEADING + panel_height * count.div_ceil(columns) as f64;
        let lines = self.panels.first().map_or(&[][..], |panel| &panel.lines);
        let legend = legend_rows(lines, width);
        let mut scene = Scene::new(width, legend_top + LEGEND_ROW * legend.len() as f64 + 4.0, &self.heading);
        let margin = self.panels.iter().map(|panel| panel.y.breadth()).fold(0.0, f64::max);
        for (index, panel) in self.panels.iter().enumerate() {
            let cell = width / columns as f64;
            let (left, top) =
                (cell * (index % columns) as f64, Scene::HEADING + panel_height * (index / columns) as f64);
            let frame = Rectangle {
                left: left + margin,
                top: top + if panel.title.is_some() { 14.0 } else { 2.0 },
                right: left + cell - 10.0,
                bottom: top + panel_height - DEPTH,
            };
            panel.draw(&mut scene, frame);
        }
        let widest = legend.iter().map(|row| row.iter().map(entry_width).sum::<f64>()).fold(0.0, f64::max);
        for (index, row) in legend.iter().enumerate() {
            let (mut x, y) = (0.5 * (width - widest) + GAP, legend_top + LEGEND_ROW * (index as f64 + 0.7));
            for line in *row {
                scene.stroke(vec![[x, y], [x + SAMPLE, y]], line.style.pen());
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
