//! Which rhythm carries each link, averaged over segments.

use std::sync::Arc;

use rayon::prelude::*;

use super::{Measure, Outcome};
use crate::common::error::Result;
use crate::common::memo::{Key, Memo, Weigh};
use crate::common::progress::Progress;
use crate::numerics::matrix::Matrix;
use crate::numerics::summary;
use crate::signal::RHYTHMS;

const HIGHEST_HZ: f64 = 64.0;
const FREQUENCIES: usize = 128;

pub struct Rhythms {
    pub frequencies_hz: Vec<f64>,
    /// For each source, frequencies x targets.
    causality: Vec<Matrix>,
    coherence: Vec<Matrix>,
    /// The number of stable models that were averaged; with none, everything is NaN.
    pub models: usize,
}

impl Weigh for Rhythms {
    fn bytes(&self) -> usize {
        16 * FREQUENCIES * self.causality.len().pow(2)
    }
}

impl Rhythms {
    pub fn of(outcome: &Outcome, segments: &[usize], memo: &Memo, progress: &Progress) -> Result<Arc<Self>> {
        let fits: Vec<Key> = outcome.recordings.items.iter().map(|item| item.1.key).collect();
        memo.keep(Key::of(("rhythms", fits, segments)), || {
            let (n, rate) = (outcome.channels.len(), outcome.recordings.first().rate_hz);
            let step = HIGHEST_HZ.min(rate / 2.0) / FREQUENCIES as f64;
            let frequencies_hz: Vec<f64> = (0..FREQUENCIES).map(|k| (k as f64 + 0.5) * step).collect();
            let cycles: Vec<f64> = frequencies_hz.iter().map(|hertz| hertz / rate).collect();
            let stable: Vec<_> = segments
                .iter()
                .map(|&index| &outcome.segments[index].fit)
                .filter(|fit| fit.spectral_radius < 1.0 && !fit.model.coefficients.is_empty())
                .collect();
            progress.begin("Spectra of the links", n * stable.len());
            let of_source = |source: usize| {
                let (mut causality, mut coherence, mut solved) =
                    (Matrix::zeros(FREQUENCIES, n), Matrix::zeros(FREQUENCIES, n), 0.0);
                for fit in &stable {
                    if let Some(spectrum) = fit.model.spectral_causality(source, &cycles) {
                        causality += spectrum;
                        solved += 1.0;
                    }
                    coherence += fit.model.directed_coherence(source, &cycles);
                    progress.advance(1)?;
                }
                coherence.column_mut(source).fill(f64::NAN);
                Ok((causality / solved, coherence / stable.len() as f64))
            };
            let (causality, coherence) =
                (0..n).into_par_iter().map(of_source).collect::<Result<Vec<_>>>()?.into_iter().unzip();
            Ok(Self { frequencies_hz, causality, coherence, models: stable.len() })
        })
    }

    pub fn spectrum(&self, measure: Measure, target: usize, source: usize) -> &[f64] {
        crate::numerics::matrix::column(
            &(if measure == Measure::Causality { &self.causality } else { &self.coherence })[source],
            target,
        )
    }

    /// For each classic band within reach, its name and the mean of the measure: entry (i, j) is j → i.
    pub fn by_band(&self, measure: Measure) -> Vec<(&'static str, Matrix)> {
        let n = self.causality.len();
        let band = |(name, low, high): (&'static str, f64, f64)| {
            let bins = self.frequencies_hz.partition_point(|&hertz| hertz < low)
                ..self.frequencies_hz.partition_point(|&hertz| hertz < high);
            (!bins.is_empty()).then(|| {
                (name, Matrix::from_fn(n, n, |i, j| summary::mean(&self.spectrum(measure, i, j)[bins.clone()])))
            })
        };
        RHYTHMS.into_iter().filter_map(band).collect()
    }
}
