//! What lies under the pointer.

use super::marks::{along_arrow, bend};
use super::{Area, Frame, Xy};
use crate::common::words;
use crate::figure::{Layer, Link, Mark, Panel, Point, Scale};

/// How far from a mark the pointer may be, in points.
const REACH: f32 = 14.0;

pub struct Hover {
    pub lines: Vec<String>,
    pub link: Option<Link>,
    /// Where to ring the item, if it is a point.
    pub at: Option<Xy>,
    /// The item's place in data units.
    pub place: Point,
}

pub fn find(panel: &Panel, frame: &Frame, pointer: Xy) -> Option<Hover> {
    let candidates = panel.layers.iter().rev().filter(|layer| layer.is_data);
    let within_reach = candidates.filter_map(|layer| nearest(layer, panel, frame, pointer));
    let Nearest { layer, item, place, .. } = within_reach.min_by(|a, b| a.distance.total_cmp(&b.distance))?;
    let note = layer.note(item);
    let mut lines = vec![note.label];
    lines.push(
        note.value.map_or_else(|| layer.name.clone(), |value| format!("{}: {}", layer.name, words::number(value))),
    );
    for (axis, value) in [&panel.x, &panel.y]
        .into_iter()
        .zip(place)
        .filter(|(axis, value)| axis.scale != Scale::Hidden && !axis.title.is_empty() && !value.is_nan())
    {
        lines.push(format!("{}: {}", axis.title, axis.describe(value)));
    }
    let lines = words::distinct(
        lines.iter().map(|line| line.trim_start_matches(": ").to_owned()).filter(|line| !line.is_empty()),
    );
    let at =
        matches!(layer.mark, Mark::Line { .. } | Mark::Dots(_) | Mark::Band(_)).then(|| frame.to_page(panel, place));
    Some(Hover { lines, link: note.link, at, place })
}

struct Nearest<'a> {
    layer: &'a Layer,
    item: usize,
    place: Point,
    distance: f32,
}

/// `None` if nothing is within reach. Areas count as nearly out of reach, so that points on them win.
fn nearest<'a>(layer: &'a Layer, panel: &Panel, frame: &Frame, pointer: Xy) -> Option<Nearest<'a>> {
    let page = |point: Point| frame.to_page(panel, point);
    let squared = |at: Xy| {
        [at[0] - pointer[0], at[1] - pointer[1]].iter().filter(|gap| !gap.is_nan()).map(|gap| gap * gap).sum::<f32>()
    };
    let closest = |distances: &mut dyn Iterator<Item = (usize, f32)>| {
        distances.min_by(|a, b| a.1.total_cmp(&b.1)).map(|(item, square)| (square.sqrt(), item))
    };
    let [x, y] = frame.to_data(panel, pointer);
    let (distance, item) = match &layer.mark {
        Mark::Cells { values, x: across, y: down, .. } => {
            let index = |value: f64, range: &[f64; 2], count: usize| {
                Some((value - range[0]) / (range[1] - range[0]))
                    .filter(|share| (0.0..1.0).contains(share))
                    .map(|share| (share * count as f64) as usize)
            };
            let item = index(x, across, values.ncols())? * values.nrows() + index(y, down, values.nrows())?;
            return Some(Nearest { layer, item, place: layer.mark.cell_centre(item), distance: REACH - 2.0 });
        }
        Mark::Bars(bars) => (
            REACH - 2.0,
            bars.iter().position(|[from, to]| {
                from[1] != to[1] && Area::between(page(*from), page(*to)).grown(1.0).contains(pointer)
            })?,
        ),
        Mark::Shades(ranges) => (REACH, ranges.iter().position(|range| (range[0]..range[1]).contains(&x))?),
        Mark::Arrows(arrows) => {
            let steps = |(item, (from, to)): (usize, (Xy, Xy))| {
                (4..=16_u8).map(move |step| {
                    (item, squared(along_arrow(from, to, bend(from, to, frame.area), f32::from(step) / 20.0)) + 16.0)
                })
            };
            closest(&mut arrows.iter().map(|arrow| (page(arrow.from), page(arrow.to))).enumerate().flat_map(steps))?
        }
        Mark::Rules { .. } => closest(&mut layer.mark.items().map(|place| squared(page(place)) + 64.0).enumerate())?,
        mark => closest(
            &mut mark
                .items()
                .enumerate()
                .filter(|(_, place)| !(place[0].is_nan() || place[1].is_nan()))
                .map(|(item, place)| (item, squared(page(place)))),
        )?,
    };
    let place = layer.mark.items().nth(item).filter(|_| distance <= REACH)?;
    Some(Nearest { layer, item, place, distance })
}
