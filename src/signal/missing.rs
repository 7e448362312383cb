//! Samples that a file does not have. A short loss costs its time, and a long one its channel.

use std::collections::HashMap;
use std::ops::Range;
use std::sync::Arc;

use crate::common::error::Result;
use crate::common::memo::{Key, Memo, Weigh};
use crate::common::progress::Progress;
use crate::form::Interval;
use crate::recording::Member;

/// A channel is left out rather than cost the others more than this share of their time.
const MOST_COST: f64 = 0.1;
/// What a gap costs beyond its length, in the windows that it breaks.
const COST_OF_A_GAP_S: f64 = 1.0;

/// For each channel of the recording that was looked at, its runs of missing samples.
pub struct Missing(pub Vec<Vec<Range<usize>>>);

impl Weigh for Missing {
    fn bytes(&self) -> usize {
        self.0.iter().map(|runs| size_of_val(&runs[..])).sum()
    }
}

pub fn find(member: &Member, channels: &[usize], memo: &Memo, progress: &Progress) -> Result<Arc<Missing>> {
    let recording = member.recording();
    memo.keep(Key::of(("missing", member.opened.serial(), channels)), || {
        let mut runs = vec![Vec::<Range<usize>>::new(); recording.channels.len()];
        // Beyond 1e100 squares overflow, which is as useless as infinity.
        let is_present = |value: &f64| value.abs() < 1e100;
        let scanned = if recording.source.is_always_finite() { &[] } else { channels };
        recording.scan(scanned, progress, |channel, start, values| {
            if values.iter().fold(true, |all, value| all & is_present(value)) {
                return;
            }
            for (sample, _) in (start..).zip(values).filter(|(_, value)| !is_present(value)) {
                match runs[channel].last_mut() {
                    Some(run) if run.end == sample => run.end += 1,
                    _ => runs[channel].push(sample..sample + 1),
                }
            }
        })?;
        Ok(Missing(runs))
    })
}

impl Missing {
    /// Those of `channels` that lack too much of `span`. A loss that most of them share is nobody's own.
    pub fn ruined(&self, member: &Member, channels: &[usize], span: Interval) -> Vec<usize> {
        let recording = member.recording();
        let mut sharing = HashMap::<&Range<usize>, usize>::new();
        for run in channels.iter().flat_map(|&channel| &self.0[channel]) {
            *sharing.entry(run).or_default() += 1;
        }
        if sharing.is_empty() {
            return Vec::new();
        }
        let (mut costly, mut empty) = (Vec::new(), Vec::new());
        for &channel in channels {
            let (rate_hz, samples) = (recording.channels[channel].rate_hz, recording.channels[channel].samples);
            let within = recording.sample_at(span.start, rate_hz)..recording.sample_at(span.end, rate_hz).min(samples);
            let (mut lost, mut cost) = (0, 0.0);
            for run in &self.0[channel] {
                let length = run.end.min(within.end).saturating_sub(run.start.max(within.start));
                lost += length;
                if length > 0 && 2 * sharing[run] <= channels.len() {
                    cost += length as f64 + COST_OF_A_GAP_S * rate_hz;
                }
            }
            if lost == within.len() {
                empty.push(channel);
            }
            if lost == within.len() || cost > MOST_COST * within.len() as f64 {
                costly.push(channel);
            }
        }
        // With no sound channel to protect, gaps are the lesser loss.
        if 2 * costly.len() > channels.len() + empty.len() { empty } else { costly }
    }
}
