//! How the links change over a recording, or over the time within its trials.

use std::sync::Arc;

use super::{Segment, Settings};
use crate::numerics::matrix::Matrix;

pub struct Course {
    /// Indices of its segments, in order of time.
    pub segments: Vec<usize>,
    /// In the recording, or from the trials' event.
    pub starts_s: Vec<f64>,
    pub is_within_trials: bool,
    /// Channels x times: the sums of the Granger causality from each channel, and into it.
    pub outflow: Matrix,
    pub inflow: Matrix,
}

/// One for each recording, or for each of its conditions where segments slide within trials.
pub fn all(segments: &[Segment], settings: &Settings) -> Vec<Course> {
    let is_within_trials = segments.iter().any(|segment| segment.in_trial_s.is_some());
    if settings.segment.is_none() || (settings.pool && !is_within_trials) {
        return Vec::new();
    }
    let start_s = |&index: &usize| segments[index].in_trial_s.unwrap_or(segments[index].start_s);
    let together = |&a: &usize, &b: &usize| {
        Arc::ptr_eq(&segments[a].recording, &segments[b].recording)
            && (!is_within_trials || segments[a].condition == segments[b].condition)
    };
    let course = |own: &[usize]| {
        let mut own = own.to_vec();
        own.sort_by(|a, b| start_s(a).total_cmp(&start_s(b)));
        let n = segments[0].pattern.nrows();
        let (mut outflow, mut inflow) = (Matrix::zeros(n, own.len()), Matrix::zeros(n, own.len()));
        for (time, &index) in own.iter().enumerate() {
            let mut causality = segments[index].fit.model.causality.clone();
            causality.fill_diagonal(0.0);
            outflow.set_column(time, &causality.row_sum_tr());
            inflow.set_column(time, &causality.column_sum());
        }
        Course { starts_s: own.iter().map(start_s).collect(), segments: own, is_within_trials, outflow, inflow }
    };
    (0..segments.len()).collect::<Vec<_>>().chunk_by(together).map(course).collect()
}
