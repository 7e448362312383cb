//! What a trained model says of new recordings.

use std::sync::Arc;

use serde_json::{Map, json};

use super::TrainedModel;
use crate::analysis::Batch;
use crate::analysis::Item;
use crate::common::json::Json;
use crate::common::memo::Weigh;
use crate::common::table::{Table, row};
use crate::common::words;
use crate::form::Choice;
use crate::numerics::learn::metrics;
use crate::numerics::matrix::Matrix;
use crate::numerics::summary;

/// Beyond this remoteness a classifier has seen nothing like the recording.
const MOST_REMOTE: f64 = 2.0;

pub struct Prediction {
    /// One for each class.
    pub scores: Vec<f64>,
    /// Its distance from the centre of the training features, over that of an outer training case.
    pub remoteness: f64,
}

impl Prediction {
    pub fn class(&self) -> usize {
        metrics::predictions(&Matrix::from_row_slice(1, self.scores.len(), &self.scores)).next().unwrap_or(0)
    }

    pub fn is_unlike_training(&self) -> bool {
        self.remoteness > MOST_REMOTE
    }
}

pub struct Predictions {
    pub model: Arc<TrainedModel>,
    pub recordings: Batch<Prediction>,
}

impl Weigh for Predictions {}

impl Predictions {
    /// The share of a training group whose score for the predicted class is below this recording's.
    pub fn percentile(&self, prediction: &Prediction, group: usize) -> f64 {
        let class = prediction.class();
        summary::mean_of(
            self.model
                .cases
                .iter()
                .filter(|case| case.class == group)
                .map(|case| f64::from(case.held_out[class] < prediction.scores[class])),
        )
    }
}

impl crate::analysis::Outcome for Predictions {
    fn json(&self) -> Json<'_> {
        let classes = &self.model.classes;
        let by_class = |value: &dyn Fn(usize) -> f64| {
            classes.iter().enumerate().map(|(class, name)| (name.clone(), json!(value(class)))).collect::<Map<_, _>>()
        };
        let recording = |Item { prepared, result: prediction }: &Item<Prediction>| {
            json!({
                "file": prepared.member.entry.file_name(),
                "subject": prepared.member.entry.subject,
                "predicted": classes[prediction.class()],
                "scores": by_class(&|class| prediction.scores[class]),
                "percentiles": by_class(&|class| self.percentile(prediction, class)),
                "remoteness": prediction.remoteness,
                "unlike_training": prediction.is_unlike_training(),
            })
        };
        let recordings: Vec<_> = self.recordings.items.iter().map(recording).collect();
        json!({
            "balanced_accuracy": self.model.balanced_accuracy,
            "interval": self.model.interval,
            "optimistic": !self.model.is_nested,
            "recordings": recordings,
        })
        .into()
    }

    fn tables(&self) -> Vec<Table> {
        let cells = |Item { prepared, result: prediction }: &Item<Prediction>| {
            let class = prediction.class();
            row![
                &prepared.member.name,
                &self.model.classes[class],
                prediction.scores[class],
                self.percentile(prediction, class),
                if prediction.is_unlike_training() { "no" } else { "yes" },
                self.model.balanced_accuracy
            ]
        };
        vec![Table::new(
            "predictions",
            &[
                "recording",
                "predicted",
                "score",
                "share of that group below it",
                "like the training data",
                "model's balanced accuracy",
            ],
            self.recordings.items.iter().map(cells),
        )]
    }

    fn resolved(&self) -> Vec<(&'static str, String)> {
        self.recordings.resolved([])
    }

    fn warnings(&self) -> &[String] {
        &self.recordings.warnings
    }

    fn method(&self) -> String {
        let (model, accuracy) = (&self.model, words::percent(self.model.balanced_accuracy));
        format!(
            "{} A classifier trained on {} features of {} recordings (cross-validated balanced accuracy {accuracy}{}) \
             was applied.",
            self.recordings.preparation,
            model.recipe.feature.word(),
            model.cases.len(),
            if model.is_nested { "" } else { ", an optimistic figure" }
        )
    }
}
