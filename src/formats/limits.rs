//! Bounds far above real use, so that a damaged header is refused before it costs time or memory.

use std::path::Path;

use crate::common::error::{Error, Result};

pub const CHANNELS: usize = 10_000;
pub const EVENTS: usize = 1_000_000;
/// The tags of a FIF file; the variables of a MAT file with the fields of all elements of its structures.
pub const ELEMENTS: usize = 5_000_000;
/// Of blocks in a FIF file, structures in a MAT file, and folders in a study.
pub const NESTING: usize = 32;
/// Of anything that must be held in memory whole: a compressed file or variable, or a text table.
pub const UNPACKED_BYTES: u64 = 2 << 30;
/// Of a text header, marker file, sidecar or study table.
pub const SIDECAR_BYTES: u64 = 64 << 20;

/// The number of channels that a header gives, if it can be one.
pub fn channels(path: &Path, count: f64) -> Result<usize> {
    if count.fract() == 0.0 && (1.0..=CHANNELS as f64).contains(&count) {
        return Ok(count as usize);
    }
    Err(Error::file(path, format!("it gives {count} as its number of channels; from 1 to {CHANNELS} can be read")))
}

/// The sampling rate that a header gives, if it can be one.
pub fn rate(path: &Path, rate_hz: f64) -> Result<f64> {
    if (1e-6..=1e9).contains(&rate_hz) {
        return Ok(rate_hz);
    }
    Err(Error::file(path, format!("{rate_hz} Hz cannot be its sampling rate")))
}

pub fn events(path: &Path, count: usize) -> Result<()> {
    if count <= EVENTS {
        return Ok(());
    }
    Err(Error::file(path, format!("it holds more than {EVENTS} events or trials, which is the limit")))
}

pub fn nesting(path: &Path, depth: usize) -> Result<()> {
    if depth <= NESTING {
        return Ok(());
    }
    Err(Error::file(path, format!("its contents are nested more than {NESTING} deep, which is the limit")))
}

pub fn unpacked(path: &Path, bytes: u64) -> Result<usize> {
    if bytes <= UNPACKED_BYTES {
        return Ok(bytes as usize);
    }
    let reason = "it is damaged or needs more than the limit of 2 GB in memory; \
                  save it uncompressed, in a binary format such as EDF or FIF";
    Err(Error::file(path, reason))
}
