//! The factors of each subject or recording of a study, in one order and with one set of signs.

use std::sync::Arc;

use serde_json::{Value, json};

use super::Estimate;
use crate::analysis::Batch;
use crate::common::error::Result;
use crate::common::progress::Progress;
use crate::common::words;
use crate::numerics::matrix::{self, Matrix, rows};
use crate::signal::Prepared;

pub struct Part {
    /// Its first recording.
    pub prepared: Arc<Prepared>,
    pub name: String,
    pub times_s: Vec<f64>,
    pub estimate: Arc<Estimate>,
    /// [`Estimate::patterns`].
    pub patterns: Matrix,
}

impl Part {
    pub fn new(prepared: Arc<Prepared>, name: String, times_s: Vec<f64>, estimate: Arc<Estimate>) -> Self {
        Self { patterns: estimate.patterns(), prepared, name, times_s, estimate }
    }

    pub fn group(&self) -> Option<&str> {
        self.prepared.member.entry.group.as_deref()
    }

    pub fn json(&self) -> Value {
        json!({
            "name": self.name,
            "subject": self.prepared.member.entry.subject,
            "group": self.group(),
            "explained": self.estimate.explained,
            "times_s": self.times_s,
            "variances": rows(&self.estimate.variances.transpose()),
            "patterns": rows(&self.patterns),
        })
    }
}

/// One for each subject and group. A subject whose factors cannot be found is named in the warnings.
pub fn each(
    recordings: &mut Batch<()>,
    times_s: &[f64],
    progress: &Progress,
    estimate: impl Fn(&Batch<()>) -> Result<Arc<Estimate>>,
) -> Result<Vec<Part>> {
    let whose = |prepared: &Prepared| (prepared.member.entry.subject.clone(), prepared.member.entry.group.clone());
    let mut parts = Vec::new();
    for wanted in words::distinct(recordings.items.iter().map(|item| whose(&item.prepared))) {
        let mut own = recordings.clone();
        own.items.retain(|item| whose(&item.prepared) == wanted);
        match estimate(&own) {
            Ok(found) => parts.push(Part::new(own.first().clone(), wanted.0, times_s.to_vec(), found)),
            Err(error) => recordings.warnings.push(format!("{} has no factors of its own: {error}.", wanted.0)),
        }
        progress.check()?;
    }
    Ok(parts)
}

/// Channels x factors.
pub fn mean_patterns(parts: &[Part]) -> Matrix {
    matrix::mean(parts.iter().map(|part| part.patterns.clone()))
}
