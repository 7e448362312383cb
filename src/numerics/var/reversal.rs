//! Whether links turn round when time does. A source that channels share looks the same backwards; a delay does not.

use faer::Par;
use faer::linalg::triangular_inverse::invert_upper_triangular;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::{Regression, lagged, rises, samples_needed};
use crate::common::error::Result;
use crate::common::progress::Progress;
use crate::numerics::matrix::{self, Matrix, product, view, view_mut};
use crate::numerics::{hypothesis, summary};

const MOST_BLOCKS: usize = 20;
/// The order is lowered rather than have fewer blocks than this.
const ENOUGH_BLOCKS: usize = 12;
const FEWEST_BLOCKS: usize = 6;

/// The time-reversed test (Haufe et al., 2013; Winkler et al., 2016). With F the conditional Granger causalities, the
/// net causality is F − F'. All matrices are antisymmetric, and entry (i, j) is positive for j → i.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Reversal {
    /// The order of each block's model: that of the whole, or less if the blocks are short.
    pub order: usize,
    /// The number of blocks.
    pub blocks: usize,
    /// The mean over blocks of the net causality.
    #[serde(with = "matrix::serialised")]
    pub net: Matrix,
    /// The mean over blocks of the net causality less that of the reversed samples.
    #[serde(with = "matrix::serialised")]
    pub score: Matrix,
    /// The uncorrected p-value of a t test of the score over the blocks; symmetric, and NaN on the diagonal.
    #[serde(with = "matrix::serialised")]
    pub p: Matrix,
    /// A column for each block, with the entries of its score.
    #[serde(with = "matrix::serialised")]
    pub(crate) by_block: Matrix,
}

impl Regression {
    /// `None` if the samples are too few for enough blocks at any order.
    pub fn reversal(&self, order: usize, progress: &Progress) -> Result<Option<Reversal>> {
        let n = self.design.variables();
        let room = |order: usize| 2 * self.design.rows(order) / (3 * samples_needed(n, order));
        let order = (1..=order).rev().find(|&order| room(order) >= ENOUGH_BLOCKS).unwrap_or(1);
        let edges = self.block_edges(order, room(order).min(MOST_BLOCKS));
        let of_block = |ends: &[usize]| {
            let trials = self.predicting(ends[0]..ends[1], order);
            let gram = lagged::gram(&trials, &vec![1.0; trials.len()], order, progress)?;
            Ok(both_ways(&gram, n, order))
        };
        let found: Vec<_> = edges.par_windows(2).map(of_block).collect::<Result<_>>()?;
        let (nets, scores): (Vec<Matrix>, Vec<Matrix>) = found.into_iter().flatten().unzip();
        let blocks = scores.len();
        if blocks < FEWEST_BLOCKS {
            return Ok(None);
        }
        let by_block = Matrix::from_iterator(n * n, blocks, scores.iter().flatten().copied());
        let score = matrix::mean(scores.iter().cloned());
        let variance = matrix::mean(scores.into_iter().map(|own| (own - &score).map(|gap| gap * gap)));
        let (mut p, freedom) = (Matrix::from_element(n, n, f64::NAN), blocks as f64 - 1.0);
        for (i, j) in (0..n).flat_map(|i| (0..i).map(move |j| (i, j))) {
            p[(i, j)] = hypothesis::t_tails(score[(i, j)] / (variance[(i, j)] / freedom).sqrt(), freedom);
            p[(j, i)] = p[(i, j)];
        }
        Ok(Some(Reversal { order, blocks, net: matrix::mean(nets.into_iter()), score, p, by_block }))
    }

    /// Among the predicted samples of all trials. Equal trials stay whole, if there are enough.
    fn block_edges(&self, order: usize, most: usize) -> Vec<usize> {
        let (trials, rows) = (&self.design.trials, self.design.rows(order));
        if most < FEWEST_BLOCKS {
            return Vec::new();
        }
        let groups = trials.len() / trials.len().div_ceil(most);
        if groups >= FEWEST_BLOCKS.max(most / 2) && trials.iter().all(|trial| trial.nrows() == trials[0].nrows()) {
            (0..=groups).map(|group| group * trials.len() / groups * (rows / trials.len())).collect()
        } else {
            (0..=most).map(|block| block * rows / most).collect()
        }
    }

    /// The parts of trials that hold these predicted samples, each with its past.
    fn predicting(&self, rows: std::ops::Range<usize>, order: usize) -> Vec<Matrix> {
        let (mut parts, mut first) = (Vec::new(), 0);
        for trial in &self.design.trials {
            let end = first + trial.nrows().saturating_sub(order);
            let own = rows.start.max(first)..rows.end.min(end);
            if !own.is_empty() {
                parts.push(matrix::owned(view(trial).subrows(own.start - first, own.len() + order)));
            }
            first = end;
        }
        parts
    }
}

/// The net causality and its score. Backwards, the oldest lag is predicted from the others and the present, so one
/// inverse of the Gram matrix serves both ways.
fn both_ways(gram: &Matrix, n: usize, order: usize) -> Option<(Matrix, Matrix)> {
    let (factor, width) = (matrix::steady_cholesky(gram)?, gram.nrows());
    // The inverse of the Gram matrix is root' root.
    let mut root = matrix::zeros(width, width);
    invert_upper_triangular(view_mut(&mut root).transpose_mut(), view(&factor), Par::Seq);
    let column = |source: usize, lag: usize| lagged::block(n, lag, order) + source;
    let of_source = |source: usize| {
        let own: Vec<usize> = (0..=order).map(|lag| column(source, lag)).collect();
        Matrix::from_fn(order + 1, order + 1, |a, b| {
            if a < b {
                return 0.0;
            }
            let skipped = own[a].max(own[b]);
            let [a, b] = [a, b].map(|lag| &matrix::column(&root, own[lag])[skipped..]);
            summary::dot(a, b)
        })
    };
    let within: Vec<Matrix> = (0..n).map(of_source).collect();
    let net = |predicted: usize, first_lag: usize| {
        let start = column(0, predicted);
        let below = view(&root).subrows(start, width - start);
        // Targets x columns.
        let across = product(below.subcols(start, n).transpose(), below);
        let factor = matrix::cholesky(across.columns(start, n).into_owned())?;
        let mut inverse = matrix::zeros(n, n);
        invert_upper_triangular(view_mut(&mut inverse), view(&factor), Par::Seq);
        let residual = matrix::gram(view(&inverse).transpose());
        let weights = product(view(&residual), view(&across));
        let mut ratios = Matrix::zeros(n, n);
        for (source, within) in within.iter().enumerate() {
            let own: Vec<usize> = (first_lag..first_lag + order).map(|lag| column(source, lag)).collect();
            let shared =
                |a: usize, b: usize| summary::dot(matrix::column(&weights, own[a]), matrix::column(&across, own[b]));
            let variance =
                |a: usize, b: usize| if a < b { 0.0 } else { within[(first_lag + a, first_lag + b)] - shared(a, b) };
            let found = rises(Matrix::from_fn(order, order, variance), weights.select_columns(&own))?;
            for (target, rise) in found.into_iter().enumerate() {
                ratios[(target, source)] = rise / residual[(target, target)];
            }
        }
        let mut net = Matrix::zeros(n, n);
        for (i, j) in (0..n).flat_map(|i| (0..i).map(move |j| (i, j))) {
            net[(i, j)] = ((ratios[(i, j)] - ratios[(j, i)]) / (1.0 + ratios[(j, i)])).ln_1p();
            net[(j, i)] = -net[(i, j)];
        }
        Some(net)
    };
    let (forward, backward) = (net(0, 1)?, net(order, 0)?);
    let score = &forward - backward;
    Some((forward, score))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numerics::var::tests::{CHAIN, simulate};

    #[test]
    fn one_inverse_gives_what_two_fits_do() {
        let (x, progress) = (simulate(&CHAIN, 4, 700, 1).add_scalar(3.0), Progress::default());
        let net = |x: Matrix| {
            let causality = Regression::new(vec![x], 3, &progress).unwrap().fit(3, &progress).unwrap().causality;
            (&causality - causality.transpose()).map(|value| if value.is_nan() { 0.0 } else { value })
        };
        let (forward, backward) = (net(x.clone()), net(Matrix::from_fn(700, 4, |t, j| x[(699 - t, j)])));
        let (found, score) = both_ways(&lagged::gram(&[x], &[1.0], 3, &progress).unwrap(), 4, 3).unwrap();
        assert!((&found - &forward).amax() < 1e-8 && (score - (forward - backward)).amax() < 1e-8);
    }

    #[test]
    fn blocks_are_whole_trials_where_there_are_enough_and_suit_the_samples() {
        let reversal = |trials: u64, samples: usize| {
            let trials = (0..trials).map(|seed| simulate(&CHAIN, 4, samples, seed)).collect();
            let found = Regression::new(trials, 3, &Progress::default()).unwrap().reversal(3, &Progress::default());
            found.unwrap().map(|own| (own.blocks, own.order))
        };
        assert_eq!(
            [reversal(1, 5000), reversal(13, 400), reversal(30, 400)],
            [Some((20, 3)), Some((13, 3)), Some((15, 3))]
        );
        assert_eq!([reversal(1, 280), reversal(1, 80)], [Some((13, 2)), None]);
    }
}
