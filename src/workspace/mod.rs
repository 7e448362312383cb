//! Everything round the analyses: presets, sessions, open files, the cache, jobs and written results.

mod analyses;
mod cache;
pub mod demo;
mod dispatch;
pub mod folders;
#[cfg(feature = "gui")]
pub mod jobs;
mod library;
pub mod output;
pub mod prepared_export;
mod preset;
pub mod report;
pub mod ron_file;
mod session;
#[cfg(feature = "gui")]
pub mod watching;
pub mod writing;

pub use analyses::Analysis;
pub use cache::Cache;
pub use dispatch::Finished;
pub use library::Library;
pub use preset::{BUILT_IN, Preset};
pub use session::Session;

pub use crate::analysis::Scope;

pub const SOFTWARE: &str = concat!("Eigenscope ", env!("CARGO_PKG_VERSION"));
pub const DISCLAIMER: &str = "Eigenscope is a research tool, not a diagnostic device.";

#[cfg(test)]
mod tests;
