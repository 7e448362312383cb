//! Figures as pixels.

use super::bitmap::encoded;
use resvg::tiny_skia::{Color, Pixmap, Transform};

use super::{Provenance, Style};
use crate::common::error::{Error, Result};
use crate::figure::{Figure, Image};

const MOST_PIXELS: f32 = 150e6;

pub fn pixels(figure: &Figure, style: &Style) -> Result<Image> {
    let [width, height] = style.size(figure).map(|points| (points * style.dpi as f32 / 72.0).round());
    let blank = (width * height <= MOST_PIXELS).then(|| Pixmap::new(width as u32, height as u32)).flatten();
    let mut pixmap = blank.ok_or_else(|| {
        Error::settings(format!(
            "a picture of {width} by {height} pixels is too large; lower the size or the resolution"
        ))
    })?;
    pixmap.fill(Color::WHITE);
    let tree = style.draw(figure).tree()?;
    resvg::render(
        &tree,
        Transform::from_scale(width / tree.size().width(), height / tree.size().height()),
        &mut pixmap.as_mut(),
    );
    Ok(Image { width: width as usize, height: height as usize, pixels: pixmap.data().as_chunks().0.to_vec() })
}

pub fn png(image: &Image, dpi: usize, provenance: &Provenance) -> Result<Vec<u8>> {
    encoded(image, |encoder| {
        let per_metre = (dpi as f64 / 0.0254).round() as u32;
        encoder.set_pixel_dims(Some(png::PixelDimensions { xppu: per_metre, yppu: per_metre, unit: png::Unit::Meter }));
        encoder.add_itxt_chunk("Software".into(), provenance.software.clone())?;
        encoder.add_itxt_chunk("Comment".into(), provenance.preset.clone())
    })
}
