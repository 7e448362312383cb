//! Distances and principal components of points, in memory no larger than the points themselves.

use std::ops::Range;

use faer::{MatMut, MatRef};
use nalgebra::DMatrix;
use rayon::prelude::*;

use super::gram::Gram;
use crate::common::error::Result;
use crate::common::progress::Progress;
use crate::numerics::leading::orthonormal;
use crate::numerics::matrix::{self, Eigen, Matrix, product, view};
use crate::numerics::{random, summary};

/// Coordinates taken at a time when only inner products are kept.
const SLAB: usize = 512;
/// Points in one task.
const STRIP: usize = 384;

pub struct Space {
    form: Form,
    squared_lengths: Vec<f32>,
}

enum Form {
    /// Dimensions x points.
    Coordinates(DMatrix<f32>),
    /// Smaller than the coordinates when there are more dimensions than points.
    InnerProducts(Gram),
}

/// Points on a few axes. Distances count what lies off those axes as if it were at right angles between any two points.
pub struct Sketch {
    pub space: Space,
    /// Each point's squared length off the axes.
    pub rest: Vec<f32>,
}

impl Space {
    /// `fill(point, coordinates, out)` writes some coordinates of a point. `size` is roughly the
    /// largest coordinate; dividing by it keeps squares within single precision.
    pub fn new(
        points: usize,
        dimensions: usize,
        size: f64,
        fill: impl Fn(usize, Range<usize>, &mut [f64]) + Sync,
        progress: &Progress,
    ) -> Result<Self> {
        let slab = |coordinates: Range<usize>| {
            let read = |point: usize| {
                let mut values = vec![0.0; coordinates.len()];
                fill(point, coordinates.clone(), &mut values);
                values
            };
            // Measuring from a median, which outliers cannot move, keeps small distances accurate.
            let sample: Vec<_> = summary::spread_indices(points, 15).into_iter().map(read).collect();
            let origin: Vec<f64> = (0..coordinates.len())
                .into_par_iter()
                .with_min_len(256)
                .map(|k| summary::median(sample.iter().map(|point| point[k])))
                .collect();
            let mut values = vec![0.0; coordinates.len() * points];
            let gain = 1e6 / size.max(f64::MIN_POSITIVE);
            values.par_chunks_mut(coordinates.len()).enumerate().for_each(|(point, column)| {
                for ((slot, value), origin) in column.iter_mut().zip(read(point)).zip(&origin) {
                    *slot = ((value - origin) * gain) as f32;
                }
            });
            DMatrix::from_vec(coordinates.len(), points, values)
        };
        if dimensions <= points {
            return Ok(Self::of_columns(slab(0..dimensions)));
        }
        let mut gram = Gram::zeros(points);
        progress.begin("Comparing windows", dimensions.div_ceil(SLAB));
        for start in (0..dimensions).step_by(SLAB) {
            gram.add(&slab(start..(start + SLAB).min(dimensions)), progress)?;
            progress.advance(1)?;
        }
        Ok(Self {
            squared_lengths: (0..points).map(|point| gram.at(point, point)).collect(),
            form: Form::InnerProducts(gram),
        })
    }

    /// Each column is a point.
    pub fn of_columns(points: DMatrix<f32>) -> Self {
        Self {
            squared_lengths: points.column_iter().map(|point| point.norm_squared()).collect(),
            form: Form::Coordinates(points),
        }
    }

    pub fn len(&self) -> usize {
        self.squared_lengths.len()
    }

    pub fn bytes(&self) -> usize {
        match &self.form {
            Form::Coordinates(x) => 4 * x.len(),
            Form::InnerProducts(gram) => gram.bytes(),
        }
    }

    /// A subset of the points as a space of its own.
    pub fn select(&self, points: &[usize]) -> Self {
        let form = match &self.form {
            Form::Coordinates(x) => Form::Coordinates(x.select_columns(points)),
            Form::InnerProducts(gram) => Form::InnerProducts(gram.select(points)),
        };
        Self { form, squared_lengths: points.iter().map(|&point| self.squared_lengths[point]).collect() }
    }

    /// The points on their first `count` principal axes; `None` unless they have several times as many coordinates.
    pub fn sketch(&self, count: usize, progress: &Progress) -> Result<Option<Sketch>> {
        const SAMPLES_PER_AXIS: usize = 12;
        let Form::Coordinates(x) = &self.form else { return Ok(None) };
        if x.nrows() < 4 * count {
            return Ok(None);
        }
        let mut rng = random::stream(0, 0);
        let sample = x.select_columns(random::permutation(&mut rng, self.len()).iter().take(SAMPLES_PER_AXIS * count));
        let orthonormal =
            |axes: DMatrix<f32>| matrix::owned(view(&axes.cast::<f64>()).qr().compute_thin_Q().as_ref()).cast();
        let mut axes = orthonormal(by_halves(view(&sample), &random::gaussian(&mut rng, sample.ncols(), count).cast()));
        progress.check()?;
        axes = orthonormal(by_halves(view(&sample), &by_halves(view(&sample).transpose(), &axes))).transpose();
        let mut scores = DMatrix::zeros(count, self.len());
        scores.as_mut_slice().par_chunks_mut(count * STRIP).enumerate().try_for_each(|(index, strip)| {
            let width = strip.len() / count;
            let strip = MatMut::from_column_major_slice_mut(strip, count, width);
            matrix::add_product(strip, view(&axes), view(x).subcols(index * STRIP, width));
            progress.check()
        })?;
        let rest =
            scores.column_iter().zip(&self.squared_lengths).map(|(kept, all)| all - kept.norm_squared()).collect();
        let space = Self { form: Form::Coordinates(scores), squared_lengths: self.squared_lengths.clone() };
        Ok(Some(Sketch { space, rest }))
    }

    /// Squared distances from every point (rows) to each of `queries` (columns).
    pub fn squared_distances(&self, queries: &[usize]) -> DMatrix<f32> {
        let mut out = match &self.form {
            Form::Coordinates(x) => product(view(x).transpose(), view(&x.select_columns(queries))),
            Form::InnerProducts(gram) => gram.block(0..self.len(), queries),
        };
        for (column, &query) in matrix::columns_mut(&mut out).zip(queries) {
            let own = self.squared_lengths[query];
            for (value, length) in column.iter_mut().zip(&self.squared_lengths) {
                *value = (own + length - 2.0 * *value).max(0.0);
            }
            column[query] = 0.0;
        }
        out
    }

    /// The same between two ranges of points.
    pub fn squared_distances_within(&self, rows: &Range<usize>, columns: &Range<usize>) -> DMatrix<f32> {
        let mut out = match &self.form {
            Form::Coordinates(x) => product(
                view(x).subcols(rows.start, rows.len()).transpose(),
                view(x).subcols(columns.start, columns.len()),
            ),
            Form::InnerProducts(gram) => gram.block(rows.clone(), &Vec::from_iter(columns.clone())),
        };
        for (column, own) in matrix::columns_mut(&mut out).zip(&self.squared_lengths[columns.clone()]) {
            for (value, length) in column.iter_mut().zip(&self.squared_lengths[rows.clone()]) {
                *value = (own + length - 2.0 * *value).max(0.0);
            }
        }
        out
    }

    /// G V for the Gram matrix G of the points.
    pub fn gram_times(&self, v: &Matrix) -> Matrix {
        let v = v.clone().cast::<f32>();
        match &self.form {
            Form::Coordinates(x) => by_halves(view(x).transpose(), &by_halves(view(x), &v)).cast(),
            Form::InnerProducts(gram) => gram.times(&v).cast(),
        }
    }

    pub fn sum_of_squared_lengths(&self) -> f64 {
        self.squared_lengths.iter().map(|&length| f64::from(length)).sum()
    }

    /// The points' scores (rows) on the first `count` principal components, up to one common factor.
    pub fn principal_scores(&self, count: usize, progress: &Progress) -> Result<Matrix> {
        let n = self.len();
        let mut rng = random::stream(0, 0);
        let width = (count + 4).min(n.saturating_sub(1));
        let centred_gram = |v: &Matrix| matrix::centred(view(&self.gram_times(&matrix::centred(view(v)))));
        let mut basis = random::gaussian(&mut rng, n, width);
        for _ in 0..8 {
            progress.check()?;
            let image = centred_gram(&basis);
            // A trace of noise keeps the basis complete when the points span fewer dimensions.
            let noise = random::gaussian(&mut rng, n, width) * (1e-9 * image.norm() / n as f64 + 1e-30);
            basis = orthonormal(image + noise).unwrap_or(basis);
        }
        let small = Eigen::of(&basis.tr_mul(&centred_gram(&basis)));
        let directions = basis * small.vectors;
        let size = |k: usize| (small.values[k] / small.values[0]).max(0.0).sqrt().min(1.0);
        Ok(Matrix::from_fn(n, count, |i, k| if k < width { directions[(i, k)] * size(k) } else { 0.0 }))
    }
}

/// A B, with each half of the rows on a thread of its own.
fn by_halves(a: MatRef<f32>, b: &DMatrix<f32>) -> DMatrix<f32> {
    let mut out = DMatrix::zeros(a.nrows(), b.ncols());
    let ((top, bottom), (upper, lower)) =
        (a.split_at_row(a.nrows() / 2), matrix::view_mut(&mut out).split_at_row_mut(a.nrows() / 2));
    rayon::join(|| matrix::add_product(upper, top, view(b)), || matrix::add_product(lower, bottom, view(b)));
    out
}
