//! The fixed header, the description of each signal, and the names of event codes.

use crate::common::error::{Error, Result};
use crate::formats::binary::{ByteSource, Endian, Fields, Number, Scalar};
use crate::formats::{limits, text};

const BLOCK_BYTES: usize = 256;

pub struct Header {
    pub version: f64,
    pub data_start: u64,
    pub records: Option<u64>,
    /// A record lasts the first divided by the second, in seconds.
    duration: [f64; 2],
    pub signals: Vec<Signal>,
    /// By code.
    pub event_names: Vec<String>,
}

pub struct Signal {
    pub label: String,
    pub unit: String,
    /// The gain and the shift.
    pub scale: Option<(f64, f64)>,
    /// In each record.
    pub samples: usize,
    pub number: Number,
}

pub fn version(head: &[u8]) -> Option<f64> {
    text::number(std::str::from_utf8(head.strip_prefix(b"GDF ")?.get(..4)?).ok()?)
}

impl Header {
    pub fn read(store: &ByteSource) -> Result<Self> {
        let (path, mut reader) = (&store.path, store.reader()?);
        let fixed = reader.bytes(0, BLOCK_BYTES)?.to_vec();
        let version =
            version(&fixed).ok_or_else(|| Error::file(path, "this is not a GDF file: it does not start with GDF"))?;
        let (fixed, is_first) = (Fields(&fixed, Endian::Little), version < 1.9);
        let count = limits::channels(path, if is_first { fixed.u32(252).into() } else { fixed.u16(252).into() })?;
        let data_start = if is_first { fixed.i64(184) as u64 } else { u64::from(fixed.u16(184)) * BLOCK_BYTES as u64 };
        let described = BLOCK_BYTES * (count + 1);
        if !(described as u64..limits::SIDECAR_BYTES).contains(&data_start) {
            return Err(Error::file(path, "the length of its header does not fit its number of channels"));
        }
        let rest = reader.bytes(BLOCK_BYTES as u64, data_start as usize - BLOCK_BYTES)?;
        let fields = Fields(rest, Endian::Little);
        let signal = |index: usize| {
            // Each field is given for all signals before the next one.
            let at = |before: usize, width: usize| before * count + index * width;
            let digital = |before| if is_first { fields.i64(at(before, 8)) as f64 } else { fields.f64(at(before, 8)) };
            let lowest = fields.f64(at(104, 8));
            let gain = (fields.f64(at(112, 8)) - lowest) / (digital(128) - digital(120));
            let shift = lowest - gain * digital(120);
            let coded = if is_first { None } else { coded_unit(fields.u16(at(102, 2))) };
            let (label, code) = (fields.text(at(0, 16), 16), fields.u32(at(220, 4)));
            let written = || fields.text(if is_first { at(96, 8) } else { at(96, 6) }, if is_first { 8 } else { 6 });
            let unknown = || {
                Error::file(
                    path,
                    format!("{label} has samples of type {code}, which cannot be read; save it with whole bytes"),
                )
            };
            Ok(Signal {
                unit: coded.map_or_else(written, String::from),
                scale: (gain.is_normal() && gain.abs() + shift.abs() < 1e200).then_some((gain, shift)),
                samples: fields.u32(at(216, 4)) as usize,
                number: Number(scalar(code).ok_or_else(unknown)?, Endian::Little),
                label,
            })
        };
        Ok(Self {
            version,
            data_start,
            records: u64::try_from(fixed.i64(236)).ok(),
            duration: if version < 2.21 { [244, 248].map(|at| fixed.u32(at).into()) } else { [fixed.f64(244), 1.0] },
            signals: (0..count).map(signal).collect::<Result<_>>()?,
            event_names: if is_first { Vec::new() } else { event_names(&rest[described - BLOCK_BYTES..]) },
        })
    }

    pub fn rate_hz(&self, signal: &Signal) -> f64 {
        let rate_hz = signal.samples as f64 * self.duration[1] / self.duration[0];
        if (rate_hz / rate_hz.round() - 1.0).abs() < 1e-12 { rate_hz.round() } else { rate_hz }
    }
}

/// Whole numbers of n bits have the code 255 + n with a sign, and 511 + n without.
fn scalar(code: u32) -> Option<Scalar> {
    Some(match code {
        0 | 1 | 263 => Scalar::I8,
        2 | 519 => Scalar::U8,
        3 | 271 => Scalar::I16,
        4 | 527 => Scalar::U16,
        279 => Scalar::I24,
        535 => Scalar::U24,
        5 | 287 => Scalar::I32,
        6 | 543 => Scalar::U32,
        7 => Scalar::I64,
        8 => Scalar::U64,
        16 => Scalar::F32,
        17 => Scalar::F64,
        _ => return None,
    })
}

/// ISO 11073's codes for volts with their prefixes.
fn coded_unit(code: u16) -> Option<&'static str> {
    [(4256, "V"), (4274, "mV"), (4275, "µV"), (4276, "nV")].iter().find(|own| own.0 == code).map(|own| own.1)
}

/// The optional header is a run of items, each a tag, a length of three bytes and a value.
fn event_names(mut items: &[u8]) -> Vec<String> {
    const EVENT_NAMES: u8 = 1;
    while let Some((&[tag @ (1..), low, middle, high], rest)) = items.split_first_chunk() {
        let Some((value, later)) = rest.split_at_checked(u32::from_le_bytes([low, middle, high, 0]) as usize) else {
            break;
        };
        if tag == EVENT_NAMES {
            return value.split(|&byte| byte == 0).take(256).map(text::decode).collect();
        }
        items = later;
    }
    Vec::new()
}
