//! One signal of a recording.

use serde::{Deserialize, Serialize};

/// What a channel measures.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Kind {
    /// EEG, in µV.
    Eeg,
    /// A magnetometer or axial gradiometer, in fT.
    Mag,
    /// A planar gradiometer, in fT/cm.
    Grad,
    /// Eye movements.
    Eog,
    /// The heart.
    Ecg,
    /// Muscle.
    Emg,
    /// Triggers.
    Stim,
    /// A reference sensor.
    Ref,
    /// Anything else.
    Misc,
}

impl Kind {
    pub(crate) const ALL: [Self; 9] =
        [Self::Eeg, Self::Mag, Self::Grad, Self::Eog, Self::Ecg, Self::Emg, Self::Stim, Self::Ref, Self::Misc];

    /// Its word in flags and JSON.
    pub fn name(self) -> &'static str {
        match self {
            Self::Eeg => "eeg",
            Self::Mag => "mag",
            Self::Grad => "grad",
            Self::Eog => "eog",
            Self::Ecg => "ecg",
            Self::Emg => "emg",
            Self::Stim => "stim",
            Self::Ref => "ref",
            Self::Misc => "misc",
        }
    }

    /// Whether samples in `unit` can be of this kind.
    pub(crate) fn suits(self, unit: &str) -> bool {
        match self {
            Self::Eeg => ["µV", ""].contains(&unit),
            Self::Mag => ["fT", ""].contains(&unit),
            Self::Grad => ["fT/cm", ""].contains(&unit),
            _ => true,
        }
    }

    pub(crate) fn is_meg(self) -> bool {
        matches!(self, Self::Mag | Self::Grad)
    }
}

/// The description of one signal.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Channel {
    /// The file's label, made unique within the recording.
    pub name: String,
    /// What it measures.
    pub kind: Kind,
    /// The unit of its samples as read: µV for any voltage, fT or fT/cm for MEG.
    pub unit: String,
    /// Samples per second.
    pub rate_hz: f64,
    /// The number of samples, over all segments.
    pub samples: usize,
    /// Whether the file marks it as bad.
    pub bad: bool,
    /// Where the file puts the sensor: x to the right ear, y to the nose, z up, in any one unit.
    pub position: Option<[f64; 3]>,
}

impl Channel {
    pub(crate) fn new(name: impl Into<String>, kind: Kind, unit: &str, rate_hz: f64, samples: usize) -> Self {
        Self { name: name.into(), kind, unit: unit.into(), rate_hz, samples, bad: false, position: None }
    }
}
