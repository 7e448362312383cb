//! Which frequencies carry each link.

use std::ops::Range;

use rayon::prelude::*;

use super::fitting::Fit;
use crate::common::error::{Result, Unfit};
use crate::common::progress::Progress;
use crate::numerics::matrix::{self, Matrix};
use crate::numerics::summary;

const HIGHEST_HZ: f64 = 64.0;
const FREQUENCIES: usize = 128;

/// A link's strength at one frequency. Neither has a unit.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Measure {
    /// Conditional spectral Granger causality, by Barnett and Seth's state-space method.
    Causality,
    /// Squared generalised partial directed coherence.
    Coherence,
}

/// The spectra of all links.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Rhythms {
    /// 128 frequencies, up to 64 Hz or half the sampling rate.
    pub frequencies_hz: Vec<f64>,
    /// For each source, frequencies x targets.
    causality: Vec<Matrix>,
    coherence: Vec<Matrix>,
    /// The number of stable models that were averaged; with none, everything is NaN.
    pub models: usize,
}

impl Rhythms {
    /// The mean over those of `fits` that are stable.
    ///
    /// # Errors
    /// [`Unfit::Parameter`] unless there are fits, all on as many channels, and a positive rate.
    ///
    /// ```
    /// use eigenscope::{Progress, methods::{granger, white_noise}};
    ///
    /// let (mut samples, progress) = (white_noise(5000, 2, 1), Progress::default());
    /// for t in 2..5000 {
    ///     samples[(t, 1)] += 0.5 * (samples[(t - 1, 0)] + samples[(t - 2, 0)]);
    /// }
    /// let fit = granger::fit(vec![samples], &granger::Params::default(), &progress)?;
    /// let rhythms = granger::Rhythms::of(&[&fit], 100.0, &progress)?;
    /// let link = rhythms.spectrum(granger::Measure::Causality, 1, 0);
    /// assert!(link[0] > 10.0 * link[127], "a sum of two samples passes slow waves");
    /// # Ok::<(), eigenscope::Error>(())
    /// ```
    pub fn of(fits: &[&Fit], rate_hz: f64, progress: &Progress) -> Result<Self> {
        let n = fits.first().map_or(0, |fit| fit.p.nrows());
        Unfit::unless(n > 0 && fits.iter().all(|fit| fit.p.nrows() == n), "fits", "one or more, on the same channels")?;
        Unfit::unless(rate_hz > 0.0 && rate_hz.is_finite(), "rate_hz", "positive")?;
        let step = HIGHEST_HZ.min(rate_hz / 2.0) / FREQUENCIES as f64;
        let frequencies_hz: Vec<f64> = (0..FREQUENCIES).map(|k| (k as f64 + 0.5) * step).collect();
        let cycles: Vec<f64> = frequencies_hz.iter().map(|hertz| hertz / rate_hz).collect();
        let stable: Vec<_> =
            fits.iter().filter(|fit| fit.spectral_radius < 1.0 && !fit.model.coefficients.is_empty()).collect();
        progress.begin("Spectra of the links", n * stable.len());
        let of_source = |source: usize| {
            let (mut causality, mut coherence, mut solved) =
                (Matrix::zeros(FREQUENCIES, n), Matrix::zeros(FREQUENCIES, n), 0.0);
            for fit in &stable {
                if let Some(spectrum) = fit.model.spectral_causality(source, &cycles) {
                    causality += spectrum;
                    solved += 1.0;
                }
                coherence += fit.model.directed_coherence(source, &cycles);
                progress.advance(1)?;
            }
            coherence.column_mut(source).fill(f64::NAN);
            Ok((causality / solved, coherence / stable.len() as f64))
        };
        let (causality, coherence) =
            (0..n).into_par_iter().map(of_source).collect::<Result<Vec<_>>>()?.into_iter().unzip();
        Ok(Self { frequencies_hz, causality, coherence, models: stable.len() })
    }

    /// The link `source` → `target` at each of the `frequencies_hz`.
    ///
    /// # Panics
    /// If there is no such channel.
    pub fn spectrum(&self, measure: Measure, target: usize, source: usize) -> &[f64] {
        let by_source = if measure == Measure::Causality { &self.causality } else { &self.coherence };
        matrix::column(&by_source[source], target)
    }

    /// Channels x channels: each link's mean over a band, unless that holds none of the frequencies.
    pub fn in_band(&self, measure: Measure, band_hz: Range<f64>) -> Option<Matrix> {
        let [first, end] =
            [band_hz.start, band_hz.end].map(|edge| self.frequencies_hz.partition_point(|&hertz| hertz < edge));
        let n = self.causality.len();
        (first < end).then(|| Matrix::from_fn(n, n, |i, j| summary::mean(&self.spectrum(measure, i, j)[first..end])))
    }

    pub(crate) fn values(&self) -> usize {
        2 * FREQUENCIES * self.causality.len().pow(2)
    }
}
