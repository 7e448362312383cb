//! The overview: a recording's sentences, timeline and four plots on one cursor, or a study's table.

mod plots;
mod study;

use super::spectrum::background::Against;
use super::spectrum::window_times;
use super::{moments, reading};
use crate::analysis::Data;
use crate::analysis::overview::plots::Plots;
use crate::analysis::overview::{Outcome, Settings, Statement, Topic};
use crate::analysis::spectrum::{EigenvalueAxis, Episode};
use crate::common::error::{Fix, Result};
use crate::common::progress::Progress;
use crate::common::words;
use crate::figure::draw::Area;
use crate::figure::{CURSOR, Figure, Illustrated, Knob, Link, PAGE, Page, Placed, VIEW};
use crate::numerics::summary;
use crate::signal::Prepared;

pub use plots::episode_traces;

impl Illustrated for Outcome {
    type Settings = Settings;

    const PRINTED: &[&str] = &[];
    const DIAGNOSTIC: &[&str] = &[];

    fn reading(&self, name: &str) -> &'static str {
        reading::overview(name)
    }

    fn pages(&self) -> Vec<&'static str> {
        (self.recordings.items.len() > 1).then_some("All recordings").into_iter().chain(["One recording"]).collect()
    }

    fn page(&self, name: &str, _: &Settings, data: &Data, progress: &Progress) -> Result<Page> {
        let prepared = &self.recordings.shown(data).prepared;
        if name == "All recordings" {
            Ok(study::page(self, prepared))
        } else {
            self.recording(prepared, data, progress)
        }
    }
}

fn open(view: &str, page: &str) -> Fix {
    Fix::new("Open its own view", VIEW, view).and(PAGE, page)
}

/// A page that leads with these sentences.
fn stating(statements: Vec<Statement>, prepared: &Prepared, figures: Vec<Figure>) -> Page {
    let linked = |Statement { text, topic }| match topic {
        Topic::Contents => (text, Link::Traces { recording: prepared.member.index, start_s: 0.0, duration_s: 0.0 }),
        Topic::Quality => (text, Link::Set(open("quality", "Findings"))),
        Topic::Episodes => (text, Link::Set(open("spectrum", "Episodes").and("null", "background"))),
    };
    let statements: Vec<(String, Link)> = statements.into_iter().map(linked).collect();
    let headline = statements.iter().map(|(text, _)| text.as_str()).collect::<Vec<_>>().join(" ");
    Page { statements, ..Page::new(headline, figures) }
}

/// To the episodes before and after the cursor.
fn steps(episodes: &[Episode], time_s: f64) -> impl Iterator<Item = Fix> {
    let starts = |a: &&Episode, b: &&Episode| a.span.start.total_cmp(&b.span.start);
    let before = episodes.iter().filter(|episode| episode.span.end <= time_s).max_by(starts);
    let after = episodes.iter().filter(|episode| episode.span.start > time_s).min_by(starts);
    let named = [("◀ Earlier episode", before), ("Later episode ▶", after)].into_iter();
    named.filter_map(|(label, episode)| Some(Fix::new(label, CURSOR, episode?.peak_s)))
}

impl Outcome {
    /// The recording against its background, at the window nearest to `time_s`.
    fn against<'a>(&'a self, prepared: &'a Prepared, time_s: Option<f64>) -> Option<Against<'a>> {
        let (measured, background) = (self.measured(prepared).ok()?, self.background(prepared)?);
        let times_s = window_times(prepared, measured.spectra());
        let (window, baseline) = (
            time_s.map(|time_s| moments::nearest(&times_s, time_s)),
            self.eigenvalues.as_ref().ok()?.baseline.as_ref(),
        );
        Some(Against { prepared, background, null: &measured.null, baseline, times_s, window })
    }

    fn recording(&self, prepared: &Prepared, data: &Data, progress: &Progress) -> Result<Page> {
        let whole = prepared.span_of(
            &(prepared.stretches[0].samples.start..prepared.stretches[prepared.stretches.len() - 1].samples.end),
        );
        let (background, middle_s) = (self.background(prepared), whole.start.midpoint(whole.end));
        let wanted_s = data.cursor_s.or(background.and_then(|own| Some(own.foremost()?.peak_s))).unwrap_or(middle_s);
        let against = self.against(prepared, Some(wanted_s));
        let times_s = against
            .as_ref()
            .map_or_else(|| summary::linspace(whole.start, whole.end, 50).collect(), |own| own.times_s.clone());
        let now = moments::nearest(&times_s, wanted_s);
        let (time_s, episodes) = (times_s[now], background.map_or(&[][..], |own| &own.episodes));

        let eigenvalues = Link::Set(open("spectrum", "Histogram").and("null", "background").and(CURSOR, time_s));
        let [timeline, histogram, spacings] = match &against {
            Some(against) => [
                Figure::new("timeline", "The largest eigenvalue against the background", [against.course()]),
                Figure::new(
                    "histogram",
                    format!("Eigenvalues at {} s", words::trimmed(time_s, 1)),
                    [against.histogram(EigenvalueAxis::Log)],
                ),
                Figure { title: "Their spacings".into(), ..against.spacings() },
            ],
            None => ["timeline", "histogram", "spacings"]
                .map(|id| Figure::new(id, "No eigenvalues against the background", [])),
        }
        .map(|figure| figure.linked(eigenvalues.clone()));
        // An unfinished overview must not keep its own eigenvalues waiting.
        let slower = (self.faults.is_some()).then(|| Plots::new(prepared, data, progress)).transpose()?;
        let at = plots::Moment { prepared, time_s, episodes, data, progress };
        let factors = at.factors(slower.as_ref())?;
        let [matrix, head] = at.links(slower.as_ref())?;
        let (map, traces) = (at.map(slower.as_ref())?, at.traces()?);

        let rows = [
            ([0.0, 0.25], vec![(timeline, 1.0)]),
            ([0.25, 0.61], vec![(histogram, 0.3), (spacings, 0.22), (factors, 0.48)]),
            ([0.61, 1.0], vec![(matrix, 0.24), (head, 0.19), (map, 0.24), (traces, 0.33)]),
        ];
        let mut parts = Vec::new();
        for ([top, bottom], figures) in rows {
            let mut left = 0.0;
            for (figure, width) in figures {
                parts.push(Placed { figure, area: Area { left, top, right: left + width, bottom } });
                left += width;
            }
        }
        let title = format!("{} at {} s", prepared.member.name, words::trimmed(time_s, 1));
        let figure = Figure::of_parts("overview", title, parts).aspect(1.3);
        Ok(stating(self.statements(prepared), prepared, vec![figure])
            .knobs([moments::slider(&times_s, Some(now)), Knob::own("window")])
            .offers(steps(episodes, time_s)))
    }
}
