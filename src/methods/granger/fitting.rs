//! One vector autoregression, and the links that it shows.

use nalgebra::DMatrix;
use serde::{Deserialize, Serialize};

use crate::common::error::{Result, Unfit};
use crate::common::memory;
use crate::common::progress::Progress;
use crate::methods::signal::check_finite;
use crate::numerics::hypothesis::{self, chi_squared_tail};
use crate::numerics::matrix::{self, Matrix};
use crate::numerics::var::{self, Autoregression, Criteria, Regression, Reversal, Whiteness};

const USUAL_HIGHEST_ORDER: usize = 20;
/// Unasked, the search stays below this many weights per equation.
const MOST_WEIGHTS: usize = 1500;

/// How the order is chosen. By default BIC chooses, up to 20 or what the data support.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub struct Params {
    /// How many samples back the model looks; without it the `criterion` chooses.
    pub order: Option<usize>,
    /// The highest order that is tried.
    pub max_order: Option<usize>,
    /// What chooses the order.
    pub criterion: Criterion,
    /// Whether to add the time-reversed test.
    pub reverses_time: bool,
}

/// An information criterion.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Criterion {
    /// Schwarz's.
    #[default]
    Bic,
    /// Akaike's, which tends to choose higher orders.
    Aic,
}

/// The allowance for testing every pair of channels.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Correction {
    /// None.
    None,
    /// Benjamini and Hochberg's false discovery rate.
    Fdr,
    /// Bonferroni's.
    Bonferroni,
}

/// What counts as a link. By default, a false discovery rate of 5 %.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Significance {
    /// The level of the test.
    pub alpha: f64,
    /// The allowance for many tests.
    pub correction: Correction,
    /// The least conditional Granger causality.
    pub threshold: f64,
}

impl Default for Significance {
    fn default() -> Self {
        Self { alpha: 0.05, correction: Correction::Fdr, threshold: 0.0 }
    }
}

impl Significance {
    fn corrected(&self, p: &Matrix, tests: usize) -> Matrix {
        match self.correction {
            Correction::None => p.clone(),
            Correction::Bonferroni => p * tests as f64,
            Correction::Fdr => Matrix::from_vec(p.nrows(), p.ncols(), hypothesis::false_discovery(p.as_slice())),
        }
    }
}

/// Channels x channels: entry (i, j) is true if j → i.
pub type Pattern = DMatrix<bool>;

/// A fitted model with its tests and checks. Nothing in it has a unit.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Fit {
    /// Empty when the order was given.
    pub criteria: Criteria,
    /// The weights, the Wald statistics and the conditional Granger causalities.
    pub model: Autoregression,
    /// Entry (i, j): the uncorrected p-value of j → i. The diagonal is NaN.
    #[serde(with = "matrix::serialised")]
    pub p: Matrix,
    /// Below 1 if the model is stable.
    pub spectral_radius: f64,
    /// The test of the residuals.
    pub whiteness: Whiteness,
    /// The time-reversed test, if it was asked for and the samples suffice.
    #[serde(default)]
    pub reversal: Option<Reversal>,
}

impl Params {
    /// The highest order that is fitted to trials of these `lengths`.
    pub(crate) fn highest_order(&self, lengths: &[usize], channels: usize) -> usize {
        let is_comfortable = |order: &usize| predicted(lengths, *order) >= 3 * var::samples_needed(channels, *order);
        let limit = USUAL_HIGHEST_ORDER.min((MOST_WEIGHTS / channels).max(1));
        self.order.or(self.max_order).or((1..=limit).take_while(is_comfortable).last()).unwrap_or(1)
    }
}

/// The samples that have a whole past.
fn predicted(lengths: &[usize], order: usize) -> usize {
    lengths.iter().map(|length| length.saturating_sub(order)).sum()
}

/// Fits one vector autoregression with a constant to all `trials` (each samples x channels; one for continuous data) by
/// least squares, and tests every link given all other channels (Granger, 1969; Geweke, 1984). No lag reaches across
/// trials. A low-pass filter beforehand makes false links common.
///
/// # Errors
/// [`Unfit::Parameter`] for under two channels, trials with different channels, or an order of zero;
/// [`Unfit::TooFewSamples`] for the order; [`Unfit::Determined`] if some channels are sums of others (see
/// [`dependent_channels`](super::dependent_channels)) or are pure tones; [`Unfit::NotFinite`].
///
/// ```
/// use eigenscope::{Progress, methods::{granger, white_noise}};
///
/// let mut samples = white_noise(3000, 3, 1);
/// for t in 2..3000 {
///     samples[(t, 1)] += 0.5 * samples[(t - 2, 0)];
/// }
/// let fit = granger::fit(vec![samples], &granger::Params::default(), &Progress::default())?;
/// let links = fit.pattern(&granger::Significance::default());
/// assert!(fit.model.order == 2 && links[(1, 0)] && !links[(0, 1)]);
/// # Ok::<(), eigenscope::Error>(())
/// ```
pub fn fit(trials: Vec<Matrix>, params: &Params, progress: &Progress) -> Result<Fit> {
    let n = trials.first().map_or(0, Matrix::ncols);
    Unfit::unless(
        n >= 2 && trials.iter().all(|trial| trial.ncols() == n),
        "trials",
        "of the same two or more channels",
    )?;
    let lengths: Vec<usize> = trials.iter().map(Matrix::nrows).collect();
    let highest = params.highest_order(&lengths, n);
    Unfit::unless(highest > 0, "order", "at least 1")?;
    let needed = var::samples_needed(n, highest);
    if predicted(&lengths, highest) < needed {
        let needed = needed.saturating_add(highest.saturating_mul(trials.len()));
        return Err(Unfit::TooFewSamples { needed, found: predicted(&lengths, 0) }.into());
    }
    trials.iter().try_for_each(check_finite)?;
    memory::require(100.0 * (needed as f64).powi(2), "this model", "lower the order or choose fewer channels")?;
    let regression = Regression::new(trials, highest, progress)?;
    let criteria = if params.order.is_some() { Criteria::default() } else { regression.criteria() };
    let order = params.order.unwrap_or_else(|| {
        var::best_order(if params.criterion == Criterion::Bic { &criteria.bic } else { &criteria.aic })
    });
    let model = regression.fit(order, progress)?;
    let (whiteness, (spectral_radius, p)) = rayon::join(
        || regression.whiteness(&model, progress),
        || (model.spectral_radius(progress), model.wald.map(|wald| chi_squared_tail(wald, order as f64))),
    );
    let reversal = if params.reverses_time { regression.reversal(order, progress)? } else { None };
    Ok(Fit { criteria, model, p, reversal, spectral_radius: spectral_radius?, whiteness: whiteness? })
}

impl Fit {
    /// The zero pattern: which links count.
    pub fn pattern(&self, significance: &Significance) -> Pattern {
        let n = self.p.nrows();
        let corrected = significance.corrected(&self.p, n * (n - 1));
        corrected.zip_map(&self.model.causality, |p, effect| p < significance.alpha && effect >= significance.threshold)
    }

    /// The links of the [`pattern`](Self::pattern) that survive time reversal, which volume conduction does not. A link
    /// that is equally strong both ways is lost too. Without a [`reversal`](Self::reversal) there are none.
    ///
    /// ```
    /// use eigenscope::{Progress, methods::{Matrix, filter, granger, white_noise}};
    ///
    /// let progress = Progress::default();
    /// let source = filter::apply(&white_noise(20_000, 1, 1), 100.0, &filter::Params::band(8.0, 12.0), &progress)?;
    /// let seen_by_all = source * Matrix::from_element(1, 3, 5.0) + white_noise(20_000, 3, 2);
    /// let mut params = granger::Params::default();
    /// params.reverses_time = true;
    /// let fit = granger::fit(vec![seen_by_all], &params, &progress)?;
    /// let count = |links: granger::Pattern| links.iter().filter(|&&link| link).count();
    /// assert_eq!((count(fit.pattern(&Default::default())), count(fit.surviving(&Default::default()))), (6, 0));
    /// # Ok::<(), eigenscope::Error>(())
    /// ```
    pub fn surviving(&self, significance: &Significance) -> Pattern {
        let (n, significant) = (self.p.nrows(), self.pattern(significance));
        let Some(Reversal { net, score, p, .. }) = &self.reversal else { return significant.map(|_| false) };
        // Each pair is one test. That it stands twice in the matrix leaves a false discovery rate as it is.
        let corrected = significance.corrected(p, n * (n - 1) / 2);
        significant.map_with_location(|i, j, is_link| {
            is_link && corrected[(i, j)] < significance.alpha && score[(i, j)] > 0.0 && net[(i, j)] > 0.0
        })
    }

    /// Under ten, the tests are unreliable.
    pub fn samples_per_parameter(&self) -> f64 {
        self.model.samples as f64 / self.model.parameters() as f64
    }

    /// Whether the criterion was least at the highest order tried, so that a higher one may be better.
    pub fn is_at_highest_order(&self) -> bool {
        self.criteria.bic.len() == self.model.order
    }
}

/// The two statistics of one link, each scaled so that all links of the model run from 0 to 1.
pub(crate) struct Scaled {
    pub source: usize,
    pub target: usize,
    pub wald: f64,
    pub causality: f64,
}

impl Scaled {
    pub fn gap(&self) -> f64 {
        (self.wald - self.causality).abs()
    }
}

impl Fit {
    pub(crate) fn scaled_statistics(&self) -> Vec<Scaled> {
        let scaled = |values: &Matrix| {
            let (low, high) = crate::numerics::summary::extent(values.iter().copied());
            values.map(|value| (value - low) / (high - low))
        };
        let (wald, causality) = (scaled(&self.model.wald), scaled(&self.model.causality));
        let mut links = Vec::new();
        for source in 0..self.p.ncols() {
            for target in (0..self.p.nrows()).filter(|&target| target != source) {
                let at = (target, source);
                links.push(Scaled { source, target, wald: wald[at], causality: causality[at] });
            }
        }
        links
    }
}
