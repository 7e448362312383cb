//! Cutting a recording that has one rate into segments or trials.

use super::limits;
use crate::common::error::Result;
use crate::common::words;
use crate::recording::{Event, Recording, Segment};

/// MNE's annotation for the place where two recordings were joined.
pub const JOIN_LABEL: &str = "EDGE boundary";

/// Starts a new segment at each of the samples in `breaks`, which rise. The segment begins at the time
/// given with the sample, or where the one before it ends if that is later.
pub fn split(recording: &mut Recording, breaks: impl IntoIterator<Item = (usize, f64)>) {
    let Some((rate_hz, samples)) = recording.channels.first().map(|c| (c.rate_hz, c.samples)) else { return };
    let (mut first, mut start_s) = (0, 0.0);
    recording.segments.clear();
    for (end, next_s) in breaks.into_iter().filter(|(sample, _)| *sample < samples).chain([(samples, 0.0)]) {
        if end > first {
            let duration_s = (end - first) as f64 / rate_hz;
            recording.segments.push(Segment { start_s, duration_s });
            (first, start_s) = (end, next_s.max(start_s + duration_s));
        }
    }
}

/// Makes trials of `length` samples, each of which starts `start_s` after its own time zero.
pub fn cut_into_trials(recording: &mut Recording, length: usize, start_s: f64) -> Result<()> {
    let Some((rate_hz, samples)) = recording.channels.first().map(|c| (c.rate_hz, c.samples)) else { return Ok(()) };
    let trials = samples / length.max(1);
    limits::events(&recording.path, trials)?;
    let duration_s = length as f64 / rate_hz;
    recording.segments = (0..trials).map(|trial| Segment { start_s: trial as f64 * duration_s, duration_s }).collect();
    recording.trial_start_s = Some(if start_s.is_finite() { start_s } else { 0.0 });
    Ok(())
}

/// Adds an event at a trial's time zero, or at the nearest sample when the trial does not include that time.
pub fn label_trial(recording: &mut Recording, trial: usize, label: impl Into<String>) {
    if let (Some(segment), Some(channel)) = (recording.segments.get(trial), recording.channels.first()) {
        let last_s = segment.duration_s - 1.0 / channel.rate_hz;
        let zero_s = (-recording.trial_start_s.unwrap_or(0.0)).min(last_s).max(0.0);
        recording.events.push(Event::new(segment.start_s + zero_s, 0.0, label));
    }
}

/// Splits the segments at [`JOIN_LABEL`] events, which must be in order, so that no filter runs across a join.
pub fn split_at_joins(recording: &mut Recording) {
    let Some(rate_hz) = recording.channels.first().map(|channel| channel.rate_hz) else { return };
    let mut joins = recording.events.iter().filter(|event| event.label == JOIN_LABEL).map(|e| e.onset_s).peekable();
    if recording.trial_start_s.is_some() || joins.peek().is_none() {
        return;
    }
    for mut rest in std::mem::take(&mut recording.segments) {
        while let Some(join_s) = joins.next_if(|join_s| *join_s < rest.start_s + rest.duration_s - 0.6 / rate_hz) {
            let duration_s = ((join_s - rest.start_s) * rate_hz).round() / rate_hz;
            if duration_s > 0.0 {
                recording.segments.push(Segment { duration_s, ..rest });
                rest = Segment { start_s: rest.start_s + duration_s, duration_s: rest.duration_s - duration_s };
            }
        }
        recording.segments.push(rest);
    }
}

/// Tells the time of a sample, gaps included.
pub struct Clock {
    rate_hz: f64,
    /// The first sample of each segment, and its time.
    starts: Vec<(usize, f64)>,
}

impl Clock {
    pub fn new(recording: &Recording, rate_hz: f64) -> Self {
        let ranges = recording.segment_samples(rate_hz);
        let starts = ranges.iter().zip(&recording.segments).map(|(range, segment)| (range.start, segment.start_s));
        Self { rate_hz, starts: starts.collect() }
    }

    /// The time of a moment that is counted in recorded seconds alone.
    pub fn with_gaps(&self, recorded_s: f64) -> f64 {
        let sample = (recorded_s * self.rate_hz + 1e-6).min(1e15) as usize;
        recorded_s + (self.time_s(sample) - sample as f64 / self.rate_hz)
    }

    pub fn time_s(&self, sample: usize) -> f64 {
        let begun = self.starts.partition_point(|(first, _)| *first <= sample);
        let (first, start_s) = self.starts[..begun].last().copied().unwrap_or_default();
        start_s + (sample - first) as f64 / self.rate_hz
    }
}

/// For a table of events that was written for more than the file holds.
pub fn drop_late_events(recording: &mut Recording) {
    let (before, duration_s) = (recording.events.len(), recording.duration_s());
    recording.events.retain(|event| event.onset_s <= duration_s);
    if recording.events.len() < before {
        let late = words::count(before - recording.events.len(), "event");
        recording.warnings.push(format!("Left out {late} after the last sample."));
    }
}
