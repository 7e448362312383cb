//! The chosen, cleaned and filtered part of a recording as an anonymous EDF+ file.

use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use super::writing::{Draft, Guard};
use crate::analysis::Data;
use crate::common::error::{Error, Result};
use crate::common::progress::Progress;
use crate::form::Interval;
use crate::formats::edf;
use crate::recording::{Channel, Event, Recording, Segment, Source};
use crate::signal::{Prepared, Stretch};

/// Prepared samples as a source, with its stretches end to end and zeros where there are no data.
struct Joined {
    prepared: Arc<Prepared>,
    stretches: Vec<Stretch>,
}

impl Source for Joined {
    fn read(&self, channels: &[usize], samples: Range<usize>, out: &mut [&mut [f64]]) -> Result<()> {
        for column in &mut *out {
            column.fill(0.0);
        }
        let mut passed = 0;
        for stretch in self.stretches.iter().map(|stretch| &stretch.samples) {
            let wanted = samples.start.max(passed)..samples.end.min(passed + stretch.len());
            if !wanted.is_empty() {
                let own = stretch.start + wanted.start - passed..stretch.start + wanted.end - passed;
                let segments = &self.prepared.segments;
                let first = segments.partition_point(|segment| segment.samples.end <= own.start);
                for segment in segments[first..].iter().take_while(|segment| segment.samples.start < own.end) {
                    let part = own.start.max(segment.samples.start)..own.end.min(segment.samples.end);
                    let block = self.prepared.read(part.clone(), &Progress::default())?;
                    let offset = wanted.start - samples.start + part.start - own.start;
                    for (&channel, column) in channels.iter().zip(&mut *out) {
                        column[offset..][..part.len()].copy_from_slice(block.rows().channel(channel, &part));
                    }
                }
            }
            passed += stretch.len();
        }
        Ok(())
    }
}

/// Writes the first recording of `data`, and returns warnings. Bad spans and dropouts stay in, annotated.
pub fn write(path: &Path, data: &Data, guard: &Guard, progress: &Progress) -> Result<Vec<String>> {
    guard.check(path)?;
    let batch = data.prepared_unscaled(None, progress)?;
    let prepared = batch.first();
    let span = data.prepare.span.unwrap_or(Interval::WHOLE);
    let stretches = prepared.within(&prepared.recorded_segments(), span);
    let origin = stretches.first().ok_or_else(|| Error::settings("the span holds no samples"))?.start_s;
    let samples = stretches.iter().map(|stretch| stretch.samples.len()).sum();
    let channels = prepared
        .channels
        .iter()
        .map(|channel| Channel::new(&channel.name, channel.kind, &channel.unit, prepared.rate_hz, samples))
        .collect();
    let segments = stretches
        .iter()
        .map(|stretch| Segment {
            start_s: stretch.start_s - origin,
            duration_s: stretch.samples.len() as f64 / prepared.rate_hz,
        })
        .collect();
    let original = prepared.member.recording();
    let mut recording =
        Recording::continuous(&original.path, "EDF+", channels, Joined { prepared: prepared.clone(), stretches });
    (recording.segments, recording.trial_start_s) = (segments, original.trial_start_s);
    let end = origin + recording.duration_s();
    let clipped = |event: &Event| {
        Event::new(event.onset_s.max(origin) - origin, event.end_s().min(end) - event.onset_s.max(origin), &event.label)
    };
    let skip = |dropout: &Interval| Event::new(dropout.start, dropout.end - dropout.start, "BAD_ACQ_SKIP");
    let skips: Vec<Event> = prepared.plan.dropouts.iter().map(skip).collect();
    recording.events = prepared
        .events
        .iter()
        .filter(|event| !event.is_skip())
        .chain(&skips)
        .filter(|event| event.onset_s < end && (event.onset_s >= origin || event.end_s() > origin))
        .map(clipped)
        .collect();
    let draft = Draft::empty(path)?;
    let warnings =
        edf::write(draft.contents(), &recording, progress).map_err(|error| error.of_file(draft.contents(), path))?;
    guard.place(draft)?;
    Ok([batch.warnings.clone(), warnings].concat())
}
