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
    strata.values_mut().for_each(|stratum| stratum.shuffle(rng));
    strata.into_values().collect()
}

fn divided<'a>(units: impl Iterator<Item = (&'a Unit, bool)>) -> Split {
    let mut split = Split { train: Vec::new(), test: Vec::new() };
    units.for_each(|(unit, tested)| if tested { split.test.extend(unit) } else { split.train.extend(unit) });
    split
}

/// A fifth of each stratum is tested; a stratum of two or more keeps a unit on each side.
pub fn holdout(units: &[Unit], labels: &[usize], rng: &mut Rng) -> Split {
    let mut assigned = Vec::new();
    for stratum in strata(units, labels, rng) {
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

/// Labels shuffled as the null hypothesis allows: among units of one class each, and within the others.
pub fn shuffled_labels(units: &[Unit], labels: &[usize], rng: &mut Rng) -> Vec<usize> {
    let mut shuffled = labels.to_vec();
    let (pure, mixed): (Vec<&Unit>, Vec<&Unit>) =
        units.iter().partition(|unit| unit.iter().all(|&case| labels[case] == labels[unit[0]]));
    let mut classes: Vec<usize> = pure.iter().map(|unit| labels[unit[0]]).collect();
    classes.shuffle(rng);
    pure.iter().zip(classes).for_each(|(unit, class)| unit.iter().for_each(|&case| shuffled[case] = class));
    for unit in mixed {
        let mut own: Vec<usize> = unit.iter().map(|&case| labels[case]).collect();
        own.shuffle(rng);
        unit.iter().zip(own).for_each(|(&case, class)| shuffled[case] = class);
    }
    shuffled
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numerics::random;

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
