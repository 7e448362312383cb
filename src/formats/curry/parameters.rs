//! Curry's text files: sections of `name = value`, and lists.

use crate::formats::text;

struct Part<'a> {
    name: &'a str,
    is_list: bool,
    lines: Vec<&'a str>,
}

pub struct Parameters<'a>(Vec<Part<'a>>);

impl<'a> Parameters<'a> {
    pub fn of(bodies: impl IntoIterator<Item = &'a str>) -> Self {
        let (mut parts, mut open) = (Vec::new(), None::<Part>);
        for line in bodies.into_iter().flat_map(str::lines).map(text::trim) {
            let mut words = line.split_whitespace();
            match (words.next(), words.next(), &mut open) {
                (Some(name), Some(word @ ("START" | "START_LIST")), None) => {
                    open = Some(Part { name, is_list: word == "START_LIST", lines: Vec::new() });
                }
                (Some(name), Some("END" | "END_LIST"), Some(part)) if name == part.name => parts.extend(open.take()),
                (_, _, Some(part)) => part.lines.push(line),
                _ => {}
            }
        }
        Self(parts)
    }

    /// `key` is a [`text::key`], which is the same for Curry 6's `NUM_SAMPLES` and the later `NumSamples`.
    pub fn get(&self, section: &str, key: &str) -> Option<&'a str> {
        let part = self.0.iter().find(|part| part.name == section && !part.is_list)?;
        let mut pairs = part.lines.iter().filter_map(|line| line.split_once('='));
        pairs.find(|(name, _)| text::key(name) == key).map(|(_, value)| value.trim())
    }

    pub fn number(&self, section: &str, key: &str) -> Option<f64> {
        text::number(self.get(section, key)?)
    }

    /// Blank lines too, since they hold a place.
    pub fn list(&self, name: &str) -> &[&'a str] {
        self.0.iter().find(|part| part.name == name && part.is_list).map_or(&[], |part| &part.lines)
    }

    pub fn rows(&self, name: &str) -> Vec<Vec<f64>> {
        let numbers =
            |line: &&str| line.split_whitespace().map(|cell| text::number(cell).unwrap_or(f64::NAN)).collect();
        self.list(name).iter().filter(|line| !line.is_empty()).map(numbers).collect()
    }

    /// What follows `prefix` in the names of sections, in their order.
    pub fn suffixes(&self, prefix: &str) -> Vec<&'a str> {
        self.0.iter().filter(|part| !part.is_list).filter_map(|part| part.name.strip_prefix(prefix)).collect()
    }
}
