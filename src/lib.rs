//! Random-matrix, factor, Granger and quality analysis of EEG and MEG.
//!
//! This library is the program's own engine, at two levels.
//!
//! - [`methods`] is the mathematics alone: matrices and parameters in, typed results out.
//! - [`Results`] takes a [`Study`] through an [`Analysis`] as the subcommand of that name does, with its preparation,
//!   warnings, JSON and figures. A study is made of files ([`open_study`]) or of arrays ([`Recording::from_array`]).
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

mod analysis;
mod api;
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

pub use api::{Features, Figure, Results, Section, Setting, analyse, open_session, save_session, write_report};
pub use cli::main;
pub use common::error::{Error, Fix, Result};
pub use common::progress::{Progress, Status};
pub use common::table::{Cell, Table};
pub use figure::export::Format as FigureFormat;
pub use form::Shape;
pub use formats::{interpret, open, open_study, study_of};
pub use recording::{Channel, Entry, Event, Kind, Orientation, ReadOptions, Recording, Segment, Study};
pub use workspace::{Analysis, Preset};
