//! Saved sessions as a study and a preset.

use std::path::Path;

use super::session;
use crate::common::error::{Error, Result};
use crate::common::memo::Memo;
use crate::recording::Study;
use crate::workspace::writing::Guard;
use crate::workspace::{Library, Preset, Session};

/// The recordings of a saved session, with the user's marks, and its settings.
///
/// # Errors
/// [`Error::File`] if it is no session, is malformed or is from a later version.
pub fn open_session(path: &Path) -> Result<(Study, Preset)> {
    let Session { recordings, tables, focus, preset, .. } = Session::open_saved(path)?;
    let files = tables.into_iter().chain([path.to_owned()]).collect();
    Ok((Study { files, focus, ..Study::of(recordings) }, preset))
}

/// Saves a study of files and its settings as a session, which the window opens on its overview.
///
/// # Errors
/// [`Error::Settings`] if a recording is held in memory; [`Error::File`] if `path` is one of the study's own files.
///
/// ```
/// # let folder = tempfile::tempdir().unwrap();
/// # let (file, path) = (folder.path().join("rest.csv"), folder.path().join("session.ron"));
/// # std::fs::write(&file, "time (s),Fz (uV)\n0,1\n0.01,3\n0.02,5\n").unwrap();
/// let study = eigenscope::open_study(&[file], &Default::default())?;
/// eigenscope::save_session(&study, &eigenscope::Preset::recommended(), &path)?;
/// let (again, preset) = eigenscope::open_session(&path)?;
/// assert_eq!((again.entries[0].subject.as_str(), preset), ("rest", eigenscope::Preset::recommended()));
/// # Ok::<(), eigenscope::Error>(())
/// ```
pub fn save_session(study: &Study, preset: &Preset, path: &Path) -> Result<()> {
    if study.entries.iter().any(|entry| entry.held.is_some()) {
        return Err(Error::settings("a session lists files, and cannot hold a recording that is in memory"));
    }
    let (mut session, library) = (session(study, preset.clone()), Library::new(Memo::for_one_run(None)));
    session.view = Some(crate::workspace::Analysis::Overview);
    session.save_as(path, &Guard::of(&session, &library))
}

impl Study {
    /// Makes figures of a single recording show the one of this name or file name, as `--show` does.
    ///
    /// # Errors
    /// [`Error::Settings`], with the names that there are.
    pub fn show(&mut self, name: &str) -> Result<()> {
        self.focus = Session::of(self.clone()).find(name)?;
        Ok(())
    }
}
