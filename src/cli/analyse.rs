//! The subcommands that run one analysis, apply a model, or export a recording.

use std::path::PathBuf;
use std::sync::Arc;

use clap::ArgMatches;
use serde_json::json;

use super::Answer;
use super::arguments::{self, given};
use crate::analysis::Data;
use crate::analysis::classify::TrainedModel;
use crate::common::error::{AtPath, Error, Result};
use crate::common::progress::Progress;
use crate::common::table::{Cell, Table};
use crate::workspace::ron_file::RonFile;
use crate::workspace::writing::Guard;
use crate::workspace::{Analysis, Finished, Preset, Scope, output, prepared_export};

const MOST_ROWS: usize = 40;

pub fn run(analysis: Analysis, matches: &ArgMatches, progress: &Progress) -> Result<Answer> {
    let (session, library) = (arguments::session(matches, Some(analysis))?, arguments::library(matches));
    let (model_path, model_guard) =
        (given::<PathBuf>(matches, "save-model"), arguments::file_guard(matches, &session, &library));
    if let Some(path) = model_path {
        // It may be meant for the folder of the results.
        if let Some(folder) = given::<PathBuf>(matches, "out").filter(|folder| path.starts_with(folder)) {
            std::fs::create_dir_all(folder).at(folder)?;
        }
        model_guard.check(path)?;
    }
    let data = library.data(&session, &session.within(Scope::Study), progress)?;
    let finished = analysis.run(&data, &session.preset, &|_| (), progress)?;
    if let (Finished::Classify(outcome), Some(path)) = (&finished, model_path) {
        TrainedModel::train(outcome, &session.preset.classify.shown_result, &data.prepare).save(path, &model_guard)?;
    }
    let guard = arguments::folder_guard(matches, &session, &library);
    answer(&finished, &session.preset.only(analysis), &data, &guard, matches, progress)
}

pub fn predict(matches: &ArgMatches, progress: &Progress) -> Result<Answer> {
    let model = Arc::new(TrainedModel::load(&given::<PathBuf>(matches, "model").cloned().unwrap_or_default())?);
    let (session, library) = (arguments::session(matches, None)?, arguments::library(matches));
    let data = library.data(&session, &session.within(Scope::Study), progress)?;
    let finished = Finished::Prediction(Arc::new(model.apply(&data, progress)?));
    answer(&finished, &session.preset, &data, &arguments::folder_guard(matches, &session, &library), matches, progress)
}

pub fn export(matches: &ArgMatches, progress: &Progress) -> Result<Answer> {
    let (session, path) =
        (arguments::session(matches, None)?, given::<PathBuf>(matches, "out").cloned().unwrap_or_default());
    if session.recordings.len() > 1 && given::<String>(matches, "show").is_none() {
        return Err(Error::settings("an EDF file holds one recording; name it with --show"));
    }
    let library = arguments::library(matches);
    let (data, guard) =
        (library.data(&session, &[session.focus], progress)?, arguments::file_guard(matches, &session, &library));
    let is_table =
        path.extension().is_some_and(|ending| ["csv", "tsv"].iter().any(|own| ending.eq_ignore_ascii_case(own)));
    let warnings = if is_table {
        let member = &data.members[0];
        let events = member.entry.marks.with_events_of(member.recording());
        guard.write(&path, &crate::formats::write_events(&events, &path)?)?;
        member.recording().warnings.clone()
    } else {
        prepared_export::write(&path, &data, &guard, progress)?
    };
    Ok(Answer::either(
        matches,
        json!({ "written": path.to_string_lossy() }),
        format!("Wrote {}.", path.display()),
        warnings,
    ))
}

fn answer(
    finished: &Finished,
    preset: &Preset,
    data: &Data,
    guard: &Guard,
    matches: &ArgMatches,
    progress: &Progress,
) -> Result<Answer> {
    let mut written = None;
    if let Some(folder) = given::<PathBuf>(matches, "out") {
        let drafts = output::Drawn::of(finished.clone(), preset, data, progress)?.drafts(folder, preset, progress)?;
        written = Some(format!("Wrote {} files to {}.", drafts.len(), folder.display()));
        guard.deliver(drafts)?;
    }
    if matches.get_flag("json") {
        return Ok(Answer::Result(finished.clone()));
    }
    let mut lines = Vec::new();
    for (place, name) in finished
        .pages()
        .into_iter()
        .enumerate()
        .filter(|(place, name)| *place == 0 || finished.printed_pages().contains(name))
    {
        // Only words and tables are printed, so no figure need be waited for.
        let page = finished.page(name, preset, &Data { is_hurried: true, ..data.clone() }, progress)?;
        lines.extend(
            [page.headline]
                .into_iter()
                .filter(|headline| !lines.iter().any(|line: &String| line.starts_with(headline)))
                .chain(page.notes.into_iter().filter(|_| place == 0))
                .collect::<Vec<_>>(),
        );
        lines.extend(
            page.listing
                .filter(|listing| !listing.table.rows.is_empty())
                .map(|listing| aligned(&listing.table, MOST_ROWS)),
        );
    }
    Ok(Answer::Text {
        text: lines.into_iter().chain(written).collect::<Vec<_>>().join("\n"),
        warnings: finished.outcome().warnings().to_vec(),
    })
}

/// A table in columns of plain text.
pub fn aligned(table: &Table, most_rows: usize) -> String {
    let rows: Vec<Vec<String>> = [table.columns.clone()]
        .into_iter()
        .chain(table.rows.iter().take(most_rows).map(|row| row.iter().map(Cell::shown).collect()))
        .collect();
    let widths: Vec<usize> = (0..table.columns.len())
        .map(|column| rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0))
        .collect();
    let line = |row: &Vec<String>| {
        row.iter()
            .zip(&widths)
            .map(|(cell, width)| format!("  {cell}{}", " ".repeat(width - cell.chars().count())))
            .collect::<String>()
            .trim_end()
            .to_owned()
    };
    let more = (table.rows.len() > most_rows)
        .then(|| format!("  ... and {} more rows; see --json or --out", table.rows.len() - most_rows));
    rows.iter().map(line).chain(more).collect::<Vec<_>>().join("\n")
}
