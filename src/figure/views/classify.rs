//! The pages that compare and classify groups.

use super::compare;
use crate::analysis::Data;
use crate::analysis::classify::{Feature, Outcome, Pipeline, Score, Settings};
use crate::error::{Fix, Result};
use crate::figure::{Axis, Color, ColorScale, Figure, Illustrated, Knob, Layer, Mark, Note, Page, Panel};
use crate::form::Choice;
use crate::numerics::matrix::Matrix;
use crate::numerics::summary;
use crate::progress::Progress;
use crate::words;

const ACCURACY: &str = "Balanced accuracy (%)";

impl Illustrated for Outcome {
    type Settings = Settings;

    fn pages(&self) -> Vec<&'static str> {
        vec!["Accuracy", "Details", "Window length", "Compare"]
    }

    fn page(&self, name: &str, settings: &Settings, data: &Data, _: &Progress) -> Result<Page> {
        let shown = self.chosen(&settings.shown_result);
        let (pipeline, score) = &self.results[shown];
        let choice = Knob::one_of(
            "shown-result",
            self.results.iter().map(|result| self.name(&result.0)).collect(),
            self.name(pipeline),
        );
        let is_automatic = pipeline.features == Feature::Auto;
        let [low, high] = score.interval.map(words::percent);
        let interval =
            if score.interval[0].is_nan() { String::new() } else { format!(" (95 % interval {low} to {high})") };
        let significance = score.p.map(|p| format!(", {}", words::p_value(p))).unwrap_or_default();
        let who = if is_automatic { "The automatic choice".into() } else { self.name(pipeline) };
        let headline = format!(
            "{who} reaches {} balanced accuracy on unseen subjects{interval}, where chance is {}{significance}.",
            words::percent(score.balanced_accuracy),
            words::percent(self.chance())
        );
        let note = match is_automatic {
            true => format!(
                "Chosen within the training parts: {}.",
                words::list(
                    self.choices(&self.results[shown])
                        .iter()
                        .take(3)
                        .map(|(name, count)| format!("{name} ({})", words::count(*count, "time")))
                )
            ),
            false if self.results.len() > 1 => format!(
                "The best of {} tries is optimistic; the automatic choice gives an honest figure.",
                self.results.len()
            ),
            false => "Subjects are never in training and test at once.".into(),
        };
        let offers = [
            self.results
                .iter()
                .all(|result| result.0.features != Feature::Auto)
                .then(|| Fix::new("Choose automatically", "features", "auto")),
            score.p.is_none().then(|| Fix::new("Test against shuffled groups", "permutations", 199)),
        ];
        let page = match name {
            "Compare" => return Ok(compare::page(&self.comparisons, data)),
            "Window length" => return Ok(self.by_window(pipeline).knobs([choice])),
            "Details" => {
                let errors = score.error_rates.iter().any(|&rate| rate > 0.0).then(|| self.errors(score, data));
                Page::new(headline, errors.into_iter().chain([self.confusion(score), self.roc(score, data)]))
                    .notes(self.details(score))
            }
            _ => Page::new(headline, [self.table(pipeline.window), self.intervals(pipeline)])
                .note(note)
                .listing(self.results_table(), Vec::new()),
        };
        Ok(page.knobs([choice]).offers(offers.into_iter().flatten()))
    }
}

/// A matrix of percentages with each written in its cell.
fn percentages(values: &Matrix, scale: &ColorScale) -> [Layer; 2] {
    let cells = (0..values.len()).filter(|&cell| values[cell].is_finite());
    let labels = cells.map(|cell| {
        (
            [(cell / values.nrows()) as f64, (cell % values.nrows()) as f64],
            format!("{:.0}", values[cell]),
            scale.ink_on(values[cell]),
        )
    });
    [Layer::matrix(values.clone(), scale), Layer::labels(labels)]
}

impl Outcome {
    fn table(&self, window: usize) -> Figure {
        let results: Vec<_> = self.results.iter().filter(|result| result.0.window == window).collect();
        let (features, classifiers) = (
            words::distinct(results.iter().map(|result| result.0.features)),
            words::distinct(results.iter().map(|result| result.0.classifier)),
        );
        let find = |row: usize, column: usize| {
            results
                .iter()
                .find(|result| (result.0.features, result.0.classifier) == (features[row], classifiers[column]))
        };
        let values = Matrix::from_fn(features.len(), classifiers.len(), |row, column| {
            find(row, column).map_or(f64::NAN, |result| 100.0 * result.1.balanced_accuracy)
        });
        let scale = ColorScale::sequential(ACCURACY, [100.0 * self.chance(), 100.0]);
        let note = |cell: usize| {
            find(cell % features.len(), cell / features.len())
                .map(|result| self.name(&result.0))
                .map_or_else(Note::default, |name| Note::default().sets(Fix::new("Show", "shown-result", name)))
        };
        let [cells, labels] = percentages(&values, &scale);
        let x = Axis::names(
            "Classifier",
            classifiers.iter().map(|classifier| classifier.map_or("Automatic", Choice::label)),
        );
        let panel = Panel::new(
            x,
            Axis::names("Features", features.iter().map(|feature| feature.label())).downward(),
            [cells.noted((0..values.len()).map(note)), labels],
        );
        Figure::new("accuracy", format!("Features and classifiers, windows of {window} samples"), [panel])
            .color_bar(scale)
    }

    fn chance_line(&self) -> Layer {
        Layer::horizontal("Chance", Color::MUTED, [100.0 * self.chance()])
    }

    fn intervals(&self, like: &Pipeline) -> Figure {
        let results: Vec<_> = self
            .results
            .iter()
            .filter(|result| (result.0.window, result.0.classifier) == (like.window, like.classifier))
            .collect();
        let whiskers = results.iter().enumerate().flat_map(|(k, result)| {
            [[100.0 * result.1.interval[0], k as f64], [100.0 * result.1.interval[1], k as f64], [f64::NAN; 2]]
        });
        let layers = [
            Layer::vertical("Chance", Color::MUTED, [100.0 * self.chance()]),
            Layer::line("95 % interval", Color::BLUE, whiskers),
            Layer::dots(
                "Mean",
                Color::BLUE,
                3.0,
                results.iter().enumerate().map(|(k, result)| [100.0 * result.1.balanced_accuracy, k as f64]),
            )
            .unlisted(),
        ];
        let panel = Panel::new(
            Axis::linear(ACCURACY).range(0.0, 100.0),
            Axis::names("Features", results.iter().map(|result| result.0.features.word())).downward(),
            layers,
        );
        Figure::new("intervals", format!("Uncertainty ({})", like.classifier_word()), [panel])
    }

    fn by_window(&self, like: &Pipeline) -> Page {
        if self.windows().len() < 2 {
            let offer = Fix::new("Try windows from 100 to 5000 samples", "window", "100,200,500,1000,2000,5000");
            return Page::new("Only one window length has been tried.", []).offers([offer]);
        }
        let mut results: Vec<_> = self.results.iter().filter(|result| result.0.classifier == like.classifier).collect();
        results.sort_by_key(|result| result.0.window);
        let curve = |(place, feature): (usize, Feature)| {
            let points: Vec<_> = results
                .iter()
                .filter(|result| result.0.features == feature)
                .map(|result| [result.0.window as f64, 100.0 * result.1.balanced_accuracy])
                .collect();
            let line =
                Layer::line(feature.label(), Color::series(place), points.clone()).dashed(!feature.uses_windows());
            [line, Layer::dots("", Color::series(place), 2.2, points).guide()]
        };
        let layers: Vec<_> = words::distinct(results.iter().map(|result| result.0.features))
            .into_iter()
            .enumerate()
            .flat_map(curve)
            .chain([self.chance_line()])
            .collect();
        let figure = Figure::new(
            "windows",
            format!("Accuracy against window length ({})", like.classifier_word()),
            [Panel::new(Axis::log("Window (samples)"), Axis::linear(ACCURACY), layers)],
        );
        let best = summary::position_of_max(
            results
                .iter()
                .map(|result| if result.0.features.uses_windows() { result.1.balanced_accuracy } else { f64::NAN }),
        );
        let headline = best.map_or("These features do not use windows.".into(), |best| {
            format!(
                "Of the features that use windows, {} does best, at {}.",
                self.name(&results[best].0),
                words::percent(results[best].1.balanced_accuracy)
            )
        });
        Page::new(headline, [figure]).note("Dashed lines are features that do not use windows.")
    }

    fn details(&self, score: &Score) -> [String; 2] {
        let rates = |(class, name): (usize, &String)| {
            format!(
                "{name}: sensitivity {}, specificity {}.",
                words::percent(score.sensitivity(class)),
                words::percent(score.specificity(class))
            )
        };
        [
            self.cohort.classes.iter().enumerate().map(rates).collect::<Vec<_>>().join(" "),
            format!("Wrong in most of their tests: {}.", words::list(self.misclassified(score))),
        ]
    }

    fn errors(&self, score: &Score, data: &Data) -> Figure {
        let mut order: Vec<usize> =
            (0..score.error_rates.len()).filter(|&case| score.error_rates[case] > 0.0).collect();
        order.sort_by(|&a, &b| score.error_rates[b].total_cmp(&score.error_rates[a]));
        let member = |case: usize| &self.recordings.items[case].0.member;
        let layer = |(class, name): (usize, &String)| {
            let own = || order.iter().enumerate().filter(move |(_, case)| self.cohort.labels[**case] == class);
            let bars = own()
                .map(|(place, &case)| {
                    [[place as f64 - 0.45, 0.0], [place as f64 + 0.45, 100.0 * score.error_rates[case]]]
                })
                .collect();
            Layer::new(name, Color::series(data.group_index(name)), Mark::Bars(bars))
                .noted(own().map(|(_, &case)| Note::new(&member(case).name).opens(member(case).index, 0.0, 0.0)))
        };
        let x = Axis::names("Recording", order.iter().map(|&case| &member(case).name));
        let panel = Panel::new(
            x,
            Axis::linear("Tests that went wrong (%)").range(0.0, 102.0),
            self.cohort.classes.iter().enumerate().map(layer),
        );
        Figure::new(
            "errors",
            format!("{} of {} recordings were ever misclassified", order.len(), score.error_rates.len()),
            [panel],
        )
    }

    fn confusion(&self, score: &Score) -> Figure {
        let (classes, scale) = (&self.cohort.classes, ColorScale::presence("Share of the true group (%)", 100.0));
        let shares = Matrix::from_fn(classes.len(), classes.len(), |i, j| {
            100.0 * score.confusion[(i, j)] / score.confusion.row(i).sum()
        });
        let panel = Panel::new(
            Axis::names("Predicted", classes),
            Axis::names("True", classes).downward(),
            percentages(&shares, &scale),
        );
        Figure::new("confusion", "Confusion matrix", [panel]).color_bar(scale)
    }

    fn roc(&self, score: &Score, data: &Data) -> Figure {
        let curves = self.cohort.classes.iter().zip(&score.roc).skip(usize::from(score.roc.len() == 2));
        let curves = curves.map(|(name, (curve, area))| {
            Layer::line(format!("{name}, area {area:.2}"), Color::series(data.group_index(name)), curve.iter().copied())
        });
        let layers = [Layer::line("Chance", Color::MUTED, [[0.0, 0.0], [1.0, 1.0]]).dashed(true).width(1.0).guide()]
            .into_iter()
            .chain(curves);
        Figure::new(
            "roc",
            "ROC curve",
            [Panel::new(
                Axis::linear("1 − specificity").range(0.0, 1.0),
                Axis::linear("Sensitivity").range(0.0, 1.02),
                layers,
            )],
        )
    }
}
