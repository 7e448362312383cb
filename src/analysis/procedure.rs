//! What the program must know to run an analysis.

use super::{Data, Outcome, Watcher};
use crate::common::error::Result;
use crate::common::memo::Weigh;
use crate::common::progress::Progress;
use crate::form::{Form, choice};

/// Implemented by the settings of each analysis. Nothing has a default, so that nothing can be forgotten.
pub trait Procedure: Form + Default {
    type Outcome: Outcome + Weigh + Send + Sync + 'static;

    /// One line for `--help` and the tooltip of its view.
    const ABOUT: &str;
    /// How much of a study the window analyses until told otherwise.
    const USUAL_SCOPE: Scope;
    const IN_REPORT: InReport;
    #[cfg_attr(not(feature = "gui"), expect(dead_code, reason = "only the window reads it"))]
    const STAGE: Stage;

    fn run(&self, data: &Data, watcher: Watcher<Self::Outcome>, progress: &Progress) -> Result<Self::Outcome>;

    /// Does the part of the work that needs each recording alone, to leave it in the cache.
    fn precompute(&self, data: &Data, progress: &Progress) -> Result<()>;
}

/// Its part in a report whose preset lists no analyses.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum InReport {
    First,
    Always,
    WithGroups,
    Never,
}

choice! {
    /// How much of a study an analysis takes.
    pub enum Scope {
        Recording = "recording" "This recording",
        Subject = "subject" "This subject",
        Study = "study" "Whole study",
    }
}

/// The group of tabs in which the window lists it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Stage {
    Start,
    Preparing,
    Recording,
    Study,
}
