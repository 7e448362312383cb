//! Stratified divisions of cases into training and test parts that never part the cases of one unit.

use rand::seq::SliceRandom;

use crate::numerics::random::Rng;

#[derive(Debug, Clone)]
pub struct Split {
    pub train: Vec<usize>,
    pub test: Vec<usize>,
}

/// Cases that must stay together, such as the recordings of one person.
pub type Unit = Vec<usize>;

/// The units, shuffled within strata of units that hold the same classes.
pub fn strata<'a>(units: &'a [Unit], labels: &[usize], rng: &mut Rng) -> Vec<Vec<&'a Unit>> {
    let mut strata = std::collections::BTreeMap::<Vec<usize>, Vec<&Unit>>::new();
    for unit in units {
        let mut classes: Vec<usize> = unit.iter().map(|&case| labels[case]).collect();
        classes.sort_unstable();
        classes.dedup();
        strata.entry(classes).or_default().push(unit);
    }
    for stratum in strata.values_mut() {
        stratum.shuffle(rng);
    }
    strata.into_values().collect()
}

fn divided<'a>(units: impl Iterator<Item = (&'a Unit, bool)>) -> Split {
    let mut split = Split { train: Vec::new(), test: Vec::new() };
    for (unit, tested) in units {
        if tested {
            split.test.extend(unit)
        } else {
            split.train.extend(unit)
        };
    }
    split
}

/// A fifth of each stratum is tested; a stratum of two or more keeps a unit on each side.
/// Units that are alone in their strata form one together, or they would never be tested.
pub fn holdout(units: &[Unit], labels: &[usize], rng: &mut Rng) -> Split {
    let (mut assigned, mut strata) = (Vec::new(), strata(units, labels, rng));
    if strata.iter().filter(|stratum| stratum.len() == 1).count() > 1 {
        let mut lone: Vec<&Unit> = strata.extract_if(.., |stratum| stratum.len() == 1).flatten().collect();
        lone.shuffle(rng);
        strata.push(lone);
    }
    for stratum in strata {
        let tested = ((stratum.len() + 2) / 5).max(1).min(stratum.len() - 1);
        assigned.extend(stratum.into_iter().enumerate().map(|(place, unit)| (unit, place < tested)));
    }
    divided(assigned.into_iter())
}

/// Each unit is tested in exactly one of at most `count` splits.
pub fn folds(units: &[Unit], labels: &[usize], count: usize, rng: &mut Rng) -> Vec<Split> {
    let (dealt, count) = (strata(units, labels, rng).concat(), count.min(units.len()));
    (0..count)
        .map(|fold| divided(dealt.iter().enumerate().map(|(place, &unit)| (unit, place % count == fold))))
        .collect()
}

/// Tests the cases of each site in turn. A unit with a case there is kept out of training altogether.
pub fn by_site(units: &[Unit], site_of: &[Option<usize>], sites: usize) -> Vec<Split> {
    let split = |site: usize| {
        let is_there = |case: &usize| site_of[*case] == Some(site);
        Split {
            train: units.iter().filter(|unit| !unit.iter().any(is_there)).flatten().copied().collect(),
            test: units.iter().flatten().copied().filter(is_there).collect(),
        }
    };
    (0..sites).map(split).collect()
}

/// Labels shuffled as the null hypothesis allows: among units of one class each, and within the others.
pub fn shuffled_labels(units: &[Unit], labels: &[usize], rng: &mut Rng) -> Vec<usize> {
    let mut shuffled = labels.to_vec();
    let (pure, mixed): (Vec<&Unit>, Vec<&Unit>) =
        units.iter().partition(|unit| unit.iter().all(|&case| labels[case] == labels[unit[0]]));
    let mut classes: Vec<usize> = pure.iter().map(|unit| labels[unit[0]]).collect();
    classes.shuffle(rng);
    for (unit, class) in pure.iter().zip(classes) {
        for &case in *unit {
            shuffled[case] = class;
        }
    }
    for unit in mixed {
        let mut own: Vec<usize> = unit.iter().map(|&case| labels[case]).collect();
        own.shuffle(rng);
        for (&case, class) in unit.iter().zip(own) {
            shuffled[case] = class;
        }
    }
    shuffled
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numerics::random;

    #[test]
    fn a_test_part_is_never_empty_and_a_visitor_to_a_site_never_trains_for_it() {
        let units = [vec![0, 1], vec![2, 3], vec![4, 5], vec![6, 7, 8]];
        assert!(!holdout(&units, &[0, 1, 0, 2, 1, 2, 0, 1, 2], &mut random::stream(0, 0)).test.is_empty());
        let sites = [0, 0, 0, 1, 1, 1, 1, 1, 1].map(Some);
        let first = &by_site(&units, &sites, 2)[0];
        assert_eq!((&first.train[..], &first.test[..]), (&[4, 5, 6, 7, 8][..], &[0, 1, 2][..]));
    }

    #[test]
    fn no_unit_is_parted_and_each_class_gives_a_fifth() {
        let units: Vec<Unit> = (0..30).map(|unit| vec![2 * unit, 2 * unit + 1]).collect();
        let labels: Vec<usize> = (0..60).map(|case| usize::from(case >= 20)).collect();
        let mut rng = random::stream(0, 0);
        let mut splits = folds(&units, &labels, 5, &mut rng);
        let mut tested: Vec<usize> = splits.iter().flat_map(|split| split.test.clone()).collect();
        tested.sort_unstable();
        assert_eq!(tested, (0..60).collect::<Vec<_>>());
        splits.push(holdout(&units, &labels, &mut rng));
        for split in splits {
            assert!(split.test.iter().all(|case| !split.train.contains(&(case ^ 1))));
            assert_eq!((split.test.len(), split.test.iter().filter(|&&case| labels[case] == 0).count()), (12, 4));
        }
    }
}
