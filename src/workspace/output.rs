//! Writing a result into a folder: figures, tables, JSON and the preset that reproduces them.

use std::path::Path;

use rayon::prelude::*;

use super::ron_file::RonFile;
use super::writing::Draft;
use super::{Finished, Preset};
use crate::analysis::Data;
use crate::common::error::{AtPath, Error, Result};
use crate::common::progress::Progress;
use crate::figure::export::{Format, render};
use crate::figure::{Figure, Page, views};
use crate::form::Choice;

/// A result with all its pages.
pub struct Drawn {
    pub finished: Finished,
    pub pages: Vec<NamedPage>,
}

pub struct NamedPage {
    pub name: &'static str,
    pub page: Page,
}

impl Drawn {
    /// A page that cannot be drawn says why in place of its figures.
    pub fn of(finished: Finished, preset: &Preset, data: &Data, progress: &Progress) -> Result<Self> {
        Self::with_diagnostics(finished, true, preset, data, progress)
    }

    pub fn with_diagnostics(
        finished: Finished,
        wanted: bool,
        preset: &Preset,
        data: &Data,
        progress: &Progress,
    ) -> Result<Self> {
        let mut pages = Vec::new();
        for name in finished.pages().into_iter().filter(|name| wanted || !finished.is_diagnostic(name)) {
            let page = match finished.page(name, preset, data, progress) {
                Err(Error::Settings { reason, .. }) => Page::new(format!("Not drawn: {reason}."), []),
                page => page?,
            };
            pages.push(NamedPage { name, page });
        }
        let episodes = match &finished {
            Finished::Overview(outcome) => views::overview::episode_traces(outcome, data, progress)?,
            _ => None,
        };
        if let Some(last) = pages.last_mut() {
            last.page.figures.extend(episodes);
        }
        Ok(Self { finished, pages })
    }

    pub fn headline(&self) -> &str {
        &self.pages[0].page.headline
    }

    pub fn figures(&self) -> impl Iterator<Item = &Figure> {
        self.pages.iter().flat_map(|named| &named.page.figures)
    }

    /// The files of the result, for a guard to deliver.
    pub fn drafts(&self, folder: &Path, preset: &Preset, progress: &Progress) -> Result<Vec<Draft>> {
        let finished = &self.finished;
        std::fs::create_dir_all(folder).at(folder)?;
        let mut drafts = Vec::new();
        // A preset that says the same stays as it is, with any comments that the user has added.
        let preset_path = folder.join("preset.ron");
        if !Preset::load(&preset_path).is_ok_and(|present| present.to_ron() == preset.to_ron()) {
            drafts.push(Draft::of(&preset_path, preset.to_ron().as_bytes())?);
        }
        drafts.push(Draft::filled(&folder.join("result.json"), |file| finished.json().write(file))?);
        let (tables, mut long_rows) = (finished.outcome().tables(), finished.outcome().long_rows().fuse());
        for table in &tables {
            let path = folder.join(format!("{}.csv", table.name));
            drafts.push(Draft::filled(&path, |file| table.write_csv(file, &mut long_rows))?);
        }
        drafts.extend(self.figure_drafts(&folder.join("figures"), &preset.export.formats, preset, progress)?);
        Ok(drafts)
    }

    pub fn figure_drafts(
        &self,
        folder: &Path,
        formats: &[Format],
        preset: &Preset,
        progress: &Progress,
    ) -> Result<Vec<Draft>> {
        std::fs::create_dir_all(folder).at(folder)?;
        let (all, provenance): (Vec<&Figure>, _) = (self.figures().collect(), preset.provenance());
        let files: Vec<_> = all.iter().flat_map(|figure| formats.iter().map(move |format| (figure, *format))).collect();
        progress.begin("Writing figures", files.len());
        let draw = |(figure, format): &(&&Figure, Format)| {
            let path = folder.join(format!("{}.{}", figure.id, format.word()));
            let draft = Draft::of(&path, &render(figure, *format, &preset.export, &provenance)?)?;
            progress.advance(1).map(|()| draft)
        };
        files.par_iter().map(draw).collect()
    }
}
