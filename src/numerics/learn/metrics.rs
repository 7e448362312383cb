//! How good predictions are.

use crate::numerics::matrix::Matrix;
use crate::numerics::summary::{mean_of, position_of_max};

/// The class with the highest score in each row.
pub fn predictions(scores: &Matrix) -> impl Iterator<Item = usize> {
    scores.row_iter().map(|row| position_of_max(row.iter().copied()).unwrap_or(0))
}

/// Counts of (true class, predicted class).
pub fn confusion(classes: usize, outcomes: impl IntoIterator<Item = (usize, usize)>) -> Matrix {
    let mut counts = Matrix::zeros(classes, classes);
    for cell in outcomes {
        counts[cell] += 1.0;
    }
    counts
}

/// The share of each class that was recognised.
pub fn recalls(confusion: &Matrix) -> impl Iterator<Item = f64> {
    confusion.row_iter().enumerate().map(|(class, row)| row[class] / row.sum())
}

/// The mean recall of the classes that were tested.
pub fn balanced_accuracy(confusion: &Matrix) -> f64 {
    mean_of(recalls(confusion).filter(|recall| !recall.is_nan()))
}

/// The ROC curve of (score, is positive) as (false, true) positive rates, and the area under it.
pub fn roc(mut cases: Vec<(f64, bool)>) -> (Vec<[f64; 2]>, f64) {
    cases.sort_by(|a, b| b.0.total_cmp(&a.0));
    let positives = cases.iter().filter(|case| case.1).count() as f64;
    let negatives = cases.len() as f64 - positives;
    let (mut curve, mut area, mut last) = (vec![[0.0, 0.0]], 0.0, [0.0, 0.0]);
    for tie in cases.chunk_by(|a, b| a.0 == b.0) {
        let hits = tie.iter().filter(|case| case.1).count() as f64;
        let next = [last[0] + (tie.len() as f64 - hits) / negatives, last[1] + hits / positives];
        area += (next[0] - last[0]) * (next[1] + last[1]) / 2.0;
        curve.push(next);
        last = next;
    }
    (curve, area)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn always_naming_the_large_class_scores_one_half() {
        assert_eq!(balanced_accuracy(&confusion(2, (0..10).map(|case| (usize::from(case == 0), 0)))), 0.5);
    }

    #[test]
    fn the_area_counts_ordered_pairs_and_half_of_ties() {
        assert_eq!(roc(vec![(3.0, true), (2.0, true), (2.0, false), (1.0, false)]).1, 3.5 / 4.0);
    }
}
