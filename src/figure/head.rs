//! Heads seen from above, nose up: outlines, scalp maps and arrows between channels.

use std::f64::consts::TAU;
use std::sync::Arc;

use super::{Axis, Color, ColorScale, Dot, Gesture, Image, Layer, Mark, Note, Panel, Point};
use crate::common::error::Result;
use crate::common::memo::{Key, Memo, Weigh};
use crate::common::words;
use crate::numerics::matrix::Matrix;
use crate::numerics::{spline, summary};
use crate::recording::positions::Direction;
use crate::recording::{Kind, label, scalp};
use crate::signal::PreparedChannel;

/// Pixels across a scalp map; it is drawn smoothed.
const RESOLUTION: usize = 48;

/// Where the channels lie on the page.
pub struct Head {
    pub names: Vec<String>,
    /// Channels without a position stand in a row below the head; with too few positions, all on a circle.
    pub places: Vec<Point>,
    pub is_anatomical: bool,
    /// Up to the outermost sensor, or the outline.
    radius: f64,
    directions: Vec<Option<Direction>>,
    kinds: Vec<Kind>,
}

/// A head that can be painted with a value for each channel.
pub struct Scalp {
    pub head: Head,
    /// The channels that the picture is made from, and pixels x those channels.
    painted: Option<(Vec<usize>, Matrix)>,
}

impl Weigh for Scalp {
    fn bytes(&self) -> usize {
        8 * RESOLUTION * RESOLUTION * self.head.names.len()
    }
}

pub fn circle(radius: f64) -> impl Iterator<Item = Point> {
    summary::linspace(0.0, TAU, 97).map(move |angle| [radius * angle.sin(), radius * angle.cos()])
}

impl Head {
    pub fn new(channels: &[PreparedChannel]) -> Self {
        let directions: Vec<_> = channels.iter().map(|channel| channel.direction).collect();
        let unplaced = directions.iter().filter(|direction| direction.is_none()).count();
        let is_anatomical = 2 * unplaced < channels.len();
        let flat: Vec<Option<Point>> =
            directions.iter().map(|direction| direction.as_ref().map(scalp::flatten)).collect();
        let radius =
            flat.iter().flatten().filter(|_| is_anatomical).map(|[x, y]| x.hypot(*y) + 0.04).fold(1.0, f64::max);
        let mut row = summary::linspace(-0.9 * radius, 0.9 * radius, unplaced);
        let place = |(index, at): (usize, &Option<Point>)| match at {
            _ if !is_anatomical => {
                [f64::sin, f64::cos].map(|wave| 0.95 * wave(TAU * index as f64 / channels.len() as f64))
            }
            Some(at) => *at,
            None => [row.next().unwrap_or(0.0), -radius - 0.06],
        };
        Self {
            names: channels.iter().map(|channel| label::plain(&channel.name).to_owned()).collect(),
            places: flat.iter().enumerate().map(place).collect(),
            is_anatomical,
            radius,
            directions,
            kinds: channels.iter().map(|channel| channel.kind).collect(),
        }
    }

    /// `under` the outline, and `over` it.
    pub fn panel(&self, under: Option<Layer>, over: impl IntoIterator<Item = Layer>) -> Panel {
        let (r, gap) = (self.radius, [f64::NAN; 2]);
        let nose = [[-0.14 * r, 0.99 * r], [0.0, 1.12 * r], [0.14 * r, 0.99 * r]];
        let ear = |side: f64| {
            summary::linspace(0.0, TAU / 2.0, 12)
                .map(move |a| [side * r * (0.987 + 0.08 * a.sin()), 0.16 * r * a.cos()])
                .chain([gap])
        };
        let outline = circle(r).chain([gap]).chain(ear(1.0)).chain(ear(-1.0)).chain(nose);
        let outline = self.is_anatomical.then(|| Layer::line("", Color::MUTED, outline).width(1.1).guide());
        let axis = || Axis::hidden(-1.15 * r, 1.15 * r);
        Panel::new(axis(), axis(), under.into_iter().chain(outline).chain(over)).square().gesture(Gesture::Fixed)
    }

    /// A (row, column) for each chosen channel that keeps front above back and left beside right.
    pub fn grid(&self, chosen: &[usize]) -> Vec<(usize, usize)> {
        let columns = chosen.len().isqrt().max(1);
        let mut order: Vec<usize> = (0..chosen.len()).collect();
        if self.is_anatomical {
            order.sort_by(|&a, &b| self.places[chosen[b]][1].total_cmp(&self.places[chosen[a]][1]));
            for row in order.chunks_mut(columns) {
                row.sort_by(|&a, &b| self.places[chosen[a]][0].total_cmp(&self.places[chosen[b]][0]));
            }
        }
        let mut cells = vec![(0, 0); chosen.len()];
        for (row, members) in order.chunks(columns).enumerate() {
            // A short last row is spread to both sides.
            for (&k, column) in members.iter().zip(summary::linspace(0.0, columns as f64 - 1.0, members.len())) {
                cells[k] = (row, if members.len() == 1 { columns / 2 } else { column.round() as usize });
            }
        }
        cells
    }

    /// Such as "L frontal", for a channel that has a position.
    pub fn region(&self, channel: usize) -> Option<String> {
        let at = scalp::flatten(self.directions[channel].as_ref()?);
        let (lobe, _) = scalp::REGIONS[..scalp::LOBES].iter().find(|(_, holds)| holds(at))?;
        let side = if at[0].abs() <= 0.03 {
            "Mid"
        } else if at[0] < 0.0 {
            "L"
        } else {
            "R"
        };
        Some(format!("{side} {}", lobe.to_lowercase()))
    }

    /// The channels' names, just below their places.
    pub fn name_labels(&self, channels: impl IntoIterator<Item = usize>, color: Color) -> Layer {
        let below = |[x, y]: Point| [x, y - 0.075 * self.radius];
        Layer::labels(
            channels.into_iter().map(|channel| (below(self.places[channel]), self.names[channel].clone(), color)),
        )
    }
}

impl Scalp {
    pub fn of(channels: &[PreparedChannel], memo: &Memo) -> Result<Arc<Self>> {
        memo.keep(Key::of(("scalp", channels)), || {
            let head = Head::new(channels);
            Ok(Self { painted: head.is_anatomical.then(|| interpolation(&head)).flatten(), head })
        })
    }

    /// Splines between the sensors; where there are too few positions, coloured dots.
    pub fn map(&self, values: &[f64], scale: &ColorScale) -> Panel {
        let head = &self.head;
        let painted =
            self.painted.as_ref().filter(|(channels, _)| channels.iter().all(|&channel| values[channel].is_finite()));
        let picture = painted.map(|(channels, weights)| {
            let grid = (weights
                * Matrix::from_iterator(channels.len(), 1, channels.iter().map(|&channel| values[channel])))
            .reshape_generic(nalgebra::Dyn(RESOLUTION), nalgebra::Dyn(RESOLUTION));
            Layer::new("", Color::TEXT, Mark::Disc { image: Arc::new(Image::of(&grid, scale)), radius: head.radius })
                .guide()
        });
        let small = if head.places.len() > 100 { 0.5 } else { 0.9 };
        let dot = |(channel, &at): (usize, &Point)| match painted {
            Some(_) if head.directions[channel].is_some() => {
                Dot { at, radius: small, color: Some(Color::ON_MAP.faded(0.7)) }
            }
            _ => {
                // The two gradiometers of a pair share a place.
                let twins = head.places[..channel]
                    .iter()
                    .filter(|other| head.is_anatomical && summary::squared_distance(*other, &at) < 1e-6)
                    .count();
                Dot {
                    at: [at[0] + 0.05 * twins as f64, at[1]],
                    radius: 4.5 * small,
                    color: Some(scale.color(values[channel])),
                }
            }
        };
        let notes = head.names.iter().zip(values).map(|(name, &value)| Note::new(name).value(value));
        let dots = Layer::new(&scale.title, Color::TEXT, Mark::Dots(head.places.iter().enumerate().map(dot).collect()))
            .unlisted()
            .noted(notes);
        head.panel(
            picture,
            [dots].into_iter().chain(
                painted
                    .is_none()
                    .then(|| head.name_labels(0..head.names.len(), Color::MUTED))
                    .filter(|_| head.places.len() <= 40),
            ),
        )
    }
}

/// Planar gradiometers measure slopes in two directions, which no one smooth map shows; so a mixed
/// array is painted from its magnetometers, and gradiometers alone are left as dots.
fn interpolation(head: &Head) -> Option<(Vec<usize>, Matrix)> {
    let kind = words::distinct(&head.kinds).into_iter().find(|kind| matches!(kind, Kind::Eeg | Kind::Mag))?;
    let placed = head
        .directions
        .iter()
        .enumerate()
        .filter_map(|(channel, direction)| Some((channel, direction.filter(|_| head.kinds[channel] == *kind)?)));
    let (channels, knots): (Vec<usize>, Vec<Direction>) = placed.unzip();
    let coordinate = |pixel: usize| head.radius * ((2 * pixel + 1) as f64 / RESOLUTION as f64 - 1.0);
    // Splines swing wildly beyond the outermost sensors, so the rim takes the values at their radius.
    let outermost =
        summary::extent(channels.iter().map(|&channel| head.places[channel][0].hypot(head.places[channel][1]))).1;
    let held = |[x, y]: Point| [x, y].map(|part| part * (outermost / x.hypot(y)).min(1.0));
    let pixel = |k: usize| scalp::unflatten(held([coordinate(k / RESOLUTION), coordinate(k % RESOLUTION)]));
    let pixels: Vec<Direction> = (0..RESOLUTION * RESOLUTION).map(pixel).collect();
    (knots.len() >= 4)
        .then(|| spline::weights(&knots, &pixels, spline::DETAILED))
        .flatten()
        .map(|weights| (channels, weights))
}
