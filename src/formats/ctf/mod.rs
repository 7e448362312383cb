//! CTF MEG: a `.ds` folder with resources, samples and small text files of marks.

mod marks;
mod resources;

use super::format::{Format, Storage};
use std::path::{Path, PathBuf};

use super::binary::{ByteSource, EncodedSamples, Endian, Joined, Number, Scalar};
use super::triggers::{self, Coding};
use super::{files, no_samples, timeline, truncated};
use crate::common::error::{Error, Result};
use crate::recording::Recording;
use resources::Resources;

pub const FORMAT: Format = Format {
    name: "CTF",
    storage: Storage::Folder,
    endings: &["ds"],
    other_endings: &[],
    companions: MEMBERS,
    is_plain: false,
    probe: |folder| MEMBERS.iter().all(|ending| member(folder.path, ending).is_ok()),
    is_accessory: |_| false,
    open: |path, _| open(path),
};

const MEMBERS: &[&str] = &["res4", "meg4"];
const SIGNATURE_BYTES: u64 = 8;

pub fn open(folder: &Path) -> Result<Recording> {
    let resources = Resources::read(&member(folder, "res4")?)?;
    let length = resources.trial_samples;
    let source = samples(&member(folder, "meg4")?, &resources)?;
    let (present, announced) = (source.samples(), length * resources.trials);
    let mut channels = resources.channels.clone();
    for channel in &mut channels {
        channel.samples = present;
    }
    let mut recording = Recording::continuous(folder, "CTF", channels, source);
    recording.files = files::list(folder)?.into_iter().filter(|path| path.is_file()).collect();
    recording.compensation_grade = resources.compensation_grade;
    recording.warnings.extend((present < announced).then(|| truncated(announced, present)));

    // A continuous recording is stored as trials too, but they have no trigger to count from.
    let start_s = 0.0 - f64::from(resources.samples_before_trigger) / resources.rate_hz;
    if resources.samples_before_trigger != 0 && (present > length || resources.samples_before_trigger > 0) {
        timeline::cut_into_trials(&mut recording, length, start_s)?;
    } else {
        drop_unrecorded_end(&mut recording)?;
        triggers::add_events(&mut recording, Coding::Codes)?;
    }
    marks::apply(&mut recording, length as f64 / resources.rate_hz, start_s);
    Ok(recording)
}

/// The file with this ending: the one named after the folder, or else the only one, as after renaming the folder.
fn member(folder: &Path, ending: &str) -> Result<PathBuf> {
    let mut found = files::list(folder)?;
    found.retain(|path| files::ending(path) == ending);
    let own = found.iter().find(|path| path.file_stem() == folder.file_stem()).cloned();
    own.or_else(|| found.pop().filter(|_| found.is_empty())).ok_or_else(|| {
        let missing = files::name(&folder.with_extension(ending));
        Error::file(folder, format!("the CTF dataset lacks {missing}; copy the whole folder"))
    })
}

/// Beyond 2 GB the trials go on in `.1_meg4`, `.2_meg4` and so on.
fn samples(first: &Path, resources: &Resources) -> Result<Joined> {
    let trial_bytes = 4 * resources.gains.len() as u64 * resources.trial_samples as u64;
    let later = (1..).map(|part| first.with_extension(format!("{part}_meg4"))).take_while(|path| path.exists());
    let mut joined = Joined::default();
    let mut is_cut = false;
    for path in [first.to_owned()].into_iter().chain(later) {
        let store = ByteSource::file(&path)?;
        if is_cut || !store.head(4)?.starts_with(b"MEG4") {
            return Err(Error::file(&path, "it is not a CTF data file, or the part before it is cut short"));
        }
        let bytes = store.len.saturating_sub(SIGNATURE_BYTES);
        let trials = bytes.checked_div(trial_bytes).filter(|trials| *trials > 0).ok_or_else(|| no_samples(&path))?;
        is_cut = !bytes.is_multiple_of(trial_bytes);
        let number = Number(Scalar::I32, Endian::Big);
        let part = EncodedSamples::in_blocks(store, number, SIGNATURE_BYTES, &resources.gains, resources.trial_samples);
        joined.push(part, trials as usize * resources.trial_samples);
    }
    Ok(joined)
}

/// A run that is stopped early is filled with zeros, which the clock channel gives away.
fn drop_unrecorded_end(recording: &mut Recording) -> Result<()> {
    let Some(clock) = recording.channels.iter().position(|channel| channel.name.starts_with("SCLK")) else {
        return Ok(());
    };
    let stored = recording.channels[clock].samples;
    let is_running = |sample: usize| Ok::<_, Error>(recording.read(&[clock], sample..sample + 1)?[0] != 0.0);
    if stored < 3 || is_running(stored - 1)? || !is_running(1)? {
        return Ok(());
    }
    let (mut running, mut stopped) = (1, stored - 1);
    while running + 1 < stopped {
        let middle = running.midpoint(stopped);
        if is_running(middle)? { running = middle } else { stopped = middle }
    }
    for channel in &mut recording.channels {
        channel.samples = stopped;
    }
    timeline::split(recording, []);
    recording
        .warnings
        .push(format!("The run was stopped early; the {} empty samples at its end were left out.", stored - stopped));
    Ok(())
}
