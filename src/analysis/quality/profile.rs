//! What is typical of one recording's covariances, and how far each window strays from it.

use serde::{Deserialize, Serialize};

use crate::methods::covariances::Window;
use crate::numerics::matrix::{self, Eigen, Matrix};
use crate::numerics::summary::{self, Robust};

#[derive(Debug, Serialize, Deserialize)]
pub struct Profile {
    /// Each channel's ln variance over the windows.
    pub log_variances: Vec<Robust>,
    /// The correlations of the quieter windows, packed.
    pub correlation: Vec<f32>,
    /// The matrix logarithm of their covariance, scaled to unit mean variance, packed.
    pub log_covariance: Vec<f32>,
    /// For each window, the root mean square difference of its correlations from the typical ones.
    pub strays: Vec<f64>,
}

pub fn squared_distance(a: &[f32], b: &[f32]) -> f64 {
    let mut strands = [0.0_f32; 8];
    for (a, b) in a.chunks(8).zip(b.chunks(8)) {
        for (sum, (a, b)) in strands.iter_mut().zip(a.iter().zip(b)) {
            *sum += (a - b) * (a - b);
        }
    }
    strands.iter().map(|&sum| f64::from(sum)).sum()
}

impl Profile {
    pub fn of(windows: &[Window], channels: usize, length: usize) -> Self {
        let robust =
            |channel: usize| Robust::of(windows.iter().map(|window| window.log_variance(channel, channels, length)));
        let log_variances: Vec<Robust> = (0..channels).map(robust).collect();
        // A trimmed mean stays a covariance matrix, which an entry-by-entry median need not.
        let excess = |window: &Window| {
            (0..channels)
                .map(|i| (window.log_variance(i, channels, length) - log_variances[i].median).abs())
                .fold(0.0, f64::max)
        };
        let excesses: Vec<f64> = windows.iter().map(excess).collect();
        let limit = summary::quantile(excesses.iter().copied(), 0.75);
        let mut mean = vec![0.0_f32; windows[0].shape.len()];
        for (window, _) in windows.iter().zip(&excesses).filter(|(_, excess)| **excess <= limit) {
            for (sum, entry) in mean.iter_mut().zip(&window.shape) {
                *sum += entry;
            }
        }
        let mut typical: Matrix = matrix::unpacked(&mean, channels);
        typical *= channels as f64 / typical.trace();
        // The small floor keeps lost dimensions from dominating distances.
        let log_covariance = matrix::packed(&Eigen::of(&typical).map(|value| (value.max(0.0) + 1e-3).ln()).cast());
        matrix::to_unit_diagonal(&mut typical);
        let correlation = matrix::packed(&typical.cast());
        let stray = |window: &Window| {
            (squared_distance(&window.correlation(channels), &correlation) / correlation.len() as f64).sqrt()
        };
        Self { log_variances, strays: windows.iter().map(stray).collect(), correlation, log_covariance }
    }
}
