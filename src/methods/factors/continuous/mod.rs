//! Factors over a continuous signal of any length, in memory that grows only with the result.

mod choosing;

use std::ops::Range;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use choosing::Sample;

use super::estimate::{Subspaces, sums_of_squares};
use super::{Estimate, Scree, SmoothingKernel, Validation};
use crate::common::error::{Result, Unfit};
use crate::common::memory;
use crate::common::progress::Progress;
use crate::methods::signal::{Rows, Signal, pieces};
use crate::numerics::leading::Tracker;
use crate::numerics::matrix::{self, Matrix};
use crate::numerics::summary;

/// Unasked, there are at most so many steps.
const MOST_STEPS: usize = 4096;
/// The kernel is constant over blocks of at most this share of the bandwidth.
const BLOCKS_PER_BANDWIDTH: f64 = 32.0;
/// Channel means come from all samples up to so many values, and beyond that from an excerpt.
const MOST_FOR_MEANS: usize = 4 << 20;

/// How the factors are estimated. The default chooses everything from the data.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub struct Params {
    /// The samples from one estimate to the next.
    pub step: Option<usize>,
    /// Half the width of the averaging window in samples; by default chosen by held-out blocks.
    pub bandwidth: Option<f64>,
    /// The shape of that window.
    pub kernel: SmoothingKernel,
    /// The number of factors; by default as many as stand out from noise.
    pub factors: Option<usize>,
    /// Rotates the factors so that each loads on few channels.
    pub varimax: bool,
}

/// Factors over the time of a signal.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Fit {
    /// The sample of each step.
    pub samples: Vec<usize>,
    /// The samples from one to the next.
    pub step: usize,
    /// The half-width that was used, in samples.
    pub bandwidth: f64,
    /// The loadings and eigenvalues.
    pub estimate: Estimate,
    pub(crate) validation: Validation,
    pub(crate) scree: Scree,
}

/// The leading eigenvectors of the covariance of `signal` (samples x channels), less its channel means, in a window
/// that slides from the start of each stretch and crosses no gap.
///
/// # Errors
/// [`Unfit::Parameter`] for a rate, step or bandwidth that is not positive, or more factors than channels;
/// [`Unfit::TooFewSamples`]; [`Unfit::Flat`]; [`Unfit::NotFinite`].
///
/// ```
/// use eigenscope::{Progress, methods::{factors::continuous, white_noise}};
///
/// let loud = |t: usize| if t < 5000 { 0 } else { 5 };
/// let samples = white_noise(10_000, 6, 1).map_with_location(|t, channel, x| if channel == loud(t) { 5.0 * x } else { x });
/// let fit = continuous::fit(&samples, 100.0, &Default::default(), &Progress::default())?;
/// let strongest = |sample: usize| fit.estimate.loadings[sample / fit.step].column(0).iamax();
/// assert_eq!((strongest(4500), strongest(5500)), (0, 5));
/// # Ok::<(), eigenscope::Error>(())
/// ```
pub fn fit(signal: &impl Signal, rate_hz: f64, params: &Params, progress: &Progress) -> Result<Fit> {
    let (stretches, channels) = (signal.stretches(), signal.channels());
    let (total, longest) =
        (stretches.iter().map(Range::len).sum::<usize>(), stretches.iter().map(Range::len).max().unwrap_or(0));
    Unfit::unless(rate_hz > 0.0 && rate_hz.is_finite(), "rate_hz", "positive")?;
    Unfit::unless(params.step != Some(0), "step", "at least one sample")?;
    Unfit::unless(params.bandwidth.is_none_or(|own| own >= 1.0), "bandwidth", "at least one sample")?;
    Unfit::unless(
        params.factors.is_none_or(|own| (1..=channels).contains(&own)),
        "factors",
        "from 1 to the number of channels",
    )?;
    Unfit::unless_enough(longest, 4)?;

    let blocks = Blocks::of(&signal.excerpt(MOST_FOR_MEANS / channels, progress)?)?;
    let finest = total.div_ceil(MOST_STEPS);
    let sample = Sample::of(signal, &blocks, (rate_hz as usize).max(finest / 2).min(longest / 8).max(1), progress)?;
    let validation = sample.validation(params.kernel);
    let bandwidth = params.bandwidth.unwrap_or(validation.best);
    let scree = sample.scree(params.kernel, bandwidth, &blocks);
    drop(sample);
    let step = params.step.unwrap_or(if finest == 1 {
        1
    } else {
        finest.max((bandwidth / 8.0).min(total as f64 / 200.0) as usize)
    });
    let slider =
        Slider { blocks, kernel: params.kernel, bandwidth, step, count: params.factors.unwrap_or(scree.suggested()) };
    let bytes = 32.0 * (total / step) as f64 * (channels * slider.count) as f64;
    memory::require(bytes, "keeping these loadings", "use a longer step or a shorter span")?;

    let mut found = Subspaces {
        eigens: Vec::new(),
        sums: Matrix::zeros(channels, 2),
        effective_samples: effective_samples(bandwidth),
        unit: slider.blocks.scale.powi(2),
    };
    for stretch in &stretches {
        slider.slide(signal, stretch, &mut found, progress)?;
    }
    let samples = stretches.into_iter().flat_map(|stretch| stretch.step_by(step)).collect();
    Ok(Fit { samples, step, bandwidth, estimate: Estimate::through(found, params.varimax, None), validation, scree })
}

/// Under Epanechnikov's kernel, if neighbouring samples were independent.
fn effective_samples(bandwidth: f64) -> f64 {
    bandwidth * 5.0 / 3.0
}

/// Makes the sums of products of blocks of samples, within the range of single precision.
pub(super) struct Blocks {
    means: Vec<f64>,
    scale: f64,
}

impl Blocks {
    fn of(excerpt: &Matrix) -> Result<Self> {
        let columns = || (0..excerpt.ncols()).map(|channel| matrix::column(excerpt, channel));
        let scale = columns().map(summary::deviation).fold(0.0, f64::max);
        if scale == 0.0 {
            return Err(Unfit::Flat { channels: Vec::new() }.into());
        }
        Ok(Self { means: columns().map(summary::mean).collect(), scale })
    }

    /// Packed.
    fn products(&self, rows: Rows, blocks: &[Range<usize>]) -> Vec<Vec<f32>> {
        let of_block = |block: &Range<usize>| {
            let (mut values, shrink) = (Vec::with_capacity(block.len() * self.means.len()), 1.0 / self.scale);
            for (channel, mean) in self.means.iter().enumerate() {
                values.extend(rows.channel(channel, block).iter().map(|value| ((value - mean) * shrink) as f32));
            }
            matrix::packed(&matrix::lower_gram(faer::MatRef::from_column_major_slice(
                &values,
                block.len(),
                self.means.len(),
            )))
        };
        blocks.par_iter().map(of_block).collect()
    }
}

struct Slider {
    blocks: Blocks,
    kernel: SmoothingKernel,
    bandwidth: f64,
    step: usize,
    count: usize,
}

struct Block {
    middle: f64,
    samples: usize,
    products: Vec<f32>,
}

impl Slider {
    /// Holds only the blocks that some step to come still needs.
    fn slide(
        &self,
        signal: &impl Signal,
        stretch: &Range<usize>,
        found: &mut Subspaces,
        progress: &Progress,
    ) -> Result<()> {
        let length = (self.bandwidth.min(stretch.len() as f64) / BLOCKS_PER_BANDWIDTH).max(1.0) as usize;
        let together = ((16 << 20) / self.blocks.means.len().pow(2)).clamp(64, 4096);
        let (steps, mut done, mut held) =
            (stretch.clone().step_by(self.step).collect::<Vec<_>>(), 0, Vec::<Block>::new());
        // A day's list of tiny blocks would itself be too large.
        for part in pieces(std::slice::from_ref(stretch), length << 16) {
            signal.stream(&pieces(&[part], length), progress, &mut |rows, run| {
                for some in run.chunks(together) {
                    held.extend(some.iter().zip(self.blocks.products(rows, some)).map(|(block, products)| Block {
                        middle: (block.start + block.end - 1) as f64 / 2.0,
                        samples: block.len(),
                        products,
                    }));
                    let end = some[some.len() - 1].end;
                    let ready =
                        steps.partition_point(|&at| end == stretch.end || at as f64 + self.bandwidth <= end as f64);
                    // Fixed groups keep the warm starts, and so the last digits, the same however blocks arrive.
                    let ready = if ready == steps.len() { ready } else { ready / GROUP * GROUP };
                    let groups = steps[done..ready]
                        .par_chunks(GROUP)
                        .map(|group| self.estimate(group, steps[steps.len() - 1], &held, progress));
                    for (eigens, sums) in groups.collect::<Result<Vec<_>>>()? {
                        found.eigens.extend(eigens);
                        found.sums += sums;
                    }
                    done = ready;
                    let is_needed = |block: &Block| {
                        let next = steps[done..].partition_point(|&at| at as f64 + self.bandwidth <= block.middle);
                        steps.get(done + next).is_some_and(|&at| at as f64 - self.bandwidth < block.middle)
                    };
                    held.retain(is_needed);
                }
                Ok(())
            })?;
        }
        Ok(())
    }

    /// The eigenpairs at some steps, and the sums of squares of the blocks that are nearest to them.
    fn estimate(
        &self,
        steps: &[usize],
        last: usize,
        held: &[Block],
        progress: &Progress,
    ) -> Result<(Vec<matrix::Eigen>, Matrix)> {
        let (channels, mut tracker) = (self.blocks.means.len(), Tracker::new(self.count));
        let (mut eigens, mut sums) = (Vec::new(), Matrix::zeros(channels, 2));
        for &at in steps {
            let [from, to] = [-self.bandwidth, self.bandwidth]
                .map(|side| held.partition_point(|block| block.middle < at as f64 + side));
            let (mut smoothed, mut own, mut total) =
                (vec![0.0; held[from].products.len()], vec![0.0; held[from].products.len()], 0.0);
            for block in &held[from..to] {
                let offset = block.middle - at as f64;
                let weight = self.kernel.weight(offset.abs() / self.bandwidth);
                add(&mut smoothed, &block.products, weight as f32);
                total += weight * block.samples as f64;
                if weight > 0.0
                    && 2.0 * offset >= -(self.step as f64)
                    && (2.0 * offset < self.step as f64 || at == last)
                {
                    add(&mut own, &block.products, 1.0);
                }
            }
            let eigen = tracker.next(&(matrix::unpacked(&smoothed, channels) / total));
            sums += sums_of_squares(&matrix::unpacked(&own, channels), &eigen.vectors);
            eigens.push(eigen);
            progress.check()?;
        }
        Ok((eigens, sums))
    }
}

/// Steps that share one warm start.
const GROUP: usize = 8;

fn add(sums: &mut [f32], values: &[f32], weight: f32) {
    for (sum, value) in sums.iter_mut().zip(values) {
        *sum += weight * value;
    }
}
