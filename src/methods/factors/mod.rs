//! Evolutionary factor analysis: a few sources whose weights on the channels change smoothly over a trial.

pub mod continuous;
mod covariance;
pub mod dynamic;
mod estimate;
mod evoked;
mod fold;
mod inference;
mod running;
mod selection;
mod trials;

pub(crate) use covariance::Smoother;
pub use covariance::SmoothingKernel;
pub use estimate::Estimate;
pub(crate) use evoked::Averager;
pub use evoked::Evoked;
pub use inference::{Bands, Difference};
pub(crate) use inference::{FEWEST_REPLICATES, FEWEST_TRIALS};
pub(crate) use selection::{Scree, Validation};
pub(crate) use trials::{Gatherer, Shape, Trials, swing};

use crate::common::error::{Result, Unfit};
use crate::common::progress::Progress;
use crate::numerics::matrix::Matrix;

/// How the factors are estimated. The default chooses the bandwidth and the number of factors from the data.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub struct Params {
    /// Half the width of the averaging window in samples; by default chosen by cross-validation over trials.
    pub bandwidth: Option<f64>,
    /// The shape of that window.
    pub kernel: SmoothingKernel,
    /// The number of factors; by default as many as stand out from noise.
    pub factors: Option<usize>,
    /// Rotates the factors so that each loads on few channels.
    pub varimax: bool,
    /// Subtracts the mean over trials from each.
    pub subtract_evoked: bool,
    /// How often trials are resampled for confidence bands; 0 for none.
    pub bootstrap: usize,
    /// For resampling.
    pub seed: u64,
}

/// Factors over the time of a trial.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Fit {
    /// The time of each step from the trial's first sample. A step is one sample, or more beyond 4,096 of them.
    pub times_s: Vec<f64>,
    /// The half-width that was used, in samples.
    pub bandwidth: f64,
    /// The loadings and eigenvalues.
    pub estimate: Estimate,
    /// If `bootstrap` was set.
    pub bands: Option<Bands>,
}

/// The leading eigenvectors of the covariance over `trials` (each samples x channels) as a smooth function of time,
/// after Motta and Ombao, "Evolutionary factor analysis of brain signals".
///
/// # Errors
/// [`Unfit::Parameter`] for trials of different shapes, a bandwidth under one sample, more factors than channels, or
/// bands from under 4 trials or 20 resamplings; [`Unfit::TooFewSamples`]; [`Unfit::Flat`]; [`Unfit::NotFinite`].
///
/// ```
/// use eigenscope::{Progress, methods::{Matrix, factors, white_noise}};
///
/// // A source that moves from channel 0 to channel 5 in the course of each trial.
/// let trial = |seed: u64| {
///     let (source, noise) = (white_noise(200, 1, seed), white_noise(200, 6, 1000 + seed));
///     let weight = |t: usize, channel: usize| [200.0 - t as f64, 0.0, 0.0, 0.0, 0.0, t as f64][channel] / 40.0;
///     Matrix::from_fn(200, 6, |t, channel| weight(t, channel) * source[t] + noise[(t, channel)])
/// };
/// let trials: Vec<Matrix> = (0..40).map(trial).collect();
/// let fit = factors::fit(&trials, 100.0, &factors::Params::default(), &Progress::default())?;
/// let strongest = |step: usize| fit.estimate.loadings[step].column(0).iamax();
/// assert_eq!((fit.estimate.factors(), strongest(10), strongest(190)), (1, 0, 5));
/// # Ok::<(), eigenscope::Error>(())
/// ```
pub fn fit(trials: &[Matrix], rate_hz: f64, params: &Params, progress: &Progress) -> Result<Fit> {
    let trials = Trials::of(trials, rate_hz, params.subtract_evoked, progress)?;
    let smoother = smoother(&trials, params, progress)?;
    let count = count(&trials, smoother, params, progress)?;
    let estimate = Estimate::of(&trials, smoother, count, params.varimax, None, progress)?;
    let bands = (params.bootstrap > 0)
        .then(|| Bands::of(&trials, &estimate, smoother, params.bootstrap, params.seed, progress));
    let times_s = (0..trials.steps()).map(|step| trials.time_s(step)).collect();
    Ok(Fit { times_s, bandwidth: smoother.bandwidth, bands: bands.transpose()?, estimate })
}

/// Where in time the covariances of two sets of trials (each samples x channels) differ, by shuffling the trials
/// between them `permutations` times. Of `params` it uses the bandwidth, kernel, evoked mean and seed.
///
/// # Errors
/// As for [`fit`], and [`Unfit::Parameter`] for under two trials in a set or sets of different shapes.
///
/// ```
/// use eigenscope::{Progress, methods::{Matrix, factors, white_noise}};
///
/// let louder_late = |seed| white_noise(64, 3, seed).map_with_location(|t, _, x| if t > 40 { 3.0 * x } else { x });
/// let first: Vec<Matrix> = (0..20).map(|seed| white_noise(64, 3, seed)).collect();
/// let second: Vec<Matrix> = (20..40).map(louder_late).collect();
/// let mut params = factors::Params::default();
/// params.bandwidth = Some(5.0);
/// let difference = factors::compare([&first, &second], 100.0, &params, 199, &Progress::default())?;
/// assert!(difference.p[10] > 0.05 && difference.p[55] < 0.05);
/// # Ok::<(), eigenscope::Error>(())
/// ```
pub fn compare(
    sets: [&[Matrix]; 2],
    rate_hz: f64,
    params: &Params,
    permutations: usize,
    progress: &Progress,
) -> Result<Difference> {
    let [first, second] = sets.map(|set| Trials::of(set, rate_hz, params.subtract_evoked, progress));
    let (first, second) = (first?, second?);
    Unfit::unless(sets[0][0].shape() == sets[1][0].shape(), "trials", "of one shape in both sets")?;
    Difference::of([&first, &second], smoother(&first, params, progress)?, permutations, params.seed, progress)
}

fn smoother(trials: &Trials, params: &Params, progress: &Progress) -> Result<Smoother> {
    let bandwidth = match params.bandwidth {
        Some(bandwidth) => bandwidth,
        None => Validation::of(trials, params.kernel, progress)?.best,
    };
    Smoother::new(params.kernel, bandwidth)
}

fn count(trials: &Trials, smoother: Smoother, params: &Params, progress: &Progress) -> Result<usize> {
    params.factors.map_or_else(|| Ok(Scree::of(trials, smoother, progress)?.suggested()), Ok)
}
