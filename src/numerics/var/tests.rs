use super::*;
use crate::numerics::random;

/// A link: target, source, lag, weight.
pub type Link = (usize, usize, usize, f64);

/// 0 → 1 → 2, where 0 rings at a tenth of the sampling rate; 3 stands apart.
pub const CHAIN: [Link; 6] =
    [(0, 0, 1, 1.456), (0, 0, 2, -0.81), (1, 0, 1, 0.3), (1, 1, 1, 0.3), (2, 1, 3, 0.4), (3, 3, 1, 0.5)];

pub fn simulate(links: &[Link], variables: usize, samples: usize, seed: u64) -> Matrix {
    let mut x = random::gaussian(&mut random::stream(seed, 0), samples + 200, variables);
    for t in 10..x.nrows() {
        for &(target, source, lag, weight) in links {
            x[(t, target)] += weight * x[(t - lag, source)];
        }
    }
    x.remove_rows(0, 200)
}

fn regression(trials: Vec<Matrix>, order: usize) -> Regression {
    Regression::new(trials, order, &Progress::default()).unwrap()
}

/// The residual sum of squares of `target` by nalgebra's QR of the lagged matrix, written out in full.
fn plain_rss(trials: &[Matrix], order: usize, target: usize, without: Option<usize>) -> f64 {
    let rows: Vec<_> = trials.iter().flat_map(|x| (order..x.nrows()).map(move |t| (x, t))).collect();
    let sources: Vec<usize> = (0..trials[0].ncols()).filter(|&j| Some(j) != without).collect();
    let k = 1 + sources.len() * order;
    let all = Matrix::from_fn(rows.len(), k + 1, |row, column| match (rows[row], column) {
        (_, 0) => 1.0,
        ((x, t), last) if last == k => x[(t, target)],
        ((x, t), _) => x[(t - 1 - (column - 1) % order, sources[(column - 1) / order])],
    });
    all.qr().r()[(k, k)].powi(2)
}

fn assert_matches_two_regressions(trials: Vec<Matrix>, highest: usize, order: usize) {
    let model = regression(trials.clone(), highest).fit(order, &Progress::default()).unwrap();
    for (target, source) in [(1, 0), (0, 1), (2, 3)] {
        let ratio = plain_rss(&trials, order, target, Some(source)) / plain_rss(&trials, order, target, None);
        assert!((model.causality[(target, source)] / ratio.ln() - 1.0).abs() < 1e-5, "{source} to {target}");
    }
}

#[test]
fn pooled_trials_refitted_at_a_lower_order_match_separate_regressions() {
    let trials = [300, 5, 41, 500].map(|samples| simulate(&CHAIN, 4, samples, samples as u64).add_scalar(100.0));
    assert_matches_two_regressions(trials.to_vec(), 8, 3);
}

#[test]
fn heavily_smoothed_data_stay_accurate() {
    let mut x = simulate(&CHAIN, 4, 3000, 1);
    for _ in 0..14 {
        x = x.rows(1, x.nrows() - 1) + x.rows(0, x.nrows() - 1);
    }
    assert_matches_two_regressions(vec![x], 20, 18);
}

#[test]
fn bic_finds_the_order_and_the_checks_tell_a_good_fit_from_a_poor_one() {
    let regression = regression(vec![simulate(&CHAIN, 4, 6000, 2)], 10);
    assert_eq!(best_order(&regression.criteria().bic), 3);
    let model = regression.fit(3, &Progress::default()).unwrap();
    assert!((model.spectral_radius(&Progress::default()).unwrap() - 0.9).abs() < 0.01);
    assert!(regression.whiteness(&model, &Progress::default()).unwrap().p > 0.01);
    assert!(
        regression.whiteness(&regression.fit(1, &Progress::default()).unwrap(), &Progress::default()).unwrap().p < 1e-9
    );
}

#[test]
fn a_growing_series_is_unstable() {
    let model = regression(vec![simulate(&[(0, 0, 1, 1.02)], 2, 300, 3)], 1).fit(1, &Progress::default()).unwrap();
    assert!((model.spectral_radius(&Progress::default()).unwrap() - 1.02).abs() < 0.002);
}

#[test]
fn a_pure_tone_is_refused() {
    let tones = Matrix::from_fn(500, 2, |t, j| (t as f64 * (0.3 + j as f64)).sin());
    assert!(regression(vec![tones], 4).fit(4, &Progress::default()).is_err());
}

#[test]
fn spectral_causality_peaks_at_the_driving_rhythm_and_integrates_to_the_time_domain_value() {
    let mut x = simulate(&CHAIN, 4, 50_000, 4);
    // Mixing makes the noise correlated, which the formula must handle.
    x.set_column(1, &(x.column(1) + x.column(3) * 0.4));
    let model = regression(vec![x], 12).fit(12, &Progress::default()).unwrap();
    let frequencies: Vec<f64> = (0..200).map(|k| (f64::from(k) + 0.5) / 400.0).collect();
    for (target, source) in [(1, 0), (2, 1)] {
        let spectrum = model.spectral_causality(source, &frequencies).unwrap();
        assert!((spectrum.column(target).mean() / model.causality[(target, source)] - 1.0).abs() < 0.01);
    }
    let from_first = model.spectral_causality(0, &frequencies).unwrap();
    assert!((frequencies[from_first.column(1).imax()] - 0.1).abs() < 0.01);
    assert!(from_first.column(2).max() < 0.02);
    let coherence = model.directed_coherence(0, &frequencies);
    assert!((frequencies[coherence.column(1).imax()] - 0.1).abs() < 0.015 && coherence.column(2).max() < 0.02);
}
