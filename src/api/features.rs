//! The numbers by which `classify` describes recordings, for other classifiers.

use super::Opened;
use crate::analysis::classify;
use crate::common::error::{Error, Result};
use crate::common::progress::Progress;
use crate::numerics::matrix::Matrix;
use crate::recording::Study;
use crate::workspace::Preset;

/// The feature sets of a preset's classification, side by side. Groups play no part in them.
///
/// ```
/// use eigenscope::{Analysis, Features, Preset, Progress, Recording, methods::white_noise};
///
/// let recording = |seed| Recording::from_array(white_noise(2500, 3, seed), 250.0, &["Fz", "Cz", "Pz"]);
/// let mut preset = Preset::default();
/// preset.set(Analysis::Classify, "features", "statistics")?;
/// let features = Features::of(&eigenscope::study_of([recording(1)?, recording(2)?]), &preset, &Progress::default())?;
/// assert_eq!(features.values.shape(), (2, 3 * 7));
/// # Ok::<(), eigenscope::Error>(())
/// ```
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Features {
    /// A row for each recording, in the study's order.
    pub values: Matrix,
    /// The channels that were used. Other features are comparable only if these, the rate and the window are the same.
    pub channels: Vec<String>,
    /// The rate to which the recordings were brought.
    pub rate_hz: f64,
    /// In samples, if any of the sets uses windows.
    pub window: Option<usize>,
    /// What the reader should know before trusting them.
    pub warnings: Vec<String>,
}

impl Features {
    /// Describes every recording of `study`.
    ///
    /// # Errors
    /// [`Error::Settings`] if any recording cannot be used, since the rows would no longer match their labels, or if
    /// they give different numbers of features.
    pub fn of(study: &Study, preset: &Preset, progress: &Progress) -> Result<Self> {
        let opened = Opened::of(study, preset.clone(), progress)?;
        let (rows, window) = classify::feature_rows(&opened.data, &preset.classify, progress)?;
        if let Some(failure) = rows.failures.first() {
            return Err(Error::settings(&failure.reason).about(&failure.name));
        }
        let width = rows.items[0].result.len();
        if let Some(odd) = rows.items.iter().find(|item| item.result.len() != width) {
            let reason = format!("it gives {} features and the first recording gives {width}", odd.result.len());
            return Err(Error::settings(reason).about(&odd.prepared.member.name));
        }
        Ok(Self {
            values: Matrix::from_fn(rows.items.len(), width, |row, column| rows.items[row].result[column]),
            channels: rows.first().names(),
            rate_hz: rows.first().rate_hz,
            window,
            warnings: rows.warnings,
        })
    }
}
