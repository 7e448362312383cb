//! How well the smoothed covariances of some trials predict the products of the others.

use nalgebra::DMatrix;
use rayon::prelude::*;

use super::covariance::{Smoother, SmoothingKernel};
use super::running::{Parabola, RunningSums, STRIP};
use super::trials::Trials;
use crate::common::error::Result;
use crate::common::progress::Progress;
use crate::numerics::lanes::{Lanes, WIDTH, vectorised};
use crate::numerics::matrix;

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

    fn by_running_sums(&self, bandwidths: &[f64], progress: &Progress) -> Result<Vec<f64>> {
        let (trials, entries) = (self.trials, self.counts.len());
        let of_bandwidth =
            |&bandwidth: &f64| self.at.iter().map(|&centre| Parabola::of(trials, bandwidth, centre)).collect();
        let parabolas: Vec<Vec<Parabola>> = bandwidths.iter().map(of_bandwidth).collect();
        let strip = |sums: &mut RunningSums, first: usize| {
            let own = first..entries.min(first + STRIP);
            sums.load(|step, rest| {
                let [all, held_out] =
                    [&trials.instants, &self.held_out].map(|of| &matrix::column(of, step)[own.clone()]);
                for ((rest, all), held_out) in rest.iter_mut().zip(all).zip(held_out) {
                    *rest = self.shares[0] * all + self.shares[1] * held_out;
                }
            });
            let mut errors = vec![0.0; parabolas.len()];
            for start in own.step_by(WIDTH) {
                let lanes = |values: &[f32]| {
                    Lanes(std::array::from_fn(|lane| values.get(start + lane).map_or(0.0, |&own| own.into())))
                };
                let observed: Vec<Lanes> =
                    self.at.iter().map(|&step| lanes(matrix::column(&self.held_out, step))).collect();
                let counts = lanes(&self.counts);
                vectorised(
                    #[inline(always)]
                    || {
                        sums.accumulate((start - first) / WIDTH);
                        for (error, parabolas) in errors.iter_mut().zip(&parabolas) {
                            let mut squares = Lanes::ZERO;
                            for (parabola, &observed) in parabolas.iter().zip(&observed) {
                                let miss = observed - sums.weighted(parabola);
                                squares += miss * miss;
                            }
                            *error += (squares * counts).0.iter().sum::<f64>();
                        }
                    },
                );
            }
            progress.check().map(|()| errors)
        };
        let strips =
            (0..entries).into_par_iter().step_by(STRIP).with_min_len(4).map_init(|| RunningSums::new(trials), strip);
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
