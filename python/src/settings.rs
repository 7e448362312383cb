//! Presets, and the description of the settings from which Python makes its signatures.

use std::path::PathBuf;

use eigenscope::{Analysis, Section, Setting, Shape};
use pyo3::prelude::*;
use serde_json::{Value, json};

use crate::errors::raised;

/// The name of each analysis, and what it does.
#[pyfunction]
pub fn analyses() -> Vec<(&'static str, &'static str)> {
    Analysis::all().iter().map(|analysis| (analysis.name(), analysis.about())).collect()
}

#[pyclass]
pub struct Preset(pub eigenscope::Preset);

#[pymethods]
impl Preset {
    #[new]
    fn new(name_or_path: Option<PathBuf>) -> PyResult<Self> {
        Ok(Self(name_or_path.map_or(Ok(Default::default()), |path| eigenscope::Preset::open(&path)).map_err(raised)?))
    }

    fn set(&mut self, analysis: Option<&str>, name: &str, value: &str) -> PyResult<()> {
        let flag = name.replace('_', "-");
        match analysis {
            Some(analysis) => analysis.parse().and_then(|analysis| self.0.set(analysis, &flag, value)),
            None => self.0.set_shared(&flag, value),
        }
        .map_err(raised)
    }

    fn plan_report(&mut self, analyses: Option<Vec<String>>, diagnostics: bool) -> PyResult<()> {
        if let Some(names) = analyses {
            let analyses: eigenscope::Result<Vec<Analysis>> = names.iter().map(|name| name.parse()).collect();
            self.0.report_on(&analyses.map_err(raised)?);
        }
        if diagnostics {
            self.0.report_diagnostics();
        }
        Ok(())
    }

    /// The settings of `prepare`, `cursor`, `export` or an analysis, as JSON.
    fn describe(&self, section: &str) -> PyResult<String> {
        let section = match section {
            "prepare" => Section::Prepare,
            "cursor" => Section::Cursor,
            "export" => Section::Export,
            analysis => Section::Of(analysis.parse().map_err(raised)?),
        };
        Ok(Value::from_iter(self.0.settings(section).iter().map(described)).to_string())
    }
}

fn described(setting: &Setting) -> Value {
    let (shape, is_list) = match setting.shape {
        Shape::List(item) => (*item, true),
        single => (single, false),
    };
    let (kind, choices) = match shape {
        Shape::Toggle => ("toggle", &[][..]),
        Shape::Whole => ("whole", &[][..]),
        Shape::Real => ("real", &[][..]),
        Shape::Length => ("length", &[][..]),
        Shape::Choice(choices) => ("choice", choices),
        _ => ("text", &[][..]),
    };
    json!({
        "name": setting.name,
        "help": crate::errors::in_python_words(&setting.help),
        "kind": kind,
        "choices": choices.iter().map(|(word, _)| word).collect::<Vec<_>>(),
        "is_list": is_list,
        "is_optional": setting.is_optional,
        "default": setting.value,
    })
}
