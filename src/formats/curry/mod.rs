//! Compumedics Neuroscan's Curry: samples as floats or text, described by files of parameters, labels and events.

mod parameters;

use std::path::{Path, PathBuf};

use super::binary::{ByteSource, EncodedSamples, Endian, Number, Scalar};
use super::format::{Format, Storage};
use super::text::{self, Text};
use super::triggers::{self, Coding};
use super::{electrodes, files, limits, no_samples, numbered_channel, timeline, truncated};
use crate::common::error::{AtPath, Error, Result};
use crate::recording::{Channel, Event, Kind, Recording, units};
use parameters::Parameters;

pub const FORMAT_7: Format = Format {
    name: "Curry 7",
    storage: Storage::File,
    endings: &["dap"],
    other_endings: &[],
    companions: &["dat", "rs3", "cef", "ceo"],
    is_plain: false,
    probe: |_| false,
    is_accessory: |_| false,
    open: |path, _| {
        let beside = |ending: &str| files::sibling(path, ending);
        let data = beside("dat").ok_or_else(|| missing(path, &path.with_extension("dat")))?;
        let events = beside("cef").or_else(|| beside("ceo"));
        open(path, FORMAT_7.name, Files { data, parameters: path.to_owned(), labels: beside("rs3"), events })
    },
};

pub const FORMAT_8: Format = Format {
    name: "Curry 8",
    endings: &["cdt"],
    companions: &["dpa", "dpo", "cef", "ceo"],
    open: |path, _| {
        let beside = |ending: &str| files::appended(path, ending);
        let parameters =
            beside("dpa").or_else(|| beside("dpo")).ok_or_else(|| missing(path, &path.with_added_extension("dpa")))?;
        let events = beside("cef").or_else(|| beside("ceo"));
        open(path, FORMAT_8.name, Files { data: path.to_owned(), parameters, labels: None, events })
    },
    ..FORMAT_7
};

const DATA: &str = "DATA_PARAMETERS";
const COMPRESSED: &str = "{2912E8D8-F5C8-4E25-A8E7-A1385967DA09}";

struct Files {
    data: PathBuf,
    parameters: PathBuf,
    labels: Option<PathBuf>,
    events: Option<PathBuf>,
}

fn missing(path: &Path, companion: &Path) -> Error {
    Error::file(
        path,
        format!("its companion file is missing; put it in the same folder, as {}", files::name(companion)),
    )
}

fn open(path: &Path, format: &'static str, files: Files) -> Result<Recording> {
    let texts = [&files.parameters]
        .into_iter()
        .chain(&files.labels)
        .map(|file| Text::read(file))
        .collect::<Result<Vec<_>>>()?;
    let all = Parameters::of(texts.iter().map(|own| own.body.as_str()));
    let number = |key| all.number(DATA, key);
    if number("frequencydomain").is_some_and(|flag| flag != 0.0) {
        return Err(Error::file(path, "it holds spectra, not samples; open the recording that they were made from"));
    }
    let count = limits::channels(path, number("numchannels").unwrap_or(0.0))?;
    let from_period = || number("sampletimeusec").map(|period| 1e6 / period);
    let rate_hz =
        limits::rate(path, number("samplefreqhz").filter(|own| *own > 0.0).or_else(from_period).unwrap_or(0.0))?;
    let (store, encoding) = values(&files.data, &all)?;

    let present = (store.len / (count * encoding.size()) as u64) as usize;
    let trials = number("numtrials").unwrap_or(1.0).max(1.0) as usize;
    let length = number("numsamples").filter(|own| *own >= 1.0).map_or(present / trials, |own| own as usize);
    let (announced, is_by_channel) = (length.saturating_mul(trials), all.get(DATA, "datasamporder") == Some("CHAN"));
    let whole = announced.min(present);
    let samples = if trials > 1 || is_by_channel { whole - whole % length.max(1) } else { whole };
    if samples == 0 {
        return Err(no_samples(&files.data));
    }
    let described = describe(path, &all, count, Channel::new("", Kind::Misc, "", rate_hz, samples))?;
    let gains: Vec<f64> = described.iter().map(|own| own.gain).collect();
    let mut source = match is_by_channel {
        true => EncodedSamples::in_blocks(store, encoding, 0, &gains, length),
        false => EncodedSamples::interleaved(store, encoding, 0, &gains, samples),
    };
    for (lane, own) in source.lanes.iter_mut().zip(&described) {
        lane.at = own.place * lane.samples;
    }
    let mut recording =
        Recording::continuous(path, format, described.into_iter().map(|own| own.channel).collect(), source);
    recording.warnings.extend((samples < announced).then(|| truncated(announced, present)));
    if present > announced {
        recording.warnings.push(format!("The file goes on after its {announced} samples; the rest was left out."));
    }
    if all.suffixes("LABELS").is_empty() && all.list("LABELS").is_empty() {
        recording.warnings.push("The channels' labels (.rs3) are missing.".into());
    }
    let start_s = number("triggeroffsetusec").unwrap_or(0.0) / 1e6;
    if trials > 1 || (start_s < 0.0 && !all.list("EPOCH_LABELS").is_empty()) {
        timeline::cut_into_trials(&mut recording, length.min(samples), start_s)?;
        label_trials(&mut recording, &all);
    }
    match &files.events {
        Some(file) => add_events(&mut recording, &Parameters::of([Text::read(file)?.body.as_str()]), rate_hz)?,
        None => triggers::add_events(&mut recording, Coding::Codes)?,
    }
    recording.files.extend([files.data, files.parameters].into_iter().chain(files.labels).chain(files.events));
    Ok(recording)
}

fn values(data: &Path, all: &Parameters) -> Result<(ByteSource, Number)> {
    let refuse =
        |what: &str| Err(Error::file(data, format!("{what}, which cannot be read; save it from Curry as Raw Float")));
    if all.get(DATA, "dataguid").is_some_and(|own| own.eq_ignore_ascii_case(COMPRESSED)) {
        return refuse("this is a compressed Curry recording");
    }
    let endian =
        if all.get(DATA, "databyteorder").is_none_or(|own| own == "INTEL") { Endian::Little } else { Endian::Big };
    match all.get(DATA, "dataformat").unwrap_or("FLOAT") {
        "FLOAT" | "6" => Ok((ByteSource::file(data)?, Number(Scalar::F32, endian))),
        "ASCII" => {
            let skipped = ["numlinesskip", "numcolumnsskip"].map(|key| all.number(DATA, key).unwrap_or(0.0) as usize);
            let owned = data.to_owned();
            Ok((ByteSource::parsed(data, &parse(data, skipped)?, move || parse(&owned, skipped)), Number::NATIVE))
        }
        other => refuse(&format!("its DataFormat is {other}")),
    }
}

fn parse(data: &Path, [lines, columns]: [usize; 2]) -> Result<Vec<f64>> {
    limits::unpacked(data, files::length(data)?)?;
    let (text, mut values) = (Text::new(&std::fs::read(data).at(data)?), Vec::new());
    for (index, line) in text.body.lines().enumerate().skip(lines) {
        for cell in line.split_whitespace().skip(columns) {
            let value = text::number(cell).or(text::is_missing(cell).then_some(f64::NAN));
            values.push(
                value.ok_or_else(|| {
                    Error::file(data, format!("line {} holds something other than numbers", index + 1))
                })?,
            );
        }
    }
    Ok(values)
}

struct Described {
    channel: Channel,
    gain: f64,
    /// Among the stored channels.
    place: usize,
}

/// Channels come in groups, such as MEG, EEG and others, whose sections and lists share a suffix.
fn describe(path: &Path, all: &Parameters, count: usize, blank: Channel) -> Result<Vec<Described>> {
    let mut described = Vec::new();
    for suffix in all.suffixes("DEVICE_PARAMETERS").into_iter().take(limits::NESTING) {
        let [device, labels, sensors, places] =
            ["DEVICE_PARAMETERS", "LABELS", "SENSORS", "CHAN_IN_FILE"].map(|name| format!("{name}{suffix}"));
        let (labels, sensors, places) = (all.list(&labels), all.rows(&sensors), all.rows(&places));
        let members = all.number(&device, "numchanthisgroup").map_or(labels.len(), |own| own as usize);
        let unit = all.get(&device, "dataunit").unwrap_or_default();
        for member in 0..members.min(count + 1) {
            let name = labels.get(member).map_or_else(|| numbered_channel(described.len()), |own| (*own).to_owned());
            let (kind, unit, gain) = units::interpret(&name, text::mended_unit(unit));
            let kind = if suffix == "_OTHERS" && kind == Kind::Eeg { Kind::Misc } else { kind };
            // Curry's x points to the left ear and its y to the back of the head.
            let position = sensors
                .get(member)
                .and_then(|row| row.first_chunk())
                .and_then(|&[x, y, z]| electrodes::known([-x, -y, z]));
            let place = places.get(member).map_or(described.len(), |row| (row[0] as usize).wrapping_sub(1));
            described.push(Described { channel: Channel { name, kind, unit, position, ..blank.clone() }, gain, place });
        }
    }
    if described.len() != count || described.iter().any(|own| own.place >= count) {
        return Err(Error::file(
            path,
            format!("its groups of channels do not add up to the {count} that it announces"),
        ));
    }
    Ok(described)
}

fn label_trials(recording: &mut Recording, all: &Parameters) {
    const TYPE: usize = 2;
    let (labels, facts) = (all.list("EPOCH_LABELS"), all.rows("EPOCH_INFORMATION"));
    for trial in 0..recording.segments.len() {
        let code = facts.get(trial).and_then(|row| row.get(TYPE)).filter(|code| **code > 0.0).map(f64::to_string);
        let label = labels.get(trial).filter(|own| !own.is_empty()).map(|own| (*own).to_owned());
        timeline::label_trial(recording, trial, code.or(label).unwrap_or_else(|| "epoch".into()));
    }
}

fn add_events(recording: &mut Recording, all: &Parameters, rate_hz: f64) -> Result<()> {
    let (rows, remarks) = (all.rows("NUMBER_LIST"), all.list("REMARK_LIST"));
    limits::events(&recording.path, rows.len())?;
    if rows.is_empty() && all.number("POINT_KEYWORDS", "pointnrlocations") != Some(0.0) {
        recording.warnings.push("Its file of events lists none, and may be damaged.".into());
    }
    for (index, row) in rows.iter().enumerate() {
        let (sample, code, samples) = match row[..] {
            [_, _, code, _, first, last, ..] if last > first => (first, code, last - first),
            [sample, _, code, ..] => (sample, code, 0.0),
            _ => (f64::NAN, f64::NAN, 0.0),
        };
        let label =
            remarks.get(index).filter(|own| !own.is_empty()).map_or_else(|| code.to_string(), |own| (*own).to_owned());
        recording.events.push(Event::new(sample / rate_hz, samples / rate_hz, label));
    }
    Ok(())
}
