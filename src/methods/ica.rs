//! Independent component analysis by symmetric FastICA with the tanh contrast (Hyvärinen, 1999).

use super::signal::check_finite;
use crate::common::error::{Result, Unfit};
use crate::common::progress::Progress;
use crate::numerics::matrix::{self, Eigen, Matrix, product, view};
use crate::numerics::{random, rotation, summary};

const MOST_ITERATIONS: usize = 200;

/// How many components to look for.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Params {
    /// The most to find; there are fewer if the channels span fewer dimensions.
    pub components: usize,
    /// The start of the iteration.
    pub seed: u64,
}

impl Params {
    /// For at most this many components.
    pub fn new(components: usize) -> Self {
        Self { components, seed: 0 }
    }
}

/// Components of unit variance, in falling order of the variance that they explain.
#[derive(Debug, Clone, serde::Serialize, serde::Deserialize)]
#[non_exhaustive]
pub struct Fit {
    /// Channels x components: samples times this gives the time courses.
    #[serde(with = "crate::numerics::matrix::serialised")]
    pub unmixing: Matrix,
    /// Channels x components: each column is a component's pattern, in the samples' unit.
    #[serde(with = "crate::numerics::matrix::serialised")]
    pub mixing: Matrix,
    /// Each component's share of the variance.
    pub shares: Vec<f64>,
    /// Whether the iteration came to rest.
    pub converged: bool,
}

impl Fit {
    /// Channels x channels: samples times this are the samples without the `removed` components.
    ///
    /// # Panics
    /// If there is no such component.
    pub fn without(&self, removed: &[usize]) -> Matrix {
        Matrix::identity(self.mixing.nrows(), self.mixing.nrows())
            - self.unmixing.select_columns(removed) * self.mixing.select_columns(removed).transpose()
    }
}

/// Finds independent components in the leading principal subspace of `samples` (samples x channels). Remove slow
/// drifts first.
///
/// # Errors
/// [`Unfit::TooFewSamples`] for fewer than two samples; [`Unfit::NotFinite`].
///
/// ```
/// use eigenscope::{Progress, methods::{ica, white_noise}};
///
/// let sources = white_noise(5000, 3, 1).map(|value| value.powi(3));
/// let samples = &sources * white_noise(3, 6, 2);
/// let fit = ica::fit(&samples, &ica::Params::new(6), &Progress::default())?;
/// assert!(fit.converged && fit.shares.len() == 3);
/// let cleaned = &samples * fit.without(&[0]);
/// assert!(cleaned.norm() < samples.norm());
/// # Ok::<(), eigenscope::Error>(())
/// ```
pub fn fit(samples: &Matrix, params: &Params, progress: &Progress) -> Result<Fit> {
    Unfit::unless_enough(if samples.is_empty() { 0 } else { samples.nrows() }, 2)?;
    check_finite(samples)?;
    let total: f64 = samples.column_iter().map(|column| summary::deviation(column.as_slice()).powi(2)).sum();
    let (x, most, seed) = (samples, params.components, params.seed);
    let (x, samples) = (matrix::centred(view(x)), x.nrows() as f64);
    let principal = Eigen::of(&(matrix::gram(view(&x)) / samples));
    let count = principal.values.iter().take(most).filter(|&&value| value > 1e-9 * principal.values[0]).count();
    let scaled = |power: f64| {
        Matrix::from_fn(x.ncols(), count, |i, k| principal.vectors[(i, k)] * principal.values[k].powf(power))
    };
    let (whitening, colouring) = (scaled(-0.5), scaled(0.5));
    if count == 0 {
        return Ok(Fit { unmixing: whitening, mixing: colouring, shares: Vec::new(), converged: true });
    }
    let white = product(view(&x), view(&whitening));
    let mut w = rotation::nearest_orthogonal(&random::gaussian(&mut random::stream(seed, 0), count, count));
    let mut converged = false;
    for _ in 0..MOST_ITERATIONS {
        progress.check()?;
        let mut squashed = product(view(&white), view(&w));
        for value in squashed.as_mut_slice().iter_mut() {
            *value = 1.0 - 2.0 / ((2.0 * *value).exp() + 1.0);
        }
        let mut next = product(view(&white).transpose(), view(&squashed)) / samples;
        for k in 0..count {
            let slope = 1.0 - squashed.column(k).norm_squared() / samples;
            next.column_mut(k).axpy(-slope, &w.column(k), 1.0);
        }
        let next = rotation::nearest_orthogonal(&next);
        converged = (0..count).all(|k| next.column(k).dot(&w.column(k)).abs() > 1.0 - 1e-5);
        w = next;
        if converged {
            break;
        }
    }
    let patterns = &colouring * &w;
    let mut order: Vec<usize> = (0..count).collect();
    order.sort_by(|&a, &b| patterns.column(b).norm().total_cmp(&patterns.column(a).norm()));
    let signs: Vec<f64> = (0..count).map(|k| rotation::sign_of_peak(matrix::column(&patterns, k))).collect();
    let w = Matrix::from_fn(count, count, |i, k| w[(i, order[k])] * signs[order[k]]);
    let mixing = colouring * &w;
    let shares = mixing.column_iter().map(|pattern| pattern.norm_squared() / total).collect();
    Ok(Fit { unmixing: whitening * w, mixing, shares, converged })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numerics::summary::correlation;

    #[test]
    fn mixed_sources_are_separated() {
        let mut rng = random::stream(9, 0);
        let mut sources = random::gaussian(&mut rng, 5000, 3).map(|value| value.powi(3));
        for (t, value) in sources.column_mut(0).iter_mut().enumerate() {
            *value = (t as f64 * 0.1).sin();
        }
        let x = &sources * random::gaussian(&mut rng, 3, 5);
        let found = &x * fit(&x, &Params::new(5), &Progress::default()).unwrap().unmixing;
        assert_eq!(found.ncols(), 3);
        for source in 0..3 {
            let likeness = |k| correlation(matrix::column(&sources, source), matrix::column(&found, k)).abs();
            assert!((0..3).any(|k| likeness(k) > 0.99));
        }
    }
}
