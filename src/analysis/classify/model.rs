//! A trained classifier that can be kept, and applied to new recordings.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::features::{Recipe, Vectors};
use super::predictions::{Prediction, Predictions};
use super::{Outcome, Tried};
use crate::analysis::{Batch, Data, spectrum};
use crate::common::error::{Error, Result};
use crate::common::progress::Progress;
use crate::common::words;
use crate::methods::classify::{self, Candidate};
use crate::numerics::learn::Learner;
use crate::numerics::matrix::Matrix;
use crate::recording::label;
use crate::signal::{Band, Prepare, Prepared, Removal};

/// It holds its training cases, not fitted weights: training takes milliseconds and is deterministic.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename = "Model", deny_unknown_fields)]
pub struct TrainedModel {
    pub version: u32,
    pub classes: Vec<String>,
    pub balanced_accuracy: f64,
    pub interval: [f64; 2],
    /// Whether that accuracy allows for the choice of features and classifier. Format 1 stored the best of all tries.
    #[serde(default)]
    pub is_nested: bool,
    /// The side facts in which its training groups differed.
    #[serde(default)]
    pub differing_facts: Vec<String>,
    /// With the channels, rate and band that training actually used.
    prepare: Prepare,
    pub(super) recipe: Recipe,
    learner: Learner,
    pub cases: Vec<Case>,
}

/// A training recording, without its name.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Case {
    pub class: usize,
    /// Its score for each class from a model that had not seen its subject.
    pub held_out: Vec<f64>,
    features: Vec<f64>,
}

impl TrainedModel {
    pub const VERSION: u32 = 2;

    /// Trains the result of that name, or else the nested one, on all the outcome's recordings.
    pub fn train(outcome: &Outcome, name: &str, prepare: &Prepare) -> Self {
        let (Tried { pipeline, score }, cohort, first) =
            (outcome.named(name), &outcome.cohort, outcome.recordings.first());
        // A result that was picked from the table is worth no more than picking is.
        let nested = &outcome.nested().score;
        let score = if nested.balanced_accuracy < score.balanced_accuracy { nested } else { score };
        let all: Vec<usize> = (0..cohort.cases.labels.len()).collect();
        let seed = prepare.seed as u64;
        let chosen @ Candidate { features: recipe, learner } =
            classify::choose(&cohort.cases, &outcome.scheme.params(pipeline, 0, seed));
        let (features, held_out) =
            (&cohort.cases.features[recipe], classify::held_out_scores(&cohort.cases, chosen, seed));
        let case = |&case: &usize| Case {
            class: cohort.cases.labels[case],
            held_out: held_out.row(case).iter().copied().collect(),
            features: features.row(case).iter().copied().collect(),
        };
        let channels = first
            .plan
            .channels
            .iter()
            .map(|&index| label::plain(&first.member.recording().channels[index].name).to_owned())
            .collect();
        Self {
            version: Self::VERSION,
            classes: cohort.classes.clone(),
            balanced_accuracy: score.balanced_accuracy,
            interval: score.interval,
            is_nested: true,
            differing_facts: outcome.side_facts.names(|fact| fact.differs).into_iter().map(String::from).collect(),
            prepare: Prepare {
                channels,
                exclude: Vec::new(),
                resample: Some(first.rate_hz),
                band: first.band.map_or(Band::Unfiltered, Band::Pass),
                ..prepare.clone()
            },
            recipe: outcome.recipes[recipe],
            learner,
            cases: all.iter().map(case).collect(),
        }
    }

    /// What is wrong with a model that was read from a file.
    pub fn check(&self) -> Result<(), String> {
        let (classes, width) = (self.classes.len(), self.cases.first().map_or(0, |case| case.features.len()));
        let is_whole = |case: &Case| {
            case.class < classes
                && case.held_out.len() == classes
                && case.features.len() == width
                && case.features.iter().all(|value| value.is_finite())
        };
        let is_sound = classes >= 2
            && width > 0
            && self.cases.iter().all(is_whole)
            && (0..classes).all(|class| self.cases.iter().any(|case| case.class == class));
        if is_sound {
            crate::form::check(&self.prepare)
        } else {
            Err("its training cases are incomplete or do not match its groups".into())
        }
    }

    pub fn apply(self: &Arc<Self>, data: &Data, progress: &Progress) -> Result<Predictions> {
        let (width, n) = (self.cases[0].features.len(), self.cases.len());
        let labels: Vec<usize> = self.cases.iter().map(|case| case.class).collect();
        let known = Matrix::from_fn(n, width, |case, k| self.cases[case].features[k]);
        let mut all: Option<Batch<Prediction>> = None;
        let mut refusals = Vec::new();
        // One at a time, so that one recording's missing channel is not taken from the others.
        for member in &data.members {
            let alone = Data { members: vec![member.clone()], prepare: self.prepare.clone(), ..data.clone() };
            let scored = alone.prepared(spectrum::USUAL_BAND, progress).and_then(|batch| {
                batch.each("Applying the model", self.recipe.passes(), progress, |prepared, ()| {
                    let vector = self.features_of(prepared, width, &alone, progress)?;
                    let new = Matrix::from_row_slice(1, width, &vector[..width]);
                    let found = classify::predict(&known, &labels, self.learner, &new, self.prepare.seed as u64)?;
                    Ok(Prediction { scores: found.scores.as_slice().to_vec(), remoteness: found.remoteness[0] })
                })
            });
            match (scored, &mut all) {
                (Err(Error::Cancelled), _) => return Err(Error::Cancelled),
                (Err(error), _) => refusals.push(format!("{error}")),
                (Ok(batch), None) => all = Some(batch),
                (Ok(batch), Some(all)) => {
                    all.items.extend(batch.items);
                    all.warnings.extend(batch.warnings);
                }
            }
        }
        let mut recordings = all.ok_or_else(|| {
            Error::settings(format!(
                "the model cannot be applied to {}",
                refusals.first().map_or("no recording", String::as_str)
            ))
        })?;
        recordings.warn(|_, prediction| {
            prediction.is_unlike_training().then(|| {
                "The features lie far outside those of every training group, so the score means little.".into()
            })
        });
        recordings.warnings.extend(self.caveats());
        recordings.warnings = words::distinct(
            recordings.warnings.into_iter().chain(refusals.iter().map(|refusal| format!("Refused {refusal}."))),
        );
        Ok(Predictions { model: self.clone(), recordings })
    }

    fn caveats(&self) -> Vec<String> {
        let mut caveats = Vec::new();
        if !self.is_nested {
            caveats.push(
                "The model's accuracy is optimistic: an earlier Eigenscope stored the best of all that it tried. Train \
                 it again for a figure that allows for that."
                    .into(),
            );
        }
        if !self.differing_facts.is_empty() {
            let facts = words::list(&self.differing_facts);
            caveats.push(format!("The model's training groups differed in {facts}, which it may have learnt instead."));
        }
        if let Removal::Numbered(_) = self.prepare.ica {
            caveats.push("The model removes ICA components by number, which need not be the same ones here.".into());
        }
        caveats
    }

    fn features_of(&self, prepared: &Prepared, width: usize, data: &Data, progress: &Progress) -> Result<Vec<f64>> {
        let channels = &prepared.member.recording().channels;
        let lost: Vec<_> = prepared
            .plan
            .defects
            .iter()
            .filter(|own| !prepared.plan.channels.contains(&own.index))
            .map(|own| format!("{} ({})", channels[own.index].name, own.defect.phrase()))
            .collect();
        if !lost.is_empty() {
            return Err(Error::settings(format!("the model needs {}", words::list(lost))));
        }
        let slowest = prepared.plan.channels.iter().map(|&index| channels[index].rate_hz).fold(f64::INFINITY, f64::min);
        if slowest < prepared.rate_hz {
            return Err(Error::settings(format!(
                "it is sampled at {slowest} Hz, and the model needs {} Hz or more",
                prepared.rate_hz
            )));
        }
        let vector = Vectors::of(prepared, &[self.recipe], &data.memo, progress)?.vectors[0].0.clone();
        if vector.len() < width || (vector.len() > width && !self.recipe.series) {
            return Err(Error::settings(format!(
                "it gives {} features and the model needs {width}; it may be too short",
                vector.len()
            )));
        }
        Ok(vector)
    }
}
