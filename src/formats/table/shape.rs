//! Finding the separator, the header and the first row of numbers from the top of a text table.

use super::devices;
use crate::recording::units;
use crate::recording::{Kind, vocabulary};
use std::path::Path;

use super::numbers::{Cell, read_any};
use crate::common::error::{Error, Result};
use crate::common::words;
use crate::formats::matrix::PREVIEW;
use crate::formats::sheet::{self, Row};
use crate::formats::text;

const SAMPLE_ROWS: usize = 300;
const SAMPLE_CELLS: usize = 200_000;

pub struct Shape {
    pub separator: u8,
    pub first_line: usize,
    /// Whether each column holds numbers.
    pub is_numeric: Vec<bool>,
    /// The cells that a row needs; columns of marks and of the device's state on the right may be left off.
    pub needed: usize,
    pub header: Option<Vec<String>>,
    /// A row of units under the header, or nothing.
    pub units: Vec<String>,
    /// The sampling rate, if a note above the table gives it.
    pub stated_rate_hz: Option<f64>,
    pub is_microvolts: bool,
    pub assumption: Option<String>,
    pub preview: Vec<Vec<String>>,
}

pub fn is_comment(first_cell: &str) -> bool {
    let is_spreadsheet_error = first_cell.ends_with(['!', '?']) && !first_cell.contains(' ');
    first_cell.starts_with(['#', '%']) && !is_spreadsheet_error && !text::is_missing(first_cell)
}

/// A whole number or a word.
pub fn is_marker(cell: &str) -> bool {
    !matches!(read_any(cell), Cell::Number(number) if number.fract() != 0.0)
}

fn sample(body: &str, separator: u8) -> Vec<Row> {
    let (mut rows, mut seen) = (Vec::new(), 0);
    sheet::for_each_row(body, separator, |line, cells| {
        rows.push(Row { line, cells: cells.iter().map(|&cell| cell.to_owned()).collect() });
        seen += cells.len();
        rows.len() < SAMPLE_ROWS && (rows.len() < 4 || seen < SAMPLE_CELLS)
    });
    rows
}

/// How many of the cells are numbers, and how many are words.
fn tally<'a>(cells: impl IntoIterator<Item = &'a String>) -> (usize, usize) {
    cells.into_iter().fold((0, 0), |(numbers, texts), cell| match read_any(cell) {
        Cell::Number(_) => (numbers + 1, texts),
        Cell::Text => (numbers, texts + 1),
        Cell::Missing => (numbers, texts),
    })
}

/// The later rows among those that are rich in numbers: data for sure, and no header.
fn typical(rows: &[Row]) -> Vec<&Row> {
    let numbers = |row: &Row| if is_comment(&row.cells[0]) { 0 } else { tally(&row.cells).0 };
    let most = rows.iter().map(numbers).max().unwrap_or(0);
    let mut rich: Vec<_> = rows.iter().filter(|row| 2 * numbers(row) > most).collect();
    rich.split_off(rich.len() / 2)
}

fn separator(body: &str) -> u8 {
    let divides = |separator: &u8| {
        let rows = sample(body, *separator);
        2 * typical(&rows).iter().filter(|row| row.cells.len() > 1).count() > rows.len() / 4
    };
    let merit = |separator| {
        let (numbers, texts) = tally(sample(body, separator).iter().rev().take(20).flat_map(|row| &row.cells));
        numbers as isize - texts as isize
    };
    let unmistakable = sheet::SEPARATORS[..3].iter().copied().find(divides);
    unmistakable.unwrap_or_else(|| if merit(b',') >= merit(b' ') { b',' } else { b' ' })
}

impl Shape {
    pub fn find(path: &Path, body: &str) -> Result<Self> {
        let separator = separator(body);
        let rows = sample(body, separator);
        let typical = typical(&rows);
        let no_numbers = || {
            Error::file(path, "it is not a table of samples (no rows of numbers) or a study table (no column \"file\")")
        };
        let mut widths: Vec<_> = typical.iter().map(|row| row.cells.len()).collect();
        widths.sort_unstable();
        let (&usual_width, &widest) = widths.get(widths.len() / 2).zip(widths.last()).ok_or_else(no_numbers)?;
        let holds_numbers = |column: usize| {
            let (numbers, texts) = tally(typical.iter().filter_map(|row| row.cells.get(column)));
            numbers > 0 && numbers >= texts
        };
        let mut is_numeric: Vec<bool> = (0..widest).map(holds_numbers).collect();
        let mut needed =
            is_numeric.iter().rposition(|&is| is).ok_or_else(no_numbers)?.saturating_add(1).min(usual_width);
        let mut first = first_data_row(&rows, &is_numeric[..needed]).ok_or_else(no_numbers)?;
        // Shorter rows of samples above are no title: a column of markers may begin only with the first marker.
        if let Some(row) = rows[..first].last().filter(|row| is_short_of_samples(row, needed)) {
            let holds_markers = typical.iter().all(|own| own.cells.get(needed - 1).is_none_or(|cell| is_marker(cell)));
            if row.cells.len() + 1 != needed || !holds_markers {
                let counts = format!("{} cells where the other rows have {needed}", row.cells.len());
                return Err(Error::file(path, format!("line {}: it has {counts}", row.line)));
            }
            needed -= 1;
            first = first_data_row(&rows, &is_numeric[..needed]).ok_or_else(no_numbers)?;
        }
        let notes: Vec<&str> = body.lines().take(rows[first].line - 1).collect();
        let known = devices::recognise(&notes, [&rows[first].cells, &rows[(first + 1).min(rows.len() - 1)].cells]);
        let (mut header, units) = match known.names {
            Some(names) => (Some(names), Vec::new()),
            None => header(path, &rows, first, &is_numeric[..needed], separator).or_else(|refusal| {
                // The last column may hold markers, and have no heading.
                let is_marker = |row: &&Row| row.cells.get(needed - 1).is_none_or(|cell| is_marker(cell));
                let shorter = header(path, &rows, first, &is_numeric[..needed - 1], separator).ok();
                let has_fraction = rows[first].cells.iter().any(|cell| cell.contains('.'));
                let found =
                    shorter.filter(|(names, _)| names.is_some() && has_fraction && typical.iter().all(is_marker));
                needed -= usize::from(found.is_some());
                found.ok_or(refusal)
            })?,
        };
        is_numeric.resize(header.as_ref().map_or(usual_width, |header| header.len().max(needed)), false);
        for (column, name) in header.iter_mut().flatten().enumerate() {
            // OpenViBE has the rate in the first heading, and lists with colons in its last columns.
            if name.starts_with("Time:") {
                *name = "Time (s)".into();
            }
            is_numeric[column] &= !["eventid", "eventdate", "eventduration"].contains(&text::key(name).as_str());
        }
        let is_optional = |name: &String| matches!(vocabulary::kind_from_label(name), Some(Kind::Stim | Kind::Misc));
        while needed > 2 && header.iter().any(|names| names.get(needed - 1).is_some_and(is_optional)) {
            needed -= 1;
        }
        let shown = header.iter().chain(rows[first..].iter().map(|row| &row.cells)).take(PREVIEW);
        Ok(Self {
            separator,
            first_line: rows[first].line,
            preview: shown.map(|cells| cells.iter().take(PREVIEW).cloned().collect()).collect(),
            stated_rate_hz: known.rate_hz.or_else(|| notes.iter().copied().find_map(stated_rate)),
            is_microvolts: known.is_microvolts,
            assumption: known.assumption,
            is_numeric,
            needed,
            header,
            units,
        })
    }
}

fn is_short_of_samples(row: &Row, needed: usize) -> bool {
    let (numbers, texts) = tally(&row.cells);
    texts == 0 && row.cells.len() < needed && 2 * numbers > needed && !row.cells.iter().all(|cell| is_marker(cell))
}

fn numeric_cells<'a>(cells: &'a [String], is_numeric: &'a [bool]) -> impl Iterator<Item = &'a String> + Clone {
    cells.iter().zip(is_numeric).filter(|(_, is_numeric)| **is_numeric).map(|(cell, _)| cell)
}

fn first_data_row(rows: &[Row], is_numeric: &[bool]) -> Option<usize> {
    let columns = is_numeric.iter().filter(|&&is| is).count();
    let mut is_under_header = false;
    rows.iter().position(|row| {
        let cells = numeric_cells(&row.cells, is_numeric);
        let (numbers, texts) = tally(cells.clone());
        if is_comment(&row.cells[0]) || (row.cells.len() < is_numeric.len() && !is_under_header) {
            return false;
        }
        // pandas numbers columns that have no names.
        let counts_from = |start: usize| {
            cells.clone().filter(|cell| !cell.is_empty()).zip(start..).all(|(cell, n)| *cell == n.to_string())
        };
        let is_numbering = !is_under_header && numbers >= 3 && (counts_from(0) || counts_from(1));
        // A row of samples with a slip in it must be reported, not taken for the header.
        let has_fraction =
            cells.clone().any(|cell| matches!(read_any(cell), Cell::Number(value) if value.fract() != 0.0));
        let is_data = match texts {
            0 => numbers > 0 && !is_numbering && (is_under_header || 2 * numbers >= columns),
            _ => numbers >= texts && 2 * numbers >= columns && (is_under_header || has_fraction),
        };
        is_under_header |= !is_data && 2 * texts > columns;
        is_data
    })
}

/// The names of the columns, and their units if these have a row of their own.
fn header(
    path: &Path,
    rows: &[Row],
    first: usize,
    is_numeric: &[bool],
    separator: u8,
) -> Result<(Option<Vec<String>>, Vec<String>)> {
    let columns = is_numeric.iter().filter(|&&is| is).count();
    let first_cell = |index: usize| rows.get(index).map(|row| read_any(&row.cells[0]));
    let rows_are_numbered =
        (first_cell(first), first_cell(first + 1)) == (Some(Cell::Number(1.0)), Some(Cell::Number(2.0)));
    let fitted = |row: &Row| {
        let mut cells = row.cells.clone();
        // NumPy writes the header as a comment, and R leaves out the name of its row numbers.
        cells[0] = cells[0].trim_start_matches(['#', '%', ' ']).to_owned();
        if separator == b' ' {
            cells.retain(|cell| !cell.is_empty());
        }
        if rows_are_numbered && cells.len() + 1 == is_numeric.len() {
            cells.insert(0, String::new());
        }
        let exact = separator == b' ' || is_comment(&row.cells[0]);
        let fits = if exact { cells.len() == rows[first].cells.len() } else { cells.len() >= is_numeric.len() };
        let named = numeric_cells(&cells, is_numeric).filter(|cell| !cell.is_empty()).count();
        (fits && 2 * named > columns).then_some(cells)
    };
    let mut above: Vec<_> = rows[..first].iter().rev().take(3).filter_map(fitted).collect();
    let is_unit = |cell: &&String| units::microvolts_per(cell.trim_matches(['(', ')', '[', ']'])).is_some();
    let lists_units = |cells: &Vec<String>| 2 * numeric_cells(cells, is_numeric).filter(is_unit).count() >= columns;
    let units = above.iter().position(lists_units).map(|index| above.remove(index)).unwrap_or_default();
    // Of several rows, the names are the one that repeats itself least.
    let variety =
        |cells: &Vec<String>| numeric_cells(cells, is_numeric).collect::<std::collections::HashSet<_>>().len();
    let names = above.into_iter().rev().max_by_key(variety);
    if let (None, Some(row)) = (&names, rows[..first].last())
        && separator != b' '
        && !is_comment(&row.cells[0])
        && let (0, texts @ 2..) = tally(&row.cells)
        && !lists_units(&row.cells)
    {
        let counts = format!("{} for {}", words::count(texts, "name"), words::count(is_numeric.len(), "column"));
        return Err(Error::file(
            path,
            format!("line {} has {counts}; give each column one name, or remove the line", row.line),
        ));
    }
    Ok((names, units))
}

/// From a note such as OpenBCI's "%Sample Rate = 250 Hz".
fn stated_rate(line: &str) -> Option<f64> {
    let (name, rest) = line.split_at(line.find(|c: char| c.is_ascii_digit())?);
    let names = ["samplerate", "samplingrate", "samplingfrequency", "srate", "sfreq", "fs"];
    let (number, unit) =
        rest.split_at(rest.find(|c: char| !c.is_ascii_digit() && !".,".contains(c)).unwrap_or(rest.len()));
    let is_rate =
        names.contains(&text::key(name).trim_end_matches("hz")) && ["", "hz"].contains(&text::key(unit).as_str());
    text::number(number.trim_end_matches(',')).filter(|rate| is_rate && *rate >= 10.0)
}
