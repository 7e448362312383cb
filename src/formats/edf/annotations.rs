//! The time-stamped annotation lists of EDF+: events, and the time at which each record starts.

use std::ops::Range;

use super::header::{Header, Signal};
use crate::common::error::Result;
use crate::common::words;
use crate::formats::binary::ByteSource;
use crate::formats::scan::in_parts;
use crate::formats::{limits, text};
use crate::recording::{Event, Segment};

const END_OF_TEXT: u8 = 20;
const BEFORE_DURATION: u8 = 21;
const RECORDS_PER_THREAD: usize = 1000;

#[derive(Default)]
pub struct Annotations {
    pub events: Vec<Event>,
    pub segments: Vec<Segment>,
    pub warnings: Vec<String>,
}

/// Reads the annotation signals of every record. A record that starts more than `slack_s` late follows a gap.
pub fn read(store: &ByteSource, header: &Header, records: usize, slack_s: f64) -> Result<Annotations> {
    let lanes: Vec<_> = header.signals.iter().filter(|signal| signal.holds_annotations()).collect();
    let scanned = if lanes.is_empty() { 0 } else { records };
    let parts = in_parts(scanned, RECORDS_PER_THREAD, |part| Lists::read(store, header, &lanes, part))?;
    // The record and the time at which each unbroken stretch begins.
    let mut starts = vec![(0, 0.0)];
    let (mut first_s, mut expected_s, mut is_ordered) = (0.0, 0.0, !lanes.is_empty());
    let mut drift = Drift::default();
    for (record, &stamp_s) in parts.iter().flat_map(|part| &part.stamps_s).enumerate() {
        is_ordered &= !(stamp_s.is_nan() && header.declares_gaps);
        let stamp_s = if stamp_s.is_nan() { expected_s } else { stamp_s };
        if record == 0 {
            first_s = stamp_s;
        } else if stamp_s > expected_s + slack_s {
            starts.push((record, stamp_s - first_s));
            limits::events(&store.path, starts.len())?;
        } else if stamp_s < expected_s - slack_s {
            is_ordered = false;
        }
        let (first, start_s) = starts[starts.len() - 1];
        drift.note(stamp_s - first_s, start_s + (record - first) as f64 * header.record_s, slack_s);
        expected_s = stamp_s + header.record_s;
    }

    let damaged = parts.iter().map(|part| part.damaged).sum();
    let events: Vec<_> = parts.into_iter().flat_map(|part| part.events).collect();
    limits::events(&store.path, events.len())?;
    let mut found = Annotations { events, ..Annotations::default() };
    if damaged > 0 {
        found.warnings.push(format!("Left out {} that could not be read.", words::count(damaged, "annotation")));
    }

    if header.signals.len() == lanes.len() {
        return Ok(found);
    }
    // Onsets count from the header's whole second, and the first sample may come later.
    for event in &mut found.events {
        event.onset_s -= first_s;
    }
    if is_ordered {
        drift.correct(&mut found);
    }
    if !is_ordered && (header.declares_gaps || starts.len() > 1) {
        let warning = "The start times of the records are missing or out of order, so they were read as one \
                       unbroken stretch; events after a gap may be misplaced.";
        found.warnings.push(warning.into());
        starts.truncate(1);
    } else if !header.declares_gaps && starts.len() > 1 {
        found
            .warnings
            .push("The header says continuous, but the records' own times show gaps, which were kept.".into());
    }
    let ends = starts.iter().skip(1).map(|(record, _)| *record).chain([records]);
    let mut earliest_s = 0.0;
    for (&(first, start_s), end) in starts.iter().zip(ends) {
        let segment = Segment { start_s: start_s.max(earliest_s), duration_s: (end - first) as f64 * header.record_s };
        earliest_s = segment.start_s + segment.duration_s;
        found.segments.push(segment);
    }
    Ok(found)
}

/// Records may each be a little late or early, by too little for a gap, and this adds up.
/// Each entry is a time by the records' clock, and how far that clock is ahead of the samples from then on.
#[derive(Default)]
struct Drift(Vec<(f64, f64)>);

impl Drift {
    fn note(&mut self, stamp_s: f64, counted_s: f64, slack_s: f64) {
        let lead_s = stamp_s - counted_s;
        if (lead_s - self.0.last().map_or(0.0, |last| last.1)).abs() > slack_s {
            self.0.push((stamp_s, lead_s));
        }
    }

    fn correct(&self, found: &mut Annotations) {
        let Some(most_s) = self.0.iter().map(|(_, lead_s)| lead_s.abs()).reduce(f64::max) else { return };
        let counted = |time_s: f64| {
            let begun = self.0.partition_point(|(from_s, _)| *from_s <= time_s);
            time_s - self.0[..begun].last().map_or(0.0, |last| last.1)
        };
        for event in &mut found.events {
            (event.onset_s, event.duration_s) =
                (counted(event.onset_s), counted(event.end_s()) - counted(event.onset_s));
        }
        found.warnings.push(format!(
            "The records' own times drift from the sampling rate by up to {}; events were kept with their samples.",
            words::seconds(most_s)
        ));
    }
}

#[derive(Default)]
struct Lists {
    events: Vec<Event>,
    /// The time of each record; NaN where it has none.
    stamps_s: Vec<f64>,
    damaged: usize,
}

impl Lists {
    fn read(store: &ByteSource, header: &Header, lanes: &[&Signal], records: Range<usize>) -> Result<Self> {
        let (mut lists, size) = (Self::default(), header.number.size());
        let mut reader = if header.record_bytes() < 2048 { store.reader()?.reading_ahead() } else { store.reader()? };
        for record in records {
            for (index, lane) in lanes.iter().enumerate() {
                let at = header.data_start + record as u64 * header.record_bytes() + (lane.at * size) as u64;
                let stamp = lists.parse(reader.bytes(at, lane.samples * size)?);
                if index == 0 {
                    lists.stamps_s.push(stamp.unwrap_or(f64::NAN));
                }
            }
            limits::events(&store.path, lists.events.len())?;
        }
        Ok(lists)
    }

    /// Takes the events from one record's bytes, and returns the record's time if they begin with it.
    fn parse(&mut self, bytes: &[u8]) -> Option<f64> {
        let used = bytes.iter().rposition(|&byte| byte != 0).map_or(0, |last| last + 1);
        let mut stamp = None;
        for (index, list) in bytes[..used].split(|&byte| byte == 0).filter(|list| !list.is_empty()).enumerate() {
            let mut parts = list.split(|&byte| byte == END_OF_TEXT).peekable();
            let Some(mut time) = parts.next().and_then(timing) else {
                self.damaged += usize::from(!list.trim_ascii().is_empty());
                continue;
            };
            let keeps_time = index == 0 && parts.peek().is_some_and(|text| text.is_empty());
            if keeps_time {
                stamp = Some(time.0);
            }
            let mut texts = parts.filter(|part| !part.trim_ascii().is_empty()).peekable();
            while let Some(part) = texts.next() {
                // Nihon Kohden leaves out the NUL after the record's time, which turns the next onset into a text.
                if keeps_time
                    && texts.peek().is_some()
                    && let Some(meant) = timing(part)
                {
                    time = meant;
                    continue;
                }
                let label = part.split(|&byte| byte == BEFORE_DURATION).next().unwrap_or_default();
                self.events.push(Event::new(time.0, time.1, text::decode(label).trim()));
            }
        }
        stamp
    }
}

/// The onset and duration at the head of a list.
fn timing(bytes: &[u8]) -> Option<(f64, f64)> {
    let seconds = |bytes| {
        let text = std::str::from_utf8(bytes).ok()?;
        text.parse().or_else(|_| text.replace(',', ".").parse()).ok().filter(|value: &f64| value.abs() < 1e12)
    };
    let mut parts = bytes.splitn(2, |&byte| byte == BEFORE_DURATION);
    let onset = parts.next().filter(|onset| matches!(onset.first(), Some(b'+' | b'-')))?;
    Some((seconds(onset)?, parts.next().filter(|part| !part.is_empty()).map_or(Some(0.0), seconds)?))
}

/// The list that gives a record's time.
pub fn encode_stamp(start_s: f64) -> Vec<u8> {
    encode(&Event::new(start_s, 0.0, ""))
}

pub fn encode(event: &Event) -> Vec<u8> {
    let onset = words::trimmed(event.onset_s, 7);
    let mut list = if onset.starts_with('-') { onset } else { format!("+{onset}") }.into_bytes();
    if event.duration_s > 0.0 {
        list.push(BEFORE_DURATION);
        list.extend(words::trimmed(event.duration_s, 7).bytes());
    }
    list.push(END_OF_TEXT);
    list.extend(event.label.replace(char::is_control, " ").bytes());
    list.extend([END_OF_TEXT, 0]);
    list
}
