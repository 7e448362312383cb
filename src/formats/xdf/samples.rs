//! The values and time stamps in a stream's chunks.

use std::ops::Range;

use super::chunks::{self, Chunk, Stream};
use crate::common::error::{Error, Result};
use crate::formats::binary::{ByteSource, Number};
use crate::formats::scan::in_parts;
use crate::formats::{limits, text};
use crate::recording::Source;

fn damaged(store: &ByteSource) -> Error {
    Error::file(&store.path, "a chunk of samples is damaged; copy the file again")
}

/// NaN for a sample that has no stamp of its own.
pub fn stamps(store: &ByteSource, stream: &Stream, frame_bytes: usize) -> Result<Vec<f64>> {
    let of_part = |part: Range<usize>| {
        let (mut reader, mut stamps) = (store.reader()?.reading_ahead(), Vec::new());
        for chunk in &stream.chunks[part] {
            let mut rest = reader.bytes(chunk.start, chunk.len)?;
            for _ in chunk.samples.clone() {
                let (stamp, values) = chunks::stamped(rest).ok_or_else(|| damaged(store))?;
                rest = values.get(frame_bytes..).ok_or_else(|| damaged(store))?;
                stamps.push(stamp.unwrap_or(f64::NAN));
            }
        }
        Ok(stamps)
    };
    Ok(in_parts(stream.chunks.len(), 64, of_part)?.concat())
}

/// The stamps and the texts of a stream of markers.
pub fn markers(store: &ByteSource, stream: &Stream) -> Result<(Vec<f64>, Vec<String>)> {
    limits::events(&store.path, stream.samples())?;
    let (mut reader, mut stamps, mut labels) = (store.reader()?.reading_ahead(), Vec::new(), Vec::new());
    for chunk in &stream.chunks {
        let mut rest = reader.bytes(chunk.start, chunk.len)?;
        for _ in chunk.samples.clone() {
            let (stamp, mut values) = chunks::stamped(rest).ok_or_else(|| damaged(store))?;
            let mut words = Vec::new();
            for _ in 0..stream.channels {
                let sized = stream
                    .number
                    .map_or_else(|| chunks::counted(values), |number| Some((number.size() as u64, values)));
                let split = sized.and_then(|(len, after)| after.split_at_checked(usize::try_from(len).ok()?));
                let (value, later) = split.ok_or_else(|| damaged(store))?;
                words.push(
                    stream.number.map_or_else(|| text::decode(value), |number| number.values(value)[0].to_string()),
                );
                values = later;
            }
            rest = values;
            stamps.push(stamp.unwrap_or(f64::NAN));
            labels.push(words.join(" ").trim().to_owned());
        }
    }
    Ok((stamps, labels))
}

pub struct Samples {
    pub store: ByteSource,
    pub chunks: Vec<Chunk>,
    pub number: Number,
    pub gains: Vec<f64>,
}

impl Source for Samples {
    fn read(&self, channels: &[usize], samples: Range<usize>, out: &mut [&mut [f64]]) -> Result<()> {
        const GATHERED_BYTES: usize = 256 << 10;
        let (size, width) = (self.number.size(), self.gains.len());
        let (mut reader, mut frames, mut done) = (self.store.reader()?.reading_ahead(), Vec::new(), 0);
        let first = self.chunks.partition_point(|chunk| chunk.samples.end <= samples.start);
        for chunk in self.chunks[first..].iter().take_while(|chunk| chunk.samples.start < samples.end) {
            let mut rest = reader.bytes(chunk.start, chunk.len)?;
            for sample in chunk.samples.start..chunk.samples.end.min(samples.end) {
                let split = chunks::stamped(rest).and_then(|(_, values)| values.split_at_checked(width * size));
                let (frame, later) = split.ok_or_else(|| damaged(&self.store))?;
                frames.extend_from_slice(if sample >= samples.start { frame } else { &[] });
                rest = later;
                if frames.len() >= GATHERED_BYTES || sample + 1 == samples.end {
                    let count = frames.len() / (width * size);
                    for (&channel, column) in channels.iter().zip(out.iter_mut()) {
                        self.number.decode(
                            &frames[channel * size..],
                            width,
                            (self.gains[channel], 0.0),
                            &mut column[done..done + count],
                        );
                    }
                    done += count;
                    frames.clear();
                }
            }
        }
        Ok(())
    }

    fn is_always_finite(&self) -> bool {
        self.number.is_integer()
    }
}
