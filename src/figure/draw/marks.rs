//! Painting one layer of a panel.

use super::{Align, Area, Canvas, Finish, Frame, Writing, Xy, font};
use crate::figure::{Color, Layer, Mark, Panel, Point};

/// How far an arrow bends to its left, as a share of its length, so that two opposite ones part.
/// A longer one bends more, so that it also parts from a shorter one along the same line.
pub(super) fn bend(from: Xy, to: Xy, area: Area) -> f32 {
    0.06 + 0.5 * ((to[0] - from[0]).hypot(to[1] - from[1]) / area.width()).min(0.5)
}

pub fn paint(layer: &Layer, panel: &Panel, frame: &Frame, em: f32, canvas: &mut dyn Canvas) {
    let (unit, color, area) = (em / 10.0, layer.color, frame.area);
    let page = |point: Point| frame.to_page(panel, point);
    let is_drawn = |at: &Xy| !(at[0].is_nan() || at[1].is_nan());
    match &layer.mark {
        Mark::Line { points, width, dashed } => {
            let points: Vec<Xy> = points.iter().map(|&point| page(point)).collect();
            for piece in points.split(|at| !is_drawn(at)) {
                match piece {
                    [] => {}
                    [only] => canvas.dots(&[(*only, 1.5 * width * unit, color)]),
                    _ => canvas.line(&thinned(piece, area), width * unit, color, *dashed),
                }
            }
        }
        Mark::Band(steps) => {
            let rungs = steps.iter().map(|&[x, low, high]| [page([x, low]), page([x, high])]);
            canvas.strip(&rungs.filter(|rung| rung.iter().all(is_drawn)).collect::<Vec<_>>(), color);
        }
        Mark::Bars(bars) => {
            for [from, to] in
                bars.iter().map(|corners| corners.map(page)).filter(|corners| corners.iter().all(is_drawn))
            {
                let bar = Area::between(from, to);
                let gap = (0.06 * bar.width()).min(0.5 * unit);
                // A lone outlier among thousands must still be seen.
                let top = if bar.height() > 0.0 { bar.top.min(bar.bottom - 1.5 * unit) } else { continue };
                canvas.rectangle(Area { left: bar.left + gap, right: bar.right - gap, top, ..bar }, color);
            }
        }
        Mark::Dots(dots) => {
            let visible = area.grown(em);
            let placed = dots.iter().map(|dot| (page(dot.at), dot.radius * unit, dot.color.unwrap_or(color)));
            canvas.dots(&placed.filter(|dot| visible.contains(dot.0)).collect::<Vec<_>>());
        }
        Mark::Cells { image, x, y, .. } => canvas.image(page([x[0], y[0]]), page([x[1], y[1]]), image, Finish::Cells),
        Mark::Disc { image, radius } => canvas.image(page([-radius; 2]), page([*radius; 2]), image, Finish::Disc),
        Mark::Rules { axis, at, dashed } => {
            for place in at.iter().map(|&value| page([value; 2])[*axis]).filter(|place| !place.is_nan()) {
                let ends = if *axis == 0 {
                    [[place, area.top], [place, area.bottom]]
                } else {
                    [[area.left, place], [area.right, place]]
                };
                canvas.line(&ends, unit, color, *dashed);
            }
        }
        Mark::Shades(ranges) => {
            for [from, to] in ranges.iter().map(|range| range.map(|x| page([x; 2])[0])) {
                canvas.rectangle(Area::between([from, area.top], [to, area.bottom]), color);
            }
        }
        Mark::Arrows(arrows) => {
            for link in arrows {
                let (from, to) = (page(link.from), page(link.to));
                arrow(from, to, link.width * unit, bend(from, to, area), color, em, canvas);
            }
        }
        Mark::Labels(labels) => {
            let placed = labels.iter().map(|(at, text, color)| (page(*at), text.as_str(), *color));
            let size = area.width() / labels.len().min(30) as f32;
            write_apart(placed, Align::Middle, size.clamp(0.72 * em, 0.92 * em), canvas);
        }
        Mark::Caption(at, text) => {
            let [x, y] = page(*at);
            write_apart([([x - 0.5 * em, y], text.as_str(), color)].into_iter(), Align::End, 0.92 * em, canvas);
        }
        Mark::Flags(flags) => {
            let placed = flags.iter().map(|(x, text)| {
                ([page([*x; 2])[0].max(area.left) + 0.3 * em, area.top + 0.6 * em], text.as_str(), color)
            });
            write_apart(placed, Align::Start, 0.85 * em, canvas);
        }
    }
}

fn write_apart<'a>(
    labels: impl Iterator<Item = (Xy, &'a str, Color)>,
    align: Align,
    size: f32,
    canvas: &mut dyn Canvas,
) {
    let mut taken: Vec<Area> = Vec::new();
    for (at, text, color) in labels.filter(|label| !(label.0[0].is_nan() || label.0[1].is_nan())) {
        let width = font::width(text, size);
        let before = match align {
            Align::Start => 0.0,
            Align::Middle => width / 2.0,
            Align::End => width,
        };
        let room = Area::sized([at[0] - before, at[1] - size / 2.0], width + 0.2 * size, size);
        if taken.iter().all(|other| !other.overlaps(&room)) {
            if color == Color::TEXT {
                canvas.rectangle(Area { right: room.left + width, ..room }.grown(0.08 * size), Color::PAPER.faded(0.6));
            }
            canvas.text(at, text, Writing::new(size, color, align));
            taken.push(room);
        }
    }
}

/// Keeps the extremes of each run of points that fall in one thin column, so that no spike is lost.
fn thinned(points: &[Xy], area: Area) -> std::borrow::Cow<'_, [Xy]> {
    if (points.len() as f32) < 6.0 * area.width() {
        return points.into();
    }
    let column = |at: &Xy| (2.0 * at[0].clamp(area.left - 1.0, area.right + 1.0)) as i32;
    let mut kept = Vec::new();
    for run in points.chunk_by(|a, b| column(a) == column(b)) {
        let by_height = |a: &usize, b: &usize| run[*a][1].total_cmp(&run[*b][1]);
        let mut picks =
            [Some(0), (0..run.len()).min_by(by_height), (0..run.len()).max_by(by_height), Some(run.len() - 1)];
        picks.sort_unstable();
        kept.extend(picks.chunk_by(|a, b| a == b).filter_map(|same| same[0]).map(|index| run[index]));
    }
    kept.into()
}

/// The point at `share` along an arrow's curve.
pub(super) fn along_arrow(from: Xy, to: Xy, bend: f32, share: f32) -> Xy {
    let (dx, dy, bulge) = (to[0] - from[0], to[1] - from[1], 2.0 * bend * share * (1.0 - share));
    [from[0] + share * dx + bulge * dy, from[1] + share * dy - bulge * dx]
}

pub(super) fn arrow(from: Xy, to: Xy, width: f32, bend: f32, color: Color, em: f32, canvas: &mut dyn Canvas) {
    let length = (to[0] - from[0]).hypot(to[1] - from[1]);
    if length < 1.0 {
        return;
    }
    // A bent arrow joins two dots, and stops short of each.
    let clearance = if bend > 0.0 { (0.45 * em / length).min(0.2) } else { 0.0 };
    let head = ((0.45 * em + 1.6 * width) / length).min(0.5);
    let at = |share: f32| along_arrow(from, to, bend, share);
    let (neck, tip) = (at(1.0 - clearance - head), at(1.0 - clearance));
    let shaft: Vec<Xy> =
        (0..=12_u8).map(|step| at(clearance + (1.0 - 2.0 * clearance - head) * f32::from(step) / 12.0)).collect();
    canvas.line(&shaft, width, color, false);
    let across = [0.4 * (tip[1] - neck[1]), -0.4 * (tip[0] - neck[0])];
    canvas.strip(
        &[[[neck[0] + across[0], neck[1] + across[1]], [neck[0] - across[0], neck[1] - across[1]]], [tip, tip]],
        color,
    );
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn thinning_keeps_a_one_sample_spike() {
        let mut points: Vec<Xy> = (0..50_000).map(|k| [k as f32 / 500.0, 50.0]).collect();
        points[31_234][1] = 3.0;
        let kept = thinned(&points, Area::sized([0.0, 0.0], 100.0, 100.0));
        assert!(kept.len() < 1000 && kept.contains(&points[31_234]));
    }
}
