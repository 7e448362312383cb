//! Results on disk, shared between runs and between processes that run at once.
//!
//! An entry is a checksum and a payload, put in place by a rename. So a reader sees a whole entry or
//! none, a damaged one is simply computed again, and no lock is needed.

use std::fs::{self, File};
use std::io::Write;
use std::path::PathBuf;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::{Duration, SystemTime};

use xxhash_rust::xxh3::xxh3_128;

use crate::common::error::{AtPath, Result};
use crate::common::memo::{Archive, Key};

const ENDING: &str = "result";
const UNFINISHED: &str = "unfinished";

pub struct Cache {
    pub folder: PathBuf,
    pub limit: u64,
    /// Bytes written since the folder was last trimmed.
    written: AtomicU64,
}

impl Cache {
    pub const USUAL_LIMIT_MB: u64 = 4000;

    pub fn new(folder: PathBuf, limit_mb: u64) -> Self {
        Self { folder, limit: limit_mb.saturating_mul(1_000_000), written: AtomicU64::new(0) }
    }

    fn path(&self, key: Key) -> PathBuf {
        let versioned = Key::of((key, super::SOFTWARE, env!("EIGENSCOPE_METHODS")));
        self.folder.join(format!("{:032x}.{ENDING}", versioned.0))
    }

    /// (last used, bytes, path) of the cache's own files, oldest first. Other files are never touched.
    pub fn entries(&self) -> Vec<(SystemTime, u64, PathBuf)> {
        let describe = |entry: fs::DirEntry| {
            let (path, file) = (entry.path(), entry.metadata().ok()?);
            let is_named_by_key = path.file_stem()?.to_str()?.get(..32)?.chars().all(|digit| digit.is_ascii_hexdigit());
            let is_abandoned =
                path.extension()? == UNFINISHED && file.modified().ok()?.elapsed().ok()? > Duration::from_secs(3600);
            (is_named_by_key && (path.extension()? == ENDING || is_abandoned)).then_some((
                file.modified().ok()?,
                file.len(),
                path,
            ))
        };
        let mut entries: Vec<_> =
            fs::read_dir(&self.folder).into_iter().flatten().flatten().filter_map(describe).collect();
        entries.sort();
        entries
    }

    /// Removes the least recently used entries until at most `limit` bytes are left.
    pub fn trim(&self, limit: u64) -> Result<()> {
        let entries = self.entries();
        let mut total: u64 = entries.iter().map(|entry| entry.1).sum();
        for (_, bytes, path) in entries {
            if total > limit || limit == 0 {
                // Another process may have removed it first.
                fs::remove_file(&path).or_else(|error| if path.exists() { Err(error) } else { Ok(()) }).at(&path)?;
                total -= bytes;
            }
        }
        Ok(())
    }

    fn try_save(&self, key: Key, bytes: &[u8]) -> std::io::Result<()> {
        fs::create_dir_all(&self.folder)?;
        let (name, ending) = (format!("{:032x}", key.0), format!(".{UNFINISHED}"));
        let mut temporary = tempfile::Builder::new()
            .prefix(&name)
            .suffix(&ending)
            .make_in(&self.folder, |name| File::create_new(name))?;
        temporary.write_all(&xxh3_128(bytes).to_le_bytes())?;
        temporary.write_all(bytes)?;
        temporary.persist(self.path(key)).map(drop).map_err(|failure| failure.error)
    }
}

/// A cache that cannot be read or written only makes the work slower, so failures are not reported.
impl Archive for Cache {
    fn load(&self, key: Key) -> Option<Vec<u8>> {
        let path = self.path(key);
        let mut bytes = fs::read(&path).ok()?;
        let (checksum, payload) = bytes.split_first_chunk()?;
        if u128::from_le_bytes(*checksum) != xxh3_128(payload) {
            return None;
        }
        let _ = File::options().append(true).open(&path).and_then(|file| file.set_modified(SystemTime::now()));
        bytes.drain(..16);
        Some(bytes)
    }

    fn save(&self, key: Key, bytes: &[u8]) {
        let size = bytes.len() as u64;
        if size < self.limit
            && self.try_save(key, bytes).is_ok()
            && self.written.fetch_add(size, Relaxed) + size > self.limit / 20
        {
            self.written.store(0, Relaxed);
            let _ = self.trim(self.limit);
        }
    }
}

impl Drop for Cache {
    fn drop(&mut self) {
        if *self.written.get_mut() > 0 {
            let _ = self.trim(self.limit);
        }
    }
}
