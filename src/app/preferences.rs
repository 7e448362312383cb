//! What the window remembers from one run to the next.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::theme::Theme;
use crate::workspace::ron_file;
use crate::workspace::writing::Guard;

const MOST_RECENT: usize = 8;

#[derive(Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Preferences {
    pub theme: Theme,
    /// Newest first.
    pub recent_files: Vec<PathBuf>,
    pub recent_presets: Vec<PathBuf>,
    #[serde(skip)]
    pub folder: PathBuf,
}

impl Preferences {
    /// They are conveniences: if they cannot be read or written, the defaults serve.
    pub fn load(folder: &Path) -> Self {
        let saved = ron_file::read(&folder.join("preferences.ron")).ok().and_then(|text| ron::from_str(&text).ok());
        Self { folder: folder.to_owned(), ..saved.unwrap_or_default() }
    }

    pub fn change(&mut self, change: impl FnOnce(&mut Self)) {
        change(self);
        if let (Ok(()), Ok(text)) = (std::fs::create_dir_all(&self.folder), ron::to_string(self)) {
            let _ = Guard::without_inputs().write(&self.folder.join("preferences.ron"), text.as_bytes());
        }
    }
}

pub fn put_first(list: &mut Vec<PathBuf>, path: &Path) {
    let path = std::path::absolute(path).unwrap_or(path.to_owned());
    list.retain(|other| *other != path);
    list.insert(0, path);
    list.truncate(MOST_RECENT);
}
