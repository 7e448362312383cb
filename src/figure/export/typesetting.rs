//! Laying a report out on A4 pages.

use super::POINTS_PER_MM;
use super::Part;
use super::svg::Drawing;
use crate::common::table::{Cell, Table};
use crate::figure::draw::{Align, Area, Canvas, FigureLayout, Writing, font};
use crate::figure::{Color, Figure};

const A4: [f32; 2] = [210.0 * POINTS_PER_MM as f32, 297.0 * POINTS_PER_MM as f32];
const MARGIN: f32 = 50.0;
const MEASURE: f32 = A4[0] - 2.0 * MARGIN;
const TALLEST_FIGURE: f32 = 220.0;
/// A figure shrinks to this share of its height rather than leave the foot of a page empty.
const LEAST_SHARE: f32 = 0.72;
const TABLE_SIZE: f32 = 7.0;
/// Room for a table's header and its first rows.
const TABLE_START: f32 = 9.0 * TABLE_SIZE;

pub fn pages(title: &str, parts: &[Part]) -> Vec<Drawing> {
    let mut pages = Typesetter { done: Vec::new(), page: Drawing::new(A4[0], A4[1]), y: MARGIN };
    pages.text(title, 18.0, Color::TEXT);
    for (index, part) in parts.iter().enumerate() {
        if is_heading(part) {
            pages.y += 8.0;
            pages.need(opening_height(&parts[index..]));
        }
        match (part, writing(part)) {
            (Part::Figure(figure), _) => pages.figure(figure),
            (Part::Table(table), _) => pages.table(table),
            (_, text) => {
                if let Some((text, size, color)) = text {
                    pages.text(text, size, color);
                }
            }
        }
    }
    pages.turn();
    pages.done
}

fn is_heading(part: &Part) -> bool {
    matches!(part, Part::Heading(_) | Part::Lead(_))
}

fn writing(part: &Part) -> Option<(&str, f32, Color)> {
    match part {
        Part::Heading(text) => Some((text, 14.0, Color::TEXT)),
        Part::Lead(text) | Part::Paragraph(text) => Some((text, 9.0, Color::TEXT)),
        Part::Remark(text) => Some((text, 8.0, Color::MUTED)),
        Part::Figure(_) | Part::Table(_) => None,
    }
}

fn figure_height(figure: &Figure) -> f32 {
    (MEASURE / figure.aspect).min(if figure.parts.is_empty() { TALLEST_FIGURE } else { f32::MAX })
}

/// From a heading to the end of the first figure under it, which belong on one page.
fn opening_height(parts: &[Part]) -> f32 {
    let mut height = 0.0;
    for (index, part) in parts.iter().enumerate() {
        match (part, writing(part)) {
            (Part::Heading(_), _) if index > 0 => break,
            (Part::Figure(figure), _) => return height + LEAST_SHARE * figure_height(figure),
            (_, None) => return height + TABLE_START,
            (_, Some((text, size, _))) => {
                height += size * (1.4 * font::wrapped(text, size, MEASURE).len() as f32 + 0.5);
                height += if is_heading(part) { 8.0 } else { 0.0 };
            }
        }
    }
    height
}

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

    fn text(&mut self, text: &str, size: f32, color: Color) {
        for line in font::wrapped(text, size, MEASURE) {
            self.need(1.4 * size);
            self.page.text([MARGIN, self.y + 0.7 * size], &line, Writing::new(size, color, Align::Start));
            self.y += 1.4 * size;
        }
        self.y += 0.5 * size;
    }

    fn figure(&mut self, figure: &Figure) {
        self.need(LEAST_SHARE * figure_height(figure));
        let height = figure_height(figure).min(A4[1] - MARGIN - self.y);
        FigureLayout::new(figure, Area::sized([MARGIN, self.y], MEASURE, height), 7.5, |_| None).paint(&mut self.page);
        self.y += height + 12.0;
    }

    /// Narrow columns keep their width, and the wide ones share what is left and wrap.
    fn table(&mut self, table: &Table) {
        let rows: Vec<Vec<String>> = [table.columns.clone()]
            .into_iter()
            .chain(table.rows.iter().map(|row| row.iter().map(Cell::shown).collect()))
            .collect();
        let natural = |column: usize| {
            rows.iter().map(|row| font::width(&row[column], TABLE_SIZE)).fold(0.0, f32::max) + TABLE_SIZE
        };
        let widths: Vec<f32> = (0..table.columns.len()).map(natural).collect();
        let mut cap = MEASURE;
        while widths.iter().map(|width| width.min(cap)).sum::<f32>() > MEASURE {
            cap *= 0.97;
        }
        let widths: Vec<f32> = widths.iter().map(|width| width.min(cap)).collect();
        let wrapped = |row: &Vec<String>| -> Vec<Vec<String>> {
            row.iter()
                .zip(&widths)
                .map(|(cell, width)| font::wrapped(cell, TABLE_SIZE, width - 0.9 * TABLE_SIZE))
                .collect()
        };
        let header = wrapped(&rows[0]);
        self.need(TABLE_START);
        self.row(&header, &widths, Color::MUTED);
        for cells in rows[1..].iter().map(wrapped) {
            if self.y + row_height(&cells) > A4[1] - MARGIN {
                self.turn();
                self.row(&header, &widths, Color::MUTED);
            }
            self.row(&cells, &widths, Color::GRID);
        }
        self.y += 12.0;
    }

    fn row(&mut self, cells: &[Vec<String>], widths: &[f32], rule: Color) {
        let mut x = MARGIN;
        for (cell, width) in cells.iter().zip(widths) {
            for (line, text) in cell.iter().enumerate() {
                let at = [x, self.y + (0.85 + 1.35 * line as f32) * TABLE_SIZE];
                self.page.text(at, text, Writing::new(TABLE_SIZE, Color::TEXT, Align::Start));
            }
            x += width;
        }
        self.y += row_height(cells);
        self.page.line(&[[MARGIN, self.y], [x, self.y]], 0.5, rule, false);
    }
}

fn row_height(cells: &[Vec<String>]) -> f32 {
    1.35 * TABLE_SIZE * cells.iter().map(Vec::len).max().unwrap_or(1) as f32 + 3.0
}
