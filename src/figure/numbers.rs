//! The numbers behind a figure, as one tidy table.

use super::{Axis, Figure, Scale};
use crate::common::table::{Cell, Table, row};
use crate::common::words;

impl Figure {
    /// A row for each point, bar, cell or arrow.
    pub fn numbers(&self) -> Table {
        if !self.parts.is_empty() {
            let mut table = Table::new("figure", &["part", "panel", "series", "x", "y", "value", "label"], []);
            for part in self.leaves() {
                table.rows.extend(part.numbers().rows.into_iter().map(|cells| [row![&part.title], cells].concat()));
            }
            return table;
        }
        let place = |axis: &Axis, value: f64| match axis.scale {
            Scale::Names(_) if !value.is_nan() => Cell::from(axis.describe(value)),
            _ => Cell::from(value),
        };
        let heading = |letter: &str, titles: Vec<&str>| match titles[..] {
            [title] if !title.is_empty() => format!("{letter}: {title}"),
            _ => letter.to_owned(),
        };
        let x = heading("x", words::distinct(self.panels.iter().map(|panel| panel.x.title.as_str())));
        let y = heading("y", words::distinct(self.panels.iter().map(|panel| panel.y.title.as_str())));
        let mut table = Table::new("figure", &["panel", "series", &x, &y, "value", "label"], []);
        for panel in &self.panels {
            let title = if panel.title.is_empty() && self.panels.len() > 1 { &panel.y.title } else { &panel.title };
            for layer in panel.layers.iter().filter(|layer| layer.is_data) {
                for (item, [x, y]) in
                    layer.mark.items().enumerate().filter(|(_, at)| !(at[0].is_nan() && at[1].is_nan()))
                {
                    let note = layer.note(item);
                    table.rows.push(row![
                        title,
                        &layer.name,
                        place(&panel.x, x),
                        place(&panel.y, y),
                        note.value.unwrap_or(f64::NAN),
                        note.label
                    ]);
                }
            }
        }
        table
    }
}
