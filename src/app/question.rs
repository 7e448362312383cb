//! What is asked before something is lost.

use std::path::PathBuf;

use super::autosave::Recoverable;

pub enum Question {
    /// An export into `folder` found `paths` in its way.
    Replace {
        folder: PathBuf,
        paths: Vec<PathBuf>,
    },
    Discard(Recoverable),
}
