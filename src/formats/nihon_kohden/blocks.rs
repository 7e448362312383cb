//! The blocks of samples, one for each time that recording was started.

use crate::common::error::{Error, Result};
use crate::formats::binary::{ByteSource, Endian, Fields, Reader};
use crate::formats::limits;

/// Where a file counts its directories, whose entries follow.
pub const DIRECTORY_COUNT: u64 = 0x91;
pub const ENTRY_BYTES: u64 = 20;
/// The EEG-1200 keeps the way to its longer list of channels here.
const EXTENSION: u64 = 0x3EE;
const CHANNEL_BYTES: usize = 10;

pub struct Block {
    /// In seconds since 1970.
    pub clock_s: Option<f64>,
    pub rate_hz: f64,
    /// The electrode of each channel.
    pub codes: Vec<usize>,
    pub start: u64,
    pub announced: usize,
    pub samples: usize,
}

pub fn address(reader: &mut Reader, at: u64) -> Result<u64> {
    Ok(Fields(reader.bytes(at, 4)?, Endian::Little).u32(0).into())
}

/// From the year of the century down to the second.
pub fn clock_s([year, month, day, hour, minute, second]: [u32; 6]) -> Option<f64> {
    let year = year as i32 + if year < 80 { 2000 } else { 1900 };
    let time = chrono::NaiveDate::from_ymd_opt(year, month, day)?.and_hms_opt(hour, minute, second)?;
    Some(time.and_utc().timestamp() as f64)
}

pub fn read(store: &ByteSource) -> Result<Vec<Block>> {
    let (mut reader, mut blocks) = (store.reader()?.reading_ahead(), Vec::new());
    for directory in 0..u64::from(reader.bytes(DIRECTORY_COUNT, 1)?[0]) {
        let control = address(&mut reader, DIRECTORY_COUNT + 1 + directory * ENTRY_BYTES)?;
        for entry in 0..u64::from(reader.bytes(control + 17, 1)?[0]) {
            let at = address(&mut reader, control + 18 + entry * ENTRY_BYTES)?;
            match block(&mut reader, at) {
                Ok(found) => blocks.push(found),
                Err(error) if at < store.len || blocks.is_empty() => return Err(error),
                // The file was cut before this block, and the one before it will be found short.
                Err(_) => {}
            }
        }
    }
    if store.head(8)? == b"EEG-1200" {
        extend(&mut reader, &mut blocks)?;
    }
    if !blocks.is_sorted_by(|a, b| a.start + a.samples as u64 * a.frame_bytes() <= b.start) {
        return Err(Error::file(&store.path, "its blocks of samples overlap; copy it again"));
    }
    Ok(blocks)
}

impl Block {
    fn frame_bytes(&self) -> u64 {
        2 * (self.codes.len() as u64 + 1)
    }

    fn room(&self, store: &ByteSource) -> usize {
        (store.len.saturating_sub(self.start) / self.frame_bytes()) as usize
    }
}

fn block(reader: &mut Reader, at: u64) -> Result<Block> {
    const HEAD_BYTES: usize = 0x27;
    let store = reader.store;
    let head = reader.bytes(at, HEAD_BYTES)?.to_vec();
    let fields = Fields(&head, Endian::Little);
    if head[0] != 1 {
        return Err(Error::file(&store.path, "a block of samples is not where its directory says; copy it again"));
    }
    let rate_hz = limits::rate(&store.path, (fields.u16(0x1A) & 0x3FFF).into())?;
    let count = limits::channels(&store.path, head[0x26].into())?;
    let list = reader.bytes(at + HEAD_BYTES as u64, count * CHANNEL_BYTES)?;
    let from_two_digits = |byte: u8| u32::from(byte >> 4) * 10 + u32::from(byte & 15);
    let tenths_of_seconds = f64::from(fields.u32(0x1C));
    let found = Block {
        clock_s: clock_s(std::array::from_fn(|place| from_two_digits(head[0x14 + place]))),
        rate_hz,
        codes: list.iter().step_by(CHANNEL_BYTES).map(|&code| code.into()).collect(),
        start: at + (HEAD_BYTES + list.len()) as u64,
        announced: (tenths_of_seconds * rate_hz / 10.0) as usize,
        samples: 0,
    };
    Ok(Block { samples: found.announced.min(found.room(store)), ..found })
}

/// With an extension, the ordinary block gives only the rate and the time, and the samples run to the end of the file.
fn extend(reader: &mut Reader, blocks: &mut [Block]) -> Result<()> {
    let (store, extension) = (reader.store, address(reader, EXTENSION)?);
    if extension == 0 {
        return Ok(());
    }
    let [block] = blocks else {
        let reason = "an EEG-1200 recording with pauses cannot be read; export it as EDF+ from Neuroworkbench";
        return Err(Error::file(&store.path, reason));
    };
    let directory = address(reader, extension + 18)?;
    let at = address(reader, directory + 20)?;
    let count = limits::channels(&store.path, Fields(reader.bytes(at + 68, 2)?, Endian::Little).u16(0).into())?;
    let list = Fields(reader.bytes(at + 72, count * CHANNEL_BYTES)?, Endian::Little);
    block.codes = (0..count).map(|channel| list.u16(channel * CHANNEL_BYTES).into()).collect();
    block.start = at + 72 + (count * CHANNEL_BYTES) as u64;
    block.samples = block.room(store);
    block.announced = block.samples;
    Ok(())
}
