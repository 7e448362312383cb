//! The triangular factor of the lagged data, found without ever forming the lagged matrix whole.

use std::borrow::Cow;
use std::ops::Range;

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::householder::{
    apply_block_householder_sequence_transpose_on_the_left_in_place_scratch as reflection_scratch,
    apply_block_householder_sequence_transpose_on_the_left_in_place_with_conj as reflect,
};
use faer::{Conj, Par};
use rayon::prelude::*;

use super::lagged;
use crate::common::error::Result;
use crate::common::progress::Progress;
use crate::numerics::matrix::{self, Matrix, view, view_mut};
use crate::numerics::summary;

/// Normal equations lose about this factor of accuracy, so beyond it QR takes over.
const WORST_CONDITION: f64 = 1e9;

pub struct Design {
    /// Standardised over all trials together.
    pub trials: Vec<Matrix>,
    pub scales: Vec<f64>,
    pub order: usize,
}

impl Design {
    pub fn new(mut trials: Vec<Matrix>, order: usize) -> Self {
        let total: f64 = trials.iter().map(|trial| trial.nrows() as f64).sum();
        let variables = trials.first().map_or(0, Matrix::ncols);
        let standardise = |j: usize| {
            let level =
                trials.iter().map(|trial| summary::mean(matrix::column(trial, j)) * trial.nrows() as f64).sum::<f64>()
                    / total;
            let squares = |trial: &Matrix| summary::squares_about(matrix::column(trial, j), level);
            let power = trials.iter().map(squares).sum::<f64>() / total;
            let scale = if power > 0.0 { power.sqrt() } else { 1.0 };
            let shrink = 1.0 / scale;
            for trial in &mut trials {
                for value in matrix::column_mut(trial, j) {
                    *value = (*value - level) * shrink;
                }
            }
            scale
        };
        let scales = (0..variables).map(standardise).collect();
        Self { trials, scales, order }
    }

    pub fn variables(&self) -> usize {
        self.scales.len()
    }

    /// How many samples have `order` samples before them.
    pub fn rows(&self, order: usize) -> usize {
        self.trials.iter().map(|trial| trial.nrows().saturating_sub(order)).sum()
    }

    fn width(&self, order: usize) -> usize {
        1 + self.variables() * (order + 1)
    }

    fn block(&self, lag: usize, order: usize) -> usize {
        lagged::block(self.variables(), lag, order)
    }

    /// `top` with, beneath it, the rows that predict the given times of the given trials.
    fn stacked(&self, top: &Matrix, pieces: &[(usize, Range<usize>)], order: usize) -> Matrix {
        let (n, rows) = (self.variables(), top.nrows() + pieces.iter().map(|(_, times)| times.len()).sum::<usize>());
        let mut values = Vec::with_capacity(rows * self.width(order));
        values.extend_from_slice(matrix::column(top, 0));
        values.resize(rows, 1.0);
        for (lag, j) in (1..=order).chain([0]).flat_map(|lag| (0..n).map(move |j| (lag, j))) {
            values.extend_from_slice(matrix::column(top, self.block(lag, order) + j));
            for (trial, times) in pieces {
                values.extend_from_slice(&matrix::column(&self.trials[*trial], j)[times.start - lag..times.end - lag]);
            }
        }
        Matrix::from_vec(rows, self.width(order), values)
    }

    /// By the normal equations, from the trials' lagged products; `None` if those would lose too many digits.
    pub fn factorise(&self, sums: &[Matrix], progress: &Progress) -> Result<Option<Matrix>> {
        let gram = lagged::gram_from(sums, &self.trials, &vec![1.0; self.trials.len()], self.order, progress)?;
        let trace = gram.trace();
        Ok(matrix::cholesky(gram).filter(|factor| trace * inverse_norm(factor) < WORST_CONDITION))
    }

    /// Householder QR of one batch of rows after another, each stacked under the factor so far.
    pub fn factorise_by_qr(&self, progress: &Progress) -> Result<Matrix> {
        const STRANDS: usize = 2;
        let width = self.width(self.order);
        let batch = (3 * width).max(1024);
        let mut batches = vec![Vec::new()];
        let mut filled = 0;
        for (index, trial) in self.trials.iter().enumerate() {
            for start in (self.order..trial.nrows()).step_by(batch) {
                if filled >= batch {
                    batches.push(Vec::new());
                    filled = 0;
                }
                let times = start..(start + batch).min(trial.nrows());
                filled += times.len();
                if let Some(pieces) = batches.last_mut() {
                    pieces.push((index, times.clone()));
                }
            }
        }
        let strand = |batches: &[Vec<(usize, Range<usize>)>]| {
            batches.iter().try_fold(matrix::zeros(0, width), |factor, pieces| {
                triangle(self.stacked(&factor, pieces, self.order), progress)
            })
        };
        let factors: Vec<Matrix> =
            batches.par_chunks(batches.len().div_ceil(STRANDS)).map(strand).collect::<Result<_>>()?;
        triangle(Matrix::from_fn(width * factors.len(), width, |i, j| factors[i / width][(i % width, j)]), progress)
    }

    /// The factor for a lower order, taking in the early samples that the highest order could not predict.
    pub fn lowered<'a>(&self, factor: &'a Matrix, order: usize, progress: &Progress) -> Result<Cow<'a, Matrix>> {
        if order == self.order {
            return Ok(Cow::Borrowed(factor));
        }
        let columns: Vec<usize> = (0..self.block(0, order)).chain(self.block(0, self.order)..factor.ncols()).collect();
        let kept = factor.select_columns(&columns);
        let early = |(index, trial): (usize, &Matrix)| {
            (trial.nrows() > order).then(|| (index, order..self.order.min(trial.nrows())))
        };
        let pieces: Vec<_> = self.trials.iter().enumerate().filter_map(early).collect();
        triangle(self.stacked(&kept, &pieces, order), progress).map(Cow::Owned)
    }
}

/// R of the QR factorisation, square even when there are fewer rows than columns.
/// It goes a narrow panel at a time, so that it can be cancelled.
fn triangle(mut rows: Matrix, progress: &Progress) -> Result<Matrix> {
    const PANEL: usize = 32;
    let (height, width) = rows.shape();
    for start in (0..width.min(height)).step_by(PANEL) {
        progress.check()?;
        let rest = view_mut(&mut rows).submatrix_mut(start, start, height - start, width - start);
        let (panel, trailing) = rest.split_at_col_mut(PANEL.min(width - start));
        let decomposed = panel.qr();
        panel.subrows_mut(0, decomposed.thin_R().nrows()).copy_from(decomposed.thin_R());
        let (basis, factor) = (decomposed.Q_basis(), decomposed.Q_coeff());
        let mut scratch = MemBuffer::new(reflection_scratch::<f64>(basis.nrows(), factor.nrows(), trailing.ncols()));
        reflect(basis, factor, Conj::No, trailing, Par::Seq, MemStack::new(&mut scratch));
    }
    Ok(Matrix::from_fn(width, width, |i, j| if i <= j && i < height { rows[(i, j)] } else { 0.0 }))
}

/// An estimate of the largest eigenvalue of (R'R)⁻¹, by a few steps of inverse iteration.
fn inverse_norm(factor: &Matrix) -> f64 {
    use faer::linalg::triangular_solve::{solve_lower_triangular_in_place, solve_upper_triangular_in_place};
    let mut probe = crate::numerics::random::gaussian(&mut crate::numerics::random::stream(0, 0), factor.nrows(), 1);
    for _ in 0..3 {
        probe.normalize_mut();
        solve_lower_triangular_in_place(view(factor).transpose(), view_mut(&mut probe), Par::Seq);
        solve_upper_triangular_in_place(view(factor), view_mut(&mut probe), Par::Seq);
    }
    probe.norm()
}
