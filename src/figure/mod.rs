//! A figure as plain data. The window and the exported files draw the same value with the same code.

mod axis;
mod color;
pub mod draw;
pub mod export;
mod head;
mod layer;
mod numbers;
mod page;
pub mod views;

pub use axis::{Axis, Scale};
pub use color::{Color, ColorScale, Palette};
pub use layer::{Arrow, Dot, Image, Layer, Link, Mark, Note, Point};
#[cfg(feature = "gui")]
pub use page::Listing;
pub use page::{Arrangement, CURSOR, Illustrated, Knob, PAGE, Page, RowActions, Span, VIEW};

#[derive(Clone, Default)]
pub struct Figure {
    /// The stem of its file name; unique within its analysis.
    pub id: String,
    pub title: String,
    pub panels: Vec<Panel>,
    /// Panels per row; chosen to fit if `None`.
    pub columns: Option<usize>,
    /// The panels have the same axis titles, which are written only along the outside.
    pub shared_titles: bool,
    pub color_bar: Option<ColorScale>,
    /// Width over height when exported without a height.
    pub aspect: f32,
    /// Other figures in place of panels.
    pub parts: Vec<Placed>,
    /// Where a click on its title leads.
    #[cfg_attr(not(feature = "gui"), expect(dead_code, reason = "only the window reads it"))]
    pub link: Option<Link>,
    /// It is still being worked out, and what it holds is from before.
    #[cfg_attr(not(feature = "gui"), expect(dead_code, reason = "only the window reads it"))]
    pub is_pending: bool,
}

#[derive(Clone)]
pub struct Placed {
    pub figure: Figure,
    /// In shares of the whole's width and height.
    pub area: draw::Area,
}

#[derive(Clone, Default)]
pub struct Panel {
    pub title: String,
    pub x: Axis,
    pub y: Axis,
    pub layers: Vec<Layer>,
    /// As wide as it is high.
    pub square: bool,
    /// Its (row, column), when not simply the next free one.
    pub cell: Option<(usize, usize)>,
    #[cfg_attr(not(feature = "gui"), expect(dead_code, reason = "only the window reads it"))]
    pub gesture: Gesture,
}

/// What the pointer does on a panel, besides showing and following a mark's note.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub enum Gesture {
    /// Dragging pans and the wheel zooms.
    #[default]
    Navigate,
    /// The view stays as it is.
    Fixed,
    /// A click or drag sets this flag to the x value.
    Scrub(&'static str),
    /// Dragging changes the `turn` and `tilt` settings.
    Orbit,
    /// As `Navigate`, and dots can be caught with a lasso.
    Lasso,
}

impl Figure {
    pub fn new(id: impl Into<String>, title: impl Into<String>, panels: impl IntoIterator<Item = Panel>) -> Self {
        let panels: Vec<Panel> = panels.into_iter().collect();
        let aspect = if panels.len() == 1 && panels[0].square { 1.15 } else { 1.5 };
        Self { id: id.into(), title: title.into(), panels, aspect, ..Self::default() }
    }

    pub fn of_parts(id: impl Into<String>, title: impl Into<String>, parts: impl IntoIterator<Item = Placed>) -> Self {
        Self { parts: parts.into_iter().collect(), ..Self::new(id, title, []) }
    }

    /// The figure itself, or its parts.
    pub fn leaves(&self) -> Vec<&Self> {
        if self.parts.is_empty() { vec![self] } else { self.parts.iter().map(|part| &part.figure).collect() }
    }

    pub fn linked(self, link: Link) -> Self {
        Self { link: Some(link), ..self }
    }

    pub fn columns(self, columns: usize) -> Self {
        Self { columns: Some(columns), ..self }
    }

    pub fn shared_titles(self) -> Self {
        Self { shared_titles: true, ..self }
    }

    pub fn color_bar(self, scale: ColorScale) -> Self {
        Self { color_bar: Some(scale), ..self }
    }

    pub fn aspect(self, aspect: f32) -> Self {
        Self { aspect, ..self }
    }
}

impl Panel {
    /// Axes without a range get one that holds the layers.
    pub fn new(mut x: Axis, mut y: Axis, layers: impl IntoIterator<Item = Layer>) -> Self {
        let layers: Vec<Layer> = layers.into_iter().collect();
        for (index, axis) in [&mut x, &mut y].into_iter().enumerate() {
            axis.fit(layers.iter().flat_map(|layer| layer.mark.reach(index)));
        }
        Self { x, y, layers, ..Self::default() }
    }

    pub fn titled(self, title: impl Into<String>) -> Self {
        Self { title: title.into(), ..self }
    }

    pub fn square(self) -> Self {
        Self { square: true, ..self }
    }

    pub fn gesture(self, gesture: Gesture) -> Self {
        Self { gesture, ..self }
    }
}
