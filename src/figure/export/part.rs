//! What a report is made of.

use crate::common::table::Table;
use crate::figure::Figure;

pub enum Part {
    Heading(String),
    Subheading(String),
    Paragraph(String),
    /// Smaller and greyer than a paragraph.
    Remark(String),
    Figure(Figure),
    Table(Table),
}
