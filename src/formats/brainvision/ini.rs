//! The sections of `key=value` lines in BrainVision's header and marker files.

use std::collections::HashMap;
use std::path::Path;

use crate::common::error::{Error, Result};
use crate::formats::text::{self, Text};

/// Sections and keys are looked up as [`text::key`]s.
pub struct Ini {
    pub text: Text,
    sections: HashMap<String, Vec<(String, String)>>,
}

impl Ini {
    pub fn read(path: &Path) -> Result<Self> {
        let text = Text::read(path)?;
        let mut sections = HashMap::<String, Vec<_>>::new();
        let mut section = String::new();
        for line in text.body.lines().map(text::trim).filter(|line| !line.starts_with(';')) {
            if line.starts_with('[') && line.ends_with(']') {
                section = text::key(line);
                sections.entry(section.clone()).or_default();
            } else if let Some((key, value)) = line.split_once('=').filter(|_| section != "comment") {
                sections.entry(section.clone()).or_default().push((text::key(key), text::trim(value).to_owned()));
            }
        }
        if !["commoninfos", "markerinfos"].iter().any(|name| sections.contains_key(*name)) {
            return Err(Error::file(path, "this is not a BrainVision file: it has no section [Common Infos]"));
        }
        Ok(Self { text, sections })
    }

    fn entries(&self, section: &str) -> &[(String, String)] {
        self.sections.get(section).map_or(&[], Vec::as_slice)
    }

    pub fn get(&self, section: &str, key: &str) -> Option<&str> {
        let found = self.entries(section).iter().find(|(name, value)| name == key && !value.is_empty());
        found.map(|(_, value)| value.as_str())
    }

    pub fn number(&self, section: &str, key: &str) -> Option<f64> {
        text::number(self.get(section, key)?)
    }

    pub fn says(&self, section: &str, key: &str, word: &str) -> bool {
        self.get(section, key).is_some_and(|value| value.eq_ignore_ascii_case(word))
    }

    /// The number and the fields of each entry such as `Ch3=Fz,,0.1`.
    pub fn numbered(&self, section: &str, prefix: &'static str) -> impl Iterator<Item = (usize, Vec<String>)> {
        self.entries(section).iter().filter_map(move |(key, value)| {
            let fields = value.split(',').map(|field| text::trim(field).replace("\\1", ","));
            Some((key.strip_prefix(prefix)?.parse().ok()?, fields.collect()))
        })
    }
}

/// A field of an entry; those at the end may be left out.
pub fn field(fields: &[String], index: usize) -> &str {
    fields.get(index).map_or("", String::as_str)
}
