//! Presets, sessions and models as versioned RON files.

use std::path::Path;

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::writing::Guard;
use crate::analysis::classify::TrainedModel;
use crate::common::error::{AtPath, Error, Result};
use crate::formats::text;

pub trait RonFile: Serialize + DeserializeOwned {
    /// The name of the struct in the file.
    const KIND: &str;
    /// The format that this program writes, and the newest that it reads.
    const VERSION: u32;

    /// What is wrong with values that parsed, starting with the name of the field.
    fn check(&self) -> Result<(), String>;

    fn to_ron(&self) -> String {
        let style = ron::ser::PrettyConfig::new()
            .extensions(ron::extensions::Extensions::IMPLICIT_SOME)
            .compact_arrays(Self::KIND != "Session")
            .new_line("\n");
        // Only a path that is not Unicode can fail, and `save` reports that.
        let body = ron::ser::to_string_pretty(self, style).unwrap_or_default();
        // The first field is the version, which still says what format the value was read from.
        let (head, fields) = body.split_once("\n(").unwrap_or_default();
        let rest = fields.split_once(',').unwrap_or_default().1;
        format!("{head}\n{}(\n    version: {},{rest}\n", Self::KIND, Self::VERSION)
    }

    /// `path` only names the file in messages.
    fn from_ron(text: &str, path: &Path) -> Result<Self> {
        let (noun, refuse) = (Self::KIND.to_lowercase(), |reason: String| Err(Error::file(path, reason)));
        match kind_of(text) {
            _ if text.trim().is_empty() => return refuse("the file is empty".into()),
            Some(kind) if kind != Self::KIND => {
                return refuse(format!("this is a {}, not a {noun}", kind.to_lowercase()));
            }
            _ => {}
        }
        if let Some(version) = version_of(text).filter(|&version| version > u64::from(Self::VERSION)) {
            return refuse(format!(
                "this {noun} is from a newer Eigenscope (format {version}; this one reads up to {}); update the \
                 program to open it",
                Self::VERSION
            ));
        }
        let reader = ron::Options::default().with_default_extension(ron::extensions::Extensions::IMPLICIT_SOME);
        let value: Self = match reader.from_str(text) {
            Ok(value) => value,
            Err(error) => return refuse(format!("line {}: {}", error.span.end.line, error.code)),
        };
        let Err(reason) = value.check() else { return Ok(value) };
        let field = reason.split_inclusive(':').next().unwrap_or_default();
        let lines: Vec<usize> =
            text.lines().enumerate().filter(|(_, line)| line.contains(field)).map(|(index, _)| index + 1).collect();
        refuse(if let [line] = lines[..] { format!("line {line}: {reason}") } else { reason })
    }

    fn load(path: &Path) -> Result<Self> {
        Self::from_ron(&read(path)?, path)
    }

    fn save(&self, path: &Path, guard: &Guard) -> Result<()> {
        ron::to_string(self).map_err(|error| Error::file(path, format!("it cannot be written: {error}")))?;
        guard.write(path, self.to_ron().as_bytes())
    }
}

impl RonFile for TrainedModel {
    const KIND: &str = "Model";
    const VERSION: u32 = Self::VERSION;

    fn check(&self) -> Result<(), String> {
        TrainedModel::check(self)
    }
}

pub fn is_ron(path: &Path) -> bool {
    path.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("ron"))
}

/// Line ends of any system become `\n`, since a comment runs to the next one.
pub fn read(path: &Path) -> Result<String> {
    const LARGEST: u64 = 1 << 30;
    if std::fs::metadata(path).at(path)?.len() > LARGEST {
        return Err(Error::file(path, "it is too large to be a preset, session or model"));
    }
    Ok(text::decode(&std::fs::read(path).at(path)?).replace("\r\n", "\n").replace('\r', "\n"))
}

/// The name of the file's outermost struct, if it is one of ours.
pub fn kind_of(text: &str) -> Option<&'static str> {
    let first = text.lines().map(str::trim).find(|line| !line.is_empty() && !line.starts_with("//"))?;
    let is_header = first.starts_with("#![");
    let body = if is_header { text.split_once(")]")?.1 } else { text };
    let start = body.lines().map(str::trim).find(|line| !line.is_empty() && !line.starts_with("//"))?;
    ["Preset", "Session", "Model"].into_iter().find(|kind| start.starts_with(kind))
}

fn version_of(text: &str) -> Option<u64> {
    let ron::Value::Map(fields) = ron::from_str(text).ok()? else { return None };
    fields.get(&"version".into())?.clone().into_rust().ok()
}
