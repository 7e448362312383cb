//! The recordings as cases: their features, their classes, and which must never be parted.

use super::features::{Recipe, Vectors};
use crate::analysis::{Batch, duplicates};
use crate::error::{Error, Result};
use crate::memo::Key;
use crate::numerics::learn::splits::Unit;
use crate::numerics::matrix::Matrix;
use crate::words;

/// Two to learn from and one to test on.
const FEWEST_SUBJECTS: usize = 3;

pub struct Cohort {
    pub classes: Vec<String>,
    /// The class of each recording.
    pub labels: Vec<usize>,
    /// One subject's recordings, joined with those of anyone who has a copy of one.
    pub units: Vec<Unit>,
    /// For each recipe, recordings x features.
    pub(super) features: Vec<Matrix>,
    /// For each recipe, a digest of its features and of all the above.
    pub(super) keys: Vec<Key>,
}

impl Cohort {
    /// Also returns warnings.
    pub fn of(described: &Batch<Vectors>, recipes: &[Recipe]) -> Result<(Self, Vec<String>)> {
        let members: Vec<_> = described.items.iter().map(|item| &item.0.member).collect();
        let classes = words::distinct(members.iter().filter_map(|member| member.entry.group.clone()));
        let labels: Vec<usize> = members
            .iter()
            .map(|member| classes.iter().position(|class| member.entry.group.as_ref() == Some(class)).unwrap_or(0))
            .collect();
        let of_subject =
            |subject: &String| (0..members.len()).filter(|&case| members[case].entry.subject == *subject).collect();
        let mut units: Vec<Unit> =
            words::distinct(members.iter().map(|member| &member.entry.subject)).into_iter().map(of_subject).collect();
        let mut warnings = Vec::new();
        for copies in duplicates::find(&described.items.iter().map(|item| &item.1.signature).collect::<Vec<_>>()) {
            let (joined, apart): (Vec<Unit>, Vec<Unit>) =
                units.into_iter().partition(|unit| unit.iter().any(|case| copies.contains(case)));
            units = [apart, vec![joined.concat()]].concat();
            let names = words::list(copies.iter().map(|&case| &members[case].name));
            warnings.push(format!(
                "{names} are identical recordings (duplicates). They stay on one side of every split, but still count \
                 as separate subjects in the group tests."
            ));
        }
        let subjects =
            |class: usize| units.iter().filter(|unit| unit.iter().any(|&case| labels[case] == class)).count();
        if classes.len() < 2 || (0..classes.len()).any(|class| subjects(class) < FEWEST_SUBJECTS) {
            let sizes =
                words::list(classes.iter().enumerate().map(|(class, name)| format!("{name} has {}", subjects(class))));
            return Err(Error::settings(format!(
                "classifying needs at least {FEWEST_SUBJECTS} different subjects in each of two or more groups, so \
                 that some can be held out; {sizes}"
            )));
        }
        let mut features = Vec::new();
        for (index, recipe) in recipes.iter().enumerate() {
            let vector = |case: usize| &described.items[case].1.vectors[index].0;
            let width = (0..members.len()).map(|case| vector(case).len()).min().unwrap_or(0);
            if (0..members.len()).any(|case| vector(case).len() > width) {
                if !recipe.series {
                    return Err(Error::settings(
                        "the recordings give feature vectors of different lengths; they may be too short, or flat in \
                         places",
                    ));
                }
                warnings.push(format!(
                    "The series were cut to the {} of the shortest recording.",
                    words::count(width, "window")
                ));
            }
            features.push(Matrix::from_fn(members.len(), width, |case, k| vector(case)[k]));
        }
        let key = |features: &Matrix| {
            Key::of((xxhash_rust::xxh3::xxh3_128(bytemuck::cast_slice(features.as_slice())), &labels, &units))
        };
        Ok((
            Self { keys: features.iter().map(key).collect(), classes, labels, units, features },
            words::distinct(warnings),
        ))
    }
}
