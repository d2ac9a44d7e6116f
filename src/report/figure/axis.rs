//! An axis: its range, its ticks, and drawing it along a frame.

use itertools::Itertools;

use super::scene::{Anchor, FONT_SIZE, RULER, Rectangle, Scene, Words};
use crate::text::superscript;

/// The room that an axis takes under its frame.
pub const DEPTH: f64 = 27.0;
const MOST_DECADES: f64 = 8.0;

#[derive(Clone)]
pub struct Axis {
    label: String,
    logarithmic: bool,
    /// Logarithms, if the axis is logarithmic.
    range: [f64; 2],
    /// A tick without text is a minor one.
    ticks: Vec<(f64, String)>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Side {
    Left,
    Right,
    Bottom,
}

fn extent(values: impl IntoIterator<Item = f64>) -> [f64; 2] {
    values.into_iter().filter(|value| value.is_finite()).minmax().into_option().unwrap_or_default().into()
}

fn multiples(step: f64, [low, high]: [f64; 2]) -> impl Iterator<Item = f64> {
    ((low / step - 1e-6).ceil() as i64..=(high / step + 1e-6).floor() as i64)
        .map(move |count| count as f64 * step)
}

impl Axis {
    /// From the least to the greatest of `values`, and `margin` of that beyond. In `label`, `*x*` is slanted.
    pub fn linear(label: &str, values: impl IntoIterator<Item = f64>, margin: f64) -> Self {
        let [low, high] = extent(values);
        let size = low.abs().max(high.abs());
        // A constant is not magnified until its rounding shows.
        let beyond = match high - low {
            _ if size < 1e-300 => 1.0,
            span if span < 1e-3 * size => 0.05 * size,
            span => margin * span,
        };
        let range = [low - beyond, high + beyond];
        let least_step = (range[1] - range[0]) / 6.0;
        let decade = 10_f64.powf(least_step.log10().floor());
        let step =
            decade * [1.0, 2.0, 5.0].into_iter().find(|factor| factor * decade >= least_step).unwrap_or(10.0);
        let power = Some((size + beyond).log10().floor() as i32)
            .filter(|power| !(-3..4).contains(power))
            .unwrap_or(0);
        let unit = 10_f64.powi(power);
        let decimals = (-(step / unit).log10() - 1e-6).ceil().max(0.0) as usize;
        let tick = |value: f64| (value, format!("{:.decimals$}", value / unit).replace('-', "−"));
        let label = if power == 0 { label.to_owned() } else { format!("{label} / 10{}", superscript(power)) };
        Self { label, logarithmic: false, range, ticks: multiples(step, range).map(tick).collect() }
    }

    pub fn logarithmic(label: &str, values: impl IntoIterator<Item = f64>) -> Self {
        let [low, high] = extent(values.into_iter().map(f64::log10));
        let beyond = (0.05 * (high - low)).max(0.5 * (0.7 - (high - low)));
        let range = [low - beyond, high + beyond];
        let stride = ((range[1] - range[0]) / MOST_DECADES).ceil() as i32;
        let few_decades = multiples(1.0, range).count() < 2;
        let tick = |(power, factor): (i32, i32)| {
            let text = match factor {
                1 if power % stride == 0 => format!("10{}", superscript(power)),
                2 | 5 if few_decades => format!("{factor}×10{}", superscript(power)),
                _ => String::new(),
            };
            (f64::from(power) + f64::from(factor).log10(), text)
        };
        let factors = 1..if stride == 1 { 10 } else { 2 };
        let ticks = (range[0].floor() as i32..=range[1] as i32).cartesian_product(factors).map(tick);
        let ticks = ticks.filter(|(place, _)| (range[0]..=range[1]).contains(place)).collect();
        Self { label: label.to_owned(), logarithmic: true, range, ticks }
    }

    /// From 0 at the low end to 1 at the high end.
    pub(super) fn share(&self, value: f64) -> f64 {
        self.share_of(if self.logarithmic { value.log10() } else { value })
    }

    fn share_of(&self, place: f64) -> f64 {
        (place - self.range[0]) / (self.range[1] - self.range[0])
    }

    /// The room that it takes beside its frame.
    pub(super) fn breadth(&self) -> f64 {
        self.ticks.iter().map(|(_, text)| Words::literal(text).width(FONT_SIZE)).fold(0.0, f64::max) + 20.0
    }

    pub(super) fn draw(&self, scene: &mut Scene, frame: Rectangle, side: Side) {
        let Rectangle { left, top, right, bottom } = frame;
        // Where the last text along the bottom ended; one that would touch it is left out.
        let mut written_to = f64::NEG_INFINITY;
        for (place, text) in &self.ticks {
            let (share, length) = (self.share_of(*place), if text.is_empty() { 1.6 } else { 3.0 });
            let (x, y) = (left + share * (right - left), bottom - share * (bottom - top));
            let (tick, baseline, anchor) = match side {
                Side::Left => ([[left, y], [left - length, y]], [left - 5.0, y + 2.8], Anchor::End),
                Side::Right => ([[right, y], [right + length, y]], [right + 5.0, y + 2.8], Anchor::Start),
                Side::Bottom => ([[x, bottom], [x, bottom + length]], [x, bottom + 12.0], Anchor::Middle),
            };
            scene.stroke(tick.to_vec(), RULER);
            let half_width = 0.5 * Words::literal(text).width(FONT_SIZE);
            if !text.is_empty() && (side != Side::Bottom || x - half_width > written_to + 3.0) {
                scene.write(baseline, anchor, Words::literal(text));
                written_to = x + half_width;
            }
        }
        let (baseline, anchor) = match side {
            Side::Left => ([left - self.breadth() + 10.0, 0.5 * (top + bottom)], Anchor::Upwards),
            Side::Right => ([right + self.breadth() - 4.0, 0.5 * (top + bottom)], Anchor::Upwards),
            Side::Bottom => ([0.5 * (left + right), bottom + DEPTH - 4.0], Anchor::Middle),
        };
        scene.write(baseline, anchor, Words::marked(&self.label));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn texts(axis: &Axis) -> Vec<&str> {
        axis.ticks.iter().map(|(_, text)| text.as_str()).filter(|text| !text.is_empty()).collect()
    }

    #[test]
    fn ticks_are_round_and_at_least_two() {
        assert_eq!(texts(&Axis::logarithmic("", [1e-3, 0.2])), ["10⁻³", "10⁻²", "10⁻¹"]);
        assert_eq!(texts(&Axis::linear("", [-1.0, 1.0], 0.0)), ["−1.0", "−0.5", "0.0", "0.5", "1.0"]);
        for values in
            [vec![], vec![0.0], vec![0.3], vec![1e-30, 1e30], vec![1e100], vec![0.0625, 0.25], vec![f64::NAN]]
        {
            assert!(texts(&Axis::logarithmic("", values.clone())).len() >= 2, "{values:?}");
            assert!(texts(&Axis::linear("", values.clone(), 0.05)).len() >= 2, "{values:?}");
        }
    }
}
