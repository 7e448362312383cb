//! The pages of the segment spectra.

use super::{channels_named, compare, names, spacing};
use crate::analysis::Data;
use crate::analysis::Item;
use crate::analysis::segments::{Outcome, Settings, Spectra};
use crate::common::error::{Fix, Result};
use crate::common::progress::Progress;
use crate::common::table::{Table, row};
use crate::common::words;
use crate::figure::head::Scalp;
use crate::figure::{
    Arrangement, Axis, Color, ColorScale, Figure, Illustrated, Knob, Layer, Link, Note, Page, Panel, RowActions,
};
use crate::numerics::{rmt, summary};

const PAPERS_CHANNELS: [&str; 4] = ["O2", "T4", "Fp1", "Fp2"];
const DISTANCE: &str = "Distance from Marchenko-Pastur (KS)";

impl Illustrated for Outcome {
    type Settings = Settings;

    const PRINTED: &[&str] = &["Tests"];
    const DIAGNOSTIC: &[&str] = &["Side by side"];

    fn reading(&self, name: &str) -> &'static str {
        super::reading::segments(name)
    }

    fn pages(&self) -> Vec<&'static str> {
        ["Channel", "Side by side", "Scalp"].into_iter().chain((!self.tests.is_empty()).then_some("Tests")).collect()
    }

    fn page(&self, name: &str, settings: &Settings, data: &Data, _: &Progress) -> Result<Page> {
        let channels = &self.recordings.first().channels;
        let one = channels_named(channels, [settings.shown_channel.as_str()].into_iter().chain(PAPERS_CHANNELS))
            .first()
            .copied()
            .unwrap_or(0);
        let choice = Knob::one_of("shown-channel", names(channels), &names(channels)[one]);
        Ok(match name {
            "Side by side" => {
                let tries =
                    [channels_named(channels, &settings.shown_channels), channels_named(channels, PAPERS_CHANNELS)];
                let chosen = tries
                    .into_iter()
                    .find(|found| !found.is_empty())
                    .unwrap_or_else(|| summary::spread_indices(channels.len(), 4));
                self.side_by_side(&chosen, data).knobs([Knob::some_of("shown-channels", names(channels), &chosen)])
            }
            "Scalp" => self.scalp(data)?,
            "Tests" => self.channel_tests(one, data).knobs([choice]),
            _ => self.channel(one, data).knobs([choice]),
        })
    }
}

struct Group<'a> {
    name: String,
    color: Color,
    spectra: Vec<&'a Spectra>,
}

impl Outcome {
    /// The recordings of each group, with its colour; all together if there are no groups.
    fn groups(&self, data: &Data) -> Vec<Group<'_>> {
        let items = &self.recordings.items;
        let group = |name: &Option<String>| {
            let color = name.as_ref().map_or(if data.groups.is_empty() { Color::BLUE } else { Color::MUTED }, |name| {
                Color::series(data.group_index(name))
            });
            let own = items.iter().filter(|item| item.prepared.member.entry.group == *name);
            Group {
                name: name.clone().unwrap_or("Observed".into()),
                color,
                spectra: own.map(|item| &*item.result).collect(),
            }
        };
        words::distinct(items.iter().map(|item| &item.prepared.member.entry.group)).into_iter().map(group).collect()
    }

    fn density_panel(&self, widest: f64, observed: Vec<Layer>) -> Panel {
        let laws = [
            Layer::curve("Wigner (the paper's comparison)", Color::TEXT, 0.0, widest, rmt::wigner_surmise)
                .dashed(true)
                .width(1.1),
            Layer::curve(
                "Marchenko-Pastur",
                Color::TEXT,
                self.law.lower.max(self.law.upper / 100.0),
                self.law.upper,
                |x| self.law.density(x),
            )
            .width(1.1),
        ];
        Panel::new(
            Axis::linear("Eigenvalue").range(0.0, widest),
            Axis::linear("Density").starting_at(0.0),
            observed.into_iter().chain(laws),
        )
    }

    fn channel(&self, channel: usize, data: &Data) -> Page {
        let Item { prepared, result: spectra } = self.recordings.shown(data);
        let (spectrum, name, d) = (&spectra.channels[channel], &names(&prepared.channels)[channel], self.count);
        if spectrum.eigenvalues.is_empty() {
            return Page::new(format!("{name} is flat in some segment, so it has no correlation matrix."), []);
        }
        let widest = (1.05 * spectrum.eigenvalues[0]).max(3.0).max(self.law.upper);
        let observed =
            Layer::histogram("Observed", Color::BLUE, spectrum.eigenvalues.iter().copied(), [0.0, widest], 20);
        let coefficients: Vec<f64> = (0..d * d).filter(|k| k % d > k / d).map(|k| spectrum.correlation[k]).collect();
        let scale = ColorScale::diverging("Correlation", coefficients.iter().copied());
        let mut off_diagonal = spectrum.correlation.clone();
        off_diagonal.fill_diagonal(f64::NAN);
        let starts: Vec<f64> = crate::signal::windows::cut(&prepared.stretches, self.length, self.length)
            .iter()
            .take(d)
            .map(|segment| prepared.time_of(segment.start))
            .collect();
        let (recording, seconds) = (prepared.member.index, self.length as f64 / prepared.rate_hz);
        let cells = Layer::matrix(off_diagonal, &scale)
            .notes(move |cell| Note::default().opens(recording, starts[cell / d], seconds));
        let numbers = || Axis::names("Segment", (1..=d).map(|number| number.to_string()));
        let spread = 1.0 / (self.length as f64).sqrt();
        let noise = |r: f64| (-0.5 * (r / spread).powi(2)).exp() / (spread * std::f64::consts::TAU.sqrt());
        let layers = [
            Layer::histogram("Observed", Color::BLUE, coefficients, [scale.low, scale.high], 25),
            Layer::curve("White noise", Color::TEXT, scale.low, scale.high, noise),
        ];
        let figures = [
            Figure::new(
                "density",
                format!("Eigenvalue density of {name}"),
                [self.density_panel(widest, vec![observed])],
            ),
            Figure::new(
                "matrix",
                "Correlations between segments",
                [Panel::new(numbers(), numbers().downward(), [cells]).square()],
            )
            .color_bar(scale.clone()),
            spacing::figure("spacings", [&spectrum.eigenvalues[..]].into_iter()),
            Figure::new(
                "coefficients",
                "The correlation coefficients",
                [Panel::new(Axis::linear("Correlation"), Axis::linear("Density").starting_at(0.0), layers)],
            ),
        ];
        let outside =
            spectrum.eigenvalues.iter().filter(|value| !(self.law.lower..=self.law.upper).contains(*value)).count();
        let headline = format!(
            "In {name} of {}, {outside} of {} eigenvalues lie outside what white noise gives for {d} segments of {}.",
            prepared.member.name,
            spectrum.eigenvalues.len(),
            prepared.describe(self.length)
        );
        Page::new(headline, figures).arranged(Arrangement::Even).note(
            "Wigner's curve describes spacings; the paper lays it over the eigenvalues themselves. The law for those \
             is Marchenko-Pastur.",
        )
    }

    fn side_by_side(&self, chosen: &[usize], data: &Data) -> Page {
        let (groups, names) = (self.groups(data), names(&self.recordings.first().channels));
        let pooled = |members: &[&Spectra], channel: usize| {
            members.iter().flat_map(|spectra| spectra.channels[channel].eigenvalues.clone()).collect::<Vec<_>>()
        };
        let widest = summary::quantile(
            chosen.iter().flat_map(|&channel| groups.iter().flat_map(move |group| pooled(&group.spectra, channel))),
            0.99,
        )
        .max(3.0);
        let panel = |&channel: &usize| {
            let curve = |Group { name, color, spectra: members }: &Group| {
                let values = pooled(members, channel);
                let bins = values.len().isqrt().clamp(12, 30);
                let width = widest / bins as f64;
                Layer::line(
                    name,
                    *color,
                    summary::histogram(values, 0.0, widest, bins)
                        .into_iter()
                        .enumerate()
                        .map(|(bin, share)| [(bin as f64 + 0.5) * width, share / width]),
                )
                .width(1.8)
            };
            self.density_panel(widest, groups.iter().map(curve).collect()).titled(&names[channel])
        };
        let headline = format!(
            "Eigenvalue densities of {} over {}.",
            words::list(chosen.iter().map(|&channel| &names[channel])),
            words::count(self.recordings.items.len(), "recording")
        );
        Page::new(
            headline,
            [Figure::new("densities", "Eigenvalue density of the segment correlations", chosen.iter().map(panel))
                .shared_titles()],
        )
    }

    fn scalp(&self, data: &Data) -> Result<Page> {
        let (channels, groups) = (&self.recordings.first().channels, self.groups(data));
        let mean = |members: &[&Spectra], channel: usize| {
            summary::mean_of(
                members
                    .iter()
                    .map(|spectra| spectra.channels[channel].from_marchenko_pastur)
                    .filter(|distance| distance.is_finite()),
            )
        };
        let distances: Vec<Vec<f64>> = groups
            .iter()
            .map(|group| (0..channels.len()).map(|channel| mean(&group.spectra, channel)).collect())
            .collect();
        let (scalp, scale) = (Scalp::of(channels, &data.memo)?, ColorScale::sequential(DISTANCE, distances.concat()));
        let maps = groups.iter().zip(&distances).map(|(group, values)| scalp.map(values, &scale).titled(&group.name));
        let farthest = summary::position_of_max(
            (0..channels.len()).map(|channel| summary::mean_of(distances.iter().map(|group| group[channel]))),
        )
        .unwrap_or(0);
        let figure = Figure::new("distance", "How far each channel is from the random prediction", maps)
            .color_bar(scale.clone());
        Ok(Page::new(format!("{} is farthest from what white noise would give.", names(channels)[farthest]), [figure]))
    }

    fn channel_tests(&self, channel: usize, data: &Data) -> Page {
        let names = names(&self.recordings.first().channels);
        let show = |name: &String| Fix::new("Show", "shown-channel", name);
        let bars = self
            .tests
            .iter()
            .enumerate()
            .map(|(k, test)| [k as f64 - 0.4, k as f64 + 0.4, -test.corrected_p.max(1e-300).log10()]);
        let layers = [
            Layer::bars("Corrected p", Color::BLUE, bars).unlisted().noted(
                names
                    .iter()
                    .zip(&self.tests)
                    .map(|(name, test)| Note::new(name).value(test.corrected_p).sets(show(name))),
            ),
            Layer::horizontal("5 % false discovery rate", Color::RED, [-(0.05_f64.log10())]),
        ];
        let tests = Figure::new(
            "tests",
            "Difference between groups at each channel",
            [Panel::new(Axis::names("Channel", &names), Axis::linear("−log₁₀ corrected p").starting_at(0.0), layers)],
        );
        let boxes = self.tests[channel].comparison.as_ref().map(|comparison| {
            Figure::new("channel-groups", &names[channel], [compare::boxes(comparison, DISTANCE, data)])
        });
        let differing: Vec<_> =
            names.iter().zip(&self.tests).filter(|(_, test)| test.corrected_p < 0.05).map(|entry| entry.0).collect();
        let headline = match differing.len() {
            0 => {
                format!("The groups differ at none of the {} channels, after correcting for their number.", names.len())
            }
            _ => format!(
                "The groups differ at {}, after correcting for {} channels.",
                words::list(differing),
                names.len()
            ),
        };
        let tested = || {
            names
                .iter()
                .zip(&self.tests)
                .filter_map(|(name, test)| Some((name, test.comparison.as_ref()?, test.corrected_p)))
        };
        let rows = tested().map(|(name, comparison, corrected)| {
            row![
                name,
                comparison.anova.f,
                comparison.anova.eta_squared,
                comparison.fitting_p(),
                corrected,
                comparison.rank_p
            ]
        });
        let actions = tested()
            .map(|(name, ..)| RowActions { show: Some(Link::Set(show(name))), ..RowActions::default() })
            .collect();
        Page::new(headline, [tests].into_iter().chain(boxes))
            .note(format!("{}.", self.recordings.census()))
            .notes(compare::adjustment(&self.covariates.names))
            .listing(Table::new("tests", &["channel", "F", "η²", "p", "corrected p", "rank p"], rows), actions)
    }
}
