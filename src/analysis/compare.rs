//! Comparing one measure between groups, with one value for each subject and group.

use crate::analysis::Item;
use std::collections::HashMap;

use serde::Serialize;

use super::Batch;
use super::columns::Column;
use crate::common::error::{Error, Result};
use crate::common::words;
use crate::numerics::hypothesis::{self, Anova};
use crate::numerics::summary;

/// Columns of the study's table that the tests adjust for.
#[derive(Debug, Clone, Default)]
pub struct Covariates {
    pub names: Vec<String>,
    /// The terms of the linear model, by the study's index of each recording that has them all.
    terms: HashMap<usize, Vec<f64>>,
}

impl Covariates {
    /// Adds warnings to the batch. Without two groups there is nothing to adjust.
    pub fn of<T>(batch: &mut Batch<T>, wanted: &[String]) -> Result<Self> {
        let members: Vec<_> = batch
            .items
            .iter()
            .map(|item| &item.prepared.member)
            .filter(|member| member.entry.group.is_some())
            .collect();
        if wanted.is_empty() {
            return Ok(Self::default());
        }
        if words::distinct(members.iter().map(|member| &member.entry.group)).len() < 2 {
            batch.warnings.push("The covariates were not used, because there are no groups to compare.".into());
            return Ok(Self::default());
        }
        let (mut names, mut columns) = (Vec::new(), Vec::new());
        for name in wanted {
            let column = Column::named(&members, name, "covariates")?;
            if let Some(cell) = column.stray_text() {
                let heading = column.heading;
                return Err(Error::settings(format!(
                    "the column \"{heading}\" holds numbers, but also \"{cell}\"; correct that cell or leave it empty"
                )));
            }
            names.push(column.heading.to_owned());
            columns.extend(column.values().terms());
        }
        let (mut terms, mut lacking) = (HashMap::new(), Vec::new());
        for (place, member) in members.iter().enumerate() {
            let own: Vec<f64> = columns.iter().map(|column| column[place]).collect();
            if own.iter().all(|value| value.is_finite()) && !own.is_empty() {
                terms.insert(member.index, own);
            } else {
                lacking.push(&member.name);
            }
        }
        let covariates = Self { names, terms };
        let (listed, lacking) = (words::list(&covariates.names), (!lacking.is_empty()).then(|| words::list(lacking)));
        let probe = Comparison::by_recording(batch, &covariates, |index, _| (index as f64).sin());
        if probe.is_none_or(|comparison| comparison.fitting_p().is_nan()) {
            return Err(Error::settings(format!(
                "the groups cannot be compared after adjusting for {listed}: too few subjects have these values, or \
                 they already say which group each is in"
            )));
        }
        batch
            .warnings
            .extend(lacking.map(|names| format!("Left out of the group tests for lacking a covariate: {names}.")));
        Ok(covariates)
    }

    /// For a methods section.
    pub fn sentence(&self) -> String {
        match &self.names[..] {
            [] => String::new(),
            names => format!(" The F and t tests were adjusted for {} by a linear model.", words::list(names)),
        }
    }
}

#[derive(Debug, Clone, Serialize)]
pub struct Comparison {
    #[serde(flatten)]
    pub anova: Anova,
    /// Kruskal-Wallis.
    pub rank_p: f64,
    pub pairs: Vec<Pair>,
    /// The F and t tests allow for these; the rank tests and Hedges' g do not.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub covariates: Vec<String>,
    #[serde(skip)]
    pub groups: Vec<Group>,
}

#[derive(Debug, Clone)]
pub struct Group {
    pub name: String,
    pub subjects: Vec<Subject>,
}

#[derive(Debug, Clone)]
pub struct Subject {
    pub name: String,
    /// The mean over the subject's recordings in this group.
    pub value: f64,
    /// The study's index of the first of those.
    pub recording: usize,
    /// The means of its covariates.
    terms: Vec<f64>,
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

/// The group term of the linear model; without covariates that is the one-way ANOVA.
fn group_term(groups: &[&[Subject]]) -> Anova {
    let all = groups.concat();
    if all[0].terms.is_empty() {
        return hypothesis::anova(&groups.iter().map(|group| values(group)).collect::<Vec<_>>());
    }
    let covariate = |term: usize| all.iter().map(|subject| subject.terms[term]).collect();
    let base: Vec<Vec<f64>> =
        [vec![1.0; all.len()]].into_iter().chain((0..all[0].terms.len()).map(covariate)).collect();
    let membership = |own: usize| {
        groups.iter().enumerate().flat_map(|(group, subjects)| vec![f64::from(group == own); subjects.len()]).collect()
    };
    hypothesis::added_terms(&values(&all), &base, &(1..groups.len()).map(membership).collect::<Vec<_>>()).0
}

impl Comparison {
    /// `None` unless the recordings fall into two or more groups.
    pub fn of<T>(batch: &Batch<T>, covariates: &Covariates, measure: impl Fn(&T) -> f64) -> Option<Self> {
        Self::by_recording(batch, covariates, |_, item| measure(item))
    }

    fn by_recording<T>(batch: &Batch<T>, covariates: &Covariates, measure: impl Fn(usize, &T) -> f64) -> Option<Self> {
        let width = covariates.terms.values().next().map_or(0, Vec::len);
        let measured: Vec<_> = batch
            .items
            .iter()
            .map(|Item { prepared, result: item }| (&prepared.member, measure(prepared.member.index, item)))
            .filter(|(member, _)| covariates.names.is_empty() || covariates.terms.contains_key(&member.index))
            .filter(|(_, value)| value.is_finite())
            .collect();
        let subjects_of = |group: &String| {
            let own: Vec<_> =
                measured.iter().filter(|(member, _)| member.entry.group.as_ref() == Some(group)).collect();
            let subject = |name: &String| {
                let recordings: Vec<_> = own.iter().filter(|(member, _)| member.entry.subject == *name).collect();
                let term = |k: usize| {
                    summary::mean_of(recordings.iter().map(|(member, _)| covariates.terms[&member.index][k]))
                };
                Subject {
                    terms: (0..width).map(term).collect(),
                    name: name.clone(),
                    value: summary::mean_of(recordings.iter().map(|(_, value)| *value)),
                    recording: recordings[0].0.index,
                }
            };
            let names = words::distinct(own.iter().map(|(member, _)| &member.entry.subject));
            Group { name: group.clone(), subjects: names.into_iter().map(subject).collect() }
        };
        let groups: Vec<Group> = words::distinct(measured.iter().filter_map(|(member, _)| member.entry.group.as_ref()))
            .into_iter()
            .map(subjects_of)
            .collect();
        let samples: Vec<Vec<f64>> = groups.iter().map(|group| values(&group.subjects)).collect();
        let places: Vec<(usize, usize)> =
            (0..groups.len()).flat_map(|a| (a + 1..groups.len()).map(move |b| (a, b))).collect();
        let pairs = places.iter().map(|&(a, b)| Pair::of(&groups[a], &groups[b], places.len())).collect();
        (groups.len() > 1).then(|| Self {
            anova: group_term(&groups.iter().map(|group| &group.subjects[..]).collect::<Vec<_>>()),
            covariates: covariates.names.clone(),
            rank_p: hypothesis::kruskal_wallis(&samples),
            pairs,
            groups,
        })
    }

    /// The paired test where there are two groups of the same subjects, else the ANOVA.
    pub fn fitting_p(&self) -> f64 {
        match &self.pairs[..] {
            [Pair { paired: Some(paired), .. }]
                if self.groups.iter().all(|group| group.subjects.len() == paired.subjects) =>
            {
                paired.p
            }
            _ => self.anova.p,
        }
    }
}

impl Pair {
    fn of(first: &Group, second: &Group, pairs: usize) -> Self {
        let samples = [values(&first.subjects), values(&second.subjects)];
        let in_both: Vec<(&Subject, &Subject)> = first
            .subjects
            .iter()
            .filter_map(|before| Some((before, second.subjects.iter().find(|after| after.name == before.name)?)))
            .collect();
        let changes: Vec<f64> = in_both.iter().map(|(before, after)| after.value - before.value).collect();
        let paired = (changes.len() > 1).then(|| {
            // Rounding in a mean must not pass for a change in a covariate.
            let change = |before: f64, after: f64| {
                if (after - before).abs() > 1e-12 * after.abs() { after - before } else { 0.0 }
            };
            let term =
                |k: usize| in_both.iter().map(|(before, after)| change(before.terms[k], after.terms[k])).collect();
            let (t, p) =
                hypothesis::paired_t(&changes, &(0..first.subjects[0].terms.len()).map(term).collect::<Vec<_>>());
            Paired { subjects: changes.len(), t, p, rank_p: hypothesis::signed_rank(&changes) }
        });
        let Anova { f, p, .. } = group_term(&[&first.subjects, &second.subjects]);
        Self {
            groups: [first.name.clone(), second.name.clone()],
            f,
            p,
            corrected_p: (p * pairs as f64).clamp(0.0, 1.0),
            hedges_g: hypothesis::hedges_g(&samples[0], &samples[1]),
            rank_p: hypothesis::kruskal_wallis(&samples),
            paired,
        }
    }
}
