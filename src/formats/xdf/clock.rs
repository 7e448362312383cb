//! From a stream's own time stamps to the recorder's clock, and from there to evenly spaced samples.

use std::ops::Range;

use crate::numerics::summary;

/// No clock reads more seconds than this.
const LATEST_S: f64 = 1e11;
/// A clock that jumps by more has been reset.
const RESET_S: f64 = 1.0;
/// Samples that stay this much later than those before them follow a gap.
const SHORTEST_GAP_S: f64 = 0.1;

/// The offsets between two resets, as a line.
struct Drift {
    during: Range<f64>,
    offset_s: f64,
    slope: f64,
}

impl Drift {
    /// By medians, since a busy network makes some measurements far too large.
    fn of(offsets: &[[f64; 2]]) -> Self {
        let (first_s, half) = (offsets[0][0], offsets.len() / 2);
        let slopes = offsets.iter().zip(&offsets[half..]).map(|(a, b)| (b[1] - a[1]) / (b[0] - a[0]));
        let slope =
            Some(summary::median(slopes.filter(|own| own.is_finite()))).filter(|own| own.abs() < 0.01).unwrap_or(0.0);
        let offset_s = summary::median(offsets.iter().map(|[time_s, offset_s]| offset_s - slope * (time_s - first_s)));
        Self { during: first_s..offsets[offsets.len() - 1][0], offset_s, slope }
    }

    fn distance_s(&self, time_s: f64) -> f64 {
        (self.during.start - time_s).max(time_s - self.during.end).max(0.0)
    }
}

/// Puts `stamps` on the recorder's clock. One that is missing follows the one before it at the nominal rate.
pub fn synchronise(stamps: &mut [f64], offsets: &[[f64; 2]], nominal_hz: f64) {
    let sound: Vec<[f64; 2]> =
        offsets.iter().copied().filter(|own| own.iter().all(|value| value.abs() < LATEST_S)).collect();
    let drifts: Vec<Drift> =
        sound.chunk_by(|a, b| b[0] >= a[0] && (b[1] - a[1]).abs() < RESET_S).map(Drift::of).collect();
    // A single stray offset is a bad measurement and no reset.
    let has_runs = drifts.iter().any(|drift| !drift.during.is_empty());
    let drifts: Vec<Drift> = drifts.into_iter().filter(|drift| !has_runs || !drift.during.is_empty()).collect();
    let period_s = if nominal_hz >= 1e-6 { 1.0 / nominal_hz } else { 0.0 };
    let (mut current, mut before_s) = (0, None::<f64>);
    for stamp in stamps {
        let own_s = if stamp.abs() < LATEST_S { *stamp } else { before_s.map_or(0.0, |before_s| before_s + period_s) };
        if before_s.is_some_and(|before_s| own_s < before_s - RESET_S) && current + 1 < drifts.len() {
            current += 1;
        }
        while drifts.get(current + 1).is_some_and(|next| {
            let present = &drifts[current];
            let is_apart = next.during.start > present.during.end || next.during.end < present.during.start;
            is_apart && next.distance_s(own_s) < present.distance_s(own_s)
        }) {
            current += 1;
        }
        before_s = Some(own_s);
        *stamp = own_s
            + drifts.get(current).map_or(0.0, |drift| drift.offset_s + drift.slope * (own_s - drift.during.start));
    }
}

/// Samples without a gap, and the line through their stamps.
pub struct Steady {
    pub samples: Range<usize>,
    pub start_s: f64,
    pub period_s: f64,
}

impl Steady {
    fn of(stamps: &[f64], samples: Range<usize>, usual_s: f64) -> Self {
        let (own, middle) = (&stamps[samples.clone()], (samples.len() - 1) as f64 / 2.0);
        let (mut mean_s, mut shared, mut squares) = (0.0, 0.0, 0.0);
        for (index, stamp) in own.iter().enumerate() {
            let (place, since_s) = (index as f64 - middle, stamp - own[0]);
            mean_s += since_s / own.len() as f64;
            shared += place * since_s;
            squares += place * place;
        }
        let period_s = Some(shared / squares).filter(|own| *own > 0.0).unwrap_or(usual_s);
        Self { start_s: own[0] + mean_s - middle * period_s, period_s, samples }
    }
}

/// Stamps jitter, and come late in bursts. A jump is a gap only if later samples do not catch up.
pub fn steady_stretches(stamps: &[f64], nominal_hz: f64) -> Vec<Steady> {
    const MOST_LOOKED_AT: f64 = 20_000.0;
    let steps = || stamps.windows(2).map(|pair| pair[1] - pair[0]);
    let mean_s = summary::mean_of(steps().filter(|step| step.abs() < RESET_S.max(5.0 / nominal_hz)));
    let period_s = if mean_s > 0.0 { mean_s } else { 1.0 / nominal_hz };
    let (least_s, lag_s) = (SHORTEST_GAP_S.max(3.0 * period_s), |index: usize| stamps[index] - index as f64 * period_s);
    let samples_in = |seconds: f64| (seconds / period_s).clamp(1.0, MOST_LOOKED_AT) as usize;
    let (mut found, mut first) = (Vec::new(), 0);
    for (next, step_s) in (1_usize..).zip(steps()) {
        let stays_late = || {
            let before = next.saturating_sub(samples_in(1.0)).max(first)..next;
            let usual_s = before.map(lag_s).fold(f64::INFINITY, f64::min);
            (next..stamps.len().min(next + samples_in(1.0 + step_s))).all(|later| lag_s(later) > usual_s + least_s)
        };
        if step_s < -RESET_S || (step_s > least_s && stays_late()) {
            found.push(Steady::of(stamps, first..next, period_s));
            first = next;
        }
    }
    found.push(Steady::of(stamps, first..stamps.len(), period_s));
    found
}
