//! Images enlarged, and encoded as PNG.

use crate::common::error::{Error, Result};
use crate::figure::Image;

pub(super) fn encoded(
    image: &Image,
    describe: impl FnOnce(&mut png::Encoder<&mut Vec<u8>>) -> Result<(), png::EncodingError>,
) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, image.width as u32, image.height as u32);
    encoder.set_color(png::ColorType::Rgba);
    let written =
        describe(&mut encoder).and_then(|()| encoder.write_header()?.write_image_data(image.pixels.as_flattened()));
    written.map_err(|error| Error::settings(format!("the picture could not be encoded: {error}")))?;
    Ok(bytes)
}

/// The image at a few hundred pixels or more each way, blended between pixels if `smooth`.
pub(super) fn enlarged(image: &Image, upside_down: bool, smooth: bool) -> Image {
    let wanted: usize = if smooth { 192 } else { 1200 };
    let [width, height] =
        [image.width, image.height].map(|size| if size > 1 { size * wanted.div_ceil(size) } else { size });
    let source = |index: usize, from: usize, to: usize| {
        let place = if smooth {
            ((index as f32 + 0.5) * from as f32 / to as f32 - 0.5).max(0.0)
        } else {
            (index * from / to) as f32
        };
        (place as usize, (place as usize + 1).min(from - 1), place.fract())
    };
    let pixel = |index: usize| {
        let row = if upside_down { height - 1 - index / width } else { index / width };
        let ((left, right, across), (top, bottom, down)) =
            (source(index % width, image.width, width), source(row, image.height, height));
        std::array::from_fn(|channel| {
            let blend = |row: usize| {
                let [a, b] = [left, right].map(|column| f32::from(image.pixels[row * image.width + column][channel]));
                a + across * (b - a)
            };
            (blend(top) + down * (blend(bottom) - blend(top))).round() as u8
        })
    };
    Image { width, height, pixels: (0..width * height).map(pixel).collect() }
}
