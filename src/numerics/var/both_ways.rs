//! The net causality of a stretch, forwards and backwards in time, from one factorisation.
//!
//! Forwards the present is predicted from the lags; backwards the oldest lag is predicted from the others and the
//! present. Both ways use the constant and the lags between those two *ends*, which are the *middle*.

use super::lagged::predictor;
use super::rises::Rises;
use crate::numerics::lanes::vectorised;
use crate::numerics::matrix::{self, Matrix, product, view, view_mut};
use crate::numerics::summary;

/// Antisymmetric: entry (i, j) is positive for j → i.
pub struct Net {
    pub forwards: Matrix,
    pub backwards: Matrix,
}

/// `gram` is that of [`super::lagged::gram`], for `n` variables. `None` if it is singular.
pub fn net_causality(gram: Matrix, n: usize) -> Option<Net> {
    let (oldest, present) = (0, n);
    let shared = Middle::of(gram, n)?;
    Some(Net { forwards: shared.net(present, oldest)?, backwards: shared.net(oldest, present)? })
}

/// Both ends regressed on the middle.
struct Middle {
    /// Ends x middle.
    weights: Matrix,
    /// Ends x ends: the sums of products of the residuals.
    residual: Matrix,
    /// For each source, its lags' part of the inverse of the middle's Gram matrix, with room for one more lag.
    variances: Vec<Matrix>,
}

impl Middle {
    fn of(gram: Matrix, n: usize) -> Option<Self> {
        let width = gram.nrows() - 2 * n;
        let factor = matrix::partial_cholesky(gram, width)?;
        let (of_middle, _, across, of_ends) = view(&factor).split_at(width, width);
        // The inverse of the middle's Gram matrix is root' root.
        let (root, lags) = (matrix::lower_inverse(of_middle), width / n);
        let variance = |source: usize| {
            let mut lower = Matrix::zeros(lags + 1, lags + 1);
            for (a, b) in (0..lags).flat_map(|a| (0..=a).map(move |b| (a, b))) {
                let own = |lag: usize| &matrix::column(&root, predictor(source, lag, n))[predictor(source, a, n)..];
                lower[(a, b)] = vectorised(
                    #[inline(always)]
                    || summary::dot(own(a), own(b)),
                );
            }
            lower
        };
        let mut residual = matrix::owned(of_ends);
        matrix::mirror(&mut residual);
        Some(Self {
            weights: matrix::times_lower(across, view(&root)),
            residual,
            variances: (0..n).map(variance).collect(),
        })
    }

    /// Predicts one end from the middle and the other end. Each is given by its first place among the ends.
    fn net(&self, predicted: usize, added: usize) -> Option<Matrix> {
        let (n, width) = (self.variances.len(), self.weights.ncols());
        let part = |row: usize, column: usize| view(&self.residual).submatrix(row, column, n, n);
        let root = matrix::lower_inverse(view(&matrix::lower_cholesky(matrix::owned(part(added, added)))?));
        // What the added end brings beyond the middle, whitened and with its sign turned, as weights on both.
        let mut news = matrix::zeros(n, width + n);
        matrix::add_product(
            view_mut(&mut news).subcols_mut(0, width),
            view(&root),
            view(&self.weights).subrows(added, n),
        );
        for (slot, value) in news.as_mut_slice()[n * width..].iter_mut().zip(root.as_slice()) {
            *slot = -value;
        }
        let gains = product(part(predicted, added), view(&root).transpose());
        let mut weights = Vec::with_capacity(news.len());
        for both in self.weights.as_slice().chunks(2 * n) {
            weights.extend_from_slice(&both[predicted..][..n]);
        }
        weights.resize(news.len(), 0.0);
        let mut weights = Matrix::from_vec(n, width + n, weights);
        matrix::subtract_product(view_mut(&mut weights), view(&gains), view(&news));
        let mut left: Vec<f64> = part(predicted, predicted).diagonal().column_vector().iter().copied().collect();
        for gains in gains.as_slice().chunks(n) {
            for (left, gain) in left.iter_mut().zip(gains) {
                *left -= gain * gain;
            }
        }
        if !left.iter().all(|&left| left > 0.0) {
            return None;
        }
        let per_left: Vec<f64> = left.iter().map(|left| left.recip()).collect();

        let (mut ratios, mut solver) = (Matrix::zeros(n, n), Rises::new(n, width / n + 1));
        for (source, (shared, ratios)) in self.variances.iter().zip(matrix::columns_mut(&mut ratios)).enumerate() {
            let own = |lag: usize| matrix::column(&news, predictor(source, lag, n));
            let weights = |lag: usize| matrix::column(&weights, predictor(source, lag, n));
            vectorised(
                #[inline(always)]
                || {
                    solver.of(
                        #[inline(always)]
                        |a, b| shared[(a, b)] + summary::dot(own(a), own(b)),
                        weights,
                        ratios,
                    )
                },
            )?;
            for (ratio, per_left) in ratios.iter_mut().zip(&per_left) {
                *ratio *= per_left;
            }
        }
        let mut net = Matrix::zeros(n, n);
        for (i, j) in (0..n).flat_map(|i| (0..i).map(move |j| (i, j))) {
            net[(i, j)] = ((1.0 + ratios[(i, j)]) / (1.0 + ratios[(j, i)])).ln();
            net[(j, i)] = -net[(i, j)];
        }
        matrix::is_finite(&net).then_some(net)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::common::progress::Progress;
    use crate::numerics::var::tests::{CHAIN, simulate};
    use crate::numerics::var::{Regression, lagged};

    #[test]
    fn one_factorisation_gives_what_two_fits_do() {
        let (x, progress) = ([simulate(&CHAIN, 4, 700, 1).add_scalar(3.0)], Progress::default());
        for order in [1, 2, 5] {
            let fitted = |x: Matrix| {
                let model = Regression::new(vec![x], order, &progress).unwrap().fit(order, &progress).unwrap();
                (&model.causality - model.causality.transpose()).map(|value| if value.is_nan() { 0.0 } else { value })
            };
            let found = net_causality(lagged::gram(&x, &[1.0], order, &progress).unwrap(), 4).unwrap();
            assert!((found.forwards - fitted(x[0].clone())).amax() < 1e-8);
            assert!((found.backwards - fitted(Matrix::from_fn(700, 4, |t, j| x[0][(699 - t, j)]))).amax() < 1e-8);
        }
    }
}
