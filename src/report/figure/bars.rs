//! Histograms in small panels, one above the other, on common axes.

use super::axis::{Axis, DEPTH, Side};
use super::scene::{Anchor, COLUMN, Colour, Position, Rectangle, Scene, Words};

const PANEL_HEIGHT: f64 = 42.0;
/// The room above a panel, which holds its name.
const NAME_HEIGHT: f64 = 16.0;

/// One histogram.
pub struct Bars {
    pub name: Words,
    pub colour: Colour,
    /// The centre and the count of each bin.
    pub bins: Vec<Position>,
}

/// `labels` are those of the binned quantity and of the counts.
pub fn histograms(heading: &str, [quantity, counted]: [&str; 2], bin_width: f64, panels: &[Bars]) -> Scene {
    let bins = || panels.iter().flat_map(|bars| &bars.bins);
    let x =
        Axis::linear(quantity, bins().flat_map(|[centre, _]| [centre - bin_width, centre + bin_width]), 0.02);
    let y = Axis::counts(counted, bins().map(|[_, count]| *count).fold(1.0, f64::max));
    let row_height = NAME_HEIGHT + PANEL_HEIGHT;
    let mut scene =
        Scene::new(COLUMN, Scene::HEADING + row_height * panels.len() as f64 + DEPTH + 2.0, heading);
    for (index, bars) in panels.iter().enumerate() {
        let bottom = Scene::HEADING + row_height * (index + 1) as f64;
        let frame = Rectangle { left: y.breadth(), top: bottom - PANEL_HEIGHT, right: COLUMN - 10.0, bottom };
        for [centre, count] in bars.bins.iter().filter(|[_, count]| *count > 0.0) {
            let [left, right] = [-0.45, 0.45].map(|side| frame.x_at(x.share(centre + side * bin_width)));
            // A bar is at least one point high, so that one case among thousands still shows.
            let top = frame.y_at(y.share(*count)).min(bottom - 1.0);
            scene.fill(Rectangle { left, top, right, bottom }, bars.colour);
        }
        scene.outline(frame);
        scene.write([frame.left, frame.top - 3.0], Anchor::Start, bars.name.clone());
        y.draw(&mut scene, frame, Side::Left);
        match index + 1 == panels.len() {
            true => x.draw(&mut scene, frame, Side::Bottom),
            false => x.without_text().draw(&mut scene, frame, Side::Bottom),
        }
    }
    scene
}
