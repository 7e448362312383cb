//! Recordings whose names have a part in common, and whose signals show that this part stands for the person.

use std::collections::BTreeMap;

use crate::numerics::matrix::Matrix;
use crate::numerics::summary;

/// The chance below which a way of reading the names counts as confirmed.
const LEVEL: f64 = 0.001;

/// Sets of points of one class with a clue in common, for those kinds of clue that the distances confirm.
/// `clues[point][kind]` is a part of the point's name or path.
pub fn confirmed(distances: &Matrix, classes: &[usize], clues: &[Vec<Option<String>>]) -> Vec<Vec<usize>> {
    let mut sets: Vec<Vec<usize>> = (0..classes.len()).map(|point| vec![point]).collect();
    let kinds = clues.first().map_or(0, Vec::len);
    let clue = |point: usize, kind: usize| clues[point][kind].as_ref();
    // Runs may first join into sessions, and those into people.
    loop {
        let nearest: Vec<Option<usize>> = (0..sets.len()).map(|set| nearest(set, &sets, distances, classes)).collect();
        let of_sets: Vec<usize> = sets.iter().map(|set| classes[set[0]]).collect();
        let mut best: Option<(f64, Vec<Vec<usize>>)> = None;
        for kind in 0..kinds {
            let mut sharing = BTreeMap::<_, Vec<usize>>::new();
            for (place, set) in sets.iter().enumerate() {
                // A set without this clue stands alone.
                sharing.entry((of_sets[place], clue(set[0], kind).ok_or(place))).or_default().push(place);
            }
            let families: Vec<Vec<usize>> = sharing.into_values().collect();
            let chance = chance(&families, &nearest, &of_sets);
            if chance < best.as_ref().map_or(LEVEL, |(least, _)| *least) {
                best = Some((chance, families));
            }
        }
        let Some((_, families)) = best else { break };
        sets = families.iter().map(|family| family.iter().flat_map(|&set| sets[set].clone()).collect()).collect();
    }
    sets.retain(|set| set.len() > 1);
    sets
}

/// The other set of its class that comes nearest to `own`.
fn nearest(own: usize, sets: &[Vec<usize>], distances: &Matrix, classes: &[usize]) -> Option<usize> {
    let closeness = |other: usize| {
        if other == own || classes[sets[other][0]] != classes[sets[own][0]] {
            return f64::NAN;
        }
        let all = sets[own].iter().flat_map(|&a| sets[other].iter().map(move |&b| distances[(a, b)]));
        -all.fold(f64::INFINITY, f64::min)
    };
    summary::position_of_max((0..sets.len()).map(closeness))
}

/// Chernoff's bound on the chance that so many sets would be nearest to one of their own family, if names said
/// nothing. It counts half of the sets, since neighbours are often mutual.
fn chance(families: &[Vec<usize>], nearest: &[Option<usize>], classes: &[usize]) -> f64 {
    let (mut count, mut hits, mut expected) = (0.0, 0.0, 0.0);
    for family in families.iter().filter(|family| family.len() > 1) {
        let class = classes[family[0]];
        // One or two families in a group are sites or batches rather than people.
        if families.iter().filter(|other| classes[other[0]] == class).count() < 3 {
            return 1.0;
        }
        let others = classes.iter().filter(|&&other| other == class).count() - 1;
        for &set in family {
            count += 1.0;
            hits += f64::from(nearest[set].is_some_and(|other| family.contains(&other)));
            expected += (family.len() - 1) as f64 / others as f64;
        }
    }
    if hits <= expected.max(count / 2.0) {
        return 1.0;
    }
    let term = |found: f64, expected: f64| if found > 0.0 { found * (found / expected).ln() } else { 0.0 };
    (-0.5 * (term(hits, expected) + term(count - hits, count - expected))).exp()
}
