//! The one way to write a file: past a guard that refuses inputs, and asks before replacing what is not ours.

mod draft;
mod ledger;
#[cfg(test)]
mod tests;

use std::cell::OnceCell;
use std::collections::{BTreeMap, HashMap};
use std::path::{Path, PathBuf};

pub use draft::Draft;

use super::{Library, Session};
use crate::common::error::{AtPath, Error, Result};
use ledger::{Ledger, Line, Maker};

pub struct Guard<'a> {
    /// Its recordings are asked for their files only when something stands where a file should go.
    study: Option<(&'a Session, &'a Library)>,
    other_inputs: Vec<PathBuf>,
    inputs: OnceCell<HashMap<Identity, PathBuf>>,
    may_overwrite: bool,
}

impl<'a> Guard<'a> {
    /// Protects the session's own file, its tables, and every file of its recordings, excluded ones too.
    pub fn of(session: &'a Session, library: &'a Library) -> Self {
        Self { study: Some((session, library)), ..Self::without_inputs() }
    }

    /// For the program's own files, and for data that it makes from nothing.
    pub fn without_inputs() -> Self {
        Self { study: None, other_inputs: Vec::new(), inputs: OnceCell::new(), may_overwrite: false }
    }

    pub fn protecting(mut self, inputs: impl IntoIterator<Item = PathBuf>) -> Self {
        self.other_inputs.extend(inputs);
        self
    }

    /// Whether the user agrees that any file but an input is replaced.
    pub fn overwriting(self, may_overwrite: bool) -> Self {
        Self { may_overwrite, ..self }
    }

    /// Fails if `path` is an input, by whatever link or spelling.
    pub fn check(&self, path: &Path) -> Result<()> {
        let Some(identity) = Identity::of(path) else { return Ok(()) };
        let inputs = self.inputs.get_or_init(|| {
            let of_study = self.study.into_iter().flat_map(|(session, library)| library.files_of(session));
            let all = of_study.chain(self.other_inputs.iter().cloned());
            all.filter_map(|input| Some((Identity::of(&input)?, input))).collect()
        });
        let Some(input) = inputs.get(&identity) else { return Ok(()) };
        let which = if input == path { "this".into() } else { format!("this is {}, which", input.display()) };
        Err(Error::file(
            path,
            format!("{which} is one of the inputs, and is never overwritten; choose another name or folder"),
        ))
    }

    /// Puts a file in place under a name that the user chose.
    pub fn place(&self, draft: Draft) -> Result<()> {
        self.check(&draft.path)?;
        draft.commit()
    }

    pub fn write(&self, path: &Path, bytes: &[u8]) -> Result<()> {
        self.place(Draft::of(path, bytes)?)
    }

    /// Puts files in place under names that Eigenscope chose. If any may not be replaced, none is.
    pub fn deliver(&self, drafts: Vec<Draft>) -> Result<()> {
        let mut by_folder = BTreeMap::<PathBuf, Vec<Line>>::new();
        let (mut ledgers, mut foreign, mut doubtful) = (HashMap::new(), Vec::new(), Vec::new());
        for draft in &drafts {
            self.check(&draft.path)?;
            let folder = draft.path.parent().unwrap_or(Path::new(""));
            let line = Line::of(&draft.path, draft.contents())?;
            if draft.path.exists() && !self.may_overwrite {
                let present = Line::of(&draft.path, &draft.path)?;
                let ledger = ledgers.entry(folder).or_insert_with(|| Ledger::read(folder));
                match ledger.maker(&draft.path, &present) {
                    _ if present == line => {}
                    Maker::Eigenscope => {}
                    Maker::ProbablyEigenscope => doubtful.push(draft.path.clone()),
                    Maker::SomeoneElse => foreign.push(draft.path.clone()),
                }
            }
            by_folder.entry(folder.to_owned()).or_default().push(line);
        }
        if !foreign.is_empty() {
            return Err(Error::WouldReplace { paths: foreign });
        }
        for path in doubtful {
            keep_a_copy(&path)?;
        }
        // While both are listed, a run that is killed halfway leaves only files that the next one knows.
        by_folder.iter().try_for_each(|(folder, lines)| Ledger::record(folder, lines, false))?;
        drafts.into_iter().try_for_each(Draft::commit)?;
        by_folder.iter().try_for_each(|(folder, lines)| Ledger::record(folder, lines, true))
    }
}

/// Into the folder `replaced` beside it, under a name that is still free.
fn keep_a_copy(path: &Path) -> Result<()> {
    let folder = path.with_file_name("replaced");
    std::fs::create_dir_all(&folder).at(&folder)?;
    let mut copy = folder.join(path.file_name().unwrap_or_default());
    while copy.exists() {
        copy.as_mut_os_string().push(".again");
    }
    std::fs::copy(path, &copy).at(&copy).map(drop)
}

/// Equal for all paths that lead to one file.
#[derive(PartialEq, Eq, Hash)]
struct Identity(#[cfg(unix)] [u64; 2], #[cfg(not(unix))] PathBuf);

impl Identity {
    #[cfg(unix)]
    fn of(path: &Path) -> Option<Self> {
        use std::os::unix::fs::MetadataExt;
        path.metadata().ok().map(|file| Self([file.dev(), file.ino()]))
    }

    #[cfg(not(unix))]
    fn of(path: &Path) -> Option<Self> {
        path.canonicalize().ok().map(Self)
    }
}
