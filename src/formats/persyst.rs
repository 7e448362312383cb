//! Persyst: a text layout (`.lay`) and its interleaved integers (`.dat`).

use std::path::Path;

use super::binary::{ByteSource, EncodedSamples, Endian, Number, Scalar};
use super::format::{Format, Storage};
use super::text::{self, Text};
use super::timeline::{self, Clock};
use super::{files, limits, no_samples, numbered_channel, sections};
use crate::common::error::{Error, Result};
use crate::recording::{Channel, Event, Recording, units};

pub const FORMAT: Format = Format {
    name: "Persyst",
    storage: Storage::File,
    endings: &["lay"],
    other_endings: &[],
    companions: &["dat"],
    is_plain: false,
    probe: |_| false,
    // FieldTrip's layouts of sensors have the same ending.
    is_accessory: |path| {
        !Text::read(path).is_ok_and(|layout| sections::lines(&layout.body, "fileinfo").next().is_some())
    },
    open: |path, _| open(path),
};

const DAY_S: f64 = 86_400.0;
/// The times of day that are noted now and then stray by less than this when nothing is missing.
const SHORTEST_GAP_S: f64 = 0.5;

fn open(path: &Path) -> Result<Recording> {
    let layout = Text::read(path)?;
    let body = &layout.body;
    let info =
        |key: &str| sections::pairs(body, "fileinfo").find(|(name, _)| text::key(name) == key).map(|pair| pair.1);
    let number = |key: &str, what: &str| {
        info(key)
            .and_then(text::number)
            .ok_or_else(|| Error::file(path, format!("this Persyst layout gives no {what}")))
    };
    if info("filetype").is_some_and(|kind| !kind.eq_ignore_ascii_case("interleaved")) {
        let reason = "this layout only points to a recording of another make; open that, or archive it from Persyst as .lay and .dat";
        return Err(Error::file(path, reason));
    }
    let count = limits::channels(path, number("waveformcount", "number of channels (WaveformCount)")?)?;
    let rate_hz = limits::rate(path, number("samplingrate", "SamplingRate")?)?;
    let gain = number("calibration", "Calibration")?;
    let scalar = match info("datatype").unwrap_or("0") {
        "0" => Scalar::I16,
        "7" => Scalar::I32,
        other => {
            return Err(Error::file(path, format!("its DataType is {other}; 0 (16 bits) and 7 (32 bits) can be read")));
        }
    };
    let (encoding, start) = (Number(scalar, Endian::Little), number("headerlength", "").unwrap_or(0.0) as u64);

    let mut warnings = Vec::new();
    let store = ByteSource::file(&files::companion(path, info("file").unwrap_or_default(), "dat", &mut warnings)?)?;
    let (bytes, frame) = (store.len.saturating_sub(start), (count * encoding.size()) as u64);
    let samples = (bytes / frame) as usize;
    if samples == 0 {
        return Err(no_samples(&store.path));
    }
    if !bytes.is_multiple_of(frame) {
        warnings.push("The data file ends within a sample; it may be truncated.".into());
    }
    let mut names: Vec<String> = (0..count).map(numbered_channel).collect();
    for (name, place) in sections::lines(body, "channelmap").filter_map(|line| line.rsplit_once('=')) {
        if let Some(own) = place.trim().parse::<usize>().ok().and_then(|place| names.get_mut(place.checked_sub(1)?)) {
            *own = name.trim().to_owned();
        }
    }
    warnings.extend(layout.doubt(names.iter().map(String::as_str)));
    let channel = |name: &String| {
        let (kind, unit, _) = units::interpret(name, "uV");
        Channel::new(name, kind, &unit, rate_hz, samples)
    };
    let files = vec![path.to_owned(), store.path.to_path_buf()];
    let source = EncodedSamples::interleaved(store, encoding, start, &vec![gain; count], samples);
    let plain = Recording::continuous(path, FORMAT.name, names.iter().map(channel).collect(), source);
    let mut recording = Recording { warnings, files, ..plain };
    timeline::split(&mut recording, pauses(body, rate_hz));
    add_comments(&mut recording, body, rate_hz)?;
    Ok(recording)
}

/// Each sample at which recording went on after a pause, with its time.
fn pauses(body: &str, rate_hz: f64) -> Vec<(usize, f64)> {
    let noted =
        |(sample, time): (&str, &str)| Some((sample.parse().ok()?, text::number(time).filter(|own| own.abs() < 1e10)?));
    let mut times: Vec<(usize, f64)> = sections::pairs(body, "sampletimes").filter_map(noted).collect();
    times.sort_by_key(|own| own.0);
    let (mut found, mut paused_s) = (Vec::new(), 0.0);
    for (&(earlier, earlier_s), &(sample, time_s)) in times.iter().zip(times.iter().skip(1)) {
        let mut gap_s = time_s - earlier_s - (sample - earlier) as f64 / rate_hz;
        // Some writers start the clock again at midnight.
        gap_s += if gap_s < -DAY_S / 24.0 { DAY_S } else { 0.0 };
        if gap_s >= SHORTEST_GAP_S {
            paused_s += gap_s;
            found.push((sample, sample as f64 / rate_hz + paused_s));
        }
    }
    found
}

/// A comment is its time and duration in recorded seconds, two codes, and a text that may hold commas.
fn add_comments(recording: &mut Recording, body: &str, rate_hz: f64) -> Result<()> {
    let clock = Clock::new(recording, rate_hz);
    let mut unread = 0;
    for line in sections::lines(body, "comments") {
        let fields: Vec<&str> = line.splitn(5, ',').collect();
        match (text::number(fields[0]), fields.get(1).and_then(|own| text::number(own)), fields.get(4)) {
            (Some(recorded_s), Some(duration_s), Some(label)) => {
                recording.events.push(Event::new(clock.with_gaps(recorded_s), duration_s, label.trim()));
            }
            _ => unread += 1,
        }
    }
    recording.warnings.extend((unread > 0).then(|| format!("Of the comments, {unread} could not be read.")));
    limits::events(&recording.path, recording.events.len())
}
