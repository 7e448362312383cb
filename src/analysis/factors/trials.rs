//! The trials of a factor analysis, held in memory.

use std::ops::Range;
use std::sync::Arc;

use nalgebra::DMatrix;
use rayon::prelude::*;

use super::Settings;
use super::cuts::{Cuts, choose_labels, cut};
use crate::analysis::Batch;
use crate::error::{Error, Fix, Result};
use crate::memo::{Key, Memo, Weigh};
use crate::numerics::{matrix, summary};
use crate::progress::Progress;
use crate::signal::{Block, Prepared};
use crate::{memory, words};

/// Longer trials are estimated in steps of several samples.
const MOST_STEPS: usize = 4096;

pub struct Trials {
    pub key: Key,
    /// What they were cut round, such as "T1".
    pub name: String,
    /// Channels x (trial, time), less each trial's channel means, in units of `scale`.
    values: DMatrix<f32>,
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
        let key = Key::of((
            "trials",
            sources,
            labels,
            settings.epoch,
            settings.pieces,
            settings.continuous,
            settings.reject,
            settings.subtract_evoked,
        ));
        memo.keep(key, || {
            let (labels, mut warnings) = choose_labels(recordings, labels, settings)?;
            let cuts =
                recordings.each("Finding trials", 1, progress, |prepared, ()| cut(prepared, &labels, settings))?;
            warnings.extend(cuts.warnings[recordings.warnings.len()..].iter().cloned());
            let name = if labels.is_empty() { "all trials".into() } else { labels.join(" + ") };
            let mut trials = Self::read(&cuts, key, name, settings.reject, memo, progress)?;
            if settings.subtract_evoked {
                trials.subtract_evoked()?;
            }
            trials.instants = trials.instants_of(&(0..trials.count()).collect::<Vec<_>>(), progress)?;
            if trials.instants.iter().all(|&value| value == 0.0) {
                return Err(Error::settings("the trials are flat"));
            }
            trials.warnings = warnings.into_iter().chain(trials.remarks()).collect();
            Ok(trials)
        })
    }

    fn read(
        cuts: &Batch<Cuts>,
        key: Key,
        name: String,
        reject: Option<f64>,
        memo: &Memo,
        progress: &Progress,
    ) -> Result<Self> {
        let (first, channels) = (cuts.first(), cuts.first().leads.len());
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
            return Err(Error::fixable(
                "the recordings' trials differ in length or timing; give one epoch or trial length for all",
                Fix::new("Cut into 2 s trials", "pieces", "2s").and("continuous", false),
            ));
        }
        let size = 4.0
            * channels as f64
            * (samples as f64 * all().count() as f64 + (channels * samples.min(MOST_STEPS)) as f64 / 2.0);
        memory::require(size, "holding these trials", "use a shorter epoch, fewer channels or a lower sampling rate")?;
        progress.begin("Reading trials", cuts.items.iter().map(|item| item.0.usable_samples()).sum());
        let mut values = vec![0.0_f32; channels * samples * all().count()];
        let (mut scale, mut origins, mut smallest_swing) = (0.0, Vec::new(), f64::INFINITY);
        for (prepared, cuts) in &cuts.items {
            // Short runs keep little but the trials themselves in memory.
            for ranges in cuts.ranges.chunks(((8 << 20) / (channels * samples)).max(1)) {
                prepared.stream(ranges, memo, progress, |block, run| {
                    let swings: Vec<f64> =
                        run.par_iter().map(|trial| reject.map_or(0.0, |_| swing(prepared, block, trial))).collect();
                    smallest_swing = swings.iter().copied().fold(smallest_swing, f64::min);
                    let kept: Vec<_> = run
                        .iter()
                        .zip(swings)
                        .filter(|(_, swing)| reject.is_none_or(|limit| *swing <= limit))
                        .map(|entry| entry.0)
                        .collect();
                    if scale == 0.0 {
                        scale = kept
                            .iter()
                            .map(|trial| swing(prepared, block, trial))
                            .find(|&swing| swing > 0.0)
                            .unwrap_or(0.0);
                    }
                    let slots = values[origins.len() * channels * samples..].par_chunks_mut(channels * samples);
                    slots.zip(&kept).for_each(|(slot, trial)| transpose(block, trial, scale, slot));
                    origins.extend(kept.iter().map(|trial| (prepared.member.index, prepared.time_of(trial.start))));
                    Ok(())
                })?;
            }
        }
        if origins.is_empty() {
            let reason = format!("every trial was rejected: the quietest swings by {}", words::number(smallest_swing));
            return Err(Error::fixable(reason, Fix::new("Reject nothing", "reject", "")));
        }
        values.truncate(channels * samples * origins.len());
        let (values, rejected) =
            (DMatrix::from_vec(channels, samples * origins.len(), values), all().count() - origins.len());
        Ok(Self {
            key,
            name,
            values,
            scale,
            samples,
            rate_hz: first.rate_hz,
            start_s,
            origins,
            cut_off,
            rejected,
            warnings: Vec::new(),
            instants: DMatrix::zeros(0, 0),
        })
    }

    fn subtract_evoked(&mut self) -> Result<()> {
        if self.count() < 2 {
            return Err(Error::fixable(
                "one trial less its own mean response is zero",
                Fix::new("Keep the evoked mean", "subtract-evoked", false),
            ));
        }
        let (size, count) = (self.channels() * self.samples, self.count() as f64);
        let mut evoked = vec![0.0; size];
        self.values
            .as_slice()
            .chunks(size)
            .for_each(|trial| evoked.iter_mut().zip(trial).for_each(|(sum, &value)| *sum += f64::from(value) / count));
        self.values
            .as_mut_slice()
            .chunks_mut(size)
            .for_each(|trial| trial.iter_mut().zip(&evoked).for_each(|(value, &mean)| *value -= mean as f32));
        Ok(())
    }

    fn remarks(&self) -> impl Iterator<Item = String> {
        let name = &self.name;
        let remarks = [
            (
                self.cut_off > 0,
                format!(
                    "Dropped {} ({name}) that ran off the recording or the span, or across a gap or a bad span.",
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

/// The largest peak-to-peak swing of any lead, in the lead's own unit.
fn swing(prepared: &Prepared, block: &Block, trial: &Range<usize>) -> f64 {
    let of_lead = |lead: usize| {
        let (low, high) = summary::extent(block.lead(lead, trial).iter().copied());
        (high - low) / prepared.gain(lead)
    };
    (0..prepared.leads.len()).map(of_lead).fold(0.0, f64::max)
}

fn transpose(block: &Block, trial: &Range<usize>, scale: f64, out: &mut [f32]) {
    let (channels, gain) = (out.len() / trial.len(), if scale > 0.0 { 1.0 / scale } else { 0.0 });
    for lead in 0..channels {
        let values = block.lead(lead, trial);
        let level = summary::mean(values);
        out.chunks_exact_mut(channels)
            .zip(values)
            .for_each(|(instant, value)| instant[lead] = ((value - level) * gain) as f32);
    }
}
