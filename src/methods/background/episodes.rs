//! Runs of windows that stand far above the background, and where on the channels they lie.

use std::ops::Range;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::scoring::{Scored, Scorer};
use crate::common::error::Result;
use crate::numerics::matrix::{self, Eigen, Matrix, view};
use crate::numerics::{rotation, summary};

/// Runs are joined across so many ordinary windows.
const LONGEST_LULL: usize = 2;
/// A pattern is the mean of at most so many windows, spread over the episode.
const PATTERN_WINDOWS: usize = 12;

/// A run of unusual windows.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Episode {
    /// Its windows, by number.
    pub windows: Range<usize>,
    /// Its samples.
    pub samples: Range<usize>,
    /// The window with the largest eigenvalue.
    pub peak: usize,
    /// That eigenvalue.
    pub size: f64,
    /// How the unusual activity lies on every channel, scaled to a largest weight of one.
    pub pattern: Vec<f64>,
}

/// Largest first. `excerpt` has all channels, and tells how the dependent ones follow from the others.
pub fn find(scorer: &Scorer, scored: &Scored, excerpt: &Matrix) -> Result<Vec<Episode>> {
    let Scorer { signal, layout, windows, progress } = *scorer;
    let largest = |window: usize| scored.eigenvalues[window * layout.kept.len()];
    let stretches = signal.stretches();
    let stretch_of = |window: usize| stretches.partition_point(|stretch| stretch.end <= windows[window].start);
    let joins = |&earlier: &usize, &later: &usize| {
        windows[later].start <= windows[earlier].end + LONGEST_LULL * layout.length
            && stretch_of(earlier) == stretch_of(later)
    };
    let unusual: Vec<usize> =
        (0..windows.len()).filter(|&window| largest(window) > scored.levels[window].threshold).collect();
    let runs: Vec<&[usize]> = unusual.chunk_by(joins).collect();
    let spread = onto_all_channels(excerpt, &layout.kept);

    let mut episodes = Vec::new();
    for some in runs.chunks(32) {
        let chosen = |run: &&[usize]| -> Vec<Range<usize>> {
            summary::spread_indices(run.len(), PATTERN_WINDOWS).into_iter().map(|k| windows[run[k]].clone()).collect()
        };
        let chosen: Vec<_> = some.iter().map(chosen).collect();
        let mut samples = layout.gather(signal, &chosen.concat(), progress)?.into_iter();
        let samples: Vec<Vec<Matrix>> = chosen.iter().map(|own| samples.by_ref().take(own.len()).collect()).collect();
        episodes.par_extend(some.par_iter().zip(samples).map(|(run, samples)| {
            let peak = run[summary::position_of_max(run.iter().map(|&window| largest(window))).unwrap_or(0)];
            let model = &scored.models[scored.model_of[peak]];
            // Each window has the same say, or the most violent second would stand for all.
            let covariances = samples.iter().map(|window| model.covariance(window)).map(|own| &own / own.trace());
            let own = model.pattern(matrix::column(&Eigen::of(&matrix::mean(covariances)).vectors, 0));
            let pattern: Vec<f64> =
                (0..spread.ncols()).map(|j| summary::dot(matrix::column(&spread, j), &own)).collect();
            let scale = rotation::sign_of_peak(&pattern) / summary::extent(pattern.iter().map(|weight| weight.abs())).1;
            let (first, last) = (run[0], run[run.len() - 1]);
            Episode {
                windows: first..last + 1,
                samples: windows[first].start + layout.order..windows[last].end,
                peak,
                size: largest(peak),
                pattern: pattern.iter().map(|weight| weight * scale).collect(),
            }
        }));
    }
    episodes.sort_by(|a: &Episode, b| b.size.total_cmp(&a.size));
    Ok(episodes)
}

/// Kept channels x all channels: the weights by which the kept ones give each.
fn onto_all_channels(excerpt: &Matrix, kept: &[usize]) -> Matrix {
    let plain = Matrix::from_fn(kept.len(), excerpt.ncols(), |i, j| f64::from(kept[i] == j));
    if kept.len() == excerpt.ncols() {
        return plain;
    }
    let shared = matrix::scatter(view(excerpt)).select_rows(kept);
    shared.select_columns(kept).cholesky().map_or(plain, |factor| factor.solve(&shared))
}
