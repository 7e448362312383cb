//! Dense linear algebra: nalgebra types outside, faer kernels inside.
//!
//! Every kernel runs on one thread. Callers split work in a fixed way, so that results do not
//! depend on the number of threads.

use std::borrow::Cow;

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::llt::factor::{cholesky_in_place, cholesky_in_place_scratch};
use faer::linalg::matmul::triangular::{self, BlockStructure};
use faer::linalg::triangular_solve::{solve_lower_triangular_in_place, solve_upper_triangular_in_place};
use faer::traits::ComplexField;
use faer::{Accum, MatMut, MatRef, Par, Side};
use nalgebra::{DMatrix, Scalar};

/// A matrix of nalgebra, stored column by column.
pub type Matrix = DMatrix<f64>;

/// Unlike `DMatrix::zeros`, this leaves the clearing of large blocks to the operating system.
pub fn zeros(rows: usize, columns: usize) -> Matrix {
    DMatrix::from_vec(rows, columns, vec![0.0; rows * columns])
}

pub fn view<T: Scalar>(matrix: &DMatrix<T>) -> MatRef<'_, T> {
    MatRef::from_column_major_slice(matrix.as_slice(), matrix.nrows(), matrix.ncols())
}

pub fn view_mut<T: Scalar>(matrix: &mut DMatrix<T>) -> MatMut<'_, T> {
    let (rows, columns) = matrix.shape();
    MatMut::from_column_major_slice_mut(matrix.as_mut_slice(), rows, columns)
}

pub fn owned(matrix: MatRef<f64>) -> Matrix {
    let mut values = Vec::with_capacity(matrix.nrows() * matrix.ncols());
    for column in matrix.col_iter() {
        match column.try_as_col_major() {
            Some(contiguous) => values.extend_from_slice(contiguous.as_slice()),
            None => values.extend(column.iter()),
        }
    }
    Matrix::from_vec(matrix.nrows(), matrix.ncols(), values)
}

pub fn column<T: Scalar>(matrix: &DMatrix<T>, index: usize) -> &[T] {
    &matrix.as_slice()[index * matrix.nrows()..][..matrix.nrows()]
}

pub fn column_mut<T: Scalar>(matrix: &mut DMatrix<T>, index: usize) -> &mut [T] {
    let rows = matrix.nrows();
    &mut matrix.as_mut_slice()[index * rows..][..rows]
}

pub fn columns_mut<T: Scalar>(matrix: &mut DMatrix<T>) -> std::slice::ChunksMut<'_, T> {
    let rows = matrix.nrows().max(1);
    matrix.as_mut_slice().chunks_mut(rows)
}

/// A B.
pub fn product<T: Scalar + ComplexField + From<f32>>(a: MatRef<T>, b: MatRef<T>) -> DMatrix<T> {
    let mut out = DMatrix::from_vec(a.nrows(), b.ncols(), vec![T::from(0.0); a.nrows() * b.ncols()]);
    set_product(view_mut(&mut out), a, b);
    out
}

/// Puts A B in `place`.
pub fn set_product<T: ComplexField + From<f32>>(place: MatMut<T>, a: MatRef<T>, b: MatRef<T>) {
    faer::linalg::matmul::matmul(place, Accum::Replace, a, b, T::from(1.0), Par::Seq);
}

/// Adds A B to `sum`.
pub fn add_product<T: ComplexField + From<f32>>(sum: MatMut<T>, a: MatRef<T>, b: MatRef<T>) {
    faer::linalg::matmul::matmul(sum, Accum::Add, a, b, T::from(1.0), Par::Seq);
}

/// Takes A B from `sum`.
pub fn subtract_product(sum: MatMut<f64>, a: MatRef<f64>, b: MatRef<f64>) {
    faer::linalg::matmul::matmul(sum, Accum::Add, a, b, -1.0, Par::Seq);
}

/// Entry by entry; empty for no matrices.
pub fn mean(matrices: impl ExactSizeIterator<Item = Matrix>) -> Matrix {
    let count = matrices.len() as f64;
    matrices.reduce(|sum, next| sum + next).map_or_else(|| Matrix::zeros(0, 0), |sum| sum / count)
}

/// X'X, with only the lower triangle filled in.
pub fn lower_gram<T: Scalar + ComplexField + From<f32>>(x: MatRef<T>) -> DMatrix<T> {
    let n = x.ncols();
    let mut out = DMatrix::from_vec(n, n, vec![T::from(0.0); n * n]);
    let (lower, full) = (BlockStructure::TriangularLower, BlockStructure::Rectangular);
    triangular::matmul(view_mut(&mut out), lower, Accum::Replace, x.transpose(), full, x, full, T::from(1.0), Par::Seq);
    out
}

/// Copies the lower triangle into the upper, a few columns at a time so that each line of the cache is fetched once.
pub fn mirror<T: Scalar + Copy>(square: &mut DMatrix<T>) {
    let (n, values) = (square.nrows(), square.as_mut_slice());
    for first in (0..n).step_by(16) {
        for i in first + 1..n {
            for j in first..i.min(first + 16) {
                values[i * n + j] = values[j * n + i];
            }
        }
    }
}

/// X'X.
pub fn gram(x: MatRef<f64>) -> Matrix {
    let mut out = lower_gram(x);
    mirror(&mut out);
    out
}

/// L with LL' equal to the matrix whose lower triangle is given, in that triangle's place.
pub fn lower_cholesky(mut gram: Matrix) -> Option<Matrix> {
    factorise_in_place(view_mut(&mut gram)).map(|()| gram)
}

fn factorise_in_place(gram: MatMut<f64>) -> Option<()> {
    let mut scratch = MemBuffer::new(cholesky_in_place_scratch::<f64>(gram.nrows(), Par::Seq, Default::default()));
    let stack = MemStack::new(&mut scratch);
    cholesky_in_place(gram, Default::default(), Par::Seq, stack, Default::default()).ok().map(drop)
}

/// The first `columns` of [`lower_cholesky`]. The rest of the triangle becomes the Gram matrix of what those columns
/// leave unexplained.
pub fn partial_cholesky(mut gram: Matrix, columns: usize) -> Option<Matrix> {
    let (mut first, _, mut across, rest) = view_mut(&mut gram).split_at_mut(columns, columns);
    factorise_in_place(first.as_mut())?;
    solve_lower_triangular_in_place(first.as_ref(), across.as_mut().transpose_mut(), Par::Seq);
    let (lower, full, across) = (BlockStructure::TriangularLower, BlockStructure::Rectangular, across.as_ref());
    triangular::matmul(rest, lower, Accum::Add, across, full, across.transpose(), full, -1.0, Par::Seq);
    Some(gram)
}

fn transposed_triangle(mut lower: Matrix) -> Matrix {
    lower.transpose_mut();
    lower.fill_lower_triangle(0.0, 1);
    lower
}

/// R with R'R equal to the matrix whose lower triangle is given, in that matrix's own memory.
pub fn cholesky(gram: Matrix) -> Option<Matrix> {
    lower_cholesky(gram).map(transposed_triangle)
}

/// The shares by which a diagonal is raised, tried in turn. Filtered data are all but singular, and these cost their
/// prediction nothing.
pub const STEADYING: [f64; 2] = [1e-12, 1e-9];

pub fn with_raised_diagonal(mut gram: Matrix, share: f64) -> Matrix {
    gram.set_diagonal(&(gram.diagonal() * (1.0 + share)));
    gram
}

/// As [`cholesky`], with [`STEADYING`].
pub fn steady_cholesky(gram: &Matrix) -> Option<Matrix> {
    STEADYING.into_iter().find_map(|share| cholesky(with_raised_diagonal(gram.clone(), share)))
}

/// The inverse of a lower triangle.
pub fn lower_inverse(triangle: MatRef<f64>) -> Matrix {
    let mut inverse = zeros(triangle.nrows(), triangle.nrows());
    faer::linalg::triangular_inverse::invert_lower_triangular(view_mut(&mut inverse), triangle, Par::Seq);
    inverse
}

/// A L, for the lower triangle L of `triangle`.
pub fn times_lower(a: MatRef<f64>, triangle: MatRef<f64>) -> Matrix {
    let mut out = zeros(a.nrows(), triangle.ncols());
    let (lower, full) = (BlockStructure::TriangularLower, BlockStructure::Rectangular);
    triangular::matmul(view_mut(&mut out), full, Accum::Replace, a, full, triangle, lower, 1.0, Par::Seq);
    out
}

/// X with R X = `right`, for an upper triangular R.
pub fn solved(triangle: MatRef<f64>, mut right: Matrix) -> Matrix {
    solve_upper_triangular_in_place(triangle, view_mut(&mut right), Par::Seq);
    right
}

/// A copy whose columns have mean zero.
pub fn centred(x: MatRef<f64>) -> Matrix {
    let mut values = Vec::with_capacity(x.nrows() * x.ncols());
    for column in x.col_iter() {
        let own = match column.try_as_col_major() {
            Some(contiguous) => Cow::Borrowed(contiguous.as_slice()),
            None => column.iter().copied().collect(),
        };
        let mean = super::summary::mean(&own);
        values.extend(own.iter().map(|value| value - mean));
    }
    Matrix::from_vec(x.nrows(), x.ncols(), values)
}

/// The sums of squares and products of the centred columns.
pub fn scatter(x: MatRef<f64>) -> Matrix {
    gram(view(&centred(x)))
}

/// The Pearson correlations of the columns, or the index of a column that is constant or not finite.
pub fn correlation(x: MatRef<f64>) -> Result<Matrix, usize> {
    correlation_from(x, &centred(x))
}

/// The same, given the [`centred`] copy.
pub fn correlation_from(x: MatRef<f64>, centred: &Matrix) -> Result<Matrix, usize> {
    let mut products = gram(view(centred));
    // Centring a constant column leaves rounding error of about 1e-16 of its level.
    let varies =
        |j: usize| products[(j, j)] > x.nrows() as f64 * (1e-13 * x[(0, j)]).powi(2) && products[(j, j)].is_normal();
    if let Some(flat) = (0..x.ncols()).find(|&j| !varies(j)) {
        return Err(flat);
    }
    to_unit_diagonal(&mut products);
    Ok(products)
}

/// Turns covariances into correlations; a column without variance becomes zero.
pub fn to_unit_diagonal(covariance: &mut Matrix) {
    let scales: Vec<f64> = covariance.diagonal().iter().map(|&v| if v > 0.0 { 1.0 / v.sqrt() } else { 0.0 }).collect();
    for (column, outer) in columns_mut(covariance).zip(&scales) {
        for (value, inner) in column.iter_mut().zip(&scales) {
            *value *= inner * outer;
        }
    }
}

/// Eigenvalues of a symmetric matrix, falling, with their vectors as columns.
#[derive(Debug, Clone)]
pub struct Eigen {
    pub values: Vec<f64>,
    pub vectors: Matrix,
}

impl Eigen {
    /// All NaN if the matrix is not finite.
    pub fn of(symmetric: &Matrix) -> Self {
        let n = symmetric.nrows();
        match is_finite(symmetric).then(|| view(symmetric).self_adjoint_eigen(Side::Lower)) {
            Some(Ok(rising)) => Self {
                values: rising.S().column_vector().iter().rev().copied().collect(),
                vectors: owned(rising.U().reverse_cols()),
            },
            _ => Self { values: vec![f64::NAN; n], vectors: Matrix::from_element(n, n, f64::NAN) },
        }
    }

    /// The matrix with `function` applied to each eigenvalue.
    pub fn map(&self, function: impl Fn(f64) -> f64) -> Matrix {
        let mut scaled = self.vectors.clone();
        for (mut column, &value) in scaled.column_iter_mut().zip(&self.values) {
            column *= function(value);
        }
        product(view(&scaled), view(&self.vectors).transpose())
    }
}

pub fn is_finite(matrix: &Matrix) -> bool {
    // Without an early exit within a run, the test is vectorised.
    matrix.as_slice().chunks(1024).all(|run| run.iter().fold(true, |so_far, value| so_far & value.is_finite()))
}

/// The lower triangle, column by column: the same numbers as the upper triangle, row by row.
pub fn packed<T: Scalar + Copy>(symmetric: &DMatrix<T>) -> Vec<T> {
    let n = symmetric.nrows();
    let mut values = Vec::with_capacity(n * (n + 1) / 2);
    for j in 0..n {
        values.extend_from_slice(&column(symmetric, j)[j..]);
    }
    values
}

/// The inverse of [`packed`].
pub fn unpacked(values: &[f32], n: usize) -> Matrix {
    let mut out = zeros(n, n);
    for (j, column) in columns_mut(&mut out).enumerate() {
        for (slot, &value) in column[j..].iter_mut().zip(&values[packed_index(j, j, n)..]) {
            *slot = value.into();
        }
    }
    mirror(&mut out);
    out
}

/// Where entry (i, j) of an n x n matrix lies in its [`packed`] form.
pub fn packed_index(i: usize, j: usize, n: usize) -> usize {
    let (low, high) = (i.min(j), i.max(j));
    low * (2 * n - low + 1) / 2 + high - low
}

/// A matrix as a list of rows.
pub fn rows(matrix: &Matrix) -> Vec<Vec<f64>> {
    matrix.row_iter().map(|row| row.iter().copied().collect()).collect()
}

/// For `#[serde(with)]`: a matrix as its shape and its values.
pub mod serialised {
    use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

    use super::Matrix;

    pub fn serialize<S: Serializer>(matrix: &Matrix, serializer: S) -> Result<S::Ok, S::Error> {
        (matrix.shape(), matrix.as_slice()).serialize(serializer)
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Matrix, D::Error> {
        let ((rows, columns), values) = <((usize, usize), Vec<f64>)>::deserialize(deserializer)?;
        let fits = rows.checked_mul(columns) == Some(values.len());
        fits.then(|| Matrix::from_vec(rows, columns, values))
            .ok_or_else(|| de::Error::custom("a matrix of the wrong size"))
    }
}

/// The same for a list of matrices.
pub mod serialised_list {
    use serde::{Deserialize, Deserializer, Serialize, Serializer};

    use super::Matrix;

    #[derive(Serialize, Deserialize)]
    struct Item(#[serde(with = "super::serialised")] Matrix);

    pub fn serialize<S: Serializer>(matrices: &[Matrix], serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(matrices.iter().cloned().map(Item))
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Vec<Matrix>, D::Error> {
        Ok(Vec::<Item>::deserialize(deserializer)?.into_iter().map(|item| item.0).collect())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numerics::random;

    #[test]
    fn correlation_ignores_level_and_scale_and_names_a_flat_column() {
        let mut x = random::gaussian(&mut random::stream(1, 0), 50, 3);
        x.set_column(1, &x.column(0).map(|v| 1e6 - 3.0 * v));
        assert!((correlation(view(&x)).unwrap()[(0, 1)] + 1.0).abs() < 1e-12);
        x.column_mut(2).fill(0.1);
        assert_eq!(correlation(view(&x)), Err(2));
    }

    #[test]
    fn packing_agrees_with_its_index() {
        let matrix = gram(view(&random::gaussian(&mut random::stream(2, 0), 9, 5))).cast::<f32>();
        let values = packed(&matrix);
        assert_eq!(values[packed_index(3, 1, 5)], matrix[(1, 3)]);
        assert_eq!(values[packed_index(4, 4, 5)], matrix[(4, 4)]);
        assert_eq!(unpacked(&values, 5), matrix.cast::<f64>());
    }
}
