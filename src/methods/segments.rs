//! One channel at a time: the correlations between its consecutive segments.

use std::ops::Range;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::signal::{Signal, windows};
use crate::common::error::{Result, Unfit};
use crate::common::memory;
use crate::common::progress::Progress;
use crate::numerics::matrix::{self, Matrix, view};
use crate::numerics::rmt::{self, MarchenkoPastur};
use crate::numerics::{batched, summary};

pub(crate) const SHORTEST: usize = 4;

/// How each channel is cut.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Params {
    /// The samples in each segment.
    pub length: usize,
    /// The number of segments, taken from the start.
    pub count: usize,
}

impl Params {
    /// For `count` segments of `length` samples.
    pub fn new(length: usize, count: usize) -> Self {
        Self { length, count }
    }

    /// The law that the eigenvalues of white noise follow.
    pub fn law(&self) -> MarchenkoPastur {
        MarchenkoPastur::new(self.count as f64 / self.length as f64, 1.0)
    }
}

/// The result for all channels.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Fit {
    /// One for each channel.
    pub channels: Vec<Spectrum>,
}

/// One channel. Everything is empty or NaN if it is flat in some segment. Nothing here has a unit.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Spectrum {
    /// Segments x segments.
    #[serde(with = "matrix::serialised")]
    pub correlation: Matrix,
    /// Falling, without the zeros that too few samples force.
    pub eigenvalues: Vec<f64>,
    /// The Kolmogorov-Smirnov distance of the eigenvalues from [`Params::law`].
    pub from_marchenko_pastur: f64,
    /// The same from Wigner's surmise, which the source paper compares them with.
    pub from_wigner: f64,
}

/// The longest segments of which `count` fit.
pub(crate) fn longest_fit(stretches: &[Range<usize>], count: usize) -> usize {
    let (mut fits, mut too_long) = (0, stretches.iter().map(Range::len).max().unwrap_or(0) + 1);
    while too_long - fits > 1 {
        let length = (fits + too_long) / 2;
        let pieces: usize = stretches.iter().map(|stretch| stretch.len() / length).sum();
        *(if pieces >= count { &mut fits } else { &mut too_long }) = length;
    }
    fits
}

/// For each channel of `signal` (samples x channels), the eigenvalues of the correlations between its segments, as in
/// Lei and Li's "Random matrix theory analysis of EEG data".
///
/// # Errors
/// [`Unfit::Parameter`] for under 4 samples or 2 segments; [`Unfit::TooFewSamples`] if they do not fit;
/// [`Unfit::NotFinite`].
///
/// ```
/// use eigenscope::{Progress, methods::{segments, white_noise}};
///
/// let fit = segments::fit(&white_noise(10_000, 2, 1), &segments::Params::new(400, 25), &Progress::default())?;
/// assert!(fit.channels.iter().all(|channel| channel.from_marchenko_pastur < 0.15));
/// # Ok::<(), eigenscope::Error>(())
/// ```
pub fn fit(signal: &impl Signal, params: &Params, progress: &Progress) -> Result<Fit> {
    let Params { length, count } = *params;
    Unfit::unless(length >= SHORTEST, "length", "at least 4 samples")?;
    Unfit::unless(count >= 2, "count", "at least 2")?;
    let (segments, law) = (windows(&signal.stretches(), length, length), params.law());
    Unfit::unless_enough(segments.len() * length, count.saturating_mul(length))?;
    let bytes = 8.0 * (length * count * signal.channels()) as f64;
    memory::require(bytes, "holding these segments", "use shorter segments or fewer channels")?;
    let mut cut = vec![Vec::with_capacity(length * count); signal.channels()];
    signal.stream(&segments[..count], progress, &mut |rows, run| {
        for (channel, values) in cut.iter_mut().enumerate() {
            for segment in run {
                values.extend_from_slice(rows.channel(channel, segment));
            }
        }
        Ok(())
    })?;
    let spectrum = |values: Vec<f64>| {
        let correlation =
            matrix::correlation(view(&Matrix::from_vec(length, count, values))).unwrap_or_else(|_| Matrix::zeros(0, 0));
        let mut eigenvalues = if correlation.is_empty() {
            Vec::new()
        } else {
            batched::eigenvalues(std::slice::from_ref(&correlation)).concat()
        };
        eigenvalues.truncate(length - 1);
        Spectrum {
            from_marchenko_pastur: summary::distribution_distance(&eigenvalues, |x| law.cdf(x)),
            from_wigner: summary::distribution_distance(&eigenvalues, rmt::wigner_cdf),
            correlation,
            eigenvalues,
        }
    };
    Ok(Fit { channels: cut.into_par_iter().map(spectrum).collect() })
}
