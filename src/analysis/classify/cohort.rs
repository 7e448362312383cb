//! The recordings as cases: their features, their classes, and which must never be parted.

use std::sync::Arc;

use super::features::{Recipe, Vectors};
use super::people;
use super::traits::Traits;
use crate::analysis::{Batch, duplicates};
use crate::common::error::{Error, Fix, Result};
use crate::common::memo::Key;
use crate::common::words;
use crate::formats::text;
use crate::methods::classify::Cases;
use crate::numerics::learn::splits::Unit;
use crate::numerics::matrix::Matrix;
use crate::recording::columns;

/// Two to learn from and one to test on.
const FEWEST_SUBJECTS: usize = 3;

#[derive(Clone)]
pub struct Cohort {
    pub classes: Vec<String>,
    /// A set of features for each recipe. A unit is one subject's recordings, joined with those of anyone who has a copy
    /// of one or seems to be the same person.
    pub cases: Cases,
    /// The sets of recordings that seem to be of one person, though their subjects differ.
    pub alike: Vec<Vec<usize>>,
    /// For each recipe, a digest of its features and of all the above.
    pub(super) keys: Vec<Key>,
}

impl Cohort {
    /// Also returns warnings.
    pub fn of(described: &Batch<Vectors>, traits: &[Arc<Traits>], recipes: &[Recipe]) -> Result<(Self, Vec<String>)> {
        let members: Vec<_> = described.items.iter().map(|item| &item.prepared.member).collect();
        let classes = words::distinct(members.iter().filter_map(|member| member.entry.group.clone()));
        let labels: Vec<usize> = members
            .iter()
            .map(|member| classes.iter().position(|class| member.entry.group.as_ref() == Some(class)).unwrap_or(0))
            .collect();
        let mut units = people::by_subject(&members);
        let mut warnings = Vec::new();
        for copies in duplicates::find(&described.items.iter().map(|item| &item.result.signature).collect::<Vec<_>>()) {
            units = people::joined(&units, &copies);
            let names = words::list(copies.iter().map(|&case| &members[case].name));
            warnings.push(format!(
                "{names} are identical recordings (duplicates). They stay on one side of every split, but still count \
                 as separate subjects in the group tests."
            ));
        }
        let subjects = |units: &[Unit], class: usize| {
            units.iter().filter(|unit| unit.iter().any(|&case| labels[case] == class)).count()
        };
        let are_enough = |units: &[Unit]| (0..classes.len()).all(|class| subjects(units, class) >= FEWEST_SUBJECTS);
        if classes.len() < 2 || !are_enough(&units) {
            let sizes = words::list(
                classes.iter().enumerate().map(|(class, name)| format!("{name} has {}", subjects(&units, class))),
            );
            return Err(Error::settings(format!(
                "classifying needs at least {FEWEST_SUBJECTS} different subjects in each of two or more groups, so \
                 that some can be held out; {sizes} ({})",
                described.census()
            )));
        }
        let fingerprints: Vec<&[f64]> = traits.iter().map(|own| &own.fingerprint[..]).collect();
        let by_signal = people::alike(&units, &labels, &fingerprints, &members);
        let doubts = [
            (people::named_alike(&units, &members), "have file names that differ only in the run or session"),
            (by_signal, "are far nearer to each other in their signals than to the rest"),
        ];
        let mut alike = Vec::new();
        for (sets, why) in doubts.into_iter().filter(|(sets, _)| !sets.is_empty()) {
            let together = sets.iter().fold(units.clone(), |units, set| people::joined(&units, set));
            let done = if are_enough(&together) {
                units = together;
                "Each set was kept on one side of every split, but counts as several subjects in the group tests."
            } else {
                "Too few would be left to keep each set together, so the accuracy may be far too high."
            };
            warnings.push(format!(
                "Some recordings of supposedly different subjects {why}, and are probably of the same person: {}. \
                 {done} If they are, give them one subject.",
                people::sets_in_words(&sets, &members)
            ));
            alike.extend(sets);
        }
        let mut features = Vec::new();
        for (index, recipe) in recipes.iter().enumerate() {
            let vector = |case: usize| &described.items[case].result.vectors[index].0;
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
        let cohort = Self { classes, cases: Cases { features: Vec::new(), labels, units }, alike, keys: Vec::new() };
        Ok((cohort.described_by(features), words::distinct(warnings)))
    }

    /// The same cases with other features.
    pub fn described_by(&self, features: Vec<Matrix>) -> Self {
        let key = |features: &Matrix| {
            Key::of((
                xxhash_rust::xxh3::xxh3_128(bytemuck::cast_slice(features.as_slice())),
                &self.cases.labels,
                &self.cases.units,
            ))
        };
        let keys = features.iter().map(key).collect();
        let cases = Cases { features, labels: self.cases.labels.clone(), units: self.cases.units.clone() };
        Self { classes: self.classes.clone(), cases, alike: self.alike.clone(), keys }
    }

    /// The class that sensitivity refers to: the one of that name, or else one that is no control group by its name.
    pub fn positive(&self, name: &str) -> Result<usize> {
        const CONTROLS: &[&str] = &[
            "control",
            "controls",
            "ctrl",
            "ctl",
            "con",
            "healthy",
            "hc",
            "nc",
            "cn",
            "normal",
            "typical",
            "neurotypical",
            "nt",
            "h",
            "hv",
            "unaffected",
            "kontrolle",
            "kontrollen",
            "gesund",
            "controle",
            "contrôle",
            "témoin",
            "témoins",
            "sano",
            "sanos",
            "td",
            "well",
            "rest",
            "baseline",
            "pre",
            "before",
            "sham",
            "placebo",
            "interictal",
            "negative",
            "neg",
            "no",
            "non",
            "not",
            "none",
            "false",
            "0",
        ];
        let classes = || self.classes.iter().enumerate();
        if name.is_empty() {
            let denies_another = |name: &str| {
                let denied = name.to_lowercase().strip_prefix("non").map(str::to_owned);
                self.classes.iter().any(|other| Some(other.to_lowercase()) == denied)
            };
            let is_control = |name: &str| {
                denies_another(name) || columns::words_of(name).iter().any(|word| CONTROLS.contains(&word.as_str()))
            };
            return Ok(classes()
                .max_by_key(|(_, name)| (!is_control(name), name.to_lowercase()))
                .map_or(0, |(class, _)| class));
        }
        let found = classes().find(|(_, own)| text::appearance(own) == text::appearance(name));
        found.map(|(class, _)| class).ok_or_else(|| {
            let reason = format!("there is no group {name}; the groups are {}", words::list(&self.classes));
            Error::fixable(reason, Fix::new("Choose it by the groups' names", "positive", ""))
        })
    }
}
