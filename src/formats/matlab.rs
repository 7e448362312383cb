//! A plain matrix in a MATLAB file as a recording.

use super::format::{Format, Storage};
use std::path::Path;

use super::mat::{Value, variables};
use super::matrix::Matrix;
use super::{eeglab, text};
use crate::common::error::{Error, Result};
use crate::common::words;
use crate::recording::{ReadOptions, Recording};

pub const FORMAT: Format = Format {
    name: "MATLAB",
    storage: Storage::File,
    endings: &["mat"],
    other_endings: &[],
    companions: &[],
    is_plain: true,
    probe: |file| file.head.starts_with(b"MATLAB ") && matches!(file.head.get(126..128), Some(b"IM" | b"MI")),
    is_accessory: |_| false,
    open,
};

const RATE_NAMES: &[&str] =
    &["fs", "srate", "sfreq", "fsample", "samplerate", "samplingrate", "samplingfrequency", "samplingfreq"];

pub fn open(path: &Path, options: &ReadOptions) -> Result<Recording> {
    let variables = variables(path, |_| true)?;
    if options.variable.is_none() && eeglab::dataset(&variables).is_some() {
        return eeglab::from_variables(path, &variables);
    }
    let leaves = variables.leaves();
    let matrices: Vec<(&str, &Matrix)> = leaves
        .iter()
        .filter_map(
            |(name, value)| if let Value::Matrix(matrix) = value { Some((name.as_str(), &**matrix)) } else { None },
        )
        .collect();
    let mut chosen = matrices.clone();
    match &options.variable {
        Some(wanted) => chosen.retain(|(name, _)| name == wanted),
        // A vector beside a matrix holds times or labels.
        None if matrices.iter().any(|(_, matrix)| matrix.long_axes().len() > 1) => {
            chosen.retain(|(_, matrix)| matrix.long_axes().len() > 1);
        }
        None => {}
    }
    let [(_, matrix)] = chosen[..] else { return Err(ask_for_variable(path, &matrices)) };

    let is_rate = |name: &str| RATE_NAMES.contains(&text::key(name.rsplit('.').next().unwrap_or(name)).as_str());
    let rates =
        words::distinct(leaves.iter().filter(|(name, _)| is_rate(name)).filter_map(|(_, value)| value.number()));
    let stated = if let [rate] = rates[..] { Some(rate) } else { None };
    let options = ReadOptions { rate_hz: options.rate_hz.or(stated), ..options.clone() };
    matrix.clone().into_recording(FORMAT.name, true, &options)
}

fn ask_for_variable(path: &Path, matrices: &[(&str, &Matrix)]) -> Error {
    if matrices.is_empty() {
        return Error::file(
            path,
            "it holds no matrix of real numbers; save the samples as one, outside cells and objects",
        );
    }
    let size = |matrix: &Matrix| matrix.shape.iter().map(usize::to_string).collect::<Vec<_>>().join(" x ");
    let choices = words::list(matrices.iter().map(|(name, matrix)| format!("{name} ({})", size(matrix))));
    Error::NeedsDetails {
        path: path.to_owned(),
        reason: format!("name the matrix of samples (--variable NAME); the file has {choices}"),
        preview: matrices.iter().map(|(name, matrix)| vec![(*name).to_owned(), size(matrix)]).collect(),
    }
}
