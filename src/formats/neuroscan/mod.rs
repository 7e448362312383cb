//! Neuroscan's continuous files (`.cnt`).

mod events;
mod width;

use std::path::Path;

use super::binary::{ByteSource, EncodedSamples, Endian, Fields};
use super::format::{Format, Storage};
use super::{limits, no_samples, truncated};
use crate::common::error::{Error, Result};
use crate::recording::{Channel, Recording, units};
use events::Table;
use width::Stored;

pub const FORMAT: Format = Format {
    name: "Neuroscan",
    storage: Storage::File,
    endings: &["cnt"],
    other_endings: &[],
    companions: &[],
    is_plain: false,
    probe: |file| file.head.starts_with(b"Version 3.0\0"),
    is_accessory: |_| false,
    open: |path, _| open(path),
};

const SETUP_BYTES: usize = 900;
const ELECTRODE_BYTES: usize = 75;

fn open(path: &Path) -> Result<Recording> {
    let store = ByteSource::file(path)?;
    let mut reader = store.reader()?;
    if !store.head(7)?.eq_ignore_ascii_case(b"version") {
        return Err(Error::file(
            path,
            "this is not a Neuroscan recording; export it as EDF from the program that made it",
        ));
    }
    let setup = reader.bytes(0, SETUP_BYTES)?.to_vec();
    let setup = Fields(&setup, Endian::Little);
    let (count, rate_hz) = (limits::channels(path, setup.u16(370).into())?, limits::rate(path, setup.u16(376).into())?);
    let electrodes = reader.bytes(SETUP_BYTES as u64, count * ELECTRODE_BYTES)?.to_vec();
    let start = (SETUP_BYTES + electrodes.len()) as u64;

    // Beyond 4 GB the upper half of the table's place is in a field of its own.
    let upper = if store.len > u32::MAX.into() { u64::from(setup.u32(16)) << 32 } else { 0 };
    let table_start = upper + u64::from(setup.u32(886));
    let table = if table_start >= start { Table::read(&store, table_start)? } else { None };
    let end = if table_start > start { table_start.min(store.len) } else { store.len };
    let stored = Stored {
        store: &store,
        start,
        bytes: end - start,
        channels: count,
        announced: usize::try_from(setup.i32(864)).unwrap_or(0),
        block_bytes: usize::try_from(setup.i32(894)).unwrap_or(0),
    };
    let number = stored.number(table.as_ref().map_or(&[], |table| &table.byte_places))?;
    let (length, samples) = (stored.block_samples(number), stored.samples(number)?);
    if samples == 0 {
        return Err(no_samples(path));
    }

    let (mut channels, mut gains, mut baselines) = (Vec::new(), Vec::new(), Vec::new());
    for electrode in electrodes.chunks(ELECTRODE_BYTES).map(|bytes| Fields(bytes, Endian::Little)) {
        let (name, gain) = (electrode.text(0, 10), electrode.f32(59) * electrode.f32(71) / 204.8);
        if !gain.is_finite() {
            return Err(Error::file(path, format!("the calibration of {name} is damaged")));
        }
        let (kind, unit, _) = units::interpret(&name, "uV");
        channels.push(Channel { bad: electrode.0[14] != 0, ..Channel::new(name, kind, &unit, rate_hz, samples) });
        gains.push(gain);
        baselines.push(f64::from(electrode.i16(47)));
    }
    let mut source = match length {
        1 => EncodedSamples::interleaved(store.clone(), number, start, &gains, samples),
        _ => EncodedSamples::in_blocks(store.clone(), number, start, &gains, length),
    };
    for (lane, baseline) in source.lanes.iter_mut().zip(baselines) {
        lane.shift = -baseline * lane.gain;
    }
    let mut recording = Recording::continuous(path, FORMAT.name, channels, source);
    recording.warnings.extend((samples < stored.announced).then(|| truncated(stored.announced, samples)));
    match table {
        Some(table) => table.add_to(&mut recording, start, (count * number.size()) as u64),
        None => recording.warnings.push("The table of events is missing or damaged; the file may be truncated.".into()),
    }
    Ok(recording)
}
