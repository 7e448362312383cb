//! Whether a fitted model deserves trust: is it stable, and are its residuals white?

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::{Autoregression, Regression, lagged};
use crate::common::error::Result;
use crate::common::progress::Progress;
use crate::numerics::hypothesis::chi_squared_tail;
use crate::numerics::matrix::{self, Eigen, Matrix, product, view, view_mut};
use crate::numerics::{random, summary};

/// Lags tested beyond the model's order.
const EXTRA_LAGS: usize = 10;

/// Whether a model has left anything predictable in its residuals.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Whiteness {
    /// From Hosking's multivariate portmanteau test.
    pub p: f64,
    /// The root mean square of the residuals' lagged correlations.
    pub typical_correlation: f64,
}

impl Autoregression {
    /// The factor by which the slowest mode shrinks per sample: the spectral radius, below 1 if stable.
    ///
    /// Measured on a long free run of the model, which costs far less than the eigenvalues of its
    /// companion matrix and is good to about 0.001.
    pub(crate) fn spectral_radius(&self, progress: &Progress) -> Result<f64> {
        const STEPS: usize = 1024;
        let (n, length) = (self.variables(), self.variables() * self.order);
        let mut state = random::gaussian(&mut random::stream(0, 0), length, 1).as_slice().to_vec();
        let mut next = vec![0.0; n];
        let mut log_size = 0.0;
        let mut mean_log_size = || {
            summary::mean_of((0..STEPS).map(|_| {
                for (target, value) in next.iter_mut().enumerate() {
                    *value = summary::dot(&matrix::column(&self.coefficients, target)[1..], &state);
                }
                state.copy_within(..length - n, n);
                state[..n].copy_from_slice(&next);
                let size = summary::dot(&state, &state).sqrt().max(f64::MIN_POSITIVE);
                for value in &mut state {
                    *value *= 1.0 / size;
                }
                log_size += size.ln();
                log_size
            }))
        };
        let [_settling, earlier, later] = std::array::from_fn(|_| progress.check().map(|()| mean_log_size()));
        Ok(((later? - earlier?) / STEPS as f64).exp())
    }
}

impl Regression {
    pub fn whiteness(&self, model: &Autoregression, progress: &Progress) -> Result<Whiteness> {
        let (n, order, samples) = (model.variables(), model.order, model.samples as f64);
        let ml_noise = &model.noise * ((samples - (1 + n * order) as f64) / samples);
        let whitening = Eigen::of(&ml_noise).map(|value| 1.0 / value.sqrt());
        let weights = -&model.coefficients * &whitening;
        let whitened_residuals = |x: &Matrix| {
            let rows = x.nrows() - order;
            let mut residuals = product(view(x).subrows(order, rows), view(&whitening));
            for lag in 1..=order {
                progress.check()?;
                matrix::add_product(
                    view_mut(&mut residuals),
                    view(x).subrows(order - lag, rows),
                    view(&weights).subrows(1 + (lag - 1) * n, n),
                );
            }
            for (j, mut column) in residuals.column_iter_mut().enumerate() {
                column.add_scalar_mut(weights[(0, j)]);
            }
            Ok(residuals)
        };
        let residuals: Vec<Matrix> = self
            .design
            .trials
            .par_iter()
            .filter(|x| x.nrows() > order)
            .map(whitened_residuals)
            .collect::<Result<_>>()?;
        let lags = order + EXTRA_LAGS;
        let sums = lagged::products(&residuals, n, lags, 0, progress)?;
        let pairs = |lag: usize| residuals.iter().map(|e| e.nrows().saturating_sub(lag)).sum::<usize>() as f64;
        let statistic: f64 = (1..=lags).map(|lag| sums[lag].norm_squared() / pairs(lag)).sum();
        Ok(Whiteness {
            p: chi_squared_tail(statistic, (n * n * EXTRA_LAGS) as f64),
            typical_correlation: (statistic / (samples * (n * n * lags) as f64)).sqrt(),
        })
    }
}
