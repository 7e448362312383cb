//! The pauses, trials and events of an MFF folder.

use std::ops::Range;

use chrono::{DateTime, FixedOffset};

use super::mff::Folder;
use super::signal::Signal;
use crate::common::error::Result;
use crate::formats::{files, limits, timeline, xml};
use crate::recording::{Event, Recording};

/// A stretch recorded without a pause, or a trial.
struct Epoch {
    begin_s: f64,
    samples: Range<usize>,
}

/// A trial as its category lists it.
struct Listed {
    category: String,
    begin_s: f64,
    zero_s: f64,
    is_bad: bool,
}

/// With the number of ticks in a second: times are microseconds, or nanoseconds in the first version.
fn epochs(folder: &Folder, signal: &Signal) -> Result<(Vec<Epoch>, f64)> {
    let (mut epochs, mut ticks) = (Vec::<Epoch>::new(), 1e6);
    folder.with_xml("epochs.xml", |root| {
        for epoch in xml::all(root, "epoch") {
            let [begin, end, first, last] = ["beginTime", "endTime", "firstBlock", "lastBlock"]
                .map(|name| xml::number(epoch, name).unwrap_or(0.0).clamp(0.0, 1e18));
            let Some(first) = signal.blocks.get((first as usize).wrapping_sub(1)) else { continue };
            let samples = first.samples.start
                ..signal.blocks.get((last as usize).wrapping_sub(1)).map_or(signal.samples(), |own| own.samples.end);
            if epochs.is_empty() && !signal.is_cut && (end - begin) * signal.rate_hz > 1e8 * samples.len() as f64 {
                ticks = 1e9;
            }
            if !samples.is_empty() && epochs.last().is_none_or(|before| before.samples.end <= samples.start) {
                epochs.push(Epoch { begin_s: begin / ticks, samples });
            }
        }
    })?;
    Ok((epochs, ticks))
}

fn categories(folder: &Folder, ticks: f64) -> Result<Vec<Listed>> {
    let mut listed = Vec::new();
    folder.with_xml("categories.xml", |root| {
        for category in xml::all(root, "cat") {
            for segment in xml::all(category, "seg") {
                let [begin_s, zero_s] =
                    ["beginTime", "evtBegin"].map(|name| xml::number(segment, name).unwrap_or(0.0) / ticks);
                let (category, is_bad) =
                    (xml::text(category, "name").to_owned(), segment.attribute("status") == Some("bad"));
                listed.push(Listed { category, begin_s, zero_s, is_bad });
            }
        }
    })?;
    Ok(listed)
}

pub fn apply(recording: &mut Recording, folder: &Folder, signal: &Signal) -> Result<()> {
    let (epochs, ticks) = epochs(folder, signal)?;
    let (listed, rate_hz) = (categories(folder, ticks)?, signal.rate_hz);
    let (first_s, length) = epochs.first().map_or((0.0, 0), |first| (first.begin_s, first.samples.len()));
    let are_trials = !listed.is_empty()
        && epochs.iter().all(|epoch| epoch.samples.len() == length)
        && epochs.len() * length == signal.samples();
    if are_trials {
        timeline::cut_into_trials(recording, length, listed[0].begin_s - listed[0].zero_s)?;
    } else {
        timeline::split(recording, epochs.iter().map(|epoch| (epoch.samples.start, epoch.begin_s - first_s)));
    }
    let epoch_at = |time_s: f64| epochs.partition_point(|epoch| epoch.begin_s <= time_s + 0.5 / rate_hz).checked_sub(1);
    // Trials are joined end to end, and what lay between them is gone.
    let placed = |time_s: f64| {
        if !are_trials {
            return Some(time_s - first_s);
        }
        let epoch = &epochs[epoch_at(time_s)?];
        let within_s = time_s - epoch.begin_s;
        (within_s < length as f64 / rate_hz).then(|| epoch.samples.start as f64 / rate_hz + within_s)
    };
    for Listed { category, begin_s, zero_s, is_bad } in listed {
        let (Some(epoch), Some(start_s)) = (epoch_at(begin_s), placed(begin_s)) else { continue };
        let duration_s = epochs[epoch].samples.len() as f64 / rate_hz;
        recording.events.push(Event::new(
            start_s + (zero_s - begin_s).min(duration_s - 1.0 / rate_hz).max(0.0),
            0.0,
            category,
        ));
        recording.events.extend(is_bad.then(|| Event::new(start_s, duration_s, "BAD_segment")));
    }
    let events = tracks(folder, ticks, &mut recording.warnings);
    limits::events(&recording.path, events.len())?;
    for Event { onset_s, duration_s, label } in events {
        let duration_s = if duration_s * rate_hz > 1.5 { duration_s } else { 0.0 };
        recording.events.extend(placed(onset_s).map(|onset_s| Event::new(onset_s, duration_s, label)));
    }
    Ok(())
}

fn moment(text: &str) -> Option<DateTime<FixedOffset>> {
    DateTime::parse_from_rfc3339(text).ok()
}

/// The events of all tracks, in seconds since the recording began. Their keys may describe the subject, and are not read.
fn tracks(folder: &Folder, ticks: f64, warnings: &mut Vec<String>) -> Vec<Event> {
    let began = folder.with_xml("info.xml", |root| moment(xml::text(root, "recordTime"))).ok().flatten().flatten();
    let mut events = Vec::new();
    for name in folder
        .files
        .iter()
        .map(|file| files::name(file))
        .filter(|name| name.starts_with("Events") && name.ends_with(".xml"))
    {
        let event = |node: xml::Node| {
            let since = moment(xml::text(node, "beginTime")).zip(began).map(|(own, began)| own - began);
            let label = ["code", "label"].map(|name| xml::text(node, name)).into_iter().find(|own| !own.is_empty());
            let duration_s = xml::number(node, "duration").unwrap_or(0.0) / ticks;
            Event::new(since.map_or(f64::NAN, |since| since.as_seconds_f64()), duration_s, label.unwrap_or("event"))
        };
        if folder.with_xml(&name, |root| events.extend(xml::all(root, "event").map(event))).is_err() {
            warnings.push(format!("{name} is damaged, so its events are missing."));
        }
    }
    events
}
