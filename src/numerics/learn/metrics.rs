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

/// A receiver operating characteristic.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Roc {
    /// False and true positive rates, from (0, 0) to (1, 1).
    pub curve: Vec<[f64; 2]>,
    /// The area under it.
    pub area: f64,
}

/// Of cases given as (score, is positive).
pub fn roc(mut cases: Vec<(f64, bool)>) -> Roc {
    cases.sort_by(|(a, _), (b, _)| b.total_cmp(a));
    let positives = cases.iter().filter(|(_, is_positive)| *is_positive).count() as f64;
    let negatives = cases.len() as f64 - positives;
    let (mut curve, mut area, mut last) = (vec![[0.0, 0.0]], 0.0, [0.0, 0.0]);
    for tie in cases.chunk_by(|(a, _), (b, _)| a == b) {
        let hits = tie.iter().filter(|(_, is_positive)| *is_positive).count() as f64;
        let next = [last[0] + (tie.len() as f64 - hits) / negatives, last[1] + hits / positives];
        area += (next[0] - last[0]) * (next[1] + last[1]) / 2.0;
        curve.push(next);
        last = next;
    }
    Roc { curve, area }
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
        assert_eq!(roc(vec![(3.0, true), (2.0, true), (2.0, false), (1.0, false)]).area, 3.5 / 4.0);
    }
}
