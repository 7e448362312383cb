//! Which frequencies carry a link. Frequencies are in cycles per sample, from 0 to 0.5.

use std::f64::consts::TAU;

use nalgebra::{Complex, DMatrix};

use super::Autoregression;
use crate::numerics::matrix::Matrix;

type Complex64 = Complex<f64>;

impl Autoregression {
    /// Conditional spectral Granger causality of `source` on every variable (frequencies x targets),
    /// by the state-space method of Barnett and Seth (2015). The source's own column is NaN.
    ///
    /// With the source unobserved, the only hidden state is its own past, so the Kalman filter that
    /// gives the reduced model has just `order` states.
    pub(crate) fn spectral_causality(&self, source: usize, frequencies: &[f64]) -> Option<Matrix> {
        let (n, p) = (self.variables(), self.order);
        let others: Vec<usize> = (0..n).filter(|&i| i != source).collect();
        let transition =
            Matrix::from_fn(
                p,
                p,
                |i, j| if i == 0 { self.weight(source, source, j + 1) } else { f64::from(i == j + 1) },
            );
        let observation = Matrix::from_fn(n - 1, p, |i, j| self.weight(others[i], source, j + 1));
        let observed_noise = self.noise.select_rows(&others).select_columns(&others);
        let cross = Matrix::from_fn(p, n - 1, |i, j| if i == 0 { self.noise[(source, others[j])] } else { 0.0 });
        let precision = observed_noise.clone().cholesky()?.inverse();
        let mut state_noise = -&cross * &precision * cross.transpose();
        state_noise[(0, 0)] += self.noise[(source, source)];
        let error = riccati(
            &transition - &cross * &precision * &observation,
            observation.tr_mul(&precision) * &observation,
            state_noise,
        )?;
        let innovation = &observation * &error * observation.transpose() + &observed_noise;
        let gain = (&transition * &error * observation.transpose() + &cross) * innovation.clone().cholesky()?.inverse();
        let closed_loop = (transition - &gain * &observation).cast::<Complex64>();
        let drive = (cross - gain * &observed_noise).cast::<Complex64>();

        let mut causality = Matrix::from_element(frequencies.len(), n, f64::NAN);
        for (row, frequency) in frequencies.iter().enumerate() {
            let resolvent =
                DMatrix::from_diagonal_element(p, p, Complex::from_polar(1.0, TAU * frequency)) - &closed_loop;
            let response = resolvent.lu().solve(&drive)?;
            for (i, &target) in others.iter().enumerate() {
                // The part of the reduced model's innovation that the target's own noise accounts for.
                let own =
                    (0..p).map(|k| response[(k, i)] * observation[(i, k)]).sum::<Complex64>() + observed_noise[(i, i)];
                causality[(row, target)] = (innovation[(i, i)] * observed_noise[(i, i)] / own.norm_sqr()).ln().max(0.0);
            }
        }
        Some(causality)
    }

    /// Squared generalised partial directed coherence from `source` (frequencies x targets); rows sum to one.
    pub(crate) fn directed_coherence(&self, source: usize, frequencies: &[f64]) -> Matrix {
        let mut coherence = Matrix::zeros(frequencies.len(), self.variables());
        for (mut row, frequency) in coherence.row_iter_mut().zip(frequencies) {
            let delays: Vec<Complex64> =
                (1..=self.order).map(|lag| Complex::from_polar(1.0, -TAU * frequency * lag as f64)).collect();
            for (target, value) in row.iter_mut().enumerate() {
                let lagged: Complex64 =
                    delays.iter().zip(1..).map(|(delay, lag)| delay * self.weight(target, source, lag)).sum();
                *value = (lagged - f64::from(target == source)).norm_sqr() / self.noise[(target, target)];
            }
            row /= row.sum();
        }
        coherence
    }
}

/// Solves P = A P (I + G P)⁻¹ A' + Q by the structure-preserving doubling algorithm.
fn riccati(a: Matrix, mut g: Matrix, mut p: Matrix) -> Option<Matrix> {
    let mut a = a.transpose();
    for _ in 0..60 {
        let w = (Matrix::identity(a.nrows(), a.nrows()) + &g * &p).try_inverse()?;
        let step = a.tr_mul(&p) * &w * &a;
        g += &a * &w * &g * a.transpose();
        a = &a * w * &a;
        p += &step;
        if step.norm() <= 1e-13 * p.norm() {
            return Some(p);
        }
    }
    None
}
