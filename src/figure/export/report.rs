//! A report as one self-contained HTML page, or as A4 pages of PDF.

use super::Part;
use std::collections::BTreeSet;

use super::svg::{escaped, font_rule};
use super::{Provenance, Style, pdf, typesetting};
use crate::common::error::Result;
use crate::common::table::Cell;

pub struct Report {
    pub title: String,
    pub parts: Vec<Part>,
    pub provenance: Provenance,
}

const STYLESHEET: &str = "body{font-family:'DejaVu Sans',Verdana,sans-serif;font-size:14px;line-height:1.5;\
    color:#1c2026;background:#fff;max-width:190mm;margin:2em auto;padding:0 1em}\
    h2{border-bottom:1px solid #ccd;margin-top:2em}\
    .remark{color:#555c68;font-size:13px}figure{margin:1em 0}svg{max-width:100%;height:auto}\
    table{border-collapse:collapse;font-size:12px}\
    td,th{border-bottom:1px solid #e5e8ed;padding:2px 8px;text-align:left}";

impl Report {
    pub fn html(&self) -> String {
        let mut letters = BTreeSet::new();
        let cells = |tag: &str, cells: Vec<String>| {
            cells.iter().map(|cell| format!("<{tag}>{}</{tag}>", escaped(cell))).collect::<String>()
        };
        let mut element = |part: &Part| match part {
            Part::Heading(text) => format!("<h2>{}</h2>", escaped(text)),
            Part::Lead(text) | Part::Paragraph(text) => format!("<p>{}</p>", escaped(text)),
            Part::Remark(text) => format!("<p class=\"remark\">{}</p>", escaped(text)),
            Part::Figure(figure) => {
                let drawing = Style::default().draw(figure);
                letters.extend(&drawing.letters);
                format!("<figure>{}</figure>", drawing.element(""))
            }
            Part::Table(table) => {
                let rows = table
                    .rows
                    .iter()
                    .map(|row| format!("<tr>{}</tr>\n", cells("td", row.iter().map(Cell::shown).collect())));
                format!("<table><tr>{}</tr>\n{}</table>", cells("th", table.columns.clone()), rows.collect::<String>())
            }
        };
        let body: String = self.parts.iter().map(|part| element(part) + "\n").collect();
        let (title, software, preset) =
            (escaped(&self.title), escaped(&self.provenance.software), escaped(&self.provenance.preset));
        letters.extend(body.chars().chain(title.chars()).chain(' '..='~'));
        format!(
            "<!DOCTYPE html>\n<html lang=\"en\"><head><meta charset=\"utf-8\"><title>{title}</title>\
             <style>{}{STYLESHEET}</style></head>\n<body><h1>{title}</h1>\n{body}\
             <details><summary>The preset that reproduces this report in {software}</summary>\
             <pre>{preset}</pre></details></body></html>\n",
            font_rule(&letters)
        )
    }

    pub fn pdf(&self) -> Result<Vec<u8>> {
        pdf::document(&typesetting::pages(&self.title, &self.parts), &self.title, &self.provenance)
    }
}
