//! A quality result in words, tables and JSON.

use super::Normalised;
use serde_json::{Map, Value, json};

use super::{Evaluation, Finding, Kind, Outcome, findings};
use crate::analysis::Item;
use crate::common::json::Json;
use crate::common::table::{Cell, Table, row};
use crate::common::words;
use crate::form::Choice;
use crate::numerics::embedding::indices::MOST_EXACT;
use crate::numerics::matrix;
use crate::recording::Member;

/// Where a point of the map comes from.
pub struct Moment<'a> {
    pub member: &'a Member,
    pub start_s: f64,
}

impl Outcome {
    pub fn point(&self, point: usize) -> Moment<'_> {
        let origin = self.points.origins[point];
        let Item { prepared, result } = &self.recordings.items[origin.item];
        Moment { member: &prepared.member, start_s: prepared.time_of(result.fit.windows[origin.window].start) }
    }

    pub fn window_s(&self) -> f64 {
        self.recordings.items[0].result.fit.length as f64 / self.recordings.first().rate_hz
    }

    pub fn is_estimated(&self) -> bool {
        self.points.origins.len() > MOST_EXACT
    }

    pub fn evaluation(&self) -> Option<&Evaluation> {
        self.evaluations.first().map(|entry| &*entry.evaluation)
    }

    pub fn findings_table(&self) -> Table {
        Table::new(
            "findings",
            &["rank", "kind", "finding"],
            self.findings
                .iter()
                .enumerate()
                .map(|(rank, finding)| row![rank + 1, finding.kind.label(), &finding.message]),
        )
    }

    /// A row for each recording.
    fn recordings_table(&self) -> Table {
        let about = |index: usize| {
            self.findings.iter().filter(move |finding| {
                finding.recordings[0] == index
                    || (finding.kind == Kind::Duplicate && finding.recordings.contains(&index))
            })
        };
        let kinds = |index: usize| words::distinct(about(index).map(|finding| finding.kind.label())).join(", ");
        let mut rows: Vec<(usize, Vec<Cell>)> = Vec::new();
        for item in &self.recordings.items {
            let (member, windows) = (&item.prepared.member, item.result.fit.windows.len());
            let outlying: usize = about(member.index)
                .filter(|finding| finding.kind == Kind::OutlyingWindows)
                .map(|finding| finding.spans_s.len())
                .sum();
            let subject = self.points.subjects.iter().position(|subject| *subject == member.entry.subject);
            let cohesion =
                self.evaluation().zip(subject).map_or(f64::NAN, |(evaluation, subject)| evaluation.cohesion[subject]);
            let numbers = row![
                windows,
                outlying,
                (findings::log_level(item) / 2.0).exp(),
                cohesion,
                about(member.index).count(),
                kinds(member.index)
            ];
            rows.push((member.index, member.row(numbers)));
        }
        for failure in &self.recordings.failures {
            let (entry, nan) = (&failure.entry, f64::NAN);
            rows.push((
                failure.index,
                row![
                    &failure.name,
                    &entry.subject,
                    entry.group.clone().unwrap_or_default(),
                    0.0,
                    nan,
                    nan,
                    nan,
                    1.0,
                    kinds(failure.index)
                ],
            ));
        }
        rows.sort_by_key(|row| row.0);
        let amplitude = format!("amplitude ({})", self.recordings.first().channels[0].unit);
        let columns =
            ["recording", "subject", "group", "windows", "outlying", &amplitude, "cohesion", "findings", "kinds"];
        Table::new("recordings", &columns, rows.into_iter().map(|(_, cells)| cells))
    }

    pub fn indices_table(&self) -> Table {
        let mut table = Table::new(
            "indices",
            &["clusters", "normalisation", "Fisher before", "silhouette before", "Fisher after", "silhouette after"],
            [],
        );
        for (clusters, by_subject) in [("subjects", true), ("groups", false)] {
            for Normalised { normalization, evaluation } in &self.evaluations {
                let found = if by_subject { evaluation.by_subject } else { evaluation.by_group };
                table.rows.push(row![
                    clusters,
                    normalization.label(),
                    found.before.fisher_ratio,
                    found.before.silhouette,
                    found.after.fisher_ratio,
                    found.after.silhouette
                ]);
            }
        }
        table
    }

    /// The name of the study's `recording`, whether it was used or not.
    pub fn name_of(&self, recording: usize) -> Option<&String> {
        let used = self.recordings.items.iter().map(|item| (item.prepared.member.index, &item.prepared.member.name));
        let failed = self.recordings.failures.iter().map(|failure| (failure.index, &failure.name));
        used.chain(failed).find(|entry| entry.0 == recording).map(|entry| entry.1)
    }

    fn position(&self, point: usize) -> &[f32] {
        if self.map.is_empty() { &[] } else { matrix::column(&self.map, point) }
    }
}

fn indices_json(evaluation: Option<&Evaluation>) -> Value {
    let unknown = json!({ "fisher_ratio": null, "silhouette": null });
    let unknown = json!({ "before": unknown, "after": unknown });
    evaluation.map_or_else(
        || json!({ "subject": unknown, "group": unknown }),
        |evaluation| json!({ "subject": evaluation.by_subject, "group": evaluation.by_group }),
    )
}

impl crate::analysis::Outcome for Outcome {
    fn json(&self) -> Json<'_> {
        let point = |point: usize| {
            let Moment { member, start_s } = self.point(point);
            json!({
                "recording": member.name,
                "subject": member.entry.subject,
                "group": member.entry.group,
                "start_s": start_s,
                "position": self.position(point),
            })
        };
        let finding = |finding: &Finding| {
            json!({
                "kind": finding.kind,
                "recordings": finding.recordings.iter().filter_map(|&index| self.name_of(index)).collect::<Vec<_>>(),
                "subjects": finding.subjects,
                "channels": finding.channels,
                "spans_s": finding.spans_s,
                "message": finding.message,
            })
        };
        let cohesion = self.evaluation().map(|evaluation| {
            self.points
                .subjects
                .iter()
                .cloned()
                .zip(evaluation.cohesion.iter().map(|&value| json!(value)))
                .collect::<Map<_, _>>()
        });
        let result = json!({
            "indices": indices_json(self.evaluation()),
            "estimated": self.is_estimated(),
            "trustworthiness": self.evaluation().map(|evaluation| evaluation.trustworthiness),
            "normalizations": self.evaluations.iter()
                .map(|Normalised { normalization: name, evaluation }| (name.word().to_owned(), indices_json(Some(evaluation))))
                .collect::<Map<_, _>>(),
            "cohesion": cohesion,
            "recognised": self.recognised,
            "findings": self.findings.iter().map(finding).collect::<Vec<_>>(),
        });
        Json::with_list(result, "points", self.points.origins.len(), point)
    }

    fn tables(&self) -> Vec<Table> {
        let point = |point: usize| {
            let Moment { member, start_s } = self.point(point);
            member.row(
                [start_s].into_iter().chain(self.position(point).iter().map(|&value| value.into())).map(Cell::from),
            )
        };
        let columns = ["recording", "subject", "group", "start_s", "x", "y", "z"];
        let points =
            Table::new("points", &columns[..4 + self.position(0).len()], (0..self.points.origins.len()).map(point));
        vec![self.findings_table(), self.recordings_table(), self.indices_table(), points]
    }

    fn resolved(&self) -> Vec<(&'static str, String)> {
        let Item { prepared: first, result: own } = &self.recordings.items[0];
        let seconds = |samples: usize| format!("{}s", words::trimmed(samples as f64 / first.rate_hz, 4));
        self.recordings
            .resolved([("window", seconds(own.fit.length)), ("overlap", seconds(own.fit.length - own.fit.step))])
    }

    fn warnings(&self) -> &[String] {
        &self.recordings.warnings
    }

    fn method(&self) -> String {
        let (settings, Item { prepared: first, result: own }) = (&self.settings, &self.recordings.items[0]);
        let neighbours = if self.evaluation().is_some_and(|evaluation| !evaluation.exact_neighbours) {
            ", approximate neighbours"
        } else {
            ""
        };
        format!(
            "{} Covariance matrices were computed in {} of {} overlapping by {}, normalised ({}), and mapped to {} \
             dimensions by t-SNE (perplexity {}, {} iterations from a principal-component start{neighbours}). \
             Clustering by subject and by group was measured by the Fisher ratio and the mean silhouette. Faults were \
             judged on the covariances by medians and median absolute deviations.",
            self.recordings.preparation,
            words::count(self.points.origins.len(), "window"),
            first.describe(own.fit.length),
            words::seconds((own.fit.length - own.fit.step) as f64 / first.rate_hz),
            settings.normalization.word(),
            settings.dimensions,
            words::number(self.points.perplexity(settings.perplexity)),
            settings.iterations,
        )
    }
}
