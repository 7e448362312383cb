//! KIT, Yokogawa and Ricoh MEG (`.sqd`, `.con`).

use super::format::{Format, Storage};
use std::path::Path;

use super::binary::{ByteSource, EncodedSamples, Endian, Fields, Number, Reader, Scalar};
use super::triggers::{self, Coding};
use super::{electrodes, limits, no_samples, timeline, truncated};
use crate::common::error::{Error, Result};
use crate::recording::{Channel, Kind, Recording};

pub const FORMAT: Format = Format {
    name: "KIT",
    storage: Storage::File,
    endings: &["sqd", "con"],
    other_endings: &[],
    companions: &[],
    is_plain: false,
    probe: |_| false,
    is_accessory: |_| false,
    open: |path, _| open(path),
};

// The file begins with a directory of its sections, in a fixed order.
const SYSTEM: usize = 1;
const CHANNELS: usize = 4;
const CALIBRATION: usize = 5;
const AMPLIFIER: usize = 7;
const ACQUISITION: usize = 8;
const SAMPLES: usize = 9;
const ENTRY_BYTES: usize = 16;

pub fn open(path: &Path) -> Result<Recording> {
    let store = ByteSource::file(path)?;
    let directory = store.head((SAMPLES + 1) * ENTRY_BYTES)?;
    let directory = Fields(&directory, Endian::Little);
    if directory.u32(0) != 0 || directory.u32(4) != ENTRY_BYTES as u32 {
        return Err(Error::file(path, "this is not a KIT/Yokogawa recording; export it again from MEG Laboratory"));
    }
    let start = |section: usize| u64::from(directory.u32(section * ENTRY_BYTES));
    let mut reader = store.reader()?.reading_ahead();
    let system = System::read(&mut reader, start(SYSTEM), start(AMPLIFIER))?;

    let acquisition = Fields(reader.bytes(start(ACQUISITION), 28)?, Endian::Little);
    let rate_hz = limits::rate(path, acquisition.f64(4))?;
    let (length, zero) = (acquisition.u32(12) as usize, f64::from(acquisition.i32(16)));
    let (announced, is_epoched) = match acquisition.i32(0) {
        1 => (acquisition.u32(16) as usize, false),
        2 => (length, true),
        3 => (length.saturating_mul(acquisition.u32(24) as usize), true),
        _ => return Err(Error::file(path, "it holds neither continuous, averaged nor epoched samples")),
    };
    let present = (store.len.saturating_sub(start(SAMPLES)) / (system.count * system.number.size()) as u64) as usize;
    let mut samples = announced.min(present);
    samples -= if is_epoched { samples % length.max(1) } else { 0 };
    if samples == 0 || start(SAMPLES) == 0 {
        return Err(no_samples(path));
    }

    let (mut channels, mut gains) = (Vec::new(), Vec::new());
    for index in 0..system.count as u64 {
        let sensitivity = Fields(reader.bytes(start(CALIBRATION) + 16 * index, 16)?, Endian::Little).f64(8);
        let at = start(CHANNELS) + index * u64::from(directory.u32(CHANNELS * ENTRY_BYTES + 4));
        let (channel, gain) = system.channel(Fields(reader.bytes(at, 68)?, Endian::Little), index + 1, sensitivity);
        channels.push(Channel { rate_hz, samples, ..channel });
        gains.push(gain);
    }
    let source = EncodedSamples::interleaved(store.clone(), system.number, start(SAMPLES), &gains, samples);
    let mut recording = Recording::continuous(path, "KIT", channels, source);
    recording.warnings.extend((samples < announced).then(|| truncated(announced, present)));
    if is_epoched {
        timeline::cut_into_trials(&mut recording, length, 0.0 - zero / rate_hz)?;
    } else {
        let lines = trigger_lines(&recording.channels);
        triggers::add_events_of(&mut recording, &lines, Coding::Level)?;
    }
    Ok(recording)
}

/// Most sites declare no trigger channels, and wire their triggers to the first eight spare inputs.
fn trigger_lines(channels: &[Channel]) -> Vec<usize> {
    let of_kind =
        |kind| (0..channels.len()).filter(move |&index| channels[index].kind == kind && channels[index].unit == "µV");
    let declared: Vec<_> = of_kind(Kind::Stim).collect();
    if declared.is_empty() { of_kind(Kind::Misc).take(8).collect() } else { declared }
}

struct System {
    count: usize,
    number: Number,
    stored_bits: i32,
    volts_per_step: f64,
    amplification: f64,
}

impl System {
    fn read(reader: &mut Reader, start: u64, amplifier_start: u64) -> Result<Self> {
        let path = reader.store.path.clone();
        let settings = Fields(reader.bytes(amplifier_start, 4)?, Endian::Little).u32(0);
        let fields = Fields(reader.bytes(start, 740)?, Endian::Little);
        let version = (fields.i32(0), fields.i32(4));
        if version < (2, 3) {
            return Err(Error::file(&path, "its version is older than V2R003; save it again in MEG Laboratory"));
        }
        let (range_volts, at) = if version == (2, 3) { (fields.i32(716).into(), 720) } else { (fields.f64(716), 724) };
        let (allocated_bits, stored_bits) = (fields.i32(at + 4), fields.i32(at + 8));
        let scalar = match allocated_bits {
            16 if range_volts > 0.0 && (1..=16).contains(&stored_bits) => Scalar::I16,
            32 if range_volts > 0.0 && (1..=32).contains(&stored_bits) => Scalar::I32,
            _ => return Err(Error::file(&path, "the header's description of the converter is damaged")),
        };
        let stage = |shift: u32, mask: u32| {
            [1.0, 2.0, 5.0, 10.0, 20.0, 50.0, 100.0, 200.0][(settings >> shift & mask) as usize]
        };
        // The two generations of electronics keep their gains in different bits.
        let has_three_stages = fields.i32(564) >= 100;
        Ok(Self {
            count: limits::channels(&path, fields.i32(268).into())?,
            number: Number(scalar, Endian::Little),
            stored_bits,
            volts_per_step: range_volts / 2f64.powi(stored_bits),
            amplification: if has_three_stages {
                stage(12, 7) * stage(24, 7) * stage(28, 7)
            } else {
                stage(11, 3) * stage(0, 7)
            },
        })
    }

    /// A channel that still lacks its rate and length, and its gain.
    fn channel(&self, fields: Fields, number: u64, tesla_per_volt: f64) -> (Channel, f64) {
        let code = fields.i32(0);
        let (kind, family, name) = match code {
            1 | 2 => (Kind::Mag, "MEG", fields.text(60, 6)),
            4 => (Kind::Mag, "MEG", String::new()),
            // Planar sensors are calibrated in tesla with no baseline, so they cannot be given in fT/cm.
            3 => (Kind::Misc, "MEG", String::new()),
            0x101..=0x104 => (Kind::Ref, "MEG", String::new()),
            -1 => (Kind::Stim, "TRIGGER", fields.text(12, 32)),
            -2 => (Kind::Eeg, "EEG", fields.text(12, 8)),
            -3 => (Kind::Ecg, "ECG", fields.text(12, 32)),
            -4 => (Kind::Misc, "MISC", fields.text(12, 32)),
            _ => (Kind::Misc, "MISC", String::new()),
        };
        let name = if name.is_empty() || name == family { format!("{family} {number:03}") } else { name };
        if family == "MEG" {
            let position = electrodes::from_nose_left_up([4, 12, 20].map(|at| fields.f64(at)));
            let gain = 1e15 * self.volts_per_step / self.amplification * tesla_per_volt;
            return (Channel { position, ..Channel::new(name, kind, "fT", 0.0, 0) }, gain);
        }
        // EEG and ECG carry a gain of their own, stated for a converter of 14 bits.
        let own = match kind {
            Kind::Eeg => fields.f64(26),
            Kind::Ecg => fields.f64(52),
            _ => 0.0,
        };
        let volts = if own.is_normal() { own / 2f64.powi(self.stored_bits - 14) } else { self.volts_per_step };
        (Channel::new(name, kind, "µV", 0.0, 0), 1e6 * volts)
    }
}
