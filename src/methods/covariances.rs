//! The covariance of every window of one recording, ready to be [mapped](super::map).

use std::ops::Range;

use nalgebra::DMatrix;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::signal::{Rows, Signal, checked_windows};
use crate::common::error::{Result, Unfit};
use crate::common::progress::Progress;
use crate::numerics::matrix::{self, Matrix, view};
use crate::numerics::{batched, lanes, leading, summary};

/// Stands in for zero, relative to the mean variance, wherever a logarithm is taken.
const FLOOR: f32 = 1e-12;

/// Up to so many channels, the largest eigenvalues of several windows are found together; above, each by iteration.
const MOST_SIDE_BY_SIDE: usize = 48;

/// How the windows are cut.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Params {
    /// The length of each window in samples.
    pub window: usize,
    /// The samples that each window shares with the next.
    pub overlap: usize,
}

impl Params {
    /// With windows of this many samples that do not overlap.
    pub fn new(window: usize) -> Self {
        Self { window, overlap: 0 }
    }
}

/// What is done to each entry of a window's C = XX', which has n channels.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Normalization {
    /// C over its largest eigenvalue, which removes overall amplitude.
    Norm,
    /// C − tr C/n.
    Trace,
    /// ln|C| − ln(tr C)/n.
    LogTrace,
    /// C less the geometric mean of its diagonal.
    Geomean,
}

/// The covariance of one window.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Window {
    /// Its first sample.
    pub start: usize,
    /// C = XX' divided by its mean diagonal entry: the upper triangle with the diagonal.
    pub(crate) shape: Vec<f32>,
    /// That mean diagonal entry.
    scale: f64,
    /// The largest eigenvalue of `shape`, and the geometric mean of its diagonal.
    largest: f64,
    geometric_mean: f64,
}

/// The covariances of one recording, held in single precision.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Fit {
    /// The number of channels.
    pub channels: usize,
    /// Samples per window.
    pub length: usize,
    /// Samples between the starts of windows.
    pub step: usize,
    /// In order; there is at least one.
    pub windows: Vec<Window>,
    /// The first samples of the windows that were left out because every channel is flat.
    pub flat_starts: Vec<usize>,
}

impl Fit {
    /// Channels x channels: the covariance in one of the `windows`, in the samples' unit squared.
    ///
    /// # Panics
    /// If there is no such window.
    pub fn covariance(&self, window: usize) -> Matrix {
        let Window { shape, scale, .. } = &self.windows[window];
        matrix::unpacked(shape, self.channels) * (scale / self.length as f64)
    }
}

/// The covariance of the centred channels in each window of `signal` (samples x channels), as in Tsai et al.'s
/// "Covariance representation analysis".
///
/// # Errors
/// [`Unfit::Parameter`] for a window under 3 samples or an impossible overlap; [`Unfit::TooFewSamples`] if no window
/// fits; [`Unfit::Flat`] if all are flat; [`Unfit::NotFinite`].
///
/// ```
/// use eigenscope::{Progress, methods::{covariances, white_noise}};
///
/// let samples = white_noise(20_000, 3, 1) * 2.0;
/// let fit = covariances::fit(&samples, &covariances::Params::new(5000), &Progress::default())?;
/// assert!(fit.windows.len() == 4 && (fit.covariance(0)[(1, 1)] - 4.0).abs() < 0.3);
/// # Ok::<(), eigenscope::Error>(())
/// ```
pub fn fit(signal: &impl Signal, params: &Params, progress: &Progress) -> Result<Fit> {
    let (ranges, channels) = (checked_windows(signal, params.window, params.overlap)?, signal.channels());
    let mut all = Vec::new();
    signal.stream(&ranges, progress, &mut |rows, run| {
        let some = |ranges: &[Range<usize>]| progress.check().map(|()| measure(rows, ranges));
        let measured = run.par_chunks(if channels > MOST_SIDE_BY_SIDE { 1 } else { lanes::WIDTH }).map(some);
        all.extend(measured.collect::<Result<Vec<_>>>()?.into_iter().flatten());
        Ok(())
    })?;
    // A filter leaves a fading echo in a flat stretch, so flat means a millionth of the usual amplitude.
    let least = 1e-12 * summary::quantile(all.iter().map(|window| window.scale), 0.9);
    let (windows, flat): (Vec<_>, Vec<_>) = all.into_iter().partition(|window| window.scale > least);
    if windows.is_empty() {
        return Err(Unfit::Flat { channels: Vec::new() }.into());
    }
    let flat_starts = flat.iter().map(|window| window.start).collect();
    Ok(Fit { channels, length: params.window, step: params.window - params.overlap, windows, flat_starts })
}

fn measure(block: Rows, ranges: &[Range<usize>]) -> Vec<Window> {
    let channels = block.values.ncols();
    let mut windows: Vec<Window> = ranges.iter().map(|range| Window::of(block, range, channels)).collect();
    if channels <= MOST_SIDE_BY_SIDE {
        let whole: Vec<_> = windows.iter().map(|window| matrix::unpacked(&window.shape, channels)).collect();
        for (window, values) in windows.iter_mut().zip(batched::eigenvalues(&whole)) {
            window.largest = values[0];
        }
    }
    windows
}

/// Each channel less its mean, all divided by the root of their mean sum of squares; and that mean, or 0 if they are flat.
#[inline(always)]
fn standardised(block: Rows, range: &Range<usize>, channels: usize) -> (Vec<f32>, f64) {
    let (mut levels, mut squares) = (vec![0.0; channels], 0.0);
    for (channel, level) in levels.iter_mut().enumerate() {
        let samples = block.channel(channel, range);
        *level = summary::mean(samples);
        squares += summary::squares_about(samples, *level);
    }
    let scale = Some(squares / channels as f64).filter(|scale| scale.is_normal());
    let (gain, mut values) = (scale.map_or(0.0, |scale| 1.0 / scale.sqrt()), vec![0.0; channels * range.len()]);
    for (channel, (slots, level)) in values.chunks_mut(range.len()).zip(levels).enumerate() {
        for (slot, sample) in slots.iter_mut().zip(block.channel(channel, range)) {
            *slot = ((sample - level) * gain) as f32;
        }
    }
    (values, scale.unwrap_or(0.0))
}

impl Window {
    fn of(block: Rows, range: &Range<usize>, channels: usize) -> Self {
        let (values, scale) = lanes::vectorised(
            #[inline(always)]
            || standardised(block, range, channels),
        );
        let mut products = matrix::lower_gram(view(&DMatrix::from_vec(range.len(), channels, values)));
        let logs = (0..channels).map(|i| f64::from(products[(i, i)].max(FLOOR)).ln());
        let (shape, geometric_mean) = (matrix::packed(&products), summary::mean_of(logs).exp());
        let mut largest = 0.0;
        if channels > MOST_SIDE_BY_SIDE {
            matrix::mirror(&mut products);
            largest = leading::largest(&products);
        }
        Self { start: range.start, shape, scale, largest, geometric_mean }
    }

    /// Writes some entries of the normalised covariance.
    pub(crate) fn normalised(
        &self,
        normalization: Normalization,
        channels: usize,
        entries: Range<usize>,
        out: &mut [f64],
    ) {
        let log_offset = self.scale.ln() - (self.scale * channels as f64).ln() / channels as f64;
        let entries = out.iter_mut().zip(&self.shape[entries]);
        match normalization {
            Normalization::Norm => {
                let shrink = 1.0 / self.largest;
                for (slot, &entry) in entries {
                    *slot = f64::from(entry) * shrink;
                }
            }
            Normalization::Trace => {
                for (slot, &entry) in entries {
                    *slot = self.scale * (f64::from(entry) - 1.0);
                }
            }
            Normalization::Geomean => {
                for (slot, &entry) in entries {
                    *slot = self.scale * (f64::from(entry) - self.geometric_mean);
                }
            }
            Normalization::LogTrace => {
                for (slot, entry) in entries {
                    *slot = f64::from(entry.abs().max(FLOOR).ln()) + log_offset;
                }
            }
        }
    }

    /// Roughly the largest entry after normalisation.
    pub(crate) fn size(&self, normalization: Normalization) -> f64 {
        match normalization {
            Normalization::Norm | Normalization::LogTrace => 1.0,
            Normalization::Trace | Normalization::Geomean => self.scale * self.largest,
        }
    }

    pub(crate) fn log_variance(&self, channel: usize, channels: usize, length: usize) -> f64 {
        (f64::from(self.shape[matrix::packed_index(channel, channel, channels)].max(FLOOR)) * self.scale
            / length as f64)
            .ln()
    }

    /// Packed like `shape`.
    pub(crate) fn correlation(&self, channels: usize) -> Vec<f32> {
        let gains: Vec<f32> =
            (0..channels).map(|i| 1.0 / self.shape[matrix::packed_index(i, i, channels)].max(FLOOR).sqrt()).collect();
        let mut correlation = self.shape.clone();
        for (i, gain) in gains.iter().enumerate() {
            for (entry, other) in correlation[matrix::packed_index(i, i, channels)..].iter_mut().zip(&gains[i..]) {
                *entry *= gain * other;
            }
        }
        correlation
    }
}
