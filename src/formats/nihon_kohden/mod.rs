//! Nihon Kohden's `.EEG`, with the names of its electrodes (`.21E`) and its log. The patient's file is never opened.

mod blocks;
mod electrodes;
mod log;

use std::path::Path;

use super::binary::{ByteSource, EncodedSamples, Endian, Interleaving, Lane, Number, Run, Scalar};
use super::format::{Candidate, Format, Storage};
use super::{files, no_samples, timeline, truncated};
use crate::common::error::Result;
use crate::common::words;
use crate::recording::{Channel, Kind, Recording, vocabulary};

pub const FORMAT: Format = Format {
    name: "Nihon Kohden",
    storage: Storage::File,
    endings: &["eeg"],
    other_endings: &[],
    companions: &["21e", "log", "pnt"],
    is_plain: false,
    probe: |file| has_signature(file.head) && !FORMAT_COMPANIONS.contains(&files::ending(file.path).as_str()),
    is_accessory: |path| !Candidate::head_of(path).is_ok_and(|head| has_signature(&head)),
    open: |path, _| open(path),
};

/// They begin as the samples' file does.
const FORMAT_COMPANIONS: [&str; 2] = ["log", "pnt"];

fn has_signature(head: &[u8]) -> bool {
    [&b"EEG-"[..], b"QI-403A", b"DAE-2100"].iter().any(|device| head.starts_with(device))
        && head.get(..16).is_some_and(|name| name.windows(2).any(|pair| pair == b"V0"))
}

fn open(path: &Path) -> Result<Recording> {
    let store = ByteSource::file(path)?;
    let (mut blocks, mut warnings) = (blocks::read(&store)?, Vec::new());
    let (announced, present) =
        (blocks.iter().map(|own| own.announced).sum(), blocks.iter().map(|own| own.samples).sum());
    warnings.extend((present < announced).then(|| truncated(announced, present)));
    blocks.retain(|block| block.samples > 0);
    let (began_s, all) = (blocks.first().and_then(|first| first.clock_s), blocks.len());
    let longest = blocks.iter().max_by_key(|block| block.samples).ok_or_else(|| no_samples(path))?;
    let (codes, rate_hz) = (longest.codes.clone(), longest.rate_hz);
    blocks.retain(|block| block.codes == codes && block.rate_hz == rate_hz);
    if blocks.len() < all {
        let others = words::count(all - blocks.len(), "block");
        warnings.push(format!("Left out {others} with other channels or another rate; export those as EDF."));
    }
    let first_s = blocks[0].clock_s;

    let (mut runs, mut starts, mut samples) = (Vec::new(), Vec::new(), 0);
    for block in &blocks {
        runs.push(Run { start: block.start, samples: samples..samples + block.samples });
        starts.push((samples, block.clock_s.zip(first_s).map_or(0.0, |(own_s, first_s)| own_s - first_s)));
        samples += block.samples;
    }
    let [names_file, log_file, patient_file] = ["21E", "LOG", "PNT"].map(|ending| files::sibling(path, ending));
    let names = electrodes::names(&codes, names_file.as_deref(), &mut warnings);
    let (mut channels, mut lanes) = (Vec::new(), Vec::new());
    for (at, (&code, name)) in codes.iter().zip(names).enumerate() {
        let is_dc = electrodes::is_dc_input(code);
        let [lowest, highest] = if is_dc { [-12_002_900.0, 12_002_560.0] } else { [-3200.0, 3199.902] };
        let named = vocabulary::kind_from_label(&name).filter(|kind| *kind != Kind::Stim);
        channels.push(Channel::new(
            name,
            named.unwrap_or(if is_dc { Kind::Misc } else { Kind::Eeg }),
            "µV",
            rate_hz,
            samples,
        ));
        lanes.push(Lane { at, samples: 1, gain: (highest - lowest) / 65_535.0, shift: lowest });
    }
    // Each frame ends with a word of status bits.
    let layout = Interleaving::Frames { width: codes.len() + 1, runs };
    let source = EncodedSamples { store, number: Number(Scalar::U16, Endian::Little), lanes, layout };
    let mut recording = Recording { warnings, ..Recording::continuous(path, FORMAT.name, channels, source) };
    timeline::split(&mut recording, starts);
    match &log_file {
        Some(file) => log::add(&mut recording, file, first_s, blocks.len() > 1 || began_s != first_s),
        None => recording.warnings.push("Its log (.LOG) is missing, so there are no events.".into()),
    }
    recording.files.extend([names_file, log_file, patient_file].into_iter().flatten());
    Ok(recording)
}
