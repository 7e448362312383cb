//! Stretches that hold no data: missing samples, padding, a paused amplifier, or one that sits at its limits.

use std::ops::Range;

use crate::common::error::Result;
use crate::common::memo::{Key, Memo, Weigh};
use crate::common::progress::Progress;
use crate::form::Interval;
use crate::numerics::summary;
use crate::recording::{Channel, Event, Member, Recording};

/// The shortest dropout in seconds. One or two channels can clip for longer while the amplifier still works.
const SHORTEST_S: f64 = 0.1;
const SHORTEST_OF_FEW_CHANNELS_S: f64 = 0.5;
const FEW_CHANNELS: usize = 3;
const FEWEST_SAMPLES: usize = 10;
const BLOCK_SAMPLES: usize = 1 << 18;

struct Found(Vec<Interval>);

impl Weigh for Found {}

/// The times in `span` at which all `channels` are still, with those that any lacks or that are annotated as skipped;
/// in order and apart.
pub fn find(
    member: &Member,
    channels: &[usize],
    span: Interval,
    memo: &Memo,
    progress: &Progress,
) -> Result<Vec<Interval>> {
    let recording = member.recording();
    let still = memo.keep(Key::of(("dropouts", member.opened.serial(), channels, span)), || {
        let found = still_times(recording, channels, span, Levels::Two, progress)?;
        let recorded_s: f64 = recording.segments.iter().map(|segment| segment.duration_s).sum();
        // A signal with two levels from end to end was made so, as for calibration.
        let is_everything = seconds(&found) > 0.999 * recorded_s;
        Ok(Found(if is_everything { still_times(recording, channels, span, Levels::One, progress)? } else { found }))
    })?;
    let skips = recording.events.iter().chain(&member.entry.marks.annotations).filter(|event| event.is_skip());
    let within =
        |skip: &Event| Interval { start: skip.onset_s.max(0.0), end: skip.end_s().min(recording.duration_s()) };
    let mut all: Vec<Interval> = skips.map(within).filter(|skip| skip.start < skip.end).collect();
    all.extend(&still.0);
    let missing = super::missing::find(member, channels, memo, progress)?;
    for &channel in channels.iter().filter(|&&channel| !missing.0[channel].is_empty()) {
        all.extend(times_of(recording, recording.channels[channel].rate_hz, &missing.0[channel]));
    }
    all.sort_by(|a, b| a.start.total_cmp(&b.start));
    all.dedup_by(|later, earlier| {
        let touches = later.start <= earlier.end + 1e-9;
        if touches {
            earlier.end = earlier.end.max(later.end);
        }
        touches
    });
    Ok(all)
}

/// Whether a dropout only fills the file's last record: it is under a second and a fiftieth of the recording, is not
/// annotated, and in most channels lies within the range of the signal before it, so that no filter rings.
pub fn is_harmless_fill(member: &Member, channels: &[usize], dropout: Interval) -> Result<bool> {
    const COMPARED_S: f64 = 10.0;
    let (recording, length_s) = (member.recording(), dropout.end - dropout.start);
    let mut events = recording.events.iter().chain(&member.entry.marks.annotations);
    if dropout.end < recording.duration_s() - 1e-6
        || length_s >= (0.02 * recording.duration_s()).min(1.0)
        || events.any(|event| event.is_skip() && event.end_s() > dropout.start)
    {
        return Ok(false);
    }
    let mut at_level = 0;
    for &channel in channels {
        let Channel { rate_hz, samples, .. } = recording.channels[channel];
        let [start, end] =
            [dropout.start - COMPARED_S, dropout.start].map(|time_s| recording.sample_at(time_s, rate_hz).min(samples));
        let values = recording.read(&[channel], start..samples)?;
        let (before, fill) = values.as_slice().split_at(end - start);
        let (low, high) = summary::extent(before.iter().copied());
        at_level += usize::from(fill.iter().all(|value| low < *value && *value < high));
    }
    Ok(2 * at_level > channels.len())
}

pub fn seconds(dropouts: &[Interval]) -> f64 {
    dropouts.iter().fold(0.0, |sum, dropout| sum + dropout.end - dropout.start)
}

/// How many values a still channel may take. At its limits, an amplifier jumps between two.
#[derive(Clone, Copy, PartialEq)]
enum Levels {
    One,
    Two,
}

/// Only the first channel is read whole; each further one is read where all before it are still.
fn still_times(
    recording: &Recording,
    channels: &[usize],
    span: Interval,
    levels: Levels,
    progress: &Progress,
) -> Result<Vec<Interval>> {
    let Some(rate_hz) = channels.first().map(|&first| recording.channels[first].rate_hz) else { return Ok(Vec::new()) };
    let shortest_s = if channels.len() > FEW_CHANNELS { SHORTEST_S } else { SHORTEST_OF_FEW_CHANNELS_S };
    let shortest = ((shortest_s * rate_hz).round() as usize).max(FEWEST_SAMPLES);
    let whole = recording.sample_at(span.start, rate_hz)..recording.sample_at(span.end, rate_hz);
    let mut still = vec![whole];
    for &channel in channels {
        let (scale, length) = (recording.channels[channel].rate_hz / rate_hz, recording.channels[channel].samples);
        let own = |sample: usize| ((sample as f64 * scale).round() as usize).min(length);
        let shared = |sample: usize| (sample as f64 / scale).round() as usize;
        for candidate in std::mem::take(&mut still) {
            let samples = own(candidate.start)..own(candidate.end);
            let mut runs = Runs::new(samples.start, own(shortest).max(2), levels);
            for start in samples.clone().step_by(BLOCK_SAMPLES) {
                progress.check()?;
                runs.extend(recording.read(&[channel], start..samples.end.min(start + BLOCK_SAMPLES))?.as_slice());
            }
            still.extend(runs.finish().into_iter().map(|run| shared(run.start)..shared(run.end)));
        }
    }
    let mut widened: Vec<Range<usize>> = Vec::new();
    for run in still {
        progress.check()?;
        let run = while_any_is_at_its_limit(recording, channels, run)?;
        match widened.last_mut() {
            Some(earlier) if earlier.end >= run.start => earlier.end = earlier.end.max(run.end),
            _ => widened.push(run),
        }
    }
    let still = widened;
    Ok(times_of(recording, rate_hz, &still))
}

/// Runs of samples, in order, as times.
fn times_of(recording: &Recording, rate_hz: f64, runs: &[Range<usize>]) -> Vec<Interval> {
    let mut times = Vec::new();
    for (samples, segment) in recording.segment_samples(rate_hz).into_iter().zip(&recording.segments) {
        let time_s = |sample: usize| segment.start_s + (sample - samples.start) as f64 / rate_hz;
        let first = runs.partition_point(|run| run.end <= samples.start);
        for run in runs[first..].iter().take_while(|run| run.start < samples.end) {
            times.push(Interval { start: time_s(run.start.max(samples.start)), end: time_s(run.end.min(samples.end)) });
        }
    }
    times
}

/// Channels reach an amplifier's limits and leave them one after another. This widens `run`, in samples of the first
/// channel, over what each holds on either side, if that lies beyond all else that it does within a second.
fn while_any_is_at_its_limit(recording: &Recording, channels: &[usize], run: Range<usize>) -> Result<Range<usize>> {
    let Channel { rate_hz, samples, .. } = recording.channels[channels[0]];
    let mut alike = channels.to_vec();
    alike.retain(|&channel| {
        recording.channels[channel].rate_hz == rate_hz && recording.channels[channel].samples == samples
    });
    if run.is_empty() || run.end > samples {
        return Ok(run);
    }
    // `outward` starts at the run's own edge.
    let held = |outward: Vec<f64>| {
        let count = outward.iter().take_while(|&&value| value == outward[0]).count();
        let (low, high) = summary::extent(outward[count..].iter().copied());
        let is_limit = 2 * count < outward.len() && !(low..=high).contains(&outward[0]);
        if is_limit { count.saturating_sub(1) } else { 0 }
    };
    let reach = rate_hz.ceil() as usize;
    let before = recording.read(&alike, run.start.saturating_sub(reach)..run.start + 1)?;
    let after = recording.read(&alike, run.end - 1..samples.min(run.end + reach))?;
    let earlier = before.column_iter().map(|values| held(values.iter().rev().copied().collect())).max();
    let later = after.column_iter().map(|values| held(values.iter().copied().collect())).max();
    Ok(run.start - earlier.unwrap_or(0)..run.end + later.unwrap_or(0))
}

/// One of the values of a run.
#[derive(Clone, Copy)]
struct Level {
    value: f64,
    first: usize,
    last: usize,
}

/// Finds the long runs of at most one or two different values in samples that arrive in order.
struct Runs {
    shortest: usize,
    levels: Levels,
    next: usize,
    /// The value of the latest sample, with the sample since which it has not changed, and the run's other value.
    current: Level,
    held_since: usize,
    other: Option<Level>,
    found: Vec<Range<usize>>,
}

impl Runs {
    fn new(start: usize, shortest: usize, levels: Levels) -> Self {
        let current = Level { value: f64::NAN, first: start, last: start };
        Self { shortest, levels, next: start, current, held_since: start, other: None, found: Vec::new() }
    }

    fn extend(&mut self, values: &[f64]) {
        let varies =
            |end: usize| matches!(values.get(end.wrapping_sub(3)..end), Some([a, b, c]) if a != b && b != c && a != c);
        let (stride, mut done) = (self.shortest.saturating_sub(2).max(1), 0);
        while let Some(&value) = values.get(done) {
            self.push(self.next + done, value);
            done += 1;
            // No run holds three different values, so none fits between two such places that are a stride apart.
            if varies(done) && varies(done + stride) {
                while varies(done + stride) {
                    done += stride;
                }
                let level =
                    |place: usize| Level { value: values[place], first: self.next + place, last: self.next + place };
                (self.current, self.held_since) = (level(done - 1), self.next + done - 1);
                self.other = (self.levels == Levels::Two).then(|| level(done - 2));
            }
        }
        self.next += values.len();
    }

    fn push(&mut self, sample: usize, value: f64) {
        if value == self.current.value {
            self.current.last = sample;
            return;
        }
        let fresh = match self.other.filter(|other| other.value == value) {
            Some(again) => Level { last: sample, ..again },
            None => {
                self.close();
                self.current.first = self.held_since;
                Level { value, first: sample, last: sample }
            }
        };
        self.other = (self.levels == Levels::Two).then_some(self.current);
        (self.current, self.held_since) = (fresh, sample);
    }

    fn close(&mut self) {
        let other = self.other.unwrap_or(self.current);
        if self.current.last + 1 - self.current.first.min(other.first) < self.shortest {
            return;
        }
        // A value that comes only once at either end is the signal's own, and one that is held briefly is its peak.
        let is_level = |level: &&Level| level.last - level.first >= self.shortest.div_ceil(4).max(1);
        let both = [self.current, other];
        let start = both.iter().filter(is_level).map(|level| level.first).min();
        let end = both.iter().filter(is_level).map(|level| level.last + 1).max();
        let Some(run) = start.zip(end).map(|(start, end)| start..end).filter(|run| run.len() >= self.shortest) else {
            return;
        };
        match self.found.last_mut() {
            Some(earlier) if earlier.end >= run.start => earlier.end = earlier.end.max(run.end),
            _ => self.found.push(run),
        }
    }

    fn finish(mut self) -> Vec<Range<usize>> {
        self.close();
        self.found
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #[test]
        fn skipping_over_varied_samples_misses_no_run(
            held in proptest::collection::vec((0_u8..7, prop_oneof![9 => Just(1_usize), 1 => 1_usize..14]), 0..200),
            shortest in 2_usize..13,
        ) {
            let values: Vec<f64> = held.into_iter().flat_map(|(value, count)| vec![f64::from(value); count]).collect();
            for levels in [Levels::One, Levels::Two] {
                let (mut quick, mut plain) = (Runs::new(0, shortest, levels), Runs::new(0, shortest, levels));
                quick.extend(&values);
                for (sample, &value) in values.iter().enumerate() {
                    plain.push(sample, value);
                }
                prop_assert_eq!(quick.finish(), plain.finish());
            }
        }
    }
}
