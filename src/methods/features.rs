//! One recording as a vector of numbers, for [`classify`](super::classify).

use std::ops::Range;

use super::power;
use super::signal::{Signal, pieces};
use crate::common::error::{Result, Unfit};
use crate::common::progress::Progress;
use crate::numerics::matrix::{self, Eigen};
use crate::numerics::summary;

/// Shows `visit` all usable samples, a piece at a time.
fn for_pieces(signal: &impl Signal, progress: &Progress, mut visit: impl FnMut(faer::MatRef<f64>)) -> Result<()> {
    signal.stream(&pieces(&signal.stretches(), 16_384), progress, &mut |rows, run| {
        run.iter().try_for_each(|piece| progress.check().map(|()| visit(rows.part(piece))))
    })
}

fn count(signal: &impl Signal) -> Result<f64> {
    let samples = signal.stretches().iter().map(Range::len).sum();
    Unfit::unless_enough(samples, 1).map(|()| samples as f64)
}

/// The upper triangle, row by row, of the matrix logarithm of the covariance of `signal` (samples x N channels):
/// N(N + 1)/2 numbers, in the logarithm of the unit squared. Distances between them are log-Euclidean.
///
/// # Errors
/// [`Unfit::TooFewSamples`] for no samples; [`Unfit::NotFinite`].
///
/// ```
/// use eigenscope::{Progress, methods::{features, white_noise}};
///
/// let vector = features::log_covariance(&white_noise(20_000, 3, 1), &Progress::default())?;
/// assert!(vector.len() == 6 && vector.iter().all(|entry| entry.abs() < 0.05), "the logarithm of the identity");
/// # Ok::<(), eigenscope::Error>(())
/// ```
pub fn log_covariance(signal: &impl Signal, progress: &Progress) -> Result<Vec<f64>> {
    let (samples, mut sum) = (count(signal)?, matrix::zeros(signal.channels(), signal.channels()));
    for_pieces(signal, progress, |piece| sum += matrix::scatter(piece))?;
    let eigen = Eigen::of(&(sum / samples));
    // Lost dimensions would otherwise contribute the logarithm of rounding error.
    Ok(matrix::packed(&eigen.map(|value| value.max(1e-8 * eigen.values[0]).ln())))
}

/// ln power of all channels in each 2 Hz step within `band_hz`, less its mean over channels and steps. It has no
/// unit. There is at least one step, and a step without power is left out.
///
/// ```
/// use eigenscope::{Progress, methods::{features, power, white_noise}};
///
/// let spectra = power::fit(&white_noise(5000, 3, 1), 100.0, &power::Params::new(100), &Progress::default())?;
/// assert_eq!(features::log_power(&spectra, 1.0..45.0).len(), 22 * 3);
/// # Ok::<(), eigenscope::Error>(())
/// ```
pub fn log_power(spectra: &power::Fit, band_hz: Range<f64>) -> Vec<f64> {
    let steps = ((band_hz.end - band_hz.start) / 2.0).max(1.0).min(spectra.density.nrows() as f64) as u32;
    let edges = (0..steps).map(|step| band_hz.start + 2.0 * f64::from(step));
    let logs: Vec<f64> =
        edges.flat_map(|low| spectra.in_band(low, low + 2.0)).filter(|&power| power > 0.0).map(f64::ln).collect();
    let level = summary::mean(&logs);
    logs.iter().map(|log| log - level).collect()
}

/// Seven numbers for each channel of `signal` (samples x channels): the harmonic mean of |x|, standard deviation, mean
/// deviation, excess kurtosis, RMS, peak and range. All but the kurtosis are in the samples' unit.
///
/// # Errors
/// [`Unfit::TooFewSamples`] for no samples; [`Unfit::NotFinite`].
///
/// ```
/// use eigenscope::{Progress, methods::{Matrix, features}};
///
/// let square_wave = Matrix::from_fn(64, 1, |t, _| [4.0, -2.0][t % 2]);
/// assert_eq!(features::statistics(&square_wave, &Progress::default())?[5..], [4.0, 6.0]);
/// # Ok::<(), eigenscope::Error>(())
/// ```
pub fn statistics(signal: &impl Signal, progress: &Progress) -> Result<Vec<f64>> {
    #[derive(Clone, Default)]
    struct Sums {
        level: f64,
        nonzero: f64,
        reciprocals: f64,
        deviations: [f64; 3],
        extent: Option<(f64, f64)>,
    }
    let (mut channels, count) = (vec![Sums::default(); signal.channels()], count(signal)?);
    for_pieces(signal, progress, |piece| {
        for (sums, channel) in channels.iter_mut().zip(piece.col_iter()) {
            sums.level += channel.sum() / count;
        }
    })?;
    for_pieces(signal, progress, |piece| {
        for (sums, channel) in channels.iter_mut().zip(piece.col_iter()) {
            for &value in channel.iter() {
                let deviation = (value - sums.level).abs();
                sums.deviations = [
                    sums.deviations[0] + deviation,
                    sums.deviations[1] + deviation.powi(2),
                    sums.deviations[2] + deviation.powi(4),
                ];
                sums.extent = Some(sums.extent.map_or((value, value), |(low, high)| (low.min(value), high.max(value))));
                // One exact zero would make the harmonic mean zero whatever the rest.
                if value != 0.0 {
                    sums.nonzero += 1.0;
                    sums.reciprocals += 1.0 / value.abs();
                }
            }
        }
    })?;
    let statistics = |sums: &Sums| {
        let ([absolute, variance, fourth], (low, high)) =
            (sums.deviations.map(|sum| sum / count), sums.extent.unwrap_or_default());
        let harmonic = sums.nonzero / sums.reciprocals;
        [
            harmonic,
            variance.sqrt(),
            absolute,
            fourth / variance.powi(2) - 3.0,
            (variance + sums.level.powi(2)).sqrt(),
            high.max(-low),
            high - low,
        ]
    };
    Ok(channels.iter().flat_map(statistics).collect())
}
