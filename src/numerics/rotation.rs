//! Choosing among the equivalent bases of a subspace.

use super::matrix::{Matrix, product, view};

/// For each column of `reference`, the column of `vectors` that continues it and the sign that aligns it.
pub fn matching(reference: &Matrix, vectors: &Matrix) -> Vec<(usize, f64)> {
    let mut overlaps = reference.tr_mul(vectors);
    let mut matches = vec![(0, 1.0); reference.ncols()];
    let mut strength = overlaps.abs();
    overlaps.apply(|overlap| *overlap = overlap.signum());
    for _ in 0..matches.len() {
        let best = super::summary::position_of_max(strength.iter().copied()).unwrap_or(0);
        let (from, to) = (best % strength.nrows(), best / strength.nrows());
        matches[from] = (to, overlaps[(from, to)]);
        strength.row_mut(from).fill(-1.0);
        strength.column_mut(to).fill(-1.0);
    }
    matches
}

/// The orthogonal matrix nearest to a square one.
pub fn nearest_orthogonal(matrix: &Matrix) -> Matrix {
    let n = matrix.nrows();
    let decomposed = matrix.clone().try_svd(true, true, f64::EPSILON, 1000);
    decomposed.and_then(|svd| Some(svd.u? * svd.v_t?)).unwrap_or_else(|| Matrix::identity(n, n))
}

/// The rotation Q for which `vectors` Q lies closest to `reference` (orthogonal Procrustes).
pub fn towards(reference: &Matrix, vectors: &Matrix) -> Matrix {
    nearest_orthogonal(&product(view(vectors).transpose(), view(reference)))
}

/// The rotation Q that makes each column of `loadings` Q large on few rows (Kaiser's varimax).
pub fn varimax(loadings: &Matrix) -> Matrix {
    let mut rotation = Matrix::identity(loadings.ncols(), loadings.ncols());
    for _ in 0..200 {
        let mut pull = loadings * &rotation;
        for mut column in pull.column_iter_mut() {
            let mean_square = column.norm_squared() / loadings.nrows() as f64;
            column.apply(|value| *value *= *value * *value - mean_square);
        }
        let next = towards(&pull, loadings);
        let change = (&next - &rotation).norm();
        rotation = next;
        if change < 1e-9 {
            break;
        }
    }
    rotation
}

/// +1 or -1, whichever makes the entry of largest size positive.
pub fn sign_of_peak(values: &[f64]) -> f64 {
    super::summary::position_of_max(values.iter().map(|value| value.abs())).map_or(1.0, |peak| values[peak].signum())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn varimax_undoes_a_mixing_of_separate_groups() {
        let simple = Matrix::from_fn(8, 2, |row, column| f64::from(row / 4 == column) * (1.0 + row as f64 / 9.0));
        let mixed = &simple * Matrix::from_row_slice(2, 2, &[0.8, -0.6, 0.6, 0.8]);
        let restored = &mixed * varimax(&mixed);
        for (column, (found, sign)) in matching(&simple, &restored).into_iter().enumerate() {
            assert!((restored.column(found) * sign - simple.column(column)).norm() < 1e-6);
        }
    }
}
