//! Recordings, folders and study tables as a [`Study`].

use std::path::{Path, PathBuf};

use crate::error::Result;
use crate::recording::{Entry, ReadOptions, Study};

/// Lists the recordings that `inputs` name, without opening them.
pub fn open_study(inputs: &[PathBuf], options: &ReadOptions) -> Result<Study> {
    let entries = inputs.iter().map(|path| Entry::new(path, options)).collect();
    Ok(Study { entries, ..Study::default() })
}

/// The text of a study table that is to be saved at `path`.
pub fn write_study(_entries: &[Entry], _path: &Path) -> Result<Vec<u8>> {
    Err(crate::error::Error::settings("study tables cannot be written yet"))
}
