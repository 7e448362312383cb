//! Finding the conditions that a recording's own labels suggest.

use super::Settings;
use super::pieces::ELSEWHERE;
use crate::analysis::Batch;
use crate::common::words;
use crate::signal::Prepared;

/// The labels of spans long enough to be a state, in order of their first appearance.
pub fn lasting_labels(prepared: &Prepared) -> Vec<String> {
    const SHORTEST_S: f64 = 4.0;
    let spans = prepared.events.iter().filter(|event| event.duration_s >= SHORTEST_S && !event.is_bad());
    let usable = spans.filter(|event| !super::pieces::covered(prepared, event, None).is_empty());
    words::distinct(usable.map(|event| &event.label)).into_iter().cloned().collect()
}

pub fn found(batch: &Batch<()>, settings: &Settings) -> Settings {
    let groups = words::distinct(batch.items.iter().filter_map(|item| item.prepared.member.entry.group.as_ref()));
    if !settings.find_conditions || !settings.labels.is_empty() || settings.step.is_some() || groups.len() > 1 {
        return settings.clone();
    }
    let (first, mut labels) = (batch.first(), lasting_labels(batch.first()));
    let has_them = |prepared: &Prepared| {
        let own = lasting_labels(prepared);
        own.len() == labels.len() && labels.iter().all(|label| own.contains(label))
    };
    let are_shared = batch.items.iter().all(|item| has_them(&item.prepared));
    if labels.len() == 1 {
        let rest: usize = super::pieces::elsewhere(first, &labels).iter().map(|stretch| stretch.samples.len()).sum();
        if 10 * rest > first.usable_samples() {
            labels.insert(0, ELSEWHERE.into());
        }
    }
    if !are_shared || labels.len() != 2 {
        return settings.clone();
    }
    Settings { labels, pool: settings.pool || settings.segment.is_none(), ..settings.clone() }
}
