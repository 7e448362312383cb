//! The recordings in a folder: flat, with a subfolder per group, or BIDS.

use crate::formats::bids_names;
use std::collections::HashSet;
use std::path::{Path, PathBuf};

use super::{table, unnamed};
use crate::common::error::{Error, Result};
use crate::common::words;
use crate::formats::{bids, files, known, limits, text};
use crate::recording::{Entry, ReadOptions, Study, SubjectSource};

pub fn add(study: &mut Study, root: &Path, options: &ReadOptions) -> Result<()> {
    let mut walk = Walk { visited: HashSet::new(), found: Vec::new(), warnings: &mut study.warnings };
    let top = files::list(root)?;
    let is_subject = |path: &PathBuf| path.is_dir() && files::name(path).starts_with("sub-");
    let is_bids = top.iter().any(is_subject) && bids_names::is_root(root);
    walk.visited.extend(root.canonicalize());
    for path in top.into_iter().filter(|path| !is_bids || (is_subject(path) && files::name(path) != "sub-emptyroom")) {
        walk.visit(path, 0);
    }
    let mut found = walk.found;
    let follows_bids = found.iter().any(|path| bids_names::subject(path).is_some());
    let is_bids = is_bids && follows_bids;
    let is_generic = |path: &PathBuf| known::has_plain_ending(path);
    if follows_bids {
        // Sidecars, and KIT's measurements of its marker coils.
        found.retain(|path| {
            !(files::name(path).starts_with("sub-") && (is_generic(path) || files::name(path).contains("_markers.")))
        });
    }
    let tables: Vec<_> = found.extract_if(.., |path| table::is_study_table(path)).collect();
    if !is_bids && !tables.is_empty() {
        let names = words::list(tables.iter().map(|path| files::name(path)));
        study
            .warnings
            .push(format!("The folder was listed as it is; open {names} to use the subjects and groups there."));
    }
    if !found.iter().all(is_generic) {
        let skipped: Vec<_> = found.extract_if(.., |path| is_generic(path)).map(|path| files::name(&path)).collect();
        if !is_bids && !skipped.is_empty() {
            study
                .warnings
                .push(format!("Not taken as recordings, unless a study table lists them: {}.", words::list(skipped)));
        }
    }
    if found.is_empty() {
        let reason = match tables.first() {
            Some(table) => format!("the folder holds no recordings; open the study table {}", files::name(table)),
            None => format!("the folder holds no recordings (files that end in {})", known::endings().join(", ")),
        };
        return Err(Error::file(root, reason));
    }

    let mut entries: Vec<Entry> = found.iter().map(|path| unnamed(path, options)).collect();
    if is_bids {
        // A recording with a name of its own still belongs to the subject whose folder holds it.
        for entry in entries.iter_mut().filter(|entry| entry.subject.is_empty()) {
            entry.subject = subfolder(root, &entry.path).unwrap_or_default();
            entry.subject_source = SubjectSource::Bids;
        }
        bids::assign_groups(root, &mut entries, options.group_column.as_deref(), study)?;
        if let Some(column) = options.subject_column.as_ref().filter(|name| text::key(name) != "participantid") {
            subjects_from(column, &mut entries)
                .map_err(|reason| Error::file(&root.join("participants.tsv"), reason))?;
        }
    } else {
        for entry in &mut entries {
            // Inside a BIDS tree the subfolders are subjects, sessions and kinds of data.
            let is_bids_level = |name: &String| {
                name.starts_with("sub-") || name.starts_with("ses-") || ["eeg", "meg", "ieeg"].contains(&name.as_str())
            };
            entry.group = subfolder(root, &entry.path).filter(|name| entry.subject.is_empty() || !is_bids_level(name));
        }
    }
    study.entries.extend(entries);
    Ok(())
}

/// For a dataset in which one person has several BIDS names.
fn subjects_from(column: &str, entries: &mut [Entry]) -> Result<(), String> {
    let headings = words::distinct(entries.iter().flat_map(|entry| entry.columns.keys().cloned()));
    let heading = headings.iter().find(|heading| text::key(heading) == text::key(column));
    let heading = heading.ok_or_else(|| {
        format!("there is no column \"{column}\"; --subject-column can be {}", words::list(&headings))
    })?;
    for entry in entries {
        entry.identify_by(heading);
    }
    Ok(())
}

/// The folder directly under `root` that holds `file`.
fn subfolder(root: &Path, file: &Path) -> Option<String> {
    Some(file.parent()?.strip_prefix(root).ok()?.iter().next()?.to_string_lossy().into_owned())
}

struct Walk<'a> {
    /// Links may lead in a circle.
    visited: HashSet<PathBuf>,
    found: Vec<PathBuf>,
    warnings: &'a mut Vec<String>,
}

impl Walk<'_> {
    fn visit(&mut self, path: PathBuf, depth: usize) {
        if known::is_ordinary_folder(&path) {
            if path.canonicalize().is_ok_and(|real| self.visited.insert(real)) {
                match limits::nesting(&path, depth).and_then(|()| files::list(&path)) {
                    Ok(inner) => {
                        for inner in inner {
                            self.visit(inner, depth + 1);
                        }
                    }
                    Err(error) => self.warnings.push(format!("A folder was left out: {error}.")),
                }
            }
        } else if known::is_listed(&path) {
            self.found.push(path);
        }
    }
}
