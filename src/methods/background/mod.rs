//! Eigenvalues against a recording's own background, and the episodes that stand out from it.

mod episodes;
mod model;
mod scoring;
mod weighing;

use serde::{Deserialize, Serialize};

pub use episodes::Episode;
use model::Layout;
use scoring::{FOLDS, Scorer};

use super::signal::Signal;
use super::{granger, spectrum};
use crate::common::error::{Result, Unfit};
use crate::common::memory;
use crate::common::progress::Progress;
use crate::numerics::matrix::Matrix;

/// Unasked, the order is the highest up to this that has [`SAMPLES_PER_WEIGHT`].
pub const USUAL_ORDER: usize = 8;
/// With fewer samples of baseline for each weight of the model, the fit is loose.
pub const SAMPLES_PER_WEIGHT: usize = 10;

/// How the windows are cut and the background is modelled.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Params {
    /// The length of each window in samples: more than there are channels, and best three times as many.
    pub window: usize,
    /// The samples that each window shares with the next.
    pub overlap: usize,
    /// How many samples back the model looks; by default as far as the baseline supports, up to [`USUAL_ORDER`].
    pub order: Option<usize>,
    /// Channels that are known to be sums of others. Any further ones are found.
    pub dependent: Vec<usize>,
}

impl Params {
    /// With windows of this many samples that do not overlap.
    pub fn new(window: usize) -> Self {
        Self { window, overlap: 0, order: None, dependent: Vec::new() }
    }
}

/// What counts as ordinary.
#[derive(Clone, Copy)]
#[non_exhaustive]
pub enum Baseline<'a> {
    /// The typical windows of the whole signal.
    Whole,
    /// The same samples under the same numbers, with only the stretches that are ordinary.
    Part(&'a dyn Signal),
    /// Another signal of the same channels.
    Other(&'a dyn Signal),
    /// The surroundings of each section of the signal.
    Moving {
        /// The length of a section in samples.
        section: usize,
    },
}

/// The spectra of all windows, in which ordinary activity has a mean eigenvalue of one.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Fit {
    /// The eigenvalues of the independent channels' whitened innovations.
    pub spectra: spectrum::Fit,
    /// How many samples back the model looks.
    pub order: usize,
    /// The number of windows in the baseline, or in a section of a moving one.
    pub baseline_windows: usize,
    /// For each window, the largest eigenvalue that is usual for the baseline.
    pub usual: Vec<f64>,
    /// For each window, the largest eigenvalue beyond which it belongs to an episode.
    pub thresholds: Vec<f64>,
    /// Largest first.
    pub episodes: Vec<Episode>,
    /// The Kolmogorov-Smirnov distance of all [`scaled`](Self::scaled) eigenvalues from the Marchenko-Pastur law.
    pub mp_distance: f64,
    /// The same without the episodes.
    pub ordinary_mp_distance: f64,
}

/// Whitens `signal` (samples x channels) in time and space by a vector autoregression of the `baseline`, after which
/// ordinary windows follow the Marchenko-Pastur law, and finds the windows whose largest eigenvalue is far beyond the
/// baseline's own.
///
/// # Errors
/// [`Unfit::Parameter`] for under two independent channels, a window that is not longer than their number, an
/// impossible overlap or order, or a baseline of other channels; [`Unfit::TooFewSamples`] in the baseline, or for one
/// window; [`Unfit::Flat`] or [`Unfit::Determined`] if the baseline holds no noise; [`Unfit::NotFinite`].
///
/// ```
/// use eigenscope::Progress;
/// use eigenscope::methods::background::{self, Baseline, Params};
/// use eigenscope::methods::white_noise;
///
/// let mut sources = white_noise(20_000, 8, 1);
/// sources.view_mut((9000, 3), (1000, 1)).scale_mut(4.0);
/// let samples = sources * white_noise(8, 8, 2);
/// let fit = background::fit(&samples, Baseline::Whole, &Params::new(200), &Progress::default())?;
/// assert!(fit.episodes.len() == 1 && fit.episodes[0].samples.contains(&9500));
/// # Ok::<(), eigenscope::Error>(())
/// ```
pub fn fit(signal: &impl Signal, baseline: Baseline, params: &Params, progress: &Progress) -> Result<Fit> {
    let length = params.window;
    Unfit::unless(params.overlap < length, "overlap", "shorter than the window")?;
    Unfit::unless(params.order != Some(0), "order", "at least 1")?;
    let (source, most_windows): (&dyn Signal, _) = match baseline {
        Baseline::Whole => (signal, usize::MAX),
        Baseline::Moving { section } => (signal, section / length),
        Baseline::Part(source) | Baseline::Other(source) => (source, usize::MAX),
    };
    Unfit::unless(source.channels() == signal.channels(), "baseline", "of the same channels")?;
    let excerpt = source.excerpt((20 * signal.channels()).max(8000), progress)?;
    let dependent = [granger::dependent_channels(&excerpt, &params.dependent)?, params.dependent.clone()].concat();
    let kept: Vec<usize> = (0..signal.channels()).filter(|channel| !dependent.contains(channel)).collect();
    let n = kept.len();
    Unfit::unless(n >= 2, "the number of independent channels", "at least 2")?;
    Unfit::unless(length > n, "window", "longer than the number of independent channels")?;

    let mut layout = Layout { length, order: params.order.unwrap_or(USUAL_ORDER), kept };
    let count = |layout: &Layout| layout.cut(&source.stretches(), length).len().min(most_windows);
    while params.order.is_none() && layout.order > 1 && count(&layout) * length < SAMPLES_PER_WEIGHT * n * layout.order
    {
        layout.order -= 1;
    }
    let (order, baseline_windows) = (layout.order, count(&layout));
    let needed = (3 * n).saturating_mul(order.saturating_add(1)).max(FOLDS * length);
    Unfit::unless_enough(baseline_windows * length, needed)?;
    let windows = layout.cut(&signal.stretches(), length - params.overlap);
    Unfit::unless_enough(windows.len().min(1) * length, length)?;
    let bytes = 16.0 * (windows.len() * n) as f64 + 32.0 * ((n * (order + 1)) as f64).powi(2);
    memory::require(bytes, "this background", "use less overlap, a lower order or a shorter span")?;

    let scorer = Scorer { signal, layout: &layout, windows: &windows, progress };
    let scored = scorer.score(baseline, &layout.cut(&source.stretches(), length))?;
    let episodes = episodes::find(&scorer, &scored, &excerpt)?;
    let spectra = spectrum::Fit {
        channels: n,
        rank: n,
        length,
        starts: windows.iter().map(|window| window.start + order).collect(),
        eigenvalues: Matrix::from_vec(n, windows.len(), scored.eigenvalues),
        mean_correlation: Matrix::identity(n, n),
        skipped: 0,
        flat_channels: Vec::new(),
    };
    let (usual, thresholds) = scored.levels.iter().map(|level| (level.usual, level.threshold)).unzip();
    let fit = Fit {
        spectra,
        order,
        baseline_windows,
        usual,
        thresholds,
        episodes,
        mp_distance: 0.0,
        ordinary_mp_distance: 0.0,
    };
    let law = fit.spectra.law();
    let mp_distance = law.distance(fit.scaled(0..windows.len()));
    Ok(Fit { mp_distance, ordinary_mp_distance: law.distance(fit.scaled(fit.ordinary_windows())), ..fit })
}

impl Fit {
    /// The largest eigenvalue of each window.
    pub fn largest(&self) -> Vec<f64> {
        self.spectra.windows().map(|values| values[0]).collect()
    }

    /// The eigenvalues of these windows, each scaled so that its median is the law's, whatever its overall size.
    pub fn scaled(&self, windows: impl IntoIterator<Item = usize>) -> impl Iterator<Item = f64> {
        let median = self.spectra.law().median();
        windows.into_iter().flat_map(move |window| {
            let values = crate::numerics::matrix::column(&self.spectra.eigenvalues, window);
            let scale = median / values[values.len() / 2].midpoint(values[(values.len() - 1) / 2]);
            values.iter().map(move |value| value * scale)
        })
    }

    /// The windows that belong to no episode.
    pub fn ordinary_windows(&self) -> Vec<usize> {
        let mut is_ordinary = vec![true; self.usual.len()];
        for episode in &self.episodes {
            is_ordinary[episode.windows.clone()].fill(false);
        }
        (0..is_ordinary.len()).filter(|&window| is_ordinary[window]).collect()
    }
}

#[cfg(test)]
mod tests;
