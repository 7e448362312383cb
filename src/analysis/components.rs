//! The independent components of a recording, to decide which to remove.

use super::{InReport, Procedure, Scope, Stage, Watcher};
use std::sync::Arc;

use serde_json::json;

use super::{Batch, Data};
use crate::analysis::Item;
use crate::common::error::Result;
use crate::common::json::Json;
use crate::common::memo::Weigh;
use crate::common::progress::Progress;
use crate::common::table::{Table, row};
use crate::form::{figure, settings};
use crate::numerics::matrix::{self, Matrix, product, view};
use crate::numerics::summary;
use crate::signal::cleaning::{self, Decomposition, FITTING_BAND};
use crate::signal::{Band, Prepare, Prepared, Reference, Removal};

/// Seconds shown at a time.
pub const EXCERPT_S: f64 = 10.0;

settings! {
    pub struct Settings {
        /// Where the time courses start, in seconds; by default at the largest blink.
        shown_time: Option<f64> = None => figure("From (s)"),
    }
}

pub struct Found {
    pub decomposition: Arc<Decomposition>,
    pub removed: Vec<usize>,
}

pub struct Outcome {
    /// Prepared without ICA, as recorded, in the band on which ICA is fitted.
    pub recordings: Batch<Found>,
}

impl Weigh for Outcome {}

/// A few seconds of a recording, each samples x columns.
pub struct Excerpt {
    pub start_s: f64,
    pub courses: Matrix,
    pub before: Matrix,
    pub after: Matrix,
}

impl Procedure for Settings {
    type Outcome = Outcome;

    const ABOUT: &str = "Independent components, to find and remove blinks";
    const USUAL_SCOPE: Scope = Scope::Recording;
    const IN_REPORT: InReport = InReport::Never;
    const STAGE: Stage = Stage::Preparing;

    fn run(&self, data: &Data, _: Watcher<Outcome>, progress: &Progress) -> Result<Outcome> {
        run(data, self, progress)
    }

    /// It keeps nothing on disk.
    fn precompute(&self, _: &Data, _: &Progress) -> Result<()> {
        Ok(())
    }
}

pub fn run(data: &Data, _: &Settings, progress: &Progress) -> Result<Outcome> {
    let prepare = Prepare {
        ica: Removal::Off,
        reference: Reference::Recorded,
        band: Band::Usual,
        notch: None,
        span: None,
        ..data.prepare.clone()
    };
    let batch = Data { prepare, ..data.clone() }.prepared_unscaled(Some(FITTING_BAND), progress)?;
    let mut recordings = batch.each("Finding independent components", 1, progress, |prepared, ()| {
        let decomposition = cleaning::decompose(prepared, &data.prepare, &data.memo, progress)?;
        Ok(Found { removed: decomposition.chosen(&data.prepare.ica)?, decomposition })
    })?;
    recordings.warn(|_, found| found.decomposition.doubt());
    Ok(Outcome { recordings })
}

impl Found {
    /// What is removed, or else what is suggested.
    pub fn highlighted(&self) -> Vec<usize> {
        if self.removed.is_empty() { self.decomposition.suggested() } else { self.removed.clone() }
    }

    pub fn excerpt(&self, prepared: &Prepared, start_s: Option<f64>, progress: &Progress) -> Result<Excerpt> {
        let (unmixing, length) = (&self.decomposition.components.unmixing, (EXCERPT_S * prepared.rate_hz) as usize + 2);
        let wanted = match (start_s, self.highlighted().first()) {
            (Some(start_s), _) => prepared.member.recording().sample_at(start_s, prepared.rate_hz),
            (None, None) => 0,
            (None, Some(&component)) => {
                let first = &prepared.segments[0].samples;
                let early = first.start..first.end.min(first.start + 12 * length);
                let course = product(
                    prepared.read(early.clone(), progress)?.rows().part(&early),
                    view(unmixing).subcols(component, 1),
                );
                summary::position_of_max(course.iter().map(|value| value.abs())).unwrap_or(0).saturating_sub(length / 2)
            }
        };
        let segment = &prepared.segments
            [prepared.segments.partition_point(|segment| segment.samples.start <= wanted).max(1) - 1]
            .samples;
        let start = wanted.min(segment.end.saturating_sub(length)).max(segment.start);
        let before = prepared.read(start..segment.end.min(start + length), progress)?.into_matrix();
        let after = product(view(&before), view(&self.decomposition.components.without(&self.highlighted())));
        Ok(Excerpt { start_s: prepared.time_of(start), courses: product(view(&before), view(unmixing)), before, after })
    }
}

impl super::Outcome for Outcome {
    fn json(&self) -> Json<'_> {
        let recording = |Item { prepared, result: Found { decomposition, removed } }: &Item<Found>| {
            let component = |k: usize| {
                json!({
                    "number": k + 1,
                    "variance_share": decomposition.components.shares[k],
                    "eye_correlation": decomposition.ocular[k],
                    "suggested": decomposition.suggested().contains(&k),
                    "removed": removed.contains(&k),
                    "pattern": matrix::column(&decomposition.components.mixing, k),
                })
            };
            let (entry, components): (_, Vec<_>) =
                (&prepared.member.entry, (0..decomposition.components.shares.len()).map(component).collect());
            json!({
                "file": entry.file_name(),
                "subject": entry.subject,
                "group": entry.group,
                "channels": prepared.names(),
                "converged": decomposition.components.converged,
                "components": components,
            })
        };
        Json::with_list(json!({}), "recordings", self.recordings.items.len(), move |item| {
            recording(&self.recordings.items[item])
        })
    }

    fn tables(&self) -> Vec<Table> {
        let mut table = Table::new(
            "components",
            &["recording", "subject", "group", "component", "variance_share", "eye_correlation", "removed"],
            [],
        );
        for Item { prepared, result: Found { decomposition, removed } } in &self.recordings.items {
            for (k, (&share, &ocular)) in decomposition.components.shares.iter().zip(&decomposition.ocular).enumerate()
            {
                table.rows.push(prepared.member.row(row![k + 1, share, ocular, usize::from(removed.contains(&k))]));
            }
        }
        vec![table]
    }

    fn resolved(&self) -> Vec<(&'static str, String)> {
        self.recordings.resolved([])
    }

    fn warnings(&self) -> &[String] {
        &self.recordings.warnings
    }

    fn method(&self) -> String {
        let count = self.recordings.items[0].result.decomposition.components.shares.len();
        format!(
            "{} Symmetric FastICA with the tanh contrast was run on the first {count} principal components.",
            self.recordings.preparation
        )
    }
}
