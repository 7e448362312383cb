//! The eigenvalues of every window of one recording.

use std::ops::Range;
use std::sync::Arc;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use crate::common::error::{Error, Result};
use crate::common::memo::{Key, Memo, Weigh};
use crate::common::progress::Progress;
use crate::common::{memory, words};
use crate::form::Length;
use crate::numerics::matrix::{self, Matrix, view};
use crate::numerics::rmt::{self, Les, MarchenkoPastur};
use crate::numerics::{batched, lanes, summary};
use crate::signal::{Prepared, SampleBlock};

/// Rounding error leaves eigenvalues of about this size and either sign.
pub const SMALLEST: f64 = 1e-15;

#[derive(Debug, Serialize, Deserialize)]
pub struct Spectra {
    pub channels: usize,
    /// The number of dimensions that the channels span.
    pub rank: usize,
    /// Samples per window.
    pub length: usize,
    pub starts: Vec<usize>,
    pub starts_s: Vec<f64>,
    /// A column for each window: its eigenvalues that are not null, falling.
    #[serde(with = "matrix::serialised")]
    pub eigenvalues: Matrix,
    #[serde(with = "matrix::serialised")]
    pub mean_correlation: Matrix,
    /// How many windows were left out, and the channels that were flat in them.
    skipped: (usize, Vec<String>),
}

impl Weigh for Spectra {
    fn bytes(&self) -> usize {
        8 * (self.eigenvalues.len() + self.mean_correlation.len() + 2 * self.starts.len())
    }
}

impl Spectra {
    pub fn of(
        prepared: &Prepared,
        length: usize,
        overlap: Length,
        memo: &Memo,
        progress: &Progress,
    ) -> Result<Arc<Self>> {
        memo.keep_archived(Key::of(("spectra", prepared.key(), length, overlap.samples(prepared.rate_hz))), || {
            let (windows, channels) = (prepared.windows(length, overlap)?, prepared.channels.len());
            memory::require(
                16.0 * windows.len() as f64 * channels as f64,
                "keeping these eigenvalues",
                "use less overlap or a shorter span",
            )?;
            let rank = rank(prepared, memo, progress)?;
            let kept = rank.min(length - 1);
            let (mut starts, mut values, mut flat, mut sum) =
                (Vec::new(), Vec::new(), Vec::new(), matrix::zeros(channels, channels));
            prepared.stream(&windows, memo, progress, |block, run| {
                // Rounds of a fixed size bound the memory, and keep the sum the same on any number of threads.
                for round in run.chunks(64 * lanes::WIDTH) {
                    let parts = round.par_chunks(lanes::WIDTH).map(|windows| Part::of(block, windows, progress));
                    for part in parts.collect::<Result<Vec<_>>>()? {
                        starts.extend(part.starts);
                        values.extend(
                            part.eigenvalues
                                .iter()
                                .flat_map(|spectrum| &spectrum[..kept])
                                .map(|value| value.max(SMALLEST)),
                        );
                        flat.extend(part.flat);
                        if let Some(part) = part.sum {
                            sum += part;
                        }
                    }
                }
                Ok(())
            })?;
            let skipped = (
                flat.len(),
                words::distinct(flat)
                    .into_iter()
                    .map(|channel| prepared.channels[channel].name.clone())
                    .collect::<Vec<_>>(),
            );
            if starts.is_empty() {
                return Err(Error::settings(format!(
                    "in every window some channel is flat ({}); leave those channels out",
                    words::list(skipped.1)
                )));
            }
            Ok(Self {
                channels,
                rank,
                length,
                starts_s: starts.iter().map(|&start| prepared.time_of(start)).collect(),
                eigenvalues: Matrix::from_vec(kept, starts.len(), values),
                mean_correlation: sum / starts.len() as f64,
                starts,
                skipped,
            })
        })
    }

    pub fn windows(&self) -> std::slice::Chunks<'_, f64> {
        self.eigenvalues.as_slice().chunks(self.eigenvalues.nrows())
    }

    pub fn series(&self, les: Les) -> Vec<f64> {
        self.windows().map(|values| les.of(values)).collect()
    }

    pub fn mean_eigenvalues(&self) -> Vec<f64> {
        self.eigenvalues.column_mean().as_slice().to_vec()
    }

    /// The law for noise that spans as many dimensions as these data do.
    pub fn law(&self) -> MarchenkoPastur {
        MarchenkoPastur::new(self.rank as f64 / self.length as f64, self.channels as f64 / self.rank as f64)
    }

    pub fn tracy_widom_p(&self, largest: f64) -> f64 {
        rmt::tracy_widom_tail(largest / self.law().variance, self.rank, self.length)
    }

    /// The correlation matrix of one window, read again.
    pub fn correlation(&self, prepared: &Prepared, window: usize, memo: &Memo, progress: &Progress) -> Result<Matrix> {
        let mut found = self.mean_correlation.clone();
        let samples = self.starts[window]..self.starts[window] + self.length;
        prepared.stream(std::slice::from_ref(&samples), memo, progress, |block, _| {
            found = matrix::scatter(block.part(&samples));
            Ok(())
        })?;
        matrix::to_unit_diagonal(&mut found);
        Ok(found)
    }

    pub fn remarks(&self) -> Vec<String> {
        let Self { channels, rank, length, skipped: (skipped, flat), .. } = self;
        let remarks = [
            (
                rank < channels,
                format!(
                    "The {channels} channels span only {rank} dimensions; the null eigenvalues are left out of the \
                     statistics."
                ),
            ),
            (
                length <= rank,
                format!(
                    "A window of {length} samples has at most {} eigenvalues that are not zero; the rest are left out \
                     of the statistics.",
                    length - 1
                ),
            ),
            (
                *skipped > 0,
                format!("Left out {} with a flat channel ({}).", words::count(*skipped, "window"), words::list(flat)),
            ),
        ];
        remarks.into_iter().filter(|remark| remark.0).map(|remark| remark.1).collect()
    }
}

/// A few windows whose eigenvalues are found together.
struct Part {
    starts: Vec<usize>,
    eigenvalues: Vec<Vec<f64>>,
    sum: Option<Matrix>,
    flat: Vec<usize>,
}

impl Part {
    fn of(block: &SampleBlock, windows: &[Range<usize>], progress: &Progress) -> Result<Self> {
        let (mut starts, mut correlations, mut flat) = (Vec::new(), Vec::new(), Vec::new());
        for window in windows {
            progress.check()?;
            match matrix::correlation(block.part(window)) {
                Ok(correlation) => {
                    starts.push(window.start);
                    correlations.push(correlation);
                }
                Err(channel) => flat.push(channel),
            }
        }
        let eigenvalues = batched::eigenvalues(&correlations);
        Ok(Self { starts, eigenvalues, sum: correlations.into_iter().reduce(|sum, next| sum + next), flat })
    }
}

/// Judged on a long unfiltered excerpt, because a short filtered window has tiny eigenvalues of its own.
fn rank(prepared: &Prepared, memo: &Memo, progress: &Progress) -> Result<usize> {
    struct Rank(usize);
    impl Weigh for Rank {}
    let (unfiltered, n) = (prepared.clone().with_band(None), prepared.channels.len());
    let found = memo.keep(Key::of(("rank", unfiltered.key())), || {
        let excerpt = unfiltered.excerpt((10 * n).max(4000), progress)?;
        let mut correlation = matrix::scatter(view(&excerpt));
        let varying = correlation.diagonal().iter().filter(|&&variance| variance > 0.0).count();
        matrix::to_unit_diagonal(&mut correlation);
        let values = matrix::Eigen::of(&correlation).values;
        // Null eigenvalues are rounding error, or quantisation noise at the foot of a cliff.
        let is_null = |k: usize| {
            values[k] < 1e-11 * values[0]
                || (values[k] < 1e-4
                    && values[k] < 1e-3 * values[k - 1]
                    && summary::median(values[k..varying].iter().copied()) > 1e-3 * values[k])
        };
        let limit = varying.min(excerpt.nrows().saturating_sub(1));
        Ok(Rank((1..limit).find(|&k| is_null(k)).map_or(n, |k| k + n - varying)))
    })?;
    Ok(found.0.min(n - prepared.loop_closers().len()).max(1))
}
