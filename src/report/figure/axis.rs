//! An axis: its range, its ticks, and drawing it along a frame.

use itertools::Itertools;

use super::scene::{Anchor, Colour, FONT_SIZE, RULER, Rectangle, Scene, Words};
use crate::material::UnitSystem;
use crate::text::{rounded, superscript, truncate};
use crate::units::{length, length_unit};

/// The room that an axis takes under its frame.
pub const DEPTH: f64 = 27.0;
const MOST_DECADES: f64 = 8.0;
const LONGEST_LAYER_NAME: usize = 24;
/// Every second layer has this colour.
const SHADE: Colour = [232; 3];

#[derive(Clone)]
pub struct Axis {
    label: String,
    /// The ticks are in units of ten to this power.
    power: i32,
    logarithmic: bool,
    /// Logarithms, if the axis is logarithmic.
    range: [f64; 2],
    /// A tick without text is a minor one.
    ticks: Vec<(f64, String)>,
    /// The name and the two ends of each layer of a stack.
    layers: Vec<(String, [f64; 2])>,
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

/// The smallest of 1, 2 or 5 times a power of ten that is at least `least`.
fn round_step(least: f64) -> f64 {
    let decade = 10_f64.powf(least.log10().floor());
    decade * [1.0, 2.0, 5.0].into_iter().find(|factor| factor * decade >= least).unwrap_or(10.0)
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
        let step = round_step((range[1] - range[0]) / 6.0);
        let power = Some((size + beyond).log10().floor() as i32)
            .filter(|power| !(-3..4).contains(power))
            .unwrap_or(0);
        let unit = 10_f64.powi(power);
        let decimals = (-(step / unit).log10() - 1e-6).ceil().max(0.0) as usize;
        let tick = |value: f64| (value, format!("{:.decimals$}", value / unit).replace('-', "−"));
        Self {
            label: label.to_owned(),
            power,
            logarithmic: false,
            range,
            ticks: multiples(step, range).map(tick).collect(),
            layers: Vec::new(),
        }
    }

    pub fn logarithmic(label: &str, values: impl IntoIterator<Item = f64>) -> Self {
        let [low, high] = extent(values.into_iter().map(f64::log10));
        let beyond = (0.05 * (high - low)).max(0.5 * (0.7 - (high - low)));
        let range = [low - beyond, high + beyond];
        let stride = ((range[1] - range[0]) / MOST_DECADES).ceil() as i32;
        let few_decades = multiples(1.0, range).count() < 2;
        // 2, 5 and 10 read better than 2×10⁰, 5×10⁰ and 10¹.
        let is_plain = few_decades && -3.0 < range[0] && range[1] < 4.0;
        let tick = |(power, factor): (i32, i32)| {
            let text = match factor {
                1 | 2 | 5 if is_plain => rounded(f64::from(factor) * 10_f64.powi(power), 1),
                1 if power % stride == 0 => format!("10{}", superscript(power)),
                2 | 5 if few_decades => format!("{factor}×10{}", superscript(power)),
                _ => String::new(),
            };
            (f64::from(power) + f64::from(factor).log10(), text)
        };
        let factors = 1..if stride == 1 { 10 } else { 2 };
        let ticks = (range[0].floor() as i32..=range[1] as i32).cartesian_product(factors).map(tick);
        let ticks = ticks.filter(|(place, _)| (range[0]..=range[1]).contains(place)).collect();
        Self { label: label.to_owned(), power: 0, logarithmic: true, range, ticks, layers: Vec::new() }
    }

    /// For a low panel: from a little below −`most` to a little above it, with three ticks.
    pub fn about_zero(label: &str, most: f64) -> Self {
        let most = if most > 1e-300 && most.is_finite() { most } else { 1.0 };
        let (step, end) = (round_step(0.4 * most), 1.15 * most);
        let ticks = [-step, 0.0, step].map(|place| (place, rounded(place, 1).replace('-', "−"))).to_vec();
        Self { range: [-end, end], ticks, power: 0, ..Self::linear(label, [], 0.0) }
    }

    /// For a logarithmic axis whose ticks read 20 and 50, or 1 kHz and 1 MHz, in place of powers of ten.
    pub fn with_ticks(mut self, spell: impl Fn(f64) -> String) -> Self {
        for (place, text) in self.ticks.iter_mut().filter(|(_, text)| !text.is_empty()) {
            *text = spell(10_f64.powf(*place));
        }
        self
    }

    /// For a linear axis whose ticks count a unit of this size, while the points do not.
    pub fn scaled(mut self, size: f64) -> Self {
        self.ticks.iter_mut().map(|(place, _)| place).chain(&mut self.range).for_each(|place| *place *= size);
        self
    }

    /// From 0 to a little above `most`, with two or three whole numbers as ticks.
    pub(super) fn counts(label: &str, most: f64) -> Self {
        let (range, step) = ([0.0, 1.1 * most], round_step(0.37 * most).max(1.0));
        let ticks = multiples(step, range).map(|count| (count, format!("{count:.0}"))).collect();
        Self { label: label.to_owned(), power: 0, logarithmic: false, range, ticks, layers: Vec::new() }
    }

    /// For an axis of lengths, whose label has no unit yet. In SI units the ticks of a logarithmic one then read
    /// 10 nm or 1 µm. A linear one gets one unit in its label, so that its ticks stay short.
    pub fn of_lengths(mut self, units: UnitSystem) -> Self {
        if units == UnitSystem::Dimensionless {
            return self;
        }
        let longest = self.ticks.iter().map(|(place, _)| place.abs()).fold(0.0, f64::max);
        let (unit, size) = length_unit(longest);
        for (place, text) in self.ticks.iter_mut().filter(|(_, text)| !text.is_empty()) {
            *text = match self.logarithmic {
                true => length(10_f64.powf(*place), 6),
                false => rounded(*place / size, 6).replace('-', "−"),
            };
        }
        let label = if self.logarithmic { self.label } else { format!("{} ({unit})", self.label) };
        Self { label, power: 0, ..self }
    }

    /// Marks the layers of a stack, each given by its name and its two ends, along a panel's x axis.
    pub fn with_layers(self, layers: impl IntoIterator<Item = (String, [f64; 2])>) -> Self {
        Self { layers: layers.into_iter().collect(), ..self }
    }

    /// The same ticks, for a panel that shares the text of another.
    pub(super) fn without_text(&self) -> Self {
        let ticks = self.ticks.iter().map(|(place, _)| (*place, String::new())).collect();
        Self { label: String::new(), power: 0, ticks, ..self.clone() }
    }

    pub(super) fn has_layers(&self) -> bool {
        !self.layers.is_empty()
    }

    /// Shades every second layer, and names the layers above the frame.
    pub(super) fn draw_layers(&self, scene: &mut Scene, frame: Rectangle) {
        let place = |ends: &[f64; 2]| ends.map(|end| frame.x_at(self.share(end).clamp(0.0, 1.0)));
        let layers = self.layers.iter().map(|(name, ends)| (name, place(ends))).collect_vec();
        for &(_, [left, right]) in layers.iter().skip(1).step_by(2).filter(|(_, [left, right])| right > left)
        {
            // A layer that is thinner than a line still shows as one.
            scene.fill(Rectangle { left, right: right.max(left + 0.5), ..frame }, SHADE);
        }
        // A name may overhang its layer where there is room. The widest layers choose first.
        let mut taken: Vec<[f64; 2]> = Vec::new();
        for (name, [left, right]) in
            layers.into_iter().sorted_by(|(_, a), (_, b)| (b[1] - b[0]).total_cmp(&(a[1] - a[0])))
        {
            let name = Words::literal(&truncate(name, LONGEST_LAYER_NAME));
            let (middle, half) = (0.5 * (left + right), 0.5 * name.width(FONT_SIZE) + 2.0);
            let centre = middle.min(frame.right + 10.0 - half).max(frame.left - 10.0 + half);
            let is_free = taken.iter().all(|[from, to]| centre + half <= *from || centre - half >= *to);
            if is_free && right - left > 0.8 * half {
                taken.push([centre - half, centre + half]);
                scene.write([centre, frame.top - 3.0], Anchor::Middle, name);
            } else if right - left > FONT_SIZE && 2.0 * half < frame.bottom - frame.top {
                scene.write([middle + 2.8, frame.top + half], Anchor::Upwards, name);
            }
        }
    }

    fn label(&self) -> String {
        // A unit in brackets takes the power in with it.
        match (self.power, self.label.rsplit_once(" (")) {
            (0, _) => self.label.clone(),
            (power, Some((name, unit))) => format!("{name} (10{} {unit}", superscript(power)),
            (power, None) => format!("{} / 10{}", self.label, superscript(power)),
        }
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
        let half_width = |text: &str| 0.5 * Words::literal(text).width(FONT_SIZE);
        // A text at the end of the axis moves in, so that it stays on the page.
        let centre = |place: f64, text: &str| {
            frame.x_at(self.share_of(place)).min(scene.width - half_width(text) - 1.0)
        };
        let texts = self.ticks.iter().filter(|(_, text)| !text.is_empty());
        let texts = texts.map(|(place, text)| (centre(*place, text), half_width(text))).collect_vec();
        // Along the bottom, only every second or third text is written if they would touch.
        let gap = if self.logarithmic { 4.0 } else { 6.0 };
        let are_apart = |stride: &usize| {
            texts.iter().step_by(*stride).tuple_windows().all(|(a, b)| b.0 - b.1 > a.0 + a.1 + gap)
        };
        let stride = (1..texts.len()).find(are_apart).unwrap_or(texts.len().max(1));
        let mut centres = texts.iter().enumerate().map(|(index, (x, _))| (index % stride == 0).then_some(*x));
        for (place, text) in &self.ticks {
            let (share, length) = (self.share_of(*place), if text.is_empty() { 1.6 } else { 3.0 });
            let (x, y) = (frame.x_at(share), frame.y_at(share));
            let (tick, baseline, anchor) = match side {
                Side::Left => ([[left, y], [left - length, y]], [left - 5.0, y + 2.8], Anchor::End),
                Side::Right => ([[right, y], [right + length, y]], [right + 5.0, y + 2.8], Anchor::Start),
                Side::Bottom => ([[x, bottom], [x, bottom + length]], [x, bottom + 12.0], Anchor::Middle),
            };
            scene.stroke(tick.to_vec(), RULER);
            if text.is_empty() {
                continue;
            }
            let x = if side == Side::Bottom { centres.next().flatten() } else { Some(baseline[0]) };
            if let Some(x) = x {
                scene.write([x, baseline[1]], anchor, Words::literal(text));
            }
        }
        let (baseline, anchor) = match side {
            Side::Left => ([left - self.breadth() + 10.0, 0.5 * (top + bottom)], Anchor::Upwards),
            Side::Right => ([right + self.breadth() - 4.0, 0.5 * (top + bottom)], Anchor::Upwards),
            Side::Bottom => ([0.5 * (left + right), bottom + DEPTH - 4.0], Anchor::Middle),
        };
        scene.write(baseline, anchor, Words::marked(&self.label()));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn texts(axis: &Axis) -> Vec<&str> {
        axis.ticks.iter().map(|(_, text)| text.as_str()).filter(|text| !text.is_empty()).collect()
    }

    #[test]
    fn lengths_carry_their_units() {
        let decades = Axis::logarithmic("L", [1e-8, 1e-3]).of_lengths(UnitSystem::Si);
        assert_eq!(texts(&decades), ["10 nm", "100 nm", "1 µm", "10 µm", "100 µm", "1 mm"]);
        let across = Axis::linear("x", [0.0, 1.5e-6], 0.0).of_lengths(UnitSystem::Si);
        assert_eq!((texts(&across), &*across.label()), (vec!["0", "0.5", "1", "1.5"], "x (µm)"));
    }

    #[test]
    fn ticks_are_round_and_at_least_two() {
        assert_eq!(texts(&Axis::logarithmic("", [1e-3, 0.2])), ["10⁻³", "10⁻²", "10⁻¹"]);
        assert_eq!(texts(&Axis::logarithmic("", [2.0, 20.0])), ["2", "5", "10", "20"]);
        assert_eq!(texts(&Axis::linear("", [-1.0, 1.0], 0.0)), ["−1.0", "−0.5", "0.0", "0.5", "1.0"]);
        for values in
            [vec![], vec![0.0], vec![0.3], vec![1e-30, 1e30], vec![1e100], vec![0.0625, 0.25], vec![f64::NAN]]
        {
            assert!(texts(&Axis::logarithmic("", values.clone())).len() >= 2, "{values:?}");
            assert!(texts(&Axis::linear("", values.clone(), 0.05)).len() >= 2, "{values:?}");
        }
    }
}
