//! The events of a table: words and codes in its columns, and notes among its rows.

use std::collections::BTreeSet;

use super::grid::Grid;
use super::series::{Role, Series};
use super::timing::Timing;
use crate::formats::text;
use crate::formats::timeline::{self, Clock};
use crate::recording::{Event, Recording};

/// The rows at which a trial starts, by a column that numbers them or by times that start again.
pub fn trial_starts(all: &[Series], grid: &Grid, timing: &Timing) -> BTreeSet<usize> {
    let mut starts: BTreeSet<usize> = timing.gaps.iter().filter(|gap| gap.lost_s < 0.0).map(|gap| gap.sample).collect();
    // OpenViBE's "Epoch" counts its buffers.
    let counts_buffers = all.iter().any(|series| series.is_called(&["eventdate"]));
    let numbers_trials = |series: &&Series| series.is_called(&["epoch", "trial", "epochid", "trialid", "trialnumber"]);
    for series in all.iter().filter(numbers_trials).filter(|_| !counts_buffers) {
        let numbers: Vec<f64> = series.values(grid).collect();
        starts.extend((1..numbers.len()).filter(|&row| numbers[row].to_bits() != numbers[row - 1].to_bits()));
    }
    starts
}

/// A column of codes that stay the same through each trial names the trials, and is no signal.
pub fn find_conditions(all: &mut [Series], grid: &Grid, starts: &BTreeSet<usize>) {
    for series in all.iter_mut().filter(|series| series.role == Role::Signal && !starts.is_empty()) {
        let codes = series.values(grid);
        let mut changes = (1..).zip(codes.clone().zip(codes.skip(1))).filter(|(_, (before, after))| before != after);
        if (series.may_mark() || series.is_called(&["class"])) && changes.all(|(row, _)| starts.contains(&row)) {
            series.role = Role::Conditions;
        }
    }
}

/// A word in a column of marks is an event; repeated on the rows that follow, it is a span, up to the end of its trial.
pub fn add(recording: &mut Recording, all: &[Series], grid: &Grid, timing: &Timing, starts: &BTreeSet<usize>) {
    let clock = Clock::new(recording, timing.rate_hz);
    let column = |key: &str| all.iter().find(|series| series.is_called(&[key]));
    let listed = column("eventid").zip(column("eventdate"));
    let is_marks = |series: &&Series| {
        matches!(series.role, Role::Marks | Role::Conditions)
            && listed.is_none_or(|(codes, _)| codes.index != series.index)
    };
    let trial_length = recording.trial_start_s.map(|_| all[0].samples / recording.segments.len());
    for marks in all.iter().filter(is_marks).map(|series| cells(series, grid)).chain([grid.markers.clone()]) {
        let goes_on = |(row, word): &(usize, String), (next_row, next_word): &(usize, String)| {
            row + 1 == *next_row && word == next_word && !starts.contains(next_row)
        };
        for run in marks.chunk_by(goes_on) {
            let (row, label) = &run[0];
            if Some(run.len()) == trial_length {
                timeline::label_trial(recording, row / run.len(), label);
            } else {
                let duration_s = if run.len() > 1 { run.len() as f64 / timing.rate_hz } else { 0.0 };
                recording.events.push(Event::new(clock.time_s(*row), duration_s, label));
            }
        }
    }
    recording.events.extend(grid.notes.iter().map(|(row, note)| Event::new(clock.time_s(*row), 0.0, note)));
    if let Some((codes, dates)) = listed {
        let lists = |series: Option<&Series>| -> std::collections::HashMap<usize, String> {
            series.into_iter().flat_map(|series| cells(series, grid)).collect()
        };
        let (dates, durations) = (lists(Some(dates)), lists(column("eventduration")));
        for (row, codes) in cells(codes, grid) {
            for (place, code) in codes.split(':').enumerate() {
                let own = |list: Option<&String>| text::number(list?.split(':').nth(place)?);
                let onset_s = own(dates.get(&row)).map_or(clock.time_s(row), |date_s| date_s - timing.first_s);
                recording.events.push(Event::new(onset_s, own(durations.get(&row)).unwrap_or(0.0), code));
            }
        }
    }
}

/// The words and codes of a column, by row. Zero is no mark, unless it is a condition.
fn cells(series: &Series, grid: &Grid) -> Vec<(usize, String)> {
    let words =
        grid.texts.iter().filter(|(_, column, _)| *column == series.index).map(|(row, _, word)| (*row, word.clone()));
    let is_mark = |code: f64| code.is_normal() || (code == 0.0 && series.role == Role::Conditions);
    let codes =
        series.values(grid).enumerate().filter(|(_, code)| is_mark(*code)).map(|(row, code)| (row, code.to_string()));
    words.chain(codes).collect()
}
