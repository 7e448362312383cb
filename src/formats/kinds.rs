//! Which channels are EEG, decided from the whole file where its format does not say.

use crate::common::error::Result;
use crate::common::words;
use crate::recording::{Channel, Kind, ReadOptions, Recording, label, positions};

/// The formats that state each channel's kind.
const STATED: [&str; 4] = ["FIF", "CTF", "KIT", "EGI"];
/// Electrodes that have no place in the 10-05 system.
const OTHER_ELECTRODES: &[&str] = &["T1", "T2", "SP1", "SP2", "CB1", "CB2", "PG1", "PG2", "LM", "RM", "LPA", "RPA"];
/// So many samples are looked at, each at the start, the middle and the end.
const EXCERPT: usize = 512;

/// Takes channels of unknown name out of the EEG where there is evidence against them. Returns all the channels
/// that are no EEG by a guess which the user should hear of.
pub fn settle(recording: &mut Recording) -> Result<Vec<usize>> {
    if STATED.iter().any(|format| recording.format.starts_with(format)) {
        return Ok(Vec::new());
    }
    let channels = &mut recording.channels;
    let was_voltage = |channel: &Channel| channel.unit == "µV" || recording.format == super::table::FORMAT.name;
    let is_doubtful = |channel: &Channel| {
        channel.kind == Kind::Misc && was_voltage(channel) && channel.name.contains(char::is_alphanumeric)
    };
    let mut guessed: Vec<usize> = (0..channels.len()).filter(|&index| is_doubtful(&channels[index])).collect();
    let eeg: Vec<usize> = (0..channels.len()).filter(|&index| channels[index].kind == Kind::Eeg).collect();
    let sites = positions::of_labels(&eeg.iter().map(|&index| channels[index].name.as_str()).collect::<Vec<_>>());
    let is_electrode = |channel: &Channel| {
        // Nihon Kohden puts "POL" before all but the 10-20 names.
        let key = label::key(&channel.name);
        channel.position.is_some()
            || key.trim_start_matches("POL").split('-').next().is_some_and(|first| OTHER_ELECTRODES.contains(&first))
    };
    let unplaced = eeg.iter().zip(&sites).filter(|(_, site)| site.is_none()).map(|(&index, _)| index);
    let mut unknown: Vec<usize> = unplaced.filter(|&index| !is_electrode(&channels[index])).collect();

    let site_count = sites.iter().flatten().count();
    let strangers = by_company(channels, &eeg, &unknown, site_count);
    unknown.retain(|index| !strangers.contains(index));
    for &index in &strangers {
        // The two eye channels of a sleep study.
        let is_eye =
            label::bipolar(&channels[index].name).is_some_and(|(from, _)| ["E1", "E2"].contains(&from.as_str()));
        channels[index].kind = if is_eye { Kind::Eog } else { Kind::Misc };
    }
    let mut made = made_by_a_machine(recording, &unknown)?;
    // If all are so, the file is a test or a calibration, and meant as it is.
    if made.len() + strangers.len() == eeg.len() {
        made.clear();
    }
    for &index in &made {
        recording.channels[index].kind = Kind::Misc;
    }
    guessed.extend(strangers.into_iter().chain(made));
    guessed.sort_unstable();
    Ok(guessed)
}

/// Those of the `unknown` that stand beside channels which are named as EEG, and are not named so themselves.
fn by_company(channels: &[Channel], eeg: &[usize], unknown: &[usize], sites: usize) -> Vec<usize> {
    let name = |index: usize| channels[index].name.as_str();
    let says_eeg =
        |index: usize| name(index).to_uppercase().starts_with("EEG") || label::after_eeg_prefix(name(index)).is_some();
    // Contacts of a depth electrode, or further electrodes of a cap.
    let is_in_series = |index: usize| {
        let letters = label::series(name(index)).filter(|_| !label::is_spare_input(name(index)));
        let fellows = eeg.iter().filter(|&&other| letters.is_some() && label::series(name(other)) == letters);
        fellows.count() >= 3
    };
    if sites < 2 && !eeg.iter().any(|&index| says_eeg(index)) {
        return Vec::new();
    }
    let is_on_the_scalp = |index: usize| {
        label::bipolar(name(index))
            .is_some_and(|(from, to)| !["E1", "E2"].contains(&from.as_str()) && positions::of_label(&to).is_some())
    };
    let strangers: Vec<usize> = unknown
        .iter()
        .copied()
        .filter(|&index| !says_eeg(index) && !is_on_the_scalp(index) && !is_in_series(index))
        .collect();
    // Two familiar names among dozens of others say little.
    if strangers.len() > 8 * (eeg.len() - strangers.len()) { Vec::new() } else { strangers }
}

/// Those of `candidates` that count, tell the time or switch between a few levels. A constant one is flat EEG.
fn made_by_a_machine(recording: &Recording, candidates: &[usize]) -> Result<Vec<usize>> {
    let layout = |index: &usize| (recording.channels[*index].rate_hz, recording.channels[*index].samples);
    let mut found = Vec::new();
    for alike in candidates.chunk_by(|a, b| layout(a) == layout(b)) {
        let samples = recording.channels[alike[0]].samples;
        let length = EXCERPT.min(samples / 3);
        if length < 32 {
            continue;
        }
        let starts = [0, (samples - length) / 2, samples - length];
        let excerpts =
            starts.iter().map(|&start| recording.read(alike, start..start + length)).collect::<Result<Vec<_>>>()?;
        for (column, &index) in alike.iter().enumerate() {
            let parts: Vec<&[f64]> =
                excerpts.iter().map(|excerpt| &excerpt.as_slice()[column * length..][..length]).collect();
            if parts.iter().all(|part| is_ramp(part)) || has_few_levels(&parts) {
                found.push(index);
            }
        }
    }
    Ok(found)
}

/// It never falls, or rises in equal steps until it starts again.
fn is_ramp(values: &[f64]) -> bool {
    let mut steps: Vec<f64> = values.windows(2).map(|pair| pair[1] - pair[0]).collect();
    let never_falls = steps.iter().all(|step| *step >= 0.0) && values[0] < values[values.len() - 1];
    let tenth = steps.len() / 10;
    let (_, &mut low, higher) = steps.select_nth_unstable_by(tenth, f64::total_cmp);
    never_falls || (low > 0.0 && higher.iter().all(|&step| step < 1.5 * low))
}

/// One at its limits or with a loose wire has few levels for a while only, so all excerpts are taken together.
fn has_few_levels(parts: &[&[f64]]) -> bool {
    const MOST: usize = 6;
    let mut levels = Vec::new();
    for value in parts.iter().copied().flatten().filter(|value| !value.is_nan()) {
        if !levels.contains(value) {
            levels.push(*value);
        }
        if levels.len() > MOST {
            return false;
        }
    }
    levels.len() > 1
}

/// Names those of the `guessed` channels that are still no EEG, and that the user has said nothing about.
pub fn tell(recording: &mut Recording, guessed: &[usize], options: &ReadOptions) {
    let left_out: Vec<&str> = guessed
        .iter()
        .map(|&index| &recording.channels[index])
        .filter(|channel| {
            channel.kind != Kind::Eeg && super::corrections::chosen(&options.kinds, &channel.name).is_none()
        })
        .map(|channel| channel.name.as_str())
        .collect();
    if !left_out.is_empty() {
        recording.warnings.push(format!(
            "Not taken for EEG, by their names or signals: {}. A channel's kind can be changed (--kind).",
            words::list(left_out)
        ));
    }
}
