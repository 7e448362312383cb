//! Whether samples have 16 or 32 bits, and how many there are. The header often says neither.

use crate::common::error::Result;
use crate::formats::binary::{ByteSource, Endian, Number, Scalar};

const NARROW: Number = Number(Scalar::I16, Endian::Little);
const WIDE: Number = Number(Scalar::I32, Endian::Little);
const EXCERPT_BYTES: u64 = 128 << 10;
/// Two readings differ if one needs this many more bits for every four bytes.
const CLEAR_BITS: f64 = 2.0;

/// What lies between the header and the table of events.
pub struct Stored<'a> {
    pub store: &'a ByteSource,
    pub start: u64,
    pub bytes: u64,
    pub channels: usize,
    /// Zero if the header does not count them.
    pub announced: usize,
    /// Early SynAmps wrote this much of one channel at a time.
    pub block_bytes: usize,
}

impl Stored<'_> {
    pub fn block_samples(&self, number: Number) -> usize {
        (self.block_bytes / number.size()).max(1)
    }

    fn frame_bytes(&self, number: Number) -> u64 {
        (self.channels * number.size()) as u64
    }

    /// How many bits the steps from sample to sample take for every four bytes, from `offset` on. A signal that is read
    /// in the right way has the smallest steps.
    fn roughness(&self, number: Number, offset: u64, end: u64) -> Result<f64> {
        let length = (end.saturating_sub(offset).min(EXCERPT_BYTES) / 4 * 4) as usize;
        let values = number.values(self.store.reader()?.bytes(self.start + offset, length)?);
        let lag = if self.block_samples(number) > 1 { 1 } else { self.channels };
        let bits: f64 = values.iter().zip(values.iter().skip(lag)).map(|(a, b)| (1.0 + (a - b).abs()).log2()).sum();
        Ok(bits / values.len().saturating_sub(lag).max(1) as f64 * (4 / number.size()) as f64)
    }

    /// `event_places` count bytes from the start of the file, and lie between frames.
    pub fn number(&self, event_places: &[u64]) -> Result<Number> {
        let announced_bytes = |number| self.announced as u64 * self.frame_bytes(number);
        let fits = |place: &u64, number| place.saturating_sub(self.start).is_multiple_of(self.frame_bytes(number));
        let all_fit = |number| event_places.iter().all(|place| fits(place, number));
        if announced_bytes(NARROW) == self.bytes || (all_fit(NARROW) && !all_fit(WIDE)) {
            return Ok(NARROW);
        }
        let end = if self.announced > 0 { self.bytes.min(announced_bytes(NARROW)) } else { self.bytes };
        let mut saving = 0.0;
        for third in 0..3 {
            let offset = end * third / 3 / self.frame_bytes(WIDE) * self.frame_bytes(WIDE);
            saving += (self.roughness(WIDE, offset, end)? - self.roughness(NARROW, offset, end)?) / 3.0;
        }
        Ok(if saving > CLEAR_BITS { NARROW } else { WIDE })
    }

    /// Other matter may follow the announced samples; but old writers count too few, and then the signal goes on.
    pub fn samples(&self, number: Number) -> Result<usize> {
        let (frame, length) = (self.frame_bytes(number), self.block_samples(number));
        let present = (self.bytes / frame) as usize / length * length;
        if !(1..present).contains(&self.announced) {
            return Ok(present);
        }
        let end = self.announced as u64 * frame;
        let before = self.roughness(number, end.saturating_sub(EXCERPT_BYTES / frame * frame), end)?;
        let goes_on =
            self.bytes.is_multiple_of(frame) && (self.roughness(number, end, self.bytes)? - before).abs() < CLEAR_BITS;
        Ok(if goes_on { present } else { self.announced })
    }
}
