//! Independent component analysis by symmetric FastICA with the tanh contrast (Hyvärinen, 1999).

use super::matrix::{self, Eigen, Matrix, product, view};
use super::{random, rotation};
use crate::common::error::Result;
use crate::common::progress::Progress;

const MOST_ITERATIONS: usize = 200;

/// Components of unit variance, in falling order of the variance that they explain.
#[derive(Debug, Clone)]
pub struct Components {
    /// Variables x components: data (samples x variables) times this gives the time courses.
    pub unmixing: Matrix,
    /// Variables x components: each column is a component's pattern.
    pub mixing: Matrix,
    /// Whether the iteration came to rest.
    pub converged: bool,
}

/// Finds at most `most` components in the leading principal subspace of `x` (samples x variables).
pub fn decompose(x: &Matrix, most: usize, seed: u64, progress: &Progress) -> Result<Components> {
    let (x, samples) = (matrix::centred(view(x)), x.nrows() as f64);
    let principal = Eigen::of(&(matrix::gram(view(&x)) / samples));
    let count = principal.values.iter().take(most).filter(|&&value| value > 1e-9 * principal.values[0]).count();
    let scaled = |power: f64| {
        Matrix::from_fn(x.ncols(), count, |i, k| principal.vectors[(i, k)] * principal.values[k].powf(power))
    };
    let (whitening, colouring) = (scaled(-0.5), scaled(0.5));
    if count == 0 {
        return Ok(Components { unmixing: whitening, mixing: colouring, converged: true });
    }
    let white = product(view(&x), view(&whitening));
    let mut w = rotation::nearest_orthogonal(&random::gaussian(&mut random::stream(seed, 0), count, count));
    let mut converged = false;
    for _ in 0..MOST_ITERATIONS {
        progress.check()?;
        let mut squashed = product(view(&white), view(&w));
        for value in squashed.as_mut_slice().iter_mut() {
            *value = 1.0 - 2.0 / ((2.0 * *value).exp() + 1.0);
        }
        let mut next = product(view(&white).transpose(), view(&squashed)) / samples;
        for k in 0..count {
            let slope = 1.0 - squashed.column(k).norm_squared() / samples;
            next.column_mut(k).axpy(-slope, &w.column(k), 1.0);
        }
        let next = rotation::nearest_orthogonal(&next);
        converged = (0..count).all(|k| next.column(k).dot(&w.column(k)).abs() > 1.0 - 1e-5);
        w = next;
        if converged {
            break;
        }
    }
    let patterns = &colouring * &w;
    let mut order: Vec<usize> = (0..count).collect();
    order.sort_by(|&a, &b| patterns.column(b).norm().total_cmp(&patterns.column(a).norm()));
    let signs: Vec<f64> = (0..count).map(|k| rotation::sign_of_peak(matrix::column(&patterns, k))).collect();
    let w = Matrix::from_fn(count, count, |i, k| w[(i, order[k])] * signs[order[k]]);
    Ok(Components { unmixing: whitening * &w, mixing: colouring * w, converged })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numerics::summary::correlation;

    #[test]
    fn mixed_sources_are_separated() {
        let mut rng = random::stream(9, 0);
        let mut sources = random::gaussian(&mut rng, 5000, 3).map(|value| value.powi(3));
        for (t, value) in sources.column_mut(0).iter_mut().enumerate() {
            *value = (t as f64 * 0.1).sin();
        }
        let x = &sources * random::gaussian(&mut rng, 3, 5);
        let found = &x * decompose(&x, 5, 0, &Progress::default()).unwrap().unmixing;
        assert_eq!(found.ncols(), 3);
        for source in 0..3 {
            let likeness = |k| correlation(matrix::column(&sources, source), matrix::column(&found, k)).abs();
            assert!((0..3).any(|k| likeness(k) > 0.99));
        }
    }
}
