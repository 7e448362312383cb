//! The library's errors as Python's exceptions.

use pyo3::exceptions::{PyFileExistsError, PyOSError, PyValueError};
use pyo3::prelude::*;

pyo3::create_exception!(eigenscope, Error, PyValueError, "The data or the settings cannot work; the message says why.");

/// Messages name settings as flags, which are keywords here: `--max-order` becomes `max_order` in backticks.
#[pyfunction]
pub fn in_python_words(message: &str) -> String {
    let (mut reworded, mut rest) = (String::new(), message);
    while let Some((before, after)) = rest.split_once("--") {
        reworded += before;
        let length = after.find(|letter: char| !letter.is_ascii_lowercase() && letter != '-').unwrap_or(after.len());
        if length > 0 && (reworded.is_empty() || reworded.ends_with([' ', '('])) {
            reworded += &format!("`{}`", after[..length].replace('-', "_"));
            rest = &after[length..];
        } else {
            reworded += "--";
            rest = after;
        }
    }
    reworded + rest
}

pub fn raised(error: eigenscope::Error) -> PyErr {
    let mut message = in_python_words(&error.to_string());
    if let Some(fix) = error.fix() {
        let keyword = |(flag, value): &(&str, String)| match value.as_str() {
            "" => format!("no `{}`", flag.replace('-', "_")),
            _ => format!("{}={value:?}", flag.replace('-', "_")),
        };
        message += &format!(". {}: {}", fix.label, fix.changes.iter().map(keyword).collect::<Vec<_>>().join(", "));
    }
    match error {
        // PyO3 picks the subclass, such as FileNotFoundError, from the kind.
        eigenscope::Error::Io { source, .. } => std::io::Error::new(source.kind(), message).into(),
        eigenscope::Error::WouldReplace { .. } => PyFileExistsError::new_err(message),
        _ => Error::new_err(message),
    }
}

pub fn no_threads(cause: impl std::fmt::Display) -> PyErr {
    PyOSError::new_err(format!("the work could not be started: {cause}"))
}

pub fn from_json<T: serde::de::DeserializeOwned>(text: &str) -> PyResult<T> {
    serde_json::from_str(text).map_err(|error| {
        let message = error.to_string();
        Error::new_err(message.rsplit_once(" at line ").map_or(&message[..], |(cause, _)| cause).to_owned())
    })
}
