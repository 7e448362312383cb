//! The technician's log as events.

use std::path::Path;

use super::blocks::{self, DIRECTORY_COUNT, ENTRY_BYTES};
use crate::common::error::{Error, Result};
use crate::formats::binary::{ByteSource, Reader};
use crate::formats::text;
use crate::formats::timeline::Clock;
use crate::recording::{Event, Recording};

const LINE_BYTES: usize = 45;
const TEXT_BYTES: usize = 20;
/// So many entries after a page of lines comes one with the rest of each text and the fractions of its second.
const SUPPLEMENT: u64 = 22;

struct Line {
    label: String,
    recorded_s: f64,
    clock_s: Option<f64>,
}

/// `began_s` is the time of day of the first sample, which places the lines of a recording that `has_pauses`.
pub fn add(recording: &mut Recording, file: &Path, began_s: Option<f64>, has_pauses: bool) {
    let Ok(lines) = read(file) else {
        recording.warnings.push("Its log (.LOG) is damaged, so there are no events.".into());
        return;
    };
    let clock = Clock::new(recording, recording.channels[0].rate_hz);
    for Line { label, recorded_s, clock_s } in lines {
        let counted_s = clock.with_gaps(recorded_s);
        // The time of day is right only to a second or so, and decides where the two disagree.
        let by_clock = clock_s.zip(began_s).map(|(own_s, began_s)| own_s - began_s);
        let onset_s = by_clock.filter(|own_s| has_pauses && (own_s - counted_s).abs() > 2.0).unwrap_or(counted_s);
        recording.events.push(Event::new(onset_s, 0.0, label));
    }
}

fn page(reader: &mut Reader, entry: u64) -> Result<Vec<[u8; LINE_BYTES]>> {
    let at = blocks::address(reader, DIRECTORY_COUNT + 1 + entry * ENTRY_BYTES)?;
    let count = if at == 0 { 0 } else { usize::from(reader.bytes(at + 18, 1)?[0]) };
    Ok(reader.bytes(at + 20, count * LINE_BYTES)?.as_chunks().0.to_vec())
}

fn digits(bytes: &[u8]) -> Option<u32> {
    std::str::from_utf8(bytes).ok()?.parse().ok()
}

fn read(file: &Path) -> Result<Vec<Line>> {
    let store = ByteSource::file(file)?;
    let (mut reader, mut lines) = (store.reader()?.reading_ahead(), Vec::new());
    let pages = u64::from(reader.bytes(DIRECTORY_COUNT, 1)?[0]);
    for entry in 0..pages {
        let main = page(&mut reader, entry)?;
        let more =
            page(&mut reader, entry + SUPPLEMENT).ok().filter(|more| pages < SUPPLEMENT && more.len() == main.len());
        for (place, line) in main.iter().enumerate() {
            let rest = more.as_ref().map_or([0; LINE_BYTES], |more| more[place]);
            let fraction_s = f64::from(digits(&rest[24..30]).unwrap_or(0)) / 1e6;
            let pair = |at: usize| digits(&line[at..at + 2]);
            let elapsed = || Some(3600 * pair(20)? + 60 * pair(22)? + pair(24)?);
            let stamp = || blocks::clock_s([pair(27)?, pair(29)?, pair(31)?, pair(33)?, pair(35)?, pair(37)?]);
            let label: Vec<u8> =
                line[..TEXT_BYTES].iter().chain(&rest[..TEXT_BYTES]).copied().take_while(|&byte| byte != 0).collect();
            lines.push(Line {
                label: text::decode(&label).trim().to_owned(),
                recorded_s: f64::from(elapsed().ok_or_else(|| Error::file(file, "a line has no time"))?) + fraction_s,
                clock_s: stamp().map(|whole_s| whole_s + fraction_s),
            });
        }
    }
    Ok(lines)
}
