//! The first answer on a recording: what it is, whether it is usable, and what stands out when.

pub mod plots;
mod summary;

use std::sync::Arc;

use serde_json::json;

pub use summary::{Statement, Topic};

use super::quality::{self, Finding};
use super::spectrum::{self, Background, NullKind};
use super::{Batch, Data, InReport, Item, Procedure, Scope, Stage, Watcher};
use crate::common::error::Result;
use crate::common::json::Json;
use crate::common::memo::Weigh;
use crate::common::progress::Progress;
use crate::common::table::Table;
use crate::common::words;
use crate::form::{Length, main, settings};
use crate::signal::Prepared;

settings! {
    pub struct Settings {
        /// The length of each window of eigenvalues, in samples (200) or time (2s). By default as in their own view.
        window: Option<Length> = None => main("Window").range(20.0, 5000.0),
    }
}

#[derive(Clone)]
pub struct Outcome {
    pub recordings: Batch<()>,
    /// Or why no recording has a background.
    pub eigenvalues: Result<Arc<spectrum::Outcome>, String>,
    /// Or why they are unknown; `None` while they are being looked for.
    pub faults: Option<Result<Vec<Finding>, String>>,
}

impl Weigh for Outcome {
    fn bytes(&self) -> usize {
        self.eigenvalues.as_ref().map_or(4096, |own| own.bytes())
    }
}

impl Procedure for Settings {
    type Outcome = Outcome;

    const ABOUT: &str = "What a recording is, whether it is usable and what stands out, with four plots on one cursor";
    const USUAL_SCOPE: Scope = Scope::Study;
    const IN_REPORT: InReport = InReport::First;
    const STAGE: Stage = Stage::Start;

    fn run(&self, data: &Data, watcher: Watcher<Outcome>, progress: &Progress) -> Result<Outcome> {
        let mut recordings = data.prepared(None, progress)?;
        let window = self.window.or(data.spectrum.window);
        let settings =
            spectrum::Settings { null: NullKind::Background, window, covariates: Vec::new(), ..data.spectrum.clone() };
        let partial = |eigenvalues| Outcome { recordings: recordings.clone(), eigenvalues, faults: None };
        let early =
            |outcome: &dyn Fn() -> Option<spectrum::Outcome>| watcher(&|| Some(partial(Ok(Arc::new(outcome()?)))));
        let eigenvalues =
            attempt(spectrum::run_with_previews(data, &settings, &early, progress), progress)?.map(Arc::new);
        watcher(&|| Some(partial(eigenvalues.clone())));
        let faults = attempt(quality::faults(data, &plots::map_settings(&recordings), progress), progress)?;
        if let Ok(own) = &eigenvalues {
            recordings.warnings.clone_from(&own.recordings.warnings);
        }
        Ok(Outcome { recordings, eigenvalues, faults: Some(faults) })
    }

    fn precompute(&self, data: &Data, progress: &Progress) -> Result<()> {
        self.run(data, &|_| (), progress).map(drop)
    }
}

/// A part that fails says why in its place, and the others go on.
fn attempt<T>(result: Result<T>, progress: &Progress) -> Result<Result<T, String>> {
    progress.check().map(|()| result.map_err(|error| error.to_string()))
}

impl Outcome {
    /// The recording's eigenvalues, or why it has none.
    pub fn measured(&self, prepared: &Prepared) -> Result<&spectrum::Measured, &str> {
        self.searched(prepared).map(|item| &item.result)
    }

    /// The same with the part that they are of, which in a preview is only the beginning.
    fn searched(&self, prepared: &Prepared) -> Result<&Item<spectrum::Measured>, &str> {
        let (recordings, index) =
            (&self.eigenvalues.as_ref().map_err(String::as_str)?.recordings, prepared.member.index);
        let failure =
            || recordings.failures.iter().find(|failure| failure.index == index).map_or("", |failure| &failure.reason);
        recordings.items.iter().find(|item| item.prepared.member.index == index).ok_or_else(failure)
    }

    pub fn background(&self, prepared: &Prepared) -> Option<&Background> {
        Some(self.measured(prepared).ok()?.background()?)
    }

    pub fn faults_of(&self, prepared: &Prepared) -> impl Iterator<Item = &Finding> {
        self.faults.iter().flatten().flatten().filter(|finding| finding.concerned().contains(&prepared.member.index))
    }
}

impl super::Outcome for Outcome {
    fn json(&self) -> Json<'_> {
        let texts =
            |statements: Vec<Statement>| -> Vec<String> { statements.into_iter().map(|own| own.text).collect() };
        let recording = move |Item { prepared, .. }: &Item<()>| {
            let background = self.background(prepared);
            json!({
                "file": prepared.member.entry.file_name(),
                "subject": prepared.member.entry.subject,
                "group": prepared.member.entry.group,
                "summary": texts(self.statements(prepared)),
                "channels": prepared.names(),
                "duration_s": prepared.member.recording().duration_s(),
                "mp_distance": background.map(|own| own.fit.mp_distance),
                "episodes": background.map(|own| own.episodes_json(prepared)).unwrap_or_default(),
                "findings": self.faults_of(prepared).map(|own| json!({ "kind": own.kind, "message": own.message })).collect::<Vec<_>>(),
            })
        };
        let summary = match &self.recordings.items[..] {
            [only] => self.statements(&only.prepared),
            _ => self.study_statements(),
        };
        Json::with_list(json!({ "summary": texts(summary) }), "recordings", self.recordings.items.len(), move |item| {
            recording(&self.recordings.items[item])
        })
    }

    fn tables(&self) -> Vec<Table> {
        let sentences = self.recordings.items.iter().flat_map(|item| {
            let statements = self.statements(&item.prepared).into_iter();
            statements.map(|statement| item.prepared.member.row([statement.text.into()]))
        });
        let summary = Table::new("summary", &["recording", "subject", "group", "sentence"], sentences);
        self.eigenvalues.iter().filter_map(|own| own.episode_tables()).flatten().chain([summary]).collect()
    }

    fn warnings(&self) -> &[String] {
        &self.recordings.warnings
    }

    fn resolved(&self) -> Vec<(&'static str, String)> {
        self.eigenvalues.iter().map(|own| ("window", own.window.to_string())).collect()
    }

    fn method(&self) -> String {
        let eigenvalues = self
            .eigenvalues
            .as_ref()
            .map_or_else(|_| self.recordings.preparation.clone(), |own| own.background_method());
        format!(
            "{eigenvalues} Factors and the t-SNE map are of covariances at 1–40 Hz unless a band was given. Granger links \
             are of {} round the cursor, by Wald's test and time reversal at a false discovery rate of 5 %.",
            words::seconds(plots::segment_length(self.recordings.first()) as f64 / self.recordings.first().rate_hz)
        )
    }
}

#[cfg(test)]
mod tests;
