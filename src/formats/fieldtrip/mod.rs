//! FieldTrip's raw and time-locked structures in a MATLAB file.

mod sensors;

use std::path::Path;

use super::binary::{EncodedSamples, Joined};
use super::mat::{Struct, Value};
use super::matrix::{self, Matrix, Needs};
use super::triggers::{self, Coding};
use super::{limits, timeline};
use crate::common::error::{Error, Result};
use crate::common::words;
use crate::numerics::summary;
use crate::recording::{Channel, Kind, ReadOptions, Recording, units, vocabulary};

/// No EEG changes by so many µV from one sample to the next as a rule.
const IMPOSSIBLE_STEP: f64 = 20_000.0;

/// The structure with labels and samples that is `wanted`, or the only one.
pub fn dataset<'a>(path: &Path, variables: &'a Struct, wanted: Option<&str>) -> Result<Option<&'a Struct>> {
    let has = |data: &Struct, field: &str| data.get(0, field).cells().iter().all(|own| own.matrix().is_some());
    let is_labelled = |data: &Struct| data.get(0, "label").texts().is_some();
    let all = variables.named().map(|(name, value)| (name, value.fields())).chain([("", variables)]);
    let labelled: Vec<(&str, &Struct)> =
        all.filter(|(name, data)| is_labelled(data) && wanted.is_none_or(|own| own == *name)).collect();
    let found: Vec<_> = labelled.iter().filter(|(_, data)| has(data, "trial") || has(data, "avg")).collect();
    match found[..] {
        [] if labelled.iter().any(|(_, data)| has(data, "freq")) => {
            Err(Error::file(path, "it holds FieldTrip's spectra, not samples; save the data that they were made from"))
        }
        [] => Ok(None),
        [(_, data)] => Ok(Some(data)),
        _ => {
            let names = words::list(found.iter().map(|own| own.0));
            let reason = format!("it holds several FieldTrip structures; choose one of {names} (--variable)");
            Err(Error::NeedsDetails { path: path.to_owned(), reason, preview: Vec::new() })
        }
    }
}

/// Each of channels by samples.
fn trials(path: &Path, data: &Struct, channels: usize) -> Result<Vec<Matrix>> {
    let matrices = |field| data.get(0, field).cells().iter().filter_map(Value::matrix).cloned().collect::<Vec<_>>();
    let trials = match &matrices("trial")[..] {
        [] => matrices("avg"),
        [all] if all.shape.len() == 3 => all.clone().along_first_axis()?,
        all => all.to_vec(),
    };
    if trials.is_empty() || trials.iter().any(|trial| !matches!(trial.shape[..], [rows, (1..)] if rows == channels)) {
        return Err(Error::file(
            path,
            format!("each FieldTrip trial should have a row for each of the {channels} labels"),
        ));
    }
    Ok(trials)
}

pub fn open(path: &Path, format: &'static str, data: &Struct, options: &ReadOptions) -> Result<Recording> {
    let names = data.get(0, "label").texts().unwrap_or_default();
    let count = limits::channels(path, names.len() as f64)?;
    let trials = trials(path, data, count)?;
    let times = data.get(0, "time").cells().iter().filter_map(Value::matrix);
    let times = times.map(|time| time.first_values(2)).collect::<Result<Vec<_>>>()?;
    let from_times = times.first().filter(|own| own.len() == 2).map(|own| (1e6 / (own[1] - own[0])).round() / 1e6);
    let rate_hz = options.rate_hz.or(data.get(0, "fsample").number()).or(from_times);
    let described = describe(path, data, &names, &trials[0], options)?;
    let has_unit = described.iter().any(|(channel, _)| !channel.unit.is_empty());
    let (Some(rate_hz), true) = (rate_hz, has_unit) else {
        let needs = Needs { rate: rate_hz.is_none(), unit: !has_unit, orientation: false };
        return Err(needs.error(
            path,
            count,
            trials[0].shape[1],
            trials[0].preview([count, trials[0].shape[1]], true)?,
        ));
    };
    let rate_hz = limits::rate(path, rate_hz)?;
    let (channels, gains): (Vec<Channel>, Vec<f64>) = described.into_iter().unzip();
    let (mut source, mut starts) = (Joined::default(), Vec::new());
    for Matrix { store, number, start, shape } in &trials {
        starts.push((source.samples(), 0.0));
        source.push(EncodedSamples::interleaved(store.clone(), *number, *start, &gains, shape[1]), shape[1]);
    }
    let channels =
        channels.into_iter().map(|channel| Channel { rate_hz, samples: source.samples(), ..channel }).collect();
    let mut recording = Recording::continuous(path, format, channels, source);

    let start_s = |time: &Vec<f64>| time.first().copied().unwrap_or(0.0);
    let first_s = times.first().map_or(0.0, start_s);
    let are_alike = trials.iter().all(|trial| trial.shape == trials[0].shape)
        && times.iter().all(|time| (start_s(time) - first_s).abs() < 0.5 / rate_hz);
    if are_alike && (trials.len() > 1 || first_s < 0.0 || data.get(0, "avg").matrix().is_some()) {
        timeline::cut_into_trials(&mut recording, trials[0].shape[1], first_s)?;
    } else if trials.len() > 1 {
        timeline::split(&mut recording, starts);
        recording
            .warnings
            .push("The trials differ in length or start, so they were read as segments, end to end.".into());
    } else {
        triggers::add_events(&mut recording, Coding::Codes)?;
    }
    if let Some(info) = data.get(0, "trialinfo").matrix().filter(|info| info.shape[0] == trials.len() && are_alike) {
        for (trial, code) in info.first_values(trials.len())?.into_iter().enumerate() {
            timeline::label_trial(&mut recording, trial, code.to_string());
        }
    }
    Ok(recording)
}

/// Each channel, still without its rate and length, and the factor to its unit.
fn describe(
    path: &Path,
    data: &Struct,
    names: &[String],
    first: &Matrix,
    options: &ReadOptions,
) -> Result<Vec<(Channel, f64)>> {
    let sensors = sensors::described(data)?;
    let sensors: Vec<sensors::Sensor> =
        names.iter().map(|name| sensors.get(name).cloned().unwrap_or_default()).collect();
    let voltage = |index: usize| sensors[index].unit.as_deref().and_then(units::microvolts_per);
    let values = first.first_values(200 * names.len())?;
    let step = |index: usize| {
        let own: Vec<f64> = values.iter().skip(index).step_by(names.len()).copied().collect();
        summary::median(own.windows(2).map(|pair| (pair[1] - pair[0]).abs()).filter(|own| own.is_finite()))
    };
    // FieldTrip calls every electrode's unit V, whatever the samples are in.
    let steps = (0..names.len()).filter_map(|index| Some(voltage(index)? * step(index)));
    let is_belied = summary::median(steps.filter(|own| own.is_finite())) > IMPOSSIBLE_STEP;
    let of_electrodes = (0..names.len())
        .find(|&index| voltage(index).is_some() && !is_belied)
        .and_then(|index| sensors[index].unit.as_ref());

    let mut described = Vec::new();
    for (index, (name, sensor)) in names.iter().zip(&sensors).enumerate() {
        let kind = sensor.kind.filter(|kind| *kind != Kind::Eeg).or(vocabulary::kind_from_label(name)).or(sensor.kind);
        let unit = match (&sensor.unit, kind) {
            (_, Some(Kind::Stim)) => None,
            (Some(unit), _) if voltage(index).is_none() => Some(unit),
            (Some(unit), _) => options.unit.as_ref().or((!is_belied).then_some(unit)),
            (None, Some(Kind::Eeg | Kind::Eog | Kind::Ecg | Kind::Emg)) => options.unit.as_ref().or(of_electrodes),
            (None, _) => options.unit.as_ref(),
        };
        let (by_unit, unit, gain) =
            unit.map_or(Ok((Kind::Misc, String::new(), 1.0)), |unit| matrix::given_unit(path, unit))?;
        let kind = kind.filter(|kind| kind.suits(&unit)).unwrap_or(by_unit);
        described.push((Channel { position: sensor.position, ..Channel::new(name, kind, &unit, 0.0, 0) }, gain));
    }
    Ok(described)
}
