//! An open recording, and the keys under which work on it is remembered.

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use xxhash_rust::xxh3::Xxh3;

use super::Recording;
use crate::common::error::Result;
use crate::common::memo::{Key, Memo};
use crate::common::progress::Progress;

#[derive(Debug)]
pub struct Opened {
    pub recording: Recording,
    serial: u64,
    content: OnceLock<Key>,
    /// The last projection that was asked for, with the channels that were kept out of it.
    projected: Mutex<Option<(Vec<usize>, Arc<Self>)>>,
}

impl Opened {
    pub fn new(recording: Recording) -> Arc<Self> {
        static OPENED: AtomicU64 = AtomicU64::new(0);
        Arc::new(Self {
            recording,
            serial: OPENED.fetch_add(1, Ordering::Relaxed),
            content: OnceLock::new(),
            projected: Mutex::default(),
        })
    }

    pub fn projected_without(&self, bad: Vec<usize>) -> Arc<Self> {
        let mut last = self.projected.lock().unwrap_or_else(PoisonError::into_inner);
        last.take_if(|(before, _)| *before != bad);
        last.get_or_insert_with(|| (bad.clone(), Self::new(self.recording.projected_without(&bad)))).1.clone()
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
