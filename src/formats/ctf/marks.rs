//! The text files of a CTF dataset: bad channels, markers, classes of trials and bad segments.

use crate::formats::text::{self, Text};
use crate::formats::{files, timeline};
use crate::recording::{Event, Recording};

/// Trials last `trial_s` and start `start_s` after their trigger, from which times in these files count.
pub fn apply(recording: &mut Recording, trial_s: f64, start_s: f64) {
    let time_s = |trial: f64, seconds: f64| trial * trial_s + seconds - start_s;
    // The lists leave out the serial number that follows the dash in a channel's name.
    let stem = |name: &str| name.split('-').next().unwrap_or_default().trim().to_owned();
    let bad: Vec<String> = read(recording, "BadChannels").lines().map(stem).collect();
    for channel in &mut recording.channels {
        channel.bad = bad.contains(&stem(&channel.name));
    }

    for (name, numbers) in listed(&read(recording, "MarkerFile.mrk")) {
        if let [trial, seconds] = numbers[..] {
            recording.events.push(Event::new(time_s(trial, seconds), 0.0, name));
        }
    }
    for (name, numbers) in listed(&read(recording, "ClassFile.cls")) {
        match numbers[..] {
            [trial] if name.to_uppercase().starts_with("BAD") => {
                recording.events.push(Event::new(trial * trial_s, trial_s, name));
            }
            [trial] if recording.trial_start_s.is_some() => timeline::label_trial(recording, trial as usize, name),
            _ => {}
        }
    }
    for line in read(recording, "bad.segments").lines() {
        // This file alone counts trials from one.
        if let Some(&[trial, from_s, to_s]) = numbers(line).as_deref() {
            recording.events.push(Event::new(time_s(trial - 1.0, from_s), to_s - from_s, "BAD segment"));
        }
    }
}

/// Empty for a file that is not there.
fn read(recording: &mut Recording, name: &str) -> String {
    match files::find(&recording.path, name).map(|path| Text::read(&path)) {
        Some(Ok(text)) => return text.body,
        Some(Err(error)) => recording.warnings.push(format!("Marks were not read: {error}.")),
        None => {}
    }
    String::new()
}

fn numbers(line: &str) -> Option<Vec<f64>> {
    line.split_whitespace().map(text::number).collect()
}

/// The rows of numbers under each "LIST OF" heading, with the name that was given above it.
fn listed(body: &str) -> Vec<(&str, Vec<f64>)> {
    let (mut rows, mut name, mut is_list) = (Vec::new(), "", false);
    let mut lines = body.lines().map(text::trim).filter(|line| !line.is_empty());
    while let Some(line) = lines.next() {
        if line == "NAME:" {
            name = lines.next().unwrap_or_default();
        }
        if line.ends_with(':') {
            is_list = line.starts_with("LIST OF");
        } else if is_list {
            rows.extend(numbers(line).map(|numbers| (name, numbers)));
        }
    }
    rows
}
