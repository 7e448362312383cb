//! Fitting the model of each segment.

use std::sync::Arc;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::pieces::Piece;
use super::thinning::Thinning;
use super::{Criterion, Settings};
use crate::common::error::{Error, Fix, Result};
use crate::common::memo::{Key, Memo, Weigh};
use crate::common::memory;
use crate::common::progress::Progress;
use crate::numerics::hypothesis::chi_squared_tail;
use crate::numerics::matrix::{self, Matrix};
use crate::numerics::var::{self, Autoregression, Criteria, Regression, Whiteness};
use crate::signal::{Prepared, SampleBlock};

const USUAL_HIGHEST_ORDER: usize = 20;
/// Unasked, the search stays below this many weights per equation.
const MOST_WEIGHTS: usize = 1500;
/// One model of more values than this would span far longer than brain activity stays the same.
const MOST_VALUES: usize = 30 << 20;

#[derive(Debug, Serialize, Deserialize)]
pub struct Fit {
    pub label: Option<String>,
    pub start_s: f64,
    pub end_s: f64,
    /// Empty when the order was given.
    pub criteria: Criteria,
    pub model: Autoregression,
    /// Entry (i, j): the uncorrected p-value of j → i.
    #[serde(with = "matrix::serialised")]
    pub p: Matrix,
    pub spectral_radius: f64,
    pub whiteness: Whiteness,
}

impl Fit {
    pub fn samples_per_parameter(&self) -> f64 {
        self.model.samples as f64 / self.model.parameters() as f64
    }

    /// For each (target, source), the Wald statistic and the causality, each scaled to run from 0 to 1.
    pub fn scaled_statistics(&self) -> Vec<((usize, usize), [f64; 2])> {
        let (n, both) = (self.p.nrows(), [&self.model.wald, &self.model.causality]);
        let ranges = both.map(|values| crate::numerics::summary::extent(values.iter().copied()));
        let scaled = |at: (usize, usize)| [0, 1].map(|k| (both[k][at] - ranges[k].0) / (ranges[k].1 - ranges[k].0));
        (0..n * n).map(|cell| (cell % n, cell / n)).filter(|at| at.0 != at.1).map(|at| (at, scaled(at))).collect()
    }

    pub fn is_at_highest_order(&self) -> bool {
        self.criteria.bic.len() == self.model.order
    }
}

#[derive(Debug, Serialize, Deserialize)]
pub struct Fits {
    pub key: Key,
    pub fits: Vec<Arc<Fit>>,
    /// Why each of the other segments has no model.
    pub skipped: Vec<String>,
}

impl Weigh for Fits {
    fn bytes(&self) -> usize {
        self.fits.iter().map(|fit| 8 * (fit.model.coefficients.len() + 4 * fit.p.len())).sum()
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
        let key =
            Key::of(("granger", prepared.key(), pieces, kept, settings.order, settings.max_order, settings.criterion));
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
        let together = ((4 << 20) / longest).clamp(1, if kept.len() > 40 { 2 } else { usize::MAX });
        memo.keep_archived(key, || {
            let (mut fits, mut errors, mut thinning) = (Vec::new(), Vec::new(), Thinning::of(pieces));
            for some in pieces.chunks(together) {
                let mut trials = read(prepared, some, kept, memo, progress)?.into_iter();
                let data: Vec<Vec<Matrix>> =
                    some.iter().map(|piece| trials.by_ref().take(piece.trials.len()).collect()).collect();
                let results: Vec<_> = some
                    .par_iter()
                    .zip(data)
                    .map(|(piece, data)| fit(prepared, piece, data, settings, progress))
                    .collect();
                progress.check()?;
                for result in results {
                    match result {
                        Ok(mut fit) => {
                            if !thinning.keeps(&fit.label, fit.model.coefficients.len()) {
                                fit.model.coefficients = Matrix::zeros(0, 0);
                            }
                            fits.push(Arc::new(fit));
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
    let take = |block: &SampleBlock, trial| {
        Matrix::from_vec(
            std::ops::Range::len(trial),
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

fn fit(
    prepared: &Prepared,
    piece: &Piece,
    trials: Vec<Matrix>,
    settings: &Settings,
    progress: &Progress,
) -> Result<Fit> {
    let n = trials[0].ncols();
    let usable = |order: usize| trials.iter().map(|trial| trial.nrows().saturating_sub(order)).sum::<usize>();
    let supported = |plenty: usize, limit: usize| {
        (1..=limit).take_while(|&order| usable(order) >= plenty * var::samples_needed(n, order)).last()
    };
    let comfortable = supported(3, USUAL_HIGHEST_ORDER.min((MOST_WEIGHTS / n).max(1)));
    let highest = settings.order.or(settings.max_order).or(comfortable).unwrap_or(1);
    if usable(highest) < var::samples_needed(n, highest) {
        let (have, need) = (usable(0), var::samples_needed(n, highest) + highest * trials.len());
        let reason = format!(
            "order {highest} on {n} channels needs at least {need} samples and there are {have}; lower the order, or \
             use longer segments or fewer channels"
        );
        let fix = if supported(1, 1).is_some() {
            Fix::new("Let the data choose the order", "order", "").and("max-order", "")
        } else {
            Fix::new("Pool into one fit", "pool", true)
        };
        return Err(Error::fixable(reason, fix));
    }
    memory::require(
        100.0 * (var::samples_needed(n, highest) as f64).powi(2),
        "this model",
        "lower the order or choose fewer channels",
    )?;
    let regression = Regression::new(trials, highest, progress)?;
    let criteria = if settings.order.is_some() { Criteria::default() } else { regression.criteria() };
    let order = settings.order.unwrap_or_else(|| {
        var::best_order(if settings.criterion == Criterion::Bic { &criteria.bic } else { &criteria.aic })
    });
    let model = regression.fit(order, progress).map_err(|cause| {
        let reason = format!(
            "{cause}, as flat stretches, pure tones and narrow filters make them; widen the band, downsample or lower \
             the order"
        );
        Error::fixable(reason, Fix::new("Use no filter", "band", "none"))
    })?;
    let (whiteness, (spectral_radius, p)) = rayon::join(
        || regression.whiteness(&model, progress),
        || (model.spectral_radius(progress), model.wald.map(|wald| chi_squared_tail(wald, order as f64))),
    );
    let last = &piece.trials[piece.trials.len() - 1];
    let (start_s, end_s) =
        (prepared.time_of(piece.trials[0].start), prepared.time_of(last.end - 1) + 1.0 / prepared.rate_hz);
    Ok(Fit {
        label: piece.label.clone(),
        start_s,
        end_s,
        criteria,
        model,
        p,
        spectral_radius: spectral_radius?,
        whiteness: whiteness?,
    })
}
