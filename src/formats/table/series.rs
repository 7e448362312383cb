//! The columns or rows of a table, and what each one is.

use super::grid::Grid;
use super::shape::Shape;
use super::time;
use crate::formats::text;
use crate::recording::units;
use crate::recording::vocabulary;
use crate::recording::{Kind, Orientation, label};

const COUNTERS: &[&str] = &[
    "index",
    "sample",
    "samples",
    "sampleindex",
    "samplenumber",
    "n",
    "no",
    "nr",
    "row",
    "id",
    "channel",
    "unnamed0",
    "counter",
    "packet",
    "packetnumber",
    "packagenum",
    "serialnumber",
];
const MARKS: &[&str] = &["event", "marker", "annotation", "trigger", "stimulus", "label", "condition", "comment"];
const BOOKKEEPING: &[&str] = &["interpolated", "notused", "samplingrate", "eventdate", "eventduration"];
const NOT_SIGNALS: &[&str] =
    &["other", "analog", "digital", "epoch", "trial", "class", "label", "condition", "subject"];

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Role {
    Signal,
    /// With the seconds in its unit, if that is stated.
    Time(Option<f64>),
    /// Words that name events.
    Marks,
    /// Codes that name trials.
    Conditions,
    Words,
    /// It counts the samples.
    Counter,
    /// Bookkeeping, or nothing at all.
    Unused,
}

pub struct Series {
    pub name: String,
    /// As the heading states it; may be empty.
    pub unit: String,
    pub role: Role,
    /// Its column or row.
    pub index: usize,
    /// The place of its first value in the grid, the distance between values, and their number.
    pub first: usize,
    step: usize,
    pub samples: usize,
}

impl Series {
    /// With times of day made to run on through midnight.
    pub fn times(&self, grid: &Grid) -> Vec<f64> {
        let mut times: Vec<f64> = self.values(grid).collect();
        let (mut latest, mut days_s) = (f64::NAN, 0.0);
        for time in times.iter_mut().filter(|time| self.step > 1 && grid.is_clock[self.index] && !time.is_nan()) {
            if *time < latest - time::DAY_S / 2.0 {
                days_s += time::DAY_S;
            }
            (latest, *time) = (*time, *time + days_s);
        }
        times
    }

    pub fn values<'a>(&self, grid: &'a Grid) -> impl Iterator<Item = f64> + Clone + use<'a> {
        grid.values[self.first..].iter().copied().step_by(self.step).take(self.samples)
    }

    /// The kind that its name alone gives away.
    pub fn named_kind(&self) -> Option<Kind> {
        let key = text::key(&self.name);
        vocabulary::kind_from_label(&self.name)
            .filter(|_| !self.name.is_empty())
            .or(NOT_SIGNALS.iter().any(|start| key.starts_with(start)).then_some(Kind::Misc))
    }

    pub fn may_mark(&self) -> bool {
        let key = text::key(&self.name);
        MARKS.iter().any(|start| key.starts_with(start))
    }

    pub fn is_called(&self, keys: &[&str]) -> bool {
        keys.contains(&text::key(&self.name).as_str())
    }

    fn find_role(&self, grid: &Grid, has_words: bool, has_dates: bool) -> Role {
        let key = text::key(label::plain(&self.name));
        let values = self.values(grid);
        let steps = values.clone().zip(values.clone().skip(1)).map(|(before, after)| after - before);
        let counts = || super::timing::skips(&values.clone().collect::<Vec<_>>()).is_some();
        let may_count = COUNTERS.contains(&key.as_str()) || (key.is_empty() && self.index == 0);
        let is_optional = key.is_empty() || matches!(self.named_kind(), Some(Kind::Stim | Kind::Misc));
        let is_blank = is_optional && values.clone().all(f64::is_nan);
        if BOOKKEEPING.contains(&key.as_str()) {
            Role::Unused
        } else if self.step > 1 && grid.is_clock[self.index] {
            Role::Time(Some(1.0))
        } else if key == "eventid" && has_dates {
            Role::Marks
        } else if has_words {
            if self.may_mark() { Role::Marks } else { Role::Words }
        } else if let Some(unit_s) = time::heading(&self.name, &self.unit) {
            Role::Time(unit_s)
        } else if is_blank {
            Role::Unused
        } else if may_count && self.samples > 2 && counts() {
            Role::Counter
        } else if key.is_empty() && self.index == 0 && self.samples >= 10 && is_even_rise(steps) {
            Role::Time(None)
        } else {
            Role::Signal
        }
    }
}

fn is_even_rise(steps: impl Iterator<Item = f64>) -> bool {
    let (low, high) = steps.fold((f64::MAX, 0.0), |(low, high), step| (step.min(low), step.max(high)));
    low > 0.0 && high < 1.5 * low
}

/// "Fz (mV)" as a name and a unit. Brackets that hold no unit belong to the name.
fn split_unit(heading: &str) -> (&str, &str) {
    let bracketed = heading.strip_suffix([')', ']']).and_then(|rest| rest.rsplit_once(['(', '[']));
    let is_unit = |unit: &str| units::interpret("X", unit).0 != Kind::Misc;
    let suffixed = || heading.rsplit_once(['_', ' ', '/']).filter(|(_, unit)| unit.len() > 1 && is_unit(unit));
    let bracketed = bracketed.filter(|(name, unit)| is_unit(unit) || time::heading(name.trim(), unit).is_some());
    bracketed.or_else(suffixed).map_or((heading, ""), |(name, unit)| (name.trim(), unit.trim()))
}

/// Which way the channels run, if names along one edge show it.
pub fn evident_orientation(shape: &Shape, grid: &Grid) -> Option<Orientation> {
    let named_rows = grid.texts.iter().filter(|(_, column, _)| *column == 0).count();
    let is_word = |name: &String| name.contains(char::is_alphabetic);
    let has_names = shape.header.as_ref().is_some_and(|names| names.iter().any(is_word));
    match (named_rows + 1 >= grid.rows() && named_rows > 0 && grid.width > grid.rows(), has_names) {
        (true, _) => Some(Orientation::Rows),
        (false, true) if grid.rows() >= grid.width => Some(Orientation::Columns),
        _ => {
            let is_time = |name: &String| time::heading(split_unit(name).0, "").is_some();
            (shape.header.iter().flatten().any(is_time) || shape.is_microvolts || grid.width == 1)
                .then_some(Orientation::Columns)
        }
    }
}

pub fn list(shape: &Shape, grid: &Grid, orientation: Orientation) -> Vec<Series> {
    let mut has_words = vec![false; grid.width];
    for (_, column, _) in &grid.texts {
        has_words[*column] = true;
    }
    let has_dates = shape.header.iter().flatten().any(|name| text::key(name) == "eventdate");
    let series = |index, heading: &str, unit: &str, (first, step, samples), has_words| {
        let (name, own_unit) = split_unit(heading);
        let unit = if own_unit.is_empty() { unit.trim_matches(['(', ')', '[', ']']) } else { own_unit };
        let series = Series { name: name.into(), unit: unit.into(), role: Role::Signal, index, first, step, samples };
        Series { role: series.find_role(grid, has_words, has_dates), ..series }
    };
    if orientation == Orientation::Columns {
        let cell = |cells: Option<&Vec<String>>, column: usize| {
            cells.and_then(|cells| cells.get(column)).cloned().unwrap_or_default()
        };
        let column = |index| {
            let place = (index, grid.width, grid.rows());
            series(
                index,
                &cell(shape.header.as_ref(), index),
                &cell(Some(&shape.units), index),
                place,
                has_words[index],
            )
        };
        return (0..grid.width).map(column).collect();
    }
    // Words to the left of a row's numbers are its name; a separator may end the row.
    let skipped = has_words.iter().position(|&has| !has).unwrap_or(0);
    let mut names = vec![""; grid.rows()];
    for (row, _, name) in grid.texts.iter().filter(|(_, column, _)| *column == 0) {
        names[*row] = name;
    }
    let is_used = |&column: &usize| grid.values[column..].iter().step_by(grid.width).any(|value| !value.is_nan());
    let samples = (skipped..grid.width).rfind(is_used).map_or(1, |last| last + 1 - skipped);
    names
        .iter()
        .enumerate()
        .map(|(row, name)| series(row, name, "", (row * grid.width + skipped, 1, samples), false))
        .collect()
}
