//! Cutting prepared data into windows, and streaming through them.

use std::ops::Range;

use rayon::prelude::*;

use super::{Prepared, Stretch};
use crate::common::error::{Error, Fix, Result};
use crate::common::memo::{Key, Memo};
use crate::common::progress::Progress;
use crate::common::words;
use crate::form::Length;
use crate::methods::{self, Matrix, Rows, Signal, Visit};

/// Values held at a time while streaming, margins aside.
const BLOCK_VALUES: usize = 20 << 20;
/// A segment that does not fit goes in blocks that stay in the processor's cache, as far as the margins allow.
const SMALL_BLOCK_VALUES: usize = 3 << 20;
const SIDE_BY_SIDE_VALUES: usize = 1 << 18;
const MARGINS_PER_BLOCK: usize = 32;

pub fn ranges(stretches: &[Stretch]) -> Vec<Range<usize>> {
    stretches.iter().map(|stretch| stretch.samples.clone()).collect()
}

/// Windows of `length` every `step` samples, from the start of each stretch; remainders are dropped.
pub fn cut(stretches: &[Stretch], length: usize, step: usize) -> Vec<Range<usize>> {
    methods::windows(&ranges(stretches), length, step)
}

/// A prepared recording as the methods read it, with filtered blocks remembered.
pub struct Streamed<'a> {
    prepared: &'a Prepared,
    memo: &'a Memo,
}

impl Signal for Streamed<'_> {
    fn channels(&self) -> usize {
        self.prepared.channels.len()
    }

    fn stretches(&self) -> Vec<Range<usize>> {
        ranges(&self.prepared.stretches)
    }

    fn stream(&self, windows: &[Range<usize>], progress: &Progress, visit: Visit) -> Result<()> {
        self.prepared.stream(windows, self.memo, progress, visit)
    }

    fn excerpt(&self, most: usize, progress: &Progress) -> Result<Matrix> {
        self.prepared.excerpt(most, progress)
    }
}

impl Prepared {
    pub fn signal<'a>(&'a self, memo: &'a Memo) -> Streamed<'a> {
        Streamed { prepared: self, memo }
    }
    pub fn longest_stretch(&self) -> usize {
        self.stretches.iter().map(|stretch| stretch.samples.len()).max().unwrap_or(0)
    }

    /// "200 samples (1.25 s)".
    pub fn describe(&self, samples: usize) -> String {
        format!("{} ({})", words::count(samples, "sample"), words::seconds(samples as f64 / self.rate_hz))
    }

    /// Says why the `window` and `overlap` settings give no windows, if they do not.
    pub fn check_windows(&self, length: usize, overlap: Length) -> Result<()> {
        const SHORTEST: usize = 3;
        let (overlap, longest) = (overlap.samples(self.rate_hz), self.longest_stretch());
        if longest < SHORTEST {
            return Err(Error::fixable(
                "too little is left of this recording outside its bad spans and within the span",
                Fix::new("Use the whole recording", "span", ""),
            ));
        }
        if length < SHORTEST {
            let reason = format!("a window of {} is too short for a covariance", self.describe(length));
            return Err(Error::fixable(reason, Fix::new("Use the usual window", "window", "")));
        }
        if length > longest {
            let reason = format!(
                "a window of {} is longer than the longest unbroken stretch, {}; shorten the window",
                self.describe(length),
                self.describe(longest)
            );
            let shorter = if longest >= 64 { longest / 4 } else { longest };
            return Err(Error::fixable(
                reason,
                Fix::new(format!("Use windows of {}", self.describe(shorter)), "window", shorter).and("overlap", 0),
            ));
        }
        if overlap >= length {
            let reason = format!(
                "an overlap of {} must be shorter than the window of {}",
                self.describe(overlap),
                self.describe(length)
            );
            return Err(Error::fixable(reason, Fix::new("Use no overlap", "overlap", 0)));
        }
        Ok(())
    }

    fn block_rows(&self) -> usize {
        BLOCK_VALUES / self.inputs.len().max(self.channels.len())
    }

    fn segment_of(&self, samples: &Range<usize>) -> &Range<usize> {
        &self.segments[self.segments.partition_point(|segment| segment.samples.end <= samples.start)].samples
    }

    /// Groups equally ordered ranges into runs that are best read together.
    pub(super) fn runs<'a>(&self, ranges: &'a [Range<usize>]) -> Vec<&'a [Range<usize>]> {
        let (mut runs, mut rest) = (Vec::new(), ranges);
        while let Some(first) = rest.first() {
            let (segment, most) = (self.segment_of(first), self.block_rows());
            let small = (most / (BLOCK_VALUES / SMALL_BLOCK_VALUES))
                .max(MARGINS_PER_BLOCK * self.filter.reach())
                .max(32 * first.len());
            let limit = segment.end.min(first.start + if segment.len() <= most { most } else { small.min(most) });
            let joins = |pair: &[Range<usize>]| {
                pair[1].end <= limit && pair[1].start <= pair[0].end + 2 * self.filter.reach() + 64
            };
            let (run, later) = rest.split_at(1 + rest.windows(2).take_while(|pair| joins(pair)).count());
            runs.push(run);
            rest = later;
        }
        runs
    }

    /// Shows `visit` the windows in order, a run at a time, with a block that covers that run.
    pub fn stream(
        &self,
        windows: &[Range<usize>],
        memo: &Memo,
        progress: &Progress,
        mut visit: impl FnMut(Rows, &[Range<usize>]) -> Result<()>,
    ) -> Result<()> {
        let (key, _reuse) = (self.signal_key(), super::buffers::Reuse::begin());
        let covering = |run: &[Range<usize>]| {
            let (samples, whole) = (run[0].start..run[run.len() - 1].end, self.segment_of(&run[0]));
            // A block that does not depend on the window length can serve the next length too.
            if whole.len() <= self.block_rows() && 2 * samples.len() > whole.len() { whole.clone() } else { samples }
        };
        let block_of = |run: &&[Range<usize>]| {
            let samples = covering(run);
            match memo.kept_samples(Key::of((key, self.segment_of(&run[0])))).filter(|_| self.is_preview) {
                Some(block) => Ok(block),
                None => memo.keep_samples(Key::of((key, &samples)), || self.read(samples, progress)),
            }
        };
        // Runs that are too short to share among threads are read side by side.
        let runs = self.runs(windows);
        let longest = runs.iter().map(|run| covering(run).len() + 2 * self.filter.reach()).max().unwrap_or(1);
        for some in runs.chunks((SIDE_BY_SIDE_VALUES / (longest * self.inputs.len())).max(1)) {
            for (run, block) in some.iter().zip(some.par_iter().map(block_of).collect::<Result<Vec<_>>>()?) {
                visit(block.rows(), run)?;
                progress.advance(run[run.len() - 1].end - run[0].start)?;
            }
        }
        Ok(())
    }
}
