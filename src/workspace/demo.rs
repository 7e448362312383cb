//! The simulated study as files, so that it opens like any other.

use std::path::Path;

use rayon::prelude::*;

use super::writing::{Draft, Guard};
use super::{Preset, Session};
use crate::common::error::{AtPath, Result};
use crate::common::progress::Progress;
use crate::formats::{self, edf};
use crate::recording::simulate::{self, Subject};
use crate::recording::{Entry, ReadOptions};

/// Writes the recordings and `study.tsv` into `folder`, and opens them with the demo's preset.
pub fn create(folder: &Path, seed: u64, guard: &Guard, progress: &Progress) -> Result<Session> {
    std::fs::create_dir_all(folder).at(folder)?;
    let write = |subject: &Subject| {
        let path = folder.join(format!("{}.edf", subject.name));
        progress.check()?;
        let draft = Draft::empty(&path)?;
        edf::write(draft.contents(), &subject.recording(), &Progress::default())?;
        Ok((draft, Entry { group: Some(subject.group().into()), ..Entry::new(&path, &ReadOptions::default()) }))
    };
    let (mut drafts, entries): (Vec<Draft>, Vec<Entry>) =
        simulate::subjects(seed).par_iter().map(write).collect::<Result<_>>()?;
    let table = folder.join("study.tsv");
    drafts.push(Draft::of(&table, &formats::write_study(&entries, &table)?)?);
    guard.deliver(drafts)?;
    let mut session = Session::open(&[table], &ReadOptions::default())?;
    session.preset = Preset::open(Path::new("demo"))?;
    session.warnings.push("These data are simulated; no person was recorded.".into());
    Ok(session)
}
