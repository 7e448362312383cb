//! Columns of times: their headings, and times of day.

use crate::formats::text;

/// For a column of times, the seconds in its unit if the heading states one.
pub fn heading(name: &str, unit: &str) -> Option<Option<f64>> {
    const NAMES: &[&str] = &[
        "originaltimestamp",
        "timestampformatted",
        "timestamps",
        "timestamp",
        "datetime",
        "times",
        "time",
        "zeit",
        "temps",
        "tiempo",
        "tempo",
        "tijd",
        "t",
        "",
    ];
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

/// The seconds of a cell such as `10:00:00.004` or `2024-01-02T10:00:00Z`. Only a date that starts with the year counts.
pub fn of_day(cell: &str) -> Option<f64> {
    if !cell.contains(':') {
        return None;
    }
    let (date, clock) = cell.split_once([' ', 'T']).filter(|(date, _)| !date.contains(':')).unwrap_or(("", cell));
    let clock = clock.split(['+', '-', 'Z']).next()?.trim();
    let [hours, minutes, seconds] = clock.split(':').collect::<Vec<_>>()[..] else { return None };
    let (hours, minutes, seconds) = (hours.parse::<u8>().ok()?, minutes.parse::<u8>().ok()?, text::number(seconds)?);
    let parts: Vec<i64> =
        date.split(['-', '/', '.']).map_while(|part| part.parse::<u16>().ok().map(i64::from)).collect();
    let days = match parts[..] {
        [year @ 1900..=9999, month @ 1..=12, day] => {
            // Years that start in March have their leap day at the end.
            let (year, month) = if month > 2 { (year, month - 3) } else { (year - 1, month + 9) };
            365 * (year - 2000) + year / 4 - year / 100 + year / 400 + (153 * month + 2) / 5 + day
        }
        [_, _, _] => 0,
        _ if date.is_empty() => 0,
        _ => return None,
    };
    let is_time = hours < 24 && minutes < 60 && (0.0..61.0).contains(&seconds);
    is_time.then(|| DAY_S * days as f64 + 3600.0 * f64::from(hours) + 60.0 * f64::from(minutes) + seconds)
}

pub const DAY_S: f64 = 86_400.0;
