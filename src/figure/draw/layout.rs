//! Dividing a figure's area among its title, legend, colour bar and panels.

use super::frame::Ticks;
use super::legend::{self, Legend};
use super::{Align, Area, Canvas, Frame, Writing, font, marks};
use crate::figure::{Color, Figure, Panel};

const TITLE_TEXT: f32 = 1.1;

pub struct FigureLayout<'a> {
    figure: &'a Figure,
    area: Area,
    em: f32,
    title: Vec<String>,
    legend: Legend<'a>,
    /// The room under the title.
    body: Area,
    /// One for each panel.
    pub frames: Vec<Frame>,
}

impl<'a> FigureLayout<'a> {
    /// `em` is the font size. `zoom` gives a panel's projected view, if it is not the whole.
    pub fn new(figure: &'a Figure, area: Area, em: f32, zoom: impl Fn(usize) -> Option<[[f64; 2]; 2]>) -> Self {
        let mut title = font::wrapped(&figure.title, TITLE_TEXT * em, area.width());
        title.truncate(3);
        let legend_top = area.top + 1.45 * em * title.len() as f32;
        let legend = Legend::new(figure, [area.left, legend_top], area.width(), em);
        let bar_room = figure.color_bar.as_ref().map_or(0.0, |scale| legend::bar_room(scale, em));
        let body = Area { top: legend_top + legend.height(), right: area.right - bar_room, ..area };
        let view = |(index, panel): (usize, &Panel)| zoom(index).unwrap_or([panel.x.full_view(), panel.y.full_view()]);
        let frames = place_panels(figure, &figure.panels.iter().enumerate().map(view).collect::<Vec<_>>(), body, em);
        Self { figure, area, em, title, legend, body, frames }
    }

    pub fn paint(&self, canvas: &mut dyn Canvas) {
        for (line, text) in self.title.iter().enumerate() {
            let at = [self.area.left, self.area.top + (0.65 + 1.45 * line as f32) * self.em];
            canvas.text(at, text, Writing::new(TITLE_TEXT * self.em, Color::TEXT, Align::Start));
        }
        self.legend.paint(canvas);
        for (part, letter) in self.figure.parts.iter().zip('a'..) {
            let (area, em) = (self.body.part(part.area).grown(-0.3 * self.em), 0.85 * self.em);
            canvas.text(
                [area.left, area.top + 0.65 * em],
                &letter.to_string(),
                Writing::new(1.35 * em, Color::TEXT, Align::Start),
            );
            FigureLayout::new(&part.figure, Area { left: area.left + 1.3 * em, ..area }, em, |_| None).paint(canvas);
        }
        for (panel, frame) in self.figure.panels.iter().zip(&self.frames) {
            frame.paint_axes(panel, self.em, canvas);
            canvas.clip(Some(frame.area.grown(0.05 * self.em)));
            for layer in &panel.layers {
                marks::paint(layer, panel, frame, self.em, canvas);
            }
            canvas.clip(None);
        }
        let union = |a: Area, b: Area| {
            Area::between([a.left.min(b.left), a.top.min(b.top)], [a.right.max(b.right), a.bottom.max(b.bottom)])
        };
        if let (Some(scale), Some(panels)) =
            (&self.figure.color_bar, self.frames.iter().map(|frame| frame.area).reduce(union))
        {
            legend::paint_bar(scale, panels, self.area, self.em, canvas);
        }
    }
}

/// The number of columns that gives the largest panels of a pleasant shape.
fn best_columns(figure: &Figure, body: Area) -> usize {
    let (n, shape) = (figure.panels.len(), if figure.panels.iter().all(|panel| panel.square) { 0.95 } else { 1.6 });
    let size = |columns: usize| (body.width() / columns as f32 / shape).min(body.height() / n.div_ceil(columns) as f32);
    let best = (1..=n).max_by(|&a, &b| size(a).total_cmp(&size(b))).unwrap_or(1);
    n.div_ceil(n.div_ceil(best).max(1)).max(1)
}

fn place_panels(figure: &Figure, views: &[[[f64; 2]; 2]], body: Area, em: f32) -> Vec<Frame> {
    let panels = &figure.panels;
    let per_row = figure.columns.unwrap_or_else(|| best_columns(figure, body)).max(1);
    let cells: Vec<(usize, usize)> =
        panels.iter().enumerate().map(|(k, panel)| panel.cell.unwrap_or((k / per_row, k % per_row))).collect();
    let (rows, columns) = cells.iter().fold((1, 1), |size, cell| (size.0.max(cell.0 + 1), size.1.max(cell.1 + 1)));
    let has_titles = |k: usize| {
        let (row, column) = cells[k];
        let is_outer = [
            cells.iter().all(|other| other.1 != column || other.0 <= row),
            cells.iter().all(|other| other.0 != row || other.1 >= column),
        ];
        [(&panels[k].x, is_outer[0]), (&panels[k].y, is_outer[1])]
            .map(|(axis, outer)| !axis.title.is_empty() && (outer || !figure.shared_titles))
    };
    let titles: Vec<[bool; 2]> = (0..panels.len()).map(has_titles).collect();
    let title_room = |axis: usize, line: usize| {
        let in_line = |k: &usize| [cells[*k].0, cells[*k].1][axis] == line;
        if (0..panels.len()).filter(in_line).any(|k| titles[k][axis]) { 1.5 * em } else { 0.0 }
    };
    let (below, beside): (Vec<f32>, Vec<f32>) =
        ((0..rows).map(|row| title_room(0, row)).collect(), (0..columns).map(|column| title_room(1, column)).collect());
    let above = if panels.iter().any(|panel| !panel.title.is_empty()) { 1.7 * em } else { 0.6 * em };
    let cell = [
        (body.width() - beside.iter().sum::<f32>()) / columns as f32,
        (body.height() - below.iter().sum::<f32>()) / rows as f32,
    ];

    // Labels depend on the size of a panel and the size on the labels; a few rounds settle both.
    let (mut size, mut room, mut after) = (cell, [0.0_f32; 2], 0.0);
    let square = panels.iter().all(|panel| panel.square);
    for _ in 0..3 {
        let needed = |axis: usize| {
            let of_panel = |(panel, view): (&Panel, &[[f64; 2]; 2])| {
                Ticks::of([&panel.x, &panel.y][axis], axis == 1, view[axis], size[axis], em).room(em)
            };
            panels.iter().zip(views).map(of_panel).fold(0.0, f32::max)
        };
        room = [needed(0), needed(1)];
        after = if room[0] > 0.0 { 1.1 * em } else { 0.2 * em };
        size = [(cell[0] - room[1] - after).max(em), (cell[1] - room[0] - above).max(em)];
        if square {
            size = [size[0].min(size[1]); 2];
        }
    }
    // Square panels leave room over; the grid closes up and is centred.
    let tight = [size[0] + room[1] + after, size[1] + room[0] + above];
    let pitch = [0, 1].map(|axis| cell[axis].min(tight[axis] + 2.0 * em));
    let origin =
        [body.left + (cell[0] - pitch[0]) * columns as f32 / 2.0, body.top + (cell[1] - pitch[1]) * rows as f32 / 2.0];
    let frame = |k: usize| {
        let (row, column) = cells[k];
        let left = origin[0]
            + column as f32 * pitch[0]
            + beside[..=column].iter().sum::<f32>()
            + room[1]
            + (pitch[0] - tight[0]).max(0.0) / 2.0;
        let top = origin[1]
            + row as f32 * pitch[1]
            + below[..row].iter().sum::<f32>()
            + above
            + (pitch[1] - tight[1]).max(0.0) / 2.0;
        let area = Area::sized([left, top], size[0], size[1]);
        let cell_width = (pitch[0] - 0.3 * em).min(2.0 * (body.right - area.centre()[0]));
        Frame { area, view: views[k], has_titles: titles[k], tick_room: room, cell_width }
    };
    (0..panels.len()).map(frame).collect()
}
