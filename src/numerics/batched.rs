//! Eigenvalues of many small symmetric matrices, one matrix to a vector lane.

use faer::Side;

use super::lanes::{Lanes, WIDTH, vectorised};
use super::matrix::{self, Matrix};

/// Above this size eight matrices no longer fit in cache, and one at a time is faster.
const LARGEST: usize = 160;
/// Stands in for zero in divisors; the matrices are scaled to a largest entry of one.
const TINY: f64 = 1e-100;

/// The eigenvalues of each matrix, falling. The matrices are finite and of one size.
pub fn eigenvalues(matrices: &[Matrix]) -> Vec<Vec<f64>> {
    match matrices.first().map_or(0, Matrix::nrows) {
        1..=LARGEST => matrices.chunks(WIDTH).flat_map(side_by_side).collect(),
        _ => matrices.iter().map(alone).collect(),
    }
}

pub fn alone(symmetric: &Matrix) -> Vec<f64> {
    let rising = matrix::view(symmetric).self_adjoint_eigenvalues(Side::Lower);
    rising.map_or_else(|_| vec![f64::NAN; symmetric.nrows()], |values| values.into_iter().rev().collect())
}

fn side_by_side(matrices: &[Matrix]) -> Vec<Vec<f64>> {
    let n = matrices[0].nrows();
    let of_lane: [&Matrix; WIDTH] = std::array::from_fn(|lane| &matrices[lane % matrices.len()]);
    // Row i of the lower triangle equals the top of column i, which is contiguous.
    let mut lower = Vec::with_capacity(n * (n + 1) / 2);
    for i in 0..n {
        let rows = of_lane.map(|matrix| &matrix::column(matrix, i)[..=i]);
        lower.extend((0..=i).map(|j| Lanes(std::array::from_fn(|lane| rows[lane][j]))));
    }
    let mut scales = Lanes::all(TINY);
    let values = vectorised(
        #[inline(always)]
        || {
            for entry in &lower {
                scales = scales.zip(*entry, |top, value| if value.abs() > top { value.abs() } else { top });
            }
            let shrink = Lanes::all(1.0) / scales;
            for entry in &mut lower {
                *entry = *entry * shrink;
            }
            let (mut diagonal, mut squares) = tridiagonalise(&mut lower, n);
            diagonalise(&mut diagonal, &mut squares);
            diagonal
        },
    );
    let falling = |lane: usize| {
        let mut sorted: Vec<f64> = values.iter().map(|value| value.0[lane] * scales.0[lane]).collect();
        sorted.sort_unstable_by(|a, b| b.total_cmp(a));
        sorted
    };
    (0..matrices.len()).map(falling).collect()
}

/// Householder reduction from the last row up. Returns the diagonal and the squared off-diagonal.
#[inline(always)]
fn tridiagonalise(lower: &mut [Lanes], n: usize) -> (Vec<Lanes>, Vec<Lanes>) {
    let start = |row: usize| row * (row + 1) / 2;
    let (mut diagonal, mut squares) = (vec![Lanes::ZERO; n], vec![Lanes::ZERO; n]);
    // A reflection subtracts uw' + wu'. That is put off until the next one reads the rows, which saves a pass over them.
    let [mut owed_u, mut owed_w, mut work] = [(); 3].map(|()| vec![Lanes::ZERO; n]);
    for i in (0..n).rev() {
        let (block, row) = lower.split_at_mut(start(i));
        for ((entry, &uk), &wk) in row[..=i].iter_mut().zip(&owed_u).zip(&owed_w) {
            *entry -= owed_u[i] * wk + owed_w[i] * uk;
        }
        diagonal[i] = row[i];
        if i == 0 {
            break;
        }
        let (u, w) = (&mut row[..i], &mut work[..i]);
        let square = dot(u, u);
        squares[i - 1] = square;
        let length = square.zip(u[i - 1], |square, last| square.sqrt().copysign(last));
        let inverse = (square + length * u[i - 1]).map(|h| if h > TINY { 1.0 / h } else { 0.0 });
        u[i - 1] += length;
        for j in 0..i {
            let (entries, uj, owed_uj, owed_wj) = (&mut block[start(j)..=start(j) + j], u[j], owed_u[j], owed_w[j]);
            entries[j] -= owed_uj * owed_wj + owed_wj * owed_uj;
            let mut sum = entries[j] * uj;
            let owed = owed_u.iter().zip(&owed_w);
            for (((entry, (&owed_uk, &owed_wk)), &uk), wk) in entries[..j].iter_mut().zip(owed).zip(&*u).zip(&mut *w) {
                let reflected = *entry - (owed_uj * owed_wk + owed_wj * owed_uk);
                *entry = reflected;
                sum += reflected * uk;
                *wk += reflected * uj;
            }
            w[j] = sum;
        }
        let along = dot(u, w) * inverse * Lanes::all(0.5);
        for k in 0..i {
            (owed_u[k], owed_w[k]) = (u[k], (w[k] - along * u[k]) * inverse);
        }
    }
    (diagonal, squares)
}

#[inline(always)]
fn dot(a: &[Lanes], b: &[Lanes]) -> Lanes {
    let mut sum = Lanes::ZERO;
    for (&x, &y) in a.iter().zip(b) {
        sum += x * y;
    }
    sum
}

/// The root-free QL iteration of Pal, Walker and Kahan. All lanes sweep until the slowest has converged.
#[inline(always)]
fn diagonalise(d: &mut [Lanes], squares: &mut [Lanes]) {
    const MOST_SWEEPS: usize = 60;
    const NEGLIGIBLE: f64 = f64::EPSILON * f64::EPSILON / 16.0;
    let last = d.len() - 1;
    for top in 0..last {
        for _ in 0..MOST_SWEEPS {
            if squares[top].0.iter().all(|&square| square < NEGLIGIBLE) {
                break;
            }
            let half_gap = (d[top + 1] - d[top]) * Lanes::all(0.5);
            let divisor =
                half_gap.zip(squares[top], |gap, square| gap + (gap * gap + square + TINY).sqrt().copysign(gap));
            let shift = d[top] - squares[top] / divisor;
            let (mut cos2, mut sin2, mut gamma) = (Lanes::all(1.0), Lanes::ZERO, d[last] - shift);
            let mut pivot = gamma * gamma;
            for i in (top..last).rev() {
                let square = squares[i] + Lanes::all(TINY);
                let radius = pivot + square;
                squares[i + 1] = sin2 * radius;
                let (if_pivot_vanishes, before) = (cos2 * square, gamma);
                // Arranged so that neither division waits for the other.
                let (inverse, turned) = (Lanes::all(1.0) / radius, pivot * (d[i] - shift) - square * before);
                (cos2, sin2, gamma) = (pivot * inverse, square * inverse, turned * inverse);
                d[i + 1] = before + (d[i] - gamma);
                pivot = gamma * (turned / pivot);
                for lane in 0..WIDTH {
                    pivot.0[lane] = if cos2.0[lane] > TINY { pivot.0[lane] } else { if_pivot_vanishes.0[lane] };
                }
            }
            squares[top] = sin2 * pivot;
            d[top] = shift + gamma;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numerics::random;

    #[test]
    fn awkward_matrices_in_one_batch_agree_with_nalgebra() {
        let mut rng = random::stream(3, 0);
        for n in [1, 2, 3, 19, 64] {
            let mut wishart = |samples| matrix::gram(matrix::view(&random::gaussian(&mut rng, samples, n)));
            let mut matrices = vec![wishart(200), wishart(2), wishart(n / 2 + 1) * 1e12, wishart(n) * 1e-20];
            matrices.extend([Matrix::identity(n, n), Matrix::zeros(n, n), Matrix::from_element(n, n, 1.0)]);
            matrices.push(Matrix::from_fn(n, n, |i, j| f64::from(i.abs_diff(j) == 1)));
            matrices.push(Matrix::from_fn(n, n, |i, j| f64::from(i / 3 == j / 3) * (1 + i / 6) as f64));
            matrices.push(Matrix::from_fn(n, n, |i, j| 1.0 / (1 + i + j) as f64));
            for (index, (matrix, found)) in matrices.iter().zip(eigenvalues(&matrices)).enumerate() {
                let mut expected: Vec<f64> = matrix.symmetric_eigenvalues().iter().copied().collect();
                expected.sort_by(|a, b| b.total_cmp(a));
                for (a, b) in found.iter().zip(&expected) {
                    assert!(
                        (a - b).abs() <= 1e-13 * matrix.norm() + 1e-90,
                        "matrix {index} of size {n}: {a} against {b}"
                    );
                }
            }
        }
    }
}
