//! Laying a figure out and painting it on any canvas. Coordinates are points from the top left.

pub mod font;
mod frame;
#[cfg(feature = "gui")]
pub mod hover;
mod layout;
mod legend;
mod marks;

use std::sync::Arc;

pub use frame::Frame;
pub use layout::FigureLayout;

use super::{Color, Image};

pub type Xy = [f32; 2];

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Area {
    pub left: f32,
    pub top: f32,
    pub right: f32,
    pub bottom: f32,
}

impl Area {
    pub fn sized([left, top]: Xy, width: f32, height: f32) -> Self {
        Self { left, top, right: left + width, bottom: top + height }
    }

    pub fn between(a: Xy, b: Xy) -> Self {
        Self { left: a[0].min(b[0]), top: a[1].min(b[1]), right: a[0].max(b[0]), bottom: a[1].max(b[1]) }
    }

    pub fn width(&self) -> f32 {
        self.right - self.left
    }

    pub fn height(&self) -> f32 {
        self.bottom - self.top
    }

    pub fn centre(&self) -> Xy {
        [(self.left + self.right) / 2.0, (self.top + self.bottom) / 2.0]
    }

    /// The part of it that `shares` of its width and height mark.
    pub fn part(&self, shares: Self) -> Self {
        let at = |x: f32, y: f32| [self.left + x * self.width(), self.top + y * self.height()];
        Self::between(at(shares.left, shares.top), at(shares.right, shares.bottom))
    }

    pub fn grown(&self, by: f32) -> Self {
        Self { left: self.left - by, top: self.top - by, right: self.right + by, bottom: self.bottom + by }
    }

    pub fn contains(&self, [x, y]: Xy) -> bool {
        (self.left..=self.right).contains(&x) && (self.top..=self.bottom).contains(&y)
    }

    fn overlaps(&self, other: &Self) -> bool {
        self.left < other.right && other.left < self.right && self.top < other.bottom && other.top < self.bottom
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Align {
    Start,
    Middle,
    End,
}

/// Text is centred across its line of writing, and aligned along it.
#[derive(Debug, Clone, Copy)]
pub struct Writing {
    pub size: f32,
    pub color: Color,
    pub align: Align,
    /// Reads from bottom to top.
    pub upward: bool,
}

impl Writing {
    pub fn new(size: f32, color: Color, align: Align) -> Self {
        Self { size, color, align, upward: false }
    }

    fn upward(self) -> Self {
        Self { upward: true, ..self }
    }
}

/// How an image is shown.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Finish {
    /// Each pixel is a sharp cell.
    Cells,
    Smooth,
    /// Smooth, and cut to the inscribed circle.
    Disc,
}

pub trait Canvas {
    /// Limits what follows to an area, until the next call.
    fn clip(&mut self, area: Option<Area>);
    fn line(&mut self, points: &[Xy], width: f32, color: Color, dashed: bool);
    /// Fills between the two sides of a strip, given as pairs of opposite points.
    fn strip(&mut self, rungs: &[[Xy; 2]], color: Color);
    fn rectangle(&mut self, area: Area, color: Color);
    /// (centre, radius, colour).
    fn dots(&mut self, dots: &[(Xy, f32, Color)]);
    fn text(&mut self, at: Xy, text: &str, writing: Writing);
    /// The first pixel lies at the corner `from` and the last at `to`.
    fn image(&mut self, from: Xy, to: Xy, image: &Arc<Image>, finish: Finish);
}
