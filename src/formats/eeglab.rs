//! EEGLAB datasets: a MAT file, with the samples inside it or in an `.fdt` file.

use super::format::{Format, Storage};
use crate::recording::vocabulary;
use std::path::Path;

use super::binary::{ByteSource, EncodedSamples, Endian, Number, Scalar};
use super::electrodes::{self, Position};
use super::mat::{self, Struct, Value};
use super::{files, kind_from_type, limits, no_samples, numbered_channel, timeline, truncated};
use crate::common::error::{Error, Result};
use crate::recording::{Channel, Event, Kind, Recording};

pub const FORMAT: Format = Format {
    name: "EEGLAB",
    storage: Storage::File,
    endings: &["set"],
    other_endings: &[],
    companions: &["fdt"],
    is_plain: false,
    probe: |_| false,
    is_accessory: |_| false,
    open: |path, _| open(path),
};

/// Everything else, the subject's details among it, is passed over.
const FIELDS: &[&str] = &[
    "EEG", "data", "nbchan", "pnts", "trials", "srate", "xmin", "chanlocs", "labels", "type", "X", "Y", "Z", "theta",
    "radius", "chaninfo", "nosedir", "event", "latency", "duration",
];

pub fn open(path: &Path) -> Result<Recording> {
    from_variables(path, &mat::variables(path, |name| FIELDS.contains(&name))?)
}

/// The dataset's fields, which newer versions save as variables of their own.
pub fn dataset(variables: &Struct) -> Option<&Struct> {
    let is_dataset = |set: &&Struct| ["nbchan", "pnts", "srate"].iter().all(|name| set.get(0, name).number().is_some());
    [variables.get(0, "EEG").fields(), variables].into_iter().find(is_dataset)
}

pub fn from_variables(path: &Path, variables: &Struct) -> Result<Recording> {
    let set = dataset(variables).filter(|set| set.elements() == 1);
    let set = set.ok_or_else(|| Error::file(path, "it does not hold one EEGLAB dataset; save it with pop_saveset"))?;
    let number = |name| set.get(0, name).number();
    let count = limits::channels(path, number("nbchan").unwrap_or(0.0))?;
    let rate_hz = limits::rate(path, number("srate").unwrap_or(0.0))?;
    let (length, trials) = (number("pnts").unwrap_or(0.0) as usize, number("trials").unwrap_or(1.0).max(1.0) as usize);
    let mut warnings = Vec::new();
    let (source, samples) = samples(path, set.get(0, "data"), [count, length, trials], &mut warnings)?;

    let mut locations = set.get(0, "chanlocs").fields();
    if ![0, count].contains(&locations.elements()) {
        warnings.push(format!(
            "The {} channel labels do not match the {count} channels and were not used.",
            locations.elements()
        ));
        locations = Value::Other.fields();
    }
    let nose = set.get(0, "chaninfo").fields().get(0, "nosedir").label().unwrap_or_default();
    let channel = |index| {
        let name = locations.get(index, "labels").label().filter(|name| !name.is_empty());
        let name = name.unwrap_or_else(|| numbered_channel(index));
        let typed = locations.get(index, "type").label().and_then(|name| kind_from_type(&name));
        // Importers call every channel EEG, so a label such as "VEOG" says more. MEG has no fixed unit here.
        let kind = typed.filter(|kind| *kind != Kind::Eeg).or(vocabulary::kind_from_label(&name)).unwrap_or(Kind::Eeg);
        let unit = if kind == Kind::Stim || kind.is_meg() { "" } else { "µV" };
        Channel { position: position(locations, index, &nose), ..Channel::new(name, kind, unit, rate_hz, samples) }
    };
    let channels = (0..count).map(channel).collect();
    let data_file = source.store.path.to_path_buf();
    let mut recording = Recording { warnings, ..Recording::continuous(path, "EEGLAB", channels, source) };
    recording.files.push(data_file);

    let breaks = add_events(&mut recording, set.get(0, "event").fields(), rate_hz)?;
    if trials > 1 {
        timeline::cut_into_trials(&mut recording, length, number("xmin").unwrap_or(0.0))?;
    } else {
        timeline::split(&mut recording, breaks.into_iter().map(|sample| (sample, 0.0)));
    }
    Ok(recording)
}

/// The samples and their number, given the channels, the samples in a trial and the trials that the header announces.
fn samples(
    path: &Path,
    data: &Value,
    shape: [usize; 3],
    warnings: &mut Vec<String>,
) -> Result<(EncodedSamples, usize)> {
    let [count, length, trials] = shape;
    let (announced, gains) = (length.saturating_mul(trials), vec![1.0; count]);
    let mismatch = |file: &str| {
        Error::file(path, format!("{file} not the {count} channels of {announced} samples that the header announces"))
    };
    match data {
        _ if announced == 0 => Err(no_samples(path)),
        Value::Matrix(matrix) => {
            if matrix.shape.first() != Some(&count) || matrix.shape[1..].iter().product::<usize>() != announced {
                return Err(mismatch("its data are"));
            }
            Ok((
                EncodedSamples::interleaved(matrix.store.clone(), matrix.number, matrix.start, &gains, announced),
                announced,
            ))
        }
        Value::Text(named) => {
            let store = ByteSource::file(&files::companion(path, named, "fdt", warnings)?)?;
            let present = (store.len / (4 * count as u64)) as usize;
            // Old versions wrote .dat files, one channel after another.
            let is_interleaved = files::ending(&store.path) != "dat";
            if present > announced || (present < announced && !is_interleaved) {
                return Err(mismatch(&format!("{} holds something else, and", files::name(&store.path))));
            }
            let samples = if trials > 1 { present - present % length } else { present };
            if samples == 0 {
                return Err(no_samples(&store.path));
            }
            warnings.extend((present < announced).then(|| truncated(announced, present)));
            let arrange = if is_interleaved { EncodedSamples::interleaved } else { EncodedSamples::in_blocks };
            Ok((arrange(store, Number(Scalar::F32, Endian::Little), 0, &gains, samples), samples))
        }
        _ => Err(no_samples(path)),
    }
}

fn position(locations: &Struct, index: usize, nose: &str) -> Option<Position> {
    let field = |name| locations.get(index, name).number();
    let cartesian = || electrodes::from_nose_left_up([field("X")?, field("Y")?, field("Z")?]);
    let [x, y, z] = cartesian().or_else(|| electrodes::from_polar(field("theta")?, field("radius")?))?;
    // So far the nose was taken to lie along EEGLAB's +X.
    Some(match nose.to_uppercase().as_str() {
        "+Y" => [y, -x, z],
        "-X" => [-x, -y, z],
        "-Y" => [-y, x, z],
        _ => [x, y, z],
    })
}

/// Returns the samples that follow a boundary, where a stretch was cut out.
fn add_events(recording: &mut Recording, events: &Struct, rate_hz: f64) -> Result<Vec<usize>> {
    limits::events(&recording.path, events.elements())?;
    let mut breaks = Vec::new();
    for index in 0..events.elements() {
        let label = events.get(index, "type").label().unwrap_or_else(|| "event".into());
        // Latencies count samples from one, through all trials.
        let sample = events.get(index, "latency").number().unwrap_or(f64::NAN) - 1.0;
        let mut samples = events.get(index, "duration").number().unwrap_or(0.0);
        if label == "boundary" || label == "-99" {
            // Its duration is that of the stretch that is gone.
            samples = 0.0;
            breaks.push(sample.ceil() as usize);
        }
        recording.events.push(Event::new(sample / rate_hz, samples / rate_hz, label));
    }
    breaks.sort_unstable();
    Ok(breaks)
}
