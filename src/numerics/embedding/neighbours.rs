//! Each point's nearest neighbours.

use rayon::prelude::*;

use super::Space;
use crate::common::error::Result;
use crate::common::progress::Progress;
use crate::numerics::{matrix, random};

/// Each point is compared with at least this many others, so up to here the search is exact.
const CANDIDATES: usize = 12_000;
/// Points per cell of the approximate search.
const CELL: usize = 250;
/// Points whose distances are computed in one product.
pub const BLOCK: usize = 96;

pub struct Neighbours {
    /// For each point, (squared distance, neighbour), nearest first.
    pub lists: Vec<Vec<(f32, u32)>>,
    pub exact: bool,
}

impl Neighbours {
    pub fn find(space: &Space, count: usize, progress: &Progress) -> Result<Self> {
        Self::among(space, count, CANDIDATES, progress)
    }

    pub(super) fn among(space: &Space, count: usize, candidates: usize, progress: &Progress) -> Result<Self> {
        let n = space.len();
        progress.begin("Finding neighbours", n);
        let all: Vec<usize> = (0..n).collect();
        if n <= candidates {
            return Ok(Self { lists: search(space, &all, &all, count, progress)?, exact: true });
        }
        let mut pivots = random::permutation(&mut random::stream(0, 0), n);
        pivots.truncate(n.div_ceil(CELL));
        let cells = partition(space, &pivots, progress)?;
        let mut lists = vec![Vec::new(); n];
        for Cell { points: cell, nearby } in &cells {
            let mut pool = cell.clone();
            for &other in nearby {
                if pool.len() < candidates.max(count + 1) {
                    pool.extend(&cells[other].points);
                }
            }
            let found = search(&space.select(&pool), &all[..cell.len()], &pool, count, progress)?;
            for (&point, list) in cell.iter().zip(found) {
                lists[point] = list;
            }
        }
        Ok(Self { lists, exact: false })
    }

    pub fn bytes(&self) -> usize {
        self.lists.iter().map(|list| 24 + 8 * list.len()).sum()
    }
}

/// The points nearest to one pivot.
struct Cell {
    points: Vec<usize>,
    /// The other cells, first those whose pivots are near to most of these points.
    nearby: Vec<usize>,
}

fn partition(space: &Space, pivots: &[usize], progress: &Progress) -> Result<Vec<Cell>> {
    const VOTES: usize = 6;
    let mut nearest = vec![[(f32::INFINITY, 0); VOTES]; space.len()];
    let mut cells = Vec::new();
    for block in pivots.chunks(BLOCK) {
        progress.check()?;
        for distances in matrix::columns_mut(&mut space.squared_distances(block)) {
            for (best, &distance) in
                nearest.iter_mut().zip(&*distances).filter(|(best, distance)| **distance < best[VOTES - 1].0)
            {
                best[VOTES - 1] = (distance, cells.len());
                best.sort_by(|a, b| a.0.total_cmp(&b.0));
            }
            let mut nearby: Vec<usize> = (0..pivots.len()).filter(|&other| other != cells.len()).collect();
            nearby.sort_by(|&a, &b| distances[pivots[a]].total_cmp(&distances[pivots[b]]));
            cells.push(Cell { points: Vec::new(), nearby });
        }
    }
    for (point, best) in nearest.iter().enumerate() {
        cells[best[0].1].points.push(point);
    }
    for cell in &mut cells {
        let mut votes = vec![0; pivots.len()];
        for (place, near) in cell.points.iter().flat_map(|&point| nearest[point].iter().enumerate()) {
            votes[near.1] += 1 << (VOTES - place);
        }
        cell.nearby.sort_by_key(|&other| std::cmp::Reverse(votes[other]));
    }
    Ok(cells)
}

/// `names` gives the number under which each point of `space` is reported.
fn search(
    space: &Space,
    queries: &[usize],
    names: &[usize],
    count: usize,
    progress: &Progress,
) -> Result<Vec<Vec<(f32, u32)>>> {
    let block = |block: &[usize]| {
        let mut distances = space.squared_distances(block);
        let list = |(distances, &query): (&mut [f32], &usize)| {
            smallest(distances, query, count)
                .into_iter()
                .map(|(distance, point)| (distance, names[point] as u32))
                .collect()
        };
        let lists: Vec<_> = matrix::columns_mut(&mut distances).zip(block).map(list).collect();
        progress.advance(block.len()).map(|()| lists)
    };
    Ok(queries.par_chunks(BLOCK).map(block).collect::<Result<Vec<_>>>()?.into_iter().flatten().collect())
}

/// The `count` smallest values with their places, rising, leaving out `own`.
pub fn smallest(values: &[f32], own: usize, count: usize) -> Vec<(f32, usize)> {
    let order = |a: &(f32, usize), b: &(f32, usize)| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1));
    let mut best = Vec::with_capacity(3 * count + 1);
    let mut bar = f32::INFINITY;
    for (place, &value) in values.iter().enumerate() {
        if value < bar && place != own {
            best.push((value, place));
            if best.len() > 3 * count {
                let (_, &mut (first_dropped, _), _) = best.select_nth_unstable_by(count, order);
                bar = first_dropped;
                best.truncate(count);
            }
        }
    }
    best.sort_unstable_by(order);
    best.truncate(count);
    best
}
