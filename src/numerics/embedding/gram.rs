//! The inner products of all pairs of points, summed over runs of their coordinates. Each pair is stored once.

use std::ops::Range;

use nalgebra::DMatrix;
use rayon::prelude::*;

use crate::common::error::Result;
use crate::common::progress::Progress;
use crate::numerics::matrix::{self, view, view_mut};

/// The most columns in a strip, and the rows of it that are worked on together.
pub(super) const TILE: usize = 256;
/// A strip's width is a multiple of every kernel's.
const GRAIN: usize = 32;

pub struct Gram {
    strips: Vec<Strip>,
    width: usize,
}

/// Neighbouring columns, from the row of the `first` of them down.
pub(super) struct Strip {
    pub first: usize,
    pub products: DMatrix<f32>,
}

impl Gram {
    pub fn zeros(points: usize) -> Self {
        let width = points.div_ceil(8).next_multiple_of(GRAIN).clamp(GRAIN, TILE);
        let strip = |first: usize| Strip { first, products: DMatrix::zeros(points - first, width.min(points - first)) };
        Self { strips: (0..points).into_par_iter().step_by(width).map(strip).collect(), width }
    }

    /// Adds X'X. Each column of `x` is a point.
    pub fn add(&mut self, x: &DMatrix<f32>, progress: &Progress) -> Result<()> {
        #[cfg(target_arch = "x86_64")]
        if let Some(done) = super::fixed_point::add(&mut self.strips, x, progress) {
            return done;
        }
        self.strips.par_iter_mut().with_max_len(1).try_for_each(|Strip { first, products }| {
            let columns = view(x).subcols(*first, products.ncols());
            for top in (0..products.nrows()).step_by(TILE) {
                let height = TILE.min(products.nrows() - top);
                let rows = view(x).subcols(*first + top, height).transpose();
                matrix::add_product(view_mut(products).subrows_mut(top, height), rows, columns);
                progress.check()?;
            }
            Ok(())
        })
    }

    pub fn bytes(&self) -> usize {
        self.strips.iter().map(|strip| 4 * strip.products.len()).sum()
    }

    pub fn at(&self, a: usize, b: usize) -> f32 {
        self.below(a.min(b))[a.abs_diff(b)]
    }

    /// The products among some of the points.
    pub fn select(&self, points: &[usize]) -> Self {
        let mut chosen = Self::zeros(points.len());
        for Strip { first, products } in &mut chosen.strips {
            for (column, &own) in matrix::columns_mut(products).zip(&points[*first..]) {
                for (slot, &other) in column.iter_mut().zip(&points[*first..]) {
                    *slot = self.at(own, other);
                }
            }
        }
        chosen
    }

    pub fn block(&self, rows: Range<usize>, columns: &[usize]) -> DMatrix<f32> {
        /// So few that the lines of the cache which one column needs are still there for the next.
        const ROWS_TOGETHER: usize = 16;
        let mut out = DMatrix::zeros(rows.len(), columns.len());
        for (slots, &column) in matrix::columns_mut(&mut out).zip(columns) {
            if column < rows.end {
                let top = rows.start.max(column);
                slots[top - rows.start..].copy_from_slice(&self.below(column)[top - column..rows.end - column]);
            }
        }
        for top in rows.clone().step_by(ROWS_TOGETHER) {
            let mirrored: Vec<_> = (top..rows.end).take(ROWS_TOGETHER).map(|row| (row, self.below(row))).collect();
            for (slots, &column) in matrix::columns_mut(&mut out).zip(columns) {
                for &(row, below) in mirrored.iter().take(column.saturating_sub(top)) {
                    slots[row - rows.start] = below[column - row];
                }
            }
        }
        out
    }

    /// A point's products with itself and all later ones.
    fn below(&self, point: usize) -> &[f32] {
        let Strip { first, products } = &self.strips[point / self.width];
        &matrix::column(products, point - first)[point - first..]
    }

    pub fn times(&self, v: &DMatrix<f32>) -> DMatrix<f32> {
        let rows_of = |index: usize| {
            let Strip { first, products } = &self.strips[index];
            let mut sum = matrix::product(view(products).transpose(), view(v).subrows(*first, products.nrows()));
            for earlier in &self.strips[..index] {
                let tile = view(&earlier.products).subrows(first - earlier.first, products.ncols());
                matrix::add_product(view_mut(&mut sum), tile, view(v).subrows(earlier.first, self.width));
            }
            sum
        };
        let parts: Vec<_> = (0..self.strips.len()).into_par_iter().map(rows_of).collect();
        DMatrix::from_fn(v.nrows(), v.ncols(), |i, k| parts[i / self.width][(i % self.width, k)])
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numerics::random;

    #[test]
    fn every_way_of_reading_the_strips_agrees_with_the_whole_matrix() {
        for points in [3, 70, 333] {
            let mut rng = random::stream(1, 0);
            let [x, v] = [(601, points), (points, 3)].map(|(m, n)| random::gaussian(&mut rng, m, n).cast::<f32>());
            let (mut gram, whole) = (Gram::zeros(points), 2.0 * x.tr_mul(&x));
            for _ in 0..2 {
                gram.add(&x, &Progress::default()).unwrap();
            }
            let (some, rows) = ([points - 1, 0, points / 2], points / 3..points - 1);
            let expected = whole.select_columns(&some);
            assert!((gram.block(0..points, &Vec::from_iter(0..points)) - &whole).amax() < 0.1);
            assert!((gram.block(rows.clone(), &some) - expected.rows_range(rows)).amax() < 0.1);
            assert!((gram.select(&some).block(0..3, &[0, 1, 2]) - expected.select_rows(&some)).amax() < 0.1);
            assert!((gram.times(&v) - &whole * &v).amax() < 2.0);
        }
    }
}
