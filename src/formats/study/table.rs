//! Study tables: a row for each recording.

use crate::formats::spreadsheet::{self, FORMULA_STARTS, guard, unguarded};
use crate::formats::workbook;
use std::path::{Component, Path, PathBuf};

use super::unnamed;
use crate::common::error::{Error, Result};
use crate::common::words;
use crate::formats::binary::ByteSource;
use crate::formats::sheet::{Row, Sheet};
use crate::formats::text::{self, Text};
use crate::formats::{files, table};
use crate::recording::{Entry, Orientation, ReadOptions, Study, SubjectSource, columns};

const FILE: &[&str] = &["file", "filename", "filepath", "path", "files", "recording"];
const READING: &[&str] =
    &["rate", "ratehz", "unit", "orientation", "variable", "stream", "positions", "eventsfile", "trialaxis"];
const GROUP: &[&str] = &["group", "groups", "condition", "diagnosis"];
/// Whether a workbook or text file lists files rather than samples.
pub fn is_study_table(path: &Path) -> bool {
    let head = || ByteSource::file(path).and_then(|store| store.head(16 << 10)).ok();
    let sheet = || Sheet::find(&Text::new(&head()?).body, FILE);
    let lists_files = |sheet: Sheet| {
        // A recording may have a note such as "File,rest.edf" above its own header and numbers.
        let holds_samples = |row: &&Row| row.number(sheet.column(FILE)).is_some();
        2 * sheet.rows.iter().filter(holds_samples).count() <= sheet.rows.len()
    };
    workbook::is_workbook(path) || table::FORMAT.has_ending(&files::ending(path)) && sheet().is_some_and(lists_files)
}

pub fn add(study: &mut Study, path: &Path, options: &ReadOptions) -> Result<()> {
    let text = if workbook::is_workbook(path) { workbook::sheet_with(path, FILE)? } else { Text::read(path)? };
    let sheet = Sheet::find(&text.body, FILE).filter(|sheet| !sheet.rows.is_empty());
    let sheet = sheet.ok_or_else(|| Error::file(path, "the study table has no rows; add one for each recording"))?;
    study.files.push(path.to_owned());
    let named = |name: &String| {
        sheet.column(&[&text::key(name)]).ok_or_else(|| {
            Error::file(path, format!("there is no column \"{name}\"; the table has {}", words::list(&sheet.header)))
        })
    };
    let file = sheet.column(FILE);
    let group = options.group_column.as_ref().map(named).transpose()?.or_else(|| sheet.column(GROUP));
    let subject = options.subject_column.as_ref().map(named).transpose()?.or_else(|| subject_column(&sheet, group));
    let is_other = |column: &usize| {
        let heading = text::key(&sheet.header[*column]);
        ![file, subject, group].contains(&Some(*column)) && !heading.is_empty() && !READING.contains(&heading.as_str())
    };
    let others: Vec<usize> = (0..sheet.header.len()).filter(is_other).collect();
    for column in [file, subject, group].into_iter().flatten() {
        let name = &sheet.header[column];
        if sheet.header.iter().filter(|other| text::key(other) == text::key(name)).count() > 1 {
            return Err(Error::file(path, format!("two columns are called \"{name}\"; rename one of them")));
        }
    }
    let folder = path.parent().unwrap_or(Path::new(""));
    let (first, mut fileless) = (study.entries.len(), Vec::new());
    for row in &sheet.rows {
        if row.cells.iter().skip(sheet.header.len()).any(|cell| !cell.is_empty()) {
            let reason =
                format!("line {} has more cells than the header; quote a cell that holds the separator", row.line);
            return Err(Error::file(path, reason));
        }
        let Some(written) = cell(row, file) else {
            fileless.push(row.line.to_string());
            continue;
        };
        let read = read_options(path, &sheet, row, options)?;
        let mut entry = unnamed(&locate(folder, &written, &mut study.warnings), &read);
        if let Some((name, column)) = cell(row, subject).zip(subject) {
            (entry.subject, entry.subject_source) = (name, SubjectSource::Column(sheet.header[column].clone()));
        }
        for &column in &others {
            let Some(value) = cell(row, Some(column)) else { continue };
            let mut heading = unguarded(&sheet.header[column]).to_owned();
            while entry.columns.contains_key(&heading) {
                heading += " again";
            }
            entry.columns.insert(heading, value);
        }
        entry.group = cell(row, group);
        study.entries.push(entry);
    }
    if study.entries.len() == first {
        return Err(Error::file(path, "no row of the study table names a file"));
    }
    if !fileless.is_empty() {
        study.warnings.push(format!("Rows that name no file were left out: line {}.", words::list(fileless)));
    }
    if options.subject_column.is_none() {
        study.warnings.extend(rival_subject_column(&sheet, subject, &others));
    }
    let names = study.entries[first..].iter().flat_map(|entry| [Some(entry.subject.as_str()), entry.group.as_deref()]);
    study.warnings.extend(text.doubt(names.flatten()));
    Ok(())
}

/// The column whose heading most surely names the person.
fn subject_column(sheet: &Sheet, group: Option<usize>) -> Option<usize> {
    let rank = |column: usize| Some((columns::subject_rank(&sheet.header[column])?, column));
    // A column "patient" that holds yes and no says who is one.
    let is_yes_or_no = |column: usize| {
        let is_answer = |cell: &str| ["yes", "no", "y", "n", "true", "false"].contains(&cell.to_lowercase().as_str());
        sheet.rows.iter().filter_map(|row| row.get(Some(column))).all(is_answer)
    };
    let candidates = (0..sheet.header.len()).filter(|&column| Some(column) != group && !is_yes_or_no(column));
    candidates.filter_map(rank).min().map(|(_, column)| column)
}

/// A warning if another column looks like names of people, and joins rows that the `subject` column keeps apart.
fn rival_subject_column(sheet: &Sheet, subject: Option<usize>, others: &[usize]) -> Option<String> {
    let values = |column: Option<usize>| words::distinct(sheet.rows.iter().filter_map(|row| row.get(column)));
    let (rows, subjects) = (sheet.rows.len(), subject.map_or(sheet.rows.len(), |_| values(subject).len()));
    let is_rival = |column: &&usize| {
        let (heading, own) = (&sheet.header[**column], values(Some(**column)));
        let is_complete = sheet.rows.iter().all(|row| row.get(Some(**column)).is_some());
        // Without a heading to go by, it takes many short codes that each recur a few times.
        let are_codes = own.iter().all(|cell| text::number(cell).is_none() && !cell.starts_with(char::is_numeric));
        let looks_like_people =
            subjects == rows && own.len() >= 6 && 8 * own.len() >= rows && 3 * own.len() <= 2 * rows;
        is_complete
            && (3..subjects).contains(&own.len())
            && !columns::is_circumstance(heading)
            && (columns::subject_rank(heading).is_some()
                || (looks_like_people && (are_codes || columns::is_identifier(heading))))
    };
    let rival = *others.iter().find(is_rival)?;
    Some(format!(
        "The column \"{}\" has {} different values in {rows} rows and may name the subjects, but was not taken for \
         them. If it does, choose it as the subject column (--subject-column).",
        sheet.header[rival],
        values(Some(rival)).len()
    ))
}

fn cell(row: &Row, column: Option<usize>) -> Option<String> {
    Some(unguarded(row.get(column)?).to_owned())
}

/// What the row says about reading its file. Flags come first.
fn read_options(path: &Path, sheet: &Sheet, row: &Row, given: &ReadOptions) -> Result<ReadOptions> {
    let named = |names: &[&str]| cell(row, sheet.column(names));
    let invalid = |value: &str, what: &str| Error::file(path, format!("line {}: \"{value}\" is not {what}", row.line));
    let rate =
        named(&["rate", "ratehz"]).map(|rate| text::number(&rate).ok_or_else(|| invalid(&rate, "a rate in hertz")));
    let orientation = named(&["orientation"]).map(|word| match text::key(&word).as_str() {
        "columns" => Ok(Orientation::Columns),
        "rows" => Ok(Orientation::Rows),
        _ => Err(invalid(&word, "an orientation (columns or rows)")),
    });
    let file_in = |heading| named(&[heading]).map(|written| locate(files::folder(path), &written, &mut Vec::new()));
    let trial_axis = named(&["trialaxis"]).map(|axis| axis.parse().map_err(|_| invalid(&axis, "an axis (1, 2 or 3)")));
    Ok(ReadOptions {
        rate_hz: given.rate_hz.or(rate.transpose()?),
        unit: given.unit.clone().or(named(&["unit"])),
        orientation: given.orientation.or(orientation.transpose()?),
        variable: given.variable.clone().or(named(&["variable", "stream"])),
        positions: given.positions.clone().or(file_in("positions")),
        events: given.events.clone().or(file_in("eventsfile")),
        trial_axis: given.trial_axis.or(trial_axis.transpose()?),
        ..given.clone()
    })
}

/// The file that a cell means, even if the table was written on Windows or on another computer.
fn locate(folder: &Path, written: &str, warnings: &mut Vec<String>) -> PathBuf {
    let literal = folder.join(written);
    if literal.exists() {
        return literal;
    }
    let parts: Vec<&str> = written.split(['/', '\\']).filter(|part| !["", "."].contains(part)).collect();
    let start = if folder.as_os_str().is_empty() { Path::new(".") } else { folder };
    let follow = |parts: &[&str]| parts.iter().try_fold(start.to_owned(), |at, part| files::find(&at, part));
    if !written.starts_with(['/', '\\']) && written.get(1..2) != Some(":") {
        return follow(&parts).unwrap_or_else(|| folder.join(parts.join("/")));
    }
    let Some(moved) = (0..parts.len()).find_map(|skipped| follow(&parts[skipped..])) else { return written.into() };
    let warning = "Full paths in the table do not exist here, so the same names were taken from the table's folder.";
    if !warnings.iter().any(|given| given == warning) {
        warnings.push(warning.into());
    }
    moved
}

/// The text of a study table that is to be saved at `path`: comma-separated for `.csv`, else tab-separated.
pub fn write_study(entries: &[Entry], path: &Path) -> Result<Vec<u8>> {
    let folder = resolved(files::folder(path));
    let place =
        |file: &Path| relative(&resolved(files::folder(file)).join(file.file_name().unwrap_or_default()), &folder);
    const OWN: [&str; 10] = [
        "file",
        "subject",
        "group",
        "rate",
        "unit",
        "orientation",
        "variable",
        "positions",
        "events_file",
        "trial_axis",
    ];
    let others = words::distinct(entries.iter().flat_map(|entry| entry.columns.keys()));
    // The groups may have come from another column than the one called "group".
    let heading = |name: &&String| match OWN.contains(&text::key(name).as_str()) {
        true => guard(format!("former {name}")),
        false => guard((*name).clone()),
    };
    let mut rows: Vec<Vec<String>> =
        vec![OWN.map(String::from).into_iter().chain(others.iter().map(heading)).collect()];
    for Entry { path, subject, group, read, columns, .. } in entries {
        let cells = [
            Some(place(path)),
            Some(subject.clone()),
            group.clone(),
            read.rate_hz.map(|rate| rate.to_string()),
            read.unit.clone(),
            read.orientation.map(|way| if way == Orientation::Rows { "rows" } else { "columns" }.into()),
            read.variable.clone(),
            read.positions.as_deref().map(place),
            read.events.as_deref().map(place),
            read.trial_axis.map(|axis| axis.to_string()),
        ];
        let cells = cells.into_iter().chain(others.iter().map(|&name| columns.get(name).cloned()));
        rows.push(cells.map(|cell| guard(cell.unwrap_or_default())).collect());
    }
    let is_used = |column: &usize| *column < 3 || rows[1..].iter().any(|row| !row[*column].is_empty());
    let columns: Vec<usize> = (0..rows[0].len()).filter(is_used).collect();
    let used = |row: &Vec<String>| columns.iter().map(|&column| row[column].clone()).collect();
    spreadsheet::write(&rows.iter().map(used).collect::<Vec<_>>(), path)
}

/// Without links, because `..` after a link does not lead back.
fn resolved(folder: &Path) -> PathBuf {
    let absolute = std::path::absolute(folder).unwrap_or_else(|_| folder.to_owned());
    let real = |base: &Path| Some(base.canonicalize().ok()?.join(absolute.strip_prefix(base).ok()?));
    absolute.ancestors().find_map(real).unwrap_or_else(|| absolute.clone())
}

/// The way from `folder` to `file`, or the full path if they share no folder.
fn relative(file: &Path, folder: &Path) -> String {
    let shared = file.components().zip(folder.components()).take_while(|(a, b)| a == b).count();
    if !file.components().take(shared).any(|part| matches!(part, Component::Normal(_))) {
        return file.to_string_lossy().into_owned();
    }
    let up = folder.components().skip(shared).map(|_| Component::ParentDir);
    let parts: Vec<_> =
        up.chain(file.components().skip(shared)).map(|part| part.as_os_str().to_string_lossy()).collect();
    let joined = parts.join("/");
    if joined.starts_with(FORMULA_STARTS) || joined.starts_with(['#', ' ']) { format!("./{joined}") } else { joined }
}
