//! A field in colours, with its colour bar.

use ndarray::Array2;

use super::axis::{Axis, DEPTH, Side};
use super::scene::{Anchor, COLUMN, Colour, Rectangle, Scene, Shape, Words};

/// Nine stops of viridis (Smith and van der Walt). Its lightness rises evenly, so it survives grey print.
const STOPS: [u32; 9] =
    [0x440154, 0x472d7b, 0x3b528b, 0x2c728e, 0x21918c, 0x28ae80, 0x5ec962, 0xaddc30, 0xfde725];

fn colour(share: f64) -> Colour {
    if share.is_nan() {
        return [255; 3];
    }
    let place = share.clamp(0.0, 1.0) * (STOPS.len() - 1) as f64;
    let below = (place as usize).min(STOPS.len() - 2);
    let [from, to] = [below, below + 1].map(|stop| STOPS[stop].to_be_bytes().map(f64::from));
    [1, 2, 3]
        .map(|channel| (from[channel] + (place - below as f64) * (to[channel] - from[channel])).round() as u8)
}

/// `values` fill the frame, with their first row at the top. `labels` are those of the panel and the colour bar.
pub fn heat_map(
    heading: &str,
    [title, quantity]: [&str; 2],
    [x, y]: [Axis; 2],
    values: &Array2<f64>,
) -> Scene {
    let scale = Axis::linear(quantity, values.iter().copied(), 0.0);
    let mut scene = Scene::new(COLUMN, 190.0, heading);
    let (top, bottom, bar_right) =
        (Scene::HEADING + 12.0, scene.height - DEPTH - 2.0, COLUMN - scale.breadth() - 2.0);
    let bar = Rectangle { left: bar_right - 8.0, top, right: bar_right, bottom };
    let frame = Rectangle { left: y.breadth(), top, right: bar.left - 12.0, bottom };
    let pixels = values.iter().map(|value| colour(scale.share(*value))).collect();
    let gradient = (0..=255).rev().map(|step| colour(f64::from(step) / 255.0)).collect();
    scene.shapes.push(Shape::Image { area: frame, columns: values.ncols(), pixels });
    scene.shapes.push(Shape::Image { area: bar, columns: 1, pixels: gradient });
    scene.outline(frame);
    scene.outline(bar);
    x.draw(&mut scene, frame, Side::Bottom);
    y.draw(&mut scene, frame, Side::Left);
    scale.draw(&mut scene, bar, Side::Right);
    scene.write([0.5 * (frame.left + frame.right), top - 5.0], Anchor::Middle, Words::marked(title));
    scene
}
