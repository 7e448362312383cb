//! The spectra of one recording, remembered, and what to say of them.

use std::sync::Arc;

use super::NullKind;
use crate::analysis::Data;
use crate::common::error::{Error, Fix, Result, Unfit};
use crate::common::memo::{Key, Memo, Weigh};
use crate::common::progress::Progress;
use crate::common::words;
use crate::form::Length;
use crate::methods::spectrum::{self, Fit, Null};
use crate::numerics::matrix::{self, Matrix};
use crate::signal::Prepared;

impl Weigh for Fit {
    fn bytes(&self) -> usize {
        8 * (self.eigenvalues.len() + self.mean_correlation.len() + self.starts.len())
    }
}

impl Weigh for Null {
    fn bytes(&self) -> usize {
        8 * self.pooled.len()
    }
}

fn names(prepared: &Prepared, channels: &[usize]) -> String {
    words::list(channels.iter().map(|&channel| &prepared.channels[channel].name))
}

pub fn spectra(
    prepared: &Prepared,
    window: usize,
    overlap: Length,
    memo: &Memo,
    progress: &Progress,
) -> Result<Arc<Fit>> {
    memo.keep_archived(Key::of(("spectra", prepared.key(), window, overlap.samples(prepared.rate_hz))), || {
        prepared.check_windows(window, overlap)?;
        let (overlap, rank) = (overlap.samples(prepared.rate_hz), Some(rank(prepared, memo, progress)?));
        let flat = |cause: &Unfit| {
            let Unfit::Flat { channels } = cause else { return None };
            let names = names(prepared, channels);
            Some(Error::settings(format!("in every window some channel is flat ({names}); leave those channels out")))
        };
        let params = spectrum::Params { window, overlap, rank };
        spectrum::fit(&prepared.signal(memo), &params, progress).map_err(|error| error.worded(flat))
    })
}

/// Judged without the filter, and by the labels of a bipolar montage too.
pub fn rank(prepared: &Prepared, memo: &Memo, progress: &Progress) -> Result<usize> {
    let unfiltered = prepared.clone().with_band(None);
    let found =
        memo.keep(Key::of(("rank", unfiltered.key())), || spectrum::rank(&unfiltered.signal(memo), progress))?;
    Ok((*found).min(prepared.channels.len() - prepared.loop_closers().len()).max(1))
}

pub fn null(kind: NullKind, prepared: &Prepared, spectra: &Fit, data: &Data, progress: &Progress) -> Result<Arc<Null>> {
    if kind == NullKind::MarchenkoPastur {
        return Ok(Arc::new(Null::by_theory(spectra)));
    }
    let flat = |_: &Unfit| {
        let fix = Fix::new("Use Marchenko-Pastur", "null", "marchenko-pastur");
        Some(Error::fixable("the channels are flat too often to make surrogates", fix))
    };
    data.memo.keep(Key::of(("surrogates", prepared.key(), spectra.length, data.seed())), || {
        Null::by_surrogates(&prepared.signal(&data.memo), spectra, data.seed(), progress)
            .map_err(|error| error.worded(flat))
    })
}

/// The correlation matrix of one window, read again.
pub fn correlation(
    prepared: &Prepared,
    spectra: &Fit,
    window: usize,
    memo: &Memo,
    progress: &Progress,
) -> Result<Matrix> {
    let mut found = spectra.mean_correlation.clone();
    let samples = spectra.starts[window]..spectra.starts[window] + spectra.length;
    prepared.stream(std::slice::from_ref(&samples), memo, progress, |block, _| {
        found = matrix::scatter(block.part(&samples));
        Ok(())
    })?;
    matrix::to_unit_diagonal(&mut found);
    Ok(found)
}

pub fn remarks(prepared: &Prepared, spectra: &Fit) -> Vec<String> {
    let Fit { channels, rank, length, skipped, .. } = *spectra;
    let mut remarks = Vec::new();
    if rank < channels {
        remarks.push(format!(
            "The {channels} channels span only {rank} dimensions; the null eigenvalues are left out of the statistics."
        ));
    }
    if length <= rank {
        remarks.push(format!(
            "A window of {length} samples has at most {} eigenvalues that are not zero; the rest are left out of the \
             statistics.",
            length - 1
        ));
    }
    if skipped > 0 {
        let flat = names(prepared, &spectra.flat_channels);
        remarks.push(format!("Left out {} with a flat channel ({flat}).", words::count(skipped, "window")));
    }
    remarks
}
