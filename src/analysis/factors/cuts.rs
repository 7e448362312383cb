//! Where in a recording the trials lie.

use std::ops::Range;

use super::Settings;
use crate::analysis::Batch;
use crate::error::{Error, Fix, Result};
use crate::form::Interval;
use crate::signal::{Prepared, windows};
use crate::words;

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
    let events = || recordings.items.iter().flat_map(|item| &item.0.events).filter(|event| !event.is_bad());
    let known = words::distinct(events().map(|event| &event.label));
    let in_pieces = Fix::new("Cut into 2 s trials", "pieces", "2s").and("event", "").and("versus", "");
    if settings.pieces.is_some() || settings.continuous {
        let clash = Fix::new("Use the events", "pieces", "").and("continuous", false);
        return if asked.is_empty() {
            Ok(Default::default())
        } else {
            Err(Error::fixable("trials come from events or from fixed lengths, not both", clash))
        };
    }
    let unknown: Vec<_> = asked.iter().filter(|label| events().all(|event| !event.is_named(label))).collect();
    if !unknown.is_empty() {
        let fix = if known.is_empty() {
            in_pieces
        } else {
            Fix::new("Use the commonest event", "event", "").and("versus", "")
        };
        return Err(Error::fixable(
            format!("there is no event {}; the events are: {}", words::list(unknown), words::list(known)),
            fix,
        ));
    }
    if !asked.is_empty() || recordings.first().member.recording().trial_start_s.is_some() {
        return Ok((asked.to_vec(), Vec::new()));
    }
    let occurrences = |label: &&String| events().filter(|event| event.label == **label).count();
    match known.iter().copied().rev().max_by_key(occurrences).filter(|label| occurrences(label) > 1) {
        Some(label) => Ok((
            vec![label.clone()],
            Vec::from_iter(
                (known.len() > 1)
                    .then(|| format!("No event was chosen, so trials were cut round the commonest, {label}.")),
            ),
        )),
        None if recordings.first().longest_stretch() as f64 >= 4.0 * recordings.first().rate_hz => {
            Err(Error::fixable("there are no repeated events here to cut trials round", in_pieces))
        }
        None => Err(Error::fixable(
            "there are no repeated events here to cut trials round",
            Fix::new("Treat it as one trial", "continuous", true),
        )),
    }
}

pub fn cut(prepared: &Prepared, labels: &[String], settings: &Settings) -> Result<Cuts> {
    let (rate, recording) = (prepared.rate_hz, prepared.member.recording());
    let fixed =
        settings.pieces.map(|length| length.samples(rate)).or(settings.continuous.then(|| prepared.longest_stretch()));
    let whole_trial = recording
        .trial_start_s
        .zip(prepared.segments.first())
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
                Fix::new("Treat it as one trial", "continuous", true).and("pieces", "").and("event", "")
            } else {
                Fix::new("Use the usual epoch", "epoch", "")
            },
        ));
    }
    if fixed.is_some() {
        let ranges = windows::cut(&prepared.stretches, length, length);
        if settings.continuous && prepared.stretches.len() > 1 && recording.trial_start_s.is_none() {
            return Err(Error::fixable(
                "the span is broken by gaps or bad spans, so it is not one trial",
                Fix::new("Cut into 2 s trials", "pieces", "2s").and("continuous", false),
            ));
        }
        let start_s = if settings.continuous && ranges.len() == 1 { prepared.time_of(ranges[0].start) } else { 0.0 };
        return Ok(Cuts { ranges, cut_off: 0, start_s });
    }
    let matching = prepared
        .events
        .iter()
        .filter(|event| labels.iter().any(|label| event.is_named(label)))
        .map(|event| event.onset_s);
    let mut onsets: Vec<f64> = match recording.trial_start_s {
        Some(start) => {
            // An epoched file's trial is chosen by any event within it, and keeps its own time zero.
            let marked: Vec<f64> = matching.collect();
            let is_chosen = |from: f64, length: f64| {
                labels.is_empty() || marked.iter().any(|onset| (0.0..length).contains(&(onset - from + 0.25 / rate)))
            };
            recording
                .segments
                .iter()
                .filter(|trial| is_chosen(trial.start_s, trial.duration_s))
                .map(|trial| trial.start_s - start)
                .collect()
        }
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
