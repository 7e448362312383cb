//! Text as people's programs save it.

use std::path::Path;

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::files;
use super::limits;
use crate::common::error::{AtPath, Error, Result};

/// Decodes as UTF-16 if it is, else as UTF-8, with any bytes that are not UTF-8 taken as Windows-1252.
pub fn decode(bytes: &[u8]) -> String {
    decode_and_tell(bytes).0
}

/// Also tells whether the code page was needed.
fn decode_and_tell(bytes: &[u8]) -> (String, bool) {
    if let Some(encoding) = utf16(bytes) {
        return (encoding.decode(bytes).0.into_owned(), false);
    }
    let (mut text, mut used_code_page) = (String::with_capacity(bytes.len()), false);
    for chunk in bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(bytes).utf8_chunks() {
        text.push_str(chunk.valid());
        text.push_str(&WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0);
        used_code_page |= !chunk.invalid().is_empty();
    }
    (text, used_code_page)
}

fn utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    // Without a byte-order mark, digits and separators give it away by a zero in every other byte.
    let pairs = &bytes.as_chunks::<2>().0[..(bytes.len() / 2).min(512)];
    let mostly_zero = |side: usize| 2 * pairs.iter().filter(|pair| pair[side] == 0).count() > pairs.len();
    match (pairs.first()?, mostly_zero(0), mostly_zero(1)) {
        ([0xFF, 0xFE], ..) | (_, false, true) => Some(UTF_16LE),
        ([0xFE, 0xFF], ..) | (_, true, false) => Some(UTF_16BE),
        _ => None,
    }
}

/// The contents of a text file.
pub struct Text {
    /// With every line ending in `\n`.
    pub body: String,
    /// Some of it is not Unicode.
    pub is_code_page: bool,
}

impl Text {
    pub fn new(bytes: &[u8]) -> Self {
        let (mut body, is_code_page) = decode_and_tell(bytes);
        if body.contains('\r') {
            body = body.replace("\r\n", "\n").replace('\r', "\n");
        }
        // DOS programs end a file with Ctrl-Z, and interrupted writers with NULs.
        body.truncate(body.trim_end_matches(['\0', '\x1a']).len());
        Self { body, is_code_page }
    }

    /// Reads a header, sidecar or study table.
    pub fn read(path: &Path) -> Result<Self> {
        if files::length(path)? > limits::SIDECAR_BYTES {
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

/// Equal for names that a reader would take for the same: whatever their case, spacing, final full stop,
/// width of letters or, as macOS and Windows differ in it, way of encoding an accent.
pub fn appearance(name: &str) -> String {
    const ACCENTS: [(char, &str, &str); 7] = [
        ('\u{300}', "àèìòù", "aeiou"),
        ('\u{301}', "áéíóúý", "aeiouy"),
        ('\u{302}', "âêîôû", "aeiou"),
        ('\u{303}', "ãñõ", "ano"),
        ('\u{308}', "äëïöüÿ", "aeiouy"),
        ('\u{30a}', "å", "a"),
        ('\u{327}', "ç", "c"),
    ];
    let narrow = |c: char| if ('！'..='～').contains(&c) { char::from((c as u32 - 0xFEE0) as u8) } else { c };
    let mut plain: String = name.to_lowercase().chars().filter(|c| !c.is_whitespace()).map(narrow).collect();
    for (accent, accented, letters) in ACCENTS.into_iter().filter(|_| !name.is_ascii()) {
        for (accented, letter) in accented.chars().zip(letters.chars()) {
            plain = plain.replace(accented, &format!("{letter}{accent}"));
        }
    }
    plain.strip_suffix('.').filter(|rest| !rest.is_empty()).unwrap_or(&plain).to_owned()
}

/// A µ that has been through the wrong code page is still one.
pub fn mended_unit(unit: &str) -> &str {
    let is_mangled = |prefix: &str| !prefix.is_empty() && prefix.chars().all(|c| c == '?' || !c.is_ascii());
    if unit.strip_suffix('V').is_some_and(is_mangled) { "µV" } else { unit }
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
    fn names_that_look_the_same_are_the_same() {
        for name in ["eveil 1.", "Eveil\u{a0}1", "ｅｖｅｉｌ１"] {
            assert_eq!(appearance(name), "eveil1");
        }
        assert_eq!(appearance("Éveil"), appearance("e\u{301}veil"));
        assert_ne!(appearance("APOE+"), appearance("APOE-"));
    }

    #[test]
    fn unicode_and_the_western_code_page_give_the_same_text() {
        let units = || "Fz;réveil".encode_utf16();
        let marked: Vec<u8> = [0xFEFF].into_iter().chain(units()).flat_map(u16::to_be_bytes).collect();
        let unmarked: Vec<u8> = units().flat_map(u16::to_le_bytes).collect();
        for bytes in [&marked, &unmarked, "\u{feff}Fz;réveil".as_bytes(), b"Fz;r\xe9veil"] {
            assert_eq!(decode(bytes), "Fz;réveil");
        }
        assert_eq!(decode(b"caf\xe9"), "café");
        assert_eq!(decode(b"caf\xe9 in \xc2\xb5V"), "café in µV");
    }
}
