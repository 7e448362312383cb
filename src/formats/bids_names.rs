//! The names of BIDS, and which sidecars apply to a file.

use std::path::{Path, PathBuf};

use super::files;
use super::text::Text;
use crate::common::error::{Error, Result};

/// A name such as `sub-01_task-rest_eeg.edf`.
struct Name {
    entities: Vec<String>,
    /// The last word with the ending: `eeg.edf`.
    tail: String,
}

impl Name {
    fn of(path: &Path) -> Self {
        let mut entities: Vec<String> = files::name(path).split('_').map(String::from).collect();
        Self { tail: entities.pop().unwrap_or_default(), entities }
    }
}

/// `sub-01` for a recording that is named by the rules of BIDS.
pub fn subject(path: &Path) -> Option<String> {
    let name = Name::of(path);
    let is_recording = ["eeg.", "meg.", "ieeg."].iter().any(|start| name.tail.starts_with(start));
    name.entities.into_iter().next().filter(|first| is_recording && first.starts_with("sub-"))
}

pub fn is_root(folder: &Path) -> bool {
    ["dataset_description.json", "participants.tsv"].iter().any(|name| folder.join(name).is_file())
}

/// The files that apply to `file` by the inheritance principle, the nearest and most specific first.
pub fn inherited(file: &Path, tail: &str) -> Vec<PathBuf> {
    let own = Name::of(file).entities;
    let Ok(start) = std::path::absolute(files::folder(file)) else { return Vec::new() };
    // A recording has no space in its name, so positions in any space apply to it.
    let is_free = |entity: &String| entity.starts_with("space-") && subject(file).is_some();
    let shared = |path: &PathBuf| {
        let name = Name::of(path);
        let applies = name.entities.iter().all(|entity| own.contains(entity) || is_free(entity));
        (name.tail == tail && applies).then(|| name.entities.iter().filter(|entity| own.contains(entity)).count())
    };
    let within = |folder| {
        let mut found = files::list(folder).unwrap_or_default();
        found.retain(|path| shared(path).is_some());
        found.sort_by_key(|path| std::cmp::Reverse(shared(path)));
        found
    };
    // The folders of the data type, session and subject lie between a recording and the root.
    let levels = start.ancestors().take(4).position(is_root).unwrap_or(0);
    start.ancestors().take(levels + 1).flat_map(within).collect()
}

/// The `coordsystem.json` files that can give the frame of an `electrodes.tsv`, the nearest first.
pub fn coordinate_files(table: &Path) -> Vec<PathBuf> {
    let name = Name::of(table);
    if name.tail != "electrodes.tsv" {
        return Vec::new();
    }
    let space = name.entities.iter().find(|entity| entity.starts_with("space-"));
    let is_same_space = |path: &PathBuf| space.is_none_or(|space| Name::of(path).entities.contains(space));
    inherited(table, "coordsystem.json").into_iter().filter(is_same_space).collect()
}

/// The frame of an `electrodes.tsv`: what the nearest `coordsystem.json` says, or else the space in its name.
pub fn coordinate_system(table: &Path) -> Result<Option<String>> {
    let name = Name::of(table);
    if name.tail != "electrodes.tsv" {
        return Ok(None);
    }
    let space = name.entities.iter().find(|entity| entity.starts_with("space-"));
    for path in coordinate_files(table) {
        let json: serde_json::Value = serde_json::from_str(&Text::read(&path)?.body)
            .map_err(|error| Error::file(&path, format!("it is not valid JSON ({error}), so the axes are unknown")))?;
        if let Some(system) =
            ["EEGCoordinateSystem", "iEEGCoordinateSystem"].iter().find_map(|key| json.get(key)?.as_str())
        {
            return Ok(Some(system.to_owned()));
        }
    }
    Ok(space.map(|space| space["space-".len()..].to_owned()))
}

/// `eeg.json` for `sub-01_task-rest_eeg.edf`.
pub fn json_tail(recording: &Path) -> String {
    format!("{}.json", Name::of(recording).tail.split('.').next().unwrap_or_default())
}
