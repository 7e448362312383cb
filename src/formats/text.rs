//! Text as people's programs save it.

use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::binary::Store;
use super::limits;
use crate::error::{AtPath, Error, Result};

/// Decodes by byte-order mark, else as UTF-16 or UTF-8 if it is, else as Windows-1252.
pub fn decode(bytes: &[u8]) -> String {
    encoding(bytes).decode(bytes).0.into_owned()
}

fn encoding(bytes: &[u8]) -> &'static Encoding {
    if let Some((marked, _)) = Encoding::for_bom(bytes) {
        return marked;
    }
    // Digits and separators in UTF-16 have a zero in every other byte.
    let pairs = &bytes.as_chunks::<2>().0[..(bytes.len() / 2).min(512)];
    let mostly_zero = |side: usize| 2 * pairs.iter().filter(|pair| pair[side] == 0).count() > pairs.len();
    match (mostly_zero(0), mostly_zero(1)) {
        (false, true) => UTF_16LE,
        (true, false) => UTF_16BE,
        // The start of a file may end within a character.
        _ if std::str::from_utf8(bytes).err().is_none_or(|e| e.error_len().is_none() && bytes.len() >= 4096) => UTF_8,
        _ => WINDOWS_1252,
    }
}

/// The contents of a text file.
pub struct Text {
    /// With every line ending in `\n`.
    pub body: String,
    is_code_page: bool,
}

impl Text {
    pub fn new(bytes: &[u8]) -> Self {
        let encoding = encoding(bytes);
        let mut body = encoding.decode(bytes).0.into_owned();
        if body.contains('\r') {
            body = body.replace("\r\n", "\n").replace('\r', "\n");
        }
        // DOS programs end a file with Ctrl-Z, and interrupted writers with NULs.
        body.truncate(body.trim_end_matches(['\0', '\x1a']).len());
        Self { body, is_code_page: encoding == WINDOWS_1252 }
    }

    /// Reads a header, sidecar or study table.
    pub fn read(path: &Path) -> Result<Self> {
        if Store::file(path)?.len > limits::SIDECAR_BYTES {
            return Err(Error::file(path, "it is larger than 64 MB, the limit for a header, sidecar or study table"));
        }
        Ok(Self::new(&std::fs::read(path).at(path)?))
    }

    /// A warning if the spelling of one of `names` rests on a guess at the code page.
    pub fn doubt<'a>(&self, names: impl IntoIterator<Item = &'a str>) -> Option<String> {
        let name = names.into_iter().find(|name| self.is_code_page && !name.is_ascii())?;
        Some(format!(
            "The text is not Unicode and was read as Windows-1252; if \"{name}\" looks wrong, save it as UTF-8."
        ))
    }
}

/// Without the spaces and invisible marks that copying and pasting leave around a cell.
pub fn trim(cell: &str) -> &str {
    cell.trim_matches(|c: char| c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}'..='\u{200f}' | '\u{2060}'))
}

/// Equal for names that differ only in case, spacing or punctuation.
pub fn key(name: &str) -> String {
    name.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

/// Whether a cell is one of the usual ways to write "no value".
pub fn is_missing(cell: &str) -> bool {
    const SPELLINGS: &[&str] = &["", "n/a", "na", "nan", "-nan", "#n/a", "#nv", "null", "-", "–", "—", ".", "?"];
    SPELLINGS.iter().any(|spelling| spelling.eq_ignore_ascii_case(cell))
}

/// A finite number with a decimal point or comma, where no thousands are marked.
pub fn number(cell: &str) -> Option<f64> {
    let cell = trim(cell);
    let respelled = || cell.replace(',', ".").replace('−', "-").parse();
    cell.parse().or_else(|_| respelled()).ok().filter(|value: &f64| value.is_finite())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn unicode_and_the_western_code_page_give_the_same_text() {
        let units = || "Fz;réveil".encode_utf16();
        let marked: Vec<u8> = [0xFEFF].into_iter().chain(units()).flat_map(u16::to_be_bytes).collect();
        let unmarked: Vec<u8> = units().flat_map(u16::to_le_bytes).collect();
        for bytes in [&marked, &unmarked, "\u{feff}Fz;réveil".as_bytes(), b"Fz;r\xe9veil"] {
            assert_eq!(decode(bytes), "Fz;réveil");
        }
        assert_eq!(decode(b"caf\xe9"), "café");
    }
}
