//! The compiled part of the Python package. It carries values between Python and the public library, and no more.

#![forbid(unsafe_code)]

mod errors;
mod recording;
mod results;
mod runner;
mod settings;
mod study;

#[pyo3::pymodule(name = "_engine")]
mod engine {
    #[pymodule_export]
    use super::errors::{Error, in_python_words};
    #[pymodule_export]
    use super::recording::{Recording, kind_of_label};
    #[pymodule_export]
    use super::results::{Figure, Results, features, write_report};
    #[pymodule_export]
    use super::runner::Runner;
    #[pymodule_export]
    use super::settings::{Preset, analyses};
    #[pymodule_export]
    use super::study::Study;

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
