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
    Ok(Tested { p, link_p })
}
