//! Events from trigger channels.

use std::collections::HashSet;
use std::ops::Range;

use super::limits;
use super::scan::in_parts;
use super::timeline::Clock;
use crate::common::error::Result;
use crate::recording::{Event, Kind, Recording};

const BLOCK_VALUES: usize = 1 << 15;

/// How the values of a trigger channel stand for events.
#[derive(Clone, Copy, PartialEq)]
pub enum Coding {
    /// Whole numbers, whose bits are lines.
    Codes,
    /// The same for the low 16 bits; BioSemi keeps the state of the amplifier in the others.
    Low16Bits,
    /// Codes of 16 lines that were stored with a sign, so that the last line makes them negative.
    Unsigned,
    /// An analogue line in µV. Leaving the side of 1 V on which it started is an event.
    Level,
}

impl Coding {
    /// Neuromag and BioSemi systems are known by what they call the channel.
    pub fn by_name(recording: &Recording) -> Self {
        let has = |name: &str| {
            recording.channels.iter().any(|own| own.kind == Kind::Stim && own.name.replace(' ', "") == name)
        };
        if has("STI101") {
            Self::Unsigned
        } else if has("Status") {
            Self::Low16Bits
        } else {
            Self::Codes
        }
    }

    fn code(self, value: f64) -> i64 {
        let whole = (value + 0.5f64.copysign(value)) as i64;
        match self {
            Self::Unsigned if (-0x8000..0).contains(&whole) => whole & 0xFFFF,
            Self::Codes | Self::Unsigned => whole,
            Self::Low16Bits => whole & 0xFFFF,
            Self::Level => i64::from(value > 1e6),
        }
    }
}

/// The samples at which a channel takes a new code, beginning with its first sample.
type Changes = Vec<(usize, i64)>;

/// Adds the events of the trigger channels. The segments must be final.
pub fn add_events(recording: &mut Recording, coding: Coding) -> Result<()> {
    let channels = &recording.channels;
    let mut lines: Vec<usize> = (0..channels.len()).filter(|&index| channels[index].kind == Kind::Stim).collect();
    // Neuromag systems store each line, and the sum of them all in a channel of its own.
    let named = |name: &str| lines.iter().copied().find(|&index| channels[index].name.replace(' ', "") == name);
    if let Some(sum) = named("STI101").or_else(|| named("STI014")) {
        lines = vec![sum];
    }
    add_events_of(recording, &lines, coding)
}

/// Adds the events of these channels, whatever their kind.
pub fn add_events_of(recording: &mut Recording, lines: &[usize], coding: Coding) -> Result<()> {
    let mut active = Vec::new();
    for group in lines.chunk_by(|&a, &b| recording.channels[a].rate_hz == recording.channels[b].rate_hz) {
        for (&line, changes) in group.iter().zip(scan(recording, group, coding)?) {
            match changes {
                Some(changes) if changes.len() > 1 => active.push((line, changes)),
                Some(_) => {}
                None => recording.warnings.push(format!(
                    "The channel {} changes too often to hold triggers, so no events were taken from it.",
                    recording.channels[line].name
                )),
            }
        }
    }
    for (line, changes) in &active {
        let channel = &recording.channels[*line];
        let clock = Clock::new(recording, channel.rate_hz);
        let place = |event: &Event| ((event.onset_s * channel.rate_hz).round() as i64, event.label.clone());
        // An export may hold the same events as annotations too.
        let known: HashSet<_> = recording.events.iter().map(place).collect();
        let found = match coding {
            Coding::Level => changes.iter().copied().filter(|&(_, level)| level != changes[0].1).collect(),
            _ => onsets(changes, channel.samples, channel.rate_hz),
        };
        for (sample, code) in found {
            let label = match (coding, active.len()) {
                (Coding::Level, _) => channel.name.clone(),
                (_, 1) => code.to_string(),
                _ => format!("{} {code}", channel.name),
            };
            let event = Event::new(clock.time_s(sample), 0.0, label);
            if known.is_empty() || !known.contains(&place(&event)) {
                recording.events.push(event);
            }
        }
    }
    Ok(())
}

/// The code at which the lines rest. That is zero, unless another is held from the start and left only for pulses.
fn resting_code(changes: &Changes, samples: usize, rate_hz: f64) -> i64 {
    const LONGEST_PULSE_S: f64 = 1.0;
    // Some amplifiers give zero until the port is first read.
    let from_start = &changes[usize::from(changes[0].1 == 0)..];
    let Some(&(start, first)) = from_start.first() else { return 0 };
    let ends = from_start[1..].iter().map(|&(sample, _)| sample).chain([samples]);
    let (mut held, mut stays) = (0, 0);
    for (&(sample, _), end) in from_start.iter().zip(ends).filter(|((_, code), _)| *code == first) {
        (held, stays) = (held + end - sample, stays + 1);
    }
    let away = samples - start - held;
    let is_pulsed =
        stays > 1 && 3 * held > 2 * samples && (away as f64) < LONGEST_PULSE_S * rate_hz * (stays - 1) as f64;
    // A code that comes after zero and goes back to it is an event, however long.
    let alternates_with_zero = changes[0].1 == 0 && from_start.iter().any(|&(_, code)| code == 0);
    if is_pulsed && !alternates_with_zero { first } else { 0 }
}

/// The changes that are events, as MNE's `find_events` has them with a shortest duration of two samples.
fn onsets(changes: &Changes, samples: usize, rate_hz: f64) -> Changes {
    let rest = resting_code(changes, samples, rate_hz);
    let lines = |code: i64| code ^ rest;
    // A channel that never rests holds a state, such as the condition, and each change of that counts.
    let is_pulsed = changes[1..].iter().any(|&(_, code)| code == rest);
    let (mut found, mut before) = (Changes::new(), lines(changes[0].1));
    for (place, &(sample, code)) in changes.iter().enumerate().skip(1) {
        let now = lines(code);
        let is_on_its_way = changes.get(place + 1).is_some_and(|&(next_sample, next)| {
            next_sample == sample + 1 && now != 0 && next != rest && now & !(before | lines(next)) == 0
        });
        if is_on_its_way {
            continue;
        }
        let is_release = is_pulsed && now > 0 && before > 0 && now & !before == 0;
        if now != 0 && now != before && !is_release {
            found.push((sample, code));
        }
        before = now;
    }
    found
}

/// The changes of channels that share a rate, in one pass; `None` for one that looks like a signal.
fn scan(recording: &Recording, lines: &[usize], coding: Coding) -> Result<Vec<Option<Changes>>> {
    let samples = recording.channels[lines[0]].samples;
    let most = (samples / 4).clamp(100, limits::EVENTS);
    let length = BLOCK_VALUES.div_ceil(lines.len());
    let scan_part = |part: Range<usize>| {
        let mut found = vec![Some(Changes::new()); lines.len()];
        for start in part.clone().step_by(length) {
            let block = recording.read(lines, start..part.end.min(start + length))?;
            for (slot, column) in found.iter_mut().zip(block.as_slice().chunks(block.nrows())) {
                append(slot, || Some(changes_in(column, start, coding)), most);
            }
            if found.iter().all(Option::is_none) {
                break;
            }
        }
        Ok(found)
    };
    let mut found = vec![Some(Changes::new()); lines.len()];
    for part in in_parts(samples, length, scan_part)? {
        for (slot, more) in found.iter_mut().zip(part) {
            append(slot, || more, most);
        }
    }
    Ok(found)
}

/// Gives up on a channel once it has more than `most` changes.
fn append(slot: &mut Option<Changes>, more: impl FnOnce() -> Option<Changes>, most: usize) {
    *slot = slot.take().and_then(|mut changes| {
        let more = more()?;
        let carries_on = changes.last().map(|last| last.1) == more.first().map(|first| first.1);
        changes.extend(more.into_iter().skip(carries_on.into()));
        (changes.len() <= most).then_some(changes)
    });
}

fn changes_in(values: &[f64], start: usize, coding: Coding) -> Changes {
    let mut changes = Changes::new();
    let mut previous = f64::NAN;
    for (index, &value) in values.iter().enumerate() {
        if value != previous {
            previous = value;
            let code = coding.code(value);
            if changes.last().is_none_or(|last| last.1 != code) {
                changes.push((start + index, code));
            }
        }
    }
    changes
}
