//! The samples of a FIF file: raw buffers, epochs or averages.

use std::collections::HashMap;

use super::info::Info;
use super::tags::{Tag, TagBlock, Tree, block, tag};
use crate::common::error::{Error, Result};
use crate::formats::binary::{EncodedSamples, Endian, Fields, Interleaving, Joined, Lane, Number, Run, Scalar};
use crate::formats::{files, limits};

const RAW_BLOCKS: &[i32] = &[block::RAW_DATA, block::CONTINUOUS_DATA, block::SHIELDED_RAW_DATA];
const DENSE_MATRIX: u32 = 0x4000;
/// The aspects of an average that are not the signal: its standard error, its spectrum and a dipole's amplitude.
const DERIVED_ASPECTS: [f64; 3] = [101.0, 106.0, 200.0];

/// What has been gathered from the parts of a recording.
#[derive(Default)]
pub struct Samples {
    pub source: Joined,
    pub files: Vec<std::path::PathBuf>,
    /// The number of the first sample since acquisition began, which annotations count from.
    pub first: f64,
    /// Each sample that follows a skip, with the number of samples skipped so far.
    pub skips: Vec<(usize, f64)>,
    /// The length of a trial and its start in seconds.
    pub trial: Option<(usize, f64)>,
    pub trial_labels: Vec<String>,
    pub warnings: Vec<String>,
}

impl Samples {
    /// Appends the samples of one file.
    pub fn add(&mut self, tree: &Tree, info: &Info) -> Result<()> {
        self.files.push(tree.store.path.to_path_buf());
        if let Some(raw) = tree.blocks(RAW_BLOCKS).next() {
            self.add_raw(tree, raw, info)
        } else if let Some(epochs) = tree.blocks(&[block::EPOCHS]).next() {
            self.add_epochs(tree, epochs, info)
        } else {
            tree.blocks(&[block::EVOKED]).try_for_each(|evoked| self.add_averages(tree, evoked, info))
        }
    }

    fn add_raw(&mut self, tree: &Tree, raw: &TagBlock, info: &Info) -> Result<()> {
        let Some(first_buffer) = raw.all(tag::BUFFER).next() else { return Ok(()) };
        let (number, width, before) = (real_number(tree, first_buffer)?, info.channels.len(), self.source.samples());
        let frame_bytes = (width * number.size()) as u64;
        let (mut runs, mut end, mut skipped_buffers, mut skipped_samples) = (Vec::new(), 0, 0.0, 0.0);
        let mut stated_first = None;
        let amount =
            |tag| Ok::<_, Error>(tree.values(tag)?.first().map_or(0.0, |amount| amount.clamp(0.0, 1e10).max(0.0)));
        for &found in &raw.tags {
            match found.kind {
                tag::FIRST_SAMPLE if end == 0 => {
                    stated_first = tree.values(found)?.first().map(|&first| f64::from(first as i32))
                }
                tag::SKIPPED_BUFFERS => skipped_buffers += amount(found)?,
                tag::SKIPPED_SAMPLES => skipped_samples += amount(found)?,
                tag::BUFFER if found.number() != Some(number) || !found.len.is_multiple_of(frame_bytes) => {
                    return Err(tree.damaged("its buffers differ in type or do not hold whole samples"));
                }
                tag::BUFFER if found.len > 0 => {
                    let samples = (found.len / frame_bytes) as usize;
                    let mut skipped =
                        std::mem::take(&mut skipped_buffers) * samples as f64 + std::mem::take(&mut skipped_samples);
                    if before + end == 0 {
                        self.first = stated_first.unwrap_or(0.0) + std::mem::take(&mut skipped);
                    } else if end == 0 {
                        skipped = self.gap_before_part(tree, stated_first, skipped);
                    }
                    if skipped > 0.0 {
                        self.skips.push((before + end, skipped + self.skipped()));
                    }
                    runs.push(Run { start: found.start, samples: end..end + samples });
                    end += samples;
                }
                _ => {}
            }
        }
        if self.trial.is_some() {
            return Err(tree.damaged("it continues epochs with raw data"));
        }
        let lanes = Lane::in_order(info.raw_gains.iter().copied(), 1);
        self.source.push(
            EncodedSamples { store: tree.store.clone(), number, lanes, layout: Interleaving::Frames { width, runs } },
            end,
        );
        Ok(())
    }

    fn skipped(&self) -> f64 {
        self.skips.last().map_or(0.0, |last| last.1)
    }

    /// The samples that are missing before a later part, given its first sample and the skip with which it opens.
    fn gap_before_part(&mut self, tree: &Tree, stated_first: Option<f64>, skip: f64) -> f64 {
        let due = self.first + self.source.samples() as f64 + self.skipped();
        // Without a first sample, an opening skip counts from the start of acquisition, as it does in a first part.
        let Some(first) = stated_first else { return if skip >= due { skip - due } else { skip } };
        if first != due {
            self.warnings.push(format!(
                "{} starts at sample {first} where {due} was due; check that it is the next part of this recording.",
                files::name(&tree.store.path)
            ));
        }
        (first + skip - due).max(0.0)
    }

    fn add_epochs(&mut self, tree: &Tree, epochs: &TagBlock, info: &Info) -> Result<()> {
        let trials = self.add_trials(tree, epochs, epochs, info)?;
        let (mut codes, mut names) = (Vec::new(), String::new());
        if let Some(events) = tree.blocks(&[block::EVENTS]).find(|events| events.all(tag::EVENT_LIST).next().is_some())
        {
            (codes, names) = (tree.numbers(events, tag::EVENT_LIST)?, tree.text(events, tag::COMMENT)?);
        }
        // Each event is a sample, the code before it and its own code; the names read "left:1;right:2".
        let names: HashMap<_, _> =
            names.split(';').filter_map(|pair| pair.rsplit_once(':')).map(|(name, code)| (code, name)).collect();
        for trial in 0..trials {
            let code = codes.get(3 * trial + 2).map_or_else(|| "epoch".into(), f64::to_string);
            self.trial_labels.push(names.get(code.as_str()).map_or(code.as_str(), |name| name).to_owned());
        }
        Ok(())
    }

    fn add_averages(&mut self, tree: &Tree, evoked: &TagBlock, info: &Info) -> Result<()> {
        let own = evoked.all(tag::CHANNEL).next().map(|_| {
            Info::with_channels_of(tree, tree.blocks(&[block::MEASUREMENT_INFO]).next().unwrap_or(evoked), evoked)
        });
        let own = own.transpose()?;
        if own.as_ref().is_some_and(|own| own.channels != info.channels) {
            return Err(Error::file(&tree.store.path, "its averages differ in their channels; save them apart"));
        }
        let info = own.as_ref().unwrap_or(info);
        let label = Some(tree.text(evoked, tag::COMMENT)?).filter(|label| !label.is_empty());
        for aspect in tree.children(evoked, &[block::ASPECT, block::SHIELDED_ASPECT]) {
            if !tree.number(aspect, tag::ASPECT_KIND)?.is_some_and(|kind| DERIVED_ASPECTS.contains(&kind)) {
                let trials = self.add_trials(tree, evoked, aspect, info)?;
                self.trial_labels.extend(vec![label.clone().unwrap_or_else(|| "average".into()); trials]);
            }
        }
        Ok(())
    }

    /// Appends the matrix in `data`, of trials by channels by samples, and returns the number of trials.
    fn add_trials(&mut self, tree: &Tree, timing: &TagBlock, data: &TagBlock, info: &Info) -> Result<usize> {
        let Some(matrix) = data.all(tag::EPOCH).next() else { return Ok(0) };
        let (part, length, trials) = match matrix.encoding >> 16 {
            DENSE_MATRIX => in_one_matrix(tree, matrix, info)?,
            _ => channel_by_channel(tree, &data.all(tag::EPOCH).collect::<Vec<_>>(), info)?,
        };
        limits::events(&tree.store.path, self.trial_labels.len() + trials)?;
        let from_sample = tree.number(timing, tag::FIRST_SAMPLE)?.map(|first| first / info.rate_hz);
        // The time is exact after decimation, when the number of the first sample is not; but it has only 24 bits.
        let start_s = match (tree.number(timing, tag::FIRST_TIME)?, from_sample) {
            (Some(time_s), Some(rounded_s)) if (time_s - rounded_s).abs() < 1e-6 => rounded_s,
            (time_s, rounded_s) => time_s.or(rounded_s).unwrap_or(0.0),
        };
        if self.source.samples() > 0 && self.trial != Some((length, start_s)) {
            return Err(Error::file(
                &tree.store.path,
                "its trials or averages differ in length or start; save them apart",
            ));
        }
        self.trial = Some((length, start_s));
        self.source.push(part, trials * length);
        Ok(trials)
    }
}

fn real_number(tree: &Tree, tag: Tag) -> Result<Number> {
    tag.number()
        .ok_or_else(|| Error::file(&tree.store.path, "its samples are complex or packed; save them as real numbers"))
}

/// The samples, the length of a trial and the number of trials.
fn in_one_matrix(tree: &Tree, matrix: Tag, info: &Info) -> Result<(EncodedSamples, usize, usize)> {
    let number = real_number(tree, matrix)?;
    // The extents follow the values, the fastest first, and their count comes last.
    let tail = tree.store.reader()?.bytes((matrix.start + matrix.len).saturating_sub(16), 16)?.to_vec();
    let tail = [0, 4, 8, 12].map(|at| Fields(&tail, Endian::Big).u32(at) as usize);
    let ([length, channels, trials], axes) = match tail {
        [_, length, channels, 2] => ([length, channels, 1], 2),
        [length, channels, trials, 3] => ([length, channels, trials], 3),
        _ => ([0; 3], 0),
    };
    let bytes = [length, channels, trials, number.size()].iter().map(|&extent| extent as u128).product::<u128>();
    if channels != info.channels.len() || length == 0 || bytes + 4 * (axes + 1) != u128::from(matrix.len) {
        return Err(tree.damaged("the size of its trials does not fit its channels"));
    }
    Ok((
        EncodedSamples::in_blocks(tree.store.clone(), number, matrix.start, &info.calibrations, length),
        length,
        trials,
    ))
}

/// The same for an old average, which has a tag for each channel.
fn channel_by_channel(tree: &Tree, tags: &[Tag], info: &Info) -> Result<(EncodedSamples, usize, usize)> {
    /// An offset and a scale, and then numbers of 16 bits.
    const PACKED: u32 = 23;
    let (first, is_packed) = (tags[0], tags[0].encoding == PACKED);
    let (number, skip) = if is_packed { (Number(Scalar::I16, Endian::Big), 8) } else { (real_number(tree, first)?, 0) };
    let size = number.size() as u64;
    let length = (first.len.saturating_sub(skip) / size) as usize;
    let is_alike = |tag: &Tag| {
        (tag.encoding, tag.len) == (first.encoding, first.len)
            && tag.start >= first.start
            && (tag.start - first.start).is_multiple_of(size)
    };
    if tags.len() != info.channels.len() || length == 0 || !tags.iter().all(is_alike) {
        return Err(tree.damaged("the size of its averages does not fit its channels"));
    }
    let (mut reader, mut lanes) = (tree.store.reader()?, Vec::new());
    for (tag, calibration) in tags.iter().zip(&info.calibrations) {
        let packing = Fields(reader.bytes(tag.start, skip as usize)?, Endian::Big);
        let (offset, scale) = if is_packed { (packing.f32(0), packing.f32(4)) } else { (0.0, 1.0) };
        let at = ((tag.start - first.start) / size) as usize;
        lanes.push(Lane { at, samples: length, gain: scale * calibration, shift: offset * calibration });
    }
    let width = lanes.iter().map(|lane| lane.at + length).max().unwrap_or(length);
    let layout = Interleaving::Blocks { width, start: first.start + skip };
    Ok((EncodedSamples { store: tree.store.clone(), number, lanes, layout }, length, 1))
}
