//! Writing a file so that it is either old or new, but never half.

use std::fs::File;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use tempfile::TempPath;

use crate::common::error::{Error, Result};

/// A file's new contents, kept beside it under another name until they are committed.
pub struct Draft {
    /// As the user wrote it, and with links followed.
    pub path: PathBuf,
    target: PathBuf,
    temporary: TempPath,
}

impl Draft {
    pub fn empty(path: &Path) -> Result<Self> {
        let target = path.canonicalize().unwrap_or(path.to_owned());
        if target.metadata().is_ok_and(|old| old.permissions().readonly()) {
            return Err(Error::file(path, "the file is read-only; save under another name"));
        }
        let folder = target.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
        // Created as any other file is, so that it gets the usual permissions.
        let temporary = tempfile::Builder::new().prefix(".saving-").make_in(folder, |name| File::create_new(name));
        let temporary = temporary.map_err(|cause| unwritten(path, &cause))?.into_temp_path();
        Ok(Self { path: path.to_owned(), target, temporary })
    }

    pub fn filled(path: &Path, fill: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<Self> {
        let draft = Self::empty(path)?;
        let write = || {
            let mut buffered = io::BufWriter::new(File::options().write(true).open(draft.contents())?);
            fill(&mut buffered)?;
            buffered.into_inner()?.sync_all()
        };
        write().map_err(|cause| unwritten(path, &cause))?;
        Ok(draft)
    }

    pub fn of(path: &Path, bytes: &[u8]) -> Result<Self> {
        Self::filled(path, |file| file.write_all(bytes))
    }

    /// Where the new contents are for now.
    pub fn contents(&self) -> &Path {
        &self.temporary
    }

    /// Only the guard decides that a file may be replaced.
    pub(super) fn commit(self) -> Result<()> {
        if let Ok(old) = self.target.metadata() {
            std::fs::set_permissions(&self.temporary, old.permissions())
                .map_err(|cause| unwritten(&self.path, &cause))?;
        }
        self.temporary.persist(&self.target).map_err(|failure| unwritten(&self.path, &failure.error))
    }
}

fn unwritten(path: &Path, cause: &io::Error) -> Error {
    Error::file(path, format!("it could not be written, and nothing was changed: {cause}"))
}
