//! Which model scores which window, and how large is usual there.

use std::collections::HashMap;
use std::ops::Range;

use super::Baseline;
use super::model::{Layout, Model};
use super::weighing::{Level, hidden_divide};
use crate::common::error::Result;
use crate::common::progress::Progress;
use crate::methods::signal::Signal;
use crate::numerics::matrix::Matrix;
use crate::numerics::summary;

/// A model learns from this many samples for each weight, spread over the baseline, within the limits below.
const SAMPLES_PER_WEIGHT: usize = 80;
const FEWEST_WINDOWS: usize = 200;
const MOST_VALUES: usize = 12 << 20;
/// A partial baseline is scored in so many parts, each by a model of the others.
pub const FOLDS: usize = 4;

/// All but `models` have an item for each window.
#[derive(Default)]
pub struct Scored {
    pub eigenvalues: Vec<f64>,
    pub levels: Vec<Level>,
    pub model_of: Vec<usize>,
    pub models: Vec<Model>,
}

/// The covariances of windows that a model has learnt from, by their first samples.
type Learnt = HashMap<usize, Matrix>;

pub struct Scorer<'a> {
    pub signal: &'a dyn Signal,
    pub layout: &'a Layout,
    pub windows: &'a [Range<usize>],
    pub progress: &'a Progress,
}

impl Scorer<'_> {
    /// `ordinary` are the baseline's windows.
    pub fn score(&self, baseline: Baseline, ordinary: &[Range<usize>]) -> Result<Scored> {
        let mut scored = Scored::default();
        match baseline {
            Baseline::Whole => self.whole(ordinary, &mut scored)?,
            Baseline::Part(source) => self.against(source, ordinary, true, &mut scored)?,
            Baseline::Other(source) => self.against(source, ordinary, false, &mut scored)?,
            Baseline::Moving { section } => self.moving(section, ordinary, &mut scored)?,
        }
        Ok(scored)
    }

    /// As many of the windows as a model needs, with their samples.
    fn gather(&self, source: &dyn Signal, windows: &[Range<usize>]) -> Result<(Vec<Range<usize>>, Vec<Matrix>)> {
        let Layout { length, order, kept } = self.layout;
        let wanted = (SAMPLES_PER_WEIGHT * kept.len() * order / length).max(FEWEST_WINDOWS);
        let most = wanted.min(MOST_VALUES / (kept.len() * length)).max(FOLDS);
        // Where most would be taken, all are, so that no window is treated differently.
        let most = if 2 * windows.len() <= 3 * most { windows.len() } else { most };
        let chosen: Vec<_> =
            summary::spread_indices(windows.len(), most).into_iter().map(|k| windows[k].clone()).collect();
        self.layout.gather(source, &chosen, self.progress).map(|samples| (chosen, samples))
    }

    fn learn<'a>(&self, samples: impl Iterator<Item = &'a Matrix>) -> Result<Model> {
        Model::learn(&samples.collect::<Vec<_>>(), self.layout.order, self.progress).map(|(model, _)| model)
    }

    fn largest(&self, model: &Model, samples: &[Matrix]) -> Result<Vec<f64>> {
        let spectra = model.spectra(samples.len(), |model, k| model.covariance(&samples[k]), self.progress)?;
        Ok(spectra.iter().map(|values| values[0]).collect())
    }

    fn apply(&self, model: Model, learnt: &Learnt, windows: Range<usize>, scored: &mut Scored) -> Result<()> {
        scored.models.push(model);
        self.apply_known(scored.models.len() - 1, learnt, windows, scored)
    }

    /// The `windows` follow those that are scored already.
    fn apply_known(&self, model: usize, learnt: &Learnt, windows: Range<usize>, scored: &mut Scored) -> Result<()> {
        scored.model_of.resize(windows.end, model);
        self.signal.stream(&self.windows[windows], self.progress, &mut |block, run| {
            let covariance = |model: &Model, k: usize| match learnt.get(&run[k].start) {
                Some(learnt) => model.whitened(learnt),
                None => model.covariance(&self.layout.take(block, &run[k])),
            };
            scored.eigenvalues.extend(scored.models[model].spectra(run.len(), covariance, self.progress)?.concat());
            Ok(())
        })
    }

    fn first_from(&self, sample: usize) -> usize {
        self.windows.partition_point(|window| window.start.midpoint(window.end) < sample)
    }

    /// Against all windows; or, if they are of two very different sizes, against the smaller.
    fn whole(&self, ordinary: &[Range<usize>], scored: &mut Scored) -> Result<()> {
        let Layout { length, order, kept } = self.layout;
        let (chosen, samples) = self.gather(self.signal, ordinary)?;
        let (model, learnt) = Model::learn(&Vec::from_iter(&samples), *order, self.progress)?;
        drop(samples);
        let learnt = chosen.iter().zip(learnt).filter_map(|(window, own)| Some((window.start, own?))).collect();
        self.apply(model, &learnt, 0..self.windows.len(), scored)?;
        drop(learnt);
        let largest: Vec<f64> = scored.eigenvalues.iter().copied().step_by(kept.len()).collect();
        let level = Level::of(largest.iter().copied());
        scored.levels = vec![level; largest.len()];
        let Some(divide) = hidden_divide(&largest, level) else { return Ok(()) };

        let is_calm = |window: &&Range<usize>| largest[self.first_from(window.start).min(largest.len() - 1)] < divide;
        let calm: Vec<Range<usize>> = ordinary.iter().filter(is_calm).cloned().collect();
        if calm.len() < 2 * FOLDS || calm.len() * length < 4 * kept.len() * (order + 1) {
            scored.levels.fill(Level::of(largest.into_iter().filter(|&own| own < divide)));
            return Ok(());
        }
        *scored = Scored::default();
        self.against(self.signal, &calm, true, scored)
    }

    /// A model flatters the windows that it has learnt from, so the baseline's own level comes from others.
    fn against(&self, source: &dyn Signal, ordinary: &[Range<usize>], is_own: bool, scored: &mut Scored) -> Result<()> {
        let (chosen, samples) = self.gather(source, ordinary)?;
        scored.models.push(self.learn(samples.iter())?);
        let mut held_out = Vec::new();
        for fold in 0..FOLDS {
            let part = fold * chosen.len() / FOLDS..(fold + 1) * chosen.len() / FOLDS;
            let model = self.learn(samples[..part.start].iter().chain(&samples[part.end..]))?;
            held_out.extend(self.largest(&model, &samples[part.clone()])?);
            if is_own {
                let start = self.first_from(chosen[part.start].start).max(scored.model_of.len());
                self.apply_known(0, &Learnt::new(), scored.model_of.len()..start, scored)?;
                self.apply(model, &Learnt::new(), start..self.first_from(chosen[part.end - 1].end).max(start), scored)?;
            }
        }
        self.apply_known(0, &Learnt::new(), scored.model_of.len()..self.windows.len(), scored)?;
        scored.levels = vec![Level::of(held_out); self.windows.len()];
        Ok(())
    }

    /// Each section against itself and half of each neighbour.
    fn moving(&self, section: usize, ordinary: &[Range<usize>], scored: &mut Scored) -> Result<()> {
        let per_section = (section / self.layout.length).max(1);
        let sections = (ordinary.len() / per_section).max(1);
        let edge = |number: usize| number * ordinary.len() / sections;
        for number in 0..sections {
            let reach = per_section / 2;
            let around = edge(number).saturating_sub(reach)..ordinary.len().min(edge(number + 1) + reach);
            let (chosen, samples) = self.gather(self.signal, &ordinary[around])?;
            let model = self.learn(samples.iter())?;
            let largest = self.largest(&model, &samples)?;
            let end = ordinary.get(edge(number + 1)).map_or(self.windows.len(), |next| self.first_from(next.start));
            let own = scored.model_of.len()..end;
            self.apply(model, &Learnt::new(), own.clone(), scored)?;

            // A lasting change, such as falling asleep, raises the floor on one side, and the threshold with it.
            let floor = |part: &[f64]| summary::quantile(part.iter().copied(), 0.25);
            let (level, side, overall) =
                (Level::of(largest.iter().copied()), (chosen.len() / 4).max(1), floor(&largest));
            let floors: Vec<f64> = largest.windows(side).map(floor).collect();
            for window in &self.windows[own] {
                let place = chosen.partition_point(|other| other.start < window.start);
                let [before, after] =
                    [place.saturating_sub(side), place].map(|first| floors[first.min(floors.len() - 1)]);
                let rise = (before.max(after) / overall).max(1.0);
                scored.levels.push(Level { usual: rise * level.usual, threshold: rise * level.threshold });
            }
        }
        Ok(())
    }
}
