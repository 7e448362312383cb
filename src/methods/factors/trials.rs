//! Trials in memory, with the products of their channels at every time.

use std::ops::Range;

use nalgebra::DMatrix;
use rayon::prelude::*;

use crate::common::error::{Result, Unfit};
use crate::common::memory;
use crate::common::progress::Progress;
use crate::methods::signal::{Rows, check_finite};
use crate::numerics::lanes::shuffling;
use crate::numerics::matrix::{self, Matrix};
use crate::numerics::summary;

/// Longer trials are estimated in steps of several samples.
const MOST_STEPS: usize = 4096;

pub struct Trials {
    /// Channels x (trial, time), less each trial's channel means, in units of `scale`.
    values: DMatrix<f32>,
    count: usize,
    /// How many trials, from the first, can be looked at one by one. All count towards the estimates.
    pub held: usize,
    /// Keeps products within single precision whatever the unit.
    pub scale: f64,
    pub samples: usize,
    pub rate_hz: f64,
    /// The time of the first sample, from the event.
    pub start_s: f64,
    /// The mean over trials of yy' at each step: packed entries x steps.
    pub(crate) instants: DMatrix<f32>,
}

/// What is known of trials before they are read.
#[derive(Clone, Copy)]
pub struct Shape {
    pub most_trials: usize,
    pub channels: usize,
    pub samples: usize,
    pub rate_hz: f64,
    pub start_s: f64,
}

impl Shape {
    /// The most trials that [`Gatherer::take`] accepts at a time.
    pub fn batch_size(&self) -> usize {
        ((8 << 20) / (self.channels * self.samples)).max(1)
    }
}

/// Makes [`Trials`] from batches that pass through memory, holding only as many values as it is allowed.
pub struct Gatherer {
    trials: Trials,
    instants: Option<DMatrix<f32>>,
    /// The sum of the trials, if their mean is to be subtracted.
    evoked: Option<Vec<f64>>,
}

impl Gatherer {
    pub fn new(shape: Shape, most_held: usize, subtract_evoked: bool) -> Result<Self> {
        let Shape { most_trials, channels, samples, rate_hz, start_s } = shape;
        let held = (most_held / (channels * samples)).clamp(1, most_trials);
        let room = most_trials.min(held + shape.batch_size());
        let size =
            4.0 * channels as f64 * (samples as f64 * room as f64 + (channels * samples.min(MOST_STEPS)) as f64 / 2.0);
        memory::require(
            size,
            "holding these trials",
            "use a shorter epoch or span, fewer channels or a lower sampling rate",
        )?;
        let values = DMatrix::from_vec(channels, samples * room, vec![0.0; channels * samples * room]);
        let trials =
            Trials { values, count: 0, held, scale: 0.0, samples, rate_hz, start_s, instants: DMatrix::zeros(0, 0) };
        Ok(Self { trials, instants: None, evoked: subtract_evoked.then(|| vec![0.0; channels * samples]) })
    }

    /// Trials beyond those that are held go into the sums at once, and are then overwritten.
    /// `gains` are those of [`swing`].
    pub fn take(&mut self, rows: Rows, ranges: &[Range<usize>], gains: &[f64], progress: &Progress) -> Result<()> {
        let trials = &mut self.trials;
        if trials.scale == 0.0 {
            trials.scale =
                ranges.iter().map(|trial| swing(rows, trial, gains)).find(|&swing| swing > 0.0).unwrap_or(0.0);
        }
        let (size, first, scale) = (trials.channels() * trials.samples, trials.count.min(trials.held), trials.scale);
        let fresh = &mut trials.values.as_mut_slice()[first * size..(first + ranges.len()) * size];
        fresh.par_chunks_mut(size).zip(ranges).for_each(|(slot, trial)| {
            shuffling(
                #[inline(always)]
                || transpose(rows, trial, scale, slot),
            );
        });
        if let Some(sums) = &mut self.evoked {
            for trial in fresh.chunks(size) {
                for (sum, &value) in sums.iter_mut().zip(trial) {
                    *sum += f64::from(value);
                }
            }
        }
        trials.count += ranges.len();
        self.add_instants(self.trials.held..first + ranges.len(), progress)
    }

    fn add_instants(&mut self, slots: Range<usize>, progress: &Progress) -> Result<()> {
        if !slots.is_empty() {
            let mut sums = self.trials.instants_of(&slots.clone().collect::<Vec<_>>(), progress)?;
            sums.as_mut_slice().iter_mut().for_each(|mean| *mean *= slots.len() as f32);
            if let Some(earlier) = &self.instants {
                sums += earlier;
            }
            self.instants = Some(sums);
        }
        Ok(())
    }

    pub fn finish(mut self, progress: &Progress) -> Result<Trials> {
        if self.trials.scale == 0.0 {
            return Err(Unfit::Flat { channels: Vec::new() }.into());
        }
        self.trials.held = self.trials.held.min(self.trials.count);
        self.add_instants(0..self.trials.held, progress)?;
        self.trials.instants = self.instants.unwrap_or_default();
        let count = self.trials.count as f32;
        self.trials.instants.as_mut_slice().iter_mut().for_each(|sum| *sum /= count);
        if let Some(sum) = self.evoked {
            Unfit::unless(self.trials.count > 1, "subtract_evoked", "off for a single trial")?;
            self.trials.subtract_evoked(&sum, progress)?;
        }
        Ok(self.trials)
    }
}

impl Trials {
    /// Each matrix is samples x channels.
    pub fn of(all: &[Matrix], rate_hz: f64, subtract_evoked: bool, progress: &Progress) -> Result<Self> {
        let (samples, channels) = all.first().map_or((0, 0), Matrix::shape);
        let are_alike = channels > 0 && all.iter().all(|trial| trial.shape() == (samples, channels));
        Unfit::unless(are_alike, "trials", "one or more matrices of one shape")?;
        Unfit::unless(rate_hz > 0.0 && rate_hz.is_finite(), "rate_hz", "positive")?;
        Unfit::unless_enough(samples, 4)?;
        let shape = Shape { most_trials: all.len(), channels, samples, rate_hz, start_s: 0.0 };
        let mut gatherer = Gatherer::new(shape, usize::MAX, subtract_evoked)?;
        for values in all {
            check_finite(values)?;
            gatherer.take(Rows { values, first: 0 }, std::slice::from_ref(&(0..samples)), &[], progress)?;
        }
        gatherer.finish(progress)
    }

    fn subtract_evoked(&mut self, sum: &[f64], progress: &Progress) -> Result<()> {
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

    pub fn bytes(&self) -> usize {
        4 * (self.values.len() + self.instants.len())
    }

    pub fn channels(&self) -> usize {
        self.values.nrows()
    }

    pub fn count(&self) -> usize {
        self.count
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

/// The largest peak-to-peak swing of any channel, after undoing the `gains` that channels may have been scaled by.
pub fn swing(rows: Rows, trial: &Range<usize>, gains: &[f64]) -> f64 {
    let of_channel = |channel: usize| {
        let (low, high) = summary::extent(rows.channel(channel, trial).iter().copied());
        (high - low) / gains.get(channel).unwrap_or(&1.0)
    };
    (0..rows.values.ncols()).map(of_channel).fold(0.0, f64::max)
}

#[inline(always)]
fn transpose(block: Rows, trial: &Range<usize>, scale: f64, out: &mut [f32]) {
    const TILE: usize = 48;
    let (channels, gain) = (out.len() / trial.len(), if scale > 0.0 { 1.0 / scale } else { 0.0 });
    let all: Vec<&[f64]> = (0..channels).map(|channel| block.channel(channel, trial)).collect();
    let levels: Vec<f64> = all.iter().map(|values| summary::mean(values)).collect();
    // Through a tile that stays in the nearest cache; the channels' own rows may all compete for one line of it.
    let mut tile = vec![[0.0; TILE]; channels];
    for (start, instants) in (0..).step_by(TILE).zip(out.chunks_mut(TILE * channels)) {
        for ((row, values), level) in tile.iter_mut().zip(&all).zip(&levels) {
            for (slot, value) in row.iter_mut().zip(&values[start..]) {
                *slot = ((value - level) * gain) as f32;
            }
        }
        // Eight channels at a time, whose places in the tile are then known beforehand.
        let (groups, rest) = tile.as_chunks::<8>();
        for (time, instant) in (0..TILE).zip(instants.chunks_exact_mut(channels)) {
            let (slots, last) = instant.as_chunks_mut::<8>();
            for (slots, group) in slots.iter_mut().zip(groups) {
                for (slot, row) in slots.iter_mut().zip(group) {
                    *slot = row[time];
                }
            }
            for (slot, row) in last.iter_mut().zip(rest) {
                *slot = row[time];
            }
        }
    }
}
