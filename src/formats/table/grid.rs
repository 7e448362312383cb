//! The cells of a text table as numbers.

use std::path::Path;

use super::numbers::{Cell, Decimal, Evidence};
use super::shape::{Shape, is_comment, is_marker};
use super::time;
use crate::common::error::{Error, Result};
use crate::formats::{limits, sheet, text};

#[derive(Default)]
pub struct Grid {
    /// Row after row; NaN where there is no number.
    pub values: Vec<f64>,
    pub width: usize,
    /// The row, column and contents of the cells that hold words.
    pub texts: Vec<(usize, usize, String)>,
    /// Whether each column holds times of day, which stand among the values in seconds.
    pub is_clock: Vec<bool>,
    /// Rows of words among the samples, each with the row of samples that follows it.
    pub notes: Vec<(usize, String)>,
    /// The cells of a last column that has no heading, by row.
    pub markers: Vec<(usize, String)>,
    /// How many rows of empty cells come before a row.
    pub empty_rows: Vec<(usize, usize)>,
    pub warnings: Vec<String>,
}

impl Grid {
    pub fn parse(path: &Path, body: &str, shape: &Shape) -> Result<Self> {
        let decimal = decimal_mark(path, body, shape)?;
        let width = shape.is_numeric.len();
        let mut grid = Self { width, is_clock: vec![false; width], ..Self::default() };
        let (mut lines, mut last_line) = (body.lines().skip(shape.first_line), shape.first_line);
        let is_empty_row = |line: &&str| {
            line.contains(char::from(shape.separator))
                && line.bytes().all(|byte| byte == shape.separator || b" \"".contains(&byte))
        };
        // An incomplete row is harmless only if no samples follow it.
        let mut odd_row: Option<(usize, String)> = None;
        let (mut outcome, mut note_lines, mut lines_read) = (Ok(()), Vec::new(), shape.first_line);
        for_each_data_row(body, shape, |line, cells| {
            if line > last_line + 1 && shape.separator != b' ' {
                let passed = lines.by_ref().skip(last_line - lines_read).take(line - last_line - 1);
                let count = passed.filter(is_empty_row).count();
                grid.empty_rows.extend((count > 0).then_some((grid.rows(), count)));
                lines_read = line - 1;
            }
            last_line = line;
            outcome = match (grid.push(cells, shape, decimal), odd_row.take()) {
                (Err(Fault::Note(note)), earlier) => {
                    grid.notes.push((grid.rows(), note));
                    note_lines.push(line);
                    odd_row = earlier;
                    Ok(())
                }
                (Ok(()), None) => limits::unpacked(path, size_of_val(&grid.values[..]) as u64).map(drop),
                (Ok(()), Some((line, fault))) | (Err(Fault::Wrong(_)), Some((line, fault))) => {
                    Err(at_line(path, line, &fault))
                }
                (Err(Fault::Wrong(fault)), None) => Err(at_line(path, line, &fault)),
                (Err(Fault::Odd(fault)), earlier) => {
                    odd_row = earlier.or(Some((line, fault)));
                    Ok(())
                }
            };
            outcome.is_ok()
        });
        outcome?;
        let among_samples = grid.notes.partition_point(|(row, _)| *row < grid.rows());
        grid.notes.truncate(among_samples);
        let closing_note =
            note_lines.get(among_samples).map(|&line| (line, "it holds words and no samples".to_owned()));
        let odd_row = odd_row.into_iter().chain(closing_note).min();
        if let Some((line, fault)) = odd_row {
            if grid.values.is_empty() {
                return Err(at_line(path, line, &fault));
            }
            grid.warnings
                .push(format!("The end of the table, from line {line}, is incomplete or a note and was left out."));
        }
        Ok(grid)
    }

    pub fn rows(&self) -> usize {
        self.values.len() / self.width
    }

    fn push(&mut self, cells: &[&str], shape: &Shape, decimal: Decimal) -> Result<(), Fault> {
        let miscounted = |expected| format!("it has {} cells where the other rows have {expected}", cells.len());
        if let Some(note) = note(cells, shape, decimal) {
            return Err(Fault::Note(note));
        }
        if cells.len() < shape.needed {
            return Err(Fault::Odd(miscounted(shape.needed)));
        }
        // Without fractions in the row, one more cell could as well come from a decimal comma.
        let marker = cells.get(self.width).filter(|cell| {
            shape.header.is_some()
                && is_marker(cell)
                && cells[..self.width].iter().rev().take(1).all(|last| shape.separator != b',' || last.contains('.'))
        });
        if cells.iter().skip(self.width + usize::from(marker.is_some())).any(|cell| !cell.is_empty()) {
            return Err(Fault::Wrong(miscounted(self.width)));
        }
        if let Some(marker) = marker.filter(|cell| !cell.is_empty() && decimal.read(cell) != Cell::Number(0.0)) {
            self.markers
                .push((self.rows(), text::number(marker).map_or((*marker).to_owned(), |code| code.to_string())));
        }
        let (row, start) = (self.rows(), self.values.len());
        self.values.resize(start + self.width, f64::NAN);
        let mut stray = None;
        for (column, (&cell, &is_numeric)) in cells.iter().zip(&shape.is_numeric).enumerate() {
            match decimal.read(cell) {
                Cell::Number(value) => self.values[start + column] = value,
                Cell::Missing => {}
                Cell::Text if is_numeric => stray = stray.or(Some(cell)),
                Cell::Text => match time::of_day(cell) {
                    Some(time_s) => (self.values[start + column], self.is_clock[column]) = (time_s, true),
                    None => self.texts.push((row, column, cell.to_owned())),
                },
            }
        }
        let Some(cell) = stray else { return Ok(()) };
        let has_numbers = self.values.split_off(start).iter().any(|value| !value.is_nan());
        self.texts.retain(|(other, ..)| *other < row);
        let cell: String = cell.chars().take(40).collect();
        let fault = format!("\"{cell}\" is not a number like the others; correct it, or leave the cell empty");
        Err(if has_numbers { Fault::Wrong(fault) } else { Fault::Odd(fault) })
    }
}

enum Fault {
    Wrong(String),
    Note(String),
    /// A row that is cut short, or has words in place of all its numbers.
    Odd(String),
}

/// The words of a row that has no samples. Its first cell may be a time.
fn note(cells: &[&str], shape: &Shape, decimal: Decimal) -> Option<String> {
    let is_number = |cell: &&str| matches!(decimal.read(cell), Cell::Number(_));
    if cells[1..].iter().any(is_number) {
        return None;
    }
    let is_words = |cell: &&str| decimal.read(cell) == Cell::Text && time::of_day(cell).is_none();
    let words: Vec<&str> = cells.iter().copied().filter(is_words).collect();
    let in_place =
        cells.iter().zip(&shape.is_numeric).filter(|(cell, is_numeric)| **is_numeric && is_words(cell)).count();
    let numeric = shape.is_numeric.iter().filter(|&&is| is).count();
    // Words that fill a row stand for samples, and so do empty cells beside a condition that every row has.
    let is_full = cells.len() >= shape.needed;
    let is_left_out = |(cell, is_numeric): (&&str, &bool)| !*is_numeric || cell.is_empty() || is_words(cell);
    let is_note = !is_full
        || (numeric > 2
            && in_place <= 1
            && cells.iter().zip(&shape.is_numeric).skip(1).all(is_left_out)
            && (in_place == 1 || !is_number(&cells[0])));
    (is_note && words.iter().any(|word| word.contains(char::is_alphabetic))).then(|| words.join(" "))
}

fn at_line(path: &Path, line: usize, fault: &str) -> Error {
    Error::file(path, format!("line {line}: {fault}"))
}

/// Leaves out comments, and the header where it is repeated.
fn for_each_data_row(body: &str, shape: &Shape, mut visit: impl FnMut(usize, &[&str]) -> bool) {
    sheet::for_each_row(body, shape.separator, |line, cells| {
        let is_header = shape
            .header
            .as_ref()
            .is_some_and(|header| header == cells && cells.iter().any(|c| c.contains(char::is_alphabetic)));
        line < shape.first_line || is_comment(cells[0]) || is_header || visit(line, cells)
    });
}

fn decimal_mark(path: &Path, body: &str, shape: &Shape) -> Result<Decimal> {
    let mut evidence = Evidence::default();
    // Without a comma or a point anywhere there is nothing to find out.
    if body.contains('.') || (body.contains(',') && (shape.separator != b',' || body.contains('"'))) {
        for_each_data_row(body, shape, |line, cells| evidence.add(line, cells));
    }
    evidence.verdict().map_err(|(line, cell)| {
        at_line(
            path,
            line,
            &format!("\"{cell}\" may have decimals or thousands; save the table without thousands separators"),
        )
    })
}
