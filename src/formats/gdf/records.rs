//! Records in which each channel has its own type of number.

use std::ops::Range;

use crate::common::error::Result;
use crate::formats::binary::{ByteSource, Number};
use crate::recording::Source;

const CHUNK_BYTES: usize = 256 << 10;

/// One channel's place in each record.
pub struct Slot {
    /// In bytes.
    pub at: usize,
    pub samples: usize,
    pub number: Number,
    pub gain: f64,
    pub shift: f64,
}

pub struct Records {
    pub store: ByteSource,
    pub start: u64,
    pub record_bytes: usize,
    pub slots: Vec<Slot>,
}

impl Source for Records {
    fn read(&self, channels: &[usize], samples: Range<usize>, out: &mut [&mut [f64]]) -> Result<()> {
        let Some(length) = channels.first().map(|&channel| self.slots[channel].samples) else { return Ok(()) };
        let (mut reader, end) = (self.store.reader()?, samples.end.div_ceil(length));
        let at_once = (CHUNK_BYTES / self.record_bytes).max(1);
        for first in (samples.start / length..end).step_by(at_once) {
            let (count, start) = (at_once.min(end - first), self.start + (first * self.record_bytes) as u64);
            for (&channel, column) in channels.iter().zip(out.iter_mut()) {
                let Slot { at, number, gain, shift, .. } = self.slots[channel];
                let size = number.size();
                // Records of single samples are common, and far quicker to take in one stride.
                if length == 1 && self.record_bytes.is_multiple_of(size) {
                    let bytes = &reader.bytes(start, count * self.record_bytes)?[at..];
                    number.decode(
                        bytes,
                        self.record_bytes / size,
                        (gain, shift),
                        &mut column[first - samples.start..][..count],
                    );
                    continue;
                }
                for record in first..first + count {
                    let wanted = (record * length).max(samples.start)..((record + 1) * length).min(samples.end);
                    let within = (record - first) * self.record_bytes + at + (wanted.start - record * length) * size;
                    let bytes = match self.record_bytes > CHUNK_BYTES {
                        true => reader.bytes(start + within as u64, wanted.len() * size)?,
                        false => &reader.bytes(start, count * self.record_bytes)?[within..],
                    };
                    number.decode(bytes, 1, (gain, shift), &mut column[wanted.start - samples.start..][..wanted.len()]);
                }
            }
        }
        Ok(())
    }

    fn is_always_finite(&self) -> bool {
        self.slots.iter().all(|slot| slot.number.is_integer())
    }
}
