//! The trials of a factor analysis, held in memory.

use std::ops::Range;
use std::sync::Arc;

use nalgebra::DMatrix;
use rayon::prelude::*;

use super::Settings;
use super::cuts::{Cuts, choose_labels, cut};
use crate::analysis::Batch;
use crate::common::error::{Error, Fix, Result};
use crate::common::memo::{Key, Memo, Weigh};
use crate::common::progress::Progress;
use crate::common::{memory, words};
use crate::numerics::{matrix, summary};
use crate::signal::{Prepared, SampleBlock};

/// Longer trials are estimated in steps of several samples.
const MOST_STEPS: usize = 4096;

/// Values of single trials that stay in memory, unless resampling needs them all.
const MOST_HELD: usize = if cfg!(test) { 1 << 20 } else { 72 << 20 };

pub struct Trials {
    pub key: Key,
    /// What they were cut round, such as "T1".
    pub name: String,
    /// Channels x (trial, time), less each trial's channel means, in units of `scale`.
    values: DMatrix<f32>,
    /// How many trials, from the first, can be looked at one by one. All count towards the estimates.
    pub held: usize,
    /// Keeps products within single precision whatever the unit.
    pub scale: f64,
    pub samples: usize,
    pub rate_hz: f64,
    /// The time of the first sample, from the event.
    pub start_s: f64,
    /// For each trial, the study's index of its recording and its start there.
    pub origins: Vec<(usize, f64)>,
    pub cut_off: usize,
    pub rejected: usize,
    pub warnings: Vec<String>,
    /// The mean over trials of yy' at each step: packed entries x steps.
    pub(super) instants: DMatrix<f32>,
}

impl Weigh for Trials {
    fn bytes(&self) -> usize {
        4 * (self.values.len() + self.instants.len())
    }
}

/// What is summed over trials as they pass through memory.
struct Sums {
    instants: Option<DMatrix<f32>>,
    evoked: Vec<f64>,
}

impl Trials {
    pub fn of(
        recordings: &Batch<()>,
        labels: &[String],
        settings: &Settings,
        memo: &Memo,
        progress: &Progress,
    ) -> Result<Arc<Self>> {
        let sources: Vec<_> = recordings
            .items
            .iter()
            .map(|item| (item.0.key(), item.0.member.index, &item.0.member.entry.marks.annotations))
            .collect();
        let is_resampled = settings.bootstrap > 0 || !settings.versus.is_empty();
        let cutting =
            (labels, settings.epoch, settings.pieces, settings.continuous, settings.reject, settings.subtract_evoked);
        let key = Key::of(("trials", sources, cutting));
        let read = |most_held: usize| {
            let (labels, mut warnings) = choose_labels(recordings, labels, settings)?;
            let cuts =
                recordings.each("Finding trials", 1, progress, |prepared, ()| cut(prepared, &labels, settings))?;
            warnings.extend(cuts.warnings[recordings.warnings.len()..].iter().cloned());
            let name = if labels.is_empty() { "all trials".into() } else { labels.join(" + ") };
            let mut trials = Self::blank(&cuts, key, name, most_held)?;
            trials.read(&cuts, settings, memo, progress)?;
            trials.warnings = warnings.into_iter().chain(trials.remarks()).collect();
            Ok(trials)
        };
        let trials = memo.keep(key, || read(MOST_HELD))?;
        if is_resampled && trials.held < trials.count() {
            memo.keep(Key::of((key, "all")), || read(usize::MAX))
        } else {
            Ok(trials)
        }
    }

    /// With room for as many trials as `most_held` values allow, and for a batch passing through.
    fn blank(cuts: &Batch<Cuts>, key: Key, name: String, most_held: usize) -> Result<Self> {
        let (first, channels) = (cuts.first(), cuts.first().channels.len());
        let all = || cuts.items.iter().flat_map(|item| &item.1.ranges);
        let cut_off: usize = cuts.items.iter().map(|item| item.1.cut_off).sum();
        let Some(samples) = all().next().map(Range::len) else {
            let reason =
                format!("all {cut_off} trials run off the recording or the span, or across a gap or a bad span");
            return Err(Error::fixable(reason, Fix::new("Use a short epoch", "epoch", "0:0.25").and("span", "")));
        };
        let start_s = cuts.items[0].1.start_s;
        if all().any(|range| range.len() != samples)
            || cuts.items.iter().any(|item| (item.1.start_s - start_s).abs() * first.rate_hz > 0.5)
        {
            let reason = "the recordings' trials differ in length or timing; give one epoch or trial length for all";
            return Err(Error::fixable(
                reason,
                Fix::new("Cut into 2 s trials", "pieces", "2s").and("continuous", false),
            ));
        }
        let held = (most_held / (channels * samples)).clamp(1, all().count());
        let room = all().count().min(held + batch_size(channels * samples));
        let size =
            4.0 * channels as f64 * (samples as f64 * room as f64 + (channels * samples.min(MOST_STEPS)) as f64 / 2.0);
        memory::require(
            size,
            "holding these trials",
            "use a shorter epoch or span, fewer channels or a lower sampling rate",
        )?;
        Ok(Self {
            key,
            name,
            values: DMatrix::from_vec(channels, samples * room, vec![0.0; channels * samples * room]),
            held,
            scale: 0.0,
            samples,
            rate_hz: first.rate_hz,
            start_s,
            origins: Vec::new(),
            cut_off,
            rejected: 0,
            warnings: Vec::new(),
            instants: DMatrix::zeros(0, 0),
        })
    }

    fn read(&mut self, cuts: &Batch<Cuts>, settings: &Settings, memo: &Memo, progress: &Progress) -> Result<()> {
        progress.begin("Reading trials", cuts.items.iter().map(|item| item.0.usable_samples()).sum());
        let size = self.channels() * self.samples;
        let mut sums = Sums { instants: None, evoked: vec![0.0; if settings.subtract_evoked { size } else { 0 }] };
        let mut smallest_swing = f64::INFINITY;
        for (prepared, ranges) in
            cuts.items.iter().flat_map(|item| item.1.ranges.chunks(batch_size(size)).map(|ranges| (&item.0, ranges)))
        {
            prepared.stream(ranges, memo, progress, |block, run| {
                let swings: Vec<f64> = run
                    .par_iter()
                    .map(|trial| settings.reject.map_or(0.0, |_| swing(prepared, block, trial)))
                    .collect();
                smallest_swing = swings.iter().copied().fold(smallest_swing, f64::min);
                let kept: Vec<_> = run
                    .iter()
                    .zip(swings)
                    .filter(|(_, swing)| settings.reject.is_none_or(|limit| *swing <= limit))
                    .map(|entry| entry.0)
                    .collect();
                self.rejected += run.len() - kept.len();
                self.take(prepared, block, &kept, &mut sums, progress)
            })?;
        }
        if self.origins.is_empty() {
            let reason = format!("every trial was rejected: the quietest swings by {}", words::number(smallest_swing));
            return Err(Error::fixable(reason, Fix::new("Reject nothing", "reject", "")));
        }
        if self.scale == 0.0 {
            return Err(Error::settings("the trials are flat"));
        }
        self.held = self.held.min(self.count());
        self.add_instants(0..self.held, &mut sums, progress)?;
        self.instants = sums.instants.unwrap_or_default() / self.count() as f32;
        if settings.subtract_evoked { self.subtract_evoked(&sums.evoked, progress) } else { Ok(()) }
    }

    /// Trials beyond those that are held go into the sums at once, and are then overwritten.
    fn take(
        &mut self,
        prepared: &Prepared,
        block: &SampleBlock,
        kept: &[&Range<usize>],
        sums: &mut Sums,
        progress: &Progress,
    ) -> Result<()> {
        if self.scale == 0.0 {
            self.scale =
                kept.iter().map(|trial| swing(prepared, block, trial)).find(|&swing| swing > 0.0).unwrap_or(0.0);
        }
        let (size, first, scale) = (self.channels() * self.samples, self.count().min(self.held), self.scale);
        let fresh = &mut self.values.as_mut_slice()[first * size..(first + kept.len()) * size];
        fresh.par_chunks_mut(size).zip(kept).for_each(|(slot, trial)| transpose(block, trial, scale, slot));
        for trial in fresh.chunks(size) {
            for (sum, &value) in sums.evoked.iter_mut().zip(trial) {
                *sum += f64::from(value);
            }
        }
        self.origins.extend(kept.iter().map(|trial| (prepared.member.index, prepared.time_of(trial.start))));
        self.add_instants(self.held..first + kept.len(), sums, progress)
    }

    fn add_instants(&self, slots: Range<usize>, sums: &mut Sums, progress: &Progress) -> Result<()> {
        if !slots.is_empty() {
            let part = self.instants_of(&slots.clone().collect::<Vec<_>>(), progress)? * slots.len() as f32;
            sums.instants = Some(match sums.instants.take() {
                Some(earlier) => earlier + part,
                None => part,
            });
        }
        Ok(())
    }

    fn subtract_evoked(&mut self, sum: &[f64], progress: &Progress) -> Result<()> {
        if self.count() < 2 {
            return Err(Error::fixable(
                "one trial less its own mean response is zero",
                Fix::new("Keep the evoked mean", "subtract-evoked", false),
            ));
        }
        let mut evoked: Vec<f32> = sum.iter().map(|sum| (sum / self.count() as f64) as f32).collect();
        // The mean of (y - m)(y - m)' is that of yy' less mm'; m takes the first trial's slot for a moment.
        self.values.as_mut_slice()[..sum.len()].swap_with_slice(&mut evoked);
        let shared = self.instants_of(&[0], progress)?;
        self.values.as_mut_slice()[..sum.len()].swap_with_slice(&mut evoked);
        self.instants -= shared;
        for trial in self.values.as_mut_slice().chunks_mut(sum.len()) {
            for (value, mean) in trial.iter_mut().zip(&evoked) {
                *value -= mean;
            }
        }
        Ok(())
    }

    fn remarks(&self) -> impl Iterator<Item = String> {
        let name = &self.name;
        let remarks = [
            (
                self.cut_off > 0,
                format!(
                    "Dropped {} ({name}) that ran off the recording or the span, or across a gap, a dropout or a bad span.",
                    words::count(self.cut_off, "trial")
                ),
            ),
            (self.rejected > 0, format!("Rejected {} ({name}) for amplitude.", words::count(self.rejected, "trial"))),
            (
                self.stride() > 1,
                format!("The trials are long, so loadings are estimated every {} samples.", self.stride()),
            ),
        ];
        remarks.into_iter().filter(|remark| remark.0).map(|remark| remark.1)
    }

    pub fn channels(&self) -> usize {
        self.values.nrows()
    }

    pub fn count(&self) -> usize {
        self.origins.len()
    }

    /// Samples in each step of time.
    pub fn stride(&self) -> usize {
        self.samples.div_ceil(MOST_STEPS)
    }

    pub fn steps(&self) -> usize {
        self.samples.div_ceil(self.stride())
    }

    pub fn samples_of(&self, step: usize) -> Range<usize> {
        step * self.stride()..self.samples.min((step + 1) * self.stride())
    }

    /// The middle of a step, in seconds from the event.
    pub fn time_s(&self, step: usize) -> f64 {
        let samples = self.samples_of(step);
        self.start_s + (samples.start + samples.end - 1) as f64 / 2.0 / self.rate_hz
    }

    /// All channels at one sample of one trial, in units of [`Self::scale`].
    pub fn at(&self, trial: usize, sample: usize) -> &[f32] {
        matrix::column(&self.values, trial * self.samples + sample)
    }
}

/// Trials read at a time, for trials of `size` values.
fn batch_size(size: usize) -> usize {
    ((8 << 20) / size).max(1)
}

/// The largest peak-to-peak swing of any channel, in the channel's own unit.
fn swing(prepared: &Prepared, block: &SampleBlock, trial: &Range<usize>) -> f64 {
    let of_channel = |channel: usize| {
        let (low, high) = summary::extent(block.channel(channel, trial).iter().copied());
        (high - low) / prepared.gain(channel)
    };
    (0..prepared.channels.len()).map(of_channel).fold(0.0, f64::max)
}

fn transpose(block: &SampleBlock, trial: &Range<usize>, scale: f64, out: &mut [f32]) {
    let (channels, gain) = (out.len() / trial.len(), if scale > 0.0 { 1.0 / scale } else { 0.0 });
    for channel in 0..channels {
        let values = block.channel(channel, trial);
        let level = summary::mean(values);
        for (instant, value) in out.chunks_exact_mut(channels).zip(values) {
            instant[channel] = ((value - level) * gain) as f32;
        }
    }
}
