//! Recognising copies of one recording, even when renamed, rescaled or stored again.

use serde::{Deserialize, Serialize};

use crate::common::error::Result;
use crate::common::memo::{Key, Memo, Weigh};
use crate::common::progress::Progress;
use crate::numerics::summary;
use crate::signal::Prepared;

const CHANNELS: usize = 6;
const SAMPLES: usize = 128;
/// Independent recordings come nowhere near this correlation.
const SAME: f64 = 0.99;

/// Sample-to-sample changes in a short excerpt of a few channels, scaled to length one.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Signature(Vec<f64>);

impl Weigh for Signature {}

impl Signature {
    pub fn of(prepared: &Prepared, memo: &Memo, progress: &Progress) -> Result<Self> {
        let plain = Prepared::plain(&prepared.member, prepared.plan.clone(), None, memo, progress)?;
        let Some(segment) = plain.segments.iter().rev().max_by_key(|segment| segment.samples.len()) else {
            return Ok(Self(Vec::new()));
        };
        let kept = memo.keep(Key::of(("signature", plain.key())), || {
            // Past any calibration pulses, yet at the same place in a copy that was cut short.
            let start = segment.samples.start + (segment.samples.len() / 2).min((60.0 * plain.rate_hz) as usize);
            let samples = start..segment.samples.end.min(start + SAMPLES);
            let block = plain.read(samples.clone(), progress)?;
            let channels = summary::spread_indices(plain.channels.len(), CHANNELS);
            let changes = |&channel: &usize| {
                let steps: Vec<f64> =
                    block.rows().channel(channel, &samples).windows(2).map(|pair| pair[1] - pair[0]).collect();
                let length = (summary::dot(&steps, &steps) * channels.len() as f64).sqrt().max(f64::MIN_POSITIVE);
                steps.into_iter().map(move |step| step / length)
            };
            Ok(Self(channels.iter().flat_map(changes).collect()))
        })?;
        Ok((*kept).clone())
    }

    fn matches(&self, other: &Self) -> bool {
        let likeness = |a: &Self, b: &Self| summary::dot(&a.0, &b.0);
        self.0.len() == other.0.len()
            && self.0.len() >= 16
            && likeness(self, other).abs() > SAME * (likeness(self, self) * likeness(other, other)).sqrt()
    }
}

/// The sets of two or more recordings that are copies of each other.
pub fn find(signatures: &[&Signature]) -> Vec<Vec<usize>> {
    let mut sets: Vec<Vec<usize>> = Vec::new();
    for (index, signature) in signatures.iter().enumerate() {
        match sets.iter_mut().find(|set| signatures[set[0]].matches(signature)) {
            Some(set) => set.push(index),
            None => sets.push(vec![index]),
        }
    }
    sets.retain(|set| set.len() > 1);
    sets
}
