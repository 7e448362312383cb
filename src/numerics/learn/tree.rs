//! Decision trees grown in full by Gini impurity, and random forests of them.
//!
//! The test cases travel down each tree as it grows, so no tree is stored and no branch that they
//! do not reach is grown.

use rand::RngExt;

use super::Fold;
use crate::numerics::matrix::{self, Matrix};
use crate::numerics::random::Rng;

/// A single tree sees every case and feature; a forest's trees see a bootstrap and √features at a split.
pub fn scores(fold: &Fold, trees: usize, rng: &mut Rng) -> Matrix {
    let (n, width) = (fold.labels.len(), fold.cases.ncols());
    let mut scores = fold.blank_scores();
    let mut grower = Grower {
        fold,
        weights: Vec::new(),
        features: (0..width).collect(),
        tries: if trees == 1 { width } else { width.isqrt() },
        sorted: Vec::new(),
    };
    for _ in 0..trees {
        grower.weights = vec![0.0; n];
        for case in 0..n {
            let case = if trees == 1 { case } else { rng.random_range(0..n) };
            grower.weights[case] += fold.weights[fold.labels[case]];
        }
        let drawn: Vec<usize> = (0..n).filter(|&case| grower.weights[case] > 0.0).collect();
        let mut nodes = vec![(drawn, fold.test_cases().collect::<Vec<_>>())];
        while let Some((train, test)) = nodes.pop() {
            let mut mass = vec![0.0; fold.weights.len()];
            for &case in &train {
                mass[fold.labels[case]] += grower.weights[case];
            }
            let Some((feature, threshold)) = grower.best_split(&train, &mass, rng) else {
                let total: f64 = mass.iter().sum::<f64>() * trees as f64;
                for case in &test {
                    for (class, mass) in mass.iter().enumerate() {
                        scores[(case - n, class)] += mass / total;
                    }
                }
                continue;
            };
            let divide = |cases: Vec<usize>| {
                cases.into_iter().partition::<Vec<_>, _>(|&case| fold.cases[(case, feature)] <= threshold)
            };
            let (train, test) = (divide(train), divide(test));
            nodes.extend([(train.0, test.0), (train.1, test.1)].into_iter().filter(|node| !node.1.is_empty()));
        }
    }
    scores
}

struct Grower<'a> {
    fold: &'a Fold,
    weights: Vec<f64>,
    features: Vec<usize>,
    tries: usize,
    sorted: Vec<(f64, usize)>,
}

impl Grower<'_> {
    /// The feature and threshold that leave the purest two parts; `None` for a leaf.
    fn best_split(&mut self, cases: &[usize], mass: &[f64], rng: &mut Rng) -> Option<(usize, f64)> {
        if mass.iter().filter(|&&mass| mass > 0.0).count() < 2 {
            return None;
        }
        let total: f64 = mass.iter().sum();
        let (mut best, mut best_purity, mut left) = (None, 0.0, mass.to_vec());
        for tried in 0..self.features.len() {
            if tried >= self.tries && best.is_some() {
                break;
            }
            let pick = rng.random_range(tried..self.features.len());
            self.features.swap(tried, pick);
            let values = matrix::column(&self.fold.cases, self.features[tried]);
            self.sorted.clear();
            self.sorted.extend(cases.iter().map(|&case| (values[case], case)));
            self.sorted.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
            left.fill(0.0);
            let mut passed = 0.0;
            for pair in self.sorted.windows(2) {
                let [(value, case), (next, _)] = [pair[0], pair[1]];
                left[self.fold.labels[case]] += self.weights[case];
                passed += self.weights[case];
                let squares = left
                    .iter()
                    .zip(mass)
                    .fold((0.0, 0.0), |sum, (l, all)| (sum.0 + l * l, sum.1 + (all - l) * (all - l)));
                let purity = squares.0 / passed + squares.1 / (total - passed);
                if purity > best_purity && next - value > 1e-9 {
                    (best, best_purity) = (Some((self.features[tried], (value + next) / 2.0)), purity);
                }
            }
        }
        best
    }
}
