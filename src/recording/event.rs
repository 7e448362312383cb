//! Annotations, markers and triggers.

use serde::{Deserialize, Serialize};

/// An annotation, marker or trigger.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Event {
    /// Seconds since the first sample of the recording, gaps included.
    pub onset_s: f64,
    /// Zero for an instant.
    pub duration_s: f64,
    /// The text as the file gives it.
    pub label: String,
}

impl Event {
    /// An event at `onset_s` seconds; a span whose label starts with "bad" is left out of every analysis.
    pub fn new(onset_s: f64, duration_s: f64, label: impl Into<String>) -> Self {
        Self { onset_s, duration_s, label: label.into() }
    }

    /// A span whose label starts with "bad" is kept out of every analysis, as in MNE.
    pub(crate) fn is_bad(&self) -> bool {
        self.duration_s > 0.0 && self.label.get(..3).is_some_and(|start| start.eq_ignore_ascii_case("bad"))
    }

    /// MNE's annotation for samples that stand in for a pause in the acquisition.
    pub(crate) fn is_skip(&self) -> bool {
        self.is_bad() && self.label.get(..12).is_some_and(|start| start.eq_ignore_ascii_case("bad_acq_skip"))
    }

    /// Spacing is ignored, because markers such as "S  1" are hard to type.
    pub(crate) fn is_named(&self, label: &str) -> bool {
        self.label.split_whitespace().eq(label.split_whitespace())
    }

    pub(crate) fn end_s(&self) -> f64 {
        self.onset_s + self.duration_s
    }
}
