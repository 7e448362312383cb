//! What the colours mean: the legend above a figure and the colour bar beside it.

use std::sync::Arc;

use super::{Align, Area, Canvas, Finish, Writing, Xy, font};
use crate::figure::{Axis, Color, ColorScale, Figure, Image, Layer, Mark};
use crate::numerics::summary;

const TEXT: f32 = 0.9;
const SWATCH: f32 = 1.4;
const ROW: f32 = 1.35;
const MOST_ROWS: usize = 3;

pub struct Legend<'a> {
    /// The last has no layer if it says how many were left out.
    entries: Vec<(Xy, String, Option<&'a Layer>)>,
    rows: usize,
    em: f32,
}

impl<'a> Legend<'a> {
    pub fn new(figure: &'a Figure, origin: Xy, width: f32, em: f32) -> Self {
        let mut layers: Vec<&Layer> = Vec::new();
        for layer in figure.panels.iter().flat_map(|panel| &panel.layers).filter(|layer| layer.in_legend) {
            if layers.iter().all(|earlier| earlier.name != layer.name) {
                layers.push(layer);
            }
        }
        let mut legend = Self { entries: Vec::new(), rows: usize::from(!layers.is_empty()), em };
        let mut x = 0.0;
        for (index, layer) in layers.iter().enumerate() {
            let name = font::shortened(&layer.name, TEXT * em, width - 2.0 * em);
            let needs = (SWATCH + 0.4) * em + font::width(&name, TEXT * em);
            let spare = if legend.rows == MOST_ROWS && index + 1 < layers.len() { 6.0 * em } else { 0.0 };
            let overflows = x > 0.0 && x + needs + spare > width;
            let is_full = overflows && legend.rows == MOST_ROWS;
            if overflows && !is_full {
                (x, legend.rows) = (0.0, legend.rows + 1);
            }
            let at = [origin[0] + x, origin[1] + (legend.rows as f32 - 0.5) * ROW * em];
            if is_full {
                legend.entries.push((at, format!("+{} more", layers.len() - index), None));
                break;
            }
            legend.entries.push((at, name, Some(layer)));
            x += needs + em;
        }
        legend
    }

    pub fn height(&self) -> f32 {
        self.rows as f32 * ROW * self.em
    }

    pub fn paint(&self, canvas: &mut dyn Canvas) {
        let em = self.em;
        for ([x, y], name, layer) in &self.entries {
            let (start, end) = ([*x, *y], [x + SWATCH * em, *y]);
            match layer.map(|layer| (&layer.mark, layer.color)) {
                Some((Mark::Line { dashed, .. } | Mark::Rules { dashed, .. }, color)) => {
                    canvas.line(&[start, end], 0.15 * em, color, *dashed)
                }
                Some((Mark::Arrows(_), color)) => super::marks::arrow(start, end, 0.15 * em, 0.0, color, em, canvas),
                Some((Mark::Dots(_), color)) => canvas.dots(&[([x + 0.9 * em, *y], 0.3 * em, color)]),
                Some((_, color)) => {
                    canvas.rectangle(Area::sized([x + 0.3 * em, y - 0.35 * em], 1.1 * em, 0.7 * em), color)
                }
                None => {}
            }
            let at = if layer.is_some() { [end[0] + 0.4 * em, *y] } else { start };
            canvas.text(at, name, Writing::new(TEXT * em, Color::TEXT.faded(0.85), Align::Start));
        }
    }
}

fn bar_ticks(scale: &ColorScale) -> Vec<(f64, String)> {
    Axis::linear("").ticks([scale.low, scale.high], 5)
}

fn tick_width(scale: &ColorScale, em: f32) -> f32 {
    bar_ticks(scale).iter().map(|tick| font::width(&tick.1, 0.85 * em)).fold(0.0, f32::max)
}

pub fn bar_room(scale: &ColorScale, em: f32) -> f32 {
    3.2 * em + tick_width(scale, em)
}

/// Stands just right of the `panels`, within the `whole` figure.
pub fn paint_bar(scale: &ColorScale, panels: Area, whole: Area, em: f32, canvas: &mut dyn Canvas) {
    let height = panels.height().min(18.0 * em);
    let bar = Area::sized([panels.right + 0.8 * em, panels.centre()[1] - height / 2.0], 0.8 * em, height);
    let pixels = summary::linspace(scale.low, scale.high, 64).map(|value| scale.rgba(value)).collect();
    canvas.image(
        [bar.left, bar.bottom],
        [bar.right, bar.top],
        &Arc::new(Image { width: 1, height: 64, pixels }),
        Finish::Smooth,
    );
    for (value, label) in bar_ticks(scale) {
        let y = bar.bottom - height * ((value - scale.low) / (scale.high - scale.low)) as f32;
        canvas.line(&[[bar.right, y], [bar.right + 0.2 * em, y]], 0.07 * em, Color::MUTED, false);
        canvas.text([bar.right + 0.35 * em, y], &label, Writing::new(0.85 * em, Color::TEXT.faded(0.85), Align::Start));
    }
    let middle = bar.centre()[1];
    let (title, size) =
        font::fitted(&scale.title, 0.95 * em, 2.0 * (middle - whole.top - em).min(whole.bottom - middle));
    canvas.text(
        [bar.right + 1.1 * em + tick_width(scale, em), middle],
        &title,
        Writing::new(size, Color::TEXT, Align::Middle).upward(),
    );
}
