//! The chosen, cleaned and filtered part of a recording as an anonymous EDF+ file.

use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use crate::analysis::Data;
use crate::error::{Error, Result};
use crate::form::Interval;
use crate::formats::edf;
use crate::progress::Progress;
use crate::recording::{Channel, Event, Recording, Segment, Source};
use crate::signal::{Prepared, Stretch};

/// Prepared samples as a source, with its stretches end to end.
struct Joined {
    prepared: Arc<Prepared>,
    stretches: Vec<Stretch>,
}

impl Source for Joined {
    fn read(&self, channels: &[usize], samples: Range<usize>, out: &mut [&mut [f64]]) -> Result<()> {
        let mut passed = 0;
        for stretch in self.stretches.iter().map(|stretch| &stretch.samples) {
            let wanted = samples.start.max(passed)..samples.end.min(passed + stretch.len());
            if !wanted.is_empty() {
                let own = stretch.start + wanted.start - passed..stretch.start + wanted.end - passed;
                let block = self.prepared.read(own.clone(), &Progress::default())?;
                for (&lead, column) in channels.iter().zip(&mut *out) {
                    column[wanted.start - samples.start..][..own.len()].copy_from_slice(block.lead(lead, &own));
                }
            }
            passed += stretch.len();
        }
        Ok(())
    }
}

/// Writes the first recording of `data`, and returns warnings. Bad spans stay in, with their annotations.
pub fn write(path: &Path, data: &Data, progress: &Progress) -> Result<Vec<String>> {
    let batch = data.prepared_unscaled(None, progress)?;
    let prepared = batch.first();
    let span = data.prepare.span.unwrap_or(Interval { start: 0.0, end: f64::INFINITY });
    let stretches = prepared.within(&prepared.segments, span);
    let origin = stretches.first().ok_or_else(|| Error::settings("the span holds no samples"))?.start_s;
    let samples = stretches.iter().map(|stretch| stretch.samples.len()).sum();
    let channels = prepared
        .leads
        .iter()
        .map(|lead| Channel::new(&lead.name, lead.kind, &lead.unit, prepared.rate_hz, samples))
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
    recording.events = prepared
        .events
        .iter()
        .filter(|event| event.onset_s < end && (event.onset_s >= origin || event.end_s() > origin))
        .map(clipped)
        .collect();
    Ok([batch.warnings.clone(), edf::write(path, &recording, progress)?].concat())
}
