//! The covariance of every window of one recording, and its normalisations.

use std::ops::Range;
use std::sync::Arc;

use nalgebra::DMatrix;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::Normalization;
use super::profile::Profile;
use crate::analysis::duplicates::Signature;
use crate::common::error::{Error, Result};
use crate::common::memo::{Key, Memo, Weigh};
use crate::common::progress::Progress;
use crate::form::Length;
use crate::numerics::leading::Tracker;
use crate::numerics::matrix::{self, view};
use crate::numerics::{batched, lanes, summary};
use crate::signal::{Prepared, SampleBlock};

/// Stands in for zero, relative to the mean variance, wherever a logarithm is taken.
pub const FLOOR: f32 = 1e-12;

#[derive(Debug, Serialize, Deserialize)]
pub struct Window {
    pub start_s: f64,
    /// C = XX' divided by its mean diagonal entry: the upper triangle with the diagonal.
    pub shape: Vec<f32>,
    /// That mean diagonal entry.
    pub scale: f64,
    /// The largest eigenvalue of `shape`, and the geometric mean of its diagonal.
    largest: f64,
    geometric_mean: f64,
}

#[derive(Debug, Serialize, Deserialize)]
pub struct Covariances {
    pub key: Key,
    pub channels: usize,
    /// Samples per window, and between the starts of windows.
    pub length: usize,
    pub step: usize,
    pub windows: Vec<Window>,
    /// Windows in which every channel is flat.
    pub flat_starts_s: Vec<f64>,
    pub(super) profile: Profile,
    pub(super) signature: Signature,
}

impl Weigh for Covariances {
    fn bytes(&self) -> usize {
        (self.windows.len() + 4) * (4 * self.windows[0].shape.len() + 80)
    }
}

impl Covariances {
    pub fn of(
        prepared: &Prepared,
        length: usize,
        overlap: Length,
        memo: &Memo,
        progress: &Progress,
    ) -> Result<Arc<Self>> {
        let key = Key::of(("covariances", prepared.key(), length, overlap.samples(prepared.rate_hz)));
        memo.keep_archived(key, || {
            let (ranges, channels) = (prepared.windows(length, overlap)?, prepared.channels.len());
            let mut all = Vec::new();
            prepared.stream(&ranges, memo, progress, |block, run| {
                let some = |ranges: &[Range<usize>]| progress.check().map(|()| measure(prepared, block, ranges));
                all.extend(
                    run.par_chunks(if channels > 64 { 2 } else { lanes::WIDTH })
                        .map(some)
                        .collect::<Result<Vec<_>>>()?
                        .into_iter()
                        .flatten(),
                );
                Ok(())
            })?;
            // A filter leaves a fading echo in a flat stretch, so flat means a millionth of the usual amplitude.
            let least = 1e-12 * summary::quantile(all.iter().map(|window| window.scale), 0.9);
            let (windows, flat): (Vec<_>, Vec<_>) = all.into_iter().partition(|window| window.scale > least);
            if windows.is_empty() {
                return Err(Error::settings("every window is flat"));
            }
            Ok(Self {
                key,
                channels,
                length,
                step: length - overlap.samples(prepared.rate_hz),
                profile: Profile::of(&windows, channels, length),
                signature: Signature::of(prepared, memo, progress)?,
                flat_starts_s: flat.iter().map(|window| window.start_s).collect(),
                windows,
            })
        })
    }
}

fn measure(prepared: &Prepared, block: &SampleBlock, ranges: &[Range<usize>]) -> Vec<Window> {
    let channels = prepared.channels.len();
    let mut windows: Vec<Window> =
        ranges.iter().map(|range| Window::of(block, range, channels, prepared.time_of(range.start))).collect();
    let whole: Vec<_> = windows.iter().map(|window| matrix::unpacked(&window.shape, channels)).collect();
    let mut tracker = Tracker::new(1);
    let largest: Vec<f64> = if channels > 64 {
        whole.iter().map(|matrix| tracker.next(matrix).values[0]).collect()
    } else {
        batched::eigenvalues(&whole).iter().map(|values| values[0]).collect()
    };
    for ((window, whole), largest) in windows.iter_mut().zip(&whole).zip(largest) {
        window.largest = largest;
        window.geometric_mean =
            summary::mean_of(whole.diagonal().iter().map(|variance| variance.max(FLOOR.into()).ln())).exp();
    }
    windows
}

impl Window {
    fn of(block: &SampleBlock, range: &Range<usize>, channels: usize, start_s: f64) -> Self {
        let each = || (0..channels).map(|channel| block.channel(channel, range));
        let scale = summary::mean_of(each().map(summary::squares));
        let gain = if scale.is_normal() { 1.0 / scale.sqrt() } else { 0.0 };
        let mut values = Vec::with_capacity(channels * range.len());
        for channel in each() {
            let level = summary::mean(channel);
            values.extend(channel.iter().map(|value| ((value - level) * gain) as f32));
        }
        let shape = matrix::packed(&matrix::lower_gram(view(&DMatrix::from_vec(range.len(), channels, values))));
        Self { start_s, shape, scale: if gain > 0.0 { scale } else { 0.0 }, largest: 0.0, geometric_mean: 0.0 }
    }

    /// Writes some entries of the normalised covariance.
    pub fn normalised(&self, normalization: Normalization, channels: usize, entries: Range<usize>, out: &mut [f64]) {
        let log_offset = self.scale.ln() - (self.scale * channels as f64).ln() / channels as f64;
        let entries = out.iter_mut().zip(&self.shape[entries]);
        match normalization {
            Normalization::Norm => {
                for (slot, &entry) in entries {
                    *slot = f64::from(entry) / self.largest;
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
    pub fn size(&self, normalization: Normalization) -> f64 {
        match normalization {
            Normalization::Norm | Normalization::LogTrace => 1.0,
            Normalization::Trace | Normalization::Geomean => self.scale * self.largest,
        }
    }
}
