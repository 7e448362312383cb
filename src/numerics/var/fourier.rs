//! Lagged products through cross-spectra, where all lags together cost about as much as three by the direct way.

use faer::{MatMut, MatRef};
use rayon::prelude::*;
use realfft::RealFftPlanner;

use crate::common::error::Result;
use crate::common::progress::Progress;
use crate::numerics::lanes::vectorised;
use crate::numerics::matrix::{self, Matrix, view, view_mut};

/// The samples that a block may have. Short blocks suit short trials and few lags.
const LENGTHS: [usize; 3] = [32, 64, 256];
/// Up to this length, a product with the sines and cosines is quicker than a fast transform.
const LONGEST_BY_PRODUCT: usize = 64;
/// Blocks whose spectra are held together.
const MOST_BLOCKS: usize = 96;
/// Frequencies that are turned into lags together, and in how many fixed strands.
const BATCH: usize = 17;
const STRANDS: usize = 2;

/// `length` samples of a trial, with zeros beyond its end.
#[derive(Clone, Copy)]
struct Block<'a> {
    trial: &'a Matrix,
    start: usize,
    length: usize,
}

impl<'a> Block<'a> {
    /// Samples x channels, without the zeros.
    fn samples(&self) -> MatRef<'a, f64> {
        view(self.trial).subrows(self.start, self.length.min(self.trial.nrows() - self.start))
    }
}

/// The quickest length of block.
pub struct Plan {
    pub length: usize,
    /// The work, in units of one lag by the direct way.
    pub cost: f64,
}

pub fn plan(trials: &[Matrix], n: usize, lags: usize) -> Plan {
    let samples: usize = trials.iter().map(Matrix::nrows).sum();
    let mut best = Plan { length: 0, cost: f64::INFINITY };
    for length in LENGTHS.into_iter().filter(|&length| lags < length && samples > 0) {
        let blocks: usize = trials.iter().map(|trial| trial.nrows().div_ceil(length)).sum();
        let transforms = if length <= LONGEST_BY_PRODUCT { length + 12 } else { 80 } as f64 / n as f64;
        let seams = (lags * (lags + 1)) as f64 / (2 * length) as f64;
        let back_to_lags = (lags + 1) as f64 / blocks.min(MOST_BLOCKS) as f64;
        let cost = (1.5 + transforms + seams + back_to_lags) * (blocks * length) as f64 / samples as f64;
        if cost < best.cost {
            best = Plan { length, cost };
        }
    }
    best
}

/// As [`super::lagged::products`], from blocks whose `length` is even and above `lags`.
pub fn products(trials: &[Matrix], n: usize, lags: usize, length: usize, progress: &Progress) -> Result<Vec<Matrix>> {
    let blocks: Vec<Block> = trials
        .iter()
        .flat_map(|trial| (0..trial.nrows()).step_by(length).map(move |start| Block { trial, start, length }))
        .collect();
    let mut sums = vec![matrix::zeros(n, n); lags + 1];
    for some in blocks.chunks(blocks.len().div_ceil(blocks.len().div_ceil(MOST_BLOCKS).max(1)).max(1)) {
        let (circular, ()) = rayon::join(|| circular(some, n, lags, progress), || mend_seams(some, &mut sums));
        for strand in circular? {
            for (lag, sum) in sums.iter_mut().enumerate() {
                let [plain, turned] =
                    [0, 1].map(|part| MatRef::from_column_major_slice(matrix::column(&strand, 2 * lag + part), n, n));
                faer::zip!(view_mut(sum), plain, turned.transpose())
                    .for_each(|faer::unzip!(sum, a, b)| *sum += *a + *b);
            }
        }
    }
    Ok(sums)
}

/// A row for each channel of one block after another, and for each frequency a column of real parts and one of
/// imaginary parts.
fn spectra(blocks: &[Block], n: usize) -> Matrix {
    let (length, frequencies) = (blocks[0].length, blocks[0].length / 2 + 1);
    let mut spectra = matrix::zeros(n * blocks.len(), 2 * frequencies);
    let (mut rest, mut places) = (view_mut(&mut spectra), Vec::new());
    for block in blocks {
        let (own, later) = rest.split_at_row_mut(n);
        places.push((block, own));
        rest = later;
    }
    if length <= LONGEST_BY_PRODUCT {
        let turns = sines_and_cosines(length);
        let waves = Matrix::from_fn(length, 2 * frequencies, |time, column| {
            let (sine, cosine) = turns[time * (column / 2) % length];
            if column % 2 == 0 { cosine } else { -sine }
        });
        places.into_par_iter().with_min_len(64).for_each(|(block, place)| {
            let samples = block.samples();
            matrix::set_product(place, samples.transpose(), view(&waves).subrows(0, samples.nrows()));
        });
        return spectra;
    }
    let transform = RealFftPlanner::<f64>::new().plan_fft_forward(length);
    let room = || (transform.make_input_vec(), vec![transform.make_output_vec(); n], transform.make_scratch_vec());
    places.into_par_iter().with_min_len(8).for_each_init(room, |(samples, by_channel, scratch), (block, mut place)| {
        for (channel, spectrum) in by_channel.iter_mut().enumerate() {
            let own = &matrix::column(block.trial, channel)[block.start..][..block.samples().nrows()];
            samples[..own.len()].copy_from_slice(own);
            samples[own.len()..].fill(0.0);
            // It fails only for buffers of other lengths than its own.
            let _ = transform.process_with_scratch(samples, spectrum, scratch);
        }
        for frequency in 0..frequencies {
            let (reals, imaginaries) = place.as_mut().two_cols_mut(2 * frequency, 2 * frequency + 1);
            for ((real, imaginary), spectrum) in reals.iter_mut().zip(imaginaries.iter_mut()).zip(&*by_channel) {
                (*real, *imaginary) = (spectrum[frequency].re, spectrum[frequency].im);
            }
        }
    });
    spectra
}

/// At equal steps round the circle.
fn sines_and_cosines(steps: usize) -> Vec<(f64, f64)> {
    (0..steps).map(|step| (std::f64::consts::TAU * step as f64 / steps as f64).sin_cos()).collect()
}

/// The products of blocks that wrap round, in strands. Each has two columns for a lag: a matrix, and one whose
/// transpose is to be added.
///
/// A cross-spectrum has a symmetric real part and an antisymmetric imaginary one, so their sum holds both, and is one
/// real product.
fn circular(blocks: &[Block], n: usize, lags: usize, progress: &Progress) -> Result<Vec<Matrix>> {
    let (spectra, length) = (spectra(blocks, n), blocks[0].length);
    let (all, turns): (Vec<usize>, _) = ((0..=length / 2).collect(), sines_and_cosines(length));
    let weights = Matrix::from_fn(all.len(), 2 * (lags + 1), |frequency, column| {
        let (sine, cosine) = turns[frequency * (column / 2) % length];
        let share = if frequency % (length / 2) == 0 { 0.5 } else { 1.0 } / length as f64;
        share * if column % 2 == 0 { cosine - sine } else { cosine + sine }
    });
    let strand = |frequencies: &[usize]| {
        let (mut sums, mut cross) = (matrix::zeros(n * n, weights.ncols()), matrix::zeros(n * n, BATCH));
        let mut right = matrix::zeros(n, 2 * blocks.len());
        for batch in frequencies.chunks(BATCH) {
            progress.check()?;
            for (frequency, cross) in batch.iter().zip(matrix::columns_mut(&mut cross)) {
                let parts = &spectra.as_slice()[frequency * right.len()..][..right.len()];
                vectorised(
                    #[inline(always)]
                    || differences_and_sums(parts, right.as_mut_slice()),
                );
                let left = MatRef::from_column_major_slice(parts, n, 2 * blocks.len());
                let cross = MatMut::from_column_major_slice_mut(cross, n, n);
                matrix::set_product(cross, left, view(&right).transpose());
            }
            matrix::add_product(
                view_mut(&mut sums),
                view(&cross).subcols(0, batch.len()),
                view(&weights).subrows(batch[0], batch.len()),
            );
        }
        Ok(sums)
    };
    all.par_chunks(all.len().div_ceil(STRANDS).max(BATCH)).map(strand).collect()
}

/// Of the real parts, which are the first half of `parts`, and the imaginary ones.
#[inline(always)]
fn differences_and_sums(parts: &[f64], out: &mut [f64]) {
    let ((reals, imaginaries), (differences, sums)) =
        (parts.split_at(parts.len() / 2), out.split_at_mut(parts.len() / 2));
    for ((real, imaginary), (difference, sum)) in reals.iter().zip(imaginaries).zip(differences.iter_mut().zip(sums)) {
        (*difference, *sum) = (real - imaginary, real + imaginary);
    }
}

/// Wrapping round pairs a block's first samples with its own last ones. This puts the block before it in their place.
fn mend_seams(blocks: &[Block], sums: &mut [Matrix]) {
    let (n, lags, count) = (sums[0].nrows(), sums.len() - 1, blocks.len() | 1);
    // Channels x (step, block). With an even count, all steps would compete for the same lines of the cache.
    let [mut heads, mut tails] = [(); 2].map(|()| matrix::zeros(n, lags * count));
    let (heads_at, tails_at, stride) = (heads.as_mut_slice(), tails.as_mut_slice(), n * count);
    for (index, block) in blocks.iter().enumerate() {
        for channel in 0..n {
            let (before, own) = matrix::column(block.trial, channel).split_at(block.start);
            let (own, first) = (&own[..own.len().min(block.length)], index * n + channel);
            for (step, value) in own.iter().take(lags).enumerate() {
                heads_at[first + step * stride] = *value;
            }
            for (step, value) in before[before.len().saturating_sub(lags)..].iter().enumerate() {
                tails_at[first + step * stride] = *value;
            }
            for (step, value) in own.get(block.length - lags..).unwrap_or_default().iter().enumerate() {
                tails_at[first + step * stride] -= *value;
            }
        }
    }
    for (lag, sum) in sums.iter_mut().enumerate().skip(1) {
        let earlier = view(&tails).subcols((lags - lag) * count, lag * count);
        matrix::add_product(view_mut(sum), view(&heads).subcols(0, lag * count), earlier.transpose());
    }
}
