//! Where in a recording the trials lie.

use std::ops::Range;

use super::Settings;
use crate::analysis::Batch;
use crate::common::error::{Error, Fix, Result};
use crate::common::words;
use crate::form::Interval;
use crate::numerics::summary;
use crate::signal::{Prepared, windows};

const USUAL_EPOCH: Interval = Interval { start: -0.5, end: 1.0 };
const SHORTEST: usize = 4;

/// Where the trials of one recording lie.
pub struct Cuts {
    pub ranges: Vec<Range<usize>>,
    pub cut_off: usize,
    pub start_s: f64,
}

/// The labels to cut round (none for whole trials), and what to tell the user about them.
pub fn choose_labels(
    recordings: &Batch<()>,
    asked: &[String],
    settings: &Settings,
) -> Result<(Vec<String>, Vec<String>)> {
    let events = || recordings.items.iter().flat_map(|item| &item.prepared.events).filter(|event| !event.is_bad());
    let known = words::distinct(events().map(|event| &event.label));
    let whole = Fix::new("Follow the whole recording", "continuous", true).and("event", "").and("versus", "");
    if settings.pieces.is_some() {
        let clash = Error::fixable(
            "trials come from events or from fixed lengths, not both",
            Fix::new("Use the events", "pieces", ""),
        );
        return if asked.is_empty() { Ok(Default::default()) } else { Err(clash) };
    }
    let unknown: Vec<_> = asked.iter().filter(|label| events().all(|event| !event.is_named(label))).collect();
    if !unknown.is_empty() {
        let fix =
            if known.is_empty() { whole } else { Fix::new("Use the commonest event", "event", "").and("versus", "") };
        return Err(Error::fixable(
            format!("there is no event {}; the events are: {}", words::list(unknown), words::list(known)),
            fix,
        ));
    }
    if !asked.is_empty() || recordings.first().member.recording().trial_start_s.is_some() {
        return Ok((asked.to_vec(), Vec::new()));
    }
    if let Some(task) = super::events::task(recordings).filter(|_| settings.choose_trials) {
        return Ok((vec![task], Vec::new()));
    }
    let Some(&(label, _)) = super::events::counted(recordings).first() else {
        return Err(Error::fixable("there are no repeated events here to cut trials round", whole));
    };
    let remark =
        (known.len() > 1).then(|| format!("No event was chosen, so trials were cut round the commonest, {label}."));
    Ok((vec![label.clone()], Vec::from_iter(remark)))
}

/// For each trial of an epoched file that holds one of the events, that event's time and how long after the
/// trial's own time zero it comes.
fn within_trials(prepared: &Prepared, labels: &[String]) -> Vec<Lock> {
    let (recording, sample_s) = (prepared.member.recording(), 1.0 / prepared.rate_hz);
    let Some(start_s) = recording.trial_start_s else { return Vec::new() };
    let matching = prepared.events.iter().filter(|event| labels.iter().any(|label| event.is_named(label)));
    let onsets: Vec<f64> = matching.map(|event| event.onset_s).collect();
    let mut locks = Vec::new();
    for trial in &recording.segments {
        let zero_s = trial.start_s - start_s;
        // A trial that does not include its time zero has its label on the nearest sample.
        let label_s = zero_s.min(trial.start_s + trial.duration_s - sample_s).max(trial.start_s);
        let inside =
            onsets.iter().filter(|&onset| (0.0..trial.duration_s).contains(&(onset - trial.start_s + 0.25 * sample_s)));
        match inside.min_by(|a, b| (*a - label_s).abs().total_cmp(&(*b - label_s).abs())) {
            Some(&onset_s) if (onset_s - label_s).abs() > 1.5 * sample_s => {
                locks.push(Lock { onset_s, delay_s: onset_s - zero_s })
            }
            None if !labels.is_empty() => {}
            _ => locks.push(Lock { onset_s: zero_s, delay_s: 0.0 }),
        }
    }
    // An event on which trials were cut may also stray into their neighbours, which are not its own.
    if 3 * locks.iter().filter(|lock| lock.delay_s == 0.0).count() >= locks.len() {
        locks.retain(|lock| lock.delay_s == 0.0);
    }
    locks
}

struct Lock {
    onset_s: f64,
    delay_s: f64,
}

/// How the trials of an epoched file are moved to lock to events other than their own.
pub struct Relocking {
    /// The longest epoch that nine trials in ten hold at either end.
    pub epoch: Interval,
    pub warning: String,
}

impl Relocking {
    /// `None` if the trials stay as they are. Both kinds of event share one epoch.
    pub fn of(recordings: &Batch<()>, settings: &Settings) -> Option<Self> {
        let first = recordings.first();
        let (start_s, trial) = first.member.recording().trial_start_s.zip(first.member.recording().segments.first())?;
        let (mut delays_s, mut moved_s, mut moved) = (Vec::new(), Vec::new(), Vec::new());
        for labels in [&settings.event, &settings.versus].into_iter().filter(|labels| !labels.is_empty()) {
            let own: Vec<f64> = recordings
                .items
                .iter()
                .flat_map(|item| within_trials(&item.prepared, labels))
                .map(|lock| lock.delay_s)
                .collect();
            if own.iter().any(|delay_s| *delay_s != 0.0) {
                moved.extend(labels);
                moved_s.extend(&own);
            }
            delays_s.push([0.1, 0.9].map(|share| summary::quantile(own.iter().copied(), share)));
        }
        delays_s.extend(settings.event.is_empty().then_some([0.0; 2]));
        let (early, late) = summary::extent(delays_s.concat());
        let in_samples = |time_s: f64, round: fn(f64) -> f64| round(time_s * first.rate_hz) / first.rate_hz;
        (!moved.is_empty()).then(|| Self {
            epoch: Interval {
                start: in_samples(start_s - early, f64::ceil),
                end: in_samples(start_s + trial.duration_s - late, f64::floor),
            },
            warning: format!(
                "The file's trials were locked anew to {}, which typically comes {} after their own time zero.",
                words::list(moved),
                words::seconds(summary::median(moved_s))
            ),
        })
    }
}

pub fn cut(prepared: &Prepared, labels: &[String], settings: &Settings) -> Result<Cuts> {
    let (rate, recording) = (prepared.rate_hz, prepared.member.recording());
    let fixed = settings.pieces.map(|length| length.samples(rate));
    let whole_trial = recording
        .trial_start_s
        .zip(prepared.recorded_segments().first())
        .map(|(start, trial)| Interval { start, end: start + trial.samples.len() as f64 / rate });
    let epoch = settings.epoch.or(whole_trial).unwrap_or(USUAL_EPOCH);
    let (offset, end) = ((epoch.start * rate).round(), (epoch.end * rate).round());
    let length = fixed.unwrap_or((end - offset).min(1e12) as usize);
    if length < SHORTEST || length > prepared.longest_stretch() {
        let reason = format!(
            "a trial of {} cannot be cut: it can be from {SHORTEST} samples to {}",
            prepared.describe(length),
            prepared.describe(prepared.longest_stretch())
        );
        return Err(Error::fixable(
            reason,
            if fixed.is_some() || settings.epoch.is_none() {
                Fix::new("Follow the whole recording", "continuous", true).and("pieces", "").and("event", "")
            } else {
                Fix::new("Use the usual epoch", "epoch", "")
            },
        ));
    }
    if fixed.is_some() {
        return Ok(Cuts { ranges: windows::cut(&prepared.stretches, length, length), cut_off: 0, start_s: 0.0 });
    }
    let matching = prepared
        .events
        .iter()
        .filter(|event| labels.iter().any(|label| event.is_named(label)))
        .map(|event| event.onset_s);
    let mut onsets: Vec<f64> = match recording.trial_start_s {
        Some(_) => within_trials(prepared, labels).iter().map(|lock| lock.onset_s).collect(),
        None => matching.collect(),
    };
    onsets.dedup();
    let place = |&onset: &f64| {
        let holds = |stretch: &crate::signal::Stretch| {
            let first = ((onset - stretch.start_s) * rate).round() + offset;
            (first >= 0.0 && first + length as f64 <= stretch.samples.len() as f64)
                .then(|| stretch.samples.start + first as usize)
        };
        prepared.stretches.iter().find_map(holds).map(|start| start..start + length)
    };
    let ranges: Vec<_> = onsets.iter().filter_map(place).collect();
    Ok(Cuts { cut_off: onsets.len() - ranges.len(), ranges, start_s: offset / rate })
}
