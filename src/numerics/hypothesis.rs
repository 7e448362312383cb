//! Significance tests and corrections for many tests. An undefined result is NaN.

use rand::seq::SliceRandom;
use serde::Serialize;
use statrs::distribution::{ChiSquared, ContinuousCDF, FisherSnedecor, StudentsT};

use super::random::Rng;
use super::summary::{dot, mean, mean_of, squares};

/// The upper tail of the χ² distribution.
pub fn chi_squared_tail(statistic: f64, freedom: f64) -> f64 {
    match ChiSquared::new(freedom) {
        Ok(law) if !statistic.is_nan() => law.sf(statistic),
        _ => f64::NAN,
    }
}

fn f_tail(statistic: f64, numerator: f64, denominator: f64) -> f64 {
    match FisherSnedecor::new(numerator, denominator) {
        Ok(law) if !statistic.is_nan() => law.sf(statistic),
        _ => f64::NAN,
    }
}

/// The multiple of a standard error that gives a 95 % interval.
pub fn t_95(freedom: f64) -> f64 {
    StudentsT::new(0.0, 1.0, freedom).map_or(f64::NAN, |law| law.inverse_cdf(0.975))
}

/// The two-sided p-value of Student's t.
pub fn t_tails(t: f64, freedom: f64) -> f64 {
    StudentsT::new(0.0, 1.0, freedom).ok().filter(|_| !t.is_nan()).map_or(f64::NAN, |law| 2.0 * law.cdf(-t.abs()))
}

#[derive(Debug, Clone, Copy, Serialize)]
pub struct Anova {
    pub f: f64,
    pub p: f64,
    /// The share of the variance that lies between groups.
    pub eta_squared: f64,
}

pub fn anova(groups: &[Vec<f64>]) -> Anova {
    let all = groups.concat();
    let within: f64 = groups.iter().map(|group| squares(group)).sum();
    let between = (squares(&all) - within).max(0.0);
    let (numerator, denominator) = (groups.len() as f64 - 1.0, all.len() as f64 - groups.len() as f64);
    let f = (between / numerator) / (within / denominator);
    Anova { f, p: f_tail(f, numerator, denominator), eta_squared: between / (between + within) }
}

/// The F test of the columns `added` to a linear model for `y` that has the columns `base` already, with the partial
/// η². Also gives what `base` leaves of `y`. Columns that earlier ones explain count for nothing.
pub fn added_terms(y: &[f64], base: &[Vec<f64>], added: &[Vec<f64>]) -> (Anova, Vec<f64>) {
    let (mut basis, mut residual) = (Vec::<Vec<f64>>::new(), y.to_vec());
    let subtract = |from: &mut [f64], direction: &[f64]| {
        let share = dot(from, direction);
        for (value, along) in from.iter_mut().zip(direction) {
            *value -= share * along;
        }
    };
    // Gram-Schmidt, twice over for accuracy; it returns how many directions were new.
    let mut fit = |columns: &[Vec<f64>], residual: &mut [f64]| {
        let before = basis.len();
        for column in columns {
            let mut direction = column.clone();
            for earlier in basis.iter().chain(&basis) {
                subtract(&mut direction, earlier);
            }
            let length = dot(&direction, &direction).sqrt();
            if length > 1e-9 * dot(column, column).sqrt() {
                let direction: Vec<f64> = direction.iter().map(|value| value / length).collect();
                subtract(residual, &direction);
                basis.push(direction);
            }
        }
        (basis.len() - before) as f64
    };
    let base_rank = fit(base, &mut residual);
    let after_base = residual.clone();
    let numerator = fit(added, &mut residual);
    let denominator = y.len() as f64 - base_rank - numerator;
    let within = dot(&residual, &residual);
    let between = (dot(&after_base, &after_base) - within).max(0.0);
    let f =
        if numerator > 0.0 && denominator > 0.0 { (between / numerator) / (within / denominator) } else { f64::NAN };
    (Anova { f, p: f_tail(f, numerator, denominator), eta_squared: between / (between + within) }, after_base)
}

/// The difference of means b - a in pooled deviations, corrected for small samples.
pub fn hedges_g(a: &[f64], b: &[f64]) -> f64 {
    let freedom = (a.len() + b.len()) as f64 - 2.0;
    (mean(b) - mean(a)) / ((squares(a) + squares(b)) / freedom).sqrt() * (1.0 - 3.0 / (4.0 * freedom - 1.0))
}

/// Ranks from 1, with ties sharing their mean rank.
pub fn ranks(values: &[f64]) -> Vec<f64> {
    let mut order: Vec<usize> = (0..values.len()).collect();
    order.sort_by(|&a, &b| values[a].total_cmp(&values[b]));
    let (mut ranks, mut passed) = (vec![0.0; values.len()], 0);
    for tie in order.chunk_by(|&a, &b| values[a] == values[b]) {
        for &index in tie {
            ranks[index] = passed as f64 + (tie.len() + 1) as f64 / 2.0;
        }
        passed += tie.len();
    }
    ranks
}

/// The p-value of the Kruskal-Wallis rank test, which for two groups is the Mann-Whitney test.
pub fn kruskal_wallis(groups: &[Vec<f64>]) -> f64 {
    let all = ranks(&groups.concat());
    let mut rest = all.iter().copied();
    let ranked: Vec<Vec<f64>> = groups.iter().map(|group| rest.by_ref().take(group.len()).collect()).collect();
    chi_squared_tail((all.len() as f64 - 1.0) * anova(&ranked).eta_squared, groups.len() as f64 - 1.0)
}

/// The t statistic of paired differences and its two-sided p-value, allowing for the differences in any `covariates`.
pub fn paired_t(differences: &[f64], covariates: &[Vec<f64>]) -> (f64, f64) {
    let (test, unexplained) = added_terms(differences, covariates, &[vec![1.0; differences.len()]]);
    (test.f.sqrt().copysign(mean(&unexplained)), test.p)
}

/// The two-sided p-value of Wilcoxon's signed-rank test: exact up to 100 pairs, Gaussian beyond.
pub fn signed_rank(differences: &[f64]) -> f64 {
    let changed: Vec<f64> = differences.iter().copied().filter(|&difference| difference != 0.0).collect();
    let ranks = ranks(&changed.iter().map(|difference| difference.abs()).collect::<Vec<_>>());
    let signed: f64 = ranks.iter().zip(&changed).map(|(rank, difference)| rank.copysign(*difference)).sum();
    if ranks.len() > 100 {
        return chi_squared_tail(signed * signed / ranks.iter().map(|rank| rank * rank).sum::<f64>(), 1.0);
    }
    // Doubled ranks are whole numbers even with ties.
    let total = ranks.len() * (ranks.len() + 1);
    let mut chance = vec![0.0; total + 1];
    chance[0] = 1.0;
    for step in ranks.iter().map(|rank| (2.0 * rank) as usize) {
        for sum in (0..=total).rev() {
            chance[sum] = 0.5 * (chance[sum] + if sum >= step { chance[sum - step] } else { 0.0 });
        }
    }
    let smaller = (total as f64 / 2.0 - signed.abs()).round() as usize;
    (2.0 * chance[..=smaller].iter().sum::<f64>()).min(1.0)
}

/// Benjamini-Hochberg adjusted p-values.
pub fn false_discovery(p: &[f64]) -> Vec<f64> {
    let mut order: Vec<usize> = (0..p.len()).filter(|&index| !p[index].is_nan()).collect();
    order.sort_by(|&a, &b| p[a].total_cmp(&p[b]));
    let (mut adjusted, mut least) = (vec![f64::NAN; p.len()], 1.0_f64);
    for (rank, &index) in order.iter().enumerate().rev() {
        least = least.min(p[index] * order.len() as f64 / (rank + 1) as f64);
        adjusted[index] = least;
    }
    adjusted
}

/// Holm's adjusted p-values, which hold the chance of any false finding.
pub fn family_wise(p: &[f64]) -> Vec<f64> {
    let mut order: Vec<usize> = (0..p.len()).filter(|&index| !p[index].is_nan()).collect();
    order.sort_by(|&a, &b| p[a].total_cmp(&p[b]));
    let (mut adjusted, mut most) = (vec![f64::NAN; p.len()], 0.0_f64);
    for (rank, &index) in order.iter().enumerate() {
        most = most.max(p[index] * (order.len() - rank) as f64).min(1.0);
        adjusted[index] = most;
    }
    adjusted
}

/// The permutation p-value of Pearson's χ² for two lists of categories, which holds for small counts too.
pub fn independence(first: &[usize], second: &[usize], rng: &mut Rng) -> f64 {
    const SHUFFLES: usize = 9999;
    let [rows, columns] = [first, second].map(|all| all.iter().max().map_or(0, |last| last + 1));
    let totals =
        |all: &[usize], count| (0..count).map(|k| all.iter().filter(|own| **own == k).count() as f64).collect();
    let (row_totals, column_totals): (Vec<f64>, Vec<f64>) = (totals(first, rows), totals(second, columns));
    // With the totals fixed, χ² rises with this sum.
    let statistic = |second: &[usize]| {
        let mut counts = vec![0.0; rows * columns];
        for (row, column) in first.iter().zip(second) {
            counts[row * columns + column] += 1.0;
        }
        let filled = counts.iter().enumerate().filter(|(_, count)| **count > 0.0);
        filled.map(|(cell, count)| count * count / (row_totals[cell / columns] * column_totals[cell % columns])).sum()
    };
    let mut shuffled = second.to_vec();
    let by_chance = (0..SHUFFLES).map(|_| {
        shuffled.shuffle(rng);
        statistic(&shuffled)
    });
    permutation_p(statistic(second), by_chance)
}

/// The share of shuffled statistics at least as large as the observed one, counting that one too.
pub fn permutation_p(observed: f64, shuffled: impl IntoIterator<Item = f64>) -> f64 {
    let reached = |value: f64| f64::from(value >= observed - 1e-9 * observed.abs());
    if observed.is_nan() { f64::NAN } else { mean_of(shuffled.into_iter().map(reached).chain([1.0])) }
}

/// Wilson's 95 % interval for a share of `trials`.
pub fn wilson_95(share: f64, trials: usize) -> [f64; 2] {
    let weight = 1.959_964_f64.powi(2) / trials as f64;
    let margin = (weight * share * (1.0 - share) + weight * weight / 4.0).sqrt();
    [-margin, margin].map(|shift| (share + weight / 2.0 + shift) / (1.0 + weight))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn wilson_intervals_match_statsmodels() {
        for (share, trials, expected) in [(1.0, 16, [0.80639, 1.0]), (0.75, 84, [0.64786, 0.83028])] {
            let found = wilson_95(share, trials);
            assert!((0..2).all(|end| (found[end] - expected[end]).abs() < 1e-5), "{found:?}");
        }
    }

    #[test]
    fn anova_matches_a_worked_example() {
        // Between 54 on 2 degrees of freedom, within 6 on 6; the tail of F(2, 6) is (1 + f/3)^-3.
        let groups = [vec![1.0, 2.0, 3.0], vec![4.0, 5.0, 6.0], vec![7.0, 8.0, 9.0]];
        let result = anova(&groups);
        assert!((result.f - 27.0).abs() < 1e-9 && (result.p - 1e-3).abs() < 1e-9);
        assert!((kruskal_wallis(&groups) - (-3.6_f64).exp()).abs() < 1e-9);
        assert!((hedges_g(&groups[0], &groups[1]) - 2.4).abs() < 1e-12);
        assert!(anova(&[vec![1.0], vec![2.0]]).p.is_nan());
    }

    #[test]
    fn the_group_term_matches_statsmodels() {
        // anova_lm(ols("y ~ C(group) + age + C(sex)", data).fit(), typ=2), with y = t * t % 17 and so on.
        let column = |value: fn(u32) -> u32| (0..20).map(|t| f64::from(value(t))).collect::<Vec<_>>();
        let base = [column(|_| 1), column(|t| 30 + 7 * t % 23), column(|t| t / 2 % 2)];
        let groups = [0, 1, 2].map(|group| (0..20).map(|t| f64::from(t % 3 == group)).collect());
        let (test, _) = added_terms(&column(|t| t * t % 17), &base, &groups);
        assert!((test.f - 0.96430436456).abs() < 1e-9 && (test.p - 0.40366857215).abs() < 1e-9, "{test:?}");
        assert!(added_terms(&column(|t| t * t % 17), &groups, &groups).0.p.is_nan());
    }

    #[test]
    fn independence_matches_fishers_exact_test_and_holm_steps_down() {
        // Four against four, wholly apart: 2 of 70 arrangements are as extreme.
        let sides = [0, 0, 0, 0, 1, 1, 1, 1];
        assert!((independence(&sides, &sides, &mut crate::numerics::random::stream(0, 0)) - 2.0 / 70.0).abs() < 0.005);
        assert_eq!(family_wise(&[0.25, 0.0625, 0.1875]), [0.375, 0.1875, 0.375]);
    }

    #[test]
    fn paired_tests_match_their_closed_forms() {
        assert_eq!(signed_rank(&[1.0, 2.0, 3.0, 4.0, 5.0, 0.0]), 2.0 / 32.0);
        assert_eq!(signed_rank(&[-1.0, 2.0, 3.0, 4.0, 5.0]), 4.0 / 32.0);
        // With one degree of freedom t is Cauchy.
        let (t, p) = paired_t(&[1.0, 3.0], &[]);
        assert!((t - 2.0).abs() < 1e-12 && (p - (1.0 - 2.0 * t.atan() / std::f64::consts::PI)).abs() < 1e-9);
    }

    #[test]
    fn false_discovery_adjustment_is_monotone() {
        assert_eq!(false_discovery(&[0.04, 0.01, 0.03, 0.5]), [0.04 * 4.0 / 3.0, 0.04, 0.04 * 4.0 / 3.0, 0.5]);
    }
}
