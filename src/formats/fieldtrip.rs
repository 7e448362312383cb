//! FieldTrip's raw structure in a MATLAB file: a matrix of channels by samples for each trial.

use std::path::Path;

use super::binary::{EncodedSamples, Joined};
use super::mat::{Struct, Value};
use super::matrix::{self, Matrix, Needs};
use super::{limits, timeline};
use crate::common::error::{Error, Result};
use crate::recording::{Channel, ReadOptions, Recording, vocabulary};

/// The one structure among the variables that has trials and labels.
pub fn dataset(variables: &Struct) -> Option<&Struct> {
    let is_raw = |data: &&Struct| {
        data.get(0, "label").texts().is_some()
            && data.get(0, "trial").cells().iter().all(|trial| trial.matrix().is_some_and(|own| own.shape.len() == 2))
    };
    let mut found = variables.values().map(Value::fields).chain([variables]).filter(is_raw);
    found.next().filter(|_| found.next().is_none())
}

pub fn open(path: &Path, format: &'static str, data: &Struct, options: &ReadOptions) -> Result<Recording> {
    let names = data.get(0, "label").texts().unwrap_or_default();
    let trials: Vec<&Matrix> = data.get(0, "trial").cells().iter().filter_map(Value::matrix).collect();
    let count = limits::channels(path, names.len() as f64)?;
    if trials.is_empty() || trials.iter().any(|trial| trial.shape[0] != count || trial.shape[1] == 0) {
        return Err(Error::file(
            path,
            format!("each FieldTrip trial should have a row for each of the {count} labels"),
        ));
    }
    let times = data
        .get(0, "time")
        .cells()
        .iter()
        .filter_map(Value::matrix)
        .map(|time| time.first_values(2))
        .collect::<Result<Vec<_>>>()?;
    let from_times = times.first().filter(|own| own.len() == 2).map(|own| (1e6 / (own[1] - own[0])).round() / 1e6);
    let rate_hz = options.rate_hz.or(data.get(0, "fsample").number()).or(from_times);
    let (Some(rate_hz), Some(unit)) = (rate_hz, &options.unit) else {
        let needs = Needs { rate: rate_hz.is_none(), unit: options.unit.is_none(), orientation: false };
        return Err(needs.error(
            path,
            count,
            trials[0].shape[1],
            trials[0].preview([count, trials[0].shape[1]], true)?,
        ));
    };
    let (rate_hz, (kind, unit, gain)) = (limits::rate(path, rate_hz)?, matrix::given_unit(path, unit)?);
    let kinds: Vec<_> = names.iter().map(|name| vocabulary::kind_from_label(name).unwrap_or(kind)).collect();
    let is_code = |index: usize| kinds[index] == crate::recording::Kind::Stim;
    let gains: Vec<f64> = (0..count).map(|index| if is_code(index) { 1.0 } else { gain }).collect();
    let (mut source, mut starts) = (Joined::default(), Vec::new());
    for Matrix { store, number, start, shape } in &trials {
        starts.push((source.samples(), 0.0));
        source.push(EncodedSamples::interleaved(store.clone(), *number, *start, &gains, shape[1]), shape[1]);
    }
    let channel = |index: usize| {
        Channel::new(&names[index], kinds[index], if is_code(index) { "" } else { &unit }, rate_hz, source.samples())
    };
    let mut recording = Recording::continuous(path, format, (0..count).map(channel).collect(), source);
    let start_s = |time: &Vec<f64>| time.first().copied().unwrap_or(0.0);
    let first_s = times.first().map_or(0.0, start_s);
    let are_alike = trials.iter().all(|trial| trial.shape == trials[0].shape)
        && times.iter().all(|time| (start_s(time) - first_s).abs() < 0.5 / rate_hz);
    if trials.len() > 1 && are_alike {
        timeline::cut_into_trials(&mut recording, trials[0].shape[1], first_s)?;
    } else if trials.len() > 1 {
        timeline::split(&mut recording, starts);
        recording
            .warnings
            .push("The trials differ in length or start, so they were read as segments, end to end.".into());
    }
    if let Some(info) = data.get(0, "trialinfo").matrix().filter(|info| info.shape[0] == trials.len() && are_alike) {
        for (trial, code) in info.first_values(trials.len())?.into_iter().enumerate() {
            timeline::label_trial(&mut recording, trial, code.to_string());
        }
    }
    Ok(recording)
}
