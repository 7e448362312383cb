//! One recording as a vector of numbers.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::Feature;
use crate::analysis::duplicates::Signature;
use crate::analysis::spectrum;
use crate::common::error::{Error, Result};
use crate::common::memo::{Key, Memo, Weigh};
use crate::common::progress::Progress;
use crate::form::{Choice, Interval, Length};
use crate::methods::{features, power};
use crate::numerics::rmt::Les;
use crate::numerics::summary;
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
            let series = spectrum::spectra(prepared, self.window, Length::Samples(0), memo, progress)?.series(les);
            Ok(if self.series { series } else { vec![summary::mean(&series), summary::deviation(&series)] })
        };
        let values = match (self.feature, self.feature.les()) {
            (_, Some((les, false))) => statistic(les, prepared)?,
            (_, Some((les, true))) => in_bands(&|band| statistic(les, band))?,
            (Feature::LogCovariance, _) => in_bands(&|band| features::log_covariance(&band.signal(memo), progress))?,
            (Feature::Power, _) => log_power(prepared, self.band, memo, progress)?,
            _ => features::statistics(&prepared.signal(memo), progress)?,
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

/// Over `band`, or from 1 to 45 Hz.
fn log_power(prepared: &Prepared, band: Option<Interval>, memo: &Memo, progress: &Progress) -> Result<Vec<f64>> {
    let length = Length::Seconds(1.0).samples(prepared.rate_hz).min(prepared.longest_stretch());
    prepared.check_windows(length, Length::Samples(0))?;
    let spectra = power::fit(&prepared.signal(memo), prepared.rate_hz, &power::Params::new(length), progress)?;
    let Interval { start, end } = band.unwrap_or(Interval { start: 1.0, end: 45.0 });
    Ok(features::log_power(&spectra, start.max(1.0)..end.min(prepared.rate_hz / 2.0)))
}
