//! Fitting rates, ranges and names into the fixed fields of an EDF header.

use std::collections::HashSet;
use std::ops::Range;
use std::path::Path;

use edfplus::SignalParam;

use crate::common::error::{Error, Result};
use crate::common::words;
use crate::recording::{Channel, Event, Kind, Samples};

const NUMBER_WIDTH: usize = 8;
const LABEL_WIDTH: usize = 16;
const STEPS: f64 = 65535.0;

/// `value` with as many decimals as fit a number field, rounded by `round`.
fn fitted(value: f64, round: fn(f64) -> f64) -> Option<f64> {
    let candidates = (0..NUMBER_WIDTH as i32 - 1).rev().map(|decimals| 10f64.powi(decimals));
    candidates.map(|scale| round(value * scale) / scale + 0.0).find(|value| value.to_string().len() <= NUMBER_WIDTH)
}

/// How the samples are divided into records.
pub struct Records {
    pub samples: usize,
    pub duration_s: f64,
    pub count: usize,
}

impl Records {
    /// Prefers an exact rate, then no padding, then a duration near one second.
    pub fn choose(rate_hz: f64, total: usize) -> Option<Self> {
        let candidate = |samples: usize| {
            let duration_s = fitted(samples as f64 / rate_hz, f64::round).filter(|seconds| *seconds > 0.0)?;
            Some(Self { samples, duration_s, count: total.div_ceil(samples) })
        };
        let cost = |records: &Self| {
            let error = (records.rate_hz() / rate_hz - 1.0).abs();
            // Very short records would hold more annotation bytes than samples.
            let is_whole = total.is_multiple_of(records.samples) && (records.samples >= 16 || records.count <= 1000);
            (if error < 1e-9 { 0.0 } else { error }, !is_whole, records.duration_s.ln().abs())
        };
        let candidates = (1..=(10.0 * rate_hz).clamp(1.0, 2e5) as usize).filter_map(candidate);
        let costed = candidates.filter(|records| records.count < 100_000_000).map(|records| (cost(&records), records));
        costed.reduce(|best, next| if next.0 < best.0 { next } else { best }).map(|(_, records)| records)
    }

    fn rate_hz(&self) -> f64 {
        self.samples as f64 / self.duration_s
    }

    /// The span that fills the last record, if it needs filling.
    pub fn padding(&self, rate_hz: f64, total: usize, warnings: &mut Vec<String>) -> Option<Event> {
        if (self.rate_hz() / rate_hz - 1.0).abs() * total as f64 > 0.1 {
            warnings.push(format!("EDF cannot state a rate of {rate_hz} Hz; the file says {} Hz.", self.rate_hz()));
        }
        let added = self.count * self.samples - total;
        (added > 0).then(|| {
            warnings.push(format!(
                "EDF holds whole records only, so the last was filled with {}, annotated \"BAD_ACQ_SKIP\".",
                words::count(added, "repeated sample")
            ));
            Event::new(total as f64 / rate_hz, added as f64 / rate_hz, "BAD_ACQ_SKIP")
        })
    }
}

/// What a pass over the samples finds.
pub struct Survey {
    extremes: Vec<(f64, f64)>,
    /// Where any channel lacks a value.
    missing: Vec<Range<usize>>,
}

impl Survey {
    pub fn new(channels: usize) -> Self {
        Self { extremes: vec![(f64::INFINITY, f64::NEG_INFINITY); channels], missing: Vec::new() }
    }

    pub fn add(&mut self, block: &Samples, start: usize) {
        let mut is_missing = vec![false; block.nrows()];
        for ((low, high), column) in self.extremes.iter_mut().zip(block.as_slice().chunks(block.nrows())) {
            for (&value, is_missing) in column.iter().zip(&mut is_missing) {
                *is_missing |= !value.is_finite();
                let value = if value.is_finite() { value } else { 0.0 };
                (*low, *high) = (low.min(value), high.max(value));
            }
        }
        for sample in (start..).zip(is_missing).filter_map(|(sample, is_missing)| is_missing.then_some(sample)) {
            match self.missing.last_mut() {
                Some(span) if span.end == sample => span.end += 1,
                _ => self.missing.push(sample..sample + 1),
            }
        }
    }

    pub fn missing_spans(&self, rate_hz: f64, warnings: &mut Vec<String>) -> Vec<Event> {
        if !self.missing.is_empty() {
            warnings.push(format!(
                "EDF cannot hold missing values: they were written as 0, in {} annotated \"BAD_NAN\".",
                words::count(self.missing.len(), "span")
            ));
        }
        let event =
            |span: &Range<usize>| Event::new(span.start as f64 / rate_hz, span.len() as f64 / rate_hz, "BAD_NAN");
        self.missing.iter().map(event).collect()
    }

    pub fn signals(
        &self,
        path: &Path,
        channels: &[Channel],
        samples: usize,
        warnings: &mut Vec<String>,
    ) -> Result<Vec<SignalParam>> {
        let (mut signals, mut renamed, mut coarse) = (Vec::new(), Vec::new(), Vec::new());
        let mut taken = HashSet::from(["EDF Annotations".to_owned()]);
        for (channel, &(low, high)) in channels.iter().zip(&self.extremes) {
            let range = physical_range(channel.kind, low, high).ok_or_else(|| {
                Error::file(path, format!("the values of {} are too large for EDF; leave it out", channel.name))
            })?;
            if range.1 - range.0 > STEPS && (channel.unit == "µV" || channel.kind == Kind::Stim) {
                coarse.push(&channel.name);
            }
            let mut label = ascii(&channel.name, LABEL_WIDTH);
            for copy in 2.. {
                if taken.insert(label.clone()) {
                    break;
                }
                let suffix = format!(" #{copy}");
                label = ascii(&channel.name, LABEL_WIDTH - suffix.len()) + &suffix;
            }
            if label != channel.name {
                renamed.push(format!("{} is {label}", channel.name));
            }
            signals.push(signal(&label, &ascii(&channel.unit, NUMBER_WIDTH), range, samples));
        }
        if !renamed.is_empty() {
            warnings.push(format!("EDF labels hold 16 plain characters, so {}.", words::list(renamed)));
        }
        if !coarse.is_empty() {
            let names = words::list(coarse);
            warnings.push(format!("The range of {names} is so wide that 16 bits give steps above 1 µV or one code."));
        }
        let bad: Vec<_> = channels.iter().filter(|channel| channel.bad).map(|channel| &channel.name).collect();
        if !bad.is_empty() {
            warnings.push(format!("EDF cannot mark channels as bad, so {} lost that mark.", words::list(bad)));
        }
        Ok(signals)
    }
}

fn physical_range(kind: Kind, low: f64, high: f64) -> Option<(f64, f64)> {
    // With steps of exactly one, trigger codes and a flat line at a whole number come back unchanged.
    let in_whole_steps = (kind == Kind::Stim || (low == high && low.fract() == 0.0)) && high - low.floor() <= STEPS;
    let (low, high) = if in_whole_steps { (low.floor(), low.floor() + STEPS) } else { (low, high) };
    let (low, high) = (fitted(low, f64::floor)?, fitted(high, f64::ceil)?);
    Some((low, if high > low { high } else { fitted(low + 1.0, f64::ceil)? }))
}

fn ascii(text: &str, width: usize) -> String {
    let plain = |c| match c {
        'µ' | 'μ' => 'u',
        ' '..='~' => c,
        _ => '_',
    };
    text.chars().map(plain).take(width).collect::<String>().trim().to_owned()
}

pub fn signal(label: &str, unit: &str, (physical_min, physical_max): (f64, f64), samples: usize) -> SignalParam {
    SignalParam {
        label: label.into(),
        samples_in_file: 0,
        physical_max,
        physical_min,
        digital_max: i16::MAX.into(),
        digital_min: i16::MIN.into(),
        samples_per_record: samples as i32,
        physical_dimension: unit.into(),
        prefilter: String::new(),
        transducer: String::new(),
    }
}
