//! Spherical splines (Perrin, Pernier, Bertrand and Echallier, 1989).

use std::f64::consts::PI;

use nalgebra::Vector3;

use super::matrix::Matrix;

const TERMS: usize = 30;

/// How closely a spline follows its knots.
#[derive(Debug, Clone, Copy)]
pub struct Stiffness {
    pub order: i32,
    pub smoothing: f64,
}

/// The usual choice for scalp potentials.
pub const POTENTIALS: Stiffness = Stiffness { order: 4, smoothing: 1e-5 };
/// For fields with finer detail than potentials have.
pub const DETAILED: Stiffness = Stiffness { order: 3, smoothing: 1e-6 };

/// The matrix (targets x knots) that turns values at unit vectors `knots` into values at `targets`.
pub fn weights(knots: &[Vector3<f64>], targets: &[Vector3<f64>], stiffness: Stiffness) -> Option<Matrix> {
    let n = knots.len();
    let coefficients: [f64; TERMS] =
        std::array::from_fn(|k| (2 * k + 3) as f64 / (((k + 1) * (k + 2)) as f64).powi(stiffness.order) / (4.0 * PI));
    // The last column carries the constant term.
    let basis = |point: &Vector3<f64>, j: usize| {
        knots.get(j).map_or(1.0, |knot| legendre_series(&coefficients, point.dot(knot)))
    };
    let system = Matrix::from_fn(n + 1, n + 1, |i, j| match knots.get(i) {
        Some(knot) => basis(knot, j) + if i == j { stiffness.smoothing } else { 0.0 },
        None => f64::from(j < n),
    });
    let at_targets = Matrix::from_fn(targets.len(), n + 1, |i, j| basis(&targets[i], j));
    Some(at_targets * system.try_inverse()?.columns(0, n))
}

/// Σ c_k P_(k+1)(x).
fn legendre_series(coefficients: &[f64; TERMS], x: f64) -> f64 {
    let (mut before, mut current, mut sum) = (1.0, x, 0.0);
    for (k, coefficient) in coefficients.iter().enumerate() {
        sum += coefficient * current;
        let share = (k + 1) as f64 / (k + 2) as f64;
        (before, current) = (current, (1.0 + share) * x * current - share * before);
    }
    sum
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numerics::random;

    #[test]
    fn a_smooth_field_is_recovered_between_the_knots() {
        let points = random::gaussian(&mut random::stream(8, 0), 3, 70);
        let points: Vec<_> = points.column_iter().map(|p| Vector3::new(p[0], p[1], p[2]).normalize()).collect();
        let field = |p: &Vector3<f64>| 2.0 + p.x - 0.5 * p.y * p.z;
        let (knots, targets) = points.split_at(60);
        let found =
            weights(knots, targets, POTENTIALS).unwrap() * Matrix::from_iterator(60, 1, knots.iter().map(field));
        for (value, target) in found.iter().zip(targets) {
            assert!((value - field(target)).abs() < 0.01);
        }
    }
}
