//! The subcommands about presets, the cache and shells.

use std::path::{Path, PathBuf};

use clap::ArgMatches;
use serde_json::json;

use super::Answer;
use super::arguments::{self, given};
use crate::common::error::Result;
use crate::common::words;
use crate::workspace::ron_file::RonFile;
use crate::workspace::{BUILT_IN, Preset};

pub fn preset(matches: &ArgMatches) -> Result<Answer> {
    let Some(name) = given::<PathBuf>(matches, "name") else {
        let lines = BUILT_IN.map(|(name, text)| format!("{name:30}{}", Preset::summary_of(text)));
        return Ok(Answer::either(
            matches,
            json!({ "presets": BUILT_IN.map(|preset| preset.0) }),
            lines.join("\n"),
            Vec::new(),
        ));
    };
    let preset = if name == Path::new("default") { Preset::default() } else { Preset::open(name)? };
    Ok(Answer::either(matches, json!({ "preset": preset }), preset.to_ron(), Vec::new()))
}

pub fn cache(matches: &ArgMatches) -> Result<Answer> {
    let cache = arguments::cache(matches);
    if matches.get_flag("clear") {
        cache.trim(0)?;
    }
    let entries = cache.entries();
    let bytes: u64 = entries.iter().map(|entry| entry.1).sum();
    let text = format!(
        "{}: {}, {} of {} MB",
        cache.folder.display(),
        words::count(entries.len(), "result"),
        words::trimmed(bytes as f64 / 1e6, 1),
        cache.limit / 1_000_000
    );
    Ok(Answer::either(
        matches,
        json!({
            "folder": cache.folder.to_string_lossy(),
            "entries": entries.len(),
            "bytes": bytes,
            "limit_bytes": cache.limit,
        }),
        text,
        Vec::new(),
    ))
}

pub fn completions(matches: &ArgMatches) -> Answer {
    let mut script = Vec::new();
    if let Some(&shell) = given::<clap_complete::Shell>(matches, "shell") {
        clap_complete::generate(shell, &mut arguments::command(), "eigenscope", &mut script);
    }
    let script = String::from_utf8_lossy(&script).into_owned();
    Answer::either(matches, json!({ "script": script }), script, Vec::new())
}
