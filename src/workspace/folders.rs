//! Where the program keeps its own files.

use std::path::PathBuf;

/// Moves both folders, for portable installations and for clusters that share a cache.
const HOME: &str = "EIGENSCOPE_HOME";

fn folder(usual: Option<PathBuf>, under_home: &str) -> PathBuf {
    match std::env::var_os(HOME).filter(|home| !home.is_empty()) {
        Some(home) => PathBuf::from(home).join(under_home),
        None => usual.unwrap_or_else(std::env::temp_dir).join("eigenscope"),
    }
}

/// Anything here can be made again.
pub fn cache() -> PathBuf {
    folder(dirs::cache_dir(), "cache")
}

/// Preferences, the user's presets and unsaved work.
#[cfg(feature = "gui")]
pub fn state() -> PathBuf {
    folder(dirs::data_local_dir(), "state")
}

pub fn results() -> PathBuf {
    cache().join("results")
}
