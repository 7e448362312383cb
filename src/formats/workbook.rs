//! Excel and OpenDocument workbooks, as the text of one sheet.

use std::path::Path;

use calamine::{Data, Reader};

use super::sheet::Sheet;
use super::text::Text;
use super::{files, limits};
use crate::common::error::{Error, Result};

pub const ENDINGS: &[&str] = &["xlsx", "xlsm", "xls", "ods"];

pub fn is_workbook(path: &Path) -> bool {
    ENDINGS.contains(&files::ending(path).as_str())
}

/// The first sheet that has a column of one of these `names`, tab-separated, with each row on the line of its number.
pub fn sheet_with(path: &Path, names: &[&str]) -> Result<Text> {
    if files::length(path)? > limits::SIDECAR_BYTES {
        return Err(Error::file(path, "it is larger than 64 MB, the limit for a study table"));
    }
    let damaged = |error| Error::file(path, format!("the workbook cannot be read ({error}); save the sheet as CSV"));
    let mut workbook = calamine::open_workbook_auto(path).map_err(damaged)?;
    for name in workbook.sheet_names() {
        let cells = workbook.worksheet_range(&name).map_err(damaged)?;
        let mut body = "\n".repeat(cells.start().map_or(0, |(row, _)| row as usize));
        for row in cells.rows() {
            body += &(row.iter().map(quoted).collect::<Vec<_>>().join("\t") + "\n");
        }
        if Sheet::find(&body, names).is_some() {
            return Ok(Text::new(body.as_bytes()));
        }
    }
    let reason = "no sheet has a column \"file\", so it is no study table; save a sheet of samples as CSV";
    Err(Error::file(path, reason))
}

fn quoted(cell: &Data) -> String {
    format!("\"{}\"", cell.to_string().replace(char::is_control, " ").replace('"', "\"\""))
}
