//! How far the estimates can be trusted, by resampling whole trials.

use nalgebra::DMatrix;
use rand::RngExt;
use rayon::prelude::*;

use super::covariance::Smoother;
use super::estimate::Estimate;
use super::trials::Trials;
use crate::common::error::{Result, Unfit};
use crate::common::progress::Progress;
use crate::numerics::leading::Tracker;
use crate::numerics::matrix::{self, Matrix, product, view};
use crate::numerics::{hypothesis, random, rotation, summary};

/// The curves are smooth, so this many times describe them.
const TIMES: usize = 64;
pub const FEWEST_TRIALS: usize = 4;
pub const FEWEST_REPLICATES: usize = 20;

/// Half-widths of pointwise 95 % bootstrap bands.
#[derive(Debug, Clone, serde::Serialize, serde::Deserialize)]
#[non_exhaustive]
pub struct Bands {
    /// The steps at which they were found, at most 64.
    pub steps: Vec<usize>,
    /// Factors x steps, on the logarithm of each eigenvalue.
    #[serde(with = "crate::numerics::matrix::serialised")]
    pub log_eigenvalues: Matrix,
    /// For each step, channels x factors.
    #[serde(with = "crate::numerics::matrix::serialised_list")]
    pub loadings: Vec<Matrix>,
}

impl Bands {
    /// Loadings are identified only up to a rotation, so each replicate is first rotated onto the estimate.
    pub(crate) fn of(
        trials: &Trials,
        estimate: &Estimate,
        smoother: Smoother,
        replicates: usize,
        seed: u64,
        progress: &Progress,
    ) -> Result<Self> {
        Unfit::unless(trials.count() >= FEWEST_TRIALS, "trials", "at least 4 for confidence bands")?;
        Unfit::unless(replicates >= FEWEST_REPLICATES, "bootstrap", "at least 20")?;
        let (steps, count, channels) =
            (summary::spread_indices(trials.steps(), TIMES), estimate.factors(), trials.channels());
        // Sums and sums of squares of the deviations; the last row holds the eigenvalues'.
        let mut moments = vec![[Matrix::zeros(channels + 1, count), Matrix::zeros(channels + 1, count)]; steps.len()];
        progress.begin("Resampling trials", replicates);
        for replicate in 0..replicates {
            let mut rng = random::stream(seed, replicate);
            let chosen: Vec<usize> = (0..trials.count()).map(|_| rng.random_range(0..trials.count())).collect();
            let instants = trials.instants_of(&chosen, progress)?;
            moments.par_chunks_mut(8).zip(steps.par_chunks(8)).for_each(|(moments, at)| {
                let mut tracker = Tracker::new(count);
                for ((covariance, &step), [sum, squares]) in
                    smoother.matrices(trials, &instants, at).zip(at).zip(moments)
                {
                    let (eigen, reference) = (tracker.next(&covariance), &estimate.loadings[step]);
                    let turned =
                        &eigen.vectors * rotation::towards(reference, &eigen.vectors) * (channels as f64).sqrt();
                    let mut deviation = (turned - reference).insert_row(channels, 0.0);
                    for k in 0..count {
                        deviation[(channels, k)] =
                            (eigen.values[k] * trials.scale.powi(2) / estimate.eigenvalues[(k, step)]).ln();
                    }
                    *squares += deviation.component_mul(&deviation);
                    *sum += deviation;
                }
            });
            progress.advance(1)?;
        }
        let (n, r) = (replicates as f64, trials.count() as f64);
        let multiple = hypothesis::t_95(r - 1.0) * (r / (r - 1.0)).sqrt();
        let widths: Vec<Matrix> = moments
            .iter()
            .map(|[sum, squares]| {
                sum.zip_map(squares, |sum, squares| multiple * ((squares - sum * sum / n) / (n - 1.0)).abs().sqrt())
            })
            .collect();
        Ok(Self {
            log_eigenvalues: Matrix::from_fn(count, steps.len(), |k, step| widths[step][(channels, k)]),
            loadings: widths.into_iter().map(|width| width.remove_row(channels)).collect(),
            steps,
        })
    }
}

/// Where in time the covariances of two sets of trials differ.
#[derive(Debug, Clone, serde::Serialize, serde::Deserialize)]
#[non_exhaustive]
pub struct Difference {
    /// The steps at which they were compared, at most 64.
    pub steps: Vec<usize>,
    /// The squared distance between the two covariances, in deviations of its shuffled values.
    pub scores: Vec<f64>,
    /// The score that shuffling exceeds anywhere in the trial 5 % of the time.
    pub threshold: f64,
    /// Corrected for all times.
    pub p: Vec<f64>,
}

impl Difference {
    pub(crate) fn of(
        sets: [&Trials; 2],
        smoother: Smoother,
        permutations: usize,
        seed: u64,
        progress: &Progress,
    ) -> Result<Self> {
        let [first, second] = sets.map(Trials::count);
        Unfit::unless(first.min(second) >= 2, "trials", "at least 2 in each set")?;
        let weight = |place: usize| if place < first { 1.0 / first as f64 } else { -1.0 / second as f64 };
        let order = |index: usize| {
            if index == 0 {
                (0..first + second).collect()
            } else {
                random::permutation(&mut random::stream(seed, index), first + second)
            }
        };
        let contrasts =
            Matrix::from_iterator(first + second, permutations + 1, (0..=permutations).flat_map(order).map(weight));
        let steps = summary::spread_indices(sets[0].steps(), TIMES);
        progress.begin("Shuffling trials", steps.len());
        // With the inner products K of the trials' own covariances, any division's squared distance is w'Kw.
        let at_step = |&step: &usize| {
            let own: Vec<f32> = sets
                .iter()
                .flat_map(|set| {
                    (0..set.count()).flat_map(|trial| own_covariance(set, trial, step, smoother, sets[0].scale))
                })
                .collect();
            let mut products =
                matrix::lower_gram(view(&DMatrix::from_vec(own.len() / (first + second), first + second, own)))
                    .cast::<f64>();
            products.fill_upper_triangle_with_lower_triangle();
            let distances = product(view(&products), view(&contrasts)).component_mul(&contrasts).row_sum();
            let (centre, spread) =
                (summary::mean(distances.as_slice()), summary::deviation(distances.as_slice()).max(f64::MIN_POSITIVE));
            progress.advance(1).map(|()| distances.iter().map(|distance| (distance - centre) / spread).collect())
        };
        let scores: Vec<Vec<f64>> = steps.par_iter().map(at_step).collect::<Result<_>>()?;
        let largest: Vec<f64> = (1..=permutations)
            .map(|index| scores.iter().map(|step| step[index]).fold(f64::NEG_INFINITY, f64::max))
            .collect();
        Ok(Self {
            steps,
            threshold: summary::quantile(largest.iter().copied(), 0.95),
            p: scores.iter().map(|step| hypothesis::permutation_p(step[0], largest.iter().copied())).collect(),
            scores: scores.iter().map(|step| step[0]).collect(),
        })
    }
}

/// One trial's smoothed covariance in units of `scale`, packed so that inner products equal those of matrices.
fn own_covariance(trials: &Trials, trial: usize, step: usize, smoother: Smoother, scale: f64) -> Vec<f32> {
    let (near, weights) = smoother.weights(trials, &[step]);
    let mut weighted = Vec::new();
    for (step, weight) in near.zip(&weights) {
        let gain = (weight / trials.samples_of(step).len() as f32).sqrt() * (trials.scale / scale) as f32;
        for sample in trials.samples_of(step) {
            weighted.extend(trials.at(trial, sample).iter().map(|value| value * gain));
        }
    }
    let mut covariance = matrix::lower_gram(faer::MatRef::from_row_major_slice(
        &weighted,
        weighted.len() / trials.channels(),
        trials.channels(),
    ));
    for i in 0..trials.channels() {
        covariance[(i, i)] *= std::f32::consts::FRAC_1_SQRT_2;
    }
    matrix::packed(&covariance)
}
