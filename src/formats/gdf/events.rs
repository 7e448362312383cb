//! The table of events that follows the records.

use super::header::Header;
use crate::common::error::Result;
use crate::formats::binary::{ByteSource, Endian, Fields};
use crate::formats::{limits, timeline};
use crate::recording::{Event, Recording};

const HEAD_BYTES: u64 = 8;
const NEW_SEGMENT: u16 = 0x7FFE;
/// Not an event but a value of a channel that has no regular rate.
const SPARSE_SAMPLE: u16 = 0x7FFF;

pub fn add(recording: &mut Recording, store: &ByteSource, header: &Header, start: u64) -> Result<()> {
    if store.len < start + HEAD_BYTES {
        return Ok(());
    }
    let mut reader = store.reader()?;
    let head = Fields(reader.bytes(start, HEAD_BYTES as usize)?, Endian::Little);
    let (mode, three_bytes) = (head.0[0], head.u32(0) >> 8);
    let (count, stated_hz) =
        if header.version < 1.94 { (head.u32(4), three_bytes.into()) } else { (three_bytes, head.f32(4)) };
    let (count, has_durations) = (count as usize, mode & 2 != 0);
    let bytes = count * if has_durations { 12 } else { 6 };
    if (count > 0 && ![1, 3, 5, 7].contains(&mode)) || store.len < start + HEAD_BYTES + bytes as u64 {
        recording.warnings.push("The table of events is damaged or cut short, and was not read.".into());
        return Ok(());
    }
    limits::events(&store.path, count)?;
    let fastest_hz = recording.channels.iter().map(|channel| channel.rate_hz).fold(0.0, f64::max);
    let rate_hz = if stated_hz > 0.0 && stated_hz.is_finite() { stated_hz } else { fastest_hz };
    // All positions come first, then all codes, channels and durations.
    let table = Fields(reader.bytes(start + HEAD_BYTES, bytes)?, Endian::Little);
    for index in 0..count {
        let (code, samples) = (table.u16(4 * count + 2 * index), table.u32(8 * count + 4 * index));
        let label = match header.event_names.get(usize::from(code)).filter(|name| !name.is_empty()) {
            _ if code == SPARSE_SAMPLE => continue,
            _ if code == NEW_SEGMENT => timeline::JOIN_LABEL.into(),
            Some(name) => name.clone(),
            None => code.to_string(),
        };
        let duration_s = if samples > 1 && code != NEW_SEGMENT { f64::from(samples) / rate_hz } else { 0.0 };
        recording.events.push(Event::new(
            (f64::from(table.u32(4 * index)) - 1.0).max(0.0) / rate_hz,
            duration_s,
            label,
        ));
    }
    timeline::drop_late_events(recording);
    Ok(())
}
