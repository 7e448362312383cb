//! The header that EDF, EDF+ and BDF share. The patient and recording fields are never decoded.

use std::ops::Range;

use crate::common::error::{Error, Result};
use crate::formats::binary::{ByteSource, Endian, Fields, Number, Scalar};
use crate::formats::{limits, text};

/// The size of the main header, and of each signal's share of the rest.
pub const PART_BYTES: usize = 256;
pub const RECORD_DURATION: Range<usize> = 244..252;

pub struct Header {
    pub number: Number,
    pub data_start: u64,
    pub declares_gaps: bool,
    /// `None` while a recorder is still writing.
    pub declared_records: Option<u64>,
    pub record_s: f64,
    pub signals: Vec<Signal>,
}

pub struct Signal {
    pub label: String,
    pub unit: String,
    /// The gain and shift from stored to physical values, if the header's ranges define them.
    pub scale: Option<(f64, f64)>,
    /// The number of values that come before this signal's in a record.
    pub at: usize,
    pub samples: usize,
}

impl Signal {
    pub fn holds_annotations(&self) -> bool {
        ["EDF Annotations", "BDF Annotations"].iter().any(|name| name.eq_ignore_ascii_case(&self.label))
    }
}

fn number(field: &str) -> Option<f64> {
    field.replace(',', ".").parse().ok().filter(|value: &f64| value.is_finite())
}

impl Header {
    pub fn read(store: &ByteSource) -> Result<Self> {
        let refuse = |reason: &str| Error::file(&store.path, reason);
        let main = store.head(PART_BYTES)?;
        let scalar = match main.as_slice() {
            [b'0', b' ' | 0, ..] => Scalar::I16,
            [0xFF, rest @ ..] if rest.starts_with(b"BIOSEMI") => Scalar::I24,
            other if other.starts_with(b"SR_RESEARCH") => {
                return Err(refuse(
                    "this is an EyeLink eye-tracker file, not an EDF recording; only the ending is the same",
                ));
            }
            _ => return Err(refuse("this is not an EDF or BDF file; export it as EDF from the program that made it")),
        };
        if main.len() < PART_BYTES {
            return Err(store.cut_short());
        }
        let field = |range: Range<usize>| Fields(&main, Endian::Little).text(range.start, range.len());
        let damaged = |what: &str| refuse(&format!("the header is damaged: {what} is not a valid number"));
        let count = number(&field(252..256)).ok_or_else(|| damaged("the number of signals"))?;
        let count = limits::channels(&store.path, count)?;
        let record_s = number(&field(RECORD_DURATION)).filter(|seconds| *seconds >= 0.0);

        let mut reader = store.reader()?;
        let rest = Fields(reader.bytes(PART_BYTES as u64, count * PART_BYTES)?, Endian::Little);
        let (mut signals, mut at) = (Vec::new(), 0);
        for index in 0..count {
            // Each field is stored for all signals before the next field begins.
            let field = |before: usize, width: usize| rest.text(before * count + index * width, width);
            let label = field(0, 16);
            let samples = number(&field(216, 8)).filter(|n| n.fract() == 0.0 && (0.0..1e8).contains(n));
            let samples = samples.ok_or_else(|| damaged(&format!("the samples per record of signal {}", index + 1)))?;
            // EDF+ stores floating-point signals as logarithms, to which the ranges do not apply.
            let is_linear = !field(136, 80).contains("sign*LN[");
            let scale = scale([104, 112, 120, 128].map(|before| number(&field(before, 8)))).filter(|_| is_linear);
            signals.push(Signal {
                label,
                unit: text::mended_unit(&field(96, 8)).into(),
                scale,
                at,
                samples: samples as usize,
            });
            at += samples as usize;
        }
        let mut header = Self {
            number: Number(scalar, Endian::Little),
            data_start: ((count + 1) * PART_BYTES) as u64,
            declares_gaps: field(192..236).get(3..5) == Some("+D"),
            declared_records: number(&field(236..244)).filter(|n| *n > 0.0).map(|n| n as u64),
            record_s: record_s.ok_or_else(|| damaged("the duration of a record"))?,
            signals,
        };
        // The stated size of the header is often wrong, but right if it is what makes the records fit the file.
        let padded = number(&field(184..192)).map(|size| size as u64).filter(|size| *size > header.data_start);
        let data_bytes = header.declared_records.and_then(|records| records.checked_mul(header.record_bytes()));
        if let Some(start) = padded.filter(|&start| data_bytes.is_some() && store.len.checked_sub(start) == data_bytes)
        {
            header.data_start = start;
        }
        Ok(header)
    }

    pub fn is_bdf(&self) -> bool {
        self.number.0 == Scalar::I24
    }

    pub fn record_values(&self) -> usize {
        self.signals.last().map_or(0, |last| last.at + last.samples)
    }

    pub fn record_bytes(&self) -> u64 {
        self.record_values() as u64 * self.number.size() as u64
    }
}

fn scale([physical_min, physical_max, digital_min, digital_max]: [Option<f64>; 4]) -> Option<(f64, f64)> {
    let gain = (physical_max? - physical_min?) / (digital_max? - digital_min?);
    let shift = physical_min? - gain * digital_min?;
    (gain.is_normal() && shift.is_finite()).then_some((gain, shift))
}
