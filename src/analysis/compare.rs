//! Comparing one measure between groups, with one value for each subject and group.

use serde::Serialize;

use super::Batch;
use crate::numerics::hypothesis::{self, Anova};
use crate::numerics::summary;
use crate::words;

#[derive(Debug, Clone, Serialize)]
pub struct Comparison {
    #[serde(flatten)]
    pub anova: Anova,
    /// Kruskal-Wallis.
    pub rank_p: f64,
    pub pairs: Vec<Pair>,
    #[serde(skip)]
    pub groups: Vec<(String, Vec<Subject>)>,
}

#[derive(Debug, Clone)]
pub struct Subject {
    pub name: String,
    /// The mean over the subject's recordings in this group.
    pub value: f64,
    /// The study's index of the first of those.
    pub recording: usize,
}

#[derive(Debug, Clone, Serialize)]
pub struct Pair {
    pub groups: [String; 2],
    pub f: f64,
    pub p: f64,
    /// Bonferroni's correction for the number of pairs.
    pub corrected_p: f64,
    /// The second group less the first.
    pub hedges_g: f64,
    /// Mann-Whitney.
    pub rank_p: f64,
    pub paired: Option<Paired>,
}

/// Tests on the subjects who are in both groups.
#[derive(Debug, Clone, Serialize)]
pub struct Paired {
    pub subjects: usize,
    pub t: f64,
    pub p: f64,
    /// Wilcoxon's signed-rank test.
    pub rank_p: f64,
}

fn values(subjects: &[Subject]) -> Vec<f64> {
    subjects.iter().map(|subject| subject.value).collect()
}

impl Comparison {
    /// `None` unless the recordings fall into two or more groups.
    pub fn of<T>(batch: &Batch<T>, measure: impl Fn(&T) -> f64) -> Option<Self> {
        let measured: Vec<_> = batch
            .items
            .iter()
            .map(|(prepared, item)| (&prepared.member, measure(item)))
            .filter(|entry| entry.1.is_finite())
            .collect();
        let subjects_of = |group: &String| {
            let own: Vec<_> =
                measured.iter().filter(|(member, _)| member.entry.group.as_ref() == Some(group)).collect();
            let subject = |name: &String| {
                let recordings: Vec<_> = own.iter().filter(|(member, _)| member.entry.subject == *name).collect();
                Subject {
                    name: name.clone(),
                    value: summary::mean_of(recordings.iter().map(|entry| entry.1)),
                    recording: recordings[0].0.index,
                }
            };
            (
                group.clone(),
                words::distinct(own.iter().map(|(member, _)| &member.entry.subject)).into_iter().map(subject).collect(),
            )
        };
        let groups: Vec<(String, Vec<Subject>)> =
            words::distinct(measured.iter().filter_map(|(member, _)| member.entry.group.as_ref()))
                .into_iter()
                .map(subjects_of)
                .collect();
        let samples: Vec<Vec<f64>> = groups.iter().map(|group| values(&group.1)).collect();
        let places: Vec<(usize, usize)> =
            (0..groups.len()).flat_map(|a| (a + 1..groups.len()).map(move |b| (a, b))).collect();
        let pairs = places.iter().map(|&(a, b)| Pair::of(&groups[a], &groups[b], places.len())).collect();
        (groups.len() > 1).then(|| Self {
            anova: hypothesis::anova(&samples),
            rank_p: hypothesis::kruskal_wallis(&samples),
            pairs,
            groups,
        })
    }

    /// The paired test where there are two groups of the same subjects, else the ANOVA.
    pub fn fitting_p(&self) -> f64 {
        match &self.pairs[..] {
            [Pair { paired: Some(paired), .. }] if self.groups.iter().all(|group| group.1.len() == paired.subjects) => {
                paired.p
            }
            _ => self.anova.p,
        }
    }
}

impl Pair {
    fn of(first: &(String, Vec<Subject>), second: &(String, Vec<Subject>), pairs: usize) -> Self {
        let samples = [values(&first.1), values(&second.1)];
        let change = |before: &Subject| {
            second.1.iter().find(|after| after.name == before.name).map(|after| after.value - before.value)
        };
        let changes: Vec<f64> = first.1.iter().filter_map(change).collect();
        let paired = (changes.len() > 1).then(|| {
            let (t, p) = hypothesis::paired_t(&changes);
            Paired { subjects: changes.len(), t, p, rank_p: hypothesis::signed_rank(&changes) }
        });
        let Anova { f, p, .. } = hypothesis::anova(&samples);
        Self {
            groups: [first.0.clone(), second.0.clone()],
            f,
            p,
            corrected_p: (p * pairs as f64).clamp(0.0, 1.0),
            hedges_g: hypothesis::hedges_g(&samples[0], &samples[1]),
            rank_p: hypothesis::kruskal_wallis(&samples),
            paired,
        }
    }
}
