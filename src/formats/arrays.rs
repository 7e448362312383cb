//! A file of several named arrays, one of which holds the samples.

use std::path::Path;

use super::matrix::Matrix;
use super::text;
use crate::common::error::{Error, Result};
use crate::common::words;
use crate::recording::{Orientation, ReadOptions, Recording, vocabulary};

const RATE_NAMES: &[&str] =
    &["fs", "srate", "sfreq", "fsample", "samplerate", "samplingrate", "samplingfrequency", "samplingfreq"];

#[derive(Default)]
pub struct Arrays {
    pub matrices: Vec<Named>,
    pub numbers: Vec<(String, f64)>,
    /// Lists of words, which may be the names of the channels.
    pub lists: Vec<Vec<String>>,
}

pub struct Named {
    pub name: String,
    pub matrix: Matrix,
    /// As in [`Matrix::into_recording`].
    pub rows_are_near: bool,
}

impl Named {
    /// The extents of its long axes, in the order in which its maker writes them.
    fn extents(&self) -> Vec<usize> {
        let mut extents = self.matrix.long_axes();
        if !self.rows_are_near {
            extents.reverse();
        }
        extents
    }
}

impl Arrays {
    pub fn into_recording(self, path: &Path, format: &'static str, options: &ReadOptions) -> Result<Recording> {
        let mut chosen: Vec<&Named> = self.matrices.iter().collect();
        match &options.variable {
            Some(wanted) => chosen.retain(|named| named.name == *wanted),
            // A vector beside a matrix holds times or labels.
            None if chosen.iter().any(|named| named.extents().len() > 1) => {
                chosen.retain(|named| named.extents().len() > 1)
            }
            None => {}
        }
        let [named] = chosen[..] else { return Err(self.ask_for_variable(path)) };
        let is_rate = |name: &str| RATE_NAMES.contains(&text::key(name.rsplit('.').next().unwrap_or(name)).as_str());
        let rates = words::distinct(
            self.numbers.iter().filter(|(name, rate)| is_rate(name) && rate.is_finite()).map(|(_, rate)| *rate),
        );
        let stated = if let [rate] = rates[..] { Some(rate) } else { None };
        let names_for = |count: usize| {
            let mut fitting =
                self.lists.iter().filter(|list| list.len() == count && words::distinct(*list).len() == count);
            fitting.next().filter(|_| fitting.next().is_none())
        };
        let evident = match named.extents()[..] {
            [rows, columns] => match (names_for(rows), names_for(columns)) {
                (Some(_), None) => Some(Orientation::Rows),
                (None, Some(_)) => Some(Orientation::Columns),
                _ => None,
            },
            _ => None,
        };
        let options = ReadOptions {
            rate_hz: options.rate_hz.or(stated),
            orientation: options.orientation.or(evident),
            ..options.clone()
        };
        let mut recording = named.matrix.clone().into_recording(format, named.rows_are_near, &options)?;
        let names = names_for(recording.channels.len());
        for (channel, name) in recording.channels.iter_mut().zip(names.into_iter().flatten()) {
            channel.name.clone_from(name);
            channel.kind = vocabulary::kind_from_label(name).unwrap_or(channel.kind);
        }
        Ok(recording)
    }

    fn ask_for_variable(&self, path: &Path) -> Error {
        if self.matrices.is_empty() {
            return Error::file(
                path,
                "it holds no matrix of real numbers; save the samples as one, outside cells and objects",
            );
        }
        let size = |named: &Named| {
            let mut extents: Vec<String> = named.matrix.shape.iter().map(usize::to_string).collect();
            if !named.rows_are_near {
                extents.reverse();
            }
            extents.join(" x ")
        };
        let choices = words::list(self.matrices.iter().map(|named| format!("{} ({})", named.name, size(named))));
        Error::NeedsDetails {
            path: path.to_owned(),
            reason: format!("name the matrix of samples (--variable NAME); the file has {choices}"),
            preview: self.matrices.iter().map(|named| vec![named.name.clone(), size(named)]).collect(),
        }
    }
}
