//! Finished stages of work, kept so that a changed setting redoes only what follows from it.

use std::any::Any;
use std::collections::HashMap;
use std::fmt::Debug;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::common::error::Result;

const SLOW: Duration = Duration::from_millis(1500);

/// A digest of everything on which a stage depends.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, serde::Serialize, serde::Deserialize)]
pub struct Key(pub u128);

impl Key {
    pub fn of(inputs: impl Debug) -> Self {
        Self(xxhash_rust::xxh3::xxh3_128(format!("{inputs:?}").as_bytes()))
    }
}

/// Roughly how much memory a value holds.
pub trait Weigh {
    fn bytes(&self) -> usize {
        4096
    }
}

impl Weigh for usize {}
impl Weigh for Key {}

/// Lasting storage, which may lose or refuse anything.
pub trait Archive: Send + Sync {
    fn load(&self, key: Key) -> Option<Vec<u8>>;
    fn save(&self, key: Key, bytes: &[u8]);
}

pub struct Memo {
    results: Shelf,
    /// Filtered samples are large and cheap, so they get a shelf where they cannot push results out.
    samples: Shelf,
    archive: Option<Box<dyn Archive>>,
    is_interactive: bool,
}

impl Memo {
    /// For the window, where settings change and change back. Only what was slow to compute is archived.
    #[cfg(any(feature = "gui", test))]
    pub fn interactive(archive: Option<Box<dyn Archive>>) -> Self {
        Self { results: Shelf::new(2000 << 20), samples: Shelf::new(300 << 20), archive, is_interactive: true }
    }

    /// For one run, in which only small stages recur.
    pub fn for_one_run(archive: Option<Box<dyn Archive>>) -> Self {
        Self { results: Shelf::new(100 << 20), samples: Shelf::new(0), archive, is_interactive: false }
    }

    /// Whether recordings are known by their samples, which takes a pass over them that the window cannot wait for.
    pub fn goes_by_content(&self) -> bool {
        self.archive.is_some() && !self.is_interactive
    }

    pub fn keep<T: Any + Send + Sync + Weigh>(&self, key: Key, compute: impl FnOnce() -> Result<T>) -> Result<Arc<T>> {
        self.results.get_or(key, compute)
    }

    pub fn kept<T: Any + Send + Sync>(&self, key: Key) -> Option<Arc<T>> {
        self.results.get(key)
    }

    pub fn keep_samples<T: Any + Send + Sync + Weigh>(
        &self,
        key: Key,
        compute: impl FnOnce() -> Result<T>,
    ) -> Result<Arc<T>> {
        self.samples.get_or(key, compute)
    }

    pub fn kept_samples<T: Any + Send + Sync>(&self, key: Key) -> Option<Arc<T>> {
        self.samples.get(key)
    }

    /// Does `work` after its `previews`. They are skipped if the same work was slow before, and so is in the archive.
    pub fn after_previews<T>(&self, key: Key, previews: impl FnOnce(), work: impl FnOnce() -> Result<T>) -> Result<T> {
        let archive = self.archive.as_ref().filter(|_| self.is_interactive);
        if archive.and_then(|archive| archive.load(key)).is_none() {
            previews();
        }
        let (began, value) = (Instant::now(), work()?);
        if let Some(archive) = archive.filter(|_| began.elapsed() > SLOW) {
            archive.save(key, &[]);
        }
        Ok(value)
    }

    /// Like [`Self::keep`], and also in the lasting archive.
    pub fn keep_archived<T>(&self, key: Key, compute: impl FnOnce() -> Result<T>) -> Result<Arc<T>>
    where
        T: Any + Send + Sync + Weigh + Serialize + DeserializeOwned,
    {
        let Some(archive) = &self.archive else { return self.keep(key, compute) };
        self.keep(key, || {
            if let Some(value) = archive.load(key).and_then(|bytes| postcard::from_bytes(&bytes).ok()) {
                return Ok(value);
            }
            let (began, value) = (Instant::now(), compute()?);
            if (!self.is_interactive || began.elapsed() > SLOW)
                && let Ok(bytes) = postcard::to_stdvec(&value)
            {
                archive.save(key, &bytes);
            }
            Ok(value)
        })
    }
}

/// Drops the least recently used values when over its budget.
struct Shelf {
    budget: usize,
    contents: Mutex<Contents>,
}

#[derive(Default)]
struct Contents {
    values: HashMap<Key, Shelved>,
    bytes: usize,
    clock: u64,
}

struct Shelved {
    value: Arc<dyn Any + Send + Sync>,
    bytes: usize,
    last_used: u64,
}

impl Shelf {
    fn new(budget: usize) -> Self {
        Self { budget, contents: Mutex::default() }
    }

    fn lock(&self) -> (MutexGuard<'_, Contents>, u64) {
        let mut contents = self.contents.lock().unwrap_or_else(PoisonError::into_inner);
        contents.clock += 1;
        let now = contents.clock;
        (contents, now)
    }

    fn get<T: Any + Send + Sync>(&self, key: Key) -> Option<Arc<T>> {
        let (mut contents, now) = self.lock();
        let shelved = contents.values.get_mut(&key)?;
        shelved.last_used = now;
        shelved.value.clone().downcast().ok()
    }

    fn get_or<T: Any + Send + Sync + Weigh>(&self, key: Key, compute: impl FnOnce() -> Result<T>) -> Result<Arc<T>> {
        if let Some(value) = self.get(key) {
            return Ok(value);
        }
        let value = Arc::new(compute()?);
        let bytes = value.bytes();
        if bytes <= self.budget {
            let (mut contents, last_used) = self.lock();
            let replaced = contents.values.insert(key, Shelved { value: value.clone(), bytes, last_used });
            contents.bytes = contents.bytes + bytes - replaced.map_or(0, |shelved| shelved.bytes);
            while contents.bytes > self.budget {
                let Some((&oldest, _)) = contents.values.iter().min_by_key(|(_, shelved)| shelved.last_used) else {
                    break;
                };
                contents.bytes -= contents.values.remove(&oldest).map_or(0, |shelved| shelved.bytes);
            }
        }
        Ok(value)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    struct Page(u32);
    impl Weigh for Page {}

    #[test]
    fn the_least_recently_used_value_goes_first() {
        let shelf = Shelf::new(2 * Page(0).bytes());
        let ask = |name: &str, fresh| shelf.get_or(Key::of(name), || Ok(Page(fresh))).unwrap().0;
        assert_eq!([ask("a", 1), ask("b", 2), ask("a", 3), ask("c", 4), ask("a", 5), ask("b", 6)], [1, 2, 1, 4, 1, 6]);
    }
}
