//! The top few eigenvectors of a sequence of similar matrices, by warm-started subspace iteration.

use nalgebra::DMatrix;

use super::lanes::vectorised;
use super::matrix::{self, Eigen, Matrix, product, view};
use super::random;
use super::summary::dot;

/// Vectors carried beyond those asked for; they speed convergence and catch a rising eigenvalue.
const SPARE: usize = 6;
const MOST_ROUNDS: usize = 12;
const MOST_STEPS: usize = 6;
/// The residual |Av - λv| that counts as converged, relative to λ. The matrices are of single precision.
const TOLERANCE: f64 = 1e-6;

/// Remembers the last subspace as the start for the next matrix.
pub struct Tracker {
    count: usize,
    basis: Option<Matrix>,
    /// The largest of the last eigenvalues over the least of those that are carried.
    spread: f64,
    /// Steps of power iteration before the first look at convergence, which costs more than they do. It rises as needed.
    steps: usize,
}

impl Tracker {
    pub fn new(count: usize) -> Self {
        Self { count, basis: None, spread: f64::INFINITY, steps: 2 }
    }

    /// The leading eigenpairs of a positive semidefinite matrix.
    pub fn next(&mut self, matrix: &Matrix) -> Eigen {
        let (n, width) = (matrix.nrows(), self.count + SPARE);
        let start = self.basis.take().unwrap_or_else(|| random::gaussian(&mut random::stream(0, 0), n, width));
        let iterated = if 3 * width <= n { self.iterate(matrix, start) } else { None };
        let Eigen { mut values, vectors } = iterated.unwrap_or_else(|| Eigen::of(matrix));
        self.spread = (values[0] / values[width.min(n) - 1]).abs();
        values.truncate(self.count);
        let first = |count: usize| matrix::owned(view(&vectors).subcols(0, count));
        self.basis = Some(first(width.min(n)));
        Eigen { vectors: first(values.len()), values }
    }

    fn iterate(&mut self, matrix: &Matrix, mut image: Matrix) -> Option<Eigen> {
        // Two steps in a row cost the square of the eigenvalues' spread in accuracy.
        let is_even = self.spread < 1e4;
        let apply = |basis: &Matrix| product(view(matrix), view(basis));
        for round in 0..MOST_ROUNDS {
            let mut basis = image;
            for left in (0..if round == 0 { self.steps } else { 2 }).rev() {
                basis = apply(&basis);
                if left % 2 == 0 || !is_even {
                    basis = orthonormal(basis)?;
                }
            }
            if round == 1 && self.spread.is_finite() {
                self.steps = MOST_STEPS.min(self.steps + 1);
            }
            image = apply(&basis);
            let small = Eigen::of(&product(view(&basis).transpose(), view(&image)));
            let vectors = product(view(&basis), view(&small.vectors));
            image = product(view(&image), view(&small.vectors));
            let residual = |k: usize| {
                let pairs = matrix::column(&image, k).iter().zip(matrix::column(&vectors, k));
                pairs.map(|(image, entry)| (image - entry * small.values[k]).powi(2)).sum::<f64>().sqrt()
            };
            if (0..self.count).all(|k| residual(k) <= TOLERANCE * small.values[k]) {
                return Some(Eigen { values: small.values, vectors });
            }
        }
        None
    }
}

/// The largest eigenvalue of a positive semidefinite matrix, by Lanczos's method, to about the precision of its entries.
pub fn largest(symmetric: &DMatrix<f32>) -> f64 {
    const MOST_VECTORS: usize = 96;
    let n = symmetric.nrows();
    let times = |vector: &Matrix| product(view(symmetric), view(&vector.map(|value| value as f32))).cast::<f64>();
    let mut current = random::gaussian(&mut random::stream(0, 0), n, 1).normalize();
    let (mut before, mut diagonal, mut beside, mut best) = (Matrix::zeros(n, 1), Vec::new(), vec![0.0], 0.0);
    for step in 1..=MOST_VECTORS {
        let mut next = times(&current) - before * beside[step - 1];
        diagonal.push(next.dot(&current));
        next -= &current * diagonal[step - 1];
        beside.push(next.norm());
        let is_exhausted = beside[step] <= 1e-6 * diagonal[0];
        if step % 4 == 0 || is_exhausted {
            let entry = |i: usize, j: usize| match i.abs_diff(j) {
                0 => diagonal[i],
                1 => beside[i.max(j)],
                _ => 0.0,
            };
            let earlier = std::mem::replace(&mut best, super::batched::alone(&Matrix::from_fn(step, step, entry))[0]);
            if is_exhausted || best - earlier <= 1e-7 * best {
                break;
            }
        }
        before = std::mem::replace(&mut current, next / beside[step]);
    }
    best
}

/// By Gram-Schmidt; `None` if the columns are dependent.
pub fn orthonormal(mut basis: Matrix) -> Option<Matrix> {
    let (rows, mut overlaps) = (basis.nrows(), vec![0.0; basis.ncols()]);
    for j in 0..basis.ncols() {
        let (done, rest) = basis.as_mut_slice().split_at_mut(j * rows);
        vectorised(
            #[inline(always)]
            || make_orthonormal(&mut rest[..rows], done, &mut overlaps),
        )?;
    }
    matrix::is_finite(&basis).then_some(basis)
}

/// `done` has orthonormal columns, and `overlaps` room for a number for each.
#[inline(always)]
fn make_orthonormal(column: &mut [f64], done: &[f64], overlaps: &mut [f64]) -> Option<()> {
    let (rows, before) = (column.len(), dot(column, column));
    let mut square = before;
    for _ in 0..2 {
        // All overlaps come first, so that none waits for the one before.
        for (overlap, earlier) in overlaps.iter_mut().zip(done.chunks(rows)) {
            *overlap = dot(earlier, column);
        }
        for (overlap, earlier) in overlaps.iter().zip(done.chunks(rows)) {
            for (value, along) in column.iter_mut().zip(earlier) {
                *value -= overlap * along;
            }
        }
        square = dot(column, column);
        // Rounding calls for a second pass only if most of the column has cancelled.
        if square > 0.25 * before {
            break;
        }
    }
    if !square.is_normal() || square < 1e-24 * before {
        return None;
    }
    let shrink = 1.0 / square.sqrt();
    for value in column {
        *value *= shrink;
    }
    Some(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn tracking_agrees_with_the_full_decomposition_with_and_without_a_gap() {
        let mut rng = random::stream(4, 0);
        let mut tracker = Tracker::new(3);
        for (samples, decay) in [(300, 0.7), (300, 0.7), (300, 1.0), (4, 0.9), (300, 0.2)] {
            let mut x = random::gaussian(&mut rng, samples, 60);
            for (j, mut column) in x.column_iter_mut().enumerate() {
                column *= f64::powi(decay, j as i32);
            }
            let covariance = matrix::gram(view(&x));
            let (found, full) = (tracker.next(&covariance), Eigen::of(&covariance));
            for k in 0..3 {
                assert!((found.values[k] / full.values[k] - 1.0).abs() < 1e-9);
                assert!(found.vectors.column(k).dot(&full.vectors.column(k)).abs() > 1.0 - 1e-8);
            }
        }
    }

    #[test]
    fn nearly_parallel_columns_become_orthonormal_and_dependent_ones_are_refused() {
        let x = random::gaussian(&mut random::stream(6, 0), 61, 9);
        for apart in [1.0, 0.6, 1e-3, 1e-9] {
            let basis = orthonormal(Matrix::from_fn(61, 9, |i, k| x[(i, 0)] + apart * x[(i, k)])).unwrap();
            assert!((basis.tr_mul(&basis) - Matrix::identity(9, 9)).amax() < 1e-14, "{apart}");
        }
        assert!(orthonormal(x.select_columns(&[0, 1, 0])).is_none());
    }

    #[test]
    fn lanczos_finds_the_largest_eigenvalue_of_noise_of_low_rank_and_of_zero() {
        for samples in [1, 3, 400] {
            let symmetric = matrix::gram(view(&random::gaussian(&mut random::stream(5, 0), samples, 90)));
            let found = largest(&symmetric.clone().cast());
            assert!((found / Eigen::of(&symmetric).values[0] - 1.0).abs() < 1e-5, "{samples} samples");
        }
        assert_eq!(largest(&DMatrix::zeros(3, 3)), 0.0);
    }
}
