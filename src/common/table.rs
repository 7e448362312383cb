//! Rows of numbers and words, and their CSV.

/// One value of a [`Table`].
#[derive(Debug, Clone, PartialEq, PartialOrd)]
pub enum Cell {
    /// NaN where it is undefined.
    Number(f64),
    /// As it is, with no guard against spreadsheets.
    Text(String),
}

impl From<f64> for Cell {
    fn from(number: f64) -> Self {
        Self::Number(number)
    }
}

impl From<usize> for Cell {
    fn from(number: usize) -> Self {
        Self::Number(number as f64)
    }
}

impl From<&str> for Cell {
    fn from(text: &str) -> Self {
        Self::Text(text.to_owned())
    }
}

impl From<&String> for Cell {
    fn from(text: &String) -> Self {
        Self::Text(text.clone())
    }
}

impl From<String> for Cell {
    fn from(text: String) -> Self {
        Self::Text(text)
    }
}

impl Cell {
    /// Rounded for reading.
    pub(crate) fn shown(&self) -> String {
        match self {
            Self::Number(number) if number.is_nan() => String::new(),
            Self::Number(number) => crate::common::words::number(*number),
            Self::Text(text) => text.clone(),
        }
    }

    /// In full. A leading apostrophe keeps a spreadsheet from running text as a formula.
    fn written(&self) -> String {
        match self {
            Self::Number(number) if !number.is_finite() => String::new(),
            Self::Number(number) if *number != 0.0 && !(1e-5..1e15).contains(&number.abs()) => format!("{number:e}"),
            Self::Number(number) => number.to_string(),
            Self::Text(text) if text.trim_start_matches(' ').starts_with(['=', '+', '-', '@', '\t', '\r']) => {
                format!("'{text}")
            }
            Self::Text(text) => text.clone(),
        }
    }
}

/// A row of cells from values of mixed types.
macro_rules! row {
    ($($value:expr),* $(,)?) => { vec![$($crate::common::table::Cell::from($value)),*] };
}
pub(crate) use row;

/// Part of a result, as rows.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Table {
    /// The stem of its file name.
    pub name: &'static str,
    /// The headings.
    pub columns: Vec<String>,
    /// A cell for each heading.
    pub rows: Vec<Vec<Cell>>,
}

impl Table {
    pub(crate) fn new(name: &'static str, columns: &[&str], rows: impl IntoIterator<Item = Vec<Cell>>) -> Self {
        Self { name, columns: columns.iter().map(|&column| column.into()).collect(), rows: rows.into_iter().collect() }
    }

    pub(crate) fn without_empty_columns(mut self) -> Self {
        for column in (0..self.columns.len()).rev().filter(|_| !self.rows.is_empty()).collect::<Vec<_>>() {
            if self.rows.iter().all(|row| row[column].shown().is_empty()) {
                self.columns.remove(column);
                for row in &mut self.rows {
                    row.remove(column);
                }
            }
        }
        self
    }

    /// Writes the table, and then `more` rows.
    pub(crate) fn write_csv(
        &self,
        out: &mut dyn std::io::Write,
        mut more: impl Iterator<Item = Vec<Cell>>,
    ) -> std::io::Result<()> {
        let mut writer = csv::WriterBuilder::new().flexible(true).from_writer(out);
        let mut write = |row: &Vec<Cell>| writer.write_record(row.iter().map(Cell::written));
        write(&self.columns.iter().map(Cell::from).collect())?;
        self.rows.iter().try_for_each(&mut write)?;
        more.try_for_each(|row| write(&row))?;
        writer.flush()
    }

    pub(crate) fn to_csv(&self) -> Vec<u8> {
        let mut bytes = Vec::new();
        // Writing to memory cannot fail.
        let _ = self.write_csv(&mut bytes, std::iter::empty());
        bytes
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn text_never_becomes_a_formula_and_numbers_stay_numbers() {
        let table = Table::new("t", &["a", "b", "c", "d"], [row!["=1+1", -2.5, "x,\"y\"", f64::NAN]]);
        assert_eq!(table.to_csv(), b"a,b,c,d\n'=1+1,-2.5,\"x,\"\"y\"\"\",\n");
    }
}
