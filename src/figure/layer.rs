//! The marks on a panel, and what each says when pointed at.

use std::sync::Arc;

use super::{Color, ColorScale};
use crate::common::error::Fix;
use crate::numerics::matrix::Matrix;
use crate::numerics::summary;

pub type Point = [f64; 2];

/// Sizes are in tenths of the font's height, so that a figure scales with its text.
#[derive(Clone)]
pub enum Mark {
    /// A NaN breaks the line.
    Line {
        points: Vec<Point>,
        width: f32,
        dashed: bool,
    },
    /// (x, low, high) along a band.
    Band(Vec<[f64; 3]>),
    /// Opposite corners of rectangles; the second holds a bar's value.
    Bars(Vec<[Point; 2]>),
    Dots(Vec<Dot>),
    /// Row i and column j of `values` fill a cell of the box `x` by `y`, from the first of each.
    Cells {
        values: Arc<Matrix>,
        image: Arc<Image>,
        x: [f64; 2],
        y: [f64; 2],
    },
    /// A smooth picture, cut to the circle of this radius about the origin.
    Disc {
        image: Arc<Image>,
        radius: f64,
    },
    /// Lines across the panel at places on the x (0) or y (1) axis.
    Rules {
        axis: usize,
        at: Vec<f64>,
        dashed: bool,
    },
    /// Ranges of x, shaded from top to bottom.
    Shades(Vec<[f64; 2]>),
    Arrows(Vec<Arrow>),
    /// Centred words; one that would cover an earlier one is left out.
    Labels(Vec<(Point, String, Color)>),
    /// Words that end just before their point.
    Caption(Point, String),
    /// Words along the top edge, each starting at its x.
    Flags(Vec<(f64, String)>),
}

#[derive(Debug, Clone, Copy)]
pub struct Dot {
    pub at: Point,
    pub radius: f32,
    /// In place of the layer's.
    pub color: Option<Color>,
}

#[derive(Debug, Clone, Copy)]
pub struct Arrow {
    pub from: Point,
    pub to: Point,
    pub width: f32,
}

/// Pixels row by row, the first row at the start of the y range.
#[derive(Debug)]
pub struct Image {
    pub width: usize,
    pub height: usize,
    pub pixels: Vec<[u8; 4]>,
}

impl Image {
    pub fn of(values: &Matrix, scale: &ColorScale) -> Self {
        // Graphics cards limit the size of a texture, and no page shows more than this.
        let (rows, columns) =
            (summary::spread_indices(values.nrows(), 2048), summary::spread_indices(values.ncols(), 2048));
        let pixels = rows.iter().flat_map(|&i| columns.iter().map(move |&j| scale.rgba(values[(i, j)]))).collect();
        Self { width: columns.len(), height: rows.len(), pixels }
    }
}

/// Where a click leads.
#[derive(Debug, Clone, PartialEq)]
pub enum Link {
    /// A place in the traces of the study's `recording`.
    Traces { recording: usize, start_s: f64, duration_s: f64 },
    /// A change of settings.
    Set(Fix),
}

/// What one item of a mark stands for.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Note {
    pub label: String,
    pub value: Option<f64>,
    pub link: Option<Link>,
}

impl Note {
    pub fn new(label: impl Into<String>) -> Self {
        Self { label: label.into(), ..Self::default() }
    }

    pub fn value(self, value: f64) -> Self {
        Self { value: Some(value), ..self }
    }

    pub fn opens(self, recording: usize, start_s: f64, duration_s: f64) -> Self {
        Self { link: Some(Link::Traces { recording, start_s, duration_s }), ..self }
    }

    pub fn sets(self, change: Fix) -> Self {
        Self { link: Some(Link::Set(change)), ..self }
    }
}

#[derive(Clone)]
pub struct Layer {
    pub name: String,
    pub mark: Mark,
    pub color: Color,
    pub in_legend: bool,
    /// Outlines and guides have no hover value and no place among a figure's numbers.
    pub is_data: bool,
    notes: Option<Arc<dyn Fn(usize) -> Note + Send + Sync>>,
}

impl Layer {
    /// A layer with a name appears in the legend.
    pub fn new(name: impl Into<String>, color: Color, mark: Mark) -> Self {
        let name = name.into();
        Self { in_legend: !name.is_empty(), name, mark, color, is_data: true, notes: None }
    }

    pub fn line(name: impl Into<String>, color: Color, points: impl IntoIterator<Item = Point>) -> Self {
        Self::new(name, color, Mark::Line { points: points.into_iter().collect(), width: 1.4, dashed: false })
    }

    /// `function` from `low` to `high`.
    pub fn curve(name: impl Into<String>, color: Color, low: f64, high: f64, function: impl Fn(f64) -> f64) -> Self {
        Self::line(name, color, summary::linspace(low, high, 301).map(|x| [x, function(x)]))
    }

    pub fn dots(name: impl Into<String>, color: Color, radius: f32, points: impl IntoIterator<Item = Point>) -> Self {
        Self::new(name, color, Mark::Dots(points.into_iter().map(|at| Dot { at, radius, color: None }).collect()))
    }

    /// Bars from zero, given as (left, right, height).
    pub fn bars(name: impl Into<String>, color: Color, bars: impl IntoIterator<Item = [f64; 3]>) -> Self {
        Self::new(
            name,
            color,
            Mark::Bars(bars.into_iter().map(|[left, right, height]| [[left, 0.0], [right, height]]).collect()),
        )
    }

    /// The density of `values` in equal bins from `low` to `high`.
    pub fn histogram(
        name: impl Into<String>,
        color: Color,
        values: impl IntoIterator<Item = f64>,
        [low, high]: [f64; 2],
        bins: usize,
    ) -> Self {
        let width = (high - low) / bins as f64;
        let bar = |(k, share): (usize, f64)| [low + k as f64 * width, low + (k + 1) as f64 * width, share / width];
        Self::bars(
            name,
            color.faded(0.75),
            summary::histogram(values, low, high, bins).into_iter().enumerate().map(bar),
        )
    }

    /// A matrix with entry (i, j) at x = j, y = i.
    pub fn matrix(values: Matrix, scale: &ColorScale) -> Self {
        let x = [-0.5, values.ncols() as f64 - 0.5];
        Self::rows_over(values, x, scale)
    }

    /// A matrix with row i at y = i and its columns spread over `x`.
    pub fn rows_over(values: Matrix, x: [f64; 2], scale: &ColorScale) -> Self {
        let (image, y) = (Arc::new(Image::of(&values, scale)), [-0.5, values.nrows() as f64 - 0.5]);
        Self::new(&scale.title, Color::TEXT, Mark::Cells { values: Arc::new(values), image, x, y }).unlisted()
    }

    pub fn vertical(name: impl Into<String>, color: Color, at: impl IntoIterator<Item = f64>) -> Self {
        Self::new(name, color, Mark::Rules { axis: 0, at: at.into_iter().collect(), dashed: true })
    }

    pub fn horizontal(name: impl Into<String>, color: Color, at: impl IntoIterator<Item = f64>) -> Self {
        Self::new(name, color, Mark::Rules { axis: 1, at: at.into_iter().collect(), dashed: true })
    }

    pub fn labels(labels: impl IntoIterator<Item = (Point, String, Color)>) -> Self {
        Self::new("", Color::TEXT, Mark::Labels(labels.into_iter().collect())).guide()
    }

    pub fn width(mut self, new_width: f32) -> Self {
        if let Mark::Line { width, .. } = &mut self.mark {
            *width = new_width;
        }
        self
    }

    pub fn dashed(mut self, is_dashed: bool) -> Self {
        if let Mark::Line { dashed, .. } | Mark::Rules { dashed, .. } = &mut self.mark {
            *dashed = is_dashed;
        }
        self
    }

    pub fn unlisted(self) -> Self {
        Self { in_legend: false, ..self }
    }

    pub fn guide(self) -> Self {
        Self { is_data: false, ..self }
    }

    /// Items count in the mark's own order; a matrix's column by column.
    pub fn notes(self, notes: impl Fn(usize) -> Note + Send + Sync + 'static) -> Self {
        Self { notes: Some(Arc::new(notes)), ..self }
    }

    pub fn noted(self, notes: impl IntoIterator<Item = Note>) -> Self {
        let notes: Vec<Note> = notes.into_iter().collect();
        self.notes(move |item| notes.get(item).cloned().unwrap_or_default())
    }

    /// Gives every item the same link, keeping what it says.
    pub fn linked(self, link: Option<Link>) -> Self {
        let notes = self.notes.clone();
        self.notes(move |item| Note {
            link: link.clone(),
            ..notes.as_ref().map(|notes| notes(item)).unwrap_or_default()
        })
    }

    pub fn note(&self, item: usize) -> Note {
        let note = self.notes.as_ref().map(|notes| notes(item)).unwrap_or_default();
        let value = match &self.mark {
            Mark::Cells { values, .. } => Some(values[item]),
            _ => None,
        };
        Note { value: note.value.or(value), ..note }
    }
}

impl Mark {
    /// The values on the x (0) or y (1) axis that must be in view.
    pub(super) fn reach(&self, axis: usize) -> Box<dyn Iterator<Item = f64> + '_> {
        match self {
            Self::Line { points, .. } => Box::new(points.iter().map(move |point| point[axis])),
            Self::Band(steps) => Box::new(steps.iter().flat_map(move |step| [step[axis], step[2 * axis]])),
            Self::Bars(bars) => Box::new(bars.iter().flatten().map(move |corner| corner[axis])),
            Self::Dots(dots) => Box::new(dots.iter().map(move |dot| dot.at[axis])),
            Self::Cells { x, y, .. } => Box::new([x, y][axis].iter().copied()),
            Self::Rules { axis: own, at, .. } if *own == axis => Box::new(at.iter().copied()),
            _ => Box::new(std::iter::empty()),
        }
    }

    /// Where each item lies; NaN along an axis on which it has no place.
    pub fn items(&self) -> Box<dyn Iterator<Item = Point> + '_> {
        match self {
            Self::Line { points, .. } => Box::new(points.iter().copied()),
            Self::Band(steps) => Box::new(steps.iter().flat_map(|&[x, low, high]| [[x, low], [x, high]])),
            Self::Bars(bars) => Box::new(bars.iter().map(|[from, to]| [(from[0] + to[0]) / 2.0, to[1]])),
            Self::Dots(dots) => Box::new(dots.iter().map(|dot| dot.at)),
            Self::Cells { values, .. } => Box::new((0..values.len()).map(|item| self.cell_centre(item))),
            Self::Rules { axis, at, .. } => {
                Box::new(at.iter().map(|&at| if *axis == 0 { [at, f64::NAN] } else { [f64::NAN, at] }))
            }
            Self::Shades(ranges) => Box::new(ranges.iter().map(|range| [range[0], f64::NAN])),
            Self::Arrows(arrows) => {
                Box::new(arrows.iter().map(|arrow| [0, 1].map(|k| (arrow.from[k] + arrow.to[k]) / 2.0)))
            }
            Self::Disc { .. } | Self::Labels(_) => Box::new(std::iter::empty()),
            Self::Caption(..) | Self::Flags(_) => Box::new(std::iter::empty()),
        }
    }

    pub(super) fn cell_centre(&self, item: usize) -> Point {
        let Self::Cells { values, x, y, .. } = self else { return [f64::NAN; 2] };
        let along = |range: &[f64; 2], index: usize, count: usize| {
            range[0] + (range[1] - range[0]) * (index as f64 + 0.5) / count as f64
        };
        [along(x, item / values.nrows(), values.ncols()), along(y, item % values.nrows(), values.nrows())]
    }
}
