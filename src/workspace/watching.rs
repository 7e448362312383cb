//! Noticing that a file behind an open recording has changed.

use std::path::PathBuf;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::sync::{Arc, Weak};
use std::time::{Duration, Instant};

use super::Library;
use super::jobs::Wake;

const EVERY: Duration = Duration::from_secs(1);

/// Looks at the files on a thread of its own, for as long as it is kept.
pub struct Watch {
    changes: Receiver<Vec<PathBuf>>,
    _keeps_running: Sender<()>,
}

impl Watch {
    pub fn of(library: &Arc<Library>, wake: &Wake) -> Self {
        let ((tell, changes), (keeps_running, stopped)) = (mpsc::channel(), mpsc::channel());
        let (library, wake): (Weak<Library>, _) = (Arc::downgrade(library), wake.clone());
        // Without the thread, changes are still seen whenever a recording is next asked for.
        let _ = std::thread::Builder::new().name("watch".into()).spawn(move || {
            let mut pause = EVERY;
            while stopped.recv_timeout(pause) == Err(RecvTimeoutError::Timeout) {
                let began = Instant::now();
                let changed = library.upgrade().map(|library| library.take_changes()).unwrap_or_default();
                // Thousands of files on a network drive are looked at less often.
                pause = EVERY.max(100 * began.elapsed());
                if !changed.is_empty() && tell.send(changed).is_ok() {
                    wake();
                }
            }
        });
        Self { changes, _keeps_running: keeps_running }
    }

    /// The files that have changed since this was last asked.
    pub fn changed(&self) -> Vec<PathBuf> {
        crate::common::words::distinct(self.changes.try_iter().flatten())
    }
}
