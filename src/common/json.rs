//! JSON whose long lists are made an item at a time, as they are written.

use std::io::{self, Write};

use rayon::prelude::*;
use serde_json::Value;

/// An object with at most one long list, whose items may have long lists of their own.
pub struct Json<'a> {
    pub fields: Value,
    list: Option<(&'static str, List<'a>)>,
}

struct List<'a> {
    length: usize,
    item: Box<dyn Fn(usize) -> Json<'a> + Send + Sync + 'a>,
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
        Self { fields, list: Some((key, List { length, item: Box::new(move |index| item(index).into()) })) }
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
        const BATCH: usize = 64;
        let mut text = serde_json::to_vec(&self.fields)?;
        let (Some(fields), Some((key, list))) = (self.fields.as_object(), &self.list) else {
            return out.write_all(&text);
        };
        text.pop();
        out.write_all(&text)?;
        write!(out, "{}\"{key}\":[", if fields.is_empty() { "" } else { "," })?;
        for first in (0..list.length).step_by(BATCH) {
            let batch = (first..list.length.min(first + BATCH)).into_par_iter().map(|index| match (list.item)(index) {
                Json { fields, list: None } => serde_json::to_vec(&fields).map(Item::Text),
                long => Ok(Item::Long(long)),
            });
            for (index, item) in (first..).zip(batch.collect::<Result<Vec<_>, _>>()?) {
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

enum Item<'a> {
    Text(Vec<u8>),
    /// It has a list of its own, which may be too long to hold.
    Long(Json<'a>),
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn the_text_is_that_of_the_whole_value() {
        let inner = |length: usize| Json::with_list(json!({}), "inner", length, |index| json!([index, "\"a\""]));
        let (outer, mut text) = (Json::with_list(json!({ "n": 0.1 }), "outer", 70, inner), Vec::new());
        outer.write(&mut text).unwrap();
        assert_eq!(String::from_utf8(text).unwrap(), outer.into_value().to_string());
    }
}
