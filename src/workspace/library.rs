//! The recordings that are open, and the data that an analysis gets from them.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, SystemTime};

use rayon::prelude::*;

use super::Session;
use crate::analysis::{Data, Failure};
use crate::common::error::{Error, Result};
use crate::common::memo::{Key, Memo};
use crate::common::progress::Progress;
use crate::common::words;
use crate::formats;
use crate::recording::{Entry, Member, Opened};

pub struct Library {
    shelves: Mutex<Shelves>,
    memo: Arc<Memo>,
}

#[derive(Default)]
struct Shelves {
    opened: HashMap<Key, Arc<Open>>,
    /// Files that were found changed, and that nobody has been told of.
    changed: Vec<PathBuf>,
}

/// A recording, with the state that each of its files had when it was opened.
struct Open {
    opened: Arc<Opened>,
    stamps: Vec<Option<Stamp>>,
}

#[derive(Debug, PartialEq)]
struct Stamp {
    bytes: u64,
    modified: Option<SystemTime>,
}

impl Stamp {
    fn of(path: &Path) -> Option<Self> {
        path.metadata().ok().map(|file| Self { bytes: file.len(), modified: file.modified().ok() })
    }
}

/// Stands for the present state of `files`, unless one changed so shortly before `opened` that its time, which some
/// disks keep to two seconds, might not show a further change.
fn origin(files: &[PathBuf], opened: SystemTime) -> Option<Key> {
    let state = |path: &PathBuf| {
        let file = path.metadata().ok()?;
        // A copy can keep the time of modification, but not that of the last change of status.
        #[cfg(unix)]
        let changed = {
            use std::os::unix::fs::MetadataExt;
            SystemTime::UNIX_EPOCH + Duration::new(file.ctime().try_into().ok()?, file.ctime_nsec().try_into().ok()?)
        };
        #[cfg(not(unix))]
        let changed = file.modified().ok()?.max(file.created().ok()?);
        let is_settled = opened.duration_since(changed).ok()? > Duration::from_secs(2);
        is_settled.then_some((path.canonicalize().ok()?, Stamp::of(path), changed))
    };
    files.iter().map(state).collect::<Option<Vec<_>>>().map(Key::of)
}

impl Library {
    pub fn new(memo: Memo) -> Self {
        Self { shelves: Mutex::default(), memo: Arc::new(memo) }
    }

    fn shelves(&self) -> MutexGuard<'_, Shelves> {
        self.shelves.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// A recording is opened again if any of its files has changed.
    pub fn open(&self, entry: &Entry) -> Result<Arc<Opened>> {
        if let Some(held) = &entry.held {
            return Ok(held.0.clone());
        }
        let key = Key::of((&entry.path, &entry.read));
        if let Some(known) = self.unchanged(key) {
            return Ok(known);
        }
        let (began, recording) = (SystemTime::now(), formats::open(&entry.path, &entry.read)?);
        let origin = origin(&recording.files, began).map(|files| Key::of((files, &entry.read)));
        let stamps = recording.files.iter().map(|file| Stamp::of(file)).collect();
        let fresh = Arc::new(Open { opened: Opened::of_origin(recording, origin), stamps });
        Ok(self.shelves().opened.entry(key).or_insert(fresh).opened.clone())
    }

    /// The open recording, unless one of its files has changed; it is then closed.
    fn unchanged(&self, key: Key) -> Option<Arc<Opened>> {
        let known = self.shelves().opened.get(&key)?.clone();
        let files = known.opened.recording.files.iter().zip(&known.stamps);
        let changed: Vec<PathBuf> =
            files.filter(|(file, stamp)| Stamp::of(file) != **stamp).map(|(file, _)| file.clone()).collect();
        if changed.is_empty() {
            return Some(known.opened.clone());
        }
        let mut shelves = self.shelves();
        if shelves.opened.get(&key).is_some_and(|present| Arc::ptr_eq(present, &known)) {
            shelves.opened.remove(&key);
            shelves.changed.extend(changed);
        }
        None
    }

    /// The files of open recordings that have changed since this was last asked.
    #[cfg(feature = "gui")]
    pub fn take_changes(&self) -> Vec<PathBuf> {
        let keys: Vec<Key> = self.shelves().opened.keys().copied().collect();
        for key in keys {
            self.unchanged(key);
        }
        std::mem::take(&mut self.shelves().changed)
    }

    /// Forgets every open file, so that sidecars which have been added are seen too.
    #[cfg(feature = "gui")]
    pub fn close_all(&self) {
        *self.shelves() = Shelves::default();
    }

    /// Every file that a session is read from, whether its recordings are excluded or even open at all.
    pub fn files_of(&self, session: &Session) -> Vec<PathBuf> {
        let of_entry = |entry: &Entry| {
            let listed = self.open(entry).map(|opened| opened.recording.files.clone());
            let own = listed.unwrap_or_else(|_| formats::likely_files(&entry.path));
            own.into_iter()
                .chain(formats::unread_relatives(&entry.path))
                .chain([entry.path.clone()])
                .chain(entry.read.positions.clone())
                .chain(entry.read.events.clone())
        };
        let mut files: Vec<PathBuf> = session.recordings.par_iter().flat_map_iter(of_entry).collect();
        files.extend(session.baseline().iter().flat_map(|(_, entry)| of_entry(entry)));
        files.extend(session.tables.iter().chain(&session.opened_from).cloned());
        files
    }

    fn baseline(&self, name: String, entry: Entry) -> Result<Member, String> {
        let opened = self.open(&entry).map_err(|error| without_folder(&error, &entry))?;
        Ok(Member { index: usize::MAX, name, entry, opened })
    }

    /// The session's `chosen` recordings. It fails only if not one of them can be opened.
    pub fn data(&self, session: &Session, chosen: &[usize], progress: &Progress) -> Result<Data> {
        progress.begin("Opening", chosen.len());
        let opened: Vec<_> = chosen
            .par_iter()
            .map(|&index| progress.advance(1).and_then(|()| self.open(&session.recordings[index])))
            .collect();
        progress.check()?;
        let (names, mut members, mut unreadable, mut first_error) = (session.names(), Vec::new(), Vec::new(), None);
        for (&index, opened) in chosen.iter().zip(opened) {
            let (name, entry) = (names[index].clone(), session.recordings[index].clone());
            match opened {
                Ok(opened) => members.push(Member { index, name, entry, opened }),
                Err(error) => {
                    let reason = without_folder(&error, &entry);
                    unreadable.push(Failure { index, name, entry, reason });
                    first_error.get_or_insert(error);
                }
            }
        }
        if let Some(mut error) = first_error.filter(|_| members.is_empty()) {
            if let (Error::NeedsDetails { reason, .. }, others @ 1..) = (&mut error, unreadable.len() - 1) {
                *reason += &format!("; the answer can serve the {} too", words::count(others, "other file"));
            }
            return Err(error);
        }
        let excluded: Vec<_> = names
            .iter()
            .zip(&session.recordings)
            .enumerate()
            .filter(|(index, (_, entry))| entry.marks.excluded && !chosen.contains(index))
            .map(|(_, (name, _))| name)
            .collect();
        let mut warnings = session.warnings.clone();
        warnings.extend(
            (!excluded.is_empty() && chosen.len() > 1).then(|| format!("Excluded by hand: {}.", words::list(excluded))),
        );
        Ok(Data {
            members,
            unreadable,
            groups: session.groups(),
            focus: session.focus,
            cursor_s: session.preset.cursor.at,
            is_hurried: false,
            spectrum: session.preset.spectrum.clone(),
            baseline: session.baseline().map(|(name, entry)| self.baseline(name, entry)),
            warnings,
            prepare: session.preset.prepare.clone(),
            memo: self.memo.clone(),
            is_preview: false,
        })
    }
}

/// Results are passed on, and a folder's name may be a patient's.
fn without_folder(error: &Error, entry: &Entry) -> String {
    error.to_string().replace(&entry.path.display().to_string(), &entry.file_name())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_file_stands_for_its_samples_only_while_it_is_left_alone() {
        let folder = tempfile::tempdir().unwrap();
        let (files, later) = ([folder.path().join("a.edf")], SystemTime::now() + Duration::from_secs(600));
        std::fs::write(&files[0], "first").unwrap();
        let changed = files[0].metadata().unwrap().modified().unwrap();
        let before = origin(&files, later).unwrap();
        assert_eq!((origin(&files, changed), origin(&files, later)), (None, Some(before)));

        // As a copy that keeps times would leave it, once the clock has moved on.
        while files[0].metadata().unwrap().modified().unwrap() == changed {
            std::fs::write(&files[0], "other").unwrap();
        }
        if cfg!(unix) {
            std::fs::File::options().append(true).open(&files[0]).unwrap().set_modified(changed).unwrap();
        }
        assert_ne!(origin(&files, later), Some(before));
    }
}
