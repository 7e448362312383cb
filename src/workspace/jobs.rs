//! Work that the window starts and never waits for.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use crate::common::error::{Error, Result};
use crate::common::progress::{Progress, Status};

/// The least time between two previews.
const PREVIEW_EVERY: Duration = Duration::from_millis(40);

/// Called from the job when there is something new to show.
pub type Wake = Arc<dyn Fn() + Send + Sync>;

pub enum Update<T> {
    Preview(T),
    Finished(Result<T>),
}

/// Holds at most one job. Starting another cancels it, and nothing that it says is heard again.
pub struct JobSlot<T> {
    running: Option<Arc<Job<T>>>,
}

/// What a job and its slot share.
pub struct Job<T> {
    pub progress: Progress,
    began: Instant,
    latest: Mutex<Option<Update<T>>>,
    next_preview: Mutex<Instant>,
    wake: Wake,
}

impl<T> Job<T> {
    /// Offers an unfinished result. `make` is called only as often as is worth drawing.
    pub fn preview(&self, make: impl FnOnce() -> Option<T>) {
        let Ok(mut due) = self.next_preview.try_lock() else { return };
        let started = Instant::now();
        if started >= *due {
            if let Some(value) = make() {
                self.post(Update::Preview(value));
            }
            // Previews may take at most a fifth of the job's time.
            *due = Instant::now() + PREVIEW_EVERY.max(4 * started.elapsed());
        }
    }

    /// Offers an unfinished result that is at hand, however soon after the last.
    #[cfg(feature = "gui")]
    pub fn show(&self, value: T) {
        self.post(Update::Preview(value));
    }

    fn post(&self, update: Update<T>) {
        *self.latest.lock().unwrap_or_else(PoisonError::into_inner) = Some(update);
        (self.wake)();
    }
}

impl<T> Default for JobSlot<T> {
    fn default() -> Self {
        Self { running: None }
    }
}

impl<T: Send + 'static> JobSlot<T> {
    /// `work` gets a thread of its own and does its heavy parts on the rayon pool, so a long job
    /// never keeps a short one from starting.
    pub fn start(&mut self, wake: &Wake, work: impl FnOnce(&Job<T>) -> Result<T> + Send + 'static) {
        self.cancel();
        let now = Instant::now();
        let job = Arc::new(Job {
            progress: Progress::default(),
            began: now,
            latest: Mutex::new(None),
            next_preview: Mutex::new(now),
            wake: wake.clone(),
        });
        self.running = Some(job.clone());
        let own = job.clone();
        let spawned = std::thread::Builder::new().name("job".into()).spawn(move || {
            let result = catch_unwind(AssertUnwindSafe(|| work(&own))).unwrap_or_else(|panic| {
                let said = panic
                    .downcast_ref::<String>()
                    .map(String::as_str)
                    .or(panic.downcast_ref::<&str>().copied())
                    .unwrap_or("no message");
                Err(Error::settings(format!(
                    "Eigenscope met a fault of its own ({said}). Your work is safe; please report this"
                )))
            });
            own.post(Update::Finished(result));
        });
        if let Err(error) = spawned {
            job.post(Update::Finished(Err(Error::settings(format!("the work could not be started: {error}")))));
        }
    }

    pub fn poll(&mut self) -> Option<Update<T>> {
        let update = self.running.as_ref()?.latest.lock().unwrap_or_else(PoisonError::into_inner).take();
        if let Some(Update::Finished(_)) = update {
            self.running = None;
        }
        update
    }

    /// The result, if the job has ended; previews are dropped.
    pub fn finished(&mut self) -> Option<Result<T>> {
        match self.poll()? {
            Update::Finished(result) => Some(result),
            Update::Preview(_) => None,
        }
    }
}

impl<T> JobSlot<T> {
    pub fn cancel(&mut self) {
        if let Some(job) = self.running.take() {
            job.progress.cancel();
        }
    }

    pub fn is_running(&self) -> bool {
        self.running.is_some()
    }

    /// Whether a job is running that may well be about to finish.
    pub fn is_young(&self) -> bool {
        self.running.as_ref().is_some_and(|job| job.began.elapsed() < Duration::from_millis(60))
    }

    /// How far the job has come, once it has run long enough to be worth mentioning.
    pub fn status(&self) -> Option<Status> {
        self.running
            .as_ref()
            .filter(|job| job.began.elapsed() > Duration::from_millis(150))
            .map(|job| job.progress.status())
    }
}

impl<T> Drop for JobSlot<T> {
    fn drop(&mut self) {
        self.cancel();
    }
}

#[cfg(test)]
mod tests {
    use std::sync::mpsc;

    use super::*;

    fn waking() -> (Wake, mpsc::Receiver<()>) {
        let (sender, woken) = mpsc::channel();
        (Arc::new(move || sender.send(()).unwrap_or_default()), woken)
    }

    #[test]
    fn a_late_result_never_replaces_a_newer_one() {
        let ((wake, woken), (release, released), (tell, told)) = (waking(), mpsc::channel(), mpsc::channel());
        let mut slot = JobSlot::default();
        slot.start(&wake, move |job| {
            released.recv().unwrap();
            tell.send(job.progress.check().is_err()).unwrap();
            Ok("old")
        });
        slot.start(&wake, |_| Ok("new"));
        woken.recv().unwrap();
        release.send(()).unwrap();
        woken.recv().unwrap();
        assert!(told.recv().unwrap(), "the first job was told to stop");
        assert_eq!(slot.finished().unwrap().unwrap(), "new");
        assert!(slot.poll().is_none());
    }

    #[test]
    fn a_panic_becomes_a_message() {
        let ((wake, woken), mut slot) = (waking(), JobSlot::<()>::default());
        slot.start(&wake, |_| panic!("broken on purpose"));
        woken.recv().unwrap();
        assert!(slot.finished().unwrap().unwrap_err().to_string().contains("broken on purpose"));
    }
}
