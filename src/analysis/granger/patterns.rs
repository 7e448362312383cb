//! Zero patterns of segments, and what subjects and conditions have in common. Nothing here refits.

use crate::analysis::Item;
use std::sync::Arc;

use super::fitting::{Fits, PlacedFit};
use super::{Settings, Test};
use crate::analysis::Batch;
use crate::common::words;
use crate::methods::granger::{Fit, Pattern, Significance};
use crate::numerics::matrix::{Matrix, mean};
use crate::signal::Prepared;

/// The condition of recordings that have no group and no labels.
const ALL: &str = "all";

pub struct Segment {
    pub recording: Arc<Prepared>,
    pub condition: String,
    /// The event whose span it lies in.
    pub label: Option<String>,
    pub start_s: f64,
    pub end_s: f64,
    /// Its start from the trials' event, if it slides within trials.
    pub in_trial_s: Option<f64>,
    pub fit: Arc<Fit>,
    /// By the chosen test.
    pub pattern: Pattern,
    /// By Wald's, which holds all of those.
    pub significant: Pattern,
}

/// Links with their strengths.
#[derive(Debug, Clone)]
pub struct Network {
    pub condition: String,
    pub subject: Option<String>,
    /// Indices of the segments behind it.
    pub segments: Vec<usize>,
    pub pattern: Pattern,
    /// The links by Wald's test, whichever was chosen.
    pub significant: Pattern,
    /// The share of those segments in which each link appears.
    pub share: Matrix,
    /// The mean conditional Granger causality.
    pub strength: Matrix,
}

impl Segment {
    pub fn subject(&self) -> &String {
        &self.recording.member.entry.subject
    }
}

impl Network {
    pub fn of_segment(segments: &[Segment], index: usize) -> Self {
        let Segment { pattern, significant, fit, .. } = &segments[index];
        Self { segments: vec![index], ..Self::of_fit(fit, pattern.clone(), significant.clone()) }
    }

    pub fn of_fit(fit: &Fit, pattern: Pattern, significant: Pattern) -> Self {
        let (share, strength) = (pattern.map(f64::from), fit.model.causality.clone());
        Self {
            condition: "one segment".into(),
            subject: None,
            segments: Vec::new(),
            pattern,
            significant,
            share,
            strength,
        }
    }

    pub fn links(&self) -> usize {
        self.pattern.iter().filter(|&&link| link).count()
    }

    /// The strength of each link, and zero where there is none.
    pub fn effects(&self) -> Matrix {
        self.strength.zip_map(&self.pattern, |strength, link| if link { strength } else { 0.0 })
    }

    /// The strength of its strongest significant link.
    pub fn widest(&self) -> f64 {
        self.strength.zip_map(&self.significant, |strength, link| if link { strength } else { 0.0 }).max()
    }

    pub fn name(&self) -> String {
        match &self.subject {
            Some(subject) if self.condition == ALL => subject.clone(),
            Some(subject) => format!("{subject}, {}", self.condition),
            None if self.condition == ALL => "all data".into(),
            None => self.condition.clone(),
        }
    }
}

pub fn segments(recordings: &Batch<Arc<Fits>>, settings: &Settings) -> Vec<Segment> {
    let significance =
        Significance { alpha: settings.alpha, correction: settings.correction, threshold: settings.threshold };
    let segment =
        |recording: &Arc<Prepared>, PlacedFit { label, start_s, end_s, in_trial_s, fit }: &PlacedFit| Segment {
            label: label.clone(),
            start_s: *start_s,
            end_s: *end_s,
            condition: label.as_deref().or(recording.member.entry.group.as_deref()).unwrap_or(ALL).to_owned(),
            recording: recording.clone(),
            fit: fit.clone(),
            in_trial_s: *in_trial_s,
            pattern: if settings.test == Test::Wald {
                fit.pattern(&significance)
            } else {
                fit.surviving(&significance)
            },
            significant: fit.pattern(&significance),
        };
    recordings
        .items
        .iter()
        .flat_map(|Item { prepared: recording, result: fits }| fits.fits.iter().map(move |fit| segment(recording, fit)))
        .collect()
}

/// The networks of each subject in each condition, and of each condition.
pub fn networks(segments: &[Segment], settings: &Settings) -> (Vec<Network>, Vec<Network>) {
    let agreed = |share: &Matrix| share.map(|share| share >= settings.agreement - 1e-9);
    let share_of = |members: &[usize]| mean(members.iter().map(|&index| segments[index].pattern.map(f64::from)));
    let (mut subjects, mut conditions) = (Vec::new(), Vec::new());
    let mut names = words::distinct(segments.iter().map(|segment| &segment.condition));
    names.sort_by_key(|name| settings.labels.iter().position(|label| label == *name));
    for condition in names {
        let members: Vec<usize> =
            (0..segments.len()).filter(|&index| segments[index].condition == *condition).collect();
        let of_subject = |subject: &String| {
            let own: Vec<usize> =
                members.iter().copied().filter(|&index| segments[index].subject() == subject).collect();
            let (share, strength) =
                (share_of(&own), mean(own.iter().map(|&index| segments[index].fit.model.causality.clone())));
            Network {
                significant: agreed(&mean(own.iter().map(|&index| segments[index].significant.map(f64::from)))),
                condition: condition.clone(),
                subject: Some(subject.clone()),
                segments: own,
                pattern: agreed(&share),
                share,
                strength,
            }
        };
        let own: Vec<Network> = words::distinct(members.iter().map(|&index| segments[index].subject()))
            .into_iter()
            .map(of_subject)
            .collect();
        conditions.push(Network {
            condition: condition.clone(),
            subject: None,
            pattern: agreed(&mean(own.iter().map(|network| network.pattern.map(f64::from)))),
            significant: agreed(&mean(own.iter().map(|network| network.significant.map(f64::from)))),
            share: share_of(&members),
            strength: mean(own.iter().map(|network| network.strength.clone())),
            segments: members,
        });
        subjects.extend(own);
    }
    (subjects, conditions)
}
