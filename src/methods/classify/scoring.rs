//! Scoring classifiers on subjects that they have not seen.

use rayon::prelude::*;

use super::cases::{Candidate, Cases, Params, Validation};
use crate::common::error::{Result, Unfit};
use crate::common::progress::Progress;
use crate::methods::signal::check_finite;
use crate::numerics::learn::metrics::{self, Roc};
use crate::numerics::learn::splits::{self, Split, Unit};
use crate::numerics::learn::{Fold, Learner};
use crate::numerics::matrix::Matrix;
use crate::numerics::{hypothesis, random, summary};

const FOLDS: usize = 5;
/// Rounds behind the accuracy that is set against shuffled groups; one alone can be off by ten points.
const OBSERVED_ROUNDS: usize = 10;

/// How well unseen subjects are classified. All shares run from 0 to 1.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Fit {
    /// The mean over classes of the share that was recognised.
    pub balanced_accuracy: f64,
    /// 95 %, widened for the overlap between training parts (Nadeau and Bengio, 2003), and never narrower
    /// than the number of subjects allows.
    pub interval: [f64; 2],
    /// The balanced accuracy in each split.
    pub each: Vec<f64>,
    /// Counts of (true, predicted) over all splits.
    pub confusion: Matrix,
    /// For each class against the rest.
    pub roc: Vec<Roc>,
    /// For each recording, the share of its tests that went wrong; NaN if it was never tested.
    pub error_rates: Vec<f64>,
    /// How often each candidate was chosen.
    pub choices: Vec<usize>,
    /// Against shuffled classes, if permutations were asked for.
    pub p: Option<f64>,
    /// The statistic of the permutation test, and its value under each shuffle of the groups.
    observed: f64,
    by_chance: Vec<f64>,
}

impl Fit {
    /// The p-value of the best of several results against the best of them under each shuffle.
    pub(crate) fn p_of_best(scores: &[&Self]) -> Option<f64> {
        let best = |value: &dyn Fn(&Self) -> f64| scores.iter().map(|score| value(score)).fold(f64::NAN, f64::max);
        let by_chance = (0..scores.first()?.by_chance.len()).map(|shuffle| best(&|score| score.by_chance[shuffle]));
        scores[0].p.map(|_| hypothesis::permutation_p(best(&|score| score.observed), by_chance))
    }

    /// The share of other groups' recordings that were not taken for this one.
    pub fn specificity(&self, class: usize) -> f64 {
        let others = self.confusion.sum() - self.confusion.row(class).sum();
        1.0 - (self.confusion.column(class).sum() - self.confusion[(class, class)]) / others
    }

    /// The share of this class that was recognised.
    pub fn sensitivity(&self, class: usize) -> f64 {
        metrics::recalls(&self.confusion).nth(class).unwrap_or(f64::NAN)
    }
}

/// The cases under one labelling.
#[derive(Clone, Copy)]
struct Task<'a> {
    cases: &'a Cases,
    labels: &'a [usize],
    params: &'a Params,
    seed: u64,
}

/// What one split gives.
struct Tested {
    choice: usize,
    /// Test cases x classes.
    scores: Matrix,
}

impl Task<'_> {
    fn fold(&self, features: usize, split: &Split) -> Fold {
        Fold::new(&self.cases.features[features], self.labels, self.cases.classes(), &split.train, &split.test)
    }

    fn confusion(&self, split: &Split, scores: &Matrix) -> Matrix {
        metrics::confusion(
            self.cases.classes(),
            split.test.iter().map(|&case| self.labels[case]).zip(metrics::predictions(scores)),
        )
    }

    /// The candidate that does best in cross-validation within `train`; ties go to the earlier.
    fn choose(&self, train: &[usize]) -> usize {
        let options = &self.params.candidates;
        if options.len() == 1 {
            return 0;
        }
        let units: Vec<Unit> = self.cases.units.iter().filter(|unit| train.contains(&unit[0])).cloned().collect();
        let classes = self.cases.classes();
        let (mut rng, mut confusions) =
            (random::stream(self.seed, usize::MAX), vec![Matrix::zeros(classes, classes); options.len()]);
        for split in (0..self.params.inner_rounds)
            .flat_map(|_| splits::folds(&units, self.labels, FOLDS, &mut rng))
            .filter(|split| !split.train.is_empty())
        {
            let mut tallies = confusions.iter_mut();
            for same_features in options.chunk_by(|a, b| a.features == b.features) {
                let fold = self.fold(same_features[0].features, &split);
                for (option, tally) in same_features.iter().zip(tallies.by_ref()) {
                    *tally += self.confusion(&split, &fold.scores(option.learner, self.seed));
                }
            }
        }
        summary::position_of_max(confusions.iter().map(metrics::balanced_accuracy)).unwrap_or(0)
    }

    fn test(&self, split: &Split) -> Tested {
        let choice = self.choose(&split.train);
        let Candidate { features, learner } = self.params.candidates[choice];
        Tested { choice, scores: self.fold(features, split).scores(learner, self.seed) }
    }

    /// Balanced accuracy over one round of five folds, or over the sites: the permutation test's statistic.
    fn quick_accuracy(&self) -> f64 {
        let folds = match self.params.validation {
            Validation::Sites(_) => self.params.validation.splits(self.cases, self.seed),
            _ => splits::folds(&self.cases.units, self.labels, FOLDS, &mut random::stream(self.seed, 0)),
        };
        metrics::balanced_accuracy(&folds.iter().map(|split| self.confusion(split, &self.test(split).scores)).sum())
    }
}

/// The candidate that all the cases together choose.
pub fn choose(cases: &Cases, params: &Params) -> Candidate {
    let all: Vec<usize> = (0..cases.labels.len()).collect();
    params.candidates[Task { cases, labels: &cases.labels, params, seed: params.seed }.choose(&all)]
}

/// Cases x classes: each case's scores from ten folds, while its subject is held out.
pub fn held_out_scores(cases: &Cases, candidate: Candidate, seed: u64) -> Matrix {
    let mut held_out = Matrix::zeros(cases.labels.len(), cases.classes());
    for split in splits::folds(&cases.units, &cases.labels, 10, &mut random::stream(seed, 0)) {
        let fold =
            Fold::new(&cases.features[candidate.features], &cases.labels, cases.classes(), &split.train, &split.test);
        let scores = fold.scores(candidate.learner, seed);
        for (row, &case) in split.test.iter().enumerate() {
            held_out.set_row(case, &scores.row(row));
        }
    }
    held_out
}

/// What a trained classifier says of new cases.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Predictions {
    /// The class of each.
    pub classes: Vec<usize>,
    /// New cases x classes; the highest in a row gives its class. The scale is the classifier's own.
    pub scores: Matrix,
    /// How many times as far from the centre each lies as an outer training case. Above 2, distrust its class.
    pub remoteness: Vec<f64>,
}

/// Trains on `features` (cases x features) with these `labels`, and classifies the `new` cases (cases x features).
///
/// # Errors
/// [`Unfit::Parameter`] if the shapes disagree or a class has no case; [`Unfit::NotFinite`].
///
/// ```
/// use eigenscope::methods::{Matrix, classify};
///
/// let (known, new) = (Matrix::from_vec(4, 1, vec![1.0, 2.0, 8.0, 9.0]), Matrix::from_vec(2, 1, vec![7.5, 0.0]));
/// let found = classify::predict(&known, &[0, 0, 1, 1], classify::Learner::Bayes, &new, 0)?;
/// assert_eq!(found.classes, [1, 0]);
/// # Ok::<(), eigenscope::Error>(())
/// ```
pub fn predict(features: &Matrix, labels: &[usize], learner: Learner, new: &Matrix, seed: u64) -> Result<Predictions> {
    let (n, classes) = (labels.len(), labels.iter().max().map_or(0, |last| last.saturating_add(1)));
    let fits = features.nrows() == n && features.ncols() == new.ncols() && !features.is_empty();
    Unfit::unless(fits, "features", "a row for each label, with the columns of the new cases")?;
    Unfit::unless(
        classes >= 2 && (0..classes).all(|class| labels.contains(&class)),
        "labels",
        "of two or more classes",
    )?;
    check_finite(features).and(check_finite(new))?;
    let all =
        Matrix::from_fn(
            n + new.nrows(),
            new.ncols(),
            |case, k| if case < n { features[(case, k)] } else { new[(case - n, k)] },
        );
    let cases: Vec<usize> = (0..all.nrows()).collect();
    let fold = Fold::new(&all, labels, classes, &cases[..n], &cases[n..]);
    let (scores, remoteness) =
        (fold.scores(learner, seed), (0..new.nrows()).map(|case| fold.remoteness(case)).collect());
    Ok(Predictions { classes: metrics::predictions(&scores).collect(), scores, remoteness })
}

/// Scores the candidates, or the choice among them, on subjects that they have not seen. The interval is Nadeau and
/// Bengio's (2003).
///
/// # Errors
/// [`Unfit::Parameter`] without a candidate, for one whose features do not exist, or if some split would have nothing
/// to learn from or to test.
///
/// ```
/// use eigenscope::{Progress, methods::{classify, white_noise}};
///
/// use classify::{Candidate, Cases, Learner};
///
/// // Two recordings of each of 20 subjects; the classes differ in the first of three features.
/// let subjects: Vec<usize> = (0..40).map(|case| case / 2).collect();
/// let labels: Vec<usize> = subjects.iter().map(|subject| subject % 2).collect();
/// let features = white_noise(40, 3, 1).map_with_location(|case, k, x| if k == 0 { x + 4.0 * labels[case] as f64 } else { x });
/// let cases = Cases::new(vec![features], labels, &subjects)?;
/// let candidates = [Learner::Bayes, Learner::Neighbours].map(|learner| Candidate { features: 0, learner });
/// let fit = classify::fit(&cases, &classify::Params::new(candidates.into()), &Progress::default())?;
/// assert!(fit.balanced_accuracy > 0.85 && fit.interval[0] > 0.5);
/// # Ok::<(), eigenscope::Error>(())
/// ```
pub fn fit(cases: &Cases, params: &Params, progress: &Progress) -> Result<Fit> {
    let Params { ref candidates, ref validation, permutations, seed, .. } = *params;
    let exist = !candidates.is_empty() && candidates.iter().all(|candidate| candidate.features < cases.features.len());
    Unfit::unless(exist, "candidates", "one or more, on sets of features that exist")?;
    let n = cases.labels.len();
    let are_given = |sites: &[Option<usize>]| sites.len() == n && sites.iter().flatten().all(|&site| site < n);
    let is_by_site = matches!(validation, Validation::Sites(_));
    Unfit::unless(
        !matches!(validation, Validation::Sites(sites) if !are_given(sites)),
        "sites",
        "given for every case",
    )?;
    let splits = &validation.splits(cases, seed);
    let is_usable = |split: &Split| !split.train.is_empty() && !split.test.is_empty();
    Unfit::unless(!splits.is_empty() && splits.iter().all(is_usable), "validation", "such that no part is empty")?;
    let task = |index: usize| Task { cases, labels: &cases.labels, params, seed: seed.wrapping_add(index as u64) };
    let test = |(index, split): (usize, &Split)| progress.advance(1).map(|()| task(index).test(split));
    let tested: Vec<Tested> = splits.par_iter().enumerate().map(test).collect::<Result<_>>()?;
    let confusions: Vec<Matrix> =
        splits.iter().zip(&tested).map(|(split, Tested { scores, .. })| task(0).confusion(split, scores)).collect();
    let confusion: Matrix = confusions.iter().sum();
    let (balanced_accuracy, each): (_, Vec<f64>) =
        (metrics::balanced_accuracy(&confusion), confusions.iter().map(metrics::balanced_accuracy).collect());
    let overlap = summary::mean_of(splits.iter().map(|split| split.test.len() as f64 / split.train.len() as f64));
    let error = (summary::sample_variance(&each) * (1.0 / each.len() as f64 + overlap)).sqrt();
    // Sites are no random draws, and are reported one by one.
    let margin = if is_by_site { 0.0 } else { hypothesis::t_95(each.len() as f64 - 1.0) * error };
    // The splits cannot vary when every one is perfect, however few the subjects are.
    let [low, high] = hypothesis::wilson_95(balanced_accuracy, cases.units.len());

    let classes = cases.classes();
    let (mut tests, mut errors, mut ranked) = (vec![0.0; n], vec![0.0; n], vec![Vec::new(); classes]);
    for (split, Tested { scores, .. }) in splits.iter().zip(&tested) {
        for ((row, &case), predicted) in split.test.iter().enumerate().zip(metrics::predictions(scores)) {
            tests[case] += 1.0;
            errors[case] += f64::from(predicted != cases.labels[case]);
            for (class, ranked) in ranked.iter_mut().enumerate() {
                ranked.push((scores[(row, class)], cases.labels[case] == class));
            }
        }
    }

    let shuffled = |index: usize| {
        let labels = validation.shuffled_labels(cases, &mut random::stream(!seed, index));
        progress.advance(1).map(|()| Task { labels: &labels, ..task(index) }.quick_accuracy())
    };
    let by_chance: Vec<f64> = (1..=permutations).into_par_iter().map(shuffled).collect::<Result<_>>()?;
    let observed = |index: usize| progress.check().map(|()| task(index).quick_accuracy());
    let rounds = if permutations > 0 { OBSERVED_ROUNDS } else { 0 };
    let observed: Vec<f64> = (0..rounds).into_par_iter().map(observed).collect::<Result<_>>()?;
    let observed = summary::mean_of(observed);
    Ok(Fit {
        each,
        balanced_accuracy,
        interval: [low.min(balanced_accuracy - margin), high.max(balanced_accuracy + margin)]
            .map(|end| end.clamp(0.0, 1.0)),
        confusion,
        roc: ranked.into_iter().map(metrics::roc).collect(),
        error_rates: errors.iter().zip(&tests).map(|(errors, tests)| errors / tests).collect(),
        choices: (0..candidates.len())
            .map(|option| tested.iter().filter(|test| test.choice == option).count())
            .collect(),
        p: (permutations > 0).then(|| hypothesis::permutation_p(observed, by_chance.iter().copied())),
        observed,
        by_chance,
    })
}
