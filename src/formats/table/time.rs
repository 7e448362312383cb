//! The sampling rate and the gaps that a column of times shows.

use crate::formats::text;

pub struct Timing {
    pub rate_hz: f64,
    /// The samples before which time jumps, each with its seconds since the first sample.
    pub breaks: Vec<(usize, f64)>,
    /// The unit was not stated, and milliseconds were assumed.
    pub guessed_ms: bool,
}

/// For a column of times, the seconds in its unit if the heading states one.
pub fn heading(name: &str, unit: &str) -> Option<Option<f64>> {
    const NAMES: &[&str] =
        &["timestamps", "timestamp", "times", "time", "zeit", "temps", "tiempo", "tempo", "tijd", "t", ""];
    let seconds = |unit: &str| match unit {
        "s" | "sec" | "secs" | "second" | "seconds" => Some(1.0),
        "ms" | "msec" | "millisecond" | "milliseconds" => Some(1e-3),
        "us" | "µs" | "μs" | "microseconds" => Some(1e-6),
        "ns" => Some(1e-9),
        "min" | "minutes" => Some(60.0),
        _ => None,
    };
    let key = text::key(name);
    if NAMES.contains(&key.as_str()) && !key.is_empty() {
        // In "time_s" the last letter is the unit, and in "times" it is not.
        let is_suffixed = key.ends_with('s') && name.chars().rev().nth(1).is_some_and(|c| !c.is_alphabetic());
        return Some(if is_suffixed { Some(1.0) } else { seconds(&text::key(unit)) });
    }
    // "t_ms" is a time, and "TMS" is not.
    let mut starts = NAMES.iter().filter(|start| **start != "t" || !name.chars().all(char::is_alphabetic));
    starts.find_map(|start| seconds(key.strip_prefix(start)?.trim_start_matches("in"))).map(Some)
}

/// `None` if the times are too uneven, or could as well be a count of samples.
pub fn analyse(times: &[f64], unit_s: Option<f64>) -> Option<Timing> {
    // The step across a missing time is shared among the samples that it spans.
    let known: Vec<(usize, f64)> = times.iter().copied().enumerate().filter(|(_, time)| !time.is_nan()).collect();
    let steps: Vec<f64> =
        known.windows(2).map(|pair| (pair[1].1 - pair[0].1) / (pair[1].0 - pair[0].0) as f64).collect();
    if steps.is_empty() || steps.iter().any(|step| !step.is_finite()) {
        return None;
    }
    // Rounded times step unevenly, so a step is a gap only if it is well above nearly all others.
    let mut sorted = steps.clone();
    let large = *sorted.select_nth_unstable_by((steps.len() - 1) * 19 / 20, f64::total_cmp).1;
    let is_usual = |step: &f64| (-0.5 * large..=1.6 * large).contains(step);
    let usual = || steps.iter().copied().filter(is_usual);
    let (span, gaps) = (usual().sum::<f64>(), steps.iter().filter(|step| **step > 1.6 * large).count());
    let step = span / usual().count() as f64;
    let unevenness = usual().fold(f64::MIN, f64::max) - usual().fold(f64::MAX, f64::min);
    if !(step > 0.0 && step.is_finite()) || gaps > (steps.len() / 200).max(3) || (unit_s.is_none() && step == 1.0) {
        return None;
    }
    // No EEG is sampled at 10 Hz or less, so such steps are milliseconds.
    let guessed_ms = unit_s.is_none() && step >= 0.1;
    let unit_s = unit_s.unwrap_or(if guessed_ms { 1e-3 } else { 1.0 });
    let rate_hz = 1.0 / (step * unit_s);
    let first = known[0].1 - step * known[0].0 as f64;
    let jumps = steps.iter().zip(&known[1..]).filter(|(step, _)| !is_usual(step));
    let breaks: Vec<_> = jumps.map(|(_, &(sample, time))| (sample, (time - first) * unit_s)).collect();
    // A whole rate is meant if it fits within the rounding of the times.
    let is_whole = (rate_hz.round() / rate_hz - 1.0).abs() <= unevenness * (breaks.len() + 1) as f64 / span + 1e-9;
    let is_plausible = !guessed_ms || rate_hz > 10.0;
    is_plausible.then_some(Timing { rate_hz: if is_whole { rate_hz.round() } else { rate_hz }, breaks, guessed_ms })
}
