//! t-SNE's input probabilities: Gaussian weights on near neighbours, made symmetric.

use rayon::prelude::*;

use super::Neighbours;
use crate::common::error::Result;
use crate::common::progress::Progress;

/// For each point, (neighbour, probability); all probabilities sum to one.
pub fn joint(neighbours: &Neighbours, perplexity: f64, progress: &Progress) -> Result<Vec<Vec<(u32, f32)>>> {
    let weights = |list: &Vec<_>| progress.check().map(|()| calibrated(list, perplexity));
    let conditional: Vec<Vec<f32>> = neighbours.lists.par_iter().map(weights).collect::<Result<_>>()?;
    let share = 0.5 / conditional.len() as f32;
    let mut rows = vec![Vec::new(); conditional.len()];
    for (point, (list, weights)) in neighbours.lists.iter().zip(conditional).enumerate() {
        progress.check()?;
        for (&(_, other), weight) in list.iter().zip(weights) {
            rows[point].push((other, weight * share));
            rows[other as usize].push((point as u32, weight * share));
        }
    }
    rows.par_iter_mut().try_for_each(|row| {
        row.sort_by_key(|entry| entry.0);
        let merged = row.chunk_by(|a, b| a.0 == b.0).map(|same| (same[0].0, same.iter().map(|entry| entry.1).sum()));
        *row = merged.collect();
        progress.check()
    })?;
    Ok(rows)
}

/// Weights whose entropy is ln(perplexity), by bisection on the Gaussian's precision.
fn calibrated(list: &[(f32, u32)], perplexity: f64) -> Vec<f32> {
    let nearest = list.first().map_or(0.0, |entry| entry.0);
    let typical = (list.get(list.len() / 2).map_or(0.0, |entry| entry.0) - nearest).max(f32::MIN_POSITIVE);
    let gaps: Vec<f64> = list.iter().map(|entry| f64::from(entry.0 - nearest) / f64::from(typical)).collect();
    let (mut low, mut high) = (-40.0_f64, 40.0_f64);
    let mut weights = vec![0.0; gaps.len()];
    for _ in 0..40 {
        let middle = (low + high) / 2.0;
        let precision = middle.exp();
        for (weight, gap) in weights.iter_mut().zip(&gaps) {
            *weight = (-precision * gap).exp();
        }
        let total: f64 = weights.iter().sum();
        let excess = total.ln() + precision * crate::numerics::summary::dot(&weights, &gaps) / total - perplexity.ln();
        if excess.abs() < 1e-4 {
            break;
        }
        *(if excess > 0.0 { &mut low } else { &mut high }) = middle;
    }
    let total: f64 = weights.iter().sum();
    weights.iter().map(|weight| (weight / total) as f32).collect()
}
