//! A report as one self-contained HTML page, or as A4 pages of PDF.

use std::collections::BTreeSet;

use super::svg::{Drawing, escaped, font_rule};
use super::{POINTS_PER_MM, Provenance, Style, pdf};
use crate::error::Result;
use crate::figure::draw::{Align, Area, Canvas, Layout, Writing, font};
use crate::figure::{Color, Figure};
use crate::table::{Cell, Table};

pub enum Part {
    Heading(String),
    Subheading(String),
    Paragraph(String),
    /// Smaller and greyer than a paragraph.
    Remark(String),
    Figure(Figure),
    Table(Table),
}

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
            Part::Subheading(text) => format!("<h3>{}</h3>", escaped(text)),
            Part::Paragraph(text) => format!("<p>{}</p>", escaped(text)),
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
        let mut pages = Typesetter { done: Vec::new(), page: Drawing::new(A4[0], A4[1]), y: MARGIN };
        pages.text(&self.title, 18.0, Color::TEXT);
        for part in &self.parts {
            match part {
                Part::Heading(text) => pages.heading(text, 14.0),
                Part::Subheading(text) => pages.heading(text, 11.0),
                Part::Paragraph(text) => pages.text(text, 9.0, Color::TEXT),
                Part::Remark(text) => pages.text(text, 8.0, Color::MUTED),
                Part::Figure(figure) => pages.figure(figure),
                Part::Table(table) => pages.table(table),
            }
        }
        pages.turn();
        pdf::document(&pages.done, &self.title, &self.provenance)
    }
}

const A4: [f32; 2] = [210.0 * POINTS_PER_MM as f32, 297.0 * POINTS_PER_MM as f32];
const MARGIN: f32 = 50.0;
const MEASURE: f32 = A4[0] - 2.0 * MARGIN;
const TALLEST_FIGURE: f32 = 290.0;

struct Typesetter {
    done: Vec<Drawing>,
    page: Drawing,
    y: f32,
}

impl Typesetter {
    fn turn(&mut self) {
        let number = (self.done.len() + 1).to_string();
        self.page.text([A4[0] / 2.0, A4[1] - MARGIN / 2.0], &number, Writing::new(8.0, Color::MUTED, Align::Middle));
        self.done.push(std::mem::replace(&mut self.page, Drawing::new(A4[0], A4[1])));
        self.y = MARGIN;
    }

    fn need(&mut self, height: f32) {
        if self.y + height > A4[1] - MARGIN && self.y > MARGIN {
            self.turn();
        }
    }

    fn heading(&mut self, text: &str, size: f32) {
        self.y += 0.6 * size;
        self.need(8.0 * size + if size > 12.0 { TALLEST_FIGURE } else { 0.0 });
        self.text(text, size, Color::TEXT);
    }

    fn text(&mut self, text: &str, size: f32, color: Color) {
        for line in font::wrapped(text, size, MEASURE) {
            self.need(1.4 * size);
            self.page.text([MARGIN, self.y + 0.7 * size], &line, Writing::new(size, color, Align::Start));
            self.y += 1.4 * size;
        }
        self.y += 0.5 * size;
    }

    fn figure(&mut self, figure: &Figure) {
        let height = (MEASURE / figure.aspect).min(TALLEST_FIGURE);
        self.need(height);
        Layout::new(figure, Area::sized([MARGIN, self.y], MEASURE, height), 7.5, |_| None).paint(&mut self.page);
        self.y += height + 12.0;
    }

    /// Narrow columns keep their width, and the wide ones share what is left and wrap.
    fn table(&mut self, table: &Table) {
        const SIZE: f32 = 7.0;
        let rows: Vec<Vec<String>> = [table.columns.clone()]
            .into_iter()
            .chain(table.rows.iter().map(|row| row.iter().map(Cell::shown).collect()))
            .collect();
        let natural = |column: usize| rows.iter().map(|row| font::width(&row[column], SIZE)).fold(0.0, f32::max) + SIZE;
        let widths: Vec<f32> = (0..table.columns.len()).map(natural).collect();
        let mut cap = MEASURE;
        while widths.iter().map(|width| width.min(cap)).sum::<f32>() > MEASURE {
            cap *= 0.97;
        }
        for (index, row) in rows.iter().enumerate() {
            let lines: Vec<Vec<String>> = row
                .iter()
                .zip(&widths)
                .map(|(cell, width)| font::wrapped(cell, SIZE, width.min(cap) - 0.9 * SIZE))
                .collect();
            let height = 1.35 * SIZE * lines.iter().map(Vec::len).max().unwrap_or(1) as f32 + 3.0;
            self.need(height);
            let mut x = MARGIN;
            for (cell, width) in lines.iter().zip(&widths) {
                for (line, text) in cell.iter().enumerate() {
                    self.page.text(
                        [x, self.y + (0.85 + 1.35 * line as f32) * SIZE],
                        text,
                        Writing::new(SIZE, Color::TEXT, Align::Start),
                    );
                }
                x += width.min(cap);
            }
            self.y += height;
            self.page.line(
                &[[MARGIN, self.y], [x, self.y]],
                0.5,
                if index == 0 { Color::MUTED } else { Color::GRID },
                false,
            );
        }
        self.y += 12.0;
    }
}
