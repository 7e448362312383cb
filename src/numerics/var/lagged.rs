//! Sums of products of a series with its own past.

use faer::MatRef;
use rayon::prelude::*;

use super::fourier;
use crate::common::error::Result;
use crate::common::progress::Progress;
use crate::numerics::matrix::{self, Matrix, view, view_mut};
use crate::numerics::summary;

const CHUNK: usize = 512;
/// Fixed, so that the sums do not depend on the number of threads.
const STRANDS: usize = 8;

/// For each lag from 0 to `lags`, Σ x(t) x(t − lag)' over all times of every trial.
/// Trials are samples x `n`, and are zero before they start.
pub fn products(trials: &[Matrix], n: usize, lags: usize, progress: &Progress) -> Result<Vec<Matrix>> {
    let plan = fourier::plan(trials, n, lags);
    if plan.cost < (lags + 1) as f64 {
        fourier::products(trials, n, lags, plan.length, progress)
    } else {
        direct_products(trials, n, lags, 0, progress)
    }
}

/// The work of [`products`], in units of one lag by the direct way.
pub fn cost(trials: &[Matrix], n: usize, lags: usize) -> f64 {
    fourier::plan(trials, n, lags).cost.min((lags + 1) as f64)
}

/// The same over the times from `first` on.
fn direct_products(trials: &[Matrix], n: usize, lags: usize, first: usize, progress: &Progress) -> Result<Vec<Matrix>> {
    let chunks: Vec<(&Matrix, usize)> =
        trials.iter().flat_map(|x| (first..x.nrows()).step_by(CHUNK).map(move |start| (x, start))).collect();
    let longest = trials.iter().map(Matrix::nrows).max().unwrap_or(0);
    let strand = |chunks: &[(&Matrix, usize)]| {
        let (mut sum, mut instants) = (matrix::zeros(n * (lags + 1), n), vec![0.0; n * (lags + longest.min(CHUNK))]);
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
        chunks.par_chunks(chunks.len().div_ceil(STRANDS).max(4)).map(strand).collect::<Result<_>>()?;
    let total = sums.into_iter().fold(matrix::zeros(n * (lags + 1), n), |total, sum| total + sum);
    Ok((0..=lags).map(|lag| total.rows(n * (lags - lag), n).transpose()).collect())
}

/// The first column of a lag's block among [constant, lag 1, ..., highest lag, present].
pub fn block(n: usize, lag: usize, order: usize) -> usize {
    1 + n * if lag == 0 { order } else { lag - 1 }
}

/// Among those columns, that of a source's `lag`th predictor, counted from 0.
pub fn predictor(source: usize, lag: usize, n: usize) -> usize {
    1 + lag * n + source
}

/// The lower triangle of the Gram matrix of those columns, where the constant has each trial's own value.
pub fn gram(trials: &[Matrix], constants: &[f64], order: usize, progress: &Progress) -> Result<Matrix> {
    let n = trials.first().map_or(0, Matrix::ncols);
    let plan = fourier::plan(trials, n, order);
    if plan.cost < (order + 1) as f64 {
        let sums = fourier::products(trials, n, order, plan.length, progress)?;
        return gram_from(&sums, trials, constants, order, progress);
    }
    assembled(direct_products(trials, n, order, order, progress)?, trials, constants, order, progress)
}

/// The same from the trials' [`products`], which reach at least to `order`.
pub fn gram_from(
    sums: &[Matrix],
    trials: &[Matrix],
    constants: &[f64],
    order: usize,
    progress: &Progress,
) -> Result<Matrix> {
    // Channels x (time, trial): the samples that are too early to be predicted.
    let (n, count) = (sums[0].nrows(), trials.len());
    let mut heads = matrix::zeros(n, order * count);
    for (index, trial) in trials.iter().enumerate() {
        for time in 0..order.min(trial.nrows()) {
            heads.column_mut(time * count + index).tr_copy_from(&trial.row(time));
        }
    }
    let predicted = |lag: usize| {
        progress.check()?;
        let (mut sum, pairs) = (sums[lag].clone(), (order - lag) * count);
        let (later, earlier) = (view(&heads).subcols(lag * count, pairs), view(&heads).subcols(0, pairs));
        matrix::subtract_product(view_mut(&mut sum), later, earlier.transpose());
        Ok(sum)
    };
    assembled((0..=order).map(predicted).collect::<Result<_>>()?, trials, constants, order, progress)
}

/// `sums` are over the predicted times. The blocks along one diagonal differ from those by a term at each end of a
/// trial, so one long product for each difference of lags gives them all.
fn assembled(
    sums: Vec<Matrix>,
    trials: &[Matrix],
    constants: &[f64],
    order: usize,
    progress: &Progress,
) -> Result<Matrix> {
    let n = sums[0].nrows();
    let (long, constants): (Vec<&Matrix>, Vec<f64>) =
        trials.iter().zip(constants).filter(|(x, _)| x.nrows() > order).unzip();
    // Channels x trials: the instants that lie `back` before the first that is predicted, and then before the end.
    let ends = |back: usize, sign: f64| {
        Matrix::from_fn(n, 2 * long.len(), |j, k| match (long[k / 2], k % 2) {
            (x, 0) => x[(order - back, j)],
            (x, _) => sign * x[(x.nrows() - back, j)],
        })
    };
    let [signed, plain] = [-1.0, 1.0].map(|sign| Vec::from_iter((1..=order).map(|back| ends(back, sign))));
    let mut gram = matrix::zeros(1 + n * (order + 1), 1 + n * (order + 1));
    let mut place = |sum: &Matrix, row_lag: usize, column_lag: usize| {
        let columns = matrix::columns_mut(&mut gram).skip(block(n, column_lag, order));
        for (column, own) in columns.zip(sum.as_slice().chunks(n)) {
            column[block(n, row_lag, order)..][..n].copy_from_slice(own);
        }
    };
    for (difference, sum) in sums.into_iter().enumerate() {
        place(&sum, 0, difference);
        // The present comes last and the lags in their order, so among the lags the lower triangle has the transposes.
        let mut turned = matrix::owned(view(&sum).transpose());
        for lag in 1..=order - difference {
            progress.check()?;
            let (earlier, later) = (view(&plain[lag - 1 + difference]), view(&signed[lag - 1]));
            matrix::add_product(view_mut(&mut turned), earlier, later.transpose());
            place(&turned, lag + difference, lag);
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
            for (lag, found) in direct_products(&trials, 3, 5, first, &Progress::default()).unwrap().iter().enumerate()
            {
                let terms = trials
                    .iter()
                    .flat_map(|x| (first.max(lag)..x.nrows()).map(move |t| x.row(t).transpose() * x.row(t - lag)));
                assert!((terms.fold(-found, |sum, term| sum + term)).amax() < 1e-10, "lag {lag} from {first}");
            }
        }
    }

    #[test]
    fn the_way_through_spectra_gives_the_same_products_and_gram_matrix() {
        let (lengths, progress) = ([40_000, 2, 512, 257, 30], Progress::default());
        let trials =
            lengths.map(|samples| random::gaussian(&mut random::stream(samples as u64, 0), samples, 5).add_scalar(1.0));
        for (lags, length) in [(6, 32), (31, 32), (9, 64), (40, 256)] {
            let found = fourier::products(&trials, 5, lags, length, &progress).unwrap();
            for (found, expected) in found.iter().zip(direct_products(&trials, 5, lags, 0, &progress).unwrap()) {
                assert!((found - expected).amax() < 1e-8, "{lags} lags in blocks of {length}");
            }
        }
        let found = products(&trials, 5, 40, &progress).unwrap();
        let direct = direct_products(&trials, 5, 6, 6, &progress).unwrap();
        let expected = assembled(direct, &trials, &[1.0; 5], 6, &progress).unwrap();
        assert!((gram_from(&found, &trials, &[1.0; 5], 6, &progress).unwrap() - expected).amax() < 1e-8);
    }
}
