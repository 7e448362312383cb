//! The subcommands that run several analyses.

use std::path::PathBuf;

use clap::ArgMatches;
use serde_json::{Map, Value, json};

use super::Answer;
use super::arguments::{self, given};
use crate::common::error::{AtPath, Error, Result};
use crate::common::progress::Progress;
use crate::common::words;
use crate::form::Choice;
use crate::workspace::report::{self, Chapter};
use crate::workspace::writing::Guard;
use crate::workspace::{Preset, demo, folders};

fn summary(matches: &ArgMatches, chapters: &[Chapter], written: String) -> Answer {
    let (mut results, mut lines, mut warnings) = (Map::new(), Vec::new(), Vec::new());
    for Chapter { analysis, result } in chapters {
        let word = analysis.word();
        results.insert(
            word.into(),
            result.as_ref().map_or_else(
                |error| json!({ "error": error.to_string() }),
                |drawn| json!({ "summary": drawn.headline() }),
            ),
        );
        match result {
            Ok(drawn) => {
                lines.push(format!("{word}: {}", drawn.headline()));
                warnings.extend_from_slice(drawn.finished.outcome().warnings());
            }
            Err(error) => warnings.push(format!("{word} could not run: {error}.")),
        }
    }
    let json = json!({ "analyses": Value::Object(results), "written": written });
    lines.push(format!("Wrote {written}."));
    Answer::either(matches, json, lines.join("\n"), words::distinct(warnings))
}

/// An analysis that the preset names and that cannot run fails the whole, after the others are written.
pub fn run(matches: &ArgMatches, progress: &Progress) -> Result<(Answer, Option<Error>)> {
    let (session, library) = (arguments::session(matches, None)?, arguments::library(matches));
    if let Some(&number) = given::<u32>(matches, "only") {
        let (index, names) = (number as usize - 1, session.names());
        let name = names.get(index).ok_or_else(|| {
            Error::settings(format!("--only {number}: the study has {}", words::count(names.len(), "recording")))
        })?;
        // A recording that cannot be used is the gathering run's to report; it must not stop a workflow.
        let attempt = |analysis: crate::workspace::Analysis| {
            library
                .data(&session, &[index], progress)
                .and_then(|data| analysis.precompute(&data, &session.preset, progress))
                .err()
        };
        let warnings = words::distinct(
            report::analyses(&session).into_iter().filter_map(attempt).map(|error| format!("{error}.")),
        );
        return Ok((
            Answer::either(matches, json!({ "recording": name }), format!("Cached the results of {name}."), warnings),
            None,
        ));
    }
    let folder = given::<PathBuf>(matches, "out").cloned().unwrap_or_default();
    std::fs::create_dir_all(&folder).at(&folder)?;
    let chapters = report::run(&session, true, &library, progress)?;
    let drafts = report::all_drafts(&folder, &session, &chapters, progress)?;
    let answer = summary(matches, &chapters, format!("{} files to {}", drafts.len(), folder.display()));
    arguments::folder_guard(matches, &session, &library).deliver(drafts)?;
    let failure =
        chapters.into_iter().find_map(|chapter| chapter.result.err().map(|error| error.about(chapter.analysis.word())));
    Ok((answer, failure.filter(|_| !session.preset.analyses.is_empty())))
}

pub fn report(matches: &ArgMatches, progress: &Progress) -> Result<Answer> {
    let (session, library) =
        (arguments::session_from(Preset::recommended(), matches, None)?, arguments::library(matches));
    let (out, guard) = (given::<PathBuf>(matches, "out"), arguments::file_guard(matches, &session, &library));
    let named_file = out.filter(|out| !out.is_dir() && out.extension().is_some());
    let paths = match (named_file, out) {
        (Some(file), _) => vec![file.clone()],
        (None, Some(folder)) => {
            std::fs::create_dir_all(folder).at(folder)?;
            vec![folder.join("report.html"), folder.join("report.pdf")]
        }
        (None, None) => vec!["report.html".into()],
    };
    paths.iter().try_for_each(|path| guard.check(path))?;
    let chapters = report::run(&session, false, &library, progress)?;
    progress.begin("Writing the report", 1);
    let composed = report::compose(&session, &chapters);
    match named_file {
        Some(file) => guard.place(report::draft(&composed, file)?)?,
        None => guard.deliver(paths.iter().map(|path| report::draft(&composed, path)).collect::<Result<_>>()?)?,
    }
    Ok(summary(matches, &chapters, words::list(paths.iter().map(|path| path.to_string_lossy()))))
}

pub fn demo(matches: &ArgMatches, progress: &Progress) -> Result<Answer> {
    let (out, library) = (given::<PathBuf>(matches, "out"), arguments::library(matches));
    let folder = out.cloned().unwrap_or_else(|| folders::cache().join("demo"));
    // The folder in the cache is Eigenscope's own.
    let guard = Guard::without_inputs().overwriting(out.is_none() || matches.get_flag("overwrite"));
    let session = demo::create(&folder, given(matches, "seed").copied().unwrap_or(0), &guard, progress)?;
    let chapters = report::run(&session, true, &library, progress)?;
    guard.deliver(report::all_drafts(&folder, &session, &chapters, progress)?)?;
    Ok(summary(matches, &chapters, format!("the simulated study, its figures and report.html to {}", folder.display())))
}
