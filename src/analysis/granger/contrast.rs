//! How two conditions differ: in their patterns, and by a permutation test of link strengths.

use super::{Network, Segment, Settings};
use crate::common::error::{Error, Fix, Result};
use crate::common::progress::Progress;
use crate::common::words;
use crate::methods::granger;
use crate::numerics::learn::splits::Unit;
use crate::numerics::matrix::{self, Matrix, mean};

pub struct Contrast {
    pub conditions: [String; 2],
    /// The links found only in the first condition, and only in the second.
    pub only: [Network; 2],
    pub both: Network,
    /// Mean strength in the second condition less that in the first. Under time reversal that is half the score, for
    /// the prevailing direction of each pair.
    pub difference: Matrix,
    pub test: Option<Test>,
}

pub struct Test {
    /// For the networks as wholes.
    pub p: f64,
    /// For each link, corrected for all links by the largest statistic of each shuffle.
    pub link_p: Matrix,
    /// The least that `p` could be with so few cases.
    pub least_p: f64,
    pub cases: Cases,
    /// How many cases each condition has.
    pub sizes: [usize; 2],
}

/// What is shuffled.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Cases {
    Subjects,
    /// Of one subject's segments, or of the blocks of the time-reversed test.
    Runs,
}

impl Cases {
    pub fn phrase(self) -> &'static str {
        match self {
            Self::Subjects => "subject means",
            Self::Runs => "stretches of time",
        }
    }
}

/// What the conditions are compared in, if the segment has it.
fn strength(segment: &Segment, settings: &Settings) -> Option<Matrix> {
    let model = &segment.fit.model;
    match settings.test {
        // Without a link, the estimate averages order / samples, which may differ between conditions.
        super::Test::Wald => {
            Some(model.causality.add_scalar(-(model.order as f64) / (model.samples - model.parameters()) as f64))
        }
        super::Test::TimeReversed => Some(&segment.fit.reversal.as_ref()?.score / 2.0),
    }
}

impl Contrast {
    pub fn of(
        segments: &[Segment],
        conditions: &[Network],
        settings: &Settings,
        seed: u64,
        progress: &Progress,
    ) -> Result<Option<Self>> {
        // Segments that slide within trials are moments, and no repeats of one another.
        if segments.iter().any(|segment| segment.in_trial_s.is_some()) {
            return Ok(None);
        }
        let named =
            |name: &String| conditions.iter().find(|network| network.condition.to_lowercase() == name.to_lowercase());
        let chosen: Vec<&Network> = if settings.compare.is_empty() {
            conditions.iter().take(2).collect()
        } else {
            settings.compare.iter().filter_map(named).collect()
        };
        let [a, b] = match chosen[..] {
            [a, b] if a.condition != b.condition => [a, b],
            _ if settings.compare.is_empty() => return Ok(None),
            _ => {
                let reason = format!(
                    "name two different conditions to compare, from {}",
                    words::list(conditions.iter().map(|network| &network.condition))
                );
                return Err(Error::fixable(reason, Fix::new("Compare the first two", "compare", "")));
            }
        };
        let only = |own: &Network, other: &Network| Network {
            condition: format!("only in {}", own.condition),
            pattern: own.pattern.zip_map(&other.pattern, |here, there| here && !there),
            significant: own.significant.zip_map(&other.significant, |here, there| here && !there),
            ..own.clone()
        };
        let both = Network {
            condition: "in both".into(),
            subject: None,
            segments: [&a.segments[..], &b.segments].concat(),
            pattern: a.pattern.zip_map(&b.pattern, |here, there| here && there),
            significant: a.significant.zip_map(&b.significant, |here, there| here && there),
            share: (&a.share + &b.share) / 2.0,
            strength: (&a.strength + &b.strength) / 2.0,
        };
        let mut test = Test::of(segments, [a, b], settings, seed, progress)?;
        let mut difference = &b.strength - &a.strength;
        if settings.test == super::Test::TimeReversed {
            let [before, after] = [a, b].map(|network| directed(segments, network, settings));
            let prevailing = |own: &Matrix, otherwise: f64| {
                own.zip_map(&(&before + &after), |own, sum| if sum > 0.0 { own } else { otherwise })
            };
            difference = prevailing(&(&after - &before), 0.0);
            if let Some(test) = &mut test {
                test.link_p = prevailing(&test.link_p, f64::NAN);
            }
        }
        let conditions = [a.condition.clone(), b.condition.clone()];
        Ok(Some(Self { conditions, only: [only(a, b), only(b, a)], both, difference, test }))
    }
}

/// The strengths of each subject's segments in a condition, in order of time.
fn by_subject(segments: &[Segment], network: &Network, subject: &String, settings: &Settings) -> Vec<Matrix> {
    let own = network.segments.iter().map(|&index| &segments[index]).filter(|segment| segment.subject() == subject);
    // Sliding segments share samples, so only those are taken that do not.
    let mut last: Option<&Segment> = None;
    let apart = own.filter(|segment| {
        let overlaps = |last: &Segment| {
            last.recording.member.index == segment.recording.member.index && segment.start_s < last.end_s - 1e-6
        };
        let is_apart = settings.step.is_none() || !last.is_some_and(overlaps);
        last = if is_apart { Some(segment) } else { last };
        is_apart
    });
    apart.filter_map(|segment| strength(segment, settings)).collect()
}

/// The mean over subjects of their mean strength.
fn directed(segments: &[Segment], network: &Network, settings: &Settings) -> Matrix {
    let subjects = words::distinct(network.segments.iter().map(|&index| segments[index].subject()));
    let each = subjects.into_iter().map(|subject| by_subject(segments, network, subject, settings));
    let means: Vec<Matrix> = each.filter(|own| !own.is_empty()).map(|own| mean(own.into_iter())).collect();
    if means.is_empty() { network.strength.map(|_| 0.0) } else { mean(means.into_iter()) }
}

/// The strengths in the blocks of a condition's segments, unless some have none.
fn by_block(segments: &[Segment], network: &Network) -> Option<Vec<Matrix>> {
    let (n, mut blocks) = (network.pattern.nrows(), Vec::new());
    for &index in &network.segments {
        let own = &segments[index].fit.reversal.as_ref().filter(|own| !own.by_block.is_empty())?.by_block;
        blocks.extend((0..own.ncols()).map(|block| Matrix::from_column_slice(n, n, matrix::column(own, block)) / 2.0));
    }
    Some(blocks)
}

impl Test {
    /// `None` with fewer than two cases in a condition.
    fn of(
        segments: &[Segment],
        conditions: [&Network; 2],
        settings: &Settings,
        seed: u64,
        progress: &Progress,
    ) -> Result<Option<Self>> {
        let subjects = words::distinct(
            conditions.iter().flat_map(|network| &network.segments).map(|&index| segments[index].subject()),
        );
        let (mut cases, mut labels, mut units) = (Vec::new(), Vec::new(), Vec::<Unit>::new());
        for subject in &subjects {
            let own = conditions.map(|network| by_subject(segments, network, subject, settings));
            let own = match conditions.map(|network| by_block(segments, network)) {
                _ if subjects.len() > 1 => {
                    own.map(|own| Vec::from_iter((!own.is_empty()).then(|| mean(own.into_iter()))))
                }
                [Some(before), Some(after)] if settings.step.is_none() => granger::in_runs([before, after]),
                _ => granger::in_runs(own),
            };
            let first = cases.len();
            for (label, own) in own.into_iter().enumerate() {
                cases.extend(own);
                labels.resize(cases.len(), label);
            }
            units.extend((first < cases.len()).then(|| (first..cases.len()).collect()));
        }
        let sizes = [0, 1].map(|label| labels.iter().filter(|&&other| other == label).count());
        if settings.permutations == 0 || sizes.iter().any(|&size| size < 2) {
            return Ok(None);
        }
        let tested = granger::contrast(&cases, &labels, &units, settings.permutations, seed, progress)?;
        let cases = if subjects.len() > 1 { Cases::Subjects } else { Cases::Runs };
        Ok(Some(Self { p: tested.p, link_p: tested.link_p, least_p: tested.least_p, cases, sizes }))
    }
}
