//! One recording as a vector of numbers.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::Feature;
use crate::analysis::duplicates::Signature;
use crate::analysis::spectrum::Spectra;
use crate::common::error::{Error, Result};
use crate::common::memo::{Key, Memo, Weigh};
use crate::common::progress::Progress;
use crate::form::{Choice, Interval, Length};
use crate::numerics::matrix::{self, Eigen};
use crate::numerics::rmt::Les;
use crate::numerics::summary;
use crate::signal::power::Power;
use crate::signal::{Prepared, RHYTHMS};

/// How a vector is made.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Recipe {
    pub feature: Feature,
    /// In samples; zero for features that use no windows.
    pub window: usize,
    pub series: bool,
    /// The band that was asked for, for features that divide it; without one they take the five classic bands.
    #[serde(default)]
    pub band: Option<Interval>,
}

#[derive(Debug, Serialize, Deserialize)]
pub struct Vector(pub Vec<f64>);

impl Weigh for Vector {
    fn bytes(&self) -> usize {
        8 * self.0.len()
    }
}

/// A vector for each recipe.
pub struct Vectors {
    pub vectors: Vec<Arc<Vector>>,
    pub signature: Signature,
}

impl Vectors {
    pub fn of(prepared: &Prepared, recipes: &[Recipe], memo: &Memo, progress: &Progress) -> Result<Self> {
        let vector = |recipe: &Recipe| {
            memo.keep_archived(Key::of(("features", prepared.key(), recipe)), || recipe.apply(prepared, memo, progress))
        };
        Ok(Self {
            vectors: recipes.iter().map(vector).collect::<Result<_>>()?,
            signature: Signature::of(prepared, memo, progress)?,
        })
    }
}

impl Feature {
    /// The statistic, and whether it is taken in each band.
    fn les(self) -> Option<(Les, bool)> {
        let plain = [Self::Lrt, Self::Wasserstein, Self::Nagao, Self::Entropy]
            .iter()
            .position(|&other| other == self)
            .map(|k| (Les::ALL[k], false));
        plain.or([Self::BandLrt, Self::BandWasserstein, Self::BandNagao, Self::BandEntropy]
            .iter()
            .position(|&other| other == self)
            .map(|k| (Les::ALL[k], true)))
    }

    pub fn is_by_band(self) -> bool {
        self == Self::LogCovariance || self.les().is_some_and(|(_, by_band)| by_band)
    }

    pub fn uses_windows(self) -> bool {
        self.les().is_some() || self == Self::Auto
    }
}

impl Recipe {
    pub fn new(feature: Feature, window: usize, series: bool, band: Option<Interval>) -> Self {
        let les = feature.les();
        Self {
            feature,
            window: if les.is_some() { window } else { 0 },
            band: band.filter(|_| feature.is_by_band() || feature == Feature::Power),
            series: series && les.is_some_and(|(_, by_band)| !by_band),
        }
    }

    pub fn passes(&self) -> usize {
        if self.feature.is_by_band() { RHYTHMS.len() } else { 1 }
    }

    /// The classic bands, or else the band that was asked for, cut where two of them meet.
    pub fn bands(&self, prepared: &Prepared) -> Vec<Interval> {
        const NARROWEST_HZ: f64 = 1.0;
        let Some(Interval { start, end }) = self.band else {
            return RHYTHMS.iter().filter_map(|&(_, start, end)| prepared.narrowed(Interval { start, end })).collect();
        };
        let inside = start + NARROWEST_HZ..=end.min(prepared.rate_hz / 2.0) - NARROWEST_HZ;
        let cuts = RHYTHMS[1..].iter().map(|&(_, low, _)| low).filter(|cut| inside.contains(cut));
        let edges: Vec<f64> = [start].into_iter().chain(cuts).chain([end]).collect();
        edges.windows(2).map(|pair| Interval { start: pair[0], end: pair[1] }).collect()
    }

    fn apply(&self, prepared: &Prepared, memo: &Memo, progress: &Progress) -> Result<Vector> {
        let in_bands = |each: &dyn Fn(&Prepared) -> Result<Vec<f64>>| -> Result<Vec<f64>> {
            let bands = self.bands(prepared).into_iter();
            Ok(bands.map(|band| each(&prepared.clone().with_band(Some(band)))).collect::<Result<Vec<_>>>()?.concat())
        };
        let statistic = |les: Les, prepared: &Prepared| -> Result<Vec<f64>> {
            let series = Spectra::of(prepared, self.window, Length::Samples(0), memo, progress)?.series(les);
            Ok(if self.series { series } else { vec![summary::mean(&series), summary::deviation(&series)] })
        };
        let values = match (self.feature, self.feature.les()) {
            (_, Some((les, false))) => statistic(les, prepared)?,
            (_, Some((les, true))) => in_bands(&|band| statistic(les, band))?,
            (Feature::LogCovariance, _) => in_bands(&|band| log_covariance(band, memo, progress))?,
            (Feature::Power, _) => log_power(prepared, self.band, memo, progress)?,
            _ => plain_statistics(prepared, memo, progress)?,
        };
        if values.is_empty() || values.iter().any(|value| !value.is_finite()) {
            return Err(Error::settings(format!(
                "its {} features are undefined, as a flat signal or a very low sampling rate makes them",
                self.feature.word()
            )));
        }
        Ok(Vector(values))
    }
}

/// Shows `visit` all usable samples, a piece at a time.
fn for_pieces(
    prepared: &Prepared,
    memo: &Memo,
    progress: &Progress,
    mut visit: impl FnMut(faer::MatRef<f64>),
) -> Result<()> {
    const ROWS: usize = 16_384;
    let pieces = prepared.stretches.iter().flat_map(|stretch| {
        stretch.samples.clone().step_by(ROWS).map(|start| start..stretch.samples.end.min(start + ROWS))
    });
    prepared.stream(&pieces.collect::<Vec<_>>(), memo, progress, |block, run| {
        run.iter().try_for_each(|piece| progress.check().map(|()| visit(block.part(piece))))
    })
}

fn log_covariance(band: &Prepared, memo: &Memo, progress: &Progress) -> Result<Vec<f64>> {
    let mut sum = matrix::zeros(band.channels.len(), band.channels.len());
    for_pieces(band, memo, progress, |piece| sum += matrix::scatter(piece))?;
    let eigen = Eigen::of(&(sum / band.usable_samples() as f64));
    // Lost dimensions would otherwise contribute the logarithm of rounding error.
    Ok(matrix::packed(&eigen.map(|value| value.max(1e-8 * eigen.values[0]).ln())))
}

/// ln power of each channel in 2 Hz steps over `band` or from 1 to 45 Hz, less its mean over all channels and steps.
fn log_power(prepared: &Prepared, band: Option<Interval>, memo: &Memo, progress: &Progress) -> Result<Vec<f64>> {
    let length = Length::Seconds(1.0).samples(prepared.rate_hz).min(prepared.longest_stretch());
    prepared.windows(length, Length::Samples(0))?;
    let power = Power::of(prepared, length, memo, progress)?;
    let Interval { start, end } = band.unwrap_or(Interval { start: 1.0, end: 45.0 });
    let (start, end) = (start.max(1.0), end.min(prepared.rate_hz / 2.0));
    let edges = (0..((end - start) / 2.0).max(1.0) as u32).map(|step| start + 2.0 * f64::from(step));
    let logs: Vec<f64> =
        edges.flat_map(|low| power.in_band(low, low + 2.0)).filter(|&power| power > 0.0).map(f64::ln).collect();
    let level = summary::mean(&logs);
    Ok(logs.iter().map(|log| log - level).collect())
}

/// For each channel: harmonic mean of |x|, standard deviation, mean deviation, kurtosis, RMS, peak and range.
fn plain_statistics(prepared: &Prepared, memo: &Memo, progress: &Progress) -> Result<Vec<f64>> {
    #[derive(Clone, Default)]
    struct Sums {
        level: f64,
        reciprocals: (f64, f64),
        deviations: [f64; 3],
        extent: Option<(f64, f64)>,
    }
    let (mut channels, count) = (vec![Sums::default(); prepared.channels.len()], prepared.usable_samples() as f64);
    for_pieces(prepared, memo, progress, |piece| {
        for (sums, channel) in channels.iter_mut().zip(piece.col_iter()) {
            sums.level += channel.sum() / count;
        }
    })?;
    for_pieces(prepared, memo, progress, |piece| {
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
                    sums.reciprocals = (sums.reciprocals.0 + 1.0, sums.reciprocals.1 + 1.0 / value.abs());
                }
            }
        }
    })?;
    let statistics = |sums: &Sums| {
        let ([absolute, variance, fourth], (low, high)) =
            (sums.deviations.map(|sum| sum / count), sums.extent.unwrap_or_default());
        let harmonic = sums.reciprocals.0 / sums.reciprocals.1;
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
