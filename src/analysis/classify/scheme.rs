//! How a cohort is divided into training and test parts, and scoring on those.

use std::sync::Arc;

use super::{Cohort, Pipeline, Score, Settings};
use crate::analysis::Data;
use crate::analysis::columns::Column;
use crate::common::error::{Error, Fix, Result};
use crate::common::memo::{Key, Weigh};
use crate::common::progress::Progress;
use crate::common::words;
use crate::methods::classify::{self, Params, Validation};
use crate::recording::Member;

impl Weigh for Score {
    fn bytes(&self) -> usize {
        self.roc.iter().map(|roc| 16 * roc.curve.len()).sum()
    }
}

pub struct Scheme {
    validation: Validation,
    /// The number of splits.
    pub splits: usize,
    /// If set, each split tests one of its levels.
    pub held_out: Option<HeldOut>,
}

#[derive(Debug, Clone)]
pub struct HeldOut {
    pub column: String,
    pub levels: Vec<String>,
}

impl Scheme {
    /// Also returns a warning, if there is one.
    pub fn of(cohort: &Cohort, members: &[&Member], settings: &Settings) -> Result<(Self, Option<String>)> {
        if settings.hold_out.is_empty() {
            return Ok((Self::random(cohort, settings.folds, settings.repeats), None));
        }
        Self::holding_out(&Column::named(members, &settings.hold_out, "hold-out")?, cohort, members)
    }

    fn random(cohort: &Cohort, folds: Option<usize>, repeats: usize) -> Self {
        let validation = folds.map_or(Validation::Holdout { repeats }, |folds| Validation::Folds { folds, repeats });
        Self {
            validation,
            splits: repeats * folds.map_or(1, |folds| folds.min(cohort.cases.units.len())),
            held_out: None,
        }
    }

    fn holding_out(column: &Column, cohort: &Cohort, members: &[&Member]) -> Result<(Self, Option<String>)> {
        let (heading, levels) = (column.heading, column.levels());
        let refuse = |reason: String| Err(Error::fixable(reason, Fix::new("Split at random", "hold-out", "")));
        if levels.names.len() < 2 {
            return refuse(format!("holding out needs two or more different values in the column \"{heading}\""));
        }
        let validation = Validation::Sites(levels.of_recording);
        let splits = validation.splits(&cohort.cases, 0);
        for (split, level) in splits.iter().zip(&levels.names) {
            let is_absent = |class: &usize| split.train.iter().all(|&case| cohort.cases.labels[case] != *class);
            if let Some(class) = (0..cohort.classes.len()).find(is_absent) {
                return refuse(format!(
                    "without the subjects of {heading} {level}, nobody of the group {} is left to learn from, so these \
                     data cannot tell the group from the {heading}",
                    cohort.classes[class]
                ));
            }
        }
        let lacking: Vec<_> = members
            .iter()
            .zip(&column.cells)
            .filter(|(_, cell)| cell.is_none())
            .map(|(member, _)| &member.name)
            .collect();
        let warning = (!lacking.is_empty()).then(|| {
            format!("Used for training only, because their {heading} is not given: {}.", words::list(lacking))
        });
        let held_out = Some(HeldOut { column: heading.into(), levels: levels.names });
        Ok((Self { validation, splits: splits.len(), held_out }, warning))
    }

    /// The first third of the repeats, but at least twenty splits: choosing among many pipelines in each is slow.
    pub fn shortened(self, cohort: &Cohort) -> Self {
        let (folds, repeats) = match self.validation {
            Validation::Holdout { repeats } => (None, repeats),
            Validation::Folds { folds, repeats } => (Some(folds), repeats),
            Validation::Sites(_) => return self,
        };
        Self::random(cohort, folds, repeats.min(self.splits.div_ceil(3).max(20).div_ceil(self.splits / repeats)))
    }

    pub fn params(&self, pipeline: &Pipeline, permutations: usize, seed: u64) -> Params {
        let (candidates, validation) = (pipeline.candidates.clone(), self.validation.clone());
        Params { candidates, inner_rounds: pipeline.inner_rounds, validation, permutations, seed }
    }

    pub fn score(
        &self,
        stage: &str,
        cohort: &Cohort,
        pipelines: &[Pipeline],
        permutations: usize,
        data: &Data,
        progress: &Progress,
    ) -> Result<Vec<Arc<Score>>> {
        let steps = self.splits + permutations;
        progress.begin(stage, pipelines.len() * steps);
        let mut scores = Vec::new();
        for pipeline in pipelines {
            let params = self.params(pipeline, permutations, data.seed());
            // By their features' content, so that a score outlasts a change in the list of features.
            let tried: Vec<_> = params.candidates.iter().map(|own| (cohort.keys[own.features], own.learner)).collect();
            let key = Key::of(("score", tried, params.inner_rounds, &params.validation, permutations, params.seed));
            scores.push(data.memo.keep(key, || classify::fit(&cohort.cases, &params, progress))?);
            progress.reach(scores.len() * steps)?;
        }
        Ok(scores)
    }
}
