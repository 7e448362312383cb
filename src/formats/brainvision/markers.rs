//! BrainVision's markers: events, bad intervals, pauses and trials.

use std::collections::{HashMap, HashSet};
use std::path::Path;

use super::ini::{Ini, field};
use crate::common::error::Result;
use crate::common::words;
use crate::formats::timeline::{self, Clock};
use crate::formats::{files, limits, text};
use crate::recording::{Event, Recording};

struct Marker {
    /// As a [`text::key`].
    kind: String,
    label: String,
    sample: usize,
    samples: f64,
    /// Counted from one; zero for all.
    channel: usize,
    clock: Option<Moment>,
}

/// Reads the marker file, if it can, and cuts the recording as the markers and the header say.
pub fn apply(recording: &mut Recording, header: &Ini) -> Result<()> {
    let path = recording.path.clone();
    let markers = match super::named_file(&path, header, "markerfile") {
        Some(named) => files::companion(&path, &named, "vmrk", &mut recording.warnings).map(Some),
        None => Ok(files::sibling(&path, "vmrk")),
    };
    recording.files.extend(markers.iter().flatten().cloned());
    let markers = markers.and_then(|file| file.map_or(Ok(Vec::new()), |file| read(&file, &mut recording.warnings)));
    let markers = markers.unwrap_or_else(|error| {
        recording.warnings.push(format!("There are no events, because the marker file was not read: {error}."));
        Vec::new()
    });
    let (rate_hz, samples) = (recording.channels[0].rate_hz, recording.channels[0].samples);
    let of_kind = |kind: &'static str| markers.iter().filter(move |marker| marker.kind == kind);

    let is_segmented = ["markerbased", "fixtime"].iter().any(|way| header.says("commoninfos", "segmentationtype", way));
    let length = header.number("commoninfos", "segmentdatapoints").map_or(0, |length| length as usize);
    let markers_agree = || of_kind("newsegment").all(|marker| marker.sample.is_multiple_of(length));
    if is_segmented && (1..=samples).contains(&length) && (samples.is_multiple_of(length) || markers_agree()) {
        let rest = samples % length;
        if rest > 0 {
            for channel in &mut recording.channels {
                channel.samples -= rest;
            }
            recording.warnings.push(format!("The last trial has only {rest} of {length} samples and was left out."));
        }
        let zero = of_kind("time0").next().map_or(0, |marker| marker.sample % length);
        timeline::cut_into_trials(recording, length, 0.0 - zero as f64 / rate_hz)?;
    } else {
        if is_segmented && length > 0 {
            let warning = format!(
                "The samples do not make trials of {length}, as the header says, so they were read as continuous."
            );
            recording.warnings.push(warning);
        }
        let began = of_kind("newsegment").next().filter(|first| first.sample == 0).and_then(|first| first.clock);
        let start_s = |marker: &Marker| marker.clock.zip(began).map_or(0.0, |(now, began)| now.since(began));
        timeline::split(recording, of_kind("newsegment").map(|marker| (marker.sample, start_s(marker))));
    }

    let clock = Clock::new(recording, rate_hz);
    // "Time 0" is the only event of a trial when no stimulus marker was exported with it.
    let has_others = markers.iter().any(|marker| !["newsegment", "time0"].contains(&marker.kind.as_str()));
    for marker in markers.iter().filter(|marker| marker.kind != "newsegment" && !(marker.kind == "time0" && has_others))
    {
        let (label, samples) = match (marker.kind.as_str(), recording.channels.get(marker.channel.wrapping_sub(1))) {
            ("badinterval", Some(channel)) => (format!("BAD interval ({})", channel.name), marker.samples),
            ("badinterval", None) => ("BAD interval".into(), marker.samples),
            // An instant has a size of one sample.
            _ => (marker.label.clone(), if marker.samples > 1.0 { marker.samples } else { 0.0 }),
        };
        recording.events.push(Event::new(clock.time_s(marker.sample), samples / rate_hz, label));
    }
    let late = markers.iter().filter(|marker| marker.sample > samples).count();
    if late > 0 {
        recording
            .warnings
            .push(format!("The samples end before {}; the data may be cut short.", words::count(late, "marker")));
    }
    Ok(())
}

fn read(path: &Path, warnings: &mut Vec<String>) -> Result<Vec<Marker>> {
    let ini = Ini::read(path)?;
    let (mut markers, mut damaged) = (Vec::new(), 0);
    let mut types = Vec::new();
    for (_, fields) in ini.numbered("markerinfos", "mk") {
        let number = |index| text::number(field(&fields, index));
        let Some(position) = number(2) else {
            damaged += 1;
            continue;
        };
        let (kind, description) = (field(&fields, 0), field(&fields, 1));
        markers.push(Marker {
            kind: text::key(kind),
            label: if description.is_empty() { kind } else { description }.to_owned(),
            sample: (position - 1.0) as usize,
            samples: number(3).unwrap_or(0.0),
            channel: number(4).unwrap_or(0.0) as usize,
            clock: Moment::parse(field(&fields, 5)),
        });
        types.push(kind.to_owned());
        limits::events(path, markers.len())?;
    }
    tell_apart(&mut markers, &types);
    if damaged > 0 {
        warnings.push(format!("Left out {} without a valid position.", words::count(damaged, "marker")));
    }
    warnings.extend(ini.text.doubt(markers.iter().map(|marker| marker.label.as_str())));
    markers.sort_by_key(|marker| marker.sample);
    Ok(markers)
}

/// A stimulus "1" and a response "1" are different events, so a shared description gets its type in front.
fn tell_apart(markers: &mut [Marker], types: &[String]) {
    let (mut first_kinds, mut shared) = (HashMap::new(), HashSet::new());
    for marker in markers.iter().filter(|marker| !["newsegment", "badinterval"].contains(&marker.kind.as_str())) {
        if *first_kinds.entry(&marker.label).or_insert(&marker.kind) != &marker.kind {
            shared.insert(marker.label.clone());
        }
    }
    for (marker, kind) in markers.iter_mut().zip(types) {
        // Bad spans and joins are known by how their label starts.
        let is_special = marker.label == timeline::JOIN_LABEL || text::key(&marker.label).starts_with("bad");
        if shared.contains(&marker.label) && !is_special {
            marker.label = format!("{kind}/{}", marker.label);
        }
    }
}

/// Microseconds since the start of the calendar.
#[derive(Clone, Copy)]
struct Moment(i64);

impl Moment {
    /// From YYYYMMDDhhmmss and six digits of microseconds.
    fn parse(digits: &str) -> Option<Self> {
        let part = |from: usize, to: usize| digits.get(from..to)?.parse::<i64>().ok();
        let (year, month) = (part(0, 4)?, part(4, 6).filter(|month| (1..=12).contains(month))?);
        // Years that begin in March have their leap day last.
        let (year, month) = if month < 3 { (year - 1, month + 9) } else { (year, month - 3) };
        let days = 365 * year + year / 4 - year / 100 + year / 400 + (153 * month + 2) / 5 + part(6, 8)?;
        let seconds = ((days * 24 + part(8, 10)?) * 60 + part(10, 12)?) * 60 + part(12, 14)?;
        Some(Self(seconds * 1_000_000 + part(14, 20)?))
    }

    fn since(self, earlier: Self) -> f64 {
        (self.0 - earlier.0) as f64 / 1e6
    }
}
