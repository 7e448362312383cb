//! What ordinary activity is like: a filter that turns it into white noise.

use std::ops::Range;

use rayon::prelude::*;

use super::weighing::{outlying, settle, steady_factor};
use crate::common::error::Result;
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
    /// Also returns, for each window that it learnt from, the covariance of the innovations before whitening.
    pub fn learn(windows: &[&Matrix], order: usize, progress: &Progress) -> Result<(Self, Vec<Option<Matrix>>)> {
        let (n, length) = (windows[0].ncols(), windows[0].nrows() - order);
        // Differences stand in for the innovations, which are not known yet.
        let of_steps = |x: &&Matrix| matrix::gram(view(&(x.rows(order, length) - x.rows(order - 1, length))));
        let steps: Vec<Matrix> = windows.par_iter().map(of_steps).collect();
        let ordinary = without_episodes(windows, &steps, order)?;
        let windows: Vec<&Matrix> = ordinary.iter().map(|&window| windows[window]).collect();
        let weights = settle(&steps)?.weights;
        let weights = ordinary.iter().map(|&window| weights[window]);
        let level = matrix::mean(windows.iter().map(|x| Matrix::from_iterator(1, n, x.row(0).iter().copied())));
        let roots: Vec<f64> = weights.map(f64::sqrt).collect();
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
        let covariances: Vec<Matrix> = windows.par_iter().map(|x| unwhitened.covariance(x)).collect();
        let root = settle(&covariances)?.root;
        let mut learnt = vec![None; steps.len()];
        for (window, covariance) in ordinary.into_iter().zip(covariances) {
            learnt[window] = Some(covariance);
        }
        let whitening = matrix::solved(view(&root), Matrix::identity(n, n));
        Ok((Self { filter: matrix::product(view(&unwhitened.filter), view(&whitening)), root, order }, learnt))
    }

    /// The [`covariance`](Self::covariance) of a window that it learnt from.
    pub fn whitened(&self, learnt: &Matrix) -> Matrix {
        let whitening = view(&self.filter).subrows(lagged::block(learnt.nrows(), 0, self.order), learnt.nrows());
        matrix::product(whitening.transpose(), view(&matrix::product(view(learnt), whitening)))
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

/// A model would learn to predict a lasting rhythm, however large, and then find nothing unusual in it. So runs of
/// windows whose samples or steps stand out are set aside first. Returns the others.
fn without_episodes(windows: &[&Matrix], steps: &[Matrix], order: usize) -> Result<Vec<usize>> {
    const FEWEST_WINDOWS: usize = 10;
    let all = 0..windows.len();
    if windows.len() < FEWEST_WINDOWS {
        return Ok(all.collect());
    }
    let samples: Vec<Matrix> = windows.par_iter().map(|x| matrix::scatter(view(x))).collect();
    let (by_samples, by_steps) = (outlying(&samples)?, outlying(steps)?);
    let is_odd = |window: usize| window < windows.len() && (by_samples[window] || by_steps[window]);
    let is_in_run = |window: usize| is_odd(window) && (is_odd(window + 1) || is_odd(window.wrapping_sub(1)));
    let ordinary: Vec<usize> = all.clone().filter(|&window| !is_in_run(window)).collect();
    let (rows, channels) = windows[0].shape();
    let are_enough =
        2 * ordinary.len() >= windows.len() && ordinary.len() * (rows - order) > 2 * channels * (order + 1);
    Ok(if are_enough { ordinary } else { all.collect() })
}
