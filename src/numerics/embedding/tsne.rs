//! t-distributed stochastic neighbour embedding (van der Maaten and Hinton, 2008).

use nalgebra::DMatrix;
use rayon::prelude::*;

use super::repulsion::Tree;
use super::{Neighbours, affinity};
use crate::common::error::Result;
use crate::common::progress::Progress;
use crate::numerics::matrix::Matrix;
use crate::numerics::{random, summary};

const EXAGGERATION: f32 = 12.0;
const LONGEST_STEP: f32 = 5.0;

/// A map: dimensions x points.
pub type Map = DMatrix<f32>;

#[derive(Debug, Clone, Copy)]
pub struct Schedule {
    pub perplexity: f64,
    pub iterations: usize,
    pub seed: u64,
}

/// How many neighbours of each point carry any weight.
pub fn neighbours_needed(perplexity: f64, points: usize) -> usize {
    ((3.0 * perplexity) as usize + 1).min(points - 1)
}

/// Embeds in as many dimensions (two or three) as `start` has columns. `watch` sees the map as it forms.
pub fn embed(
    neighbours: &Neighbours,
    start: &Matrix,
    schedule: Schedule,
    watch: &dyn Fn(&dyn Fn() -> Map),
    progress: &Progress,
) -> Result<Map> {
    match start.ncols() {
        3 => descend::<3>(neighbours, start, schedule, watch, progress),
        _ => descend::<2>(neighbours, start, schedule, watch, progress),
    }
}

fn descend<const D: usize>(
    neighbours: &Neighbours,
    start: &Matrix,
    schedule: Schedule,
    watch: &dyn Fn(&dyn Fn() -> Map),
    progress: &Progress,
) -> Result<Map> {
    let n = start.nrows();
    progress.begin("Drawing the map", schedule.iterations);
    let affinities = affinity::joint(neighbours, schedule.perplexity, progress)?;
    let mut rng = random::stream(schedule.seed, 0);
    let shrink = 1e-4 / summary::deviation(start.column(0).as_slice()).max(1e-30);
    let mut place = |i: usize, axis: usize| (start[(i, axis)] * shrink + 1e-6 * random::normal(&mut rng)) as f32;
    let mut positions: Vec<[f32; D]> = (0..n).map(|i| std::array::from_fn(|axis| place(i, axis))).collect();
    let as_map = |positions: &[[f32; D]]| Map::from_column_slice(D, n, positions.as_flattened());

    let (mut velocities, mut gains) = (vec![[0.0_f32; D]; n], vec![[1.0_f32; D]; n]);
    let (mut tree, mut repulsions) = (Tree::new(n), vec![[0.0; D]; n]);
    for iteration in 0..schedule.iterations {
        let early = iteration < schedule.iterations / 3;
        let (exaggeration, momentum) = if early { (EXAGGERATION, 0.5) } else { (1.0, 0.8) };
        // The rate of Belkina et al. (2019). A small map can take longer steps once it is no longer exaggerated.
        let rate = (n as f32 / EXAGGERATION).max(if early { 0.0 } else { n.min(200) as f32 });
        let spread = 1.0 / tree.forces(&positions, &mut repulsions).max(1e-12) as f32;
        velocities.par_iter_mut().zip(&mut gains).enumerate().with_min_len(256).for_each(|(i, (velocity, gain))| {
            let pull = attraction(&positions, i, &affinities[i]);
            for axis in 0..D {
                let slope = exaggeration * pull[axis] - spread * repulsions[i][axis];
                gain[axis] = if slope * velocity[axis] < 0.0 { gain[axis] + 0.2 } else { (gain[axis] * 0.8).max(0.01) };
                velocity[axis] =
                    (momentum * velocity[axis] - rate * gain[axis] * slope).clamp(-LONGEST_STEP, LONGEST_STEP);
            }
        });
        for (position, step) in positions.as_flattened_mut().iter_mut().zip(velocities.as_flattened()) {
            *position += step;
        }
        for axis in 0..D {
            let centre = summary::mean_of(positions.iter().map(|position| position[axis].into())) as f32;
            for position in &mut positions {
                position[axis] -= centre;
            }
        }
        watch(&|| as_map(&positions));
        progress.advance(1)?;
    }
    Ok(as_map(&positions))
}

fn attraction<const D: usize>(positions: &[[f32; D]], point: usize, affinities: &[(u32, f32)]) -> [f32; D] {
    let (own, mut pull) = (positions[point], [0.0; D]);
    for &(other, probability) in affinities {
        let offset: [f32; D] = std::array::from_fn(|axis| own[axis] - positions[other as usize][axis]);
        let weight = probability / offset.iter().fold(1.0, |sum, part| sum + part * part);
        for axis in 0..D {
            pull[axis] += weight * offset[axis];
        }
    }
    pull
}
