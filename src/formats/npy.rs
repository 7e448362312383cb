//! NumPy's `.npy` arrays.

use super::format::{Format, Storage};
use std::path::Path;

use super::binary::{ByteSource, Endian, Fields, Number, Scalar};
use super::matrix::Matrix;
use crate::common::error::{Error, Result};
use crate::recording::{ReadOptions, Recording};

pub const FORMAT: Format = Format {
    name: "NumPy",
    storage: Storage::File,
    endings: &["npy"],
    other_endings: &[],
    companions: &[],
    is_plain: true,
    probe: |file| file.head.starts_with(b"\x93NUMPY"),
    is_accessory: |_| false,
    open,
};

pub fn open(path: &Path, options: &ReadOptions) -> Result<Recording> {
    match read(path, ByteSource::file(path)?)? {
        Array::Numbers { matrix, is_fortran } => matrix.into_recording(FORMAT.name, is_fortran, options),
        _ => Err(Error::file(
            path,
            "the array does not hold plain real numbers; save it as float32, float64 or integers",
        )),
    }
}

pub enum Array {
    Numbers { matrix: Matrix, is_fortran: bool },
    Words(Vec<String>),
    Other,
}

pub fn read(path: &Path, store: ByteSource) -> Result<Array> {
    let head = store.head(1 << 16)?;
    let fields = Fields(&head, Endian::Little);
    let (at, len) = match head.strip_prefix(b"\x93NUMPY") {
        Some([1, ..]) => (10, usize::from(fields.i16(8) as u16)),
        Some([2 | 3, ..]) => (12, fields.u32(8) as usize),
        _ => return Err(Error::file(path, "this is not a NumPy array; save it with numpy.save")),
    };
    // The header is a Python dictionary.
    let header = fields.text(at, len).replace('"', "'").replace(' ', "");
    let between = |before: &str, after: char| Some(header.split_once(before)?.1.split_once(after)?.0);
    let extents = |list: &str| -> Option<Vec<usize>> {
        list.split_terminator(',').map(|extent| extent.trim_end_matches('L').parse().ok()).collect()
    };
    let damaged = || Error::file(path, "the array's header is damaged; save it again");
    let mut shape = between("'shape':(", ')').and_then(extents).ok_or_else(damaged)?;
    let description = between("'descr':'", '\'').unwrap_or_default();
    if let Some(letters @ 1..=256) = description.strip_prefix("<U").and_then(|letters| letters.parse::<usize>().ok()) {
        let word = |bytes: &[u8]| -> String {
            let units = bytes.as_chunks().0.iter().map(|unit| u32::from_le_bytes(*unit));
            units.take_while(|&unit| unit != 0).filter_map(char::from_u32).collect()
        };
        let is_whole = head.len() as u64 == store.len;
        let words = head.get(at + len..).filter(|_| is_whole).map(|rest| rest.chunks(4 * letters).map(word).collect());
        return Ok(words.map_or(Array::Other, Array::Words));
    }
    let Some(number) = number(description) else { return Ok(Array::Other) };
    let is_fortran = header.contains("'fortran_order':True");
    if !is_fortran {
        shape.reverse();
    }
    Ok(Array::Numbers { matrix: Matrix::new(store, number, (at + len) as u64, shape)?, is_fortran })
}

fn number(description: &str) -> Option<Number> {
    let (order, name) = description.split_at_checked(1)?;
    let scalar = match name {
        "i1" => Scalar::I8,
        "u1" => Scalar::U8,
        "i2" => Scalar::I16,
        "u2" => Scalar::U16,
        "i4" => Scalar::I32,
        "u4" => Scalar::U32,
        "i8" => Scalar::I64,
        "u8" => Scalar::U64,
        "f4" => Scalar::F32,
        "f8" => Scalar::F64,
        _ => return None,
    };
    Some(Number(scalar, if order == ">" { Endian::Big } else { Endian::Little }))
}
