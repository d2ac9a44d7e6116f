//! A field in colours, with its colour bar.

use std::sync::LazyLock;

use ndarray::{Array2, ArrayView1, ArrayView2, s};

use super::axis::{Axis, DEPTH, Side};
use super::scene::{Anchor, COLUMN, Colour, Raster, Rectangle, Scene, SceneItem, WHITE, Words};

/// Journals ask for 300 pixels an inch, and an inch is 72 points.
const PIXELS_PER_POINT: f64 = 300.0 / 72.0;
/// The level of a value that is not a number. The levels under it are the colour scale.
const BLANK: u8 = u8::MAX;

/// Viridis: its lightness rises evenly, so it survives grey print.
static PALETTE: LazyLock<[Colour; 256]> = LazyLock::new(|| {
    let levels = usize::from(BLANK);
    std::array::from_fn(|level| match level < levels {
        true => colorous::VIRIDIS.eval_rational(level, levels).into_array(),
        false => WHITE,
    })
});

/// How a field varies from row to row. Along a row it is always continuous.
#[derive(Clone, Copy)]
pub enum RowBlending {
    /// Smoothly within the upper half and within the lower half, as f does on each side of v = 0.
    SmoothHalves,
    /// Each row is a separate band, such as one of frequency, and is not blended with its neighbours.
    Bands,
}

/// The change across one cell, by van Leer's monotonised central limiter. It is exact for a straight
/// line, and next to a jump it follows the smooth side, so that the jump stays sharp.
fn limited_slope(cells: ArrayView1<f64>, cell: usize) -> f64 {
    let step = |from: usize| Some(cells.get(from + 1)? - cells[from]).filter(|step| step.is_finite());
    match (cell.checked_sub(1).and_then(step), step(cell)) {
        (Some(before), Some(after)) if before * after > 0.0 => {
            (2.0 * before.abs().min(after.abs())).min(0.5 * (before + after).abs()).copysign(before)
        }
        (Some(only), None) | (None, Some(only)) => only,
        _ => 0.0,
    }
}

/// Samples each row of `cells` at `columns` evenly spaced centres.
fn refine(cells: ArrayView2<f64>, columns: usize) -> Array2<f64> {
    let slopes = Array2::from_shape_fn(cells.dim(), |(row, cell)| limited_slope(cells.row(row), cell));
    let cells_per_column = cells.ncols() as f64 / columns as f64;
    Array2::from_shape_fn((cells.nrows(), columns), |(row, column)| {
        let place = (column as f64 + 0.5) * cells_per_column;
        let cell = place as usize;
        cells[[row, cell]] + (place - cell as f64 - 0.5) * slopes[[row, cell]]
    })
}

/// The levels of `shares`, which run from 0 to 1, with `columns` pixels a row and `repeat` rows for each.
fn resample(shares: &Array2<f64>, rows: RowBlending, repeat: usize, columns: usize) -> Array2<u8> {
    let wide = refine(shares.view(), columns);
    let halves = [wide.slice(s![..wide.nrows() / 2, ..]), wide.slice(s![wide.nrows() / 2.., ..])];
    let mut levels = Array2::zeros((repeat * wide.nrows(), columns));
    let cells = halves.iter().flat_map(|half| (0..half.nrows()).map(move |row| (half, row)));
    for ((half, row), mut block) in cells.zip(levels.axis_chunks_iter_mut(ndarray::Axis(0), repeat)) {
        let slopes: Vec<f64> = match rows {
            RowBlending::SmoothHalves => {
                half.columns().into_iter().map(|cells| limited_slope(cells, row)).collect()
            }
            RowBlending::Bands => vec![0.0; columns],
        };
        for (index, mut pixels) in block.rows_mut().into_iter().enumerate() {
            let offset = (index as f64 + 0.5) / repeat as f64 - 0.5;
            for ((pixel, share), slope) in pixels.iter_mut().zip(half.row(row)).zip(&slopes) {
                *pixel = level(share + offset * slope);
            }
        }
    }
    levels
}

fn level(share: f64) -> u8 {
    if share.is_nan() { BLANK } else { (share.clamp(0.0, 1.0) * f64::from(BLANK - 1) + 0.5) as u8 }
}

/// `values` are at the centres of equal cells that fill the frame, with their first row at the top.
/// `labels` are those of the panel and the colour bar.
pub fn heat_map(
    heading: &str,
    [title, quantity]: [&str; 2],
    [x, y]: [Axis; 2],
    values: &Array2<f64>,
    rows: RowBlending,
) -> Scene {
    let scale = Axis::linear(quantity, values.iter().copied(), 0.0);
    let mut scene = Scene::new(COLUMN, 190.0, heading);
    let (top, bottom, bar_right) =
        (Scene::HEADING + 12.0, scene.height - DEPTH - 2.0, COLUMN - scale.breadth() - 2.0);
    let bar = Rectangle { left: bar_right - 8.0, top, right: bar_right, bottom };
    let frame = Rectangle { left: y.breadth(), top, right: bar.left - 12.0, bottom };
    let pixels = |points: f64| (points * PIXELS_PER_POINT) as usize + 1;
    let height = pixels(bottom - top);
    let shares = values.mapv(|value| scale.share(value));
    // A whole number of pixels for each row keeps every jump on the border of a pixel.
    let field = resample(&shares, rows, height.div_ceil(values.nrows()), pixels(frame.right - frame.left));
    let gradient = Array2::from_shape_fn((height, pixels(bar.right - bar.left)), |(row, _)| {
        level(1.0 - (row as f64 + 0.5) / height as f64)
    });
    for (area, levels) in [(frame, field), (bar, gradient)] {
        scene.shapes.push(SceneItem::Image { area, raster: Raster { levels, palette: &PALETTE } });
    }
    scene.outline(frame);
    scene.outline(bar);
    x.draw(&mut scene, frame, Side::Bottom);
    y.draw(&mut scene, frame, Side::Left);
    scale.draw(&mut scene, bar, Side::Right);
    scene.write([0.5 * (frame.left + frame.right), top - 5.0], Anchor::Middle, Words::marked(title));
    scene
}

#[cfg(test)]
mod tests {
    use super::*;

    /// `field` at the centres of cells that fill the unit square.
    fn sampled(shape: (usize, usize), field: impl Fn(f64, f64) -> f64) -> Array2<f64> {
        let centre = |index: usize, count: usize| (index as f64 + 0.5) / count as f64;
        Array2::from_shape_fn(shape, |(row, column)| field(centre(column, shape.1), centre(row, shape.0)))
    }

    #[test]
    fn smooth_parts_are_recovered_and_jumps_stay_sharp() {
        // One jump is in the middle, and one is where an inflow with a step would put it.
        let field = |x: f64, y: f64| {
            0.2 * (3.0 * x).sin() + 0.3 * y * y + 0.3 * f64::from(y > 0.5) + 0.2 * f64::from(y > 0.25)
        };
        let drawn = resample(&sampled((96, 160), field), RowBlending::SmoothHalves, 6, 700);
        let exact = sampled(drawn.dim(), field).mapv(level);
        assert!(drawn.iter().zip(&exact).all(|(drawn, exact)| drawn.abs_diff(*exact) <= 1));
    }

    #[test]
    fn bands_are_not_blended_and_a_gap_stays_blank() {
        let bands = ndarray::array![[0.0, 0.0], [0.5, 0.5], [1.0, 1.0], [f64::NAN, f64::NAN]];
        let drawn = resample(&bands, RowBlending::Bands, 2, 5);
        assert!(
            drawn.columns().into_iter().all(|column| column.to_vec() == [0, 0, 127, 127, 254, 254, 255, 255])
        );
    }

    #[test]
    fn every_image_has_300_pixels_an_inch() {
        let axes = ["x", "v"].map(|name| Axis::linear(name, [0.0, 1.0], 0.0));
        let scene = heat_map("", ["", ""], axes, &sampled((96, 160), f64::max), RowBlending::Bands);
        let resolutions = Vec::from_iter(scene.shapes.iter().flat_map(|shape| match shape {
            SceneItem::Image { area, raster } => {
                let (columns, rows) = raster.size();
                vec![
                    f64::from(columns) / (area.right - area.left),
                    f64::from(rows) / (area.bottom - area.top),
                ]
            }
            _ => Vec::new(),
        }));
        assert!(resolutions.len() == 4 && resolutions.iter().all(|per_point| 72.0 * per_point >= 300.0));
    }
}
