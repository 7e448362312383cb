//! The lagged products of a model's whitened residuals.

use std::ops::Range;

use faer::MatRef;
use rayon::prelude::*;

use super::design::Design;
use super::{Autoregression, Regression, lagged};
use crate::common::error::Result;
use crate::common::progress::Progress;
use crate::numerics::matrix::{self, Eigen, Matrix, product, view, view_mut};

/// Lags tested beyond the model's order.
pub const EXTRA_LAGS: usize = 10;

/// How far the samples' own lagged products must reach to give those of the residuals.
pub fn lags_needed(order: usize) -> usize {
    2 * order + EXTRA_LAGS
}

/// Takes the samples to whitened residuals.
struct Whitener {
    /// A block of rows for each lag from 0.
    weights: Matrix,
    constant: Matrix,
    order: usize,
}

impl Whitener {
    fn of(model: &Autoregression) -> Self {
        let (n, samples) = (model.variables(), model.samples as f64);
        let likeliest_noise = &model.noise * ((samples - model.parameters() as f64) / samples);
        let whitening = Eigen::of(&likeliest_noise).map(|value| 1.0 / value.sqrt());
        let of_past = -product(view(&model.coefficients), view(&whitening));
        let constant = of_past.rows(0, 1).into_owned();
        let mut weights = of_past.insert_rows(0, n - 1, 0.0);
        weights.rows_mut(0, n).copy_from(&whitening);
        Self { weights, constant, order: model.order }
    }

    fn at_lag(&self, lag: usize) -> MatRef<'_, f64> {
        view(&self.weights).subrows(lag * self.weights.ncols(), self.weights.ncols())
    }

    /// At the times that have a whole past, without the constant.
    fn filtered(&self, x: &Matrix, progress: &Progress) -> Result<Matrix> {
        let rows = x.nrows() - self.order;
        let mut residuals = matrix::zeros(rows, x.ncols());
        for lag in 0..=self.order {
            progress.check()?;
            matrix::add_product(view_mut(&mut residuals), view(x).subrows(self.order - lag, rows), self.at_lag(lag));
        }
        Ok(residuals)
    }

    /// The same at any `times`, with zeros before and after the trial.
    fn filtered_at(&self, x: &Matrix, times: Range<usize>, progress: &Progress) -> Result<Matrix> {
        let value = |row: usize, j| {
            (times.start + row).checked_sub(self.order).and_then(|time| matrix::column(x, j).get(time).copied())
        };
        self.filtered(
            &Matrix::from_fn(times.len() + self.order, x.ncols(), |row, j| value(row, j).unwrap_or(0.0)),
            progress,
        )
    }
}

impl Design {
    /// Whether that is the quicker way. It also needs trials whose two ends are far apart.
    pub fn whiteness_follows_from_sums(&self, order: usize) -> bool {
        let (n, lags) = (self.variables(), order + EXTRA_LAGS);
        let mixing = ((3 * order + 2 * EXTRA_LAGS) * (order + 1) * n) as f64 / self.rows(order) as f64;
        let from_sums = mixing + lagged::cost(&self.trials, n, lags_needed(order));
        self.trials.iter().all(|trial| trial.nrows() > 16 * lags)
            && from_sums < (order + 1) as f64 + lagged::cost(&self.trials, n, lags)
    }
}

impl Regression {
    /// Σ e(t) e(t − lag)' for each lag from 1 to [`EXTRA_LAGS`] beyond the order.
    pub(super) fn residual_products(&self, model: &Autoregression, progress: &Progress) -> Result<Vec<Matrix>> {
        let (whitener, trials, needed) = (Whitener::of(model), &self.design.trials, lags_needed(model.order));
        match self.sums.as_ref().filter(|_| self.design.whiteness_follows_from_sums(model.order)) {
            Some(sums) if sums.len() > needed => from_sums(&whitener, trials, sums, progress),
            Some(_) => {
                from_sums(&whitener, trials, &lagged::products(trials, model.variables(), needed, progress)?, progress)
            }
            None => from_residuals(&whitener, trials, progress),
        }
    }
}

fn from_residuals(whitener: &Whitener, trials: &[Matrix], progress: &Progress) -> Result<Vec<Matrix>> {
    let residuals = |x: &Matrix| {
        let mut residuals = whitener.filtered(x, progress)?;
        for (mut column, &constant) in residuals.column_iter_mut().zip(&whitener.constant) {
            column.add_scalar_mut(constant);
        }
        Ok(residuals)
    };
    let all: Vec<Matrix> =
        trials.par_iter().filter(|x| x.nrows() > whitener.order).map(residuals).collect::<Result<_>>()?;
    Ok(lagged::products(&all, whitener.weights.ncols(), whitener.order + EXTRA_LAGS, progress)?.split_off(1))
}

/// Residuals are sums of samples, so their products are sums of the samples' products, with no further pass over the
/// data. That counts the filter's run-in and run-out at the ends of each trial too, which are then taken off.
fn from_sums(whitener: &Whitener, trials: &[Matrix], sums: &[Matrix], progress: &Progress) -> Result<Vec<Matrix>> {
    let (n, order, lags) = (sums[0].nrows(), whitener.order, whitener.order + EXTRA_LAGS);
    // Side by side, the samples' products from the lag 1 − order up.
    let mut row = matrix::zeros(n, n * (order + lags_needed(order)));
    let backwards = sums[1..order].iter().rev().map(|sum| view(sum).transpose());
    for (place, sum) in backwards.chain(sums[..=lags_needed(order)].iter().map(view)).enumerate() {
        view_mut(&mut row).subcols_mut(place * n, n).copy_from(sum);
    }
    // One above another, Σ x(t) e(t − lag)' from the highest lag down to 1 − order.
    let (count, mut half) = (lags + order, matrix::zeros(n * (lags + order), n));
    for place in 0..count {
        progress.check()?;
        let own = view(&row).subcols((count - 1 - place) * n, n * (order + 1));
        matrix::add_product(view_mut(&mut half).subrows_mut(place * n, n), own, view(&whitener.weights));
    }
    let whole = |lag: usize| {
        product(view(&whitener.weights).transpose(), view(&half).subrows((lags - lag) * n, n * (order + 1)))
    };
    let mut products: Vec<Matrix> = (1..=lags).map(whole).collect();

    // The residuals sum to zero, so the constant's part needs only the first and last few of them.
    let (constant, predicted) = (&whitener.constant, trials.iter().map(|x| x.nrows() - order).sum::<usize>());
    for x in trials {
        let head = whitener.filtered_at(x, 0..order + lags, progress)?;
        let tail = whitener.filtered_at(x, x.nrows() - lags..x.nrows() + order, progress)?;
        for (lag, sum) in (1..).zip(&mut products) {
            let (mut later, mut earlier) = (matrix::zeros(2 * order + 2, n), matrix::zeros(2 * order + 2, n));
            later.rows_mut(0, order).copy_from(&head.rows(lag, order));
            earlier.rows_mut(0, order).copy_from(&head.rows(0, order));
            later.rows_mut(order, order).copy_from(&tail.rows(lags, order));
            earlier.rows_mut(order, order).copy_from(&tail.rows(lags - lag, order));
            later.set_row(2 * order, &head.rows(order, lag).row_sum());
            earlier.set_row(2 * order, &constant.row(0));
            let share = predicted as f64 / trials.len() as f64 + lag as f64;
            later.set_row(2 * order + 1, &constant.row(0));
            earlier.set_row(2 * order + 1, &(tail.rows(lags - lag, lag).row_sum() + constant.row(0) * share));
            matrix::subtract_product(view_mut(sum), view(&later).transpose(), view(&earlier));
        }
    }
    Ok(products)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numerics::var::tests::{CHAIN, simulate};

    #[test]
    fn the_samples_products_give_those_of_the_residuals() {
        let progress = Progress::default();
        let trials = vec![simulate(&CHAIN, 4, 900, 1).add_scalar(2.0), simulate(&CHAIN, 4, 300, 2)];
        for order in [1, 4] {
            let regression = Regression::new(trials.clone(), order, &progress).unwrap();
            let (whitener, trials) =
                (Whitener::of(&regression.fit(order, &progress).unwrap()), &regression.design.trials);
            let sums = lagged::products(trials, 4, lags_needed(order), &progress).unwrap();
            let found = from_sums(&whitener, trials, &sums, &progress).unwrap();
            let expected = from_residuals(&whitener, trials, &progress).unwrap();
            assert_eq!(found.len(), expected.len());
            assert!(found.iter().zip(expected).all(|(found, expected)| (found - expected).amax() < 1e-8));
        }
    }
}
