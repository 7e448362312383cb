//! Where noise ends and signal begins: by theory, or by surrogate data.

use rand::RngExt;
use rayon::prelude::*;

use super::eigenvalues::{Fit, SMALLEST};
use crate::common::error::{Result, Unfit};
use crate::common::progress::Progress;
use crate::methods::signal::Signal;
use crate::numerics::matrix::{self, Matrix, view};
use crate::numerics::rmt::Les;
use crate::numerics::{batched, lanes, random, summary};

/// The number of surrogate windows.
pub const SURROGATES: usize = 200;

/// What noise gives.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Null {
    /// The edge below which an eigenvalue is no noise.
    pub lower: f64,
    /// The edge above which an eigenvalue is no noise.
    pub upper: f64,
    /// For each of [`Les::ALL`], where it is known.
    pub les: [Option<Moments>; 4],
    /// The eigenvalues of all surrogate windows; empty by theory.
    pub pooled: Vec<f64>,
}

/// How a statistic is spread over windows of noise.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Moments {
    /// Its mean.
    pub mean: f64,
    /// Its standard deviation.
    pub deviation: f64,
}

impl Null {
    /// For independent samples: the Marchenko-Pastur edges, and the central limit of each statistic.
    pub fn by_theory(spectra: &Fit) -> Self {
        let moments = |les: Les| {
            les.under_noise(spectra.channels, spectra.rank, spectra.length)
                .map(|(mean, deviation)| Moments { mean, deviation })
        };
        Self { lower: spectra.law().lower, upper: spectra.law().upper, les: Les::ALL.map(moments), pooled: Vec::new() }
    }

    /// For the covariances of white noise of unit variance, which a [`background`](crate::methods::background) leaves.
    pub fn by_background(spectra: &Fit) -> Self {
        let moments = |les: Les| {
            let (mean, deviation) = les.under_unit_noise(spectra.rank, spectra.length);
            (spectra.rank < spectra.length).then_some(Moments { mean, deviation })
        };
        Self { les: Les::ALL.map(moments), ..Self::by_theory(spectra) }
    }

    /// For channels with their own rhythms but no links: windows of the `signal` behind `spectra`, with each channel
    /// shifted on its own. The edges leave 5 % of those with an eigenvalue beyond them.
    ///
    /// # Errors
    /// [`Unfit::Parameter`] if `signal` is not the one that was fitted; [`Unfit::Flat`] if most surrogates are flat.
    ///
    /// ```
    /// use eigenscope::{Progress, methods::{filter, spectrum, white_noise}};
    ///
    /// let progress = Progress::default();
    /// let smooth = filter::apply(&white_noise(6000, 8, 1), 100.0, &filter::Params::band(1.0, 10.0), &progress)?;
    /// let fit = spectrum::fit(&smooth, &spectrum::Params::new(200), &progress)?;
    /// let null = spectrum::Null::by_surrogates(&smooth, &fit, 0, &progress)?;
    /// assert!(null.upper > 1.3 * fit.law().upper, "rhythms alone widen the spectrum");
    /// # Ok::<(), eigenscope::Error>(())
    /// ```
    pub fn by_surrogates(signal: &impl Signal, spectra: &Fit, seed: u64, progress: &Progress) -> Result<Self> {
        let (n, length) = (spectra.channels, spectra.length);
        let x = signal.excerpt((8 * length).max(20_000), progress)?;
        Unfit::unless(x.ncols() == n && !x.is_empty(), "signal", "the one that was fitted")?;
        let surrogate = |index: usize| {
            let mut rng = random::stream(seed, index);
            // Evenly spaced shifts keep any two channels as far apart in time as the data allow.
            let (order, start) = (random::permutation(&mut rng, n), rng.random_range(0..x.nrows()));
            let shifted = Matrix::from_fn(length, n, |t, j| x[((start + order[j] * x.nrows() / n + t) % x.nrows(), j)]);
            matrix::correlation(view(&shifted)).ok()
        };
        let some = |batch: usize| {
            let matrices: Vec<_> = (batch * lanes::WIDTH..(batch + 1) * lanes::WIDTH).filter_map(surrogate).collect();
            progress.check().map(|()| batched::eigenvalues(&matrices))
        };
        let mut all = (0..SURROGATES / lanes::WIDTH).into_par_iter().map(some).collect::<Result<Vec<_>>>()?.concat();
        if all.len() < 20 {
            return Err(Unfit::Flat { channels: Vec::new() }.into());
        }
        for values in &mut all {
            *values = values.iter().take(length - 1).map(|value| value.max(SMALLEST)).collect();
        }
        let moments = |les: Les| {
            let series: Vec<f64> = all.iter().map(|values| les.of(values)).collect();
            // Shifting restores lost dimensions, after which the sums run over different numbers of terms.
            (spectra.rank == n)
                .then(|| Moments { mean: summary::mean(&series), deviation: summary::sample_variance(&series).sqrt() })
        };
        Ok(Self {
            lower: summary::quantile(all.iter().map(|values| values[values.len() - 1]), 0.05),
            upper: summary::quantile(all.iter().map(|values| values[0]), 0.95),
            les: Les::ALL.map(moments),
            pooled: all.concat(),
        })
    }

    /// Whether it comes from surrogates.
    pub fn is_surrogate(&self) -> bool {
        !self.pooled.is_empty()
    }
}
