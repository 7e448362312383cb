//! The subcommand that describes a recording or lists a study.

use clap::ArgMatches;
use serde_json::{Value, json};

use super::analyse::aligned;
use super::{Answer, arguments};
use crate::common::error::Result;
use crate::common::progress::Progress;
use crate::common::table::{Table, row};
use crate::common::words;
use crate::formats;
use crate::numerics::summary;
use crate::recording::Recording;
use crate::workspace::Session;

/// A channel's first value and its running moments, over the samples that are not missing.
#[derive(Clone, Default)]
struct Moments {
    first: Option<f64>,
    count: f64,
    mean: f64,
    squares: f64,
}

impl Moments {
    fn add(&mut self, values: &[f64]) {
        self.first = self.first.or(values.first().copied());
        let present: Vec<f64> = values.iter().copied().filter(|value| value.is_finite()).collect();
        if !present.is_empty() {
            let (count, shift) = (present.len() as f64, summary::mean(&present) - self.mean);
            self.squares += summary::squares(&present) + shift * shift * self.count * count / (self.count + count);
            self.count += count;
            self.mean += shift * count / self.count;
        }
    }

    fn values(&self) -> [f64; 3] {
        [
            self.first.unwrap_or(f64::NAN),
            if self.count > 0.0 { self.mean } else { f64::NAN },
            (self.squares / self.count).sqrt(),
        ]
    }
}

pub fn run(matches: &ArgMatches, progress: &Progress) -> Result<Answer> {
    let session = arguments::session(matches, None)?;
    let ([entry], false) = (&session.recordings[..], matches.get_flag("list")) else {
        return Ok(study(&session, matches));
    };
    let recording = formats::open(&entry.path, &entry.read)?;
    let recording = if matches.get_flag("projectors") { recording.projected() } else { recording };
    let mut moments = Vec::new();
    if matches.get_flag("stats") {
        moments.resize(recording.channels.len(), Moments::default());
        recording.scan(&(0..moments.len()).collect::<Vec<_>>(), progress, |channel, _, values| {
            moments[channel].add(values)
        })?;
    }
    let columns = ["name", "kind", "unit", "rate_hz", "samples", "bad", "first", "mean", "sd"];
    let mut table = Table::new("channels", &columns[..if moments.is_empty() { 6 } else { 9 }], []);
    let mut channels = Vec::new();
    for (index, channel) in recording.channels.iter().enumerate() {
        let (mut json, statistics) = (json!(channel), moments.get(index).map(Moments::values));
        for (value, key) in statistics.iter().flatten().zip(&columns[6..]) {
            json[key] = json!(value);
        }
        channels.push(json);
        let cells = row![
            &channel.name,
            channel.kind.name(),
            &channel.unit,
            words::trimmed(channel.rate_hz, 3),
            channel.samples.to_string(),
            if channel.bad { "bad" } else { "" }
        ];
        table.rows.push(cells.into_iter().chain(statistics.into_iter().flatten().map(Into::into)).collect());
    }
    let json = json!({
        "format": recording.format,
        "duration_s": recording.duration_s(),
        "trials": recording.trials(),
        "segments": recording.segments,
        "events": recording.events,
        "compensation_grade": recording.compensation_grade,
        "reference": recording.reference,
        "mains_hz": recording.mains_hz,
        "event_columns": recording.event_columns,
        "files": recording.files.iter().map(|file| file.to_string_lossy()).collect::<Vec<_>>(),
        "channels": channels,
    });
    let text = format!("{}\n{}", outline(&recording), aligned(&table, usize::MAX));
    Ok(Answer::either(matches, json, text, [session.warnings, recording.warnings].concat()))
}

fn outline(recording: &Recording) -> String {
    let parts = if recording.trial_start_s.is_some() {
        words::count(recording.trials(), "trial")
    } else {
        words::count(recording.segments.len(), "segment")
    };
    let tally =
        |label: &String| format!("{label} ({})", recording.events.iter().filter(|event| event.label == *label).count());
    let events = words::list(words::distinct(recording.events.iter().map(|event| &event.label)).into_iter().map(tally));
    format!(
        "{}, {}, {} in {parts}. Events: {events}.",
        recording.format,
        words::count(recording.channels.len(), "channel"),
        words::seconds(recording.duration_s())
    )
}

fn study(session: &Session, matches: &ArgMatches) -> Answer {
    let (mut table, mut warnings, mut listed) =
        (Table::new("study", &["recording", "subject", "group", "contents"], []), session.warnings.clone(), Vec::new());
    let mut failures = Vec::new();
    for (entry, name) in session.recordings.iter().zip(session.names()) {
        let opened = formats::open(&entry.path, &entry.read).inspect_err(|error| failures.push(error.to_string())).ok();
        table.rows.push(row![
            &name,
            &entry.subject,
            entry.group.clone().unwrap_or_default(),
            opened.as_ref().map_or("unreadable".into(), outline)
        ]);
        let (channels, duration) =
            (opened.as_ref().map(|opened| opened.channels.len()), opened.as_ref().map(Recording::duration_s));
        listed.push(json!({
            "name": name,
            "file": entry.path.to_string_lossy(),
            "subject": entry.subject,
            "group": entry.group,
            "channels": channels,
            "duration_s": duration,
        }));
    }
    warnings.extend(words::gathered(failures.iter().map(String::as_str)).iter().map(|failure| format!("{failure}.")));
    let subjects = words::distinct(session.recordings.iter().map(|entry| &entry.subject)).len();
    let text = format!("{}.\n{}", crate::analysis::census(session.recordings.iter()), aligned(&table, usize::MAX));
    Answer::either(matches, json!({ "subjects": subjects, "recordings": Value::Array(listed) }), text, warnings)
}
