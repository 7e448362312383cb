//! A permutation test of how the strengths of links differ between two conditions.

use rayon::prelude::*;

use crate::common::error::Result;
use crate::common::progress::Progress;
use crate::numerics::learn::splits::{self, Unit};
use crate::numerics::matrix::{Matrix, mean};
use crate::numerics::{hypothesis, random};

pub struct Tested {
    /// For the networks as wholes.
    pub p: f64,
    /// For each link, corrected for all links by the largest statistic of each shuffle.
    pub link_p: Matrix,
    /// The least that `p` could be with so few cases.
    pub least_p: f64,
}

struct Shuffle {
    whole: f64,
    largest: f64,
}

/// `cases` are matrices of strengths, `labels` their conditions (0 or 1), and `units` the cases of each subject.
pub fn contrast(
    cases: &[Matrix],
    labels: &[usize],
    units: &[Unit],
    permutations: usize,
    seed: u64,
    progress: &Progress,
) -> Result<Tested> {
    let centre = mean(cases.iter().cloned());
    let spread = mean(cases.iter().map(|case| (case - &centre).map(|value| value * value))).map(f64::sqrt);
    let standard: Vec<Matrix> = cases
        .iter()
        .map(|case| (case - &centre).component_div(&spread).map(|value| if value.is_finite() { value } else { 0.0 }))
        .collect();
    // The cases sum to zero, so the sum over one condition measures the difference.
    let statistics = |labels: &[usize]| {
        standard
            .iter()
            .zip(labels)
            .filter(|(_, label)| **label == 1)
            .fold(standard[0].scale(0.0), |sum, (case, _)| sum + case)
            .abs()
    };
    let shuffle = |index: usize| {
        let shuffled = statistics(&splits::shuffled_labels(units, labels, &mut random::stream(seed, index)));
        progress.advance(1).map(|()| Shuffle { whole: shuffled.norm_squared(), largest: shuffled.max() })
    };
    progress.begin("Shuffling conditions", permutations);
    let shuffles: Vec<Shuffle> = (0..permutations).into_par_iter().map(shuffle).collect::<Result<_>>()?;
    let observed = statistics(labels);
    let mut link_p =
        observed.map(|statistic| hypothesis::permutation_p(statistic, shuffles.iter().map(|shuffle| shuffle.largest)));
    link_p.fill_diagonal(f64::NAN);
    let p = hypothesis::permutation_p(observed.norm_squared(), shuffles.iter().map(|shuffle| shuffle.whole));
    let most = shuffles.iter().map(|shuffle| shuffle.whole).fold(observed.norm_squared(), f64::max);
    Ok(Tested { p, link_p, least_p: hypothesis::permutation_p(most, shuffles.iter().map(|shuffle| shuffle.whole)) })
}

/// Neighbouring segments are alike, and cannot be shuffled singly. This joins each condition's, which are in order of
/// time, into equally long runs: eight in the shorter condition, or fewer while the runs are still alike.
pub fn in_runs(conditions: [Vec<Matrix>; 2]) -> [Vec<Matrix>; 2] {
    const RUNS: usize = 8;
    const FEWEST: usize = 4;
    const ALIKE: f64 = 0.1;
    let shortest = conditions[0].len().min(conditions[1].len());
    let joined = |length: usize| {
        conditions.each_ref().map(|cases| {
            let count = cases.len() / length;
            let run = |k: usize| mean(cases[k * cases.len() / count..(k + 1) * cases.len() / count].iter().cloned());
            (0..count).map(run).collect::<Vec<_>>()
        })
    };
    let mut length = (shortest / RUNS).max(1);
    while shortest / (length + 1) >= FEWEST && likeness(&joined(length)) > ALIKE {
        length += 1;
    }
    joined(length)
}

/// The correlation of neighbours within a condition, over all links, of which the most variable count most.
fn likeness(conditions: &[Vec<Matrix>; 2]) -> f64 {
    let (mut shared, mut total) = (0.0, 0.0);
    for cases in conditions {
        let centre = mean(cases.iter().cloned());
        let centred: Vec<Matrix> =
            cases.iter().map(|case| (case - &centre).map(|gap| if gap.is_nan() { 0.0 } else { gap })).collect();
        let squares: f64 = centred.iter().map(Matrix::norm_squared).sum();
        // Taking out the mean makes even independent neighbours differ.
        shared += centred.windows(2).map(|pair| pair[0].dot(&pair[1])).sum::<f64>() + squares / cases.len() as f64;
        total += squares;
    }
    shared / total
}
