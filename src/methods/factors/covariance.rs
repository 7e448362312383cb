//! The covariance of the channels as a smooth function of time within the trial.

use std::ops::Range;

use nalgebra::DMatrix;
use rayon::prelude::*;

use super::trials::Trials;
use crate::common::error::{Result, Unfit};
use crate::common::progress::Progress;
use crate::numerics::matrix::{self, Matrix, product, view};

/// The shape of the window in which covariances are averaged.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum SmoothingKernel {
    /// A parabola.
    #[default]
    Epanechnikov,
    /// A tent.
    Triangular,
    /// A bell, cut at three standard deviations.
    Gaussian,
    /// A box.
    Uniform,
}

#[derive(Debug, Clone, Copy)]
pub struct Smoother {
    pub kernel: SmoothingKernel,
    /// The kernel's half-width in samples.
    pub bandwidth: f64,
}

impl SmoothingKernel {
    /// `distance` is in half-widths.
    pub(super) fn weight(self, distance: f64) -> f64 {
        match self {
            _ if distance >= 1.0 => 0.0,
            Self::Epanechnikov => 1.0 - distance * distance,
            Self::Triangular => 1.0 - distance,
            Self::Gaussian => (-4.5 * distance * distance).exp(),
            Self::Uniform => 1.0,
        }
    }
}

impl Smoother {
    pub fn new(kernel: SmoothingKernel, bandwidth: f64) -> Result<Self> {
        Unfit::unless(bandwidth >= 1.0, "bandwidth", "at least one sample").map(|()| Self { kernel, bandwidth })
    }

    /// The steps that count towards rising steps `at`, and their weights: a column for each, summing to one.
    pub fn weights(&self, trials: &Trials, at: &[usize]) -> (Range<usize>, DMatrix<f32>) {
        let half = self.bandwidth / trials.stride() as f64;
        let reach = half.min(trials.steps() as f64) as usize;
        let near = at[0].saturating_sub(reach)..trials.steps().min(at[at.len() - 1] + reach + 1);
        let by_distance: Vec<f64> =
            (0..near.len()).map(|distance| self.kernel.weight(distance as f64 / half)).collect();
        let lengths: Vec<f64> = near.clone().map(|step| trials.samples_of(step).len() as f64).collect();
        let weight = |row: usize, column: usize| by_distance[(near.start + row).abs_diff(at[column])] * lengths[row];
        let weights = Matrix::from_fn(near.len(), at.len(), weight);
        let mut shares = Vec::with_capacity(weights.len());
        for column in weights.as_slice().chunks(near.len()) {
            let total: f64 = column.iter().sum();
            shares.extend(column.iter().map(|weight| (weight / total) as f32));
        }
        (near, DMatrix::from_vec(weights.nrows(), at.len(), shares))
    }

    /// Packed covariances (columns) at rising steps `at`, from packed `instants`.
    pub fn apply(&self, trials: &Trials, instants: &DMatrix<f32>, at: &[usize]) -> DMatrix<f32> {
        let (near, weights) = self.weights(trials, at);
        product(view(instants).subcols(near.start, near.len()), view(&weights))
    }

    /// The whole covariance matrices at `at`, in the trials' own scale.
    pub fn matrices(
        &self,
        trials: &Trials,
        instants: &DMatrix<f32>,
        at: &[usize],
    ) -> impl Iterator<Item = Matrix> + use<> {
        let (packed, channels) = (self.apply(trials, instants, at), trials.channels());
        (0..packed.ncols()).map(move |step| matrix::unpacked(matrix::column(&packed, step), channels))
    }

    /// How many independent samples stand behind one covariance, if neighbouring samples were independent.
    pub fn effective_samples(&self, trials: &Trials) -> f64 {
        (trials.count() * trials.stride()) as f64
            / f64::from(self.weights(trials, &[trials.steps() / 2]).1.norm_squared())
    }
}

impl Trials {
    /// The mean of yy' over the `chosen` trials, which may repeat: packed entries x steps.
    pub(super) fn instants_of(&self, chosen: &[usize], progress: &Progress) -> Result<DMatrix<f32>> {
        let (channels, entries) = (self.channels(), self.channels() * (self.channels() + 1) / 2);
        let mut out = vec![0.0; entries * self.steps()];
        out.par_chunks_mut(entries).enumerate().with_min_len(8).try_for_each_init(
            Vec::new,
            |gathered, (step, out)| {
                gathered.clear();
                for &trial in chosen {
                    for sample in self.samples_of(step) {
                        gathered.extend_from_slice(self.at(trial, sample));
                    }
                }
                let count = gathered.len() / channels;
                let sums = matrix::lower_gram(faer::MatRef::from_row_major_slice(gathered, count, channels));
                for channel in 0..channels {
                    let means = &mut out[matrix::packed_index(channel, channel, channels)..];
                    for (mean, sum) in means.iter_mut().zip(&matrix::column(&sums, channel)[channel..]) {
                        *mean = sum * (1.0 / count as f32);
                    }
                }
                progress.check()
            },
        )?;
        Ok(DMatrix::from_vec(entries, self.steps(), out))
    }

    /// The smoothed covariance of two channels at every step, in the data's unit squared.
    pub fn covariance(&self, smoother: Smoother, pairs: &[(usize, usize)]) -> Matrix {
        let rows: Vec<usize> = pairs.iter().map(|&(a, b)| matrix::packed_index(a, b, self.channels())).collect();
        let (chosen, steps): (_, Vec<usize>) = (self.instants.select_rows(&rows), (0..self.steps()).collect());
        let blocks = steps.chunks(256).flat_map(|at| Vec::from(smoother.apply(self, &chosen, at).data));
        Matrix::from_iterator(pairs.len(), steps.len(), blocks.map(|value| f64::from(value) * self.scale * self.scale))
    }
}
