//! The sampling rate and the gaps that a column of times, or a counter, shows.

use crate::numerics::summary;

#[derive(Default)]
pub struct Timing {
    pub rate_hz: f64,
    pub gaps: Vec<Gap>,
    /// The unit was not stated, and milliseconds were assumed.
    pub guessed_ms: bool,
    /// The times say when samples arrived, not when they were taken.
    pub is_uneven: bool,
    /// The seconds in the column's unit, and its first time in seconds.
    pub unit_s: f64,
    pub first_s: f64,
}

/// Time jumps before this sample, by so much more than a step. It is negative where time starts again.
#[derive(Clone, Copy)]
pub struct Gap {
    pub sample: usize,
    pub lost_s: f64,
}

#[derive(Clone, Copy)]
struct Stamp {
    sample: usize,
    time: f64,
}

fn slope(from: Stamp, to: Stamp) -> f64 {
    (to.time - from.time) / (to.sample - from.sample) as f64
}

/// `None` if the times make no sense, or could as well be a count of samples.
pub fn analyse(times: &[f64], unit_s: Option<f64>) -> Option<Timing> {
    // The step across a missing time is shared among the samples that it spans.
    let stamps: Vec<Stamp> =
        (0..).zip(times).filter(|(_, time)| !time.is_nan()).map(|(sample, &time)| Stamp { sample, time }).collect();
    let steps: Vec<f64> = stamps.windows(2).map(|pair| slope(pair[0], pair[1])).collect();
    if steps.is_empty() || steps.iter().any(|step| !step.is_finite()) {
        return None;
    }
    let unit_s = unit_s.or_else(|| unit_since_1970(stamps[0].time));
    match packets(&stamps, &steps, unit_s.unwrap_or(1.0)) {
        Some(firsts) => uneven(&firsts, unit_s),
        None => even(&stamps, &steps, unit_s).or_else(|| uneven(&stamps, unit_s)),
    }
}

/// A computer's clock is known by its size.
fn unit_since_1970(time: f64) -> Option<f64> {
    [1.0, 1e-3, 1e-6, 1e-9].into_iter().find(|unit_s| (9e8..4e9).contains(&(time * unit_s)))
}

/// The rate of a usual `step`, whose unit may have to be guessed.
fn with_step(step: f64, first: Stamp, unit_s: Option<f64>) -> Option<Timing> {
    // No EEG is sampled at 10 Hz or less, so such steps are milliseconds.
    let guessed_ms = unit_s.is_none() && step >= 0.1;
    let is_count = unit_s.is_none() && step == 1.0;
    let unit_s = unit_s.unwrap_or(if guessed_ms { 1e-3 } else { 1.0 });
    let (rate_hz, first_s) = (1.0 / (step * unit_s), (first.time - step * first.sample as f64) * unit_s);
    (step > 0.0 && step.is_finite() && !is_count && (!guessed_ms || rate_hz > 10.0)).then_some(Timing {
        rate_hz,
        guessed_ms,
        unit_s,
        first_s,
        ..Timing::default()
    })
}

/// For times that step evenly but for their rounding, and for jumps.
fn even(stamps: &[Stamp], steps: &[f64], unit_s: Option<f64>) -> Option<Timing> {
    let mut sorted = steps.to_vec();
    let large = *sorted.select_nth_unstable_by((steps.len() - 1) * 19 / 20, f64::total_cmp).1;
    let is_usual = |step: &f64| (-0.5 * large..=1.6 * large).contains(step);
    let usual = || steps.iter().copied().filter(is_usual);
    let (span, (least, most)) = (usual().sum::<f64>(), summary::extent(usual()));
    let step = span / usual().count() as f64;
    // Rounding gives two sizes of step, and late arrivals give many.
    let is_between = |own: &f64| *own > least + 0.25 * (most - least) && *own < most - 0.25 * (most - least);
    if most - least > step && (usual().any(|own| is_between(&own)) || most - least > 5.0 * step) && steps.len() >= 50 {
        return None;
    }
    let mut timing = with_step(step, stamps[0], unit_s)?;
    let jumps: Vec<&[Stamp]> =
        stamps.windows(2).zip(steps).filter(|(_, step)| !is_usual(step)).map(|(pair, _)| pair).collect();
    // A whole rate is meant if it fits within the rounding of the times.
    if (timing.rate_hz.round() / timing.rate_hz - 1.0).abs() <= (most - least) * (jumps.len() + 1) as f64 / span + 1e-9
    {
        timing.rate_hz = timing.rate_hz.round();
    }
    let (mut start, mut start_s) = (0, timing.first_s);
    for pair in jumps {
        let (sample, time_s) = (pair[1].sample, pair[1].time * timing.unit_s);
        timing.gaps.push(Gap { sample, lost_s: time_s - start_s - (sample - start) as f64 / timing.rate_hz });
        (start, start_s) = (sample, time_s);
    }
    Some(timing)
}

/// The first sample of each packet, if samples come in bursts that are too fast to be real.
fn packets(stamps: &[Stamp], steps: &[f64], unit_s: f64) -> Option<Vec<Stamp>> {
    const SHORTEST_STEP_S: f64 = 2e-4;
    let mean = slope(stamps[0], stamps[stamps.len() - 1]);
    let inner = summary::median(steps.iter().copied());
    let firsts: Vec<Stamp> =
        steps.iter().zip(&stamps[1..]).filter(|(step, _)| **step > 2.0 * mean).map(|(_, stamp)| *stamp).collect();
    (inner * unit_s < SHORTEST_STEP_S && inner < 0.1 * mean && firsts.len() >= 2).then_some(firsts)
}

/// For times of arrival. A sample can be late but never early, so the least delay over a stretch of samples follows the
/// amplifier's clock. A jump is a gap only if that least delay stays higher after it.
fn uneven(stamps: &[Stamp], unit_s: Option<f64>) -> Option<Timing> {
    const MOST_SAMPLES: usize = 1000;
    const SHORTEST_GAP_S: f64 = 0.1;
    let samples_apart = (stamps[stamps.len() - 1].sample - stamps[0].sample) / (stamps.len() - 1);
    let reach = (stamps.len() / 6).min(MOST_SAMPLES / samples_apart).max(1);
    let slopes: Vec<f64> = stamps.iter().zip(&stamps[reach..]).map(|(from, to)| slope(*from, *to)).collect();
    let (step, typical) = (summary::median(slopes.iter().copied()), summary::quantile(slopes.iter().copied(), 0.25));
    let rough = with_step(step, stamps[0], unit_s).filter(|_| typical > 0.7 * step)?;
    let delays: Vec<f64> =
        stamps.iter().map(|stamp| (stamp.time - step * stamp.sample as f64) * rough.unit_s).collect();
    let jitter_s = summary::quantile(delays.windows(2).map(|pair| (pair[1] - pair[0]).abs()), 0.75);
    let least = |part: &[f64]| part.iter().copied().fold(f64::INFINITY, f64::min);
    let least_gap_s = (4.0 * jitter_s).max(if samples_apart > 1 {
        0.6 * samples_apart as f64 / rough.rate_hz
    } else {
        SHORTEST_GAP_S
    });
    let (mut gaps, mut starts) = (Vec::new(), vec![0]);
    for place in (1..stamps.len()).filter(|&place| delays[place] - delays[place - 1] > least_gap_s) {
        let before = &delays[place.saturating_sub(reach).max(starts[starts.len() - 1])..place];
        let after = &delays[place..delays.len().min(place + reach)];
        let lost_s = least(after) - least(before);
        // At the very end there is no time left to catch up.
        if lost_s > least_gap_s && (2 * after.len() >= reach || lost_s > 1.0) {
            gaps.push(Gap { sample: stamps[place].sample, lost_s });
            starts.push(place);
        }
    }
    // One slope by least squares, with a level for each stretch between gaps.
    starts.push(stamps.len());
    let (mut across, mut along) = (0.0, 0.0);
    for part in starts.windows(2).map(|ends| &stamps[ends[0]..ends[1]]) {
        let centre = summary::mean_of(part.iter().map(|stamp| stamp.sample as f64));
        for stamp in part {
            across += (stamp.sample as f64 - centre) * (stamp.time - part[0].time);
            along += (stamp.sample as f64 - centre).powi(2);
        }
    }
    let timing = with_step(across / along, stamps[0], unit_s)?;
    let rate_hz = if timing.rate_hz >= 20.0 { timing.rate_hz.round() } else { timing.rate_hz };
    Some(Timing { rate_hz, gaps, is_uneven: true, ..timing })
}

/// The samples before which a counter skips, with how many it skips. `None` if the values do not count.
pub fn skips(values: &[f64]) -> Option<Vec<(usize, f64)>> {
    let steps: Vec<f64> = values.windows(2).map(|pair| pair[1] - pair[0]).collect();
    // With sixteen channels, OpenBCI's Cyton counts in twos.
    let step = summary::median(steps.iter().copied());
    if ![1.0, 2.0].contains(&step) || 10 * steps.iter().filter(|own| **own == step).count() < 9 * steps.len() {
        return None;
    }
    let (lowest, highest) = summary::extent(values.iter().copied());
    let usual_return = summary::median(steps.iter().copied().filter(|own| *own < 0.0));
    let cycle = highest - lowest + step;
    let skipped = |own: f64| match own {
        _ if own >= 0.0 => own / step - 1.0,
        // A count that starts again early belongs to a shorter trial.
        _ if own != usual_return && own + cycle < cycle / 4.0 => (own + cycle) / step - 1.0,
        _ => 0.0,
    };
    Some((1..).zip(steps).map(|(sample, own)| (sample, skipped(own))).filter(|(_, count)| *count >= 1.0).collect())
}
