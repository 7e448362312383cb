//! The eigenvalues of every window of one recording.

use std::ops::Range;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use crate::common::error::{Result, Unfit};
use crate::common::memory;
use crate::common::progress::Progress;
use crate::methods::signal::{Rows, Signal, checked_windows};
use crate::numerics::matrix::{self, Matrix, view};
use crate::numerics::rmt::{self, Les, MarchenkoPastur};
use crate::numerics::{batched, lanes, summary};

/// Rounding error leaves eigenvalues of about this size and either sign.
pub(crate) const SMALLEST: f64 = 1e-15;

const CACHED_VALUES: usize = 1 << 17;

/// How the windows are cut.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Params {
    /// The length of each window in samples; three for each channel is a good start.
    pub window: usize,
    /// The samples that each window shares with the next.
    pub overlap: usize,
    /// The number of dimensions that the channels span; by default as [`rank`] judges it.
    pub rank: Option<usize>,
}

impl Params {
    /// With windows of this many samples that do not overlap.
    pub fn new(window: usize) -> Self {
        Self { window, overlap: 0, rank: None }
    }
}

/// The spectra of all windows. Eigenvalues of correlations have no unit, and sum to the number of channels.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Fit {
    /// The number of channels.
    pub channels: usize,
    /// The number of dimensions that they span.
    pub rank: usize,
    /// Samples per window.
    pub length: usize,
    /// The first sample of each window.
    pub starts: Vec<usize>,
    /// A column for each window: its eigenvalues that are not null, falling.
    #[serde(with = "matrix::serialised")]
    pub eigenvalues: Matrix,
    /// Channels x channels: the mean over the windows.
    #[serde(with = "matrix::serialised")]
    pub mean_correlation: Matrix,
    /// How many windows were left out because a channel was flat in them.
    pub skipped: usize,
    /// Those channels.
    pub flat_channels: Vec<usize>,
}

/// The eigenvalues of the Pearson correlation matrix in each window of `signal` (samples x channels), to be set
/// against the law of Marchenko and Pastur (1967).
///
/// # Errors
/// [`Unfit::Parameter`] for fewer than two channels, a window under 3 samples, or an impossible overlap or rank;
/// [`Unfit::TooFewSamples`] if no window fits; [`Unfit::Flat`] if every window has a flat channel;
/// [`Unfit::NotFinite`].
///
/// ```
/// use eigenscope::{Progress, methods::{Matrix, spectrum, white_noise}};
///
/// let one_source = white_noise(4000, 1, 2) * Matrix::from_element(1, 16, 0.5);
/// let samples = white_noise(4000, 16, 1) + one_source;
/// let fit = spectrum::fit(&samples, &spectrum::Params::new(200), &Progress::default())?;
/// let edge = fit.law().upper;
/// assert_eq!(fit.mean_eigenvalues().iter().filter(|&&value| value > edge).count(), 1);
/// # Ok::<(), eigenscope::Error>(())
/// ```
pub fn fit(signal: &impl Signal, params: &Params, progress: &Progress) -> Result<Fit> {
    let (length, channels) = (params.window, signal.channels());
    Unfit::unless(channels >= 2, "the number of channels", "at least 2")?;
    Unfit::unless(params.rank.is_none_or(|rank| (1..=channels).contains(&rank)), "rank", "from 1 to the channels")?;
    let windows = checked_windows(signal, length, params.overlap)?;
    let bytes = 16.0 * windows.len() as f64 * channels as f64;
    memory::require(bytes, "keeping these eigenvalues", "use less overlap or a shorter span")?;
    let rank = params.rank.map_or_else(|| rank(signal, progress), Ok)?;
    let kept = rank.min(length - 1);
    let (mut starts, mut values, mut flat) = (Vec::new(), Vec::new(), Vec::new());
    let mut sum = matrix::zeros(channels, channels);
    signal.stream(&windows, progress, &mut |block, run| {
        // Rounds of a fixed size bound the memory, and keep the sum the same on any number of threads.
        for round in run.chunks(64 * lanes::WIDTH) {
            let parts = round.par_chunks(lanes::WIDTH).map(|windows| Part::of(block, windows, progress));
            for part in parts.collect::<Result<Vec<_>>>()? {
                starts.extend(part.starts);
                values.extend(
                    part.eigenvalues.iter().flat_map(|spectrum| &spectrum[..kept]).map(|value| value.max(SMALLEST)),
                );
                flat.extend(part.flat);
                if let Some(part) = part.sum {
                    sum += part;
                }
            }
        }
        Ok(())
    })?;
    let (skipped, mut flat_channels) = (flat.len(), Vec::new());
    for channel in flat {
        flat_channels.extend((!flat_channels.contains(&channel)).then_some(channel));
    }
    if starts.is_empty() {
        return Err(Unfit::Flat { channels: flat_channels }.into());
    }
    let (eigenvalues, mean_correlation) = (Matrix::from_vec(kept, starts.len(), values), sum / starts.len() as f64);
    Ok(Fit { channels, rank, length, starts, eigenvalues, mean_correlation, skipped, flat_channels })
}

impl Fit {
    /// The eigenvalues of each window, falling.
    pub fn windows(&self) -> std::slice::Chunks<'_, f64> {
        self.eigenvalues.as_slice().chunks(self.eigenvalues.nrows())
    }

    /// A linear eigenvalue statistic of each window.
    pub fn series(&self, les: Les) -> Vec<f64> {
        self.windows().map(|values| les.of(values)).collect()
    }

    /// The mean over windows of the largest eigenvalue, the second, and so on.
    pub fn mean_eigenvalues(&self) -> Vec<f64> {
        self.eigenvalues.column_mean().as_slice().to_vec()
    }

    /// The law for noise that spans as many dimensions as these data do.
    pub fn law(&self) -> MarchenkoPastur {
        MarchenkoPastur::new(self.rank as f64 / self.length as f64, self.channels as f64 / self.rank as f64)
    }

    /// The chance that white noise gives a window so large an eigenvalue, by Tracy and Widom's law.
    pub fn tracy_widom_p(&self, largest: f64) -> f64 {
        rmt::tracy_widom_tail(largest / self.law().variance, self.rank, self.length)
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
    fn of(block: Rows, windows: &[Range<usize>], progress: &Progress) -> Result<Self> {
        let (mut starts, mut correlations, mut flat) = (Vec::new(), Vec::new(), Vec::new());
        // Channel by channel, neighbouring windows are one run of memory, which is fetched several times as fast.
        let (length, channels) = (windows[0].len(), block.values.ncols());
        let together = (CACHED_VALUES / (length * channels)).max(1);
        let centred = windows.chunks(together).flat_map(|some| {
            let mut copies: Vec<Vec<f64>> = some.iter().map(|_| Vec::with_capacity(length * channels)).collect();
            for channel in 0..channels {
                for (copy, window) in copies.iter_mut().zip(some) {
                    let samples = block.channel(channel, window);
                    let level = summary::mean(samples);
                    copy.extend(samples.iter().map(|sample| sample - level));
                }
            }
            copies.into_iter().map(|copy| Matrix::from_vec(length, channels, copy))
        });
        for (window, centred) in windows.iter().zip(centred) {
            progress.check()?;
            match matrix::correlation_from(block.part(window), &centred) {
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

/// The number of dimensions that the channels of `signal` (samples x channels) span. Give it unfiltered samples if
/// you have them: a narrow band leaves tiny eigenvalues of its own.
///
/// # Errors
/// [`Unfit::NotFinite`].
///
/// ```
/// use eigenscope::{Progress, methods::{spectrum, white_noise}};
///
/// let mixtures_of_three = white_noise(2000, 3, 1) * white_noise(3, 8, 2);
/// assert_eq!(spectrum::rank(&mixtures_of_three, &Progress::default())?, 3);
/// # Ok::<(), eigenscope::Error>(())
/// ```
pub fn rank(signal: &impl Signal, progress: &Progress) -> Result<usize> {
    let n = signal.channels();
    let excerpt = signal.excerpt((10 * n).max(4000), progress)?;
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
    Ok((1..limit).find(|&k| is_null(k)).map_or(n, |k| (k + n - varying).min(n)))
}
