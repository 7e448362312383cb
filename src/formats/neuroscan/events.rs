//! The table of stimuli, responses, rejected stretches and pauses.

use crate::common::error::Result;
use crate::formats::binary::{ByteSource, Endian, Fields};
use crate::formats::{limits, timeline};
use crate::recording::{Event, Recording};

const HEAD_BYTES: usize = 9;
// The upper half of an entry's fourth byte.
const REJECT: u8 = 0xC;
const ACCEPT: u8 = 0xD;
const STOP: u8 = 0xE;

struct Entry {
    stimulus: u16,
    key: u8,
    button: u8,
    state: u8,
    place: u64,
}

pub struct Table {
    entries: Vec<Entry>,
    /// Of the entries, unless they count samples instead.
    pub byte_places: Vec<u64>,
}

impl Table {
    /// `None` if no whole table starts there.
    pub fn read(store: &ByteSource, start: u64) -> Result<Option<Self>> {
        let mut reader = store.reader()?;
        let Ok(head) = reader.bytes(start, HEAD_BYTES) else { return Ok(None) };
        let (kind, length) = (head[0], Fields(head, Endian::Little).u32(1) as usize);
        let entry_bytes = if kind == 1 { 8 } else { 19 };
        if !(1..=3).contains(&kind) || start + (HEAD_BYTES + length) as u64 > store.len {
            return Ok(None);
        }
        limits::events(&store.path, length / entry_bytes)?;
        let mut entries: Vec<Entry> = Vec::new();
        for bytes in reader.bytes(start + HEAD_BYTES as u64, length)?.chunks_exact(entry_bytes) {
            let fields = Fields(bytes, Endian::Little);
            let mut place = u64::from(fields.u32(4));
            // A place of 32 bits starts again every 4 GB.
            while entries.last().is_some_and(|last| place + (1 << 31) < last.place) && place + (1 << 32) <= start {
                place += 1 << 32;
            }
            entries.push(Entry {
                stimulus: fields.u16(0),
                key: bytes[2],
                button: bytes[3] & 15,
                state: bytes[3] >> 4,
                place,
            });
        }
        let byte_places = entries.iter().filter(|_| kind != 3).map(|entry| entry.place).collect();
        Ok(Some(Self { entries, byte_places }))
    }

    pub fn add_to(self, recording: &mut Recording, data_start: u64, frame_bytes: u64) {
        let (rate_hz, duration_s) = (recording.channels[0].rate_hz, recording.duration_s());
        let (mut rejected_from, mut stops) = (None, Vec::new());
        for Entry { stimulus, key, button, state, place } in self.entries {
            let written =
                if self.byte_places.is_empty() { place } else { place.saturating_sub(data_start) / frame_bytes };
            // An entry points behind the sample at which it came.
            let onset_s = written.saturating_sub(1) as f64 / rate_hz;
            match state {
                REJECT => rejected_from = rejected_from.or(Some(onset_s)),
                ACCEPT => recording.events.extend(rejected_from.take().map(|from_s| rejected(from_s, onset_s))),
                STOP => stops.push((written as usize, 0.0)),
                _ => {}
            }
            let label = match (stimulus, button, key) {
                (0, 0, 0) => continue,
                (0, 0, _) => format!("Key {key}"),
                (0, ..) => format!("Response {button}"),
                _ => stimulus.to_string(),
            };
            recording.events.push(Event::new(onset_s, 0.0, label));
        }
        recording.events.extend(rejected_from.map(|from_s| rejected(from_s, duration_s)));
        stops.sort_by_key(|stop| stop.0);
        timeline::split(recording, stops);
        timeline::drop_late_events(recording);
    }
}

fn rejected(from_s: f64, to_s: f64) -> Event {
    Event::new(from_s, to_s - from_s, "BAD_rejected")
}
