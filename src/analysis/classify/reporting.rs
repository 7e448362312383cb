//! A classification result in words, tables and JSON.

use serde_json::{Map, Value, json};

use super::{Feature, Outcome, Pipeline, Score, Tried};
use crate::analysis::data::band_in_words;
use crate::common::json::Json;
use crate::common::table::{Table, row};
use crate::common::words;
use crate::form::Choice;
use crate::methods::classify::Candidate;
use crate::numerics::learn::{Learner, SvmKernel};
use crate::numerics::matrix::rows;
use crate::numerics::rmt::Les;
use crate::numerics::summary;

impl Pipeline {
    pub fn classifier_word(&self) -> &'static str {
        self.classifier.map_or("auto", Choice::word)
    }
}

fn learner_in_words(learner: Learner) -> String {
    match learner {
        Learner::Svm { kernel: SvmKernel::Radial, cost } => format!("svm, C = {cost}"),
        Learner::Svm { kernel: SvmKernel::Linear, cost } => format!("svm-linear, C = {cost}"),
        Learner::Svm { kernel: SvmKernel::Cubic, cost } => format!("svm-polynomial, C = {cost}"),
        other => format!("{other:?}").to_lowercase(),
    }
}

impl Outcome {
    pub fn chance(&self) -> f64 {
        1.0 / self.cohort.classes.len() as f64
    }

    pub fn windows(&self) -> Vec<usize> {
        words::distinct(self.results.iter().map(|tried| tried.pipeline.window))
    }

    /// Unique among the results, such as "entropy + svm".
    pub fn name(&self, tried: &Tried) -> String {
        let pipeline = &tried.pipeline;
        if self.best_in_training.as_ref().is_some_and(|best| std::ptr::eq(best, tried)) {
            return "best in training".into();
        }
        let window = if self.windows().len() > 1 { format!(" @ {}", pipeline.window) } else { String::new() };
        let classifier = pipeline.classifier.map(|classifier| format!(" + {}", classifier.word())).unwrap_or_default();
        format!("{}{classifier}{window}", pipeline.features.word())
    }

    /// The result in which no choice has seen the test subjects. It leads, and is what a model stores.
    pub fn nested(&self) -> &Tried {
        let automatic = self.results.iter().find(|tried| tried.pipeline.features == Feature::Auto);
        self.best_in_training.as_ref().or(automatic).unwrap_or(&self.results[0])
    }

    /// The result of that name, or else the nested one.
    pub fn named(&self, name: &str) -> &Tried {
        self.results.iter().find(|tried| self.name(tried) == name).unwrap_or_else(|| self.nested())
    }

    /// The result with the highest score, which is optimistic.
    pub fn best(&self) -> &Tried {
        &self.results
            [summary::position_of_max(self.results.iter().map(|tried| tried.score.balanced_accuracy)).unwrap_or(0)]
    }

    /// What the training parts chose and how often, commonest first.
    pub fn choices(&self, Tried { pipeline, score }: &Tried) -> Vec<(String, usize)> {
        let named = pipeline.candidates.iter().map(|&Candidate { features: recipe, learner }| {
            let recipe = &self.recipes[recipe];
            let has_rivals = pipeline
                .candidates
                .iter()
                .any(|&Candidate { features: other, .. }| ![0, recipe.window].contains(&self.recipes[other].window));
            let window = if has_rivals && recipe.window > 0 { format!(" @ {}", recipe.window) } else { String::new() };
            format!("{} + {}{window}", recipe.feature.word(), learner_in_words(learner))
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
            .map(|(item, _)| &item.prepared.member.name)
            .collect()
    }

    pub fn results_table(&self) -> Table {
        let positive = self.positive;
        let cells = |Tried { pipeline, score }: &Tried| {
            let (accuracy, [low, high]) = (score.balanced_accuracy, score.interval);
            row![
                pipeline.features.word(),
                pipeline.classifier_word(),
                pipeline.window,
                accuracy,
                low,
                high,
                score.sensitivity(positive),
                score.specificity(positive),
                score.roc[positive].area,
                score.p.unwrap_or(f64::NAN),
                &self.cohort.classes[positive]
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
                "positive",
            ],
            self.results.iter().map(cells),
        )
    }

    pub fn side_facts_table(&self) -> Table {
        let classes = &self.cohort.classes;
        let headings = ["side fact", "differs", "corrected p"].into_iter().chain(classes.iter().map(String::as_str));
        let mut table = Table::new("side-facts", &headings.collect::<Vec<_>>(), []);
        let mut facts: Vec<_> = self.side_facts.facts.iter().collect();
        facts.sort_by(|a, b| b.differs.cmp(&a.differs).then(a.p.abs().total_cmp(&b.p.abs())));
        for compared in facts {
            let verdict = match compared.p {
                _ if compared.differs => "yes",
                _ if compared.corrected_p <= super::side_facts::LEVEL => "slightly",
                ..0.05 => "perhaps",
                _ => "no",
            };
            let sides = (0..classes.len()).map(|class| compared.in_words(class).into());
            table
                .rows
                .push(row![&compared.fact.name, verdict, compared.corrected_p].into_iter().chain(sides).collect());
        }
        table
    }

    fn side_facts_json(&self) -> Value {
        let (side_facts, classes) = (&self.side_facts, &self.cohort.classes);
        let test = |compared: &super::side_facts::Compared| {
            let sides = classes.iter().enumerate().map(|(class, name)| (name.clone(), json!(compared.in_words(class))));
            json!({
                "name": compared.fact.name,
                "p": compared.p,
                "corrected_p": compared.corrected_p,
                "groups": sides.collect::<Map<_, _>>(),
            })
        };
        json!({
            "balanced_accuracy": side_facts.score.as_ref().map_or(self.chance(), |score| score.balanced_accuracy),
            "interval": side_facts.score.as_ref().map(|score| score.interval),
            "variables": side_facts.names(|compared| compared.varies()),
            "differ": side_facts.names(|compared| compared.differs),
            "left_out": side_facts.left_out.iter().map(|column| &column.name).collect::<Vec<_>>(),
            "tests": side_facts.facts.iter().map(test).collect::<Vec<_>>(),
        })
    }

    /// Some features do their own filtering, which the sentence on preparation does not cover.
    fn bands_in_words(&self) -> String {
        let by_band: Vec<_> = self.recipes.iter().filter(|recipe| recipe.feature.is_by_band()).collect();
        let Some(first) = by_band.first() else { return String::new() };
        let bands = first.bands(self.recordings.first());
        if first.band.is_some() && bands.len() == 1 {
            return String::new();
        }
        format!(
            " For {}, the data were instead filtered {}.",
            words::list(words::distinct(by_band.iter().map(|recipe| recipe.feature.word()))),
            words::list(bands.into_iter().map(band_in_words))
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
        let result = |result: &Tried| {
            let Tried { pipeline, score } = result;
            let levels = self.scheme.held_out.as_ref().map(|held_out| held_out.levels.iter().zip(&score.each));
            json!({
                "held_out": levels.map(|levels| levels.map(|(name, own)| (name.clone(), json!(own))).collect::<Map<_, _>>()),
                "features": pipeline.features,
                "classifier": pipeline.classifier_word(),
                "window": pipeline.window,
                "balanced_accuracy": score.balanced_accuracy,
                "interval": score.interval,
                "p": score.p,
                "sensitivity": by_class(&|class| score.sensitivity(class)),
                "specificity": by_class(&|class| score.specificity(class)),
                "auc": by_class(&|class| score.roc[class].area),
                "confusion": rows(&score.confusion),
                "misclassified": self.misclassified(score),
                "choices": self.choices(result).into_iter()
                    .map(|(name, count)| (name, json!(count)))
                    .collect::<Map<_, _>>(),
            })
        };
        json!({
            "groups": self.cohort.classes,
            "positive": self.cohort.classes[self.positive],
            "chance": self.chance(),
            "subjects": self.recordings.subjects(),
            "sample": self.recordings.census(),
            "alike": self.cohort.alike.iter()
                .map(|set| set.iter().map(|&case| &self.recordings.items[case].prepared.member.name).collect::<Vec<_>>())
                .collect::<Vec<_>>(),
            "nested": result(self.nested()),
            "nuisance": self.side_facts_json(),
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
        for Tried { pipeline, score } in &self.results {
            let cells = |rate: f64| row![pipeline.features.word(), pipeline.classifier_word(), pipeline.window, rate];
            errors.rows.extend(
                self.recordings
                    .items
                    .iter()
                    .zip(&score.error_rates)
                    .map(|(item, &rate)| item.prepared.member.row(cells(rate))),
            );
        }
        vec![self.results_table(), errors, self.side_facts_table()]
    }

    fn resolved(&self) -> Vec<(&'static str, String)> {
        let windows = crate::form::join(self.windows().iter().map(usize::to_string));
        self.recordings.resolved([("window", windows), ("positive", self.cohort.classes[self.positive].clone())])
    }

    fn warnings(&self) -> &[String] {
        &self.recordings.warnings
    }

    fn method(&self) -> String {
        let settings = &self.settings;
        let scheme = match (&self.scheme.held_out, settings.folds) {
            (Some(held_out), _) => format!("by testing on each {} after training on the others", held_out.column),
            (None, Some(folds)) => {
                format!("over {} rounds of stratified {folds}-fold cross-validation by subject", settings.repeats)
            }
            (None, None) => format!("over {} stratified 80/20 splits by subject", settings.repeats),
        };
        let mut text = format!(
            "{}{} Each recording was described by one feature vector ({}) and classified ({}) with equal class \
             weights. Balanced accuracy was estimated {scheme}, with features standardised on the training part only. \
             Sensitivity refers to the group {}.",
            self.recordings.preparation,
            self.bands_in_words(),
            words::list(words::distinct(self.results.iter().map(|tried| tried.pipeline.features.word()))),
            words::list(words::distinct(self.results.iter().map(|tried| tried.pipeline.classifier_word()))),
            self.cohort.classes[self.positive],
        );
        if self.best_in_training.is_some() {
            text += &format!(
                " For the reported accuracy, the best combination was chosen by cross-validation within the training \
                 part of each of {}.",
                words::count(self.scheme.splits, "split")
            );
        } else if self.nested().pipeline.features == Feature::Auto {
            text +=
                " For auto, features, classifier and cost were chosen by cross-validation within each training part.";
        }
        if !self.cohort.alike.is_empty() {
            text += " Recordings that seemed to be of one person were kept on one side of every split.";
        }
        if settings.permutations > 0 {
            text += &format!(" P-values came from {} permutations of the groups.", settings.permutations);
        }
        if self.side_facts.score.is_some() {
            let facts = words::list(self.side_facts.names(|compared| compared.varies()));
            text += &format!(" As a control, a classifier on {facts} alone was scored on the same splits.");
        }
        text + &self.covariates.sentence()
    }
}
