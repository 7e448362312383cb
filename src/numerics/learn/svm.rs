//! Soft-margin support vector machines by sequential minimal optimisation, for each pair of classes.

use super::{Fold, SvmKernel};
use crate::numerics::matrix::{self, Matrix};
use crate::numerics::summary::position_of_max;

/// The largest violation of optimality that is left.
const TOLERANCE: f64 = 1e-3;

/// A class scores its worst margin against any other, so it is positive only if it beats them all.
pub fn scores(fold: &Fold, kernel: SvmKernel, cost: f64) -> Matrix {
    let similarity = |a: usize, b: usize| match kernel {
        SvmKernel::Radial => (-fold.squared_distance(a, b)).exp(),
        SvmKernel::Linear => fold.products()[(a, b)],
        SvmKernel::Cubic => (1.0 + fold.products()[(a, b)]).powi(3),
    };
    let (classes, mut scores) = (fold.weights.len(), fold.blank_scores().add_scalar(f64::INFINITY));
    for (first, second) in (0..classes).flat_map(|first| (first + 1..classes).map(move |second| (first, second))) {
        let cases: Vec<usize> =
            (0..fold.labels.len()).filter(|&case| [first, second].contains(&fold.labels[case])).collect();
        let limit = |&case: &usize| {
            cost * fold.weights[fold.labels[case]] * if fold.labels[case] == second { 1.0 } else { -1.0 }
        };
        let among = Matrix::from_fn(cases.len(), cases.len(), |a, b| similarity(cases[a], cases[b]));
        let (weights, offset) = solve(&among, &cases.iter().map(limit).collect::<Vec<_>>());
        for (row, tested) in fold.test_cases().enumerate() {
            let margin = offset
                + cases.iter().zip(&weights).map(|(&case, weight)| weight * similarity(case, tested)).sum::<f64>();
            scores[(row, first)] = scores[(row, first)].min(-margin);
            scores[(row, second)] = scores[(row, second)].min(margin);
        }
    }
    scores
}

/// Each weight lies between zero and its limit, whose sign is the case's side; the weights sum to zero.
fn solve(similarity: &Matrix, limits: &[f64]) -> (Vec<f64>, f64) {
    let n = limits.len();
    let mut weights = vec![0.0; n];
    // The side less the machine's present output, which is also the gain from raising that weight.
    let mut errors: Vec<f64> = limits.iter().map(|limit| limit.signum()).collect();
    let mut offset = 0.0;
    for _ in 0..10_000 + 200 * n {
        let room_up = |k: usize| limits[k].max(0.0) - weights[k];
        let room_down = |k: usize| weights[k] - limits[k].min(0.0);
        let Some(up) = position_of_max((0..n).map(|k| if room_up(k) > 1e-12 { errors[k] } else { f64::NAN })) else {
            break;
        };
        let lowest = (0..n).filter(|&k| room_down(k) > 1e-12).map(|k| errors[k]).fold(errors[up], f64::min);
        offset = (errors[up] + lowest) / 2.0;
        if errors[up] - lowest < TOLERANCE {
            break;
        }
        let curvature = |k: usize| (similarity[(up, up)] + similarity[(k, k)] - 2.0 * similarity[(k, up)]).max(1e-12);
        let gain = |k: usize| {
            if room_down(k) > 1e-12 && errors[k] < errors[up] {
                (errors[up] - errors[k]).powi(2) / curvature(k)
            } else {
                f64::NAN
            }
        };
        let Some(down) = position_of_max((0..n).map(gain)) else { break };
        let step = ((errors[up] - errors[down]) / curvature(down)).min(room_up(up)).min(room_down(down));
        weights[up] += step;
        weights[down] -= step;
        for ((error, a), b) in
            errors.iter_mut().zip(matrix::column(similarity, up)).zip(matrix::column(similarity, down))
        {
            *error -= step * (a - b);
        }
    }
    (weights, offset)
}
