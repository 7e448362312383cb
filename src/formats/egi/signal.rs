//! An MFF signal file: blocks of floats, one channel after another, each with a header or with the last one's.

use std::path::Path;

use crate::common::error::{Error, Result};
use crate::formats::binary::{ByteSource, EncodedSamples, Endian, Fields, Interleaving, Lane, Number, Run, Scalar};
use crate::formats::{limits, no_samples};

pub struct Signal {
    store: ByteSource,
    pub channels: usize,
    pub rate_hz: f64,
    pub blocks: Vec<Run>,
    pub is_cut: bool,
}

impl Signal {
    pub fn read(path: &Path) -> Result<Self> {
        let store = ByteSource::file(path)?;
        let damaged = |what: &str| Error::file(path, format!("{what}; export it again from Net Station"));
        let (mut reader, mut blocks) = (store.reader()?, Vec::<Run>::new());
        let (mut at, mut block_bytes, mut shape) = (0, 0, None);
        while at + 16 <= store.len || (shape.is_some() && at + 4 < store.len) {
            let head = Fields(reader.bytes(at, (store.len - at).min(16) as usize)?, Endian::Little);
            let mut start = at + 4;
            if head.u32(0) != 0 {
                let (head_bytes, channels) = (head.u32(4) as usize, limits::channels(path, head.u32(12).into())?);
                (start, block_bytes) = (at + head_bytes as u64, head.u32(8) as usize);
                let Ok(lists) = reader.bytes(at + 16, 8 * channels) else { break };
                // Each channel has an offset, and then a word with its rate above its depth in bits.
                let lists = Fields(lists, Endian::Little);
                let word = lists.u32(4 * channels);
                let is_even = |index: usize| {
                    lists.u32(4 * index) as usize == index * (block_bytes / channels)
                        && lists.u32(4 * (channels + index)) == word
                };
                if word & 0xFF != 32 || head_bytes < 16 + 8 * channels || !block_bytes.is_multiple_of(4 * channels) {
                    return Err(damaged("a block of samples is damaged, or not of 32 bits"));
                }
                if !(0..channels).all(is_even) || *shape.get_or_insert((channels, word >> 8)) != (channels, word >> 8) {
                    return Err(damaged("its channels or blocks differ in rate or number"));
                }
            }
            let (channels, _) = shape.ok_or_else(|| damaged("its first block has no header"))?;
            if start + block_bytes as u64 > store.len {
                break;
            }
            let first = blocks.last().map_or(0, |last| last.samples.end);
            blocks.push(Run { start, samples: first..first + block_bytes / (4 * channels) });
            limits::events(path, blocks.len())?;
            at = start + block_bytes as u64;
        }
        let has_samples = blocks.last().is_some_and(|last| last.samples.end > 0);
        let (channels, rate) = shape.filter(|_| has_samples).ok_or_else(|| no_samples(path))?;
        let is_cut = at < store.len;
        Ok(Self { channels, rate_hz: limits::rate(path, rate.into())?, blocks, is_cut, store: store.clone() })
    }

    pub fn samples(&self) -> usize {
        self.blocks.last().map_or(0, |last| last.samples.end)
    }

    pub fn source(&self, gains: Vec<f64>) -> EncodedSamples {
        EncodedSamples {
            store: self.store.clone(),
            number: Number(Scalar::F32, Endian::Little),
            lanes: Lane::in_order(gains, 1),
            layout: Interleaving::UnevenBlocks { runs: self.blocks.clone() },
        }
    }
}
