//! Events in a file of their own: a table, as BIDS has them, or an EDF+ file such as a hypnogram.

use std::collections::HashSet;
use std::path::Path;

use super::binary::ByteSource;
use super::sheet::{Row, Sheet};
use super::spreadsheet::{self, guard, unguarded};
use super::text::{self, Text};
use super::timeline::Clock;
use super::{edf, files, limits};
use crate::common::error::{Error, Result};
use crate::common::words;
use crate::recording::{Event, Recording};

/// Headings, each of which may be followed by `s` or `ms`.
const ONSETS: [&str; 4] = ["onset", "start", "starttime", "time"];
const DURATIONS: [&str; 2] = ["duration", "length"];
const ENDS: [&str; 4] = ["end", "endtime", "offset", "stop"];
/// The columns that name events, the most usual first.
const LABELS: &[&str] =
    &["trialtype", "eventtype", "value", "label", "description", "annotation", "event", "stage", "type"];
const NO_LABELS: &[&str] = &["sample", "responsetime", "stimfile", "hed", "channel", "channels", "trial", "index", ""];

pub struct Table {
    pub sheet: Sheet,
    pub events: Vec<Event>,
}

/// A column of times.
#[derive(Clone, Copy)]
struct Times {
    column: usize,
    unit_s: f64,
}

fn times(sheet: &Sheet, headings: &[&str]) -> Option<Times> {
    let units = [("", 1.0), ("s", 1.0), ("sec", 1.0), ("seconds", 1.0), ("ms", 1e-3)];
    let spellings =
        headings.iter().flat_map(|heading| units.map(|(unit, unit_s)| (format!("{heading}{unit}"), unit_s)));
    spellings.into_iter().find_map(|(heading, unit_s)| Some(Times { column: sheet.column(&[&heading])?, unit_s }))
}

/// Reads a table, whose events are named by the column `chosen`, or else by one that tells them apart.
pub fn read_table(recording: &mut Recording, path: &Path, chosen: Option<&str>) -> Result<Table> {
    let text = Text::read(path)?;
    let mut headings: Vec<String> =
        ONSETS.iter().flat_map(|word| ["", "s", "sec", "seconds", "ms"].map(|unit| format!("{word}{unit}"))).collect();
    headings.push("sample".into());
    let sheet = Sheet::find(&text.body, &headings.iter().map(String::as_str).collect::<Vec<_>>());
    let sheet =
        sheet.ok_or_else(|| Error::file(path, "the table has no column \"onset\", with the time in seconds"))?;
    limits::events(path, sheet.rows.len())?;
    if text.is_code_page {
        recording.warnings.push(format!("{} is not in UTF-8 and was read as Windows-1252.", files::name(path)));
    }
    let [onset, duration, end] = [&ONSETS[..], &DURATIONS, &ENDS].map(|headings| times(&sheet, headings));
    let timed: Vec<usize> = [onset, duration, end].into_iter().flatten().map(|times| times.column).collect();
    let labels = label_columns(recording, path, &sheet, &timed, chosen)?;
    let clock = Clock::new(recording, recording.channels.iter().map(|channel| channel.rate_hz).fold(0.0, f64::max));
    let mut events = Vec::new();
    for row in &sheet.rows {
        let seconds = |times: Option<Times>| times.map_or(Ok(None), |times| number(path, row, times));
        let onset_s = match onset {
            Some(_) => seconds(onset)?,
            None => seconds(sheet.column(&["sample"]).map(|column| Times { column, unit_s: 1.0 }))?
                .map(|sample| if sample < 0.0 { -1.0 } else { clock.time_s(sample as usize) }),
        };
        let Some(onset_s) = onset_s else { continue };
        let duration_s =
            if duration.is_some() { seconds(duration)? } else { seconds(end)?.map(|end_s| end_s - onset_s) };
        let label = labels.iter().find_map(|&column| row.get(Some(column))).unwrap_or("event");
        events.push(Event::new(onset_s, duration_s.unwrap_or(0.0), unguarded(label)));
    }
    if events.len() < sheet.rows.len() {
        let rows = words::count(sheet.rows.len() - events.len(), "row");
        recording.warnings.push(format!("Left out {rows} without an onset in {}.", files::name(path)));
    }
    Ok(Table { sheet, events })
}

fn number(path: &Path, row: &Row, Times { column, unit_s }: Times) -> Result<Option<f64>> {
    match (row.get(Some(column)), row.number(Some(column))) {
        (Some(cell), None) if !text::is_missing(cell) => {
            Err(Error::file(path, format!("line {}: \"{cell}\" is not a number of seconds", row.line)))
        }
        (_, number) => Ok(number.map(|number| number * unit_s)),
    }
}

/// The columns to name an event by; it takes the first that has a value in its row.
fn label_columns(
    recording: &mut Recording,
    path: &Path,
    sheet: &Sheet,
    timed: &[usize],
    chosen: Option<&str>,
) -> Result<Vec<usize>> {
    const MOST_CONDITIONS: usize = 30;
    let is_offered =
        |column: &usize| !timed.contains(column) && !NO_LABELS.contains(&text::key(&sheet.header[*column]).as_str());
    let offered: Vec<usize> = (0..sheet.header.len()).filter(is_offered).collect();
    let headings = || offered.iter().map(|&column| sheet.header[column].clone());
    recording.event_columns =
        words::distinct(std::mem::take(&mut recording.event_columns).into_iter().chain(headings()));
    let usual: Vec<usize> = LABELS.iter().filter_map(|heading| sheet.column(&[heading])).collect();
    let first = |column: usize| [&[column], &usual[..]].concat();
    if let Some(name) = chosen {
        match sheet.column(&[&text::key(name)]) {
            Some(column) => return Ok(first(column)),
            None => recording.warnings.push(format!(
                "{} has no column \"{name}\" to name its events; it has {}.",
                files::name(path),
                words::list(headings())
            )),
        }
    }
    let values = |columns: &[usize]| -> HashSet<&str> {
        sheet.rows.iter().filter_map(|row| columns.iter().find_map(|&column| row.get(Some(column)))).collect()
    };
    if values(&usual).len() > 1 {
        return Ok(usual);
    }
    // Conditions recur, unlike reaction times and counts. Words say more than codes.
    let tells_apart = |column: &usize| {
        let own = values(&[*column]);
        let is_measured = own.iter().any(|cell| text::number(cell).is_some_and(|number| number.fract() != 0.0));
        own.len() > 1 && (usual.contains(column) || (own.len() < sheet.rows.len().min(MOST_CONDITIONS) && !is_measured))
    };
    let is_numeric = |column: &usize| values(&[*column]).iter().all(|cell| text::number(cell).is_some());
    let best =
        offered.iter().copied().filter(tells_apart).min_by_key(|column| (!usual.contains(column), is_numeric(column)));
    let only = offered.first().copied().filter(|_| usual.is_empty() && offered.len() == 1);
    let Some(column) = best.or(only) else { return Ok(usual) };
    if offered.len() > 1 {
        recording.warnings.push(format!(
            "The events of {} were named by its column \"{}\"; another can be chosen (--event-column).",
            files::name(path),
            sheet.header[column]
        ));
    }
    Ok(first(column))
}

/// Adds the events of a file, apart from those that the recording has already.
pub fn add_file(recording: &mut Recording, path: &Path, column: Option<&str>) -> Result<()> {
    recording.files.push(path.to_owned());
    let is_edf = edf::FORMAT.has_ending(&files::ending(path));
    let mut events = if is_edf { edf::open(path)?.events } else { read_table(recording, path, column)?.events };
    if events.is_empty() {
        return Err(Error::file(path, "it holds no events"));
    }
    if is_edf && edf::FORMAT.has_ending(&files::ending(&recording.path)) {
        align(recording, path, &mut events)?;
    }
    let known: HashSet<_> = recording.events.iter().map(place).collect();
    events.retain(|event| !known.contains(&place(event)));
    recording.events.extend(events);
    Ok(())
}

/// Equal for two mentions of one event.
pub fn place(event: &Event) -> (i64, String) {
    ((event.onset_s * 1e3).round() as i64, event.label.clone())
}

/// The times in an EDF+ file count from the start in its own header.
fn align(recording: &mut Recording, path: &Path, events: &mut [Event]) -> Result<()> {
    let start = |path: &Path| -> Result<(Vec<u8>, Option<f64>)> {
        let head = ByteSource::file(path)?.head(184)?;
        let part = |at: usize| text::number(&text::decode(head.get(at..at + 2)?));
        let time_s = || Some(3600.0 * part(176)? + 60.0 * part(179)? + part(182)?);
        Ok((head.get(168..176).unwrap_or_default().to_vec(), time_s()))
    };
    let ((own_date, own_s), (date, time_s), name) = (start(&recording.path)?, start(path)?, files::name(path));
    match time_s.zip(own_s).map(|(time_s, own_s)| time_s - own_s) {
        Some(0.0) if date == own_date => {}
        Some(later_s) if date == own_date => {
            let way = if later_s > 0.0 { "after" } else { "before" };
            let apart = words::seconds(later_s.abs());
            recording
                .warnings
                .push(format!("{name} starts {apart} {way} the recording; its events were moved to match."));
            for event in events {
                event.onset_s += later_s;
            }
        }
        _ => recording.warnings.push(format!(
            "{name} and the recording differ in their start dates; its times were counted from the recording's start."
        )),
    }
    Ok(())
}

/// A table that [`add_file`] reads, to be saved at `path`.
pub fn write_events(events: &[Event], path: &Path) -> Result<Vec<u8>> {
    let mut rows = vec![["onset", "duration", "trial_type"].map(String::from).to_vec()];
    rows.extend(
        events
            .iter()
            .map(|event| vec![event.onset_s.to_string(), event.duration_s.to_string(), guard(event.label.clone())]),
    );
    spreadsheet::write(&rows, path)
}
