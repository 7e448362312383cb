//! What several readers have to say of a damaged file.

use std::path::Path;

use crate::common::error::Error;

pub fn no_samples(path: &Path) -> Error {
    Error::file(path, "the file holds no samples, or is cut short before them; copy or export it again")
}

/// The warning for a file that holds fewer samples than its header says.
pub fn truncated(announced: usize, present: usize) -> String {
    format!("The header announces {announced} samples but the file holds {present}; it may be truncated.")
}
