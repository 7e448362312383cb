//! What ordinary activity is like: a filter that turns it into white noise.

use std::ops::Range;

use rayon::prelude::*;

use crate::common::error::{Result, Unfit};
use crate::common::progress::Progress;
use crate::methods::signal::{Rows, Signal};
use crate::methods::spectrum::SMALLEST;
use crate::numerics::matrix::{self, Matrix, view, view_mut};
use crate::numerics::var::lagged;
use crate::numerics::{batched, lanes, summary};

/// How windows are cut, and from which channels.
pub struct Layout {
    pub length: usize,
    pub order: usize,
    pub kept: Vec<usize>,
}

impl Layout {
    /// Every `step` samples. Each range begins with the past that the window's first sample needs.
    pub fn cut(&self, stretches: &[Range<usize>], step: usize) -> Vec<Range<usize>> {
        crate::methods::windows(stretches, self.order + self.length, step)
    }

    pub fn take(&self, block: Rows, window: &Range<usize>) -> Matrix {
        let columns: Vec<&[f64]> = self.kept.iter().map(|&channel| block.channel(channel, window)).collect();
        Matrix::from_vec(window.len(), columns.len(), columns.concat())
    }

    pub fn gather(&self, signal: &dyn Signal, windows: &[Range<usize>], progress: &Progress) -> Result<Vec<Matrix>> {
        let mut gathered = Vec::new();
        signal.stream(windows, progress, &mut |block, run| {
            gathered.extend(run.iter().map(|window| self.take(block, window)));
            Ok(())
        })?;
        Ok(gathered)
    }
}

pub struct Model {
    /// Takes [constant, lag 1, ..., highest lag, present] to whitened innovations.
    filter: Matrix,
    /// U, where U'U is the covariance of ordinary innovations.
    root: Matrix,
    order: usize,
}

impl Model {
    /// From windows, each with its past. Unusually large ones count for little, so that they stay unusual.
    pub fn learn(windows: &[&Matrix], order: usize, progress: &Progress) -> Result<Self> {
        let (n, length) = (windows[0].ncols(), windows[0].nrows() - order);
        // Differences stand in for the innovations, which are not known yet.
        let of_steps = |x: &&Matrix| matrix::gram(view(&(x.rows(order, length) - x.rows(order - 1, length))));
        let weights = settle(&windows.par_iter().map(of_steps).collect::<Vec<_>>())?.weights;
        let level = matrix::mean(windows.iter().map(|x| Matrix::from_iterator(1, n, x.row(0).iter().copied())));
        let roots: Vec<f64> = weights.iter().map(|weight| weight.sqrt()).collect();
        let weighted = |(x, root): (&&Matrix, &f64)| x.map_with_location(|_, j, value| root * (value - level[j]));
        let gram =
            lagged::gram(&windows.par_iter().zip(&roots).map(weighted).collect::<Vec<_>>(), &roots, order, progress)?;

        let (factor, past) = (steady_factor(&gram)?, 1 + n * order);
        let projected = matrix::owned(view(&factor).submatrix(0, past, past, n));
        let mut filter =
            (-matrix::solved(view(&factor).submatrix(0, 0, past, past), projected)).insert_rows(past, n, 0.0);
        filter.rows_mut(past, n).fill_with_identity();
        for lag in 0..=order {
            let shift = &level * filter.rows(lagged::block(n, lag, order), n);
            filter.set_row(0, &(filter.row(0) - shift.row(0)));
        }
        progress.check()?;

        let unwhitened = Self { filter, root: Matrix::identity(n, n), order };
        let root = settle(&windows.par_iter().map(|x| unwhitened.covariance(x)).collect::<Vec<_>>())?.root;
        let whitening = matrix::solved(view(&root), Matrix::identity(n, n));
        Ok(Self { filter: matrix::product(view(&unwhitened.filter), view(&whitening)), root, order })
    }

    /// Of a window's whitened innovations; near the identity for an ordinary one.
    pub fn covariance(&self, window: &Matrix) -> Matrix {
        let (n, length) = (window.ncols(), window.nrows() - self.order);
        let mut innovations = Matrix::from_fn(length, n, |_, j| self.filter[(0, j)]);
        for lag in 0..=self.order {
            let weights = view(&self.filter).subrows(lagged::block(n, lag, self.order), n);
            matrix::add_product(view_mut(&mut innovations), view(window).subrows(self.order - lag, length), weights);
        }
        matrix::gram(view(&innovations)) / length as f64
    }

    /// The falling eigenvalues of each of `count` windows.
    pub fn spectra(
        &self,
        count: usize,
        covariance: impl Fn(&Self, usize) -> Matrix + Sync,
        progress: &Progress,
    ) -> Result<Vec<Vec<f64>>> {
        let some = |first: usize| {
            let covariances: Vec<Matrix> =
                (first..count.min(first + lanes::WIDTH)).map(|k| covariance(self, k)).collect();
            let mut spectra = batched::eigenvalues(&covariances);
            for value in spectra.iter_mut().flatten() {
                *value = value.max(SMALLEST);
            }
            progress.check().map(|()| spectra)
        };
        Ok((0..count).into_par_iter().step_by(lanes::WIDTH).map(some).collect::<Result<Vec<_>>>()?.concat())
    }

    /// How a whitened `direction` lies on the channels.
    pub fn pattern(&self, direction: &[f64]) -> Vec<f64> {
        (0..direction.len()).map(|j| summary::dot(matrix::column(&self.root, j), direction)).collect()
    }
}

struct Settled {
    weights: Vec<f64>,
    /// The Cholesky factor of the weighted mean.
    root: Matrix,
}

/// Weighs each covariance by (median / its size)², at most one, with sizes measured against the weighted mean.
fn settle(covariances: &[Matrix]) -> Result<Settled> {
    const ROUNDS: usize = 6;
    let n = covariances[0].nrows();
    let mean_root = |weights: &[f64]| {
        let mut sum = matrix::zeros(n, n);
        for (covariance, weight) in covariances.iter().zip(weights) {
            sum.zip_apply(covariance, |sum, value| *sum += weight * value);
        }
        steady_factor(&(sum / weights.iter().sum::<f64>()))
    };
    let weigh = |inverse: &Matrix| -> Vec<f64> {
        let sizes: Vec<f64> = covariances.iter().map(|own| summary::dot(own.as_slice(), inverse.as_slice())).collect();
        let usual = summary::median(sizes.iter().copied());
        sizes.iter().map(|size| (usual / size).min(1.0).powi(2)).collect()
    };
    // Medians of the channels' own variances are a start that no event can move.
    let typical = |j: usize| summary::median(covariances.iter().map(|own| own[(j, j)]));
    let mut weights =
        weigh(&Matrix::from_fn(n, n, |i, j| if i == j && typical(j) > 0.0 { 1.0 / typical(j) } else { 0.0 }));
    for _ in 1..ROUNDS {
        let whitening = matrix::solved(view(&mean_root(&weights)?), Matrix::identity(n, n));
        weights = weigh(&matrix::gram(view(&whitening).transpose()));
    }
    Ok(Settled { root: mean_root(&weights)?, weights })
}

fn steady_factor(gram: &Matrix) -> Result<Matrix> {
    let flat = || (0..gram.nrows()).any(|j| !gram[(j, j)].is_normal());
    matrix::steady_cholesky(gram)
        .ok_or_else(|| if flat() { Unfit::Flat { channels: Vec::new() }.into() } else { Unfit::Determined.into() })
}
