//! Writing a result into a folder: figures, tables, JSON and the preset that reproduces them.

use std::path::Path;

use rayon::prelude::*;

use super::stored::{self, Stored};
use super::{Finished, Preset};
use crate::analysis::Data;
use crate::error::{AtPath, Error, Result};
use crate::figure::export::render;
use crate::figure::{Figure, Page};
use crate::form::Choice;
use crate::progress::Progress;

/// Every page, named. One that cannot be drawn says why in place of its figures.
pub fn all_pages(
    finished: &Finished,
    preset: &Preset,
    data: &Data,
    progress: &Progress,
) -> Result<Vec<(&'static str, Page)>> {
    let page = |name: &'static str| match finished.page(name, preset, data, progress) {
        Err(Error::Settings { reason, .. }) => Ok((name, Page::new(format!("Not drawn: {reason}."), []))),
        page => Ok((name, page?)),
    };
    finished.pages().into_iter().map(page).collect()
}

/// Returns how many files were written.
pub fn write(
    folder: &Path,
    finished: &Finished,
    pages: &[(&str, Page)],
    preset: &Preset,
    progress: &Progress,
) -> Result<usize> {
    let figures = folder.join("figures");
    std::fs::create_dir_all(&figures).at(&figures)?;
    preset.save(&folder.join("preset.ron"))?;
    stored::write_with(&folder.join("result.json"), |file| Ok(serde_json::to_writer(file, &finished.json())?))?;
    let (tables, mut long_rows) = (finished.outcome().tables(), finished.outcome().long_rows().fuse());
    for table in &tables {
        stored::write_with(&folder.join(format!("{}.csv", table.name)), |file| table.write_csv(file, &mut long_rows))?;
    }

    let (all, provenance): (Vec<&Figure>, _) =
        (pages.iter().flat_map(|page| &page.1.figures).collect(), preset.provenance());
    let files: Vec<_> =
        all.iter().flat_map(|figure| preset.export.formats.iter().map(move |format| (figure, *format))).collect();
    progress.begin("Writing figures", files.len());
    files.par_iter().try_for_each(|(figure, format)| {
        stored::write(
            &figures.join(format!("{}.{}", figure.id, format.word())),
            &render(figure, *format, &preset.export, &provenance)?,
        )?;
        progress.advance(1)
    })?;
    Ok(2 + tables.len() + files.len())
}
