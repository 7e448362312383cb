//! Opening a recording of any format, and what is done to all of them.

use std::path::Path;

use super::format::{Candidate, Storage};
use super::triggers::{self, Coding};
use super::{
    bids, corrections, electrodes, events, files, kinds, known, numbered_channel, scaling, study, timeline, unread,
};
use crate::common::error::{Error, Result};
use crate::common::words;
use crate::recording::{ReadOptions, Recording, label};

const ZIP: &str = "this is a ZIP archive or a workbook, not a recording; unpack it, or save the sheet as CSV";

/// Opens a recording in any format of `docs/formats.md`. Samples stay on disk until they are read, and come in µV, fT
/// or fT/cm. `path` may be any file of the recording.
///
/// # Errors
/// [`Error::Io`] if it cannot be read; [`Error::File`] if it is damaged or in no known format;
/// [`Error::NeedsDetails`] if `options` must say what a table or matrix does not.
///
/// ```
/// # let folder = tempfile::tempdir().unwrap();
/// # let path = folder.path().join("rest.csv");
/// std::fs::write(&path, "time (s),Fz (mV),Cz (mV)\n0,1,2\n0.01,3,4\n0.02,5,7\n").unwrap();
/// let recording = eigenscope::open(&path, &Default::default())?;
/// assert_eq!(recording.read(&[1], 0..3)?.as_slice(), [2000.0, 4000.0, 7000.0]);
/// # Ok::<(), eigenscope::Error>(())
/// ```
pub fn open(path: &Path, options: &ReadOptions) -> Result<Recording> {
    let mut recording = open_by_format(&known::main_file(path), options)?;
    for (index, channel) in recording.channels.iter_mut().enumerate() {
        channel.name = channel.name.replace(char::is_control, " ").trim().to_owned();
        if channel.name.is_empty() {
            channel.name = numbered_channel(index);
        }
    }
    let repeated = label::make_unique(recording.channels.iter_mut().map(|channel| &mut channel.name));
    if !repeated.is_empty() {
        recording.warnings.push(format!("Repeated channel labels were numbered: {}.", words::list(repeated)));
    }
    scaling::mend_micro_signs(&mut recording);
    let guessed = kinds::settle(&mut recording)?;
    bids::apply_sidecars(&mut recording, options);
    corrections::change_kinds(&mut recording, options)?;
    scaling::fill_blank_units(&mut recording, options)?;
    kinds::tell(&mut recording, &guessed, options);
    complete(recording, options)
}

/// Does for a recording [from an array](Recording::from_array) what [`open`] does for one from a file. Its trigger
/// channels give events, an `EDGE boundary` event parts it in two, and the kinds, names, events and positions that
/// `options` give are applied.
///
/// # Errors
/// As [`open`], for the files that `options` name.
pub fn interpret(mut recording: Recording, options: &ReadOptions) -> Result<Recording> {
    recording.warnings.extend(recording.projector_warning());
    if recording.trial_start_s.is_none() {
        let coding = Coding::by_name(&recording);
        triggers::add_events(&mut recording, coding)?;
    }
    corrections::change_kinds(&mut recording, options)?;
    complete(recording, options)
}

fn complete(mut recording: Recording, options: &ReadOptions) -> Result<Recording> {
    corrections::rename(&mut recording, options)?;
    if let Some(file) = &options.events {
        events::add_file(&mut recording, file, options.event_column.as_deref())?;
    }
    if let Some(positions) = &options.positions {
        electrodes::place(&mut recording, positions)?;
    }
    recording.files = words::distinct(recording.files);
    tidy_events(&mut recording);
    timeline::split_at_joins(&mut recording);
    Ok(recording)
}

fn open_by_format(path: &Path, options: &ReadOptions) -> Result<Recording> {
    let refuse = |reason: &str| Err(Error::file(path, reason));
    if path.is_dir() {
        return match known::of_folder(path) {
            Some(format) => (format.open)(path, options),
            None => refuse("this is a folder and not a recording; open it as a study, or open a file in it"),
        };
    }
    let head = Candidate::head_of(path)?;
    if let Some(reason) = what_else(&head) {
        return refuse(reason);
    }
    let ending = files::ending(path);
    let candidate = Candidate { path, head: &head };
    if let Some(reason) = unread::reason(&candidate) {
        return refuse(&reason);
    }
    match known::choose(known::FORMATS, &candidate, Storage::File) {
        _ if study::is_study_table(path) => refuse("this is a study table, not a recording; open it as a study"),
        Some(format) if head.starts_with(b"PK\x03\x04") && !(format.probe)(&candidate) => refuse(ZIP),
        Some(format) => (format.open)(path, options),
        None if head.starts_with(b"PK\x03\x04") => refuse(ZIP),
        None if ["gz", "zip"].contains(&ending.as_str()) => {
            refuse("of compressed files only .fif.gz can be read; unpack it first")
        }
        None => refuse(&match known::with_companion(&ending).find(|format| format.storage == Storage::File) {
            Some(format) => format!(
                "its {} header (.{}) is missing; put it in the same folder, or if it is of another make, export it as EDF",
                format.name, format.endings[0]
            ),
            None => format!(
                "this is not a recording in a known format ({}); export it as EDF from the program that made it",
                known::names()
            ),
        }),
    }
}

/// Why a file that starts with `head` is no recording, whatever it is called.
fn what_else(head: &[u8]) -> Option<&'static str> {
    if head.is_empty() {
        Some("the file is empty")
    } else if head.starts_with(b"version https://git-lfs") || head.starts_with(b"/annex/objects/") {
        Some("this is a placeholder from Git LFS or git-annex; download the file's contents first")
    } else {
        None
    }
}

fn tidy_events(recording: &mut Recording) {
    let before = recording.events.len();
    recording.events.retain(|event| event.onset_s.is_finite());
    if recording.events.len() < before {
        let events = words::count(before - recording.events.len(), "event");
        recording.warnings.push(format!("Left out {events} without a valid time."));
    }
    for event in recording.events.iter_mut().filter(|event| event.duration_s < 0.0 || !event.end_s().is_finite()) {
        event.duration_s = 0.0;
    }
    let duration_s = recording.duration_s();
    let outside =
        recording.events.iter().filter(|event| event.onset_s > duration_s + 1e-3 || event.end_s() < -1e-3).count();
    if outside > 0 && !recording.channels.is_empty() {
        let (events, span) = (words::count(outside, "event"), words::span(0.0, duration_s));
        recording.warnings.push(format!(
            "Outside the recording ({span}) there {} {events}.",
            if outside == 1 { "is" } else { "are" }
        ));
    }
    recording.events.sort_by(|a, b| a.onset_s.total_cmp(&b.onset_s));
}
