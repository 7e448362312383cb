//! Whether links turn round when time does. A source that channels share looks the same backwards; a delay does not.

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::both_ways::net_causality;
use super::{Regression, lagged, samples_needed};
use crate::common::error::Result;
use crate::common::progress::Progress;
use crate::numerics::hypothesis;
use crate::numerics::matrix::{self, Matrix, view};

const MOST_BLOCKS: usize = 20;
/// The order is lowered rather than have fewer blocks than this.
const ENOUGH_BLOCKS: usize = 12;
const FEWEST_BLOCKS: usize = 6;
/// With fewer samples than this for each weight, further blocks add more noise than their number makes up for.
const AMPLE_SAMPLES: usize = 4;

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
        let ample = self.design.rows(order) / (AMPLE_SAMPLES * samples_needed(n, order));
        let edges = self.block_edges(order, room(order).min(ample.clamp(ENOUGH_BLOCKS, MOST_BLOCKS)));
        let of_block = |ends: &[usize]| {
            let trials = self.predicting(ends[0]..ends[1], order);
            for share in matrix::STEADYING {
                let gram = lagged::gram(&trials, &vec![1.0; trials.len()], order, progress)?;
                if let Some(net) = net_causality(matrix::with_raised_diagonal(gram, share), n) {
                    return Ok(Some((net.forwards.clone(), net.forwards - net.backwards)));
                }
            }
            Ok(None)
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numerics::var::tests::{CHAIN, simulate};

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
        assert_eq!([reversal(1, 1100), reversal(1, 280), reversal(1, 80)], [Some((15, 3)), Some((12, 2)), None]);
    }
}
