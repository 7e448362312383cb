//! When each row of a table was recorded, from its notes, times, counter and empty rows together.

use std::collections::BTreeMap;

use super::grid::Grid;
use super::series::{Role, Series};
use super::timing::{self, Gap, Timing};
use crate::common::error::Result;
use crate::common::words;
use crate::formats::timeline;
use crate::recording::Recording;

/// A stated rate comes first; the time column then gives only the gaps, and only if it agrees.
pub fn find(all: &[Series], grid: &Grid, stated_hz: Option<f64>, warnings: &mut Vec<String>) -> Option<Timing> {
    let in_a_column = || all.iter().find(|series| series.is_called(&["samplingrate"]))?.values(grid).next();
    let stated_hz = stated_hz.or_else(|| in_a_column().filter(|rate_hz| *rate_hz > 0.0));
    let has_times = all.iter().any(|series| matches!(series.role, Role::Time(_)));
    let agrees = |found: &Timing| {
        stated_hz
            .is_none_or(|rate_hz| (found.rate_hz / rate_hz - 1.0).abs() < if found.is_uneven { 0.05 } else { 0.01 })
    };
    let mut columns = all.iter().filter_map(|series| match series.role {
        Role::Time(unit_s) => timing::analyse(&series.times(grid), unit_s),
        _ => None,
    });
    let found = columns.find(agrees);
    let is_confirmed = found.is_some();
    let mut timing = match (stated_hz, found) {
        (Some(rate_hz), Some(found)) => Timing { rate_hz, ..found },
        (Some(rate_hz), None) => {
            if has_times {
                warnings.push(format!(
                    "The time column does not confirm {rate_hz} Hz; the samples were spaced evenly at that rate."
                ));
            }
            Timing { rate_hz, unit_s: 1.0, ..Timing::default() }
        }
        (None, found) => found?,
    };
    let rate = words::trimmed(timing.rate_hz, 3);
    if stated_hz.is_none() && timing.guessed_ms {
        warnings.push(format!(
            "The times were taken as milliseconds, which gives {rate} Hz; another rate can be set (--rate)."
        ));
    } else if stated_hz.is_none() && timing.is_uneven {
        warnings.push(format!("The times are uneven, as when samples arrive in packets; they average {rate} Hz, at which the samples were spaced. Another rate can be set (--rate)."));
    }
    let counter = all.iter().find(|series| series.role == Role::Counter);
    let skips =
        counter.and_then(|counter| timing::skips(&counter.values(grid).collect::<Vec<_>>())).unwrap_or_default();
    // Where every other row is empty, that is how the table was typed.
    let has_empty_rows = !is_confirmed && 4 * grid.empty_rows.len() < grid.rows() && all[0].samples == grid.rows();
    let (cause, lost) = if !skips.is_empty() && (timing.gaps.is_empty() || timing.is_uneven) {
        ("The counter skips", skips)
    } else if has_empty_rows && !grid.empty_rows.is_empty() {
        ("Rows are empty", grid.empty_rows.iter().map(|&(row, count)| (row, count as f64)).collect())
    } else {
        ("The times jump", Vec::new())
    };
    if !lost.is_empty() {
        // A counter starts again too soon to measure a long gap, and the clock is too rough for a short one.
        let mut by_sample: BTreeMap<usize, f64> =
            lost.into_iter().map(|(sample, count)| (sample, count / timing.rate_hz)).collect();
        by_sample.extend(timing.gaps.iter().filter(|gap| gap.lost_s > 0.5).map(|gap| (gap.sample, gap.lost_s)));
        timing.gaps = by_sample.into_iter().map(|(sample, lost_s)| Gap { sample, lost_s }).collect();
    }
    if !timing.gaps.is_empty() && trial_length(&timing, all[0].samples).is_none() {
        let places = words::count(timing.gaps.len(), "place");
        let lost = words::seconds(timing.gaps.iter().map(|gap| gap.lost_s.max(0.0)).sum());
        warnings.push(format!("{cause} in {places}, where new segments were begun; {lost} are missing."));
    }
    Some(timing)
}

/// The samples in a trial, if the same times come again and again.
fn trial_length(timing: &Timing, samples: usize) -> Option<usize> {
    let length = timing.gaps.first()?.sample;
    let starts_again = |(trial, gap): (usize, &Gap)| {
        gap.sample == trial * length && (gap.lost_s * timing.rate_hz + length as f64).abs() < 0.5
    };
    (samples == length * (timing.gaps.len() + 1) && (1..).zip(&timing.gaps).all(starts_again)).then_some(length)
}

/// Cuts the recording into its trials or segments.
pub fn apply(recording: &mut Recording, timing: &Timing) -> Result<()> {
    if let Some(length) = trial_length(timing, recording.channels[0].samples) {
        return timeline::cut_into_trials(recording, length, timing.first_s);
    }
    let mut lost_s = 0.0;
    let start = |gap: &Gap| {
        lost_s += gap.lost_s.max(0.0);
        (gap.sample, gap.sample as f64 / timing.rate_hz + lost_s)
    };
    timeline::split(recording, timing.gaps.iter().map(start));
    Ok(())
}
