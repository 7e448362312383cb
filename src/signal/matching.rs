//! Agreeing on one list of channels and one sampling rate for all recordings of a study.

use std::collections::HashMap;

use super::Prepare;
use super::channels::{self, Defective, Screened};
use crate::common::error::{Error, Result};
use crate::common::words;
use crate::form::Interval;
use crate::recording::{Kind, Member, label, scalp};

/// What to take from one recording.
#[derive(Debug, Clone)]
pub struct Plan {
    /// Indices of the channels to deliver, in the study's order.
    pub channels: Vec<usize>,
    /// Those of them that are rebuilt from the others.
    pub repaired: Vec<usize>,
    /// The wanted channels that cannot be used as they are.
    pub defects: Vec<Defective>,
    pub rate_hz: f64,
    /// The times that hold no data; see [`super::dropouts`].
    pub dropouts: Vec<Interval>,
    /// A short fill at the end that is analysed all the same.
    pub fill: Option<Interval>,
    pub warnings: Vec<String>,
}

/// A plan or a refusal for each recording, and sentences on what was done to match them.
pub fn plan(
    members: &[Member],
    screened: Vec<Result<Screened>>,
    prepare: &Prepare,
) -> (Vec<Result<Plan>>, Vec<String>) {
    let mut plans: Vec<_> =
        members.iter().zip(screened).map(|(member, screened)| alone(member, &screened?, prepare)).collect();
    let mut warnings = match_channels(members, &mut plans);
    let rates = words::distinct(plans.iter().flatten().map(|plan| plan.rate_hz));
    if rates.len() > 1 {
        let lowest = rates.iter().copied().fold(f64::INFINITY, f64::min);
        for plan in plans.iter_mut().flatten() {
            plan.rate_hz = lowest;
        }
        let all = words::list(rates.into_iter().map(|rate| words::trimmed(rate, 3)));
        warnings.push(format!(
            "The recordings are sampled at {all} Hz; all were resampled to {} Hz.",
            words::trimmed(lowest, 3)
        ));
    }
    warnings.extend(mixed_grades(members, &plans));
    warnings.extend(mixed_references(members, &plans).filter(|_| prepare.reference == super::Reference::Recorded));
    (plans, warnings)
}

/// As the labels (`-REF`, `-LE`) or the sidecars name them.
fn mixed_references(members: &[Member], plans: &[Result<Plan>]) -> Option<String> {
    let mut with_reference = std::collections::BTreeMap::<String, Vec<&str>>::new();
    for (member, plan) in members.iter().zip(plans) {
        let (recording, Ok(plan)) = (member.recording(), plan) else { continue };
        let labelled = plan.channels.iter().find_map(|&index| label::reference(&recording.channels[index].name));
        if let Some(reference) = recording.reference.as_deref().or(labelled) {
            with_reference.entry(reference.to_uppercase()).or_default().push(&member.name);
        }
    }
    let listed: Vec<_> = with_reference.iter().map(|(name, own)| format!("{name} in {}", words::list(own))).collect();
    (listed.len() > 1).then(|| {
        format!(
            "The recordings differ in their reference ({}), which changes every correlation. Give them one, such as the \
             average (--reference average).",
            listed.join("; ")
        )
    })
}

fn mixed_grades(members: &[Member], plans: &[Result<Plan>]) -> Option<String> {
    let mut at_grade = std::collections::BTreeMap::<u8, Vec<&str>>::new();
    for (member, plan) in members.iter().zip(plans) {
        let recording = member.recording();
        let uses_meg =
            plan.iter().flat_map(|plan| &plan.channels).any(|&index| recording.channels[index].kind.is_meg());
        if let Some(grade) = recording.compensation_grade.filter(|_| uses_meg) {
            at_grade.entry(grade).or_default().push(&member.name);
        }
    }
    let listed: Vec<_> = at_grade.iter().map(|(grade, names)| format!("{grade} in {}", words::list(names))).collect();
    (listed.len() > 1).then(|| {
        format!(
            "The CTF recordings differ in gradient compensation grade ({}), which changes their noise and their \
             correlations. Save them at one grade before you compare them.",
            listed.join("; ")
        )
    })
}

fn alone(member: &Member, screened: &Screened, prepare: &Prepare) -> Result<Plan> {
    let all = &member.recording().channels;
    let defects: Vec<Defective> =
        screened.channels.iter().filter_map(|own| Some(Defective { index: own.index, defect: own.defect? })).collect();
    let directions = scalp::directions(all);
    let is_placed = |index: usize| all[index].kind == Kind::Eeg && directions[index].is_some();
    let can_repair = prepare.interpolate
        && screened.channels.iter().filter(|own| own.defect.is_none() && is_placed(own.index)).count() >= 4;
    let (repaired, lost): (Vec<Defective>, Vec<Defective>) =
        defects.iter().partition(|own| can_repair && is_placed(own.index));
    let describe =
        |list: &[Defective]| {
            words::list(list.iter().map(|Defective { index, defect }| {
                format!("{} ({})", label::plain(&all[*index].name), defect.phrase())
            }))
        };
    let channels: Vec<usize> = screened
        .channels
        .iter()
        .map(|own| own.index)
        .filter(|index| lost.iter().all(|own| own.index != *index))
        .collect();
    if channels.is_empty() {
        return Err(Error::settings(format!("no usable channel is left: {}", describe(&lost))));
    }
    let mut warnings = channels::remarks(all, prepare);
    if !lost.is_empty() {
        let why = if prepare.interpolate { ", as only EEG with known positions can be repaired" } else { "" };
        warnings.push(format!("Left out{why}: {}.", describe(&lost)));
    }
    if !repaired.is_empty() {
        warnings.push(format!("Rebuilt from their neighbours: {}.", describe(&repaired)));
    }
    let rates = words::distinct(channels.iter().map(|&index| all[index].rate_hz));
    let rate_hz = prepare.resample.unwrap_or(rates.iter().copied().fold(f64::INFINITY, f64::min));
    if rates.len() > 1 {
        warnings.push(format!(
            "The chosen channels differ in sampling rate; all were resampled to {} Hz.",
            words::trimmed(rate_hz, 3)
        ));
    }
    Ok(Plan {
        channels,
        repaired: repaired.iter().map(|own| own.index).collect(),
        defects,
        rate_hz,
        dropouts: Vec::new(),
        fill: None,
        warnings,
    })
}

/// Narrows every plan to the channels that all have. A recording that would cost the study
/// more than half of its usual channels is refused instead.
fn match_channels(members: &[Member], plans: &mut [Result<Plan>]) -> Vec<String> {
    let name = |member: usize, index: usize| members[member].recording().channels[index].name.as_str();
    let keys_of = |(member, plan): (usize, &Result<Plan>)| {
        let mut keys: Vec<String> =
            plan.iter().flat_map(|plan| &plan.channels).map(|&index| label::key(name(member, index))).collect();
        label::make_unique(&mut keys);
        keys
    };
    let mut keys: Vec<Vec<String>> = plans.iter().enumerate().map(keys_of).collect();
    let tally = |keys: &[Vec<String>]| {
        let mut holders = HashMap::<String, usize>::new();
        for key in keys.iter().flatten() {
            *holders.entry(key.clone()).or_default() += 1;
        }
        holders
    };
    let holders = tally(&keys);
    let typicality = |own: &&Vec<String>| own.iter().map(|key| holders[key] - 1).sum::<usize>();
    let usual = keys.iter().rev().filter(|own| !own.is_empty()).max_by_key(typicality).cloned().unwrap_or_default();
    for (plan, own) in plans.iter_mut().zip(&mut keys).filter(|(plan, _)| plan.is_ok()) {
        let shared = own.iter().filter(|key| usual.contains(key)).count();
        if 2 * shared < usual.len() {
            *plan = Err(Error::settings(format!(
                "it has only {shared} of the {} channels that are usual in this study",
                usual.len()
            )));
            own.clear();
        }
    }
    let (holders, present) = (tally(&keys), plans.iter().flatten().count());
    let common: Vec<&String> =
        keys.iter().find(|own| !own.is_empty()).into_iter().flatten().filter(|key| holders[*key] == present).collect();
    let (mut dropped, mut spellings) = (Vec::new(), Vec::new());
    for (member, (slot, own)) in plans.iter_mut().zip(&keys).enumerate() {
        let Ok(plan) = slot else { continue };
        let unshared = own.iter().zip(&plan.channels).filter(|(key, _)| holders[*key] < present);
        dropped.extend(unshared.map(|(_, &index)| label::plain(name(member, index))));
        let places: Vec<usize> = common.iter().filter_map(|key| own.iter().position(|other| other == *key)).collect();
        plan.channels = places.iter().map(|&place| plan.channels[place]).collect();
        plan.repaired.retain(|index| plan.channels.contains(index));
        spellings
            .push((places.is_sorted(), plan.channels.iter().map(|&index| name(member, index)).collect::<Vec<_>>()));
        if common.is_empty() {
            *slot = Err(Error::settings(
                "no channel is usable in every recording; repair bad channels or leave recordings out",
            ));
        }
    }
    let mut warnings = Vec::new();
    if !dropped.is_empty() {
        warnings.push(format!(
            "Left out everywhere because some recording lacks them or cannot use them: {}.",
            words::list(words::distinct(dropped))
        ));
    }
    if spellings.iter().any(|spelling| *spelling != spellings[0]) {
        warnings.push("The recordings name or order their channels differently; channels were matched by name.".into());
    }
    warnings
}
