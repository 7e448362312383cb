//! JSON whose long lists are made an item at a time, as they are written.

use std::io::{self, Write};

use rayon::prelude::*;
use serde::Serialize;
use serde_json::{Value, json};

const BATCH: usize = 128;

/// An object with at most one long list, whose items may have long lists of their own.
pub struct Json<'a> {
    pub fields: Value,
    list: Option<(&'static str, List<'a>)>,
}

type ByIndex<'a, T> = Box<dyn Fn(usize) -> T + Send + Sync + 'a>;

struct List<'a> {
    length: usize,
    item: ByIndex<'a, Json<'a>>,
    /// A quicker way to an item's text.
    text: Option<ByIndex<'a, serde_json::Result<Vec<u8>>>>,
}

impl From<Value> for Json<'_> {
    fn from(fields: Value) -> Self {
        Self { fields, list: None }
    }
}

impl<'a> Json<'a> {
    /// The object `fields`, and under `key` a list of `length` items.
    pub fn with_list<T: Into<Self>>(
        fields: Value,
        key: &'static str,
        length: usize,
        item: impl Fn(usize) -> T + Send + Sync + 'a,
    ) -> Self {
        Self { fields, list: Some((key, List { length, item: Box::new(move |index| item(index).into()), text: None })) }
    }

    /// As [`Self::with_list`], for items that can be written without becoming a [`Value`] first.
    pub fn with_plain_list<T: Serialize>(
        fields: Value,
        key: &'static str,
        length: usize,
        item: impl Fn(usize) -> T + Copy + Send + Sync + 'a,
    ) -> Self {
        let list = List {
            length,
            item: Box::new(move |index| json!(item(index)).into()),
            text: Some(Box::new(move |index| serde_json::to_vec(&item(index)))),
        };
        Self { fields, list: Some((key, list)) }
    }

    pub fn into_value(self) -> Value {
        let mut fields = self.fields;
        if let Some((key, list)) = self.list {
            fields[key] = (0..list.length).map(|index| (list.item)(index).into_value()).collect();
        }
        fields
    }
}

impl Json<'_> {
    /// The items of a list are turned into text side by side, a batch at a time.
    pub fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        let (Some(fields), Some((key, list))) = (self.fields.as_object(), &self.list) else {
            return out.write_all(&serde_json::to_vec(&self.fields)?);
        };
        let (head, opening) = rayon::join(|| serde_json::to_vec(fields), || list.batch(0));
        let (head, mut opening) = (head?, Some(opening));
        out.write_all(&head[..head.len() - 1])?;
        write!(out, "{}\"{key}\":[", if fields.is_empty() { "" } else { "," })?;
        for first in (0..list.length).step_by(BATCH) {
            for (index, item) in (first..).zip(opening.take().unwrap_or_else(|| list.batch(first))?) {
                out.write_all(if index > 0 { b"," } else { b"" })?;
                match item {
                    Item::Text(text) => out.write_all(&text)?,
                    Item::Long(json) => json.write(out)?,
                }
            }
        }
        out.write_all(b"]}")
    }
}

impl<'a> List<'a> {
    fn batch(&self, first: usize) -> serde_json::Result<Vec<Item<'a>>> {
        let one = |index: usize| match &self.text {
            Some(text) => text(index).map(Item::Text),
            None => match (self.item)(index) {
                Json { fields, list: None } => serde_json::to_vec(&fields).map(Item::Text),
                long => Ok(Item::Long(long)),
            },
        };
        (first..self.length.min(first + BATCH)).into_par_iter().map(one).collect()
    }
}

enum Item<'a> {
    Text(Vec<u8>),
    /// It has a list of its own, which may be too long to hold.
    Long(Json<'a>),
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_text_is_that_of_the_whole_value() {
        let inner =
            |length: usize| Json::with_plain_list(json!({}), "inner", length, |index| (index, "\"a\"", f64::NAN));
        let (outer, mut text) = (Json::with_list(json!({ "n": 0.1 }), "outer", BATCH + 6, inner), Vec::new());
        outer.write(&mut text).unwrap();
        assert_eq!(String::from_utf8(text).unwrap(), outer.into_value().to_string());
    }
}
