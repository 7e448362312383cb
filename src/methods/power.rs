//! Power spectra by Welch's method.

use std::f64::consts::TAU;

use rayon::prelude::*;
use realfft::RealFftPlanner;
use serde::{Deserialize, Serialize};

use super::signal::{Signal, checked_windows};
use crate::common::error::{Result, Unfit};
use crate::common::progress::Progress;
use crate::numerics::matrix::{self, Matrix};
use crate::numerics::summary;

/// How the spectra are estimated.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Params {
    /// The length of each window in samples, which sets the resolution.
    pub window: usize,
}

impl Params {
    /// With windows of this many samples.
    pub fn new(window: usize) -> Self {
        Self { window }
    }
}

/// One-sided power spectral densities.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Fit {
    /// The step from one row of `density` to the next.
    pub resolution_hz: f64,
    /// How many windows were averaged.
    pub windows: usize,
    /// Frequencies from zero x channels, in the samples' unit squared per hertz.
    #[serde(with = "matrix::serialised")]
    pub density: Matrix,
}

/// The spectrum of each channel of `signal` (samples x channels): the mean over Hann windows that overlap by half,
/// each less its own mean (Welch, 1967).
///
/// # Errors
/// [`Unfit::Parameter`] for a rate that is not positive or a window under 3 samples; [`Unfit::TooFewSamples`] if no
/// window fits; [`Unfit::NotFinite`].
///
/// ```
/// use eigenscope::{Progress, methods::{Matrix, power}};
///
/// let samples = Matrix::from_fn(2000, 1, |t, _| 4.0 * (std::f64::consts::TAU * t as f64 / 10.0).sin());
/// let fit = power::fit(&samples, 100.0, &power::Params::new(200), &Progress::default())?;
/// assert!((fit.in_band(8.0, 13.0)[0] - 8.0).abs() < 1e-9, "half the squared amplitude");
/// # Ok::<(), eigenscope::Error>(())
/// ```
pub fn fit(signal: &impl Signal, rate_hz: f64, params: &Params, progress: &Progress) -> Result<Fit> {
    Unfit::unless(rate_hz > 0.0 && rate_hz.is_finite(), "rate_hz", "positive")?;
    let length = params.window;
    let windows = checked_windows(signal, length, length / 2)?;
    let taper: Vec<f64> = (0..length).map(|k| 0.5 - 0.5 * (TAU * k as f64 / length as f64).cos()).collect();
    let transform = RealFftPlanner::new().plan_fft_forward(length);
    let mut density = matrix::zeros(length / 2 + 1, signal.channels());
    signal.stream(&windows, progress, &mut |block, run| {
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
    let scale = 1.0 / (rate_hz * summary::dot(&taper, &taper) * windows.len() as f64);
    for (bin, mut row) in density.row_iter_mut().enumerate() {
        row *= if bin == 0 || 2 * bin == length { scale } else { 2.0 * scale };
    }
    Ok(Fit { resolution_hz: rate_hz / length as f64, windows: windows.len(), density })
}

impl Fit {
    /// The frequency in hertz of a row of `density`.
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
