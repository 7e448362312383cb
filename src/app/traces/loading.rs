//! Keeping a little more than the visible page loaded, so that scrolling never waits.

use std::sync::Arc;

use crate::analysis::traces::{self, Request, Traces};
use crate::app::View;
use crate::common::error::Error;
use crate::common::memo::Key;
use crate::common::progress::Status;
use crate::form::Interval;
use crate::workspace::jobs::{JobSlot, Update};

#[derive(Default)]
pub struct Loader {
    /// The file, and everything else that decides the samples, as of a revision.
    signal: Option<(u64, Key, Key)>,
    /// What was last asked for, and for which samples.
    asked: Option<(Key, Request)>,
    loading: JobSlot<Arc<Traces>>,
    traces: Option<Arc<Traces>>,
    failure: Option<Error>,
    serial: u64,
}

impl Loader {
    /// `columns` is how many pixels wide the page is.
    pub fn keep_up(&mut self, view: View, page: Interval, columns: usize) {
        let (session, duration) =
            (view.session, view.focus.recording().map_or(0.0, |recording| recording.duration_s()));
        let (file, signal) = match self.signal {
            Some((revision, file, signal)) if revision == view.revision => (file, signal),
            _ => {
                let (entry, prepare) = (
                    &session.recordings[session.focus],
                    crate::signal::Prepare { span: None, ..session.preset.prepare.clone() },
                );
                (Key::of((&entry.path, &entry.read)), Key::of((entry, prepare, session.preset.traces.all_channels)))
            }
        };
        if self.signal.replace((view.revision, file, signal)).is_some_and(|before| before.1 != file) {
            *self = Self { signal: self.signal, serial: self.serial + 1, ..Self::default() };
        }
        match self.loading.poll() {
            // What is loaded stays until a preview has come far enough to replace it.
            Some(Update::Preview(traces)) if self.traces.is_none() || self.loading.status().is_some() => {
                (self.traces, self.serial) = (Some(traces), self.serial + 1)
            }
            Some(Update::Finished(Ok(traces))) => {
                (self.traces, self.serial, self.failure) = (Some(traces), self.serial + 1, None)
            }
            Some(Update::Finished(Err(error))) => self.failure = Some(error),
            _ => {}
        }
        let length = page.end - page.start;
        let widened = |pages: f64| Interval {
            start: (page.start - pages * length).max(0.0),
            end: (page.end + pages * length).min(duration),
        };
        let serves = |(key, request): &(Key, Request)| {
            let detail = request.columns as f64 / (request.span.end - request.span.start) * length / columns as f64;
            *key == signal
                && request.span.start <= widened(0.3).start
                && request.span.end >= widened(0.3).end
                && (0.7..1.5).contains(&detail)
        };
        if !self.asked.as_ref().is_some_and(serves)
            && !self.loading.is_young()
            && (duration > 0.0 || self.asked.is_none())
        {
            let span = widened(1.2);
            let request = Request {
                span,
                columns: (columns as f64 * (span.end - span.start) / length).ceil() as usize,
                all_channels: session.preset.traces.all_channels,
                is_first: false,
            };
            // A recording that fills under a pixel would never count as served.
            if self.asked.replace((signal, request)) != self.asked {
                let (session, library) = (session.clone(), view.services.library.clone());
                let request = Request { is_first: self.traces.is_none(), ..request };
                self.loading.start(&view.services.wake, move |job| {
                    let data = library.data(&session, &[session.focus], &job.progress)?;
                    traces::load(&data, request, &|partial| job.preview(|| partial().map(Arc::new)), &job.progress)
                        .map(Arc::new)
                });
            }
        }
    }

    pub fn traces(&self) -> Option<&Arc<Traces>> {
        self.traces.as_ref()
    }

    pub fn failure(&self) -> Option<&Error> {
        self.failure.as_ref()
    }

    pub fn serial(&self) -> u64 {
        self.serial
    }

    pub fn is_busy(&self) -> bool {
        self.loading.is_running()
    }

    pub fn status(&self) -> Option<Status> {
        self.loading.status()
    }

    pub fn cancel(&mut self) {
        self.loading.cancel();
    }

    /// Like [`Self::cancel`], but the load starts again when it is next wanted.
    pub fn abandon(&mut self) {
        if self.is_busy() {
            self.asked = None;
            self.cancel();
        }
    }
}
