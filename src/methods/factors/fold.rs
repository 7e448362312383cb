//! How well the smoothed covariances of some trials predict the products of the others.

use nalgebra::DMatrix;
use rayon::prelude::*;

use super::covariance::{Smoother, SmoothingKernel};
use super::trials::Trials;
use crate::common::error::Result;
use crate::common::progress::Progress;
use crate::numerics::lanes::{Lanes, WIDTH, vectorised};
use crate::numerics::matrix;

/// Entries of the covariance that are taken through all steps together.
const STRIP: usize = 128;

pub struct Fold<'a> {
    trials: &'a Trials,
    /// The mean products of the trials that are held out: packed entries x steps.
    held_out: DMatrix<f32>,
    /// The factors by which those of all trials and these give those of the rest.
    shares: [f32; 2],
    /// The steps at which errors are taken.
    at: &'a [usize],
    /// Packing holds each entry off the diagonal once, and the matrix holds it twice.
    counts: Vec<f32>,
}

/// Epanechnikov's weights round one step, as a quadratic in the [`offset`] over a range of steps.
struct Parabola {
    from: usize,
    to: usize,
    coefficients: [f64; 3],
}

fn offset(trials: &Trials, step: usize) -> f64 {
    step as f64 - trials.steps() as f64 / 2.0
}

impl Parabola {
    fn of(trials: &Trials, bandwidth: f64, centre: usize) -> Self {
        let (half, middle) = (bandwidth / trials.stride() as f64, offset(trials, centre));
        let (from, to) = (centre.saturating_sub(half as usize), trials.steps().min(centre + half as usize + 1));
        let weight = |step: usize| {
            (half * half - (offset(trials, step) - middle).powi(2)) * trials.samples_of(step).len() as f64
        };
        let total: f64 = (from..to).map(weight).sum();
        Self { from, to, coefficients: [half * half - middle * middle, 2.0 * middle, -1.0].map(|own| own / total) }
    }
}

impl<'a> Fold<'a> {
    pub fn of(trials: &'a Trials, tested: &[usize], at: &'a [usize], progress: &Progress) -> Result<Self> {
        let (all, part, channels) = (trials.count() as f32, tested.len() as f32, trials.channels());
        let mut counts = vec![2.0; trials.instants.nrows()];
        for channel in 0..channels {
            counts[matrix::packed_index(channel, channel, channels)] = 1.0;
        }
        let shares = [all / (all - part), -part / (all - part)];
        Ok(Self { trials, held_out: trials.instants_of(tested, progress)?, shares, at, counts })
    }

    /// The sum of squared errors for each bandwidth.
    pub fn errors(&self, kernel: SmoothingKernel, bandwidths: &[f64], progress: &Progress) -> Result<Vec<f64>> {
        match kernel {
            SmoothingKernel::Epanechnikov => self.by_running_sums(bandwidths, progress),
            _ => self.by_smoothing(kernel, bandwidths, progress),
        }
    }

    fn by_smoothing(&self, kernel: SmoothingKernel, bandwidths: &[f64], progress: &Progress) -> Result<Vec<f64>> {
        let rest = self.trials.instants.zip_map(&self.held_out, |all, own| self.shares[0] * all + self.shares[1] * own);
        let error = |&bandwidth: &f64| {
            let mut sum = 0.0;
            for steps in self.at.chunks(16) {
                progress.check()?;
                let predicted = Smoother { kernel, bandwidth }.apply(self.trials, &rest, steps);
                let miss = predicted - self.held_out.select_columns(steps);
                for step in miss.as_slice().chunks(self.counts.len()) {
                    sum +=
                        step.iter().zip(&self.counts).map(|(miss, count)| f64::from(count * miss * miss)).sum::<f64>();
                }
            }
            Ok(sum)
        };
        bandwidths.par_iter().map(error).collect()
    }

    /// A parabola's weighted sum follows from three running sums, so a wide kernel costs no more than a narrow one.
    fn by_running_sums(&self, bandwidths: &[f64], progress: &Progress) -> Result<Vec<f64>> {
        let (trials, entries) = (self.trials, self.counts.len());
        let of_bandwidth =
            |&bandwidth: &f64| self.at.iter().map(|&centre| Parabola::of(trials, bandwidth, centre)).collect();
        let parabolas: Vec<Vec<Parabola>> = bandwidths.iter().map(of_bandwidth).collect();
        let powers = |step: usize| {
            [0, 1, 2].map(|power| offset(trials, step).powi(power) * trials.samples_of(step).len() as f64)
        };
        let powers: Vec<[f64; 3]> = (0..trials.steps()).map(powers).collect();
        let room = || {
            (
                vec![[0.0; STRIP]; powers.len()],
                vec![[Lanes::ZERO; 3]; powers.len() + 1],
                vec![Lanes::ZERO; self.at.len()],
            )
        };
        let strips = (0..entries).into_par_iter().step_by(STRIP).with_min_len(4).map_init(
            room,
            |(rest, running, observed), first| {
                let own = first..entries.min(first + STRIP);
                for (step, rest) in rest.iter_mut().enumerate() {
                    let [all, held_out] =
                        [&trials.instants, &self.held_out].map(|of| &matrix::column(of, step)[own.clone()]);
                    for ((rest, all), held_out) in rest.iter_mut().zip(all).zip(held_out) {
                        *rest = self.shares[0] * all + self.shares[1] * held_out;
                    }
                }
                let mut errors = vec![0.0; parabolas.len()];
                for start in own.clone().step_by(WIDTH) {
                    let lanes = |values: &[f32]| {
                        Lanes(std::array::from_fn(|lane| values.get(start + lane).map_or(0.0, |&own| own.into())))
                    };
                    for (observed, &step) in observed.iter_mut().zip(self.at) {
                        *observed = lanes(matrix::column(&self.held_out, step));
                    }
                    let counts = lanes(&self.counts);
                    vectorised(
                        #[inline(always)]
                        || {
                            let mut sums = [Lanes::ZERO; 3];
                            for ((running, rest), powers) in running[1..].iter_mut().zip(&*rest).zip(&powers) {
                                let values = Lanes(rest.as_chunks::<WIDTH>().0[(start - first) / WIDTH].map(f64::from));
                                for power in 0..3 {
                                    sums[power] += values * Lanes::all(powers[power]);
                                }
                                *running = sums;
                            }
                            for (error, parabolas) in errors.iter_mut().zip(&parabolas) {
                                let mut squares = Lanes::ZERO;
                                for (Parabola { from, to, coefficients }, &observed) in parabolas.iter().zip(&*observed)
                                {
                                    let (before, after, mut miss) = (&running[*from], &running[*to], observed);
                                    for power in 0..3 {
                                        miss -= (after[power] - before[power]) * Lanes::all(coefficients[power]);
                                    }
                                    squares += miss * miss;
                                }
                                *error += (squares * counts).0.iter().sum::<f64>();
                            }
                        },
                    );
                }
                progress.check().map(|()| errors)
            },
        );
        let strips: Vec<Vec<f64>> = strips.collect::<Result<_>>()?;
        Ok((0..bandwidths.len()).map(|place| strips.iter().map(|errors| errors[place]).sum()).collect())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::methods::white_noise;

    #[test]
    fn running_sums_give_what_smoothing_does() {
        let progress = Progress::default();
        for (samples, channels) in [(90, 17), (4101, 2)] {
            let all: Vec<_> = (0..4).map(|seed| white_noise(samples, channels, seed)).collect();
            let trials = Trials::of(&all, 100.0, false, &progress).unwrap();
            let (at, bandwidths) = ([0, 7, 40, trials.steps() - 1], [2.0, 9.0, 500.0]);
            let fold = Fold::of(&trials, &[1], &at, &progress).unwrap();
            let expected = fold.by_smoothing(SmoothingKernel::Epanechnikov, &bandwidths, &progress).unwrap();
            for (found, expected) in fold.by_running_sums(&bandwidths, &progress).unwrap().iter().zip(expected) {
                assert!((found / expected - 1.0).abs() < 1e-4, "{found} and {expected}");
            }
        }
    }
}
