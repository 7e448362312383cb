//! The bytes that were unpacked most recently, shared by all open recordings.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use crate::common::error::Result;

const BUDGET_BYTES: u64 = 256 << 20;

static SHARED: Mutex<Recent> = Mutex::new(Recent(Vec::new()));

pub type Page = Arc<Vec<u8>>;
type Load = dyn Fn(u64) -> Result<Vec<u8>> + Send + Sync;

/// Bytes that can be made again, a page at a time, after the cache has let go of them.
pub struct Pages {
    id: u64,
    pub page_bytes: u64,
    load: Box<Load>,
    /// Held while loading, so that threads that want the same page unpack it once.
    loading: Mutex<()>,
}

impl Pages {
    pub fn new(page_bytes: u64, load: impl Fn(u64) -> Result<Vec<u8>> + Send + Sync + 'static) -> Self {
        static NEXT_ID: AtomicU64 = AtomicU64::new(0);
        let id = NEXT_ID.fetch_add(1, Relaxed);
        Self { id, page_bytes: page_bytes.max(1), load: Box::new(load), loading: Mutex::new(()) }
    }

    pub fn get(&self, number: u64) -> Result<Page> {
        let _turn = self.loading.lock().unwrap_or_else(PoisonError::into_inner);
        let cached = shared().touch((self.id, number));
        cached.map_or_else(|| Ok(self.keep(number, (self.load)(number)?)), Ok)
    }

    pub fn keep(&self, number: u64, bytes: Vec<u8>) -> Page {
        let page = Arc::new(bytes);
        // Each worker keeps its page whatever the budget, or workers would unpack in turns for every read.
        shared().insert((self.id, number), page.clone(), BUDGET_BYTES, rayon::current_num_threads());
        page
    }
}

impl Drop for Pages {
    fn drop(&mut self) {
        shared().0.retain(|((id, _), _)| *id != self.id);
    }
}

fn shared() -> MutexGuard<'static, Recent> {
    SHARED.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Pages by owner and number, the least recently used first.
struct Recent(Vec<((u64, u64), Page)>);

impl Recent {
    fn touch(&mut self, key: (u64, u64)) -> Option<Page> {
        let index = self.0.iter().rposition(|(other, _)| *other == key)?;
        self.0[index..].rotate_left(1);
        self.0.last().map(|(_, page)| page.clone())
    }

    fn insert(&mut self, key: (u64, u64), page: Page, budget: u64, fewest: usize) {
        self.0.push((key, page));
        let mut held: u64 = self.0.iter().map(|(_, page)| page.len() as u64).sum();
        while held > budget && self.0.len() > fewest {
            held -= self.0.remove(0).1.len() as u64;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_page_that_was_used_longest_ago_goes_first() {
        let mut recent = Recent(Vec::new());
        for id in 0..3 {
            recent.insert((id, 0), Arc::new(vec![0; 40]), 100, 1);
            recent.touch((0, 0));
        }
        assert_eq!([0, 1, 2].map(|id| recent.touch((id, 0)).is_some()), [true, false, true]);
        recent.insert((3, 0), Arc::new(vec![0; 500]), 100, 1);
        assert_eq!(recent.0.len(), 1);
    }
}
