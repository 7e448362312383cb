//! The pages that compare and classify groups.

use super::{compare, side_facts};
use crate::analysis::Data;
use crate::analysis::classify::{Feature, Outcome, Pipeline, Score, Settings, Tried};
use crate::common::error::{Fix, Result};
use crate::common::progress::Progress;
use crate::common::table::{Table, row};
use crate::common::words;
use crate::figure::{Axis, Color, ColorScale, Figure, Illustrated, Knob, Layer, Mark, Note, PAGE, Page, Panel};
use crate::form::Choice;
use crate::methods::classify::Roc;
use crate::numerics::matrix::Matrix;
use crate::numerics::summary;

const ACCURACY: &str = "Balanced accuracy (%)";

impl Illustrated for Outcome {
    type Settings = Settings;

    const PRINTED: &[&str] = &[side_facts::NAME];
    const DIAGNOSTIC: &[&str] = &["Window length", "Compare"];

    fn reading(&self, name: &str) -> &'static str {
        super::reading::classify(name)
    }

    fn pages(&self) -> Vec<&'static str> {
        vec!["Accuracy", side_facts::NAME, "Details", "Window length", "Compare"]
    }

    fn page(&self, name: &str, settings: &Settings, data: &Data, _: &Progress) -> Result<Page> {
        let shown = self.named(&settings.shown_result);
        let names = self.best_in_training.iter().chain(&self.results).map(|tried| self.name(tried));
        let choice = Knob::one_of("shown-result", names.collect(), self.name(shown));
        // The tables are of single combinations, so the best of those stands in for a choice among them.
        let is_choice = self.best_in_training.is_some() && std::ptr::eq(shown, self.nested());
        let (pipeline, score) = (if is_choice { &self.best().pipeline } else { &shown.pipeline }, &shown.score);
        let headline = self.headline(shown);
        let offers = [
            side_facts::caveat(self).map(|_| Fix::new("See the other explanations", PAGE, side_facts::NAME)),
            self.results
                .iter()
                .all(|result| result.pipeline.features != Feature::Auto)
                .then(|| Fix::new("Choose automatically", "features", "auto")),
            score.p.is_none().then(|| Fix::new("Test against shuffled groups", "permutations", 199)),
        ];
        let page = match name {
            "Compare" => {
                return Ok(compare::page(
                    &Vec::from_iter(compare::of_statistics(&self.comparisons)),
                    &self.recordings.census(),
                    data,
                )
                .notes(self.compare_caveats()));
            }
            side_facts::NAME => return Ok(side_facts::page(self, data)),
            "Window length" => return Ok(self.by_window(pipeline).knobs([choice])),
            "Details" => {
                let errors = score.error_rates.iter().any(|&rate| rate > 0.0).then(|| self.errors(score, data));
                Page::new(headline, errors.into_iter().chain([self.confusion(score), self.roc(score, data)]))
                    .notes(self.details(score))
            }
            _ => Page::new(headline, [self.table(pipeline.window), self.intervals(pipeline)])
                .notes(self.notes(shown))
                .listing(scores_listed(self), Vec::new()),
        };
        Ok(page.knobs([choice]).offers(offers.into_iter().flatten()))
    }
}

/// The scores for a reader; the CSV table has them for programs.
fn scores_listed(outcome: &Outcome) -> Table {
    let positive = outcome.positive;
    let group = &outcome.cohort.classes[positive];
    let (sensitivity, specificity) = (format!("Sensitivity for {group} (%)"), "Specificity (%)");
    let headings =
        ["Features", "Classifier", "Window", ACCURACY, "95 % interval", &sensitivity, specificity, "ROC area", "p"];
    let percent = |share: f64| (100.0 * share).round();
    let cells = |Tried { pipeline, score }: &Tried| {
        let [low, high] = score.interval.map(percent);
        row![
            pipeline.features.label(),
            pipeline.classifier.map_or("Chosen in training", Choice::label),
            if pipeline.window > 0 { pipeline.window as f64 } else { f64::NAN },
            percent(score.balanced_accuracy),
            format!("{low} to {high}"),
            percent(score.sensitivity(positive)),
            percent(score.specificity(positive)),
            score.roc[positive].area,
            score.p.unwrap_or(f64::NAN)
        ]
    };
    Table::new("results", &headings, outcome.results.iter().map(cells)).without_empty_columns()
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

/// A row for each score: its mean and its interval, against chance.
pub fn score_rows(title: &str, rows: &[(&str, &Score)], chance: f64) -> Panel {
    let placed = || rows.iter().enumerate().map(|(row, (_, score))| (row as f64, score));
    let whiskers =
        placed().flat_map(|(y, score)| [[100.0 * score.interval[0], y], [100.0 * score.interval[1], y], [f64::NAN; 2]]);
    let layers = [
        Layer::vertical("Chance", Color::MUTED, [100.0 * chance]),
        Layer::line("95 % interval", Color::BLUE, whiskers),
        Layer::dots("Mean", Color::BLUE, 3.0, placed().map(|(y, score)| [100.0 * score.balanced_accuracy, y]))
            .unlisted(),
    ];
    Panel::new(
        Axis::linear(ACCURACY).range(0.0, 102.0),
        Axis::names(title, rows.iter().map(|(name, _)| name)).downward(),
        layers,
    )
}

impl Outcome {
    fn headline(&self, shown: &Tried) -> String {
        let (score, nested) = (&shown.score, self.nested());
        let [low, high] = score.interval.map(words::percent);
        let significance = score.p.map(|p| format!(", {}", words::p_value(p))).unwrap_or_default();
        let who = match shown.pipeline.features {
            Feature::Auto if self.best_in_training.is_some() => {
                format!("The best of {} tries, chosen in training,", self.results.len())
            }
            Feature::Auto => "The automatic choice".into(),
            _ => self.name(shown),
        };
        let unseen = self
            .scheme
            .held_out
            .as_ref()
            .map_or("unseen subjects".into(), |held_out| format!("an unseen {}", held_out.column));
        let mut headline = format!(
            "{who} reaches {} balanced accuracy on {unseen} (95 % interval {low} to {high}), where chance is {}{significance}.",
            words::percent(score.balanced_accuracy),
            words::percent(self.chance())
        );
        if !std::ptr::eq(shown, nested) {
            headline += &format!(
                " Picked from {} tries, that is optimistic; chosen in training, it is {}.",
                self.results.len(),
                words::percent(nested.score.balanced_accuracy)
            );
        } else if score.interval[0] <= self.chance() {
            headline += " That does not show that the groups can be told apart.";
        }
        if !self.cohort.alike.is_empty() {
            headline +=
                &format!(" The {} subjects seem to be only {} people.", self.recordings.subjects(), self.people());
        }
        [headline].into_iter().chain(side_facts::caveat(self)).collect::<Vec<_>>().join(" ")
    }

    /// How many there are if recordings that seem to be of one person are.
    fn people(&self) -> usize {
        let join = |units: Vec<_>, set: &Vec<usize>| crate::analysis::classify::joined(&units, set);
        self.cohort.alike.iter().fold(self.cohort.cases.units.clone(), join).len()
    }

    fn notes(&self, shown: &Tried) -> Vec<String> {
        let mut notes = vec![
            format!("{}; no subject is in training and test at once.", self.recordings.census()),
            format!("Sensitivity refers to {}.", self.cohort.classes[self.positive]),
        ];
        if shown.pipeline.features == Feature::Auto {
            let choices = self.choices(shown);
            let commonest =
                choices.iter().take(3).map(|(name, count)| format!("{name} ({})", words::count(*count, "time")));
            notes.push(format!("Chosen most often: {}.", words::list(commonest)));
        }
        if self.results.len() > 1 {
            let best = words::percent(self.best().score.balanced_accuracy);
            notes.push(format!("The highest single score, {best}, is optimistic and not the one to report."));
        }
        if let Some(held_out) = &self.scheme.held_out {
            let each = held_out.levels.iter().zip(&shown.score.each);
            let each = each.map(|(level, own)| format!("{} on {level}", words::percent(*own)));
            notes.push(format!("By {}: {}.", held_out.column, words::list(each)));
        }
        notes
    }

    fn compare_caveats(&self) -> Vec<String> {
        let differing = self.side_facts.names(|fact| fact.differs);
        let of_facts =
            (!differing.is_empty()).then(|| format!("The groups also differ in {}.", words::list(differing)));
        let of_people = (!self.cohort.alike.is_empty()).then(|| {
            format!(
                "The subjects seem to be only {} people, in which case these p-values are too small.",
                self.people()
            )
        });
        of_facts.into_iter().chain(of_people).collect()
    }

    fn table(&self, window: usize) -> Figure {
        let results: Vec<_> = self.results.iter().filter(|result| result.pipeline.window == window).collect();
        let (features, classifiers) = (
            words::distinct(results.iter().map(|result| result.pipeline.features)),
            words::distinct(results.iter().map(|result| result.pipeline.classifier)),
        );
        let find = |row: usize, column: usize| {
            results.iter().find(|result| {
                (result.pipeline.features, result.pipeline.classifier) == (features[row], classifiers[column])
            })
        };
        let values = Matrix::from_fn(features.len(), classifiers.len(), |row, column| {
            find(row, column).map_or(f64::NAN, |result| 100.0 * result.score.balanced_accuracy)
        });
        let scale = ColorScale::sequential(ACCURACY, [100.0 * self.chance(), 100.0]);
        let note = |cell: usize| {
            find(cell % features.len(), cell / features.len())
                .map(|result| self.name(result))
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
        let is_alike =
            |tried: &&Tried| (tried.pipeline.window, tried.pipeline.classifier) == (like.window, like.classifier);
        let mut rows = Vec::from_iter(self.best_in_training.as_ref().map(|best| ("best in training", &*best.score)));
        rows.extend(self.results.iter().filter(is_alike).map(|tried| (tried.pipeline.features.word(), &*tried.score)));
        rows.extend(self.side_facts.score.as_deref().map(|score| ("side facts alone", score)));
        Figure::new(
            "intervals",
            format!("Uncertainty ({})", like.classifier_word()),
            [score_rows("Features", &rows, self.chance())],
        )
    }

    fn by_window(&self, like: &Pipeline) -> Page {
        if self.windows().len() < 2 {
            let offer = Fix::new("Try windows from 100 to 5000 samples", "window", "100,200,500,1000,2000,5000");
            return Page::new("Only one window length has been tried.", []).offers([offer]);
        }
        let mut results: Vec<_> =
            self.results.iter().filter(|result| result.pipeline.classifier == like.classifier).collect();
        results.sort_by_key(|result| result.pipeline.window);
        let curve = |(place, feature): (usize, Feature)| {
            let points: Vec<_> = results
                .iter()
                .filter(|result| result.pipeline.features == feature)
                .map(|result| [result.pipeline.window as f64, 100.0 * result.score.balanced_accuracy])
                .collect();
            let line =
                Layer::line(feature.label(), Color::series(place), points.clone()).dashed(!feature.uses_windows());
            [line, Layer::dots("", Color::series(place), 2.2, points).guide()]
        };
        let layers: Vec<_> = words::distinct(results.iter().map(|result| result.pipeline.features))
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
        let best = summary::position_of_max(results.iter().map(|result| {
            if result.pipeline.features.uses_windows() { result.score.balanced_accuracy } else { f64::NAN }
        }));
        let headline = best.map_or("These features do not use windows.".into(), |best| {
            format!(
                "Of the features that use windows, {} does best, at {}; as the best of many tries, that is optimistic.",
                self.name(results[best]),
                words::percent(results[best].score.balanced_accuracy)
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
        let member = |case: usize| &self.recordings.items[case].prepared.member;
        let layer = |(class, name): (usize, &String)| {
            let own = || order.iter().enumerate().filter(move |(_, case)| self.cohort.cases.labels[**case] == class);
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
        let curves = self.cohort.classes.iter().zip(&score.roc).enumerate();
        let curves = curves.filter(|(class, _)| score.roc.len() > 2 || *class == self.positive).map(
            |(_, (name, Roc { curve, area }))| {
                Layer::line(
                    format!("{name}, area {area:.2}"),
                    Color::series(data.group_index(name)),
                    curve.iter().copied(),
                )
            },
        );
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
