//! Samples that a method can read a part at a time, so that a day's recording need not be in memory.

use std::ops::Range;

use faer::MatRef;

use crate::common::error::{Result, Unfit};
use crate::common::progress::Progress;
use crate::numerics::matrix::{self, Matrix, view};
use crate::numerics::random;

/// Is shown consecutive samples, and the windows that lie within them.
pub type Visit<'a> = &'a mut dyn FnMut(Rows, &[Range<usize>]) -> Result<()>;

/// Samples x channels. A [`Matrix`] is one; implement it for data that are too long to hold.
pub trait Signal: Sync {
    /// The number of channels.
    fn channels(&self) -> usize;

    /// The unbroken ranges of samples that may be used, in order. No window reaches across two.
    fn stretches(&self) -> Vec<Range<usize>>;

    /// Shows `visit` all `windows` in order, as many at a time as is convenient. They rise, and each lies in a stretch.
    ///
    /// # Errors
    /// If samples cannot be read or are not finite, or `visit` fails.
    fn stream(&self, windows: &[Range<usize>], progress: &Progress, visit: Visit) -> Result<()>;

    /// About `most` samples (rows) from several places, or all if there are fewer.
    ///
    /// # Errors
    /// If samples cannot be read or are not finite.
    fn excerpt(&self, most: usize, progress: &Progress) -> Result<Matrix>;
}

/// Consecutive samples of all channels of a [`Signal`].
#[derive(Clone, Copy)]
pub struct Rows<'a> {
    /// Samples x channels.
    pub values: &'a Matrix,
    /// The number of the sample in the first row.
    pub first: usize,
}

impl<'a> Rows<'a> {
    /// Samples x channels.
    pub(crate) fn part(self, samples: &Range<usize>) -> MatRef<'a, f64> {
        view(self.values).subrows(samples.start - self.first, samples.len())
    }

    pub(crate) fn channel(self, channel: usize, samples: &Range<usize>) -> &'a [f64] {
        &matrix::column(self.values, channel)[samples.start - self.first..][..samples.len()]
    }
}

impl Signal for Matrix {
    fn channels(&self) -> usize {
        self.ncols()
    }

    fn stretches(&self) -> Vec<Range<usize>> {
        Vec::from_iter((!self.is_empty()).then_some(0..self.nrows()))
    }

    fn stream(&self, windows: &[Range<usize>], progress: &Progress, visit: Visit) -> Result<()> {
        check_finite(self)?;
        progress.begin("Reading windows", windows.len());
        for some in windows.chunks(512) {
            visit(Rows { values: self, first: 0 }, some)?;
            progress.advance(some.len())?;
        }
        Ok(())
    }

    fn excerpt(&self, most: usize, _: &Progress) -> Result<Matrix> {
        check_finite(self)?;
        let rows: Vec<usize> = excerpt_pieces(&self.stretches(), most).into_iter().flatten().collect();
        Ok(self.select_rows(&rows))
    }
}

/// The pieces of `stretches` that make an excerpt of about `most` samples.
pub(crate) fn excerpt_pieces(stretches: &[Range<usize>], most: usize) -> Vec<Range<usize>> {
    const PLACES: usize = 4;
    let all = pieces(stretches, most.div_ceil(PLACES).max(1));
    let wanted = most.saturating_mul(all.len()).div_ceil(stretches.iter().map(Range::len).sum::<usize>().max(1));
    crate::numerics::summary::spread_indices(all.len(), wanted).into_iter().map(|piece| all[piece].clone()).collect()
}

/// All of `stretches`, in pieces of at most `length`.
pub(crate) fn pieces(stretches: &[Range<usize>], length: usize) -> Vec<Range<usize>> {
    let cut = |stretch: &Range<usize>| {
        let end = stretch.end;
        stretch.clone().step_by(length).map(move |start| start..end.min(start + length))
    };
    stretches.iter().flat_map(cut).collect()
}

/// Windows of `length` every `step` samples, from the start of each stretch; remainders are dropped.
pub(crate) fn windows(stretches: &[Range<usize>], length: usize, step: usize) -> Vec<Range<usize>> {
    let starts = |stretch: &Range<usize>| (stretch.start..(stretch.end + 1).saturating_sub(length)).step_by(step);
    stretches.iter().flat_map(starts).map(|start| start..start + length).collect()
}

/// The windows of a signal, of which there must be one.
pub(crate) fn checked_windows(signal: &impl Signal, length: usize, overlap: usize) -> Result<Vec<Range<usize>>> {
    Unfit::unless(length >= 3, "window", "at least 3 samples")?;
    Unfit::unless(overlap < length, "overlap", "shorter than the window")?;
    let stretches = signal.stretches();
    Unfit::unless_enough(stretches.iter().map(Range::len).max().unwrap_or(0), length)?;
    Ok(windows(&stretches, length, length - overlap))
}

pub(crate) fn check_finite(samples: &Matrix) -> Result<()> {
    if matrix::is_finite(samples) {
        return Ok(());
    }
    match samples.as_slice().iter().position(|value| !value.is_finite()) {
        Some(place) => Err(Unfit::NotFinite { channel: place / samples.nrows() }.into()),
        None => Ok(()),
    }
}

/// Independent Gaussian samples x channels of unit variance, to try a method on. A seed always gives the same values.
///
/// ```
/// assert_eq!(eigenscope::methods::white_noise(1000, 4, 7).shape(), (1000, 4));
/// ```
pub fn white_noise(samples: usize, channels: usize, seed: u64) -> Matrix {
    random::gaussian(&mut random::stream(seed, 0), samples, channels)
}
