//! Which recordings must stay on one side of every split, because they are or may be of one person.

use std::collections::BTreeMap;

use rayon::prelude::*;

use crate::analysis::columns::{Column, Levels};
use crate::common::words;
use crate::numerics::learn::splits::Unit;
use crate::numerics::matrix::Matrix;
use crate::numerics::{clusters, summary};
use crate::recording::columns::is_circumstance;
use crate::recording::{Member, naming};

/// More subjects than this who are alike share a site or a diagnosis rather than a head.
const MOST_ALIKE: usize = 16;
const MOST_LEVELS: usize = 8;

pub fn by_subject(members: &[&Member]) -> Vec<Unit> {
    let of_subject =
        |subject: &String| (0..members.len()).filter(|&case| members[case].entry.subject == *subject).collect();
    words::distinct(members.iter().map(|member| &member.entry.subject)).into_iter().map(of_subject).collect()
}

/// Makes one unit of all that hold any of `cases`.
pub fn joined(units: &[Unit], cases: &[usize]) -> Vec<Unit> {
    let (touched, mut apart): (Vec<Unit>, Vec<Unit>) =
        units.iter().cloned().partition(|unit| unit.iter().any(|case| cases.contains(case)));
    apart.push(touched.concat());
    apart
}

/// Sets of recordings, each from several units, whose signals are far nearer to each other than to the rest, or
/// nearest to each other where their names have a part in common.
pub fn alike(units: &[Unit], labels: &[usize], fingerprints: &[&[f64]], members: &[&Member]) -> Vec<Vec<usize>> {
    let n = units.len();
    let nearest = |a: &Unit, b: &Unit| {
        let pairs =
            a.iter().flat_map(|&a| b.iter().map(move |&b| summary::squared_distance(fingerprints[a], fingerprints[b])));
        pairs.fold(f64::INFINITY, f64::min).sqrt()
    };
    let below: Vec<Vec<f64>> =
        (0..n).into_par_iter().map(|a| (0..a).map(|b| nearest(&units[a], &units[b])).collect()).collect();
    let distances = Matrix::from_fn(n, n, |a, b| if a == b { 0.0 } else { below[a.max(b)][a.min(b)] });
    // A group that differs from the others is tight too.
    let is_small = |set: &[usize]| {
        let in_class = |class: usize| move |unit: &usize| units[*unit].iter().any(|&case| labels[case] == class);
        let is_minority = |class: usize| {
            2 * set.iter().copied().filter(in_class(class)).count() <= (0..n).filter(in_class(class)).count()
        };
        set.len() <= MOST_ALIKE && 3 * set.len() <= n && set.iter().all(|&unit| is_minority(labels[units[unit][0]]))
    };
    let cases_of = |set: Vec<usize>| {
        let mut cases: Vec<usize> = set.iter().flat_map(|&unit| units[unit].clone()).collect();
        cases.sort_unstable();
        cases
    };
    let classes: Vec<usize> = units.iter().map(|unit| labels[unit[0]]).collect();
    let clues: Vec<_> = units.iter().map(|unit| naming::clues(&members[unit[0]].entry.path)).collect();
    let namesakes = super::namesakes::confirmed(&distances, &classes, &clues);
    let mut tight = clusters::tight_sets(&distances, is_small);
    tight.retain(|set| !namesakes.iter().any(|family| set.iter().all(|unit| family.contains(unit))));
    let mut sets: Vec<Vec<usize>> = namesakes.into_iter().chain(tight).map(cases_of).collect();
    let columns = Column::all(members);
    let circumstances: Vec<Levels> =
        columns.iter().filter(|column| is_circumstance(column.heading)).map(Column::levels).collect();
    // With many levels, as of age, sharing one says that it is the same person rather than why they are alike.
    let is_most_of_a_level = |set: &[usize], Levels { names, of_recording }: &Levels| {
        let level = of_recording[set[0]];
        let size = of_recording.iter().filter(|own| **own == level).count();
        level.is_some()
            && names.len() <= MOST_LEVELS
            && set.iter().all(|&case| of_recording[case] == level)
            && 2 * set.len() > size
    };
    sets.retain(|set| !circumstances.iter().any(|levels| is_most_of_a_level(set, levels)));
    sets.sort();
    sets
}

/// "a and b; c, d and e; and 5 more such sets".
pub fn sets_in_words(sets: &[Vec<usize>], members: &[&Member]) -> String {
    const MOST: usize = 4;
    let named = sets.iter().take(MOST).map(|set| words::list(set.iter().map(|&case| &members[case].name)));
    let more = (sets.len() > MOST).then(|| format!("and {}", words::count(sets.len() - MOST, "more such set")));
    named.chain(more).collect::<Vec<_>>().join("; ")
}

/// Sets of recordings in one group and several units whose file names differ only in the run or session.
pub fn named_alike(units: &[Unit], members: &[&Member]) -> Vec<Vec<usize>> {
    let mut by_name = BTreeMap::<_, Vec<usize>>::new();
    for (case, entry) in members.iter().map(|member| &member.entry).enumerate() {
        let stem = entry.path.file_stem().unwrap_or_default().to_string_lossy();
        if let Some(person) = naming::person(&stem, entry.group.as_deref()).filter(|person| *person != stem) {
            by_name.entry((naming::key(&person), &entry.group, entry.path.parent())).or_default().push(case);
        }
    }
    let is_parted = |cases: &Vec<usize>| !units.iter().any(|unit| cases.iter().all(|case| unit.contains(case)));
    by_name.into_values().filter(is_parted).collect()
}
