//! The inner products of all pairs of points, summed over runs of their coordinates.

use faer::MatMut;
use nalgebra::DMatrix;
use rayon::prelude::*;

use crate::common::error::Result;
use crate::common::progress::Progress;
use crate::numerics::matrix::{self, view};

/// Columns of the Gram matrix in one task.
const STRIP: usize = 384;

/// Adds X'X to the lower triangle of `gram`, and to some of the upper. Each column of `x` is a point.
pub fn add_lower(gram: &mut DMatrix<f32>, x: &DMatrix<f32>, progress: &Progress) -> Result<()> {
    #[cfg(target_arch = "x86_64")]
    if let Some(done) = super::fixed_point::add_lower(gram, x, progress) {
        return done;
    }
    let (points, side) = (x.ncols(), STRIP.min(x.ncols().div_ceil(4)));
    let strips = gram.as_mut_slice().par_chunks_mut(side * points).enumerate();
    strips.with_max_len(1).try_for_each(|(index, strip)| {
        let (first, width) = (index * side, strip.len() / points);
        let mut strip = MatMut::from_column_major_slice_mut(strip, points, width);
        // Square tiles keep both factors in the cache.
        for top in (first..points).step_by(STRIP) {
            let height = STRIP.min(points - top);
            let (rows, columns) = (view(x).subcols(top, height).transpose(), view(x).subcols(first, width));
            matrix::add_product(strip.as_mut().subrows_mut(top, height), rows, columns);
            progress.check()?;
        }
        Ok(())
    })
}
