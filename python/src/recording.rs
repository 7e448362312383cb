//! One recording, from a file or from an array and its description.

use std::path::PathBuf;

use eigenscope::methods::Matrix;
use eigenscope::{Event, Kind, ReadOptions, Segment};
use numpy::{IntoPyArray, PyArray1, PyReadonlyArray2, PyUntypedArrayMethods};
use pyo3::exceptions::PyMemoryError;
use pyo3::prelude::*;
use serde::Deserialize;
use serde_json::json;

use crate::errors::from_json;
use crate::runner::Runner;

#[pyfunction]
pub fn kind_of_label(label: &str) -> Option<&'static str> {
    Kind::of_label(label).map(Kind::name)
}

/// All that Python knows of a recording but its samples.
#[derive(Deserialize)]
struct Description {
    rate_hz: f64,
    names: Vec<String>,
    kinds: Vec<Kind>,
    bad: Vec<bool>,
    positions: Vec<Option<[f64; 3]>>,
    events: Vec<Event>,
    /// The start and the duration of each, in seconds; none if it has no gaps.
    segments: Vec<[f64; 2]>,
    trials: Option<Trials>,
    projectors: Vec<Projector>,
    compensation_grade: Option<u8>,
    files: Vec<PathBuf>,
}

#[derive(Deserialize)]
struct Trials {
    length: usize,
    start_s: f64,
}

#[derive(Deserialize)]
struct Projector {
    weights: Vec<f64>,
    is_applied: bool,
}

impl Description {
    fn with(self, samples: Matrix) -> eigenscope::Result<eigenscope::Recording> {
        let mut recording = eigenscope::Recording::from_array(samples, self.rate_hz, &self.names)?
            .with_kinds(&self.kinds)?
            .with_positions(&self.positions)?;
        if let Some(Trials { length, start_s }) = self.trials {
            recording = recording.in_trials(length, start_s)?;
        } else if !self.segments.is_empty() {
            recording.segments =
                self.segments.iter().map(|&[start_s, duration_s]| Segment { start_s, duration_s }).collect();
        }
        for projector in &self.projectors {
            recording = recording.with_projector(&projector.weights, projector.is_applied)?;
        }
        for (channel, bad) in recording.channels.iter_mut().zip(self.bad) {
            channel.bad = bad;
        }
        if let Some(first) = self.files.first() {
            recording.path.clone_from(first);
        }
        recording.compensation_grade = self.compensation_grade;
        recording.files = self.files;
        recording.with_events(self.events)
    }
}

#[pyclass(frozen)]
pub struct Recording(pub eigenscope::Recording);

#[pymethods]
impl Recording {
    #[staticmethod]
    fn open(py: Python, runner: &Runner, path: PathBuf, options: &str) -> PyResult<Self> {
        let options: ReadOptions = from_json(options)?;
        runner.run(py, move |_| eigenscope::open(&path, &options)).map(Self)
    }

    /// `samples` is channels x samples in C order, which is how the library lays out its samples x channels.
    #[staticmethod]
    fn of(
        py: Python,
        runner: &Runner,
        samples: PyReadonlyArray2<f64>,
        description: &str,
        options: &str,
    ) -> PyResult<Self> {
        let (description, options): (Description, ReadOptions) = (from_json(description)?, from_json(options)?);
        let mut copy = room_for(samples.len())?;
        copy.extend_from_slice(samples.as_slice()?);
        let matrix = Matrix::from_vec(samples.shape()[1], samples.shape()[0], copy);
        runner.run(py, move |_| eigenscope::interpret(description.with(matrix)?, &options)).map(Self)
    }

    fn describe(&self) -> String {
        let own = &self.0;
        json!({
            "path": own.path.to_string_lossy(),
            "files": own.files.iter().map(|file| file.to_string_lossy()).collect::<Vec<_>>(),
            "channels": own.channels,
            "segments": own.segments,
            "events": own.events,
            "trial_start_s": own.trial_start_s,
            "warnings": own.warnings,
        })
        .to_string()
    }

    /// All samples of channels that share a rate, one channel after another.
    fn read<'py>(
        &self,
        py: Python<'py>,
        runner: &Runner,
        channels: Vec<usize>,
        is_projected: bool,
    ) -> PyResult<Bound<'py, PyArray1<f64>>> {
        const BLOCK_VALUES: usize = 1 << 20;
        let recording = if is_projected { self.0.projected() } else { self.0.clone() };
        let length = channels.first().and_then(|&first| recording.channels.get(first)).map_or(0, |first| first.samples);
        let mut values = room_for(length.saturating_mul(channels.len()))?;
        let read = runner.run(py, move |progress| {
            values.resize(length * channels.len(), 0.0);
            let step = (BLOCK_VALUES / channels.len().max(1)).max(1);
            for start in (0..length).step_by(step) {
                progress.check()?;
                let block = recording.read(&channels, start..length.min(start + step))?;
                for (whole, part) in values.chunks_mut(length).zip(block.as_slice().chunks(block.nrows())) {
                    whole[start..][..part.len()].copy_from_slice(part);
                }
            }
            Ok(values)
        });
        Ok(read?.into_pyarray(py))
    }
}

fn room_for(values: usize) -> PyResult<Vec<f64>> {
    let mut room = Vec::new();
    let refusal =
        |_| PyMemoryError::new_err(format!("{values} samples do not fit in memory; give the analysis the file's path"));
    room.try_reserve_exact(values).map_err(refusal)?;
    Ok(room)
}
