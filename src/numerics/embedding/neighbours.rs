//! Each point's nearest neighbours.

use std::sync::{Mutex, PoisonError};

use rayon::prelude::*;

use super::Space;
use crate::common::error::Result;
use crate::common::progress::Progress;
use crate::numerics::{matrix, random};

/// Each point is compared with at least this many others. Up to twice as many, all pairs cost no more.
const CANDIDATES: usize = 12_000;
/// With more points than that, the search starts on so many principal axes.
const AXES: usize = 192;
/// What a point may have off those axes, as a share of the squared distance to its farthest neighbour.
const MOST_REST: f32 = 0.1;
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
        let sketched = if space.len() > CANDIDATES { Self::by_sketch(space, count, AXES, progress)? } else { None };
        sketched.map_or_else(|| Self::among(space, count, CANDIDATES, progress), Ok)
    }

    /// Searches on the first principal axes, and in full for the points that these describe poorly, such as a few that
    /// are unlike all others. `None` if those are too many for that to save time.
    pub(super) fn by_sketch(space: &Space, count: usize, axes: usize, progress: &Progress) -> Result<Option<Self>> {
        let Some(sketch) = space.sketch(axes, progress)? else { return Ok(None) };
        let mut lists = Self::among(&sketch.space, count, CANDIDATES, progress)?.lists;
        let all: Vec<usize> = (0..space.len()).collect();
        let is_poor = |&point: &usize| lists[point].last().is_some_and(|far| sketch.rest[point] > MOST_REST * far.0);
        let poor: Vec<usize> = all.iter().copied().filter(is_poor).collect();
        if poor.len() > (space.len() / 3).min(CANDIDATES / 2) {
            return Ok(None);
        }
        progress.begin("Finding neighbours", poor.len());
        for (&point, list) in poor.iter().zip(search(space, &poor, &all, count, progress)?) {
            lists[point] = list;
        }
        Ok(Some(Self { lists, exact: false }))
    }

    pub(super) fn among(space: &Space, count: usize, candidates: usize, progress: &Progress) -> Result<Self> {
        let n = space.len();
        progress.begin("Finding neighbours", n);
        let all: Vec<usize> = (0..n).collect();
        if n <= 2 * candidates {
            return Ok(Self { lists: among_all_pairs(space, count, progress)?, exact: true });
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
                .map(|(distance, point)| (distance, names[point as usize] as u32))
                .collect()
        };
        let lists: Vec<_> = matrix::columns_mut(&mut distances).zip(block).map(list).collect();
        progress.advance(block.len()).map(|()| lists)
    };
    Ok(queries.par_chunks(BLOCK).map(block).collect::<Result<Vec<_>>>()?.into_iter().flatten().collect())
}

/// Each distance is computed once, and offered to both of its points. The order in which they arrive changes nothing.
fn among_all_pairs(space: &Space, count: usize, progress: &Progress) -> Result<Vec<Vec<(f32, u32)>>> {
    const TILE: usize = 480;
    let sides: Vec<_> = (0..space.len()).step_by(TILE).map(|start| start..space.len().min(start + TILE)).collect();
    let lists: Vec<_> = sides.iter().map(|side| Mutex::new(vec![Nearest::new(count); side.len()])).collect();
    let lock = |side: usize| lists[side].lock().unwrap_or_else(PoisonError::into_inner);
    let pairs: Vec<(usize, usize)> = (0..sides.len()).flat_map(|a| (a..sides.len()).map(move |b| (a, b))).collect();
    progress.begin("Finding neighbours", pairs.len());
    pairs.into_par_iter().try_for_each(|(across, down)| {
        let (rows, columns) = (&sides[down], &sides[across]);
        let distances = space.squared_distances_within(rows, columns);
        let by_column = || distances.as_slice().chunks(rows.len()).zip(columns.clone());
        for (nearest, (own, point)) in lock(across).iter_mut().zip(by_column()) {
            nearest.offer_all(own, rows.start, point);
        }
        if down != across {
            let mut of_rows = lock(down);
            let mut bars: Vec<f32> = of_rows.iter().map(|nearest| nearest.bar).collect();
            for (own, point) in by_column() {
                for (row, (&distance, bar)) in own.iter().zip(&mut bars).enumerate() {
                    if distance <= *bar {
                        of_rows[row].offer(distance, point);
                        *bar = of_rows[row].bar;
                    }
                }
            }
        }
        progress.advance(1)
    })?;
    let all = lists.into_par_iter().flat_map_iter(|side| side.into_inner().unwrap_or_else(PoisonError::into_inner));
    Ok(all.map(Nearest::finish).collect())
}

/// Keeps the `count` least distances that it is offered; of equal ones, those of the first points.
#[derive(Clone)]
struct Nearest {
    count: usize,
    best: Vec<(f32, u32)>,
    /// Nothing above this can be among them.
    bar: f32,
}

impl Nearest {
    fn new(count: usize) -> Self {
        Self { count, best: Vec::new(), bar: f32::MAX }
    }

    /// Distances are never negative, so their bits are in their order.
    fn rank(&(distance, point): &(f32, u32)) -> u64 {
        u64::from(distance.to_bits()) << 32 | u64::from(point)
    }

    fn offer(&mut self, distance: f32, point: usize) {
        if self.best.is_empty() {
            self.best.reserve_exact(2 * self.count + 1);
        }
        self.best.push((distance, point as u32));
        if self.best.len() > 2 * self.count {
            self.bar = self.best.select_nth_unstable_by_key(self.count, Self::rank).1.0;
            self.best.truncate(self.count);
        }
    }

    /// The distances are to the points from `first` on, of which `own` is left out.
    fn offer_all(&mut self, distances: &[f32], first: usize, own: usize) {
        for (start, run) in (first..).step_by(16).zip(distances.chunks(16)) {
            if run.iter().fold(false, |any, &distance| any | (distance <= self.bar)) {
                for (point, &distance) in (start..).zip(run) {
                    if distance <= self.bar && point != own {
                        self.offer(distance, point);
                    }
                }
            }
        }
    }

    fn finish(mut self) -> Vec<(f32, u32)> {
        self.best.sort_unstable_by_key(Self::rank);
        self.best[..self.count.min(self.best.len())].to_vec()
    }
}

/// The `count` smallest values with their places, rising, leaving out `own`.
pub fn smallest(values: &[f32], own: usize, count: usize) -> Vec<(f32, u32)> {
    let mut nearest = Nearest::new(count);
    nearest.offer_all(values, 0, own);
    nearest.finish()
}
