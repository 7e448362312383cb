//! A pass over a whole file, divided among threads.

use std::ops::Range;

use crate::common::error::Result;

/// More than a processor has cores, because a disk answers faster when many reads are waiting.
const THREADS: usize = 8;

/// The results of `work` on consecutive parts of `0..count`, of which all but the last are at least `least` long.
///
/// The threads are not those of the shared pool: while waiting there, this thread could be handed
/// a job that in turn waits for the recording that is being opened.
pub fn in_parts<T: Send>(
    count: usize,
    least: usize,
    work: impl Fn(Range<usize>) -> Result<T> + Sync,
) -> Result<Vec<T>> {
    let share = count.div_ceil(THREADS).max(least).max(1);
    let part = |start: usize| work(start..count.min(start + share));
    std::thread::scope(|scope| {
        let later: Vec<_> = (share..count).step_by(share).map(|start| scope.spawn(move || part(start))).collect();
        let later =
            later.into_iter().map(|thread| thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
        [part(0)].into_iter().chain(later).collect()
    })
}
