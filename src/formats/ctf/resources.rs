//! The `.res4` file of a CTF dataset: its timing and its sensors.

use crate::recording::vocabulary;
use std::f64::consts::FRAC_1_SQRT_2;
use std::path::Path;

use crate::common::error::{Error, Result};
use crate::formats::binary::{ByteSource, Endian, Fields};
use crate::formats::{electrodes, limits};
use crate::recording::{Channel, Kind};

const FIXED_BYTES: usize = 1844;
const NAME_BYTES: usize = 32;
const SENSOR_BYTES: usize = 1328;

pub struct Resources {
    /// Their number of samples is not yet set.
    pub channels: Vec<Channel>,
    pub gains: Vec<f64>,
    pub rate_hz: f64,
    pub trial_samples: usize,
    pub trials: usize,
    pub samples_before_trigger: i32,
    pub compensation_grade: Option<u8>,
}

impl Resources {
    pub fn read(path: &Path) -> Result<Self> {
        let store = ByteSource::file(path)?;
        if !store.head(4)?.starts_with(b"MEG4") {
            return Err(Error::file(path, "this is not a CTF resource file of version 4"));
        }
        let fixed = store.head(FIXED_BYTES)?;
        let fixed = Fields(&fixed, Endian::Big);
        let mut reader = store.reader()?.reading_ahead();
        // A description and a list of filters, both of any length, come before the channels.
        let mut at = FIXED_BYTES as u64 + u64::from(fixed.u32(1836));
        let mut count_at = |at| Ok::<_, Error>(Fields(reader.bytes(at, 2)?, Endian::Big).i16(0).max(0) as u64);
        let filters = count_at(at)?;
        at += 2;
        for _ in 0..filters {
            at += 18 + 8 * count_at(at + 16)?;
        }
        let count = limits::channels(path, fixed.i16(1292).into())?;
        let rate_hz = limits::rate(path, fixed.f64(1296))?;
        let (names, sensors) = reader.bytes(at, count * (NAME_BYTES + SENSOR_BYTES))?.split_at(count * NAME_BYTES);
        let describe = |(name, sensor)| {
            channel(Fields(name, Endian::Big).text(0, NAME_BYTES), Fields(sensor, Endian::Big), rate_hz)
        };
        let (channels, gains) = names.chunks(NAME_BYTES).zip(sensors.chunks(SENSOR_BYTES)).map(describe).unzip();
        let mut sensors = sensors.chunks(SENSOR_BYTES).map(|sensor| Fields(sensor, Endian::Big));
        let on_the_head = sensors.find(|sensor| (5..=7).contains(&sensor.i16(0)));
        Ok(Self {
            compensation_grade: on_the_head.and_then(|sensor| u8::try_from(sensor.i16(42)).ok()),
            channels,
            gains,
            rate_hz,
            trial_samples: fixed.i32(1288).max(0) as usize,
            trials: usize::from(fixed.i16(1312) as u16),
            samples_before_trigger: fixed.i32(1316),
        })
    }
}

fn channel(name: String, sensor: Fields, rate_hz: f64) -> (Channel, f64) {
    let [x, y, z] = [48, 56, 64].map(|at| sensor.f64(at));
    // The dewar's axes are turned by 45 degrees against the head's.
    let in_dewar = electrodes::known([(x - y) * FRAC_1_SQRT_2, (x + y) * FRAC_1_SQRT_2, z]);
    let (kind, unit, factor, position) = match sensor.i16(0) {
        0..=4 => (Kind::Ref, "fT", 1e15, in_dewar),
        5..=7 => (Kind::Mag, "fT", 1e15, in_dewar),
        8 | 9 => (
            vocabulary::kind_from_label(&name).unwrap_or(Kind::Eeg),
            "µV",
            1e6,
            electrodes::from_nose_left_up([x, y, z]),
        ),
        code if code == 11 || name.starts_with("UPPT") || name.starts_with("UTRG") => (Kind::Stim, "", 1.0, None),
        _ => (Kind::Misc, "", 1.0, None),
    };
    let gain = factor / (sensor.f64(8) * sensor.f64(16));
    if !gain.is_normal() {
        return (Channel::new(name, Kind::Misc, "", rate_hz, 0), 1.0);
    }
    (Channel { position, ..Channel::new(name, kind, unit, rate_hz, 0) }, gain)
}
