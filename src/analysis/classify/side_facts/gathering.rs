//! Everything that is known of the recordings apart from their brain signals.

use std::sync::Arc;

use super::super::Cohort;
use super::super::traits::{MAINS_HZ, Traits};
use crate::analysis::Batch;
use crate::analysis::columns::{Column, Levels, Values};
use crate::common::words;
use crate::recording::columns;
use crate::signal::{Prepared, dropouts};

/// Hum below this many decibels is lost in the spectrum's own scatter.
const FAINTEST_HUM_DB: f64 = 3.0;

pub struct Fact {
    pub name: String,
    pub unit: String,
    pub values: Values,
    /// The least difference between groups that matters.
    pub least: Least,
    /// It is set by how the recording was made, and does not scatter by chance.
    pub is_exact: bool,
}

#[derive(Clone, Copy)]
pub enum Least {
    Any,
    Ratio(f64),
    Difference(f64),
}

/// A column that says nothing beside the group or the subject.
pub struct LeftOut {
    pub name: String,
    pub reason: &'static str,
}

pub fn of_recordings(recordings: &Batch<()>, traits: &[Arc<Traits>]) -> Vec<Fact> {
    let all = || recordings.items.iter().map(|item| &*item.prepared);
    let numbers = |name: &str, unit: &str, least, is_exact, values: Vec<f64>| Fact {
        name: name.into(),
        unit: unit.into(),
        values: Values::Numbers(values),
        least,
        is_exact,
    };
    let levels = |name: &str, level: &dyn Fn(&Prepared) -> Option<String>| Fact {
        name: name.into(),
        unit: String::new(),
        values: Values::Levels(Levels::of(all().map(level))),
        least: Least::Any,
        is_exact: true,
    };
    let duration_s = |own: &Prepared| own.usable_samples() as f64 / own.rate_hz;
    let recorded_rate = |own: &Prepared| {
        let first = &own.member.recording().channels[*own.plan.channels.first()?];
        Some(format!("{} Hz", words::trimmed(first.rate_hz, 3)))
    };
    let unit = &recordings.first().channels[0].unit;
    let mut facts = vec![
        numbers("duration", "s", Least::Ratio(1.1), true, all().map(duration_s).collect()),
        levels("sampling rate", &recorded_rate),
        levels("file format", &|own| Some(own.member.recording().format.trim_end_matches('+').into())),
        numbers("overall amplitude", unit, Least::Ratio(1.25), false, traits.iter().map(|own| own.amplitude).collect()),
        numbers("bad channels", "", Least::Any, false, all().map(|own| own.plan.defects.len() as f64).collect()),
        numbers(
            "time with no data",
            "s",
            Least::Difference(0.1),
            true,
            all()
                .map(|own| dropouts::seconds(&own.plan.dropouts) + dropouts::seconds(own.plan.fill.as_slice()))
                .collect(),
        ),
    ];
    for (place, mains) in MAINS_HZ.into_iter().enumerate() {
        let hum: Vec<f64> = traits.iter().map(|own| own.hum_db[place]).collect();
        let is_heard = hum.iter().any(|decibels| decibels.abs() >= FAINTEST_HUM_DB);
        let hum = hum.iter().map(|&decibels| if is_heard || decibels.is_nan() { decibels } else { 0.0 }).collect();
        facts.push(numbers(&format!("mains hum at {mains} Hz"), "dB", Least::Difference(FAINTEST_HUM_DB), false, hum));
    }
    facts.push(levels("compensation grade", &|own| Some(own.member.recording().compensation_grade?.to_string())));
    facts.retain(|fact| fact.values.terms().iter().flatten().any(|value| value.is_finite()));
    facts
}

pub fn of_table(recordings: &Batch<()>, cohort: &Cohort) -> (Vec<Fact>, Vec<LeftOut>) {
    let members: Vec<_> = recordings.items.iter().map(|item| &item.prepared.member).collect();
    let (mut facts, mut left_out) = (Vec::new(), Vec::new());
    for column in Column::all(&members) {
        let (name, is_place) = (column.heading.to_owned(), columns::is_place(column.heading));
        match restates(&column, cohort, recordings.subjects()) {
            Some(reason) => left_out.push(LeftOut { name, reason }),
            None => {
                let values = if is_place { Values::Levels(column.levels()) } else { column.values() };
                facts.push(Fact { name, unit: String::new(), values, least: Least::Any, is_exact: is_place });
            }
        }
    }
    (facts, left_out)
}

/// Why a column is no side fact, if it is none. A site that goes wholly with the group is one, and the worst.
fn restates(column: &Column, cohort: &Cohort, subjects: usize) -> Option<&'static str> {
    let Levels { names, of_recording } = column.levels();
    let classes_of = |is_chosen: &dyn Fn(Option<usize>) -> bool| {
        words::distinct(
            of_recording.iter().zip(&cohort.cases.labels).filter(|(own, _)| is_chosen(**own)).map(|(_, class)| class),
        )
        .len()
    };
    if classes_of(&|own| own.is_some()) < 2 {
        return Some("is given for one group only");
    }
    if columns::is_circumstance(column.heading) {
        return None;
    }
    let is_numeric = matches!(column.values(), Values::Numbers(_));
    let filled = of_recording.iter().flatten().count();
    if 10 * names.len() >= 9 * subjects.min(filled) && (!is_numeric || columns::is_identifier(column.heading)) {
        return Some("only names the subject or recording");
    }
    let gives_the_group = (0..names.len()).all(|level| classes_of(&|own| own == Some(level)) == 1);
    (gives_the_group && names.len() > 1 && (!is_numeric || names.len() == cohort.classes.len()))
        .then_some("only restates the group")
}
