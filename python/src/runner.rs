//! Long work on threads of its own, while Python stays free to run, to show progress and to be interrupted.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use eigenscope::Progress;
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;

use crate::errors::{no_threads, raised};

const LOOK_EVERY: Duration = Duration::from_millis(50);
/// Cancelled work that has not stopped by then is left to end by itself.
const TIME_TO_STOP: Duration = Duration::from_secs(1);

#[pyclass(frozen)]
pub struct Runner {
    /// Zero for all cores.
    threads: usize,
    /// Called with the stage and its finished share. An exception from it cancels the work.
    watcher: Py<PyAny>,
}

#[pymethods]
impl Runner {
    #[new]
    fn new(threads: usize, watcher: Py<PyAny>) -> Self {
        Self { threads, watcher }
    }

    /// Lets the tests see what becomes of a panic, which no input is known to cause.
    fn panic(&self, py: Python, message: String) -> PyResult<()> {
        self.run(py, move |_| panic!("{message}"))
    }
}

impl Runner {
    pub fn run<T: Send + 'static>(
        &self,
        py: Python,
        work: impl FnOnce(&Progress) -> eigenscope::Result<T> + Send + 'static,
    ) -> PyResult<T> {
        // The global pool would hang in a process that `multiprocessing` has forked.
        let pool = rayon::ThreadPoolBuilder::new().num_threads(self.threads).build().map_err(no_threads)?;
        let (progress, (sender, receiver)) = (Arc::new(Progress::default()), mpsc::channel());
        let own = progress.clone();
        pool.spawn(move || drop(sender.send(catch_unwind(AssertUnwindSafe(|| work(&own))))));
        let receiver = Mutex::new(receiver);
        let wait = |time| py.detach(|| receiver.lock().unwrap_or_else(PoisonError::into_inner).recv_timeout(time));
        loop {
            match wait(LOOK_EVERY) {
                Ok(Ok(result)) => return result.map_err(raised),
                Ok(Err(panic)) => {
                    let said = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref().copied());
                    return Err(own_fault(said.unwrap_or("no message")));
                }
                Err(RecvTimeoutError::Disconnected) => return Err(own_fault("the work ended without an answer")),
                Err(RecvTimeoutError::Timeout) => {}
            }
            let status = progress.status();
            let watched =
                py.check_signals().and_then(|()| self.watcher.call1(py, (status.to_string(), status.fraction)));
            if let Err(interruption) = watched {
                progress.cancel();
                drop(wait(TIME_TO_STOP));
                return Err(interruption);
            }
        }
    }
}

fn own_fault(said: &str) -> PyErr {
    PyRuntimeError::new_err(format!("Eigenscope met a fault of its own ({said}); please report this"))
}
