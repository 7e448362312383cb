//! Reading prepared samples by range.
//!
//! A range is read with a margin long enough for the filter to forget where the margin ends, so
//! the result equals that of filtering the whole segment, in memory that does not grow with it.

use std::ops::Range;

use rayon::prelude::*;

use super::resample::Resampler;
use super::windows::ranges;
use super::{Prepared, Stretch, buffers};
use crate::common::error::Result;
use crate::common::memo::Weigh;
use crate::common::progress::Progress;
use crate::common::{memory, words};
use crate::methods::{self, Rows};
use crate::numerics::lanes::WIDTH;
use crate::numerics::matrix::{self, Matrix, view};

/// Values read from the file in one task.
const TASK_VALUES: usize = 1 << 19;

/// Consecutive prepared samples of all channels.
pub struct SampleBlock {
    /// Rows outside `samples` are margin, and hold nothing of use.
    buffer: Matrix,
    first_row: usize,
    pub samples: Range<usize>,
}

impl SampleBlock {
    /// Only those within [`Self::samples`] may be looked at.
    pub fn rows(&self) -> Rows<'_> {
        Rows { values: &self.buffer, first: self.first_row }
    }

    pub fn into_matrix(mut self) -> Matrix {
        if self.buffer.nrows() == self.samples.len() {
            std::mem::take(&mut self.buffer)
        } else {
            matrix::owned(self.rows().part(&self.samples))
        }
    }
}

impl Drop for SampleBlock {
    fn drop(&mut self) {
        buffers::give(std::mem::take(&mut self.buffer));
    }
}

impl Weigh for SampleBlock {
    fn bytes(&self) -> usize {
        8 * self.buffer.len()
    }
}

impl Prepared {
    /// `samples` is not empty and lies within one segment.
    pub fn read(&self, samples: Range<usize>, progress: &Progress) -> Result<SampleBlock> {
        let index = self.segments.partition_point(|segment| segment.samples.end <= samples.start);
        let (whole, reach) = (&self.segments[index].samples, self.filter.reach());
        let padded = samples.start.saturating_sub(reach).max(whole.start)..(samples.end + reach).min(whole.end);
        let bytes = 8.0 * padded.len() as f64 * self.inputs.len().next_multiple_of(WIDTH) as f64;
        memory::require(
            bytes,
            "reading and filtering this stretch",
            "raise the band's lower edge, shorten the window or span, or choose fewer channels",
        )?;

        let mut buffer = self.read_inputs(index, &padded, progress)?;
        let keep = samples.start - padded.start..samples.end - padded.start;
        self.filter.run(&mut buffer, keep, progress)?;
        let mut block = SampleBlock { buffer, first_row: padded.start, samples };
        if let Some(weights) = &self.mixing {
            block = mixed(&block, weights, progress)?;
        }
        for (column, gain) in matrix::columns_mut(&mut block.buffer).zip(&self.gains) {
            for value in column.iter_mut() {
                *value *= gain;
            }
        }
        Ok(block)
    }

    /// Up to `most` usable samples (rows), taken from a few places spread over the recording.
    pub fn excerpt(&self, most: usize, progress: &Progress) -> Result<Matrix> {
        let chosen = methods::excerpt_pieces(&ranges(&self.stretches), most);
        let mut out = matrix::zeros(chosen.iter().map(Range::len).sum(), self.channels.len());
        let mut row = 0;
        for run in self.runs(&chosen) {
            let block = self.read(run[0].start..run[run.len() - 1].end, progress)?;
            for piece in run {
                matrix::view_mut(&mut out).subrows_mut(row, piece.len()).copy_from(block.rows().part(piece));
                row += piece.len();
            }
        }
        Ok(out)
    }

    fn read_inputs(&self, segment: usize, samples: &Range<usize>, progress: &Progress) -> Result<Matrix> {
        let recording = self.member.recording();
        let mut buffer = buffers::take(samples.len(), self.inputs.len());
        let rate_of = |input: &usize| recording.channels[*input].rate_hz;
        for rate in words::distinct(self.inputs.iter().map(rate_of)) {
            let group: Vec<usize> = self.inputs.iter().copied().filter(|input| rate_of(input) == rate).collect();
            let columns =
                matrix::columns_mut(&mut buffer).zip(&self.inputs).filter(|(_, input)| rate_of(input) == rate);
            let step = ((TASK_VALUES / group.len()) as f64 * (self.rate_hz / rate).min(1.0)).max(256.0) as usize;
            let tasks = in_pieces(columns.map(|(column, _)| column), step).into_par_iter().enumerate();
            if rate == self.rate_hz {
                tasks.try_for_each(|(task, mut out)| {
                    let start = samples.start + task * step;
                    progress.check().and_then(|()| recording.read_into(&group, start..start + out[0].len(), &mut out))
                })?;
                continue;
            }
            let Some(source) = self.source_of(segment, rate) else {
                tasks.for_each(|(_, out)| out.into_iter().for_each(|part| part.fill(0.0)));
                continue;
            };
            let resampler = Resampler::new(rate, self.rate_hz);
            tasks.try_for_each(|(task, out)| {
                progress.check()?;
                let first = samples.start + task * step - source.origin;
                let needed = resampler.needs(&(first..first + out[0].len()), source.valid.end);
                let needed = needed.start.max(source.valid.start)..needed.end.max(source.valid.start + 1);
                let input = recording.read(&group, source.own_origin + needed.start..source.own_origin + needed.end)?;
                for (k, out) in out.into_iter().enumerate() {
                    resampler.apply(matrix::column(&input, k), needed.start, first, out);
                }
                Ok::<(), crate::common::error::Error>(())
            })?;
        }
        Ok(buffer)
    }

    /// Where one of [`Self::segments`] lies in channels of another rate, if they have samples there.
    fn source_of(&self, segment: usize, rate_hz: f64) -> Option<Resampled> {
        let (recording, Stretch { samples, start_s }) = (self.member.recording(), &self.segments[segment]);
        let ours = recording.segment_samples(self.rate_hz);
        let index = ours.partition_point(|range| range.end <= samples.start);
        let theirs = recording.segment_samples(rate_hz).swap_remove(index);
        let offset =
            |time_s: f64| (((time_s - recording.segments[index].start_s) * rate_hz).round() as usize).min(theirs.len());
        let middle_s = start_s + samples.len() as f64 / self.rate_hz / 2.0;
        let (before, after) =
            self.plan.dropouts.split_at(self.plan.dropouts.partition_point(|own| own.start < middle_s));
        let valid =
            before.last().map_or(0, |own| offset(own.end))..after.first().map_or(theirs.len(), |own| offset(own.start));
        (!valid.is_empty()).then_some(Resampled { origin: ours[index].start, own_origin: theirs.start, valid })
    }
}

/// A recorded segment as resampling sees it.
struct Resampled {
    /// Its first sample at the new rate, and at the channels' own.
    origin: usize,
    own_origin: usize,
    /// The samples between the nearest dropouts, counted from `own_origin`.
    valid: Range<usize>,
}

/// Cuts columns across, into pieces of `rows` rows that can be filled in parallel.
fn in_pieces<'a>(columns: impl Iterator<Item = &'a mut [f64]>, rows: usize) -> Vec<Vec<&'a mut [f64]>> {
    let mut pieces: Vec<Vec<_>> = Vec::new();
    for column in columns {
        pieces.resize_with(column.len().div_ceil(rows), Vec::new);
        for (piece, part) in pieces.iter_mut().zip(column.chunks_mut(rows)) {
            piece.push(part);
        }
    }
    pieces
}

fn mixed(block: &SampleBlock, weights: &Matrix, progress: &Progress) -> Result<SampleBlock> {
    const ROWS: usize = 2048;
    let mut buffer = buffers::take(block.samples.len(), weights.ncols());
    in_pieces(matrix::columns_mut(&mut buffer), ROWS).into_par_iter().enumerate().try_for_each(|(task, out)| {
        let start = block.samples.start + task * ROWS;
        let piece = matrix::product(block.rows().part(&(start..start + out[0].len())), view(weights));
        for (channel, out) in out.into_iter().enumerate() {
            out.copy_from_slice(matrix::column(&piece, channel));
        }
        progress.check()
    })?;
    Ok(SampleBlock { buffer, first_row: block.samples.start, samples: block.samples.clone() })
}
