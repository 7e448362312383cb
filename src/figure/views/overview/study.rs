//! A study at a glance: a row for each recording, with a small timeline and its quality.

use crate::analysis::overview::Outcome;
use crate::analysis::spectrum::Background;
use crate::common::error::Fix;
use crate::common::table::{Table, row};
use crate::figure::{Figure, Link, PAGE, Page, RowActions};
use crate::numerics::summary;
use crate::signal::Prepared;

/// The largest eigenvalue in each part of the recording. The upper half of the heights is for episodes.
fn timeline(background: &Background) -> String {
    const PARTS: usize = 20;
    const HEIGHTS: [char; 8] = ['▁', '▂', '▃', '▄', '▅', '▆', '▇', '█'];
    let (fit, largest) = (&background.fit, background.fit.largest());
    let height = |window: usize| match largest[window] / fit.thresholds[window] {
        beyond @ 1.0.. => 4.0 + 2.0 * beyond.log10(),
        _ => 2.9 * (largest[window] / fit.usual[window]).ln() / (fit.thresholds[window] / fit.usual[window]).ln(),
    };
    let part = |place: usize| {
        let first = place * largest.len() / PARTS;
        let windows = first..((place + 1) * largest.len() / PARTS).max(first + 1);
        HEIGHTS[(summary::extent(windows.map(height)).1 as usize).min(HEIGHTS.len() - 1)]
    };
    (0..PARTS).map(part).collect()
}

pub fn page(outcome: &Outcome, shown: &Prepared) -> Page {
    let columns = ["recording", "group", "length (s)", "timeline", "sustained", "brief", "% unusual", "quality"];
    let (mut table, mut actions, mut current) = (Table::new("recordings", &columns, []), Vec::new(), None);
    for prepared in outcome.recordings.items.iter().map(|item| &*item.prepared) {
        let (member, background) = (&prepared.member, outcome.background(prepared));
        let count = |is_sustained: bool| {
            background.map_or(f64::NAN, |own| {
                own.episodes.iter().filter(|episode| episode.is_sustained() == is_sustained).count() as f64
            })
        };
        let faults = outcome.faults_in_words(prepared);
        current = current.or((member.index == shown.member.index).then_some(table.rows.len()));
        table.rows.push(row![
            &member.name,
            member.entry.group.clone().unwrap_or_default(),
            member.recording().duration_s(),
            background.map(timeline).unwrap_or_default(),
            count(true),
            count(false),
            background.map_or(f64::NAN, |own| (1000.0 * own.episode_share()).round() / 10.0),
            if faults.is_empty() && matches!(outcome.faults, Some(Ok(_))) {
                "no fault".into()
            } else {
                faults.join("; ")
            },
        ]);
        let show = Some(Link::Set(Fix::new("Show its overview", PAGE, "One recording")));
        actions.push(RowActions { focus: Some(member.index), show, ..RowActions::default() });
    }
    for failure in &outcome.recordings.failures {
        let (group, nan) = (failure.entry.group.clone().unwrap_or_default(), f64::NAN);
        table.rows.push(row![&failure.name, group, nan, "", nan, nan, nan, &failure.reason]);
        actions.push(RowActions::default());
    }
    let title = format!("{}: the largest eigenvalue against the background", shown.member.name);
    let course =
        outcome.against(shown, None).map(|against| Figure::new("timeline", title, [against.course()]).aspect(3.5));
    let mut page = super::stating(outcome.study_statements(), shown, Vec::from_iter(course))
        .tip("Click a row, or use the up and down keys, to go through the recordings.")
        .listing(table, actions);
    if let Some(listing) = &mut page.listing {
        listing.current = current;
    }
    page
}
