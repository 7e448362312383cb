//! A study's entry together with its open recording.

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, OnceLock};

use xxhash_rust::xxh3::Xxh3;

use super::{Entry, Recording};
use crate::common::error::Result;
use crate::common::memo::{Key, Memo};
use crate::common::progress::Progress;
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

/// A recording with the keys under which work on it is remembered.
#[derive(Debug)]
pub struct Opened {
    pub recording: Recording,
    serial: u64,
    content: OnceLock<Key>,
}

impl Opened {
    pub fn new(recording: Recording) -> Arc<Self> {
        static OPENED: AtomicU64 = AtomicU64::new(0);
        Arc::new(Self { recording, serial: OPENED.fetch_add(1, Ordering::Relaxed), content: OnceLock::new() })
    }

    /// Differs between any two openings in this process.
    pub fn serial(&self) -> u64 {
        self.serial
    }

    /// Stands for the recording: a digest of its content if results outlast this process.
    pub fn key(&self, memo: &Memo, progress: &Progress) -> Result<Key> {
        if !memo.has_archive() {
            return Ok(Key(self.serial.into()));
        }
        if let Some(key) = self.content.get() {
            return Ok(*key);
        }
        let recording = &self.recording;
        let mut digest = Xxh3::new();
        digest.update(
            format!("{:?}", (&recording.channels, &recording.segments, &recording.events, recording.trial_start_s))
                .as_bytes(),
        );
        let all: Vec<usize> = (0..recording.channels.len()).collect();
        recording.scan(&all, progress, |_, _, samples| digest.update(bytemuck::cast_slice(samples)))?;
        Ok(*self.content.get_or_init(|| Key(digest.digest128())))
    }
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
