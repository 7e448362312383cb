//! Smoothing with Epanechnikov's kernel by three running sums, so that a wide kernel costs no more than a narrow one.

use rayon::prelude::*;

use super::trials::Trials;
use crate::common::error::Result;
use crate::common::progress::Progress;
use crate::numerics::lanes::{Lanes, WIDTH, vectorised};
use crate::numerics::matrix::{self, Matrix};

/// Entries of the covariance that are fetched for all steps together.
pub const STRIP: usize = 128;

/// Epanechnikov's weights round one step, as a quadratic in the [`offset`] over a range of steps.
pub struct Parabola {
    from: usize,
    to: usize,
    coefficients: [f64; 3],
}

fn offset(trials: &Trials, step: usize) -> f64 {
    step as f64 - trials.steps() as f64 / 2.0
}

impl Parabola {
    pub fn of(trials: &Trials, bandwidth: f64, centre: usize) -> Self {
        let (half, middle) = (bandwidth / trials.stride() as f64, offset(trials, centre));
        let (from, to) = (centre.saturating_sub(half as usize), trials.steps().min(centre + half as usize + 1));
        let weight = |step: usize| {
            (half * half - (offset(trials, step) - middle).powi(2)) * trials.samples_of(step).len() as f64
        };
        let total: f64 = (from..to).map(weight).sum();
        Self { from, to, coefficients: [half * half - middle * middle, 2.0 * middle, -1.0].map(|own| own / total) }
    }
}

pub struct RunningSums {
    /// For each step, its number of samples times each power of its offset.
    powers: Vec<[f64; 3]>,
    strip: Vec<[f32; STRIP]>,
    /// The sums before each step, and after the last.
    sums: Vec<[Lanes; 3]>,
}

impl RunningSums {
    pub fn new(trials: &Trials) -> Self {
        let steps = trials.steps();
        let powers = |step: usize| {
            [0, 1, 2].map(|power| offset(trials, step).powi(power) * trials.samples_of(step).len() as f64)
        };
        Self {
            powers: (0..steps).map(powers).collect(),
            strip: vec![[0.0; STRIP]; steps],
            sums: vec![[Lanes::ZERO; 3]; steps + 1],
        }
    }

    /// `fill` writes a strip of entries at one step.
    pub fn load(&mut self, fill: impl Fn(usize, &mut [f32])) {
        for (step, entries) in self.strip.iter_mut().enumerate() {
            fill(step, entries);
        }
    }

    /// Takes one group of lanes of the strip through all steps.
    #[inline(always)]
    pub fn accumulate(&mut self, group: usize) {
        let mut running = [Lanes::ZERO; 3];
        for ((sums, entries), powers) in self.sums[1..].iter_mut().zip(&self.strip).zip(&self.powers) {
            let mut values = Lanes::ZERO;
            for (value, &entry) in values.0.iter_mut().zip(&entries.as_chunks::<WIDTH>().0[group]) {
                *value = entry.into();
            }
            for power in 0..3 {
                running[power] += values * Lanes::all(powers[power]);
            }
            *sums = running;
        }
    }

    #[inline(always)]
    pub fn weighted(&self, Parabola { from, to, coefficients }: &Parabola) -> Lanes {
        let (before, after, mut sum) = (&self.sums[*from], &self.sums[*to], Lanes::ZERO);
        for power in 0..3 {
            sum += (after[power] - before[power]) * Lanes::all(coefficients[power]);
        }
        sum
    }
}

/// The smoothed covariances at every step: for each strip of packed entries, its values at each step.
pub struct Smoothed {
    strips: Vec<Vec<[f32; STRIP]>>,
    channels: usize,
}

impl Smoothed {
    pub fn of(trials: &Trials, bandwidth: f64, progress: &Progress) -> Result<Self> {
        let parabolas: Vec<Parabola> =
            (0..trials.steps()).map(|centre| Parabola::of(trials, bandwidth, centre)).collect();
        let entries = trials.instants.nrows();
        let strip = |sums: &mut RunningSums, first: usize| {
            let own = first..entries.min(first + STRIP);
            sums.load(|step, strip| {
                strip[..own.len()].copy_from_slice(&matrix::column(&trials.instants, step)[own.clone()])
            });
            let mut smoothed = vec![[0.0; STRIP]; parabolas.len()];
            vectorised(
                #[inline(always)]
                || {
                    for group in 0..own.len().div_ceil(WIDTH) {
                        sums.accumulate(group);
                        for (step, parabola) in smoothed.iter_mut().zip(&parabolas) {
                            for (slot, value) in
                                step.as_chunks_mut::<WIDTH>().0[group].iter_mut().zip(sums.weighted(parabola).0)
                            {
                                *slot = value as f32;
                            }
                        }
                    }
                },
            );
            progress.check().map(|()| smoothed)
        };
        let strips =
            (0..entries).into_par_iter().step_by(STRIP).with_min_len(4).map_init(|| RunningSums::new(trials), strip);
        Ok(Self { strips: strips.collect::<Result<_>>()?, channels: trials.channels() })
    }

    pub fn at(&self, step: usize) -> Matrix {
        let packed: Vec<[f32; STRIP]> = self.strips.iter().map(|strip| strip[step]).collect();
        matrix::unpacked(packed.as_flattened(), self.channels)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::methods::factors::{Smoother, SmoothingKernel};
    use crate::methods::white_noise;

    #[test]
    fn the_covariances_are_those_of_plain_smoothing() {
        let (all, progress) = ([1, 2, 3].map(|seed| white_noise(300, 17, seed)), Progress::default());
        let (trials, steps) = (Trials::of(&all, 100.0, false, &progress).unwrap(), [0, 33, 150, 299]);
        let found = Smoothed::of(&trials, 70.5, &progress).unwrap();
        let plain = Smoother { kernel: SmoothingKernel::Epanechnikov, bandwidth: 70.5 };
        for (step, expected) in steps.into_iter().zip(plain.matrices(&trials, &trials.instants, &steps)) {
            assert!((found.at(step) - &expected).amax() < 1e-5 * expected.amax());
        }
    }
}
