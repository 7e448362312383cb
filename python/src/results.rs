//! Running an analysis, and what comes of it.

use std::path::PathBuf;
use std::sync::Arc;

use eigenscope::{Cell, FigureFormat, Progress};
use numpy::{IntoPyArray, PyArray1};
use pyo3::prelude::*;

use crate::errors::raised;
use crate::runner::Runner;
use crate::settings::Preset;
use crate::study::Study;

#[pyclass(frozen)]
pub struct Results(Arc<eigenscope::Results>);

#[derive(IntoPyObject)]
enum Value {
    Number(f64),
    Text(String),
}

#[derive(IntoPyObject)]
struct Table {
    name: &'static str,
    columns: Vec<String>,
    rows: Vec<Vec<Value>>,
}

impl Results {
    fn with<T: Send + 'static>(
        &self,
        py: Python,
        runner: &Runner,
        work: impl FnOnce(&eigenscope::Results, &Progress) -> eigenscope::Result<T> + Send + 'static,
    ) -> PyResult<T> {
        let results = self.0.clone();
        runner.run(py, move |progress| work(&results, progress))
    }
}

#[pymethods]
impl Results {
    #[staticmethod]
    fn of(py: Python, runner: &Runner, analysis: &str, study: &Study, preset: &Preset) -> PyResult<Self> {
        let (analysis, study, preset) = (analysis.parse().map_err(raised)?, study.0.clone(), preset.0.clone());
        let results = runner.run(py, move |progress| eigenscope::Results::of(analysis, &study, &preset, progress))?;
        Ok(Self(Arc::new(results)))
    }

    #[staticmethod]
    fn predicted(py: Python, runner: &Runner, model: PathBuf, study: &Study, preset: &Preset) -> PyResult<Self> {
        let (study, preset) = (study.0.clone(), preset.0.clone());
        let results =
            runner.run(py, move |progress| eigenscope::Results::predicted(&model, &study, &preset, progress))?;
        Ok(Self(Arc::new(results)))
    }

    fn json(&self, py: Python, runner: &Runner) -> PyResult<Vec<u8>> {
        let written = self.with(py, runner, |results, _| {
            let mut text = Vec::new();
            Ok(results.write_json(&mut text).map(|()| text))
        });
        Ok(written??)
    }

    fn headline(&self, py: Python, runner: &Runner) -> PyResult<String> {
        self.with(py, runner, |results, progress| results.headline(progress))
    }

    fn tables(&self, py: Python, runner: &Runner) -> PyResult<Vec<Table>> {
        let value = |cell| match cell {
            Cell::Number(number) => Value::Number(number),
            Cell::Text(text) => Value::Text(text),
        };
        let table = move |own: eigenscope::Table| Table {
            name: own.name,
            columns: own.columns,
            rows: own.rows.into_iter().map(|row| row.into_iter().map(value).collect()).collect(),
        };
        self.with(py, runner, move |results, _| Ok(results.tables().into_iter().map(table).collect()))
    }

    fn main_figure(&self, py: Python, runner: &Runner) -> PyResult<Option<Figure>> {
        self.with(py, runner, |results, progress| Ok(results.main_figure(progress)?.map(Figure)))
    }

    fn figures(&self, py: Python, runner: &Runner) -> PyResult<Vec<Figure>> {
        self.with(py, runner, |results, progress| Ok(results.figures(progress)?.into_iter().map(Figure).collect()))
    }

    fn write(&self, py: Python, runner: &Runner, folder: PathBuf) -> PyResult<()> {
        self.with(py, runner, move |results, progress| results.write(&folder, progress))
    }

    fn write_figures(
        &self,
        py: Python,
        runner: &Runner,
        folder: PathBuf,
        formats: Option<Vec<String>>,
        may_overwrite: bool,
    ) -> PyResult<Vec<PathBuf>> {
        let parsed = |names: Vec<String>| names.iter().map(|name| name.parse()).collect::<eigenscope::Result<_>>();
        let formats: Option<Vec<FigureFormat>> = formats.map(parsed).transpose().map_err(raised)?;
        self.with(py, runner, move |results, progress| {
            results.write_figures(&folder, formats.as_deref(), may_overwrite, progress)
        })
    }

    fn save_model(&self, py: Python, runner: &Runner, path: PathBuf) -> PyResult<()> {
        self.with(py, runner, move |results, _| results.save_model(&path))
    }
}

#[pyclass(frozen)]
pub struct Figure(eigenscope::Figure);

#[pymethods]
impl Figure {
    fn id(&self) -> &str {
        self.0.id()
    }

    fn title(&self) -> &str {
        self.0.title()
    }

    fn render(&self, py: Python, runner: &Runner, format: &str) -> PyResult<Vec<u8>> {
        let (figure, format) = (self.0.clone(), format.parse().map_err(raised)?);
        runner.run(py, move |_| figure.render(format))
    }
}

#[pyfunction]
pub fn write_report(py: Python, runner: &Runner, study: &Study, preset: &Preset, path: PathBuf) -> PyResult<()> {
    let (study, preset) = (study.0.clone(), preset.0.clone());
    runner.run(py, move |progress| eigenscope::write_report(&study, &preset, &path, progress))
}

#[derive(IntoPyObject)]
pub struct Features<'py> {
    /// One recording after another.
    values: Bound<'py, PyArray1<f64>>,
    channels: Vec<String>,
    rate_hz: f64,
    window: Option<usize>,
    warnings: Vec<String>,
}

#[pyfunction]
pub fn features<'py>(py: Python<'py>, runner: &Runner, study: &Study, preset: &Preset) -> PyResult<Features<'py>> {
    let (study, preset) = (study.0.clone(), preset.0.clone());
    let eigenscope::Features { values, channels, rate_hz, window, warnings, .. } =
        runner.run(py, move |progress| eigenscope::Features::of(&study, &preset, progress))?;
    let values = values.transpose().as_slice().to_vec().into_pyarray(py);
    Ok(Features { values, channels, rate_hz, window, warnings })
}
