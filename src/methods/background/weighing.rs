//! How much each window of a baseline counts, so that what is unusual does not become part of the background.

use rayon::prelude::*;

use crate::common::error::{Result, Unfit};
use crate::numerics::matrix::{self, Matrix, view};
use crate::numerics::random;
use crate::numerics::summary::{self, Robust};

/// Where the largest eigenvalue of ordinary windows lies.
#[derive(Clone, Copy)]
pub struct Level {
    pub usual: f64,
    pub threshold: f64,
}

impl Level {
    pub fn of(largest: impl IntoIterator<Item = f64>) -> Self {
        const DEVIATIONS: f64 = 4.0;
        const LEAST_FACTOR: f64 = 3.0;
        let Robust { median, spread } = Robust::of(largest.into_iter().map(f64::ln));
        Self { usual: median.exp(), threshold: median.exp() * (DEVIATIONS * spread).exp().max(LEAST_FACTOR) }
    }
}

/// Activity that fills a third of a recording or more widens the spread until it hides itself. If the windows fall
/// into two levels far apart and `level` misses the upper, returns a value between the two.
pub fn hidden_divide(largest: &[f64], level: Level) -> Option<f64> {
    const LEAST_FACTOR: f64 = 8.0;
    const LEAST_DEVIATIONS: f64 = 5.0;
    let mut logs: Vec<f64> = largest.iter().map(|value| value.ln()).collect();
    logs.sort_by(f64::total_cmp);
    // Otsu's cut, which puts the most variance between the two parts.
    let (count, mean, mut excess) = (logs.len(), summary::mean(&logs), 0.0);
    let between = |lower: usize| {
        excess += logs[lower - 1] - mean;
        excess * excess / (lower * (count - lower)) as f64
    };
    let (lower, upper) = logs.split_at(1 + summary::position_of_max((1..count).map(between))?);
    let Robust { median, spread } = Robust::of(lower.iter().copied());
    let is_apart = upper[upper.len() / 2] - median > LEAST_FACTOR.ln().max(LEAST_DEVIATIONS * spread);
    let is_hidden = upper[upper.len() / 10] < level.threshold.ln();
    (is_apart && is_hidden && 3 * lower.len() >= count).then(|| lower[lower.len() - 1].midpoint(upper[0]).exp())
}

pub struct Settled {
    pub weights: Vec<f64>,
    /// The Cholesky factor of the weighted mean.
    pub root: Matrix,
}

/// (median / size)², at most one.
fn weights_of(sizes: &[f64]) -> Vec<f64> {
    let usual = summary::median(sizes.iter().copied());
    sizes.iter().map(|size| (usual / size).min(1.0).powi(2)).collect()
}

fn mean_root(covariances: &[Matrix], weights: &[f64]) -> Result<Matrix> {
    let mut sum = matrix::zeros(covariances[0].nrows(), covariances[0].ncols());
    for (covariance, weight) in covariances.iter().zip(weights) {
        sum.zip_apply(covariance, |sum, value| *sum += weight * value);
    }
    steady_factor(&(sum / weights.iter().sum::<f64>()))
}

fn inverse(root: &Matrix) -> Matrix {
    matrix::gram(view(&matrix::solved(view(root), Matrix::identity(root.nrows(), root.ncols()))).transpose())
}

/// Weighs each covariance by its mean eigenvalue against the weighted mean of all.
pub fn settle(covariances: &[Matrix]) -> Result<Settled> {
    const ROUNDS: usize = 5;
    let weigh = |inverse: &Matrix| {
        weights_of(&covariances.iter().map(|own| summary::dot(own.as_slice(), inverse.as_slice())).collect::<Vec<_>>())
    };
    // Medians of the channels' own variances are a start that no event can move.
    let typical = |j: usize| summary::median(covariances.iter().map(|own| own[(j, j)]));
    let n = covariances[0].nrows();
    let mut weights =
        weigh(&Matrix::from_fn(n, n, |i, j| if i == j && typical(j) > 0.0 { 1.0 / typical(j) } else { 0.0 }));
    for _ in 0..ROUNDS {
        weights = weigh(&inverse(&mean_root(covariances, &weights)?));
    }
    Ok(Settled { root: mean_root(covariances, &weights)?, weights })
}

/// Which covariances have a largest eigenvalue far beyond the others'.
pub fn outlying(covariances: &[Matrix]) -> Result<Vec<bool>> {
    const ROUNDS: usize = 4;
    const POWER_STEPS: usize = 5;
    let start = random::gaussian(&mut random::stream(0, 0), covariances[0].nrows(), 1).as_slice().to_vec();
    let (mut directions, mut weights, mut largest) =
        (vec![start; covariances.len()], settle(covariances)?.weights, Vec::new());
    let times = |symmetric: &Matrix, vector: &[f64]| -> Vec<f64> {
        (0..vector.len()).map(|j| summary::dot(matrix::column(symmetric, j), vector)).collect()
    };
    for _ in 0..ROUNDS {
        let inverse = inverse(&mean_root(covariances, &weights)?);
        let iterate = |(covariance, direction): (&Matrix, &mut Vec<f64>)| {
            let mut value = 0.0;
            for _ in 0..POWER_STEPS {
                let image = times(covariance, direction);
                let next = times(&inverse, &image);
                value = summary::dot(&next, &image) / summary::dot(direction, &image);
                *direction = next.iter().map(|own| own / value).collect();
            }
            if value > 0.0 { value } else { f64::MIN_POSITIVE }
        };
        largest = covariances.par_iter().zip(&mut directions).map(iterate).collect();
        weights = weights_of(&largest);
    }
    let level = Level::of(largest.iter().copied());
    let threshold = hidden_divide(&largest, level).map_or(level.threshold, |divide| divide.min(level.threshold));
    Ok(largest.into_iter().map(|own| own > threshold).collect())
}

pub fn steady_factor(gram: &Matrix) -> Result<Matrix> {
    let flat = || (0..gram.nrows()).any(|j| !gram[(j, j)].is_normal());
    matrix::steady_cholesky(gram)
        .ok_or_else(|| if flat() { Unfit::Flat { channels: Vec::new() }.into() } else { Unfit::Determined.into() })
}
