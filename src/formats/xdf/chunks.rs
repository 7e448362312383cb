//! The chunks of an XDF file, sorted into streams.

use std::ops::Range;

use crate::common::error::{Error, Result};
use crate::formats::binary::{ByteSource, Endian, Fields, Number, Scalar};
use crate::formats::{limits, text, xml};

pub const SIGNATURE: &[u8] = b"XDF:";
const STREAM_HEADER: u16 = 2;
const SAMPLES: u16 = 3;
const CLOCK_OFFSET: u16 = 4;

/// Samples, each of which may start with a time stamp.
#[derive(Clone)]
pub struct Chunk {
    pub start: u64,
    pub len: usize,
    pub samples: Range<usize>,
}

pub struct Stream {
    pub id: u32,
    pub header: String,
    pub name: String,
    pub kind: String,
    pub channels: usize,
    /// Zero if samples come when they will.
    pub nominal_hz: f64,
    /// `None` for text.
    pub number: Option<Number>,
    pub chunks: Vec<Chunk>,
    /// Times on the stream's clock, each with what to add to reach the recorder's.
    pub offsets: Vec<[f64; 2]>,
}

impl Stream {
    fn new(store: &ByteSource, id: u32, header: String) -> Result<Self> {
        let document = xml::parse(&store.path, &header)?;
        let root = document.root_element();
        let scalar = match xml::text(root, "channel_format") {
            "int8" => Some(Scalar::I8),
            "int16" => Some(Scalar::I16),
            "int32" => Some(Scalar::I32),
            "int64" => Some(Scalar::I64),
            "float32" => Some(Scalar::F32),
            "double64" => Some(Scalar::F64),
            "string" => None,
            _ => return Err(Error::file(&store.path, format!("stream {id} has an unknown type of sample"))),
        };
        Ok(Self {
            id,
            name: xml::text(root, "name").into(),
            kind: xml::text(root, "type").into(),
            channels: xml::number(root, "channel_count").unwrap_or(0.0).min(1e7) as usize,
            nominal_hz: xml::number(root, "nominal_srate").unwrap_or(0.0),
            number: scalar.map(|scalar| Number(scalar, Endian::Little)),
            chunks: Vec::new(),
            offsets: Vec::new(),
            header: header.clone(),
        })
    }

    pub fn samples(&self) -> usize {
        self.chunks.last().map_or(0, |last| last.samples.end)
    }
}

/// A number after a byte that gives its width, and what follows it.
pub fn counted(bytes: &[u8]) -> Option<(u64, &[u8])> {
    let (&width, rest) = bytes.split_first().filter(|(width, _)| [1, 4, 8].contains(*width))?;
    let (digits, rest) = rest.split_at_checked(width.into())?;
    Some((digits.iter().rev().fold(0, |count, &byte| count << 8 | u64::from(byte)), rest))
}

/// A sample's time stamp, if it has one, and what follows it.
pub fn stamped(bytes: &[u8]) -> Option<(Option<f64>, &[u8])> {
    match bytes.split_first()? {
        (0, rest) => Some((None, rest)),
        (8, rest) => rest.split_first_chunk().map(|(stamp, rest)| (Some(f64::from_le_bytes(*stamp)), rest)),
        _ => None,
    }
}

/// The streams, and how many bytes at the end could not be read.
pub fn streams(store: &ByteSource) -> Result<(Vec<Stream>, u64)> {
    const LONGEST_HEAD: u64 = 9 + 2 + 4 + 16;
    let (mut reader, mut streams) = (store.reader()?.reading_ahead(), Vec::<Stream>::new());
    let mut at = SIGNATURE.len() as u64;
    while at < store.len {
        let head = reader.bytes(at, LONGEST_HEAD.min(store.len - at) as usize)?;
        let Some((len, content)) = counted(head) else { break };
        let start = at + (head.len() - content.len()) as u64;
        if len < 2 || len > store.len - start {
            break;
        }
        let fields = Fields(content, Endian::Little);
        let (tag, id) = (fields.u16(0), fields.u32(2));
        match (tag, streams.iter_mut().find(|stream| stream.id == id)) {
            (STREAM_HEADER, None) if (6..limits::SIDECAR_BYTES).contains(&len) => {
                let header = text::decode(reader.bytes(start + 6, len as usize - 6)?);
                streams.push(Stream::new(store, id, header)?);
                limits::channels(&store.path, streams.len() as f64)?;
            }
            (SAMPLES, Some(stream)) => {
                let Some((count, rest)) = content.get(6..).and_then(counted) else { break };
                let used = (content.len() - rest.len()) as u64;
                let least = 1 + stream.channels * stream.number.map_or(2, Number::size);
                if used > len || count > (len - used) / least as u64 {
                    break;
                }
                let (first, len) = (stream.samples(), limits::unpacked(&store.path, len - used)?);
                stream.chunks.push(Chunk { start: start + used, len, samples: first..first + count as usize });
            }
            (CLOCK_OFFSET, Some(stream)) if len >= 22 => stream.offsets.push([fields.f64(6), fields.f64(14)]),
            _ => {}
        }
        at = start + len;
    }
    Ok((streams, store.len.saturating_sub(at)))
}
