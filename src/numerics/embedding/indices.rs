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
    const AT_ONCE: usize = 48;
    let (sizes, n) = (sizes(labels), labels.len() as f64);
    if sizes.len() < 2 || sizes.len() == labels.len() {
        return Ok(f64::NAN);
    }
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
    Ok((between / within).sqrt())
}

/// What needs all distances, among the points and on their map.
pub struct Comparison<const N: usize> {
    /// The silhouette (b - a) / max(a, b) of each of the [`probes`], under each labelling; NaN for a single cluster.
    pub before: Vec<[f64; N]>,
    pub after: Vec<[f64; N]>,
    /// One if each point's ten neighbours on the map are its neighbours in the space (Venna and Kaski).
    pub trustworthiness: f64,
}

pub fn compare<const N: usize>(
    space: &Space,
    map: &Space,
    labellings: [&[usize]; N],
    progress: &Progress,
) -> Result<Comparison<N>> {
    let (n, clusterings) = (space.len(), labellings.map(Clustering::of));
    let k = TRUSTED_NEIGHBOURS.min((n - 1) / 2);
    let of_block = |block: &[usize]| {
        progress.check()?;
        let (mut before, mut after) = (space.squared_distances(block), map.squared_distances(block));
        let of_point = |((before, after), &point): ((&mut [f32], &mut [f32]), &usize)| {
            // The count includes the point itself, which makes it the rank.
            let rank = |bar: f32| before.iter().map(|&distance| u32::from(distance < bar)).sum::<u32>() as usize;
            let penalty: usize = smallest(after, point, k)
                .iter()
                .map(|&(_, other)| rank(before[other as usize]).saturating_sub(k))
                .sum();
            let silhouettes = [before, after].map(|distances| {
                for distance in distances.iter_mut() {
                    *distance = distance.sqrt();
                }
                std::array::from_fn(|by| clusterings[by].silhouette(distances, labellings[by][point]))
            });
            (silhouettes, penalty as f64)
        };
        Ok(matrix::columns_mut(&mut before).zip(matrix::columns_mut(&mut after)).zip(block).map(of_point).collect())
    };
    // Larger blocks make better products, as far as their distances fit in memory.
    let found: Vec<Vec<_>> = probes(n)
        .par_chunks((5_000_000 / n).clamp(BLOCK, 2 * BLOCK + BLOCK / 2))
        .map(of_block)
        .collect::<Result<_>>()?;
    let penalty = summary::mean_of(found.iter().flatten().map(|(_, penalty)| *penalty));
    let [before, after] = [0, 1].map(|side| found.iter().flatten().map(|(silhouettes, _)| silhouettes[side]).collect());
    Ok(Comparison {
        before,
        after,
        trustworthiness: 1.0 - 2.0 * penalty / (k as f64 * (2.0 * n as f64 - 3.0 * k as f64 - 1.0)),
    })
}

struct Clustering {
    sizes: Vec<f64>,
    /// The label and the length of each run of equal labels.
    runs: Vec<(usize, usize)>,
}

impl Clustering {
    fn of(labels: &[usize]) -> Self {
        Self { sizes: sizes(labels), runs: labels.chunk_by(|a, b| a == b).map(|run| (run[0], run.len())).collect() }
    }

    fn silhouette(&self, distances: &[f32], own: usize) -> f64 {
        let sizes = &self.sizes;
        if sizes.len() < 2 {
            return f64::NAN;
        }
        let (mut sums, mut rest) = (vec![0.0; sizes.len()], distances);
        for &(label, length) in &self.runs {
            let (part, later) = rest.split_at(length);
            let (mut strands, (whole, left)) = ([0.0; 8], part.as_chunks::<8>());
            for eight in whole {
                for lane in 0..8 {
                    strands[lane] += f64::from(eight[lane]);
                }
            }
            sums[label] += left.iter().map(|&distance| f64::from(distance)).chain(strands).sum::<f64>();
            rest = later;
        }
        let within = sums[own] / (sizes[own] - 1.0);
        let nearest = (0..sizes.len()).filter(|&k| k != own).map(|k| sums[k] / sizes[k]).fold(f64::INFINITY, f64::min);
        let value = (nearest - within) / nearest.max(within);
        if value.is_finite() { value } else { 0.0 }
    }
}
