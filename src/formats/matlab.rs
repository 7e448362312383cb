//! A plain matrix in a MATLAB file as a recording.

use super::arrays::{Arrays, Named};
use super::fieldtrip;
use super::format::{Format, Storage};
use std::path::Path;

use super::eeglab;
use super::mat::{Value, variables};
use super::matrix::Matrix;
use crate::common::error::Result;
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

/// FieldTrip nests the settings of every earlier step in these, without limit.
const HISTORY: [&str; 2] = ["previous", "callinfo"];

pub fn open(path: &Path, options: &ReadOptions) -> Result<Recording> {
    let variables = variables(path, |name| !HISTORY.contains(&name))?;
    if options.variable.is_none() && eeglab::dataset(&variables).is_some() {
        return eeglab::from_variables(path, &variables);
    }
    if let Some(data) = fieldtrip::dataset(path, &variables, options.variable.as_deref())? {
        return fieldtrip::open(path, FORMAT.name, data, options);
    }
    let mut arrays = Arrays::default();
    for (name, value) in variables.leaves() {
        match value {
            Value::Matrix(matrix) => {
                arrays.matrices.push(Named { name, matrix: Matrix::clone(matrix), rows_are_near: true })
            }
            Value::Number(number) => arrays.numbers.push((name, *number)),
            _ => arrays.lists.extend(value.texts()),
        }
    }
    arrays.into_recording(path, FORMAT.name, options)
}
