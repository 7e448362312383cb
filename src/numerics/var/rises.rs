//! How much each target's residual sum of squares would rise without one source's lags.

use crate::numerics::matrix::{self, Matrix};

/// Room to work out b'G⁻¹b for every target's weights b on a source, one source after another.
pub struct Rises {
    /// The lower triangle of G, which becomes its Cholesky factor.
    root: Matrix,
    /// Targets x lags: the weights, solved by that factor.
    solved: Matrix,
}

impl Rises {
    pub fn new(targets: usize, lags: usize) -> Self {
        Self { root: Matrix::zeros(lags, lags), solved: Matrix::zeros(targets, lags) }
    }

    /// `variance(a, b)` is G's entry for two lags with b ≤ a, and `weights(lag)` has an entry for each target.
    /// `None` if G is singular.
    #[inline(always)]
    pub fn of<'a>(
        &mut self,
        variance: impl Fn(usize, usize) -> f64,
        weights: impl Fn(usize) -> &'a [f64],
        rises: &mut [f64],
    ) -> Option<()> {
        let Self { root, solved } = self;
        rises.fill(0.0);
        for lag in 0..root.nrows() {
            for earlier in 0..=lag {
                let mut left = variance(lag, earlier);
                for k in 0..earlier {
                    left -= root[(lag, k)] * root[(earlier, k)];
                }
                root[(lag, earlier)] = if earlier < lag { left / root[(earlier, earlier)] } else { left.sqrt() };
            }
            let shrink = Some(1.0 / root[(lag, lag)]).filter(|shrink| shrink.is_finite())?;
            matrix::column_mut(solved, lag).copy_from_slice(weights(lag));
            let (done, rest) = solved.as_mut_slice().split_at_mut(lag * rises.len());
            for (earlier, solved) in done.chunks(rises.len()).enumerate() {
                let share = root[(lag, earlier)];
                for (weight, solved) in rest.iter_mut().zip(solved) {
                    *weight -= share * solved;
                }
            }
            for (weight, rise) in rest.iter_mut().zip(&mut *rises) {
                *weight *= shrink;
                *rise += *weight * *weight;
            }
        }
        Some(())
    }
}
