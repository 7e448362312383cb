//! Which rhythm carries each link, averaged over segments.

use std::sync::Arc;

use super::{Network, Outcome, Test};
use crate::common::error::Result;
use crate::common::memo::{Key, Memo, Weigh};
use crate::common::progress::Progress;
use crate::methods::granger::{Measure, Rhythms};
use crate::numerics::matrix::Matrix;
use crate::signal::RHYTHMS;

impl Weigh for Rhythms {
    fn bytes(&self) -> usize {
        8 * self.values()
    }
}

impl Outcome {
    pub fn rhythms_of(&self, segments: &[usize], memo: &Memo, progress: &Progress) -> Result<Arc<Rhythms>> {
        let keys: Vec<Key> = self.recordings.items.iter().map(|item| item.result.key).collect();
        memo.keep(Key::of(("rhythms", keys, segments)), || {
            let fits: Vec<_> = segments.iter().map(|&index| &*self.segments[index].fit).collect();
            Rhythms::of(&fits, self.recordings.first().rate_hz, progress)
        })
    }

    /// For each classic band within reach, its name and the mean of the measure: entry (i, j) is j → i. Under time
    /// reversal it is zero but for the network's links.
    pub fn by_band(&self, network: &Network, rhythms: &Rhythms, measure: Measure) -> Vec<(&'static str, Matrix)> {
        let kept = |value: f64, is_link: bool| {
            if is_link || value.is_nan() || self.settings.test == Test::Wald { value } else { 0.0 }
        };
        let band =
            |(name, low, high)| Some((name, rhythms.in_band(measure, low..high)?.zip_map(&network.pattern, kept)));
        RHYTHMS.into_iter().filter_map(band).collect()
    }
}
