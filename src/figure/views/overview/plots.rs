//! The overview's factor maps, links, map of windows and traces, at one moment.

use super::open;
use crate::analysis::overview::Outcome;
use crate::analysis::overview::plots::{Links, Plot, Plots};
use crate::analysis::spectrum::Episode;
use crate::analysis::traces::{self, Request};
use crate::analysis::{Data, granger, quality};
use crate::common::error::{Fix, Result};
use crate::common::progress::Progress;
use crate::common::words;
use crate::figure::draw::Area;
use crate::figure::head::Scalp;
use crate::figure::views::granger::network::Drawing;
use crate::figure::views::{factors, moments};
use crate::figure::{Axis, CURSOR, Color, Figure, Layer, Link, Note, Panel, Placed};
use crate::form::Interval;
use crate::numerics::summary;
use crate::signal::Prepared;

const EXCERPT_S: f64 = 6.0;

pub struct Moment<'a> {
    pub prepared: &'a Prepared,
    pub time_s: f64,
    pub episodes: &'a [Episode],
    pub data: &'a Data,
    pub progress: &'a Progress,
}

/// The figures that `draw` makes of a plot, or else empty ones that are pending or say why there are none.
fn drawn<T, const N: usize>(
    plot: Option<Plot<T>>,
    names: [(&str, &str); N],
    draw: impl FnOnce(&T) -> Result<[Figure; N]>,
) -> Result<[Figure; N]> {
    let Some(Plot::Ready(attempt)) = plot else {
        return Ok(
            names.map(|(id, title)| Figure { is_pending: true, ..Figure::new(id, format!("{title}: working…"), []) })
        );
    };
    match &attempt.0 {
        Ok(found) => draw(found),
        Err(reason) => Ok(names.map(|(id, title)| Figure::new(id, format!("{title}: {reason}"), []))),
    }
}

impl Moment<'_> {
    pub fn factors(&self, plots: Option<&Plots>) -> Result<Figure> {
        let [figure] = drawn(plots.map(Plots::factors).transpose()?, [("maps", "Factors")], |found| {
            let part = &found.parts[0];
            let scalp = Scalp::of(&part.prepared.channels, &self.data.memo)?;
            let maps = factors::continuous::maps(part, moments::nearest(&part.times_s, self.time_s), 3, &scalp);
            Ok([Figure { title: maps.title.replace("Loadings", "Factors"), ..maps }])
        })?;
        let whole =
            open("factors", "Sources").and("continuous", true).and("event", "").and("versus", "").and("pieces", "");
        Ok(figure.linked(Link::Set(whole.and("dynamic", false).and(CURSOR, self.time_s))))
    }

    pub fn links(&self, plots: Option<&Plots>) -> Result<[Figure; 2]> {
        let plot = plots.map(|plots| plots.links(self.time_s)).transpose()?;
        let figures = drawn(
            plot,
            [("zero-pattern", "Granger links"), ("links", "On the head")],
            |Links { span, channels, network, is_tested }| {
                let scalp = Scalp::of(channels, &self.data.memo)?;
                let drawing = Drawing { scalp: &scalp, strongest: 15, isolated: None, by_region: channels.len() > 70 };
                let mut matrix = drawing.all_links("zero-pattern", network, network.widest());
                (matrix.title, matrix.color_bar) =
                    (format!("Granger links, {}", words::span(span.start.round(), span.end.round())), None);
                let mut head = drawing.head_of_both(network, network.widest());
                head.layers = head.layers.into_iter().map(Layer::unlisted).collect();
                let title =
                    if *is_tested { format!("Surviving: {}", network.links()) } else { "Too short to reverse".into() };
                Ok([matrix, Figure::new("links", title, [head])])
            },
        )?;
        let length = crate::analysis::overview::plots::segment_length(self.prepared);
        let sliding = open("granger", "Over time")
            .and("labels", "")
            .and("epoch", "")
            .and("segment", length)
            .and("step", (length / 4).max(1));
        let link = Link::Set(sliding.and(CURSOR, self.time_s));
        // Its cells and arrows would change settings of another view.
        Ok(figures.map(|mut figure| {
            for panel in &mut figure.panels {
                panel.layers = panel.layers.drain(..).map(|layer| layer.linked(None)).collect();
            }
            figure.linked(link.clone())
        }))
    }

    /// What the window that has its middle at `time_s` is coloured by.
    fn state<'a>(&self, time_s: f64, labels: &[(&'a str, Color)]) -> (&'a str, Color) {
        if self.episodes.iter().any(|episode| (episode.span.start..episode.span.end).contains(&time_s)) {
            return ("Unusual", Color::RED);
        }
        let mut covering = self.prepared.events.iter().filter(|event| (event.onset_s..event.end_s()).contains(&time_s));
        covering
            .find_map(|event| labels.iter().copied().find(|(label, _)| *label == event.label))
            .unwrap_or(("", Color::MUTED))
    }

    fn scatter(&self, found: &quality::Outcome) -> Figure {
        if found.map.is_empty() {
            return Figure::new("map", "Too few windows for a t-SNE map", []);
        }
        let times_s: Vec<f64> =
            (0..found.map.ncols()).map(|point| found.point(point).start_s + found.window_s() / 2.0).collect();
        let place = |point: usize| [0, 1].map(|axis| f64::from(found.map[(axis, point)]));
        let lasting =
            Some(granger::lasting_labels(self.prepared)).filter(|labels| labels.len() <= 4).unwrap_or_default();
        let labels: Vec<(&str, Color)> =
            lasting.iter().map(|label| (label.as_str(), moments::color_of(self.prepared, label))).collect();
        let states: Vec<(&str, Color)> = times_s.iter().map(|&time_s| self.state(time_s, &labels)).collect();
        let radius = (22.0 / (times_s.len() as f32).powf(0.38)).clamp(1.2, 3.0);
        let layer = |state: &(&str, Color)| {
            let own = || (0..times_s.len()).filter(|&point| states[point].0 == state.0);
            let note = |point: usize| {
                Note::new(words::seconds(times_s[point])).sets(Fix::new("Move the cursor here", CURSOR, times_s[point]))
            };
            Layer::dots(state.0, state.1.faded(0.85), radius, own().map(place)).noted(own().map(note))
        };
        let now = [place(moments::nearest(&times_s, self.time_s))];
        let lit = [Layer::dots("", Color::PAPER, 5.6, now).guide(), Layer::dots("Now", Color::TEXT, 4.2, now).guide()];
        let axis = |k: usize| {
            let (low, high) = summary::extent((0..times_s.len()).map(|point| place(point)[k]));
            Axis::hidden(low - 0.08 * (high - low) - 1e-9, high + 0.08 * (high - low) + 1e-9)
        };
        let panel = Panel::new(axis(0), axis(1), words::distinct(&states).into_iter().map(layer).chain(lit));
        Figure::new("map", format!("t-SNE of {} windows", words::seconds(found.window_s())), [panel])
    }

    pub fn map(&self, plots: Option<&Plots>) -> Result<Figure> {
        let [figure] =
            drawn(plots.map(Plots::map).transpose()?, [("map", "t-SNE")], |found| Ok([self.scatter(found)]))?;
        Ok(figure.linked(Link::Set(open("quality", "Map").and(CURSOR, self.time_s))))
    }

    /// At most so many `rows`, which take in the leading channels of an episode at this moment.
    fn excerpt(&self, rows: usize) -> Result<Figure> {
        let (recording, duration_s) = (self.prepared.member.index, self.prepared.member.recording().duration_s());
        let start = (self.time_s - EXCERPT_S / 2.0).min(duration_s - EXCERPT_S).max(0.0);
        let span = Interval { start, end: duration_s.min(start + EXCERPT_S) };
        let (request, data) = (
            Request { span, columns: 400, all_channels: false, is_first: false },
            Data { focus: recording, ..self.data.clone() },
        );
        let loaded = traces::load(&data.in_focus(), request, &|_| (), self.progress)?;
        let episode =
            self.episodes.iter().find(|episode| (episode.span.start..episode.span.end).contains(&self.time_s));
        let leading =
            episode.iter().flat_map(|episode| &episode.leading).map(|&channel| &self.prepared.channels[channel].name);
        let mut chosen: Vec<usize> =
            leading.filter_map(|name| loaded.traces.iter().position(|trace| trace.channel.name == *name)).collect();
        chosen.extend(summary::spread_indices(loaded.traces.len(), rows));
        let mut chosen = words::distinct(chosen);
        chosen.truncate(rows);
        chosen.sort_unstable();
        let figure = crate::figure::views::traces::excerpt(loaded, &chosen, span, false);
        Ok(figure.linked(Link::Traces { recording, start_s: span.start, duration_s: span.end - span.start }))
    }

    pub fn traces(&self) -> Result<Figure> {
        let mut figure = self.excerpt(8)?;
        figure.title = format!("Traces at {} s", words::trimmed(self.time_s, 1));
        figure.panels[0].layers.push(moments::cursor(self.time_s));
        Ok(figure)
    }
}

/// A few seconds at the start of each of the largest episodes of the recording in view, side by side.
pub fn episode_traces(outcome: &Outcome, data: &Data, progress: &Progress) -> Result<Option<Figure>> {
    const MOST: usize = 3;
    let prepared = &outcome.recordings.shown(data).prepared;
    let episodes = outcome.background(prepared).map_or(&[][..], |own| &own.episodes);
    let (mut parts, width) = (Vec::new(), 1.0 / episodes.len().clamp(1, MOST) as f32);
    for (place, episode) in episodes.iter().take(MOST).enumerate() {
        let time_s = episode.span.start + (episode.duration_s() / 2.0).min(EXCERPT_S / 3.0);
        let title = format!("{}: {} times the usual", episode.when(), words::trimmed(episode.times_usual, 0));
        let figure = Figure { title, ..Moment { prepared, time_s, episodes, data, progress }.excerpt(10)? };
        parts.push(Placed { figure, area: Area::sized([place as f32 * width, 0.0], width, 1.0) });
    }
    Ok((!parts.is_empty())
        .then(|| Figure::of_parts("episode-traces", "How the largest episodes begin", parts).aspect(3.0)))
}
