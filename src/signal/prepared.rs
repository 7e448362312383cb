//! A recording with its preparation worked out, ready to be read by range.

use std::ops::Range;

use super::montage::{self, PreparedChannel};
use super::{Band, Plan, Prepare, Reference, Removal, channels, cleaning};
use crate::common::error::{Error, Fix, Result};
use crate::common::memo::{Key, Memo};
use crate::common::progress::Progress;
use crate::common::words;
use crate::form::Interval;
use crate::methods::filter::{self, Filter};
use crate::methods::reference;
use crate::numerics::matrix::Matrix;
use crate::numerics::summary;
use crate::recording::{Event, Kind, Member, label, scalp};

/// A usual band's upper edge stays below this share of the sampling rate.
const HIGHEST_USUAL: f64 = 0.45;

/// Consecutive samples with no gap, trial edge or bad span among them.
#[derive(Debug, Clone, PartialEq)]
pub struct Stretch {
    pub samples: Range<usize>,
    pub start_s: f64,
}

#[derive(Debug, Clone)]
pub struct Prepared {
    pub member: Member,
    pub plan: Plan,
    pub channels: Vec<PreparedChannel>,
    pub rate_hz: f64,
    /// The pass band in force, in hertz.
    pub band: Option<Interval>,
    /// The recording's segments less its dropouts. The filter runs over each on its own.
    pub segments: Vec<Stretch>,
    /// What is left for analysis: the segments within the span, less the bad spans.
    pub stretches: Vec<Stretch>,
    pub events: Vec<Event>,
    pub warnings: Vec<String>,
    /// The names of the two electrodes of a linked-ears reference.
    pub ears: Option<[String; 2]>,
    /// The patterns (channels x components) that ICA took out.
    pub removed_patterns: Matrix,
    /// A preview may take its samples from a block that was filtered whole. That is quicker, but would
    /// let the last digits of a result depend on what was done before.
    pub is_preview: bool,
    /// The recording's channels that are read.
    pub(super) inputs: Vec<usize>,
    /// Inputs x channels, unless the channels are the inputs.
    pub(super) mixing: Option<Matrix>,
    /// A factor for each channel, or none.
    pub(super) gains: Vec<f64>,
    pub(super) filter: Filter,
    identity: Key,
    notch: Option<f64>,
}

impl Prepared {
    /// `usual_band` applies when the settings name no band.
    pub fn new(
        member: &Member,
        plan: Plan,
        prepare: &Prepare,
        usual_band: Option<Interval>,
        memo: &Memo,
        progress: &Progress,
    ) -> Result<Self> {
        let mut prepared = Self::plain(member, plan, prepare.span, memo, progress)?;
        if prepare.ica != Removal::Off {
            cleaning::remove(&mut prepared, prepare, memo, progress)?;
        }
        prepared.apply_reference(prepare.reference, progress)?;
        prepared.filtered(prepare, usual_band)
    }

    /// The plan's channels, repaired and resampled but otherwise as recorded.
    pub fn plain(
        member: &Member,
        plan: Plan,
        span: Option<Interval>,
        memo: &Memo,
        progress: &Progress,
    ) -> Result<Self> {
        let recording = member.recording();

        let mut prepared = Self {
            identity: member.opened.key(memo, progress)?,
            member: member.clone(),
            channels: channels_of(member, &plan.channels),
            rate_hz: plan.rate_hz,
            band: None,
            segments: Vec::new(),
            stretches: Vec::new(),
            events: member.entry.marks.with_events_of(recording),
            warnings: plan.warnings.clone(),
            inputs: plan.channels.iter().copied().filter(|index| !plan.repaired.contains(index)).collect(),
            mixing: None,
            gains: Vec::new(),
            filter: Filter::default(),
            notch: None,
            ears: None,
            removed_patterns: Matrix::zeros(0, 0),
            is_preview: false,
            plan,
        };
        let recorded = prepared.recorded_segments();
        prepared.segments = prepared.outside(&recorded, prepared.plan.dropouts.iter().copied(), Interval::WHOLE);
        if prepared.segments.is_empty() && !recorded.is_empty() {
            return Err(Error::settings("it holds no data: the channels are constant or skipped throughout"));
        }
        prepared.stretches = prepared.usable_within(span.unwrap_or(Interval::WHOLE));
        if !prepared.plan.repaired.is_empty() {
            let good: Vec<usize> = (0..prepared.channels.len())
                .filter(|&channel| prepared.inputs.contains(&prepared.plan.channels[channel]))
                .collect();
            prepared.mixing = Some(montage::repairing(&prepared.channels, &good)?);
        }
        Ok(prepared)
    }

    fn usable_within(&self, span: Interval) -> Vec<Stretch> {
        let bad = self.events.iter().filter(|event| event.is_bad());
        self.outside(&self.segments, bad.map(|event| Interval { start: event.onset_s, end: event.end_s() }), span)
    }

    /// The same samples, with `spans` in place of the span of the settings. They are in order of their start.
    pub fn restricted_to(&self, spans: impl IntoIterator<Item = Interval>) -> Self {
        let (usable, mut stretches, mut reached) = (self.usable_within(Interval::WHOLE), Vec::new(), f64::MIN);
        for span in spans {
            stretches.extend(self.within(&usable, Interval { start: span.start.max(reached), ..span }));
            reached = reached.max(span.end);
        }
        Self { stretches, ..self.clone() }
    }

    /// With the factors that [`Self::balanced`] gave to the same channels of `other`.
    pub fn balanced_like(&self, other: &Self) -> Self {
        Self { gains: other.gains.clone(), ..self.clone() }
    }

    /// The times of samples within one segment.
    pub fn span_of(&self, samples: &Range<usize>) -> Interval {
        Interval { start: self.time_of(samples.start), end: self.time_of(samples.end - 1) + 1.0 / self.rate_hz }
    }

    /// Stands for the values of the samples.
    pub(super) fn signal_key(&self) -> Key {
        let mixing =
            self.mixing.as_ref().map(|weights| xxhash_rust::xxh3::xxh3_128(bytemuck::cast_slice(weights.as_slice())));
        Key::of((
            self.identity,
            &self.inputs,
            self.rate_hz,
            mixing,
            &self.gains,
            self.band,
            self.notch,
            &self.plan.dropouts,
        ))
    }

    /// Stands for the samples and for which of them are analysed.
    pub fn key(&self) -> Key {
        Key::of((self.signal_key(), &self.stretches, self.is_preview))
    }

    pub fn names(&self) -> Vec<String> {
        self.channels.iter().map(|channel| channel.name.clone()).collect()
    }

    /// The unit that all channels share, or a word for scaled data.
    pub fn unit(&self) -> &str {
        let unit = self.channels.first().map_or("", |channel| channel.unit.as_str());
        if unit.is_empty() || !self.gains.is_empty() || self.channels.iter().any(|channel| channel.unit != unit) {
            "a.u."
        } else {
            unit
        }
    }

    /// The factor by which [`Self::balanced`] scaled a channel.
    pub fn gain(&self, channel: usize) -> f64 {
        self.gains.get(channel).copied().unwrap_or(1.0)
    }

    pub fn usable_samples(&self) -> usize {
        self.stretches.iter().map(|stretch| stretch.samples.len()).sum()
    }

    /// The time within `span` that is lost to bad spans.
    pub fn seconds_marked_bad(&self, span: Option<Interval>) -> f64 {
        let all: usize =
            self.within(&self.segments, span.unwrap_or(Interval::WHOLE)).iter().map(|part| part.samples.len()).sum();
        all.saturating_sub(self.usable_samples()) as f64 / self.rate_hz
    }

    pub fn time_of(&self, sample: usize) -> f64 {
        let later = self.segments.partition_point(|segment| segment.samples.start <= sample);
        let Some(segment) = self.segments.get(later.saturating_sub(1)) else { return 0.0 };
        segment.start_s + (sample - segment.samples.start) as f64 / self.rate_hz
    }

    pub fn times_of(&self, samples: &[usize]) -> Vec<f64> {
        samples.iter().map(|&sample| self.time_of(sample)).collect()
    }

    /// The parts of `stretches` that lie within a span of seconds.
    pub fn within(&self, stretches: &[Stretch], span: Interval) -> Vec<Stretch> {
        let clip = |stretch: &Stretch| {
            let offset =
                |time_s: f64| (((time_s - stretch.start_s) * self.rate_hz).round() as usize).min(stretch.samples.len());
            let (from, to) = (offset(span.start), offset(span.end));
            let samples = stretch.samples.start + from..stretch.samples.start + to;
            (from < to).then(|| Stretch { samples, start_s: stretch.start_s + from as f64 / self.rate_hz })
        };
        stretches.iter().filter_map(clip).collect()
    }

    /// The recording's own segments at this rate, dropouts included.
    pub fn recorded_segments(&self) -> Vec<Stretch> {
        let recording = self.member.recording();
        let ranges = recording.segment_samples(self.rate_hz).into_iter().zip(&recording.segments);
        let filled = ranges.filter(|(samples, _)| !samples.is_empty());
        filled.map(|(samples, segment)| Stretch { samples, start_s: segment.start_s }).collect()
    }

    /// The parts of `stretches` within `span` and outside the `holes`, which are in order of their start.
    pub fn outside(
        &self,
        stretches: &[Stretch],
        holes: impl Iterator<Item = Interval>,
        span: Interval,
    ) -> Vec<Stretch> {
        let (mut parts, mut start) = (Vec::new(), span.start);
        for hole in holes {
            parts.extend(self.within(stretches, Interval { start, end: hole.start.min(span.end) }));
            start = start.max(hole.end);
        }
        parts.extend(self.within(stretches, Interval { start, end: span.end }));
        parts
    }

    /// The dropouts, as far as they lie within `span`.
    pub fn dropouts_within(&self, span: Option<Interval>) -> Vec<Interval> {
        let span = span.unwrap_or(Interval::WHOLE);
        let clip = |own: &Interval| Interval { start: own.start.max(span.start), end: own.end.min(span.end) };
        self.plan.dropouts.iter().map(clip).filter(|part| part.start < part.end).collect()
    }

    pub fn fill_within(&self, span: Option<Interval>) -> Option<Interval> {
        self.plan.fill.filter(|fill| span.is_none_or(|span| fill.start < span.end))
    }

    /// Follows the mixing so far with `weights` (present channels x new channels).
    pub(super) fn mix(&mut self, weights: Matrix) {
        self.mixing = Some(match self.mixing.take() {
            Some(earlier) => earlier * weights,
            None => weights,
        });
    }

    fn apply_reference(&mut self, reference: Reference, progress: &Progress) -> Result<()> {
        let eeg: Vec<usize> =
            (0..self.channels.len()).filter(|&channel| self.channels[channel].kind == Kind::Eeg).collect();
        match reference {
            Reference::Recorded => {}
            _ if eeg.is_empty() => self.warnings.push("A reference applies to EEG only, so none was applied.".into()),
            Reference::Average if eeg.len() == 1 => {
                return Err(Error::fixable(
                    "one channel less its own average is zero",
                    Fix::new("Use the reference as recorded", "reference", "recorded"),
                ));
            }
            Reference::Average => {
                let references =
                    eeg.iter().filter_map(|&channel| Some(label::bipolar(&self.channels[channel].name)?.1));
                if words::distinct(references).len() > 1 {
                    self.warnings.push(
                        "These channels are bipolar or differ in reference, so their mean is no average reference."
                            .into(),
                    );
                }
                let average = reference::Params::Common { reference: eeg.clone(), applies_to: eeg };
                self.mix(reference::weights(self.channels.len(), &average)?)
            }
            Reference::LinkedEars => self.link_ears(eeg, progress)?,
            Reference::DoubleBanana | Reference::Transverse => {
                let (weights, channels) = montage::bipolar(&self.channels, reference)?;
                self.mix(weights);
                self.channels = channels;
            }
        }
        Ok(())
    }

    /// The ears are read even when they are not among the chosen channels.
    fn link_ears(&mut self, eeg: Vec<usize>, progress: &Progress) -> Result<()> {
        let recording = self.member.recording();
        let is_usable = |index: usize| {
            !self.member.entry.marks.is_bad(&recording.channels[index])
                && self.plan.defects.iter().all(|own| own.index != index || own.defect == channels::Defect::Flat)
        };
        let ears = montage::ears(&recording.channels, is_usable)?;
        let extra: Vec<usize> = ears.into_iter().filter(|ear| !self.inputs.contains(ear)).collect();
        let mut finite = true;
        recording.scan(if recording.source.is_always_finite() { &[] } else { &extra }, progress, |_, _, values| {
            finite &= values.iter().all(|v| v.is_finite())
        })?;
        if !finite {
            return Err(Error::settings("an ear electrode has missing values, so it cannot be the reference"));
        }
        let before = self.mixing.take().unwrap_or_else(|| Matrix::identity(self.inputs.len(), self.inputs.len()));
        let mut weights = before.insert_rows(self.inputs.len(), extra.len(), 0.0);
        self.inputs.extend(extra);
        // An ear that is no chosen channel is one for as long as the reference takes.
        let mut reference = Vec::new();
        for ear in ears {
            reference
                .push(self.channels.iter().position(|channel| channel.source == Some(ear)).unwrap_or(weights.ncols()));
            if reference.last() == Some(&weights.ncols()) {
                let (last, input) = (weights.ncols(), self.inputs.iter().position(|&input| input == ear).unwrap_or(0));
                weights = weights.insert_column(last, 0.0);
                weights[(input, last)] = 1.0;
            }
        }
        let linked = reference::weights(weights.ncols(), &reference::Params::Common { reference, applies_to: eeg })?;
        self.mixing = Some(weights * linked.columns(0, self.channels.len()));
        self.ears = Some(ears.map(|ear| label::plain(&recording.channels[ear].name).to_owned()));
        Ok(())
    }

    /// With the band and notch of the settings in place of any earlier filter.
    pub fn filtered(self, prepare: &Prepare, usual_band: Option<Interval>) -> Result<Self> {
        let nyquist = self.rate_hz / 2.0;
        let beyond = |what: String, fix| {
            let (nyquist, rate) = (words::trimmed(nyquist, 3), words::trimmed(self.rate_hz, 3));
            Err(Error::fixable(format!("{what} must lie below {nyquist} Hz, half the sampling rate of {rate} Hz"), fix))
        };
        if let Some(notch) = prepare.notch.filter(|&notch| notch >= nyquist) {
            return beyond(format!("a notch at {notch} Hz"), Fix::new("Use no notch", "notch", ""));
        }
        let band = match prepare.band {
            Band::Pass(band) if band.start >= nyquist || (band.end >= nyquist && band.end.is_finite()) => {
                return beyond(
                    format!(
                        "the band from {} Hz{}",
                        band.start,
                        if band.end.is_finite() { format!(" to {} Hz", band.end) } else { String::new() }
                    ),
                    Fix::new("Use the usual band", "band", "auto"),
                );
            }
            Band::Pass(band) => Some(band),
            Band::Unfiltered => None,
            Band::Usual => usual_band.and_then(|band| self.narrowed(band)),
        };
        Ok(Self { notch: prepare.notch, ..self }.with_band(band))
    }

    /// As much of a band as the sampling rate allows.
    pub fn narrowed(&self, band: Interval) -> Option<Interval> {
        let end = if band.end.is_finite() && band.end >= 0.495 * self.rate_hz {
            HIGHEST_USUAL * self.rate_hz
        } else {
            band.end
        };
        (band.start < end.min(HIGHEST_USUAL * self.rate_hz)).then_some(Interval { end, ..band })
    }

    /// The band lies below half the sampling rate. The notch stays.
    pub fn with_band(self, band: Option<Interval>) -> Self {
        let params = filter::Params {
            low_hz: band.map(|band| band.start),
            high_hz: band.map(|band| band.end),
            notch_hz: self.notch,
        };
        Self { band, filter: Filter::new(&params, self.rate_hz), ..self }
    }

    /// When kinds of channel are mixed, scales each kind by its median channel deviation.
    pub fn balanced(mut self, progress: &Progress) -> Result<Self> {
        let kinds = words::distinct(self.channels.iter().map(|channel| channel.kind));
        if kinds.len() > 1 {
            let sample = self.excerpt(20_000, progress)?;
            let deviations: Vec<f64> =
                sample.column_iter().map(|column| summary::deviation(column.as_slice())).collect();
            let gain = |kind: Kind| {
                1.0 / summary::median(
                    self.channels
                        .iter()
                        .zip(&deviations)
                        .filter(|(channel, _)| channel.kind == kind)
                        .map(|entry| *entry.1),
                )
            };
            let gains: Vec<(Kind, f64)> =
                kinds.into_iter().map(|kind| (kind, gain(kind))).filter(|entry| entry.1.is_finite()).collect();
            self.gains = self
                .channels
                .iter()
                .map(|channel| gains.iter().find(|entry| entry.0 == channel.kind).map_or(1.0, |entry| entry.1))
                .collect();
        }
        Ok(self)
    }

    /// Channels whose bipolar label closes a loop of earlier ones, and which are therefore their sum.
    pub fn loop_closers(&self) -> Vec<usize> {
        let mut chains: Vec<Vec<String>> = Vec::new();
        let mut closes = |(from, to): (String, String)| {
            let (touched, apart): (Vec<_>, Vec<_>) =
                chains.drain(..).partition(|chain| chain.contains(&from) || chain.contains(&to));
            let closed = touched.iter().any(|chain| chain.contains(&from) && chain.contains(&to));
            chains = apart;
            chains.push([touched.concat(), vec![from, to]].concat());
            closed
        };
        (0..self.channels.len())
            .filter(|&channel| label::bipolar(&self.channels[channel].name).is_some_and(&mut closes))
            .collect()
    }
}

fn channels_of(member: &Member, chosen: &[usize]) -> Vec<PreparedChannel> {
    let channels = &member.recording().channels;
    let directions = scalp::directions(channels);
    let describe = |&index: &usize| {
        let channel = &channels[index];
        PreparedChannel {
            name: channel.name.clone(),
            kind: channel.kind,
            unit: channel.unit.clone(),
            direction: directions[index],
            source: Some(index),
        }
    };
    chosen.iter().map(describe).collect()
}
