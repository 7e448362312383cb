//! The mean response over trials.

use std::ops::Range;

use rayon::prelude::*;

use crate::common::error::{Result, Unfit};
use crate::methods::signal::{Rows, check_finite};
use crate::numerics::lanes::vectorised;
use crate::numerics::matrix::{self, Matrix};
use crate::numerics::summary;

/// The mean over trials, each less its own mean over the first samples, in the data's unit.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Evoked {
    /// Samples x channels.
    pub mean: Matrix,
    /// Its standard error; NaN for a single trial.
    pub error: Matrix,
    /// How many trials were averaged.
    pub trials: usize,
}

impl Evoked {
    /// Of `trials` (each samples x channels) whose first `baseline` samples come before the event.
    ///
    /// # Errors
    /// [`Unfit::Parameter`] for trials of different shapes or shorter than the baseline; [`Unfit::NotFinite`].
    ///
    /// ```
    /// use eigenscope::methods::{Matrix, factors::Evoked};
    ///
    /// let trials = [[5.0, 6.0], [1.0, 4.0]].map(|samples| Matrix::from_column_slice(2, 1, &samples));
    /// let evoked = Evoked::of(&trials, 1)?;
    /// assert_eq!((evoked.mean[1], evoked.error[1]), (2.0, 1.0));
    /// # Ok::<(), eigenscope::Error>(())
    /// ```
    pub fn of(trials: &[Matrix], baseline: usize) -> Result<Self> {
        let (samples, channels) = trials.first().map_or((0, 0), Matrix::shape);
        let are_alike = samples > 0 && trials.iter().all(|trial| trial.shape() == (samples, channels));
        Unfit::unless(are_alike && baseline <= samples, "trials", "of one shape, and as long as the baseline")?;
        let mut averager = Averager::new(samples, channels, baseline);
        for values in trials {
            check_finite(values)?;
            averager.take(Rows { values, first: 0 }, std::slice::from_ref(&(0..samples)), &[]);
        }
        Ok(averager.finish())
    }

    /// The global field power at each sample: the standard deviation over the `channels`.
    pub fn field_power(&self, channels: &[usize]) -> Vec<f64> {
        let at = |sample: usize| {
            summary::deviation(&channels.iter().map(|&channel| self.mean[(sample, channel)]).collect::<Vec<_>>())
        };
        (0..self.mean.nrows()).map(at).collect()
    }
}

pub struct Averager {
    sums: Matrix,
    squares: Matrix,
    baseline: usize,
    trials: usize,
}

impl Averager {
    pub fn new(samples: usize, channels: usize, baseline: usize) -> Self {
        Self { sums: matrix::zeros(samples, channels), squares: matrix::zeros(samples, channels), baseline, trials: 0 }
    }

    /// Undoes the `gains` that channels may have been scaled by.
    pub fn take(&mut self, rows: Rows, trials: &[Range<usize>], gains: &[f64]) {
        let (samples, baseline) = (self.sums.nrows(), self.baseline);
        let columns =
            self.sums.as_mut_slice().par_chunks_mut(samples).zip(self.squares.as_mut_slice().par_chunks_mut(samples));
        columns.enumerate().with_min_len((1 << 16) / (samples * trials.len()).max(1)).for_each(
            |(channel, (sums, squares))| {
                let shrink = 1.0 / gains.get(channel).unwrap_or(&1.0);
                for trial in trials {
                    let values = rows.channel(channel, trial);
                    let level = if baseline > 0 { summary::mean(&values[..baseline]) } else { 0.0 };
                    vectorised(
                        #[inline(always)]
                        || add(values, level, shrink, sums, squares),
                    );
                }
            },
        );
        self.trials += trials.len();
    }

    pub fn finish(self) -> Evoked {
        let (count, trials) = (self.trials as f64, self.trials);
        let mean = self.sums / count;
        let error = self
            .squares
            .zip_map(&mean, |squares, mean| ((squares / count - mean * mean).max(0.0) / (count - 1.0)).sqrt());
        Evoked { mean, error, trials }
    }
}

#[inline(always)]
fn add(values: &[f64], level: f64, shrink: f64, sums: &mut [f64], squares: &mut [f64]) {
    for ((sum, square), value) in sums.iter_mut().zip(squares).zip(values) {
        let own = (value - level) * shrink;
        *sum += own;
        *square += own * own;
    }
}
