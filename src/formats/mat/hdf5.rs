//! MAT files of version 7.3, which are HDF5.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;

use hdf5_pure::{DType, Dataset, Datatype, DatatypeByteOrder, File, Group, Object};

use super::{Struct, Value, Walk};
use crate::common::error::{Error, Result};
use crate::formats::binary::{ByteSource, Endian, Number, Scalar};
use crate::formats::limits;
use crate::formats::matrix::Matrix;

/// A matrix is unpacked in pages of at least this size, and of whole chunks.
const PAGE_BYTES: u64 = 4 << 20;
const LONGEST_TEXT: usize = 1 << 16;

/// One move on the way from the root to an object. Objects behind references have no name to reopen them by.
#[derive(Clone)]
enum Step {
    Member(String),
    Element(usize),
}

/// Runs a call into the HDF5 library, which a damaged file must not be able to bring down.
fn attempt<T>(path: &Path, call: impl FnOnce() -> Result<T, hdf5_pure::Error>) -> Result<T> {
    let cause = match catch_unwind(AssertUnwindSafe(call)) {
        Ok(Ok(value)) => return Ok(value),
        Ok(Err(error)) => error.to_string(),
        Err(_) => "invalid structure".into(),
    };
    Err(Error::file(
        path,
        format!("this MAT 7.3 file is damaged or unusual ({cause}); save it again with the option -v7"),
    ))
}

pub fn variables(walk: &mut Walk) -> Result<Struct> {
    let file = attempt(walk.path, || File::open_streaming(walk.path))?;
    fields(walk, &file.root(), &[])
}

fn then(route: &[Step], step: Step) -> Vec<Step> {
    [route, &[step]].concat()
}

fn fields(walk: &mut Walk, group: &Group, route: &[Step]) -> Result<Struct> {
    let mut members = attempt(walk.path, || {
        let datasets = group.iter_datasets()?.map(|(name, dataset)| (name, Object::Dataset(dataset.into())));
        Ok(datasets.chain(group.iter_groups()?.map(|(name, group)| (name, Object::Group(group)))).collect::<Vec<_>>())
    })?;
    members.retain(|(name, _)| !name.starts_with('#') && (walk.wants)(name));
    let mut found = Struct::default();
    for (name, object) in members {
        let route = then(route, Step::Member(name.clone()));
        let values = match &object {
            // A field of a structure array is a list of references that has no class of its own.
            Object::Dataset(dataset) if class(walk, dataset)?.is_none() && holds_references(dataset) => {
                elements(walk, dataset, &route)?
            }
            _ => vec![value(walk, &object, &route)?],
        };
        found.0.push((name, values));
    }
    Ok(found)
}

fn holds_references(dataset: &Dataset) -> bool {
    matches!(dataset.dtype(), Ok(DType::ObjectReference))
}

fn class(walk: &Walk, dataset: &Dataset) -> Result<Option<String>> {
    let attributes = attempt(walk.path, || dataset.attrs())?;
    // An empty array holds its shape in place of values.
    if attributes.contains_key("MATLAB_empty") {
        return Ok(Some("empty".into()));
    }
    Ok(attributes.get("MATLAB_class").and_then(|class| class.as_str()).map(str::to_owned))
}

/// The extents in MATLAB's order, and the number of elements. Refuses chunks that are too large to unpack.
fn shape(walk: &Walk, dataset: &Dataset) -> Result<(Vec<usize>, usize)> {
    let (shape, chunk) = attempt(walk.path, || Ok((dataset.shape()?, dataset.chunk_shape()?)))?;
    let product = |extents: &[u64]| extents.iter().fold(1, |count: u64, &extent| count.saturating_mul(extent));
    limits::unpacked(walk.path, product(&chunk.unwrap_or_default()).saturating_mul(8))?;
    Ok((shape.iter().rev().map(|&extent| extent as usize).collect(), product(&shape) as usize))
}

fn elements(walk: &mut Walk, references: &Dataset, route: &[Step]) -> Result<Vec<Value>> {
    walk.enter(shape(walk, references)?.1, route.len())?;
    let objects = attempt(walk.path, || references.dereference())?;
    objects.iter().enumerate().map(|(index, object)| value(walk, object, &then(route, Step::Element(index)))).collect()
}

fn value(walk: &mut Walk, object: &Object, route: &[Step]) -> Result<Value> {
    walk.enter(1, route.len())?;
    let dataset = match object {
        Object::Dataset(dataset) => dataset,
        Object::Group(group) if !attempt(walk.path, || group.attrs())?.contains_key("MATLAB_sparse") => {
            return Ok(Value::Struct(fields(walk, group, route)?));
        }
        _ => return Ok(Value::Other),
    };
    let (shape, count) = shape(walk, dataset)?;
    let class = class(walk, dataset)?.unwrap_or_else(|| "double".into());
    let is_numeric = ["double", "single", "logical"].contains(&class.as_str()) || class.contains("int");
    let all = |number: Number| Ok::<_, Error>(number.values(&attempt(walk.path, || dataset.read_raw())?));
    Ok(match number(dataset) {
        _ if count == 0 => Value::Other,
        None if class == "cell" && count == 1 => elements(walk, dataset, route)?.pop().unwrap_or(Value::Other),
        None if class == "cell" => Value::Cells(elements(walk, dataset, route)?),
        Some(number) if class == "char" && count <= LONGEST_TEXT && shape.contains(&count) => {
            Value::Text(super::utf16(&all(number)?))
        }
        Some(number) if is_numeric && count == 1 => all(number)?.pop().map_or(Value::Other, Value::Number),
        Some(number) if is_numeric => {
            Value::Matrix(Matrix::new(paged(walk, dataset, route, number, &shape, count)?, number, 0, shape)?.into())
        }
        _ => Value::Other,
    })
}

fn number(dataset: &Dataset) -> Option<Number> {
    let scalar = match dataset.dtype().ok()? {
        DType::I8 => Scalar::I8,
        DType::U8 => Scalar::U8,
        DType::I16 => Scalar::I16,
        DType::U16 => Scalar::U16,
        DType::I32 => Scalar::I32,
        DType::U32 => Scalar::U32,
        DType::I64 => Scalar::I64,
        DType::U64 => Scalar::U64,
        DType::F32 => Scalar::F32,
        DType::F64 => Scalar::F64,
        _ => return None,
    };
    let (Datatype::FixedPoint { byte_order, .. } | Datatype::FloatingPoint { byte_order, .. }) =
        dataset.datatype().ok()?
    else {
        return None;
    };
    Some(Number(scalar, if byte_order == DatatypeByteOrder::BigEndian { Endian::Big } else { Endian::Little }))
}

/// The bytes of a matrix, a range of its slowest axis to a page.
fn paged(
    walk: &Walk,
    dataset: &Dataset,
    route: &[Step],
    number: Number,
    shape: &[usize],
    count: usize,
) -> Result<ByteSource> {
    let len = (count as u64).saturating_mul(number.size() as u64);
    // Deflate shrinks by no more than about a thousand, so a larger matrix is not really in the file.
    if len / 1100 > ByteSource::file(walk.path)?.len {
        return Err(walk.damaged());
    }
    let row_bytes = len / shape.last().map_or(1, |&rows| rows as u64);
    let chunk = attempt(walk.path, || dataset.chunk_shape())?.unwrap_or_default();
    let rows = PAGE_BYTES.div_ceil(row_bytes).next_multiple_of(chunk.first().map_or(1, |&rows| rows.max(1)));
    let page_bytes = rows.saturating_mul(row_bytes).min(len);
    let (path, route) = (walk.path.to_owned(), route.to_vec());
    Ok(ByteSource::paged(walk.path, len, page_bytes, move |page| {
        limits::unpacked(&path, page_bytes)?;
        attempt(&path, || match follow(&path, &route)? {
            Some(Object::Dataset(dataset)) => dataset.read_raw_rows(page * rows, rows),
            _ => Ok(Vec::new()),
        })
    }))
}

fn follow(path: &Path, route: &[Step]) -> Result<Option<Object>, hdf5_pure::Error> {
    let mut object = Some(Object::Group(File::open_streaming(path)?.root()));
    for step in route {
        object = match (object, step) {
            (Some(Object::Group(group)), Step::Member(name)) => Some(match group.dataset(name) {
                Ok(dataset) => Object::Dataset(dataset.into()),
                Err(_) => Object::Group(group.group(name)?),
            }),
            (Some(Object::Dataset(references)), Step::Element(index)) => {
                references.dereference()?.into_iter().nth(*index)
            }
            _ => None,
        };
    }
    Ok(object)
}
