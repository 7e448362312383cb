//! Tables that people open in a spreadsheet, where text must stay text.

use std::path::Path;

use super::{files, text};
use crate::common::error::{AtPath, Result};

/// A spreadsheet runs a cell that starts with one of these, unless an apostrophe comes first.
pub const FORMULA_STARTS: [char; 7] = ['=', '+', '-', '@', '\t', '\r', '\''];

pub fn unguarded(cell: &str) -> &str {
    let is_guarded = |rest: &&str| rest.starts_with(FORMULA_STARTS) || rest.eq_ignore_ascii_case("n/a");
    cell.strip_prefix('\'').filter(is_guarded).unwrap_or(cell)
}

pub fn guard(cell: String) -> String {
    let cell = text::trim(&cell).replace(char::is_control, " ");
    if cell.starts_with(FORMULA_STARTS) || cell.eq_ignore_ascii_case("n/a") { format!("'{cell}") } else { cell }
}

/// Comma-separated for `.csv`, else tab-separated.
pub fn write(rows: &[Vec<String>], path: &Path) -> Result<Vec<u8>> {
    // Excel takes a file without a byte-order mark for the local code page.
    let mark = if rows.iter().flatten().all(|cell| cell.is_ascii()) { "" } else { "\u{feff}" };
    let separator = if files::ending(path) == "csv" { b',' } else { b'\t' };
    let mut writer = csv::WriterBuilder::new().delimiter(separator).from_writer(mark.as_bytes().to_vec());
    for row in rows {
        writer.write_record(row).map_err(std::io::Error::from).at(path)?;
    }
    writer.into_inner().map_err(|failure| failure.into_error()).at(path)
}
