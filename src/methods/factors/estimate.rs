//! Loadings at every time, kept smooth through sign flips and eigenvalue crossings.

use rayon::prelude::*;

use super::covariance::{Smoother, SmoothingKernel};
use super::running::Smoothed;
use super::trials::Trials;
use crate::common::error::{Result, Unfit};
use crate::common::progress::Progress;
use crate::numerics::leading::Tracker;
use crate::numerics::matrix::{self, Eigen, Matrix, product, view};
use crate::numerics::{rotation, summary};

/// Steps that share one smoothing product and one warm start.
const BLOCK: usize = 32;
/// From this half-width in steps, running sums are quicker than that product, and worth their memory.
const WIDE: f64 = 120.0;

/// The factors at every step of a trial.
#[derive(Debug, Clone, serde::Serialize, serde::Deserialize)]
#[non_exhaustive]
pub struct Estimate {
    /// Factors x steps, falling at each step, in the data's unit squared.
    #[serde(with = "crate::numerics::matrix::serialised")]
    pub eigenvalues: Matrix,
    /// Factors x steps: the variance along each factor's loadings, which follows it through a crossing.
    #[serde(with = "crate::numerics::matrix::serialised")]
    pub variances: Matrix,
    /// For each step, channels x factors, with Λ'Λ/P = I.
    #[serde(with = "crate::numerics::matrix::serialised_list")]
    pub loadings: Vec<Matrix>,
    /// The common component's share of the total sum of squares.
    pub explained: f64,
    /// For each channel, one less the residual's share of its sum of squares.
    pub explained_by_channel: Vec<f64>,
}

/// The leading eigenpairs at every step, before they are aligned.
pub(super) struct Subspaces {
    pub eigens: Vec<Eigen>,
    /// Channels x (total, residual).
    pub sums: Matrix,
    pub effective_samples: f64,
    /// Takes the eigenvalues to the data's unit squared.
    pub unit: f64,
}

pub struct Fitted {
    pub observed: f64,
    /// The part that the factors explain.
    pub common: f64,
}

impl Estimate {
    /// With `like`, the factors take the order and signs of that estimate.
    pub(crate) fn of(
        trials: &Trials,
        smoother: Smoother,
        count: usize,
        varimax: bool,
        like: Option<&Self>,
        progress: &Progress,
    ) -> Result<Self> {
        let (channels, steps): (_, Vec<usize>) = (trials.channels(), (0..trials.steps()).collect());
        Unfit::unless((1..=channels).contains(&count), "factors", "from 1 to the number of channels")?;
        progress.begin("Loadings", steps.len());
        let sums = |step: usize, basis: &Matrix| {
            let instant = matrix::unpacked(matrix::column(&trials.instants, step), channels);
            sums_of_squares(&instant, basis) * trials.samples_of(step).len() as f64
        };
        let is_wide =
            smoother.kernel == SmoothingKernel::Epanechnikov && smoother.bandwidth > WIDE * trials.stride() as f64;
        let smoothed = is_wide.then(|| Smoothed::of(trials, smoother.bandwidth, progress)).transpose()?;
        let block = |at: &[usize]| {
            let mut tracker = Tracker::new(count);
            let one = |(covariance, &step): (Matrix, &usize)| {
                let eigen = tracker.next(&covariance);
                progress.advance(1).map(|()| (sums(step, &eigen.vectors), eigen))
            };
            match &smoothed {
                Some(all) => at.iter().map(|step| (all.at(*step), step)).map(one).collect::<Result<Vec<_>>>(),
                None => smoother.matrices(trials, &trials.instants, at).zip(at).map(one).collect(),
            }
        };
        let (sums, eigens): (Vec<Matrix>, Vec<Eigen>) =
            steps.par_chunks(BLOCK).map(block).collect::<Result<Vec<_>>>()?.into_iter().flatten().unzip();
        let sums = sums.into_iter().fold(Matrix::zeros(channels, 2), |sum, next| sum + next);

        let found = Subspaces {
            eigens,
            sums,
            effective_samples: smoother.effective_samples(trials),
            unit: trials.scale * trials.scale,
        };
        Ok(Self::through(found, varimax, like))
    }

    pub(super) fn through(found: Subspaces, varimax: bool, like: Option<&Self>) -> Self {
        let Subspaces { eigens, sums, effective_samples, unit } = found;
        let (channels, count) = eigens[0].vectors.shape();
        let mut bases = aligned(&eigens, (4.0 / effective_samples.sqrt()).min(0.25));
        let stacked = |bases: &[Matrix]| {
            Matrix::from_fn(channels * bases.len(), count, |row, k| bases[row / channels][(row % channels, k)])
        };
        if varimax {
            // One rotation for all times, since a separate one at each could jump.
            let turn = rotation::varimax(&stacked(&bases));
            for basis in &mut bases {
                *basis = &*basis * &turn;
            }
        }
        let order = match like {
            Some(other) => rotation::matching(&stacked(&other.loadings), &stacked(&bases)),
            None => by_variance(&bases, &eigens),
        };
        for basis in &mut bases {
            *basis = Matrix::from_fn(channels, count, |i, k| {
                let (column, sign) = order[k];
                basis[(i, column)] * sign
            });
        }
        Self {
            eigenvalues: Matrix::from_fn(count, eigens.len(), |k, step| eigens[step].values[k].max(0.0) * unit),
            variances: variances(&bases, &eigens) * unit,
            loadings: bases.into_iter().map(|basis| basis * (channels as f64).sqrt()).collect(),
            explained: 1.0 - sums.column(1).sum() / sums.column(0).sum(),
            explained_by_channel: sums.row_iter().map(|channel| 1.0 - channel[1] / channel[0]).collect(),
        }
    }

    /// Channels x factors: the direction that each factor takes most, weighted by its variance, with Λ'Λ/P = 1.
    pub fn patterns(&self) -> Matrix {
        let (channels, steps) = (self.explained_by_channel.len(), summary::spread_indices(self.loadings.len(), 200));
        let mut patterns = Matrix::zeros(channels, self.factors());
        for k in 0..self.factors() {
            let weighted = Matrix::from_fn(steps.len(), channels, |place, i| {
                self.loadings[steps[place]][(i, k)] * self.variances[(k, steps[place])].sqrt()
            });
            let direction = Tracker::new(1).next(&matrix::gram(view(&weighted))).vectors;
            let sign = (weighted * &direction).sum().signum();
            patterns.set_column(k, &(direction.column(0) * sign * (channels as f64).sqrt()));
        }
        patterns
    }

    /// With its factors in the order and signs of those whose [`patterns`](Self::patterns) these are.
    pub(crate) fn matched_to(&self, patterns: &Matrix) -> Self {
        let order = rotation::matching(patterns, &self.patterns());
        let turned = |own: &Matrix| own.map_with_location(|i, k, _| own[(i, order[k].0)] * order[k].1);
        let variances = self.variances.select_rows(order.iter().map(|(column, _)| column));
        Self { loadings: self.loadings.iter().map(turned).collect(), variances, ..self.clone() }
    }

    /// The number of factors.
    pub fn factors(&self) -> usize {
        self.eigenvalues.nrows()
    }

    /// One trial's factors F = Λ'y/P (factors x samples), in the data's unit.
    pub(crate) fn series(&self, trials: &Trials, trial: usize) -> Matrix {
        Matrix::from_fn(self.factors(), trials.samples, |k, sample| {
            let loadings = matrix::column(&self.loadings[sample / trials.stride()], k);
            loadings.iter().zip(trials.at(trial, sample)).map(|(weight, &value)| weight * f64::from(value)).sum::<f64>()
                * trials.scale
                / trials.channels() as f64
        })
    }

    /// One channel at each sample of one trial.
    pub(crate) fn signal(&self, trials: &Trials, trial: usize, channel: usize) -> Vec<Fitted> {
        let series = self.series(trials, trial);
        let common = |sample: usize| {
            self.loadings[sample / trials.stride()].row(channel).transpose().dot(&series.column(sample))
        };
        (0..trials.samples)
            .map(|sample| Fitted {
                observed: f64::from(trials.at(trial, sample)[channel]) * trials.scale,
                common: common(sample),
            })
            .collect()
    }
}

/// Channels x (total, residual) at one step.
pub(super) fn sums_of_squares(instant: &Matrix, basis: &Matrix) -> Matrix {
    let image = product(view(instant), view(basis));
    let within = product(view(basis), view(&product(view(basis).transpose(), view(&image))));
    let mut sums = Matrix::from_fn(basis.nrows(), 2, |i, _| instant[(i, i)]);
    for k in 0..basis.ncols() {
        let [basis, image, within] = [basis, &image, &within].map(|all| matrix::column(all, k));
        for (i, residual) in matrix::column_mut(&mut sums, 1).iter_mut().enumerate() {
            *residual -= basis[i] * (2.0 * image[i] - within[i]);
        }
    }
    sums
}

/// Orthonormal bases of the leading subspaces that change smoothly.
///
/// Each is the last one carried into the new subspace, then turned towards the eigenvectors. Two
/// eigenvectors whose values differ by less than `noise` (relatively) are mostly sampling error and
/// can swing round in a few samples, so between those no turn is made; from twice that, the full turn.
fn aligned(eigens: &[Eigen], noise: f64) -> Vec<Matrix> {
    let mut bases: Vec<Matrix> = Vec::with_capacity(eigens.len());
    for Eigen { values, vectors } in eigens {
        let count = values.len();
        let mut turn =
            bases.last().map_or_else(|| Matrix::identity(count, count), |last| rotation::towards(last, vectors));
        for sweep in 0..6 {
            for (a, b) in (0..count).flat_map(|a| (a + 1..count).map(move |b| (a, b))) {
                let entry =
                    |i: usize, j: usize| (0..count).map(|k| turn[(k, i)] * values[k] * turn[(k, j)]).sum::<f64>();
                let (first, second, shared) = (entry(a, a), entry(b, b), entry(a, b));
                let gap = 2.0 * (first - second).hypot(2.0 * shared) / (first + second);
                let pull = (gap / noise - 1.0).clamp(0.0, 1.0).powi(2);
                let angle = pull * (2.0 * shared / (first - second)).atan() / 2.0;
                if angle.is_finite() && (sweep == 0 || pull == 1.0) {
                    let (sine, cosine) = angle.sin_cos();
                    for k in 0..count {
                        (turn[(k, a)], turn[(k, b)]) =
                            (cosine * turn[(k, a)] + sine * turn[(k, b)], cosine * turn[(k, b)] - sine * turn[(k, a)]);
                    }
                }
            }
        }
        bases.push(vectors * turn);
    }
    bases
}

fn variances(bases: &[Matrix], eigens: &[Eigen]) -> Matrix {
    let along = |k: usize, step: usize| {
        let Eigen { values, vectors } = &eigens[step];
        let overlap = |j: usize| summary::dot(matrix::column(vectors, j), matrix::column(&bases[step], k));
        values.iter().enumerate().map(|(j, value)| value.max(0.0) * overlap(j).powi(2)).sum()
    };
    Matrix::from_fn(bases[0].ncols(), bases.len(), along)
}

/// (column, sign) in falling order of mean variance, each signed so that its largest mean loading is positive.
fn by_variance(bases: &[Matrix], eigens: &[Eigen]) -> Vec<(usize, f64)> {
    let (means, total) = (variances(bases, eigens).column_mean(), bases.iter().sum::<Matrix>());
    let mut order: Vec<usize> = (0..means.len()).collect();
    order.sort_by(|&a, &b| means[b].total_cmp(&means[a]));
    order.into_iter().map(|k| (k, rotation::sign_of_peak(matrix::column(&total, k)))).collect()
}
