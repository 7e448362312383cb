//! Fitting the model of each segment.

use std::ops::Range;
use std::sync::Arc;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::pieces::Piece;
use super::thinning::Thinning;
use super::{Settings, Test};
use crate::common::error::{Error, Fix, Result, Unfit};
use crate::common::memo::{Key, Memo, Weigh};
use crate::common::progress::Progress;
use crate::methods::Rows;
use crate::methods::granger::{self, Fit, Params};
use crate::numerics::matrix::Matrix;
use crate::numerics::{summary, var};
use crate::signal::Prepared;

/// One model of more values than this would span far longer than brain activity stays the same.
const MOST_VALUES: usize = 30 << 20;

const TASK_VALUES: usize = 1 << 20;

/// With more models than this, they are the cases of a contrast, and their blocks are not needed.
const MOST_WITH_BLOCKS: usize = 8;

/// A fit, and the part of the recording that it is of.
#[derive(Debug, Serialize, Deserialize)]
pub struct PlacedFit {
    pub label: Option<String>,
    pub start_s: f64,
    pub end_s: f64,
    pub in_trial_s: Option<f64>,
    pub fit: Arc<Fit>,
}

impl PlacedFit {
    fn new(prepared: &Prepared, piece: &Piece, fit: Fit) -> Self {
        let last = piece.trials[piece.trials.len() - 1].end - 1;
        let (start_s, end_s) =
            (prepared.time_of(piece.trials[0].start), prepared.time_of(last) + 1.0 / prepared.rate_hz);
        Self { label: piece.label.clone(), start_s, end_s, in_trial_s: piece.in_trial_s, fit: Arc::new(fit) }
    }
}

#[derive(Debug, Serialize, Deserialize)]
pub struct Fits {
    pub key: Key,
    pub fits: Vec<PlacedFit>,
    /// Why each of the other segments has no model.
    pub skipped: Vec<String>,
}

impl Weigh for Fits {
    fn bytes(&self) -> usize {
        self.fits.iter().map(|PlacedFit { fit, .. }| 8 * (fit.model.coefficients.len() + 7 * fit.p.len())).sum()
    }
}

impl Fits {
    pub fn of(
        prepared: &Prepared,
        pieces: &[Piece],
        kept: &[usize],
        settings: &Settings,
        memo: &Memo,
        progress: &Progress,
    ) -> Result<Arc<Self>> {
        let reverses_time = settings.test == Test::TimeReversed;
        let params = Params {
            order: settings.order,
            max_order: settings.max_order,
            criterion: settings.criterion,
            reverses_time,
        };
        let key = Key::of(("granger", prepared.key(), pieces, kept, params, settings.step.is_some()));
        let values = |piece: &Piece| piece.trials.iter().map(|trial| trial.len() * kept.len()).sum::<usize>();
        let longest = pieces.iter().map(values).max().unwrap_or(1).max(1);
        if longest > MOST_VALUES {
            let reason = "this is too long for one model, which assumes that the brain stays in one state; \
                          cut it into segments or shorten the span";
            return Err(Error::fixable(
                reason,
                Fix::new("Cut into 60 s segments", "segment", "60s").and("pool", false),
            ));
        }
        // A task reads neighbouring pieces together and fits them; the tasks of a round are in memory at once.
        let per_task = (TASK_VALUES / longest).clamp(1, if kept.len() > 40 { 2 } else { 64 });
        let per_round = per_task * if longest > 2 * TASK_VALUES { (4 * TASK_VALUES / longest).max(1) } else { 32 };
        memo.keep_archived(key, || {
            // Strengths jump with the order, so segments that are to be set against one another share one.
            let params = match params.order {
                None if pieces.len() > 1 && (settings.step.is_some() || reverses_time) => {
                    Params { order: typical_order(prepared, pieces, kept, params, memo, progress)?, ..params }
                }
                _ => params,
            };
            let (mut fits, mut errors, mut thinning) = (Vec::new(), Vec::new(), Thinning::of(pieces));
            let task = |some: &[Piece]| {
                let mut trials = read(prepared, some, kept, memo, progress)?.into_iter();
                let data: Vec<Vec<Matrix>> =
                    some.iter().map(|piece| trials.by_ref().take(piece.trials.len()).collect()).collect();
                Ok(some.par_iter().zip(data).map(|(piece, data)| fit(piece, data, &params, progress)).collect())
            };
            for some in pieces.chunks(per_round) {
                let results: Vec<Vec<_>> = some.par_chunks(per_task).map(task).collect::<Result<_>>()?;
                progress.check()?;
                for (piece, result) in some.iter().zip(results.into_iter().flatten()) {
                    match result {
                        Ok(mut fit) => {
                            if !thinning.keeps(&piece.label, fit.model.coefficients.len()) {
                                fit.model.coefficients = Matrix::zeros(0, 0);
                            }
                            if let Some(reversal) = fit.reversal.as_mut().filter(|_| pieces.len() > MOST_WITH_BLOCKS) {
                                reversal.by_block = Matrix::zeros(0, 0);
                            }
                            fits.push(PlacedFit::new(prepared, piece, fit));
                        }
                        Err(error) => errors.push(error),
                    }
                }
            }
            if fits.is_empty() {
                return Err(errors.swap_remove(0));
            }
            Ok(Self { key, fits, skipped: errors.iter().map(Error::to_string).collect() })
        })
    }
}

/// The median of the orders that a few of the pieces choose.
fn typical_order(
    prepared: &Prepared,
    pieces: &[Piece],
    kept: &[usize],
    params: Params,
    memo: &Memo,
    progress: &Progress,
) -> Result<Option<usize>> {
    let mut orders = Vec::new();
    for place in summary::spread_indices(pieces.len(), 5) {
        let trials = read(prepared, &pieces[place..=place], kept, memo, progress)?;
        let fit = granger::fit(trials, &Params { reverses_time: false, ..params }, progress);
        orders.extend(fit.ok().map(|fit| fit.model.order));
    }
    orders.sort_unstable();
    progress.check().map(|()| orders.get(orders.len() / 2).copied())
}

/// The kept channels of every trial of the pieces, in their order.
fn read(
    prepared: &Prepared,
    pieces: &[Piece],
    kept: &[usize],
    memo: &Memo,
    progress: &Progress,
) -> Result<Vec<Matrix>> {
    let trials: Vec<_> = pieces.iter().flat_map(|piece| piece.trials.clone()).collect();
    let mut read = Vec::new();
    let take = |block: Rows, trial| {
        Matrix::from_vec(
            Range::len(trial),
            kept.len(),
            kept.iter().map(|&channel| block.channel(channel, trial)).collect::<Vec<_>>().concat(),
        )
    };
    for ordered in trials.chunk_by(|a, b| a.start <= b.start && a.end <= b.end) {
        let mut pending = ordered.iter();
        prepared.stream(ordered, memo, progress, |block, run| {
            read.extend(pending.by_ref().take(run.len()).map(|trial| take(block, trial)));
            Ok(())
        })?;
    }
    Ok(read)
}

fn fit(piece: &Piece, trials: Vec<Matrix>, params: &Params, progress: &Progress) -> Result<Fit> {
    let (n, lengths): (_, Vec<usize>) = (trials[0].ncols(), piece.trials.iter().map(Range::len).collect());
    let worded = |cause: &Unfit| match cause {
        Unfit::TooFewSamples { needed, found } => {
            let reason = format!(
                "order {} on {n} channels needs at least {needed} samples and there are {found}; lower the order, or use \
                 longer segments or fewer channels",
                params.highest_order(&lengths, n)
            );
            let fix = if found.saturating_sub(lengths.len()) >= var::samples_needed(n, 1) {
                Fix::new("Let the data choose the order", "order", "").and("max-order", "")
            } else {
                Fix::new("Pool into one fit", "pool", true)
            };
            Some(Error::fixable(reason, fix))
        }
        Unfit::Determined => {
            let reason = format!(
                "{cause}, as flat stretches, pure tones and narrow filters make them; widen the band, downsample or lower \
                 the order"
            );
            Some(Error::fixable(reason, Fix::new("Use no filter", "band", "none")))
        }
        _ => None,
    };
    granger::fit(trials, params, progress).map_err(|error| error.worded(worded))
}
