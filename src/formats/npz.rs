//! NumPy's `.npz`: a ZIP archive of named arrays.

use std::fs::File;
use std::io::{self, Cursor, Read};
use std::path::Path;

use zip::ZipArchive;

use super::arrays::{Arrays, Named};
use super::binary::ByteSource;
use super::format::{Format, Storage};
use super::npy::{self, Array};
use crate::common::error::{AtPath, Error, Result};
use crate::recording::{ReadOptions, Recording};

pub const FORMAT: Format = Format {
    name: "NumPy archive",
    storage: Storage::File,
    endings: &["npz"],
    other_endings: &[],
    companions: &[],
    is_plain: true,
    probe: |file| file.head.starts_with(b"PK\x03\x04") && file.head.windows(4).any(|part| part == b".npy"),
    is_accessory: |_| false,
    open,
};

const MOST_ARRAYS: usize = 1000;

pub fn open(path: &Path, options: &ReadOptions) -> Result<Recording> {
    let damaged = |error| Error::file(path, format!("the archive is damaged or cut short ({error}); save it again"));
    let mut archive = ZipArchive::new(File::open(path).at(path)?).map_err(damaged)?;
    if archive.len() > MOST_ARRAYS {
        return Err(Error::file(path, format!("it holds more than the limit of {MOST_ARRAYS} arrays")));
    }
    let mut arrays = Arrays::default();
    for index in 0..archive.len() {
        let member = archive.by_index(index).map_err(damaged)?;
        let Some(name) = member.name().map_err(damaged)?.strip_suffix(".npy").map(str::to_owned) else { continue };
        let (owned, len) = (path.to_owned(), member.size());
        let unpack = move || -> io::Result<_> {
            let mut bytes = Vec::new();
            ZipArchive::new(File::open(&owned)?)?.by_index(index)?.take(len + 1).read_to_end(&mut bytes)?;
            Ok(Cursor::new(bytes))
        };
        match npy::read(path, ByteSource::inflated(path, len, unpack)?)? {
            Array::Numbers { matrix, .. } if matrix.long_axes().is_empty() => {
                arrays.numbers.extend(matrix.first_values(1)?.pop().map(|number| (name, number)));
            }
            Array::Numbers { matrix, is_fortran } => {
                arrays.matrices.push(Named { name, matrix, rows_are_near: is_fortran })
            }
            Array::Words(words) => arrays.lists.push(words),
            Array::Other => {}
        }
    }
    arrays.into_recording(path, FORMAT.name, options)
}
