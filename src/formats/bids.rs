//! BIDS: the sidecars of a recording, and the participants table of a tree.

use super::bids_names::{inherited, subject};
use super::{bids_names, events, scaling};
use crate::recording::ReadOptions;
use std::collections::{HashMap, HashSet};
use std::path::Path;

use super::sheet::Sheet;
use super::text::{self, Text};
use super::timeline::{self, Clock};
use super::{electrodes, files};
use crate::common::error::{Error, Result};
use crate::common::words;
use crate::recording::{Entry, Event, Kind, Recording, Study, label};

/// Gives the entries their rows of `participants.tsv`, and their groups: from the `chosen` column, or else from one
/// called "group".
pub fn assign_groups(root: &Path, entries: &mut [Entry], chosen: Option<&str>, study: &mut Study) -> Result<()> {
    let path = root.join("participants.tsv");
    if !path.exists() && chosen.is_none() {
        return Ok(());
    }
    let sheet = read_sheet(&path, "participant_id", &mut study.warnings)?;
    study.files.push(path.clone());
    let id = sheet.column(&["participantid"]);
    let has_values =
        |column: &usize| Some(*column) != id && sheet.rows.iter().any(|row| row.get(Some(*column)).is_some());
    study.group_columns =
        (0..sheet.header.len()).filter(has_values).map(|column| sheet.header[column].clone()).collect();
    let choices = words::list(&study.group_columns);
    let column = sheet.column(&[&text::key(chosen.unwrap_or("group"))]);
    if let (None, Some(chosen)) = (column, chosen) {
        return Err(Error::file(&path, format!("there is no column \"{chosen}\"; --group-column can be {choices}")));
    }
    let bare = |id: &str| id.to_lowercase().trim_start_matches("sub-").to_owned();
    let mut groups = HashMap::new();
    for (participant, group) in sheet.rows.iter().filter_map(|row| row.get(id).zip(row.get(column))) {
        let other = groups.insert(bare(participant), group);
        if let Some(other) = other.filter(|other| text::appearance(other) != text::appearance(group)) {
            let reason = format!("{participant} is in both \"{other}\" and \"{group}\"; give each participant one row");
            return Err(Error::file(&path, reason));
        }
    }
    for entry in entries.iter_mut() {
        entry.group = groups.get(&bare(&entry.subject)).map(|&group| group.to_owned());
        let own = sheet.rows.iter().find(|row| row.get(id).is_some_and(|id| bare(id) == bare(&entry.subject)));
        for other in (0..sheet.header.len()).filter(|&other| ![id, column].contains(&Some(other))) {
            if let Some(cell) = own.and_then(|row| row.get(Some(other))) {
                entry.columns.insert(sheet.header[other].clone(), cell.to_owned());
            }
        }
    }
    if column.is_some() && entries.iter().all(|entry| entry.group.is_none()) {
        study.warnings.push("participants.tsv gives a group to none of the subjects that have recordings.".into());
    }
    Ok(())
}

fn read_sheet(path: &Path, column: &str, warnings: &mut Vec<String>) -> Result<Sheet> {
    let text = Text::read(path)?;
    let sheet = Sheet::find(&text.body, &[&text::key(column)]);
    let sheet =
        sheet.ok_or_else(|| Error::file(path, format!("the table has no column \"{column}\", which BIDS requires")))?;
    if text.is_code_page {
        warnings.push(format!("{} is not in UTF-8 and was read as Windows-1252.", files::name(path)));
    }
    Ok(sheet)
}

/// Applies the channel, event and electrode tables. One that cannot be read is reported and passed over.
pub fn apply_sidecars(recording: &mut Recording, options: &ReadOptions) {
    type Apply<'a> = &'a dyn Fn(&mut Recording, &Path) -> Result<()>;
    let facts = bids_names::json_tail(&recording.path);
    let steps: [(&str, Apply); 4] = [
        (&facts, &apply_facts),
        ("channels.tsv", &apply_channels),
        ("events.tsv", &|recording, path| apply_events(recording, path, options.event_column.as_deref())),
        ("electrodes.tsv", &electrodes::place),
    ];
    if subject(&recording.path).is_none() {
        return;
    }
    for (tail, apply) in steps {
        let Some(sidecar) = inherited(&recording.path, tail).into_iter().next() else { continue };
        recording.files.push(sidecar.clone());
        if let Err(error) = apply(recording, &sidecar) {
            recording.warnings.push(format!("A BIDS sidecar was not used: {error}."));
        }
    }
}

fn apply_facts(recording: &mut Recording, path: &Path) -> Result<()> {
    let json: serde_json::Value = serde_json::from_str(&Text::read(path)?.body)
        .map_err(|error| Error::file(path, format!("it is not valid JSON ({error})")))?;
    let reference = ["EEGReference", "iEEGReference"].iter().find_map(|key| json.get(key)?.as_str());
    recording.reference = reference.filter(|name| !text::is_missing(name)).map(|name| name.trim().to_owned());
    recording.mains_hz = json["PowerLineFrequency"].as_f64();
    if let (Some(stated_hz), Some(first)) = (json["SamplingFrequency"].as_f64(), recording.channels.first())
        && recording.channels.iter().all(|channel| (channel.rate_hz / stated_hz - 1.0).abs() > 1e-3)
    {
        let (name, own_hz) = (files::name(path), words::trimmed(first.rate_hz, 3));
        recording
            .warnings
            .push(format!("{name} gives a rate of {stated_hz} Hz; the recording's own {own_hz} Hz was used."));
    }
    Ok(())
}

fn apply_channels(recording: &mut Recording, path: &Path) -> Result<()> {
    let sheet = read_sheet(path, "name", &mut recording.warnings)?;
    let [name, kind, status, unit] = ["name", "type", "status", "units"].map(|column| sheet.column(&[column]));
    let mut units = vec![None; recording.channels.len()];
    let mut unknown = Vec::new();
    for row in &sheet.rows {
        let Some(name) = row.get(name) else { continue };
        let channels = &mut recording.channels;
        let exact = channels.iter().position(|channel| channel.name == name);
        let Some(index) = exact.or_else(|| channels.iter().position(|c| label::key(&c.name) == label::key(name)))
        else {
            unknown.push(name);
            continue;
        };
        let channel = &mut channels[index];
        units[index] = row.get(unit);
        match row.get(status).map(str::to_lowercase).as_deref() {
            Some("bad") => channel.bad = true,
            Some("good") => channel.bad = false,
            _ => {}
        }
        // The file itself knows best which sort of MEG sensor it has, and only a voltage can be EEG.
        match row.get(kind).map(|kind| super::kind_from_type(kind).unwrap_or(Kind::Misc)) {
            Some(Kind::Eeg) if !["µV", ""].contains(&channel.unit.as_str()) => {}
            Some(kind) if !kind.is_meg() => channel.kind = kind,
            _ => {}
        }
    }
    scaling::adopt(recording, |index| units[index]);
    if !unknown.is_empty() {
        let table = files::name(path);
        recording.warnings.push(format!("{table} lists channels that the recording lacks: {}.", words::list(unknown)));
    }
    Ok(())
}

/// The table is the curated form of the file's own events, so it replaces all but the bad spans and joins, unless it
/// would erase the conditions.
fn apply_events(recording: &mut Recording, path: &Path, column: Option<&str>) -> Result<()> {
    let events::Table { sheet, mut events } = events::read_table(recording, path, column)?;
    if events.is_empty() || recording.trial_start_s.is_some() {
        return Ok(());
    }
    allow_for_gaps(recording, &sheet, &mut events);
    let is_structural = |event: &Event| event.is_bad() || event.label == timeline::JOIN_LABEL;
    let coincide = |a: &Event, b: &Event| (a.onset_s - b.onset_s).abs() < 0.02;
    if column.is_none() && events.iter().all(|event| event.label == events[0].label) {
        let mut onsets: Vec<&Event> = events.iter().collect();
        onsets.sort_by(|a, b| a.onset_s.total_cmp(&b.onset_s));
        let listed_at = |own: &Event| {
            let next = onsets.partition_point(|event| event.onset_s <= own.onset_s - 0.02);
            onsets
                .get(next)
                .filter(|event| !is_structural(own) && coincide(event, own))
                .map(|event| event.onset_s.to_bits())
        };
        let matched: Vec<_> = recording.events.iter().filter_map(|own| Some((listed_at(own)?, &own.label))).collect();
        if matched.iter().any(|(_, label)| *label != matched[0].1) {
            let covered: HashSet<u64> = matched.iter().map(|(onset, _)| *onset).collect();
            events.retain(|event| !covered.contains(&event.onset_s.to_bits()));
            recording.events.extend(events);
            recording
                .warnings
                .push(format!("{} tells no events apart, so the recording's own codes were kept.", files::name(path)));
            return Ok(());
        }
    }
    let listed: HashSet<_> = events.iter().map(events::place).collect();
    recording.events.retain(|own| is_structural(own) && !listed.contains(&events::place(own)));
    recording.events.extend(events);
    Ok(())
}

/// Converters that join the segments of a paused recording give onsets without the pauses.
/// The column `sample` shows whether they did.
fn allow_for_gaps(recording: &mut Recording, sheet: &Sheet, events: &mut [Event]) {
    let rate_hz = recording.channels.iter().map(|channel| channel.rate_hz).fold(0.0, f64::max);
    let clock = Clock::new(recording, rate_hz);
    let gaps_before = |onset_s: f64| {
        let sample = (onset_s * rate_hz).round() as usize;
        clock.time_s(sample) - sample as f64 / rate_hz
    };
    // FIF numbers its skipped samples too, so its onsets always include them.
    if recording.format == "FIF" || !events.iter().any(|event| gaps_before(event.onset_s) > 0.5 / rate_hz) {
        return;
    }
    let [onset, sample] = ["onset", "sample"].map(|column| sheet.column(&[column]));
    let pairs: Vec<_> = sheet.rows.iter().filter_map(|row| row.number(onset).zip(row.number(sample))).collect();
    if pairs.is_empty() {
        let warning = "events.tsv has no column \"sample\", so its onsets were taken to include the gaps.";
        recording.warnings.push(warning.into());
    } else if pairs.iter().all(|(onset_s, sample)| (onset_s - sample / rate_hz).abs() < 1.5 / rate_hz + 1e-3) {
        for event in events {
            let before_s = gaps_before(event.onset_s);
            event.duration_s += (gaps_before(event.end_s() - 1.0 / rate_hz) - before_s).max(0.0);
            event.onset_s += before_s;
        }
    }
}
