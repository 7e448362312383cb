//! The page of what looks wrong: a row for each recording, which unfolds into its findings.

use crate::analysis::quality::{Finding, Kind, Outcome, RECOGNISABLE};
use crate::common::error::Fix;
use crate::common::table::{Table, row};
use crate::common::words;
use crate::figure::{Knob, Link, PAGE, Page, RowActions};
use crate::form::Choice;
use crate::numerics::summary;
use crate::recording::label;

const ALL: &str = "all recordings";

pub fn verdict(outcome: &Outcome) -> String {
    let total = outcome.recordings.items.len() + outcome.recordings.failures.len();
    let concerned = |is_counted: &dyn Fn(Kind) -> bool| {
        words::distinct(outcome.findings.iter().filter(|finding| is_counted(finding.kind)).flat_map(Finding::concerned))
    };
    let faulty = concerned(&|kind| {
        !matches!(kind, Kind::OutlyingWindows | Kind::Settling | Kind::NoData | Kind::PossibleBridge | Kind::Fill)
    });
    let borderline = concerned(&|kind| kind == Kind::PossibleBridge).iter().filter(|own| !faulty.contains(own)).count();
    let (recordings, windows) =
        (words::count(total, "recording"), words::count(outcome.points.origins.len(), "window"));
    let has = |count: usize| if count == 1 { "has" } else { "have" };
    let mut verdict = match faulty.len() {
        _ if outcome.findings.is_empty() => return format!("Nothing looks wrong in {windows} of {recordings}."),
        0 if borderline > 0 => format!("{borderline} of {recordings} may have bridged channels; no fault is clear."),
        0 => {
            let outlying = outcome.findings.iter().filter(|finding| finding.kind == Kind::OutlyingWindows);
            let most = outlying.max_by(|a, b| covered_s(a).total_cmp(&covered_s(b))).map(|finding| {
                let whose =
                    outcome.name_of(finding.recordings[0]).filter(|_| total > 1).map(|name| format!(" of {name}"));
                let (start_s, end_s) = summary::extent(finding.spans_s.iter().flatten().copied());
                let (length, whose) = (words::seconds(covered_s(finding).round()), whose.unwrap_or_default());
                format!(" In all {length}{whose}, within {}, are unlike the rest.", words::span(start_s, end_s))
            });
            format!("No channel or recording looks wrong in {windows}.{}", most.unwrap_or_default())
        }
        count => {
            let more =
                if borderline > 0 { format!(", and {borderline} more may have a bridge") } else { String::new() };
            format!("{count} of {recordings} {} a clear fault in a channel or as a whole{more}.", has(count))
        }
    };
    match concerned(&|kind| kind == Kind::NoData).len() {
        0 => {}
        _ if total == 1 => verdict += " Part of it holds no data, and is left out.",
        count => verdict += &format!(" {count} {} stretches with no data, which are left out.", has(count)),
    }
    verdict
}

/// `shown` names the recording to unfold.
pub fn page(outcome: &Outcome, shown: &str) -> Page {
    let name = |recording: usize| outcome.name_of(recording).cloned().unwrap_or_default();
    let of_recording = |recording: usize| -> Vec<&Finding> {
        outcome.findings.iter().filter(|finding| finding.recordings[0] == recording).collect()
    };
    let recordings = words::distinct(outcome.findings.iter().map(|finding| finding.recordings[0]));
    let unfolded = recordings.iter().copied().find(|&recording| recordings.len() == 1 || name(recording) == shown);
    let (mut table, mut actions) = (Table::new("findings", &["rank", "recording", "findings"], []), Vec::new());
    if let Some(recording) = unfolded {
        table.columns = ["rank", "kind", "finding"].map(String::from).into();
        for (rank, finding) in of_recording(recording).into_iter().enumerate() {
            table.rows.push(row![rank + 1, finding.kind.label(), &finding.message]);
            actions.push(actions_of(finding));
        }
    } else {
        for (rank, &recording) in recordings.iter().enumerate() {
            let (text, own_actions) = match of_recording(recording)[..] {
                [only] => {
                    let text = only.message.strip_prefix(&format!("{}: ", name(recording))).unwrap_or(&only.message);
                    (format!("{}: {text}", only.kind.label()), actions_of(only))
                }
                ref several => {
                    let unfold = Link::Set(Fix::new("List its findings", "shown-findings", name(recording)));
                    (summary(several), RowActions { show: Some(unfold), ..RowActions::default() })
                }
            };
            table.rows.push(row![rank + 1, name(recording), text]);
            actions.push(own_actions);
        }
    }
    let choices = [ALL.to_owned()].into_iter().chain(recordings.iter().map(|&recording| name(recording))).collect();
    let knob =
        (recordings.len() > 1).then(|| Knob::one_of("shown-findings", choices, unfolded.map_or(ALL.into(), name)));
    let back =
        unfolded.filter(|_| recordings.len() > 1).map(|_| Fix::new("Back to all recordings", "shown-findings", ""));
    let unrecognised = outcome.recognised.filter(|&share| share < RECOGNISABLE).map(|share| {
        format!(
            "Only {} of the recordings are nearest to another of their own subject, so this study cannot show whether \
             one is mislabelled.",
            words::percent(share)
        )
    });
    Page::new(verdict(outcome), []).notes(unrecognised).knobs(knob).offers(back).listing(table, actions)
}

/// "Bridged channels: F2–F4 and C1–Cz. Outlying windows: 3."
fn summary(findings: &[&Finding]) -> String {
    let detail = |finding: &&Finding| match finding.kind {
        Kind::OutlyingWindows => Some(finding.spans_s.len().to_string()),
        Kind::NoData | Kind::Settling | Kind::Fill => {
            Some(words::list(finding.spans_s.iter().map(|&[start, end]| words::span(start, end))))
        }
        _ if finding.channels.is_empty() => None,
        _ => Some(finding.channels.iter().map(|name| label::plain(name)).collect::<Vec<_>>().join("–")),
    };
    let of_kind = |same: &[&Finding]| match same.iter().filter_map(detail).collect::<Vec<_>>()[..] {
        [] => format!("{}.", same[0].kind.label()).replace("?.", "?"),
        ref details => format!("{}: {}.", same[0].kind.label(), words::list(details)),
    };
    findings.chunk_by(|a, b| a.kind == b.kind).map(of_kind).collect::<Vec<_>>().join(" ")
}

fn actions_of(finding: &Finding) -> RowActions {
    let [start_s, end_s] = finding.spans_s.first().copied().unwrap_or_default();
    let show = match finding.kind {
        Kind::Unusable => None,
        Kind::Duplicate | Kind::WrongSubject | Kind::OutlyingRecording => Some(Link::Set(
            Fix::new("Show on the map", "highlight", crate::form::join(&finding.subjects))
                .and("color-by", "subject")
                .and(PAGE, "Map"),
        )),
        _ => Some(Link::Traces { recording: finding.recordings[0], start_s, duration_s: end_s - start_s }),
    };
    RowActions { show, exclude: finding.exclusion.clone(), ..RowActions::default() }
}

/// Its spans may overlap, and come in any order.
fn covered_s(finding: &Finding) -> f64 {
    let mut spans = finding.spans_s.clone();
    spans.sort_by(|a, b| a[0].total_cmp(&b[0]));
    let (mut total_s, mut reached_s) = (0.0, f64::NEG_INFINITY);
    for [start_s, end_s] in spans {
        total_s += (end_s - start_s.max(reached_s)).max(0.0);
        reached_s = reached_s.max(end_s);
    }
    total_s
}
