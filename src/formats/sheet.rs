//! Delimited text as rows of cells, and small tables whose columns have names.

use super::text;

/// In order of preference, since a comma or a space may also stand inside a cell. A space stands for any run of blanks.
pub const SEPARATORS: [u8; 5] = [b'\t', b';', b'|', b',', b' '];
/// A header is looked for this far down, below titles and notes.
const HEADER_LINES: usize = 50;

/// Passes the line number and trimmed cells of each row that is not blank to `visit`, until it returns false.
pub fn for_each_row(body: &str, separator: u8, mut visit: impl FnMut(usize, &[&str]) -> bool) {
    // A table that was copied from a web page may bring its code fence along.
    let mut lines = body.lines().zip(1..).filter(|(line, _)| !line.starts_with("```"));
    let mut cells = Vec::new();
    while let Some((line, number)) = lines.next() {
        let is_blank = |cells: &[&str]| cells.iter().all(|cell| cell.is_empty());
        let goes_on = if line.contains('"') {
            let (quoted, more_lines) = quoted_row(line, lines.clone().map(|(line, _)| line), separator);
            lines.by_ref().take(more_lines).for_each(drop);
            let cells: Vec<&str> = quoted.iter().map(|cell| text::trim(cell)).collect();
            is_blank(&cells) || visit(number, &cells)
        } else {
            cells.clear();
            match separator {
                b' ' => cells.extend(line.split_whitespace()),
                _ => cells.extend(line.split(char::from(separator)).map(text::trim)),
            }
            is_blank(&cells) || visit(number, &cells)
        };
        if !goes_on {
            return;
        }
    }
}

/// The cells of a row with quotes, and how many of the following lines belong to it.
fn quoted_row<'a>(line: &'a str, following: impl Iterator<Item = &'a str>, separator: u8) -> (Vec<String>, usize) {
    // A quote that stays open for longer is a stray one, and must not swallow the rows below it.
    const MOST_LINES: usize = 5;
    let mut row = line.to_owned();
    let mut following = following.take(MOST_LINES);
    for more_lines in 0.. {
        if let Some(cells) = split_quoted(&row, separator.into()) {
            return (cells, more_lines);
        }
        let Some(next) = following.next() else { break };
        row = row + " " + next;
    }
    (line.split(char::from(separator)).map(str::to_owned).collect(), 0)
}

/// `None` if a quote is left open, or closes in the middle of a cell.
fn split_quoted(row: &str, separator: char) -> Option<Vec<String>> {
    let is_padding = |c: char| c.is_whitespace() && (separator == ' ' || c != separator);
    let (mut cells, mut rest) = (Vec::new(), row.trim_end_matches(is_padding));
    loop {
        rest = rest.trim_start_matches(is_padding);
        let mut cell = String::new();
        let is_quoted = rest.starts_with('"');
        while let Some(inside) = rest.strip_prefix('"') {
            let (part, after) = inside.split_once('"')?;
            cell.extend([part, if after.starts_with('"') { "\"" } else { "" }]);
            rest = after;
        }
        let (tail, after) = rest.split_once(separator).map_or((rest, None), |(tail, after)| (tail, Some(after)));
        if is_quoted && !tail.trim().is_empty() {
            return None;
        }
        cells.push(cell + tail);
        let Some(after) = after else { return Some(cells) };
        rest = after;
    }
}

/// A table with a header.
pub struct Sheet {
    pub header: Vec<String>,
    pub rows: Vec<Row>,
}

pub struct Row {
    pub line: usize,
    pub cells: Vec<String>,
}

impl Sheet {
    /// The table under the first row that has a cell with one of `names`, given as [`text::key`]s.
    pub fn find(body: &str, names: &[&str]) -> Option<Self> {
        let header_with = |separator| {
            let mut found = None;
            for_each_row(body, separator, |line, cells| {
                // A note such as "File: notes.txt" or "# file" is no header.
                let is_name = |cell: &&str| !cell.ends_with(':') && names.contains(&text::key(cell).as_str());
                if cells.iter().any(is_name) {
                    found = Some((separator, line, cells.iter().map(|&cell| cell.to_owned()).collect::<Vec<_>>()));
                }
                found.is_none() && line < HEADER_LINES
            });
            found
        };
        // Blanks come last and only for a header on the first line, as a title may have the same words.
        let marked = SEPARATORS[..4].iter().rev().filter_map(|&separator| header_with(separator));
        let marked = marked.max_by_key(|(_, _, header)| header.len());
        let (separator, header_line, header) = marked.or_else(|| header_with(b' ').filter(|found| found.1 == 1))?;
        let mut rows = Vec::new();
        for_each_row(body, separator, |line, cells| {
            let is_comment = cells[0].starts_with('#') && (cells.len() == 1 || cells[0].starts_with("# "));
            if line > header_line && !is_comment && cells != header {
                rows.push(Row { line, cells: cells.iter().map(|&cell| cell.to_owned()).collect() });
            }
            true
        });
        Some(Self { header, rows })
    }

    /// The column with the earliest of `names` that the header has.
    pub fn column(&self, names: &[&str]) -> Option<usize> {
        names.iter().find_map(|name| self.header.iter().position(|cell| text::key(cell) == *name))
    }
}

impl Row {
    /// The cell, unless it is absent, empty or "n/a".
    pub fn get(&self, column: Option<usize>) -> Option<&str> {
        let cell = self.cells.get(column?)?;
        (!cell.is_empty() && !cell.eq_ignore_ascii_case("n/a")).then_some(cell)
    }

    pub fn number(&self, column: Option<usize>) -> Option<f64> {
        text::number(self.get(column)?)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quotes_keep_separators_and_line_breaks_and_a_stray_one_swallows_nothing() {
        let sheet =
            Sheet::find("My file list\n\nFile, Note\n\"a,\"\"1\"\"\", \"two\nlines\"\n\"b,x\nc,\"y\"\n", &["file"]);
        let rows: Vec<_> = sheet.unwrap().rows.into_iter().map(|row| (row.line, row.cells.join("|"))).collect();
        assert_eq!(rows, [(4, "a,\"1\"|two lines".into()), (6, "\"b|x".into()), (7, "c|y".into())]);
    }
}
