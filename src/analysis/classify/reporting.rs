//! A classification result in words, tables and JSON.

use std::sync::Arc;

use serde_json::{Map, json};

use super::{Feature, Outcome, Pipeline, Score};
use crate::form::Choice;
use crate::json::Json;
use crate::numerics::learn::{Kernel, Learner};
use crate::numerics::matrix::rows;
use crate::numerics::rmt::Les;
use crate::numerics::summary;
use crate::table::{Table, row};
use crate::words;

impl Pipeline {
    pub fn classifier_word(&self) -> &'static str {
        self.classifier.map_or("auto", Choice::word)
    }
}

fn learner_in_words(learner: Learner) -> String {
    match learner {
        Learner::Svm { kernel: Kernel::Radial, cost } => format!("svm, C = {cost}"),
        Learner::Svm { kernel: Kernel::Linear, cost } => format!("svm-linear, C = {cost}"),
        Learner::Svm { kernel: Kernel::Cubic, cost } => format!("svm-polynomial, C = {cost}"),
        other => format!("{other:?}").to_lowercase(),
    }
}

impl Outcome {
    pub fn chance(&self) -> f64 {
        1.0 / self.cohort.classes.len() as f64
    }

    pub fn windows(&self) -> Vec<usize> {
        words::distinct(self.results.iter().map(|result| result.0.window))
    }

    /// Unique among the results, such as "entropy + svm".
    pub fn name(&self, pipeline: &Pipeline) -> String {
        let window = if self.windows().len() > 1 { format!(" @ {}", pipeline.window) } else { String::new() };
        let classifier = pipeline.classifier.map(|classifier| format!(" + {}", classifier.word())).unwrap_or_default();
        format!("{}{classifier}{window}", pipeline.features.word())
    }

    /// The result of that name; else the automatic one, whose score is honest; else the best.
    pub fn chosen(&self, name: &str) -> usize {
        let named = self.results.iter().position(|result| self.name(&result.0) == name);
        let automatic = self.results.iter().position(|result| result.0.features == Feature::Auto);
        named
            .or(automatic)
            .or(summary::position_of_max(self.results.iter().map(|result| result.1.balanced_accuracy)))
            .unwrap_or(0)
    }

    /// What the training parts chose and how often, commonest first.
    pub fn choices(&self, (pipeline, score): &(Pipeline, Arc<Score>)) -> Vec<(String, usize)> {
        let named = pipeline.options.iter().map(|&(recipe, learner)| {
            format!("{} + {}", self.recipes[recipe].feature.word(), learner_in_words(learner))
        });
        let mut choices: Vec<_> = named.zip(score.choices.iter().copied()).filter(|choice| choice.1 > 0).collect();
        choices.sort_by_key(|choice| std::cmp::Reverse(choice.1));
        choices
    }

    /// The recordings that were wrong in most of their tests.
    pub fn misclassified(&self, score: &Score) -> Vec<&String> {
        self.recordings
            .items
            .iter()
            .zip(&score.error_rates)
            .filter(|(_, rate)| **rate > 0.5)
            .map(|(item, _)| &item.0.member.name)
            .collect()
    }

    pub fn results_table(&self) -> Table {
        let last = self.cohort.classes.len() - 1;
        let cells = |(pipeline, score): &(Pipeline, Arc<Score>)| {
            let (accuracy, [low, high]) = (score.balanced_accuracy, score.interval);
            row![
                pipeline.features.word(),
                pipeline.classifier_word(),
                pipeline.window,
                accuracy,
                low,
                high,
                score.sensitivity(last),
                score.specificity(last),
                score.roc[last].1,
                score.p.unwrap_or(f64::NAN)
            ]
        };
        Table::new(
            "results",
            &[
                "features",
                "classifier",
                "window",
                "balanced_accuracy",
                "low",
                "high",
                "sensitivity",
                "specificity",
                "auc",
                "p",
            ],
            self.results.iter().map(cells),
        )
    }
}

impl crate::analysis::Outcome for Outcome {
    fn json(&self) -> Json<'_> {
        let by_class = |value: &dyn Fn(usize) -> f64| {
            self.cohort
                .classes
                .iter()
                .enumerate()
                .map(|(class, name)| (name.clone(), json!(value(class))))
                .collect::<Map<_, _>>()
        };
        let result = |result: &(Pipeline, Arc<Score>)| {
            let (pipeline, score) = result;
            json!({
                "features": pipeline.features,
                "classifier": pipeline.classifier_word(),
                "window": pipeline.window,
                "balanced_accuracy": score.balanced_accuracy,
                "interval": score.interval,
                "p": score.p,
                "sensitivity": by_class(&|class| score.sensitivity(class)),
                "specificity": by_class(&|class| score.specificity(class)),
                "auc": by_class(&|class| score.roc[class].1),
                "confusion": rows(&score.confusion),
                "misclassified": self.misclassified(score),
                "choices": self.choices(result).into_iter()
                    .map(|(name, count)| (name, json!(count)))
                    .collect::<Map<_, _>>(),
            })
        };
        json!({
            "groups": self.cohort.classes,
            "chance": self.chance(),
            "results": self.results.iter().map(result).collect::<Vec<_>>(),
            "anova": Les::ALL.iter().zip(&self.comparisons)
                .map(|(les, comparison)| (les.key().to_owned(), json!(comparison)))
                .collect::<Map<_, _>>(),
        })
        .into()
    }

    fn tables(&self) -> Vec<Table> {
        let mut errors = Table::new(
            "errors",
            &["recording", "subject", "group", "features", "classifier", "window", "error_rate"],
            [],
        );
        for (pipeline, score) in &self.results {
            let cells = |rate: f64| row![pipeline.features.word(), pipeline.classifier_word(), pipeline.window, rate];
            errors.rows.extend(
                self.recordings
                    .items
                    .iter()
                    .zip(&score.error_rates)
                    .map(|(item, &rate)| item.0.member.row(cells(rate))),
            );
        }
        vec![self.results_table(), errors]
    }

    fn resolved(&self) -> Vec<(&'static str, String)> {
        self.recordings.resolved([("window", crate::form::join(self.windows().iter().map(usize::to_string)))])
    }

    fn warnings(&self) -> &[String] {
        &self.recordings.warnings
    }

    fn method(&self) -> String {
        let settings = &self.settings;
        let scheme = settings.folds.map_or("stratified 80/20 splits".into(), |folds| {
            format!("rounds of stratified {folds}-fold cross-validation")
        });
        let nested = self.results.iter().any(|result| result.0.features == Feature::Auto);
        format!(
            "{} Each of {} was described by one feature vector ({}) and classified ({}) with equal class weights. \
             Balanced accuracy was estimated over {} {scheme} by subject, with features standardised on the training \
             part only.{}{}",
            self.recordings.preparation,
            words::count(self.cohort.labels.len(), "recording"),
            words::list(words::distinct(self.results.iter().map(|result| result.0.features.word()))),
            words::list(words::distinct(self.results.iter().map(|result| result.0.classifier_word()))),
            settings.repeats,
            if nested {
                " For auto, features, classifier and cost were chosen by cross-validation within each training part."
            } else {
                ""
            },
            if settings.permutations > 0 {
                format!(" P-values came from {} permutations of the groups.", settings.permutations)
            } else {
                String::new()
            },
        )
    }
}
