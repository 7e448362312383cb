//! The pages of the quality map and its findings.

use std::sync::Arc;

use super::findings::verdict;
use crate::analysis::Data;
use crate::analysis::quality::{Coloring, Evaluation, Finding, Moment, Outcome, Settings};
use crate::common::error::{Fix, Result};
use crate::common::progress::Progress;
use crate::common::words;
use crate::figure::{
    Axis, Color, ColorScale, Dot, Figure, Gesture, Illustrated, Knob, Layer, Mark, Note, Page, Panel, Point,
};
use crate::form::Choice;
use crate::numerics::summary;
use crate::recording::Member;

/// With more subjects than this, colours repeat and a legend says nothing.
const MOST_IN_LEGEND: usize = 24;

impl Illustrated for Outcome {
    type Settings = Settings;

    const PRINTED: &[&str] = &["Findings"];
    const DIAGNOSTIC: &[&str] = &["Indices"];

    fn reading(&self, name: &str) -> &'static str {
        super::reading::quality(name)
    }

    fn pages(&self) -> Vec<&'static str> {
        vec!["Map", "Findings", "Indices"]
    }

    fn page(&self, name: &str, settings: &Settings, data: &Data, _: &Progress) -> Result<Page> {
        Ok(match name {
            "Findings" => super::findings::page(self, &settings.shown_findings),
            "Indices" => self.indices(data),
            _ if self.map.is_empty() => Page::new("There are too few windows for a map.", []).offers([Fix::new(
                "Use shorter windows",
                "window",
                format!("{}s", self.window_s() / 4.0),
            )
            .and("overlap", "")]),
            _ => {
                let orbit = (self.map.nrows() == 3).then(|| [Knob::own("turn"), Knob::own("tilt")]);
                let page = Page::new(verdict(self), [self.scatter(settings, data)])
                    .notes(self.evaluation().map(|evaluation| self.separation(evaluation)));
                page.knobs([Knob::own("color-by"), Knob::own("highlight")]).knobs(orbit.into_iter().flatten())
            }
        })
    }
}

impl Outcome {
    fn separation(&self, evaluation: &Evaluation) -> String {
        let clusters = [("subject", evaluation.by_subject), ("group", evaluation.by_group)]
            .into_iter()
            .filter(|entry| entry.1.before.silhouette.is_finite());
        let sentences = clusters.map(|(name, found)| {
            let [fisher, mapped_fisher, silhouette, mapped] =
                [found.before.fisher_ratio, found.after.fisher_ratio, found.before.silhouette, found.after.silhouette]
                    .map(|value| words::trimmed(value, 3));
            format!(
                "By {name}: Fisher ratio {fisher} → {mapped_fisher}, silhouette {silhouette} → {mapped} on the map. "
            )
        });
        let estimated =
            if self.is_estimated() { " (this and the silhouettes are estimated from a sample)" } else { "" };
        format!("{}Trustworthiness {:.3}{estimated}.", sentences.collect::<String>(), evaluation.trustworthiness)
    }

    /// Each point on the page, with its depth towards the viewer.
    fn projected(&self, settings: &Settings) -> Vec<(Point, f64)> {
        let ((turn_sine, turn_cosine), (tilt_sine, tilt_cosine)) =
            (settings.turn.to_radians().sin_cos(), settings.tilt.to_radians().sin_cos());
        let place = |at: &[f32]| match at.iter().map(|&value| f64::from(value)).collect::<Vec<_>>()[..] {
            [x, y, z] => {
                let away = z * turn_cosine - x * turn_sine;
                (
                    [x * turn_cosine + z * turn_sine, y * tilt_cosine - away * tilt_sine],
                    y * tilt_sine + away * tilt_cosine,
                )
            }
            _ => ([at[0].into(), at[1].into()], 0.0),
        };
        self.map.as_slice().chunks(self.map.nrows()).map(place).collect()
    }

    fn scatter(&self, settings: &Settings, data: &Data) -> Figure {
        let (places, subjects) = (self.projected(settings), self.points.subjects.len());
        let coloring = match settings.color_by {
            Coloring::Auto if subjects == 1 && self.recordings.items.len() == 1 => Coloring::Time,
            Coloring::Auto if data.groups.len() > 1 && !(2..=MOST_IN_LEGEND).contains(&subjects) => Coloring::Group,
            Coloring::Auto => Coloring::Subject,
            chosen => chosen,
        };
        let wanted = crate::form::split(&settings.highlight.to_lowercase());
        let matches = |member: &Member| {
            [Some(&member.name), Some(&member.entry.subject), member.entry.group.as_ref()]
                .into_iter()
                .flatten()
                .any(|name| wanted.iter().any(|part| name.to_lowercase().contains(part)))
        };
        let is_lit: Vec<bool> =
            self.recordings.items.iter().map(|item| wanted.is_empty() || matches(&item.prepared.member)).collect();
        let of_item: Vec<Vec<&Finding>> = self
            .recordings
            .items
            .iter()
            .map(|item| {
                self.findings
                    .iter()
                    .filter(|finding| finding.recordings.contains(&item.prepared.member.index))
                    .collect()
            })
            .collect();
        // (order of drawing, name, colour) of the series that a point belongs to.
        let series = |point: usize| -> (usize, &str, Color) {
            let (Moment { member, start_s }, item) = (self.point(point), self.points.origins[point].item);
            let numbered = |index: usize, name| (index + 1, name, Color::series(index));
            match coloring {
                _ if !is_lit[item] => (0, "Others", Color::MUTED.faded(0.25)),
                Coloring::Group => {
                    member.entry.group.as_deref().map_or((usize::MAX, "No group", Color::MUTED), |group| {
                        numbered(data.group_index(group), group)
                    })
                }
                Coloring::Findings => of_item[item]
                    .iter()
                    .find(|finding| finding.covers(member.index, start_s + self.window_s() / 2.0))
                    .map_or((1, "No finding", Color::MUTED.faded(0.5)), |finding| {
                        numbered(finding.kind.index() + 1, finding.kind.label())
                    }),
                Coloring::Time => (1, "", Color::TEXT),
                _ => numbered(self.points.subject_of_item[item], &member.entry.subject),
            }
        };
        let mut members = std::collections::BTreeMap::<usize, Vec<usize>>::new();
        for point in 0..places.len() {
            members.entry(series(point).0).or_default().push(point);
        }

        let times = ColorScale::sequential(
            "Time in the recording (s)",
            (0..places.len()).map(|point| self.point(point).start_s),
        );
        let reach = self.map.column_iter().map(|point| f64::from(point.norm())).fold(1e-9, f64::max);
        let radius = (28.0 / (places.len() as f32).powf(0.38)).clamp(0.7, 3.2);
        let (shared, count) = (Arc::new(self.clone()), members.len());
        let layer = |points: Vec<usize>| {
            let (order, name, color) = series(points[0]);
            let dot = |&point: &usize| Dot {
                at: places[point].0,
                radius: radius
                    * (1.0 + 0.45 * (places[point].1 / reach) as f32)
                    * if order > 0 && !wanted.is_empty() { 1.4 } else { 1.0 },
                color: (coloring == Coloring::Time && order > 0).then(|| times.color(self.point(point).start_s)),
            };
            let (layer, outcome) =
                (Layer::new(name, color.faded(0.9), Mark::Dots(points.iter().map(dot).collect())), shared.clone());
            (if count > MOST_IN_LEGEND { layer.unlisted() } else { layer }).notes(move |item| {
                let Moment { member, start_s } = outcome.point(points[item]);
                Note::new(format!("{} at {}", member.name, words::seconds(start_s))).opens(
                    member.index,
                    start_s,
                    outcome.window_s(),
                )
            })
        };
        let lit_items: Vec<usize> = (0..is_lit.len()).filter(|&item| is_lit[item]).collect();
        let path = |&item: &usize| {
            (0..places.len())
                .filter(move |&point| self.points.origins[point].item == item)
                .map(|point| places[point].0)
                .chain([[f64::NAN; 2]])
        };
        let has_paths = !wanted.is_empty() && lit_items.len() <= 6;
        let paths = has_paths.then(|| {
            Layer::line("Path through time", Color::MUTED.faded(0.25), lit_items.iter().flat_map(path))
                .width(0.7)
                .guide()
        });
        let is_now = |&point: &usize| {
            let Moment { member, start_s } = self.point(point);
            member.index == data.focus
                && data.cursor_s.is_some_and(|time_s| (start_s..start_s + self.window_s()).contains(&time_s))
        };
        let now = (0..places.len())
            .find(is_now)
            .map(|point| Layer::dots("At the cursor", Color::TEXT, 4.5, [places[point].0]).guide());
        let layers: Vec<Layer> = paths.into_iter().chain(members.into_values().map(layer)).chain(now).collect();
        let panel = match self.map.nrows() {
            3 => Panel::new(
                Axis::linear("Across (t-SNE units)").range(-reach, reach),
                Axis::linear("Up (t-SNE units)").range(-reach, reach),
                layers,
            )
            .square()
            .gesture(Gesture::Orbit),
            _ => {
                // A handful of windows can fall on a line, across which there is only rounding error.
                let axis = |k: usize| {
                    let (low, high) = summary::extent(places.iter().map(|place| place.0[k]));
                    let axis = Axis::linear(format!("t-SNE {} (no unit)", k + 1));
                    if high - low < 0.01 * reach { axis.range(low - reach, high + reach) } else { axis }
                };
                Panel::new(axis(0), axis(1), layers).gesture(Gesture::Lasso)
            }
        };
        let colours = if count > MOST_IN_LEGEND { ", a colour for each subject" } else { "" };
        let figure = Figure::new(
            "map",
            format!(
                "Covariances of {} windows, {} normalisation{colours}",
                words::seconds(self.window_s()),
                settings.normalization.word()
            ),
            [panel],
        );
        if coloring == Coloring::Time { figure.color_bar(times) } else { figure }
    }

    fn indices(&self, data: &Data) -> Page {
        let Some(evaluation) = self.evaluation() else {
            return Page::new("There are no cluster indices without a finished map.", []);
        };
        let subjects = &self.points.subjects;
        if subjects.len() < 2 && !evaluation.by_group.before.silhouette.is_finite() {
            return Page::new("Cluster indices need two or more subjects or groups.", [])
                .note(self.separation(evaluation));
        }
        let score = |evaluation: &Evaluation| {
            if subjects.len() > 1 {
                evaluation.by_subject.before.silhouette
            } else {
                evaluation.by_group.before.silhouette
            }
        };
        let best = summary::position_of_max(self.evaluations.iter().map(|entry| score(&entry.evaluation))).unwrap_or(0);
        let (clusters, silhouette) = (
            if subjects.len() > 1 { "Subjects" } else { "Groups" },
            words::trimmed(score(&self.evaluations[best].evaluation), 3),
        );
        let headline = match self.evaluations.len() {
            1 => format!("{clusters} separate with a mean silhouette of {silhouette} (1 is perfectly, 0 not at all)."),
            _ => format!(
                "{clusters} separate best under the {} normalisation, with a mean silhouette of {silhouette}.",
                self.evaluations[best].normalization.word()
            ),
        };
        let mut order: Vec<usize> = (0..subjects.len()).collect();
        order.sort_by(|&a, &b| evaluation.cohesion[a].total_cmp(&evaluation.cohesion[b]));
        let groups_of = |subject: usize| {
            words::distinct(
                self.recordings
                    .items
                    .iter()
                    .map(|item| &item.prepared.member.entry)
                    .filter(|entry| entry.subject == subjects[subject])
                    .filter_map(|entry| entry.group.as_ref()),
            )
        };
        let bar = |(place, &subject): (usize, &usize)| {
            let (name, color) = if let [group] = groups_of(subject)[..] {
                (group.as_str(), Color::series(data.group_index(group)))
            } else {
                ("", Color::MUTED)
            };
            let show = Fix::new("Show on the map", "highlight", &subjects[subject]).and(crate::figure::PAGE, "Map");
            Layer::bars(name, color, [[place as f64 - 0.45, place as f64 + 0.45, evaluation.cohesion[subject]]])
                .noted([Note::new(&subjects[subject]).sets(show)])
        };
        let panel = Panel::new(
            Axis::names("Subject", order.iter().map(|&subject| &subjects[subject])),
            Axis::linear("Mean silhouette"),
            order.iter().enumerate().map(bar),
        );
        let figure = (subjects.len() > 1)
            .then(|| Figure::new("cohesion", "Cohesion of each subject's windows, before t-SNE", [panel]).aspect(2.2));
        let offer = (self.evaluations.len() == 1)
            .then(|| Fix::new("Compare all four normalisations", "all-normalizations", true));
        let estimated =
            self.is_estimated().then(|| "Silhouettes are estimated from a random sample of the windows.".into());
        Page::new(headline, figure).notes(estimated).offers(offer).listing(self.indices_table(), Vec::new())
    }
}
