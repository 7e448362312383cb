//! JSON whose long lists are made an item at a time, as they are written.

use serde::ser::{Serialize, SerializeMap, Serializer};
use serde_json::Value;

/// An object with at most one long list, whose items may have long lists of their own.
pub struct Json<'a> {
    pub fields: Value,
    list: Option<(&'static str, List<'a>)>,
}

struct List<'a> {
    length: usize,
    item: Box<dyn Fn(usize) -> Json<'a> + 'a>,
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
        item: impl Fn(usize) -> T + 'a,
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

impl Serialize for Json<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let (Value::Object(fields), Some((key, list))) = (&self.fields, &self.list) else {
            return self.fields.serialize(serializer);
        };
        let mut map = serializer.serialize_map(Some(fields.len() + 1))?;
        fields.iter().try_for_each(|(key, value)| map.serialize_entry(key, value))?;
        map.serialize_entry(key, list)?;
        map.end()
    }
}

impl Serialize for List<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq((0..self.length).map(&self.item))
    }
}
