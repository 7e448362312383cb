//! Numbers as spreadsheets write them, with either decimal mark and perhaps with thousands marked.

use std::borrow::Cow;

use crate::formats::text;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Decimal {
    Point,
    Comma,
}

/// What a cell holds.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Cell {
    Number(f64),
    Missing,
    Text,
}

impl Decimal {
    pub fn read(self, cell: &str) -> Cell {
        let plain = if self == Self::Comma && cell.contains('.') { None } else { cell.parse().ok() };
        match plain.or_else(|| self.respelled(cell)?.parse().ok()) {
            Some(value) if f64::is_finite(value) => Cell::Number(value),
            None if !text::is_missing(cell) => Cell::Text,
            _ => Cell::Missing,
        }
    }

    /// With a plain minus and a point, and without marks between thousands, which must stand in the right places.
    fn respelled(self, cell: &str) -> Option<String> {
        let (decimal, other) = if self == Self::Point { ('.', ',') } else { (',', '.') };
        let (sign, unsigned) = cell.strip_prefix(['-', '−', '–']).map_or(("", cell), |rest| ("-", rest));
        let unsigned = unsigned.strip_prefix('+').unwrap_or(unsigned);
        let (whole, fraction) = unsigned.split_once(decimal).map_or((unsigned, None), |(a, b)| (a, Some(b)));
        let marks = [other, ' ', '\u{a0}', '\u{202f}', '\u{2009}', '\'', '’'];
        let mut whole = Cow::from(whole);
        if let Some((first, rest)) = whole.split_once(marks) {
            let is_group = |group: &str| group.len() == 3 && group.bytes().all(|byte| byte.is_ascii_digit());
            if !(1..=3).contains(&first.len()) || first.starts_with('0') || !rest.split(marks).all(is_group) {
                return None;
            }
            whole = whole.replace(marks, "").into();
        }
        Some([sign, &whole, fraction.map_or("", |_| "."), fraction.unwrap_or_default()].concat())
    }
}

/// What a cell holds under either decimal mark.
pub fn read_any(cell: &str) -> Cell {
    match Decimal::Point.read(cell) {
        Cell::Text => Decimal::Comma.read(cell),
        other => other,
    }
}

/// Finds the decimal mark of a table. A cell such as 1,234 does not settle it.
#[derive(Default)]
pub struct Evidence {
    settled: Option<Decimal>,
    /// The first cell that could be either, with its line.
    unclear: Option<(usize, String)>,
    /// For each column, whether it has such a cell, and whether it has a whole number other than zero.
    columns: Vec<(bool, bool)>,
}

impl Evidence {
    /// Returns whether more is needed.
    pub fn add(&mut self, line: usize, cells: &[&str]) -> bool {
        self.columns.resize(self.columns.len().max(cells.len()), (false, false));
        for (cell, (has_unclear, has_whole)) in cells.iter().zip(&mut self.columns) {
            match (Decimal::Point.read(cell), Decimal::Comma.read(cell)) {
                (Cell::Number(_), Cell::Text) => self.settled = self.settled.or(Some(Decimal::Point)),
                (Cell::Text, Cell::Number(_)) => self.settled = self.settled.or(Some(Decimal::Comma)),
                (Cell::Number(a), Cell::Number(b)) if a != b => {
                    *has_unclear = true;
                    self.unclear.get_or_insert_with(|| (line, (*cell).to_owned()));
                }
                (Cell::Number(value), _) => *has_whole |= value != 0.0,
                _ => {}
            }
        }
        self.settled.is_none()
    }

    /// Fails with the line and the cell if 987 and 1,234 share a column and nothing else tells.
    pub fn verdict(self) -> Result<Decimal, (usize, String)> {
        match (self.settled, self.unclear) {
            (Some(decimal), _) => Ok(decimal),
            (None, Some(unclear)) if self.columns.contains(&(true, true)) => Err(unclear),
            (None, Some((_, cell))) if cell.contains(',') => Ok(Decimal::Comma),
            _ => Ok(Decimal::Point),
        }
    }
}
