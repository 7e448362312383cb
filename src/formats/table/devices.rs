//! What is known of the tables that headsets write.

use super::numbers::{Cell, read_any};
use super::time;
use crate::formats::text;

/// What a device's layout adds to what its table says.
#[derive(Default)]
pub struct Known {
    pub names: Option<Vec<String>>,
    pub rate_hz: Option<f64>,
    pub is_microvolts: bool,
    /// What was assumed where the file does not name its device.
    pub assumption: Option<String>,
}

const UNICORN_RATE_HZ: f64 = 250.0;

/// From the lines above the samples and the first two rows of them.
pub fn recognise(notes: &[&str], rows: [&[String]; 2]) -> Known {
    let mentions = |word: &str| notes.iter().any(|line| text::key(line).contains(word));
    let field = |name: &str| {
        let mut fields = notes.iter().flat_map(|line| line.split(',')).filter_map(|field| field.split_once([':', '=']));
        fields.find(|(own, _)| text::key(own) == name).map(|(_, value)| value.trim())
    };
    let microvolts = Known { is_microvolts: true, ..Known::default() };
    if mentions("openbci") {
        let has_header = notes.iter().any(|line| !line.starts_with('%') && line.contains(','));
        let count = field("numberofchannels").and_then(|count| count.parse().ok());
        Known { names: (!has_header).then(|| openbci(rows[0], count)), ..microvolts }
    } else if field("title").is_some() && (field("sampling").is_some() || field("samplingrate").is_some()) {
        // Emotiv gives "sampling:128", or "sampling rate:eeg_128;mot_64".
        let rates = field("sampling").or(field("samplingrate")).unwrap_or_default();
        let rate_hz = rates.split(';').find_map(|rate| text::number(rate.trim_start_matches("eeg_")));
        let names = field("labels").map(|labels| labels.split_whitespace().map(String::from).collect());
        Known { names, rate_hz, ..microvolts }
    } else if mentions("validationindicator") {
        Known { rate_hz: Some(UNICORN_RATE_HZ), ..microvolts }
    } else if let Some(rate) = notes.last().and_then(|header| header.strip_prefix("Time:")?.split_once("Hz")) {
        Known { rate_hz: text::number(rate.0), ..Known::default() }
    } else if notes.iter().all(|line| line.trim().is_empty()) {
        unnamed(rows).unwrap_or_default()
    } else {
        Known::default()
    }
}

fn numbered(stem: &str, numbers: std::ops::Range<usize>) -> impl Iterator<Item = String> {
    numbers.map(move |number| format!("{stem} {number}"))
}

fn is_clock(cell: &str) -> bool {
    time::of_day(cell).is_some() || matches!(read_any(cell), Cell::Number(number) if number > 9e8)
}

/// Up to version 4 of its GUI: a counter, the EEG, three accelerations, spare inputs, and perhaps times.
fn openbci(row: &[String], count: Option<usize>) -> Vec<String> {
    let signals = row.iter().skip(1).take_while(|cell| !is_clock(cell)).count();
    let usual = || [16, 8, 4].into_iter().find(|&count| count <= signals);
    let count = count.or_else(usual).unwrap_or(signals).min(signals);
    let others = numbered("Accel Channel", 0..3).chain(numbered("Other", 0..signals));
    let mut names = vec!["Sample Index".to_owned()];
    names.extend(numbered("EXG Channel", 0..count).chain(others).take(signals));
    names.resize(row.len(), "Timestamp".into());
    names
}

/// BrainFlow and Unicorn Recorder write numbers alone, in layouts that their counters and clocks give away.
fn unnamed(rows: [&[String]; 2]) -> Option<Known> {
    let width = rows[0].len();
    let number = |row: usize, column: usize| text::number(rows[row].get(column)?);
    let counts = |column: usize| {
        number(0, column)
            .zip(number(1, column))
            .is_some_and(|(first, next)| first.fract() == 0.0 && [0.0, 1.0, 2.0].contains(&(next - first)))
    };
    let is_brainflow = width > 2 && number(0, width - 2).is_some_and(|time| (9e8..4e9).contains(&time));
    let is_unicorn = counts(15) && number(0, 15) != number(1, 15) && number(0, 16) == Some(1.0);
    let (device, mut names, rate_hz): (_, Vec<String>, _) = match (width, is_brainflow) {
        (17, false) | (19, true) if is_unicorn => {
            let motion = numbered("Accelerometer", 1..4).chain(numbered("Gyroscope", 1..4));
            let state = ["Battery", "Counter", "Validation"].map(String::from);
            ("a Unicorn", numbered("EEG", 1..9).chain(motion).chain(state).collect(), Some(UNICORN_RATE_HZ))
        }
        (15 | 24 | 32, true) if counts(0) => {
            let count = match width {
                15 => 4,
                24 => 8,
                _ => 16,
            };
            let signals = numbered("EXG Channel", 0..count).chain(numbered("Accel Channel", 0..3));
            let names = ["Sample Index".to_owned()].into_iter().chain(signals).chain(numbered("Other", 0..width));
            ("an OpenBCI board through BrainFlow", names.take(width - 2).collect(), None)
        }
        _ => return None,
    };
    names.extend(["Timestamp", "Marker"].map(String::from).into_iter().filter(|_| is_brainflow));
    let assumption = Some(format!("The table has no headings; by its layout it was read as from {device}."));
    Some(Known { names: Some(names), rate_hz, is_microvolts: true, assumption })
}
