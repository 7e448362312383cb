//! Power spectra by Welch's method.

use std::f64::consts::TAU;

use rayon::prelude::*;
use realfft::RealFftPlanner;
use serde::{Deserialize, Serialize};

use super::{Prepared, windows};
use crate::common::error::Result;
use crate::common::memo::{Memo, Weigh};
use crate::common::progress::Progress;
use crate::numerics::matrix::{self, Matrix};
use crate::numerics::summary;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Power {
    pub resolution_hz: f64,
    /// How many windows were averaged.
    pub windows: usize,
    /// Frequencies from zero x channels, in the channel's unit squared per hertz.
    #[serde(with = "matrix::serialised")]
    pub density: Matrix,
}

impl Weigh for Power {
    fn bytes(&self) -> usize {
        8 * self.density.len()
    }
}

impl Power {
    /// Averages Hann windows of `length` samples that overlap by half. At least one must fit.
    pub fn of(prepared: &Prepared, length: usize, memo: &Memo, progress: &Progress) -> Result<Self> {
        let windows = windows::cut(&prepared.stretches, length, length.div_ceil(2));
        let taper: Vec<f64> = (0..length).map(|k| 0.5 - 0.5 * (TAU * k as f64 / length as f64).cos()).collect();
        let transform = RealFftPlanner::new().plan_fft_forward(length);
        let mut density = matrix::zeros(length / 2 + 1, prepared.channels.len());
        prepared.stream(&windows, memo, progress, |block, run| {
            density.as_mut_slice().par_chunks_mut(length / 2 + 1).enumerate().try_for_each(|(channel, sums)| {
                let (mut input, mut output, mut scratch) =
                    (transform.make_input_vec(), transform.make_output_vec(), transform.make_scratch_vec());
                for window in run {
                    let values = block.channel(channel, window);
                    let level = summary::mean(values);
                    for ((slot, value), weight) in input.iter_mut().zip(values).zip(&taper) {
                        *slot = (value - level) * weight;
                    }
                    // It fails only on buffers of the wrong length, and these are the transform's own.
                    let _ = transform.process_with_scratch(&mut input, &mut output, &mut scratch);
                    for (sum, z) in sums.iter_mut().zip(&output) {
                        *sum += z.norm_sqr();
                    }
                }
                progress.check()
            })
        })?;
        let scale = 1.0 / (prepared.rate_hz * summary::dot(&taper, &taper) * windows.len() as f64);
        for (bin, mut row) in density.row_iter_mut().enumerate() {
            row *= if bin == 0 || 2 * bin == length { scale } else { 2.0 * scale };
        }
        Ok(Self { resolution_hz: prepared.rate_hz / length as f64, windows: windows.len(), density })
    }

    pub fn frequency(&self, bin: usize) -> f64 {
        bin as f64 * self.resolution_hz
    }

    /// The power of each channel from `low` up to, but not including, `high` hertz.
    pub fn in_band(&self, low: f64, high: f64) -> Vec<f64> {
        let bins = || (0..self.density.nrows()).filter(|&bin| (low..high).contains(&self.frequency(bin)));
        self.density
            .column_iter()
            .map(|channel| bins().map(|bin| channel[bin]).sum::<f64>() * self.resolution_hz)
            .collect()
    }
}
