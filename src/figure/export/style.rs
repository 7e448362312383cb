//! The size, format and provenance of what is exported.

use crate::figure::Figure;
use crate::form::{choice, main, settings};

pub const POINTS_PER_MM: f64 = 72.0 / 25.4;

settings! {
    /// The size and form of exported figures.
    pub struct Style {
        /// The width in millimetres. Journals commonly take 85 for one column and 180 for two.
        width: f64 = 180.0 => main("Width (mm)").range(40.0, 1000.0).examples(&["85", "120", "180"]),
        /// The height in millimetres; by default what suits each figure.
        height: Option<f64> = None => main("Height (mm)").range(30.0, 1000.0).examples(&["auto", "60", "120"]),
        /// The size of the text in points.
        font_size: f64 = 8.0 => main("Font size (pt)").range(4.0, 24.0),
        /// Pixels per inch of a PNG.
        dpi: usize = 300 => main("Resolution (dpi)").range(50.0, 1200.0).examples(&["150", "300", "600"]),
        /// Writes the title above each figure. Journals want it in the caption instead.
        titles: bool = true => main("Titles"),
        /// The files to write for each figure. CSV holds its numbers.
        formats: Vec<Format> = vec![Format::Svg, Format::Png, Format::Csv] => main("Formats").unset("none"),
    }
}

choice! {
    /// A kind of file for a figure. CSV holds its numbers.
    #[non_exhaustive]
    pub enum Format {
        Svg = "svg" "SVG",
        Png = "png" "PNG",
        Pdf = "pdf" "PDF",
        Csv = "csv" "CSV",
    }
}

#[cfg(feature = "gui")]
impl Format {
    pub(crate) fn of(path: &std::path::Path) -> Option<Self> {
        use crate::form::Choice;

        Self::ALL
            .iter()
            .copied()
            .find(|format| path.extension().is_some_and(|ending| ending.eq_ignore_ascii_case(format.word())))
    }
}

/// What made an export, so that it can be made again.
#[derive(Debug, Clone)]
pub struct Provenance {
    /// The program and its version.
    pub software: String,
    /// The preset, as RON.
    pub preset: String,
}

impl Style {
    /// Width and height in points.
    pub fn size(&self, figure: &Figure) -> [f32; 2] {
        let height = self.height.unwrap_or((self.width / f64::from(figure.aspect)).max(7.0 * self.font_size));
        [self.width, height].map(|millimetres| (millimetres * POINTS_PER_MM) as f32)
    }
}
