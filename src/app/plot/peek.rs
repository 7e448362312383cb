//! A glimpse of the traces behind the mark under the pointer.

use std::sync::Arc;

use eframe::egui::{Vec2, vec2};

use crate::analysis::traces::{self, Request};
use crate::app::View;
use crate::common::memo::Key;
use crate::figure::views::traces::excerpt;
use crate::figure::{Figure, Link};
use crate::form::Interval;
use crate::numerics::summary;
use crate::workspace::jobs::JobSlot;

pub const SIZE: Vec2 = vec2(350.0, 300.0);
const MOST_ROWS: usize = 24;
const LONGEST_S: f64 = 10.0;

#[derive(Default)]
pub struct Peek {
    wanted: Option<Key>,
    loading: JobSlot<Arc<Figure>>,
    loaded: Option<Arc<Figure>>,
}

impl Peek {
    pub fn figure(&mut self, link: &Link, view: View) -> Option<Arc<Figure>> {
        let &Link::Traces { recording, start_s, duration_s } = link else { return None };
        if duration_s <= 0.0 || recording >= view.session.recordings.len() {
            return None;
        }
        if self.wanted.replace(Key::of((link, view.revision))) != self.wanted {
            let (session, library) = (view.session.clone(), view.services.library.clone());
            let span = Interval { start: start_s, end: start_s + duration_s.min(LONGEST_S) };
            self.loaded = None;
            self.loading.start(&view.services.wake, move |job| {
                let data = library.data(&session, &[recording], &job.progress)?;
                let loaded = traces::load(
                    &data,
                    Request { span, columns: 300, all_channels: false, is_first: false },
                    &|_| (),
                    &job.progress,
                )?;
                let rows = summary::spread_indices(loaded.traces.len(), MOST_ROWS);
                Ok(Arc::new(excerpt(loaded, &rows, span, session.preset.traces.negative_up)))
            });
        }
        self.loaded = self.loading.finished().and_then(Result::ok).or(self.loaded.take());
        self.loaded.clone()
    }
}
