//! How far long work has come, and the request to stop it.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use crate::common::error::{Error, Result};

/// Shared between the work, which reports, and whoever waits for it, who may cancel.
#[derive(Debug, Default)]
pub struct Progress {
    cancelled: AtomicBool,
    done: AtomicUsize,
    stage: Mutex<Option<Stage>>,
}

#[derive(Debug)]
struct Stage {
    name: String,
    steps: usize,
    began: Instant,
}

/// A reading of [`Progress`].
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Status {
    /// What is being done.
    pub stage: String,
    /// The finished share of this stage, from 0 to 1.
    pub fraction: f32,
    /// An estimate for this stage, once it has run for a second.
    pub time_left: Option<Duration>,
}

impl std::fmt::Display for Status {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self.time_left.map(|left| left.as_secs() + 1) {
            None => write!(f, "{}", self.stage),
            Some(seconds @ ..100) => write!(f, "{}, about {seconds} s left", self.stage),
            Some(seconds) => write!(f, "{}, about {} min left", self.stage, seconds.div_ceil(60)),
        }
    }
}

impl Progress {
    /// Asks the work to stop; it then returns [`Error::Cancelled`].
    pub fn cancel(&self) {
        self.cancelled.store(true, Relaxed);
    }

    /// The current stage and how far it has come.
    pub fn status(&self) -> Status {
        let stage = self.stage.lock().unwrap_or_else(PoisonError::into_inner);
        let Some(stage) = stage.as_ref() else { return Status::default() };
        let fraction = (self.done.load(Relaxed) as f32 / stage.steps.max(1) as f32).min(1.0);
        let spent = stage.began.elapsed();
        let time_left = (spent.as_secs() >= 1 && fraction > 0.0).then(|| spent.mul_f32((1.0 - fraction) / fraction));
        Status { stage: stage.name.clone(), fraction, time_left }
    }

    pub(crate) fn begin(&self, name: impl Into<String>, steps: usize) {
        let stage = Stage { name: name.into(), steps, began: Instant::now() };
        *self.stage.lock().unwrap_or_else(PoisonError::into_inner) = Some(stage);
        self.done.store(0, Relaxed);
    }

    /// Counts finished steps, and fails if the work should stop.
    pub(crate) fn advance(&self, steps: usize) -> Result<()> {
        self.done.fetch_add(steps, Relaxed);
        self.check()
    }

    /// Catches up with steps that were skipped because their result was remembered.
    pub(crate) fn reach(&self, steps: usize) -> Result<()> {
        self.done.fetch_max(steps, Relaxed);
        self.check()
    }

    /// For work of your own between calls.
    ///
    /// # Errors
    /// [`Error::Cancelled`] once [`cancel`](Self::cancel) has been called.
    pub fn check(&self) -> Result<()> {
        if self.cancelled.load(Relaxed) { Err(Error::Cancelled) } else { Ok(()) }
    }
}
