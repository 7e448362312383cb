//! MAT files of versions 5 to 7: nested elements, each with a type and a length, some compressed.

use std::fs::File;
use std::io::{self, BufReader, Read, Seek, SeekFrom};

use flate2::bufread::ZlibDecoder;

use super::{Struct, Value, Walk};
use crate::common::error::Result;
use crate::formats::binary::{ByteSource, Endian, Fields, Number, Reader, Scalar};
use crate::formats::matrix::Matrix;
use crate::formats::text;

const HEADER_BYTES: u64 = 128;
const ARRAY: u32 = 14;
const COMPRESSED: u32 = 15;
const COMPLEX_FLAG: u32 = 0x800;
/// Of a text, a shape or a list of field names.
const LONGEST_BYTES: u64 = 1 << 20;

#[derive(Clone, Copy)]
struct Element {
    kind: u32,
    start: u64,
    len: u64,
    next: u64,
}

pub fn variables(walk: &mut Walk, file: &ByteSource, endian: Endian) -> Result<Struct> {
    let mut outer = Parser { reader: file.reader()?.reading_ahead(), endian };
    let (mut found, mut at) = (Struct::default(), HEADER_BYTES);
    while at + 8 <= file.len {
        let element = outer.element(at, file.len)?;
        walk.enter(1, 0)?;
        let (store, start) = match element.kind {
            ARRAY => (file.clone(), at),
            COMPRESSED => (inflate(walk, element, endian)?, 0),
            _ => return Err(walk.damaged()),
        };
        at = element.start + element.len;
        let mut parser = Parser { reader: store.reader()?.reading_ahead(), endian };
        let array = parser.element(start, store.len)?;
        if let Some(head) = parser.head(array)?.filter(|head| !head.name.is_empty() && (walk.wants)(&head.name)) {
            found.0.push((head.name.clone(), vec![parser.value(walk, head, 0)?]));
        }
    }
    Ok(found)
}

fn inflate(walk: &Walk, element: Element, endian: Endian) -> Result<ByteSource> {
    let path = walk.path.to_owned();
    let open = move || -> io::Result<_> {
        let mut file = File::open(&path)?;
        file.seek(SeekFrom::Start(element.start))?;
        Ok(ZlibDecoder::new(BufReader::new(file.take(element.len))))
    };
    // The first tag inside gives the size before anything large is unpacked.
    let mut tag = [0; 8];
    open().and_then(|mut stream| stream.read_exact(&mut tag)).map_err(|_| walk.damaged())?;
    ByteSource::inflated(walk.path, 8 + u64::from(Fields(&tag, endian).u32(4)), open)
}

/// What comes before the contents of an array.
struct Head {
    flags: u32,
    shape: Vec<usize>,
    name: String,
    contents: std::ops::Range<u64>,
}

struct Parser<'a> {
    reader: Reader<'a>,
    endian: Endian,
}

impl Parser<'_> {
    /// The element at `at`, which must lie before `end`.
    fn element(&mut self, at: u64, end: u64) -> Result<Element> {
        let tag = Fields(self.reader.bytes(at, 8)?, self.endian);
        let (first, len) = (tag.u32(0), u64::from(tag.u32(4)));
        // Up to four bytes of data are packed into the tag itself.
        let element = match u64::from(first >> 16) {
            0 => Element { kind: first, start: at + 8, len, next: at + 8 + len.next_multiple_of(8) },
            len => Element { kind: first & 0xFFFF, start: at + 4, len: len.min(4), next: at + 8 },
        };
        if element.start + element.len > end { Err(self.reader.store.cut_short()) } else { Ok(element) }
    }

    fn bytes(&mut self, element: Element) -> Result<&[u8]> {
        self.reader.bytes(element.start, element.len.min(LONGEST_BYTES) as usize)
    }

    fn number(&self, element: Element) -> Option<Number> {
        let scalar = match element.kind {
            1 => Scalar::I8,
            2 => Scalar::U8,
            3 => Scalar::I16,
            4 | 17 => Scalar::U16,
            5 => Scalar::I32,
            6 | 18 => Scalar::U32,
            7 => Scalar::F32,
            9 => Scalar::F64,
            12 => Scalar::I64,
            13 => Scalar::U64,
            _ => return None,
        };
        Some(Number(scalar, self.endian))
    }

    fn numbers(&mut self, element: Element) -> Result<Vec<f64>> {
        let Some(number) = self.number(element) else { return Ok(Vec::new()) };
        Ok(number.values(self.bytes(element)?))
    }

    /// `None` for an empty element and for objects, which are laid out differently.
    fn head(&mut self, array: Element) -> Result<Option<Head>> {
        if array.kind != ARRAY || array.len == 0 {
            return Ok(None);
        }
        let end = array.start + array.len;
        let first = self.element(array.start, end)?;
        let flags = self.numbers(first)?.first().map_or(0, |&flags| flags as u32);
        if flags & 0xFF > 15 {
            return Ok(None);
        }
        let shape = self.element(first.next, end)?;
        let name = self.element(shape.next, end)?;
        let shape = self.numbers(shape)?.into_iter().map(|extent| extent as usize).collect();
        Ok(Some(Head { flags, shape, name: text::decode(self.bytes(name)?), contents: name.next..end }))
    }

    fn nested(&mut self, walk: &mut Walk, array: Element, depth: usize) -> Result<Value> {
        walk.enter(0, depth + 1)?;
        self.head(array)?.map_or(Ok(Value::Other), |head| self.value(walk, head, depth + 1))
    }

    fn value(&mut self, walk: &mut Walk, head: Head, depth: usize) -> Result<Value> {
        let count = head.shape.iter().fold(1, |count: usize, &extent| count.saturating_mul(extent));
        if count == 0 || head.flags & COMPLEX_FLAG != 0 || head.contents.is_empty() {
            return Ok(Value::Other);
        }
        let first = self.element(head.contents.start, head.contents.end)?;
        Ok(match head.flags & 0xFF {
            1 if count == 1 => self.nested(walk, first, depth)?,
            1 => Value::Cells(self.cells(walk, head.contents, count, depth)?),
            2 => Value::Struct(self.fields(walk, first, head.contents.end, count, depth)?),
            4 if head.shape.contains(&count) => Value::Text(match self.number(first) {
                Some(number) if number.size() > 1 => super::utf16(&self.numbers(first)?),
                _ => text::decode(self.bytes(first)?),
            }),
            6..=15 => {
                // MATLAB stores whole numbers in the narrowest type that holds them, whatever their class.
                let fits = |number: &Number| (count as u64).checked_mul(number.size() as u64) == Some(first.len);
                let number = self.number(first).filter(fits).ok_or_else(|| walk.damaged())?;
                match count {
                    1 => Value::Number(number.values(self.bytes(first)?)[0]),
                    _ => Value::Matrix(Matrix::new(self.reader.store.clone(), number, first.start, head.shape)?.into()),
                }
            }
            _ => Value::Other,
        })
    }

    fn cells(
        &mut self,
        walk: &mut Walk,
        contents: std::ops::Range<u64>,
        count: usize,
        depth: usize,
    ) -> Result<Vec<Value>> {
        walk.enter(count, depth)?;
        let (mut cells, mut at) = (Vec::new(), contents.start);
        for _ in 0..count {
            let element = self.element(at, contents.end)?;
            at = element.next;
            cells.push(self.nested(walk, element, depth)?);
        }
        Ok(cells)
    }

    fn fields(&mut self, walk: &mut Walk, first: Element, end: u64, count: usize, depth: usize) -> Result<Struct> {
        let name_bytes = self.numbers(first)?.first().map_or(1, |&len| len as usize).max(1);
        let list = self.element(first.next, end)?;
        let name = |bytes| Fields(bytes, Endian::Little).text(0, name_bytes);
        let mut fields: Vec<_> = self.bytes(list)?.chunks(name_bytes).map(|bytes| (name(bytes), Vec::new())).collect();
        let wanted: Vec<bool> = fields.iter().map(|(name, _)| (walk.wants)(name)).collect();
        let mut at = list.next;
        if wanted.contains(&true) {
            walk.enter(count.saturating_mul(wanted.len()), depth)?;
            for _ in 0..count {
                for ((_, values), &is_wanted) in fields.iter_mut().zip(&wanted) {
                    let element = self.element(at, end)?;
                    at = element.next;
                    if is_wanted {
                        values.push(self.nested(walk, element, depth)?);
                    }
                }
            }
        }
        Ok(Struct(fields))
    }
}
