//! What a reader says of its format.

use std::path::Path;

use crate::common::error::Result;
use crate::recording::{ReadOptions, Recording};

pub struct Format {
    pub name: &'static str,
    pub storage: Storage,
    /// In lower case, the usual one first. File dialogs offer them, and folders are searched for them.
    pub endings: &'static [&'static str],
    /// Endings that are read when a file is named, and are too common to be searched for.
    pub other_endings: &'static [&'static str],
    /// The endings of its other files: beside the main file and with its stem, or inside the folder.
    pub companions: &'static [&'static str],
    /// Plain numbers, whose endings other files have too, and whose rate and unit the user may have to give.
    pub is_plain: bool,
    /// Whether the content shows this format, whatever the name. False for a format without a signature.
    pub probe: fn(&Candidate) -> bool,
    /// Whether a file with its ending is something other than the start of a recording.
    pub is_accessory: fn(&Path) -> bool,
    /// The reader lists every file that it reads in [`Recording::files`].
    pub open: fn(&Path, &ReadOptions) -> Result<Recording>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Storage {
    File,
    Folder,
}

/// A file or folder whose format is sought.
pub struct Candidate<'a> {
    pub path: &'a Path,
    /// The start of a file; empty for a folder.
    pub head: &'a [u8],
}

impl Candidate<'_> {
    pub const HEAD_BYTES: usize = 256;

    pub fn head_of(path: &Path) -> Result<Vec<u8>> {
        super::binary::ByteSource::file(path)?.head(Self::HEAD_BYTES)
    }
}

impl Format {
    pub fn has_ending(&self, ending: &str) -> bool {
        self.endings.contains(&ending) || self.other_endings.contains(&ending)
    }
}
