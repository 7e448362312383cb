//! Units that a file has lost or left blank.

use std::ops::Range;
use std::sync::Arc;

use crate::common::error::Result;
use crate::common::words;
use crate::recording::{Kind, ReadOptions, Recording, Source, units, vocabulary};

struct Rescaled {
    inner: Arc<dyn Source>,
    gains: Vec<f64>,
}

impl Source for Rescaled {
    fn read(&self, channels: &[usize], samples: Range<usize>, out: &mut [&mut [f64]]) -> Result<()> {
        self.inner.read(channels, samples, out)?;
        for (&channel, column) in channels.iter().zip(out) {
            for value in column.iter_mut() {
                *value *= self.gains[channel];
            }
        }
        Ok(())
    }

    fn is_always_finite(&self) -> bool {
        self.inner.is_always_finite()
    }
}

/// Gives each channel without a unit the one that `stated` has for it, if that is a voltage or a field.
pub fn adopt<'a>(recording: &mut Recording, stated: impl Fn(usize) -> Option<&'a str>) {
    let mut gains = vec![1.0; recording.channels.len()];
    for (index, channel) in recording.channels.iter_mut().enumerate() {
        let Some(unit) = stated(index).filter(|_| channel.unit.is_empty() && channel.kind != Kind::Stim) else {
            continue;
        };
        let (kind, unit, gain) = units::interpret("X", unit);
        if kind != Kind::Misc {
            (channel.unit, gains[index]) = (unit, gain);
            if channel.kind == Kind::Eeg || kind.is_meg() {
                channel.kind = kind;
            }
        }
    }
    if gains.iter().any(|&gain| gain != 1.0) {
        recording.source = Arc::new(Rescaled { inner: recording.source.clone(), gains });
    }
}

/// A micro sign that went through the wrong code page is `.V`, `?V` or worse.
pub fn mend_micro_signs(recording: &mut Recording) {
    let is_garbled = |unit: &str| {
        unit.strip_suffix('V').is_some_and(|sign| {
            (1..=3).contains(&sign.chars().count())
                && sign != "µ"
                && !sign.contains(|c: char| c.is_ascii_alphanumeric())
        })
    };
    let mut garbled = Vec::new();
    for channel in recording.channels.iter_mut().filter(|channel| is_garbled(&channel.unit)) {
        garbled.push(std::mem::replace(&mut channel.unit, "µV".into()));
        channel.kind = vocabulary::kind_from_label(&channel.name).unwrap_or(Kind::Eeg);
    }
    if !garbled.is_empty() {
        recording.warnings.push(format!("The unit \"{}\" was taken for µV.", words::list(words::distinct(garbled))));
    }
}

/// Takes the unit from the options, or warns.
pub fn fill_blank_units(recording: &mut Recording, options: &ReadOptions) -> Result<()> {
    let has_brain = recording.channels.iter().any(|channel| channel.kind == Kind::Eeg || channel.kind.is_meg());
    let is_open = |name: &str| {
        !has_brain
            && vocabulary::kind_from_label(name).is_none()
            && super::corrections::chosen(&options.kinds, name).is_none()
    };
    let blank: Vec<bool> = (recording.channels.iter())
        .map(|channel| {
            channel.unit.is_empty()
                && (channel.kind == Kind::Eeg || (channel.kind == Kind::Misc && is_open(&channel.name)))
        })
        .collect();
    if !blank.contains(&true) {
        return Ok(());
    }
    let concerned =
        recording.channels.iter_mut().zip(&blank).filter(|(_, is_blank)| **is_blank).map(|(channel, _)| channel);
    let Some(unit) = &options.unit else {
        let effect =
            if has_brain { "their amplitudes may be wrong by any factor" } else { "they were not taken for EEG" };
        let names = words::list(concerned.map(|channel| &channel.name));
        recording.warnings.push(format!("The file gives no unit for {names}, so {effect}; one can be set (--unit)."));
        return Ok(());
    };
    super::matrix::given_unit(&recording.path, unit)?;
    for channel in concerned {
        channel.kind = Kind::Eeg;
    }
    adopt(recording, |index| blank[index].then_some(unit));
    Ok(())
}
