//! Descriptive statistics. Each gives NaN for too few values.

/// Sums in eight strands, which is both faster and more accurate than one.
#[inline(always)]
fn strand_sum(a: &[f64], b: &[f64], term: impl Fn(f64, f64) -> f64) -> f64 {
    let ((a_blocks, a_rest), (b_blocks, b_rest)) = (a.as_chunks::<8>(), b.as_chunks::<8>());
    let mut strands = [0.0; 8];
    for (x, y) in a_blocks.iter().zip(b_blocks) {
        for k in 0..8 {
            strands[k] += term(x[k], y[k]);
        }
    }
    strands.iter().sum::<f64>() + a_rest.iter().zip(b_rest).map(|(&x, &y)| term(x, y)).sum::<f64>()
}

/// The slices are equally long.
#[inline(always)]
pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    strand_sum(a, b, |x, y| x * y)
}

/// The slices are equally long.
pub fn squared_distance(a: &[f64], b: &[f64]) -> f64 {
    strand_sum(a, b, |x, y| (x - y) * (x - y))
}

#[inline(always)]
pub fn mean(values: &[f64]) -> f64 {
    strand_sum(values, values, |x, _| x) / values.len() as f64
}

pub fn mean_of(values: impl IntoIterator<Item = f64>) -> f64 {
    let (sum, count) = values.into_iter().fold((0.0, 0.0), |(sum, count), value| (sum + value, count + 1.0));
    sum / count
}

/// The sum of squared deviations from the mean.
pub fn squares(values: &[f64]) -> f64 {
    squares_about(values, mean(values))
}

#[inline(always)]
pub fn squares_about(values: &[f64], centre: f64) -> f64 {
    strand_sum(values, values, |x, _| (x - centre) * (x - centre))
}

/// With divisor n.
pub fn deviation(values: &[f64]) -> f64 {
    (squares(values) / values.len() as f64).sqrt()
}

/// With divisor n - 1.
pub fn sample_variance(values: &[f64]) -> f64 {
    squares(values) / (values.len() as f64 - 1.0)
}

/// The excess over a Gaussian's.
pub fn kurtosis(values: &[f64]) -> f64 {
    let (centre, n) = (mean(values), values.len() as f64);
    n * strand_sum(values, values, |x, _| (x - centre).powi(4)) / squares(values).powi(2) - 3.0
}

pub fn correlation(a: &[f64], b: &[f64]) -> f64 {
    let (mean_a, mean_b) = (mean(a), mean(b));
    strand_sum(a, b, |x, y| (x - mean_a) * (y - mean_b)) / (squares(a) * squares(b)).sqrt()
}

/// Interpolates linearly between order statistics; NaN values are ignored.
pub fn quantile(values: impl IntoIterator<Item = f64>, share: f64) -> f64 {
    let mut values: Vec<f64> = values.into_iter().filter(|value| !value.is_nan()).collect();
    if values.is_empty() {
        return f64::NAN;
    }
    let place = share * (values.len() - 1) as f64;
    let (_, &mut below, above) = values.select_nth_unstable_by(place as usize, f64::total_cmp);
    match above.iter().copied().reduce(f64::min) {
        Some(next) if place.fract() > 0.0 && next > below => below + place.fract() * (next - below),
        _ => below,
    }
}

pub fn median(values: impl IntoIterator<Item = f64>) -> f64 {
    quantile(values, 0.5)
}

/// A centre and a spread that outliers do not move.
#[derive(Debug, Clone, Copy, serde::Serialize, serde::Deserialize)]
pub struct Robust {
    pub median: f64,
    /// The median absolute deviation, scaled to equal the standard deviation of a Gaussian.
    pub spread: f64,
}

impl Robust {
    pub fn of(values: impl IntoIterator<Item = f64>) -> Self {
        let values: Vec<f64> = values.into_iter().collect();
        let centre = median(values.iter().copied());
        Self { median: centre, spread: 1.4826 * median(values.iter().map(|value| (value - centre).abs())) }
    }

    /// The robust z-score, with a floor under the spread so that near-equal values give no false alarm.
    pub fn score(&self, value: f64, least_spread: f64) -> f64 {
        (value - self.median) / self.spread.max(least_spread)
    }
}

/// The least and greatest finite value; (∞, -∞) if there is none.
pub fn extent(values: impl IntoIterator<Item = f64>) -> (f64, f64) {
    let finite = values.into_iter().filter(|value| value.is_finite());
    finite.fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), value| (low.min(value), high.max(value)))
}

/// The index of the first largest value that is not NaN.
pub fn position_of_max(values: impl IntoIterator<Item = f64>) -> Option<usize> {
    let candidates = values.into_iter().enumerate().filter(|(_, value)| !value.is_nan());
    candidates.reduce(|best, next| if next.1 > best.1 { next } else { best }).map(|(index, _)| index)
}

/// Up to `most` indices below `n`, evenly spread and including both ends.
pub fn spread_indices(n: usize, most: usize) -> Vec<usize> {
    if n <= most { (0..n).collect() } else { (0..most).map(|k| k * (n - 1) / (most - 1).max(1)).collect() }
}

/// `n` values from `low` to `high` in equal steps.
pub fn linspace(low: f64, high: f64, n: usize) -> impl Iterator<Item = f64> + Clone {
    (0..n).map(move |k| low + (high - low) * k as f64 / (n - 1).max(1) as f64)
}

/// The share of all values in each of `bins` equal bins; values outside count towards the total only.
pub fn histogram(values: impl IntoIterator<Item = f64>, low: f64, high: f64, bins: usize) -> Vec<f64> {
    let (mut counts, mut total) = (vec![0.0; bins], 0.0_f64);
    for value in values {
        total += 1.0;
        if (low..=high).contains(&value) {
            counts[(((value - low) / (high - low) * bins as f64) as usize).min(bins - 1)] += 1.0;
        }
    }
    counts.iter().map(|count| count / total.max(1.0)).collect()
}

/// The largest gap between the values' empirical distribution and `cdf` (Kolmogorov-Smirnov).
pub fn distribution_distance(values: &[f64], cdf: impl Fn(f64) -> f64) -> f64 {
    let mut sorted = values.to_vec();
    sorted.sort_by(f64::total_cmp);
    let n = sorted.len() as f64;
    let gap = |(k, &value): (usize, &f64)| (cdf(value) - (k as f64 + 0.5) / n).abs() + 0.5 / n;
    sorted.iter().enumerate().map(gap).fold(f64::NAN, f64::max)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quantiles_interpolate_and_skip_missing_values() {
        assert_eq!(quantile([4.0, f64::NAN, 1.0, 3.0, 2.0], 0.25), 1.75);
        assert_eq!(median([5.0]), 5.0);
        assert!(median([]).is_nan());
    }

    #[test]
    fn an_outlier_does_not_move_the_robust_spread() {
        let robust = Robust::of([1.0, 2.0, 3.0, 4.0, 1e9]);
        assert_eq!((robust.median, robust.spread), (3.0, 1.4826));
    }
}
