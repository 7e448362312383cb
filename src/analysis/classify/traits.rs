//! What a recording is like whatever features are asked for: its size, its hum, and whose head it seems to be from.

use std::sync::Arc;

use crate::common::error::Result;
use crate::common::memo::{Key, Memo, Weigh};
use crate::common::progress::Progress;
use crate::form::{Interval, Length};
use crate::methods::power;
use crate::numerics::matrix::{self, Eigen, view};
use crate::numerics::summary;
use crate::signal::Prepared;

/// Above blinks and below muscle, both of which change from run to run.
const BAND: Interval = Interval { start: 4.0, end: 30.0 };
const MOST_SAMPLES: usize = 20_000;
pub const MAINS_HZ: [f64; 2] = [50.0, 60.0];

pub struct Traits {
    /// The median deviation of the channels of the first kind, in their unit.
    pub amplitude: f64,
    /// The power at each of [`MAINS_HZ`] over that beside it, in decibels; NaN if the rate is too low.
    pub hum_db: [f64; 2],
    /// The packed matrix logarithm of the covariance, scaled to unit mean variance.
    pub fingerprint: Vec<f64>,
}

impl Weigh for Traits {
    fn bytes(&self) -> usize {
        8 * self.fingerprint.len()
    }
}

impl Traits {
    /// Measured on the channels as recorded, within `span`.
    pub fn of(prepared: &Prepared, span: Option<Interval>, memo: &Memo, progress: &Progress) -> Result<Arc<Self>> {
        let plain = Prepared::plain(&prepared.member, prepared.plan.clone(), span, memo, progress)?;
        memo.keep(Key::of(("traits", plain.key())), || {
            let filtered = plain.clone().with_band(plain.narrowed(BAND)).balanced(progress)?;
            let excerpt = filtered.excerpt(MOST_SAMPLES, progress)?;
            let mut covariance = matrix::scatter(view(&excerpt)) / excerpt.nrows() as f64;
            let alike =
                (0..plain.channels.len()).filter(|&channel| plain.channels[channel].kind == plain.channels[0].kind);
            let amplitude =
                summary::median(alike.map(|channel| covariance[(channel, channel)].sqrt() / filtered.gain(channel)));
            covariance *= covariance.nrows() as f64 / covariance.trace().max(f64::MIN_POSITIVE);
            // The small floor keeps lost dimensions from dominating distances.
            let fingerprint = matrix::packed(&Eigen::of(&covariance).map(|value| (value.max(0.0) + 1e-3).ln()));
            Ok(Self { amplitude, hum_db: hum(plain.clone(), memo, progress)?, fingerprint })
        })
    }
}

fn hum(mut plain: Prepared, memo: &Memo, progress: &Progress) -> Result<[f64; 2]> {
    const MOST_SECONDS: usize = 60;
    let second = Length::Seconds(1.0).samples(plain.rate_hz);
    if plain.rate_hz < 2.0 * MAINS_HZ[0] + 4.0 || plain.longest_stretch() < second {
        return Ok([f64::NAN; 2]);
    }
    let mut left = MOST_SECONDS * second;
    plain.stretches.retain_mut(|stretch| {
        let taken = if stretch.samples.len() < second { 0 } else { stretch.samples.len().min(left) };
        (stretch.samples.end, left) = (stretch.samples.start + taken, left - taken);
        taken > 0
    });
    let power = power::fit(&plain.signal(memo), plain.rate_hz, &power::Params::new(second), progress)?;
    Ok(MAINS_HZ.map(|mains| {
        let bin = (mains / power.resolution_hz).round() as usize;
        let peak = |channel: nalgebra::DVectorView<f64>| {
            let beside = [bin - 4, bin - 3, bin + 3, bin + 4].into_iter().filter_map(|other| channel.get(other));
            let level = summary::mean_of(beside.map(|density| density.log10()));
            channel.get(bin + 1).map_or(f64::NAN, |_| 10.0 * (channel[bin].log10() - level))
        };
        summary::median(power.density.column_iter().map(peak))
    }))
}
