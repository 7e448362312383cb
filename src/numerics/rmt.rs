//! Random-matrix laws, and the statistics of a spectrum that are compared with them.

use std::f64::consts::PI;

use serde::{Deserialize, Serialize};
use statrs::function::gamma::checked_gamma_ur;

use super::matrix::{self, Eigen, Matrix};
use super::random::{self, Rng};
use super::summary::{mean, mean_of};

/// The mean ratio of adjacent gaps in the Gaussian orthogonal ensemble.
pub const GOE_GAP_RATIO: f64 = 0.531;
/// The same for independent levels: 2 ln 2 - 1.
pub const POISSON_GAP_RATIO: f64 = 0.386;

/// The Marchenko-Pastur law.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct MarchenkoPastur {
    /// y: variables per sample.
    pub ratio: f64,
    /// The mean eigenvalue.
    pub variance: f64,
    /// The smallest eigenvalue of noise.
    pub lower: f64,
    /// The largest.
    pub upper: f64,
}

impl MarchenkoPastur {
    /// For `ratio` variables per sample, each of this `variance`.
    pub fn new(ratio: f64, variance: f64) -> Self {
        let edge = |sign: f64| variance * (1.0 + sign * ratio.sqrt()).powi(2);
        Self { ratio, variance, lower: edge(-1.0), upper: edge(1.0) }
    }

    /// The density of the eigenvalues that are not zero; it integrates to one for any ratio.
    pub fn density(&self, x: f64) -> f64 {
        if x <= self.lower || x >= self.upper {
            return 0.0;
        }
        ((self.upper - x) * (x - self.lower)).sqrt() / (2.0 * PI * self.variance * self.ratio.min(1.0) * x)
    }

    /// The share of those eigenvalues that lie below `x`.
    pub fn cdf(&self, x: f64) -> f64 {
        const STEPS: usize = 64;
        // With x = middle - radius cos θ the integrand is smooth at both edges.
        let (middle, radius) = ((self.upper + self.lower) / 2.0, (self.upper - self.lower) / 2.0);
        let end = ((middle - x) / radius).clamp(-1.0, 1.0).acos();
        let angles = (0..STEPS).map(|k| end * (k as f64 + 0.5) / STEPS as f64);
        end * mean_of(angles.map(|angle| self.density(middle - radius * angle.cos()) * radius * angle.sin()))
    }

    /// The value below which half of those eigenvalues lie.
    pub fn median(&self) -> f64 {
        let (mut low, mut high) = (self.lower, self.upper);
        for _ in 0..40 {
            let middle = (low + high) / 2.0;
            if self.cdf(middle) < 0.5 { low = middle } else { high = middle }
        }
        low
    }

    /// The Kolmogorov-Smirnov distance of `values` from the law, judged at a thousand places between its edges.
    pub(crate) fn distance(&self, values: impl IntoIterator<Item = f64>) -> f64 {
        const PLACES: usize = 1000;
        let step = (self.upper - self.lower) / PLACES as f64;
        let mut counts = vec![0_usize; PLACES + 2];
        for value in values {
            counts[(((value - self.lower) / step + 1.0) as usize).min(PLACES + 1)] += 1;
        }
        let (total, mut below, mut widest) = (counts.iter().sum::<usize>() as f64, 0, f64::NAN);
        for (place, count) in counts[..=PLACES].iter().enumerate() {
            below += count;
            widest = widest.max((below as f64 / total - self.cdf(self.lower + step * place as f64)).abs());
        }
        widest
    }
}

pub fn wigner_surmise(s: f64) -> f64 {
    PI / 2.0 * s * (-PI * s * s / 4.0).exp()
}

pub fn wigner_cdf(s: f64) -> f64 {
    1.0 - (-PI * s * s / 4.0).exp()
}

/// For sorted eigenvalues, the ratio of the smaller to the larger of each two adjacent gaps.
pub fn gap_ratios(sorted: &[f64]) -> impl Iterator<Item = f64> {
    let ratio = |three: &[f64]| {
        let (a, b) = ((three[1] - three[0]).abs(), (three[2] - three[1]).abs());
        a.min(b) / a.max(b)
    };
    sorted.windows(3).map(ratio).filter(|ratio| ratio.is_finite())
}

/// Nearest-neighbour spacings of sorted positive eigenvalues, in units of the local mean spacing.
///
/// Gaps are taken in ln λ, where the density of a steeply falling spectrum varies slowly.
pub fn unfolded_spacings(sorted: &[f64]) -> Vec<f64> {
    const NEIGHBOURS: usize = 5;
    let gaps: Vec<f64> = sorted.windows(2).map(|pair| (pair[0] / pair[1]).ln().abs()).collect();
    let local = |k: usize| mean(&gaps[k.saturating_sub(NEIGHBOURS)..(k + NEIGHBOURS + 1).min(gaps.len())]);
    let spacings = (0..gaps.len()).map(|k| gaps[k] / local(k));
    if gaps.len() < 2 { Vec::new() } else { spacings.filter(|spacing| spacing.is_finite()).collect() }
}

/// A linear eigenvalue statistic: the sum of one function over a spectrum.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Les {
    /// The likelihood ratio, Σ(λ − ln λ − 1).
    Lrt,
    /// Σ(√λ − 1)².
    Wasserstein,
    /// Σ(λ − 1)².
    Nagao,
    /// −Σ p ln p, with p = λ/Σλ.
    Entropy,
}

impl Les {
    /// All four, in the order of results.
    pub const ALL: [Self; 4] = [Self::Lrt, Self::Wasserstein, Self::Nagao, Self::Entropy];

    pub(crate) fn key(self) -> &'static str {
        ["lrt", "wasserstein", "nagao", "entropy"][self as usize]
    }

    pub(crate) fn title(self) -> &'static str {
        ["Likelihood ratio", "Wasserstein", "Nagao", "Entropy"][self as usize]
    }

    fn term(self, value: f64, trace: f64) -> f64 {
        match self {
            Self::Lrt => value - value.ln() - 1.0,
            Self::Wasserstein => (value.sqrt() - 1.0).powi(2),
            Self::Nagao => (value - 1.0).powi(2),
            Self::Entropy => -(value / trace) * (value / trace).ln(),
        }
    }

    /// Its value for one window's eigenvalues, which are positive.
    pub fn of(self, eigenvalues: &[f64]) -> f64 {
        let trace = eigenvalues.iter().sum();
        eigenvalues.iter().map(|&value| self.term(value, trace)).sum()
    }

    /// The central-limit mean and variance for `n` eigenvalues that follow `law` (ratio below 1),
    /// from entries whose excess kurtosis is `kappa`.
    fn limit(self, n: usize, law: MarchenkoPastur, kappa: f64) -> (f64, f64) {
        const NODES: usize = 512;
        let (y, phi) = (law.ratio, |x: f64| self.term(x, n as f64 * law.variance));
        let at = |angle: f64| 1.0 + y + 2.0 * y.sqrt() * angle.cos();
        let angles = (0..NODES).map(|k| PI * (k as f64 + 0.5) / NODES as f64);
        let samples: Vec<(f64, f64)> = angles.map(|angle| (angle, phi(law.variance * at(angle)))).collect();
        let integral =
            |weight: &dyn Fn(f64) -> f64| 2.0 * mean_of(samples.iter().map(|&(angle, value)| value * weight(angle)));
        let a: Vec<f64> = (0..64).map(|k| integral(&|angle| (f64::from(k) * angle).cos())).collect();
        let bulk = n as f64 * integral(&|angle| angle.sin().powi(2) / at(angle));
        let mean = bulk + (phi(law.lower) + phi(law.upper) - a[0]) / 4.0 + kappa * a[2] / 2.0;
        let variance =
            a.iter().enumerate().map(|(k, a)| k as f64 * a * a / 2.0).sum::<f64>() + kappa * a[1] * a[1] / 4.0;
        (mean, variance)
    }

    /// The mean and standard deviation of this statistic on the correlation matrix of white noise
    /// that spans `rank` of its `channels` dimensions. `None` unless there are more samples than that.
    pub(crate) fn under_noise(self, channels: usize, rank: usize, samples: usize) -> Option<(f64, f64)> {
        // Centring costs one sample. Standardising fixes each row's length, as entries of ±1 would: κ = -2.
        let law = MarchenkoPastur::new(rank as f64 / (samples as f64 - 1.0), channels as f64 / rank as f64);
        (rank + 1 < samples)
            .then(|| self.limit(rank, law, -2.0))
            .map(|(mean, variance)| (mean, variance.max(0.0).sqrt()))
    }

    /// The same for the covariance matrix of white noise of unit variance, with more samples than variables.
    pub(crate) fn under_unit_noise(self, variables: usize, samples: usize) -> (f64, f64) {
        let limit = |kappa| self.limit(variables, MarchenkoPastur::new(variables as f64 / samples as f64, 1.0), kappa);
        // The entropy does not vary with the trace, and κ = -2 takes just that part of the variance out.
        (limit(0.0).0, limit(if self == Self::Entropy { -2.0 } else { 0.0 }).1.max(0.0).sqrt())
    }
}

/// The chance that white noise gives a largest eigenvalue above `largest` (Tracy-Widom, β = 1).
///
/// Johnstone's centring with half-integer offsets, and Chiani's gamma approximation of the law.
pub fn tracy_widom_tail(largest: f64, variables: usize, samples: usize) -> f64 {
    const SHAPE: f64 = 46.446;
    const SCALE: f64 = 0.186_054;
    const SHIFT: f64 = 9.848_01;
    let n = samples as f64 - 1.0;
    let (a, b) = ((n - 0.5).sqrt(), (variables as f64 - 0.5).sqrt());
    let standard = (n * largest - (a + b).powi(2)) / ((a + b) * (1.0 / a + 1.0 / b).cbrt());
    checked_gamma_ur(SHAPE, (standard + SHIFT) / SCALE).unwrap_or(1.0)
}

/// The eigenvalues, as points of the plane, of √R U for a random rotation U. For white noise they
/// fill the ring between radius √(1 - y) and 1.
pub fn ring_eigenvalues(correlation: &Matrix, rng: &mut Rng) -> Vec<[f64; 2]> {
    let n = correlation.nrows();
    let Some(rotation) = super::leading::orthonormal(random::gaussian(rng, n, n)) else { return Vec::new() };
    let root = Eigen::of(correlation).map(|value| value.max(0.0).sqrt());
    let values = matrix::view(&(root * rotation)).eigenvalues().unwrap_or_default();
    values.iter().map(|z| [z.re, z.im]).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numerics::batched::eigenvalues;
    use crate::numerics::summary::{deviation, distribution_distance};
    use rand::RngExt;

    fn noise_correlations(channels: usize, samples: usize, count: usize) -> Vec<Matrix> {
        let mut rng = random::stream(5, 0);
        (0..count)
            .map(|_| matrix::correlation(matrix::view(&random::gaussian(&mut rng, samples, channels))).unwrap())
            .collect()
    }

    #[test]
    fn white_noise_follows_marchenko_pastur_on_both_sides_of_one() {
        for (channels, samples) in [(64, 200), (120, 40)] {
            let spectra = eigenvalues(&noise_correlations(channels, samples, 40));
            let pooled: Vec<f64> = spectra.concat().into_iter().filter(|&value| value > 1e-9).collect();
            let law = MarchenkoPastur::new(channels as f64 / samples as f64, 1.0);
            assert!(distribution_distance(&pooled, |x| law.cdf(x)) < 0.03);
            assert!((law.cdf(law.upper) - 1.0).abs() < 1e-6);
        }
    }

    #[test]
    fn goe_matrices_repel_and_independent_levels_do_not() {
        let mut rng = random::stream(6, 0);
        let goe: Vec<Matrix> = (0..200)
            .map(|_| random::gaussian(&mut rng, 64, 64))
            .map(|x| &x + x.transpose() + Matrix::identity(64, 64) * 500.0)
            .collect();
        let spectra = eigenvalues(&goe);
        assert!((mean_of(spectra.iter().flat_map(|s| gap_ratios(s))) - GOE_GAP_RATIO).abs() < 0.008);
        let spacings: Vec<f64> = spectra.iter().flat_map(|s| unfolded_spacings(s)).collect();
        assert!(distribution_distance(&spacings, wigner_cdf) < 0.02);

        let mut levels: Vec<f64> = (0..20_000).map(|_| rng.random_range(1.0..9.0)).collect();
        levels.sort_by(f64::total_cmp);
        assert!((mean_of(gap_ratios(&levels)) - POISSON_GAP_RATIO).abs() < 0.008);
        assert!(distribution_distance(&unfolded_spacings(&levels), |s| 1.0 - (-s).exp()) < 0.035);
    }

    #[test]
    fn the_central_limit_matches_the_closed_forms_for_covariances() {
        let (y, law) = (0.32_f64, MarchenkoPastur::new(0.32, 1.0));
        let (mean, variance) = Les::Nagao.limit(64, law, 0.0);
        assert!((mean - 65.0 * y).abs() < 1e-9 && (variance - 4.0 * y * y * (1.0 + 2.0 * y)).abs() < 1e-9);
        let (mean, variance) = Les::Lrt.limit(64, law, 0.0);
        assert!((mean - 11.743).abs() < 1e-3 && (variance + 2.0 * (1.0 - y).ln() + 2.0 * y).abs() < 1e-9);
    }

    #[test]
    fn the_band_for_correlations_matches_simulation_and_tracy_widom_holds_its_level() {
        let spectra = eigenvalues(&noise_correlations(64, 200, 2000));
        for les in Les::ALL {
            let values: Vec<f64> = spectra.iter().map(|spectrum| les.of(spectrum)).collect();
            let (centre, spread) = les.under_noise(64, 64, 200).unwrap();
            assert!((mean(&values) - centre).abs() < 0.1 * spread, "{les:?}");
            assert!((deviation(&values) / spread - 1.0).abs() < 0.06, "{les:?}");
        }
        let alarms = mean_of(spectra.iter().map(|s| f64::from(tracy_widom_tail(s[0], 64, 200) < 0.05)));
        assert!((0.003..0.05).contains(&alarms), "{alarms}");
    }

    #[test]
    fn noise_fills_the_ring() {
        let points = ring_eigenvalues(&noise_correlations(150, 300, 1)[0], &mut random::stream(7, 0));
        let inside = points.iter().filter(|[x, y]| (0.5_f64.sqrt() - 0.05..1.05).contains(&x.hypot(*y))).count();
        assert!(points.len() == 150 && inside >= 146, "{inside}");
    }
}
