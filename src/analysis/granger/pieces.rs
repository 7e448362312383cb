//! Which samples go into which model.

use std::ops::Range;

use super::Settings;
use crate::common::error::{Error, Fix, Result};
use crate::common::words;
use crate::form::Interval;
use crate::recording::Event;
use crate::signal::{Prepared, Stretch, windows};

/// The condition of the time outside all the others, unless some events have this label.
pub const ELSEWHERE: &str = "elsewhere";

/// The samples of one model.
#[derive(Debug, Clone)]
pub struct Piece {
    /// The annotation that it lies in, if conditions come from annotations.
    pub label: Option<String>,
    pub trials: Vec<Range<usize>>,
    /// Its start from the trials' event, if it takes the same part of each.
    pub in_trial_s: Option<f64>,
}

/// The usable samples under one annotation, or of the whole recording.
struct Span {
    label: Option<String>,
    stretches: Vec<Stretch>,
}

pub fn plan(prepared: &Prepared, settings: &Settings) -> Result<Vec<Piece>> {
    let spans = spans(prepared, settings)?;
    let length = settings.segment.map(|length| length.samples(prepared.rate_hz).max(1));
    let step = settings.step.map(|step| step.samples(prepared.rate_hz).max(1));
    let first_s = settings.epoch.map(|epoch| epoch.start).or(prepared.member.recording().trial_start_s);
    let pieces = match (length, step, first_s) {
        (None, Some(_), _) => {
            return Err(Error::fixable(
                "a step needs a segment to slide (--segment)",
                Fix::new("Use no step", "step", ""),
            ));
        }
        (Some(length), Some(step), Some(first_s)) => within_trials(prepared, &spans, [length, step], first_s),
        _ => along(spans, length.map(|length| [length, step.unwrap_or(length)]), settings.pool && step.is_none()),
    };
    match (pieces.is_empty(), length) {
        (false, _) => Ok(pieces),
        (true, None) => Err(Error::settings("nothing is left outside the bad spans")),
        (true, Some(length)) => {
            let reason =
                format!("no segment of {} fits between the edges, gaps and bad spans", prepared.describe(length));
            Err(Error::fixable(reason, Fix::new("Do not cut into segments", "segment", "").and("step", "")))
        }
    }
}

fn spans(prepared: &Prepared, settings: &Settings) -> Result<Vec<Span>> {
    if settings.labels.is_empty() {
        if settings.epoch.is_some() {
            let reason = "trials need the events to cut them around (--labels)";
            return Err(Error::fixable(reason, Fix::new("Use no trials", "epoch", "")));
        }
        return Ok(vec![Span { label: None, stretches: prepared.stretches.clone() }]);
    }
    let mut spans = Vec::new();
    for label in &settings.labels {
        let events = prepared.events.iter().filter(|event| event.is_named(label));
        let mut each: Vec<Vec<Stretch>> = events.map(|event| covered(prepared, event, settings.epoch)).collect();
        if each.is_empty() && label == ELSEWHERE {
            each.push(elsewhere(prepared, &settings.labels));
        }
        each.retain(|stretches| !stretches.is_empty());
        spans.extend(each.into_iter().map(|stretches| Span { label: Some(label.clone()), stretches }));
    }
    if spans.is_empty() {
        let lasting = prepared.events.iter().filter(|event| !covered(prepared, event, settings.epoch).is_empty());
        let reason = format!(
            "no span is labelled {}; the labelled spans are: {}",
            words::list(&settings.labels),
            words::list(words::distinct(lasting.map(|event| &event.label)))
        );
        return Err(Error::fixable(reason, Fix::new("Use the whole recording", "labels", "").and("epoch", "")));
    }
    Ok(spans)
}

/// `cut` is the length and the step of segments.
fn along(spans: Vec<Span>, cut: Option<[usize; 2]>, pools: bool) -> Vec<Piece> {
    let mut pieces: Vec<Piece> = Vec::new();
    for Span { label, stretches } in spans {
        let models: Vec<Vec<Range<usize>>> = match cut {
            Some([length, step]) => {
                windows::cut(&stretches, length, step).into_iter().map(|segment| vec![segment]).collect()
            }
            None => vec![windows::ranges(&stretches)],
        };
        for trials in models.into_iter().filter(|trials| !trials.is_empty()) {
            match pieces.last_mut().filter(|last| pools && last.label == label) {
                Some(last) => last.trials.extend(trials),
                None => pieces.push(Piece { label: label.clone(), trials, in_trial_s: None }),
            }
        }
    }
    pieces
}

/// For each condition and each place in the trial, that part of all its whole trials.
fn within_trials(prepared: &Prepared, spans: &[Span], [length, step]: [usize; 2], first_s: f64) -> Vec<Piece> {
    let all = || spans.iter().flat_map(|span| &span.stretches).map(|trial| trial.samples.len());
    // Rounding may leave a trial one sample short.
    let whole = all().max().unwrap_or(0).saturating_sub(1);
    let shortest = all().filter(|&samples| samples >= whole).min().unwrap_or(0);
    let mut pieces = Vec::new();
    for condition in spans.chunk_by(|a, b| a.label == b.label) {
        let trials = condition.iter().flat_map(|span| &span.stretches).filter(|trial| trial.samples.len() >= whole);
        let starts: Vec<usize> = trials.map(|trial| trial.samples.start).collect();
        for offset in (0..(shortest + 1).saturating_sub(length)).step_by(step).filter(|_| !starts.is_empty()) {
            pieces.push(Piece {
                label: condition[0].label.clone(),
                trials: starts.iter().map(|start| start + offset..start + offset + length).collect(),
                in_trial_s: Some(first_s + offset as f64 / prepared.rate_hz),
            });
        }
    }
    pieces
}

/// The usable samples under an annotation, or in the `epoch` around it. In an epoched file an instant stands for its
/// trial.
pub fn covered(prepared: &Prepared, event: &Event, epoch: Option<Interval>) -> Vec<Stretch> {
    let recording = prepared.member.recording();
    let trial =
        recording.trial_start_s.and_then(|_| recording.segments.iter().rfind(|trial| trial.start_s <= event.onset_s));
    let (start, end) = match (epoch, trial) {
        (Some(epoch), _) => (event.onset_s + epoch.start, event.onset_s + epoch.end),
        (None, Some(trial)) => (trial.start_s, trial.start_s + trial.duration_s),
        (None, None) => (event.onset_s, event.end_s()),
    };
    // Markers often carry a duration of one sample, which does not make them spans.
    if (end - start) * prepared.rate_hz < 4.0 {
        Vec::new()
    } else {
        prepared.within(&prepared.stretches, Interval { start, end })
    }
}

pub fn elsewhere(prepared: &Prepared, labels: &[String]) -> Vec<Stretch> {
    let labelled = prepared.events.iter().filter(|event| labels.iter().any(|label| event.is_named(label)));
    let holes = labelled.map(|event| Interval { start: event.onset_s, end: event.end_s() });
    prepared.outside(&prepared.stretches, holes, Interval::WHOLE)
}
