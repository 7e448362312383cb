//! Names of files, and the files that belong together.

use std::path::{Path, PathBuf};

use crate::common::error::{AtPath, Error, Result};

pub fn name(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into_owned()
}

/// In lower case; `fif` for `.fif.gz` too.
pub fn ending(path: &Path) -> String {
    let name = name(path).to_lowercase();
    if name.ends_with(".fif.gz") { "fif" } else { name.rsplit_once('.').map_or("", |(_, ending)| ending) }.into()
}

/// In bytes. A pipe or a device is refused, since reading it might never end.
pub fn length(path: &Path) -> Result<u64> {
    let metadata = std::fs::metadata(path).at(path)?;
    if metadata.is_file() { Ok(metadata.len()) } else { Err(Error::file(path, "it is not a regular file")) }
}

pub fn folder(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// What a folder holds, without hidden files, with `s2` before `s10`.
pub fn list(folder: &Path) -> Result<Vec<PathBuf>> {
    let entries = std::fs::read_dir(folder).at(folder)?.map(|entry| entry.map(|entry| entry.path()));
    let mut paths = entries.collect::<std::io::Result<Vec<_>>>().at(folder)?;
    paths.retain(|path| !name(path).starts_with(['.', '~']) && name(path) != "__MACOSX");
    paths.sort_by_cached_key(|path| {
        let lower = name(path).to_lowercase().into_bytes();
        let pad = |run: &[u8]| vec![b'0'; if run[0].is_ascii_digit() { 20usize.saturating_sub(run.len()) } else { 0 }];
        let runs = lower.chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit());
        (runs.flat_map(|run| [pad(run), run.to_vec()].concat()).collect::<Vec<u8>>(), path.clone())
    });
    Ok(paths)
}

/// The entry of `folder` with this name, or the only one that differs from it in case, as on Windows.
pub fn find(folder: &Path, wanted: &str) -> Option<PathBuf> {
    let exact = folder.join(wanted);
    if exact.exists() {
        return (!wanted.is_empty()).then_some(exact);
    }
    let mut alike = list(folder).ok()?;
    alike.retain(|path| name(path).to_lowercase() == wanted.to_lowercase());
    alike.pop().filter(|_| alike.is_empty())
}

/// The file beside `path` that has its stem and another ending.
pub fn sibling(path: &Path, ending: &str) -> Option<PathBuf> {
    find(folder(path), &name(&path.with_extension(ending)))
}

/// The file beside `path` that has its whole name and a further ending.
pub fn appended(path: &Path, ending: &str) -> Option<PathBuf> {
    find(folder(path), &name(&path.with_added_extension(ending)))
}

/// The last part of a path that was written on any system.
pub fn last_part(written: &str) -> &str {
    written.rsplit(['/', '\\']).next().unwrap_or(written)
}

/// The file that `header` refers to as `named`.
///
/// People rename the files of a recording but not the names inside them, and the old name may now
/// be another recording's. So a file with the header's own stem comes first.
pub fn companion(header: &Path, named: &str, usual_ending: &str, warnings: &mut Vec<String>) -> Result<PathBuf> {
    let named = last_part(named);
    let ending = Some(ending(Path::new(named))).filter(|ending| !ending.is_empty());
    let ending = ending.as_deref().unwrap_or(usual_ending);
    let found = sibling(header, ending).or_else(|| find(folder(header), named));
    // The stored name stays out of messages: files are often renamed because it was the patient's.
    let Some(found) = found.filter(|found| name(found) != name(header)) else {
        let expected = name(&header.with_extension(ending));
        let reason = format!("its companion .{ending} file is missing; put it in the same folder, as {expected}");
        return Err(Error::file(header, reason));
    };
    if name(&found).to_lowercase() != named.to_lowercase() {
        warnings
            .push(format!("The header names another .{ending} file, as after renaming; {} was read.", name(&found)));
    }
    Ok(found)
}
