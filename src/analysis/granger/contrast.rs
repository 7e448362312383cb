//! How two conditions differ: in their patterns, and by a permutation test of link strengths.

use super::{Network, Segment, Settings};
use crate::common::error::{Error, Fix, Result};
use crate::common::progress::Progress;
use crate::common::words;
use crate::methods::granger;
use crate::numerics::learn::splits::Unit;
use crate::numerics::matrix::{Matrix, mean};

pub struct Contrast {
    pub conditions: [String; 2],
    /// The links found only in the first condition, and only in the second.
    pub only: [Network; 2],
    pub both: Network,
    /// Mean strength in the second condition less that in the first.
    pub difference: Matrix,
    pub test: Option<Test>,
}

pub struct Test {
    /// For the networks as wholes.
    pub p: f64,
    /// For each link, corrected for all links by the largest statistic of each shuffle.
    pub link_p: Matrix,
    /// Whether subjects were shuffled, rather than one subject's segments.
    pub by_subject: bool,
}

impl Contrast {
    pub fn of(
        segments: &[Segment],
        conditions: &[Network],
        settings: &Settings,
        seed: u64,
        progress: &Progress,
    ) -> Result<Option<Self>> {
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
            ..own.clone()
        };
        let both = Network {
            condition: "in both".into(),
            subject: None,
            segments: [&a.segments[..], &b.segments].concat(),
            pattern: a.pattern.zip_map(&b.pattern, |here, there| here && there),
            share: (&a.share + &b.share) / 2.0,
            strength: (&a.strength + &b.strength) / 2.0,
        };
        Ok(Some(Self {
            conditions: [a.condition.clone(), b.condition.clone()],
            only: [only(a, b), only(b, a)],
            both,
            difference: &b.strength - &a.strength,
            test: Test::of(segments, [a, b], settings.permutations, seed, progress)?,
        }))
    }
}

impl Test {
    /// `None` with fewer than two cases in a condition.
    fn of(
        segments: &[Segment],
        conditions: [&Network; 2],
        permutations: usize,
        seed: u64,
        progress: &Progress,
    ) -> Result<Option<Self>> {
        let subjects = words::distinct(
            conditions.iter().flat_map(|network| &network.segments).map(|&index| segments[index].subject()),
        );
        // Without a link, the estimate averages order / samples, which may differ between conditions.
        let unbiased = |&index: &usize| {
            let model = &segments[index].fit.model;
            model.causality.add_scalar(-(model.order as f64) / (model.samples - model.parameters()) as f64)
        };
        let (mut cases, mut labels, mut units) = (Vec::new(), Vec::new(), Vec::<Unit>::new());
        for subject in &subjects {
            let first = cases.len();
            for (label, network) in conditions.iter().enumerate() {
                let own: Vec<Matrix> = network
                    .segments
                    .iter()
                    .filter(|&&index| segments[index].subject() == *subject)
                    .map(unbiased)
                    .collect();
                cases.extend(if subjects.len() > 1 && !own.is_empty() { vec![mean(own.into_iter())] } else { own });
                labels.resize(cases.len(), label);
            }
            units.push((first..cases.len()).collect());
        }
        let sizes = [0, 1].map(|label| labels.iter().filter(|&&other| other == label).count() as f64);
        if permutations == 0 || sizes.iter().any(|&size| size < 2.0) {
            return Ok(None);
        }
        let tested = granger::contrast(&cases, &labels, &units, permutations, seed, progress)?;
        Ok(Some(Self { p: tested.p, link_p: tested.link_p, by_subject: subjects.len() > 1 }))
    }
}
