//! The pages of factors over the time of a trial.

use super::{MOST_FACTORS, dynamic, evidence, evoked, subjects};
use crate::analysis::Data;
use crate::analysis::factors::{Condition, Difference, Locked, Settings, Versus, on_offer};
use crate::common::error::{Fix, Result};
use crate::common::progress::Progress;
use crate::common::words;
use crate::figure::head::Scalp;
use crate::figure::views::{channels_named, names};
use crate::figure::{Arrangement, Axis, Color, ColorScale, Figure, Gesture, Knob, Layer, Mark, Page, Panel, Span};
use crate::numerics::matrix::{self, Matrix};
use crate::numerics::summary;

pub const TRIAL_TIME: &str = "Time in the trial (s)";

/// The outcome at the moment of the shared cursor.
pub struct Shown<'a> {
    pub outcome: &'a Locked,
    pub scalp: &'a Scalp,
    step: usize,
}

impl Locked {
    pub(super) fn pages(&self) -> Vec<&'static str> {
        let pages = [
            (self.dynamic.is_some(), "Dynamic"),
            (true, "Sources"),
            (true, "Evoked"),
            (self.versus.is_some(), "Difference"),
            (self.parts.len() > 1, "Subjects"),
        ];
        let pages = pages.into_iter().filter(|page| page.0).map(|page| page.1);
        pages.chain(["Strip", "Heat maps", "Loadings", "Covariances", "Fit", "Evidence"]).collect()
    }

    pub(super) fn page(&self, name: &str, settings: &Settings, data: &Data, progress: &Progress) -> Result<Page> {
        let (trials, channels) = (&self.main.trials, &self.recordings.first().channels);
        let nearness = |step: usize| {
            settings
                .shown_time
                .map_or(self.main.estimate.eigenvalues[(0, step)], |time| -(trials.time_s(step) - time).abs())
        };
        let scalp = Scalp::of(channels, &data.memo)?;
        let shown = Shown {
            outcome: self,
            scalp: &scalp,
            step: summary::position_of_max((0..trials.steps()).map(nearness)).unwrap_or(0),
        };
        let span = Span::Steps {
            first: trials.time_s(0),
            last: trials.time_s(trials.steps() - 1),
            step: trials.stride() as f64 / trials.rate_hz,
            current: trials.time_s(shown.step),
        };
        let cursor = Knob { flag: "shown-time", span };
        let chosen = |usual: &[&str], most: usize| {
            let tries = [channels_named(channels, &settings.shown_channels), channels_named(channels, usual)];
            tries
                .into_iter()
                .zip([1, most / 2])
                .find(|(found, enough)| found.len() >= *enough)
                .map_or_else(|| summary::spread_indices(channels.len(), most), |found| found.0)
        };
        let choice = |chosen: &[usize]| Knob::some_of("shown-channels", names(channels), chosen);
        let bands = (self.main.bands.is_none() && trials.count() >= 4)
            .then(|| Fix::new("Add confidence bands", "bootstrap", 200));
        Ok(match (name, &self.versus) {
            ("Evoked", _) => evoked::page(self, settings, &scalp, cursor.span),
            ("Dynamic", _) if let Some(fit) = &self.dynamic => {
                dynamic::page(fit, trials.start_s, self.recordings.first().unit(), settings, &scalp)
            }
            ("Subjects", _) => subjects::page(&self.parts, TRIAL_TIME, &scalp, data),
            ("Strip", _) => shown.strip(),
            ("Heat maps", _) => shown.heat_maps().knobs([cursor]),
            ("Loadings", _) => {
                let chosen = chosen(&["F3", "Fz", "F4", "C3", "Cz", "C4", "P3", "Pz", "P4", "O1", "Oz", "O2"], 12);
                shown.loadings(&chosen).knobs([cursor, choice(&chosen)]).offers(bands)
            }
            ("Covariances", _) => {
                let chosen = chosen(&["Fz", "C3", "C4", "Pz"], 4);
                shown.covariances(&chosen).knobs([cursor, choice(&chosen)])
            }
            ("Fit", _) => {
                let channel =
                    channels_named(channels, [settings.shown_channel.as_str(), "Cz"]).first().copied().unwrap_or(0);
                let trial = settings.shown_trial.clamp(1, trials.held);
                shown.fit(trial - 1, channel).knobs([
                    Knob::counter("shown-trial", trials.held, trial),
                    Knob::one_of("shown-channel", names(channels), &names(channels)[channel]),
                ])
            }
            ("Evidence", _) => evidence::page(self, data, progress)?,
            ("Difference", Some(Versus { condition: other, difference })) => {
                shown.difference(other, difference).knobs([cursor])
            }
            _ => {
                let whole = Fix::new("Whole recording", "continuous", true)
                    .and("event", "")
                    .and("versus", "")
                    .and("pieces", "")
                    .and("dynamic", false);
                let events = on_offer(&self.recordings, &self.main.selection.labels);
                shown.sources().knobs([cursor]).offers(self.natures.fixes.clone()).offers(events).offers([whole])
            }
        })
    }
}

impl Shown<'_> {
    pub fn factors(&self) -> std::ops::Range<usize> {
        0..self.outcome.main.estimate.factors().min(MOST_FACTORS)
    }

    pub fn time(&self, step: usize) -> f64 {
        self.outcome.main.trials.time_s(step)
    }

    pub fn unit(&self) -> &str {
        self.outcome.recordings.first().unit()
    }

    /// A panel over the time of the trial, with the cursor that all such panels share.
    pub fn over_time(&self, y: Axis, layers: impl IntoIterator<Item = Layer>) -> Panel {
        let x = Axis::linear(TRIAL_TIME).range(self.time(0), self.time(self.outcome.main.trials.steps() - 1));
        let cursor = Layer::vertical("", Color::TEXT.faded(0.7), [self.time(self.step)]).dashed(false).guide();
        Panel::new(x, y, layers.into_iter().chain([cursor])).gesture(Gesture::Scrub("shown-time"))
    }

    fn loading_scale(&self) -> ColorScale {
        super::loading_scale(self.outcome.conditions().map(|condition| &*condition.estimate))
    }

    fn map(&self, condition: &Condition, step: usize, factor: usize, scale: &ColorScale) -> Panel {
        self.scalp.map(matrix::column(&condition.estimate.loadings[step], factor), scale)
    }

    pub fn headline(&self) -> String {
        let Condition { selection, trials, estimate, .. } = &self.outcome.main;
        let natures = self.outcome.natures.sentence().map(|sentence| format!(" {sentence}")).unwrap_or_default();
        format!(
            "{} in {} ({}).{natures}",
            super::explained(estimate),
            words::count(trials.count(), "trial"),
            selection.name
        )
    }

    fn maps(&self, id: &str) -> Figure {
        let (scale, compares) = (self.loading_scale(), self.outcome.versus.is_some());
        let title = |condition: &Condition, k: usize| {
            let title = super::map_title(k, self.outcome.natures.resemblances[k].as_ref());
            if compares { format!("{title}, {}", condition.selection.name) } else { title }
        };
        let panels: Vec<_> = self
            .outcome
            .conditions()
            .flat_map(|condition| self.factors().map(move |k| (condition, k)))
            .map(|(condition, k)| self.map(condition, self.step, k, &scale).titled(title(condition, k)))
            .collect();
        let figure =
            Figure::new(id, format!("Loadings at {}", words::seconds(self.time(self.step))), panels).color_bar(scale);
        if compares { figure.columns(self.factors().len()) } else { figure.aspect(2.2) }
    }

    fn sources(&self) -> Page {
        let chosen = format!("The bandwidth is {}.", words::seconds(self.outcome.bandwidth_s()));
        Page::new(self.headline(), [self.maps("maps"), self.eigenvalues()])
            .arranged(Arrangement::Above)
            .note(chosen)
            .tip("Drag along the curves, or press Play, to move through the trial.")
    }

    fn strip(&self) -> Page {
        const MOMENTS: usize = 8;
        let (scale, main) = (self.loading_scale(), &self.outcome.main);
        let steps = summary::spread_indices(main.trials.steps(), MOMENTS);
        let panel = |(k, step): (usize, usize)| {
            self.map(main, step, k, &scale).titled(format!("{}: {} s", k + 1, words::trimmed(self.time(step), 2)))
        };
        let panels: Vec<_> = self.factors().flat_map(|k| steps.iter().map(move |&step| (k, step))).map(panel).collect();
        let aspect = (steps.len() as f32 + 1.0) / (1.2 * self.factors().len() as f32 + 0.5);
        Page::new(
            self.headline(),
            [Figure::new("strip", "Each factor's loadings through the trial", panels)
                .columns(steps.len())
                .color_bar(scale)
                .aspect(aspect)],
        )
    }

    fn heat_maps(&self) -> Page {
        let (scale, loadings, names) =
            (self.loading_scale(), &self.outcome.main.estimate.loadings, &self.scalp.head.names);
        let half_step = (self.time(loadings.len() - 1) - self.time(0)) / (2 * loadings.len() - 2) as f64;
        let panel = |k: usize| {
            let values = Matrix::from_fn(names.len(), loadings.len(), |channel, step| loadings[step][(channel, k)]);
            let cells =
                Layer::rows_over(values, [self.time(0) - half_step, self.time(loadings.len() - 1) + half_step], &scale);
            self.over_time(Axis::names("Channel", names).downward(), [cells]).titled(format!("Factor {}", k + 1))
        };
        let panels: Vec<_> = self.factors().map(panel).collect();
        Page::new(
            self.headline(),
            [Figure::new("heat-maps", "Loadings of every channel over time", panels)
                .columns(self.factors().len().min(4))
                .shared_titles()
                .color_bar(scale)],
        )
    }

    fn difference(&self, other: &Condition, difference: &Difference) -> Page {
        let places: Vec<usize> = (0..difference.steps.len()).collect();
        let runs = places
            .chunk_by(|&a, &b| (difference.p[a] <= 0.05) == (difference.p[b] <= 0.05))
            .filter(|run| difference.p[run[0]] <= 0.05);
        let spans: Vec<[f64; 2]> =
            runs.map(|run| [run[0], run[run.len() - 1]].map(|place| self.time(difference.steps[place]))).collect();
        let layers = [
            Layer::new("Corrected p ≤ 0.05", Color::RED.faded(0.18), Mark::Shades(spans.clone())),
            Layer::line(
                "Observed",
                Color::BLUE,
                difference.steps.iter().zip(&difference.scores).map(|(&step, &score)| [self.time(step), score]),
            ),
            Layer::horizontal("Reached by chance 5 % of the time", Color::MUTED, [difference.threshold]),
        ];
        let curve = Figure::new(
            "difference",
            "Distance between the two covariances",
            [self.over_time(Axis::linear("Deviations of the shuffles"), layers)],
        );
        let both = format!(
            "{} ({}) and {} ({})",
            self.outcome.main.selection.name,
            words::count(self.outcome.main.trials.count(), "trial"),
            other.selection.name,
            other.trials.count()
        );
        let least = words::p_value(summary::extent(difference.p.iter().copied()).0);
        let headline = match spans.len() {
            0 => format!("{both} differ at no time by more than chance allows (at best {least})."),
            _ => format!(
                "{both} differ {} (at best {least}).",
                words::list(spans.iter().map(|[start, end]| format!(
                    "from {} to {}",
                    words::trimmed(*start, 2),
                    words::seconds((end * 100.0).round() / 100.0)
                )))
            ),
        };
        Page::new(headline, [self.maps("compared-maps"), curve])
            .arranged(Arrangement::Above)
            .note("Smoothing spreads a difference by up to one bandwidth each way.")
    }
}
