//! Which events are worth cutting trials round.

use std::collections::HashMap;

use crate::analysis::Batch;
use crate::common::error::Fix;
use crate::common::words;
use crate::form;
use crate::recording::Event;

const FEWEST_TRIALS: usize = 5;
/// A longer event is a state, such as a stage of sleep.
const LONGEST_S: f64 = 20.0;
const RESTING: &[&str] =
    &["rest", "baseline", "fixation", "fix", "iti", "pause", "break", "boundary", "edge", "segment", "sync"];

fn events(recordings: &Batch<()>) -> impl Iterator<Item = &Event> {
    recordings.items.iter().flat_map(|item| &item.prepared.events).filter(|event| !event.is_bad())
}

/// The labels that recur and how often, the commonest first and then in order of appearance.
pub fn counted(recordings: &Batch<()>) -> Vec<(&String, usize)> {
    let (mut counts, mut place_of) = (Vec::<(&String, usize)>::new(), HashMap::new());
    for event in events(recordings) {
        let place = *place_of.entry(&event.label).or_insert(counts.len());
        counts.resize(counts.len().max(place + 1), (&event.label, 0));
        counts[place].1 += 1;
    }
    counts.retain(|(_, count)| *count > 1);
    counts.sort_by_key(|(_, count)| std::cmp::Reverse(*count));
    counts
}

/// The commonest event that marks neither rest nor a state.
pub fn task(recordings: &Batch<()>) -> Option<String> {
    let counts = counted(recordings);
    let is_task = |&&(label, count): &&(&String, usize)| {
        let own = || events(recordings).filter(|event| event.label == *label);
        let is_called_rest =
            label.split(|c: char| !c.is_alphabetic()).any(|word| RESTING.contains(&word.to_lowercase().as_str()));
        count >= FEWEST_TRIALS
            && !is_called_rest
            && own().all(|event| event.duration_s <= LONGEST_S)
            && !parts_the_others(recordings, label)
    };
    counts.iter().find(is_task).map(|(label, _)| (*label).clone())
}

/// Whether it lasts, and comes between every two of several other kinds of event, as rest does between tasks.
fn parts_the_others(recordings: &Batch<()>, label: &String) -> bool {
    let own: Vec<&Event> = recordings.first().events.iter().filter(|event| !event.is_bad()).collect();
    let others = words::distinct(own.iter().map(|event| &event.label).filter(|other| *other != label).take(200));
    others.len() > 1
        && own.iter().all(|event| event.label != *label || event.duration_s > 0.5)
        && own.windows(2).all(|pair| (pair[0].label == *label) != (pair[1].label == *label))
}

/// The commonest events with their counts, but for those `in_use`.
pub fn on_offer(recordings: &Batch<()>, in_use: &[String]) -> Vec<Fix> {
    let others = counted(recordings).into_iter().filter(|(label, _)| !in_use.contains(label)).take(5);
    let offer = |(label, count): (&String, usize)| {
        Fix::new(format!("{label} ({count})"), "event", form::join([label]))
            .and("versus", "")
            .and("continuous", false)
            .and("pieces", "")
    };
    others.map(offer).collect()
}
