//! Study tables, BIDS trees, files of positions and presets.

#![no_main]

use eigenscope::{Preset, ReadOptions, open_study};
use eigenscope_fuzz::{check, unpack};

const RECORDING: &str = "sub-01/eeg/sub-01_task-rest_eeg.edf";
const FILES: &[&str] = &[
    RECORDING,
    "sub-01/eeg/sub-01_task-rest_channels.tsv",
    "sub-01/eeg/sub-01_task-rest_events.tsv",
    "sub-01/eeg/sub-01_electrodes.tsv",
    "coordsystem.json",
    "participants.tsv",
    "study.csv",
    "x.edf",
    "cap.locs",
    "cap.sfp",
    "preset.ron",
];

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let folder = unpack(input, FILES);
    let at = |name: &str| folder.path().join(name);
    let mut options = ReadOptions::default();
    // The entries are not opened, because a table may name any file on this computer.
    drop(open_study(&[at("")], &options));
    drop(open_study(&[at("study.csv")], &options));
    drop(Preset::open(&at("preset.ron")));
    check(&at(RECORDING), &options);
    for positions in ["cap.locs", "cap.sfp"] {
        options.positions = Some(at(positions));
        check(&at("x.edf"), &options);
    }
});
