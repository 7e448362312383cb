//! One panel's place on the page, and its axes.

use super::{Align, Area, Canvas, Writing, Xy, font};
use crate::figure::{Axis, Color, Panel, Point, Scale};

/// Tick labels, relative to the font size.
const TICK_TEXT: f32 = 0.9;
/// The smallest that names get before some are left out.
const SMALLEST_NAMES: f32 = 0.68;
/// The longest that a name on an axis may be, in font sizes.
const LONGEST_NAME: f32 = 9.0;

#[derive(Debug, Clone, Copy)]
pub struct Frame {
    /// Where the data go.
    pub area: Area,
    /// The projected ranges of x and y that are in view.
    pub view: [[f64; 2]; 2],
    pub(super) has_titles: [bool; 2],
    /// How far the tick labels reach below and to the left.
    pub(super) tick_room: [f32; 2],
    /// The width that titles may take.
    pub(super) cell_width: f32,
}

/// The tick labels of an axis at a given length.
pub(super) struct Ticks {
    marks: Vec<(f64, String)>,
    size: f32,
    /// Whether they are written across the axis rather than along it.
    across: bool,
}

impl Ticks {
    pub fn of(axis: &Axis, is_vertical: bool, view: [f64; 2], length: f32, em: f32) -> Self {
        let size = TICK_TEXT * em;
        let widest = |marks: &[(f64, String)], size: f32| {
            marks.iter().map(|mark| font::width(&mark.1, size)).fold(0.0, f32::max)
        };
        if !matches!(axis.scale, Scale::Names(_)) {
            let mut most = (length / (em * if is_vertical { 3.0 } else { 5.0 })).clamp(2.0, 9.0) as usize;
            while !is_vertical
                && most > 2
                && widest(&axis.ticks(view, most), size) + 0.7 * em > length / (most + 1) as f32
            {
                most -= 1;
            }
            // One tick gives no scale.
            let marks =
                (most..most + 4).map(|most| axis.ticks(view, most)).find(|marks| marks.len() >= 2).unwrap_or_default();
            return Self { marks, size, across: is_vertical };
        }
        let pitch = length / (view[1] - view[0]) as f32;
        let marks = axis.ticks(view, (length / (1.05 * SMALLEST_NAMES * em)) as usize);
        if !is_vertical && widest(&marks, 0.8 * size) + 0.3 * em < pitch {
            let size = if widest(&marks, size) + 0.3 * em < pitch { size } else { 0.8 * size };
            return Self { marks, size, across: false };
        }
        let size = [size, 0.78 * em].into_iter().find(|size| 1.05 * size <= pitch).unwrap_or(SMALLEST_NAMES * em);
        let marks = marks.into_iter().map(|(at, name)| (at, font::shortened(&name, size, LONGEST_NAME * em))).collect();
        Self { marks, size, across: true }
    }

    /// How far the labels reach out from the axis.
    pub fn room(&self, em: f32) -> f32 {
        let reach =
            |mark: &(f64, String)| 0.5 * em + if self.across { font::width(&mark.1, self.size) } else { self.size };
        self.marks.iter().map(reach).fold(0.0, f32::max)
    }
}

impl Frame {
    /// The page coordinate of a projected value on the x (0) or y (1) axis.
    #[inline]
    pub(super) fn along(&self, axis: usize, projected: f64) -> f32 {
        // Far-off points are drawn towards the right side without overflowing.
        let share =
            ((projected - self.view[axis][0]) / (self.view[axis][1] - self.view[axis][0])).clamp(-1e4, 1e4) as f32;
        if axis == 0 {
            self.area.left + share * self.area.width()
        } else {
            self.area.bottom - share * self.area.height()
        }
    }

    #[inline]
    pub fn to_page(self, panel: &Panel, [x, y]: Point) -> Xy {
        [self.along(0, panel.x.project(x)), self.along(1, panel.y.project(y))]
    }

    #[cfg(feature = "gui")]
    pub fn projected(self, [x, y]: Xy) -> Point {
        let shares = [(x - self.area.left) / self.area.width(), (self.area.bottom - y) / self.area.height()];
        [0, 1].map(|axis| self.view[axis][0] + f64::from(shares[axis]) * (self.view[axis][1] - self.view[axis][0]))
    }

    #[cfg(feature = "gui")]
    pub fn to_data(self, panel: &Panel, at: Xy) -> Point {
        let [x, y] = self.projected(at);
        [panel.x.unproject(x), panel.y.unproject(y)]
    }

    pub(super) fn paint_axes(&self, panel: &Panel, em: f32, canvas: &mut dyn Canvas) {
        let (area, hair) = (self.area, 0.07 * em);
        let centred = |text: &str, size: f32, room: f32| {
            let (text, size) = font::fitted(text, size, room);
            (text, Writing::new(size, Color::TEXT, Align::Middle))
        };
        let (title, writing) = centred(&panel.title, em, self.cell_width);
        canvas.text([area.centre()[0], area.top - 0.8 * em], &title, writing);
        for (index, axis) in
            [&panel.x, &panel.y].into_iter().enumerate().filter(|(_, axis)| axis.scale != Scale::Hidden)
        {
            // A point at `along` on this axis, `out` beyond it.
            let at =
                |along: f32, out: f32| if index == 0 { [along, area.bottom + out] } else { [area.left - out, along] };
            let (length, depth) =
                if index == 0 { (area.width(), area.height()) } else { (area.height(), area.width()) };
            let ticks = Ticks::of(axis, index == 1, self.view[index], length, em);
            let writing = Writing::new(
                ticks.size,
                Color::TEXT.faded(0.85),
                if ticks.across { Align::End } else { Align::Middle },
            );
            for (place, label) in &ticks.marks {
                let along = self.along(index, *place);
                if !matches!(axis.scale, Scale::Names(_)) {
                    canvas.line(&[at(along, 0.0), at(along, -depth)], hair, Color::GRID, false);
                }
                canvas.line(&[at(along, 0.0), at(along, 0.25 * em)], hair, Color::MUTED, false);
                let out = 0.45 * em + if ticks.across { 0.0 } else { ticks.size / 2.0 };
                canvas.text(at(along, out), label, Writing { upward: ticks.across && index == 0, ..writing });
            }
            canvas.line(&self.view[index].map(|end| at(self.along(index, end), 0.0)), hair, Color::MUTED, false);
            if self.has_titles[index] {
                let (title, writing) = centred(&axis.title, em, length + 2.0 * em);
                let place = at(area.centre()[index], self.tick_room[index] + 0.8 * em);
                canvas.text(place, &title, if index == 0 { writing } else { writing.upward() });
            }
        }
    }
}
