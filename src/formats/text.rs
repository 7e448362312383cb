//! Text as people's programs save it.

/// Decodes by byte-order mark, else as UTF-8, else as Windows-1252.
pub fn decode(bytes: &[u8]) -> String {
    let fallback = if std::str::from_utf8(bytes).is_ok() { encoding_rs::UTF_8 } else { encoding_rs::WINDOWS_1252 };
    fallback.decode(bytes).0.into_owned()
}
