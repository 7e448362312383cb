//! The recordings that are open, and the data that an analysis gets from them.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, PoisonError};

use rayon::prelude::*;

use super::Session;
use crate::analysis::{Data, Failure};
use crate::error::Result;
use crate::formats;
use crate::memo::{Key, Memo};
use crate::progress::Progress;
use crate::recording::{Entry, Member, Opened};
use crate::words;

pub struct Library {
    opened: Mutex<HashMap<Key, Arc<Opened>>>,
    memo: Arc<Memo>,
}

impl Library {
    pub fn new(memo: Memo) -> Self {
        Self { opened: Mutex::default(), memo: Arc::new(memo) }
    }

    /// A file that has changed since it was last opened is opened again.
    pub fn open(&self, entry: &Entry) -> Result<Arc<Opened>> {
        let state = std::fs::metadata(&entry.path).ok().map(|file| (file.len(), file.modified().ok()));
        let key = Key::of((&entry.path, &entry.read, state));
        let opened = || self.opened.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(known) = opened().get(&key) {
            return Ok(known.clone());
        }
        let fresh = Opened::new(formats::open(&entry.path, &entry.read)?);
        Ok(opened().entry(key).or_insert(fresh).clone())
    }

    /// Forgets every open file, so that changes to headers and sidecars are seen.
    #[cfg(feature = "gui")]
    pub fn close_all(&self) {
        self.opened.lock().unwrap_or_else(PoisonError::into_inner).clear();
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
                    // Results are passed on, and a folder's name may be a patient's.
                    let reason = error.to_string().replace(&entry.path.display().to_string(), &entry.file_name());
                    unreadable.push(Failure { index, name, entry, reason });
                    first_error.get_or_insert(error);
                }
            }
        }
        if let Some(error) = first_error.filter(|_| members.is_empty()) {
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
            warnings,
            prepare: session.preset.prepare.clone(),
            memo: self.memo.clone(),
            is_preview: false,
        })
    }
}
