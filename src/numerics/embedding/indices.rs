//! How well labelled points cluster, and how faithful a map is.
//!
//! Labels count from zero without gaps. Beyond [`MOST_EXACT`] points, the indices that need all
//! distances are averaged over a random sample of points, each still compared with every other.

use rayon::prelude::*;

use super::Space;
use super::neighbours::{BLOCK, smallest};
use crate::common::error::Result;
use crate::common::progress::Progress;
use crate::numerics::matrix::{self, Matrix};
use crate::numerics::{random, summary};

pub const MOST_EXACT: usize = 10_000;
const SAMPLE: usize = 3000;
const TRUSTED_NEIGHBOURS: usize = 10;

/// The points over which an index is averaged.
pub fn probes(n: usize) -> Vec<usize> {
    if n <= MOST_EXACT {
        (0..n).collect()
    } else {
        random::permutation(&mut random::stream(0, 1), n)[..SAMPLE].to_vec()
    }
}

fn sizes(labels: &[usize]) -> Vec<f64> {
    let mut sizes = vec![0.0; labels.iter().max().map_or(0, |last| last + 1)];
    for &label in labels {
        sizes[label] += 1.0;
    }
    sizes
}

/// √(Σ |c_p - c|² / Σ Σ |x - c_p|²); NaN for a single cluster.
pub fn fisher_ratio(space: &Space, labels: &[usize], progress: &Progress) -> Result<f64> {
    const AT_ONCE: usize = 16;
    let (sizes, n) = (sizes(labels), labels.len() as f64);
    // For weights w on the points, w'Gw is the squared length of the weighted sum.
    let squared_length = |weight: &dyn Fn(usize, usize) -> f64| -> Result<Vec<f64>> {
        let some = |first: usize| {
            progress.check()?;
            let weights =
                Matrix::from_fn(labels.len(), (sizes.len() - first).min(AT_ONCE), |i, k| weight(labels[i], first + k));
            Ok(space.gram_times(&weights).component_mul(&weights).row_sum().as_slice().to_vec())
        };
        Ok((0..sizes.len()).step_by(AT_ONCE).map(some).collect::<Result<Vec<_>>>()?.concat())
    };
    let centres = squared_length(&|label, k| f64::from(label == k) / sizes[k])?;
    let between: f64 = squared_length(&|label, k| f64::from(label == k) / sizes[k] - 1.0 / n)?.iter().sum();
    let within = space.sum_of_squared_lengths() - summary::dot(&centres, &sizes);
    Ok(if sizes.len() < 2 || sizes.len() == labels.len() { f64::NAN } else { (between / within).sqrt() })
}

/// The silhouette (b - a) / max(a, b) of each of the [`probes`], under each labelling; NaN for a single cluster.
pub fn silhouettes<const N: usize>(
    space: &Space,
    labellings: [&[usize]; N],
    progress: &Progress,
) -> Result<Vec<[f64; N]>> {
    let sizes = labellings.map(sizes);
    for_probes(space.len(), progress, |block| {
        let mut squared = space.squared_distances(block);
        let of_point = |(distances, &point): (&mut [f32], &usize)| {
            for distance in distances.iter_mut() {
                *distance = distance.sqrt();
            }
            std::array::from_fn(|k| silhouette(distances, labellings[k], &sizes[k], labellings[k][point]))
        };
        matrix::columns_mut(&mut squared).zip(block).map(of_point).collect()
    })
}

fn silhouette(distances: &[f32], labels: &[usize], sizes: &[f64], own: usize) -> f64 {
    if sizes.len() < 2 {
        return f64::NAN;
    }
    let (mut sums, mut rest) = (vec![0.0; sizes.len()], distances);
    for run in labels.chunk_by(|a, b| a == b) {
        let (part, later) = rest.split_at(run.len());
        sums[run[0]] += part.iter().map(|&distance| f64::from(distance)).sum::<f64>();
        rest = later;
    }
    let within = sums[own] / (sizes[own] - 1.0);
    let nearest = (0..sizes.len()).filter(|&k| k != own).map(|k| sums[k] / sizes[k]).fold(f64::INFINITY, f64::min);
    let value = (nearest - within) / nearest.max(within);
    if value.is_finite() { value } else { 0.0 }
}

/// One if each point's ten neighbours on the map are its neighbours in the space (Venna and Kaski).
pub fn trustworthiness(space: &Space, map: &Space, progress: &Progress) -> Result<f64> {
    let n = space.len();
    let k = TRUSTED_NEIGHBOURS.min((n - 1) / 2);
    let penalties = for_probes(n, progress, |block| {
        let (before, after) = (space.squared_distances(block), map.squared_distances(block));
        let penalty = |(column, &point): (usize, &usize)| {
            let distances = matrix::column(&before, column);
            // The count includes the point itself, which makes it the rank.
            let rank = |other: usize| {
                distances.iter().map(|&distance| u32::from(distance < distances[other])).sum::<u32>() as usize
            };
            smallest(matrix::column(&after, column), point, k)
                .iter()
                .map(|&(_, other)| rank(other).saturating_sub(k) as f64)
                .sum()
        };
        block.iter().enumerate().map(penalty).collect()
    })?;
    Ok(1.0 - 2.0 * summary::mean(&penalties) / (k as f64 * (2.0 * n as f64 - 3.0 * k as f64 - 1.0)))
}

fn for_probes<T: Send>(n: usize, progress: &Progress, of_block: impl Fn(&[usize]) -> Vec<T> + Sync) -> Result<Vec<T>> {
    let blocks: Result<Vec<_>> =
        probes(n).par_chunks(BLOCK).map(|block| progress.check().map(|()| of_block(block))).collect();
    Ok(blocks?.into_iter().flatten().collect())
}
