//! The one font of the window and of every export, and the room that text takes in it.

use std::sync::LazyLock;

pub const FAMILY: &str = "DejaVu Sans";

static FACE: LazyLock<Option<ttf_parser::Face<'static>>> = LazyLock::new(|| ttf_parser::Face::parse(bytes(), 0).ok());

pub fn bytes() -> &'static [u8] {
    dejavu::sans::regular()
}

pub fn width(text: &str, size: f32) -> f32 {
    let advance = |letter: char| {
        let face = FACE.as_ref()?;
        Some(f32::from(face.glyph_hor_advance(face.glyph_index(letter)?)?) / f32::from(face.units_per_em()))
    };
    size * text.chars().map(|letter| advance(letter).unwrap_or(1.0)).sum::<f32>()
}

/// `text`, cut short with an ellipsis if it is wider than `room`.
pub fn shortened(text: &str, size: f32, room: f32) -> String {
    if width(text, size) <= room + 0.01 {
        return text.to_owned();
    }
    let mut left = room - width("…", size);
    let fits = |letter: &char| {
        left -= width(letter.encode_utf8(&mut [0; 4]), size);
        left >= 0.0
    };
    text.chars().take_while(fits).chain(['…']).collect()
}

/// A size down to three quarters of `size` at which `text` fits `room`, and the text cut to fit at that size.
pub fn fitted(text: &str, size: f32, room: f32) -> (String, f32) {
    // Few distinct sizes keep the window's glyph cache small.
    let size = [1.0, 0.9, 0.82]
        .into_iter()
        .map(|share| share * size)
        .find(|&size| width(text, size) <= room)
        .unwrap_or(0.75 * size);
    (shortened(text, size, room), size)
}

/// `text` broken into lines no wider than `room`.
pub fn wrapped(text: &str, size: f32, room: f32) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for word in text.split_whitespace() {
        match lines.last_mut() {
            Some(line) if width(&format!("{line} {word}"), size) <= room => *line = format!("{line} {word}"),
            _ => lines.push(shortened(word, size, room)),
        }
    }
    lines
}
