//! The table of formats, and every question that is answered from it.

use std::path::{Path, PathBuf};

use super::format::{Candidate, Format, Storage};
use super::{
    bids_names, brainvision, ctf, curry, edf, eeglab, egi, fif, files, gdf, kit, matlab, neuroscan, nihon_kohden, npy,
    npz, persyst, table, xdf,
};

pub const FORMATS: &[Format] = &[
    edf::FORMAT,
    brainvision::FORMAT,
    eeglab::FORMAT,
    nihon_kohden::FORMAT,
    persyst::FORMAT,
    egi::MFF,
    egi::SIMPLE_BINARY,
    neuroscan::FORMAT,
    curry::FORMAT_7,
    curry::FORMAT_8,
    gdf::FORMAT,
    xdf::FORMAT,
    fif::FORMAT,
    ctf::FORMAT,
    kit::FORMAT,
    matlab::FORMAT,
    npy::FORMAT,
    npz::FORMAT,
    table::FORMAT,
];

/// Content decides between formats that share an ending, and overrules only the ending of a plain format.
pub fn choose<'a>(formats: &'a [Format], candidate: &Candidate, storage: Storage) -> Option<&'a Format> {
    let ending = files::ending(candidate.path);
    let possible = || formats.iter().filter(|format| format.storage == storage);
    let named = || possible().filter(|format| format.has_ending(&ending));
    let is_shown = |format: &&Format| (format.probe)(candidate);
    let could_be_companion = formats.iter().any(|format| format.companions.contains(&ending.as_str()));
    named()
        .find(is_shown)
        .or_else(|| named().find(|format| !format.is_plain && !could_be_companion))
        .or_else(|| possible().find(is_shown))
        .or_else(|| named().find(|format| format.is_plain))
}

/// The format of a folder that is one recording.
pub fn of_folder(path: &Path) -> Option<&'static Format> {
    choose(FORMATS, &Candidate { path, head: &[] }, Storage::Folder)
}

/// Whether `path` is a folder to search for recordings.
pub fn is_ordinary_folder(path: &Path) -> bool {
    path.is_dir() && of_folder(path).is_none()
}

/// Whether a search of a folder takes `path` for a recording.
pub fn is_listed(path: &Path) -> bool {
    let ending = files::ending(path);
    let lists = |format: &Format| format.endings.contains(&ending.as_str()) && !(format.is_accessory)(path);
    if path.is_dir() { of_folder(path).is_some() } else { FORMATS.iter().any(lists) }
}

/// Whether files other than recordings have the ending of `path` too.
pub fn has_plain_ending(path: &Path) -> bool {
    let ending = files::ending(path);
    FORMATS.iter().any(|format| format.is_plain && format.endings.contains(&ending.as_str()))
}

pub fn with_companion(ending: &str) -> impl Iterator<Item = &'static Format> {
    FORMATS.iter().filter(move |format| format.companions.contains(&ending))
}

/// The header or folder to open when `path` is another file of the same recording.
pub fn main_file(path: &Path) -> PathBuf {
    let main = |format: &Format| match format.storage {
        Storage::File => {
            let without_last_ending =
                Some(path.with_extension("")).filter(|own| format.has_ending(&files::ending(own)) && own.is_file());
            without_last_ending
                .or_else(|| files::sibling(path, format.endings[0]))
                .filter(|own| !(format.is_accessory)(own))
        }
        Storage::Folder => Some(files::folder(path).to_owned())
            .filter(|own| of_folder(own).is_some_and(|found| found.name == format.name)),
    };
    let ending = files::ending(path);
    let is_companion = |_: &&Format| path.is_file() && !is_listed(path);
    with_companion(&ending).filter(is_companion).find_map(main).unwrap_or_else(|| path.to_owned())
}

/// The files that a recording at `path` may have, for one that does not open and so cannot say.
pub fn likely_files(path: &Path) -> Vec<PathBuf> {
    let main = main_file(path);
    if main.is_dir() {
        return files::list(&main).unwrap_or_default();
    }
    let companions = FORMATS.iter().flat_map(|format| format.companions);
    companions
        .flat_map(|ending| [files::sibling(&main, ending), files::appended(&main, ending)])
        .flatten()
        .chain([main.clone()])
        .collect()
}

/// Files that belong with the recording at `path` and are not read: its other sidecars, and its earlier parts.
pub fn unread_relatives(path: &Path) -> Vec<PathBuf> {
    let mut found: Vec<PathBuf> = fif::first_part(path).into_iter().collect();
    if let Some(subject) = bids_names::subject(path) {
        let is_sidecar = |other: &PathBuf| {
            files::name(other).starts_with(&format!("{subject}_"))
                && ["json", "tsv"].contains(&files::ending(other).as_str())
        };
        found.extend(files::list(files::folder(path)).unwrap_or_default().into_iter().filter(is_sidecar));
    }
    found
}

pub fn endings() -> Vec<&'static str> {
    FORMATS.iter().flat_map(|format| format.endings).copied().collect()
}

/// All of them, for a sentence.
pub fn names() -> String {
    FORMATS.iter().map(|format| format.name).collect::<Vec<_>>().join(", ")
}

/// Whether the rate, unit and orientation in the options bear on how it was read.
#[cfg(feature = "gui")]
pub fn takes_details(recording: &crate::recording::Recording) -> bool {
    FORMATS.iter().any(|format| format.is_plain && format.name == recording.format)
        || recording.format == xdf::FORMAT.name
        || recording.channels.iter().any(|channel| channel.unit.is_empty())
}
