//! The cells of a text table as numbers.

use std::path::Path;

use super::numbers::{Cell, Decimal, Evidence};
use super::shape::{Shape, is_comment};
use crate::common::error::{Error, Result};
use crate::formats::{limits, sheet};

pub struct Grid {
    /// Row after row; NaN where there is no number.
    pub values: Vec<f64>,
    pub width: usize,
    /// The row, column and contents of the cells that hold words.
    pub texts: Vec<(usize, usize, String)>,
    pub warnings: Vec<String>,
}

impl Grid {
    pub fn parse(path: &Path, body: &str, shape: &Shape) -> Result<Self> {
        let decimal = decimal_mark(path, body, shape)?;
        let mut grid =
            Self { values: Vec::new(), width: shape.is_numeric.len(), texts: Vec::new(), warnings: Vec::new() };
        // A note or an incomplete row is harmless only if no samples follow it.
        let mut odd_row: Option<(usize, String)> = None;
        let mut outcome = Ok(());
        for_each_data_row(body, shape, |line, cells| {
            outcome = match (grid.push(cells, shape, decimal), odd_row.take()) {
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
        if cells.len() < shape.needed {
            return Err(Fault::Odd(miscounted(shape.needed)));
        }
        if cells.iter().skip(self.width).any(|cell| !cell.is_empty()) {
            return Err(Fault::Wrong(miscounted(self.width)));
        }
        let (row, start) = (self.rows(), self.values.len());
        self.values.resize(start + self.width, f64::NAN);
        let mut stray = None;
        for (column, (&cell, &is_numeric)) in cells.iter().zip(&shape.is_numeric).enumerate() {
            match decimal.read(cell) {
                Cell::Number(value) => self.values[start + column] = value,
                Cell::Missing => {}
                Cell::Text if is_numeric => stray = stray.or(Some(cell)),
                Cell::Text => self.texts.push((row, column, cell.to_owned())),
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
    /// A note, or a row that is cut short.
    Odd(String),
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
