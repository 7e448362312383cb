//! A study's entry together with its open recording.

use std::sync::Arc;

use super::{Entry, Opened, Recording};
use crate::common::table::Cell;

#[derive(Debug, Clone)]
pub struct Member {
    /// Its place in the study.
    pub index: usize,
    /// What messages and figures call it; unique within the study.
    pub name: String,
    pub entry: Entry,
    pub opened: Arc<Opened>,
}

impl Member {
    pub fn recording(&self) -> &Recording {
        &self.opened.recording
    }

    /// A row of a tidy table: recording, subject, group, then `cells`.
    pub fn row(&self, cells: impl IntoIterator<Item = Cell>) -> Vec<Cell> {
        let who = [self.name.as_str(), &self.entry.subject, self.entry.group.as_deref().unwrap_or_default()];
        who.into_iter().map(Cell::from).chain(cells).collect()
    }
}
