//! How a cohort is divided into training and test parts.

use super::{Cohort, Settings};
use crate::analysis::columns::{Column, Levels};
use crate::common::error::{Error, Fix, Result};
use crate::common::words;
use crate::numerics::learn::splits::{self, Split};
use crate::numerics::random;
use crate::recording::Member;

pub struct Scheme {
    pub splits: Vec<Split>,
    /// How many splits make one repeat.
    per_repeat: usize,
    /// If set, each split tests one of its levels.
    pub held_out: Option<HeldOut>,
}

#[derive(Debug, Clone)]
pub struct HeldOut {
    pub column: String,
    pub levels: Levels,
}

impl Scheme {
    /// Also returns a warning, if there is one.
    pub fn of(cohort: &Cohort, members: &[&Member], settings: &Settings, seed: u64) -> Result<(Self, Option<String>)> {
        if !settings.hold_out.is_empty() {
            return Self::holding_out(&Column::named(members, &settings.hold_out, "hold-out")?, cohort, members);
        }
        let draw = |repeat: usize| {
            let mut rng = random::stream(seed, repeat);
            match settings.folds {
                Some(count) => splits::folds(&cohort.units, &cohort.labels, count, &mut rng),
                None => vec![splits::holdout(&cohort.units, &cohort.labels, &mut rng)],
            }
        };
        let splits: Vec<Split> = (0..settings.repeats).flat_map(draw).collect();
        Ok((Self { per_repeat: splits.len() / settings.repeats.max(1), splits, held_out: None }, None))
    }

    fn holding_out(column: &Column, cohort: &Cohort, members: &[&Member]) -> Result<(Self, Option<String>)> {
        let (heading, levels) = (column.heading, column.levels());
        let refuse = |reason: String| Err(Error::fixable(reason, Fix::new("Split at random", "hold-out", "")));
        if levels.names.len() < 2 {
            return refuse(format!("holding out needs two or more different values in the column \"{heading}\""));
        }
        let splits = splits::by_site(&cohort.units, &levels.of_recording, levels.names.len());
        for (split, level) in splits.iter().zip(&levels.names) {
            let is_absent = |class: &usize| split.train.iter().all(|&case| cohort.labels[case] != *class);
            if let Some(class) = (0..cohort.classes.len()).find(is_absent) {
                return refuse(format!(
                    "without the subjects of {heading} {level}, nobody of the group {} is left to learn from, so these \
                     data cannot tell the group from the {heading}",
                    cohort.classes[class]
                ));
            }
        }
        let lacking: Vec<_> = members
            .iter()
            .zip(&column.cells)
            .filter(|(_, cell)| cell.is_none())
            .map(|(member, _)| &member.name)
            .collect();
        let warning = (!lacking.is_empty()).then(|| {
            format!("Used for training only, because their {heading} is not given: {}.", words::list(lacking))
        });
        Ok((
            Self { per_repeat: splits.len(), splits, held_out: Some(HeldOut { column: heading.into(), levels }) },
            warning,
        ))
    }

    /// The first third of the repeats, but at least twenty splits: choosing among many pipelines in each is slow.
    pub fn shortened(&self) -> Self {
        let wanted = self.splits.len().div_ceil(3).max(20).next_multiple_of(self.per_repeat.max(1));
        Self { splits: self.splits.iter().take(wanted).cloned().collect(), held_out: self.held_out.clone(), ..*self }
    }
}
