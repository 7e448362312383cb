//! Recordings that are copies, in the wrong unit, unlike the cohort, or like someone else.

use rayon::prelude::*;

use super::{COHORT, Finding, Item, Kind, times};
use crate::analysis::quality::profile::{Profile, squared_distance};
use crate::analysis::{Exclusion, duplicates};
use crate::common::words;
use crate::numerics::matrix;
use crate::numerics::summary::{self, Robust};
use crate::recording::{self, Member};

/// ln of the variance ratio to the cohort that suggests a wrong unit: 7 times the amplitude.
const OFF_SCALE: f64 = 3.9;
/// A recording stands out at this multiple of the usual distance from the cohort and this robust score.
const UNLIKE: (f64, f64) = (1.6, 4.0);
/// The same for the pattern of correlations, whose match with the cohort's must fall by this much.
const UNLIKE_PATTERN: f64 = 0.45;
/// Another subject's recording must be nearer than this share of the distance to the subject's own.
const NEARER: f64 = 0.75;
/// Nobody is accused unless this share of the recordings is nearest to another of their own subject.
pub const RECOGNISABLE: f64 = 2.0 / 3.0;

/// What `of_channels` already explain is not held against a recording as a whole.
/// Also returns the share of recordings that are nearest to their own subject.
pub fn find(items: &[Item], of_channels: &[Finding]) -> (Vec<Finding>, Option<f64>) {
    let copies = duplicates::find(&items.iter().map(|item| &item.result.signature).collect::<Vec<_>>());
    let faulty_channels = |Item { prepared, .. }: &Item| -> Vec<usize> {
        let own = || of_channels.iter().filter(|finding| finding.recordings[0] == prepared.member.index);
        (0..prepared.channels.len())
            .filter(|&channel| own().any(|finding| finding.channels.contains(&prepared.channels[channel].name)))
            .collect()
    };
    let faulty: Vec<Vec<usize>> = items.iter().map(faulty_channels).collect();
    let mut findings: Vec<Finding> = copies.iter().map(|set| duplicate(items, set)).collect();
    findings.extend(unit_errors(items));
    findings.extend(outlying(items, &faulty));
    // A faulty recording is far from its subject's others, and would cast doubt on them.
    let is_faulty = |item: &Item| {
        findings
            .iter()
            .any(|finding| finding.kind != Kind::UnitError && finding.recordings.contains(&item.prepared.member.index))
    };
    let is_judged = |place: &usize| faulty[*place].is_empty() && !is_faulty(&items[*place]);
    let judged: Vec<&Item> = (0..items.len()).filter(is_judged).map(|place| &items[place]).collect();
    // A faulty channel does not hide whose head it is from the study as a whole.
    let all: Vec<&Item> = items.iter().collect();
    let is_recognised: Vec<f64> = all
        .par_iter()
        .filter_map(|item| Nearest::of(item, &all))
        .map(|near| f64::from(near.own < near.foreign))
        .collect();
    let recognised = (!is_recognised.is_empty()).then(|| summary::mean(&is_recognised));
    if recognised.is_some_and(|share| share >= RECOGNISABLE) {
        findings.par_extend(judged.par_iter().filter_map(|item| wrong_subject(item, &judged)));
    }
    (findings, recognised)
}

fn duplicate(items: &[Item], set: &[usize]) -> Finding {
    let members: Vec<_> = set.iter().map(|&place| &items[place].prepared.member).collect();
    let recordings: Vec<usize> = members.iter().map(|member| member.index).collect();
    Finding {
        subjects: words::distinct(members.iter().map(|member| member.entry.subject.clone())),
        message: format!(
            "{} are duplicates of one recording; excluding keeps the first.",
            words::list(members.iter().map(|member| &member.name))
        ),
        exclusion: Some(Exclusion::Recordings(recordings[1..].to_vec())),
        recordings,
        ..Finding::new(Kind::Duplicate, members[0], set.len() as f64, "")
    }
}

/// The ln variance of the median channel of the first kind, in its own unit.
pub(in crate::analysis::quality) fn log_level(Item { prepared, result: own }: &Item) -> f64 {
    let alike = (0..own.fit.channels).filter(|&channel| prepared.channels[channel].kind == prepared.channels[0].kind);
    summary::median(alike.map(|channel| own.profile.log_variances[channel].median - 2.0 * prepared.gain(channel).ln()))
}

fn unit_errors(items: &[Item]) -> impl Iterator<Item = Finding> {
    let cohort = Robust::of(items.iter().map(log_level));
    items.iter().filter_map(move |item| {
        let (level, channel) = (log_level(item), &item.prepared.channels[0]);
        let (amplitude, off) = ((level / 2.0).exp(), level - cohort.median);
        let believable = match (channel.kind, channel.unit.as_str()) {
            (recording::Kind::Eeg, "µV") => 0.1..2000.0,
            (recording::Kind::Mag, "fT") | (recording::Kind::Grad, "fT/cm") => 0.5..100_000.0,
            _ => 0.0..f64::INFINITY,
        };
        let why = if items.len() >= 3 && off.abs() > OFF_SCALE.max(4.0 * cohort.spread) {
            format!("{} than in the other recordings", times(off))
        } else {
            (!believable.contains(&amplitude)).then(|| "outside what brains produce".to_owned())?
        };
        let message = format!(
            "the typical amplitude is {} {}, {why}; the unit is probably wrong.",
            words::number(amplitude),
            channel.unit
        );
        Some(Finding::new(Kind::UnitError, &item.prepared.member, off.abs(), message))
    })
}

/// How far each recording's packed matrix is from the cohort's median, its faulty channels aside.
fn distances(
    items: &[Item],
    faulty: &[Vec<usize>],
    pick: fn(&Profile) -> &Vec<f32>,
    measure: fn(&[f32], &[f32], usize) -> f64,
) -> Vec<f64> {
    let entry = |k: usize| summary::median(items.iter().map(|item| f64::from(pick(&item.result.profile)[k]))) as f32;
    let centre: Vec<f32> = (0..pick(&items[0].result.profile).len()).into_par_iter().map(entry).collect();
    let distance = |(item, faulty): (&Item, &Vec<usize>)| {
        let (n, mut own) = (item.result.fit.channels, pick(&item.result.profile).clone());
        let entries =
            faulty.iter().flat_map(|&channel| (0..n).map(move |other| matrix::packed_index(channel, other, n)));
        for entry in entries {
            own[entry] = centre[entry];
        }
        measure(&own, &centre, n)
    };
    items.par_iter().zip(faulty).map(distance).collect()
}

/// One less the correlation of the entries off the diagonal: do the same pairs go together, however strongly?
fn pattern_distance(a: &[f32], b: &[f32], n: usize) -> f64 {
    let pairs = || (0..n).flat_map(|i| (i + 1..n).map(move |j| matrix::packed_index(i, j, n)));
    let [a, b] = [a, b].map(|packed| pairs().map(|entry| f64::from(packed[entry])).collect::<Vec<_>>());
    1.0 - summary::correlation(&a, &b)
}

fn outlying(items: &[Item], faulty: &[Vec<usize>]) -> Vec<Finding> {
    if items.len() < COHORT {
        return Vec::new();
    }
    let patterns = distances(items, faulty, |profile| &profile.correlation, pattern_distance);
    let sizes =
        distances(items, faulty, |profile| &profile.log_covariance, |a, b, _| squared_distance(a, b).ln() / 2.0);
    let [usual_pattern, usual_size] = [&patterns, &sizes].map(|values| Robust::of(values.iter().copied()));
    let finding = |place: usize| {
        let (pattern_score, size_score) =
            (usual_pattern.score(patterns[place], 0.02), usual_size.score(sizes[place], 0.05));
        let ratio = (sizes[place] - usual_size.median).exp();
        // A logarithm spreads a faulty channel over all entries, so only the pattern can judge such a recording.
        let (score, why) = if patterns[place] > UNLIKE_PATTERN && pattern_score > UNLIKE.1 {
            let [own, usual] =
                [patterns[place], usual_pattern.median].map(|distance| words::trimmed(1.0 - distance, 2));
            (
                pattern_score,
                format!("its pattern of correlations matches the study's by only {own}, where {usual} is usual"),
            )
        } else if faulty[place].is_empty() && ratio.is_finite() && ratio > UNLIKE.0 && size_score > UNLIKE.1 {
            (
                size_score,
                format!(
                    "its covariance is {} times as far from the study's median as is usual",
                    words::trimmed(ratio, 1)
                ),
            )
        } else {
            return None;
        };
        let message = format!("{why}; check the channel order, the reference and the cap.");
        Some(Finding::new(Kind::OutlyingRecording, &items[place].prepared.member, score, message))
    };
    (0..items.len()).filter_map(finding).collect()
}

/// The distances to the nearest other recording of the same subject, and to the nearest of another subject.
struct Nearest<'a> {
    own: f64,
    foreign: f64,
    other: &'a Member,
}

impl<'a> Nearest<'a> {
    fn of(item: &Item, all: &[&'a Item]) -> Option<Self> {
        let member = &item.prepared.member;
        let nearest = |same_subject: bool| {
            let candidates = all.iter().filter(|other| {
                other.prepared.member.index != member.index
                    && (other.prepared.member.entry.subject == member.entry.subject) == same_subject
            });
            let distance = |other: &Item| {
                squared_distance(&item.result.profile.log_covariance, &other.result.profile.log_covariance).sqrt()
            };
            candidates.map(|other| (distance(other), &other.prepared.member)).min_by(|a, b| a.0.total_cmp(&b.0))
        };
        let ((own, _), (foreign, other)) = (nearest(true)?, nearest(false)?);
        Some(Self { own, foreign, other })
    }
}

fn wrong_subject(item: &Item, all: &[&Item]) -> Option<Finding> {
    let (member, Nearest { own, foreign, other }) = (&item.prepared.member, Nearest::of(item, all)?);
    (foreign < NEARER * own).then(|| {
        let (times, subject) = (words::trimmed(own / foreign, 1), &other.entry.subject);
        let message = format!(
            "it is {times} times nearer to {} of subject {subject} than to any other recording of {}; it may be \
             mislabelled.",
            other.name, member.entry.subject
        );
        let finding = Finding::new(Kind::WrongSubject, member, own / foreign, message);
        Finding {
            recordings: vec![member.index, other.index],
            subjects: vec![member.entry.subject.clone(), subject.clone()],
            ..finding
        }
    })
}
