//! The recordings that are analysed together, and who they are of.

use std::collections::BTreeMap;
use std::path::PathBuf;

use eigenscope::ReadOptions;
use pyo3::prelude::*;

use crate::errors::{from_json, raised};
use crate::recording::Recording;
use crate::runner::Runner;
use crate::settings::Preset;

#[pyclass]
pub struct Study(pub eigenscope::Study);

#[pymethods]
impl Study {
    #[staticmethod]
    fn open(py: Python, runner: &Runner, paths: Vec<PathBuf>, options: &str) -> PyResult<Self> {
        let options: ReadOptions = from_json(options)?;
        runner.run(py, move |_| eigenscope::open_study(&paths, &options)).map(Self)
    }

    #[staticmethod]
    fn of(recordings: Vec<PyRef<Recording>>) -> Self {
        Self(eigenscope::study_of(recordings.iter().map(|recording| recording.0.clone())))
    }

    #[staticmethod]
    fn open_session(path: PathBuf) -> PyResult<(Self, Preset)> {
        let (study, preset) = eigenscope::open_session(&path).map_err(raised)?;
        Ok((Self(study), Preset(preset)))
    }

    fn save_session(&self, preset: &Preset, path: PathBuf) -> PyResult<()> {
        eigenscope::save_session(&self.0, &preset.0, &path).map_err(raised)
    }

    fn subjects(&self) -> Vec<String> {
        self.0.entries.iter().map(|entry| entry.subject.clone()).collect()
    }

    fn append(&mut self, other: &Self, bad_channels: Vec<String>) {
        self.0
            .entries
            .extend(other.0.entries.iter().map(|entry| entry.clone().with_bad_channels(bad_channels.clone())));
    }

    fn set_subjects(&mut self, subjects: Vec<String>) {
        for (entry, subject) in self.0.entries.iter_mut().zip(subjects) {
            *entry = std::mem::take(entry).of_subject(subject);
        }
    }

    fn set_groups(&mut self, groups: Vec<Option<String>>) {
        for (entry, group) in self.0.entries.iter_mut().zip(groups) {
            entry.group = group;
        }
    }

    fn add_columns(&mut self, rows: Vec<BTreeMap<String, String>>) {
        for (entry, cells) in self.0.entries.iter_mut().zip(rows) {
            entry.columns.extend(cells);
        }
    }

    fn show(&mut self, name: &str) -> PyResult<()> {
        self.0.show(name).map_err(raised)
    }
}
