//! A TrueType font cut down to the letters that a figure uses, for embedding in SVG and HTML.
//!
//! The subsetting crates either drop the character map, which browsers need, or refuse DejaVu's older tables.

use std::collections::BTreeSet;

use ttf_parser::{Face, Tag};

/// Copied unchanged; `name` holds the font's licence.
const KEPT: [&[u8; 4]; 5] = [b"OS/2", b"cvt ", b"fpgm", b"name", b"prep"];

fn words(values: impl IntoIterator<Item = u16>) -> Vec<u8> {
    values.into_iter().flat_map(u16::to_be_bytes).collect()
}

fn word(bytes: &[u8], at: usize) -> Option<u16> {
    Some(u16::from_be_bytes(*bytes.get(at..)?.first_chunk()?))
}

/// `font` must have long glyph offsets, as DejaVu Sans has.
pub fn subset(font: &[u8], letters: &BTreeSet<char>) -> Option<Vec<u8>> {
    let face = Face::parse(font, 0).ok()?;
    let table = |name: &[u8; 4]| face.raw_face().table(Tag::from_bytes(name));
    let (offsets, outlines) = (table(b"loca")?.as_chunks::<4>().0, table(b"glyf")?);
    let present = letters.iter().filter_map(|&letter| Some((u16::try_from(letter).ok()?, face.glyph_index(letter)?.0)));
    let (codes, mut glyphs): (Vec<u16>, Vec<u16>) = present.unzip();
    glyphs.insert(0, 0);

    let (mut glyf, mut loca, mut hmtx, mut next) = (Vec::new(), vec![0; 4], Vec::new(), 0);
    while let Some(&old) = glyphs.get(next) {
        let [start, end] =
            [0, 1].map(|step| offsets.get(usize::from(old) + step).map(|offset| u32::from_be_bytes(*offset) as usize));
        glyf.extend(renumbered(outlines.get(start?..end?)?, &mut glyphs)?);
        glyf.resize(glyf.len().next_multiple_of(4), 0);
        loca.extend((glyf.len() as u32).to_be_bytes());
        let id = ttf_parser::GlyphId(old);
        hmtx.extend(words([face.glyph_hor_advance(id)?, face.glyph_hor_side_bearing(id)? as u16]));
        next += 1;
    }
    let patched = |name: &'static [u8; 4], length: usize, at: usize, bytes: &[u8]| {
        let mut copy = table(name)?.get(..length)?.to_vec();
        copy[at..at + bytes.len()].copy_from_slice(bytes);
        Some((name, copy))
    };
    let count = (glyphs.len() as u16).to_be_bytes();
    let mut tables = vec![(b"glyf", glyf), (b"loca", loca), (b"hmtx", hmtx), (b"cmap", character_map(&codes))];
    // The new glyph count twice, no whole-file checksum, and a `post` table without names.
    tables.extend([
        patched(b"hhea", 36, 34, &count)?,
        patched(b"maxp", 32, 4, &count)?,
        patched(b"head", 54, 8, &[0; 4])?,
        patched(b"post", 32, 0, &[0, 3, 0, 0])?,
    ]);
    tables.extend(KEPT.into_iter().filter_map(|name| Some((name, table(name)?.to_vec()))));
    Some(assembled(tables))
}

/// A composite glyph names its parts by number; they are added to `glyphs` and given their new numbers.
fn renumbered(outline: &[u8], glyphs: &mut Vec<u16>) -> Option<Vec<u8>> {
    let (mut copy, mut at) = (outline.to_vec(), 10);
    let mut has_more = word(outline, 0) == Some(u16::MAX);
    while has_more {
        let flags = word(outline, at)?;
        glyphs.push(word(outline, at + 2)?);
        copy[at + 2..at + 4].copy_from_slice(&(glyphs.len() as u16 - 1).to_be_bytes());
        // Each of these flags makes the part's record longer by so many bytes.
        at += 6 + [(0x01, 2), (0x08, 2), (0x40, 4), (0x80, 8)]
            .iter()
            .filter(|flag| flags & flag.0 != 0)
            .map(|flag| flag.1)
            .sum::<usize>();
        has_more = flags & 0x20 != 0;
    }
    Some(copy)
}

/// For a binary search over `count` records of `size` bytes: search range, selector and shift.
fn search_hints(count: u16, size: u16) -> [u16; 3] {
    let power = count.ilog2() as u16;
    [size << power, power, size * count - (size << power)]
}

/// Format 4 with a segment for each of the rising `codes`, whose glyphs are numbered from 1.
fn character_map(codes: &[u16]) -> Vec<u8> {
    let (segments, ends) = (codes.len() as u16 + 1, || codes.iter().copied().chain([u16::MAX]));
    let header =
        [0, 1, 3, 1, 0, 12, 4, 16 + 8 * segments, 0, 2 * segments].into_iter().chain(search_hints(segments, 2));
    let deltas = codes.iter().zip(1_u16..).map(|(&code, glyph)| glyph.wrapping_sub(code)).chain([1]);
    words(header.chain(ends()).chain([0]).chain(ends()).chain(deltas).chain(ends().map(|_| 0)))
}

fn assembled(mut tables: Vec<(&[u8; 4], Vec<u8>)>) -> Vec<u8> {
    tables.sort();
    let count = tables.len() as u16;
    let (mut font, mut body) = (words([1, 0, count].into_iter().chain(search_hints(count, 16))), Vec::new());
    for (name, mut bytes) in tables {
        let length = bytes.len();
        bytes.resize(length.next_multiple_of(4), 0);
        let checksum = bytes.as_chunks().0.iter().fold(0_u32, |sum, part| sum.wrapping_add(u32::from_be_bytes(*part)));
        font.extend(name);
        font.extend(
            [checksum, (12 + 16 * usize::from(count) + body.len()) as u32, length as u32]
                .into_iter()
                .flat_map(u32::to_be_bytes),
        );
        body.extend(bytes);
    }
    [font, body].concat()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::figure::draw::font;

    #[test]
    fn kept_letters_have_their_shapes_and_the_others_are_gone() {
        let bytes = subset(font::bytes(), &"Aµéǻ→ 仰".chars().collect()).unwrap();
        let [whole, part] = [font::bytes(), &bytes].map(|font| Face::parse(font, 0).unwrap());
        let shape = |face: &Face, letter| {
            face.glyph_index(letter).map(|glyph| (face.glyph_bounding_box(glyph), face.glyph_hor_advance(glyph)))
        };
        assert!(
            "Aµéǻ→ "
                .chars()
                .all(|letter| shape(&part, letter).is_some() && shape(&part, letter) == shape(&whole, letter))
        );
        assert!(part.glyph_index('B').is_none() && bytes.len() < 20_000);
    }
}
