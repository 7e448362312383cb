//! What is classified, with what, and how it is divided.

use crate::common::error::{Result, Unfit};
use crate::methods::signal::check_finite;
use crate::numerics::learn::Learner;
use crate::numerics::learn::splits::{self, Split, Unit};
use crate::numerics::matrix::Matrix;
use crate::numerics::random::{self, Rng};

/// Recordings with their features, classes and subjects.
#[derive(Debug, Clone)]
pub struct Cases {
    /// For each set of features, cases x features.
    pub(crate) features: Vec<Matrix>,
    /// The class of each case.
    pub(crate) labels: Vec<usize>,
    /// The cases that must stay on one side of every split.
    pub(crate) units: Vec<Unit>,
}

impl Cases {
    /// `features` holds one or more alternative sets, each cases x features in any units. `labels` numbers each case's
    /// class from zero. Cases with equal `subjects` are never in training and test at once.
    ///
    /// # Errors
    /// [`Unfit::Parameter`] if the lengths differ, or without two classes of at least three subjects each;
    /// [`Unfit::NotFinite`], which names a feature.
    pub fn new<S: PartialEq>(features: Vec<Matrix>, labels: Vec<usize>, subjects: &[S]) -> Result<Self> {
        let n = labels.len();
        let are_filled = !features.is_empty() && features.iter().all(|set| set.nrows() == n && set.ncols() > 0);
        Unfit::unless(are_filled && subjects.len() == n, "features and subjects", "given for every label")?;
        features.iter().try_for_each(check_finite)?;
        let cases = Self { features, labels, units: units_of(subjects) };
        let subjects_in =
            |class| cases.units.iter().filter(|unit| unit.iter().any(|&case| cases.labels[case] == class)).count();
        let are_enough =
            (2..=n).contains(&cases.classes()) && (0..cases.classes()).all(|class| subjects_in(class) >= 3);
        Unfit::unless(are_enough, "labels", "of two or more classes, with at least three subjects in each")?;
        Ok(cases)
    }

    pub(crate) fn classes(&self) -> usize {
        self.labels.iter().max().map_or(0, |last| last.saturating_add(1))
    }
}

/// The cases of each subject, in order of first appearance.
fn units_of<S: PartialEq>(subjects: &[S]) -> Vec<Unit> {
    let mut units: Vec<Unit> = Vec::new();
    for (case, subject) in subjects.iter().enumerate() {
        match units.iter_mut().find(|unit| subjects[unit[0]] == *subject) {
            Some(unit) => unit.push(case),
            None => units.push(vec![case]),
        }
    }
    units
}

/// A classifier on one of the sets of features.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Candidate {
    /// The number of the set.
    pub features: usize,
    /// The classifier.
    pub learner: Learner,
}

/// How subjects are divided into training and test parts.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Validation {
    /// Stratified 80/20 splits.
    Holdout {
        /// How many.
        repeats: usize,
    },
    /// Rounds of stratified cross-validation.
    Folds {
        /// The folds in each round.
        folds: usize,
        /// The rounds.
        repeats: usize,
    },
    /// Each site is tested in turn. For each case, its site from zero, or none if it only trains.
    Sites(Vec<Option<usize>>),
}

impl Validation {
    pub(crate) fn splits(&self, cases: &Cases, seed: u64) -> Vec<Split> {
        let Cases { units, labels, .. } = cases;
        let rng = |repeat: usize| random::stream(seed, repeat);
        match *self {
            Self::Holdout { repeats } => {
                (0..repeats).map(|repeat| splits::holdout(units, labels, &mut rng(repeat))).collect()
            }
            Self::Folds { folds, repeats } => {
                (0..repeats).flat_map(|repeat| splits::folds(units, labels, folds, &mut rng(repeat))).collect()
            }
            Self::Sites(ref sites) => {
                splits::by_site(units, sites, sites.iter().flatten().max().map_or(0, |last| last + 1))
            }
        }
    }

    /// Classes are shuffled only within a site.
    pub(super) fn shuffled_labels(&self, cases: &Cases, rng: &mut Rng) -> Vec<usize> {
        let site_of = |unit: &Unit| if let Self::Sites(sites) = self { sites[unit[0]] } else { None };
        let mut labels = cases.labels.clone();
        for same_site in units_of(&cases.units.iter().map(site_of).collect::<Vec<_>>()) {
            let units: Vec<Unit> = same_site.iter().map(|&unit| cases.units[unit].clone()).collect();
            labels = splits::shuffled_labels(&units, &labels, rng);
        }
        labels
    }
}

/// What is tried, and how it is tested.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Params {
    /// With more than one, each training part chooses among them, so that the score is not the best of many tries.
    pub candidates: Vec<Candidate>,
    /// The rounds of five-fold cross-validation behind that choice.
    pub inner_rounds: usize,
    /// The outer splits.
    pub validation: Validation,
    /// How often the classes are shuffled for a p-value; 0 for none.
    pub permutations: usize,
    /// For splits, shuffles and forests.
    pub seed: u64,
}

impl Params {
    /// For 100 splits of 80/20, with no permutations.
    pub fn new(candidates: Vec<Candidate>) -> Self {
        Self { candidates, inner_rounds: 3, validation: Validation::Holdout { repeats: 100 }, permutations: 0, seed: 0 }
    }
}
