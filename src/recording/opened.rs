//! An open recording, and the keys under which work on it is remembered.

use std::hash::{BuildHasher, RandomState};
use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, LazyLock, Mutex, OnceLock, PoisonError};

use rayon::prelude::*;
use xxhash_rust::xxh3::xxh3_128;

use super::Recording;
use crate::common::error::Result;
use crate::common::memo::{Key, Memo};
use crate::common::progress::Progress;

#[derive(Debug)]
pub struct Opened {
    pub recording: Recording,
    serial: u64,
    /// Stands for its files as they are now and for how they are read, if they have been left alone for a while.
    origin: Option<Key>,
    content: OnceLock<Key>,
    /// The last projection that was asked for, with the channels that were kept out of it.
    projected: Mutex<Option<(Vec<usize>, Arc<Self>)>>,
}

impl Opened {
    pub fn new(recording: Recording) -> Arc<Self> {
        Self::of_origin(recording, None)
    }

    pub fn of_origin(recording: Recording, origin: Option<Key>) -> Arc<Self> {
        static OPENED: AtomicU64 = AtomicU64::new(0);
        Arc::new(Self {
            recording,
            serial: OPENED.fetch_add(1, Ordering::Relaxed),
            origin,
            content: OnceLock::new(),
            projected: Mutex::default(),
        })
    }

    pub fn projected_without(&self, bad: Vec<usize>) -> Arc<Self> {
        let mut last = self.projected.lock().unwrap_or_else(PoisonError::into_inner);
        last.take_if(|(before, _)| *before != bad);
        let origin = self.origin.map(|origin| Key::of((origin, &bad)));
        last.get_or_insert_with(|| (bad.clone(), Self::of_origin(self.recording.projected_without(&bad), origin)))
            .1
            .clone()
    }

    /// Differs between any two openings in this process.
    pub fn serial(&self) -> u64 {
        self.serial
    }

    /// Stands for the recording without reading it. It lasts beyond this process if the files allow.
    pub fn identity(&self) -> Key {
        static PROCESS: LazyLock<u64> = LazyLock::new(salt);
        self.origin.unwrap_or_else(|| Key::of((*PROCESS, self.serial)))
    }

    /// Stands for the recording, in a way that suits how long the memo's results last.
    pub fn key(&self, memo: &Memo, progress: &Progress) -> Result<Key> {
        /// From so many values on, it pays to remember the digest rather than read them all again.
        const LONG: usize = 1 << 24;
        if !memo.goes_by_content() {
            return Ok(self.identity());
        }
        if let Some(key) = self.content.get() {
            return Ok(*key);
        }
        let is_long = self.recording.channels.iter().map(|channel| channel.samples).sum::<usize>() >= LONG;
        let key = match self.origin.filter(|_| is_long) {
            Some(origin) => *memo.keep_archived(Key::of(("content", origin)), || self.digest(progress))?,
            None => self.digest(progress)?,
        };
        Ok(*self.content.get_or_init(|| key))
    }

    fn digest(&self, progress: &Progress) -> Result<Key> {
        let recording = &self.recording;
        let all: Vec<usize> = (0..recording.channels.len()).collect();
        let of_block = |(channels, samples): &(Vec<usize>, Range<usize>)| {
            progress.check()?;
            Ok(xxh3_128(bytemuck::cast_slice(recording.read(channels, samples.clone())?.as_slice())))
        };
        let blocks: Vec<u128> = recording.blocks(&all).par_iter().map(of_block).collect::<Result<_>>()?;
        Ok(Key::of((&recording.channels, &recording.segments, &recording.events, recording.trial_start_s, blocks)))
    }
}

/// Different in every process.
fn salt() -> u64 {
    RandomState::new().hash_one(std::process::id())
}
