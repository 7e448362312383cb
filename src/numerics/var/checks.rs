//! Whether a fitted model deserves trust: is it stable, and are its residuals white?

use nalgebra::{RealField, convert};
use serde::{Deserialize, Serialize};

use super::residuals::EXTRA_LAGS;
use super::{Autoregression, Regression};
use crate::common::error::Result;
use crate::common::progress::Progress;
use crate::numerics::hypothesis::chi_squared_tail;
use crate::numerics::lanes::vectorised;
use crate::numerics::{random, summary};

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
        // Large weights cancel each other, and then their last digits matter.
        if self.coefficients.amax() < 8.0 { self.free_run::<f32>(progress) } else { self.free_run::<f64>(progress) }
    }

    fn free_run<T: RealField + Copy>(&self, progress: &Progress) -> Result<f64> {
        const TARGETS: usize = 32;
        let (n, length) = (self.variables(), self.variables() * self.order);
        let weight =
            |source: usize, target: usize| if target < n { self.coefficients[(1 + source, target)] } else { 0.0 };
        let panel =
            |first: usize| (0..length).map(move |source| std::array::from_fn(|k| convert(weight(source, first + k))));
        let panels: Vec<[T; TARGETS]> = (0..n).step_by(TARGETS).flat_map(panel).collect();
        let mut state: Vec<T> =
            random::gaussian(&mut random::stream(0, 0), length, 1).iter().map(|&value| convert(value)).collect();
        let (mut next, mut log_size) = (vec![[T::zero(); TARGETS]; n.div_ceil(TARGETS)], 0.0);
        let mut step = || {
            let size = vectorised(
                #[inline(always)]
                || {
                    for (next, panel) in next.iter_mut().zip(panels.chunks(length)) {
                        let mut sums = [T::zero(); TARGETS];
                        for (weights, &past) in panel.iter().zip(&state) {
                            for target in 0..TARGETS {
                                sums[target] += weights[target] * past;
                            }
                        }
                        *next = sums;
                    }
                    state.copy_within(..length - n, n);
                    state[..n].copy_from_slice(&next.as_flattened()[..n]);
                    let (mut squares, (runs, rest)) = ([T::zero(); 8], state.as_chunks::<8>());
                    for run in runs {
                        for lane in 0..8 {
                            squares[lane] += run[lane] * run[lane];
                        }
                    }
                    let total = rest
                        .iter()
                        .map(|&value| value * value)
                        .chain(squares)
                        .fold(T::zero(), |sum, square| sum + square);
                    let size = total.sqrt().max(convert(1e-30));
                    let shrink = T::one() / size;
                    for value in &mut state {
                        *value *= shrink;
                    }
                    size
                },
            );
            log_size += nalgebra::convert_unchecked::<T, f64>(size).ln();
            log_size
        };
        // The first third lets faster modes fade, and the means of the other two smooth out beats between slow ones.
        let (mut log_sizes, mut growth) = (Vec::new(), f64::NAN);
        for third in [128, 256, 512, 1024] {
            progress.check()?;
            log_sizes.resize_with(3 * third, &mut step);
            let [earlier, later] = [1, 2].map(|part| summary::mean(&log_sizes[part * third..][..third]));
            let before = std::mem::replace(&mut growth, (later - earlier) / third as f64);
            if (growth - before).abs() < 1e-4 {
                break;
            }
        }
        Ok(growth.exp())
    }
}

impl Regression {
    pub fn whiteness(&self, model: &Autoregression, progress: &Progress) -> Result<Whiteness> {
        let (n, order, samples) = (model.variables(), model.order, model.samples as f64);
        let sums = self.residual_products(model, progress)?;
        let lags = sums.len();
        let statistic: f64 =
            (1..).zip(&sums).map(|(lag, sum)| sum.norm_squared() / self.design.rows(order + lag) as f64).sum();
        Ok(Whiteness {
            p: chi_squared_tail(statistic, (n * n * EXTRA_LAGS) as f64),
            typical_correlation: (statistic / (samples * (n * n * lags) as f64)).sqrt(),
        })
    }
}
