//! Could something else explain it? How the groups differ in everything but their brain signals.

mod gathering;

use std::sync::Arc;

pub use gathering::{Fact, LeftOut};

use super::scheme::Scheme;
use super::traits::Traits;
use super::{Classifier, Cohort, Pipeline, Score};
use crate::analysis::columns::{Levels, Values};
use crate::analysis::{Batch, Data};
use crate::common::error::Result;
use crate::common::progress::Progress;
use crate::common::words;
use crate::methods::classify::Candidate;
use crate::numerics::matrix::Matrix;
use crate::numerics::{hypothesis, random, summary};
use gathering::Least;

/// The chance of a false warning in a study whose groups are alike.
pub const LEVEL: f64 = 0.01;
/// Groups of this size are wholly apart by chance in under one study of a hundred.
const FEWEST_APART: usize = 5;

pub struct SideFacts {
    pub facts: Vec<Compared>,
    pub left_out: Vec<LeftOut>,
    /// Of a classifier that sees only these facts; `None` if all are the same in every recording.
    pub score: Option<Arc<Score>>,
}

pub struct Compared {
    pub fact: Fact,
    /// For each group, a recording for each of its subjects, and the subject's mean value or first level.
    pub groups: Vec<Vec<SubjectValue>>,
    /// NaN if it is the same throughout.
    pub p: f64,
    /// By Holm's method, for the number of facts that vary.
    pub corrected_p: f64,
    pub differs: bool,
}

#[derive(Clone, Copy)]
pub struct SubjectValue {
    pub case: usize,
    unit: usize,
    pub value: f64,
}

impl SideFacts {
    pub fn of(
        recordings: &Batch<()>,
        traits: &[Arc<Traits>],
        cohort: &Cohort,
        scheme: &Scheme,
        data: &Data,
        progress: &Progress,
    ) -> Result<Self> {
        let (of_table, left_out) = gathering::of_table(recordings, cohort);
        let all = gathering::of_recordings(recordings, traits).into_iter().chain(of_table);
        let mut facts: Vec<Compared> = all.map(|fact| Compared::of(fact, cohort, data.seed())).collect();
        let corrected = hypothesis::family_wise(&facts.iter().map(|compared| compared.p).collect::<Vec<_>>());
        for (compared, corrected_p) in facts.iter_mut().zip(corrected) {
            compared.corrected_p = corrected_p;
            compared.differs =
                compared.varies() && compared.is_large() && (corrected_p <= LEVEL || compared.is_apart());
        }
        let terms: Vec<Vec<f64>> =
            facts.iter().filter(|compared| compared.varies()).flat_map(|compared| compared.fact.terms()).collect();
        if terms.is_empty() {
            return Ok(Self { facts, left_out, score: None });
        }
        let by_facts = cohort
            .described_by(vec![Matrix::from_fn(cohort.cases.labels.len(), terms.len(), |case, k| terms[k][case])]);
        let candidates = [Classifier::SvmLinear, Classifier::Svm]
            .map(|classifier| Candidate { features: 0, learner: classifier.learner(1.0) });
        let pipeline = Pipeline::choosing_among(candidates.into(), 0);
        let score = scheme.score("Side facts", &by_facts, &[pipeline], 0, data, progress)?.pop();
        Ok(Self { facts, left_out, score })
    }

    pub fn names(&self, is_wanted: impl Fn(&Compared) -> bool) -> Vec<&str> {
        self.facts.iter().filter(|compared| is_wanted(compared)).map(|compared| compared.fact.name.as_str()).collect()
    }

    pub fn warnings(&self, classes: &[String]) -> Vec<String> {
        let warning = |compared: &Compared| {
            let sides = classes.iter().enumerate().map(|(class, name)| format!("{name}: {}", compared.in_words(class)));
            format!(
                "The groups differ in {} ({}), which could explain their difference instead of the brain.",
                compared.fact.name,
                sides.collect::<Vec<_>>().join("; ")
            )
        };
        self.facts.iter().filter(|compared| compared.differs).map(warning).collect()
    }
}

impl Fact {
    /// As features. Sizes are compared by their ratios, and a missing value takes the median.
    fn terms(&self) -> Vec<Vec<f64>> {
        let mut terms = self.values.terms();
        for term in &mut terms {
            let usual = summary::median(term.iter().copied());
            for value in term {
                let known = if value.is_finite() { *value } else { usual };
                *value = if let Least::Ratio(_) = self.least { known.max(1e-300).ln() } else { known };
            }
        }
        terms
    }
}

impl Compared {
    fn of(fact: Fact, cohort: &Cohort, seed: u64) -> Self {
        let mut groups = vec![Vec::new(); cohort.classes.len()];
        for (class, subjects) in groups.iter_mut().enumerate() {
            for (unit, cases) in cohort.cases.units.iter().enumerate() {
                let own: Vec<usize> =
                    cases.iter().copied().filter(|&case| cohort.cases.labels[case] == class).collect();
                let value = match &fact.values {
                    Values::Numbers(numbers) => {
                        summary::mean_of(own.iter().map(|&case| numbers[case]).filter(|value| value.is_finite()))
                    }
                    Values::Levels(levels) => {
                        own.iter().find_map(|&case| levels.of_recording[case]).map_or(f64::NAN, |level| level as f64)
                    }
                };
                // Rounding in a mean must not break a tie.
                subjects.extend(value.is_finite().then(|| SubjectValue {
                    case: own[0],
                    unit,
                    value: f64::from(value as f32),
                }));
            }
        }
        let mut compared = Self { fact, groups, p: f64::NAN, corrected_p: f64::NAN, differs: false };
        if compared.varies() {
            compared.p = compared.test(seed);
        }
        compared
    }

    pub fn values(&self, class: usize) -> Vec<f64> {
        self.groups[class].iter().map(|subject| subject.value).collect()
    }

    fn samples(&self) -> Vec<Vec<f64>> {
        (0..self.groups.len()).map(|class| self.values(class)).filter(|values| !values.is_empty()).collect()
    }

    pub fn varies(&self) -> bool {
        let (low, high) = summary::extent(self.samples().concat());
        low < high && self.samples().len() > 1
    }

    fn test(&self, seed: u64) -> f64 {
        let samples = self.samples();
        if let Values::Levels(_) = self.fact.values {
            let classes: Vec<usize> =
                samples.iter().enumerate().flat_map(|(class, own)| vec![class; own.len()]).collect();
            let levels: Vec<usize> = samples.concat().iter().map(|&level| level as usize).collect();
            return hypothesis::independence(&classes, &levels, &mut random::stream(seed, 0));
        }
        match &self.groups[..] {
            [first, second] if first.iter().map(|own| own.unit).eq(second.iter().map(|own| own.unit)) => {
                hypothesis::signed_rank(&first.iter().zip(second).map(|(a, b)| b.value - a.value).collect::<Vec<_>>())
            }
            _ => hypothesis::kruskal_wallis(&samples),
        }
    }

    fn is_large(&self) -> bool {
        let spread = |centre: fn(&Vec<f64>) -> f64| summary::extent(self.samples().iter().map(centre));
        let centres = [spread(|own| summary::median(own.iter().copied())), spread(|own| summary::mean(own))];
        centres.into_iter().any(|(low, high)| match self.fact.least {
            Least::Any => true,
            Least::Ratio(least) => high >= least * low,
            Least::Difference(least) => high - low >= least,
        })
    }

    /// Whether no two groups overlap, which in a small study no test can show at [`LEVEL`].
    fn is_apart(&self) -> bool {
        let samples = self.samples();
        let overlap = |a: &[f64], b: &[f64]| match self.fact.values {
            Values::Levels(_) => a.iter().any(|level| b.contains(level)),
            Values::Numbers(_) => {
                let [a, b] = [a, b].map(|own| summary::extent(own.iter().copied()));
                a.0 <= b.1 && b.0 <= a.1
            }
        };
        let is_uniform = samples.iter().all(|own| own.iter().all(|value| *value == own[0]));
        let is_numeric = matches!(self.fact.values, Values::Numbers(_));
        let is_telling = (self.fact.is_exact && is_uniform)
            || ((is_numeric || is_uniform) && samples.iter().all(|own| own.len() >= FEWEST_APART));
        is_telling && (0..samples.len()).all(|a| (0..a).all(|b| !overlap(&samples[a], &samples[b])))
    }

    /// What is usual in one group: "median 61 s", or "12 F, 8 M".
    pub fn in_words(&self, class: usize) -> String {
        let values = self.values(class);
        let (low, high) = summary::extent(values.iter().copied());
        match &self.fact.values {
            _ if values.is_empty() => "not given".into(),
            Values::Levels(Levels { names, .. }) if low == high => names[low as usize].clone(),
            Values::Levels(Levels { names, .. }) => {
                let count = |level: usize| values.iter().filter(|value| **value as usize == level).count();
                let present = names.iter().enumerate().filter(|(level, _)| count(*level) > 0);
                words::list(present.map(|(level, name)| format!("{} × {name}", count(level))))
            }
            Values::Numbers(_) => {
                let [median, low_end, high_end] =
                    [summary::median(values.iter().copied()), low, high].map(words::number);
                let unit = if self.fact.unit.is_empty() { String::new() } else { format!(" {}", self.fact.unit) };
                if low == high {
                    format!("{median}{unit}")
                } else {
                    format!("median {median}{unit}, from {low_end} to {high_end}")
                }
            }
        }
    }
}
