//! Knowing which files in a folder are still as Eigenscope wrote them.

use std::collections::BTreeSet;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::time::Duration;

use xxhash_rust::xxh3::Xxh3;

use super::Draft;
use crate::common::error::{AtPath, Result};

const NAME: &str = ".eigenscope-written";
const HEADING: &str = "# The files that Eigenscope wrote here, and may replace for as long as they stay unchanged.";

/// What figures, reports and results say of their maker, in markup that nobody would type.
const SIGNATURES: [(&str, &str); 6] = [
    ("svg", "</title>\n<metadata>Eigenscope "),
    ("png", "iTXtSoftware\0\0\0\0\0Eigenscope "),
    ("pdf", "/Creator (Eigenscope "),
    ("html", "<summary>The preset that reproduces this report in Eigenscope "),
    ("csv", ",software,preset\n"),
    ("json", "\"software\":\"Eigenscope "),
];

#[derive(PartialEq, Eq, PartialOrd, Ord, Clone)]
pub struct Line {
    name: String,
    digest: String,
}

impl Line {
    /// For the file `path`, if it held what `contents` holds.
    pub fn of(path: &Path, contents: &Path) -> Result<Self> {
        let (mut file, mut digest, mut buffer) =
            (std::fs::File::open(contents).at(path)?, Xxh3::new(), vec![0; 1 << 16]);
        loop {
            match file.read(&mut buffer).at(path)? {
                0 => break,
                read => digest.update(&buffer[..read]),
            }
        }
        let name = path.file_name().unwrap_or_default().to_string_lossy().into_owned();
        Ok(Self { name, digest: format!("{:032x}", digest.digest128()) })
    }
}

pub enum Maker {
    Eigenscope,
    /// It looks like our work, and nothing says whether it was edited since.
    ProbablyEigenscope,
    SomeoneElse,
}

pub struct Ledger {
    folder: PathBuf,
    lines: BTreeSet<Line>,
}

impl Ledger {
    pub fn read(folder: &Path) -> Self {
        let text = std::fs::read_to_string(folder.join(NAME)).unwrap_or_default();
        let rows = text.lines().filter_map(|line| line.split_once('\t'));
        let lines = rows.map(|(digest, name)| Line { name: name.into(), digest: digest.into() }).collect();
        Self { folder: folder.to_owned(), lines }
    }

    /// Whose work the existing file at `path` is, given the line that it would have.
    pub fn maker(&self, path: &Path, present: &Line) -> Maker {
        let is_listed = self.lines.iter().any(|line| line.name == present.name);
        if self.lines.contains(present) {
            Maker::Eigenscope
        } else if !is_listed && (is_signed(path) || self.came_with_unlisted_result(path)) {
            Maker::ProbablyEigenscope
        } else {
            Maker::SomeoneElse
        }
    }

    /// Folders from before there were ledgers: the tables and the preset, which bear no signature, were written
    /// within moments of `result.json`.
    fn came_with_unlisted_result(&self, path: &Path) -> bool {
        let result = self.folder.join("result.json");
        let written = |path: &Path| path.metadata().and_then(|file| file.modified()).ok();
        let Some((own, of_result)) = written(path).zip(written(&result)) else { return false };
        let apart = own.duration_since(of_result).unwrap_or_else(|earlier| earlier.duration());
        let is_listed = self.lines.iter().any(|line| line.name == "result.json");
        !is_listed && apart < Duration::from_secs(10) && is_signed(&result)
    }

    /// Adds `lines`. With `forget`, earlier lines for the same files go.
    pub fn record(folder: &Path, lines: &[Line], forget: bool) -> Result<()> {
        let mut all = Self::read(folder).lines;
        all.retain(|old| !forget || lines.iter().all(|new| new.name != old.name));
        all.extend(lines.iter().cloned());
        let rows: String = all.iter().map(|line| format!("{}\t{}\n", line.digest, line.name)).collect();
        Draft::of(&folder.join(NAME), format!("{HEADING}\n{rows}").as_bytes())?.commit()
    }
}

fn is_signed(path: &Path) -> bool {
    const MOST_READ: u64 = 256 << 20;
    let signature = SIGNATURES.iter().find(|(ending, _)| path.extension().is_some_and(|own| own == *ending));
    let Some((_, signature)) = signature else { return false };
    let mut bytes = Vec::new();
    let is_read = std::fs::File::open(path).and_then(|file| file.take(MOST_READ).read_to_end(&mut bytes)).is_ok();
    is_read && bytes.windows(signature.len()).any(|part| part == signature.as_bytes())
}
