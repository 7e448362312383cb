//! Signal-space projection: taking the patterns of interference that a file stores out of its samples.

use std::ops::Range;
use std::sync::Arc;

use super::{Kind, Recording, Source};
use crate::common::error::Result;
use crate::common::words;
use crate::numerics::matrix::{self, Eigen, Matrix, product, view};

/// A pattern that is this much weaker than the strongest only repeats the others, as in MNE.
const REPEATS: f64 = 0.01;

/// One pattern, as weights of channels in SI units.
#[derive(Debug, Clone)]
pub struct Projector {
    pub weights: Vec<(usize, f64)>,
    /// Whether the file's samples have been through it already.
    pub is_applied: bool,
}

impl Recording {
    pub(crate) fn pending_projectors(&self) -> usize {
        self.projectors.iter().filter(|own| !own.is_applied).count()
    }

    pub(crate) fn projector_warning(&self) -> Option<String> {
        let pending = words::count(self.pending_projectors(), "stored projector");
        (self.pending_projectors() > 0)
            .then(|| format!("The samples are read as they are, with {pending} (SSP) not applied (--projectors)."))
    }

    /// The same with the file's stored projectors applied, as by MNE's `apply_proj`. Channels that the file marks as
    /// bad stay as they are, and do not reach the others.
    pub fn projected(&self) -> Self {
        self.projected_without(&Vec::from_iter((0..self.channels.len()).filter(|&index| self.channels[index].bad)))
    }

    pub(crate) fn projected_without(&self, bad: &[usize]) -> Self {
        let mut projected = self.clone();
        if self.pending_projectors() == 0 {
            return projected;
        }
        projected.warnings.retain(|warning| Some(warning) != self.projector_warning().as_ref());
        projected.projectors.clear();
        let mut involved: Vec<usize> = self.projectors.iter().flat_map(|own| &own.weights).map(|own| own.0).collect();
        involved.retain(|index| !bad.contains(index));
        involved.sort_unstable();
        involved.dedup();
        let mut patterns = matrix::zeros(involved.len(), self.projectors.len());
        for (projector, mut pattern) in self.projectors.iter().zip(patterns.column_iter_mut()) {
            for (channel, weight) in &projector.weights {
                if let Ok(row) = involved.binary_search(channel) {
                    pattern[row] = *weight;
                }
            }
            pattern.try_normalize_mut(0.0);
        }
        if involved.is_empty() || patterns.amax() == 0.0 {
            return projected;
        }
        let Eigen { values, vectors } = Eigen::of(&matrix::gram(view(&patterns)));
        let kept = values.iter().take_while(|value| **value > REPEATS * REPEATS * values[0]).count();
        let basis = (patterns * vectors.columns(0, kept)).map_with_location(|_, k, weight| weight / values[k].sqrt());
        let per_si_unit = |row: usize| match self.channels[involved[row]].kind {
            Kind::Grad => 1e13,
            _ if self.channels[involved[row]].unit == "fT" => 1e15,
            _ => 1e6,
        };
        let amounts = basis.map_with_location(|row, _, weight| weight / per_si_unit(row));
        let spread = basis.map_with_location(|row, _, weight| weight * per_si_unit(row));
        projected.projected_patterns = kept;
        projected.source = Arc::new(Projected { inner: self.source.clone(), involved, amounts, spread });
        projected
    }
}

struct Projected {
    inner: Arc<dyn Source>,
    involved: Vec<usize>,
    /// Involved channels x patterns: how much of each pattern the samples hold, and what that adds to each channel.
    amounts: Matrix,
    spread: Matrix,
}

impl Source for Projected {
    fn read(&self, channels: &[usize], samples: Range<usize>, out: &mut [&mut [f64]]) -> Result<()> {
        const BLOCK: usize = 2048;
        self.inner.read(channels, samples.clone(), out)?;
        let rows: Vec<Option<usize>> =
            channels.iter().map(|channel| self.involved.binary_search(channel).ok()).collect();
        if rows.iter().all(Option::is_none) {
            return Ok(());
        }
        for start in samples.clone().step_by(BLOCK) {
            let length = BLOCK.min(samples.end - start);
            let mut all = matrix::zeros(length, self.involved.len());
            self.inner.read(
                &self.involved,
                start..start + length,
                &mut Vec::from_iter(all.as_mut_slice().chunks_mut(length)),
            )?;
            let held = product(view(&all), view(&self.amounts));
            let interference = product(view(&held), view(&self.spread).transpose());
            for (row, column) in rows.iter().zip(out.iter_mut()) {
                let Some(row) = row else { continue };
                for (value, part) in column[start - samples.start..].iter_mut().zip(matrix::column(&interference, *row))
                {
                    *value -= part;
                }
            }
        }
        Ok(())
    }

    fn is_always_finite(&self) -> bool {
        self.inner.is_always_finite()
    }
}
