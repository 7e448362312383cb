//! What a report is made of.

use crate::common::table::Table;
use crate::figure::Figure;

pub enum Part {
    Heading(String),
    /// A paragraph that stays with the figure or table after it.
    Lead(String),
    Paragraph(String),
    /// Smaller and greyer than a paragraph.
    Remark(String),
    Figure(Figure),
    Table(Table),
}
