//! The ways in which files arrange samples, as a [`Source`].

use std::ops::Range;

use super::{ByteSource, Number, Reader};
use crate::common::error::Result;
use crate::recording::Source;

/// One read fetches about this much, so that the bytes are still in the processor's cache when decoded.
const CHUNK_BYTES: usize = 256 << 10;
/// A block above this size is never fetched whole.
const LARGEST_BLOCK_BYTES: u64 = 8 << 20;
/// A system call costs about as much as copying this many bytes.
const CALL_BYTES: usize = 4 << 10;

/// Where one channel lies in each frame or block, and how its values become its unit.
#[derive(Debug, Clone, Copy)]
pub struct Lane {
    /// The number of values before the channel's own.
    pub at: usize,
    /// How many of its samples follow one another there.
    pub samples: usize,
    pub gain: f64,
    pub shift: f64,
}

impl Lane {
    /// Lanes of equal length, one after another.
    pub fn in_order(gains: impl IntoIterator<Item = f64>, samples: usize) -> Vec<Self> {
        let lane = |(index, gain)| Self { at: index * samples, samples, gain, shift: 0.0 };
        gains.into_iter().enumerate().map(lane).collect()
    }
}

/// Frames that follow one another without a break.
#[derive(Debug, Clone)]
pub struct Run {
    pub start: u64,
    pub samples: Range<usize>,
}

pub enum Interleaving {
    /// Frames of `width` values, one sample of each channel.
    Frames { width: usize, runs: Vec<Run> },
    /// Blocks of `width` values, in which each channel has a stretch of its samples.
    Blocks { width: usize, start: u64 },
    /// Blocks of any length, which the channels share equally. Lanes are as for frames.
    UnevenBlocks { runs: Vec<Run> },
}

pub struct EncodedSamples {
    pub store: ByteSource,
    pub number: Number,
    pub lanes: Vec<Lane>,
    pub layout: Interleaving,
}

impl EncodedSamples {
    /// The first sample of every channel, then the second, and so on.
    pub fn interleaved(store: ByteSource, number: Number, start: u64, gains: &[f64], samples: usize) -> Self {
        let layout = Interleaving::Frames { width: gains.len(), runs: vec![Run { start, samples: 0..samples }] };
        Self { store, number, lanes: Lane::in_order(gains.iter().copied(), 1), layout }
    }

    /// `samples` of the first channel, then of the second, and so on, block after block.
    pub fn in_blocks(store: ByteSource, number: Number, start: u64, gains: &[f64], samples: usize) -> Self {
        let layout = Interleaving::Blocks { width: gains.len() * samples, start };
        Self { store, number, lanes: Lane::in_order(gains.iter().copied(), samples), layout }
    }
}

impl Source for EncodedSamples {
    fn read(&self, channels: &[usize], samples: Range<usize>, out: &mut [&mut [f64]]) -> Result<()> {
        let lanes = channels.iter().map(|&channel| self.lanes[channel]).collect();
        let request = Request { reader: self.store.reader()?, number: self.number, lanes, samples, out };
        match &self.layout {
            Interleaving::Frames { width, runs } => request.frames(*width, runs),
            Interleaving::Blocks { width, start } => request.blocks(*width, *start),
            Interleaving::UnevenBlocks { runs } => request.uneven_blocks(self.lanes.len(), runs),
        }
    }

    fn is_always_finite(&self) -> bool {
        // No stored integer times a gain of this size overflows.
        self.number.is_integer() && self.lanes.iter().all(|lane| lane.gain.abs() + lane.shift.abs() < 1e280)
    }
}

struct Request<'a, 'b> {
    reader: Reader<'a>,
    number: Number,
    lanes: Vec<Lane>,
    samples: Range<usize>,
    out: &'a mut [&'b mut [f64]],
}

fn overlap(a: &Range<usize>, b: &Range<usize>) -> Range<usize> {
    a.start.max(b.start)..a.end.min(b.end)
}

fn pieces(range: Range<usize>, most: usize) -> impl Iterator<Item = Range<usize>> {
    let most = most.max(1);
    range.clone().step_by(most).map(move |start| start..range.end.min(start + most))
}

impl Request<'_, '_> {
    fn frames(mut self, width: usize, runs: &[Run]) -> Result<()> {
        let size = self.number.size();
        let first = runs.partition_point(|run| run.samples.end <= self.samples.start);
        for run in runs[first..].iter().take_while(|run| run.samples.start < self.samples.end) {
            for piece in pieces(overlap(&run.samples, &self.samples), CHUNK_BYTES / (width * size)) {
                let at = run.start + (piece.start - run.samples.start) as u64 * (width * size) as u64;
                let bytes = self.reader.bytes(at, piece.len() * width * size)?;
                for (lane, column) in self.lanes.iter().zip(self.out.iter_mut()) {
                    let out = &mut column[piece.start - self.samples.start..][..piece.len()];
                    self.number.decode(&bytes[lane.at * size..], width, (lane.gain, lane.shift), out);
                }
            }
        }
        Ok(())
    }

    fn uneven_blocks(mut self, width: usize, runs: &[Run]) -> Result<()> {
        let size = self.number.size();
        let first = runs.partition_point(|run| run.samples.end <= self.samples.start);
        for run in runs[first..].iter().take_while(|run| run.samples.start < self.samples.end) {
            let (piece, block_bytes) = (overlap(&run.samples, &self.samples), width * run.samples.len() * size);
            if block_bytes <= (self.lanes.len() * (CALL_BYTES + piece.len() * size)).min(LARGEST_BLOCK_BYTES as usize) {
                // The reader keeps these, and has no need to fetch each lane.
                self.reader.bytes(run.start, block_bytes)?;
            }
            for (lane, column) in self.lanes.iter().zip(self.out.iter_mut()).filter(|_| !piece.is_empty()) {
                let within = (lane.at * run.samples.len() + piece.start - run.samples.start) * size;
                let bytes = self.reader.bytes(run.start + within as u64, piece.len() * size)?;
                let out = &mut column[piece.start - self.samples.start..][..piece.len()];
                self.number.decode(bytes, 1, (lane.gain, lane.shift), out);
            }
        }
        Ok(())
    }

    fn blocks(mut self, width: usize, start: u64) -> Result<()> {
        let Some(length) = self.lanes.first().map(|lane| lane.samples) else { return Ok(()) };
        let size = self.number.size();
        let block_bytes = width as u64 * size as u64;
        let blocks = self.samples.start / length..self.samples.end.div_ceil(length);
        let wanted = |block: usize| overlap(&(block * length..(block + 1) * length), &self.samples);
        let lane_by_lane = self.lanes.len() * (CALL_BYTES + length.min(self.samples.len()) * size);

        if block_bytes > LARGEST_BLOCK_BYTES.min(lane_by_lane as u64) {
            for block in blocks {
                for (lane, column) in self.lanes.iter().zip(self.out.iter_mut()) {
                    for piece in pieces(wanted(block), CHUNK_BYTES / size) {
                        let within = (lane.at + piece.start - block * length) as u64 * size as u64;
                        let bytes =
                            self.reader.bytes(start + block as u64 * block_bytes + within, piece.len() * size)?;
                        let out = &mut column[piece.start - self.samples.start..][..piece.len()];
                        self.number.decode(bytes, 1, (lane.gain, lane.shift), out);
                    }
                }
            }
            return Ok(());
        }
        for batch in pieces(blocks, CHUNK_BYTES / (width * size)) {
            let bytes = self.reader.bytes(start + batch.start as u64 * block_bytes, batch.len() * width * size)?;
            for (lane, column) in self.lanes.iter().zip(self.out.iter_mut()) {
                for (block, bytes) in batch.clone().zip(bytes.chunks_exact(width * size)) {
                    let piece = wanted(block);
                    let out = &mut column[piece.start - self.samples.start..][..piece.len()];
                    let within = (lane.at + piece.start - block * length) * size;
                    self.number.decode(&bytes[within..], 1, (lane.gain, lane.shift), out);
                }
            }
        }
        Ok(())
    }
}

/// The parts of a split recording, end to end.
#[derive(Default)]
pub struct Joined(Vec<(Range<usize>, EncodedSamples)>);

impl Joined {
    pub fn push(&mut self, part: EncodedSamples, samples: usize) {
        let start = self.samples();
        self.0.push((start..start + samples, part));
    }

    pub fn samples(&self) -> usize {
        self.0.last().map_or(0, |(range, _)| range.end)
    }
}

impl Source for Joined {
    fn read(&self, channels: &[usize], samples: Range<usize>, out: &mut [&mut [f64]]) -> Result<()> {
        for (range, part) in &self.0 {
            let piece = overlap(range, &samples);
            if !piece.is_empty() {
                let within = piece.start - samples.start..piece.end - samples.start;
                let mut columns: Vec<_> = out.iter_mut().map(|column| &mut column[within.clone()]).collect();
                part.read(channels, piece.start - range.start..piece.end - range.start, &mut columns)?;
            }
        }
        Ok(())
    }

    fn is_always_finite(&self) -> bool {
        self.0.iter().all(|(_, part)| part.is_always_finite())
    }
}
