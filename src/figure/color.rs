//! Colours by role, the palettes that give them values, and colour scales. All are colour-blind safe.

use crate::numerics::summary;

#[derive(Debug, Clone, Copy, PartialEq)]
enum Ink {
    Text,
    Muted,
    Grid,
    Paper,
    Series(u16),
    Fixed([u8; 3]),
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Color {
    ink: Ink,
    opacity: f32,
}

impl Color {
    pub const TEXT: Self = Self::of(Ink::Text);
    pub const MUTED: Self = Self::of(Ink::Muted);
    pub const GRID: Self = Self::of(Ink::Grid);
    pub const PAPER: Self = Self::of(Ink::Paper);
    pub const BLUE: Self = Self::series(0);
    pub const RED: Self = Self::series(1);
    pub const GREEN: Self = Self::series(2);
    /// For marks that lie on a colour map, whatever the theme.
    pub const ON_MAP: Self = Self::of(Ink::Fixed([30, 30, 30]));

    const fn of(ink: Ink) -> Self {
        Self { ink, opacity: 1.0 }
    }

    pub const fn series(index: usize) -> Self {
        Self::of(Ink::Series(index as u16))
    }

    pub const fn faded(self, opacity: f32) -> Self {
        Self { opacity: self.opacity * opacity, ..self }
    }
}

#[derive(Debug, Clone, Copy)]
pub struct Palette {
    text: [u8; 3],
    muted: [u8; 3],
    grid: [u8; 3],
    paper: [u8; 3],
    /// Okabe and Ito's colours, then two of Paul Tol's.
    series: [[u8; 3]; 8],
}

impl Palette {
    pub const LIGHT: Self = Self {
        text: [28, 32, 38],
        muted: [110, 117, 128],
        grid: [229, 232, 237],
        paper: [255, 255, 255],
        series: [
            [0, 114, 178],
            [213, 94, 0],
            [0, 158, 115],
            [204, 121, 167],
            [230, 159, 0],
            [86, 180, 233],
            [51, 34, 136],
            [153, 153, 51],
        ],
    };
    #[cfg(feature = "gui")]
    pub const DARK: Self = Self {
        text: [228, 231, 236],
        muted: [148, 156, 168],
        grid: [50, 55, 64],
        paper: [26, 29, 35],
        series: [
            [61, 150, 214],
            [240, 122, 40],
            [20, 184, 138],
            [214, 135, 179],
            [240, 190, 50],
            [160, 215, 245],
            [150, 130, 235],
            [180, 180, 80],
        ],
    };

    pub fn rgba(&self, color: Color) -> [u8; 4] {
        let [r, g, b] = match color.ink {
            Ink::Text => self.text,
            Ink::Muted => self.muted,
            Ink::Grid => self.grid,
            Ink::Paper => self.paper,
            Ink::Fixed(rgb) => rgb,
            Ink::Series(index) => self.series.get(usize::from(index)).copied().unwrap_or_else(|| {
                // No palette tells dozens apart; golden-ratio steps at least keep neighbours unlike.
                colorous::TURBO.eval_continuous(0.06 + 0.88 * (f64::from(index) * 0.618_034).fract()).as_array()
            }),
        };
        [r, g, b, (255.0 * color.opacity) as u8]
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
enum Map {
    Sequential,
    Diverging,
    /// From nearly white, so that zero reads as absent.
    Presence,
    Marked,
}

/// Turns numbers into colours.
#[derive(Debug, Clone, PartialEq)]
pub struct ColorScale {
    pub title: String,
    pub low: f64,
    pub high: f64,
    map: Map,
}

impl ColorScale {
    fn new(title: impl Into<String>, (low, high): (f64, f64), map: Map) -> Self {
        let low = if low.is_finite() { low } else { 0.0 };
        Self { title: title.into(), low, high: if high > low { high } else { low + 1.0 }, map }
    }

    pub fn sequential(title: impl Into<String>, values: impl IntoIterator<Item = f64>) -> Self {
        Self::new(title, summary::extent(values), Map::Sequential)
    }

    /// Symmetric about zero.
    pub fn diverging(title: impl Into<String>, values: impl IntoIterator<Item = f64>) -> Self {
        let largest = summary::extent(values.into_iter().map(f64::abs)).1;
        let largest = if largest > 0.0 { largest } else { 1.0 };
        Self::new(title, (-largest, largest), Map::Diverging)
    }

    pub fn presence(title: impl Into<String>, high: f64) -> Self {
        Self::new(title, (0.0, high), Map::Presence)
    }

    /// As [`Self::presence`], but even zero stands out from the paper and from grey.
    pub fn marked(title: impl Into<String>, high: f64) -> Self {
        Self::new(title, (0.0, high), Map::Marked)
    }

    /// Clear for NaN.
    pub fn rgba(&self, value: f64) -> [u8; 4] {
        let share = ((value - self.low) / (self.high - self.low)).clamp(0.0, 1.0);
        let color = match self.map {
            _ if value.is_nan() => return [0; 4],
            Map::Sequential => colorous::VIRIDIS.eval_continuous(share),
            Map::Diverging => colorous::RED_BLUE.eval_continuous(1.0 - share),
            Map::Marked => colorous::BLUES.eval_continuous(0.5 + 0.5 * share),
            Map::Presence => colorous::BLUES.eval_continuous(0.04 + 0.86 * share),
        };
        [color.r, color.g, color.b, 255]
    }

    pub fn color(&self, value: f64) -> Color {
        let [r, g, b, alpha] = self.rgba(value);
        Color::of(Ink::Fixed([r, g, b])).faded(f32::from(alpha) / 255.0)
    }

    /// Black or white, whichever can be read on the colour of `value`.
    pub fn ink_on(&self, value: f64) -> Color {
        let [r, g, b, _] = self.rgba(value).map(f32::from);
        if 0.3 * r + 0.59 * g + 0.11 * b > 140.0 { Color::ON_MAP } else { Color::of(Ink::Fixed([255; 3])) }
    }
}
