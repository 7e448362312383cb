//! t-distributed stochastic neighbour embedding (van der Maaten and Hinton, 2008).

use nalgebra::DMatrix;
use rayon::prelude::*;

use super::repulsion::Tree;
use super::{Neighbours, affinity};
use crate::common::error::Result;
use crate::common::progress::Progress;
use crate::numerics::lanes::vectorised;
use crate::numerics::matrix::Matrix;
use crate::numerics::{random, summary};

const EXAGGERATION: f32 = 12.0;
const COLLAPSED: f32 = 1e-6;
const LANES: usize = 8;
const LONGEST_STEP: f32 = 5.0;

/// A map: dimensions x points.
pub type Map = DMatrix<f32>;

#[derive(Debug, Clone, Copy)]
pub struct Schedule {
    pub perplexity: f64,
    pub iterations: usize,
    pub seed: u64,
}

impl Schedule {
    /// The steps at full exaggeration.
    fn early(&self) -> usize {
        self.iterations / 3
    }

    /// It fades over a quarter of the steps. Ended at once, it would tear neighbours apart.
    fn exaggeration(&self, iteration: usize) -> f32 {
        let faded = iteration.saturating_sub(self.early()) as f32 / (self.iterations / 4).max(1) as f32;
        1.0 + (EXAGGERATION - 1.0) * (1.0 - faded).max(0.0).powi(2)
    }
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
    let springs: Vec<_> =
        affinity::joint(neighbours, schedule.perplexity, progress)?.into_iter().map(Springs::of).collect();
    let mut rng = random::stream(schedule.seed, 0);
    let shrink = 1e-4 / summary::deviation(start.column(0).as_slice()).max(1e-30);
    let mut place = |i: usize, axis: usize| (start[(i, axis)] * shrink + 1e-6 * random::normal(&mut rng)) as f32;
    let first: Vec<[f32; D]> = (0..n).map(|i| std::array::from_fn(|axis| place(i, axis))).collect();
    let mut positions = first.clone();
    let as_map = |positions: &[[f32; D]]| Map::from_column_slice(D, n, positions.as_flattened());

    let (mut velocities, mut gains) = (vec![[0.0_f32; D]; n], vec![[1.0_f32; D]; n]);
    let (mut tree, mut repulsions, mut pulls) = (Tree::new(n), vec![[0.0; D]; n], vec![[0.0; D]; n]);
    for iteration in 0..schedule.iterations {
        let early = iteration < schedule.early();
        // Exaggeration squeezes points that form no clusters into a line or a dot, which they would never leave.
        for axis in (0..D).filter(|_| iteration == schedule.early()) {
            if positions.iter().all(|position| position[axis].abs() < COLLAPSED) {
                for i in 0..n {
                    (positions[i][axis], velocities[i][axis], gains[i][axis]) = (100.0 * first[i][axis], 0.0, 1.0);
                }
            }
        }
        let (exaggeration, momentum) = (schedule.exaggeration(iteration), if early { 0.5 } else { 0.8 });
        // The rate of Belkina et al. (2019). A small map can take longer steps once it is no longer exaggerated.
        let rate = (n as f32 / exaggeration).min(200.0).max(n as f32 / EXAGGERATION);
        let attract = |(i, pull): (usize, &mut [f32; D])| {
            *pull = vectorised(
                #[inline(always)]
                || attraction(&positions, positions[i], &springs[i]),
            );
        };
        let (total, ()) = rayon::join(
            || tree.forces(&positions, &mut repulsions),
            || pulls.par_iter_mut().enumerate().with_min_len(128).for_each(attract),
        );
        let spread = 1.0 / total.max(1e-12) as f32;
        velocities.par_iter_mut().zip(&mut gains).enumerate().with_min_len(8192).for_each(|(i, (velocity, gain))| {
            for axis in 0..D {
                let slope = exaggeration * pulls[i][axis] - spread * repulsions[i][axis];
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

/// Some of a point's neighbours, side by side so that their pulls are computed in vector lanes.
#[derive(Clone, Default)]
struct Springs {
    others: [u32; LANES],
    /// Zero where there is no further neighbour.
    probabilities: [f32; LANES],
}

impl Springs {
    fn of(affinities: Vec<(u32, f32)>) -> Vec<Self> {
        let mut all = vec![Self::default(); affinities.len().div_ceil(LANES)];
        for (place, (other, probability)) in affinities.into_iter().enumerate() {
            let (own, lane) = (&mut all[place / LANES], place % LANES);
            (own.others[lane], own.probabilities[lane]) = (other, probability);
        }
        all
    }
}

#[inline(always)]
fn attraction<const D: usize>(positions: &[[f32; D]], own: [f32; D], springs: &[Springs]) -> [f32; D] {
    let mut pull = [[0.0; LANES]; D];
    for Springs { others, probabilities } in springs {
        let mut ends = [[0.0; D]; LANES];
        for lane in 0..LANES {
            ends[lane] = positions[others[lane] as usize];
        }
        let (mut offset, mut kernel) = ([[0.0; LANES]; D], [1.0; LANES]);
        for axis in 0..D {
            for lane in 0..LANES {
                offset[axis][lane] = own[axis] - ends[lane][axis];
                kernel[lane] += offset[axis][lane] * offset[axis][lane];
            }
        }
        for lane in 0..LANES {
            kernel[lane] = probabilities[lane] / kernel[lane];
        }
        for axis in 0..D {
            for lane in 0..LANES {
                pull[axis][lane] += kernel[lane] * offset[axis][lane];
            }
        }
    }
    let mut total = [0.0; D];
    for axis in 0..D {
        total[axis] = pull[axis].iter().sum();
    }
    total
}
