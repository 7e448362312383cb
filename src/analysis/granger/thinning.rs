//! Spectra need a model's weights, but those of a whole day's segments would not fit in memory.

use std::collections::HashMap;

use super::pieces::Piece;

const MOST_KEPT_WEIGHTS: usize = 8 << 20;

/// Chooses evenly spread segments of each condition, so that a rare condition is never left without any.
pub struct Thinning(HashMap<Option<String>, Tally>);

#[derive(Default)]
struct Tally {
    all: usize,
    seen: usize,
}

impl Thinning {
    pub fn of(pieces: &[Piece]) -> Self {
        let mut tallies: HashMap<_, Tally> = HashMap::new();
        for piece in pieces {
            tallies.entry(piece.label.clone()).or_default().all += 1;
        }
        Self(tallies)
    }

    /// Whether the next model of this condition keeps its weights.
    pub fn keeps(&mut self, label: &Option<String>, weights: usize) -> bool {
        let allowance = MOST_KEPT_WEIGHTS / self.0.len().max(1);
        self.0.get_mut(label).is_none_or(|tally| {
            tally.seen += 1;
            (tally.seen - 1).is_multiple_of((tally.all * weights).div_ceil(allowance).max(1))
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_short_seizure_in_a_long_day_keeps_all_its_models() {
        let label = |minute| Some(if (701..704).contains(&minute) { "seizure" } else { "normal" }.to_owned());
        let pieces: Vec<_> =
            (0..1440).map(|minute| Piece { label: label(minute), trials: Vec::new(), in_trial_s: None }).collect();
        let (mut thinning, weights) = (Thinning::of(&pieces), 64 * 64 * 20);
        let kept: Vec<usize> = (0..1440).filter(|&minute| thinning.keeps(&label(minute), weights)).collect();
        assert!((701..704).all(|minute| kept.contains(&minute)));
        assert!(kept.len() > 40 && kept.len() * weights <= MOST_KEPT_WEIGHTS);
    }
}
