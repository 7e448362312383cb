//! What the overview's slower plots need of the recording in view. Each is worked out when a page first asks for it.

use std::any::Any;
use std::cell::Cell;
use std::ops::Range;
use std::sync::Arc;

use crate::analysis::factors::{self, Continuous};
use crate::analysis::granger::{Network, dependence};
use crate::analysis::{Batch, Data, quality};
use crate::common::error::{Error, Result};
use crate::common::memo::{Key, Weigh};
use crate::common::progress::Progress;
use crate::form::{Interval, Length};
use crate::methods::granger::{self, Params, Significance};
use crate::signal::{Prepared, PreparedChannel};

const FACTORS: usize = 3;
const HIGHEST_ORDER: usize = 6;
/// A map of more windows would take longer than the other plots together.
const MOST_POINTS: f64 = 1000.0;

pub enum Plot<T> {
    Ready(Arc<Attempt<T>>),
    Pending,
}

/// With why, if it could not be made.
pub struct Attempt<T>(pub Result<T, String>);

impl<T> Weigh for Attempt<T> {
    fn bytes(&self) -> usize {
        1 << 20
    }
}

pub struct Links {
    pub span: Interval,
    pub channels: Vec<PreparedChannel>,
    pub network: Network,
    /// Whether there were samples enough for the time-reversed test.
    pub is_tested: bool,
}

/// The usual windows of the quality analysis, or longer ones for long recordings.
pub fn map_settings(recordings: &Batch<()>) -> quality::Settings {
    let seconds = |prepared: &Prepared| prepared.usable_samples() as f64 / prepared.rate_hz;
    let length_s =
        (recordings.items.iter().map(|item| seconds(&item.prepared)).fold(0.0, f64::max) / MOST_POINTS).ceil();
    let fits = |prepared: &Prepared| prepared.longest_stretch() as f64 >= 4.0 * length_s * prepared.rate_hz;
    if length_s <= 4.0 || !recordings.items.iter().all(|item| fits(&item.prepared)) {
        return quality::Settings::default();
    }
    quality::Settings {
        window: Some(Length::Seconds(length_s)),
        overlap: Some(Length::Samples(0)),
        ..Default::default()
    }
}

/// Half a minute, or as much as the time-reversed test needs of many channels at a low order.
pub fn segment_length(prepared: &Prepared) -> usize {
    ((30.0 * prepared.rate_hz) as usize).min(15_000).max(60 * prepared.channels.len()).min(prepared.longest_stretch())
}

pub struct Plots<'a> {
    prepared: &'a Prepared,
    data: Data,
    progress: &'a Progress,
    /// In a hurry, how many more plots may be worked out.
    allowance: Cell<usize>,
}

impl<'a> Plots<'a> {
    /// In a hurry, the first request for a cursor works out nothing, and each later one a single plot.
    pub fn new(prepared: &'a Prepared, data: &Data, progress: &'a Progress) -> Result<Self> {
        let asked = Key::of(("asked", prepared.key(), data.cursor_s));
        let allowance =
            if data.is_hurried { usize::from(data.memo.kept::<usize>(asked).is_some()) } else { usize::MAX };
        data.memo.keep(asked, || Ok(0_usize))?;
        let data = Data { focus: prepared.member.index, ..data.clone() }.in_focus();
        Ok(Self { prepared, data, progress, allowance: allowance.into() })
    }

    fn plot<T: Any + Send + Sync>(
        &self,
        what: impl std::fmt::Debug,
        work: impl FnOnce() -> Result<T>,
    ) -> Result<Plot<T>> {
        let member = &self.prepared.member;
        let key = Key::of(("overview", what, member.opened.serial(), member.index, &member.entry, &self.data.prepare));
        if let Some(kept) = self.data.memo.kept(key) {
            return Ok(Plot::Ready(kept));
        }
        let Some(left) = self.allowance.get().checked_sub(1) else { return Ok(Plot::Pending) };
        self.allowance.set(left);
        self.data.memo.keep(key, || super::attempt(work(), self.progress).map(Attempt)).map(Plot::Ready)
    }

    pub fn factors(&self) -> Result<Plot<Continuous>> {
        let factors = Some(FACTORS.min(self.prepared.channels.len()));
        self.plot("factors", || {
            match factors::run(
                &self.data,
                &factors::Settings { continuous: true, factors, ..Default::default() },
                self.progress,
            )? {
                factors::Outcome::Continuous(continuous) => Ok(*continuous),
                factors::Outcome::Locked(_) => Err(Error::settings("the factors were taken over trials")),
            }
        })
    }

    pub fn map(&self) -> Result<Plot<quality::Outcome>> {
        self.plot("map", || {
            quality::run(&self.data, &map_settings(&self.data.prepared(None, self.progress)?), &|_| (), self.progress)
        })
    }

    /// The samples round a moment, which move on by a quarter of their number at a time. Trials are joined to as many.
    fn around(&self, time_s: f64) -> Vec<Range<usize>> {
        let (prepared, length) = (self.prepared, segment_length(self.prepared));
        let place = prepared.stretches.partition_point(|stretch| stretch.start_s <= time_s).saturating_sub(1);
        let stretch = &prepared.stretches[place];
        let wanted = (30.0 * prepared.rate_hz) as usize;
        if stretch.samples.len() < length.max(wanted / 2) {
            let count = wanted.div_ceil(stretch.samples.len()).min(prepared.stretches.len());
            let first = (place / count * count).min(prepared.stretches.len() - count);
            let first_part =
                |own: &crate::signal::Stretch| own.samples.start..own.samples.end.min(own.samples.start + length);
            return prepared.stretches[first..first + count].iter().map(first_part).collect();
        }
        let step = (length / 4).max(1);
        let offset = (((time_s - stretch.start_s) * prepared.rate_hz) as usize + step / 2).saturating_sub(length / 2)
            / step
            * step;
        let start = stretch.samples.start + offset.min(stretch.samples.len() - length);
        std::iter::once(start..start + length).collect()
    }

    pub fn links(&self, time_s: f64) -> Result<Plot<Links>> {
        let (prepared, trials) = (self.prepared, self.around(time_s));
        self.plot((prepared.key(), &trials), || {
            let dependent = dependence::dependent(prepared, &self.data.memo, self.progress)?;
            let kept: Vec<usize> =
                (0..prepared.channels.len()).filter(|&channel| dependent.reason(channel).is_none()).collect();
            let read = |samples: &Range<usize>| {
                Ok(prepared.read(samples.clone(), self.progress)?.into_matrix().select_columns(&kept))
            };
            // One order for the whole recording, which the test can afford.
            let samples: usize = trials.iter().map(Range::len).sum();
            let order = (samples / (20 * kept.len().max(1))).saturating_sub(1).clamp(1, HIGHEST_ORDER);
            let params = Params { order: Some(order), reverses_time: true, ..Params::default() };
            let fit = granger::fit(trials.iter().map(read).collect::<Result<_>>()?, &params, self.progress)?;
            let significance = Significance::default();
            Ok(Links {
                span: prepared.span_of(&(trials[0].start..trials[trials.len() - 1].end)),
                channels: kept.iter().map(|&channel| prepared.channels[channel].clone()).collect(),
                network: Network::of_fit(&fit, fit.surviving(&significance), fit.pattern(&significance)),
                is_tested: fit.reversal.is_some(),
            })
        })
    }
}
