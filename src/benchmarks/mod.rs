//! Measurements of private parts, for `benches/inside.rs`. Not part of the library's promise.

use std::hint::black_box;
use std::time::Instant;

pub use crate::app::benchmark::Window;
use crate::common::progress::Progress;
use crate::methods::filter::Filter;
use crate::numerics::embedding::gram::Gram;
use crate::numerics::matrix::{self, view};
use crate::numerics::var::lagged;
use crate::numerics::{batched, lanes, random};

/// Billions of floating-point operations per second on one core: the best of several rounds.
fn rate<T>(operations: usize, mut kernel: impl FnMut() -> T) -> f64 {
    let calls = 500_000_000 / operations + 1;
    let round = |_| {
        let began = Instant::now();
        for _ in 0..calls {
            black_box(kernel());
        }
        (calls * operations) as f64 / began.elapsed().as_secs_f64() / 1e9
    };
    (0..7).map(round).fold(0.0, f64::max)
}

/// A line for each main kernel, with its share of the matrix-multiply peak of the same precision.
pub fn kernels() -> Vec<String> {
    let noise = |rows, columns| random::gaussian(&mut random::stream(0, 0), rows, columns);
    let (square, window, long, wide) =
        (noise(960, 960), noise(200, 64), noise(15_360, 64), noise(1250, 306).cast::<f32>());
    let (single, trials) = (square.clone().cast::<f32>(), noise(118, 62).cast::<f32>());
    let peak = rate(2 * square.len() * 960, || matrix::product(view(&square), view(&square)));
    let single_peak = rate(2 * square.len() * 960, || matrix::product(view(&single), view(&single)));
    let (correlations, filter) =
        (vec![matrix::gram(view(&window)); lanes::WIDTH], Filter::butterworth(Some(0.001), Some(0.05)));
    let (points, mut products) = (noise(1024, 4096).cast::<f32>(), Gram::zeros(4096));
    let signals = noise(30_000, lanes::WIDTH);
    let filtered = || filter.apply(&mut matrix::columns_mut(&mut signals.clone()).collect::<Vec<_>>(), 0..30_000);
    let one_core = rayon::ThreadPoolBuilder::new().num_threads(1).build().expect("a thread can be started");
    let measured = [
        ("matrix product, double", peak, peak),
        ("matrix product, single", single_peak, single_peak),
        ("band-pass filter", rate(signals.len() * 2 * 30, filtered), peak),
        ("correlation, 200 x 64", rate(window.len() * 65, || matrix::correlation(view(&window))), peak),
        (
            "eigenvalues, 64 x 64",
            rate(lanes::WIDTH * 4 * 64 * 64 * 64 / 3, || batched::eigenvalues(&correlations)),
            peak,
        ),
        ("the same, one at a time in faer", rate(4 * 64 * 64 * 64 / 3, || batched::alone(&correlations[0])), peak),
        (
            "20 lagged products, 15,360 x 64",
            // For each sample: cross-spectra, seams, the way back to lags, and the transform.
            rate(long.len() * (128 + 105 + 45 + 20), || {
                one_core.install(|| lagged::products(std::slice::from_ref(&long), 64, 20, &Progress::default()))
            }),
            peak,
        ),
        (
            "trial covariance, 118 x 62, single",
            rate(trials.len() * 63, || matrix::lower_gram(view(&trials))),
            single_peak,
        ),
        (
            "window covariance, 1,250 x 306, single",
            rate(wide.len() * 307, || matrix::lower_gram(view(&wide))),
            single_peak,
        ),
        (
            "inner products of 4,096 windows",
            rate(points.len() * 4097, || one_core.install(|| products.add(&points, &Progress::default()))),
            single_peak,
        ),
    ];
    measured.map(|(name, rate, peak)| format!("{name:42}{rate:6.1} GFLOP/s{:5.0} %", 100.0 * rate / peak)).into()
}
