//! The trials that the settings pick from the recordings.

use std::ops::Range;
use std::sync::Arc;

use rayon::prelude::*;

use super::Settings;
use super::cuts::{Cuts, choose_labels, cut};
use crate::analysis::{Batch, Item};
use crate::common::error::{Error, Fix, Result, Unfit};
use crate::common::memo::{Key, Memo, Weigh};
use crate::common::progress::Progress;
use crate::common::words;
use crate::methods::factors::{Averager, Evoked, Gatherer, Shape, Trials, swing};
use crate::numerics::summary;

/// Values of single trials that stay in memory, unless resampling needs them all.
const MOST_HELD: usize = if cfg!(test) { 1 << 20 } else { 72 << 20 };

/// A trial that swings so many times as far as the median one is gross.
const GROSS: f64 = 3.0;

pub struct Selection {
    pub key: Key,
    /// What they were cut round, such as "T1".
    pub name: String,
    pub labels: Vec<String>,
    pub trials: Arc<Trials>,
    pub evoked: Evoked,
    pub origins: Vec<Origin>,
    pub cut_off: usize,
    pub rejected: usize,
    /// The swing beyond which they were.
    pub limit: Option<f64>,
    pub warnings: Vec<String>,
}

/// Where a trial starts.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Origin {
    /// The study's index.
    pub recording: usize,
    pub start_s: f64,
}

impl Weigh for Selection {
    fn bytes(&self) -> usize {
        self.trials.bytes()
    }
}

impl Selection {
    pub fn of(
        recordings: &Batch<()>,
        labels: &[String],
        settings: &Settings,
        memo: &Memo,
        progress: &Progress,
    ) -> Result<Arc<Self>> {
        let sources: Vec<_> = recordings
            .items
            .iter()
            .map(|item| {
                (item.prepared.key(), item.prepared.member.index, &item.prepared.member.entry.marks.annotations)
            })
            .collect();
        let is_resampled = settings.bootstrap > 0 || !settings.versus.is_empty();
        let cutting = (
            labels,
            settings.epoch,
            settings.pieces,
            settings.choose_trials,
            settings.reject,
            settings.subtract_evoked,
        );
        let key = Key::of(("trials", sources, cutting));
        let read = |most_held: usize| {
            let (labels, mut warnings) = choose_labels(recordings, labels, settings)?;
            let cuts =
                recordings.each("Finding trials", 1, progress, |prepared, ()| cut(prepared, &labels, settings))?;
            warnings.extend(cuts.warnings[recordings.warnings.len()..].iter().cloned());
            let mut selection = Self::read(&cuts, key, labels, most_held, settings, memo, progress)?;
            selection.warnings = warnings.into_iter().chain(selection.remarks()).collect();
            Ok(selection)
        };
        let selection = memo.keep(key, || read(MOST_HELD))?;
        if is_resampled && selection.trials.held < selection.trials.count() {
            memo.keep(Key::of((key, "all")), || read(usize::MAX))
        } else {
            Ok(selection)
        }
    }

    fn read(
        cuts: &Batch<Cuts>,
        key: Key,
        labels: Vec<String>,
        most_held: usize,
        settings: &Settings,
        memo: &Memo,
        progress: &Progress,
    ) -> Result<Self> {
        let cut_off = cuts.items.iter().map(|item| item.result.cut_off).sum();
        let shape = shape(cuts, cut_off)?;
        let mut gatherer = Gatherer::new(shape, most_held, settings.subtract_evoked)?;
        let before_zero = ((-shape.start_s * shape.rate_hz).round() as usize).min(shape.samples);
        let mut averager = Averager::new(shape.samples, shape.channels, before_zero);
        let limit = match settings.reject {
            None if settings.choose_trials => Some(GROSS * median_swing(cuts, memo, progress)?),
            limit => limit,
        };
        progress.begin("Reading trials", cuts.items.iter().map(|item| item.prepared.usable_samples()).sum());
        let (mut origins, mut rejected, mut smallest_swing) = (Vec::new(), 0, f64::INFINITY);
        for Item { prepared, result: own } in &cuts.items {
            let gains: Vec<f64> = (0..shape.channels).map(|channel| prepared.gain(channel)).collect();
            for ranges in own.ranges.chunks(shape.batch_size()) {
                prepared.stream(ranges, memo, progress, |rows, run| {
                    let swings: Vec<f64> =
                        run.par_iter().map(|trial| limit.map_or(0.0, |_| swing(rows, trial, &gains))).collect();
                    smallest_swing = swings.iter().copied().fold(smallest_swing, f64::min);
                    let quiet = run.iter().zip(swings).filter(|(_, swing)| limit.is_none_or(|limit| *swing <= limit));
                    let kept: Vec<Range<usize>> = quiet.map(|(trial, _)| trial.clone()).collect();
                    rejected += run.len() - kept.len();
                    let recording = prepared.member.index;
                    origins
                        .extend(kept.iter().map(|trial| Origin { recording, start_s: prepared.time_of(trial.start) }));
                    rayon::join(|| gatherer.take(rows, &kept, &gains, progress), || averager.take(rows, &kept, &gains))
                        .0
                })?;
            }
        }
        if origins.is_empty() {
            let reason = format!("every trial was rejected: the quietest swings by {}", words::number(smallest_swing));
            return Err(Error::fixable(reason, Fix::new("Reject nothing", "reject", "")));
        }
        let worded = |cause: &Unfit| match cause {
            Unfit::Flat { .. } => Some(Error::settings("the trials are flat")),
            _ => Some(Error::fixable(
                "one trial less its own mean response is zero",
                Fix::new("Keep the evoked mean", "subtract-evoked", false),
            )),
        };
        let trials = Arc::new(gatherer.finish(progress).map_err(|error| error.worded(worded))?);
        let name = if labels.is_empty() { "all trials".into() } else { labels.join(" + ") };
        Ok(Self {
            key,
            name,
            labels,
            trials,
            evoked: averager.finish(),
            origins,
            cut_off,
            rejected,
            limit,
            warnings: Vec::new(),
        })
    }

    fn remarks(&self) -> impl Iterator<Item = String> {
        let name = &self.name;
        let remarks = [
            (
                self.cut_off > 0,
                format!(
                    "Dropped {} ({name}) that ran off the recording or the span, or across a gap, a dropout or a bad span.",
                    words::count(self.cut_off, "trial")
                ),
            ),
            (self.rejected > 0, format!("Rejected {} ({name}) for amplitude.", words::count(self.rejected, "trial"))),
            (
                self.trials.stride() > 1,
                format!("The trials are long, so loadings are estimated every {} samples.", self.trials.stride()),
            ),
        ];
        remarks.into_iter().filter(|remark| remark.0).map(|remark| remark.1)
    }
}

/// Of up to a hundred trials in each recording.
fn median_swing(cuts: &Batch<Cuts>, memo: &Memo, progress: &Progress) -> Result<f64> {
    let mut swings = Vec::new();
    for Item { prepared, result: own } in &cuts.items {
        let gains: Vec<f64> = (0..prepared.channels.len()).map(|channel| prepared.gain(channel)).collect();
        let some: Vec<_> =
            summary::spread_indices(own.ranges.len(), 100).into_iter().map(|trial| own.ranges[trial].clone()).collect();
        prepared.stream(&some, memo, progress, |rows, run| {
            swings.par_extend(run.par_iter().map(|trial| swing(rows, trial, &gains)));
            Ok(())
        })?;
    }
    Ok(summary::median(swings))
}

/// The length and timing that all trials must share.
fn shape(cuts: &Batch<Cuts>, cut_off: usize) -> Result<Shape> {
    let first = cuts.first();
    let all = || cuts.items.iter().flat_map(|item| &item.result.ranges);
    let Some(samples) = all().next().map(Range::len) else {
        let reason = format!("all {cut_off} trials run off the recording or the span, or across a gap or a bad span");
        return Err(Error::fixable(reason, Fix::new("Use a short epoch", "epoch", "0:0.25").and("span", "")));
    };
    let start_s = cuts.items[0].result.start_s;
    if all().any(|range| range.len() != samples)
        || cuts.items.iter().any(|item| (item.result.start_s - start_s).abs() * first.rate_hz > 0.5)
    {
        let reason = "the recordings' trials differ in length or timing; give one epoch or trial length for all";
        return Err(Error::fixable(reason, Fix::new("Cut into 2 s trials", "pieces", "2s").and("event", "")));
    }
    Ok(Shape { most_trials: all().count(), channels: first.channels.len(), samples, rate_hz: first.rate_hz, start_s })
}
