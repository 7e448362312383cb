//! What every figure over a recording's time shows: its events, its episodes and the cursor.

use std::collections::BTreeSet;

use super::TIME;
use crate::analysis::spectrum::Episode;
use crate::common::words;
use crate::figure::{Axis, CURSOR, Color, ColorScale, Gesture, Knob, Layer, Mark, Note, Panel, Span};
use crate::numerics::matrix::Matrix;
use crate::numerics::summary;
use crate::recording::Event;
use crate::signal::Prepared;

/// Of the rising `times_s`, the one nearest to `time_s`.
pub fn nearest(times_s: &[f64], time_s: f64) -> usize {
    let later = times_s.partition_point(|&own| own < time_s).min(times_s.len() - 1);
    later - usize::from(later > 0 && time_s - times_s[later - 1] < times_s[later] - time_s)
}

/// A slider over `times_s` that sets the cursor.
pub fn slider(times_s: &[f64], current: Option<usize>) -> Knob {
    let (first, last) = (times_s[0], times_s[times_s.len() - 1]);
    let step = times_s.windows(2).map(|pair| pair[1] - pair[0]).reduce(f64::min).unwrap_or(1.0);
    Knob {
        flag: CURSOR,
        span: Span::Steps { first, last, step, current: current.map_or(f64::NAN, |place| times_s[place]) },
    }
}

pub fn cursor(time_s: f64) -> Layer {
    Layer::vertical("", Color::TEXT, [time_s]).dashed(false).guide()
}

/// Shades for the episodes and the bad spans.
pub fn shades(prepared: &Prepared, episodes: &[Episode]) -> Vec<Layer> {
    let bad: Vec<_> =
        prepared.events.iter().filter(|event| event.is_bad()).map(|event| [event.onset_s, event.end_s()]).collect();
    let unusual: Vec<_> = episodes.iter().map(|episode| [episode.span.start, episode.span.end]).collect();
    let named = [("Unusual activity", Color::RED.faded(0.18), unusual), ("Bad span", Color::MUTED.faded(0.3), bad)];
    let present = named.into_iter().filter(|(.., spans)| !spans.is_empty());
    present.map(|(name, color, spans)| Layer::new(name, color, Mark::Shades(spans)).guide()).collect()
}

/// The labels of the events that are not bad spans, if they are few enough for a colour each.
fn few_labels(prepared: &Prepared) -> Option<Vec<&str>> {
    const MOST: usize = 4;
    let labels =
        BTreeSet::from_iter(prepared.events.iter().filter(|event| !event.is_bad()).map(|event| event.label.as_str()));
    (labels.len() <= MOST).then(|| labels.into_iter().collect())
}

pub fn color_of(prepared: &Prepared, label: &str) -> Color {
    Color::series(2 + few_labels(prepared).and_then(|labels| labels.iter().position(|own| *own == label)).unwrap_or(0))
}

/// A dot at `height` for the start of each event, and a line along those that last.
pub fn events(prepared: &Prepared, height: f64) -> Vec<Layer> {
    let all: Vec<&Event> = prepared.events.iter().filter(|event| !event.is_bad()).collect();
    let labels = few_labels(prepared).map_or(vec![None], |labels| labels.into_iter().map(Some).collect());
    let mut layers = Vec::new();
    for (place, label) in labels.into_iter().enumerate() {
        let own = || all.iter().filter(|event| label.is_none_or(|label| label == event.label));
        let color = Color::series(place + 2);
        let lasting = own().filter(|event| event.duration_s > 0.0);
        let ends = lasting.flat_map(|event| [[event.onset_s, height], [event.end_s(), height], [f64::NAN; 2]]);
        layers.push(Layer::line("", color, ends).width(2.0).guide());
        let notes = own().map(|event| Note::new(format!("{}, at {}", event.label, words::seconds(event.onset_s))));
        layers.push(
            Layer::dots(label.unwrap_or("Events"), color, 2.0, own().map(|event| [event.onset_s, height])).noted(notes),
        );
    }
    layers
}

/// A value for each of `times_s`, as a line that breaks at gaps.
pub fn broken_line(name: &str, color: Color, times_s: &[f64], values: impl IntoIterator<Item = f64>) -> Layer {
    let step = times_s.windows(2).map(|pair| pair[1] - pair[0]).fold(f64::INFINITY, f64::min);
    let mut points = Vec::new();
    for (place, value) in values.into_iter().enumerate() {
        if place > 0 && times_s[place] - times_s[place - 1] > 2.5 * step {
            points.push([f64::NAN; 2]);
        }
        points.push([times_s[place], value]);
    }
    Layer::line(name, color, points).width(1.1)
}

/// A matrix of channels x `times_s`, blank at gaps.
pub fn heat(values: &Matrix, times_s: &[f64], names: &[String], scale: &ColorScale) -> Layer {
    const MOST_COLUMNS: f64 = 2000.0;
    let (first, last) = (times_s[0], times_s[times_s.len() - 1]);
    let usual = times_s.windows(2).map(|pair| pair[1] - pair[0]);
    let step = summary::median(usual).max((last - first) / MOST_COLUMNS).max(1e-3);
    let columns = ((last - first) / step).round() as usize + 1;
    let source = |column: usize| {
        let time_s = first + column as f64 * step;
        Some(nearest(times_s, time_s)).filter(|&place| (times_s[place] - time_s).abs() <= 0.75 * step)
    };
    let (sources, names): (Vec<_>, _) = ((0..columns).map(source).collect(), names.to_vec());
    let even = Matrix::from_fn(values.nrows(), columns, |row, column| {
        sources[column].map_or(f64::NAN, |time| values[(row, time)])
    });
    Layer::rows_over(even, [first - step / 2.0, first + (columns as f64 - 0.5) * step], scale)
        .notes(move |cell| Note::new(&names[cell % names.len()]))
}

/// A panel over the analysed time, on which dragging moves the cursor.
pub fn panel(prepared: &Prepared, y: Axis, layers: impl IntoIterator<Item = Layer>) -> Panel {
    let [first, last] = [prepared.stretches.first(), prepared.stretches.last()]
        .map(|stretch| stretch.map_or(crate::form::Interval::WHOLE, |own| prepared.span_of(&own.samples)));
    Panel::new(Axis::linear(TIME).range(first.start, last.end), y, layers).gesture(Gesture::Scrub(CURSOR))
}
