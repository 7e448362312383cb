//! Choosing the bandwidth and the number of factors from the data.

use rayon::prelude::*;

use super::covariance::{Smoother, SmoothingKernel};
use super::fold::Fold;
use super::trials::Trials;
use crate::common::error::Result;
use crate::common::progress::Progress;
use crate::numerics::matrix::Matrix;
use crate::numerics::{batched, summary};

const FOLDS: usize = 5;
const MOST_SUGGESTED: usize = 8;

/// How well each bandwidth's covariances predict trials that were held out.
#[derive(Debug, Clone, serde::Serialize, serde::Deserialize)]
pub struct Validation {
    /// (bandwidth in samples, squared error relative to the least); empty for a single trial.
    pub errors: Vec<[f64; 2]>,
    pub best: f64,
}

impl Validation {
    pub fn of(trials: &Trials, kernel: SmoothingKernel, progress: &Progress) -> Result<Self> {
        let (count, length) = (trials.count(), trials.samples as f64);
        if count < 2 {
            return Ok(Self { errors: Vec::new(), best: (length / 10.0).round().max(2.0) });
        }
        let mut bandwidths: Vec<f64> = summary::linspace((length / 64.0).max(2.0).ln(), (length / 2.0).ln(), 11)
            .map(|log| log.exp().round())
            .collect();
        bandwidths.dedup();
        let at = summary::spread_indices(trials.steps(), 128);
        let mut errors = vec![0.0; bandwidths.len()];
        progress.begin("Choosing the bandwidth", FOLDS.min(trials.held));
        for fold in 0..FOLDS.min(trials.held) {
            let tested: Vec<usize> = (fold..trials.held).step_by(FOLDS).collect();
            let found = Fold::of(trials, &tested, &at, progress)?.errors(kernel, &bandwidths, progress)?;
            for (sum, error) in errors.iter_mut().zip(found) {
                *sum += error * tested.len() as f64;
            }
            progress.advance(1)?;
        }
        let best = summary::position_of_max(errors.iter().map(|error| -error)).unwrap_or(0);
        Ok(Self {
            errors: bandwidths
                .iter()
                .zip(&errors)
                .map(|(&bandwidth, error)| [bandwidth, error / errors[best]])
                .collect(),
            best: bandwidths[best],
        })
    }
}

/// The eigenvalues averaged over time, and the level that noise alone would reach.
#[derive(Debug, Clone, serde::Serialize, serde::Deserialize)]
pub struct Scree {
    /// In the data's unit squared, falling.
    pub eigenvalues: Vec<f64>,
    pub noise_edge: f64,
    /// How many exceed the edge.
    pub standing_out: usize,
}

/// The eigenvalues of the first `channels` channels, averaged over a few covariances.
fn mean_eigenvalues(covariances: &[Matrix], channels: usize, unit: f64) -> Vec<f64> {
    let corners: Vec<Matrix> =
        covariances.iter().map(|covariance| covariance.view((0, 0), (channels, channels)).into_owned()).collect();
    let spectra: Vec<Vec<f64>> = corners.par_chunks(8).flat_map_iter(batched::eigenvalues).collect();
    (0..channels).map(|k| unit * summary::mean_of(spectra.iter().map(|spectrum| spectrum[k])).max(0.0)).collect()
}

fn sampled(trials: &Trials, smoother: Smoother) -> Vec<Matrix> {
    smoother
        .matrices(
            trials,
            &trials.instants,
            &summary::spread_indices(trials.steps(), if trials.channels() > 128 { 16 } else { 48 }),
        )
        .collect()
}

impl Scree {
    pub fn of(trials: &Trials, smoother: Smoother, progress: &Progress) -> Result<Self> {
        progress.check()?;
        Ok(Self::from_covariances(
            &sampled(trials, smoother),
            smoother.effective_samples(trials),
            trials.scale * trials.scale,
        ))
    }

    /// Each is of so many `samples`, and `unit` takes it to the data's unit squared.
    pub fn from_covariances(covariances: &[Matrix], samples: f64, unit: f64) -> Self {
        let channels = covariances[0].nrows();
        let eigenvalues = mean_eigenvalues(covariances, channels, unit);
        // The Marchenko-Pastur edge for the same total variance spread evenly over the channels.
        let noise_edge = summary::mean(&eigenvalues) * (1.0 + (channels as f64 / samples).sqrt()).powi(2);
        let standing_out = eigenvalues.iter().take(MOST_SUGGESTED).filter(|&&value| value > noise_edge).count();
        Self { eigenvalues, noise_edge, standing_out }
    }

    /// How many factors to fit.
    pub fn suggested(&self) -> usize {
        self.standing_out.max(1)
    }

    /// (number of channels, their mean eigenvalues) as channels are added from five up. True factors keep growing.
    pub fn growth(trials: &Trials, smoother: Smoother, progress: &Progress) -> Result<Vec<(usize, Vec<f64>)>> {
        let (covariances, fewest) = (sampled(trials, smoother), trials.channels().min(5));
        let sizes = summary::spread_indices(trials.channels() - fewest + 1, 20).into_iter().map(|more| fewest + more);
        sizes
            .map(|size| {
                progress.check().map(|()| (size, mean_eigenvalues(&covariances, size, trials.scale * trials.scale)))
            })
            .collect()
    }
}
