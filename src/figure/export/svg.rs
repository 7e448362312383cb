//! A canvas that writes SVG. Text stays text.

use super::{Style, bitmap};
use crate::figure::Figure;
use crate::figure::draw::FigureLayout;
use std::collections::BTreeSet;
use std::sync::{Arc, LazyLock};

use base64::Engine;
use base64::engine::general_purpose::STANDARD as BASE64;
use resvg::usvg;

use super::Provenance;
use crate::common::error::{Error, Result};
use crate::figure::draw::{Align, Area, Canvas, Finish, Writing, Xy, font};
use crate::figure::{Color, Image, Palette};

/// Up to this many cells are drawn as rectangles, which stay sharp in every viewer.
const MOST_RECTANGLES: usize = 4200;

pub struct Drawing {
    pub width: f32,
    pub height: f32,
    body: String,
    pub letters: BTreeSet<char>,
    is_clipped: bool,
}

/// Text that stays text in XML and HTML.
pub fn escaped(text: &str) -> String {
    let allowed = text.chars().map(|letter| {
        if (letter.is_control() && letter != '\n') || matches!(letter, '\u{fffe}' | '\u{ffff}') { ' ' } else { letter }
    });
    allowed.collect::<String>().replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

/// A CSS rule that embeds just these letters of the font.
pub fn font_rule(letters: &BTreeSet<char>) -> String {
    let subset = super::subset::subset(font::bytes(), letters);
    let data = BASE64.encode(subset.as_deref().unwrap_or(font::bytes()));
    format!("@font-face{{font-family:\"{}\";src:url(data:font/ttf;base64,{data})}}", font::FAMILY)
}

fn paint(role: &str, [r, g, b, alpha]: [u8; 4]) -> String {
    let opacity =
        if alpha < 255 { format!(r#" {role}-opacity="{:.2}""#, f32::from(alpha) / 255.0) } else { String::new() };
    format!(r##"{role}="#{r:02x}{g:02x}{b:02x}"{opacity}"##)
}

fn fill(color: Color) -> String {
    paint("fill", Palette::LIGHT.rgba(color))
}

fn path(points: impl IntoIterator<Item = Xy>) -> String {
    points.into_iter().map(|[x, y]| format!("{x:.2},{y:.2}")).collect::<Vec<_>>().join(" ")
}

fn extent(area: Area) -> String {
    format!(r#"x="{:.2}" y="{:.2}" width="{:.2}" height="{:.2}""#, area.left, area.top, area.width(), area.height())
}

impl Drawing {
    pub fn new(width: f32, height: f32) -> Self {
        Self { width, height, body: String::new(), letters: BTreeSet::new(), is_clipped: false }
    }

    fn add(&mut self, element: String) {
        self.body += &element;
        self.body.push('\n');
    }

    /// Names come from shapes, so that drawings can share one HTML page.
    fn begin_clip(&mut self, shape: String) {
        let name = xxhash_rust::xxh3::xxh3_64(format!("{shape}{}", self.body.len()).as_bytes());
        self.add(format!(r#"<clipPath id="c{name:x}">{shape}</clipPath><g clip-path="url(#c{name:x})">"#));
    }

    /// The whole SVG element, with `head` before the marks.
    pub fn element(&self, head: &str) -> String {
        let Self { width, height, body, .. } = self;
        let [across, down] = [width, height].map(|&points| f64::from(points) / super::POINTS_PER_MM);
        let spaces = r#"xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink""#;
        let size = format!(r#"width="{across:.2}mm" height="{down:.2}mm" viewBox="0 0 {width:.2} {height:.2}""#);
        let paper = format!("<rect {} {}/>", extent(Area::sized([0.0; 2], *width, *height)), fill(Color::PAPER));
        format!(
            "<svg {spaces} {size} font-family=\"{}, Verdana, sans-serif\" \
             stroke-linejoin=\"round\">\n{head}{paper}\n{body}</svg>\n",
            font::FAMILY
        )
    }

    pub fn standalone(&self, title: &str, provenance: &Provenance) -> String {
        let about = escaped(&format!("{}\n{}", provenance.software, provenance.preset));
        self.element(&format!(
            "<title>{}</title>\n<metadata>{about}</metadata>\n<style>{}</style>\n",
            escaped(title),
            font_rule(&self.letters)
        ))
    }

    pub fn tree(&self) -> Result<usvg::Tree> {
        static FONTS: LazyLock<Arc<usvg::fontdb::Database>> = LazyLock::new(|| {
            let mut fonts = usvg::fontdb::Database::new();
            fonts.load_font_source(usvg::fontdb::Source::Binary(Arc::new(font::bytes())));
            Arc::new(fonts)
        });
        let options = usvg::Options { fontdb: FONTS.clone(), ..Default::default() };
        usvg::Tree::from_str(&self.element(""), &options)
            .map_err(|error| Error::settings(format!("the figure could not be drawn: {error}")))
    }

    fn cells(&mut self, from: Xy, to: Xy, image: &Image) {
        let corner = |column: usize, row: usize| {
            [
                from[0] + (to[0] - from[0]) * column as f32 / image.width as f32,
                from[1] + (to[1] - from[1]) * row as f32 / image.height as f32,
            ]
        };
        self.add(r#"<g shape-rendering="crispEdges">"#.into());
        for (index, &pixel) in image.pixels.iter().enumerate().filter(|(_, pixel)| pixel[3] > 0) {
            let (column, row) = (index % image.width, index / image.width);
            // A hair of overlap hides the seams that PDF viewers draw between abutting shapes.
            let cell = Area::between(corner(column, row), corner(column + 1, row + 1)).grown(0.08);
            self.add(format!("<rect {} {}/>", extent(cell), paint("fill", pixel)));
        }
        self.add("</g>".into());
    }
}

impl Canvas for Drawing {
    fn clip(&mut self, area: Option<Area>) {
        if std::mem::replace(&mut self.is_clipped, area.is_some()) {
            self.add("</g>".into());
        }
        if let Some(area) = area {
            self.begin_clip(format!("<rect {}/>", extent(area)));
        }
    }

    fn line(&mut self, points: &[Xy], width: f32, color: Color, dashed: bool) {
        let dashes = if dashed {
            format!(r#" stroke-dasharray="{:.2} {:.2}""#, 4.0 * width, 3.0 * width)
        } else {
            String::new()
        };
        let stroke = paint("stroke", Palette::LIGHT.rgba(color));
        self.add(format!(
            r#"<polyline points="{}" fill="none" {stroke} stroke-width="{width:.2}"{dashes}/>"#,
            path(points.iter().copied())
        ));
    }

    fn strip(&mut self, rungs: &[[Xy; 2]], color: Color) {
        let outline = rungs.iter().map(|rung| rung[0]).chain(rungs.iter().rev().map(|rung| rung[1]));
        self.add(format!(r#"<polygon points="{}" {}/>"#, path(outline), fill(color)));
    }

    fn rectangle(&mut self, area: Area, color: Color) {
        self.add(format!("<rect {} {}/>", extent(area), fill(color)));
    }

    fn dots(&mut self, dots: &[(Xy, f32, Color)]) {
        for ([x, y], radius, color) in dots {
            self.add(format!(r#"<circle cx="{x:.2}" cy="{y:.2}" r="{radius:.2}" {}/>"#, fill(*color)));
        }
    }

    fn text(&mut self, [x, y]: Xy, text: &str, Writing { size, color, align, upward }: Writing) {
        if text.is_empty() {
            return;
        }
        self.letters.extend(text.chars());
        let anchor = match align {
            Align::Start => "start",
            Align::Middle => "middle",
            Align::End => "end",
        };
        let turn = if upward { format!(r#" transform="rotate(-90 {x:.2} {y:.2})""#) } else { String::new() };
        let baseline = y + 0.35 * size;
        self.add(format!(
            r#"<text x="{x:.2}" y="{baseline:.2}" font-size="{size:.2}" text-anchor="{anchor}" {}{turn}>{}</text>"#,
            fill(color),
            escaped(text)
        ));
    }

    fn image(&mut self, from: Xy, to: Xy, image: &Arc<Image>, finish: Finish) {
        if finish == Finish::Cells && image.pixels.len() <= MOST_RECTANGLES {
            return self.cells(from, to, image);
        }
        let area = Area::between(from, to);
        // Viewers smooth images as they please, so the pixels are enlarged here as they should look.
        let enlarged = bitmap::enlarged(image, from[1] > to[1], finish != Finish::Cells);
        let Ok(png) = bitmap::encoded(&enlarged, |_| Ok(())) else { return };
        if finish == Finish::Disc {
            let [x, y] = area.centre();
            self.begin_clip(format!(r#"<circle cx="{x:.2}" cy="{y:.2}" r="{:.2}"/>"#, area.width() / 2.0));
        }
        self.add(format!(
            r#"<image {} preserveAspectRatio="none" xlink:href="data:image/png;base64,{}"/>"#,
            extent(area),
            BASE64.encode(png)
        ));
        if finish == Finish::Disc {
            self.add("</g>".into());
        }
    }
}

impl Style {
    pub(super) fn draw(&self, figure: &Figure) -> Drawing {
        let ([width, height], em) = (self.size(figure), self.font_size as f32);
        let untitled = (!self.titles).then(|| Figure { title: String::new(), ..figure.clone() });
        let mut drawing = Drawing::new(width, height);
        FigureLayout::new(
            untitled.as_ref().unwrap_or(figure),
            Area::sized([0.0; 2], width, height).grown(-0.5 * em),
            em,
            |_| None,
        )
        .paint(&mut drawing);
        drawing
    }
}
