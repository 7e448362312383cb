//! A page of traces at a clinical scale.

use super::TIME;
use crate::analysis::traces::{Trace, Traces, is_physiological};
use crate::common::words;
use crate::figure::{Axis, Color, Figure, Gesture, Layer, Mark, Note, Panel};
use crate::form::Interval;
use crate::numerics::summary;
use crate::recording::{Event, label};

/// The room under the last trace, for the scale bars.
pub const FOOT_ROWS: f64 = 1.0;

/// How the traces sit on the page.
#[derive(Debug, Clone, PartialEq)]
pub struct Sheet {
    pub span: Interval,
    pub rows: std::ops::Range<usize>,
    /// How many typical swings of a channel's own kind lie between one row and the next.
    pub swings_per_row: f64,
    pub negative_up: bool,
    /// A span to point out.
    pub marked: Option<Interval>,
}

/// The trace whose kind the sensitivity refers to.
#[cfg(feature = "gui")]
pub fn leading(traces: &Traces) -> Option<&Trace> {
    traces.traces.iter().find(|trace| trace.is_used).or(traces.traces.first())
}

/// The recording's name, with the filter and the polarity that a reader of traces must know.
#[cfg(feature = "gui")]
pub fn title(name: &str, traces: &Traces, sheet: &Sheet) -> String {
    let band =
        traces.band.map_or("unfiltered".into(), |band| format!("filtered {}", crate::analysis::band_in_words(band)));
    format!("{name}, {band}, {} up", if sheet.negative_up { "negative" } else { "positive" })
}

pub fn figure(traces: &Traces, sheet: &Sheet, events: &[Event], title: String) -> Figure {
    let Interval { start, end } = sheet.span;
    let shown = &traces.traces[sheet.rows.clone()];
    let visible = || events.iter().filter(|event| event.onset_s < end && event.end_s() >= start);
    let shades = |name: &str, color: Color, is_bad: bool| {
        let own = || visible().filter(move |event| event.duration_s > 0.0 && event.is_bad() == is_bad);
        Layer::new(name, color, Mark::Shades(own().map(|event| [event.onset_s, event.end_s()]).collect()))
            .unlisted()
            .noted(own().map(|event| Note::new(&event.label)))
    };
    let dropouts = || traces.dropouts.iter().filter(|dropout| dropout.start < end && dropout.end > start);
    let mut layers = vec![
        Layer::new(
            "No data",
            Color::MUTED.faded(0.25),
            Mark::Shades(dropouts().map(|own| [own.start, own.end]).collect()),
        )
        .unlisted()
        .notes(|_| Note::new("All channels are constant, at their limits or skipped; no analysis uses this")),
        shades("Annotation", Color::GREEN.faded(0.05), false),
        shades("Bad span", Color::RED.faded(0.18), true),
        Layer::new(
            "",
            Color::BLUE.faded(0.14),
            Mark::Shades(sheet.marked.iter().map(|span| [span.start, span.end]).collect()),
        )
        .guide(),
        Layer::vertical("Event", Color::GREEN, visible().map(|event| event.onset_s))
            .dashed(false)
            .unlisted()
            .noted(visible().map(|event| Note::new(&event.label))),
    ];
    let sign = if sheet.negative_up { 1.0 } else { -1.0 };
    for (row, trace) in shown.iter().enumerate() {
        let range = trace.points.partition_point(|point| point[0] < start).saturating_sub(1)
            ..(trace.points.partition_point(|point| point[0] <= end) + 1).min(trace.points.len());
        let points = trace.points[range].to_vec();
        // Unfiltered channels can sit far from zero.
        let level = if traces.band.is_some_and(|band| band.start > 0.0) && trace.is_used {
            0.0
        } else {
            summary::median(points.iter().map(|point| point[1]))
        };
        let swings = if is_physiological(trace.channel.kind) { sheet.swings_per_row } else { 10.0 };
        let placed =
            points.iter().map(|[time, value]| [*time, row as f64 + sign * (value - level) / (swings * trace.typical)]);
        let name = format!("{} ({})", label::plain(&trace.channel.name), trace.channel.unit).replace(" ()", "");
        let line = Layer::line(name, if trace.is_used { Color::TEXT } else { Color::MUTED.faded(0.7) }, placed)
            .width(0.8)
            .unlisted();
        layers.push(line.notes(move |item| Note::default().value(points[item][1])));
    }
    layers.push(
        Layer::new(
            "",
            Color::GREEN,
            Mark::Flags(visible().take(300).map(|event| (event.onset_s, event.label.clone())).collect()),
        )
        .guide(),
    );
    let middle =
        |dropout: &Interval| [dropout.start.max(start).midpoint(dropout.end.min(end)), shown.len() as f64 / 2.0 - 0.5];
    layers.push(Layer::labels(dropouts().map(|dropout| (middle(dropout), "No data".into(), Color::TEXT))));
    layers.extend(scale_bars(shown, sheet));
    let rows = Axis::names("", shown.iter().map(|trace| label::plain(&trace.channel.name)))
        .range(-1.0, shown.len() as f64 + FOOT_ROWS)
        .downward();
    Figure::new(
        "traces",
        title,
        [Panel::new(Axis::linear(TIME).range(start, end), rows, layers).gesture(Gesture::Fixed)],
    )
}

/// A few seconds of the `rows` of traces, for a glance.
pub fn excerpt(mut traces: Traces, rows: &[usize], span: Interval, negative_up: bool) -> Figure {
    traces.traces = rows.iter().map(|&row| traces.traces[row].clone()).collect();
    // Large waves would run into their neighbours at the usual gain.
    let swing = |trace: &Trace| {
        let [low, high] = [0.02, 0.98].map(|share| summary::quantile(trace.points.iter().map(|point| point[1]), share));
        (high - low) / trace.typical
    };
    let swings_per_row = summary::quantile(traces.traces.iter().map(swing), 0.75).max(5.0);
    figure(&traces, &Sheet { span, rows: 0..rows.len(), swings_per_row, negative_up, marked: None }, &[], String::new())
}

/// A bar of a round size for each kind of physiological channel in view.
fn scale_bars(shown: &[Trace], sheet: &Sheet) -> Vec<Layer> {
    let kinds = words::distinct(shown.iter().map(|trace| trace.channel.kind).filter(|&kind| is_physiological(kind)));
    let bar = |(place, trace): (usize, &Trace)| {
        let per_row = sheet.swings_per_row * trace.typical;
        let decade = 10_f64.powf(per_row.log10().floor());
        let size = decade * [5.0, 2.0].into_iter().find(|multiple| multiple * decade <= per_row).unwrap_or(1.0);
        let x = sheet.span.end - (0.012 + 0.2 * place as f64) * (sheet.span.end - sheet.span.start);
        let foot = shown.len() as f64 + FOOT_ROWS - 0.1;
        let label = format!(
            "{} {}{}",
            words::number(size),
            trace.channel.unit,
            if kinds.len() > 1 { format!(" {}", trace.channel.kind.name()) } else { String::new() }
        );
        [
            Layer::line("", Color::RED, [[x, foot], [x, foot - size / per_row]]).width(2.5).guide(),
            Layer::new("", Color::TEXT, Mark::Caption([x, foot - 0.5], label)).guide(),
        ]
    };
    kinds
        .iter()
        .filter_map(|kind| shown.iter().find(|trace| trace.channel.kind == *kind))
        .enumerate()
        .flat_map(bar)
        .collect()
}
