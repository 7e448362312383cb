//! Scoring pipelines on subjects that they have not seen.

use std::sync::Arc;

use rayon::prelude::*;

use super::scheme::Scheme;
use super::{Cohort, Pipeline};
use crate::analysis::Data;
use crate::common::error::Result;
use crate::common::memo::{Key, Weigh};
use crate::common::progress::Progress;
use crate::numerics::learn::splits::{self, Split, Unit};
use crate::numerics::learn::{Fold, metrics};
use crate::numerics::matrix::Matrix;
use crate::numerics::{hypothesis, random, summary};

const FOLDS: usize = 5;
/// Rounds behind the accuracy that is set against shuffled groups; one alone can be off by ten points.
const OBSERVED_ROUNDS: usize = 10;

#[derive(Clone)]
pub struct Score {
    pub balanced_accuracy: f64,
    /// 95 %, widened for the overlap between training parts (Nadeau and Bengio, 2003), and never narrower
    /// than the number of subjects allows.
    pub interval: [f64; 2],
    /// The balanced accuracy in each split.
    pub each: Vec<f64>,
    /// Counts of (true, predicted) over all splits.
    pub confusion: Matrix,
    /// For each class against the rest: the ROC curve and the area under it.
    pub roc: Vec<(Vec<[f64; 2]>, f64)>,
    /// For each recording, the share of its tests that went wrong; NaN if it was never tested.
    pub error_rates: Vec<f64>,
    /// How often each option of the pipeline was chosen.
    pub choices: Vec<usize>,
    pub p: Option<f64>,
    /// The statistic of the permutation test, and its value under each shuffle of the groups.
    observed: f64,
    by_chance: Vec<f64>,
}

impl Weigh for Score {
    fn bytes(&self) -> usize {
        self.roc.iter().map(|curve| 16 * curve.0.len()).sum()
    }
}

impl Score {
    /// The p-value of the best of several results against the best of them under each shuffle.
    pub fn p_of_best(scores: &[&Self]) -> Option<f64> {
        let best = |value: &dyn Fn(&Self) -> f64| scores.iter().map(|score| value(score)).fold(f64::NAN, f64::max);
        let by_chance = (0..scores.first()?.by_chance.len()).map(|shuffle| best(&|score| score.by_chance[shuffle]));
        scores[0].p.map(|_| hypothesis::permutation_p(best(&|score| score.observed), by_chance))
    }

    /// The share of other groups' recordings that were not taken for this one.
    pub fn specificity(&self, class: usize) -> f64 {
        let others = self.confusion.sum() - self.confusion.row(class).sum();
        1.0 - (self.confusion.column(class).sum() - self.confusion[(class, class)]) / others
    }

    pub fn sensitivity(&self, class: usize) -> f64 {
        metrics::recalls(&self.confusion).nth(class).unwrap_or(f64::NAN)
    }
}

/// A cohort under one labelling.
#[derive(Clone, Copy)]
pub struct Task<'a> {
    pub cohort: &'a Cohort,
    pub labels: &'a [usize],
    pub seed: u64,
}

impl Task<'_> {
    fn fold(&self, recipe: usize, split: &Split) -> Fold {
        Fold::new(&self.cohort.features[recipe], self.labels, self.cohort.classes.len(), &split.train, &split.test)
    }

    fn confusion(&self, split: &Split, scores: &Matrix) -> Matrix {
        metrics::confusion(
            self.cohort.classes.len(),
            split.test.iter().map(|&case| self.labels[case]).zip(metrics::predictions(scores)),
        )
    }

    /// The option that does best in cross-validation within `train`; ties go to the earlier.
    pub fn choose(&self, pipeline: &Pipeline, train: &[usize]) -> usize {
        let options = &pipeline.options;
        if options.len() == 1 {
            return 0;
        }
        let units: Vec<Unit> = self.cohort.units.iter().filter(|unit| train.contains(&unit[0])).cloned().collect();
        let classes = self.cohort.classes.len();
        let (mut rng, mut confusions) =
            (random::stream(self.seed, usize::MAX), vec![Matrix::zeros(classes, classes); options.len()]);
        for split in (0..pipeline.inner_rounds)
            .flat_map(|_| splits::folds(&units, self.labels, FOLDS, &mut rng))
            .filter(|split| !split.train.is_empty())
        {
            let mut tallies = confusions.iter_mut();
            for same_recipe in options.chunk_by(|a, b| a.0 == b.0) {
                let fold = self.fold(same_recipe[0].0, &split);
                for (option, tally) in same_recipe.iter().zip(tallies.by_ref()) {
                    *tally += self.confusion(&split, &fold.scores(option.1, self.seed));
                }
            }
        }
        summary::position_of_max(confusions.iter().map(metrics::balanced_accuracy)).unwrap_or(0)
    }

    /// The chosen option, and its scores for the test part.
    fn test(&self, pipeline: &Pipeline, split: &Split) -> (usize, Matrix) {
        let choice = self.choose(pipeline, &split.train);
        let (recipe, learner) = pipeline.options[choice];
        (choice, self.fold(recipe, split).scores(learner, self.seed))
    }

    /// Balanced accuracy over one round of five folds, or over the held-out levels: the permutation test's statistic.
    fn quick_accuracy(&self, pipeline: &Pipeline, scheme: &Scheme) -> f64 {
        let folds = match scheme.held_out {
            Some(_) => scheme.splits.clone(),
            None => splits::folds(&self.cohort.units, self.labels, FOLDS, &mut random::stream(self.seed, 0)),
        };
        metrics::balanced_accuracy(
            &folds.iter().map(|split| self.confusion(split, &self.test(pipeline, split).1)).sum(),
        )
    }
}

pub fn run(
    stage: &str,
    cohort: &Cohort,
    pipelines: &[Pipeline],
    scheme: &Scheme,
    permutations: usize,
    data: &Data,
    progress: &Progress,
) -> Result<Vec<Arc<Score>>> {
    let steps = scheme.splits.len() + permutations;
    let of_splits = Key::of((&scheme.splits, scheme.held_out.is_some()));
    progress.begin(stage, pipelines.len() * steps);
    let one = |(done, pipeline): (usize, &Pipeline)| {
        let options: Vec<_> =
            pipeline.options.iter().map(|(recipe, learner)| (cohort.keys[*recipe], learner)).collect();
        let key = Key::of(("score", options, pipeline.inner_rounds, of_splits, permutations, data.seed()));
        let score = data.memo.keep(key, || score(cohort, pipeline, scheme, permutations, data.seed(), progress))?;
        progress.reach((done + 1) * steps).map(|()| score)
    };
    pipelines.iter().enumerate().map(one).collect()
}

/// With held-out levels, groups are shuffled only within each.
fn shuffled_labels(cohort: &Cohort, scheme: &Scheme, rng: &mut random::Rng) -> Vec<usize> {
    let level_of = |unit: &Unit| scheme.held_out.as_ref().and_then(|held_out| held_out.levels.of_recording[unit[0]]);
    let mut labels = cohort.labels.clone();
    for level in crate::common::words::distinct(cohort.units.iter().map(level_of)) {
        let units: Vec<Unit> = cohort.units.iter().filter(|unit| level_of(unit) == level).cloned().collect();
        labels = splits::shuffled_labels(&units, &labels, rng);
    }
    labels
}

fn score(
    cohort: &Cohort,
    pipeline: &Pipeline,
    scheme: &Scheme,
    permutations: usize,
    seed: u64,
    progress: &Progress,
) -> Result<Score> {
    let splits = &scheme.splits;
    let task = |index: usize| Task { cohort, labels: &cohort.labels, seed: seed.wrapping_add(index as u64) };
    let test = |(index, split): (usize, &Split)| progress.advance(1).map(|()| task(index).test(pipeline, split));
    let tested: Vec<(usize, Matrix)> = splits.par_iter().enumerate().map(test).collect::<Result<_>>()?;
    let confusions: Vec<Matrix> =
        splits.iter().zip(&tested).map(|(split, (_, scores))| task(0).confusion(split, scores)).collect();
    let confusion: Matrix = confusions.iter().sum();
    let (balanced_accuracy, each): (_, Vec<f64>) =
        (metrics::balanced_accuracy(&confusion), confusions.iter().map(metrics::balanced_accuracy).collect());
    let overlap = summary::mean_of(splits.iter().map(|split| split.test.len() as f64 / split.train.len() as f64));
    let error = (summary::sample_variance(&each) * (1.0 / each.len() as f64 + overlap)).sqrt();
    // Held-out levels are no random draws, and are reported one by one.
    let margin = if scheme.held_out.is_some() { 0.0 } else { hypothesis::t_95(each.len() as f64 - 1.0) * error };
    // The splits cannot vary when every one is perfect, however few the subjects are.
    let [low, high] = hypothesis::wilson_95(balanced_accuracy, cohort.units.len());

    let (cases, classes) = (cohort.labels.len(), cohort.classes.len());
    let (mut tests, mut errors, mut ranked) = (vec![0.0; cases], vec![0.0; cases], vec![Vec::new(); classes]);
    for (split, (_, scores)) in splits.iter().zip(&tested) {
        for ((row, &case), predicted) in split.test.iter().enumerate().zip(metrics::predictions(scores)) {
            tests[case] += 1.0;
            errors[case] += f64::from(predicted != cohort.labels[case]);
            for (class, ranked) in ranked.iter_mut().enumerate() {
                ranked.push((scores[(row, class)], cohort.labels[case] == class));
            }
        }
    }

    let shuffled = |index: usize| {
        let labels = shuffled_labels(cohort, scheme, &mut random::stream(!seed, index));
        progress.advance(1).map(|()| Task { labels: &labels, ..task(index) }.quick_accuracy(pipeline, scheme))
    };
    let by_chance: Vec<f64> = (1..=permutations).into_par_iter().map(shuffled).collect::<Result<_>>()?;
    let observed = |index: usize| progress.check().map(|()| task(index).quick_accuracy(pipeline, scheme));
    let rounds = if permutations > 0 { OBSERVED_ROUNDS } else { 0 };
    let observed: Vec<f64> = (0..rounds).into_par_iter().map(observed).collect::<Result<_>>()?;
    let observed = summary::mean_of(observed);
    Ok(Score {
        each,
        balanced_accuracy,
        interval: [low.min(balanced_accuracy - margin), high.max(balanced_accuracy + margin)]
            .map(|end| end.clamp(0.0, 1.0)),
        confusion,
        roc: ranked.into_iter().map(metrics::roc).collect(),
        error_rates: errors.iter().zip(&tests).map(|(errors, tests)| errors / tests).collect(),
        choices: (0..pipeline.options.len())
            .map(|option| tested.iter().filter(|test| test.0 == option).count())
            .collect(),
        p: (permutations > 0).then(|| hypothesis::permutation_p(observed, by_chance.iter().copied())),
        observed,
        by_chance,
    })
}
