//! Which samples go into which model.

use std::ops::Range;

use super::Settings;
use crate::common::error::{Error, Fix, Result};
use crate::common::words;
use crate::form::Interval;
use crate::recording::Event;
use crate::signal::{Prepared, Stretch, windows};

/// The samples of one model.
#[derive(Debug, Clone)]
pub struct Piece {
    /// The annotation that it lies in, if conditions come from annotations.
    pub label: Option<String>,
    pub trials: Vec<Range<usize>>,
}

pub fn plan(prepared: &Prepared, settings: &Settings) -> Result<Vec<Piece>> {
    let mut spans: Vec<(Option<String>, Vec<Stretch>)> = Vec::new();
    if settings.labels.is_empty() {
        spans.push((None, prepared.stretches.clone()));
    }
    for label in &settings.labels {
        let events = prepared.events.iter().filter(|event| event.is_named(label));
        let each: Vec<Vec<Stretch>> =
            events.map(|event| covered(prepared, event)).filter(|stretches| !stretches.is_empty()).collect();
        spans.extend(each.into_iter().map(|stretches| (Some(label.clone()), stretches)));
    }
    if spans.is_empty() {
        let lasting = words::distinct(
            prepared.events.iter().filter(|event| !covered(prepared, event).is_empty()).map(|event| &event.label),
        );
        let reason = format!(
            "no span is labelled {}; the labelled spans are: {}",
            words::list(&settings.labels),
            words::list(lasting)
        );
        return Err(Error::fixable(reason, Fix::new("Use the whole recording", "labels", "")));
    }
    let length = settings.segment.map(|length| length.samples(prepared.rate_hz).max(1));
    let mut pieces: Vec<Piece> = Vec::new();
    for (label, stretches) in spans {
        let models: Vec<Vec<Range<usize>>> = match length {
            Some(length) => windows::cut(&stretches, length, length).into_iter().map(|segment| vec![segment]).collect(),
            None => vec![stretches.into_iter().map(|stretch| stretch.samples).collect()],
        };
        for trials in models.into_iter().filter(|trials| !trials.is_empty()) {
            match pieces.last_mut().filter(|last| settings.pool && last.label == label) {
                Some(last) => last.trials.extend(trials),
                None => pieces.push(Piece { label: label.clone(), trials }),
            }
        }
    }
    match (pieces.is_empty(), length) {
        (false, _) => Ok(pieces),
        (true, None) => Err(Error::settings("nothing is left outside the bad spans")),
        (true, Some(length)) => {
            let reason =
                format!("no segment of {} fits between the edges, gaps and bad spans", prepared.describe(length));
            Err(Error::fixable(reason, Fix::new("Do not cut into segments", "segment", "")))
        }
    }
}

/// The usable samples under an annotation; in an epoched file an instant stands for its trial.
fn covered(prepared: &Prepared, event: &Event) -> Vec<Stretch> {
    let recording = prepared.member.recording();
    let trial = recording
        .segments
        .iter()
        .rev()
        .find(|trial| trial.start_s <= event.onset_s)
        .filter(|_| recording.trial_start_s.is_some());
    let (start, end) =
        trial.map_or((event.onset_s, event.end_s()), |trial| (trial.start_s, trial.start_s + trial.duration_s));
    // Markers often carry a duration of one sample, which does not make them spans.
    if (end - start) * prepared.rate_hz < 4.0 {
        Vec::new()
    } else {
        prepared.within(&prepared.stretches, Interval { start, end })
    }
}
