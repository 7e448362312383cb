//! The episodes of the recording in view, found for the timeline while no analysis runs.

use super::Services;
use super::focus::Focus;
use super::results::Results;
use crate::analysis::spectrum::{self, NullKind};
use crate::common::memo::Key;
use crate::form::{Form, Interval};
use crate::workspace::jobs::JobSlot;
use crate::workspace::{Analysis, Session};

/// A recording with more values would keep the processor from the traces, so it waits until the user asks.
const MOST_VALUES_UNASKED: usize = 150 << 20;

#[derive(Default)]
pub struct Episodes {
    revision: Option<u64>,
    wanted: Option<Key>,
    started: Option<Key>,
    finding: JobSlot<Vec<Interval>>,
    spans: Vec<Interval>,
}

impl Episodes {
    pub fn keep_up(&mut self, session: &Session, revision: u64, focus: &Focus, results: &Results, services: &Services) {
        let settings = || spectrum::Settings { null: NullKind::Background, ..session.preset.spectrum.clone() };
        if self.revision.replace(revision) != Some(revision) {
            let wanted =
                Key::of((session.recordings.get(session.focus), &session.preset.prepare, settings().essentials()));
            if self.wanted.replace(wanted) != Some(wanted) {
                self.finding.cancel();
                (self.started, self.spans) = Default::default();
            }
        }
        // The Eigenvalues view says why, if it fails.
        if let Some(found) = self.finding.finished() {
            self.spans = found.unwrap_or_default();
        }
        let Some(recording) = focus.recording() else { return };
        let values: usize = recording.channels.iter().map(|channel| channel.samples).sum();
        let is_at_hand = || {
            let is_shown =
                session.view == Some(Analysis::Spectrum) && session.preset.spectrum.null == NullKind::Background;
            (is_shown || session.view == Some(Analysis::Overview)) && results.current(session).is_some()
        };
        if self.started != self.wanted && !results.is_busy() && (values <= MOST_VALUES_UNASKED || is_at_hand()) {
            self.started = self.wanted;
            let (session, library) = (session.clone(), services.library.clone());
            self.finding.start(&services.wake, move |job| {
                let data = library.data(&session, &[session.focus], &job.progress)?;
                Ok(spectrum::episodes_in_focus(&data, &job.progress)?.iter().map(|episode| episode.span).collect())
            });
        }
    }

    pub fn spans(&self) -> &[Interval] {
        &self.spans
    }

    pub fn is_busy(&self) -> bool {
        self.finding.is_running()
    }
}
