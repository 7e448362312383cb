//! What is typical of one recording's covariances, and how far each window strays from it.

use rayon::prelude::*;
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
    let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<8>(), b.as_chunks::<8>());
    let mut add = |a: &[f32], b: &[f32]| {
        for (sum, (a, b)) in strands.iter_mut().zip(a.iter().zip(b)) {
            *sum += (a - b) * (a - b);
        }
    };
    for (a, b) in a.iter().zip(b) {
        add(a, b);
    }
    add(a_rest, b_rest);
    strands.iter().map(|&sum| f64::from(sum)).sum()
}

impl Profile {
    pub fn of(windows: &[Window], channels: usize, length: usize) -> Self {
        let of_window =
            |window: &Window| Vec::from_iter((0..channels).map(|i| window.log_variance(i, channels, length)));
        let by_window: Vec<Vec<f64>> = windows.par_iter().with_min_len(256).map(of_window).collect();
        let robust = |channel: usize| Robust::of(by_window.iter().map(|own| own[channel]));
        let log_variances: Vec<Robust> = (0..channels).into_par_iter().with_min_len(16).map(robust).collect();
        // A trimmed mean stays a covariance matrix, which an entry-by-entry median need not.
        let excess = |own: Vec<f64>| {
            own.iter().zip(&log_variances).map(|(own, usual)| (own - usual.median).abs()).fold(0.0, f64::max)
        };
        let excesses: Vec<f64> = by_window.into_iter().map(excess).collect();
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
        let logarithm = || matrix::packed(&Eigen::of(&typical).map(|value| (value.max(0.0) + 1e-3).ln()).cast());
        let correlations = || {
            let mut unit = typical.clone();
            matrix::to_unit_diagonal(&mut unit);
            let correlation = matrix::packed(&unit.cast());
            let stray = |window: &Window| {
                (squared_distance(&window.correlation(channels), &correlation) / correlation.len() as f64).sqrt()
            };
            (windows.par_iter().with_min_len(256).map(stray).collect(), correlation)
        };
        let (log_covariance, (strays, correlation)) = rayon::join(logarithm, correlations);
        Self { log_variances, strays, correlation, log_covariance }
    }
}
