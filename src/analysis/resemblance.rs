//! What a pattern over the channels looks like, when it looks like something other than the brain.

use crate::common::words;
use crate::numerics::summary;
use crate::recording::{Kind, label};
use crate::signal::PreparedChannel;

#[derive(Debug, Clone, PartialEq, serde::Serialize, serde::Deserialize)]
pub enum Resemblance {
    Eyes,
    Muscle,
    Reference,
    /// With its name.
    Electrode(String),
}

impl Resemblance {
    /// For JSON and tables.
    pub fn word(&self) -> &'static str {
        match self {
            Self::Eyes => "eyes",
            Self::Muscle => "muscle",
            Self::Reference => "reference",
            Self::Electrode(_) => "electrode",
        }
    }

    /// To follow "looks like".
    pub fn phrase(&self) -> String {
        match self {
            Self::Eyes => "the eyes".into(),
            Self::Muscle => "muscle".into(),
            Self::Reference => "the reference".into(),
            Self::Electrode(name) => format!("one electrode ({name})"),
        }
    }
}

/// The channels with at least half the largest weight, strongest first.
pub fn leading(pattern: &[f64], most: usize) -> Vec<usize> {
    let mut order: Vec<usize> = (0..pattern.len()).collect();
    order.sort_by(|&a, &b| pattern[b].abs().total_cmp(&pattern[a].abs()));
    let half = order.first().map_or(0.0, |&first| pattern[first].abs() / 2.0);
    order.into_iter().take(most).filter(|&channel| pattern[channel].abs() >= half).collect()
}

/// Whether it peaks low on the forehead, and is far weaker from the temples back.
pub fn is_at_the_eyes(channels: &[PreparedChannel], pattern: &[f64]) -> bool {
    let is_near = |channel: &PreparedChannel| channel.direction.is_some_and(|at| at.y > 0.5 && at.z < 0.5);
    let is_behind = |channel: &PreparedChannel| channel.direction.is_some_and(|at| at.y < 0.05);
    let Some(peak) = summary::position_of_max(pattern.iter().map(|weight| weight.abs())) else { return false };
    let behind = channels.iter().zip(pattern).filter(|(channel, _)| is_behind(channel)).map(|(_, weight)| weight.abs());
    let (all, strong) = (behind.clone().count(), behind.filter(|weight| *weight >= 0.55 * pattern[peak].abs()).count());
    // One in twenty may be a noisy electrode.
    is_near(&channels[peak]) && all > 0 && strong <= all / 20
}

/// Whether it has one sign and a similar size on every electrode.
pub fn is_common_to_all(channels: &[PreparedChannel], pattern: &[f64]) -> bool {
    let sign = crate::numerics::rotation::sign_of_peak(pattern);
    let (least, most) = summary::extent(pattern.iter().map(|weight| sign * weight));
    let references = words::distinct(channels.iter().filter_map(|channel| Some(label::bipolar(&channel.name)?.1)));
    let is_referential = references.len() <= 2 && channels.iter().all(|channel| channel.kind == Kind::Eeg);
    is_referential
        && channels.len() >= 8
        && least > 0.0
        && summary::quantile(pattern.iter().map(|weight| sign * weight), 0.1) > 0.35 * most
}

pub fn has_electrode(channel: &str, site: &str) -> bool {
    let site = label::key(site);
    label::key(channel) == site || label::bipolar(channel).is_some_and(|(from, to)| from == site || to == site)
}

/// The electrode whose channels hold nearly all of it. A bipolar montage has each in up to four.
pub fn lone_electrode(channels: &[PreparedChannel], pattern: &[f64]) -> Option<String> {
    const SHARE: f64 = 0.8;
    let peak = summary::position_of_max(pattern.iter().map(|weight| weight.abs()))?;
    let total = summary::dot(pattern, pattern);
    if channels.len() < 4 || channels[peak].kind != Kind::Eeg {
        return None;
    }
    if pattern[peak].powi(2) > SHARE * total {
        return Some(label::plain(&channels[peak].name).to_owned());
    }
    let (from, to) = label::bipolar(&channels[peak].name)?;
    words::distinct([from, to]).into_iter().find(|site| {
        let has_site = |channel: &PreparedChannel| has_electrode(&channel.name, site);
        let own: Vec<f64> =
            channels.iter().zip(pattern).filter(|(channel, _)| has_site(channel)).map(|(_, weight)| *weight).collect();
        own.len() <= 4 && 2 * own.len() <= channels.len() && summary::dot(&own, &own) > SHARE * total
    })
}
