//! Random-matrix, factor, Granger and quality analysis of EEG and MEG.
//!
//! This library is the program's own engine. [`open`] reads a recording of any supported format, and
//! [`analyse`] gives the same JSON as the subcommand of the same name.
//!
//! ```
//! use eigenscope::{Analysis, Preset, Progress, ReadOptions};
//!
//! # fn main() -> Result<(), Box<dyn std::error::Error>> {
//! # let folder = tempfile::tempdir()?;
//! # let file = folder.path().join("rest.csv");
//! # let rows = (0..1000_u32).map(|t| format!("{},{},{},{}\n", f64::from(t) / 100.0, t * t % 101, t * t % 89, t * t % 97));
//! # std::fs::write(&file, "time (s),Fz (uV),Cz (uV),Pz (uV)\n".to_owned() + &rows.collect::<String>())?;
//! let study = eigenscope::open_study(&[file], &ReadOptions::default())?;
//! let mut preset = Preset::default();
//! preset.set(Analysis::Spectrum, "window", "2s")?;
//! let result = eigenscope::analyse(Analysis::Spectrum, &study, &preset, &Progress::default())?;
//! assert_eq!(result["recordings"][0]["windows"], 5);
//! # Ok(())
//! # }
//! ```

#![forbid(unsafe_code)]
#![warn(missing_docs)]
#![cfg_attr(
    not(feature = "gui"),
    allow(dead_code, unused_imports, reason = "pages also describe what only the window shows")
)]

mod analysis;
#[cfg(feature = "gui")]
mod app;
#[cfg(feature = "benchmarks")]
#[doc(hidden)]
pub mod benchmarks;
mod cli;
mod common;
mod figure;
mod form;
mod formats;
pub mod methods;
mod numerics;
mod recording;
mod signal;
mod workspace;

pub use cli::main;
pub use common::error::{Error, Fix, Result};
pub use common::progress::{Progress, Status};
pub use formats::{open, open_study};
pub use recording::{Channel, Entry, Event, Kind, Orientation, ReadOptions, Recording, Segment, Study};
pub use workspace::{Analysis, Preset};

/// Runs an analysis on all of a study, without the disk cache. The keys of the result are those of `--json`.
pub fn analyse(analysis: Analysis, study: &Study, preset: &Preset, progress: &Progress) -> Result<serde_json::Value> {
    let mut session = workspace::Session::of(study.clone());
    session.preset = preset.clone();
    let library = workspace::Library::new(common::memo::Memo::for_one_run(None));
    let data = library.data(&session, &session.within(workspace::Scope::Study), progress)?;
    Ok(analysis.run(&data, preset, &|_| (), progress)?.json().into_value())
}
