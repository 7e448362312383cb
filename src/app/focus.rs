//! The recording in view: its channels, its events and its overview.

use std::sync::Arc;

use super::Services;
use crate::analysis::traces;
use crate::common::error::{Error, Result};
use crate::common::memo::Key;
use crate::recording::positions::Direction;
use crate::recording::{Event, Opened, Recording, scalp};
use crate::workspace::Session;
use crate::workspace::jobs::{JobSlot, Update};

#[derive(Clone)]
pub struct Details {
    opened: Arc<Opened>,
    pub directions: Vec<Option<Direction>>,
    /// (seconds, amplitude); empty until it has been read.
    pub overview: Vec<[f64; 2]>,
}

#[derive(Default)]
pub struct Focus {
    revision: Option<u64>,
    file: Option<Key>,
    marks: Option<Key>,
    loading: JobSlot<Details>,
    loaded: Option<Result<Details>>,
    /// The file's events and the user's, in order, and their distinct labels.
    pub events: Vec<Event>,
    pub labels: Vec<String>,
}

impl Focus {
    pub fn keep_up(&mut self, session: &Session, revision: u64, services: &Services) {
        let Some(entry) = session.recordings.get(session.focus) else { return };
        let mut is_new = self.revision.replace(revision) != Some(revision);
        if is_new && self.file.replace(Key::of((&entry.path, &entry.read))) != self.file {
            let (session, library) = (session.clone(), services.library.clone());
            self.loaded = None;
            self.loading.start(&services.wake, move |job| {
                let data = library.data(&session, &[session.focus], &job.progress)?;
                let opened = data.members[0].opened.clone();
                let details =
                    Details { directions: scalp::directions(&opened.recording.channels), opened, overview: Vec::new() };
                job.preview(|| Some(details.clone()));
                Ok(Details { overview: traces::amplitudes(&data, &job.progress)?, ..details })
            });
        }
        if let Some(update) = self.loading.poll() {
            is_new = true;
            self.loaded = Some(match update {
                Update::Preview(details) => Ok(details),
                Update::Finished(result) => result,
            });
        }
        let marks = || Some(Key::of((self.details().map(|details| details.opened.serial()), &entry.marks.annotations)));
        if is_new && marks() != self.marks {
            self.marks = marks();
            self.events = self.recording().map(|recording| entry.marks.with_events_of(recording)).unwrap_or_default();
            self.labels = self
                .events
                .iter()
                .map(|event| event.label.clone())
                .collect::<std::collections::BTreeSet<_>>()
                .into_iter()
                .collect();
        }
    }

    pub fn is_busy(&self) -> bool {
        self.loading.is_running()
    }

    pub fn details(&self) -> Option<&Details> {
        self.loaded.as_ref()?.as_ref().ok()
    }

    pub fn recording(&self) -> Option<&Recording> {
        self.details().map(|details| &details.opened.recording)
    }

    pub fn error(&self) -> Option<&Error> {
        self.loaded.as_ref()?.as_ref().err()
    }
}
