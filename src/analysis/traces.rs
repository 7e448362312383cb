//! Prepared samples for looking at: any stretch of any length, reduced to what a screen can show.

use std::ops::Range;

use rayon::prelude::*;

use super::{Data, Watcher};
use crate::common::error::{Error, Result};
use crate::common::memo::Weigh;
use crate::common::progress::Progress;
use crate::form::Interval;
use crate::numerics::summary;
use crate::recording::Kind;
use crate::signal::{Plan, Prepare, Prepared, PreparedChannel, channels};

const USUAL_BAND: Option<Interval> = Some(Interval { start: 0.5, end: 70.0 });

#[derive(Debug, Clone)]
pub struct Trace {
    pub channel: PreparedChannel,
    /// Whether analyses use it.
    pub is_used: bool,
    /// A typical swing of the channels of its kind, in their unit.
    pub typical: f64,
    /// (seconds, value). Where samples are too dense to see, the lowest and highest of each few; NaN at a gap.
    pub points: Vec<[f64; 2]>,
}

#[derive(Debug, Clone)]
pub struct Traces {
    pub traces: Vec<Trace>,
    pub band: Option<Interval>,
    /// The times that hold no data.
    pub dropouts: Vec<Interval>,
    pub warnings: Vec<String>,
}

/// Which part of the recording in focus to load.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Request {
    pub span: Interval,
    /// How many columns of the screen the span covers.
    pub columns: usize,
    /// Also the channels that analyses do not use.
    pub all_channels: bool,
    /// Nothing is on the screen yet, so a quick picture is worth some extra work.
    pub is_first: bool,
}

pub fn load(data: &Data, request: Request, watcher: Watcher<Traces>, progress: &Progress) -> Result<Traces> {
    /// With more values than this, the search for dropouts takes long enough to be noticed.
    const LONG: usize = 20 << 20;
    let with_span =
        |span| Data { prepare: Prepare { span, ..data.prepare.clone() }, is_preview: span.is_some(), ..data.clone() };
    let channels = data.members.iter().take(1).flat_map(|member| &member.recording().channels);
    if channels.map(|channel| channel.samples).sum::<usize>() > LONG && request.is_first {
        // A long page is shown as it grows, and needs no quick picture.
        if request.span.end - request.span.start < 600.0 {
            watcher(&|| read(&with_span(Some(request.span)), request, &|_| (), progress).ok());
            return read(&with_span(None), request, &|_| (), progress);
        }
    }
    read(&with_span(None), request, watcher, progress)
}

fn read(data: &Data, request: Request, watcher: Watcher<Traces>, progress: &Progress) -> Result<Traces> {
    let member = data.members.first().ok_or_else(|| Error::settings("no recording is open"))?;
    let all = &member.recording().channels;
    let mut result = Traces { traces: Vec::new(), band: None, dropouts: Vec::new(), warnings: Vec::new() };
    let mut sources = Vec::new();
    // With no usable channel there is all the more reason to look at what the file holds.
    match data.prepared_unscaled(USUAL_BAND, progress) {
        Ok(batch) => {
            sources.push((Prepared::clone(batch.first()), true));
            result.dropouts.clone_from(&batch.first().plan.dropouts);
            (result.band, result.warnings) = (batch.first().band, batch.warnings);
        }
        Err(error) if error.fix().is_some() || all.is_empty() => return Err(error),
        Err(error) => result.warnings.push(format!("{error}.")),
    }
    let wanted = channels::wanted(all, &data.prepare);
    let is_extra = |index: &usize| {
        sources.first().is_none_or(|(used, _)| {
            !used.plan.channels.contains(index) && (request.all_channels || wanted.contains(index))
        })
    };
    let extra: Vec<usize> = (0..all.len()).filter(is_extra).filter(|&index| all[index].samples > 0).collect();
    for (rate_hz, filtered) in crate::common::words::distinct(
        extra.iter().map(|&index| (all[index].rate_hz, is_physiological(all[index].kind))),
    ) {
        let channels = extra
            .iter()
            .copied()
            .filter(|&index| (all[index].rate_hz, is_physiological(all[index].kind)) == (rate_hz, filtered))
            .collect();
        let dropouts = if filtered { result.dropouts.clone() } else { Vec::new() };
        let plan = Plan {
            channels,
            repaired: Vec::new(),
            defects: Vec::new(),
            rate_hz,
            dropouts,
            fill: None,
            warnings: Vec::new(),
        };
        let plain = Prepared::plain(member, plan, None, &data.memo, progress)?;
        // A filter would smear one missing value over the whole channel, and the edges of a trigger.
        let can_filter = filtered && plain.excerpt(2000, progress)?.iter().all(|value| value.is_finite());
        sources.push((
            can_filter.then(|| plain.clone().filtered(&data.prepare, USUAL_BAND).ok()).flatten().unwrap_or(plain),
            false,
        ));
    }
    progress.begin(
        "Reading",
        sources
            .iter()
            .flat_map(|(source, _)| source.within(&source.segments, request.span))
            .map(|stretch| stretch.samples.len())
            .sum(),
    );
    for (prepared, is_used) in sources {
        let first = result.traces.len();
        let typical = data
            .memo
            .keep(crate::common::memo::Key::of(("typical", prepared.key())), || Swings::of(&prepared, progress))?;
        for (channel, &own) in prepared.channels.iter().zip(&typical.0) {
            // One scale bar stands for a whole kind, its bad channels too.
            let alike =
                result.traces.iter().find(|trace| trace.channel.kind == channel.kind && is_physiological(channel.kind));
            let typical = alike.map_or(own, |trace| trace.typical);
            result.traces.push(Trace { channel: channel.clone(), is_used, typical, points: Vec::new() });
        }
        append(&prepared, request, &mut result, first, watcher, progress)?;
    }
    Ok(result.in_file_order())
}

pub fn is_physiological(kind: Kind) -> bool {
    !matches!(kind, Kind::Stim | Kind::Misc)
}

impl Traces {
    fn in_file_order(mut self) -> Self {
        if self.traces.iter().any(|trace| !trace.is_used) {
            self.traces.sort_by_key(|trace| trace.channel.source);
        }
        self
    }
}

struct Swings(Vec<f64>);

impl Weigh for Swings {}

impl Swings {
    fn of(prepared: &Prepared, progress: &Progress) -> Result<Self> {
        let excerpt = prepared.excerpt(4000, progress)?;
        let own: Vec<f64> = excerpt.column_iter().map(|channel| summary::deviation(channel.as_slice())).collect();
        let swing = |(index, channel): (usize, &PreparedChannel)| {
            let shares_scale = |other: &(usize, &PreparedChannel)| {
                if is_physiological(channel.kind) { other.1.kind == channel.kind } else { other.0 == index }
            };
            Some(summary::median(prepared.channels.iter().enumerate().filter(shares_scale).map(|other| own[other.0])))
                .filter(|swing| swing.is_normal())
                .unwrap_or(1.0)
        };
        Ok(Self(prepared.channels.iter().enumerate().map(swing).collect()))
    }
}

/// Adds the points of `prepared`'s channels to the traces from `first` on.
fn append(
    prepared: &Prepared,
    request: Request,
    result: &mut Traces,
    first: usize,
    watcher: Watcher<Traces>,
    progress: &Progress,
) -> Result<()> {
    let bucket =
        (((request.span.end - request.span.start) * prepared.rate_hz) as usize / request.columns.max(1)).max(1);
    let rows = ((4 << 20) / prepared.channels.len() / bucket).max(1) * bucket;
    for stretch in prepared.within(&prepared.segments, request.span) {
        // Buckets start at multiples of their size, so that a trace keeps its shape while it scrolls.
        let edges = (stretch.samples.start / bucket * bucket..stretch.samples.end).step_by(rows);
        for samples in edges.map(|edge| edge.max(stretch.samples.start)..stretch.samples.end.min(edge + rows)) {
            let block = prepared.read(samples.clone(), progress)?;
            let time = |sample: usize| stretch.start_s + (sample - stretch.samples.start) as f64 / prepared.rate_hz;
            result.traces[first..].par_iter_mut().enumerate().for_each(|(channel, trace)| {
                for edge in (samples.start / bucket * bucket..samples.end).step_by(bucket) {
                    let part: Range<usize> = edge.max(samples.start)..samples.end.min(edge + bucket);
                    let values = block.rows().channel(channel, &part);
                    trace.points.extend(extremes(values).map(|offset| [time(part.start + offset), values[offset]]));
                }
            });
            progress.advance(samples.len())?;
            watcher(&|| Some(result.clone().in_file_order()));
        }
        for trace in &mut result.traces[first..] {
            trace.points.push([stretch.start_s + stretch.samples.len() as f64 / prepared.rate_hz, f64::NAN]);
        }
    }
    Ok(())
}

/// The places of the lowest and the highest value, in order.
fn extremes(values: &[f64]) -> impl Iterator<Item = usize> {
    let (mut low, mut high) = ((0, f64::INFINITY), (0, f64::NEG_INFINITY));
    for (place, &value) in values.iter().enumerate() {
        low = if value < low.1 { (place, value) } else { low };
        high = if value > high.1 { (place, value) } else { high };
    }
    [low.0.min(high.0), low.0.max(high.0)].into_iter().take(if low.0 == high.0 { 1 } else { 2 })
}

/// How large the signal is at evenly spaced moments of the recording in focus: (seconds, amplitude).
#[cfg(feature = "gui")]
pub fn amplitudes(data: &Data, progress: &Progress) -> Result<Vec<[f64; 2]>> {
    const MOMENTS: usize = 400;
    let Some(recording) = data.members.first().map(|member| member.recording()) else { return Ok(Vec::new()) };
    let wanted = channels::wanted(&recording.channels, &Prepare::default());
    let Some(first) = wanted.first().map(|&index| &recording.channels[index]) else { return Ok(Vec::new()) };
    let chosen: Vec<usize> = summary::spread_indices(wanted.len(), 8)
        .into_iter()
        .map(|k| wanted[k])
        .filter(|&index| recording.channels[index].kind == first.kind)
        .collect();
    let moment = |time_s: f64| {
        progress.check()?;
        let start = recording.sample_at(time_s, first.rate_hz).min(first.samples);
        let in_gap =
            recording.segments.iter().all(|segment| !(0.0..segment.duration_s).contains(&(time_s - segment.start_s)));
        let block = recording
            .read(&chosen, start..first.samples.min(start + (first.rate_hz / 2.0).clamp(8.0, 512.0) as usize))?;
        Ok([
            time_s,
            if in_gap {
                f64::NAN
            } else {
                summary::median(block.column_iter().map(|channel| summary::deviation(channel.as_slice())))
            },
        ])
    };
    (0..MOMENTS).map(|k| moment(recording.duration_s() * k as f64 / MOMENTS as f64)).collect()
}
