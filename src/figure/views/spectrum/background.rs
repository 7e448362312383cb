//! The pages of a recording against its background: the histogram, the largest eigenvalue and the episodes.

use super::histogram;
use crate::analysis::spectrum::{Background, Baseline, EigenvalueAxis, Episode, Null, Outcome};
use crate::analysis::{Data, Exclusion};
use crate::common::error::{Fix, Result};
use crate::common::table::{Table, row};
use crate::common::words;
use crate::figure::head::Scalp;
use crate::figure::views::{moments, spacing};
use crate::figure::{Arrangement, Axis, Color, ColorScale, Figure, Layer, Link, PAGE, Page, Panel, RowActions};
use crate::form::Value;
use crate::numerics::{matrix, summary};
use crate::recording::Event;
use crate::signal::Prepared;

/// Distances from the law up to which a histogram lies on the curve, and near it.
const CLOSE: f64 = 0.05;
const ROUGH: f64 = 0.1;

pub struct Against<'a> {
    pub prepared: &'a Prepared,
    pub background: &'a Background,
    pub null: &'a Null,
    pub baseline: Option<&'a Baseline>,
    /// The middle of each window.
    pub times_s: Vec<f64>,
    /// The one window that is shown, if not all.
    pub window: Option<usize>,
}

impl Against<'_> {
    fn finding(&self) -> String {
        self.background.findings(self.prepared, self.baseline).join(" ")
    }

    /// How well the histogram fits.
    pub fn fit(&self) -> String {
        let fit = &self.background.fit;
        let (which, distance) = match fit.episodes.len() {
            1.. if fit.ordinary_mp_distance.is_finite() => ("Outside the episodes the", fit.ordinary_mp_distance),
            _ => ("The", fit.mp_distance),
        };
        let how = match distance {
            ..=CLOSE => "follow the Marchenko-Pastur law closely",
            ..=ROUGH => "follow the Marchenko-Pastur law roughly",
            _ => "do not follow the Marchenko-Pastur law",
        };
        format!("{which} eigenvalues {how} (distance {}).", words::trimmed(distance, 3))
    }

    fn misfit(&self) -> Option<String> {
        let fit = &self.background.fit;
        (fit.ordinary_mp_distance > ROUGH).then(|| {
            "A low-pass filter, a short baseline or a background that keeps changing spreads the eigenvalues. Episodes are \
             judged by the baseline's own windows, not by the curve."
                .into()
        })
    }

    fn of_window(&self, window: usize) -> String {
        let fit = &self.background.fit;
        let times = words::trimmed(fit.spectra.eigenvalues[(0, window)] / fit.usual[window], 1);
        let state = match fit.episodes.iter().position(|episode| episode.windows.contains(&window)) {
            Some(place) => format!("within the unusual activity of {}", self.background.episodes[place].when()),
            None => "which is ordinary".into(),
        };
        format!(
            "At {} s the largest eigenvalue is {times} times its usual size, {state}.",
            words::trimmed(self.times_s[window], 1)
        )
    }

    pub fn histogram(&self, axis: EigenvalueAxis) -> Panel {
        match self.window {
            Some(window) => histogram::of_window(self.background, window, self.null, axis),
            None => histogram::pooled(self.background, self.null, axis),
        }
    }

    pub fn spacings(&self) -> Figure {
        let spectra = &self.background.fit.spectra;
        let chosen =
            self.window.map_or_else(|| summary::spread_indices(self.times_s.len(), 2000), |window| vec![window]);
        spacing::figure("spacings", chosen.iter().map(|&window| matrix::column(&spectra.eigenvalues, window)))
    }

    /// The largest eigenvalue over the whole recording.
    pub fn course(&self) -> Panel {
        let (fit, largest) = (&self.background.fit, self.background.fit.largest());
        let (low, high) = summary::extent(largest.iter().chain(&fit.thresholds).copied());
        let low = low.max(1e-2 * summary::median(largest.iter().copied()));
        let margin = (high / low).powf(0.08);
        let mut layers = moments::shades(self.prepared, &self.background.episodes);
        layers.push(moments::broken_line("Largest eigenvalue", Color::BLUE, &self.times_s, largest).unlisted());
        let steps = self.times_s.iter().zip(&fit.thresholds).map(|(&time_s, &threshold)| [time_s, threshold]);
        let ends = steps.collect::<Vec<_>>();
        let ends = ends.chunk_by(|a, b| a[1] == b[1]).flat_map(|run| [run[0], run[run.len() - 1]]);
        layers.push(Layer::line("Threshold", Color::MUTED, ends).width(1.0).dashed(true));
        layers.extend(moments::events(self.prepared, low / margin));
        layers.extend(self.window.map(|window| moments::cursor(self.times_s[window])));
        moments::panel(self.prepared, Axis::log("Eigenvalue").range(low / margin.powi(2), high * margin), layers)
    }

    fn course_figure(&self) -> Figure {
        Figure::new("largest", "The largest eigenvalue over the recording", [self.course()]).aspect(3.0)
    }

    fn offers(&self, data: &Data) -> Vec<Fix> {
        const LONG_S: f64 = 3600.0;
        let (mut offers, background) = (Vec::new(), self.background);
        if background.analysed_s > LONG_S && self.baseline.is_none() {
            offers.push(Fix::new("Let the baseline move", "baseline", "moving"));
        }
        if let Some(span) = data.prepare.span.filter(|span| self.baseline != Some(&Baseline::Span(*span))) {
            offers.push(Fix::new("Make this span the baseline of the whole", "baseline", span.text()).and("span", ""));
        }
        if self.misfit().is_some() && self.prepared.rate_hz >= 120.0 && data.prepare.resample.is_none() {
            let rate = (self.prepared.rate_hz / 2.0).min(128.0).round();
            offers.push(Fix::new(format!("Downsample to {rate} Hz"), "resample", rate));
        }
        offers
    }

    pub fn histogram_page(&self, axis: EigenvalueAxis, data: &Data) -> Page {
        let length = self.prepared.describe(self.background.fit.spectra.length);
        let (title, headline) = match self.window {
            Some(window) => {
                (format!("Eigenvalues at {} s", words::trimmed(self.times_s[window], 1)), self.of_window(window))
            }
            None => (
                format!("Eigenvalues, {} of {length}", words::count(self.times_s.len(), "window")),
                format!("{} {}", self.finding(), self.fit()),
            ),
        };
        let figures = [Figure::new("histogram", title, [self.histogram(axis)]), self.spacings(), self.course_figure()];
        let episodes = (!self.background.episodes.is_empty()).then(|| Fix::new("List the episodes", PAGE, "Episodes"));
        Page::new(headline, figures)
            .arranged(Arrangement::OverStrip)
            .notes(self.baseline.map(|own| format!("Each window is measured against {}.", Baseline::phrase(Some(own)))))
            .notes(self.misfit())
            .tip("Drag along the lower plot to move through time.")
            .offers(episodes.into_iter().chain(self.offers(data)))
            .offers([Fix::new("Use the plain law", "null", "marchenko-pastur")])
    }

    pub fn episodes_page(&self, data: &Data) -> Result<Page> {
        const MOST_MAPS: usize = 4;
        let (episodes, recording) = (&self.background.episodes, self.prepared.member.index);
        let open = |episode: &Episode| Link::Traces {
            recording,
            start_s: episode.span.start,
            duration_s: episode.duration_s(),
        };
        let (scalp, scale) =
            (Scalp::of(&self.prepared.channels, &data.memo)?, ColorScale::diverging("Share of the largest", [1.0]));
        let mut maps = Vec::new();
        for (rank, (episode, found)) in episodes.iter().zip(&self.background.fit.episodes).take(MOST_MAPS).enumerate() {
            for (row, (values, title)) in
                [(&episode.reach, episode.when()), (&found.pattern, "Its eigenvector".into())].into_iter().enumerate()
            {
                let mut map = Panel { cell: Some((row, rank)), ..scalp.map(values, &scale).titled(title) };
                map.layers = map.layers.into_iter().map(|layer| layer.linked(Some(open(episode)))).collect();
                maps.push(map);
            }
        }
        let title = "The largest episodes: the amplitude that each adds, and its pattern";
        let maps = (!maps.is_empty()).then(|| Figure::new("episodes", title, maps).color_bar(scale));

        let columns = ["rank", "start (s)", "end (s)", "kind", "times usual", "rhythm (Hz)", "looks like", "channels"];
        let (mut table, mut actions) = (Table::new("episodes", &columns, []), Vec::new());
        for (rank, episode) in episodes.iter().enumerate() {
            table.rows.push(row![
                rank + 1,
                episode.span.start,
                episode.span.end,
                if episode.is_sustained() { "sustained" } else { "brief" },
                episode.times_usual,
                episode.frequency_hz.unwrap_or(f64::NAN),
                episode.looks_like.as_ref().map(|own| own.phrase()).unwrap_or_default(),
                episode.channels(self.prepared),
            ]);
            let mark = |label: &str| (recording, Event::new(episode.span.start, episode.duration_s(), label));
            actions.push(RowActions {
                show: Some(open(episode)),
                exclude: Some(Exclusion::Spans(vec![mark("BAD_unusual")])),
                label: Some(mark("unusual")),
                focus: None,
            });
        }
        Ok(Page::new(
            self.finding(),
            maps.into_iter().chain([Figure { id: "episode-times".into(), ..self.course_figure() }]),
        )
        .arranged(Arrangement::Even)
        .note("Unusual means unlike the baseline, whether from the brain or an artefact; the traces tell which.")
        .offers(self.offers(data))
        .listing(table, actions))
    }
}

/// A row for each recording of a study.
pub fn recordings_page(outcome: &Outcome) -> Page {
    let columns =
        ["recording", "group", "sustained", "brief", "an hour", "% of the time", "distance from the law", "largest"];
    let (mut table, mut actions, mut with_sustained) = (Table::new("recordings", &columns, []), Vec::new(), Vec::new());
    for (prepared, background) in outcome.backgrounds() {
        let (member, largest) = (&prepared.member, background.episodes.first());
        let sustained = background.episodes.iter().filter(|episode| episode.is_sustained()).count();
        with_sustained.extend((sustained > 0).then_some(&member.name));
        table.rows.push(row![
            &member.name,
            member.entry.group.clone().unwrap_or_default(),
            sustained,
            background.episodes.len() - sustained,
            background.episodes_per_hour(),
            100.0 * background.episode_share(),
            background.fit.ordinary_mp_distance,
            largest.map(Episode::when).unwrap_or_default(),
        ]);
        let (start_s, duration_s) = largest.map_or((0.0, 0.0), |episode| (episode.span.start, episode.duration_s()));
        actions.push(RowActions {
            show: Some(Link::Traces { recording: member.index, start_s, duration_s }),
            ..RowActions::default()
        });
    }
    let recordings = words::count(table.rows.len(), "recording");
    let headline = match with_sustained.len() {
        0 => format!("None of {recordings} has sustained unusual activity."),
        count => format!("Sustained unusual activity in {count} of {recordings}: {}.", words::list(with_sustained)),
    };
    Page::new(headline, []).listing(table, actions)
}
