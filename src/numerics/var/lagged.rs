//! Sums of products of a series with its own past.

use faer::MatRef;
use rayon::prelude::*;

use crate::common::error::Result;
use crate::common::progress::Progress;
use crate::numerics::matrix::{self, Matrix, view, view_mut};
use crate::numerics::summary;

const CHUNK: usize = 512;
/// Fixed, so that the sums do not depend on the number of threads.
const STRANDS: usize = 8;

/// For each lag from 0 to `lags`, Σ x(t) x(t − lag)' over every trial's times from `first` on.
/// Trials are samples x `n`, and are zero before they start.
pub fn products(trials: &[Matrix], n: usize, lags: usize, first: usize, progress: &Progress) -> Result<Vec<Matrix>> {
    let chunks: Vec<(&Matrix, usize)> =
        trials.iter().flat_map(|x| (first..x.nrows()).step_by(CHUNK).map(move |start| (x, start))).collect();
    let strand = |chunks: &[(&Matrix, usize)]| {
        let (mut sum, mut instants) = (matrix::zeros(n * (lags + 1), n), vec![0.0; n * (lags + CHUNK)]);
        for &(x, start) in chunks {
            progress.check()?;
            let (length, missing) = (CHUNK.min(x.nrows() - start), lags.saturating_sub(start));
            instants[..n * missing].fill(0.0);
            for j in 0..n {
                let values = &matrix::column(x, j)[start + missing - lags..start + length];
                for (slot, value) in instants[n * missing + j..].iter_mut().step_by(n).zip(values) {
                    *slot = *value;
                }
            }
            // Stored instant after instant, each time's past is one run, and overlaps the next one's.
            // All lags are then a single product, with no lagged copy.
            let past = MatRef::from_column_major_slice_with_stride(&instants, n * (lags + 1), length, n);
            let present = MatRef::from_row_major_slice(&instants[n * lags..n * (lags + length)], length, n);
            matrix::add_product(view_mut(&mut sum), past, present);
        }
        Ok(sum)
    };
    let sums: Vec<Matrix> =
        chunks.par_chunks(chunks.len().div_ceil(STRANDS).max(1)).map(strand).collect::<Result<_>>()?;
    let total = sums.into_iter().fold(matrix::zeros(n * (lags + 1), n), |total, sum| total + sum);
    Ok((0..=lags).map(|lag| total.rows(n * (lags - lag), n).transpose()).collect())
}

/// The first column of a lag's block among [constant, lag 1, ..., highest lag, present].
pub fn block(n: usize, lag: usize, order: usize) -> usize {
    1 + n * if lag == 0 { order } else { lag - 1 }
}

/// The lower triangle of the Gram matrix of those columns, where the constant has each trial's own value. Its blocks
/// along one diagonal differ by a term at each end of a trial, so one long product per lag difference gives them all.
pub fn gram(trials: &[Matrix], constants: &[f64], order: usize, progress: &Progress) -> Result<Matrix> {
    let n = trials.first().map_or(0, Matrix::ncols);
    let (long, constants): (Vec<&Matrix>, Vec<f64>) =
        trials.iter().zip(constants).filter(|(x, _)| x.nrows() > order).unzip();
    let instants = |row: &dyn Fn(&Matrix) -> usize| Matrix::from_fn(long.len(), n, |k, j| long[k][(row(long[k]), j)]);
    // By how many samples they lie before the first that is predicted, and before the end.
    let entering: Vec<Matrix> = (1..=order).map(|back| instants(&|_| order - back)).collect();
    let leaving: Vec<Matrix> = (1..=order).map(|back| instants(&|x| x.nrows() - back)).collect();
    let mut gram = matrix::zeros(1 + n * (order + 1), 1 + n * (order + 1));
    for (difference, mut sum) in products(trials, n, order, order, progress)?.into_iter().enumerate() {
        for lag in 0..=order - difference {
            progress.check()?;
            if lag > 0 {
                let term = |ends: &[Matrix]| {
                    matrix::product(view(&ends[lag - 1]).transpose(), view(&ends[lag - 1 + difference]))
                };
                sum += term(&entering) - term(&leaving);
            }
            let (row, column) = (block(n, lag, order), block(n, lag + difference, order));
            let mut lower = gram.view_mut((row.max(column), row.min(column)), (n, n));
            if row >= column { lower.copy_from(&sum) } else { lower.tr_copy_from(&sum) }
        }
    }
    for (trial, constant) in long.into_iter().zip(constants) {
        gram[(0, 0)] += constant * constant * (trial.nrows() - order) as f64;
        for j in 0..n {
            let x = matrix::column(trial, j);
            let mut sum = summary::mean(&x[order..]) * (x.len() - order) as f64;
            for lag in 0..=order {
                sum += if lag == 0 { 0.0 } else { x[order - lag] - x[x.len() - lag] };
                gram[(block(n, lag, order) + j, 0)] += constant * sum;
            }
        }
    }
    Ok(gram)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numerics::random;

    #[test]
    fn the_products_equal_their_definition_in_long_and_very_short_trials() {
        let trials = [1300, 2, 9].map(|samples| random::gaussian(&mut random::stream(samples as u64, 0), samples, 3));
        for first in [0, 5] {
            for (lag, found) in products(&trials, 3, 5, first, &Progress::default()).unwrap().iter().enumerate() {
                let terms = trials
                    .iter()
                    .flat_map(|x| (first.max(lag)..x.nrows()).map(move |t| x.row(t).transpose() * x.row(t - lag)));
                assert!((terms.fold(-found, |sum, term| sum + term)).amax() < 1e-10, "lag {lag} from {first}");
            }
        }
    }
}
