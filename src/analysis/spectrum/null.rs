//! Where noise ends and signal begins: by theory, or by surrogate data.

use std::sync::Arc;

use rand::RngExt;
use rayon::prelude::*;

use super::spectra::SMALLEST;
use super::{NullKind, Spectra};
use crate::analysis::Data;
use crate::common::error::{Error, Fix, Result};
use crate::common::memo::{Key, Weigh};
use crate::common::progress::Progress;
use crate::numerics::matrix::{self, Matrix, view};
use crate::numerics::rmt::Les;
use crate::numerics::{batched, lanes, random, summary};
use crate::signal::Prepared;

pub const SURROGATES: usize = 200;

#[derive(Debug, Clone)]
pub struct Null {
    pub kind: NullKind,
    pub lower: f64,
    pub upper: f64,
    /// The mean and deviation of each of [`Les::ALL`], where they are known.
    pub les: [Option<(f64, f64)>; 4],
    /// The eigenvalues of all surrogate windows.
    pub pooled: Arc<[f64]>,
}

impl Weigh for Null {
    fn bytes(&self) -> usize {
        8 * self.pooled.len()
    }
}

impl Null {
    pub fn by_theory(spectra: &Spectra) -> Self {
        let (law, les) =
            (spectra.law(), Les::ALL.map(|les| les.under_noise(spectra.channels, spectra.rank, spectra.length)));
        Self { kind: NullKind::MarchenkoPastur, lower: law.lower, upper: law.upper, les, pooled: Arc::new([]) }
    }

    /// The edges leave 5 % of surrogate windows with an eigenvalue beyond them.
    pub fn by_surrogates(prepared: &Prepared, spectra: &Spectra, data: &Data, progress: &Progress) -> Result<Self> {
        let (n, length) = (spectra.channels, spectra.length);
        let kept = data.memo.keep(Key::of(("surrogates", prepared.key(), length, data.seed())), || {
            let x = prepared.excerpt((8 * length).max(20_000), progress)?;
            let surrogate = |index: usize| {
                let mut rng = random::stream(data.seed(), index);
                // Evenly spaced shifts keep any two channels as far apart in time as the data allow.
                let (order, start) = (random::permutation(&mut rng, n), rng.random_range(0..x.nrows()));
                let shifted =
                    Matrix::from_fn(length, n, |t, j| x[((start + order[j] * x.nrows() / n + t) % x.nrows(), j)]);
                matrix::correlation(view(&shifted)).ok()
            };
            let some = |batch: usize| {
                let matrices: Vec<_> =
                    (batch * lanes::WIDTH..(batch + 1) * lanes::WIDTH).filter_map(surrogate).collect();
                progress.check().map(|()| batched::eigenvalues(&matrices))
            };
            let mut all =
                (0..SURROGATES / lanes::WIDTH).into_par_iter().map(some).collect::<Result<Vec<_>>>()?.concat();
            if all.len() < 20 {
                return Err(Error::fixable(
                    "the channels are flat too often to make surrogates",
                    Fix::new("Use Marchenko-Pastur", "null", "marchenko-pastur"),
                ));
            }
            for values in &mut all {
                *values = values.iter().take(length - 1).map(|value| value.max(SMALLEST)).collect();
            }
            let moments = |les: Les| {
                let series: Vec<f64> = all.iter().map(|values| les.of(values)).collect();
                // Shifting restores lost dimensions, after which the sums run over different numbers of terms.
                (spectra.rank == n).then(|| (summary::mean(&series), summary::sample_variance(&series).sqrt()))
            };
            Ok(Self {
                kind: NullKind::Surrogate,
                lower: summary::quantile(all.iter().map(|values| values[values.len() - 1]), 0.05),
                upper: summary::quantile(all.iter().map(|values| values[0]), 0.95),
                les: Les::ALL.map(moments),
                pooled: all.concat().into(),
            })
        })?;
        Ok((*kept).clone())
    }
}
