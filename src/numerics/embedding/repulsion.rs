//! t-SNE's repulsive forces by Barnes-Hut, walking the tree once for each leaf of points.
//!
//! A leaf's points share one list of sources, so the forces on them are computed in vector lanes.

use rayon::prelude::*;

use crate::numerics::lanes::vectorised;

const LEAF: usize = 16;
/// A cell acts as one body when its width is below this share of its distance.
const OPENING: f32 = 0.55;

#[derive(Clone, Copy)]
struct Body<const D: usize> {
    at: [f32; D],
    mass: f32,
}

#[derive(Clone, Copy)]
struct Cell<const D: usize> {
    body: Body<D>,
    squared_width: f32,
    first_point: usize,
    /// The number of cells in its subtree, itself included.
    cells: usize,
}

/// A k-d tree in depth-first order, rebuilt at each step from the last step's order.
pub struct Tree<const D: usize> {
    points: Vec<([f32; D], usize)>,
    cells: Vec<Cell<D>>,
}

impl<const D: usize> Tree<D> {
    pub fn new(n: usize) -> Self {
        let blank = Cell { body: Body { at: [0.0; D], mass: 0.0 }, squared_width: 0.0, first_point: 0, cells: 1 };
        Self { points: (0..n).map(|index| ([0.0; D], index)).collect(), cells: vec![blank; 2 * n.div_ceil(LEAF) - 1] }
    }

    /// Writes Σ w² (y_i - y_j) for each point, with w = 1 / (1 + d²), and returns Σ w over all pairs.
    pub fn forces(&mut self, positions: &[[f32; D]], forces: &mut [[f32; D]]) -> f64 {
        for (at, index) in &mut self.points {
            *at = positions[*index];
        }
        build(&mut self.points, &mut self.cells, 0);
        let leaves = self.points.par_chunks(LEAF).with_min_len(16);
        let results: Vec<_> = leaves.map_init(Vec::new, |sources, leaf| self.on_leaf(leaf, sources)).collect();
        let mut total = 0.0;
        for (leaf, (push, weights)) in self.points.chunks(LEAF).zip(results) {
            for (lane, &(_, index)) in leaf.iter().enumerate() {
                forces[index] = std::array::from_fn(|axis| push[axis][lane]);
                // Every point met itself, with weight one.
                total += f64::from(weights[lane]) - 1.0;
            }
        }
        total
    }

    fn on_leaf(&self, leaf: &[([f32; D], usize)], sources: &mut Vec<Body<D>>) -> ([[f32; LEAF]; D], [f32; LEAF]) {
        let (low, high) = bounds(leaf);
        sources.clear();
        let mut next = 0;
        while let Some(cell) = self.cells.get(next) {
            let gap = |axis: usize| (low[axis] - cell.body.at[axis]).max(cell.body.at[axis] - high[axis]).max(0.0);
            let squared_distance: f32 = (0..D).map(|axis| gap(axis) * gap(axis)).sum();
            // The kernel is flat within distance one, so a cell far smaller than that is one body too.
            if cell.squared_width < OPENING * OPENING * squared_distance || cell.squared_width < 1e-4 {
                sources.push(cell.body);
                next += cell.cells;
                continue;
            }
            if cell.cells == 1 {
                let points = &self.points[cell.first_point..][..cell.body.mass as usize];
                sources.extend(points.iter().map(|&(at, _)| Body { at, mass: 1.0 }));
            }
            next += 1;
        }
        let own: [[f32; LEAF]; D] =
            std::array::from_fn(|axis| std::array::from_fn(|lane| leaf[lane % leaf.len()].0[axis]));
        vectorised(
            #[inline(always)]
            || interact(&own, sources),
        )
    }
}

#[inline(always)]
#[expect(clippy::needless_range_loop, reason = "plain indexed loops are what the compiler vectorises")]
fn interact<const D: usize>(own: &[[f32; LEAF]; D], sources: &[Body<D>]) -> ([[f32; LEAF]; D], [f32; LEAF]) {
    let (mut push, mut weights) = ([[0.0; LEAF]; D], [0.0; LEAF]);
    for source in sources {
        let (mut offset, mut kernel) = (*own, [1.0; LEAF]);
        for axis in 0..D {
            for lane in 0..LEAF {
                offset[axis][lane] -= source.at[axis];
                kernel[lane] += offset[axis][lane] * offset[axis][lane];
            }
        }
        for lane in 0..LEAF {
            let weight = 1.0 / kernel[lane];
            weights[lane] += source.mass * weight;
            kernel[lane] = source.mass * weight * weight;
        }
        for axis in 0..D {
            for lane in 0..LEAF {
                push[axis][lane] += kernel[lane] * offset[axis][lane];
            }
        }
    }
    (push, weights)
}

fn bounds<const D: usize>(points: &[([f32; D], usize)]) -> ([f32; D], [f32; D]) {
    let (mut low, mut high) = ([f32::INFINITY; D], [f32::NEG_INFINITY; D]);
    for (at, _) in points {
        for axis in 0..D {
            (low[axis], high[axis]) = (low[axis].min(at[axis]), high[axis].max(at[axis]));
        }
    }
    (low, high)
}

fn build<const D: usize>(points: &mut [([f32; D], usize)], cells: &mut [Cell<D>], first_point: usize) {
    let (low, high) = bounds(points);
    let widest = (0..D).max_by(|&a, &b| (high[a] - low[a]).total_cmp(&(high[b] - low[b]))).unwrap_or(0);
    let mass = points.len() as f32;
    let at = if cells.len() == 1 {
        std::array::from_fn(|axis| points.iter().map(|point| point.0[axis]).sum::<f32>() / mass)
    } else {
        // Splitting at a multiple of the leaf size keeps every leaf but the last full.
        let (parallel, leaves) = (points.len() > 2048, points.len().div_ceil(LEAF) / 2);
        points.select_nth_unstable_by(leaves * LEAF, |a, b| a.0[widest].total_cmp(&b.0[widest]));
        let (near, far) = points.split_at_mut(leaves * LEAF);
        let (near_cells, far_cells) = cells[1..].split_at_mut(2 * leaves - 1);
        let mut halves =
            (|| build(near, near_cells, first_point), || build(far, far_cells, first_point + leaves * LEAF));
        if parallel {
            rayon::join(halves.0, halves.1);
        } else {
            halves.0();
            halves.1();
        }
        let (a, b) = (near_cells[0].body, far_cells[0].body);
        std::array::from_fn(|axis| (a.at[axis] * a.mass + b.at[axis] * b.mass) / mass)
    };
    cells[0] = Cell {
        body: Body { at, mass },
        squared_width: (high[widest] - low[widest]).powi(2),
        first_point,
        cells: cells.len(),
    };
}
