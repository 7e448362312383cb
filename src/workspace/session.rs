//! A piece of work: a study with its marks, the settings, and where the user was looking.

use crate::analysis::Scope;
use crate::analysis::spectrum::Baseline;
use std::path::{Component, Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::ron_file::{self, RonFile};

use super::{Analysis, Preset};
use crate::common::error::{Error, Result};
use crate::common::words;
use crate::formats;
use crate::recording::{Entry, ReadOptions, Study, label};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Session {
    version: u32,
    /// In the file, paths are relative to it; they are also tried from the folder where it was saved.
    saved_in: PathBuf,
    pub recordings: Vec<Entry>,
    /// The recording in view.
    pub focus: usize,
    /// The analysis in view, or none for the traces.
    pub view: Option<Analysis>,
    pub page: String,
    pub traces_start_s: f64,
    /// Where an analysis takes other than its usual part of the study.
    pub scopes: Vec<(Analysis, Scope)>,
    pub preset: Preset,
    /// The study tables and participants tables that the recordings came from.
    pub tables: Vec<PathBuf>,
    /// The saved session that this one was read from.
    #[serde(skip)]
    pub opened_from: Option<PathBuf>,
    /// What was odd about the study's table or folder.
    #[serde(skip)]
    pub warnings: Vec<String>,
}

impl Default for Session {
    fn default() -> Self {
        Self {
            version: Self::VERSION,
            saved_in: PathBuf::new(),
            recordings: Vec::new(),
            focus: 0,
            view: None,
            page: String::new(),
            traces_start_s: 0.0,
            scopes: Vec::new(),
            preset: Preset::default(),
            tables: Vec::new(),
            opened_from: None,
            warnings: Vec::new(),
        }
    }
}

impl RonFile for Session {
    const KIND: &str = "Session";
    const VERSION: u32 = 2;

    fn check(&self) -> Result<(), String> {
        let mut times = self
            .recordings
            .iter()
            .flat_map(|entry| &entry.marks.annotations)
            .flat_map(|mark| [mark.onset_s, mark.duration_s])
            .chain([self.traces_start_s]);
        if self.focus >= self.recordings.len().max(1) {
            return Err(format!("focus: there is no recording {}", self.focus));
        }
        if times.any(|time| !time.is_finite()) {
            return Err("a time is not a finite number".into());
        }
        self.preset.check()
    }
}

impl Session {
    /// Recordings, a folder, a study table, or one saved session.
    pub fn open(inputs: &[PathBuf], options: &ReadOptions) -> Result<Self> {
        match inputs.iter().find(|path| ron_file::is_ron(path)) {
            Some(path) if inputs.len() == 1 => Self::open_saved(path),
            Some(path) => Err(Error::file(path, "a session must be opened on its own")),
            None => formats::open_study(inputs, options).map(Self::of),
        }
    }

    pub fn of(study: Study) -> Self {
        Self {
            focus: study.focus.min(study.entries.len().saturating_sub(1)),
            recordings: study.entries,
            tables: study.files,
            warnings: study.warnings,
            ..Self::default()
        }
    }

    fn paths(&mut self) -> impl Iterator<Item = &mut PathBuf> {
        let of_recordings =
            self.recordings.iter_mut().flat_map(|entry| [&mut entry.path].into_iter().chain(entry.read.files()));
        of_recordings.chain(&mut self.tables)
    }

    pub fn open_saved(path: &Path) -> Result<Self> {
        let mut session = Self::load(path)?;
        let (here, there) = (folder_of(path), std::mem::take(&mut session.saved_in));
        for path in session.paths() {
            let [moved, unmoved] = [&here, &there].map(|folder| beneath(folder, path));
            *path = if !moved.exists() && unmoved.exists() { unmoved } else { moved };
        }
        Ok(Self { opened_from: Some(path.to_owned()), ..session })
    }

    pub fn save_as(&self, path: &Path, guard: &super::writing::Guard) -> Result<()> {
        let folder = folder_of(path);
        let mut portable = Self { saved_in: folder.clone(), ..self.clone() };
        for path in portable.paths() {
            *path = relative(path, &folder);
        }
        portable.save(path, guard)
    }

    /// Looks under `folder` for the files that are missing, and returns how many it found.
    /// Of several with the right name it takes the one whose folders match best, and none if that is a tie.
    #[cfg(feature = "gui")]
    pub fn find_missing(&mut self, folder: &Path) -> usize {
        const MOST_VISITED: usize = 200_000;
        let (mut all, mut next) = (vec![folder.to_owned()], 0);
        while next < all.len() && all.len() < MOST_VISITED {
            let inside = std::fs::read_dir(&all[next]).into_iter().flatten().flatten();
            all.extend(inside.map(|entry| entry.path()).collect::<Vec<_>>());
            next += 1;
        }
        let mut found = 0;
        for path in self.paths().filter(|path| !path.exists()) {
            let likeness = |candidate: &&PathBuf| {
                candidate.components().rev().zip(path.components().rev()).take_while(|(a, b)| a == b).count()
            };
            let best = all.iter().map(|candidate| likeness(&candidate)).max().unwrap_or(0);
            if let ([only], 1..) =
                (&all.iter().filter(|candidate| likeness(candidate) == best).collect::<Vec<_>>()[..], best)
            {
                (*path, found) = ((*only).clone(), found + 1);
            }
        }
        found
    }

    /// A short unique name for each recording.
    pub fn names(&self) -> Vec<String> {
        let stem = |entry: &Entry| entry.path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
        let with_group = |entry: &Entry| {
            format!("{} {}", entry.subject, entry.group.as_deref().unwrap_or_default()).trim().to_owned()
        };
        let schemes: [&dyn Fn(&Entry) -> String; 3] = [&|entry| entry.subject.clone(), &stem, &with_group];
        let is_unique =
            |names: &Vec<String>| names.iter().collect::<std::collections::HashSet<_>>().len() == names.len();
        let candidates = schemes.map(|scheme| self.recordings.iter().map(scheme).collect::<Vec<_>>());
        let mut names = candidates.iter().find(|names| is_unique(names)).unwrap_or(&candidates[2]).clone();
        label::make_unique(&mut names);
        names
    }

    /// The index of the recording with this name, or with this file name.
    pub fn find(&self, name: &str) -> Result<usize> {
        let names = self.names();
        let found =
            names.iter().zip(&self.recordings).position(|(own, entry)| own == name || entry.file_name() == name);
        found.ok_or_else(|| {
            Error::settings(format!("--show: there is no recording {name}; the recordings are {}", words::list(names)))
        })
    }

    /// The recording that serves as a baseline, with its name: one of the study's, or else a file.
    pub fn baseline(&self) -> Option<(String, Entry)> {
        let Some(Baseline::Named(wanted)) = &self.preset.spectrum.baseline else { return None };
        let is_meant = |(name, entry): &(String, &Entry)| {
            name == wanted
                || entry.file_name() == *wanted
                || entry.path.file_stem().is_some_and(|stem| stem == wanted.as_str())
        };
        if let Some((name, entry)) = self.names().into_iter().zip(&self.recordings).find(is_meant) {
            return Some((name, entry.clone()));
        }
        let read = ReadOptions { events: None, ..self.recordings.get(self.focus)?.read.clone() };
        let entry = Entry::new(Path::new(wanted), &read);
        entry.path.exists().then(|| (entry.file_name(), entry))
    }

    pub fn groups(&self) -> Vec<String> {
        words::distinct(self.recordings.iter().filter_map(|entry| entry.group.clone()))
    }

    /// The headings of the other columns of the study's table.
    #[cfg(feature = "gui")]
    pub fn columns(&self) -> Vec<String> {
        words::distinct(self.recordings.iter().flat_map(|entry| entry.columns.keys())).into_iter().cloned().collect()
    }

    pub fn scope(&self, analysis: Analysis) -> Scope {
        self.scopes.iter().find(|entry| entry.0 == analysis).map_or(analysis.usual_scope(), |entry| entry.1)
    }

    /// The recordings in a scope. An excluded one can still be looked at on its own.
    pub fn within(&self, scope: Scope) -> Vec<usize> {
        let is_in = |index: &usize| match (scope, &self.recordings[*index]) {
            (Scope::Recording, _) => *index == self.focus,
            (Scope::Subject, entry) => !entry.marks.excluded && entry.subject == self.recordings[self.focus].subject,
            (Scope::Study, entry) => !entry.marks.excluded,
        };
        (0..self.recordings.len()).filter(is_in).collect()
    }
}

#[cfg(feature = "gui")]
impl Session {
    /// With nothing open, and the recommended settings.
    pub fn fresh() -> Self {
        Self { preset: Preset::recommended(), ..Self::default() }
    }

    pub fn focused(&mut self) -> Option<&mut Entry> {
        self.recordings.get_mut(self.focus)
    }

    pub fn set_scope(&mut self, analysis: Analysis, scope: Scope) {
        self.scopes.retain(|entry| entry.0 != analysis);
        self.scopes.push((analysis, scope));
    }

    pub fn exclude(&mut self, exclusion: &crate::analysis::Exclusion) {
        for (index, entry) in self.recordings.iter_mut().enumerate() {
            exclusion.mark(index, &mut entry.marks);
        }
    }
}

fn folder_of(file: &Path) -> PathBuf {
    tidied(file).parent().map(Path::to_owned).unwrap_or_default()
}

/// Absolute, with links and `..` resolved as far as the path exists.
fn tidied(path: &Path) -> PathBuf {
    let absolute = std::path::absolute(path).unwrap_or(path.to_owned());
    match (absolute.parent(), absolute.file_name()) {
        // The last part stays as it is: a link's own name and neighbours are what a reader needs.
        (Some(parent), Some(name)) => parent.canonicalize().unwrap_or_else(|_| tidied(parent)).join(name),
        _ => absolute,
    }
}

/// The inverse of [`relative`]. `..` is taken by name, because `folder` may no longer exist.
fn beneath(folder: &Path, path: &Path) -> PathBuf {
    let mut whole = folder.to_owned();
    for part in path.components() {
        match part {
            Component::ParentDir => _ = whole.pop(),
            part => whole.push(part),
        }
    }
    whole
}

/// With forward slashes, which every system reads; absolute if the two share no root.
fn relative(path: &Path, folder: &Path) -> PathBuf {
    let path = tidied(path);
    let shared = path.components().zip(folder.components()).take_while(|(a, b)| a == b).count();
    let parts = folder.components().skip(shared).map(|_| Component::ParentDir).chain(path.components().skip(shared));
    let written: Option<Vec<&str>> = parts.map(|part| part.as_os_str().to_str()).collect();
    written.filter(|_| shared > 0).map_or(path.clone(), |parts| parts.join("/").into())
}
