//! Simple binary (`.raw`): frames of samples, each followed by the state of every kind of event.

use std::ops::Range;
use std::path::Path;

use crate::common::error::{Error, Result};
use crate::formats::binary::{
    ByteSource, EncodedSamples, Endian, Fields, Interleaving, Lane, Number, Reader, Run, Scalar,
};
use crate::formats::format::{Candidate, Format, Storage};
use crate::formats::scan::in_parts;
use crate::formats::{limits, no_samples, text, timeline, truncated};
use crate::recording::{Channel, Event, Kind, Recording, Source};

pub const FORMAT: Format = Format {
    name: "EGI simple binary",
    storage: Storage::File,
    endings: &["raw"],
    other_endings: &[],
    companions: &[],
    is_plain: false,
    probe: |file| has_signature(file.head),
    is_accessory: |path| !Candidate::head_of(path).is_ok_and(|head| has_signature(&head)),
    open: |path, _| open(path),
};

const FIXED_BYTES: usize = 30;
/// A category and a time stamp.
const SEGMENT_HEAD_BYTES: u64 = 6;
/// The events that mark where an epoch starts, and its time zero.
const EPOCH: &str = "epoc";
const ZERO: &str = "tim0";

/// A version, and a month and a day that could be a date.
fn has_signature(head: &[u8]) -> bool {
    let fields = Fields(head, Endian::Big);
    (2..=7).contains(&fields.i32(0)) && fields.u16(6) <= 12 && fields.u16(8) <= 31 && fields.i16(22) > 0
}

/// Reads the part of the header whose length varies.
struct Cursor<'a> {
    reader: Reader<'a>,
    at: u64,
}

impl Cursor<'_> {
    fn take(&mut self, len: usize) -> Result<&[u8]> {
        self.at += len as u64;
        self.reader.bytes(self.at - len as u64, len)
    }

    fn count(&mut self, len: usize) -> Result<usize> {
        Ok(self.take(len)?.iter().fold(0, |count, &byte| count << 8 | usize::from(byte)))
    }

    fn text(&mut self, len: usize) -> Result<String> {
        Ok(text::decode(self.take(len)?).trim_matches(['\0', ' ']).to_owned())
    }
}

fn open(path: &Path) -> Result<Recording> {
    let store = ByteSource::file(path)?;
    let mut cursor = Cursor { reader: store.reader()?.reading_ahead(), at: 0 };
    let fixed = cursor.take(FIXED_BYTES)?.to_vec();
    if !has_signature(&fixed) {
        return Err(Error::file(
            path,
            "this is not EGI's simple binary format; export it as EDF from the program that made it",
        ));
    }
    let fixed = Fields(&fixed, Endian::Big);
    let (version, bits, range) = (fixed.i32(0), fixed.u16(26), fixed.u16(28));
    let number = Number([Scalar::I16, Scalar::F32, Scalar::F64][version as usize / 2 - 1], Endian::Big);
    let (rate_hz, count) = (limits::rate(path, fixed.u16(20).into())?, limits::channels(path, fixed.u16(22).into())?);
    let gain = if bits > 0 && range > 0 { f64::from(range) / 2_f64.powi(bits.into()) } else { 1.0 };

    let (is_segmented, mut categories, mut trials) = (version % 2 == 1, Vec::new(), 1);
    if is_segmented {
        for _ in 0..cursor.count(2)? {
            let length = cursor.count(1)?;
            categories.push(cursor.text(length)?);
        }
        trials = cursor.count(2)?;
    }
    let announced = cursor.count(4)?;
    let codes = (0..cursor.count(2)?).map(|_| cursor.text(4)).collect::<Result<Vec<_>>>()?;

    let width = limits::channels(path, (count + codes.len()) as f64)?;
    let (frame_bytes, head_bytes) = ((width * number.size()) as u64, if is_segmented { SEGMENT_HEAD_BYTES } else { 0 });
    let room = store.len - cursor.at;
    let length = if is_segmented { announced } else { announced.min((room / frame_bytes) as usize) };
    let trial_bytes = head_bytes + length as u64 * frame_bytes;
    let present = trials.min(room.checked_div(trial_bytes).unwrap_or(0) as usize);
    let samples = present * length;
    if samples == 0 {
        return Err(no_samples(path));
    }
    let run = |trial: usize| Run {
        start: cursor.at + trial as u64 * trial_bytes + head_bytes,
        samples: trial * length..(trial + 1) * length,
    };
    let runs: Vec<Run> = (0..present).map(run).collect();
    let lanes = Lane::in_order((0..width).map(|lane| if lane < count { gain } else { 1.0 }), 1);
    let source = EncodedSamples {
        store: store.clone(),
        number,
        lanes,
        layout: Interleaving::Frames { width, runs: runs.clone() },
    };
    let marks = marks(path, &source, count..width, samples)?;

    let channel = |index| Channel::new(super::numbered_electrode(index), Kind::Eeg, "µV", rate_hz, samples);
    let mut recording = Recording::continuous(path, FORMAT.name, (0..count).map(channel).collect(), source);
    recording.warnings.extend((samples < trials * announced).then(|| truncated(trials * announced, samples)));
    let starts_of = |code: &'static str| {
        let (marks, codes) = (&marks, &codes);
        marks.iter().filter(move |mark| codes[mark.kind] == code).map(|mark| mark.samples.start)
    };
    if is_segmented {
        let zero = starts_of(ZERO).next().map_or(0, |sample| sample % length);
        timeline::cut_into_trials(&mut recording, length, 0.0 - zero as f64 / rate_hz)?;
        for (trial, run) in runs.iter().enumerate() {
            cursor.at = run.start - head_bytes;
            let category = categories.get(cursor.count(2)?.wrapping_sub(1));
            timeline::label_trial(&mut recording, trial, category.map_or("segment", String::as_str));
        }
    } else {
        timeline::split(&mut recording, starts_of(EPOCH).map(|sample| (sample, 0.0)));
    }
    for Mark { kind, samples } in marks.iter().filter(|mark| codes[mark.kind] != EPOCH) {
        let duration_s = if samples.len() > 1 { samples.len() as f64 / rate_hz } else { 0.0 };
        recording.events.push(Event::new(samples.start as f64 / rate_hz, duration_s, &codes[*kind]));
    }
    Ok(recording)
}

/// A stretch in which one kind of event is on.
struct Mark {
    kind: usize,
    samples: Range<usize>,
}

/// By kind, and then in order of time.
fn marks(path: &Path, source: &EncodedSamples, lanes: Range<usize>, samples: usize) -> Result<Vec<Mark>> {
    const BLOCK_VALUES: usize = 1 << 15;
    let lanes: Vec<usize> = lanes.collect();
    if lanes.is_empty() {
        return Ok(Vec::new());
    }
    let step = BLOCK_VALUES.div_ceil(lanes.len());
    let of_part = |part: Range<usize>| {
        let (mut found, mut states) = (Vec::new(), vec![0.0; step * lanes.len()]);
        for start in part.clone().step_by(step) {
            let length = step.min(part.end - start);
            let mut columns: Vec<&mut [f64]> = states.chunks_mut(length).take(lanes.len()).collect();
            source.read(&lanes, start..start + length, &mut columns)?;
            for (kind, column) in columns.iter().enumerate() {
                let mut at = start;
                for run in column.chunk_by(|a, b| (*a > 0.0) == (*b > 0.0)) {
                    found.extend((run[0] > 0.0).then(|| Mark { kind, samples: at..at + run.len() }));
                    at += run.len();
                }
            }
            limits::events(path, found.len())?;
        }
        Ok(found)
    };
    let mut found: Vec<Mark> = in_parts(samples, step, of_part)?.into_iter().flatten().collect();
    found.sort_by_key(|mark| (mark.kind, mark.samples.start));
    found.dedup_by(|later, earlier| {
        let goes_on = later.kind == earlier.kind && later.samples.start == earlier.samples.end;
        earlier.samples.end = if goes_on { later.samples.end } else { earlier.samples.end };
        goes_on
    });
    Ok(found)
}
