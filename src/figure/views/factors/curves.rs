//! The factor analysis as curves over the time of the trial.

use super::locked::Shown;
use crate::analysis::factors::Condition;
use crate::common::words;
use crate::figure::{Arrangement, Axis, Color, ColorScale, Figure, Layer, Link, Mark, Page, Panel};
use crate::numerics::summary;

const BAND: &str = "95 % bootstrap band";

impl Shown<'_> {
    /// For each condition and factor a curve, over a band if there is one:
    /// `band(condition, factor, place among the bands' steps)`.
    fn per_factor(
        &self,
        noun: &str,
        value: impl Fn(&Condition, usize, usize) -> f64,
        band: impl Fn(&Condition, usize, usize) -> Option<[f64; 2]>,
    ) -> Vec<Layer> {
        let (mut bands, mut lines) = (Vec::new(), Vec::new());
        for ((place, condition), k) in
            self.outcome.conditions().enumerate().flat_map(|entry| self.factors().map(move |k| (entry, k)))
        {
            let name = if self.outcome.versus.is_some() {
                format!("{noun} {}, {}", k + 1, condition.selection.name)
            } else {
                format!("{noun} {}", k + 1)
            };
            let steps = condition.bands.iter().flat_map(|bands| bands.steps.iter().enumerate());
            let edges: Vec<_> = steps
                .filter_map(|(place, &step)| band(condition, k, place).map(|[low, high]| [self.time(step), low, high]))
                .collect();
            bands.extend((!edges.is_empty()).then(|| {
                Layer::new(format!("{name}: {BAND}"), Color::series(k).faded(0.2), Mark::Band(edges)).unlisted()
            }));
            lines.push(
                Layer::line(
                    name,
                    Color::series(k),
                    (0..condition.trials.steps()).map(|step| [self.time(step), value(condition, k, step)]),
                )
                .dashed(place > 0),
            );
        }
        let key = (!bands.is_empty()).then(|| Layer::new(BAND, Color::MUTED.faded(0.3), Mark::Band(Vec::new())));
        bands.into_iter().chain(lines).chain(key).collect()
    }

    pub(super) fn eigenvalues(&self) -> Figure {
        let band = |condition: &Condition, k: usize, place: usize| {
            let bands = condition.bands.as_ref()?;
            Some([-1.0, 1.0].map(|side| {
                condition.estimate.eigenvalues[(k, bands.steps[place])]
                    * (side * bands.log_eigenvalues[(k, place)]).exp()
            }))
        };
        let layers =
            self.per_factor("Eigenvalue", |condition, k, step| condition.estimate.eigenvalues[(k, step)], band);
        Figure::new(
            "eigenvalues",
            "Time-varying eigenvalues",
            [self.over_time(Axis::log(format!("Eigenvalue ({}²)", self.unit())), layers)],
        )
        .aspect(2.2)
    }

    pub(super) fn loadings(&self, chosen: &[usize]) -> Page {
        let curves = |channel: usize| {
            let band = |condition: &Condition, k: usize, place: usize| {
                let bands = condition.bands.as_ref()?;
                Some([-1.0, 1.0].map(|side| {
                    condition.estimate.loadings[bands.steps[place]][(channel, k)]
                        + side * bands.loadings[place][(channel, k)]
                }))
            };
            self.per_factor("Factor", |condition, k, step| condition.estimate.loadings[step][(channel, k)], band)
        };
        let all: Vec<Vec<Layer>> = chosen.iter().map(|&channel| curves(channel)).collect();
        let reach = 1.05
            * summary::extent(
                all.iter().flatten().flat_map(|layer| layer.mark.items()).map(|[_, loading]| loading.abs()),
            )
            .1;
        let panel = |((layers, &channel), cell): ((Vec<Layer>, &usize), (usize, usize))| Panel {
            cell: Some(cell),
            ..self
                .over_time(Axis::linear("Loading").range(-reach, reach), layers)
                .titled(&self.scalp.head.names[channel])
        };
        let title = if self.scalp.head.is_anatomical {
            "Loadings of chosen channels, laid out as on the head"
        } else {
            "Loadings of chosen channels"
        };
        let panels: Vec<_> = all.into_iter().zip(chosen).zip(self.scalp.head.grid(chosen)).map(panel).collect();
        Page::new(self.headline(), [Figure::new("loadings", title, panels).shared_titles().aspect(1.2)])
    }

    pub(super) fn covariances(&self, chosen: &[usize]) -> Page {
        let (names, trials) = (&self.scalp.head.names, &self.outcome.main.trials);
        let own: Vec<_> = chosen.iter().map(|&channel| (channel, channel)).collect();
        let shared: Vec<_> =
            chosen.iter().enumerate().flat_map(|(k, &a)| chosen[k + 1..].iter().map(move |&b| (a, b))).collect();
        let figure = |id: &str, noun: &str, pairs: &[(usize, usize)]| {
            let values = trials.covariance(self.outcome.smoother, pairs);
            let curve = |(row, &(a, b)): (usize, &(usize, usize))| {
                let name = if a == b { names[a].clone() } else { format!("{} with {}", names[a], names[b]) };
                Layer::line(
                    name,
                    Color::series(row),
                    (0..trials.steps()).map(|step| [self.time(step), values[(row, step)]]),
                )
            };
            Figure::new(
                id,
                format!("Time-varying {}s", noun.to_lowercase()),
                [self.over_time(
                    Axis::linear(format!("{noun} ({}²)", self.unit())),
                    pairs.iter().enumerate().map(curve),
                )],
            )
        };
        let swings = trials
            .covariance(self.outcome.smoother, &own)
            .row_iter()
            .map(|variance| variance.max() / variance.min())
            .collect::<Vec<_>>();
        let most = summary::position_of_max(swings.iter().copied()).unwrap_or(0);
        let headline = format!(
            "Of these channels {} changes most: its variance rises and falls by a factor of {}.",
            names[chosen[most]],
            words::trimmed(swings[most], 1)
        );
        let figures = [figure("variances", "Variance", &own)]
            .into_iter()
            .chain((!shared.is_empty()).then(|| figure("covariances", "Covariance", &shared)));
        Page::new(headline, figures).arranged(Arrangement::Even)
    }

    pub(super) fn fit(&self, trial: usize, channel: usize) -> Page {
        let (Condition { selection, trials, estimate, .. }, name) =
            (&self.outcome.main, &self.scalp.head.names[channel]);
        let time = |sample: usize| trials.start_s + sample as f64 / trials.rate_hz;
        let (signal, series) = (estimate.signal(trials, trial, channel), estimate.series(trials, trial));
        let (recording, start_s) = (selection.origins[trial].recording, selection.origins[trial].start_s);
        let open = Some(Link::Traces { recording, start_s, duration_s: trials.samples as f64 / trials.rate_hz });
        let layers = [
            Layer::line(
                "Observed",
                Color::TEXT,
                signal.iter().enumerate().map(|(sample, pair)| [time(sample), pair.observed]),
            )
            .width(1.0)
            .linked(open.clone()),
            Layer::line(
                "Common component",
                Color::RED,
                signal.iter().enumerate().map(|(sample, pair)| [time(sample), pair.common]),
            )
            .linked(open),
        ];
        let factors = self.factors().map(|k| {
            Layer::line(
                format!("Factor {}", k + 1),
                Color::series(k),
                (0..trials.samples).map(|sample| [time(sample), series[(k, sample)]]),
            )
            .width(1.1)
        });
        let panel = |title: &str, layers: Vec<Layer>| Panel {
            gesture: Default::default(),
            ..self.over_time(Axis::linear(format!("{title} ({})", self.unit())), layers)
        };
        let explained: Vec<f64> = estimate.explained_by_channel.iter().map(|share| 100.0 * share).collect();
        let scale = ColorScale::sequential("Explained (%)", explained.iter().copied());
        let figures = [
            Figure::new("common", format!("{name} in trial {}", trial + 1), [panel("Signal", layers.into())])
                .aspect(2.2),
            Figure::new("series", "The factors in that trial", [panel("Factor", factors.collect())]),
            Figure::new("explained", "Variance explained at each channel", [self.scalp.map(&explained, &scale)])
                .color_bar(scale),
        ];
        let headline = format!(
            "The common component explains {} of {name} over all trials, and {} of all channels.",
            words::percent(estimate.explained_by_channel[channel]),
            words::percent(estimate.explained)
        );
        Page::new(headline, figures).arranged(Arrangement::Above)
    }
}
