//! Choosing the bandwidth and the number of factors from blocks of a continuous signal.

use std::ops::Range;

use nalgebra::DMatrix;

use super::Blocks;
use crate::common::error::Result;
use crate::common::progress::Progress;
use crate::methods::factors::{Scree, SmoothingKernel, Validation};
use crate::methods::signal::{Signal, windows};
use crate::numerics::matrix::{self, Matrix, product, view};
use crate::numerics::summary;

/// So many runs of so many consecutive blocks stand for a long signal.
const RUNS: usize = 3;
const RUN: usize = 160;

/// Equal blocks with their products.
pub struct Sample {
    length: usize,
    ranges: Vec<Range<usize>>,
    /// Packed entries x blocks.
    products: DMatrix<f32>,
    stretch_of: Vec<usize>,
}

impl Sample {
    /// `length` is at most that of the longest stretch.
    pub fn of(signal: &impl Signal, blocks: &Blocks, length: usize, progress: &Progress) -> Result<Self> {
        let stretches = signal.stretches();
        let mut ranges = windows(&stretches, length, length);
        if ranges.len() > RUNS * RUN {
            let starts = summary::spread_indices(ranges.len() - RUN + 1, RUNS);
            ranges = starts.into_iter().flat_map(|start| ranges[start..start + RUN].to_vec()).collect();
        }
        let mut values = Vec::new();
        signal.stream(&ranges, progress, &mut |rows, run| {
            values.extend(blocks.products(rows, run).concat());
            Ok(())
        })?;
        let stretch_of = ranges.iter().map(|block| stretches.partition_point(|own| own.end <= block.start)).collect();
        Ok(Self {
            length,
            products: DMatrix::from_vec(values.len() / ranges.len(), ranges.len(), values),
            ranges,
            stretch_of,
        })
    }

    fn weights(&self, block: usize, kernel: SmoothingKernel, bandwidth: f64) -> Vec<f64> {
        let weight = |other: usize| {
            let distance = self.ranges[other].start.abs_diff(self.ranges[block].start) as f64;
            if self.stretch_of[other] == self.stretch_of[block] { kernel.weight(distance / bandwidth) } else { 0.0 }
        };
        (0..self.ranges.len()).map(weight).collect()
    }

    /// Each block is held out, and set against the weighted sum of its neighbours. Only their angle counts, so that
    /// the choice follows the patterns and not the loudest seconds.
    pub fn validation(&self, kernel: SmoothingKernel) -> Validation {
        let shared: Matrix = product(view(&self.products).transpose(), view(&self.products)).cast();
        let most = (self.ranges.len() / 4).clamp(2, RUN / 4) as f64;
        let mut bandwidths: Vec<f64> =
            summary::linspace(2_f64.ln(), most.ln(), 9).map(|log| log.exp().round() * self.length as f64).collect();
        bandwidths.dedup();
        let error = |&bandwidth: &f64| {
            let mut weights = Matrix::from_iterator(
                shared.nrows(),
                shared.ncols(),
                (0..shared.ncols()).flat_map(|block| self.weights(block, kernel, bandwidth)),
            );
            weights.fill_diagonal(0.0);
            let images = product(view(&shared), view(&weights));
            let cosine = |k: usize| images[(k, k)] / (shared[(k, k)] * images.column(k).dot(&weights.column(k))).sqrt();
            summary::mean_of((0..shared.ncols()).map(cosine).filter(|own| own.is_finite()).map(|own| 1.0 - own))
        };
        let errors: Vec<f64> = bandwidths.iter().map(error).collect();
        let Some(best) = summary::position_of_max(errors.iter().map(|error| -error)) else {
            return Validation { errors: Vec::new(), best: bandwidths[0] };
        };
        let relative = bandwidths.iter().zip(&errors).map(|(&bandwidth, error)| [bandwidth, error / errors[best]]);
        Validation { errors: relative.collect(), best: bandwidths[best] }
    }

    /// Each moment has the same say, whatever its amplitude.
    pub fn scree(&self, kernel: SmoothingKernel, bandwidth: f64, blocks: &Blocks) -> Scree {
        let channels = blocks.means.len();
        let covariance = |block: usize| {
            let weights = self.weights(block, kernel, bandwidth);
            let total = weights.iter().sum::<f64>() * self.length as f64;
            let weights =
                DMatrix::from_iterator(weights.len(), 1, weights.iter().map(|weight| (weight / total) as f32));
            matrix::unpacked(product(view(&self.products), view(&weights)).as_slice(), channels)
        };
        let covariances: Vec<Matrix> =
            summary::spread_indices(self.ranges.len(), 16).into_iter().map(covariance).collect();
        let usual = summary::median(covariances.iter().map(Matrix::trace));
        let levelled: Vec<Matrix> =
            covariances.iter().map(|own| own * (usual / own.trace().max(f64::MIN_POSITIVE))).collect();
        Scree::from_covariances(&levelled, super::effective_samples(bandwidth), blocks.scale * blocks.scale)
    }
}
