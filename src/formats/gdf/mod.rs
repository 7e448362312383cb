//! The General Data Format of BioSig, versions 1 and 2.

mod events;
mod header;
mod records;

use std::path::Path;

use super::binary::ByteSource;
use super::format::{Format, Storage};
use super::triggers::{self, Coding};
use super::{limits, no_samples, truncated};
use crate::common::error::Result;
use crate::common::words;
use crate::recording::{Channel, Kind, Recording, units};
use header::Header;
use records::{Records, Slot};

pub const FORMAT: Format = Format {
    name: "GDF",
    storage: Storage::File,
    endings: &["gdf"],
    other_endings: &[],
    companions: &[],
    is_plain: false,
    probe: |file| header::version(file.head).is_some(),
    is_accessory: |_| false,
    open: |path, _| open(path),
};

fn open(path: &Path) -> Result<Recording> {
    let store = ByteSource::file(path)?;
    let header = Header::read(&store)?;
    let record_bytes: u64 = header.signals.iter().map(|signal| (signal.samples * signal.number.size()) as u64).sum();
    let present = store.len.saturating_sub(header.data_start).checked_div(record_bytes).unwrap_or(0);
    let records = header.records.map_or(present, |announced| announced.min(present)) as usize;
    if records == 0 {
        return Err(no_samples(path));
    }
    let (mut channels, mut slots, mut unscaled, mut at) = (Vec::new(), Vec::new(), Vec::new(), 0);
    for signal in header.signals.iter().filter(|signal| signal.samples > 0) {
        let (mut kind, mut unit, factor) = units::interpret(&signal.label, &signal.unit);
        let (gain, shift) = signal.scale.map_or((1.0, 0.0), |(gain, shift)| (gain * factor, shift * factor));
        if signal.scale.is_none() {
            unscaled.push(&signal.label);
            (kind, unit) = (Kind::Misc, String::new());
        }
        let rate_hz = limits::rate(path, header.rate_hz(signal))?;
        channels.push(Channel::new(&signal.label, kind, &unit, rate_hz, records * signal.samples));
        slots.push(Slot { at, samples: signal.samples, number: signal.number, gain, shift });
        at += signal.samples * signal.number.size();
    }
    let source = Records { store: store.clone(), start: header.data_start, record_bytes: at, slots };
    let mut recording = Recording::continuous(path, FORMAT.name, channels, source);
    if !unscaled.is_empty() {
        let names = words::list(unscaled);
        recording
            .warnings
            .push(format!("The header gives no usable range for {names}: read as stored numbers, not as EEG."));
    }
    let per_record = recording.channels[0].samples / records;
    match header.records {
        Some(announced) if announced > present => {
            recording.warnings.push(truncated((announced as usize).saturating_mul(per_record), records * per_record));
        }
        Some(_) => events::add(&mut recording, &store, &header, header.data_start + records as u64 * record_bytes)?,
        None => recording.warnings.push("The header does not count its records, so events cannot be found.".into()),
    }
    triggers::add_events(&mut recording, Coding::Codes)?;
    Ok(recording)
}
